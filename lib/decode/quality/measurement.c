#include "decode/quality/measurement.h"

#include "decode/quality/clipping.h"
#include "decode/quality/noise.h"

#define FIRST_ROW 24     /* past the vertical interval */
#define BOTTOM_MARGIN 12 /* rows that may hold a head switch, or the next vertical sync */
#define MIN_ROWS 100
#define NOISE_OUTLIERS 2   /* rows, which may have a dropout */
#define CLIPPED_SYNC 0.02f /* of the samples: a third of the syncs' */
#define ENVELOPE_PARTS 16

#define CELL_US 0.5   /* at least. The mean of two has little of the subcarrier left */
#define MAX_CELLS 100 /* in a row */
#define LEFT 24       /* the pixels that are read */
#define WIDTH 672

static int
end_row (const CxavField *field)
{
  return field->n_rows - BOTTOM_MARGIN;
}

/* Jitter is the scatter of the lines' lengths. */
static void
measure_timing (const CxavField *field, CxavMeasurement *measured)
{
  const double usual = field->rows[FIRST_ROW].duration;
  double sum = 0, squares = 0;
  int n_missed = 0, count = 0;

  for (const CxavRow *row = field->rows + FIRST_ROW; row < field->rows + end_row (field); row++) {
    const double excess = row->duration - usual;

    if (row->coasted) {
      n_missed++;
    } else {
      sum += excess;
      squares += excess * excess;
    }
  }
  count = end_row (field) - FIRST_ROW - n_missed;
  /* A grid's rows have neither, unless it has come with their times. */
  if (field->declared && squares == 0 && n_missed == 0)
    return;
  measured->missed_syncs = (double) n_missed / (count + n_missed);
  if (count > 1)
    measured->jitter = sqrt (MAX (squares - sum * sum / count, 0) / count);
}

static double
measure_snr (const CxavField *field)
{
  float powers[CXAV_NOISE_ROWS], sum = 0;

  cxav_measure_noise (field, powers);
  for (int n = 0; n < NOISE_OUTLIERS; n++) {
    int worst = 0;

    for (int i = 1; i < CXAV_NOISE_ROWS; i++)
      worst = powers[i] > powers[worst] ? i : worst;
    powers[worst] = 0;
  }
  for (int i = 0; i < CXAV_NOISE_ROWS; i++)
    sum += powers[i];
  return -10 * log10 (MAX (sum / (CXAV_NOISE_ROWS - NOISE_OUTLIERS), CXAV_MIN_NOISE));
}

static void
measure_luma (const CxavField *field, CxavMeasurement *measured)
{
  const CxavRaster *raster = field->standard->raster;
  const double from = (double) (raster->picture_start + LEFT) / raster->line_pixels;
  const double setup = cxav_field_setup (field);
  const int size = 8 * (int) ceil (field->rate * CELL_US / 8e6);
  const int count = (int) (WIDTH * field->rate / CXAV_PIXEL_RATE) / size;
  gint16 cells[MAX_CELLS], darkest = G_MAXINT16, brightest = G_MININT16;
  float scratch[CXAV_MAX_ROW_SAMPLES];

  for (int i = 0; i < CXAV_PROBED_ROWS; i += 2) {
    const int number = cxav_probed_row (field, i + field->first_field);
    const CxavRow *row = &field->rows[number];

    if (number < FIRST_ROW || number >= end_row (field) || row->coasted)
      continue;
    cxav_kernels ()->mean_cells (
        cells,
        cxav_samples_read (&field->samples, (gint64) (row->start + from * row->length),
                           size * count, scratch),
        field->samples.format, size, count, row->blanking, field->gain * CXAV_WHITE);
    for (int x = 0; x + 1 < count; x++) {
      const gint16 level = (gint16) ((cells[x] >> 1) + (cells[x + 1] >> 1));

      darkest = MIN (darkest, level);
      brightest = MAX (brightest, level);
    }
  }
  if (darkest > brightest)
    return;
  measured->darkest = ((double) darkest / CXAV_WHITE - setup) / (1 - setup);
  measured->brightest = ((double) brightest / CXAV_WHITE - setup) / (1 - setup);
}

static void
measure_converter (const CxavField *field, CxavMeasurement *measured)
{
  const CxavSampleInfo *info = cxav_sample_info (field->samples.format);
  const double range = info->max - info->min;
  float clipped[2];

  cxav_measure_clipping (&field->samples, 1, field, clipped);
  measured->bits = 8 * info->size;
  measured->level = (1 + cxav_field_sync_depth (field)) / field->sync_gain / range;
  measured->blanking = (field->rows[field->n_rows / 2].blanking - info->min) / range;
  measured->clipped_low = clipped[0];
  measured->clipped_high = clipped[1];
  if (clipped[0] > CLIPPED_SYNC) /* the noise is cut off with it */
    measured->snr = NAN;
}

static double
measure_burst (const CxavField *field)
{
  return field->layout == CXAV_SIGNAL_YPBPR ? NAN
         : !field->carrier.present          ? 0
         : field->standard->colour == CXAV_COLOUR_SECAM
             ? 1
             : field->carrier.amplitude * field->gain / field->standard->burst_amplitude;
}

/* The items of a grid's list are gone by now, so there only those that are concealed have a length.
 */
static void
measure_concealed (const CxavField *field, CxavConcealment concealment, CxavMeasurement *measured)
{
  int pixels = 0;

  if (field->listed.exists)
    measured->dropouts = field->listed.count;
  if (concealment == CXAV_CONCEAL_NONE ||
      (concealment == CXAV_CONCEAL_KNOWN && !field->listed.exists))
    return;
  for (int i = 0; i < field->n_dropouts; i++)
    pixels += field->dropouts[i].to - field->dropouts[i].from;
  measured->dropouts = fmax (measured->dropouts, field->n_dropouts);
  measured->dropout_lines = (double) pixels / field->standard->raster->line_pixels;
}

static double
measure_flatness (const CxavField *field)
{
  const int part_rows = end_row (field) / ENVELOPE_PARTS;
  const float *row = field->rf.envelope;
  float lowest = INFINITY, highest = 0;

  for (int part = 0; part < ENVELOPE_PARTS; part++) {
    float sum = 0;

    for (int i = 0; i < part_rows; i++)
      sum += *row++;
    lowest = MIN (lowest, sum);
    highest = MAX (highest, sum);
  }
  return lowest / highest;
}

static void
measure_rf (const CxavField *field, CxavMeasurement *measured)
{
  const CxavRfReport *rf = &field->rf;
  int samples = 0;

  for (int i = 0; i < field->listed.count; i++)
    samples += field->listed.items[i].to - field->listed.items[i].from;
  measured->dropouts = field->listed.count;
  measured->dropout_lines =
      (double) samples / cxav_standard_get (field->standard->raster->usual_norm)->tbc_width;
  measured->bits =
      rf->sample_format == CXAV_SAMPLE_F32 ? NAN : 8.0 * cxav_sample_size (rf->sample_format);
  measured->clipped_low = rf->clipped[0];
  measured->clipped_high = rf->clipped[1];
  measured->head = rf->format->medium == CXAV_MEDIUM_LASERDISC ? 1 : rf->head + 1;
  measured->rf_level = rf->levels[rf->head];
  measured->rf_flatness = measure_flatness (field);
  measured->cnr = rf->cnr_db;
}

CxavMeasurement
cxav_measure_field (const CxavField *field, CxavConcealment concealment)
{
  CxavMeasurement measured = cxav_measurement_unknown (!field->filler);

  if (field->filler || field->n_rows < MIN_ROWS)
    return measured;
  measure_timing (field, &measured);
  measure_luma (field, &measured);
  measured.snr = measure_snr (field);
  measured.burst = measure_burst (field);
  if (field->rf.format) {
    measure_rf (field, &measured);
    return measured;
  }
  measure_concealed (field, concealment, &measured);
  if (!field->declared && field->samples.format != CXAV_SAMPLE_F32)
    measure_converter (field, &measured);
  return measured;
}
