/* The teletext that frames carry, and the .t42 file of its packets beside a recording. */
#pragma once

#include "common/output.h"

#include <gst/gst.h>

/* The frame's packets, of 42 bytes each; or NULL. `frame` may be NULL. */
GBytes *teletext_of (GstBuffer *frame);

/* Appends packets to the file at `path`. The first call makes it, and sets `output`. */
gboolean teletext_store (Output **output, const char *path, GBytes *packets, GError **error);
