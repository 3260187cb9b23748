/* A format's emphasis, as its recorder adds it and as the demodulator takes it out. */
#pragma once

#include "core/medium.h"
#include "dsp/rf-kernels.h"

/* Emphasises levels in place, at `rate`. They begin at rest. */
void cxav_emphasis_apply (const CxavRfFormat *format, double rate, float *levels, int count);

/* The exact inverse, but for the clips. It is slow. */
void cxav_emphasis_undo (const CxavRfFormat *format, double rate, float *levels, int count);

/* The gain for detail as small as noise. */
double cxav_emphasis_gain (const CxavRfFormat *format, double hz);

/* Sets the shelves and the expander. */
void cxav_emphasis_invert (const CxavRfFormat *format, double rate, CxavFmSettings *settings);
