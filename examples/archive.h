/* One FFV1 file in Matroska, as archives want it. */
#pragma once

#include <gst/gst.h>

typedef struct Archive Archive;

/* Takes `fd`, which is `path` opened for writing. Time in the file counts from `origin`. */
Archive *archive_new (int fd, const char *path, GstCaps *caps, GstClockTime origin, GError **error);

/* Whether frames with these caps can go in the same file. */
gboolean archive_accepts (const Archive *archive, const GstCaps *caps);

gboolean archive_write (Archive *archive, GstBuffer *frame, GError **error);

/* Completes the file and frees the archive. */
gboolean archive_finish (Archive *archive, GError **error);
