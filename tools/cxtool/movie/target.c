#include "movie/target.h"

#include "common/paths.h"
#include "common/tool.h"

/* Each half second has an index of its own. */
#define FRAGMENTS "frag_duration=500000"

#define ARCHIVE .is_archive = TRUE, .pixel_format = "yuv422p10le"
#define PCM .sound_encoder = "pcm_s24le", .sound_format = "sample_fmts=s32"
#define ARCHIVE_MATROSKA ARCHIVE, PCM, .muxer = "matroska", .subtitle_codec = AV_CODEC_ID_SUBRIP
#define ARCHIVE_MOV                                                                                \
  ARCHIVE, PCM, .muxer = "mov", .muxer_options = FRAGMENTS, .finish = FINISH_BY_INDEX,             \
                .has_captions = TRUE

static const Target targets[] = {
  { .name = "ffv1",
    .ending = ".mkv",
    .gigabytes_an_hour = 50,
    .encoder = "ffv1",
    .encoder_options = "level=3:slices=24:slicecrc=1:g=1:coder=range_tab",
    .has_only_key_frames = TRUE,
    ARCHIVE_MATROSKA,
    .is_lossless = TRUE },
  { .name = "ffvhuff",
    .ending = ".ffvhuff.mkv",
    .gigabytes_an_hour = 65,
    .encoder = "ffvhuff",
    .encoder_options = "pred=median:flags=+ilme:threads=auto",
    ARCHIVE_MATROSKA,
    .is_lossless = TRUE },
  { .name = "v210",
    .ending = ".mov",
    .gigabytes_an_hour = 102,
    .encoder = "v210",
    ARCHIVE_MOV,
    .is_lossless = TRUE },
  { .name = "prores",
    .ending = ".prores.mov",
    .gigabytes_an_hour = 30,
    .encoder = "prores_ks",
    .encoder_options = "profile=hq:vendor=apl0",
    .has_only_key_frames = TRUE,
    ARCHIVE_MOV },
  { .name = "y4m",
    .ending = ".y4m",
    .gigabytes_an_hour = 151,
    .encoder = "wrapped_avframe",
    ARCHIVE,
    .muxer = "yuv4mpegpipe",
    .muxer_options = "strict=unofficial",
    .finish = FINISH_NEVER,
    .is_lossless = TRUE },
  { .name = "h264",
    .ending = ".mp4",
    .gigabytes_an_hour = 6,
    .encoder = "libx264",
    /* x264 would give other frames in each run with a limit on the bit rate, or with its AVX-512
     * estimates. The level leaves room for a very noisy tape. */
    .encoder_options = "preset=veryfast:profile=high:level=41:crf=20:g=120:threads=auto:"
                       "x264-params=cpu-independent=1",
    .pixel_format = "yuv420p",
    .sound_encoder = "aac",
    .sound_options = "b=192k",
    .sound_format = "sample_fmts=fltp:sample_rates=48000",
    .muxer = "mp4",
    /* Only with an edit list do players skip the encoders' delays. */
    .muxer_options = FRAGMENTS ":movflags=delay_moov",
    .subtitle_codec = AV_CODEC_ID_MOV_TEXT,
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

/* The longest ending that fits. */
static const Target *
target_of_path (const char *path)
{
  g_autofree char *name = g_ascii_strdown (path, -1);
  const Target *found = NULL;

  if (!*path_ending (path))
    return target_named (g_str_equal (path, "-") ? "y4m" : "ffv1");
  for (const Target *target = targets; target < targets + G_N_ELEMENTS (targets); target++) {
    if (g_str_has_suffix (name, target->ending) &&
        (!found || strlen (target->ending) > strlen (found->ending)))
      found = target;
  }
  return found;
}

const Target *
target_choose (const Options *options, const char *path, GError **error)
{
  const Target *target = options->target ? target_named (options->target) : target_of_path (path);

  if (!target)
    g_set_error (error, TOOL_ERROR, STATUS_USAGE,
                 "\"%s\" is no kind of video file that cxtool writes. End the name in .mkv, .mov, "
                 ".mp4, .prores.mov, .ffvhuff.mkv or .y4m, or give --target ffv1, v210, h264, "
                 "prores, ffvhuff or y4m.",
                 options->target ? options->target : path_ending (path));
  return target;
}

const char *
target_source_caps (const Target *target)
{
  return target->is_archive ? MASTER_CAPS : "video/x-raw, format=I422_10LE, height={480,576}";
}

Sidecar
target_sidecar (const Target *target)
{
  return target->has_captions ? SIDECAR_NONE : SIDECAR_CAPTIONS;
}
