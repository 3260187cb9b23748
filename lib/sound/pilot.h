/* A pilot in a carrier's modulation: its phase, and the tones on it that tell stereo from dual
 * sound. */
#pragma once

#include "sound/systems.h"
#include "sound/tuner.h"

typedef struct {
  const CxavSoundSystemInfo *system; /* NULL if it is not in use */
  const CxavTrack *in;
  CxavTuner tuner;
  CxavTrack difference; /* L-R, from its suppressed carrier; only in systems that have one */
  gint64 next;          /* of the tuner's samples, for the mode */
  double level, tones[2][2];
  CxavSoundMode mode;
} CxavPilot;

/* It must not move in memory. */
void cxav_pilot_init (CxavPilot *pilot, const CxavSoundSystemInfo *system, const CxavTrack *in,
                      double from);

/* These two do nothing to one that is all zeros. */
void cxav_pilot_clear (CxavPilot *pilot);
void cxav_pilot_run (CxavPilot *pilot);

/* At the end of a millisecond that the tuner has. Ask for each in turn. */
CxavSoundMode cxav_pilot_mode (CxavPilot *pilot, gint64 ms);
