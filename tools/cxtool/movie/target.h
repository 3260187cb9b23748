/* The kinds of video file. Names and options are FFmpeg's. */
#pragma once

#include "common/file-set.h"
#include "common/options.h"

/* How a file that was written in fragments becomes an ordinary one. */
typedef enum {
  FINISH_NONE,
  FINISH_BY_INDEX, /* see mov-index.h */
  FINISH_BY_COPY,
} Finish;

typedef struct {
  const char *name, *ending;
  const char *encoder, *encoder_options;
  gboolean has_only_key_frames; /* and is slow enough to code them side by side */
  const char *pixel_format;
  const char *sound_encoder, *sound_options;
  const char *sound_format; /* as the filter aformat takes it */
  const char *muxer;
  const char *muxer_options; /* these keep the file playable if it is cut off */
  Finish finish;
  gboolean is_archive; /* keeps every line and the interlace; else 480 or 576 lines, deinterlaced */
  gboolean has_captions; /* has a caption track; else captions go in an .scc file */
} Target;

/* By --target, or else by the file's ending. */
const Target *target_choose (const Options *options, const char *path, GError **error);

/* NULL if there is none of that name. */
const Target *target_named (const char *name);

/* What to ask a decoder for. */
const char *target_source_caps (const Target *target);

Sidecar target_sidecar (const Target *target);
