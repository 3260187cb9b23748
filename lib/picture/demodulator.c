#include "picture/demodulator.h"

#include "colour/porch.h"
#include "dsp/filter.h"

#include <string.h>

/* Samples to a pixel. Within a group, pixels lie up to 0.25 ns from their places. */
#define STEP_UNIT (1 / 1024.0)
#define STEP_TOLERANCE 0.002
#define GROUP_TAPS 16
#define PIXEL_PAIRS (CXAV_ROW_WIDTH + 2 * CXAV_FILTER_REACH)

void
cxav_demod_store_init (CxavDemodStore *store)
{
  store->row = (CxavDemodRow){
    .even = cxav_plane_row (&store->even),
    .odd = cxav_plane_row (&store->odd),
    .carrier_re = cxav_plane_row (&store->carrier_re),
    .carrier_im = cxav_plane_row (&store->carrier_im),
    .chroma = { cxav_plane_row (&store->u), cxav_plane_row (&store->v) },
    .magnitude = cxav_plane_row (&store->magnitude),
    .low_luma = cxav_plane_row (&store->low_luma),
  };
}

/* The resampler's taps, each output's moved to where they lie in its group. */
static void
design_groups (CxavDemodulator *demodulator, double step)
{
  const int n_phases = 1 << CXAV_GROUP_PHASE_BITS;

  if (!demodulator->groups)
    demodulator->groups = g_aligned_alloc (n_phases, sizeof (CxavGroupTaps), 64);
  memset (demodulator->groups, 0, n_phases * sizeof (CxavGroupTaps));
  for (int phase = 0; phase < n_phases; phase++) {
    for (int i = 0; i < CXAV_GROUP; i++) {
      const int place = phase + (int) lround (n_phases * (i * (step - 2) + (step < 2)));
      const gint16 *taps = demodulator->resampler.table + (gsize) (place % n_phases) * GROUP_TAPS;

      for (int k = 0, at = place / n_phases; k < GROUP_TAPS; k++, at++)
        demodulator->groups[phase][at / 2][i][at % 2] = taps[k];
    }
  }
}

static void
choose_groups (CxavDemodulator *demodulator, const CxavField *field)
{
  const double length = field->rows[field->n_rows / 2].length;
  const double step = round (length / field->standard->raster->line_pixels / STEP_UNIT) * STEP_UNIT;
  const gboolean suits = demodulator->resampler.taps == GROUP_TAPS &&
                         demodulator->resampler.phase_bits == CXAV_GROUP_PHASE_BITS &&
                         field->samples.format != CXAV_SAMPLE_F32 && step > 1.86 && step < 2.28;

  if (suits && step != demodulator->group_step)
    design_groups (demodulator, step);
  demodulator->group_step = suits ? step : 0;
}

void
cxav_demodulator_set_field (CxavDemodulator *demodulator, const CxavField *field)
{
  demodulator->field = field;
  if (demodulator->rate != field->rate) {
    demodulator->rate = field->rate;
    cxav_polyphase_clear (&demodulator->resampler);
    cxav_polyphase_init_for_rates (&demodulator->resampler, field->rate, CXAV_PIXEL_RATE);
    demodulator->group_step = 0;
  }
  choose_groups (demodulator, field);
}

void
cxav_demodulator_clear (CxavDemodulator *demodulator)
{
  cxav_polyphase_clear (&demodulator->resampler);
  g_aligned_free (demodulator->groups);
}

static CxavComplex
phasor (double cycles)
{
  float complex z = cxav_turn (cycles);

  return (CxavComplex){ crealf (z), cimagf (z) };
}

/* Of row sample 0, as a fraction of the line. */
static double
row_start (const CxavRaster *raster)
{
  return (raster->picture_start - 2 * CXAV_ROW_MARGIN) * (1.0 / raster->line_pixels);
}

/* From the capture's own samples, in one pass. FALSE if the row does not allow it. */
static gboolean
read_groups (const CxavDemodulator *demodulator, int row, double from, CxavRowSamples *loaded,
             gint16 *even, gint16 *odd)
{
  const CxavField *field = demodulator->field;
  const CxavRow *line = &field->rows[row];
  const double step = line->length / field->standard->raster->line_pixels,
               usual = demodulator->group_step;
  const double start = line->start + from * line->length + (step - usual) * (CXAV_GROUP - 1) / 2 -
                       (usual < 2) + 0.5 / (1 << CXAV_GROUP_PHASE_BITS);
  const gint64 whole = cxav_floor (start), first = whole + 1 - GROUP_TAPS / 2;
  const int count = (int) (step * (2 * PIXEL_PAIRS - CXAV_GROUP)) + 2 + CXAV_GROUP_REACH;
  const float zero = field->samples.format == CXAV_SAMPLE_U16 ? 32768 : 0,
              gain = field->gain * CXAV_WHITE;
  CxavHalving halving = { demodulator->groups,
                          cxav_samples_peek (&field->samples, first, count),
                          field->samples.format,
                          (gint64) ((start - (double) whole) * 0x1p32),
                          (gint64) (step * CXAV_GROUP * 0x1p32),
                          gain / CXAV_RESAMPLE_UNITY,
                          (zero - line->blanking) * gain };

  if (fabs (step - usual) > STEP_TOLERANCE || !(gain < CXAV_WHITE))
    return FALSE;
  if (!halving.src) {
    cxav_samples_to_int16 (&field->samples, first, count, zero, 1, loaded->values);
    halving.src = (const guint8 *) loaded->values;
    halving.format = CXAV_SAMPLE_S16;
  }
  cxav_kernels ()->halve (even, odd, PIXEL_PAIRS, &halving);
  return TRUE;
}

void
cxav_demodulator_read_pixels (const CxavDemodulator *demodulator, int channel, int row,
                              CxavRowSamples *loaded, gint16 *even, gint16 *odd)
{
  const CxavRaster *raster = demodulator->field->standard->raster;
  const CxavPolyphase *resampler = &demodulator->resampler;
  const double pixel = 1.0 / raster->line_pixels,
               from = row_start (raster) - 2 * CXAV_FILTER_REACH * pixel;
  const int count = PIXEL_PAIRS;

  if (channel == 0 && read_groups (demodulator, row, from, loaded, even - CXAV_FILTER_REACH,
                                   odd - CXAV_FILTER_REACH))
    return;
  cxav_field_load_row (demodulator->field, channel, row, from, from + 2 * count * pixel, resampler,
                       loaded);
  cxav_row_resample_levels (loaded, resampler, from, 2 * pixel, count, even - CXAV_FILTER_REACH);
  cxav_row_resample_levels (loaded, resampler, from + pixel, 2 * pixel, count,
                            odd - CXAV_FILTER_REACH);
}

void
cxav_demodulator_run (const CxavDemodulator *demodulator, int row, CxavRowSamples *loaded,
                      CxavDemodRow *dst)
{
  const CxavField *field = demodulator->field;
  const CxavRaster *raster = field->standard->raster;
  const int stored = row < field->n_rows ? row : field->n_rows - 2 + (row - field->n_rows) % 2;
  const CxavRowCarrier *carrier = &field->carrier.rows[stored];

  cxav_demodulator_read_pixels (demodulator, cxav_field_carrier_channel (field), stored, loaded,
                                dst->even, dst->odd);
  if (!field->carrier.present)
    return;
  dst->phase = phasor (carrier->phase + carrier->cycles * row_start (raster));
  dst->pixel_turn = phasor (carrier->cycles / raster->line_pixels);
  dst->v_sign = field->standard->colour == CXAV_COLOUR_PAL && carrier->v_sign < 0 ? -1 : 1;
  cxav_kernels ()->demodulate (dst, &demodulator->bandpass);
}
