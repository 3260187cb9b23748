/* A field's noise, read on the tips of its line syncs. */
#pragma once

#include "decode/samples/field.h"

#define CXAV_NOISE_ROWS 15
#define CXAV_MIN_NOISE 1e-10 /* stands for none */

/* The noise's power in rows all down the field, where white has an amplitude of 1. */
void cxav_measure_noise (const CxavField *field, float powers[CXAV_NOISE_ROWS]);
