/* What matroskamux leaves out of a header. */
#pragma once

#include <gst/video/video.h>

/* Writes the field order and the exact aspect into a finished file, and the time code of its first
 * frame unless that is NULL. */
gboolean matroska_mend (const char *path, const GstVideoInfo *info, const char *time_code,
                        GError **error);
