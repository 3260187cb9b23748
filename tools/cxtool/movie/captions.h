/* The captions that frames carry, for a track or for an .scc file beside the recording. */
#pragma once

#include "common/ffmpeg.h"
#include "common/log.h"
#include "common/output.h"

/* The two bytes of a field; NULL if there are none. `frame` may be NULL. */
const guint8 *captions_find_pair (GstBuffer *frame, gboolean first_field);

/* `second` may be NULL. */
void captions_attach (GstBuffer *frame, const guint8 *first, const guint8 *second);

/* The frame's byte pairs as a sample of QuickTime's caption track. `frame` may be NULL. */
AVPacket *captions_pack (GstBuffer *frame);
void captions_unpack (GstBuffer *frame, const guint8 *sample, gsize size);

/* A whole .scc file, as CxavSccPair; and the frame in such a file that has this time. */
GArray *scc_read (const char *path, GError **error);
guint64 scc_frame_at (GstClockTime time);

/* An .scc file. It is created at the first caption and noted in the log. It is valid after every
 * caption, so a crash loses nothing. */
typedef struct SccFile SccFile;

SccFile *scc_file_new (const char *path, const Output *video, Log *log);

/* `time` counts from the start of the recording. */
gboolean scc_file_put (SccFile *file, GstBuffer *frame, GstClockTime time, GError **error);

/* Adds the captions of another .scc file, which starts at `time`. */
gboolean scc_file_append (SccFile *file, const char *path, GstClockTime time, GError **error);

/* Flushes the file to the disk. */
gboolean scc_file_sync (const SccFile *file, GError **error);

/* NULL while there have been no captions. */
const char *scc_file_path (const SccFile *file);

void scc_file_free (SccFile *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SccFile, scc_file_free)
