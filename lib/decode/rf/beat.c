#include "decode/rf/beat.h"

#define N_TAPS 4
#define FADE 0.95 /* in each of a head's fields */

/* Over four rows the colour's square turns full circle, so what they have in common cancels. */
#define GROUP_ROWS 4
#define GROUP_STEP 24
#define FIRST_GROUP_ROW 28
#define BOTTOM_MARGIN 10 /* rows, with the head switch */

#define PROBE_CODES 256 /* for a colour as strong as the burst */
#define MIN_CERTAINTY 4 /* the gain's power over its variance */
#define MIN_CODES 1.0
/* Twice what a spur 20 dB under the carrier gives. More is a pattern of the picture's own. */
#define MAX_CODES (0.008 * CXAV_RF_LUMA_CODES)

void
cxav_beat_age (CxavBeat *beat)
{
  *beat =
      (CxavBeat){ FADE * beat->product, FADE * FADE * beat->product_by_power, FADE * beat->power,
                  FADE * FADE * beat->power_squared, FADE * FADE * beat->product_squared };
}

void
cxav_beat_add (CxavBeat *beat, const CxavBeat *more)
{
  beat->product += more->product;
  beat->product_by_power += more->product_by_power;
  beat->power += more->power;
  beat->power_squared += more->power_squared;
  beat->product_squared += more->product_squared;
}

void
cxav_beat_canceller_init (CxavBeatCanceller *canceller)
{
  cxav_upconverter_init (&canceller->upconverter, N_TAPS, TRUE);
}

static double
square_of (double complex value)
{
  return creal (value * conj (value));
}

void
cxav_beat_canceller_tune (CxavBeatCanceller *canceller, const CxavBeat *beat, double cycles)
{
  const double power = beat->power + 1;
  const double complex gain = beat->product / power;
  /* By how the groups disagree. */
  const double variance =
      (beat->product_squared - 2 * creal (conj (gain) * beat->product_by_power) +
       square_of (gain) * beat->power_squared) /
      (power * power);

  cxav_upconverter_tune (&canceller->upconverter, -2 * cycles);
  canceller->gain = PROBE_CODES * gain *
                    CLAMP (1 - MIN_CERTAINTY * variance / (square_of (gain) + 1e-30), 0, 1) *
                    CLAMP (2 - PROBE_CODES * cabs (gain) / MAX_CODES, 0, 1);
}

/* Undoes the mixer, for the square of what it gave. */
static CxavMixer
carrier_of (CxavMixer mixer, double phase, double size)
{
  return (CxavMixer){ phase - 2 * mixer.phase, -2 * mixer.cycles, (float) size };
}

static double
dot (const gint16 *probe, const gint16 *luma, int count)
{
  gint64 sum = 0;

  for (int i = 0; i < count; i++) {
    const int product = probe[i] * luma[i];

    sum += product;
  }
  return (double) sum;
}

static void
measure (CxavBeatMeter *meter, const CxavUpconverter *upconverter, const CxavBaseband *colour,
         CxavMixer mixer, const CxavRow *row, const gint16 *luma, int count)
{
  /* The burst has lost its boost, and so is left out. */
  const int first = count / 6;
  gint16 probe[CXAV_FM_CELL * CXAV_MAX_ROW_CELLS];

  for (int quarter = 0; quarter < 2; quarter++) {
    cxav_upconverter_run (upconverter, colour, row, carrier_of (mixer, quarter / 4.0, PROBE_CODES),
                          FALSE, probe, count);
    meter->product += (quarter ? I : 1) * dot (probe + first, luma + first, count - first);
  }
  meter->power += dot (probe + first, probe + first, count - first);
}

void
cxav_beat_canceller_run (const CxavBeatCanceller *canceller, const CxavBaseband *colour,
                         CxavMixer mixer, const CxavField *field, int row, gint16 *luma, int count,
                         CxavBeatMeter *meter)
{
  const int place = row >= FIRST_GROUP_ROW && row < field->n_rows - BOTTOM_MARGIN
                        ? (row - FIRST_GROUP_ROW) % GROUP_STEP
                        : GROUP_ROWS;
  const double complex gain = canceller->gain;

  if (place == 0)
    *meter = (CxavBeatMeter){ .groups = meter->groups };
  if (place < GROUP_ROWS)
    measure (meter, &canceller->upconverter, colour, mixer, &field->rows[row], luma, count);
  if (place == GROUP_ROWS - 1)
    cxav_beat_add (&meter->groups,
                   &(CxavBeat){ meter->product, meter->product * meter->power, meter->power,
                                meter->power * meter->power, square_of (meter->product) });
  if (square_of (gain) > MIN_CODES * MIN_CODES)
    cxav_upconverter_run (&canceller->upconverter, colour, &field->rows[row],
                          carrier_of (mixer,
                                      cxav_angle ((float) creal (gain), (float) cimag (gain)),
                                      -sqrt (square_of (gain))),
                          TRUE, luma, count);
}
