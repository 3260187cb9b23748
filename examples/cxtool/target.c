#include "target.h"

#include "paths.h"
#include "tool.h"
#include "writer.h"

#define USUAL_CAPACITY (GST_SECOND * 6 * 3600)
#define MOST_CAPACITY (GST_SECOND * 12 * 3600)
#define INDEX_BYTES 1500 /* a second, for each track, if no two frames are equally long */

#define EXACT "videoconvert dither=none chroma-mode=none matrix-mode=none"
#define PCM "audioconvert dithering=none ! audio/x-raw, format=S24LE"

static const Target targets[] = {
  /* `slices` makes it FFV1 version 3, and `gop-size` makes every frame a key frame. */
  { "ffv1", ".mkv", "avenc_ffv1 slices=24 slicecrc=true gop-size=1 coder=range_tab threads=0", PCM,
    "matroskamux writing-app=gst-cx", TRUE, TRUE, FALSE },
  { "v210", ".mov", EXACT " ! video/x-raw, format=v210", PCM, "qtmux", TRUE, FALSE, TRUE },
  { "h264", ".mp4",
    "videoconvert ! video/x-raw, format=Y42B ! deinterlace name=fields method=yadif ! "
    "videoconvert ! video/x-raw, format=I420 ! x264enc pass=qual quantizer=18 "
    "speed-preset=veryfast bitrate=20000 key-int-max=120 ! video/x-h264, profile=high",
    "audioconvert ! avenc_aac bitrate=192000", "mp4mux", FALSE, FALSE, FALSE },
};

const Target *
target_choose (const Options *options, const char *path, GError **error)
{
  for (gsize i = 0; i < G_N_ELEMENTS (targets); i++) {
    if (options->target ? g_ascii_strcasecmp (options->target, targets[i].name) == 0
                        : !*path_ending (path) || path_ends_in (path, targets[i].ending))
      return &targets[i];
  }
  g_set_error (error, TOOL_ERROR, STATUS_USAGE,
               "\"%s\" is no kind of video file that cxtool writes. End the name in .mkv, .mov or "
               ".mp4, or give --target ffv1, v210 or h264.",
               options->target ? options->target : path_ending (path));
  return NULL;
}

const char *
target_source_caps (const Target *target)
{
  return target->is_archive ? "video/x-raw, format=I422_10LE, height={486,576}"
                            : "video/x-raw, format=I422_10LE, height={480,576}";
}

GstClockTime
target_capacity (const Target *target, GstClockTime expected)
{
  if (target->is_matroska)
    return GST_CLOCK_TIME_NONE;
  return GST_CLOCK_TIME_IS_VALID (expected) ? MIN (expected + 60 * GST_SECOND, MOST_CAPACITY)
                                            : USUAL_CAPACITY;
}

/* Frames go in without gaps, but yadif gives those at both ends the times of their neighbours. */
static GstPadProbeReturn
mend_time (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  GstBuffer *frame = info->data = gst_buffer_make_writable (info->data);
  GstClockTime *next = data;

  if (ABS (GST_CLOCK_DIFF (*next, GST_BUFFER_PTS (frame))) >
      (gint64) GST_BUFFER_DURATION (frame) / 2)
    GST_BUFFER_PTS (frame) = *next;
  *next = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame);
  return GST_PAD_PROBE_OK;
}

Pipeline *
target_make_pipeline (const Target *target, gboolean has_sound, gboolean has_captions,
                      GstClockTime capacity, GError **error)
{
  g_autoptr (GString) description = g_string_new (NULL);
  Pipeline *pipeline;

  g_string_printf (description, "%s name=mux", target->muxer);
  /* An index at the front that is kept up to date, so that a killed file plays. */
  if (!target->is_matroska)
    g_string_append_printf (description,
                            " reserved-max-duration=%" G_GUINT64_FORMAT
                            " reserved-moov-update-period=%" G_GUINT64_FORMAT
                            " reserved-bytes-per-sec=%d",
                            capacity, GST_SECOND, INDEX_BYTES * (target->is_archive ? 1 : 2));
  g_string_append_printf (description,
                          " ! " WRITER_SINK " " WRITER_SOURCE ("pictures") " ! %s ! mux.video_0",
                          target->encoder);
  if (has_sound)
    g_string_append_printf (description, " " WRITER_SOURCE ("sound") " ! %s ! mux.audio_0",
                            target->sound_encoder);
  if (has_captions)
    g_string_append (description, " " WRITER_SOURCE ("captions") " ! mux.caption_0");
  pipeline = pipeline_new (error, "%s", description->str);
  if (pipeline && pipeline_get (pipeline, "fields"))
    gst_pad_add_probe (pipeline_get (pipeline, "fields")->srcpads->data, GST_PAD_PROBE_TYPE_BUFFER,
                       mend_time, g_new0 (GstClockTime, 1), g_free);
  return pipeline;
}
