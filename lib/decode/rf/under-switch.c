#include "decode/rf/under-switch.h"

#include "decode/colour/porch.h"
#include "decode/rf/rotation.h"
#include "dsp/series.h"

#define LAST_ROWS 16
#define STEADY_ROWS 48 /* before them, which show the noise */
#define MEMORY_ROWS 4

/* A misfit is the power of a burst's change, as a part of its own. A quarter turn gives 2. */
#define MIN_JUMP 0.04f
#define MAX_JUMP 1.2f
#define JUMP_OVER_USUAL 6.f /* times the median change from one row to the next */

#define PICTURE_FROM_US 8.5
#define TURN_COST 0.1f /* as a part of the misfit that it removes */

#define PAD CXAV_BASEBAND_PAD

/* In cells of a row. From `from` on, its picture is `delay` late, and its colour needs `turn`. */
typedef struct {
  int from, end, delay;
  float complex turn;
} Jump;

static float complex
unturned (const CxavColourUnder *colour, const float complex *bursts, int row, int head)
{
  return bursts[row] * cxav_turn (row * cxav_rotation_turn (colour, head));
}

static float
change_to (const CxavColourUnder *colour, const float complex *bursts, int row, int head)
{
  return cxav_power (unturned (colour, bursts, row, head) -
                     unturned (colour, bursts, row - 1, head));
}

/* The misfit that noise and crosstalk do not reach. */
static float
least_jump (const CxavUnderLock *lock, const CxavColourUnder *colour, const float complex *bursts,
            int end)
{
  float changes[STEADY_ROWS];

  for (int i = 0, row = end - STEADY_ROWS; row < end; i++, row++)
    changes[i] = change_to (colour, bursts, row, lock->heads[row]);
  return MAX (MIN_JUMP, JUMP_OVER_USUAL * cxav_quantile (changes, STEADY_ROWS, 0.5) /
                            (lock->size * lock->size + 1e-30f));
}

void
cxav_under_switch_follow (CxavUnderLock *lock, const CxavColourUnder *colour,
                          const float complex *bursts, const CxavField *field)
{
  const int first = field->n_rows - LAST_ROWS;
  float complex mean = 0;
  float jump;
  int head, n_seen = 0;

  if (first <= STEADY_ROWS || (jump = least_jump (lock, colour, bursts, first)) > MAX_JUMP)
    return;
  head = lock->heads[first - MEMORY_ROWS - 1];
  for (int i = first - MEMORY_ROWS; i < field->n_rows; i++) {
    lock->restarts[i] =
        field->rows[i].step || (bursts[i] != 0 && n_seen > 0 &&
                                cxav_power (unturned (colour, bursts, i, head) - mean) >
                                    jump * MAX (cxav_power (mean), lock->size * lock->size / 4));
    if (lock->restarts[i])
      n_seen = 0;
    if (n_seen == 0 && bursts[i] != 0 && i + 1 < field->n_rows && bursts[i + 1] != 0 &&
        change_to (colour, bursts, i + 1, !head) < change_to (colour, bursts, i + 1, head)) {
      head = !head;
      lock->restarts[i] = TRUE;
    }
    lock->heads[i] = head;
    if (bursts[i] != 0) {
      n_seen = MIN (n_seen + 1, MEMORY_ROWS);
      mean += (unturned (colour, bursts, i, head) - mean) / (float) n_seen;
    }
  }
}

void
cxav_under_switch_doubt (CxavUnderLock *lock, const float complex *bursts, int n_rows)
{
  for (int from = 0, to = 1; from < n_rows; from = to++) {
    int n_bursts = bursts[from] != 0;

    for (; to < n_rows && !lock->restarts[to]; to++)
      n_bursts += bursts[to] != 0;
    for (int i = from; i < to; i++) {
      /* In so few rows, a jump can pass for a change of rule. */
      const gboolean is_short = from > 0 && to - from <= MEMORY_ROWS;
      const gboolean is_lone = is_short && n_bursts < 2;

      if (is_lone)
        lock->mixers[i].size = lock->mixers[from - 1].size;
      lock->may_jump[i] = is_lone || (to < n_rows && (is_short || i == to - 1)) ||
                          (i == from && from > 0 && bursts[i] == 0);
    }
  }
}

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
