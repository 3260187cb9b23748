/* The encoder's routing, filters and picture controls, and what is left of them for software. */
#include "encode/tvout/plan.h"

#include "core/steps.h"
#include "vbi/bits.h"

#include <math.h>
#include <string.h>

#define ADAPTIVE_THRESHOLD 2 /* the datasheet's middle level */

/* Which of the chip's four signals each of an output's channels is. */
static const int signals[CXAV_N_OUTPUTS][4] = {
  [CXAV_OUTPUT_COMPOSITE] = { 0 },   [CXAV_OUTPUT_S_VIDEO] = { 1, 2 },
  [CXAV_OUTPUT_YPBPR] = { 1, 2, 0 }, [CXAV_OUTPUT_SCART] = { 3, 0, 1, 2 },
  [CXAV_OUTPUT_VGA] = { 0, 1, 2 },
};

static void
route_socket (CxavTvRegisters *registers, const char *dacs, CxavTvOutput output, gboolean delayed)
{
  for (int channel = 0; dacs[channel]; channel++) {
    const int dac = dacs[channel] - 'A';
    const int signal = delayed && signals[output][channel] == 1 ? 3 : signals[output][channel];

    cxav_tv_set (registers, TV_OUT_MUX,
                 (cxav_tv_get (registers, TV_OUT_MUX) & ~(3u << 2 * dac)) | signal << 2 * dac);
    cxav_tv_set (registers, TV_DACDIS, cxav_tv_get (registers, TV_DACDIS) & ~(1u << dac));
  }
}

static void
route (CxavTvRegisters *registers, const CxavTvWiring *wiring, CxavTvOutput output,
       gboolean delayed)
{
  route_socket (registers, wiring->second_dacs[output], output, delayed);
  route_socket (registers, wiring->dacs[output], output, delayed);
}

static void
connect_chip (CxavTvPlan *plan, const CxavTvWiring *wiring)
{
  CxavTvRegisters *registers = &plan->registers;
  const CxavTvOutput output = plan->taken.output;
  const gboolean delayed = cxav_tv_get (registers, TV_LUMADLY) > 0;

  cxav_tv_set (registers, TV_IN_MODE, wiring->in_mode);
  cxav_tv_set (registers, TV_HSYNCI, wiring->hsync_high);
  cxav_tv_set (registers, TV_VSYNCI, wiring->vsync_high);
  cxav_tv_set (registers, TV_SLAVE, wiring->timing != CXAV_TIMING_MASTER);
  cxav_tv_set (registers, TV_EN_XCLK,
               wiring->timing == CXAV_TIMING_SLAVE ||
                   (output == CXAV_OUTPUT_VGA && plan->taken.norm == CXAV_NORM_AUTO));
  cxav_tv_set (registers, TV_E656, wiring->embeds_syncs);
  cxav_tv_set (registers, TV_GPO_OE, plan->taken.gpo >= 0);
  cxav_tv_set (registers, TV_GPO, MAX (plan->taken.gpo, 0));
  cxav_tv_set (registers, TV_EN_REG_RD, 1);
  cxav_tv_set (registers, TV_SLEEP_EN, plan->taken.sleeps);
  cxav_tv_set (registers, TV_EN_SCART, output == CXAV_OUTPUT_SCART);
  cxav_tv_set (registers, TV_OUT_MODE,
               plan->bypasses || output == CXAV_OUTPUT_SCART ? TV_OUT_RGB
               : output == CXAV_OUTPUT_YPBPR                 ? TV_OUT_YUV
               : delayed                                     ? TV_OUT_DELAYED
                                                             : TV_OUT_COMPOSITE);
  cxav_tv_set (registers, TV_DACDIS, TV_ALL_DACS);
  if (output == CXAV_OUTPUT_AUTO)
    route (registers, wiring, CXAV_OUTPUT_S_VIDEO, delayed);
  route (registers, wiring, output == CXAV_OUTPUT_AUTO ? CXAV_OUTPUT_COMPOSITE : output, delayed);
}

/* The chip's code for so many lines. Adaptive goes from two to five. */
static int
flicker_code (CxavFlickerMode mode, gboolean alternate)
{
  return mode == CXAV_FLICKER_ADAPTIVE ? !alternate : (int) mode % CXAV_FLICKER_5_LINE;
}

static void
plan_flicker (CxavTvPlan *plan, const CxavTvSource *source)
{
  CxavTvRegisters *registers = &plan->registers;
  const gboolean chip_can = !plan->bypasses && !plan->mode.interlaced;
  const CxavFlickerMode luma = plan->taken.flicker != CXAV_FLICKER_AUTO ? plan->taken.flicker
                               : chip_can && !source->interlaced        ? CXAV_FLICKER_ADAPTIVE
                                                                        : CXAV_FLICKER_OFF;
  const CxavFlickerMode chroma =
      plan->taken.chroma_flicker != CXAV_FLICKER_AUTO ? plan->taken.chroma_flicker : luma;
  /* One bit switches both of its filters off. */
  const gboolean on_chip = chip_can && luma != CXAV_FLICKER_OFF && chroma != CXAV_FLICKER_OFF;

  cxav_tv_set (registers, TV_DIS_FFILT, !on_chip);
  plan->flicker[0] = on_chip ? CXAV_FLICKER_OFF : luma;
  plan->flicker[1] = on_chip ? CXAV_FLICKER_OFF : chroma;
  if (!on_chip) {
    plan->jobs[CXAV_JOB_FLICKER] =
        luma != CXAV_FLICKER_OFF || chroma != CXAV_FLICKER_OFF ? CXAV_BY_SOFTWARE : CXAV_BY_NOBODY;
    return;
  }
  plan->jobs[CXAV_JOB_FLICKER] = CXAV_BY_CHIP;
  cxav_tv_set (registers, TV_F_SELY, flicker_code (luma, FALSE));
  cxav_tv_set (registers, TV_F_SELC, flicker_code (chroma, FALSE));
  cxav_tv_set (registers, TV_Y_ALTFF, flicker_code (luma, TRUE));
  cxav_tv_set (registers, TV_C_ALTFF, flicker_code (chroma, TRUE));
  cxav_tv_set (registers, TV_ADPT_FF,
               luma == CXAV_FLICKER_ADAPTIVE || chroma == CXAV_FLICKER_ADAPTIVE);
  cxav_tv_set (registers, TV_FFRTN, 1);
  cxav_tv_set (registers, TV_Y_THRESH, ADAPTIVE_THRESHOLD);
  cxav_tv_set (registers, TV_C_THRESH, ADAPTIVE_THRESHOLD);
}

/* The chip does a control wholly, or not at all. */
static gboolean
assign (CxavTvPlan *plan, CxavTvJob job, gboolean neutral, gboolean chip_can)
{
  plan->jobs[job] = neutral                       ? CXAV_BY_NOBODY
                    : chip_can && !plan->bypasses ? CXAV_BY_CHIP
                                                  : CXAV_BY_SOFTWARE;
  return plan->jobs[job] == CXAV_BY_CHIP;
}

static void
plan_balance (CxavTvPlan *plan)
{
  CxavTvRegisters *registers = &plan->registers;
  const CxavTvOutput output = plan->taken.output;
  /* The chip's phase offset turns colours only in NTSC, where V does not alternate. Its gains are
   * in the modulator, which RGB bypasses. */
  const gboolean has_gains = output != CXAV_OUTPUT_SCART;
  const gboolean turns = !plan->bypasses && output != CXAV_OUTPUT_YPBPR &&
                         output != CXAV_OUTPUT_SCART &&
                         cxav_standard_get (plan->mode.norm)->colour == CXAV_COLOUR_NTSC;
  CxavBalance *taken = &plan->taken.picture.balance;
  double gains[3] = { 1, 1, 1 }, white;

  if (!plan->bypasses && output == CXAV_OUTPUT_YPBPR)
    cxav_tv_mode_write_component (&plan->mode, registers, gains);
  else if (!plan->bypasses)
    cxav_tv_mode_gains (&plan->mode, gains);
  white = gains[0] * (plan->mode.ycbcr ? 219 : 255) / 64; /* in the DAC's codes */
  plan->balance = *taken;
  if (assign (plan, CXAV_JOB_HUE, taken->hue == 0, turns)) {
    cxav_tv_set (registers, TV_HUE_ADJ, lround (taken->hue / TV_HUE_STEP));
    taken->hue = round (taken->hue / TV_HUE_STEP) * TV_HUE_STEP;
    plan->balance.hue = 0;
  }

  if (assign (plan, CXAV_JOB_BRIGHTNESS, taken->brightness == 0,
              has_gains && fabs (taken->brightness * white) < G_MAXINT8)) {
    cxav_tv_set (registers, TV_Y_OFF, lround (taken->brightness * white));
    taken->brightness = round (taken->brightness * white) / white;
    plan->balance.brightness = 0;
  }
  /* Software's brightness would pass through the chip's contrast. */
  if (assign (plan, CXAV_JOB_CONTRAST, taken->contrast == 1,
              has_gains && plan->balance.brightness == 0 &&
                  gains[0] * taken->contrast < G_MAXUINT8)) {
    taken->contrast = round (gains[0] * taken->contrast) / gains[0];
    gains[0] *= taken->contrast;
    plan->balance.contrast = 1;
  }
  if (assign (plan, CXAV_JOB_SATURATION, taken->saturation == 1,
              has_gains && MAX (gains[1], gains[2]) * taken->saturation < G_MAXUINT8)) {
    gains[1] *= taken->saturation;
    gains[2] *= taken->saturation;
    plan->balance.saturation = 1;
  }
  if (!plan->bypasses)
    cxav_tv_write_gains (registers, gains);
}

/* The chip's filters, which HD and VGA pass by. A step is the code for the register's field. */
/* clang-format off */
#define AT(member) G_STRUCT_OFFSET (CxavEncodeParams, member)
static const struct {
  CxavControl control;
  glong offset;
  CxavTvField field;
  double scale; /* of the steps' values; 0 for the length of a pixel */
  CxavSteps steps;
} filters[] = {
  { CXAV_CONTROL_PEAKING, AT (peaking), TV_PKFIL_SEL, 1, { .n_values = 4, { TV_PEAKING_DB } } },
  { CXAV_CONTROL_CORING, AT (coring), TV_YCORING, 1, { .n_values = 7, { TV_CORING } } },
  { CXAV_CONTROL_CHROMA_CORING, AT (chroma_coring), TV_CCORING, 0.5, { .n_values = 7, { TV_CORING } } },
  { CXAV_CONTROL_CHROMA_BANDWIDTH, AT (chroma_bandwidth), TV_CHROMA_BW, 1, { .n_values = 2, { TV_CHROMA_MHZ } } },
  { CXAV_CONTROL_LUMA_DELAY, AT (luma_delay), TV_LUMADLY, 0, { .unit = 1, 0, 3 } },
};
/* clang-format on */

static void
plan_filters (CxavTvPlan *plan)
{
  CxavTvRegisters *registers = &plan->registers;
  CxavEncodeParams *taken = &plan->taken.picture;
  const double pixel_ns = 2e9 / cxav_tv_mode_h_clko (&plan->mode) /
                          cxav_raster_line_hz (cxav_standard_get (plan->mode.norm)->raster);
  const gboolean scart = plan->taken.output == CXAV_OUTPUT_SCART;

  if (taken->luma_delay < 0 || (taken->luma_delay != 0 && scart)) {
    plan->lacking = cxav_control_info (CXAV_CONTROL_LUMA_DELAY)->name;
    taken->luma_delay = 0;
  }
  for (gsize i = 0; i < G_N_ELEMENTS (filters); i++) {
    double *value = G_STRUCT_MEMBER_P (taken, filters[i].offset);
    const double scale = filters[i].scale > 0 ? filters[i].scale : pixel_ns;
    const int step = cxav_steps_nearest (&filters[i].steps, *value / scale);

    cxav_tv_set (registers, filters[i].field, step);
    *value = *value == 0 ? 0 : cxav_steps_value (&filters[i].steps, step) * scale;
  }
  if (taken->chroma_bandwidth == 0)
    cxav_tv_set (registers, TV_CHROMA_BW, plan->taken.output == CXAV_OUTPUT_YPBPR);
  cxav_tv_set (registers, TV_BY_YCCR, !taken->reduces_cross_colour);
  cxav_tv_set (registers, TV_ECBAR, taken->pattern == CXAV_PATTERN_COLOUR_BARS);
  cxav_tv_set (registers, TV_BLUEFLD, taken->pattern == CXAV_PATTERN_BLUE_FIELD);
}

static void
drop_filters (CxavTvPlan *plan)
{
  CxavEncodeParams *taken = &plan->taken.picture;

  plan->lacking =
      taken->reduces_cross_colour ? cxav_control_info (CXAV_CONTROL_CROSS_COLOUR)->name : NULL;
  for (int i = G_N_ELEMENTS (filters) - 1; i >= 0; i--) {
    if (G_STRUCT_MEMBER (double, taken, filters[i].offset) != 0)
      plan->lacking = cxav_control_info (filters[i].control)->name;
  }
  *taken = (CxavEncodeParams){ .balance = taken->balance, .pattern = taken->pattern };
  cxav_tv_set (&plan->registers, TV_FFCBAR, taken->pattern == CXAV_PATTERN_COLOUR_BARS);
}

/* Above standard definition. A mode that has no CGMS-A has no clock for it. */
static void
plan_cgms (CxavTvPlan *plan, int word)
{
  if (word < 0)
    return;
  if (cxav_tv_get (&plan->registers, TV_WSSINC) == 0) {
    plan->lacking = cxav_control_info (CXAV_CONTROL_CGMS)->name;
    return;
  }
  cxav_tv_set (&plan->registers, TV_EWSS, plan->display.interlaced ? 3 : 1);
  cxav_tv_set (&plan->registers, TV_WSSDAT, cxav_cgms_complete ((guint32) word));
}

void
cxav_tv_plan_controls (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source,
                       const CxavTvSettings *settings)
{
  plan->taken.flicker = settings->flicker;
  plan->taken.chroma_flicker = settings->chroma_flicker;
  plan->taken.picture = settings->picture;
  plan->taken.sleeps = settings->sleeps;
  plan->taken.gpo = settings->gpo;

  /* After a reset these soften the picture and bend its greys. */
  cxav_tv_set (&plan->registers, TV_DIS_YLPF, 1);
  cxav_tv_set (&plan->registers, TV_YLPF, 0);
  cxav_tv_set (&plan->registers, TV_DIS_GAMMA, 0xF);
  cxav_tv_set (&plan->registers, TV_EACTIVE, settings->picture.pattern != CXAV_PATTERN_BLACK_BURST);
  plan_flicker (plan, source);
  plan_balance (plan);
  if (plan->bypasses) {
    drop_filters (plan);
    plan_cgms (plan, settings->cgms);
  } else {
    plan_filters (plan);
  }
  connect_chip (plan, wiring);
}
