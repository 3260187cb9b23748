/* What a field's FM RF was like. */
#pragma once

#include "core/medium.h"
#include "core/sample-format.h"

#define CXAV_RF_SPECTRUM_BINS 256
#define CXAV_RF_SPECTRUM_HZ 50000.0 /* from one bin to the next; bin 0 is at 0 Hz */

/* How the decoder came by a fact. */
typedef enum {
  CXAV_RF_ASSUMED,
  CXAV_RF_HINTED, /* the signal left it in doubt, and the capture's name settled it */
  CXAV_RF_FOUND,
  CXAV_RF_SET,
} CxavRfBasis;

/* Amplitudes are parts of the largest sine that the samples can hold. */
typedef struct {
  const CxavRfFormat *format;    /* NULL if the signal is not RF, and in filler */
  const CxavColourUnder *colour; /* NULL on a disc, and in a field without colour */
  CxavRfBasis medium_basis, speed_basis;
  double tip_hz, white_hz; /* as measured */

  int head;                              /* 0 or 1. They take turns; which is which is not known */
  float levels[2];                       /* of each head's carrier, in its latest field */
  float cnr_db;                          /* this head's carrier over the noise in 6 MHz */
  float loss_db;                         /* of this head, for each MHz */
  float envelope[CXAV_MAX_FIELD_ROWS];   /* the carrier's amplitude in each row */
  float spectrum[CXAV_RF_SPECTRUM_BINS]; /* amplitudes; 0 above half the sample rate */

  CxavSampleFormat sample_format;
  float clipped[2]; /* see cxav_measure_clipping() */
} CxavRfReport;
