#include "dsp/series.h"

#include <math.h>
#include <string.h>

/* Guesses keep a little weight, so that a long run of them is not left to extrapolation. */
#define LEAST_WEIGHT 1e-4
#define LEAST_STIFFNESS 0.02
#define MOST_STIFFNESS 1e7
#define STIFFNESS_STEP 27

/* Whittaker's smoother: minimises the weighted squared error plus `stiffness` times the squared
 * second differences, by an LDL' factorisation of the five-band system. Returns the error. */
static double
smooth (const CxavSeries *series, double stiffness, double *out)
{
  double penalty[CXAV_MAX_SERIES + 2] = { 0 }; /* [i + 2] is on the difference from i to i + 2 */
  double near[CXAV_MAX_SERIES], far[CXAV_MAX_SERIES];
  double near1 = 0, far1 = 0, far2 = 0, pivot1 = 0, pivot2 = 0, z1 = 0, z2 = 0, error = 0;
  const int n = CLAMP (series->count, 0, CXAV_MAX_SERIES);

  for (int i = 0; i + 2 < n; i++)
    penalty[i + 2] = series->restart[i + 1] || series->restart[i + 2] ? 0 : stiffness;
  for (int i = 0; i < n; i++) {
    double weight = series->weight[i] + LEAST_WEIGHT;
    double pivot = weight + penalty[i] + 4 * penalty[i + 1] + penalty[i + 2] -
                   near1 * near1 * pivot1 - far2 * far2 * pivot2;
    double z = weight * series->value[i] - near1 * z1 - far2 * z2, inverse = 1 / pivot;

    near[i] = (-2 * (penalty[i + 1] + penalty[i + 2]) - near1 * far1 * pivot1) * inverse;
    far[i] = penalty[i + 2] * inverse;
    out[i] = z * inverse;
    near1 = near[i];
    far2 = far1;
    far1 = far[i];
    pivot2 = pivot1;
    pivot1 = pivot;
    z2 = z1;
    z1 = z;
  }
  z1 = z2 = 0;
  for (int i = n - 1; i >= 0; i--) {
    out[i] -= far[i] * z2 + near[i] * z1;
    z2 = z1;
    z1 = out[i];
    error += series->weight[i] * (out[i] - series->value[i]) * (out[i] - series->value[i]);
  }
  return error;
}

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
  double trial[CXAV_MAX_SERIES], measured = 0, best = INFINITY, stiffness = LEAST_STIFFNESS;

  for (int i = 0; i < series->count; i++)
    measured += series->weight[i];
  /* Stein's estimate of the true error has a factor of 2 here. With 3, an uncertain noise figure
   * errs toward a steady picture. */
  do {
    double risk =
        smooth (series, stiffness, trial) + 3 * noise * noise * measured * leverage (stiffness);

    if (risk > best)
      break;
    best = risk;
    memcpy (smoothed, trial, series->count * sizeof *trial);
    stiffness *= STIFFNESS_STEP;
  } while (stiffness < MOST_STIFFNESS);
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
