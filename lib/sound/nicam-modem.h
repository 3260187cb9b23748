/* NICAM's DQPSK carrier to frames of bits, with their times. */
#pragma once

#include "sound/nicam-frame.h"
#include "sound/tuner.h"

#define CXAV_NICAM_SYMBOLS 364 /* in a frame */

/* A frame comes each millisecond, whether or not there is a signal. `bits` is NULL if there is
 * none. */
typedef void (*CxavNicamFunc) (gpointer user, const guint8 *bits, double seconds);

typedef struct {
  CxavTuner tuner;
  float *taps;
  int n_taps;
  double place, period, trim; /* of the next symbol, in the tuner's samples */
  float last[2], reference[2], power, drift[2], fourth[2];

  guint8 steps[CXAV_NICAM_SYMBOLS]; /* quarter turns, by their place in a ring */
  int index, start;                 /* in the ring: of the next symbol, and of a frame's first */
  guint recent;
  gboolean is_locked, is_mirrored;
  int misses, n_locked; /* frames */
} CxavNicamModem;

/* It must not move in memory. */
void cxav_nicam_modem_init (CxavNicamModem *modem, const CxavTrack *in, double hz, double roll_off,
                            double from);
void cxav_nicam_modem_clear (CxavNicamModem *modem);
void cxav_nicam_modem_run (CxavNicamModem *modem, CxavNicamFunc func, gpointer user);
