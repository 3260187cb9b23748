/* Shares the work of TV-out between the encoder chip and software. */
#pragma once

#include "chips/cx25874/mode.h"
#include "core/controls.h"
#include "encode/conditioner.h"
#include "encode/tvout/display.h"
#include "encode/tvout/wiring.h"
#include "image/flicker.h"

typedef struct {
  int norm; /* a CxavNorm or a CxavOutputNorm */
  CxavTvOutput output;
  CxavFlickerMode flicker, chroma_flicker;
  CxavOverscan overscan;
  CxavEncodeParams picture;
  int rom_mode; /* -1 for the solver's */
  gboolean keeps_aspect, sleeps;
  int gpo;  /* -1 if the pins are not driven */
  int cgms; /* for 480p and above; -1 for none */
} CxavTvSettings;

static inline CxavTvSettings
cxav_tv_params (const CxavControlValues *values)
{
  return (CxavTvSettings){ .norm = cxav_control_int (values, CXAV_CONTROL_TV_NORM),
                           .output = cxav_control_int (values, CXAV_CONTROL_OUTPUT),
                           .flicker = cxav_control_int (values, CXAV_CONTROL_FLICKER),
                           .chroma_flicker = cxav_control_int (values, CXAV_CONTROL_CHROMA_FLICKER),
                           .overscan = cxav_overscan_params (values),
                           .picture = cxav_encode_params (values),
                           .rom_mode = cxav_control_int (values, CXAV_CONTROL_ROM_MODE),
                           .keeps_aspect = cxav_control_int (values, CXAV_CONTROL_FORCE_ASPECT),
                           .sleeps = cxav_control_int (values, CXAV_CONTROL_SLEEP),
                           .gpo = cxav_control_int (values, CXAV_CONTROL_GPO),
                           .cgms = cxav_control_int (values, CXAV_CONTROL_CGMS) };
}

/* Puts the steps that the chip took in place of the values that were asked for. */
static inline void
cxav_tv_store_steps (const CxavTvSettings *taken, CxavControlValues *values)
{
  values->value[CXAV_CONTROL_HUE] = taken->picture.balance.hue;
  values->value[CXAV_CONTROL_BRIGHTNESS] = taken->picture.balance.brightness;
  values->value[CXAV_CONTROL_CONTRAST] = taken->picture.balance.contrast;
  values->value[CXAV_CONTROL_SATURATION] = taken->picture.balance.saturation;
  values->value[CXAV_CONTROL_PEAKING] = taken->picture.peaking;
  values->value[CXAV_CONTROL_CORING] = taken->picture.coring;
  values->value[CXAV_CONTROL_CHROMA_CORING] = taken->picture.chroma_coring;
  values->value[CXAV_CONTROL_CHROMA_BANDWIDTH] = taken->picture.chroma_bandwidth;
  values->value[CXAV_CONTROL_LUMA_DELAY] = taken->picture.luma_delay;
  values->value[CXAV_CONTROL_CROSS_COLOUR] = taken->picture.reduces_cross_colour;
}

typedef struct {
  int width, height;
  double aspect; /* of the whole picture */
  double fps;
  gboolean interlaced;
  int time_code_line; /* the highest that is to carry it, counted in its field; 0 for none */
} CxavTvSource;

typedef enum {
  CXAV_BY_NOBODY,
  CXAV_BY_CHIP,
  CXAV_BY_SOFTWARE,
  CXAV_BY_BOTH
} CxavDoneBy;

typedef enum {
  CXAV_JOB_FLICKER,
  CXAV_JOB_OVERSCAN,
  CXAV_JOB_ENLARGING,
  CXAV_JOB_DEINTERLACING,
  CXAV_JOB_HUE,
  CXAV_JOB_BRIGHTNESS,
  CXAV_JOB_CONTRAST,
  CXAV_JOB_SATURATION,
  CXAV_JOB_TIME_CODE,
  CXAV_N_JOBS
} CxavTvJob;

typedef struct {
  CxavTvSettings taken; /* with `auto` resolved, and at the chip's steps */
  CxavDoneBy jobs[CXAV_N_JOBS];
  const char *lacking; /* a setting that has no effect in this mode, or NULL */

  gboolean bypasses; /* HD and VGA bypass the chip's scaler, filters and controls */
  CxavTvMode mode;   /* otherwise */
  CxavTvRegisters registers;
  CxavDisplayMode display;
  CxavOverscan chip_overscan; /* how much smaller than the raster the host's frame is shown */

  int blank_rows[2];          /* of the host's frame, above and below those that 1035i shows */
  CxavRect place;             /* of the source, in the rows between those */
  CxavMatrix matrix;          /* of the host's frame, unless it is RGB */
  CxavFlickerMode flicker[2]; /* in software: luma, chroma */
  CxavBalance balance;        /* in software */
} CxavTvPlan;

/* Whether the host's frame keeps both fields of an interlaced picture. */
static inline gboolean
cxav_tv_plan_weaves (const CxavTvPlan *plan)
{
  return plan->display.interlaced && plan->taken.norm != CXAV_NORM_1080PSF;
}

/* Chooses the mode and the picture's place. */
gboolean cxav_tv_plan_mode (CxavTvPlan *plan, const CxavTvWiring *wiring,
                            const CxavTvSource *source, const CxavTvSettings *settings,
                            GError **error);

/* Whether two settings may differ in what cxav_tv_plan_mode() decides. */
gboolean cxav_tv_settings_differ_in_mode (const CxavTvSettings *a, const CxavTvSettings *b);

/* Adds the routing, the filters and the picture controls to such a plan. */
void cxav_tv_plan_controls (CxavTvPlan *plan, const CxavTvWiring *wiring,
                            const CxavTvSource *source, const CxavTvSettings *settings);
