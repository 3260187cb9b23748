/* Measures the noise in one component of a field, from how its stillest quarter changes. */
#pragma once

#include "dsp/row-kernels.h"

#define CXAV_METER_COLUMNS 24
#define CXAV_METER_ROWS 12

/* A field's levels: `means` plus `changes`. */
typedef struct {
  const gint16 *means, *changes;
  gssize stride; /* of both, in levels */
  int width, height;
} CxavChangedField;

/* In squared levels. */
typedef struct {
  float power;     /* of one sample; 0 if no part of the picture can be told to be still */
  float low_power; /* of the mean of a window of the averaging kernel */
} CxavNoise;

/* Start with all zeros. */
typedef struct {
  int n_past; /* fields that `past` holds */
  gint16 past[CXAV_METER_ROWS * CXAV_METER_COLUMNS][2][CXAV_CHANGE_WINDOW];
} CxavNoiseMeter;

/* Takes the same field of each frame in turn. Noise must be unrelated in rows `row_step` apart,
 * which is less than CXAV_CHANGE_ROWS. */
CxavNoise cxav_noise_meter_read (CxavNoiseMeter *meter, const CxavChangedField *field,
                                 int row_step);
