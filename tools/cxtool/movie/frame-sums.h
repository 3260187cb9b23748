/* NAME.framemd5: the MD5 of each picture, in the lines that FFmpeg's framemd5 writes. */
#pragma once

#include "common/output.h"
#include "movie/picture-hasher.h"

#include <stdio.h>

typedef struct {
  AVRational rate, pixel_aspect;
  int width, height;
} FrameSumsHeader;

typedef struct {
  Output *output;
  gint64 count;
} FrameSums;

/* Makes the file beside `video`. Clear `sums` in any case. */
gboolean frame_sums_open (FrameSums *sums, const char *video, const FrameSumsHeader *header,
                          GError **error);
gboolean frame_sums_put (FrameSums *sums, PictureSum sum, GError **error);

/* Adds the sums of a finished video, by decoding it. */
gboolean frame_sums_put_decoded (FrameSums *sums, const char *video, GError **error);

/* Adds those in the list of `video`. If that lacks any of its `count`, they are decoded. */
gboolean frame_sums_put_listed (FrameSums *sums, const char *video, gint64 count, GError **error);

/* Gives the header the aspect that the video has got at its end. */
gboolean frame_sums_set_aspect (FrameSums *sums, AVRational pixel_aspect, GError **error);

void frame_sums_clear (FrameSums *sums);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (FrameSums, frame_sums_clear)

/* The list beside `video`, or NULL. */
FILE *frame_sums_read (const char *video);

/* The next sum of a list. FALSE at its end, or at a line that is damaged. */
gboolean frame_sums_next (FILE *list, PictureSum *sum);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (FILE, fclose)
