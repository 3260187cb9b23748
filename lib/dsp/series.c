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

float
cxav_quantile (float *values, int count, double fraction)
{
  int wanted = MIN ((int) (fraction * count), count - 1), low = 0, high = count;

  if (count == 0)
    return 0;
  /* Quickselect. Partitions do not branch on the data, which here is noise. */
  while (high - low > 1) {
    float pivot = values[low + (high - low) / 2];
    int below = low, equal;

    for (int i = low; i < high; i++) {
      float value = values[i];

      values[i] = values[below];
      values[below] = value;
      below += value < pivot;
    }
    if (wanted < below) {
      high = below;
      continue;
    }
    equal = below;
    for (int i = below; i < high; i++) {
      float value = values[i];

      values[i] = values[equal];
      values[equal] = value;
      equal += !(value > pivot);
    }
    if (wanted < equal)
      return pivot;
    low = equal;
  }
  return values[wanted];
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
