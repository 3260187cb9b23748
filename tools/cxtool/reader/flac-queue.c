#include "reader/flac-queue.h"

#include <libavutil/intreadwrite.h>
#include <string.h>

#define MAX_THREADS 32
#define PIECE_SIZE (1 << 18) /* bytes, and then up to the next frame */
#define MAX_FRAME (1 << 21)  /* bytes; the reader decodes larger ones itself */
#define SEARCH 4096          /* bytes at once */
#define HEADER_SIZE 4        /* the bytes of a frame's header that are compared */

/* Bytes of samples at which a piece pauses. One of a flat signal may hold a thousand million. */
#define MAX_SAMPLES (3 << 19)

/* A seek or damage wastes what was queued. So that is at most the last run's bytes over this. */
#define CAUTION 2

typedef struct {
  FlacDecoder *decoder;
  GByteArray *bytes, *samples;
  gint64 start;         /* the position of `bytes` */
  gint64 end;           /* of the frames that have been decoded */
  gint64 first, count;  /* of `samples` */
  gint64 last_count;    /* of their last frame */
  gboolean has_stopped; /* at a fault, before its last byte */
  gboolean is_ready;    /* under the lock */
} Piece;

struct FlacQueue {
  FlacBytes *bytes;
  const FlacHeader *header;
  guint32 pattern, mask;       /* that the first bytes of the run's frames share */
  gint64 since, position, cut; /* the ends of what was given and of what is queued */
  gboolean can_cut;
  gboolean is_given; /* the first piece's samples have been */

  Piece *pieces; /* a ring */
  guint n_pieces, n_threads;
  GThread *threads[MAX_THREADS];

  GMutex lock;
  GCond has_work, has_result;
  guint64 n_finished, n_claimed, n_queued; /* pieces so far */
  gboolean quit;
};

static guint
count_threads (void)
{
  return MIN (g_get_num_processors (), MAX_THREADS);
}

/* Enough that no thread waits while the reader is busy with a frame of video. */
static guint
count_pieces (void)
{
  return 2 * count_threads () + 4;
}

gsize
flac_queue_history (void)
{
  return (gsize) (count_pieces () + 1) * PIECE_SIZE + (gsize) 2 * MAX_FRAME;
}

static gint64
end_of (const Piece *piece)
{
  return piece->start + piece->bytes->len;
}

static gsize
read_piece (gpointer data, gint64 *position, guint8 *target, gsize size)
{
  const Piece *piece = data;

  if (*position < piece->start || *position >= end_of (piece))
    return 0;
  size = MIN (size, (gsize) (end_of (piece) - *position));
  memcpy (target, piece->bytes->data + (*position - piece->start), size);
  *position += (gint64) size;
  return size;
}

/* Replaces the piece's samples with its next ones. */
static void
decode (Piece *piece)
{
  g_byte_array_set_size (piece->samples, 0);
  piece->count = 0;
  while (piece->end < end_of (piece) && piece->samples->len < MAX_SAMPLES) {
    const FlacFrame frame = flac_decoder_next (piece->decoder, piece->samples);

    if (piece->count == 0)
      piece->first = frame.first;
    piece->has_stopped =
        frame.count == 0 || frame.follows_damage || frame.first != piece->first + piece->count;
    if (piece->has_stopped)
      return;
    piece->count += frame.count;
    piece->last_count = frame.count;
    piece->end = flac_decoder_position (piece->decoder);
  }
}

static Piece *
piece_at (const FlacQueue *queue, guint64 number)
{
  return &queue->pieces[number % queue->n_pieces];
}

/* Called with the lock held. */
static void
decode_unclaimed (FlacQueue *queue)
{
  Piece *piece = piece_at (queue, queue->n_claimed++);

  g_mutex_unlock (&queue->lock);
  flac_decoder_start (piece->decoder, queue->header, piece->start);
  decode (piece);
  g_mutex_lock (&queue->lock);
  piece->is_ready = TRUE;
  if (piece == piece_at (queue, queue->n_finished))
    g_cond_signal (&queue->has_result);
}

static gpointer
work (gpointer data)
{
  FlacQueue *queue = data;

  g_mutex_lock (&queue->lock);
  while (!queue->quit) {
    if (queue->n_claimed < queue->n_queued)
      decode_unclaimed (queue);
    else
      g_cond_wait (&queue->has_work, &queue->lock);
  }
  g_mutex_unlock (&queue->lock);
  return NULL;
}

FlacQueue *
flac_queue_new (FlacBytes *bytes, const FlacHeader *header)
{
  FlacQueue *queue = g_new0 (FlacQueue, 1);

  queue->bytes = bytes;
  queue->header = header;
  queue->n_pieces = count_pieces ();
  queue->pieces = g_new0 (Piece, queue->n_pieces);
  g_mutex_init (&queue->lock);
  g_cond_init (&queue->has_work);
  g_cond_init (&queue->has_result);
  return queue;
}

void
flac_queue_free (FlacQueue *queue)
{
  g_mutex_lock (&queue->lock);
  queue->quit = TRUE;
  g_cond_broadcast (&queue->has_work);
  g_mutex_unlock (&queue->lock);
  for (guint i = 0; i < queue->n_threads; i++)
    g_thread_join (queue->threads[i]);
  for (guint i = 0; i < queue->n_pieces && queue->pieces[i].decoder; i++) {
    flac_decoder_free (queue->pieces[i].decoder);
    g_byte_array_unref (queue->pieces[i].bytes);
    g_byte_array_unref (queue->pieces[i].samples);
  }
  g_cond_clear (&queue->has_work);
  g_cond_clear (&queue->has_result);
  g_mutex_clear (&queue->lock);
  g_free (queue->pieces);
  g_free (queue);
}

/* The first place from `from` on that looks like a frame's start, or -1 if none is near. */
static gint64
find_cut (FlacQueue *queue, gint64 from)
{
  guint8 bytes[SEARCH + HEADER_SIZE - 1];
  gsize size = sizeof bytes;

  for (gint64 at = from; at < from + MAX_FRAME && size == sizeof bytes; at += SEARCH) {
    const guint8 *next = bytes, *end;

    size = flac_bytes_peek (queue->bytes, at, bytes, sizeof bytes);
    end = bytes + MAX (size, HEADER_SIZE - 1) - (HEADER_SIZE - 1);
    for (; (next = memchr (next, 0xFF, end - next)); next++) {
      if ((AV_RB32 (next) & queue->mask) == queue->pattern)
        return at + (next - bytes);
    }
  }
  return -1;
}

static void
add_piece (FlacQueue *queue, gint64 end)
{
  Piece *piece = piece_at (queue, queue->n_queued);

  if (!piece->decoder) {
    piece->decoder = flac_decoder_new (read_piece, piece);
    piece->bytes = g_byte_array_new ();
    piece->samples = g_byte_array_new ();
  }
  piece->start = piece->end = queue->cut;
  piece->is_ready = piece->has_stopped = FALSE;
  g_byte_array_set_size (piece->bytes, end - piece->start);
  flac_bytes_peek (queue->bytes, piece->start, piece->bytes->data, piece->bytes->len);
  queue->cut = end;

  g_mutex_lock (&queue->lock);
  queue->n_queued++;
  g_cond_signal (&queue->has_work);
  g_mutex_unlock (&queue->lock);
  /* A thread that the system refuses costs only speed. */
  if (queue->n_threads < MIN (queue->n_queued - queue->n_finished, count_threads ()) &&
      (queue->threads[queue->n_threads] = g_thread_try_new ("flac", work, queue, NULL)))
    queue->n_threads++;
}

/* How far the queued pieces may reach. */
static gint64
horizon (const FlacQueue *queue)
{
  return queue->position +
         MIN ((queue->position - queue->since) / CAUTION, (gint64) queue->n_pieces * PIECE_SIZE);
}

static void
fill (FlacQueue *queue)
{
  while (queue->can_cut && queue->n_queued - queue->n_finished < queue->n_pieces &&
         queue->cut + PIECE_SIZE <= horizon (queue)) {
    const gint64 end = find_cut (queue, queue->cut + PIECE_SIZE);

    queue->can_cut = end >= 0;
    if (queue->can_cut)
      add_piece (queue, end);
  }
}

gboolean
flac_queue_start (FlacQueue *queue, gint64 since, gint64 position)
{
  const FlacHeader *header = queue->header;
  guint8 first[HEADER_SIZE];

  queue->since = since;
  queue->position = queue->cut = position;
  if (position + PIECE_SIZE > horizon (queue) ||
      flac_bytes_peek (queue->bytes, position, first, HEADER_SIZE) < HEADER_SIZE)
    return FALSE;
  /* The sync code, the rate and the bits; the size and the channels' coding, unless they vary. */
  queue->mask = 0xFFFF0F0F | (header->min_blocksize == header->max_blocksize ? 0xF000 : 0) |
                (header->channels != 2 ? 0xF0 : 0);
  queue->pattern = AV_RB32 (first) & queue->mask;
  queue->can_cut = TRUE;
  queue->is_given = FALSE;
  return TRUE;
}

/* Waits for the oldest piece. The caller decodes it if no thread has begun to. */
static Piece *
wait_for_piece (FlacQueue *queue)
{
  Piece *piece = piece_at (queue, queue->n_finished);

  g_mutex_lock (&queue->lock);
  if (queue->n_claimed == queue->n_finished)
    decode_unclaimed (queue);
  while (!piece->is_ready)
    g_cond_wait (&queue->has_result, &queue->lock);
  g_mutex_unlock (&queue->lock);
  return piece;
}

static void
finish_piece (FlacQueue *queue)
{
  g_mutex_lock (&queue->lock);
  queue->n_finished++;
  g_mutex_unlock (&queue->lock);
}

gboolean
flac_queue_next (FlacQueue *queue, SoundBlock *block, gint64 *last_count)
{
  Piece *piece = piece_at (queue, queue->n_finished);

  if (queue->is_given && piece->has_stopped)
    return FALSE;
  if (queue->is_given && piece->end < end_of (piece)) {
    decode (piece);
  } else {
    if (queue->is_given)
      finish_piece (queue);
    fill (queue);
    if (queue->n_finished == queue->n_queued)
      return FALSE;
    piece = wait_for_piece (queue);
  }
  queue->is_given = TRUE;
  if (piece->count == 0)
    return FALSE;
  queue->position = piece->end;
  *block = (SoundBlock){ piece->first, piece->count, piece->samples->data };
  *last_count = piece->last_count;
  return TRUE;
}

gint64
flac_queue_stop (FlacQueue *queue)
{
  g_mutex_lock (&queue->lock);
  queue->n_queued = queue->n_claimed;
  g_mutex_unlock (&queue->lock);
  while (queue->n_finished < queue->n_queued) {
    wait_for_piece (queue);
    finish_piece (queue);
  }
  return queue->position;
}
