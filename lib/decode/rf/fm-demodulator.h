/* Demodulates FM RF to luma and cells, a batch at a time. A batch depends only on its samples and
 * the tuning, so not on the number of threads. Luma sample n lies at RF sample n * cxav_rf_step().
 */
#pragma once

#include "core/workers.h"
#include "decode/rf/cells.h"

#define CXAV_FM_BATCH_RUNS 64
#define CXAV_FM_BATCH ((gint64) CXAV_FM_BATCH_RUNS * CXAV_FM_RUN) /* luma samples */
#define CXAV_FM_MAX_BATCHES 4 /* that are begun and not yet taken */

typedef struct CxavFmDemodulator CxavFmDemodulator;

/* Cells are held for `reach` luma samples before the batch last taken. `workers` must outlast it.
 */
CxavFmDemodulator *cxav_fm_demodulator_new (double rate, double reach, CxavWorkers *workers);
void cxav_fm_demodulator_free (CxavFmDemodulator *demodulator);

/* How many RF samples it reads beyond each end of a batch. */
int cxav_fm_demodulator_margin (const CxavFmDemodulator *demodulator);

/* Begins on the luma samples from `from` to `to`, which lie in one batch. That batch's RF must stay
 * in memory until they are taken. */
void cxav_fm_demodulator_begin (CxavFmDemodulator *demodulator, const CxavSamples *rf,
                                const CxavRfTuning *tuning, gint64 from, gint64 to);
int cxav_fm_demodulator_count_begun (const CxavFmDemodulator *demodulator);

/* Returns the luma that was begun first, which lasts until the next call of either function. */
const gint16 *cxav_fm_demodulator_take (CxavFmDemodulator *demodulator, gsize *count);

const CxavCells *cxav_fm_demodulator_cells (const CxavFmDemodulator *demodulator);
