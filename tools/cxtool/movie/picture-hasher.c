#include "movie/picture-hasher.h"

#include "core/base.h"
#include "movie/md5-lanes.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <openssl/evp.h>

#define N_KEPT 64
#define MAX_THREADS 8
#define MAX_BATCHES 5 /* in work */
#define MIN_BATCH 3   /* fewer pictures are quicker one by one */

typedef struct {
  AVFrame *picture; /* NULL once it has its sum */
  PictureSum sum;
  int n_batched; /* it and those after it, if it is the first of a batch */
} Job;

struct PictureHasher {
  GThreadPool *threads;
  GMutex lock;
  GCond done;
  Job jobs[N_KEPT];
  gint64 n_put, n_started, n_done, max_in_work;
  int batch_size;
};

static int
count_rows (const AVFrame *picture, int plane)
{
  return AV_CEIL_RSHIFT (picture->height,
                         plane > 0 ? av_pix_fmt_desc_get (picture->format)->log2_chroma_h : 0);
}

PictureSum
picture_sum_of (const AVFrame *picture)
{
  EVP_MD *md5 = EVP_MD_fetch (NULL, "MD5", "-fips"); /* it guards against damage, not attacks */
  EVP_MD_CTX *context = EVP_MD_CTX_new ();
  PictureSum sum = { 0 };

  if (!EVP_DigestInit_ex (context, md5, NULL))
    g_error ("OpenSSL has no MD5");
  for (int plane = 0; plane < av_pix_fmt_count_planes (picture->format); plane++) {
    const int size = av_image_get_linesize (picture->format, picture->width, plane);
    const int n_rows = count_rows (picture, plane);

    for (gssize row = 0; row < n_rows; row++)
      EVP_DigestUpdate (context, picture->data[plane] + row * picture->linesize[plane], size);
    sum.size += n_rows * size;
  }
  EVP_DigestFinal_ex (context, sum.md5, NULL);
  EVP_MD_CTX_free (context);
  EVP_MD_free (md5);
  return sum;
}

/* The pictures have one size and format. Spare lanes repeat some of them. */
static void
sum_together (Job *const jobs[], int count)
{
  const AVFrame *first = jobs[0]->picture;
  guint8 sums[MD5_LANES][16];
  Md5Lanes md5;

  md5_lanes_init (&md5);
  for (int plane = 0; plane < av_pix_fmt_count_planes (first->format); plane++) {
    const int size = av_image_get_linesize (first->format, first->width, plane);

    for (gssize row = 0; row < count_rows (first, plane); row++) {
      const guint8 *rows[MD5_LANES];

      for (int lane = 0; lane < MD5_LANES; lane++) {
        const AVFrame *picture = jobs[lane % count]->picture;

        rows[lane] = picture->data[plane] + row * picture->linesize[plane];
      }
      md5_lanes_put (&md5, rows, size);
    }
  }
  for (int i = 0; i < count; i++)
    jobs[i]->sum.size = (int) md5.size;
  md5_lanes_finish (&md5, sums);
  for (int i = 0; i < count; i++)
    memcpy (jobs[i]->sum.md5, sums[i], sizeof sums[i]);
}

static void
finish (PictureHasher *hasher, Job *const jobs[], int count)
{
  CXAV_LOCKED (&hasher->lock);

  for (int i = 0; i < count; i++)
    av_frame_free (&jobs[i]->picture);
  while (hasher->n_done < hasher->n_put && !hasher->jobs[hasher->n_done % N_KEPT].picture)
    hasher->n_done++;
  g_cond_signal (&hasher->done);
}

static void
work (gpointer data, gpointer owner)
{
  PictureHasher *hasher = owner;
  const Job *first = data;
  const int count = first->n_batched;
  Job *jobs[MD5_LANES];

  for (int i = 0; i < count; i++)
    jobs[i] = &hasher->jobs[(first - hasher->jobs + i) % N_KEPT];
  if (count >= MIN_BATCH)
    sum_together (jobs, count);
  for (int i = 0; count < MIN_BATCH && i < count; i++)
    jobs[i]->sum = picture_sum_of (jobs[i]->picture);
  finish (hasher, jobs, count);
}

/* Of the pictures that wait, if any. */
static void
start_batch (PictureHasher *hasher)
{
  Job *first = &hasher->jobs[hasher->n_started % N_KEPT];

  if (hasher->n_started == hasher->n_put)
    return;
  first->n_batched = (int) (hasher->n_put - hasher->n_started);
  hasher->n_started = hasher->n_put;
  g_thread_pool_push (hasher->threads, first, NULL);
}

static gboolean
suits_batch (const PictureHasher *hasher, const AVFrame *picture)
{
  const AVFrame *first = hasher->jobs[hasher->n_started % N_KEPT].picture;

  return hasher->n_started == hasher->n_put ||
         (first->width == picture->width && first->height == picture->height &&
          first->format == picture->format);
}

PictureHasher *
picture_hasher_new (void)
{
  const int n_threads = (int) MIN (g_get_num_processors (), MAX_THREADS);
  PictureHasher *hasher = g_new0 (PictureHasher, 1);

  hasher->max_in_work = (gint64) MIN (n_threads + 1, MAX_BATCHES) * MD5_LANES;
  hasher->batch_size = MD5_LANES;
  g_mutex_init (&hasher->lock);
  g_cond_init (&hasher->done);
  hasher->threads = g_thread_pool_new (work, hasher, n_threads, TRUE, NULL);
  return hasher;
}

void
picture_hasher_free (PictureHasher *hasher)
{
  g_thread_pool_free (hasher->threads, FALSE, TRUE);
  for (gint64 i = hasher->n_started; i < hasher->n_put; i++)
    av_frame_free (&hasher->jobs[i % N_KEPT].picture);
  g_mutex_clear (&hasher->lock);
  g_cond_clear (&hasher->done);
  g_free (hasher);
}

gint64
picture_hasher_put (PictureHasher *hasher, const AVFrame *picture)
{
  Job *job = &hasher->jobs[hasher->n_put % N_KEPT];
  CXAV_LOCKED (&hasher->lock);

  if (!suits_batch (hasher, picture))
    start_batch (hasher);
  while (hasher->n_put - hasher->n_done == hasher->max_in_work)
    g_cond_wait (&hasher->done, &hasher->lock);
  job->picture = av_frame_clone (picture);
  if (!job->picture)
    g_error ("Out of memory");
  if (++hasher->n_put - hasher->n_started == hasher->batch_size)
    start_batch (hasher);
  return hasher->n_done;
}

PictureSum
picture_hasher_get (PictureHasher *hasher, gint64 number)
{
  CXAV_LOCKED (&hasher->lock);

  g_assert (number < hasher->n_put && number >= hasher->n_put - N_KEPT);
  if (number >= hasher->n_started) {
    start_batch (hasher);
    hasher->batch_size = 1;
  }
  while (hasher->n_done <= number)
    g_cond_wait (&hasher->done, &hasher->lock);
  return hasher->jobs[number % N_KEPT].sum;
}
