/* SECAM's frequency-modulated chroma on an encoder's grid. */
#pragma once

#include "encode/signal-format.h"

typedef struct CxavSecamModulator CxavSecamModulator;

/* The format must outlive it. */
CxavSecamModulator *cxav_secam_modulator_new (const CxavSignalFormat *format);
void cxav_secam_modulator_free (CxavSecamModulator *secam);

/* A line of carrier, whose amplitude at the bell's centre is 1; valid until the next call. `pixels`
 * is Cr if `dr`, else Cb, or NULL for grey; `gate` is the picture's window on the grid. */
const float *cxav_secam_modulate (CxavSecamModulator *secam, const float *pixels, const float *gate,
                                  gboolean dr, gboolean inverted);
