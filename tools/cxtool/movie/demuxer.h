/* Reads back a video file that cxtool has written. */
#pragma once

#include "movie/muxer.h"
#include "movie/time-code.h"

/* What a finished file holds. */
typedef struct {
  const Target *target;
  AVRational rate; /* frames a second, before deinterlacing */
  AVRational narrow_aspect;
  gint64 n_frames;
  gint64 n_pictures; /* in its track; deinterlacing makes two pictures of a frame */
  gint64 n_samples[MAX_SOUNDS];
  gint64 n_narrow, n_wide; /* frames that are not blank, by their aspect */
  TimeCode time_code;
  Chapters chapters;
  char *const *tags;          /* as KEY=VALUE; borrowed, or NULL */
  const Subtitles *subtitles; /* likewise */
} Contents;

/* That of most frames. */
AVRational contents_pixel_aspect (const Contents *contents);

typedef struct {
  const char *path;
  Contents contents;
} WrittenFile;

typedef struct {
  const WrittenFile *file;
  AVFormatContext *format;
  AVStream *streams[N_TRACKS]; /* NULL for a missing track */
} Demuxer;

Demuxer *demuxer_open (const WrittenFile *file, GError **error);
void demuxer_free (Demuxer *demuxer);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Demuxer, demuxer_free)

/* As muxer.c stores it; or NULL. */
const char *demuxer_title_of (const AVStream *stream);

/* NULL if there is no such track. */
const AVCodecParameters *demuxer_codec (const Demuxer *demuxer, Track track);

/* The header for a file with the demuxer's tracks and these contents. */
Header demuxer_header (const Demuxer *demuxer, const Contents *contents);

/* Makes an error of a negative result from FFmpeg. */
gboolean demuxer_check (const Demuxer *demuxer, int result, GError **error);

/* Fails if the `counts` of pictures and samples fall short of what the file should hold. */
gboolean demuxer_check_counts (const Demuxer *demuxer, const gint64 counts[N_TRACKS],
                               GError **error);
