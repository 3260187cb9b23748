/* The level and the clipping of a short piece of sound. */
#pragma once

#include "core/base.h"

#define CXAV_SOUND_FLOOR (-120.0) /* dB; stands for anything less */
#define CXAV_SILENCE (-66.0)      /* dB; a tape's own hiss is louder */

typedef enum {
  CXAV_PCM_S16,
  CXAV_PCM_S32,
  CXAV_PCM_F32,
} CxavPcmFormat;

/* In dB, where a square wave at full scale has 0. */
typedef struct {
  double level, quietest; /* rms less any offset, of the loudest channel and the quietest */
  double peak;
  double clipped; /* the part of a channel's samples that lie in runs at full scale */
} CxavSoundLevels;

CXAV_PRIVATE CxavSoundLevels cxav_measure_sound (gconstpointer interleaved, CxavPcmFormat format,
                                                 int n_samples, int n_channels);
