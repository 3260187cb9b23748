#include "decode/rf/fm-demodulator.h"

#include <math.h>

typedef struct {
  CxavFmDemodulator *demodulator;
  CxavJob job;
  CxavSamples rf;
  gint64 from, to, first_run;
  CxavEqualiser equaliser;
  int heads[CXAV_FM_BATCH_RUNS];
  gint16 luma[CXAV_FM_BATCH];
} Batch;

struct CxavFmDemodulator {
  const CxavRfKernels *kernels;
  CxavEqualiser equaliser;
  guint64 changes; /* of the tuning that it has */
  CxavCells cells;
  CxavWorkers *workers;
  float *scratch[CXAV_MAX_THREADS]; /* the kernel's, and then room for the RF */
  Batch batches[CXAV_FM_MAX_BATCHES];
  guint64 n_begun, n_taken;
};

CxavFmDemodulator *
cxav_fm_demodulator_new (double rate, double reach, CxavWorkers *workers)
{
  CxavFmDemodulator *demodulator = g_new0 (CxavFmDemodulator, 1);

  demodulator->kernels = cxav_rf_kernels ();
  demodulator->workers = workers;
  cxav_equaliser_init (&demodulator->equaliser, rate);
  cxav_cells_init (&demodulator->cells,
                   ((gint64) ceil (reach / CXAV_FM_BATCH) + 1) * CXAV_FM_BATCH_RUNS,
                   (gint64) (CXAV_FM_MAX_BATCHES - 1) * CXAV_FM_BATCH_RUNS);
  return demodulator;
}

void
cxav_fm_demodulator_free (CxavFmDemodulator *demodulator)
{
  for (int i = 0; i < CXAV_FM_MAX_BATCHES; i++)
    cxav_workers_finish (demodulator->workers, &demodulator->batches[i].job);
  for (int i = 0; i < CXAV_MAX_THREADS; i++)
    g_aligned_free (demodulator->scratch[i]);
  cxav_cells_clear (&demodulator->cells);
  g_free (demodulator);
}

int
cxav_fm_demodulator_margin (const CxavFmDemodulator *demodulator)
{
  const CxavFmSettings *settings = &demodulator->equaliser.settings;

  return MAX (cxav_fm_reach_before (settings), cxav_fm_reach_after (settings));
}

const CxavCells *
cxav_fm_demodulator_cells (const CxavFmDemodulator *demodulator)
{
  return &demodulator->cells;
}

static int
head_of (const CxavRfTuning *tuning, gint64 run)
{
  const double middle = ((double) run + 0.5) * CXAV_FM_RUN;

  return tuning->track > 0 && cxav_floor ((middle - tuning->track_start) / tuning->track) % 2 != 0;
}

/* Floats are copied, which tames wild ones. */
static const guint8 *
read_rf (const CxavSamples *rf, gint64 first, int count, float *scratch)
{
  if (rf->format != CXAV_SAMPLE_F32)
    return cxav_samples_read (rf, first, count, scratch);
  cxav_samples_to_float (rf, first, count, 0, scratch);
  return (const guint8 *) scratch;
}

/* A part is a run for each lane. */
static void
demodulate_part (gpointer data, int part, int thread)
{
  Batch *batch = data;
  const CxavRfKernels *kernels = batch->demodulator->kernels;
  const CxavFmSettings *settings = &batch->equaliser.settings;
  const CxavCells *cells = &batch->demodulator->cells;
  const gint64 first = (gint64) part * kernels->n_lanes, run = batch->first_run + first;
  const gint64 cell = run % cells->n_runs * CXAV_RUN_CELLS;
  const int before = cxav_fm_reach_before (settings);
  const int count =
      before + kernels->n_lanes * CXAV_FM_RUN * settings->step + cxav_fm_reach_after (settings);
  const CxavFmOutput out = { batch->luma + first * CXAV_FM_RUN,
                             cells->signals[CXAV_CELLS_UNDER] + cell,
                             cells->signals[CXAV_CELLS_POWER] + cell,
                             cells->signals[CXAV_CELLS_MHZ] + cell };
  const CxavFmHead *heads[CXAV_FM_MAX_LANES];
  float **scratch = &batch->demodulator->scratch[thread];
  const guint8 *rf;

  if (!*scratch)
    *scratch = g_aligned_alloc (cxav_fm_scratch_size (settings) + count, sizeof (float), 64);
  rf = read_rf (&batch->rf, run * CXAV_FM_RUN * settings->step - before, count,
                *scratch + cxav_fm_scratch_size (settings));
  for (int lane = 0; lane < kernels->n_lanes; lane++)
    heads[lane] = &batch->equaliser.heads[batch->heads[first + lane]];
  kernels->demodulate (&out, rf + (gsize) before * cxav_sample_size (settings->format), heads,
                       settings, *scratch);
}

void
cxav_fm_demodulator_begin (CxavFmDemodulator *demodulator, const CxavSamples *rf,
                           const CxavRfTuning *tuning, gint64 from, gint64 to)
{
  Batch *batch = &demodulator->batches[demodulator->n_begun++ % CXAV_FM_MAX_BATCHES];
  CxavCells *cells = &demodulator->cells;

  g_assert (cxav_fm_demodulator_count_begun (demodulator) <= CXAV_FM_MAX_BATCHES);
  if (tuning->changes != demodulator->changes)
    cxav_equaliser_tune (&demodulator->equaliser, tuning);
  demodulator->changes = tuning->changes;
  batch->demodulator = demodulator;
  batch->rf = *rf;
  batch->from = from;
  batch->to = to;
  batch->first_run = from / CXAV_FM_BATCH * CXAV_FM_BATCH_RUNS;
  batch->equaliser = demodulator->equaliser;
  batch->equaliser.settings.format = rf->format;
  for (int i = 0; i < CXAV_FM_BATCH_RUNS; i++) {
    batch->heads[i] = head_of (tuning, batch->first_run + i);
    cells->equalisations[(batch->first_run + i) % cells->n_runs] =
        batch->equaliser.equalisations[batch->heads[i]];
  }
  batch->job = (CxavJob){ .func = demodulate_part,
                          .data = batch,
                          .n_parts = CXAV_FM_BATCH_RUNS / demodulator->kernels->n_lanes };
  cxav_workers_start (demodulator->workers, &batch->job);
}

int
cxav_fm_demodulator_count_begun (const CxavFmDemodulator *demodulator)
{
  return (int) (demodulator->n_begun - demodulator->n_taken);
}

const gint16 *
cxav_fm_demodulator_take (CxavFmDemodulator *demodulator, gsize *count)
{
  Batch *batch = &demodulator->batches[demodulator->n_taken++ % CXAV_FM_MAX_BATCHES];

  cxav_workers_finish (demodulator->workers, &batch->job);
  demodulator->cells.end = (batch->first_run + CXAV_FM_BATCH_RUNS) * CXAV_RUN_CELLS;
  *count = batch->to - batch->from;
  return batch->luma + batch->from % CXAV_FM_BATCH;
}
