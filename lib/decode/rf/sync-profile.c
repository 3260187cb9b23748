#include "decode/rf/sync-profile.h"

#include "decode/rf/emphasis.h"
#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

#include <math.h>
#include <string.h>

/* In microseconds. */
#define FROM_US 2.3
#define POINT_US 0.1
#define PICTURE_FROM_US (-4.5)
#define PICTURE_US 2.2
#define FRONT_PORCH_US 1.5
#define TEMPLATE_FROM_US (-2.5)
#define RISE_US 0.11 /* the deviation of the Gaussian whose integral is a recorded edge */
#define CELL_US 0.14 /* that of the blur of cells, and of the filters before them */
#define BLUR_US 0.2  /* that of a further blur, which hides how fast a source's edges are */

#define LEVEL_TOLERANCE 0.35f /* of the depth of line sync */
#define MIN_HALF_LINES 3
#define TIP_POINTS 15
#define FIRST_PORCH_POINT 44
#define MIN_DEPTH_MHZ 0.01

#define FIRST_ROW 22     /* below vertical sync and copy protection */
#define BOTTOM_MARGIN 10 /* rows, with the head switch */
#define ROW_STEP 2
#define MIN_ROWS 24
#define MAX_CELLS 104
#define N_HALF_POINTS 256

/* A Gaussian blur of `width` samples. The values at the ends go on beyond them. */
static void
blur (float *dst, const float *src, int count, double width)
{
  const int reach = (int) (3 * width);
  float weights[32] = { 0 }, total = 0;

  for (int k = -reach; k <= reach; k++)
    total += weights[k + reach] = (float) exp (-k * k / (2 * width * width));
  for (int i = 0; i < count; i++) {
    float sum = 0;

    for (int k = -reach; k <= reach; k++)
      sum += weights[k + reach] * src[CLAMP (i + k, 0, count - 1)];
    dst[i] = sum / total;
  }
}

typedef struct {
  float mhz[CXAV_PROFILE_POINTS];
  float picture_mhz, speed;
} RowProfile;

/* Returns the sum of its points. */
static float
read_row (RowProfile *profile, const CxavCells *cells, const CxavRow *row, double us)
{
  const double start = row->start / CXAV_FM_CELL + PICTURE_FROM_US * us;
  const gint64 first = cxav_floor (start);
  const float from = (float) (start - (double) first + (FROM_US - PICTURE_FROM_US) * us);
  const int n_picture = (int) (PICTURE_US * us) + 1;
  float scratch[MAX_CELLS], sum = 0;
  const float *mhz = cxav_cells_read (cells, CXAV_CELLS_MHZ, first, MAX_CELLS, scratch);

  profile->picture_mhz = 0;
  for (int i = 0; i < n_picture; i++)
    profile->picture_mhz += mhz[i] / (float) n_picture;
  for (int k = 0; k < CXAV_PROFILE_POINTS; k++) {
    const float place = from + (float) k * (float) (POINT_US * us);
    const int cell = (int) place;

    sum += profile->mhz[k] = mhz[cell] + (place - (float) cell) * (mhz[cell + 1] - mhz[cell]);
  }
  return sum;
}

/* Half-lines rest at the tip in broad pulses, and at blanking between equalising ones. */
static void
read_vertical_sync (CxavSyncProfile *profile, const CxavCells *cells, const CxavField *field,
                    const CxavRaster *raster)
{
  const float tip = profile->mhz[0], blanking = profile->mhz[CXAV_PROFILE_POINTS - 1];
  float levels[2][3 * 8];
  int counts[2] = { 0, 0 };

  for (int half = 0; half < raster->vsync_start + 2 * raster->vsync_pulses; half++) {
    const float mhz = cxav_cells_resting_mhz (cells, &field->rows[half / 2], half % 2, raster);
    const int is_blank = 2 * mhz > tip + blanking;

    if (fabsf (mhz - (is_blank ? blanking : tip)) < LEVEL_TOLERANCE * (blanking - tip))
      levels[is_blank][counts[is_blank]++] = mhz;
  }
  if (MIN (counts[0], counts[1]) < MIN_HALF_LINES)
    counts[0] = counts[1] = 0;
  profile->tip_mhz = cxav_quantile (levels[0], counts[0], 0.5);
  profile->blanking_mhz = cxav_quantile (levels[1], counts[1], 0.5);
}

gboolean
cxav_sync_profile_measure (CxavSyncProfile *profile, const CxavCells *cells, const CxavField *field,
                           const CxavRaster *raster)
{
  RowProfile rows[CXAV_MAX_FIELD_ROWS / ROW_STEP], total = { 0 };
  float sums[G_N_ELEMENTS (rows)], low, high;
  int n_rows = 0, n_kept = 0;

  for (int i = FIRST_ROW; i < field->n_rows - BOTTOM_MARGIN; i += ROW_STEP) {
    const double us = cxav_row_microsecond (&field->rows[i], raster) / CXAV_FM_CELL;

    cxav_cells_prefetch (cells, CXAV_CELLS_MHZ,
                         field->rows[i + 2 * ROW_STEP].start + PICTURE_FROM_US * us * CXAV_FM_CELL,
                         MAX_CELLS);
    if (!field->rows[i].coasted &&
        (FROM_US - PICTURE_FROM_US + POINT_US * CXAV_PROFILE_POINTS) * us + 2 < MAX_CELLS) {
      sums[n_rows] = read_row (&rows[n_rows], cells, &field->rows[i], us);
      rows[n_rows++].speed = (float) (field->rate / 1e6 / CXAV_FM_CELL / us);
    }
  }
  if (n_rows < MIN_ROWS)
    return FALSE;

  /* Dropouts, and syncs of another width, lie far outside the quartiles. */
  low = cxav_quantile (sums, n_rows, 0.25);
  high = cxav_quantile (sums, n_rows, 0.75);
  profile->mean_mhz = 0;
  for (int i = 0; i < n_rows; i++) {
    if (fabsf (sums[i] - (low + high) / 2) > 2.5f * (high - low))
      continue;
    for (int k = 0; k < CXAV_PROFILE_POINTS; k++)
      total.mhz[k] += rows[i].mhz[k];
    total.picture_mhz += rows[i].picture_mhz;
    profile->mean_mhz += sums[i] / CXAV_PROFILE_POINTS / rows[i].speed;
    n_kept++;
  }
  for (int k = 0; k < CXAV_PROFILE_POINTS; k++)
    total.mhz[k] /= (float) n_kept;
  profile->mean_mhz /= (float) n_kept;
  profile->picture_mhz = total.picture_mhz / (float) n_kept;
  blur (profile->mhz, total.mhz, CXAV_PROFILE_POINTS, BLUR_US / POINT_US);
  read_vertical_sync (profile, cells, field, raster);
  return TRUE;
}

static double
rise (double us)
{
  return (1 + erf (us / (G_SQRT2 * RISE_US))) / 2;
}

/* At every half point from TEMPLATE_FROM_US on, in depths of sync. The picture before it lies
 * `picture` of those above blanking. */
static void
record_sync (float *dst, const CxavRfFormat *format, double picture)
{
  const double step = POINT_US / 2, depth = cxav_rf_format_blanking (format);
  float levels[N_HALF_POINTS];

  for (int i = 0; i < N_HALF_POINTS; i++) {
    const double us = TEMPLATE_FROM_US + i * step;

    levels[i] = (float) (depth * (1 + picture * rise (-us - FRONT_PORCH_US) - rise (us) +
                                  rise (us - CXAV_SYNC_US)));
  }
  cxav_emphasis_apply (format, 1e6 / step, levels, N_HALF_POINTS);
  for (int i = 0; i < N_HALF_POINTS; i++)
    levels[i] /= (float) depth;
  blur (dst, levels, N_HALF_POINTS, hypot (CELL_US, BLUR_US) / step);
}

void
cxav_sync_template_init (CxavSyncTemplate *template, const CxavRfFormat *format)
{
  const gssize first = lround ((FROM_US - TEMPLATE_FROM_US) / (POINT_US / 2));
  float after_black[N_HALF_POINTS], after_grey[N_HALF_POINTS];

  record_sync (after_black, format, 0);
  record_sync (after_grey, format, 1);
  template->format = format;
  memcpy (template->levels, after_black + first - (gssize) 2 * CXAV_PROFILE_SLACK,
          sizeof template->levels);
  for (gssize k = 0; k < CXAV_PROFILE_POINTS; k++)
    template->trail[k] = after_grey[first + 2 * k] - after_black[first + 2 * k];
}

/* The rms of what the template leaves unexplained at any gain and offset, as a part of that gain.
 */
static float
measure_error (const float *mhz, const float *levels)
{
  const double count = CXAV_PROFILE_POINTS;
  double x = 0, y = 0, xx = 0, xy = 0, yy = 0, depth;

  for (gssize k = 0; k < CXAV_PROFILE_POINTS; k++) {
    x += levels[2 * k];
    y += mhz[k];
    xx += (double) levels[2 * k] * levels[2 * k];
    xy += (double) levels[2 * k] * mhz[k];
    yy += (double) mhz[k] * mhz[k];
  }
  xy -= x * y / count;
  depth = xy / (xx - x * x / count);
  return depth > 0 ? (float) (sqrt (fmax (yy - y * y / count - depth * xy, 0) / count) / depth) : 1;
}

static double
mean_of (const float *values, gssize stride, int from, int to)
{
  double sum = 0;

  for (int k = from; k < to; k++)
    sum += values[k * stride];
  return sum / (to - from);
}

CxavSyncFit
cxav_sync_profile_fit (const CxavSyncProfile *profile, const CxavSyncTemplate *template)
{
  const float *best = template->levels;
  const float picture = profile->picture_mhz - profile->mhz[CXAV_PROFILE_POINTS - 1];
  float mhz[CXAV_PROFILE_POINTS], least = 1;
  double tip_mhz, tip_level, depth;

  for (int k = 0; k < CXAV_PROFILE_POINTS; k++)
    mhz[k] = profile->mhz[k] - picture * template->trail[k];
  for (int shift = 0; shift <= 4 * CXAV_PROFILE_SLACK; shift++) {
    const float error = measure_error (mhz, template->levels + shift);

    best = error < least ? template->levels + shift : best;
    least = MIN (error, least);
  }
  if (profile->tip_mhz > 0)
    return (CxavSyncFit){ 1e6 * profile->tip_mhz,
                          1e6 * (profile->blanking_mhz - profile->tip_mhz) /
                              cxav_rf_format_blanking (template->format),
                          least };
  /* Else the levels come from where the emphasis has all but settled. */
  tip_mhz = mean_of (mhz, 1, 0, TIP_POINTS);
  tip_level = mean_of (best, 2, 0, TIP_POINTS);
  depth = (mean_of (mhz, 1, FIRST_PORCH_POINT, CXAV_PROFILE_POINTS) - tip_mhz) /
          (mean_of (best, 2, FIRST_PORCH_POINT, CXAV_PROFILE_POINTS) - tip_level);
  return (CxavSyncFit){ 1e6 * (tip_mhz - depth * tip_level),
                        1e6 * fmax (depth, MIN_DEPTH_MHZ) /
                            cxav_rf_format_blanking (template->format),
                        least };
}
