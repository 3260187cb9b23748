#include "picture/decimator.h"

#include "dsp/byte-taps.h"

#include <string.h>

/* Samples to a pixel. Within a group, pixels lie up to 0.5 ns from their places. */
#define STEP_UNIT (1 / 1024.0)
#define STEP_TOLERANCE 0.002
#define TAPS 16
#define N_PHASES (1 << CXAV_GROUP_PHASE_BITS)

G_STATIC_ASSERT (sizeof (CxavGroupTaps) == sizeof (CxavByteGroupTaps));

static int
group_size (gboolean has_bytes)
{
  return has_bytes ? CXAV_BYTE_GROUP : CXAV_GROUP;
}

/* Whether every pixel of a group finds its taps within the pairs. */
static gboolean
fits_group (double step, gboolean has_bytes)
{
  const double drift = (step - 2) * (group_size (has_bytes) - 1);

  return drift > -1 && drift < 1.99;
}

/* Each output's taps, moved to where they lie in its group. */
static void
fill_table (CxavDecimator *decimator)
{
  const double step = decimator->step;
  CxavGroupTaps *words = decimator->table;
  CxavByteGroupTaps *bytes = decimator->table;
  int shifts[CXAV_BYTE_GROUP];

  for (int i = 0; i < CXAV_BYTE_GROUP; i++)
    shifts[i] = (int) lround (N_PHASES * (i * (step - 2) + (step < 2)));
  for (int phase = 0; phase < N_PHASES; phase++) {
    for (int i = 0; i < group_size (decimator->has_bytes); i++) {
      const int place = phase + shifts[i];
      gint16 taps[CXAV_GROUP_PAIRS][2] = { 0 };

      if (decimator->has_bytes) {
        for (gsize pair = 0; pair < CXAV_GROUP_PAIRS; pair++)
          memcpy (bytes[phase][pair][i], decimator->byte_taps[place] + 2 * pair, 2);
        continue;
      }
      memcpy ((gint16 *) taps + place / N_PHASES,
              decimator->filter->table + (gsize) (place % N_PHASES) * TAPS, TAPS * sizeof (gint16));
      for (int pair = 0; pair < CXAV_GROUP_PAIRS; pair++)
        memcpy (words[phase][pair][i], taps[pair], sizeof taps[pair]);
    }
  }
}

void
cxav_decimator_set_field (CxavDecimator *decimator, const CxavField *field,
                          const CxavPolyphase *filter)
{
  const double length = field->rows[field->n_rows / 2].length;
  const double step = round (length / field->standard->raster->line_pixels / STEP_UNIT) * STEP_UNIT;
  const float gain = field->gain * CXAV_WHITE;
  const gboolean has_bytes = field->samples.format == CXAV_SAMPLE_U8 &&
                             field->rate >= CXAV_LEAST_BYTE_RATE && gain < CXAV_BYTE_UNITY &&
                             fits_group (step, TRUE);

  decimator->field = field;
  decimator->filter = filter;
  if (filter->taps != TAPS || filter->phase_bits != CXAV_GROUP_PHASE_BITS ||
      field->samples.format == CXAV_SAMPLE_F32 || !fits_group (step, has_bytes) ||
      !(gain < CXAV_WHITE)) {
    decimator->step = 0;
    return;
  }
  if (step == decimator->step && has_bytes == decimator->has_bytes)
    return;
  if (!decimator->table)
    decimator->table = g_aligned_alloc (N_PHASES, sizeof (CxavGroupTaps), 64);
  if (has_bytes && !decimator->byte_taps)
    decimator->byte_taps = cxav_design_byte_taps (filter);
  decimator->step = step;
  decimator->has_bytes = has_bytes;
  fill_table (decimator);
}

void
cxav_decimator_clear (CxavDecimator *decimator)
{
  g_aligned_free (decimator->table);
  g_free (decimator->byte_taps);
  *decimator = (CxavDecimator){ 0 };
}

gboolean
cxav_decimator_read (const CxavDecimator *decimator, int row, double from, int count,
                     CxavRowSamples *loaded, gint16 *even, gint16 *odd)
{
  const CxavField *field = decimator->field;
  const CxavRow *line = &field->rows[row];
  const int group = group_size (decimator->has_bytes);
  const double step = line->length / field->standard->raster->line_pixels, usual = decimator->step;
  const double start = line->start + from * line->length + (step - usual) * (group - 1) / 2 -
                       (usual < 2) + 0.5 / N_PHASES;
  const gint64 whole = cxav_floor (start), first = whole + 1 - TAPS / 2;
  const guint64 position = (gint64) ((start - (double) whole) * 0x1p32),
                stride = (gint64) (step * group * 0x1p32);
  const int n_samples =
      (int) (step * (2 * count - group)) + 2 + CXAV_GROUP_REACH + 2 * (group - CXAV_GROUP);
  const float zero = field->samples.format == CXAV_SAMPLE_U16 ? 32768 : 0,
              gain = field->gain * CXAV_WHITE;
  const guint8 *held = cxav_samples_peek (&field->samples, first, n_samples), *src;

  if (fabs (step - usual) > STEP_TOLERANCE)
    return FALSE;
  src = held ? held
             : cxav_samples_gather (&field->samples, first, n_samples, (guint8 *) loaded->values);
  if (decimator->has_bytes)
    cxav_kernels ()->halve_bytes (even, odd, count,
                                  &(CxavByteHalving){ decimator->table, src, position, stride,
                                                      cxav_q15 ((line->blanking - 128) / 256),
                                                      cxav_q15 (gain / CXAV_BYTE_UNITY) });
  else
    cxav_kernels ()->halve (even, odd, count,
                            &(CxavHalving){ decimator->table, src, field->samples.format, position,
                                            stride, gain / CXAV_RESAMPLE_UNITY,
                                            (zero - line->blanking) * gain });
  return TRUE;
}
