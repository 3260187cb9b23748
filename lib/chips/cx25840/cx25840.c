#include "chips/cx25840/cx25840.h"

#include "chips/companion/firmware.h"
#include "chips/cx25840/cx25840-sound.h"
#include "chips/cx25840/inputs.h"
#include "chips/cx25840/registers.h"

#include <math.h>

#define COLOUR_LOOPS (1 << CAGCEN_SHIFT | 1 << CKILLEN_SHIFT)
#define N_SLICED_LINES 17
#define FIFO_DEPTH 10

/* Releases differ in size; the smallest that is known has 12559 bytes. */
static const CxavFirmwareKind firmware = { "v4l-cx25840.fw", 12288, 16384, 1, FALSE };

static const struct {
  guint8 code, burst_gate, low_pass, combs;
  guint32 subcarrier;
} norms[CXAV_N_NORMS] = {
  [CXAV_NORM_NTSC] = { 1, 0x5B, 0x50, 0x66, 0x87C1F },
  [CXAV_NORM_NTSC_JP] = { 2, 0x5B, 0x50, 0x66, 0x87C1F },
  [CXAV_NORM_NTSC_443] = { 3, 0x5B, 0x50, 0x66, 0xA8263 },
  [CXAV_NORM_PAL] = { 4, 0x5D, 0x90, 0x20, 0xA8263 },
  [CXAV_NORM_PAL_M] = { 5, 0x61, 0x50, 0x20, 0x879BC },
  [CXAV_NORM_PAL_N] = { 6, 0x5D, 0x90, 0x20, 0xA8263 },
  [CXAV_NORM_PAL_NC] = { 7, 0x5D, 0x90, 0x20, 0x87DA5 },
  [CXAV_NORM_PAL_60] = { 8, 0x5B, 0x90, 0x20, 0xA8263 },
  [CXAV_NORM_SECAM] = { 12, 0x5D, 0x80, 0x00, 0xA425F },
};

static gboolean
identify (CxavCompanion *chip, GError **error)
{
  static const char *const variants[] = { "CX25840", "CX25841", "CX25842", "CX25843" };
  const guint32 id = cxav_port_get_word (&chip->port, DEVICE_ID, 2);

  if (id >> 6 != 0x8400 >> 6)
    return cxav_fail (error, DEVICE,
                      "The chip at address 0x%02X is no CX25840 to CX25843: its ID is %04X. Check "
                      "the board's [decoder] group.",
                      chip->wiring.address, id);
  chip->variant = (int) (id >> 4 & 3);
  chip->name = variants[chip->variant];
  return TRUE;
}

static void
start_clocks (CxavPort *port)
{
  const gint64 settling = CXAV_MS / 100;

  CXAV_PORT_SCRIPT (port, { DLL1_DIAG_2, 0x23 }, { DLL1_DIAG_3, 0x87 }, { DLL1_DIAG_4, 0x06 });
  cxav_port_sleep (port, settling);
  cxav_port_put (port, DLL1_DIAG_2, 0xE1);
  cxav_port_sleep (port, settling);
  CXAV_PORT_SCRIPT (port, { DLL1_DIAG_3, 0x86 }, { DLL1_DIAG_2, 0xE0 }, { DLL1_DIAG_2, 0xE1 },
                    { DLL1_DIAG_4, 0x10 }, { DLL2_DIAG_2, 0xE3 }, { DLL2_DIAG_3, 0x86 },
                    { DLL2_DIAG_4, 0x06 });
  cxav_port_sleep (port, settling);
  CXAV_PORT_SCRIPT (port, { DLL2_DIAG_2, 0xE1 }, { DLL2_DIAG_2, 0xE0 }, { DLL2_DIAG_2, 0xE1 },
                    { AFE_DIAG_3, 0x0A }, { AFE_DIAG_5, TUNE_FIL_RST }, { AFE_DIAG_5, 0x00 });
  cxav_port_put_word (port, VID_PLL_INT, 0x040F, 2); /* the video PLL, at 108 MHz */
  cxav_port_put_word (port, VID_PLL_FRAC, 0x2BE2FE, 4);
}

static gboolean
download (CxavCompanion *chip, GError **error)
{
  CxavPort *port = &chip->port;
  g_autoptr (GError) failure = NULL;
  g_autoptr (GBytes) image = cxav_firmware_load (&firmware, chip->wiring.firmware, &failure);
  gsize size = 0;
  const guint8 *data = image ? g_bytes_get_data (image, &size) : NULL;

  if (!image && failure->code == CXAV_ERROR_NOT_FOUND) {
    chip->notice = g_strdup_printf ("%s Without this firmware the %s gives pictures and VBI, but "
                                    "its TV sound is mono and is not detected. It is part of "
                                    "linux-firmware.",
                                    failure->message, chip->name);
    return TRUE;
  }
  if (!image) {
    g_propagate_error (error, g_steal_pointer (&failure));
    return FALSE;
  }
  CXAV_PORT_SCRIPT (port, { DL_ADDR, 0 }, { DL_ADDR + 1, 0 }, { DL_CONTROL, DL_ENABLE | DL_MAP });
  if (port->i2c) /* or the address would increment from DL_DATA into DL_CONTROL */
    cxav_port_put (port, HOST_REGISTER_1, AUTO_INC_DIS);
  cxav_port_stream_out (port, DL_DATA, DL_DATA, data, size);
  if (port->i2c)
    cxav_port_put (port, HOST_REGISTER_1, 0x00);
  cxav_port_put (port, DL_CONTROL, DL_MAP);
  return cxav_port_get_word (port, DL_ADDR, 2) == size ||
         cxav_fail (error, DEVICE,
                    "The %s did not take all of its firmware. Switch the computer off and on.",
                    chip->name);
}

static gboolean
bring_up (CxavCompanion *chip, GError **error)
{
  CxavPort *port = &chip->port;

  if (port->vip) { /* while asleep, it answers only in its VIP configuration space */
    cxav_port_put (port, VIP_COMMAND, 0);
    cxav_port_sleep (port, 10 * CXAV_MS);
  }
  if (!identify (chip, error))
    return FALSE;
  if (port->i2c) /* wakes it, and turns off prefetch, which would pop the FIFOs */
    cxav_port_put_word (port, HOST_REGISTER_1, REF_CLK_SEL, 2);
  cxav_port_update (port, DL_CONTROL, START_MICROCNTL, 0);
  start_clocks (port);
  if (!download (chip, error))
    return FALSE;
  /* Enables the output pins. Then a video reset, which clears every register from 0x400 on. */
  CXAV_PORT_SCRIPT (port, { PIN_CONTROL_2, SA_SDOUT_OUT_EN | PIXCLK_OUT_EN | VID_OUT_EN },
                    { PIN_CONTROL_3, 0x07 }, { PIN_CONTROL_5, 0x02 },
                    { SOFT_RESET_MASK_2, VD_SOFT_RST }, { SOFT_RESET_MASK_2, 0x00 },
                    { VIDEO_MODE_3, 0x00 });
  cxav_port_update (port, VIDEO_MODE_2, SC_LOCK_SPEED, 0);
  cxav_port_update (port, WHITE_CRUSH_POINT, MAJ_SEL_EN, MAJ_SEL_EN);
  CXAV_PORT_SCRIPT (port, { MUTE_CONTROL, MUTE_ALL }, { PATH2_MUTE_CONTROL, 0x03 },
                    { PREFERRED_MODE, 0x04 }, { INTERRUPT_MASK_1, 0xA7 },
                    { INTERRUPT_MASK_2, 0x79 });
  if (chip->wiring.interrupt_gpio >= 0)
    cxav_port_update (port, PIN_CONTROL_1, IRQN_OUT_EN, IRQN_OUT_EN);
  return TRUE;
}

static gboolean
can_route (const CxavCompanionInput *input)
{
  const int *pins = input->pins;

  return pins[0] <= 8 && !cxav_layout_has_rgb (input->layout) &&
         (input->layout != CXAV_SIGNAL_YC || (pins[1] >= 4 && pins[1] <= 8)) &&
         (input->layout != CXAV_SIGNAL_YPBPR ||
          (pins[1] >= 4 && pins[1] <= 6 && pins[2] >= 7 && pins[2] <= 8));
}

static void
write_timing (CxavCompanion *chip)
{
  static const guint8 blocks[2][8] = { { 0x84, 0x00, 0x2D, 0, 0x22, 0x00, 0x24, 0x26 },
                                       { 0x7A, 0x00, 0x2D, 0, 0x14, 0x70, 0x1E, 0x18 } };
  const CxavNorm norm = chip->standard->norm;
  const gboolean short_raster = cxav_companion_has_525_lines (chip);

  for (int i = 0; i < 8; i++)
    cxav_port_put (&chip->port, HBLANK_CNT + i,
                   i == 3 ? norms[norm].burst_gate : blocks[short_raster][i]);
  cxav_port_put_word (&chip->port, SRC_DECIM_RATIO, 0x21F, 2);
  cxav_port_put_word (&chip->port, SC_STEP, norms[norm].subcarrier | (short_raster ? 0 : 1u << 24),
                      4);
}

/* Starts the AGC from where it last was on this input, so that it need not settle again. The gains
 * can be written only while it is off; `apply` switches it on. */
static void
restore_gain (CxavCompanion *chip)
{
  const guint32 gain = chip->gains[chip->input.pins[0] - 1];

  if (!chip->steps[CXAV_CONTROL_FAST_LOCK] || gain == 0)
    return;
  cxav_port_update (&chip->port, DFE_CONTROL, AGC_AUTO_EN | VGA_AUTO_EN, 0);
  cxav_port_put_word (&chip->port, VGA_GAIN, gain, 3);
}

static void
tune (CxavCompanion *chip)
{
  CxavPort *port = &chip->port;
  const CxavStandard *standard = chip->standard;
  const int code = chip->detects ? 0 : norms[standard->norm].code;

  if (code >= 4 && code <= 7) { /* without this step, PAL shows ghosts on some boards */
    cxav_port_put (port, VIDEO_MODE_1, norms[CXAV_NORM_NTSC].code);
    cxav_port_update (port, COMB_ENABLE, LCOMB_EN, 0);
  }
  cxav_port_put (port, VIDEO_MODE_1, code); /* reloads the timing block */
  cxav_port_update (port, VIDEO_MODE_4, AFD_PALM_SEL,
                    chip->detects || standard->norm == CXAV_NORM_PAL_M);
  write_timing (chip);
  cxav_cx25840_route (chip);
  restore_gain (chip);
  cxav_port_put (port, VIDEO_MODE_3, standard->colour == CXAV_COLOUR_SECAM ? 0x00 : 0x04);
  cxav_port_put (port, COMB_PHASE_LIMIT, standard->colour == CXAV_COLOUR_NTSC ? 0x14 : 0x11);
  /* Restarts detection and the colour loops, until `apply` sets these bits again. */
  cxav_port_update (port, VIDEO_MODE_2, COLOUR_LOOPS | AFD_ACQUIRE, chip->detects);
  cxav_cx25840_retune_sound (chip);
}

static void
apply_gain (CxavCompanion *chip)
{
  const int manual = chip->steps[CXAV_CONTROL_LUMA_GAIN];

  cxav_port_update (&chip->port, DFE_CONTROL, AGC_AUTO_EN | VGA_AUTO_EN,
                    manual == 0 && chip->steps[CXAV_CONTROL_AGC] ? AGC_AUTO_EN | VGA_AUTO_EN : 0);
  if (manual > 0) {
    cxav_port_put_word (&chip->port, VGA_GAIN, 0x20 | (manual & 0xFF) << 8, 2);
    cxav_port_update (&chip->port, AGC_GAIN_HIGH, 0x0F, manual >> 8);
  }
}

static void
apply (CxavCompanion *chip)
{
  CxavPort *port = &chip->port;
  const int *steps = chip->steps;
  const int peaking = steps[CXAV_CONTROL_PEAKING], usual = norms[chip->standard->norm].low_pass;
  const int notch = steps[CXAV_CONTROL_NOTCH_WIDTH], chroma = steps[CXAV_CONTROL_CHROMA_BANDWIDTH];
  const guint8 combs[] = { norms[chip->standard->norm].combs, 0x00, 0x22, 0x44 };

  cxav_port_update (port, VIDEO_MODE_2,
                    1 << WCEN_SHIFT | COLOUR_LOOPS | SC_LOCK_SPEED | AFD_ACQUIRE,
                    steps[CXAV_CONTROL_FAST_LOCK] * MAN_SC_FAST_LOCK |
                        steps[CXAV_CONTROL_WHITE_CRUSH] << WCEN_SHIFT |
                        steps[CXAV_CONTROL_CHROMA_AGC] << CAGCEN_SHIFT |
                        steps[CXAV_CONTROL_COLOR_KILLER] << CKILLEN_SHIFT);
  cxav_port_update (port, VIDEO_MODE_3, FAST_LOCK_MD, steps[CXAV_CONTROL_FAST_LOCK]);
  cxav_port_put (port, VIDEO_OUT_CONTROL_1,
                 TASKBIT_VAL | ANC_DATA_EN | OUT_MODE_BT656 |
                     steps[CXAV_CONTROL_BLUE_SCREEN] << BLUE_FIELD_EN_SHIFT);
  cxav_port_write (port, BRIGHT,
                   (guint8[]){ (guint8) steps[CXAV_CONTROL_BRIGHTNESS],
                               (guint8) steps[CXAV_CONTROL_CONTRAST],
                               (guint8) (steps[CXAV_CONTROL_CORING] << LUMA_CORE_SEL_SHIFT |
                                         (peaking > 0 ? 3 + peaking : 0)) },
                   3);
  cxav_port_write (port, USAT,
                   (guint8[]){ (guint8) steps[CXAV_CONTROL_SATURATION],
                               (guint8) steps[CXAV_CONTROL_SATURATION],
                               (guint8) steps[CXAV_CONTROL_HUE],
                               (guint8) ((-steps[CXAV_CONTROL_LUMA_DELAY] & 7) << CHR_DELAY_SHIFT |
                                         steps[CXAV_CONTROL_CHROMA_CORING]) },
                   4);
  cxav_port_put (port, COMB_BANDWIDTH,
                 (notch > 0 ? (notch - 1) << 6 : usual & LUMA_LPF_SEL) |
                     (chroma > 0 ? (chroma - 1) << 4 : usual & UV_LPF_SEL));
  cxav_port_put (port, COMB_ENABLE, combs[steps[CXAV_CONTROL_COMB]]);
  apply_gain (chip);
}

static void
scale (CxavCompanion *chip, double across, double down, int width, gboolean interlaced)
{
  cxav_port_put_word (&chip->port, HSCALE, (guint32) ceil ((across - 1) * (1 << 20)), 3);
  cxav_port_put_word (&chip->port, VSCALE, (512 - (int) (512 * down + 1e-6)) & 0x1FFF, 2);
  /* Narrower lines leave room for more vertical taps. */
  cxav_port_put (&chip->port, VSCALE_CONTROL,
                 interlaced << VS_INTRLACE_SHIFT | (down == 1 || width > 384 ? 0
                                                    : width > 192            ? 1
                                                                             : 3));
}

static void
read_status (CxavCompanion *chip, CxavCompanionStatus *status)
{
  guint8 bytes[3];

  cxav_port_put_word (&chip->port, INTERRUPT_STATUS_1, 0xFFFF, 2);
  cxav_port_read (&chip->port, COPY_PROTECTION_STATUS, bytes, sizeof bytes);
  /* AFD_FMT_STAT has no code for "no signal", and SRC_LOCK is unreliable, so these two flags
   * decide. */
  if ((bytes[2] & (VPRES | HLOCK)) != (VPRES | HLOCK))
    return;
  for (CxavNorm norm = CXAV_NORM_NTSC; norm < CXAV_N_NORMS; norm++)
    status->norm = norms[norm].code == (bytes[1] & AFD_FMT_STAT) ? norm : status->norm;
  if (chip->steps[CXAV_CONTROL_FAST_LOCK] && chip->steps[CXAV_CONTROL_AGC] &&
      chip->steps[CXAV_CONTROL_LUMA_GAIN] == 0 && (bytes[2] & AGC_LOCK))
    chip->gains[chip->input.pins[0] - 1] = cxav_port_get_word (&chip->port, VGA_GAIN, 3);
  status->trick_play = !(bytes[2] & SPECIAL_PLAY_N);
  status->report.macrovision = bytes[0] & MV_T3CS ? 3
                               : bytes[0] & MV_CS ? 2
                                                  : bytes[0] >> MV_PSP_SHIFT & 1;
}

/* There is a register for each line, from line 10 (525) or 7 (625). Its two nibbles choose the
 * service in each field. */
static void
start_slicing (CxavCompanion *chip)
{
  const gboolean short_raster = cxav_companion_has_525_lines (chip), more = chip->wiring.ancillary;
  guint8 lines[N_SLICED_LINES];

  for (int i = 0; i < N_SLICED_LINES; i++) {
    const int line = i + (short_raster ? 10 : 7);

    if (short_raster)
      lines[i] = line == 21                           ? 0x66
                 : line == 20                         ? 0x44
                 : more && (line == 14 || line == 16) ? 0x55
                                                      : 0;
    else
      lines[i] = line == 23 ? 0x40 : line == 22 ? 0x66 : !more ? 0 : line == 16 ? 0x91 : 0x11;
  }
  cxav_port_write (&chip->port, VBI_LINE_CONTROL_1, lines, sizeof lines);
  CXAV_PORT_SCRIPT (&chip->port, { VBI_FIFO_RESET, 0x0F }, { VBI_FIFO_RESET, 0x00 });
}

/* One register at a time: a longer read would pop the next FIFO too. */
static void
drain (CxavCompanion *chip, int fifo, CxavVbiService service, int size, CxavVbiData *data)
{
  guint8 *bytes = chip->partial[fifo == WSS_STAT];

  for (int i = 0; i < FIFO_DEPTH; i++) {
    const int status = cxav_port_get (&chip->port, fifo);

    if (!(status & FIFO_DATA_READY))
      return;
    chip->n_overflows += i == 0 && (status & FIFO_FULL);
    bytes[status & FIFO_BYTE_INDEX] = (guint8) cxav_port_get (&chip->port, fifo + 1);
    if ((status & FIFO_BYTE_INDEX) == size - 1)
      cxav_companion_add_packet (chip, data, service, status >> FIFO_FIELD_SHIFT & 1, bytes, size);
  }
}

static gboolean
read_sliced (CxavCompanion *chip, CxavVbiData *data)
{
  const gboolean second = cxav_port_get (&chip->port, GENERAL_STATUS_1) >> FIELD_SHIFT & 1;

  drain (chip, CC_STAT, CXAV_VBI_CAPTIONS, 2, data);
  if (cxav_companion_has_525_lines (chip))
    drain (chip, WSS_STAT, CXAV_VBI_CGMS, 3, data);
  else
    drain (chip, WSS_STAT, CXAV_VBI_WSS, 2, data);
  return second;
}

static void
go_to_sleep (CxavCompanion *chip)
{
  CXAV_PORT_SCRIPT (&chip->port, { DL_CONTROL, 0x00 }, { MUTE_CONTROL, MUTE_ALL },
                    { PIN_CONTROL_2, 0x00 });
  cxav_port_put (&chip->port, chip->port.vip ? VIP_COMMAND : HOST_REGISTER_1, SLEEP);
}

/* clang-format off */
const CxavCompanionDriver cxav_cx25840_driver = {
  "CX25840", .subaddress_bytes = 2,
  .norms = CXAV_EVERY_NORM,
  .services = CXAV_VBI_BIT (CAPTIONS) | CXAV_VBI_BIT (WSS) | CXAV_VBI_BIT (CGMS),
  .inputs = "composite or Y on pins 1 to 8, C on 4 to 8, Pb on 4 to 6 and Pr on 7 or 8",
  .steps = {
    [CXAV_CONTROL_HUE] = { .unit = 45.0 / 128, -128, 127 },
    [CXAV_CONTROL_BRIGHTNESS] = { .unit = 0.5 / 219, -128, 127 },
    [CXAV_CONTROL_CONTRAST] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_SATURATION] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_COMB] = CXAV_3_LINE_COMB_STEPS,
    [CXAV_CONTROL_PEAKING] = { .n_values = 5, { 0, 2, 3.5, 5, 6 } },
    [CXAV_CONTROL_CORING] = { .n_values = 4, { 0, 16 / CXAV_LUMA_CODES, 32 / CXAV_LUMA_CODES, 64 / CXAV_LUMA_CODES } },
    [CXAV_CONTROL_CHROMA_CORING] = { .n_values = 4, { 0, 7 / CXAV_CHROMA_CODES, 15 / CXAV_CHROMA_CODES, 31 / CXAV_CHROMA_CODES } },
    [CXAV_CONTROL_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_CHROMA_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_COLOR_KILLER] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_WHITE_CRUSH] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_LUMA_GAIN] = { .unit = 1.0 / 256, 1, 4095, .zero_is_apart = TRUE },
    [CXAV_CONTROL_CHROMA_BANDWIDTH] = { .n_values = 4, { 0, 0.6, 1, 1.5 }, TRUE },
    [CXAV_CONTROL_NOTCH_WIDTH] = { .n_values = 4, { 0, 0.6, 1, 1.5 }, TRUE },
    [CXAV_CONTROL_LUMA_DELAY] = { .unit = 1e9 / CXAV_PIXEL_RATE, -2, 2 },
    [CXAV_CONTROL_BLUE_SCREEN] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_FAST_LOCK] = CXAV_SWITCH_STEPS,
  },
  can_route, bring_up, tune, apply, scale, read_status, start_slicing, read_sliced, go_to_sleep,
};
/* clang-format on */
