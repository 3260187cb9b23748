/* Threads that share the parts of jobs, without allocating. One thread calls these functions. */
#pragma once

#include "core/base.h"

#define CXAV_MAX_THREADS 16 /* beyond this, the slices of a field are mostly overlap */

typedef struct CxavWorkers CxavWorkers;
typedef void (*CxavSliceFunc) (gpointer job, int slice, int n_slices);

/* No two parts run at once with the same `thread`, which is below CXAV_MAX_THREADS. */
typedef void (*CxavPartFunc) (gpointer data, int part, int thread);

/* The caller sets the first three, and leaves the others 0. */
typedef struct CxavJob {
  CxavPartFunc func;
  gpointer data;
  int n_parts;

  int n_claimed, n_done;
  struct CxavJob *next;
} CxavJob;

/* The number of threads to use for a setting of `n_threads`, where 0 means one for each core. */
guint cxav_count_threads (guint n_threads);

/* The calling thread counts as one of the `n_threads`. */
CxavWorkers *cxav_workers_new (guint n_threads);

/* Finish every job first. */
void cxav_workers_free (CxavWorkers *workers);

/* Jobs go on meanwhile. Costs nothing if the setting is the same. */
void cxav_workers_resize (CxavWorkers *workers, guint n_threads);
int cxav_workers_count (const CxavWorkers *workers);

/* The other threads take jobs in the order of their start. A job must stay in place until it has
 * been finished. */
void cxav_workers_start (CxavWorkers *workers, CxavJob *job);

/* Returns when the job is done, and works meanwhile. */
void cxav_workers_finish (CxavWorkers *workers, CxavJob *job);

/* Starts a job ahead of all others, and finishes it. */
void cxav_workers_share (CxavWorkers *workers, CxavPartFunc func, gpointer data, int n_parts);

/* The same, with a slice for each thread. */
void cxav_workers_run (CxavWorkers *workers, CxavSliceFunc func, gpointer job);
