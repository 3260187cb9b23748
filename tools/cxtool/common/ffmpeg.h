/* FFmpeg's libraries, with GLib's cleanup. */
#pragma once

#include <glib.h>
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>

#define DEFINE_AV_CLEANUP(Type, function)                                                          \
  static inline void Type##_release (gpointer data)                                                \
  {                                                                                                \
    function ((__typeof__ (Type) *[]){ data });                                                    \
  }                                                                                                \
  G_DEFINE_AUTOPTR_CLEANUP_FUNC (Type, Type##_release)

DEFINE_AV_CLEANUP (AVCodecContext, avcodec_free_context)
DEFINE_AV_CLEANUP (AVCodecParameters, avcodec_parameters_free)
DEFINE_AV_CLEANUP (AVDictionary, av_dict_free)
DEFINE_AV_CLEANUP (AVFrame, av_frame_free)
DEFINE_AV_CLEANUP (AVPacket, av_packet_free)

/* With room for `count` samples of each channel. */
static inline AVFrame *
ffmpeg_new_samples (enum AVSampleFormat format, int rate, int n_channels, gint64 count)
{
  AVFrame *frame = av_frame_alloc ();

  frame->format = format;
  frame->sample_rate = rate;
  frame->nb_samples = (int) count;
  av_channel_layout_default (&frame->ch_layout, n_channels);
  if (av_frame_get_buffer (frame, 0) < 0)
    g_error ("Out of memory");
  return frame;
}

/* From NAME=VALUE:NAME=VALUE, or NULL. */
static inline AVDictionary *
ffmpeg_options (const char *text)
{
  AVDictionary *options = NULL;

  av_dict_parse_string (&options, text, "=", ":", 0);
  return options;
}
