/* Recovers an NTSC or PAL subcarrier from a field's bursts. */
#pragma once

#include "decode/colour/porch.h"

/* How well the bursts fit one standard, on one kind of source. */
typedef struct {
  const CxavStandard *standard;
  gboolean steady; /* the carrier keeps to capture time, as a VCR's does, and not to the lines */
  int index;       /* of the tone window */
  float score;     /* the burst's power, less whatever the standard does not explain */
  float coherence; /* 0 for noise, 1 for a perfect burst */
  float drift;     /* cycles a line beyond the standard's */
  float v_sign;    /* of row 0 */
  float complex bursts[CXAV_MAX_FIELD_ROWS]; /* relative to the nominal carrier */
  CxavNominalCarrier nominal;
} CxavBurstFit;

/* Tries both kinds of source and keeps the better. */
void cxav_burst_fit (CxavBurstFit *fit, CxavPorches *porches, int index, const CxavField *field,
                     const CxavStandard *standard);

/* The imaginary part of the taps that cancel luma, if the carrier turns so between their rows. */
static inline float
cxav_comb_skew (float complex turn)
{
  return cimagf (turn) / (cabsf (turn) - crealf (turn)) / 2;
}

/* Sets the field's carrier. `was_combable` gives the comb's choice hysteresis. */
void cxav_burst_lock (const CxavBurstFit *fit, const CxavPorches *porches, gboolean was_combable,
                      CxavField *field);
