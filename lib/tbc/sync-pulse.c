#include "tbc/sync-pulse.h"

#include "dsp/series.h"

#include <math.h>

/* Four cycles of 3.58 MHz and five of 4.43 MHz: a mean over this hides either subcarrier. */
#define CARRIER_NULL_US 1.12
#define TIP_US 3.6
#define LEAST_AGREEING_LINES 14
/* Most searches are of blank tape. This outlasts the wait between two, and a vertical sync after
 * it. */
#define PATIENCE_LINES 16

/* Where a step from `before` to `after` lies, from the area within `span` around `guess`. */
static double
locate_edge (const CxavWindow *window, double guess, double span, float before, float after)
{
  float share =
      (cxav_window_mean (window, guess - span / 2, guess + span / 2) - after) / (before - after);

  return guess + span * (CLAMP (share, 0, 1) - 0.5);
}

static double
refine_edge (const CxavWindow *window, double guess, double us, float before, float after)
{
  guess = locate_edge (window, guess, CARRIER_NULL_US / 2 * us, before, after);
  return locate_edge (window, guess, CARRIER_NULL_US / 2 * us, before, after);
}

CxavPulse
cxav_pulse_measure (const CxavWindow *window, double guess, const CxavSyncShape *shape)
{
  const double us = shape->period / CXAV_LINE_US;
  const float height = shape->height;
  CxavPulse pulse = { CXAV_PULSE_MISSING, guess, shape->tip, shape->tip + height, 0 };
  double start = locate_edge (window, guess, 2 * CARRIER_NULL_US * us, pulse.porch, pulse.tip), end;
  float tip, front, porch, blanking;

  start = locate_edge (window, start, CARRIER_NULL_US * us, pulse.porch, pulse.tip);
  tip = cxav_window_mean (window, start + 0.4 * us, start + 1.9 * us);
  front = cxav_window_mean (window, start - 1.1 * us, start - 0.25 * us);
  if (!(fabs (start - guess) < us && fabsf (tip - shape->tip) < 0.4f * height &&
        front - tip > 0.45f * height))
    return pulse;

  porch = cxav_window_mean (window, start + 5.3 * us, start + 8.66 * us);
  if (porch - tip < 0.5f * height ||
      cxav_window_mean (window, start + 2.7 * us, start + 3.8 * us) - tip > 0.5f * height) {
    pulse.kind = CXAV_PULSE_EDGE;
    pulse.tip = tip;
    pulse.start = refine_edge (window, start, us, tip + height, tip);
    return pulse;
  }

  pulse.kind = CXAV_PULSE_LINE;
  pulse.tip = cxav_window_mean (window, start + 0.6 * us, start + 3.96 * us);
  pulse.porch = porch;
  /* Macrovision puts white pulses on some back porches. */
  blanking = fabsf (porch - pulse.tip - height) < 0.3f * height ? porch : pulse.tip + height;
  pulse.start = refine_edge (window, start, us, blanking, pulse.tip);
  end = locate_edge (window, start + 4.7 * us, CARRIER_NULL_US * us, pulse.tip, blanking);
  pulse.width = (float) (refine_edge (window, end, us, pulse.tip, blanking) - pulse.start);
  return pulse;
}

gsize
cxav_pulse_window_size (double period)
{
  return (gsize) (1.5 * period) + 8;
}

/* Sync is the lowest thing in a line, whatever the levels are. */
static CxavPulse
lowest_pulse (CxavWindow *window, const CxavSamples *samples, double from, double period)
{
  const double us = period / CXAV_LINE_US;
  const int steps = (int) (2 * CXAV_LINE_US * (1 + CXAV_SPEED_RANGE));
  CxavSyncShape shape = { period, G_MAXFLOAT, 0 };
  double guess = from;
  float level;

  cxav_samples_to_float (samples, (gint64) from, 1, 0, &level);
  cxav_window_load (window, samples, from - (CXAV_PULSE_BEFORE + 1) * us,
                    from + (steps / 2.0 + CXAV_PULSE_AFTER) * us, level);
  for (int step = 0; step < steps; step++) {
    double at = from + step * us / 2;

    level = cxav_window_mean (window, at, at + TIP_US * us);
    if (level < shape.tip) {
      shape.tip = level;
      guess = at - (4.7 - TIP_US) / 2 * us;
    }
  }
  shape.height = cxav_window_mean (window, guess + 5.8 * us, guess + 8.04 * us) - shape.tip;
  if (shape.height > 1e-5f * fabsf (shape.tip) + 1e-12f)
    return cxav_pulse_measure (window, guess, &shape);
  return (CxavPulse){ .kind = CXAV_PULSE_MISSING };
}

gboolean
cxav_pulse_acquire (CxavWindow *window, const CxavSamples *samples, double from,
                    double nominal_period, CxavSyncShape *shape, double *start)
{
  const double us = nominal_period / CXAV_LINE_US;
  CxavPulse pulses[CXAV_ACQUIRE_LINES];
  float periods[CXAV_ACQUIRE_LINES], heights[CXAV_ACQUIRE_LINES], tips[CXAV_ACQUIRE_LINES], typical;
  double next = from, total = 0;
  int n_periods = 0, agreeing = 0;

  for (int i = 0; i < CXAV_ACQUIRE_LINES; i++) {
    double gap;

    if (n_periods + CXAV_ACQUIRE_LINES - i < LEAST_AGREEING_LINES ||
        (n_periods == 0 && i == PATIENCE_LINES))
      return FALSE;
    pulses[i] = lowest_pulse (window, samples, next, nominal_period);
    next = pulses[i].kind == CXAV_PULSE_LINE ? fmin (pulses[i].start + nominal_period / 2,
                                                     next + (1 + CXAV_SPEED_RANGE) * nominal_period)
                                             : next + nominal_period;
    gap = i > 0 ? pulses[i].start - pulses[i - 1].start : 0;
    if (fabs (gap / nominal_period - 1) < CXAV_SPEED_RANGE && pulses[i].kind == CXAV_PULSE_LINE &&
        pulses[i - 1].kind == CXAV_PULSE_LINE)
      periods[n_periods++] = (float) gap;
  }

  typical = cxav_quantile (periods, n_periods, 0.5);
  for (int i = 1; i < CXAV_ACQUIRE_LINES; i++) {
    const CxavPulse *pulse = &pulses[i - 1];
    double gap = pulses[i].start - pulse->start;

    if (pulse->kind != CXAV_PULSE_LINE || pulses[i].kind != CXAV_PULSE_LINE ||
        fabs (gap - typical) > 0.7 * us)
      continue;
    if (agreeing == 0)
      *start = pulse->start;
    tips[agreeing] = pulse->tip;
    heights[agreeing++] = pulse->porch - pulse->tip;
    total += gap;
  }
  if (n_periods < LEAST_AGREEING_LINES || agreeing < LEAST_AGREEING_LINES)
    return FALSE;
  /* The tip comes from the first few, as hum moves it. */
  *shape = (CxavSyncShape){ total / agreeing, cxav_quantile (tips, 5, 0.5),
                            cxav_quantile (heights, agreeing, 0.5) };
  return shape->height > 0 && fabs (shape->period / nominal_period - 1) < CXAV_SPEED_RANGE;
}
