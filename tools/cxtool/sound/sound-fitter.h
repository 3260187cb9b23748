/* Cuts the sound into one block for each frame of a file. The file's frames are evenly spaced and
 * the source's are not, so the sound is resampled to follow them. It is copied unchanged for as
 * long as it stays in step. */
#pragma once

#include "sound/sound.h"

#include <libavutil/frame.h>

typedef struct SoundFitter SoundFitter;

/* `rate` is the file's frames a second. Times are the source's, in nanoseconds: `start` is that of
 * the first frame. */
SoundFitter *sound_fitter_new (Sound *sound, AVRational rate, GstClockTimeDiff start);
void sound_fitter_free (SoundFitter *fitter);

typedef enum {
  FIT_FREELY,    /* the samples stop within 4 ms of the frame's end */
  FIT_TO_BORDER, /* they stop at it, so that another file can go on from there */
  FIT_CUT_OFF,   /* the frame began before the source did, and that time is silent */
} Fit;

/* The next frame's samples, in 32 bits. */
AVFrame *sound_fitter_take (SoundFitter *fitter, GstClockTimeDiff end, Fit fit);
