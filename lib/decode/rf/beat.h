/* Cancels the beat at twice the colour's carrier, which patterns the luma of strong colours.
 *
 * The colour's peaks drive the tape toward saturation, and so the FM carrier follows its square.
 * Whatever head and equaliser make of that is the square of the colour times one complex gain. That
 * is measured in the pictures, whose own detail does not follow the colour's turning carrier. */
#pragma once

#include "decode/rf/upconverter.h"

#include <complex.h>

/* Sums over groups of rows: of the luma times the colour's square, and of that square's power.
 * Start with all zeros. */
typedef struct {
  double complex product, product_by_power;
  double power, power_squared, product_squared;
} CxavBeat;

/* What one thread has measured in a field. Start with all zeros. */
typedef struct {
  CxavBeat groups;
  double complex product; /* of the group in hand */
  double power;
} CxavBeatMeter;

typedef struct {
  CxavUpconverter upconverter;
  double complex gain; /* in luma codes, for a colour as strong as the burst */
} CxavBeatCanceller;

/* Fades a head's sums before a field's are added. */
void cxav_beat_age (CxavBeat *beat);
void cxav_beat_add (CxavBeat *beat, const CxavBeat *more);

void cxav_beat_canceller_init (CxavBeatCanceller *canceller);

/* For a field whose colour has a carrier of `cycles` in a luma sample. A beat that is not certain
 * is left alone. */
void cxav_beat_canceller_tune (CxavBeatCanceller *canceller, const CxavBeat *beat, double cycles);

/* Measures a row's `count` samples from its origin on, and then corrects them. `mixer` is the one
 * that `colour` was read with. A meter takes consecutive rows. */
void cxav_beat_canceller_run (const CxavBeatCanceller *canceller, const CxavBaseband *colour,
                              CxavMixer mixer, const CxavField *field, int row, gint16 *luma,
                              int count, CxavBeatMeter *meter);
