#include "movie/encoder.h"

#include "common/tool.h"
#include "movie/coder-ring.h"

#include <libavfilter/buffersink.h>
#include <libavfilter/buffersrc.h>

struct Encoder {
  Track track;
  AVFilterGraph *graph; /* from the caller's frames to the codec's */
  AVFilterContext *source, *sink;
  AVCodecContext *codec;
  CoderRing *ring; /* if there is one, it codes in place of `codec` */
  AVCodecParameters *parameters;
  gint64 n_put, n_encoded; /* pictures or samples */
  PacketFunc watch;
  gpointer watch_data;
};

gboolean
encoder_check_target (const Target *target, GError **error)
{
  const char *const names[] = { target->encoder, target->sound_encoder };

  for (gsize i = 0; i < G_N_ELEMENTS (names); i++) {
    if (names[i] && !avcodec_find_encoder_by_name (names[i]))
      return tool_fail (error, FAILED,
                        "This system's FFmpeg has no encoder %s. Choose another kind of file.",
                        names[i]);
  }
  return TRUE;
}

static gboolean
check (int result, GError **error)
{
  return result >= 0 ||
         tool_fail (error, FAILED, "FFmpeg could not encode: %s.", av_err2str (result));
}

static Encoder *
encoder_new (Track track, const char *name)
{
  Encoder *encoder = g_new0 (Encoder, 1);

  encoder->track = track;
  encoder->graph = avfilter_graph_alloc ();
  encoder->codec = avcodec_alloc_context3 (avcodec_find_encoder_by_name (name));
  encoder->parameters = avcodec_parameters_alloc ();
  return encoder;
}

/* `chain` starts with a source and ends with a sink. */
static int
make_filters (Encoder *encoder, const char *chain)
{
  AVFilterGraph *graph = encoder->graph;
  AVFilterInOut *inputs = NULL, *outputs = NULL;
  const int result = avfilter_graph_parse2 (graph, chain, &inputs, &outputs);

  if (result < 0)
    return result;
  encoder->source = graph->filters[0];
  encoder->sink = graph->filters[graph->nb_filters - 1];
  return avfilter_graph_config (graph, NULL);
}

static int
open_codec (Encoder *encoder, const char *option_text)
{
  g_autoptr (AVDictionary) options = ffmpeg_options (option_text);
  int result;

  encoder->codec->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  result = avcodec_open2 (encoder->codec, NULL, &options);
  return result < 0 ? result
                    : avcodec_parameters_from_context (encoder->parameters, encoder->codec);
}

/* FFmpeg's names for fields that are woven into one frame. */
static enum AVFieldOrder
field_order_of (const GstVideoInfo *info)
{
  if (!GST_VIDEO_INFO_IS_INTERLACED (info))
    return AV_FIELD_PROGRESSIVE;
  return GST_VIDEO_INFO_FIELD_ORDER (info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST ? AV_FIELD_TB
                                                                                    : AV_FIELD_BT;
}

/* A copy for showing leaves out the blanking, with its ragged edges, and the lines after a tape's
 * head switch, 8 lines or less before the vertical sync. What is left is 4:3 again. A progressive
 * source has no head switch. */
static char *
describe_web_filters (const GstVideoInfo *info)
{
  static const struct {
    int height, top, n_kept, progressive_top, n_progressive;
  } rasters[] = { { 480, 0, 468, 0, 480 }, { 486, 4, 468, 4, 480 }, { 576, 2, 560, 0, 576 } };
  const gboolean is_interlaced = GST_VIDEO_INFO_IS_INTERLACED (info);
  const char *deinterlacer = is_interlaced ? "format=yuv422p,bwdif=send_field," : "";

  for (gsize i = 0; info->width == 720 && i < G_N_ELEMENTS (rasters); i++) {
    if (rasters[i].height == info->height)
      return g_strdup_printf ("crop=w=%d:h=%d:y=%d,%s", is_interlaced ? 688 : 704,
                              is_interlaced ? rasters[i].n_kept : rasters[i].n_progressive,
                              is_interlaced ? rasters[i].top : rasters[i].progressive_top,
                              deinterlacer);
  }
  return g_strdup (deinterlacer);
}

Encoder *
encoder_new_for_pictures (const Target *target, const GstVideoInfo *info, GError **error)
{
  const gboolean deinterlaces = !target->is_archive && GST_VIDEO_INFO_IS_INTERLACED (info);
  g_autoptr (Encoder) encoder = encoder_new (TRACK_PICTURE, target->encoder);
  g_autofree char *filters = target->is_archive ? g_strdup ("") : describe_web_filters (info);
  g_autofree char *chain = g_strdup_printf (
      "buffer=video_size=%dx%d:pix_fmt=yuv422p10le:time_base=%d/%d:pixel_aspect=%d/%d,"
      "%sformat=%s,buffersink",
      info->width, info->height, info->fps_d, info->fps_n, info->par_n, info->par_d, filters,
      target->pixel_format);
  AVCodecContext *codec = encoder->codec;

  if (!check (make_filters (encoder, chain), error))
    return NULL;
  codec->width = av_buffersink_get_w (encoder->sink);
  codec->height = av_buffersink_get_h (encoder->sink);
  codec->pix_fmt = av_buffersink_get_format (encoder->sink);
  codec->framerate =
      av_mul_q (av_make_q (info->fps_n, info->fps_d), av_make_q (1 + deinterlaces, 1));
  codec->time_base = av_inv_q (codec->framerate);
  codec->sample_aspect_ratio = av_make_q (info->par_n, info->par_d);
  codec->field_order = deinterlaces ? AV_FIELD_PROGRESSIVE : field_order_of (info);
  if (codec->codec_id == AV_CODEC_ID_PRORES && GST_VIDEO_INFO_IS_INTERLACED (info))
    codec->flags |= AV_CODEC_FLAG_INTERLACED_DCT;
  codec->color_range = AVCOL_RANGE_MPEG;
  codec->color_primaries = gst_video_color_primaries_to_iso (info->colorimetry.primaries);
  codec->colorspace = gst_video_color_matrix_to_iso (info->colorimetry.matrix);
  codec->color_trc = AVCOL_TRC_BT709; /* BT.601's curve, by the name that archives ask for */
  codec->chroma_sample_location = AVCHROMA_LOC_LEFT;
  if (!check (open_codec (encoder, target->encoder_options), error) ||
      (target->has_only_key_frames &&
       !check (coder_ring_new (&encoder->ring, codec, target->encoder_options), error)))
    return NULL;
  return g_steal_pointer (&encoder);
}

Encoder *
encoder_new_for_sound (const Target *target, int index, enum AVSampleFormat format, int rate,
                       int n_channels, GError **error)
{
  g_autoptr (Encoder) encoder = encoder_new (TRACK_SOUND + index, target->sound_encoder);
  g_autofree char *chain = g_strdup_printf (
      "abuffer=sample_fmt=%s:sample_rate=%d:channel_layout=%dc,aformat=%s,abuffersink",
      av_get_sample_fmt_name (format), rate, n_channels, target->sound_format);
  AVCodecContext *codec = encoder->codec;

  if (!check (make_filters (encoder, chain), error))
    return NULL;
  codec->sample_fmt = av_buffersink_get_format (encoder->sink);
  codec->sample_rate = av_buffersink_get_sample_rate (encoder->sink);
  codec->time_base = av_make_q (1, codec->sample_rate);
  av_channel_layout_default (&codec->ch_layout, n_channels);
  if (!check (open_codec (encoder, target->sound_options), error))
    return NULL;
  if (codec->frame_size > 0)
    av_buffersink_set_frame_size (encoder->sink, codec->frame_size);
  return g_steal_pointer (&encoder);
}

void
encoder_free (Encoder *encoder)
{
  g_clear_pointer (&encoder->ring, coder_ring_free);
  avfilter_graph_free (&encoder->graph);
  avcodec_free_context (&encoder->codec);
  avcodec_parameters_free (&encoder->parameters);
  g_free (encoder);
}

const AVCodecParameters *
encoder_parameters (const Encoder *encoder)
{
  return encoder->parameters;
}

AVRational
encoder_rate (const Encoder *encoder)
{
  return av_inv_q (encoder->codec->time_base);
}

gint64
encoder_count (const Encoder *encoder)
{
  return encoder->n_encoded;
}

static void
stamp (const Encoder *encoder, AVFrame *frame, gint64 *count)
{
  frame->pts = *count;
  *count += track_is_sound (encoder->track) ? frame->nb_samples : 1;
}

static gboolean
is_drained (int result)
{
  return result == AVERROR (EAGAIN) || result == AVERROR_EOF;
}

static int
receive (Encoder *encoder, AVPacket *packet)
{
  return encoder->ring ? coder_ring_receive (encoder->ring, packet)
                       : avcodec_receive_packet (encoder->codec, packet);
}

static gboolean
store (Encoder *encoder, AVPacket *packet, Muxer *muxer, GError **error)
{
  if (encoder->track == TRACK_PICTURE)
    packet->duration = 1;
  if (encoder->watch)
    encoder->watch (packet, encoder->watch_data);
  return muxer_put (muxer, encoder->track, packet, error);
}

static gboolean
encode (Encoder *encoder, const AVFrame *frame, Muxer *muxer, GError **error)
{
  g_autoptr (AVPacket) packet = av_packet_alloc ();
  int result = encoder->ring ? coder_ring_send (encoder->ring, frame)
                             : avcodec_send_frame (encoder->codec, frame);

  while (result >= 0 && (result = receive (encoder, packet)) >= 0) {
    if (!store (encoder, packet, muxer, error))
      return FALSE;
  }
  return is_drained (result) || check (result, error);
}

gboolean
encoder_put (Encoder *encoder, AVFrame *frame, Muxer *muxer, GError **error)
{
  g_autoptr (AVFrame) filtered = av_frame_alloc ();
  int result;

  if (frame)
    stamp (encoder, frame, &encoder->n_put);
  result = av_buffersrc_write_frame (encoder->source, frame);
  while (result >= 0 && (result = av_buffersink_get_frame (encoder->sink, filtered)) >= 0) {
    stamp (encoder, filtered, &encoder->n_encoded);
    /* ProRes has these in each frame. */
    filtered->color_primaries = encoder->codec->color_primaries;
    filtered->color_trc = encoder->codec->color_trc;
    filtered->colorspace = encoder->codec->colorspace;
    if (!encode (encoder, filtered, muxer, error))
      return FALSE;
    av_frame_unref (filtered);
  }
  return (is_drained (result) || check (result, error)) &&
         (frame || encode (encoder, NULL, muxer, error));
}

gboolean
encoder_put_packet (Encoder *encoder, AVPacket *packet, Muxer *muxer, GError **error)
{
  av_packet_free_side_data (packet);
  packet->flags = AV_PKT_FLAG_KEY;
  packet->pts = packet->dts = encoder->n_encoded++;
  encoder->n_put++;
  return store (encoder, packet, muxer, error);
}

void
encoder_watch (Encoder *encoder, PacketFunc func, gpointer data)
{
  encoder->watch = func;
  encoder->watch_data = data;
}
