/* Small pictures, as the JSON holds them: JPEG in base64. */
#pragma once

#include <gst/gst.h>

/* `height` is even. NULL if the sample is NULL or has no picture. */
char *thumbnail_make (GstSample *sample, int height);

/* Whether a text from a JSON file is one of that height's size, and safe to put in a page. */
gboolean thumbnail_is_valid (const char *text, int height);
