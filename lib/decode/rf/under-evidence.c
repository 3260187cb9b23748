#include "decode/rf/under-evidence.h"

#include "decode/colour/porch.h"
#include "decode/rf/rotation.h"
#include "decode/rf/under-stretch.h"
#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

#define SYNC_FROM_US 1.2

#define EDGES_BEFORE_US 1.2 /* before the burst */
#define EDGES_US 4.6
#define EDGES_ROW_STEP 3 /* odd, so that PAL's swing and crosstalk cancel */
#define MAX_TILT_US 0.3

#define FIRST_BLANK_ROW 12
#define BLANK_ROWS 8
#define BLANK_ROWS_ERROR 0.177f /* of their power, if it is all noise: 1 / (4 sqrt 2) */

#define PICTURE_ROW_STEP 13
#define PICTURE_FROM_US 12
#define PICTURE_US 48
#define LAG_US 2.3 /* noise is unrelated to itself after so long */
#define MIN_PICTURE_COHERENCE 0.4f

/* The greatest power that lasts for `lag` samples. */
static float
lasting_power (const CxavStretch *stretch, int lag)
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
  CxavStretch stretch;

  for (int i = CXAV_FIRST_COLOUR_ROW; i < field->n_rows; i += PICTURE_ROW_STEP) {
    cxav_stretch_read (&stretch, filter, cells, &field->rows[i], PICTURE_FROM_US, PICTURE_US);
    turn += cxav_stretch_correlate (&stretch, lag);
    power += crealf (cxav_stretch_correlate (&stretch, 0));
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

  cxav_under_read_tones (tones, filter, cells, field, SYNC_FROM_US, field->n_rows);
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
  const double burst_us = cxav_under_burst_us (cxav_standard_get (filter->colour->norm));
  const float unit = lock->size * lock->size + 1e-30f;
  float complex tones[FIRST_BLANK_ROW + BLANK_ROWS];

  if (field->n_rows < FIRST_BLANK_ROW + BLANK_ROWS)
    return (BlankRows){ NAN, NAN };
  cxav_under_read_tones (tones, filter, cells, field, burst_us + quarters * CXAV_LINE_US / 4,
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

  for (int row = CXAV_FIRST_COLOUR_ROW; row < field->n_rows; row += EDGES_ROW_STEP) {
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
