#include "movie/picture-reader.h"

#include "common/tool.h"

#include <libavutil/crc.h>
#include <math.h>

#define MAX_PIXELS (1 << 24)
#define MAX_THREADS 8

static const AVRational nanoseconds = { 1, 1000000000 };

static gboolean
check (const PictureReader *reader, int result, GError **error)
{
  return result >= 0 ||
         tool_fail (error, FAILED, "%s cannot be read: %s.", reader->path, av_err2str (result));
}

/* Matroska holds a frame's length in whole nanoseconds, which gives nearly the true rate. */
static AVRational
find_rate (const PictureReader *reader)
{
  static const AVRational usual[] = { { 30000, 1001 }, { 60000, 1001 }, { 25, 1 }, { 50, 1 } };
  const AVRational stated = reader->stream->avg_frame_rate;

  for (gsize i = 0; stated.den > 0 && i < G_N_ELEMENTS (usual); i++) {
    if (fabs (av_q2d (stated) / av_q2d (usual[i]) - 1) < 1e-4)
      return usual[i];
  }
  return stated.num > 0 && stated.den > 0 ? stated : reader->stream->r_frame_rate;
}

static int
start (PictureReader *reader)
{
  g_autofree char *url = g_strconcat ("file:", reader->path, NULL);
  g_autoptr (AVDictionary) options =
      ffmpeg_options ("format_whitelist=matroska,mov,yuv4mpegpipe:fpsprobesize=0");
  const AVCodec *codec;
  int result;

  if ((result = avformat_open_input (&reader->format, url, NULL, &options)) < 0 ||
      (result = avformat_find_stream_info (reader->format, NULL)) < 0 ||
      (result = av_find_best_stream (reader->format, AVMEDIA_TYPE_VIDEO, -1, -1, &codec, 0)) < 0)
    return result;
  reader->stream = reader->format->streams[result];
  reader->rate = find_rate (reader);
  reader->decoder = avcodec_alloc_context3 (codec);
  if ((result = avcodec_parameters_to_context (reader->decoder, reader->stream->codecpar)) < 0)
    return result;
  reader->decoder->max_pixels = MAX_PIXELS;
  reader->decoder->thread_count = (int) MIN (g_get_num_processors (), MAX_THREADS);
  /* An error of frame threads would come with a later packet. */
  if (avcodec_descriptor_get (codec->id)->props & AV_CODEC_PROP_INTRA_ONLY ||
      codec->id == AV_CODEC_ID_FFV1)
    reader->decoder->thread_type = FF_THREAD_SLICE;
  return reader->rate.num > 0 && reader->rate.den > 0 ? avcodec_open2 (reader->decoder, codec, NULL)
                                                      : AVERROR_INVALIDDATA;
}

PictureReader *
picture_reader_open (const char *path, GError **error)
{
  g_autoptr (PictureReader) reader = g_new0 (PictureReader, 1);

  reader->path = g_strdup (path);
  return check (reader, start (reader), error) ? g_steal_pointer (&reader) : NULL;
}

void
picture_reader_free (PictureReader *reader)
{
  avformat_close_input (&reader->format);
  avcodec_free_context (&reader->decoder);
  g_free (reader->path);
  g_free (reader);
}

static gint64
time_of (const PictureReader *reader, gint64 stamp)
{
  return stamp == AV_NOPTS_VALUE ? 0 : av_rescale_q (stamp, reader->stream->time_base, nanoseconds);
}

/* FFmpeg conceals a damaged slice and reports nothing. Each slice ends in its CRC, which leaves
 * none over the whole packet. A file without CRCs fails this in every packet, so one that has
 * passed shows that they are there. */
static gboolean
fails_crc (PictureReader *reader, const AVPacket *packet)
{
  const gboolean passes =
      reader->decoder->codec_id == AV_CODEC_ID_FFV1 &&
      av_crc (av_crc_get_table (AV_CRC_32_IEEE), 0, packet->data, packet->size) == 0;

  reader->has_crcs |= passes;
  return reader->has_crcs && !passes;
}

static int
feed (PictureReader *reader)
{
  g_autoptr (AVPacket) packet = av_packet_alloc ();
  const int result = av_read_frame (reader->format, packet);
  const AVStream *stream = result < 0 ? NULL : reader->format->streams[packet->stream_index];

  if (result == AVERROR_EOF || result == AVERROR_INVALIDDATA)
    return avcodec_send_packet (reader->decoder, NULL) == AVERROR_EOF ? AVERROR_EOF : 0;
  if (!stream)
    return result;
  if (stream == reader->text)
    reader->take_text (packet, reader->data);
  if (stream == reader->stream && packet->size > 0) {
    const gboolean is_refused = avcodec_send_packet (reader->decoder, packet) < 0;

    if (reader->take_damage &&
        (is_refused || packet->flags & AV_PKT_FLAG_CORRUPT || fails_crc (reader, packet)))
      reader->take_damage (time_of (reader, packet->pts), reader->data);
  }
  return result;
}

AVFrame *
picture_reader_next (PictureReader *reader, GError **error)
{
  g_autoptr (AVFrame) picture = av_frame_alloc ();
  int result;

  while ((result = avcodec_receive_frame (reader->decoder, picture)) < 0) {
    if (result == AVERROR_EOF || (result = feed (reader)) == AVERROR_EOF ||
        !check (reader, result, error))
      return NULL;
  }
  picture->pts = time_of (reader, picture->best_effort_timestamp);
  return g_steal_pointer (&picture);
}

gboolean
picture_reader_seek (PictureReader *reader, gint64 time)
{
  avcodec_flush_buffers (reader->decoder);
  return av_seek_frame (reader->format, reader->stream->index,
                        av_rescale_q (time, nanoseconds, reader->stream->time_base),
                        AVSEEK_FLAG_BACKWARD) >= 0;
}
