#include "decode/rf/under-lock.h"

#include "decode/colour/porch.h"
#include "decode/rf/rotation.h"
#include "decode/rf/under-stretch.h"
#include "dsp/series.h"

#define SECAM_FROM_US 7
#define SECAM_WINDOW_US 2.6

#define SMOOTHING_ROWS 12 /* on each side */
#define MIN_BURST 0.25f   /* of the usual size; a smaller one is missing */
#define MIN_LEVEL 0.3f    /* the same for the level that is made up */

#define SHORT_TRACK_ROWS 4
#define MIN_SWING_ROWS 16 /* fewer are taken to swing as those before them do */

/* Takes out those that are missing, and returns the usual size of the others. */
static float
sift (float complex *bursts, const CxavField *field)
{
  float sizes[CXAV_MAX_FIELD_ROWS], usual;

  for (int i = 0; i < field->n_rows; i++)
    sizes[i] = sqrtf (cxav_power (bursts[i]));
  usual = cxav_quantile (sizes, field->n_rows, 0.6);
  for (int i = 0; i < field->n_rows; i++) {
    if (i < CXAV_FIRST_BURST_ROW || field->rows[i].coasted || sizes[i] < MIN_BURST * usual)
      bursts[i] = 0;
  }
  return usual;
}

/* A mean under a triangle, within each track. Rows that are far from any burst get 0. */
static void
smooth (float complex *means, const float complex *bursts, const gboolean *restarts, int n_rows)
{
  for (int from = 0, to = 1; from < n_rows; from = to++) {
    while (to < n_rows && !restarts[to])
      to++;
    for (int i = from; i < to; i++) {
      float complex sum = 0;
      float total = 1e-9f;

      for (int k = MAX (i - SMOOTHING_ROWS + 1, from); k < MIN (i + SMOOTHING_ROWS, to); k++) {
        const float weight = bursts[k] != 0 ? (float) (SMOOTHING_ROWS - ABS (k - i)) : 0;

        sum += weight * bursts[k];
        total += weight;
      }
      means[i] = sum / total;
    }
  }
}

/* Turns PAL's bursts by 45 degrees, to the axis between them. */
static void
undo_swing (float complex *bursts, const CxavUnderLock *lock, const CxavColourUnder *colour,
            int n_rows)
{
  float complex odd_turn = 1;

  for (int from = 0, to = 1; from < n_rows; from = to++) {
    float lead = 0; /* of the odd rows over the even ones */

    for (; to < n_rows && !lock->restarts[to]; to++)
      lead +=
          (to % 2 ? 1.f : -1.f) * cimagf (bursts[to] * conjf (bursts[to - 1]) *
                                          cxav_turn (cxav_rotation_turn (colour, lock->heads[to])));
    if (from == 0 || to - from >= MIN_SWING_ROWS)
      odd_turn = cxav_turn (lead > 0 ? -0.125 : 0.125);
    for (int i = from; i < to; i++)
      bursts[i] *= i % 2 ? odd_turn : conjf (odd_turn);
  }
}

static float
make_up (float complex mean, float usual)
{
  return mean != 0 ? 1 / MAX (sqrtf (cxav_power (mean)), MIN_LEVEL * usual) : 0;
}

/* Sets `may_jump`. A track with only one burst, which the switch may have spoilt, gets the gain of
 * the row before it. */
static void
mark_jumps (CxavUnderLock *lock, const float complex *bursts, int n_rows)
{
  for (int from = 0, to = 1; from < n_rows; from = to++) {
    int n_bursts = bursts[from] != 0;

    for (; to < n_rows && !lock->restarts[to]; to++)
      n_bursts += bursts[to] != 0;
    for (int i = from; i < to; i++) {
      /* In so few rows, a jump can pass for a change of rule. */
      const gboolean is_short = from > 0 && to - from <= SHORT_TRACK_ROWS;
      const gboolean is_lone = is_short && n_bursts < 2;

      if (is_lone)
        lock->mixers[i].size = lock->mixers[from - 1].size;
      lock->may_jump[i] = is_lone || (to < n_rows && (is_short || i == to - 1)) ||
                          (i == from && from > 0 && bursts[i] == 0);
    }
  }
}

static void
lock_bursts (CxavUnderLock *lock, const CxavUnderFilter *filter, const CxavCells *cells,
             const CxavField *field)
{
  const CxavColourUnder *colour = filter->colour;
  const CxavStandard *standard = cxav_standard_get (colour->norm);
  float complex bursts[CXAV_MAX_FIELD_ROWS], means[CXAV_MAX_FIELD_ROWS];
  float usual, power = 1e-30f, explained = 0;
  int *heads = lock->heads;
  const double middle = cxav_under_read_tones (bursts, filter, cells, field,
                                               cxav_under_burst_us (standard), field->n_rows);

  usual = lock->size = sift (bursts, field);
  cxav_rotation_find (colour, bursts, field, heads);
  lock->crosstalk = cabsf (cxav_rotation_crosstalk (colour, bursts, field->n_rows, heads)) /
                    (usual * usual + 1e-30f);
  for (int i = 0; i < field->n_rows; i++)
    lock->restarts[i] = field->rows[i].step || (i > 0 && heads[i] != heads[i - 1]);
  if (standard->colour == CXAV_COLOUR_PAL)
    undo_swing (bursts, lock, colour, field->n_rows);
  cxav_rotation_follow_switches (colour, bursts, usual, field, heads, lock->restarts);
  for (int i = 0; i < field->n_rows; i++)
    bursts[i] *= cxav_turn (i * cxav_rotation_turn (colour, heads[i]));
  smooth (means, bursts, lock->restarts, field->n_rows);
  for (int i = 0; i < field->n_rows; i++) {
    const double cycles = colour->cycles[heads[i]];

    lock->mixers[i] = (CxavMixer){ i * cxav_rotation_turn (colour, heads[i]) + 0.5 -
                                       cxav_angle (crealf (means[i]), cimagf (means[i])) +
                                       (cxav_colour_under_cycles (colour) - cycles) * middle,
                                   cycles, make_up (means[i], usual) };
    power += cxav_power (bursts[i]);
    explained += bursts[i] != 0 ? cxav_power (means[i]) : 0;
  }
  mark_jumps (lock, bursts, field->n_rows);
  lock->fit = explained / power;
}

/* SECAM's porches carry its two rest frequencies in turn. */
static void
lock_secam (CxavUnderLock *lock, const CxavUnderFilter *filter, const CxavCells *cells,
            const CxavField *field)
{
  const double hz_per_cycle = field->rate / CXAV_FM_CELL * (filter->colour->is_divided ? -4 : 1);
  const double spacing = CXAV_SECAM_DR.rest_hz - CXAV_SECAM_DB.rest_hz;
  float complex sizes[CXAV_MAX_FIELD_ROWS], means[CXAV_MAX_FIELD_ROWS], turns[2] = { 0, 0 };
  float usual, power = 1e-30f;
  double hz[2];
  CxavStretch stretch;

  for (int i = 0; i < field->n_rows; i++) {
    cxav_stretch_read (&stretch, filter, cells, &field->rows[i], SECAM_FROM_US, SECAM_WINDOW_US);
    sizes[i] = sqrtf (crealf (cxav_stretch_correlate (&stretch, 0)));
    lock->restarts[i] = field->rows[i].step;
    lock->may_jump[i] = FALSE;
    if (i >= CXAV_FIRST_COLOUR_ROW && !field->rows[i].coasted) {
      turns[i % 2] += cxav_stretch_correlate (&stretch, 2);
      power += cxav_power (sizes[i]);
    }
  }
  usual = lock->size = sift (sizes, field);
  smooth (means, sizes, lock->restarts, field->n_rows);
  for (int i = 0; i < field->n_rows; i++)
    lock->mixers[i] = (CxavMixer){ 0, filter->colour->cycles[0], make_up (means[i], usual) };
  for (int k = 0; k < 2; k++)
    hz[k] = CXAV_SECAM_BELL_HZ + hz_per_cycle * cargf (turns[k]) / (4 * G_PI);
  lock->crosstalk = 0;
  lock->fit = fabs (fabs (hz[0] - hz[1]) / spacing - 1) < 0.45 &&
                      fabs (MIN (hz[0], hz[1]) - CXAV_SECAM_DB.rest_hz) < 0.6 * spacing
                  ? (cabsf (turns[0]) + cabsf (turns[1])) / power
                  : 0;
}

void
cxav_under_lock_run (CxavUnderLock *lock, const CxavUnderFilter *filter, const CxavCells *cells,
                     const CxavField *field)
{
  (filter->colour->norm == CXAV_NORM_SECAM ? lock_secam : lock_bursts) (lock, filter, cells, field);
}
