/* Reads any other sound format through FFmpeg. Few of them can seek to the sample, so a seek
 * decodes from the start, except in a film. */
#include "reader/sound-reader-format.h"

#include "common/tool.h"

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libswresample/swresample.h>

#define JITTER 0.1 /* seconds by which timestamps stray where nothing is lost */
#define MIN_JUMP 5 /* seconds */

typedef struct {
  AVFormatContext *file;
  const AVStream *stream;
  AVCodecContext *decoder;
  SwrContext *converter;
  AVPacket *packet;
  AVFrame *frame;
  GByteArray *samples;

  enum AVSampleFormat sample_format;
  gint64 origin; /* the first frame's timestamp */
  gint64 next;   /* the next sample's number */
  gboolean has_met_damage;
  int status; /* of the frame: 0 while it waits to be given out, else an AVERROR */
} Ffmpeg;

static void
ffmpeg_free (gpointer state)
{
  Ffmpeg *self = state;

  avformat_close_input (&self->file);
  avcodec_free_context (&self->decoder);
  swr_free (&self->converter);
  av_packet_free (&self->packet);
  av_frame_free (&self->frame);
  g_byte_array_unref (self->samples);
  g_free (self);
}

static int
decode_frame (Ffmpeg *self)
{
  for (;;) {
    int status = avcodec_receive_frame (self->decoder, self->frame);

    if (status == 0 || status == AVERROR_EOF)
      return status;
    self->has_met_damage |= status != AVERROR (EAGAIN);
    status = av_read_frame (self->file, self->packet);
    if (status == AVERROR_EOF)
      avcodec_send_packet (self->decoder, NULL);
    else if (status < 0)
      return status;
    else if (self->packet->stream_index == self->stream->index)
      self->has_met_damage |= avcodec_send_packet (self->decoder, self->packet) < 0;
    av_packet_unref (self->packet);
  }
}

/* Opens the file and decodes its first frame. Returns 0 or an AVERROR. */
static int
start (Ffmpeg *self, const char *path, int track)
{
  g_autofree char *url = g_strconcat ("file:", path, NULL);
  const AVCodec *codec;
  AVFrame *frame = self->frame;
  int status;

  if ((status = avformat_open_input (&self->file, url, NULL, NULL)) < 0 ||
      (status = avformat_find_stream_info (self->file, NULL)) < 0 ||
      (status = av_find_best_stream (self->file, AVMEDIA_TYPE_AUDIO, track, -1, &codec, 0)) < 0)
    return status;
  self->stream = self->file->streams[status];
  for (guint i = 0; i < self->file->nb_streams; i++)
    self->file->streams[i]->discard = (int) i == status ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
  self->decoder = avcodec_alloc_context3 (codec);
  self->decoder->pkt_timebase = self->stream->time_base;
  if ((status = avcodec_parameters_to_context (self->decoder, self->stream->codecpar)) < 0 ||
      (status = avcodec_open2 (self->decoder, codec, NULL)) < 0 ||
      (status = decode_frame (self)) < 0 ||
      (status = swr_alloc_set_opts2 (&self->converter, &frame->ch_layout, AV_SAMPLE_FMT_S32,
                                     frame->sample_rate, &frame->ch_layout, frame->format,
                                     frame->sample_rate, 0, NULL)) < 0)
    return status;
  self->sample_format = frame->format;
  self->origin = frame->best_effort_timestamp;
  return swr_init (self->converter);
}

static gboolean
ffmpeg_open (SoundReader *reader, GError **error)
{
  Ffmpeg *self = reader->state = g_new0 (Ffmpeg, 1);

  av_log_set_level (MIN (av_log_get_level (), AV_LOG_FATAL));
  self->packet = av_packet_alloc ();
  self->frame = av_frame_alloc ();
  self->samples = g_byte_array_new ();
  /* FFmpeg opens the file by name, which fails for a pipe: its first bytes have already been
   * read. */
  self->status =
      reader->bytes.size < 0 ? AVERROR (ESPIPE) : start (self, reader->name, reader->track);
  reader->info.rate = self->frame->sample_rate;
  reader->info.n_channels = self->frame->ch_layout.nb_channels;
  reader->info.format = GST_AUDIO_FORMAT_S32;
  return self->status == 0;
}

/* Where the frame belongs: right after the last, unless something was lost. */
static gint64
place_frame (Ffmpeg *self)
{
  const AVFrame *frame = self->frame;
  const double slack = self->has_met_damage ? frame->nb_samples / 2.0 : JITTER * frame->sample_rate;
  gint64 stamped;

  self->has_met_damage = FALSE;
  if (self->origin == AV_NOPTS_VALUE || frame->best_effort_timestamp == AV_NOPTS_VALUE)
    return self->next;
  stamped = av_rescale_q (av_sat_sub64 (frame->best_effort_timestamp, self->origin),
                          self->stream->time_base, (AVRational){ 1, frame->sample_rate });
  return (double) stamped > (double) self->next + slack ? MIN (stamped, G_MAXINT64 / 2)
                                                        : self->next;
}

static gboolean
ffmpeg_next (SoundReader *reader, SoundBlock *block, GError **error)
{
  const SoundInfo *info = &reader->info;
  Ffmpeg *self = reader->state;
  const AVFrame *frame = self->frame;

  if (self->status == AVERROR (EAGAIN))
    self->status = decode_frame (self);
  if (self->status < 0)
    return self->status == AVERROR_EOF ||
           tool_fail (error, FAILED, "%s cannot be read to its end: %s.", reader->name,
                      av_err2str (self->status));
  if (frame->format != self->sample_format || frame->sample_rate != info->rate ||
      frame->ch_layout.nb_channels != info->n_channels)
    return tool_fail (error, FAILED,
                      "The rate or the channels of %s change. Convert it to WAV or FLAC first.",
                      reader->name);
  g_byte_array_set_size (self->samples,
                         frame->nb_samples * sound_frame_size (info->format, info->n_channels));
  swr_convert (self->converter, &self->samples->data, frame->nb_samples,
               (const guint8 **) frame->extended_data, frame->nb_samples);
  *block = (SoundBlock){ place_frame (self), frame->nb_samples, self->samples->data };
  self->next = block->first + block->count;
  self->status = AVERROR (EAGAIN);
  return TRUE;
}

/* A film is too large to read through. Its times may be rounded to a millisecond. */
static void
jump (Ffmpeg *self, gint64 sample, int rate)
{
  const gint64 time = av_rescale (sample - rate, AV_TIME_BASE, rate);

  if (av_seek_frame (self->file, -1, time, AVSEEK_FLAG_BACKWARD) < 0)
    return;
  avcodec_flush_buffers (self->decoder);
  self->status = AVERROR (EAGAIN);
  self->has_met_damage = TRUE;
}

/* If the file no longer opens, the next block tells of it. */
static void
ffmpeg_seek (SoundReader *reader, gint64 sample)
{
  const SoundInfo info = reader->info;
  Ffmpeg *self = reader->state;

  if (sample < self->next) {
    ffmpeg_free (self);
    ffmpeg_open (reader, NULL);
    reader->info = info;
    self = reader->state;
  }
  if (reader->track != SOUND_BEST_TRACK && self->stream &&
      sample > self->next + MIN_JUMP * (gint64) info.rate)
    jump (self, sample, info.rate);
}

const SoundFormat sound_format_ffmpeg = { ffmpeg_open, ffmpeg_next, ffmpeg_seek, NULL,
                                          ffmpeg_free };
