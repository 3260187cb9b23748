#include "chips/cx25874/mode.h"

#include <math.h>

#define MAX_INPUT_HZ 80e6
#define MAX_PLL_INT 36
#define FIFO_PIXELS 1024
#define MIN_FRONT_PORCH 14
#define MIN_H_BLANKI 4
#define PAL_SYNC_AMP 240 /* 300 mV */
#define NTSC_SYNC_AMP 229
#define FIRST_ONLY_OFFSET_HZ 30
#define TWO_32 4294967296.0

typedef struct {
  double burst_us[2], centre_us; /* after sync: the burst's ends, and the picture's middle */
  guint8 standard;               /* register A2 */
  gboolean pal_sync;             /* 300 mV, and a burst of that size */
  double white_scale;            /* relative to the gains of the ROM modes with that sync level */
} Norm;

static const Norm norms[CXAV_N_NORMS] = {
  [CXAV_NORM_NTSC] = { { 5.3, 7.968 }, 35.667, 0x0A, FALSE, 1 },
  [CXAV_NORM_NTSC_JP] = { { 5.3, 7.968 }, 35.667, 0x08, FALSE, 1 / 0.925 },
  /* 4.43 MHz is no whole number of cycles in eight short fields, so its phase is never reset. */
  [CXAV_NORM_NTSC_443] = { { 5.6, 7.85 }, 35.667, 0x1A, FALSE, 1 },
  [CXAV_NORM_PAL_60] = { { 5.6, 7.85 }, 35.667, 0x38, TRUE, 1 },
  [CXAV_NORM_PAL] = { { 5.6, 7.85 }, 36.407, 0x24, TRUE, 1 },
  [CXAV_NORM_PAL_M] = { { 5.8, 8.32 }, 35.667, 0x2A, TRUE, 0.925 },
  [CXAV_NORM_PAL_N] = { { 5.6, 7.85 }, 35.667, 0x2E, TRUE, 0.925 },
  [CXAV_NORM_PAL_NC] = { { 5.6, 8.11 }, 36.407, 0x24, TRUE, 1 },
  [CXAV_NORM_SECAM] = { { 5.6, 7.85 }, 36.407, 0x94, TRUE, 1 },
};

/* By `pal_sync` and by `ycbcr`: MY, and MCB and MCR before the DAC's droop. */
static const double usual_gains[2][2][3] = {
  { { 133, 66.1, 117.7 }, { 154, 133.4, 187.35 } },
  { { 140, 70.0, 124.6 }, { 164, 140.8, 198.2 } },
};

static const CxavRaster *
raster_of (const CxavTvMode *mode)
{
  return cxav_standard_get (mode->norm)->raster;
}

static int
even (double value)
{
  return 2 * (int) floor (value / 2 + 0.5);
}

/* The droop of the DAC at this many cycles a sample. */
static double
dac_gain (double frequency)
{
  return frequency > 0 ? sin (G_PI * frequency) / (G_PI * frequency) : 1;
}

int
cxav_tv_mode_h_clko (const CxavTvMode *mode)
{
  const int clocks = 4 * mode->h_clki * mode->v_linesi,
            lines = raster_of (mode)->lines * (mode->three_two ? 3 : 2);

  if (mode->interlaced)
    return 2 * mode->h_clki;
  return clocks % (2 * lines) == 0 ? clocks / lines : 0;
}

static double
encoder_hz (const CxavTvMode *mode)
{
  return cxav_tv_mode_h_clko (mode) * cxav_raster_line_hz (raster_of (mode));
}

double
cxav_tv_active_us (const CxavRaster *raster)
{
  return raster->lines == 525 ? 52.65556 : 52;
}

double
cxav_tv_mode_hoc (const CxavTvMode *mode)
{
  const double active_us = cxav_tv_active_us (raster_of (mode));

  return 1 - 2e6 * mode->width * cxav_tv_doubling (mode->width) / encoder_hz (mode) / active_us;
}

/* The lines of an output field that `lines` of the input are scaled to. */
static int
output_lines (const CxavTvMode *mode, int lines)
{
  return (lines * raster_of (mode)->lines + 2 * mode->v_linesi - 1) / (2 * mode->v_linesi);
}

double
cxav_tv_mode_voc (const CxavTvMode *mode)
{
  return 1 - 2.0 * output_lines (mode, mode->height) / raster_of (mode)->full_height;
}

CxavTvMode
cxav_tv_mode_interlaced (CxavNorm norm, gboolean ycbcr)
{
  const CxavRaster *raster = cxav_standard_get (norm)->raster;

  return (CxavTvMode){
    norm,           CXAV_PICTURE_WIDTH, raster->height, raster->line_pixels, raster->lines / 2,
    .ycbcr = ycbcr, .interlaced = TRUE
  };
}

/* In SECAM the two chroma gains set the FM deviations. */
static void
secam_gains (const CxavTvMode *mode, double gains[3])
{
  const double hz = encoder_hz (mode),
               per_hz = (1 << 26) / (84 * hz * dac_gain (CXAV_SECAM_DR.rest_hz / hz));

  gains[1] = 1.505 * 230e3 * per_hz / (mode->ycbcr ? 112 * 0.564 : 127);
  gains[2] = 1.902 * 280e3 * per_hz / (mode->ycbcr ? 112 * 0.713 : 127);
}

static double
subcarrier_droop (const CxavTvMode *mode)
{
  return dac_gain (cxav_standard_line_cycles (cxav_standard_get (mode->norm)) /
                   cxav_tv_mode_h_clko (mode));
}

void
cxav_tv_mode_gains (const CxavTvMode *mode, double gains[3])
{
  const Norm *norm = &norms[mode->norm];

  for (int c = 0; c < 3; c++)
    gains[c] = usual_gains[norm->pal_sync][mode->ycbcr][c] * norm->white_scale /
               (c > 0 ? subcarrier_droop (mode) : 1);
  if (mode->norm == CXAV_NORM_SECAM)
    secam_gains (mode, gains);
}

void
cxav_tv_mode_write_component (const CxavTvMode *mode, CxavTvRegisters *registers, double gains[3])
{
  CxavTvMode as_pal = *mode;

  as_pal.norm = raster_of (mode)->lines == 625 ? CXAV_NORM_PAL : CXAV_NORM_PAL_60;
  cxav_tv_mode_gains (&as_pal, gains);
  for (int c = 1; c < 3; c++) /* Pb and Pr have no carrier to droop */
    gains[c] *= subcarrier_droop (&as_pal);
  cxav_tv_set (registers, TV_SETUP, 0);
  cxav_tv_set (registers, TV_FM, 0);
  cxav_tv_set (registers, TV_SYNC_AMP, PAL_SYNC_AMP);
  cxav_tv_set (registers, TV_MCOMPU, lround (128 / CXAV_U_PER_CB));
  cxav_tv_set (registers, TV_MCOMPV, lround (128 / CXAV_V_PER_CR));
}

gboolean
cxav_tv_write_gains (CxavTvRegisters *registers, const double gains[3])
{
  static const CxavTvField fields[] = { TV_MY, TV_MCB, TV_MCR };
  gboolean fits = TRUE;

  for (int c = 0; c < 3; c++)
    fits &= cxav_tv_set (registers, fields[c], lround (gains[c]));
  return fits;
}

static gboolean
write_secam (const CxavTvMode *mode, CxavTvRegisters *registers)
{
  const double hz = encoder_hz (mode), h_clko = cxav_tv_mode_h_clko (mode);
  const int max = (int) (8192 * 4.756e6 / hz), min = (int) (8192 * CXAV_SECAM_MIN_HZ / hz);

  cxav_tv_set (registers, TV_MSC, llround (TWO_32 * 282 / h_clko));
  cxav_tv_set (registers, TV_MSC_DB, llround (TWO_32 * 272 / h_clko));
  cxav_tv_set (registers, TV_FIL4286INCR,
               (511 - lround (8192 * CXAV_SECAM_BELL_HZ / hz) % 512) >> 1);
  cxav_tv_set (registers, TV_DR_LIMITN, min);
  cxav_tv_set (registers, TV_DB_LIMITN, min);
  cxav_tv_set (registers, TV_DR_LIMITP, max);
  return cxav_tv_set (registers, TV_DB_LIMITP, max) &&
         cxav_tv_set (registers, TV_FILFSCONV, lround (1.087e-6 * hz));
}

static gboolean
write_signal (const CxavTvMode *mode, CxavTvRegisters *registers)
{
  const CxavStandard *standard = cxav_standard_get (mode->norm);
  const Norm *norm = &norms[mode->norm];
  const int h_clko = cxav_tv_mode_h_clko (mode),
            h_active = mode->width * cxav_tv_doubling (mode->width);
  const gboolean is_625 = standard->raster->lines == 625;
  const double mhz = encoder_hz (mode) / 1e6;
  double gains[3];
  gboolean fits = TRUE;

  cxav_tv_mode_gains (mode, gains);
  fits &= cxav_tv_set (registers, TV_H_CLKO, h_clko);
  fits &= cxav_tv_set (registers, TV_H_ACTIVE, h_active);
  fits &= cxav_tv_set (registers, TV_HSYNC_WIDTH, even (4.7 * mhz));
  fits &= cxav_tv_set (registers, TV_HBURST_BEGIN, even (norm->burst_us[0] * mhz));
  fits &= cxav_tv_set (registers, TV_HBURST_END, even (norm->burst_us[1] * mhz) - 128);
  fits &= cxav_tv_set (registers, TV_H_BLANKO,
                       even (norm->centre_us * mhz) - h_active + CXAV_TV_PIPELINE_CLOCKS +
                           mode->shift_x);
  fits &= cxav_tv_set (registers, TV_STANDARD, norm->standard);
  fits &= cxav_tv_set (registers, TV_SYNC_AMP, norm->pal_sync ? PAL_SYNC_AMP : NTSC_SYNC_AMP);
  fits &= cxav_tv_set (registers, TV_BST_AMP,
                       lround ((norm->pal_sync ? 84.85 : 114.5) / subcarrier_droop (mode)));
  fits &= cxav_tv_write_gains (registers, gains);
  fits &= cxav_tv_set (registers, TV_MSC,
                       llround (TWO_32 * cxav_standard_line_cycles (standard) / h_clko));

  /* A bit of WSS lasts 0.2 us and one of CGMS 2.234; the captions' run-in starts at 10.003. */
  fits &= cxav_tv_set (registers, TV_WSSINC, (gint64) ((1 << 20) / ((is_625 ? 0.2 : 2.234) * mhz)));
  fits &= cxav_tv_set (registers, TV_CCR_START, lround (10.003 * mhz) + 60);
  fits &= cxav_tv_set (registers, TV_CC_ADD, lround ((double) (1 << 22) / h_clko));
  cxav_tv_set (registers, TV_CCSEL, is_625 ? 2 : 4); /* line 22, or 21 */
  return fits && (mode->norm != CXAV_NORM_SECAM || write_secam (mode, registers));
}

/* Chooses H_BLANKI so that the FIFO neither underflows nor overflows during a field, in which the
 * rounding of V_SCALE makes input and output drift apart. All values are in input clocks. Returns
 * -1 if no value works. */
static int
choose_h_blanki (const CxavTvMode *mode, const CxavTvRegisters *registers)
{
  const double r = cxav_tv_clock_ratio (mode), field_lines = raster_of (mode)->lines / 2.0;
  const int h_active = (int) cxav_tv_get (registers, TV_H_ACTIVE),
            h_blanko = (int) cxav_tv_get (registers, TV_H_BLANKO);
  const double blanking = mode->h_clki - h_active;
  const double drift =
      ((1 + cxav_tv_get (registers, TV_V_SCALE) / 4096.0) * field_lines - mode->v_linesi) *
      mode->h_clki;
  const double back = r * h_blanko,
               front = r * (cxav_tv_mode_h_clko (mode) - 2 * h_active - h_blanko);
  const double slack = 2 * r * (FIFO_PIXELS - h_active);
  const double headroom = MIN (32, floor ((back + front + slack - blanking + fabs (drift)) / 2));
  const double porch =
      MAX (MIN (blanking / 8, front + slack + MIN (drift, 0) - headroom), MIN_FRONT_PORCH);
  const double h_blanki =
      MAX (floor (MIN (blanking - porch, back - MAX (drift, 0) - headroom)), MIN_H_BLANKI);

  if (front < 0 || blanking - h_blanki < MIN_FRONT_PORCH || h_blanki > back - MAX (drift, 0) ||
      blanking - h_blanki > front + slack + MIN (drift, 0))
    return -1;
  return (int) h_blanki;
}

static gboolean
write_scaler (const CxavTvMode *mode, CxavTvRegisters *registers)
{
  const CxavRaster *raster = raster_of (mode);
  const int v_scale = (int) floor (4096 * (2.0 * mode->v_linesi / raster->lines - 1) + 0.5);
  const int v_activeo = output_lines (mode, mode->height + 3);
  /* Centred on the middle line of the picture in a field. */
  const int v_blanko = (raster->lines == 525 ? 140 : 167) - v_activeo / 2 + mode->shift_y;
  const int v_blanki = (v_blanko - 1) * (4096 + v_scale) / 4096;
  gboolean fits = v_blanko >= 16 && v_blanki + mode->height < mode->v_linesi;

  fits &= cxav_tv_set (registers, TV_V_SCALE, v_scale);
  fits &= cxav_tv_set (registers, TV_V_ACTIVEO, v_activeo);
  fits &= cxav_tv_set (registers, TV_V_BLANKO, v_blanko);
  fits &= cxav_tv_set (registers, TV_V_BLANKI, v_blanki);
  fits &= cxav_tv_set (registers, TV_V_ACTIVEI, mode->height);
  fits &= cxav_tv_set (registers, TV_H_BLANKI, choose_h_blanki (mode, registers));
  cxav_tv_set (registers, TV_VBLANKDLY, cxav_tv_doubling (mode->width) == 2);
  cxav_tv_set (registers, TV_H_FRACT, 0);
  return fits;
}

/* Interlaced input bypasses the scaler. The values are those of ROM modes 28 and 29. */
static gboolean
write_interlaced (const CxavTvMode *mode, CxavTvRegisters *registers)
{
  const gboolean is_525 = raster_of (mode)->lines == 525;

  cxav_tv_set (registers, TV_V_SCALE, 0);
  cxav_tv_set (registers, TV_V_ACTIVEO, mode->height / 2);
  cxav_tv_set (registers, TV_V_ACTIVEI, mode->height / 2);
  cxav_tv_set (registers, TV_V_BLANKO, (is_525 ? 20 : 23) - mode->vbi_lines);
  cxav_tv_set (registers, TV_V_BLANKI, (is_525 ? 19 : 22) - mode->vbi_lines);
  cxav_tv_set (registers, TV_H_BLANKI, 10);
  cxav_tv_set (registers, TV_VBLANKDLY, 1);
  return cxav_tv_set (registers, TV_H_FRACT, is_525 ? 0x15 : 0xFA);
}

/* A field of 262 lines has a whole number of NTSC's cycles. The datasheet's offset takes half a
 * cycle off, so that the subcarrier's pattern cancels from field to field. */
static void
write_first_only (const CxavTvMode *mode, CxavTvRegisters *registers)
{
  cxav_tv_set (registers, TV_NI_OUT, 1);
  cxav_tv_set (registers, TV_DIS_SCRST, 1);
  if (cxav_standard_get (mode->norm)->colour == CXAV_COLOUR_NTSC)
    cxav_tv_set (registers, TV_MSC,
                 cxav_tv_get (registers, TV_MSC) -
                     llround (TWO_32 * FIRST_ONLY_OFFSET_HZ / encoder_hz (mode)));
}

gint64
cxav_tv_pll_for (double input_hz, int crystal)
{
  return llround (65536 * 6 * input_hz / crystal);
}

gboolean
cxav_tv_mode_write (const CxavTvMode *mode, int crystal, CxavTvRegisters *registers)
{
  const double input_hz = encoder_hz (mode) * cxav_tv_clock_ratio (mode);
  const gint64 pll = cxav_tv_pll_for (input_hz, crystal);
  gboolean fits = input_hz > 0 && input_hz <= MAX_INPUT_HZ && pll >> 16 <= MAX_PLL_INT;

  if (!fits)
    return FALSE;
  cxav_tv_set (registers, TV_PLL, pll);
  cxav_tv_set (registers, TV_PLL_32CLK, mode->three_two);
  cxav_tv_set (registers, TV_PIX_DOUBLE, cxav_tv_doubling (mode->width) == 2);
  cxav_tv_set (registers, TV_DIV2, mode->interlaced);
  cxav_tv_set (registers, TV_DIV2_MIRROR, mode->interlaced);
  fits &= cxav_tv_set (registers, TV_H_CLKI, mode->h_clki);
  fits &= cxav_tv_set (registers, TV_V_LINESI, mode->v_linesi);
  fits &= write_signal (mode, registers);
  if (mode->first_only)
    write_first_only (mode, registers);
  return (mode->interlaced ? write_interlaced (mode, registers) : write_scaler (mode, registers)) &&
         fits;
}

double
cxav_tv_encoder_hz (const CxavTvRegisters *registers, int crystal)
{
  return cxav_tv_get (registers, TV_PLL) / 65536.0 * crystal /
         (cxav_tv_get (registers, TV_PLL_32CLK) ? 9 : 6);
}

CxavRect
cxav_tv_picture_rect (const CxavTvRegisters *registers)
{
  const gboolean is_625 = cxav_tv_get (registers, TV_625LINE) != 0;
  const CxavRaster *raster = cxav_raster_for_lines (is_625 ? 625 : 525);
  const double pixels_a_clock = (double) raster->line_pixels / cxav_tv_get (registers, TV_H_CLKO);
  const double rows = 2.0 * cxav_tv_get (registers, TV_V_ACTIVEI) /
                      (1 + cxav_tv_get (registers, TV_V_SCALE) / 4096.0);
  /* V_BLANKO counts from the broad pulses. The picture lies in the middle of the V_ACTIVEO lines.
   */
  const int window = 2 * (int) cxav_tv_get (registers, TV_V_BLANKO) - (is_625 ? 46 : 39);

  return (CxavRect){ ((int) cxav_tv_get (registers, TV_H_BLANKO) - CXAV_TV_PIPELINE_CLOCKS - 1) *
                             pixels_a_clock -
                         raster->picture_start + 0.5,
                     window + (int) cxav_tv_get (registers, TV_V_ACTIVEO) - rows / 2,
                     2 * cxav_tv_get (registers, TV_H_ACTIVE) * pixels_a_clock, rows };
}
