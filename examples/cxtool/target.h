/* The kinds of video file, and the pipelines that make them. */
#pragma once

#include "options.h"
#include "pipeline.h"

typedef struct {
  const char *name, *ending;
  const char *encoder, *sound_encoder, *muxer;
  gboolean is_archive;   /* every line, as it came; else 480 or 576 of them, deinterlaced */
  gboolean is_matroska;  /* else QuickTime or its heir */
  gboolean has_captions; /* else they go in an .scc file */
} Target;

/* By --target, or else by the file's ending. */
const Target *target_choose (const Options *options, const char *path, GError **error);

/* What to ask a decoder for. */
const char *target_source_caps (const Target *target);

/* The longest file that is made when `expected` of signal is to come, which may be unknown. */
GstClockTime target_capacity (const Target *target, GstClockTime expected);

/* For a Writer, with the sources "pictures" and, if asked for, "sound" and "captions". */
Pipeline *target_make_pipeline (const Target *target, gboolean has_sound, gboolean has_captions,
                                GstClockTime capacity, GError **error);
