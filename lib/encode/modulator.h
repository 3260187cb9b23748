/* Builds composite lines on a line-locked 27 MHz grid. */
#pragma once

#include "core/standard.h"
#include "dsp/kernels.h"
#include "picture/frame.h"

#define CXAV_MODULATOR_RATE 27000000
#define CXAV_MODULATOR_MAX_LINE 1728
#define CXAV_MODULATOR_WHITE 16384 /* blanking is 0 */

typedef struct CxavModulator CxavModulator;

/* Where a line lies in the signal. */
typedef struct {
  guint64 lines, fields; /* since the start, which is line 1 of the colour sequence */
  int line;              /* see cxav_plan_line() */
} CxavLinePlace;

CxavModulator *cxav_modulator_new (const CxavStandard *standard, gboolean progressive);
void cxav_modulator_free (CxavModulator *modulator);

/* Writes one line from its 0H. `picture` is NULL for black. */
void cxav_modulator_write_line (CxavModulator *modulator, CxavLinePlace place,
                                const CxavCodeRow *picture, gint16 *dst);
