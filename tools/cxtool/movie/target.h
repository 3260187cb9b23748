/* The kinds of video file. Names and options are FFmpeg's. */
#pragma once

#include "common/ffmpeg.h"
#include "common/file-set.h"
#include "common/options.h"

/* How a file that was written in fragments becomes an ordinary one. */
typedef enum {
  FINISH_NONE,
  FINISH_NEVER,    /* not even for a wrong header */
  FINISH_BY_INDEX, /* see mov-index.h */
  FINISH_BY_COPY,
} Finish;

typedef struct {
  const char *name, *ending; /* a second dot in the ending marks the codec */
  const char *encoder, *encoder_options;
  gboolean has_only_key_frames; /* and is slow enough to code them side by side */
  const char *pixel_format;
  const char *sound_encoder, *sound_options; /* NULL for no sound */
  const char *sound_format;                  /* as the filter aformat takes it */
  const char *muxer;
  const char *muxer_options; /* these keep the file playable if it is cut off */
  Finish finish;
  gboolean is_archive; /* keeps every line and the interlace; else cropped and deinterlaced */
  gboolean is_lossless;
  double gigabytes_an_hour;      /* of a noisy tape */
  enum AVCodecID subtitle_codec; /* or 0 */
  gboolean has_captions;         /* has a caption track; else captions go in an .scc file */
} Target;

/* By --target, or else by the file's ending. "-" is standard output, and takes Y4M. */
const Target *target_choose (const Options *options, const char *path, GError **error);

/* NULL if there is none of that name. */
const Target *target_named (const char *name);

/* What to ask a decoder for: every line, and with the usual data also teletext. */
#define MASTER_CAPS "video/x-raw, format=I422_10LE, height={486,576}"
#define ALL_SERVICES "captions+teletext+wss+cgms+vps+vitc+laserdisc"

/* The same, or less where the target does not keep it. */
const char *target_source_caps (const Target *target);

Sidecar target_sidecar (const Target *target);
