#include "decode/quality/noise.h"

#include "decode/sync/sync-pulse.h"
#include "dsp/angles.h"

#include <complex.h>

#define TIP_FROM_US 1.3
#define TIP_US 2.5
#define PILOT_CYCLES 240 /* in a line: 3.75 MHz */
#define MAX_TIP_SAMPLES (CXAV_MAX_ROW_SAMPLES / 16)

/* Each has a mean of 0 and a sum of squares of 1. */
typedef struct {
  float re[MAX_TIP_SAMPLES], im[MAX_TIP_SAMPLES];
} Pilot;

/* The compiler may not reorder a sum of floats, so it would not vectorise these loops itself. */
typedef float Four __attribute__ ((vector_size (16), aligned (4), may_alias));

static inline Four
four_at (const float *values)
{
  return *(const Four *) values;
}

static inline float
total_of (Four parts)
{
  return parts[0] + parts[1] + parts[2] + parts[3];
}

/* `count` is a multiple of 4, here and below. */
static inline float
correlate (const float *a, const float *b, int count)
{
  Four sum = { 0 };

  for (int x = 0; x < count; x += 4)
    sum += four_at (a + x) * four_at (b + x);
  return total_of (sum);
}

static inline void
remove_mean (float *values, int count)
{
  Four sum = { 0 };
  float mean;

  for (int x = 0; x < count; x += 4)
    sum += four_at (values + x);
  mean = total_of (sum) / (float) count;
  for (int x = 0; x < count; x += 4)
    *(Four *) (values + x) -= mean;
}

static void
normalise (float *values, int count)
{
  const float scale = 1 / sqrtf (correlate (values, values, count));

  for (int x = 0; x < count; x += 4)
    *(Four *) (values + x) *= scale;
}

/* A cosine and a sine about the middle, where they are orthogonal. */
static void
design_pilot (Pilot *pilot, int count, double line_length)
{
  for (int x = 0; x < count; x++) {
    const float complex tone = cxav_turn (PILOT_CYCLES / line_length * (x - (count - 1) / 2.0));

    pilot->re[x] = crealf (tone);
    pilot->im[x] = cimagf (tone);
  }
  remove_mean (pilot->re, count);
  normalise (pilot->re, count);
  normalise (pilot->im, count);
}

/* With `pilot`, the tone that a PAL LaserDisc has on its syncs is fitted and left out. */
static float
tip_variance (float *tip, int count, const Pilot *pilot)
{
  float squares, re, im;

  remove_mean (tip, count);
  squares = correlate (tip, tip, count);
  if (!pilot)
    return squares / (float) (count - 1);
  re = correlate (tip, pilot->re, count);
  im = correlate (tip, pilot->im, count);
  return (squares - re * re - im * im) / (float) (count - 3);
}

void
cxav_measure_noise (const CxavField *field, float powers[CXAV_NOISE_ROWS])
{
  const double length = field->rows[field->n_rows / 2].length, us = length / CXAV_LINE_US;
  const gboolean may_have_pilot = field->standard->raster->lines == 625;
  const int count = CLAMP (4 * (int) (TIP_US * us / 4 + 0.5), 4, MAX_TIP_SAMPLES);
  float tip[MAX_TIP_SAMPLES];
  Pilot pilot;

  if (may_have_pilot)
    design_pilot (&pilot, count, length);
  for (int i = 0; i < CXAV_NOISE_ROWS; i++) {
    const CxavRow *row = &field->rows[field->n_rows * (i + 2) / (CXAV_NOISE_ROWS + 3)];

    cxav_samples_to_float (&field->samples, (gint64) (row->start + TIP_FROM_US * us), count,
                           row->blanking, tip);
    powers[i] =
        tip_variance (tip, count, may_have_pilot ? &pilot : NULL) * field->gain * field->gain;
  }
}
