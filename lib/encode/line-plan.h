/* What the standards put on each line, apart from the picture. */
#pragma once

#include "encode/signal-format.h"

typedef enum {
  CXAV_PULSE_NONE,
  CXAV_PULSE_LINE,
  CXAV_PULSE_EQUALISING,
  CXAV_PULSE_BROAD,
} CxavPulse;

typedef struct {
  CxavPulse pulses[2]; /* that start each half-line */
  gboolean picture[2]; /* each half-line is outside vertical blanking */
} CxavLinePlan;

/* `line` counts from 0 in the frame, or in the field of a progressive signal. */
CxavLinePlan cxav_plan_line (const CxavSignalFormat *format, int line);
gboolean cxav_line_has_burst (const CxavSignalFormat *format, int line, gboolean v_positive);

/* Draws sync and set-up into `base`, and the window for the picture into `gate`. Returns where that
 * ends, in microseconds, or 0 if there is none. */
double cxav_draw_line_plan (const CxavSignalFormat *format, const CxavLinePlan *plan, float *base,
                            float *gate);

/* Adds a pulse with raised-cosine edges, whose middles are at the times given. */
void cxav_add_pulse (const CxavSignalFormat *format, float *line, double from_us, double to_us,
                     double rise_us, double level);
