#include "movie/picture-hasher.h"

#include "core/base.h"

#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <openssl/evp.h>

#define N_KEPT 64
#define MAX_IN_WORK 8

typedef struct {
  AVFrame *picture; /* NULL once it has its sum */
  PictureSum sum;
} Job;

struct PictureHasher {
  GThreadPool *threads;
  GMutex lock;
  GCond done;
  Job jobs[N_KEPT];
  gint64 n_put, n_done;
};

PictureSum
picture_sum_of (const AVFrame *picture)
{
  const AVPixFmtDescriptor *format = av_pix_fmt_desc_get (picture->format);
  EVP_MD *md5 = EVP_MD_fetch (NULL, "MD5", "-fips"); /* it guards against damage, not attacks */
  EVP_MD_CTX *context = EVP_MD_CTX_new ();
  PictureSum sum = { 0 };

  if (!EVP_DigestInit_ex (context, md5, NULL))
    g_error ("OpenSSL has no MD5");
  for (int plane = 0; plane < av_pix_fmt_count_planes (picture->format); plane++) {
    const int size = av_image_get_linesize (picture->format, picture->width, plane);
    const int n_rows = AV_CEIL_RSHIFT (picture->height, plane > 0 ? format->log2_chroma_h : 0);

    for (gssize row = 0; row < n_rows; row++)
      EVP_DigestUpdate (context, picture->data[plane] + row * picture->linesize[plane], size);
    sum.size += n_rows * size;
  }
  EVP_DigestFinal_ex (context, sum.md5, NULL);
  EVP_MD_CTX_free (context);
  EVP_MD_free (md5);
  return sum;
}

static void
work (gpointer data, gpointer owner)
{
  PictureHasher *hasher = owner;
  Job *job = data;
  const PictureSum sum = picture_sum_of (job->picture);
  CXAV_LOCKED (&hasher->lock);

  job->sum = sum;
  av_frame_free (&job->picture);
  while (hasher->n_done < hasher->n_put && !hasher->jobs[hasher->n_done % N_KEPT].picture)
    hasher->n_done++;
  g_cond_signal (&hasher->done);
}

PictureHasher *
picture_hasher_new (void)
{
  PictureHasher *hasher = g_new0 (PictureHasher, 1);

  g_mutex_init (&hasher->lock);
  g_cond_init (&hasher->done);
  hasher->threads = g_thread_pool_new (
      work, hasher, (int) MIN (g_get_num_processors (), MAX_IN_WORK), TRUE, NULL);
  return hasher;
}

void
picture_hasher_free (PictureHasher *hasher)
{
  g_thread_pool_free (hasher->threads, FALSE, TRUE);
  g_mutex_clear (&hasher->lock);
  g_cond_clear (&hasher->done);
  g_free (hasher);
}

gint64
picture_hasher_put (PictureHasher *hasher, const AVFrame *picture)
{
  Job *job = &hasher->jobs[hasher->n_put % N_KEPT];
  CXAV_LOCKED (&hasher->lock);

  while (hasher->n_put - hasher->n_done == MAX_IN_WORK)
    g_cond_wait (&hasher->done, &hasher->lock);
  job->picture = av_frame_clone (picture);
  if (!job->picture)
    g_error ("Out of memory");
  hasher->n_put++;
  g_thread_pool_push (hasher->threads, job, NULL);
  return hasher->n_done;
}

PictureSum
picture_hasher_get (PictureHasher *hasher, gint64 number)
{
  CXAV_LOCKED (&hasher->lock);

  g_assert (number < hasher->n_put && number >= hasher->n_put - N_KEPT);
  while (hasher->n_done <= number)
    g_cond_wait (&hasher->done, &hasher->lock);
  return hasher->jobs[number % N_KEPT].sum;
}
