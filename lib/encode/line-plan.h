/* What the standards put on each line, apart from the picture. */
#pragma once

#include "core/standard.h"

typedef struct {
  double pulse_us[2];  /* the width of the sync pulse that starts each half-line; 0 for none */
  gboolean picture[2]; /* each half-line is outside vertical blanking */
  gboolean burst;
} CxavLinePlan;

/* `line` counts from 0 in the frame, or in the field of a progressive signal. */
CxavLinePlan cxav_plan_line (const CxavStandard *standard, gboolean progressive, int line,
                             gboolean v_positive);
