#include "quality/picture-meter.h"

#include "quality/pixels.h"

#include <math.h>
#include <stdlib.h>

#define BORDER 0.05 /* of each side, which may have blanking, data or a head switch */
#define SPAN 4      /* pixels, over which a tape's noise changes */
#define N_PARTS 4   /* of a row */
#define TOP_LEVEL ((253.5f - 16) / 219) /* the highest code that is not reserved, or more */
#define NEAR 2                          /* rows of a frame */
#define FAR 6
#define MIN_SHARE 0.1f     /* of a texture that is taken for noise */
#define LEAST_TO_MEAN 1.8f /* by how much the least of a row's sums falls short, in pure noise */
#define MIN_NOISE 1e-7f

static int
place (int size, int index, int count)
{
  return (int) ((size - MAX (SPAN, FAR)) * (BORDER + (1 - 2 * BORDER) * index / count));
}

static void
measure_levels (const Plane *luma, Reading *readings, int n_readings)
{
  float darkest = INFINITY, brightest = -INFINITY;
  int n_crushed = 0;

  for (int row = 0; row < METER_ROWS; row++) {
    const int y = place (luma->height, row, METER_ROWS);

    for (int column = 0; column < METER_COLUMNS; column++) {
      const float level = plane_mean (luma, place (luma->width, column, METER_COLUMNS), y, SPAN, 1);

      darkest = MIN (darkest, level);
      brightest = MAX (brightest, level);
      n_crushed += level > TOP_LEVEL;
    }
  }
  for (Reading *reading = readings; reading < readings + n_readings; reading++) {
    reading->figures[FIGURE_DARKEST] = 100 * darkest;
    reading->figures[FIGURE_BRIGHTEST] = 100 * brightest;
    reading->figures[FIGURE_CRUSHED] = 100.0 * n_crushed / (METER_ROWS * METER_COLUMNS);
  }
}

/* What is left of four pixels of one field without shading and without level or upright edges. Its
 * power is that of the noise. */
static float
detail_at (const Plane *luma, int x, int y, int rows)
{
  return (plane_mean (luma, x, y, 1, 1) - plane_mean (luma, x + SPAN, y, 1, 1) -
          plane_mean (luma, x, y + rows, 1, 1) + plane_mean (luma, x + SPAN, y + rows, 1, 1)) /
         2;
}

typedef struct {
  float noise;
  float near, far; /* the power of all detail, between rows that lie so far apart */
} RowPowers;

/* Noise is detail that changes from frame to frame, and that fills the row. */
static RowPowers
measure_row (const Plane *luma, int y, float before[METER_COLUMNS])
{
  const int count = METER_COLUMNS / N_PARTS;
  RowPowers row = { INFINITY, 0, 0 };

  for (int first = 0; first < METER_COLUMNS; first += count) {
    float power = 0, change = 0;

    for (int column = first; column < first + count; column++) {
      const int x = place (luma->width, column, METER_COLUMNS);
      const float detail = detail_at (luma, x, y, NEAR), far = detail_at (luma, x, y, FAR);

      power += detail * detail;
      change += (detail - before[column]) * (detail - before[column]) / 2;
      row.far += far * far;
      before[column] = detail;
    }
    row.near += power;
    row.noise = MIN (row.noise, LEAST_TO_MEAN * MIN (power, change) / (float) count);
  }
  return row;
}

static int
compare_noise (const void *a, const void *b)
{
  const RowPowers *one = a, *other = b;

  return (one->noise > other->noise) - (one->noise < other->noise);
}

/* By the noisiest quarter of the rows. A moving texture is more alike in near rows than in far
 * ones, and noise is not. */
static double
measure_snr (PictureMeter *meter, const Plane *luma)
{
  const int first_noisy = METER_ROWS * 3 / 4;
  RowPowers rows[METER_ROWS];
  float near = MIN_NOISE, far = 0, share;

  for (int i = 0; i < METER_ROWS; i++)
    rows[i] = measure_row (luma, place (luma->height, i, METER_ROWS), meter->detail[i]);
  qsort (rows, METER_ROWS, sizeof *rows, compare_noise);
  for (int i = first_noisy; i < METER_ROWS; i++) {
    near += rows[i].near;
    far += rows[i].far;
  }
  share = CLAMP (2 - far / near, MIN_SHARE, 1);
  return meter->has_detail ? -10 * log10f (MAX (share * rows[first_noisy].noise, MIN_NOISE)) : NAN;
}

void
picture_meter_put (PictureMeter *meter, GstSample *frame, Reading *readings, int n_readings)
{
  const gboolean needs_snr = isnan (readings[0].figures[FIGURE_SNR]) &&
                             isnan (readings[n_readings - 1].figures[FIGURE_SNR]);
  g_auto (Pixels) pixels = { 0 };

  if (!pixels_map (&pixels, frame) || pixels.is_grid)
    return;
  measure_levels (&pixels.planes[0], readings, n_readings);
  if (needs_snr)
    readings[0].figures[FIGURE_PICTURE_SNR] = measure_snr (meter, &pixels.planes[0]);
  meter->has_detail = needs_snr;
}
