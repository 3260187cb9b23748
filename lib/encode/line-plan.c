#include "encode/line-plan.h"

#include <math.h>
#include <string.h>

#define RISE_SHARE 0.5903 /* of a raised cosine's length, from 10 % to 90 % */

/* The first and last lines with a burst in each field, counted from 1. PAL drops either of them
 * when its V is negative, so that every field starts and ends on the same burst phase. */
typedef struct {
  int first, last;
} Range;

static const Range ntsc_bursts[] = { { 10, 263 }, { 273, 525 } };
static const Range pal_525_bursts[] = { { 11, 262 }, { 273, 525 } };
static const Range pal_625_bursts[] = { { 6, 310 }, { 319, 622 } };

gboolean
cxav_line_has_burst (const CxavSignalFormat *format, int line, gboolean v_positive)
{
  const Range *ranges = format->colour == CXAV_COLOUR_NTSC && format->field_halves <= 525
                            ? ntsc_bursts
                        : format->field_halves <= 525 ? pal_525_bursts
                                                      : pal_625_bursts;
  const Range *range = &ranges[line >= ranges[0].last];
  const int trim = v_positive ? 0 : 1;

  return line + 1 >= range->first + trim && line + 1 <= range->last - trim;
}

static CxavPulse
pulse_at (const CxavSignalFormat *format, int after_vsync, gboolean mid_line)
{
  const int broad = format->vsync_halves;

  if (format->sync == CXAV_SYNC_SD && after_vsync >= broad &&
      (after_vsync < 2 * broad || after_vsync >= format->field_halves - broad))
    return CXAV_PULSE_EQUALISING;
  if (mid_line && format->sync != CXAV_SYNC_SD && !cxav_signal_is_interlaced (format))
    return CXAV_PULSE_NONE;
  if (after_vsync < broad)
    return CXAV_PULSE_BROAD;
  /* 1080i keeps its mid-line sync for one line after the broad pulses. */
  return !mid_line || (format->sync == CXAV_SYNC_TRILEVEL && after_vsync < broad + 2)
             ? CXAV_PULSE_LINE
             : CXAV_PULSE_NONE;
}

CxavLinePlan
cxav_plan_line (const CxavSignalFormat *format, int line)
{
  const int halves = format->field_halves;
  CxavLinePlan plan;

  for (int half = 0; half < 2; half++) {
    const int in_field = (2 * line + half) % halves;

    plan.pulses[half] =
        pulse_at (format, (in_field - format->vsync_start + halves) % halves, half == 1);
    plan.picture[half] = plan.pulses[half] <= CXAV_PULSE_LINE &&
                         in_field >= format->first_picture_half &&
                         in_field < format->end_picture_half;
  }
  return plan;
}

void
cxav_add_pulse (const CxavSignalFormat *format, float *line, double from_us, double to_us,
                double rise_us, double level)
{
  const double per_us = cxav_signal_grid_hz (format) / 1e6;
  const double edge = rise_us / RISE_SHARE * per_us, from = from_us * per_us, to = to_us * per_us;
  const int end = MIN ((int) (to + edge / 2) + 1, format->length);

  for (int x = MAX ((int) ceil (from - edge / 2), 0); x < end; x++) {
    const double inside = MIN (x - from, to - x);

    line[x] +=
        (float) (inside >= edge / 2 ? level : level * (0.5 + 0.5 * sin (G_PI * inside / edge)));
  }
}

static void
draw_sync (const CxavSignalFormat *format, float *base, double at_us, CxavPulse pulse)
{
  const double depth = format->sync_depth, width = format->sync_us, rise = format->rise_us;

  if (pulse == CXAV_PULSE_BROAD)
    cxav_add_pulse (format, base, at_us + format->broad_us[0], at_us + format->broad_us[1], rise,
                    -depth);
  if (pulse != CXAV_PULSE_NONE && format->sync == CXAV_SYNC_TRILEVEL) {
    cxav_add_pulse (format, base, at_us - width, at_us, rise, -depth);
    cxav_add_pulse (format, base, at_us, at_us + width, rise, depth);
  } else if (pulse == CXAV_PULSE_LINE) {
    cxav_add_pulse (format, base, at_us, at_us + width, rise, -depth);
  } else if (pulse == CXAV_PULSE_EQUALISING) {
    cxav_add_pulse (format, base, at_us, at_us + (format->field_halves <= 525 ? 2.3 : 2.35), rise,
                    -depth);
  }
}

double
cxav_draw_line_plan (const CxavSignalFormat *format, const CxavLinePlan *plan, float *base,
                     float *gate)
{
  const double line_us = 1e6 / format->line_hz;
  const double from_us = format->blanking_end + (plan->picture[0] ? 0 : line_us / 2);
  const double to_us = (plan->picture[1] ? line_us : line_us / 2) - format->front_porch_us;

  memset (gate, 0, format->length * sizeof *gate);
  if (from_us < to_us)
    cxav_add_pulse (format, gate, from_us, to_us, 1.5 * format->rise_us, 1);
  for (int x = 0; x < format->length; x++)
    base[x] = gate[x] * (float) format->setup;
  draw_sync (format, base, 0, plan->pulses[0]);
  draw_sync (format, base, line_us / 2, plan->pulses[1]);
  draw_sync (format, base, line_us, CXAV_PULSE_LINE); /* the next line's begins in this one */
  return from_us < to_us ? to_us : 0;
}
