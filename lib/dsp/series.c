#include "dsp/series.h"

#include "dsp/row-kernels.h"

#include <math.h>

/* The share that a value has in its own smoothed result. */
static double
leverage (double stiffness)
{
  double root = sqrt (1 + 16 * stiffness);

  return sqrt ((1 + root) / 2) / root;
}

void
cxav_series_smooth (const CxavSeries *series, double noise, double *smoothed)
{
  static const double stiffness[CXAV_SMOOTHINGS] = { 0.02,  0.54,   14.6,   394,
                                                     10600, 287000, 7.75e6, 7.75e6 };
  double trials[CXAV_MAX_SERIES][CXAV_SMOOTHINGS], errors[CXAV_SMOOTHINGS], measured = 0,
                                                                            best = INFINITY;
  const int count = CLAMP (series->count, 0, CXAV_MAX_SERIES);
  int chosen = 0;

  cxav_row_kernels ()->smooth (trials, errors, series, stiffness);
  for (int i = 0; i < count; i++)
    measured += series->weight[i];
  /* Stein's estimate of the true error has a factor of 2 here. With 3, an uncertain noise figure
   * errs toward a steady picture. */
  for (int k = 0; k < CXAV_SMOOTHINGS; k++) {
    const double risk = errors[k] + 3 * noise * noise * measured * leverage (stiffness[k]);

    if (risk > best)
      break;
    best = risk;
    chosen = k;
  }
  for (int i = 0; i < count; i++)
    smoothed[i] = trials[i][chosen];
}

/* Quickselect. Each round counts, and then keeps one side, without a branch on the data, which
 * here is noise. */
float
cxav_quantile (const float *values, int count, double fraction)
{
  int wanted = MIN ((int) (fraction * count), count - 1);
  float rest[CXAV_MOST_RANKED];

  g_assert (count <= CXAV_MOST_RANKED);
  while (count > 0) {
    const float a = values[count / 4], b = values[count / 2], c = values[count * 3 / 4];
    const float pivot = MAX (MIN (a, b), MIN (MAX (a, b), c));
    int below = 0, above = 0, kept = 0;
    float value;

    for (int i = 0; i < count; i++) {
      below += values[i] < pivot;
      above += values[i] > pivot;
    }
    if (wanted >= below && wanted < count - above)
      return pivot;
    if (wanted < below) {
      for (int i = 0; i < count; i++) {
        rest[kept] = value = values[i];
        kept += value < pivot;
      }
    } else {
      for (int i = 0; i < count; i++) {
        rest[kept] = value = values[i];
        kept += value > pivot;
      }
      wanted -= count - above;
    }
    values = rest;
    count = kept;
  }
  return 0;
}

float
cxav_noise_level (const float *values, int count)
{
  /* Three quarters of a Gaussian lie within 1.15 deviations; a difference has twice the power. */
  const float spread_per_noise = 1.15f * (float) G_SQRT2;
  float steps[CXAV_MAX_SERIES];

  if (count < 2)
    return 0;
  for (int i = 1; i < count; i++)
    steps[i - 1] = fabsf (values[i] - values[i - 1]);
  return cxav_quantile (steps, count - 1, 0.75) / spread_per_noise;
}

float
cxav_settle_level (float previous, float measured, float uncertainty)
{
  if (fabsf (measured - previous) < (0.02f + 5 * MIN (uncertainty, 0.1f)) * previous)
    return previous + (measured - previous) / 4;
  return measured;
}
