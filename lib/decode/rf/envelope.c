#include "decode/rf/envelope.h"

#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

#include <math.h>

#define MAX_DETUNING_MHZ 1.2f /* beyond it, a cell's frequency may be that of noise */
#define MIN_GAIN 0.3f

/* As parts of the level of the rows around. A dropout has two cells below the first, or one below
 * half of it, and lasts while it is below the second. */
#define DROPOUT_LEVEL 0.3f
#define RECOVERY_LEVEL 0.55f
#define DISC_FACTOR 1.4f /* on both. A disc has no overshoots to be taken for dropouts */
#define MAX_GAP_CELLS 6
#define TRAIL_US 2   /* for which de-emphasis draws a dropout out */
#define NEIGHBOURS 4 /* rows on each side */

/* A speck on a disc may take a cycle out of the carrier and leave its level. A whole cell so far
 * below the centre, which is 1 MHz below sync tip, is no picture. */
#define SLIP_MHZ(raster) ((raster)->lines == 525 ? 2.0f : 1.7f)

#define NO_CARRIER_LEVEL 0.1f /* of a row's mean. Even noise stays above it */

#define LOSS_ROW_STEP 7
#define MIN_LOSS_ROWS 8
#define MIN_SWING_MHZ 0.03f /* rms */

/* One row's cells. The equaliser's slope is taken out of the amplitudes. */
typedef struct {
  int count; /* a multiple of any vector */
  gint64 first;
  const CxavEqualisation *equalisation;
  const float *mhz;
  float amplitudes[CXAV_MAX_ROW_CELLS], scratch[CXAV_MAX_ROW_CELLS];
  float mean, least; /* of the amplitudes */
} Row;

static void
read_row (Row *row, const CxavCells *cells, const CxavRow *line, float slip_mhz)
{
  const int count = (cxav_row_cells (line) / CXAV_FM_MAX_LANES + 1) * CXAV_FM_MAX_LANES;
  const gint64 first = cxav_floor (line->start / CXAV_FM_CELL);
  const CxavEqualisation *equalisation = cxav_cells_equalisation (cells, first + count / 2);
  const CxavFmSlope slope = { equalisation->centre_mhz, equalisation->slope, MAX_DETUNING_MHZ,
                              MIN_GAIN, equalisation->centre_mhz - slip_mhz };
  CxavAmplitudes amplitudes;

  row->count = count;
  row->first = first;
  row->equalisation = equalisation;
  row->mhz = cxav_cells_read (cells, CXAV_CELLS_MHZ, first, count, row->scratch);
  amplitudes = cxav_rf_kernels ()->envelope (
      row->amplitudes, cxav_cells_read (cells, CXAV_CELLS_POWER, first, count, row->amplitudes),
      row->mhz, &slope, count);
  row->mean = amplitudes.sum / (float) count;
  row->least = amplitudes.least;
}

/* What the equaliser has left of the loss makes the amplitude follow the frequency. Fine detail
 * has sidebands beyond the equaliser's straight part, so it is averaged away first. */
static float
measure_loss (const Row *row)
{
  const float scale = 1 / (6 * row->mean);
  float x = 0, y = 0, xx = 0, xy = 0, count = 0, spread;

  for (int i = 0; i + 4 <= row->count; i += 2) {
    const float *d = row->mhz + i, *a = row->amplitudes + i;
    const float detuning =
        (d[0] + d[3] + 2 * (d[1] + d[2])) * (1 / 6.f) - row->equalisation->centre_mhz;
    const float excess = (a[0] + a[3] + 2 * (a[1] + a[2])) * scale - 1;

    x += detuning;
    y += excess;
    xx += detuning * detuning;
    xy += detuning * excess;
    count++;
  }
  spread = xx - x * x / count;
  if (!(spread > count * MIN_SWING_MHZ * MIN_SWING_MHZ))
    return NAN;
  return (row->equalisation->lift - (xy - x * y / count) / spread) * (float) (20 / G_LN10);
}

/* Of the rows that have no dropout. If the loss is so great that every edge to white looks like
 * one, it takes all rows: else the equaliser would never learn of it. */
static float
find_loss (const CxavEnvelope *envelope, const CxavCells *cells, const CxavField *field,
           const float *least)
{
  float losses[CXAV_MAX_FIELD_ROWS];
  int n_whole = 0, count = 0;
  Row row;

  for (int i = 0; i < field->n_rows; i += LOSS_ROW_STEP)
    n_whole += least[i] > DROPOUT_LEVEL * envelope->rows[i];
  for (int i = 0; i < field->n_rows; i += LOSS_ROW_STEP) {
    if (field->rows[i].coasted ||
        (n_whole >= 2 * MIN_LOSS_ROWS && least[i] <= DROPOUT_LEVEL * envelope->rows[i]))
      continue;
    read_row (&row, cells, &field->rows[i], INFINITY);
    losses[count] = measure_loss (&row);
    count += isfinite (losses[count]) != 0;
  }
  return count >= MIN_LOSS_ROWS ? cxav_quantile (losses, count, 0.5) : NAN;
}

static void
list_dropouts (CxavEnvelope *envelope, const Row *row, int number, const CxavRow *line, float usual,
               int width)
{
  const double scale = width / line->length;
  int from = -1, to = 0, n_lost = 0;

  for (int i = 0; i <= row->count + MAX_GAP_CELLS; i++) {
    if (i < row->count && row->amplitudes[i] < RECOVERY_LEVEL * usual) {
      from = from < 0 ? i : from;
      to = i + 1;
      n_lost += (row->amplitudes[i] < DROPOUT_LEVEL * usual) +
                (row->amplitudes[i] < DROPOUT_LEVEL / 2 * usual);
    } else if (from >= 0 && i >= to + MAX_GAP_CELLS) {
      const double left = ((double) (row->first + from) - 0.5) * CXAV_FM_CELL - line->start;
      const double right =
          left + (to - from) * CXAV_FM_CELL + TRAIL_US / CXAV_LINE_US * line->length;

      if (n_lost >= 2 && left < line->length && envelope->n_dropouts < CXAV_MAX_DROPOUTS)
        envelope->dropouts[envelope->n_dropouts++] =
            (CxavListedDropout){ (gint16) number, (gint16) MAX (left * scale, 0),
                                 (gint16) MIN (ceil (right * scale), width) };
      from = -1;
      n_lost = 0;
    }
  }
}

void
cxav_envelope_measure (CxavEnvelope *envelope, const CxavCells *cells, const CxavField *field,
                       const CxavRaster *raster, gboolean is_disc)
{
  const float factor = is_disc ? DISC_FACTOR : 1, slip_mhz = is_disc ? SLIP_MHZ (raster) : INFINITY;
  const int n_rows = field->n_rows, width = cxav_standard_get (raster->usual_norm)->tbc_width;
  float least[CXAV_MAX_FIELD_ROWS], highest = 0;
  int n_unbroken = 0;
  Row row;

  for (int i = 0; i < n_rows; i++) {
    read_row (&row, cells, &field->rows[i], slip_mhz);
    envelope->rows[i] = row.mean;
    least[i] = row.least;
    highest = MAX (highest, envelope->rows[i]);
    n_unbroken += least[i] > NO_CARRIER_LEVEL * envelope->rows[i];
  }
  envelope->has_carrier = n_unbroken > n_rows / 8;
  envelope->level = cxav_quantile (envelope->rows, n_rows, 0.5);
  envelope->loss_db = find_loss (envelope, cells, field, least);

  envelope->n_dropouts = 0;
  for (int i = 0; i < n_rows; i++) {
    const int first = MAX (i - NEIGHBOURS, 0), end = MIN (i + NEIGHBOURS + 1, n_rows);
    float usual;

    if (least[i] >= factor * DROPOUT_LEVEL * highest)
      continue;
    /* A dropout may cover all of those rows. */
    usual = MAX (cxav_quantile (envelope->rows + first, end - first, 0.7), 0.6f * envelope->level);
    read_row (&row, cells, &field->rows[i], slip_mhz);
    list_dropouts (envelope, &row, i, &field->rows[i], factor * usual, width);
  }
}
