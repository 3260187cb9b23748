#include "decode/rf/under-lock.h"

#include "decode/colour/porch.h"
#include "decode/rf/rotation.h"
#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

/* As the colour lock reads a burst. */
#define WINDOW_US (1e6 * CXAV_TONE_PIXELS / CXAV_PIXEL_RATE)
#define SYNC_FROM_US 1.2
#define SECAM_FROM_US 7
#define SECAM_WINDOW_US 2.6

#define AHEAD_ROWS 4
#define TONE_CELLS 64 /* about as many as a tone is read from */

#define SMOOTHING_ROWS 12 /* on each side */
#define MIN_BURST 0.25f   /* of the usual size; a smaller one is missing */
#define MIN_LEVEL 0.3f    /* the same for the level that is made up */

#define SHORT_TRACK_ROWS 4
#define MIN_SWING_ROWS 16 /* fewer are taken to swing as those before them do */

#define EDGES_BEFORE_US 1.2 /* before the burst */
#define EDGES_US 4.6
#define EDGES_ROW_STEP 3 /* odd, so that PAL's swing and crosstalk cancel */
#define MAX_TILT_US 0.3

#define FIRST_BLANK_ROW 12
#define BLANK_ROWS 8
#define BLANK_ROWS_ERROR 0.177f /* of their power, if it is all noise: 1 / (4 sqrt 2) */

#define FIRST_PICTURE_ROW 26
#define PICTURE_ROW_STEP 13
#define PICTURE_FROM_US 12
#define PICTURE_US 48
#define LAG_US 2.3 /* noise is unrelated to itself after so long */
#define MIN_PICTURE_COHERENCE 0.4f

/* A stretch of a row's baseband, with the carrier's phase 0 at 0H. */
typedef struct {
  int count;
  double middle; /* as a part of the row */
  const float *re, *im;
  float read[2][CXAV_MAX_ROW_CELLS];
} Stretch;

static void
read_stretch (Stretch *stretch, const CxavUnderFilter *filter, const CxavCells *cells,
              const CxavRow *row, double from_us, double length_us)
{
  const double us =
      cxav_row_microsecond (row, cxav_standard_get (filter->colour->norm)->raster) / CXAV_FM_CELL;
  const int count = (int) (length_us * us + 0.5);
  const int first = (int) ((from_us + length_us / 2) * us - count / 2.0 + 1),
            lead = filter->colour->is_divided ? MIN (first, CXAV_MAX_ROW_CELLS / 4) : 0;

  stretch->count = CLAMP (count, 2, CXAV_MAX_ROW_CELLS - CXAV_FM_MAX_LANES - lead);
  stretch->middle = (from_us + length_us / 2) * us * CXAV_FM_CELL / row->length;
  cxav_under_filter_read (filter, cells, row, first - lead, lead + stretch->count,
                          (CxavMixer){ 0, cxav_colour_under_cycles (filter->colour), 1 },
                          stretch->read[0], stretch->read[1]);
  stretch->re = stretch->read[0] + lead;
  stretch->im = stretch->read[1] + lead;
}

/* Each row's mean over WINDOW_US. Returns the middle of that, as a part of the row. */
static double
read_tones (float complex *tones, const CxavUnderFilter *filter, const CxavCells *cells,
            const CxavField *field, double from_us, int n_rows)
{
  const double ahead = from_us * field->rate / 1e6 - CXAV_FM_CELL * filter->reach;
  Stretch stretch;

  stretch.middle = 0;
  for (int i = 0; i < n_rows; i++) {
    cxav_cells_prefetch (cells, CXAV_CELLS_UNDER,
                         field->rows[MIN (i + AHEAD_ROWS, field->n_rows - 1)].start + ahead,
                         TONE_CELLS);
    read_stretch (&stretch, filter, cells, &field->rows[i], from_us, WINDOW_US);
    tones[i] = 0;
    for (int k = 0; k < stretch.count; k++)
      tones[i] += __builtin_complex (stretch.re[k], stretch.im[k]);
    tones[i] /= (float) stretch.count;
  }
  return stretch.middle;
}

/* Where the window on a burst starts. */
static double
burst_window_us (const CxavStandard *standard)
{
  return standard->burst_start +
         0.5e6 * standard->burst_cycles / cxav_standard_subcarrier_hz (standard) - WINDOW_US / 2;
}

/* The mean of each sample times the conjugate of the one `lag` before it. */
static float complex
correlate (const Stretch *stretch, int lag)
{
  float re = 0, im = 0;

  for (int i = lag; i < stretch->count; i++) {
    re += stretch->re[i] * stretch->re[i - lag] + stretch->im[i] * stretch->im[i - lag];
    im += stretch->im[i] * stretch->re[i - lag] - stretch->re[i] * stretch->im[i - lag];
  }
  return __builtin_complex (re, im) / (float) MAX (stretch->count - lag, 1);
}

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
  const double middle =
      read_tones (bursts, filter, cells, field, burst_window_us (standard), field->n_rows);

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
  Stretch stretch;

  for (int i = 0; i < field->n_rows; i++) {
    read_stretch (&stretch, filter, cells, &field->rows[i], SECAM_FROM_US, SECAM_WINDOW_US);
    sizes[i] = sqrtf (crealf (correlate (&stretch, 0)));
    lock->restarts[i] = field->rows[i].step;
    lock->may_jump[i] = FALSE;
    if (i >= FIRST_PICTURE_ROW && !field->rows[i].coasted) {
      turns[i % 2] += correlate (&stretch, 2);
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

/* The greatest power that lasts for `lag` samples. */
static float
lasting_power (const Stretch *stretch, int lag)
{
  float most = 0;

  for (int i = lag; i < stretch->count; i++)
    most =
        MAX (most, stretch->re[i] * stretch->re[i - lag] + stretch->im[i] * stretch->im[i - lag]);
  return most;
}

CxavUnderColours
cxav_under_measure_colours (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                            const CxavCells *cells, const CxavField *field)
{
  const double rate = field->rate / CXAV_FM_CELL;
  const int lag = (int) lround (LAG_US * rate / 1e6);
  float complex turn = 0;
  float peaks[CXAV_MAX_FIELD_ROWS / PICTURE_ROW_STEP], power = 0;
  int count = 0;
  Stretch stretch;

  for (int i = FIRST_PICTURE_ROW; i < field->n_rows; i += PICTURE_ROW_STEP) {
    read_stretch (&stretch, filter, cells, &field->rows[i], PICTURE_FROM_US, PICTURE_US);
    turn += correlate (&stretch, lag);
    power += crealf (correlate (&stretch, 0));
    peaks[count++] = sqrtf (lasting_power (&stretch, lag)) * lock->mixers[i].size;
  }
  return (CxavUnderColours){ cabsf (turn) > MIN_PICTURE_COHERENCE * power
                                 ? cxav_colour_under_hz (filter->colour) -
                                       cargf (turn) / (2 * G_PI) * rate / lag
                                 : NAN,
                             cxav_quantile (peaks, count, 0.85) };
}

static float
mean_power (const float complex *tones, int count)
{
  float sum = 0;

  for (int i = 0; i < count; i++)
    sum += cxav_power (tones[i]);
  return sum / (float) count;
}

/* That picture may change from row to row, so only neighbours are compared. */
static CxavStray
measure_picture_in_sync (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                         const CxavCells *cells, const CxavField *field)
{
  const float unit = lock->size * lock->size + 1e-30f, count = (float) field->n_rows;
  float complex tones[CXAV_MAX_FIELD_ROWS];
  float sum = 0;

  read_tones (tones, filter, cells, field, SYNC_FROM_US, field->n_rows);
  for (int i = 1; i < field->n_rows; i++)
    sum += crealf (tones[i] * conjf (tones[i - 1]) *
                   cxav_turn (cxav_rotation_turn (filter->colour, !lock->heads[i])));
  return (CxavStray){ sum / count / unit,
                      mean_power (tones, field->n_rows) / unit / sqrtf (2 * count) };
}

typedef struct {
  float crosstalk, power; /* as parts of the burst's power */
} BlankRows;

/* So many quarters of a line after the burst. Only the rows above the picture will do, as its own
 * fine detail can look like crosstalk. */
static BlankRows
measure_blank_rows (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                    const CxavCells *cells, const CxavField *field, int quarters)
{
  const double burst_us = burst_window_us (cxav_standard_get (filter->colour->norm));
  const float unit = lock->size * lock->size + 1e-30f;
  float complex tones[FIRST_BLANK_ROW + BLANK_ROWS];

  if (field->n_rows < FIRST_BLANK_ROW + BLANK_ROWS)
    return (BlankRows){ NAN, NAN };
  read_tones (tones, filter, cells, field, burst_us + quarters * CXAV_LINE_US / 4,
              G_N_ELEMENTS (tones));
  return (BlankRows){ crealf (cxav_rotation_crosstalk (filter->colour, tones + FIRST_BLANK_ROW,
                                                       BLANK_ROWS, lock->heads + FIRST_BLANK_ROW)) /
                          unit,
                      mean_power (tones + FIRST_BLANK_ROW, BLANK_ROWS) / unit };
}

void
cxav_under_measure_strays (CxavStray strays[CXAV_N_STRAYS], const CxavUnderLock *lock,
                           const CxavUnderFilter *filter, const CxavCells *cells,
                           const CxavField *field)
{
  /* Noise and interference lie here too. */
  const BlankRows between = measure_blank_rows (lock, filter, cells, field, 2);

  strays[0] = measure_picture_in_sync (lock, filter, cells, field);
  /* At LP, one neighbour is a quarter of a line ahead, and the other as much behind. */
  for (int side = 0; side < 2; side++) {
    const BlankRows at = measure_blank_rows (lock, filter, cells, field, 1 + 2 * side);
    const float noise = MAX (at.power - at.crosstalk, between.power);

    strays[1 + side] = (CxavStray){ at.crosstalk - between.crosstalk,
                                    BLANK_ROWS_ERROR * hypotf (noise, between.power) };
  }
}

double
cxav_under_measure_tilt (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                         const CxavCells *cells, const CxavField *field)
{
  const double us = field->rate / 1e6 / CXAV_FM_CELL;
  const int first =
      (int) ((cxav_standard_get (filter->colour->norm)->burst_start - EDGES_BEFORE_US) * us);
  const int count = (int) (EDGES_US * us) + 1;
  float re[CXAV_MAX_ROW_CELLS], im[CXAV_MAX_ROW_CELLS];
  float complex burst[CXAV_MAX_ROW_CELLS / 8] = { 0 };
  double product = 0, power = 0;

  for (int row = FIRST_PICTURE_ROW; row < field->n_rows; row += EDGES_ROW_STEP) {
    cxav_under_filter_read (filter, cells, &field->rows[row], first, count, lock->mixers[row], re,
                            im);
    for (int i = 0; i < count; i++)
      burst[i] += __builtin_complex (re[i], im[i]);
  }
  for (int i = 1; i + 1 < count; i++) {
    const double change = crealf (burst[i + 1] - burst[i - 1]) / 2;

    product += change * cimagf (burst[i]);
    power += change * change;
  }
  return CLAMP (product / power, -MAX_TILT_US * us, MAX_TILT_US * us);
}
