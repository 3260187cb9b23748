/* Designs the FM demodulator's filters for a tuning.
 *
 * The equaliser undoes the head's loss, and leaves a response that falls in a straight line. Such a
 * slope changes only the carrier's amplitude, so the picture is as sharp as with a flat one. But it
 * takes detail from the strong lower sideband, and not from the weak upper one with its noise. */
#pragma once

#include "decode/rf/tuning.h"
#include "dsp/rf-kernels.h"

#define CXAV_RF_LUMA_CODES 12000 /* from the format's sync tip to its white */

/* An equaliser's gain near the carrier: (1 - slope * d) * exp (lift * d), at d MHz from its centre.
 */
typedef struct {
  float centre_mhz, slope, lift;
} CxavEqualisation;

typedef struct {
  double rate;
  int usual_reach; /* of the filters on RF, unless there is a notch */
  CxavFmSettings settings;
  CxavFmHead heads[2];
  CxavEqualisation equalisations[2];
  float window[CXAV_FM_MAX_REACH + 1]; /* of the equaliser */
} CxavEqualiser;

/* RF samples for each luma sample, which leaves from 13.5 to 27 million of those in a second. */
static inline int
cxav_rf_step (double rate)
{
  return MAX ((int) (rate / CXAV_PIXEL_RATE), 1);
}

/* By the format's own carriers, so that the picture holds still while the measured ones settle. */
static inline double
cxav_rf_luma_code (const CxavRfFormat *format, double hz)
{
  return CXAV_RF_LUMA_CODES * ((hz - format->tip_hz) / cxav_rf_format_deviation (format) - 0.5);
}

/* Sets what depends on the RF's sample rate alone. */
void cxav_equaliser_init (CxavEqualiser *equaliser, double rate);
void cxav_equaliser_tune (CxavEqualiser *equaliser, const CxavRfTuning *tuning);
