/* Two programmes to NICAM's DQPSK, as complex baseband. */
#pragma once

#include "dsp/section.h"
#include "sound/nicam-frame.h"
#include "sound/resampler.h"

#define CXAV_NICAM_OVERSAMPLING 8

typedef struct {
  CxavSoundMode mode;
  CxavResampler inputs[2];
  CxavTrack emphasised[2];
  CxavSection emphasis[2];
  CxavTrack symbols, out;
  float pulse[2 * CXAV_NICAM_REACH][CXAV_NICAM_OVERSAMPLING];
  int quadrant;
} CxavNicamSender;

/* It must not move in memory. Its mean power is 1. */
CxavNicamSender *cxav_nicam_sender_new (const CxavTrack programmes[2], CxavSoundMode mode,
                                        double roll_off);
void cxav_nicam_sender_free (CxavNicamSender *sender);
void cxav_nicam_sender_run (CxavNicamSender *sender);
