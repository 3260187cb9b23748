#include "core/workers.h"

typedef struct {
  CxavWorkers *workers;
  GThread *thread;
} Worker;

struct CxavWorkers {
  Worker members[CXAV_MAX_THREADS]; /* the first is the caller */
  guint n_threads;                  /* as set */
  int count;

  GMutex lock;
  GCond work_ready, work_done;
  CxavJob *queue; /* those with unclaimed parts */
  gboolean quit;
};

/* Runs a part of the job that `link` points to in the queue. Called with the lock held. */
static void
run_part (CxavWorkers *workers, CxavJob **link, int thread)
{
  CxavJob *job = *link;
  const int part = job->n_claimed++;

  if (job->n_claimed == job->n_parts)
    *link = job->next;
  g_mutex_unlock (&workers->lock);
  job->func (job->data, part, thread);
  g_mutex_lock (&workers->lock);
  if (++job->n_done == job->n_parts && thread > 0)
    g_cond_signal (&workers->work_done);
}

static gpointer
worker_thread (gpointer data)
{
  const Worker *worker = data;
  CxavWorkers *workers = worker->workers;

  g_mutex_lock (&workers->lock);
  while (!workers->quit) {
    if (workers->queue)
      run_part (workers, &workers->queue, (int) (worker - workers->members));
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

static void
start_threads (CxavWorkers *workers, guint n_threads)
{
  const int wanted = (int) cxav_count_threads (n_threads);

  workers->n_threads = n_threads;
  workers->quit = FALSE;
  /* A thread that the system refuses costs only speed. */
  for (workers->count = 1; workers->count < wanted; workers->count++) {
    Worker *worker = &workers->members[workers->count];

    worker->workers = workers;
    worker->thread = g_thread_try_new ("cxav", worker_thread, worker, NULL);
    if (!worker->thread)
      break;
  }
}

static void
stop_threads (CxavWorkers *workers)
{
  g_mutex_lock (&workers->lock);
  workers->quit = TRUE;
  g_cond_broadcast (&workers->work_ready);
  g_mutex_unlock (&workers->lock);
  for (int i = 1; i < workers->count; i++)
    g_thread_join (workers->members[i].thread);
}

CxavWorkers *
cxav_workers_new (guint n_threads)
{
  CxavWorkers *workers = g_new0 (CxavWorkers, 1);

  g_mutex_init (&workers->lock);
  g_cond_init (&workers->work_ready);
  g_cond_init (&workers->work_done);
  start_threads (workers, n_threads);
  return workers;
}

void
cxav_workers_free (CxavWorkers *workers)
{
  stop_threads (workers);
  g_cond_clear (&workers->work_ready);
  g_cond_clear (&workers->work_done);
  g_mutex_clear (&workers->lock);
  g_free (workers);
}

void
cxav_workers_resize (CxavWorkers *workers, guint n_threads)
{
  if (n_threads == workers->n_threads)
    return;
  stop_threads (workers);
  start_threads (workers, n_threads);
}

int
cxav_workers_count (const CxavWorkers *workers)
{
  return workers->count;
}

/* The link that points to a job in the queue; with NULL, the last one. */
static CxavJob **
find_link (CxavWorkers *workers, const CxavJob *job)
{
  CxavJob **link = &workers->queue;

  while (*link != job)
    link = &(*link)->next;
  return link;
}

static void
enqueue (CxavWorkers *workers, CxavJob *job, gboolean is_urgent)
{
  CxavJob **link;

  g_assert (job->n_parts > 0);
  g_mutex_lock (&workers->lock);
  link = is_urgent ? &workers->queue : find_link (workers, NULL);
  job->next = *link;
  *link = job;
  g_mutex_unlock (&workers->lock);
  if (workers->count > 1)
    g_cond_broadcast (&workers->work_ready);
}

void
cxav_workers_start (CxavWorkers *workers, CxavJob *job)
{
  enqueue (workers, job, FALSE);
}

void
cxav_workers_finish (CxavWorkers *workers, CxavJob *job)
{
  g_mutex_lock (&workers->lock);
  while (job->n_done < job->n_parts) {
    if (workers->queue)
      run_part (workers, job->n_claimed < job->n_parts ? find_link (workers, job) : &workers->queue,
                0);
    else
      g_cond_wait (&workers->work_done, &workers->lock);
  }
  g_mutex_unlock (&workers->lock);
}

void
cxav_workers_share (CxavWorkers *workers, CxavPartFunc func, gpointer data, int n_parts)
{
  CxavJob job = { .func = func, .data = data, .n_parts = n_parts };

  enqueue (workers, &job, TRUE);
  cxav_workers_finish (workers, &job);
}

typedef struct {
  CxavSliceFunc func;
  gpointer job;
  int count;
} Slices;

static void
run_slice (gpointer data, int part, int thread)
{
  const Slices *slices = data;

  slices->func (slices->job, part, slices->count);
}

void
cxav_workers_run (CxavWorkers *workers, CxavSliceFunc func, gpointer job)
{
  cxav_workers_share (workers, run_slice, &(Slices){ func, job, workers->count }, workers->count);
}
