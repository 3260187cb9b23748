#include "decode/sync/head-switch.h"

#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

#include <math.h>

#define MIN_STEP_US 0.1 /* the picture before a sync can move it by less */
#define STEP_OVER_SCATTER 4.5f
#define LONE_LINE_MARGIN 3 /* a jump that the next line undoes is more often a damaged sync */
#define SPEED_REACH 4      /* lines on each side */

#define MAX_JUMP_US 16 /* more is a cut, and not the same picture going on */
#define FIRST_PICTURE_ROW 20

/* Rows are compared in cells that hide the subcarrier, from the back porch to the front porch. */
#define FIRST_CELL_US 9.0
#define CELL_PITCH_US 0.83
#define N_CELLS (8 * CXAV_N_TOTALS)

/* Each length is that of the line before, less the usual one. */
typedef struct {
  int count;
  float value[CXAV_MAX_SERIES];
  gboolean is_known[CXAV_MAX_SERIES];
} Lengths;

static void
restart_at (CxavSeries *starts, const Lengths *lengths, int line)
{
  starts->restart[line] = TRUE;
  if (starts->weight[line] < 1)
    starts->value[line] = starts->value[line - 1] + lengths->value[line];
}

/* A switch may fall on a sync and spoil it. That line's picture then goes with the lines after it,
 * so a lone line without a good sync is given a start by the next one. A restart that the flywheel
 * found a line late is moved to it. */
static void
find_known (CxavSeries *starts, Lengths *lengths)
{
  for (int i = 1; i < lengths->count; i++)
    lengths->is_known[i] =
        !starts->restart[i] && starts->weight[i] >= 1 && starts->weight[i - 1] >= 1;
  for (int i = 2; i + 1 < lengths->count; i++) {
    if (!lengths->is_known[i - 1] || starts->weight[i] >= 1 || starts->weight[i + 1] < 1 ||
        starts->restart[i])
      continue;
    lengths->value[i] += lengths->value[i + 1] - lengths->value[i - 1];
    lengths->value[i + 1] = lengths->value[i - 1];
    if (starts->restart[i + 1]) {
      starts->restart[i + 1] = FALSE;
      restart_at (starts, lengths, i);
    } else {
      lengths->is_known[i] = TRUE;
    }
  }
}

static gboolean
is_step (const Lengths *lengths, int line, float least)
{
  float near[2 * SPEED_REACH + 1], usual, excess;
  int count = 0;

  for (int i = MAX (line - SPEED_REACH, 1); i <= line + SPEED_REACH && i < lengths->count; i++) {
    if (lengths->is_known[i])
      near[count++] = lengths->value[i];
  }
  usual = cxav_quantile (near, count, 0.5);
  excess = lengths->value[line] - usual;
  for (int i = line - 1; i <= line + 1 && i < lengths->count; i += 2) {
    if (i > 0 && fabsf (excess + lengths->value[i] - usual) < fabsf (excess) / 2)
      return fabsf (excess) > LONE_LINE_MARGIN * least;
  }
  return fabsf (excess) > least;
}

static inline gboolean
differs (const Lengths *lengths, int line, float least)
{
  return fabsf (lengths->value[line] - lengths->value[line - 1]) > least;
}

void
cxav_head_switch_mark (CxavSeries *starts, double microsecond)
{
  float least = (float) (MIN_STEP_US * microsecond);
  Lengths lengths;
  int n_changes = 0;

  lengths.count = starts->count;
  for (int i = 1; i < lengths.count; i++)
    lengths.value[i] = (float) (starts->value[i] - starts->value[i - 1]);
  for (int i = 2; i < lengths.count; i++)
    n_changes += differs (&lengths, i, least);
  if (n_changes == 0)
    return;

  find_known (starts, &lengths);
  least =
      fmaxf (least, STEP_OVER_SCATTER * cxav_noise_level (lengths.value + 1, lengths.count - 1));
  for (int i = 2; i + 1 < lengths.count; i++) {
    if (lengths.is_known[i] && (differs (&lengths, i, least) || differs (&lengths, i + 1, least)) &&
        is_step (&lengths, i, least))
      restart_at (starts, &lengths, i);
  }
}

/* Mean levels along a row, `delay` samples late. */
static void
read_cells (const CxavField *field, const CxavRow *row, double delay, float cells[N_CELLS])
{
  const double us = row->length / CXAV_LINE_US, from = row->start + delay + FIRST_CELL_US * us;
  const int length = (int) (CXAV_CARRIER_NULL_US * us + 0.5);
  const gint64 first = cxav_floor (from);
  float scratch[CXAV_MAX_ROW_SAMPLES];
  const guint8 *src =
      cxav_samples_read (&field->samples, first, (int) row->length + CXAV_TOTALS_REACH, scratch);
  int starts[N_CELLS];

  for (int i = 0; i < N_CELLS; i++)
    starts[i] = (int) (from - (double) first + i * CELL_PITCH_US * us + 0.5);
  for (int i = 0; i < N_CELLS; i += CXAV_N_TOTALS)
    cxav_kernels ()->totals (cells + i, src, field->samples.format, starts + i, length,
                             row->blanking);
  for (int i = 0; i < N_CELLS; i++)
    cells[i] /= (float) length;
}

/* Sync does not tell where in the row the heads changed, but the picture does wherever it matters:
 * up to there the row resembles its neighbours by its own sync, and from there by the next one. */
static gboolean
find_place (const CxavField *field, CxavHeadSwitch *found)
{
  const CxavRow *row = &field->rows[found->row];
  /* A neighbour with a switch of its own is no guide, unless both have one. */
  const gboolean above_jumps = row->step,
                 below_jumps = found->row + 2 < field->n_rows && row[2].step;
  const float share_above = 0.5f * (float) (1 + below_jumps - above_jumps);
  float above[N_CELLS], below[N_CELLS], early[N_CELLS], late[N_CELLS], gain = 0, best = 0;

  read_cells (field, row - 1, 0, above);
  read_cells (field, row + 1, 0, below);
  read_cells (field, row, 0, early);
  read_cells (field, row, found->jump, late);
  for (int i = N_CELLS - 1; i >= 0; i--) {
    const float like = below[i] + share_above * (above[i] - below[i]);

    gain += (early[i] - like) * (early[i] - like) - (late[i] - like) * (late[i] - like);
    if (gain > best) {
      best = gain;
      found->place = (FIRST_CELL_US + i * CELL_PITCH_US) / CXAV_LINE_US;
    }
  }
  return best > 0;
}

void
cxav_head_switch_place (CxavField *field)
{
  field->n_switches = 0;
  for (int i = field->n_rows - 2; i >= FIRST_PICTURE_ROW; i--) {
    const CxavRow *row = &field->rows[i];
    CxavHeadSwitch found;

    if (!row[1].step || row[-1].coasted || row->coasted || row[1].coasted)
      continue;
    found = (CxavHeadSwitch){ .row = i, .jump = row[1].start - row->start - row->length };
    if (field->n_switches < CXAV_MAX_HEAD_SWITCHES &&
        fabs (found.jump) < MAX_JUMP_US / CXAV_LINE_US * row->length && find_place (field, &found))
      field->switches[field->n_switches++] = found;
  }
}
