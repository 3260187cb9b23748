#include "movie/coder-ring.h"

#define MAX_THREADS 8 /* of a context, which share its slices */
#define MAX_CODERS 9  /* FFV1 takes over 50 MB for each */

typedef struct {
  AVCodecContext *codec;
  AVFrame *frame;
  AVPacket *packet;
  GThread *thread; /* for this frame */
  int result;
} Coder;

struct CoderRing {
  Coder coders[MAX_CODERS];
  guint n_coders;
  guint64 n_sent, n_received;
  gboolean has_ended;
};

static int
open_coder (Coder *coder, const AVCodecContext *model, const char *option_text, guint n_threads)
{
  g_autoptr (AVCodecParameters) parameters = avcodec_parameters_alloc ();
  g_autoptr (AVDictionary) options = ffmpeg_options (option_text);
  int result = avcodec_parameters_from_context (parameters, model);

  coder->codec = avcodec_alloc_context3 (model->codec);
  coder->frame = av_frame_alloc ();
  coder->packet = av_packet_alloc ();
  av_freep (&parameters->extradata);
  parameters->extradata_size = 0;
  if (result < 0 || (result = avcodec_parameters_to_context (coder->codec, parameters)) < 0)
    return result;
  coder->codec->time_base = model->time_base;
  coder->codec->flags = model->flags;
  coder->codec->thread_type = FF_THREAD_SLICE;
  coder->codec->thread_count = (int) n_threads;
  return avcodec_open2 (coder->codec, NULL, &options);
}

int
coder_ring_new (CoderRing **ring, const AVCodecContext *model, const char *options)
{
  const guint n_cores = g_get_num_processors (), n_threads = MIN (n_cores, MAX_THREADS);
  /* One more than the cores need, to be busy while a packet is written. */
  const guint wanted = MIN ((n_cores + n_threads - 1) / n_threads + (n_cores > 1), MAX_CODERS);
  CoderRing *self = *ring = g_new0 (CoderRing, 1);
  int result = 0;

  while (result >= 0 && self->n_coders < wanted)
    result = open_coder (&self->coders[self->n_coders++], model, options, n_threads);
  return result;
}

void
coder_ring_free (CoderRing *ring)
{
  for (Coder *coder = ring->coders; coder < ring->coders + ring->n_coders; coder++) {
    g_clear_pointer (&coder->thread, g_thread_join);
    avcodec_free_context (&coder->codec);
    av_frame_free (&coder->frame);
    av_packet_free (&coder->packet);
  }
  g_free (ring);
}

static gpointer
code (gpointer data)
{
  Coder *coder = data;

  coder->result = avcodec_send_frame (coder->codec, coder->frame);
  if (coder->result >= 0)
    coder->result = avcodec_receive_packet (coder->codec, coder->packet);
  av_frame_unref (coder->frame);
  return NULL;
}

int
coder_ring_send (CoderRing *ring, const AVFrame *frame)
{
  Coder *coder = &ring->coders[ring->n_sent % ring->n_coders];
  int result;

  ring->has_ended = !frame;
  if (!frame)
    return 0;
  if (ring->n_sent - ring->n_received == ring->n_coders)
    return AVERROR_BUG;
  if ((result = av_frame_ref (coder->frame, frame)) < 0)
    return result;
  ring->n_sent++;
  /* A thread that the system refuses costs only speed. */
  if (!(coder->thread = g_thread_try_new ("coder", code, coder, NULL)))
    code (coder);
  return 0;
}

int
coder_ring_receive (CoderRing *ring, AVPacket *packet)
{
  Coder *coder = &ring->coders[ring->n_received % ring->n_coders];

  if (ring->n_sent - ring->n_received < (ring->has_ended ? 1 : ring->n_coders))
    return ring->has_ended ? AVERROR_EOF : AVERROR (EAGAIN);
  g_clear_pointer (&coder->thread, g_thread_join);
  ring->n_received++;
  av_packet_move_ref (packet, coder->packet);
  /* A codec that held a frame back would put the packets out of order. */
  return coder->result == AVERROR (EAGAIN) ? AVERROR_BUG : coder->result;
}
