#include "encode/line-plan.h"

#define LINE_SYNC_US 4.7

/* The first and last lines with a burst in each field, counted from 1. PAL drops either of them
 * when its V is negative, so that every field starts and ends on the same burst phase. */
typedef struct {
  int first, last;
} Range;

static const Range ntsc_bursts[] = { { 10, 263 }, { 273, 525 } };
static const Range pal_525_bursts[] = { { 11, 262 }, { 273, 525 } };
static const Range pal_625_bursts[] = { { 6, 310 }, { 319, 622 } };

static gboolean
has_burst (const CxavStandard *standard, int number, gboolean v_positive)
{
  const Range *ranges = standard->colour == CXAV_COLOUR_NTSC ? ntsc_bursts
                        : standard->raster->lines == 525     ? pal_525_bursts
                                                             : pal_625_bursts;
  const Range *range = &ranges[number > ranges[0].last];
  int trim = v_positive ? 0 : 1;

  return standard->colour != CXAV_COLOUR_SECAM && number >= range->first + trim &&
         number <= range->last - trim;
}

CxavLinePlan
cxav_plan_line (const CxavStandard *standard, gboolean progressive, int line, gboolean v_positive)
{
  const CxavRaster *raster = standard->raster;
  const int halves = raster->lines - (progressive ? 1 : 0), pulses = raster->vsync_pulses;
  const double half_line_us = 0.5e6 / cxav_raster_line_hz (raster);
  CxavLinePlan plan;

  for (int half = 0; half < 2; half++) {
    int in_field = (2 * line + half) % halves;
    int after_vsync = (in_field - raster->vsync_start + halves) % halves;
    gboolean in_vsync = after_vsync < 2 * pulses || after_vsync >= halves - pulses;

    if (after_vsync < pulses)
      plan.pulse_us[half] = half_line_us - LINE_SYNC_US;
    else if (in_vsync)
      plan.pulse_us[half] = raster->lines == 525 ? 2.3 : 2.35;
    else
      plan.pulse_us[half] = half == 0 ? LINE_SYNC_US : 0;
    plan.picture[half] = !in_vsync && in_field >= raster->first_picture_half;
  }
  plan.burst = plan.pulse_us[0] == LINE_SYNC_US && has_burst (standard, line + 1, v_positive);
  return plan;
}
