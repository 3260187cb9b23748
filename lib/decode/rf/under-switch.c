#include "decode/rf/under-switch.h"

#include "decode/colour/porch.h"

#define PICTURE_FROM_US 8.5
#define TURN_COST 0.1f /* as a part of the misfit that it removes */

#define PAD CXAV_BASEBAND_PAD

/* In cells of a row. From `from` on, its picture is `delay` late, and its colour needs `turn`. */
typedef struct {
  int from, end, delay;
  float complex turn;
} Jump;

/* The nearest row of the picture whose mixer suits all of it, or -1. */
static int
find_guide (const CxavUnderLock *lock, const CxavField *field, const CxavRaster *raster, int row,
            int step)
{
  for (row += step; row < field->n_rows && cxav_field_row_has_picture (field, raster, row);
       row += step) {
    if (!lock->may_jump[row] && lock->mixers[row].size > 0)
      return row;
  }
  return -1;
}

static float complex
cell_of (const CxavBaseband *band, int cell)
{
  return __builtin_complex (band->re[PAD + cell], band->im[PAD + cell]);
}

/* Finds the place and the turn that leave the row least unlike `guide`, and returns how unlike. */
static float
find_jump (Jump *jump, const CxavBaseband *band, const CxavBaseband *guide)
{
  float complex product = 0;
  float misfit = 0, power = 0, best = 0;

  for (int first = jump->from, i = jump->end - 1; i >= first; i--) {
    const float complex own = cell_of (band, i),
                        late = cell_of (guide, CLAMP (i - jump->delay, 0, jump->end - 1));
    float size;

    product += late * conjf (own);
    size = sqrtf (cxav_power (product));
    misfit += cxav_power (own - cell_of (guide, i));
    power += cxav_power (own) + cxav_power (late);
    if (size > 0 && misfit - power + 2 * size > best) {
      best = misfit - power + 2 * size;
      jump->turn = product / size;
      jump->from = i;
    }
  }
  return misfit - (1 - TURN_COST) * best;
}

void
cxav_under_switch_mend (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                        const CxavCells *cells, const CxavField *field, int row, CxavBaseband *band,
                        int count)
{
  const CxavStandard *standard = cxav_standard_get (filter->colour->norm);
  const int period = standard->colour == CXAV_COLOUR_PAL ? 2 : 1; /* of the swing */
  const CxavHeadSwitch *timing = cxav_field_switch_in (field, row);
  const double us = cxav_row_microsecond (&field->rows[row], standard->raster) / CXAV_FM_CELL;
  Jump best = { .from = count };
  float least = G_MAXFLOAT;

  /* The picture itself may change its colour here, so the rows on both sides are tried. */
  for (int step = -period; step <= period; step += 2 * period) {
    const int other = find_guide (lock, field, standard->raster, row, step);
    Jump jump = { (int) (PICTURE_FROM_US * us), count,
                  timing ? (int) lround (timing->jump / CXAV_FM_CELL) : 0, 1 };
    CxavBaseband guide;
    float misfit;

    if (other < 0)
      continue;
    cxav_under_filter_read (filter, cells, &field->rows[other], 0, count, lock->mixers[other],
                            guide.re + PAD, guide.im + PAD);
    misfit = find_jump (&jump, band, &guide);
    if (misfit < least) {
      least = misfit;
      best = jump;
    }
  }
  for (int i = best.from; i < count; i++) {
    const float complex turned = best.turn * cell_of (band, i);

    band->re[PAD + i] = crealf (turned);
    band->im[PAD + i] = cimagf (turned);
  }
}
