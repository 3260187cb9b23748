#include "record/flac-writer.h"

#include "common/writer.h"
#include "core/base.h"
#include "reader/flac-tags.h"
#include "record/flac-frames.h"

#include <errno.h>
#include <libavutil/md5.h>
#include <libavutil/mem.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define CAPTURE_BLOCK 16384 /* samples */
#define CAPTURE_BATCH 32    /* frames */
#define SOUND_BLOCK 4096
#define SOUND_WIDTH 3

#define MAX_THREADS 8 /* a card needs a third of one core */
#define NICENESS 10
#define BATCHES_PER_THREAD 4

/* Microseconds by which waiting for the threads has put the caller behind. From the first on they
 * get no more work, and at the second their work is not waited for. */
#define SHED_DELAY G_TIME_SPAN_SECOND
#define MAX_DELAY (2 * G_TIME_SPAN_SECOND)

/* Counted, as a thread may still work on one that was given up. */
typedef struct {
  guint32 number; /* of its first frame */
  gsize count;
  gboolean is_pending; /* this and the next are under the lock */
  GByteArray *frames;  /* NULL if it is not compressed */
  guint8 samples[];
} Batch;

struct FlacWriter {
  const Output *output;
  FlacFormat format;
  int capture_rate; /* 0 for sound */
  GStrv tags;
  gsize header_size; /* 0 until it is written */
  gboolean has_failed;

  gsize batch_size; /* samples */
  Batch *filling;
  GQueue batches; /* that are full and not yet written */
  guint max_batches;
  guint64 n_samples, n_uncompressed;
  struct AVMD5 *md5;

  GThreadPool *threads; /* NULL for sound */
  int niceness;
  GMutex lock;
  GCond compressed;
  gint64 delay, last_done;
};

static void
clear_batch (gpointer batch)
{
  g_clear_pointer (&((Batch *) batch)->frames, g_byte_array_unref);
}

static void
release_batch (gpointer batch)
{
  g_atomic_rc_box_release_full (batch, clear_batch);
}

static gboolean
is_pending (FlacWriter *writer, const Batch *batch)
{
  CXAV_LOCKED (&writer->lock);

  return batch->is_pending;
}

/* On Linux, each thread has a priority of its own. */
static void
compress (gpointer job, gpointer data)
{
  Batch *batch = job;
  FlacWriter *writer = data;
  GByteArray *frames = NULL;

  setpriority (PRIO_PROCESS, gettid (), writer->niceness);
  if (is_pending (writer, batch))
    frames = flac_compress_frames (&writer->format, batch->number, batch->samples, batch->count);
  g_mutex_lock (&writer->lock);
  batch->frames = frames;
  batch->is_pending = FALSE;
  g_cond_signal (&writer->compressed);
  g_mutex_unlock (&writer->lock);
  release_batch (batch);
}

static FlacWriter *
make_writer (const Output *output, FlacFormat format, int n_frames, char *const *tags)
{
  FlacWriter *writer = g_new0 (FlacWriter, 1);

  writer->output = output;
  writer->format = format;
  writer->tags = g_strdupv ((char **) tags);
  writer->batch_size = (gsize) n_frames * format.block_size;
  writer->md5 = av_md5_alloc ();
  av_md5_init (writer->md5);
  g_mutex_init (&writer->lock);
  g_cond_init (&writer->compressed);
  return writer;
}

FlacWriter *
flac_writer_new_for_capture (const Output *output, int rate, int width, gboolean yields,
                             char *const *tags)
{
  const guint n_threads = MIN (g_get_num_processors (), MAX_THREADS);
  FlacWriter *writer =
      make_writer (output, (FlacFormat){ flac_tags_header_rate (rate), 1, width, CAPTURE_BLOCK },
                   CAPTURE_BATCH, tags);

  writer->capture_rate = rate;
  writer->niceness = getpriority (PRIO_PROCESS, 0) + (yields ? NICENESS : 0);
  writer->max_batches = BATCHES_PER_THREAD * n_threads;
  writer->threads = g_thread_pool_new (compress, writer, (int) n_threads, TRUE, NULL);
  writer->last_done = g_get_monotonic_time ();
  return writer;
}

FlacWriter *
flac_writer_new_for_sound (const Output *output, int rate, int n_channels, char *const *tags)
{
  return make_writer (output, (FlacFormat){ rate, n_channels, SOUND_WIDTH, SOUND_BLOCK }, 1, tags);
}

static GByteArray *
make_header (const FlacWriter *writer, guint64 n_samples, const guint8 *md5)
{
  g_autoptr (GStrvBuilder) builder = g_strv_builder_new ();
  g_auto (GStrv) tags = NULL;

  if (writer->capture_rate > 0)
    flac_tags_add_capture (builder, writer->capture_rate, n_samples);
  if (writer->tags)
    g_strv_builder_addv (builder, (const char **) writer->tags);
  tags = g_strv_builder_end (builder);
  return flac_make_header (&writer->format, tags, n_samples, md5, writer->header_size);
}

static gboolean
write_bytes (FlacWriter *writer, const GByteArray *bytes, GError **error)
{
  writer->has_failed = !writer_put_bytes (writer->output, bytes->data, bytes->len, error);
  return !writer->has_failed;
}

/* NULL if the batch is not compressed in time. */
static GByteArray *
await_frames (FlacWriter *writer, Batch *batch)
{
  CXAV_LOCKED (&writer->lock);
  const gint64 start = g_get_monotonic_time ();

  while (batch->is_pending &&
         g_cond_wait_until (&writer->compressed, &writer->lock, start + MAX_DELAY - writer->delay))
    continue;
  batch->is_pending = FALSE;
  writer->delay += g_get_monotonic_time () - start;
  writer->last_done += g_get_monotonic_time () - start;
  return g_steal_pointer (&batch->frames);
}

static gboolean
write_batch (FlacWriter *writer, GError **error)
{
  Batch *batch = g_queue_pop_head (&writer->batches);
  g_autoptr (GByteArray) frames = await_frames (writer, batch);

  if (!frames) {
    frames = flac_store_frames (&writer->format, batch->number, batch->samples, batch->count);
    writer->n_uncompressed += batch->count;
  }
  release_batch (batch);
  return write_bytes (writer, frames, error);
}

/* The caller catches up by the time that a batch lasts, less what it took apart from waiting. A
 * disk that stalls adds no delay, as storing more bytes would not help it; and one that is always
 * slow must not keep the compression off. */
static void
catch_up (FlacWriter *writer, const Batch *batch)
{
  const gint64 now = g_get_monotonic_time ();
  const gint64 length = (gint64) batch->count * G_TIME_SPAN_SECOND / writer->capture_rate;

  writer->delay = MAX (writer->delay - MAX (length - (now - writer->last_done), length / 8), 0);
  writer->last_done = now;
}

static void
submit (FlacWriter *writer)
{
  Batch *batch = g_steal_pointer (&writer->filling);

  av_md5_update (writer->md5, batch->samples, batch->count * flac_format_unit (&writer->format));
  g_queue_push_tail (&writer->batches, batch);
  if (!writer->threads) {
    batch->frames =
        flac_compress_frames (&writer->format, batch->number, batch->samples, batch->count);
    return;
  }
  catch_up (writer, batch);
  batch->is_pending = writer->delay < SHED_DELAY;
  if (batch->is_pending)
    g_thread_pool_push (writer->threads, g_atomic_rc_box_acquire (batch), NULL);
}

/* Writes those that are ready, and as many more as leave `n_left`. */
static gboolean
write_batches (FlacWriter *writer, guint n_left, GError **error)
{
  while (writer->batches.length > n_left ||
         (writer->batches.length > 0 && !is_pending (writer, writer->batches.head->data))) {
    if (!write_batch (writer, error))
      return FALSE;
  }
  return TRUE;
}

/* FLAC's samples are signed. */
static void
copy_samples (const FlacWriter *writer, guint8 *restrict to, const guint8 *restrict from,
              gsize size)
{
  const guint8 high = writer->capture_rate > 0 ? 0x80 : 0;
  const guint8 low = writer->format.width == 1 ? high : 0;

  for (gsize i = 0; i < size / 2; i++) {
    to[2 * i] = from[2 * i] ^ low;
    to[2 * i + 1] = from[2 * i + 1] ^ high;
  }
  if (size % 2 == 1)
    to[size - 1] = from[size - 1] ^ low;
}

static gboolean
begin (FlacWriter *writer, GError **error)
{
  g_autoptr (GByteArray) header = make_header (writer, 0, NULL);

  writer->header_size = header->len;
  return write_bytes (writer, header, error);
}

gboolean
flac_writer_put (FlacWriter *writer, const guint8 *samples, gsize count, GError **error)
{
  const gsize unit = flac_format_unit (&writer->format);

  if (writer->header_size == 0 && !begin (writer, error))
    return FALSE;
  while (count > 0) {
    Batch *batch = writer->filling;
    gsize length;

    if (!batch) {
      batch = writer->filling = g_atomic_rc_box_alloc (sizeof *batch + writer->batch_size * unit);
      *batch = (Batch){ .number = (guint32) (writer->n_samples / writer->format.block_size) };
    }
    length = MIN (count, writer->batch_size - batch->count);
    copy_samples (writer, batch->samples + batch->count * unit, samples, length * unit);
    batch->count += length;
    writer->n_samples += length;
    samples += length * unit;
    count -= length;
    if (batch->count == writer->batch_size)
      submit (writer);
    if (!write_batches (writer, writer->max_batches, error))
      return FALSE;
  }
  return TRUE;
}

guint64
flac_writer_count_uncompressed (const FlacWriter *writer)
{
  return writer->n_uncompressed;
}

/* A file that was killed, or went through a pipe, states neither its length nor its MD5. */
gboolean
flac_writer_finish (FlacWriter *writer, GError **error)
{
  g_autoptr (GByteArray) header = NULL;
  guint8 md5[FLAC_MD5_SIZE];

  if (writer->has_failed || !flac_writer_put (writer, NULL, 0, error))
    return FALSE;
  if (writer->filling)
    submit (writer);
  if (!write_batches (writer, 0, error))
    return FALSE;
  av_md5_final (writer->md5, md5);
  header = make_header (writer, writer->n_samples, md5);
  return !writer->output->is_regular ||
         pwrite (writer->output->fd, header->data, header->len, 0) == header->len ||
         output_fail (writer->output, g_strerror (errno), error);
}

void
flac_writer_free (FlacWriter *writer)
{
  if (writer->threads)
    g_thread_pool_free (writer->threads, FALSE, TRUE);
  g_queue_clear_full (&writer->batches, release_batch);
  g_clear_pointer (&writer->filling, release_batch);
  av_free (writer->md5);
  g_strfreev (writer->tags);
  g_mutex_clear (&writer->lock);
  g_cond_clear (&writer->compressed);
  g_free (writer);
}
