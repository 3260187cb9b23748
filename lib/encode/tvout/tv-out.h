/* The steps of the public TV output, for cxtvsink, and what it reports. */
#pragma once

#include "core/i2c.h"
#include "cxav/tvout.h"
#include "encode/input.h"
#include "encode/tvout/plan.h"

typedef struct {
  const char *chip;
  guint connected; /* a bit for each CxavTvOutput whose DACs all have a load */
  gboolean pll_locked;
  guint64 frames, fifo_errors;
  gboolean has_plan;
  CxavTvPlan plan;
  guint changes; /* of the controls that the plan was made for */
  guint64 end;   /* of the latest picture, in nanoseconds */
} CxavTvReport;

/* A control's value: the step that the chip took, or if it has not seen these values what was set.
 */
CXAV_PRIVATE double cxav_tv_report_value (const CxavTvReport *report,
                                          const CxavControlValues *values, CxavControl control);

/* The raster of the signal; NULL for HD and VGA, whose frames give no VBI data. It needs a plan. */
static inline const CxavRaster *
cxav_tv_report_raster (const CxavTvReport *report)
{
  return report->plan.bypasses ? NULL : cxav_standard_get (report->plan.mode.norm)->raster;
}

/* Whether the signal is to say 16:9. Bars, if they are asked for, make any picture 4:3. */
static inline gboolean
cxav_tv_is_wide (const CxavControlValues *values, const CxavInput *input)
{
  return !cxav_control_int (values, CXAV_CONTROL_FORCE_ASPECT) &&
         cxav_aspect_is_wide (input->aspect);
}

/* Takes the bus and the display, also if it fails. The display is not changed before the first
 * picture. */
CxavTvOut *cxav_tv_out_new (const CxavTvWiring *wiring, CxavI2c *bus, CxavDisplay *display,
                            GError **error);

/* Brings the chip and the display in line with a picture and the controls. It sets the mode only if
 * that has to change. Returns the schedule to put the picture's VBI data in, or NULL on failure. */
CXAV_PRIVATE CxavVbiSchedule *cxav_tv_out_prepare (CxavTvOut *out, const CxavInput *input,
                                                   gboolean has_time_code, GError **error);

/* Shows the picture that it was prepared for. It needs a start and a duration. */
CXAV_PRIVATE gboolean cxav_tv_out_present (CxavTvOut *out, const CxavInput *input, GError **error);

CXAV_PRIVATE const CxavTvReport *cxav_tv_out_report (const CxavTvOut *out);
