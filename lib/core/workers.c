#include "core/workers.h"

struct CxavWorkers {
  GThread *threads[CXAV_MAX_THREADS];
  int count;

  GMutex lock;
  GCond work_ready, work_done;
  CxavSliceFunc func;
  gpointer job;
  int unclaimed, unfinished; /* slices */
  gboolean quit;
};

/* Called with the lock held. */
static void
run_unclaimed_slices (CxavWorkers *workers)
{
  while (workers->unclaimed > 0) {
    int slice = --workers->unclaimed;

    g_mutex_unlock (&workers->lock);
    workers->func (workers->job, slice, workers->count);
    g_mutex_lock (&workers->lock);
    if (--workers->unfinished == 0)
      g_cond_signal (&workers->work_done);
  }
}

static gpointer
worker_thread (gpointer data)
{
  CxavWorkers *workers = data;

  g_mutex_lock (&workers->lock);
  while (!workers->quit) {
    if (workers->unclaimed > 0)
      run_unclaimed_slices (workers);
    else
      g_cond_wait (&workers->work_ready, &workers->lock);
  }
  g_mutex_unlock (&workers->lock);
  return NULL;
}

guint
cxav_count_threads (guint n_threads)
{
  return MIN (n_threads > 0 ? n_threads : g_get_num_processors (), CXAV_MAX_THREADS);
}

CxavWorkers *
cxav_workers_new (guint n_threads)
{
  CxavWorkers *workers = g_new0 (CxavWorkers, 1);
  const int wanted = (int) cxav_count_threads (n_threads);

  g_mutex_init (&workers->lock);
  g_cond_init (&workers->work_ready);
  g_cond_init (&workers->work_done);
  /* A thread that the system refuses costs only speed. */
  for (workers->count = 1; workers->count < wanted; workers->count++) {
    workers->threads[workers->count] = g_thread_try_new ("cxav", worker_thread, workers, NULL);
    if (!workers->threads[workers->count])
      break;
  }
  return workers;
}

void
cxav_workers_free (CxavWorkers *workers)
{
  g_mutex_lock (&workers->lock);
  workers->quit = TRUE;
  g_cond_broadcast (&workers->work_ready);
  g_mutex_unlock (&workers->lock);
  for (int i = 1; i < workers->count; i++)
    g_thread_join (workers->threads[i]);
  g_cond_clear (&workers->work_ready);
  g_cond_clear (&workers->work_done);
  g_mutex_clear (&workers->lock);
  g_free (workers);
}

int
cxav_workers_count (const CxavWorkers *workers)
{
  return workers->count;
}

void
cxav_workers_run (CxavWorkers *workers, CxavSliceFunc func, gpointer job)
{
  g_mutex_lock (&workers->lock);
  workers->func = func;
  workers->job = job;
  workers->unclaimed = workers->unfinished = workers->count;
  if (workers->count > 1)
    g_cond_broadcast (&workers->work_ready);
  run_unclaimed_slices (workers);
  while (workers->unfinished > 0)
    g_cond_wait (&workers->work_done, &workers->lock);
  g_mutex_unlock (&workers->lock);
}
