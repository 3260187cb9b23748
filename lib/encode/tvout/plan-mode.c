/* The chip scales in sparse steps, and only down. It gets the step that leaves the picture just
 * large enough, and software places the picture within the host's frame. */
#include "chips/cx25874/solver.h"
#include "encode/tvout/plan.h"

#include <math.h>

#define SD_ASPECT (15 / 11.) /* of all 720 pixels; 704 of them make 4:3 */
#define MIN_VBI_LINE 10
#define MIN_SHARP_WIDTH 640 /* of a frame that a picture may be resampled into */

/* A picture this near its size, and this near its place, is not resampled. */
#define NEAR_IN_SIZE 0.005
#define NEAR_IN_PLACE 1.6 /* pixels */

/* Where a source goes on a screen of `width` by `height` pixels and this shape. */
static CxavRect
place_on (const CxavTvSource *source, const CxavTvSettings *settings, int width, int height,
          double aspect)
{
  /* A picture of the raster's own size is taken to be made for it, whatever its caps say of its
   * pixels. */
  const int fields = cxav_norm_is_console (settings->norm) ? 2 : 1;
  const gboolean made_for_it = source->width == width && source->height * fields == height &&
                               (fabs (source->aspect / aspect - 1) < 0.12 ||
                                fabs (source->aspect / fields / aspect - 1) < 0.12);
  const double ratio =
      !settings->keeps_aspect || made_for_it || fabs (source->aspect / aspect - 1) < 0.03
          ? 1
          : source->aspect / aspect;
  const double w = width * MIN (ratio, 1), h = height / MAX (ratio, 1);
  const CxavRect full = cxav_overscan_rect (&settings->overscan, (CxavRect){ 0, 0, width, height });

  return (CxavRect){ full.left + full.width * (1 - w / width) / 2,
                     full.top + full.height * (1 - h / height) / 2, full.width * w / width,
                     full.height * h / height };
}

static gboolean
is_near_on_axis (double start, double size, double other_start, double other_size)
{
  return fabs (size / other_size - 1) < NEAR_IN_SIZE &&
         fabs (start - other_start + (size - other_size) / 2) < NEAR_IN_PLACE;
}

static gboolean
is_near (CxavRect a, CxavRect b)
{
  return is_near_on_axis (a.left, a.width, b.left, b.width) &&
         is_near_on_axis (a.top, a.height, b.top, b.height);
}

/* `wanted` and `shown`, where the host's frame appears, are on one raster. */
static void
place_in_frame (CxavTvPlan *plan, const CxavTvSource *source, CxavRect wanted, CxavRect shown)
{
  const double x = plan->display.width / shown.width, y = plan->display.height / shown.height;

  plan->place = (CxavRect){ (wanted.left - shown.left) * x, (wanted.top - shown.top) * y,
                            wanted.width * x, wanted.height * y };
  if (is_near_on_axis (wanted.left, wanted.width, shown.left, shown.width))
    plan->place = (CxavRect){ 0, plan->place.top, plan->display.width, plan->place.height };
  if (is_near_on_axis (wanted.top, wanted.height, shown.top, shown.height))
    plan->place = (CxavRect){ plan->place.left, 0, plan->place.width, plan->display.height };
  if (plan->place.width < plan->display.width - 0.01 ||
      plan->place.height < plan->display.height - 0.01 || plan->place.left > 0.01 ||
      plan->place.top > 0.01)
    plan->jobs[CXAV_JOB_OVERSCAN] |= CXAV_BY_SOFTWARE;
  if (plan->place.width > source->width + 0.01 || plan->place.height > source->height + 0.01)
    plan->jobs[CXAV_JOB_ENLARGING] = CXAV_BY_SOFTWARE;
  if (source->interlaced && !cxav_tv_plan_weaves (plan))
    plan->jobs[CXAV_JOB_DEINTERLACING] = CXAV_BY_SOFTWARE;
}

static void
bypass (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source, double aspect)
{
  const CxavRect whole = { 0, 0, plan->display.width, plan->display.height };

  plan->bypasses = TRUE;
  cxav_tv_rom_load (0, &plan->registers);
  cxav_tv_set (&plan->registers, TV_PLL, cxav_tv_pll_for (plan->display.clock_hz, wiring->crystal));
  cxav_tv_set (&plan->registers, TV_STANDARD, 0);
  cxav_tv_set (&plan->registers, TV_HDTV_EN, 1);
  place_in_frame (
      plan, source,
      place_on (source, &plan->taken, plan->display.width, plan->display.height, aspect), whole);
}

static void
plan_vga (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source)
{
  /* VESA's, at 60 Hz. */
  static const CxavDisplayMode modes[] = {
    { .clock_hz = 25.175e6, 640, 480, 800, 525, 144, 35 },
    { .clock_hz = 40e6, 800, 600, 1056, 628, 216, 27 },
    { .clock_hz = 65e6, 1024, 768, 1344, 806, 296, 35 },
  };
  gsize index = 0;

  while (index + 1 < G_N_ELEMENTS (modes) &&
         (modes[index].width < source->width || modes[index].height < source->height))
    index++;
  plan->display = modes[index];
  bypass (plan, wiring, source, 4 / 3.);
  /* The chip heeds SYNC_DIS, which takes the syncs off R, G and B, only if RASTER_SEL is not 0. */
  cxav_tv_set (&plan->registers, TV_SYNC_DIS, 7);
  cxav_tv_set (&plan->registers, TV_HD_SYNC_EDGE, 1);
  cxav_tv_set (&plan->registers, TV_RASTER_SEL, 1);
}

/* A host that cannot count 720p's line gets a shorter one, and a slower clock to make up for it. */
static void
shorten_line (CxavDisplayMode *display, int step)
{
  const int h_total = display->h_total / step * step;

  display->clock_hz = display->clock_hz * h_total / display->h_total;
  display->h_total = h_total;
}

static void
write_hd (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavSignalFormat *format)
{
  const int norm = plan->taken.norm;
  const gboolean wide = cxav_norm_is_hd (norm), ycbcr = (wiring->in_mode & TV_IN_YCBCR) != 0;
  const gboolean component = plan->taken.output == CXAV_OUTPUT_YPBPR;
  const gboolean converts = component && !ycbcr;
  CxavTvRegisters *registers = &plan->registers;

  cxav_tv_set (registers, TV_RASTER_SEL, wide ? 2 + cxav_norm_has_1125_lines (norm) : 1);
  cxav_tv_set (registers, TV_625LINE, norm == CXAV_NORM_576P);
  cxav_tv_set (registers, TV_SETUP, wiring->embeds_syncs); /* as the datasheet's table has it */
  cxav_tv_set (registers, TV_HD_SYNC_EDGE, !wide);
  cxav_tv_set (registers, TV_SYNC_DIS, component ? 5 : 0); /* on Y alone, or on R, G and B */
  cxav_tv_set (registers, TV_RGB2YPRPB, converts);
  cxav_tv_set (registers, TV_YC2YP, ycbcr);
  cxav_tv_set (registers, TV_CSC_SEL, wide && !ycbcr);
  /* Unity, or the datasheet's gains for BT.709 and BT.601. */
  cxav_tv_set (registers, TV_MCOMPU, !converts ? 0x80 : wide ? 0x45 : 0x48);
  cxav_tv_set (registers, TV_MCOMPV, !converts ? 0x80 : wide ? 0x51 : 0x5B);
  if (format->cgms_row > 0 && component)
    cxav_tv_set (registers, TV_WSSINC,
                 (gint64) ((1 << 20) / (format->cgms_bit_us * plan->display.clock_hz / 1e6)));
}

/* The chip counts its pulses from the host's syncs, so 720p50 only needs a longer line. With 1125
 * lines it expects the second field 1100 clocks into a line, which leaves only 60 Hz. */
static void
plan_hd (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source)
{
  const int norm = plan->taken.norm;
  const double fps = source->fps > 0 && fabs (remainder (source->fps, 30)) < 0.01 ? 60 : 0;
  const CxavSignalFormat format = cxav_signal_format_hd (norm, fps);
  /* To the chip and the host, 1035i is 1080i with more black lines. */
  const CxavSignalFormat host =
      cxav_signal_format_hd (norm == CXAV_NORM_1035I ? CXAV_NORM_1080I : norm, fps);
  const int fields = cxav_signal_is_interlaced (&format) ? 2 : 1;

  plan->display = (CxavDisplayMode){ cxav_signal_grid_hz (&format),
                                     format.width,
                                     format.height,
                                     format.length,
                                     format.field_halves * fields / 2,
                                     format.picture_start,
                                     fields * (host.first_rows[0] - format.vsync_start / 2),
                                     .interlaced = fields == 2 };
  if (cxav_norm_is_hd (norm) && fields == 1 && !wiring->embeds_syncs)
    shorten_line (&plan->display, wiring->htotal_step);
  plan->matrix = cxav_signal_matrix (&format);
  bypass (plan, wiring, source, cxav_norm_is_hd (norm) ? 16 / 9. : SD_ASPECT);
  plan->blank_rows[0] = format.first_rows[0] + format.first_rows[1] - 2 * host.first_rows[0];
  plan->blank_rows[1] = host.height - format.height - plan->blank_rows[0];
  plan->display.height = host.height;
  write_hd (plan, wiring, &format);
}

/* Moves the host's frame toward the picture's place, as far as the chip's limits allow. */
static void
shift_toward (CxavTvMode *mode, int crystal, CxavRect wanted)
{
  CxavTvRegisters registers = { 0 };
  CxavRect shown;
  double clocks, lines;

  cxav_tv_mode_write (mode, crystal, &registers);
  shown = cxav_tv_picture_rect (&registers);
  clocks = (wanted.left - shown.left + (wanted.width - shown.width) / 2) * 2 * mode->width *
           cxav_tv_doubling (mode->width) / shown.width;
  lines = (wanted.top - shown.top + (wanted.height - shown.height) / 2) / 2;
  for (int eighths = 8; eighths >= 0; eighths--) {
    mode->shift_x = 2 * (int) lround (clocks * eighths / 16);
    mode->shift_y = (int) (lines * eighths / 8 + copysign (0.25, lines));
    if (cxav_tv_mode_write (mode, crystal, &registers))
      return;
  }
}

/* Finds a mode for a host's frame of this size. `suits` becomes FALSE if a frame of the raster's
 * own size would give a sharper picture. */
static gboolean
solve (CxavTvMode *mode, const CxavTvWiring *wiring, int width, int height, CxavRect wanted,
       gboolean *suits, GError **error)
{
  const CxavRaster *raster = cxav_standard_get (mode->norm)->raster;
  const CxavTvWish wish = { mode->norm,
                            mode->ycbcr,
                            width,
                            height,
                            1 - wanted.width / (cxav_tv_active_us (raster) * CXAV_PIXEL_RATE / 1e6),
                            1 - wanted.height / raster->full_height,
                            TRUE,
                            wiring->crystal,
                            wiring->htotal_step,
                            wiring->min_blanking_us };
  CxavTvRegisters registers = { 0 };
  CxavRect shown;

  if (!cxav_tv_solve (&wish, mode, error))
    return FALSE;
  shift_toward (mode, wiring->crystal, wanted);
  cxav_tv_mode_write (mode, wiring->crystal, &registers);
  shown = cxav_tv_picture_rect (&registers);
  /* A small picture that has to be resampled at all loses less in a larger frame. */
  *suits =
      (is_near (wanted, shown) && width * cxav_tv_doubling (width) >= MIN_SHARP_WIDTH) ||
      (width >= MIN_SHARP_WIDTH && shown.width > (1 - NEAR_IN_SIZE) * MIN (wanted.width, 702) &&
       shown.height > (1 - NEAR_IN_SIZE) * wanted.height);
  return TRUE;
}

static gboolean
choose_mode (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source,
             CxavRect wanted, GError **error)
{
  const CxavRaster *raster = cxav_standard_get (cxav_norm_base (plan->taken.norm))->raster;
  const gboolean ycbcr = (wiring->in_mode & TV_IN_YCBCR) != 0;
  gboolean suits = FALSE;

  if (plan->taken.rom_mode >= 0) {
    plan->mode = cxav_tv_rom_mode (plan->taken.rom_mode);
    plan->mode.ycbcr = ycbcr;
    return TRUE;
  }
  plan->mode = cxav_tv_mode_interlaced (cxav_norm_base (plan->taken.norm), ycbcr);
  plan->mode.first_only = cxav_norm_is_console (plan->taken.norm);
  /* BT.656 has no progressive pictures to scale, and its blanking lines carry no pixels. */
  if (plan->mode.first_only || wiring->embeds_syncs)
    return TRUE;
  /* The chip has no time code of its own. Where it does not scale, the frame can start above the
   * picture. */
  if (source->time_code_line >= MIN_VBI_LINE && source->time_code_line < CXAV_TV_FIRST_LINE) {
    plan->mode.vbi_lines = CXAV_TV_FIRST_LINE - source->time_code_line;
    plan->mode.height += 2 * plan->mode.vbi_lines;
    plan->jobs[CXAV_JOB_TIME_CODE] = CXAV_BY_SOFTWARE;
  }
  if (source->interlaced || plan->mode.vbi_lines > 0)
    return TRUE;
  if (source->width % 2 == 0 &&
      solve (&plan->mode, wiring, source->width, source->height, wanted, &suits, NULL) && suits)
    return TRUE;
  return solve (&plan->mode, wiring, CXAV_PICTURE_WIDTH, raster->height, wanted, &suits, error);
}

static gboolean
plan_sd (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source, GError **error)
{
  const CxavRaster *raster = cxav_standard_get (cxav_norm_base (plan->taken.norm))->raster;
  const CxavTvMode *mode = &plan->mode;
  CxavTvRegisters *registers = &plan->registers;
  CxavRect wanted = place_on (source, &plan->taken, CXAV_PICTURE_WIDTH, raster->height, SD_ASPECT),
           shown;
  int doubling, fields;

  if (!choose_mode (plan, wiring, source, wanted, error))
    return FALSE;
  if (!cxav_tv_mode_write (mode, wiring->crystal, registers))
    return cxav_fail (error, SETTINGS,
                      "The TV encoder's PLL cannot make this mode's clock from a %d Hz crystal. "
                      "Choose another rom-mode.",
                      wiring->crystal);
  doubling = cxav_tv_doubling (mode->width);
  fields = mode->interlaced && !mode->first_only ? 2 : 1;
  plan->display =
      (CxavDisplayMode){ cxav_tv_encoder_hz (registers, wiring->crystal) *
                             cxav_tv_clock_ratio (mode) / doubling / (1 + mode->interlaced),
                         mode->width,
                         mode->height / (1 + mode->first_only),
                         mode->h_clki / doubling,
                         fields == 2 ? raster->lines : mode->v_linesi,
                         wiring->embeds_syncs
                             ? raster->picture_start
                             : (int) cxav_tv_get (registers, TV_H_BLANKI) / doubling,
                         fields * (int) cxav_tv_get (registers, TV_V_BLANKI),
                         .interlaced = fields == 2 };
  shown = cxav_tv_picture_rect (registers);
  shown.top += 2 * mode->vbi_lines;
  shown.height -= 2 * mode->vbi_lines;
  plan->chip_overscan = (CxavOverscan){ 100 * (1 - shown.width / CXAV_PICTURE_WIDTH),
                                        100 * (1 - shown.height / raster->height), 0, 0 };
  if (plan->chip_overscan.x > 0.1 || plan->chip_overscan.y > 0.1)
    plan->jobs[CXAV_JOB_OVERSCAN] = CXAV_BY_CHIP;
  /* A ROM mode's frame is the whole screen as far as we are concerned. */
  if (plan->taken.rom_mode >= 0)
    shown = (CxavRect){ 0, 0, CXAV_PICTURE_WIDTH, raster->height };
  plan->display.height -= 2 * mode->vbi_lines;
  place_in_frame (plan, source, wanted, shown);
  plan->display.height += 2 * mode->vbi_lines;
  plan->place.top += 2 * mode->vbi_lines;
  return TRUE;
}

/* Whether the board's pixel port can carry the mode. */
static gboolean
check_port (const CxavTvSettings *settings, const CxavTvWiring *wiring, GError **error)
{
  const int norm = settings->norm;
  const gboolean ycbcr = (wiring->in_mode & TV_IN_YCBCR) != 0;

  if (wiring->timing == CXAV_TIMING_MASTER &&
      (wiring->embeds_syncs || cxav_norm_is_component_only (norm) ||
       settings->output == CXAV_OUTPUT_VGA))
    return cxav_fail (error, SETTINGS,
                      "The TV encoder cannot be the timing master for embedded syncs, VGA, or 480p "
                      "and above. These need a board with timing=pseudo-master or slave.");
  if (!wiring->embeds_syncs)
    return TRUE;
  if (!ycbcr)
    return cxav_fail (error, SETTINGS,
                      "The TV encoder finds embedded syncs only in YCbCr. Check port and syncs in "
                      "the board file.");
  if (!cxav_tv_port_is_422 (wiring->in_mode))
    return norm == CXAV_NORM_720P || cxav_norm_has_1125_lines (norm) ||
           cxav_fail (
               error, SETTINGS,
               "A 4:4:4 port with embedded syncs carries only HD at 60 Hz. Set norm to 720p, "
               "1080i, 1035i or 1080psf.");
  return (cxav_standard_get (norm) &&
          (settings->rom_mode < 0 || cxav_tv_rom_mode (settings->rom_mode).interlaced)) ||
         cxav_fail (error, SETTINGS,
                    "A 4:2:2 port with embedded syncs carries only 480i and 576i. Choose such a "
                    "norm, and no rom-mode but 28 or 29.");
}

static gboolean
resolve (CxavTvSettings *settings, const CxavTvWiring *wiring, const CxavTvSource *source,
         GError **error)
{
  const gboolean hd = cxav_norm_is_component_only (settings->norm);

  if (settings->output == CXAV_OUTPUT_VGA &&
      ((settings->norm != CXAV_NORM_AUTO && !hd) || settings->rom_mode >= 0 ||
       wiring->in_mode & TV_IN_YCBCR))
    return cxav_fail (error, SETTINGS,
                      "VGA output needs a board with an RGB port, and takes no rom-mode, or norm "
                      "below 480p. Leave those out.");
  if (settings->rom_mode >= 0) {
    const CxavNorm norm = cxav_tv_rom_mode (settings->rom_mode).norm;

    if (settings->norm != CXAV_NORM_AUTO && settings->norm != (int) norm)
      return cxav_fail (error, SETTINGS, "ROM mode %d is %s. Leave norm or rom-mode out.",
                        settings->rom_mode, cxav_standard_get (norm)->name);
    settings->norm = norm;
  }
  if (hd && settings->output == CXAV_OUTPUT_AUTO)
    settings->output = CXAV_OUTPUT_YPBPR;
  if (hd && settings->output != CXAV_OUTPUT_YPBPR && settings->output != CXAV_OUTPUT_VGA)
    return cxav_fail (error, SETTINGS, "480p and above cannot be sent as %s. Set output=ypbpr.",
                      cxav_control_choice_name (CXAV_CONTROL_OUTPUT, settings->output));
  if (settings->norm == CXAV_NORM_AUTO && settings->output != CXAV_OUTPUT_VGA)
    settings->norm = cxav_norm_for_pictures (source->height, source->fps);
  if (settings->output == CXAV_OUTPUT_AUTO && !*wiring->dacs[CXAV_OUTPUT_COMPOSITE] &&
      !*wiring->dacs[CXAV_OUTPUT_S_VIDEO])
    settings->output = *wiring->dacs[CXAV_OUTPUT_SCART] ? CXAV_OUTPUT_SCART : CXAV_OUTPUT_YPBPR;
  return settings->output == CXAV_OUTPUT_AUTO || *wiring->dacs[settings->output] ||
         cxav_fail (
             error, SETTINGS,
             "The board has no %s socket. Choose another output, or add it to the board file.",
             cxav_control_choice_name (CXAV_CONTROL_OUTPUT, settings->output));
}

gboolean
cxav_tv_plan_mode (CxavTvPlan *plan, const CxavTvWiring *wiring, const CxavTvSource *source,
                   const CxavTvSettings *settings, GError **error)
{
  *plan = (CxavTvPlan){ .taken = *settings, .registers = cxav_tv_registers_default () };
  if (!resolve (&plan->taken, wiring, source, error) || !check_port (&plan->taken, wiring, error))
    return FALSE;
  if (cxav_norm_is_component_only (plan->taken.norm))
    plan_hd (plan, wiring, source);
  else if (plan->taken.output == CXAV_OUTPUT_VGA)
    plan_vga (plan, wiring, source);
  else if (!plan_sd (plan, wiring, source, error))
    return FALSE;
  plan->display.h_lead =
      CLAMP (plan->display.h_lead - wiring->trim, 2, plan->display.h_total - plan->display.width);
  plan->display.hsync_high = wiring->hsync_high;
  plan->display.vsync_high = wiring->vsync_high;
  plan->display.embeds_syncs = wiring->embeds_syncs;
  plan->display.layout = wiring->framebuffer;
  return TRUE;
}

gboolean
cxav_tv_settings_differ_in_mode (const CxavTvSettings *a, const CxavTvSettings *b)
{
  return a->norm != b->norm || a->output != b->output || a->rom_mode != b->rom_mode ||
         a->keeps_aspect != b->keeps_aspect || a->overscan.x != b->overscan.x ||
         a->overscan.y != b->overscan.y || a->overscan.position_x != b->overscan.position_x ||
         a->overscan.position_y != b->overscan.position_y;
}
