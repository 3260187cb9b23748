/* BTSC's noise reduction, at CXAV_MPX_RATE. 1 is the full modulation of its channel. */
#pragma once

#include "sound/section.h"
#include "sound/systems.h"

typedef struct {
  gboolean expands;
  CxavSection fixed[2], variable;
  CxavSection wide[2], high[2]; /* before the two detectors */
  double resonator[2];          /* the state of the second detector's two-pole section */
  double wide_power, high_power;
} CxavDbx;

CXAV_PRIVATE void cxav_dbx_init (CxavDbx *dbx, gboolean expands);
CXAV_PRIVATE void cxav_dbx_run (CxavDbx *dbx, float *dst, const float *src, gsize count);
