#include "movie/target.h"

#include "common/paths.h"
#include "common/tool.h"

/* Each half second has an index of its own. */
#define FRAGMENTS "frag_duration=500000"

static const Target targets[] = {
  { .name = "ffv1",
    .ending = ".mkv",
    .encoder = "ffv1",
    .encoder_options = "level=3:slices=24:slicecrc=1:g=1:coder=range_tab",
    .has_only_key_frames = TRUE,
    .pixel_format = "yuv422p10le",
    .sound_encoder = "pcm_s24le",
    .sound_format = "sample_fmts=s32",
    .muxer = "matroska",
    .is_archive = TRUE },
  { .name = "v210",
    .ending = ".mov",
    .encoder = "v210",
    .pixel_format = "yuv422p10le",
    .sound_encoder = "pcm_s24le",
    .sound_format = "sample_fmts=s32",
    .muxer = "mov",
    .muxer_options = FRAGMENTS,
    .finish = FINISH_BY_INDEX,
    .is_archive = TRUE,
    .has_captions = TRUE },
  { .name = "h264",
    .ending = ".mp4",
    .encoder = "libx264",
    .encoder_options =
        "preset=veryfast:profile=high:crf=18:maxrate=20M:bufsize=12M:g=120:threads=auto",
    .pixel_format = "yuv420p",
    .sound_encoder = "aac",
    .sound_options = "b=192k",
    .sound_format = "sample_fmts=fltp:sample_rates=48000",
    .muxer = "mp4",
    /* Only with an edit list do players skip the encoders' delays. */
    .muxer_options = FRAGMENTS ":movflags=delay_moov",
    .finish = FINISH_BY_COPY },
};

const Target *
target_named (const char *name)
{
  for (gsize i = 0; i < G_N_ELEMENTS (targets); i++) {
    if (g_ascii_strcasecmp (name, targets[i].name) == 0)
      return &targets[i];
  }
  return NULL;
}

static const Target *
target_of_path (const char *path)
{
  for (gsize i = 0; i < G_N_ELEMENTS (targets); i++) {
    if (!*path_ending (path) || path_ends_in (path, targets[i].ending))
      return &targets[i];
  }
  return NULL;
}

const Target *
target_choose (const Options *options, const char *path, GError **error)
{
  const Target *target = options->target ? target_named (options->target) : target_of_path (path);

  if (!target)
    g_set_error (error, TOOL_ERROR, STATUS_USAGE,
                 "\"%s\" is no kind of video file that cxtool writes. End the name in .mkv, .mov "
                 "or .mp4, or give --target ffv1, v210 or h264.",
                 options->target ? options->target : path_ending (path));
  return target;
}

const char *
target_source_caps (const Target *target)
{
  return target->is_archive ? "video/x-raw, format=I422_10LE, height={486,576}"
                            : "video/x-raw, format=I422_10LE, height={480,576}";
}

Sidecar
target_sidecar (const Target *target)
{
  return target->has_captions ? SIDECAR_NONE : SIDECAR_CAPTIONS;
}
