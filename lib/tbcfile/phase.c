#include "tbcfile/phase.h"

#include "dsp/filter.h"
#include "tbc/sync-pulse.h"

#include <complex.h>
#include <math.h>

#define MOST_WIDTH 1135 /* PAL's */
#define REACH 8
#define MOST_SHIFT 24 /* samples */
#define MARGIN (REACH + MOST_SHIFT + 1)
#define BURST_US 5.75 /* from 0H to where it has its full size */
#define BURST_SAMPLES 24
#define LEAST_BURST 0.04 /* of white */
#define LEAST_STEADINESS 0.9

/* As in ld-decode's files: the burst against a row's first sample, and the sample of 0H. */
#define NTSC_BURST_PHASE (-33 * G_PI / 180)
#define NTSC_ZERO_H 1.6
#define PAL_M_ZERO_H 2.9

/* The burst as a * cos (90 n + phase), n counted from the row's start. */
static double complex
measure_burst (const CxavStandard *standard, const guint16 *grid, int row,
               const CxavGridLayout *layout)
{
  static const double complex turns[] = { 1, -I, -1, I };
  const int start = (int) (CLAMP (layout->zero_h, -MOST_SHIFT, MOST_SHIFT) +
                           BURST_US / CXAV_LINE_US * standard->tbc_width);
  const guint16 *samples = grid + (gsize) row * standard->tbc_width;
  double complex sum = 0;

  for (int n = start; n < start + BURST_SAMPLES; n++)
    sum += samples[n] * turns[n % 4];
  sum *= 2.0 / BURST_SAMPLES / (layout->white - layout->blanking);
  return cabs (sum) < LEAST_BURST ? 0 : sum;
}

/* Later by `shift` samples. What a row lacks at its ends comes from its neighbours. */
static void
delay_row (const CxavStandard *standard, guint16 *dst, const guint16 *grid, int row, double shift)
{
  const int width = standard->tbc_width, last = (int) cxav_grid_samples (standard) - 1;
  const int whole = (int) floor (CLAMP (shift, -MOST_SHIFT, MOST_SHIFT));
  const double part = CLAMP (shift - whole, 0, 1);
  float padded[MOST_WIDTH + 2 * MARGIN] = { 0 }, moved[MOST_WIDTH] = { 0 }, sum = 0;

  for (int x = 0; x < width + 2 * MARGIN; x++)
    padded[x] = grid[CLAMP (row * width + x - MARGIN, 0, last)];
  for (int k = 1 - REACH; k <= REACH; k++) {
    const float tap = (float) cxav_windowed_sinc (k - part, REACH, 0.5, 6);

    for (int x = 0; x < width; x++)
      moved[x] += tap * padded[MARGIN + x - whole - k];
    sum += tap;
  }
  for (int x = 0; x < width; x++)
    dst[row * width + x] = (guint16) CLAMP (moved[x] / sum + 0.5f, 0, G_MAXUINT16);
}

/* How far the burst leads its usual phase in a field with ID 1 or 4, once the row has been delayed
 * by `shift`. */
static double complex
ntsc_lead (double complex burst, int row, double shift)
{
  return burst * cexp (-I * (NTSC_BURST_PHASE + G_PI / 2 * shift)) * (row % 2 ? -1 : 1);
}

/* Adds to each row's shift. A signal whose burst lies between the two signs keeps to the sequence.
 */
static int
lock_ntsc (const CxavStandard *standard, const guint16 *grid, const CxavGridLayout *layout,
           int before, double *shifts)
{
  const int rows = standard->raster->field_rows, next = before % 4 + 1;
  double complex leads[CXAV_MAX_FIELD_ROWS], mean = 0;
  gboolean is_upright = next == 1 || next == 4;

  for (int row = 0; row < rows; row++) {
    leads[row] = ntsc_lead (measure_burst (standard, grid, row, layout), row, shifts[row]);
    mean += leads[row];
  }
  if (cabs (mean) > 0 && (before == 0 || fabs (creal (mean)) > 0.5 * cabs (mean)))
    is_upright = creal (mean) > 0;
  mean *= is_upright ? 1 : -1;
  for (int row = 0; row < rows && cabs (mean) > 0; row++) {
    const double complex lead = cabs (leads[row]) > 0 ? leads[row] * (is_upright ? 1 : -1) : mean;

    shifts[row] += (carg (mean) + carg (lead * conj (mean))) / (G_PI / 2);
  }
  return layout->first_field ? (is_upright ? 1 : 3) : (is_upright ? 4 : 2);
}

/* Burst blanking tells four fields apart. The two halves of the sequence of eight take turns. */
static int
pal_phase_id (const CxavStandard *standard, const guint16 *grid, const CxavGridLayout *layout,
              int before)
{
  const gboolean has_burst = cabs (measure_burst (standard, grid, 5, layout)) > 0;
  const int id = layout->first_field ? (has_burst ? 3 : 1) : (has_burst ? 2 : 4);

  return before == 0 ? id : (before + (id - before + 7) % 4) % 8 + 1;
}

/* In each standard, a burst that keeps to the lines is the same four rows on. */
static gboolean
is_free_running (const CxavStandard *standard, const guint16 *grid, const CxavGridLayout *layout)
{
  double complex sum = 0;
  double most = 0;

  for (int row = 20; row + 20 < standard->raster->field_rows; row += 3) {
    const double complex turn = measure_burst (standard, grid, row + 4, layout) *
                                conj (measure_burst (standard, grid, row, layout));

    sum += turn;
    most += cabs (turn);
  }
  return most > 10 * LEAST_BURST * LEAST_BURST && creal (sum) < LEAST_STEADINESS * most;
}

void
cxav_tbc_conform (CxavTbcPhase *phase, const CxavStandard *standard, guint16 *dst,
                  const guint16 *grids, int n_grids, const CxavGridLayout *layout)
{
  const gsize count = cxav_grid_samples (standard);
  const guint16 *colour = grids + (n_grids - 1) * count;
  const gboolean is_ntsc = standard->colour == CXAV_COLOUR_NTSC;
  const double shift = (is_ntsc                          ? NTSC_ZERO_H
                        : standard->raster->lines == 525 ? PAL_M_ZERO_H
                                                         : 0) -
                       layout->zero_h;
  double shifts[CXAV_MAX_FIELD_ROWS];

  phase->is_free_running = is_free_running (standard, colour, layout);
  for (int row = 0; row < CXAV_MAX_FIELD_ROWS; row++)
    shifts[row] = shift;
  phase->id = is_ntsc ? lock_ntsc (standard, colour, layout, phase->id, shifts)
                      : pal_phase_id (standard, colour, layout, phase->id);
  for (int grid = 0; grid < n_grids; grid++) {
    for (int row = 0; row < standard->raster->field_rows; row++)
      delay_row (standard, dst + grid * count, grids + grid * count, row,
                 is_ntsc && !phase->is_free_running ? shifts[row] : round (shift));
  }
}
