#include "encode/signal-format.h"

#include <math.h>

#define COMPONENT_VOLTS 0.7

/* Component levels are those of EBU N10 and EIA-770.2, without set-up on 525 lines too. */
static void
use_component_levels (CxavSignalFormat *format)
{
  format->volts = COMPONENT_VOLTS;
  format->sync_depth = CXAV_COMPONENT_SYNC_DEPTH;
  format->setup = 0;
  format->gains[0] = format->gains[1] = format->gains[2] = format->rgb_gain = 1;
}

CxavSignalFormat
cxav_signal_format_sd (const CxavStandard *standard, CxavSignalLayout layout, gboolean progressive,
                       int height)
{
  const CxavRaster *raster = standard->raster;
  const double span = 1 - standard->setup, line_us = 1e6 / cxav_raster_line_hz (raster);
  const int halves = raster->lines - (progressive ? 1 : 0);
  CxavSignalFormat format = {
    .standard = standard,
    .layout = layout,
    .line_hz = cxav_raster_line_hz (raster),
    .length = 2 * raster->line_pixels,
    .oversampling = 2,
    .field_halves = halves,
    .vsync_start = raster->vsync_start,
    .vsync_halves = raster->vsync_pulses,
    .first_picture_half = raster->first_picture_half,
    .end_picture_half = halves,
    .sync_us = 4.7,
    .rise_us = raster->lines == 525 ? 0.14 : 0.2,
    .broad_us = { 0, line_us / 2 - 4.7 },
    .blanking_end = standard->blanking_end,
    .front_porch_us = 1.5,
    .width = CXAV_PICTURE_WIDTH,
    .height = progressive ? raster->height / 2 : height,
    .picture_start = 2 * raster->picture_start,
    .first_rows = { cxav_raster_first_row (raster, progressive ? raster->height : height, TRUE),
                    cxav_raster_first_row (raster, progressive ? raster->height : height,
                                           progressive) },
    .top_field_first = raster->top_field_first,
    .volts = 1 / (1 + standard->sync_depth),
    .sync_depth = standard->sync_depth,
    .setup = standard->setup,
    .gains = { span, span * CXAV_U_PER_CB, span * CXAV_V_PER_CR },
    .rgb_gain = COMPONENT_VOLTS * (1 + standard->sync_depth),
    .colour = standard->colour,
    .cycles_n = standard->cycles_n,
    .cycles_d = standard->cycles_d,
    .burst_amplitude = standard->burst_amplitude,
    .burst_us = { standard->burst_start,
                  standard->burst_start +
                      1e6 * standard->burst_cycles / cxav_standard_subcarrier_hz (standard) },
    .secam = { CXAV_SECAM_DB, CXAV_SECAM_DR },
    .secam_hz = { CXAV_SECAM_MIN_HZ, CXAV_SECAM_MAX_HZ },
  };

  if (layout == CXAV_SIGNAL_YPBPR)
    use_component_levels (&format);
  return format;
}

static gboolean
is_multiple_of (double fps, double base)
{
  return fps > 0 && fabs (remainder (fps, base)) < 2e-4 * fps;
}

CxavNorm
cxav_norm_for_pictures (int height, double fps)
{
  if (height == 240 || height == 480 || height == 486)
    return CXAV_NORM_NTSC;
  return height == 288 || height == 576 || is_multiple_of (fps, 25) ? CXAV_NORM_PAL
                                                                    : CXAV_NORM_NTSC;
}

/* In pixels and lines, from SMPTE 293M, ITU-R BT.1358, SMPTE 296M, SMPTE 274M and ITU-R BT.709. */
typedef struct {
  int norm;
  int lengths[3]; /* of a line at 60, 50 and 48 Hz; 0 if there is no such rate */
  int field_halves, width, height, start;
  int first_lines[2]; /* counted in each field */
  int vsync_line, vsync_lines, sync, broad[2];
  int cgms_line, cgms_start; /* from CPR-1204-1 and -2; the start is in bits */
  double cgms_bit_us;
} ComponentRaster;

/* clang-format off */
static const ComponentRaster component_rasters[] = {
  { CXAV_NORM_480P, { 858 }, 1050, 720, 480, 122, { 43, 43 }, 7, 6, 63, { 0, 795 }, 41, 6, 0.963 },
  { CXAV_NORM_576P, { 0, 864 }, 1250, 720, 576, 132, { 45, 45 }, 1, 5, 63, { 0, 801 }, 1, 0, 0 },
  { CXAV_NORM_720P, { 1650, 1980 }, 1500, 1280, 720, 260, { 26, 26 }, 1, 5, 40, { 260, 1540 }, 24, 4, 0.782 },
  { CXAV_NORM_720P50, { 0, 1980 }, 1500, 1280, 720, 260, { 26, 26 }, 1, 5, 40, { 260, 1540 }, 24, 4, 0.782 },
  { CXAV_NORM_1080I, { 2200, 2640 }, 1125, 1920, 1080, 192, { 21, 21 }, 1, 5, 44, { 132, 1012 }, 19, 4, 1.038 },
  { CXAV_NORM_1035I, { 2200 }, 1125, 1920, 1035, 192, { 41, 40 }, 1, 5, 44, { 132, 1012 }, 19, 4, 1.038 },
  { CXAV_NORM_1080PSF, { 2200, 2640, 2750 }, 1125, 1920, 1080, 192, { 21, 21 }, 1, 5, 44, { 132, 1012 }, 19, 4, 1.038 },
};
/* clang-format on */

static const ComponentRaster *
component_raster (int norm)
{
  for (gsize i = 1; i < G_N_ELEMENTS (component_rasters); i++) {
    if (component_rasters[i].norm == norm)
      return &component_rasters[i];
  }
  return component_rasters;
}

/* Which of a raster's `lengths` suits pictures at `fps`. */
static int
rate_index (const ComponentRaster *raster, double fps)
{
  const double whole = is_multiple_of (fps, 1) ? fps : 1.001 * fps;

  if (raster->lengths[0] == 0 || (raster->lengths[1] > 0 && is_multiple_of (fps, 25)))
    return 1;
  return raster->lengths[2] > 0 && is_multiple_of (whole, 24) && !is_multiple_of (whole, 30) ? 2
                                                                                             : 0;
}

CxavSignalFormat
cxav_signal_format_hd (int norm, double fps)
{
  const ComponentRaster *raster = component_raster (norm);
  const gboolean hd = cxav_norm_is_hd (norm), interlaced = raster->field_halves % 2;
  const int rate = rate_index (raster, fps), length = raster->lengths[rate];
  const double mhz = !hd ? 27 : rate == 1 || is_multiple_of (fps, 1) ? 74.25 : 74.25 / 1.001;
  const int first_rows[2] = { raster->first_lines[0] - 1, raster->first_lines[1] - 1 };
  CxavSignalFormat format = {
    .layout = CXAV_SIGNAL_YPBPR,
    .line_hz = mhz * 1e6 / length,
    .length = length,
    .oversampling = 1,
    .field_halves = raster->field_halves,
    .sync = hd ? CXAV_SYNC_TRILEVEL : CXAV_SYNC_BILEVEL,
    .vsync_start = 2 * (raster->vsync_line - 1),
    .vsync_halves = 2 * raster->vsync_lines,
    /* A second field starts in mid-line, so its lines start on odd halves. */
    .first_picture_half = 2 * first_rows[1],
    .end_picture_half = 2 * first_rows[0] + raster->height * (interlaced ? 1 : 2) + interlaced,
    .sync_us = raster->sync / mhz,
    .rise_us = hd ? 4 / mhz : 0.07,
    .broad_us = { raster->broad[0] / mhz, raster->broad[1] / mhz },
    .blanking_end = (raster->start - 8) / mhz,
    .front_porch_us = (length - raster->start - raster->width - 7) / mhz,
    .width = raster->width,
    .height = raster->height,
    .picture_start = raster->start,
    .first_rows = { first_rows[0], first_rows[1] },
    .top_field_first = first_rows[0] == first_rows[1],
    .segmented = norm == CXAV_NORM_1080PSF,
    .cgms_row = raster->cgms_line - 1,
    .cgms_start_us = raster->cgms_start * raster->cgms_bit_us,
    .cgms_bit_us = raster->cgms_bit_us,
    .cycles_d = 1,
  };

  use_component_levels (&format);
  return format;
}

gboolean
cxav_signal_choose_output (const CxavControlValues *values, CxavTvOutput *output, GError **error)
{
  const gboolean hd =
      cxav_norm_is_component_only (cxav_control_int (values, CXAV_CONTROL_OUTPUT_NORM));

  *output = cxav_control_int (values, CXAV_CONTROL_OUTPUT);
  if (hd && *output == CXAV_OUTPUT_AUTO)
    *output = CXAV_OUTPUT_YPBPR;
  if (*output == CXAV_OUTPUT_VGA || (hd && *output != CXAV_OUTPUT_YPBPR))
    return cxav_fail (error, SETTINGS, "%s Set output=ypbpr.",
                      hd ? "480p and above are component signals." : "Only cxtvsink makes VGA.");
  return TRUE;
}

CxavSignalFormat
cxav_signal_format_choose (const CxavControlValues *values, CxavSignalLayout layout, int height,
                           double fps)
{
  const int norm = cxav_control_int (values, CXAV_CONTROL_OUTPUT_NORM);
  const CxavScan scan = cxav_control_int (values, CXAV_CONTROL_SCAN);
  /* Small pictures at a field's pace are what a game console sends. */
  const gboolean is_console = (height == 240 || height == 288) && fps >= 45;
  const CxavStandard *standard = cxav_standard_get (
      norm == CXAV_NORM_AUTO ? cxav_norm_for_pictures (height, fps) : cxav_norm_base (norm));

  if (!standard)
    return cxav_signal_format_hd (norm, fps);
  return cxav_signal_format_sd (
      standard, layout,
      cxav_norm_is_console (norm) ||
          (scan == CXAV_SCAN_AUTO ? is_console : scan == CXAV_SCAN_PROGRESSIVE),
      height == standard->raster->full_height ? height : standard->raster->height);
}
