#include "chips/adv7188/adv7188.h"

#include "chips/adv7188/registers.h"

#include <math.h>

#define ALL_AVL (CC_AVL | CGMS_WSS_AVL | GS_PDC_VPS_UTC_AVL | VITC_AVL)
#define SIGNAL_EVENTS (MV_PS_CS | SD_FR_CHNG | SD_UNLOCK | SD_LOCK)
#define NOISE_VOLTS 390.6e-6

/* The input's code for the field INSEL, or -1 if the chip cannot route it. */
static int
input_code (const CxavCompanionInput *input)
{
  const int *pins = input->pins;

  if (input->layout == CXAV_SIGNAL_YC)
    return pins[0] <= 3 && pins[1] == pins[0] + 3 ? 5 + pins[0] : -1;
  if (input->layout == CXAV_SIGNAL_YPBPR)
    return pins[0] == 1 && pins[1] == 4 && pins[2] == 5   ? 9
           : pins[0] == 2 && pins[1] == 3 && pins[2] == 6 ? 10
                                                          : -1;
  return pins[0] <= 6 ? pins[0] - 1 : pins[0] <= 11 ? pins[0] + 4 : -1;
}

static gboolean
can_route (const CxavCompanionInput *input)
{
  int colours = 0;

  for (int i = 1; i < 4; i++)
    colours |= 1 << input->pins[i];
  return input_code (input) >= 0 &&
         (input->layout != CXAV_SIGNAL_SCART || colours == 7 << 4 || colours == 7 << 7);
}

/* The chip resets before it acknowledges the write, so that error is ignored. It has no ID
 * register, so it is identified by its reset values. */
static gboolean
reset (CxavCompanion *chip, GError **error)
{
  static const CxavRegisterValue usual[] = { { VIDEO_SELECTION, 0xC8 },
                                             { DEFAULT_VALUE_Y, 0x36 },
                                             { DEFAULT_VALUE_C, 0x7C },
                                             { SHAPING_FILTER_CONTROL_2, 0x93 } };
  CxavPort *port = &chip->port;

  cxav_port_get (port, POWER_MANAGEMENT);
  if (port->error)
    return TRUE;
  cxav_port_put (port, POWER_MANAGEMENT, RES);
  g_clear_error (&port->error);
  cxav_port_sleep (port, 5 * CXAV_MS);
  for (gsize i = 0; i < G_N_ELEMENTS (usual); i++) {
    if (cxav_port_get (port, usual[i].reg) != usual[i].value)
      return cxav_fail (
          error, DEVICE,
          "The chip at address 0x%02X is no ADV7188: its registers have other reset values. "
          "Check the board's [decoder] group.",
          chip->wiring.address);
  }
  return TRUE;
}

static gboolean
bring_up (CxavCompanion *chip, GError **error)
{
  CxavPort *port = &chip->port;

  if (!reset (chip, error))
    return FALSE;
  if (chip->wiring.ttl_clock)
    cxav_port_put (port, ANALOG_CONTROL_INTERNAL, XTAL_TTL_SEL);
  CXAV_PORT_SCRIPT (
      port, { ADI_CONTROL_2, chip->wiring.at_27_mhz ? 0x07 : 0x07 | EN28XTAL },
      { OUTPUT_CONTROL, chip->wiring.ten_bits ? OF_SEL_10_BIT_656 : OF_SEL_8_BIT_656 },
      { EXTENDED_OUTPUT_CONTROL, chip->wiring.genlock ? 0xC5 | EN_SFL_PIN : 0xC5 },
      { DIGITAL_CLAMP_CONTROL_1, 0x00 }, { COMB_FILTER_CONTROL, 0xFA }, { 0x3B, 0x71 },
      { 0x3E, 0x6A }, { 0x3F, 0xA0 }, { LETTERBOX_CONTROL_2, 0x4C }, { FB_CONTROL_3, 0x4A },
      { VS_MODE_CONTROL, 0x03 });
  /* Undocumented settings that working firmware for this family writes. So are 0x3B, 0x3E and 0x3F
   * above. */
  CXAV_PORT_SCRIPT (port, { ADI_CONTROL, HIDDEN_MAP }, { 0x52, 0x46 }, { 0x54, 0x00 },
                    { 0x7F, 0xFF }, { 0x81, 0x30 }, { 0x90, 0xC9 }, { 0x91, 0x40 }, { 0x92, 0x3C },
                    { 0x93, 0xCA }, { 0x94, 0xD5 }, { 0xB1, 0xFF }, { 0xB6, 0x08 }, { 0xC0, 0x9A },
                    { 0xCF, 0x50 }, { 0xD0, 0x4E }, { 0xD1, 0xB9 }, { 0xD6, 0xDD }, { 0xD7, 0xE2 },
                    { 0xE5, 0x51 });
  /* Interrupts on lock, Macrovision and the standard, with the pin low until they are cleared. */
  CXAV_PORT_SCRIPT (port, { ADI_CONTROL, SUB_USR_EN }, { INTERRUPT_CONFIGURATION_0, 0xD1 },
                    { INTERRUPT_MASK_1, SIGNAL_EVENTS }, { INTERRUPT_MASK_3, SD_AD_CHNG },
                    { ADI_CONTROL, USER_MAP });
  return TRUE;
}

/* The code for the field VID_SEL. YPbPr has no subcarrier, so its code tells only the lines, and
 * whether the levels have set-up: with it, the chip takes them for MII's or Betacam's. */
static int
standard_code (const CxavCompanion *chip)
{
  static const guint8 codes[CXAV_N_NORMS] = {
    [CXAV_NORM_AUTO] = 0x1, /* 0 would take NTSC to have no set-up */
    [CXAV_NORM_NTSC] = 0x5,   [CXAV_NORM_NTSC_JP] = 0x4, [CXAV_NORM_NTSC_443] = 0x7,
    [CXAV_NORM_PAL] = 0x8,    [CXAV_NORM_PAL_M] = 0xB,   [CXAV_NORM_PAL_N] = 0x9,
    [CXAV_NORM_PAL_NC] = 0xC, [CXAV_NORM_PAL_60] = 0x6,  [CXAV_NORM_SECAM] = 0xE,
  };
  static const guint8 component_codes[][2] = { { 0x0, 0x3 }, { 0x4, 0x5 }, { 0x8, 0xD } };
  const CxavComponentLevels levels = chip->steps[CXAV_CONTROL_COMPONENT_LEVELS];
  const gboolean has_setup = levels == CXAV_COMPONENT_BETACAM || levels == CXAV_COMPONENT_MII;

  if (chip->input.layout != CXAV_SIGNAL_YPBPR)
    return codes[chip->detects ? CXAV_NORM_AUTO : chip->standard->norm];
  return component_codes[chip->detects                         ? 0
                         : cxav_companion_has_525_lines (chip) ? 1
                                                               : 2][has_setup];
}

static void
select_input (CxavCompanion *chip)
{
  cxav_port_put (&chip->port, INPUT_CONTROL,
                 standard_code (chip) << VID_SEL_SHIFT | input_code (&chip->input));
}

static void
tune (CxavCompanion *chip)
{
  static const guint8 sleeping_adcs[] = { 0x17, 0x13, 0x11, 0x10 },
                      alias_filters[] = { 0x01, 0x03, 0x07, 0x0F };
  const CxavCompanionInput *input = &chip->input;

  /* Selects the user map first, as a failed transfer may have left another selected. */
  cxav_port_put (&chip->port, ADI_CONTROL, USER_MAP);
  select_input (chip);
  CXAV_PORT_SCRIPT (&chip->port, { ADC_CONTROL, sleeping_adcs[input->layout] },
                    { AFE_CONTROL_1, alias_filters[input->layout] });
  if (input->layout == CXAV_SIGNAL_SCART) /* undocumented: RGB's format, gain, offset and clamp */
    CXAV_PORT_SCRIPT (&chip->port, { 0x67, 0x01 }, { 0x73, 0xD0 }, { 0x74, 0x04 }, { 0x75, 0x01 },
                      { 0x76, 0x00 }, { 0x77, 0x04 }, { 0x78, 0x08 }, { 0x79, 0x02 },
                      { 0x7A, 0x00 }, { 0xC5, 0x00 },
                      { FB_CONTROL_5, input->pins[1] <= 6 ? 0x0C | RGB_IP_SEL : 0x0C });
}

static void
apply_gain (CxavCompanion *chip)
{
  /* The default, in the first place, is the nearest to CXAV_KILL_LEVEL. */
  static const guint8 thresholds[] = { 2, 0, 1, 2, 3, 4, 5, 6 };
  const int *steps = chip->steps;
  const int manual =
      steps[CXAV_CONTROL_LUMA_GAIN] * (cxav_companion_has_525_lines (chip) ? 1128 : 1222) / 64;
  const int mode = manual > 0                        ? 0
                   : !steps[CXAV_CONTROL_AGC]        ? 7
                   : steps[CXAV_CONTROL_WHITE_CRUSH] ? 2
                                                     : 4;

  CXAV_PORT_SCRIPT (
      &chip->port,
      { MISC_GAIN_CONTROL, (guint8) (0xA1 | steps[CXAV_CONTROL_COLOR_KILLER] << CKE_SHIFT) },
      { AGC_MODE_CONTROL,
        (guint8) (0x8C | mode << LAGC_SHIFT | (steps[CXAV_CONTROL_CHROMA_AGC] ? 2 : 1)) },
      { MANUAL_WINDOW_CONTROL,
        (guint8) (0x82 | thresholds[steps[CXAV_CONTROL_KILL_THRESHOLD]] << CKILLTHR_SHIFT) });
  if (manual > 0) /* both bytes in one transfer: the gain takes effect with the second */
    cxav_port_write (&chip->port, LUMA_GAIN_CONTROL_1,
                     (guint8[]){ (guint8) (0xF0 | manual >> 8), (guint8) manual }, 2);
}

static void
apply_filters (CxavCompanion *chip)
{
  static const guint8 chroma_filters[] = { 2, 0, 1 };
  static const guint8 combs[][2] = {
    { 0x80, 0xC0 }, { 0xA4, 0xE4 }, { 0x6D, 0x6D }, { 0x76, 0x76 }, { 0xF6, 0xF6 }
  };
  const int *steps = chip->steps;
  const int low_pass = steps[CXAV_CONTROL_LUMA_BANDWIDTH],
            noise = steps[CXAV_CONTROL_NOISE_REDUCTION];
  const int transients = steps[CXAV_CONTROL_TRANSIENTS], delay = steps[CXAV_CONTROL_LUMA_DELAY];
  /* A chroma step is four luma steps; code 3 is no delay. */
  const int chroma_delay = 7 - (delay + 18) / 4;

  CXAV_PORT_SCRIPT (
      &chip->port,
      { SHAPING_FILTER_CONTROL,
        (guint8) (chroma_filters[steps[CXAV_CONTROL_CHROMA_BANDWIDTH]] << CSFM_SHIFT |
                  (low_pass > 0 ? low_pass - 6 : 1)) },
      { SHAPING_FILTER_CONTROL_2, low_pass > 0 ? WYSFM_WIDEST : WYSFMOVR | WYSFM_WIDEST },
      { PIXEL_DELAY_CONTROL,
        (guint8) ((delay == 0 ? AUTO_PDC_EN : 0) | chroma_delay << CTA_SHIFT | (delay & LTA)) },
      { NTSC_COMB_CONTROL, combs[steps[CXAV_CONTROL_COMB]][0] },
      { PAL_COMB_CONTROL, combs[steps[CXAV_CONTROL_COMB]][1] },
      { CTI_DNR_CONTROL_1,
        (guint8) (0xC2 | (noise > 0) << DNR_EN_SHIFT |
                  (transients > 0 ? (4 - transients) << CTI_AB_SHIFT | CTI_EN : CTI_AB)) },
      { CTI_DNR_CONTROL_4, (guint8) (noise > 0 ? noise : 4) },
      { PEAKING_CONTROL, (guint8) lround (0x40 * pow (10, steps[CXAV_CONTROL_PEAKING] / 40.0)) });
}

/* The chip cannot combine fast blanking with alpha. With an alpha below 1, RGB is blended over the
 * whole picture. */
static void
apply_overlay (CxavCompanion *chip)
{
  const int alpha = chip->steps[CXAV_CONTROL_OVERLAY_ALPHA];
  const CxavOverlay overlay = chip->input.layout == CXAV_SIGNAL_SCART
                                  ? (CxavOverlay) chip->steps[CXAV_CONTROL_OVERLAY]
                                  : CXAV_OVERLAY_COMPOSITE;

  cxav_port_put (&chip->port, FB_CONTROL_2, alpha);
  cxav_port_put (&chip->port, FB_CONTROL_1,
                 overlay == CXAV_OVERLAY_COMPOSITE ? 0x10
                 : alpha < 64                      ? 0x10 | FB_MODE_ALPHA
                 : overlay == CXAV_OVERLAY_RGB     ? 0x10 | CVBS_RGB_SEL
                                                   : 0x10 | FB_MODE_SHAPED_SWITCH);
}

static void
apply_component_levels (CxavCompanion *chip)
{
  const CxavComponentLevels levels = chip->steps[CXAV_CONTROL_COMPONENT_LEVELS];
  const gboolean is_betacam =
      levels == CXAV_COMPONENT_BETACAM || levels == CXAV_COMPONENT_BETACAM_NO_SETUP;

  select_input (chip);
  cxav_port_update (&chip->port, VIDEO_SELECTION, BETACAM, is_betacam ? BETACAM : 0);
}

static void
apply (CxavCompanion *chip)
{
  const int *steps = chip->steps;
  const gboolean blue = steps[CXAV_CONTROL_BLUE_SCREEN];

  CXAV_PORT_SCRIPT (
      &chip->port, { ADI_CONTROL, USER_MAP }, { CON, (guint8) steps[CXAV_CONTROL_CONTRAST] },
      { BRI, (guint8) steps[CXAV_CONTROL_BRIGHTNESS] },
      { HUE_ADJUST, (guint8) steps[CXAV_CONTROL_HUE] }, { DEFAULT_VALUE_Y, blue ? 0x36 : 0x12 },
      { DEFAULT_VALUE_C, blue ? 0x7C : 0x88 },
      { SD_SATURATION_CB, (guint8) steps[CXAV_CONTROL_SATURATION] },
      { SD_SATURATION_CR, (guint8) steps[CXAV_CONTROL_SATURATION] });
  apply_gain (chip);
  apply_filters (chip);
  apply_overlay (chip);
  if (chip->input.layout == CXAV_SIGNAL_YPBPR)
    apply_component_levels (chip);
}

static void
read_status (CxavCompanion *chip, CxavCompanionStatus *status)
{
  static const CxavNorm detected[] = { CXAV_NORM_NTSC,   CXAV_NORM_NTSC_443, CXAV_NORM_PAL_M,
                                       CXAV_NORM_PAL_60, CXAV_NORM_PAL,      CXAV_NORM_SECAM,
                                       CXAV_NORM_PAL_NC, CXAV_NORM_NTSC /* SECAM on 525 lines */ };
  CxavPort *port = &chip->port;
  guint8 flags[4], bands[3], noise[2];

  CXAV_PORT_SCRIPT (port, { ADI_CONTROL, SUB_USR_EN }, { INTERRUPT_CLEAR_1, SIGNAL_EVENTS },
                    { INTERRUPT_CLEAR_3, SD_AD_CHNG }, { ADI_CONTROL, USER_MAP });
  cxav_port_read (port, STATUS_1, flags, sizeof flags);
  if (!(flags[0] & IN_LOCK))
    return;
  cxav_port_read (port, LETTERBOX_1, bands, sizeof bands);
  cxav_port_read (port, ST_NOISE_READBACK_1, noise, sizeof noise);
  status->norm = detected[flags[0] >> AD_RESULT_SHIFT & 7];
  status->trick_play = !(flags[3] & STD_FLD_LEN);
  status->report.macrovision = flags[2] & MVCS_DET ? 2 + (flags[2] >> MVCS_T3_SHIFT & 1)
                                                   : (flags[2] & (MV_AGC_DET | MV_PS_DET)) != 0;
  if (bands[0] >= 6 && bands[2] >= 6) {
    status->report.letterbox_top = 2 * bands[0];
    status->report.letterbox_bottom = 2 * bands[2];
  }
  if (noise[0] & ST_NOISE_VLD)
    status->report.snr = 20 * log10 (0.7 / NOISE_VOLTS / MAX ((noise[0] & 7) << 8 | noise[1], 1));
}

/* The default line table skips some teletext lines. Teletext comes only in ancillary packets, so
 * the table is rewritten only for those. */
static void
start_slicing (CxavCompanion *chip)
{
  CxavPort *port = &chip->port;
  const gboolean whole_table = chip->wiring.ancillary && !cxav_companion_has_525_lines (chip);

  /* Puts VPS in the shared buffer, and reports every packet, not only those that change. */
  CXAV_PORT_SCRIPT (
      port, { ADI_CONTROL, SUB_USR_EN }, { VDP_OUTPUT_SEL, I2C_VPS },
      { VDP_ADF_CONFIG_1, chip->wiring.ancillary ? ADF_ENABLE | ADF_DID_DEFAULT : ADF_DID_DEFAULT },
      { VDP_LINE_00E, whole_table ? MAN_LINE_PGM | 0x01 : 0x00 });
  for (int line = 6; whole_table && line <= 24; line++)
    cxav_port_put (port, VDP_LINE_00F + line - 6,
                   line == 16   ? 0x21
                   : line == 22 ? 0x77
                   : line == 23 ? 0x40
                   : line == 24 ? 0
                                : 0x11);
  CXAV_PORT_SCRIPT (port, { VDP_STATUS, ALL_AVL }, { ADI_CONTROL, USER_MAP });
}

static void
read_packets (CxavCompanion *chip, int ready, gboolean second, CxavVbiData *data)
{
  CxavPort *port = &chip->port;
  guint8 bytes[13];

  if (ready & CC_AVL) {
    cxav_port_read (port, VDP_CCAP_DATA_0, bytes, 2);
    cxav_companion_add_packet (chip, data, CXAV_VBI_CAPTIONS, ready >> CC_EVEN_FIELD_SHIFT & 1,
                               bytes, 2);
  }
  if (ready & CGMS_WSS_AVL) {
    const gboolean cgms = cxav_companion_has_525_lines (chip);

    cxav_port_read (port, CGMS_WSS_DATA_0, bytes, 3);
    cxav_companion_add_packet (
        chip, data, cgms ? CXAV_VBI_CGMS : CXAV_VBI_WSS, cgms && second,
        (guint8[]){ bytes[2], bytes[1] & (cgms ? 0xFF : 0x3F), cgms ? bytes[0] & 0x0F : 0 }, 3);
  }
  if (ready & GS_PDC_VPS_UTC_AVL) {
    cxav_port_read (port, VDP_GS_VPS_PDC_UTC_0, bytes, 13);
    for (int i = 0; i < 13; i++)
      bytes[i] = cxav_reverse_byte (bytes[i]);
    cxav_companion_add_packet (chip, data, CXAV_VBI_VPS, FALSE, bytes, 13);
  }
  if (ready & VITC_AVL) {
    cxav_port_read (port, VDP_VITC_DATA_0, bytes, 10);
    if (bytes[8] == bytes[9]) /* the CRC as sent, and as computed */
      cxav_companion_add_packet (chip, data, CXAV_VBI_VITC, second, bytes, 8);
  }
}

/* The chip has no queue: each buffer stays frozen until its flag is cleared. */
static gboolean
read_sliced (CxavCompanion *chip, CxavVbiData *data)
{
  CxavPort *port = &chip->port;
  gboolean second;
  int ready;

  cxav_port_put (port, ADI_CONTROL, SUB_USR_EN);
  ready = cxav_port_get (port, VDP_STATUS);
  second = cxav_port_get (port, RAW_STATUS_2) >> EVEN_FIELD_SHIFT & 1;
  read_packets (chip, ready, second, data);
  if (ready & ALL_AVL)
    cxav_port_put (port, VDP_STATUS, ready & ALL_AVL);
  cxav_port_put (port, ADI_CONTROL, USER_MAP);
  return second;
}

/* PWRDN is ignored unless PDBP is set too. */
static void
go_to_sleep (CxavCompanion *chip)
{
  CXAV_PORT_SCRIPT (&chip->port, { ADI_CONTROL, USER_MAP },
                    { OUTPUT_CONTROL, TOD | OF_SEL_8_BIT_656 }, { POWER_MANAGEMENT, PWRDN | PDBP });
}

/* The datasheet's text gives no scale for peaking, the luma filters or noise reduction. Ours take
 * 0x80 for twice the gain, the 18 filters to run evenly from 2 MHz, and thresholds as 10-bit codes.
 */
/* clang-format off */
const CxavCompanionDriver cxav_adv7188_driver = {
  "ADV7188", .subaddress_bytes = 1,
  .norms = CXAV_EVERY_NORM,
  .services = CXAV_VBI_BIT (CAPTIONS) | CXAV_VBI_BIT (WSS) | CXAV_VBI_BIT (CGMS) | CXAV_VBI_BIT (VPS) | CXAV_VBI_BIT (VITC),
  .inputs = "composite on pins 1 to 11, S-Video on 1,4 or 2,5 or 3,6, YPbPr on 1,4,5 or 2,3,6, "
            "and SCART's RGB on 4 to 6 or 7 to 9",
  .steps = {
    [CXAV_CONTROL_HUE] = { .unit = -90.0 / 128, -128, 127 },
    [CXAV_CONTROL_BRIGHTNESS] = { .unit = 0.204 / 128 / 0.7, -128, 127 },
    [CXAV_CONTROL_CONTRAST] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_SATURATION] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_COMB] = { .choices = CXAV_3_LINE_COMBS | CXAV_CHOICE_BIT (COMB_5_LINE) },
    [CXAV_CONTROL_PEAKING] = { .unit = 0.5, 0, 12 },
    [CXAV_CONTROL_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_CHROMA_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_COLOR_KILLER] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_WHITE_CRUSH] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_LUMA_GAIN] = { .unit = 1.0 / 64, 59, 214, .zero_is_apart = TRUE },
    [CXAV_CONTROL_KILL_THRESHOLD] = { .n_values = 8, { 0, 0.005, 0.015, 0.025, 0.04, 0.085, 0.16, 0.32 }, TRUE },
    [CXAV_CONTROL_LUMA_BANDWIDTH] = { .unit = 0.25, 8, 25, .zero_is_apart = TRUE },
    [CXAV_CONTROL_CHROMA_BANDWIDTH] = { .n_values = 3, { 0, 1.5, 2.17 }, TRUE },
    [CXAV_CONTROL_LUMA_DELAY] = { .unit = 0.5e9 / CXAV_PIXEL_RATE, -14, 9 },
    [CXAV_CONTROL_NOISE_REDUCTION] = { .unit = 1.0 / CXAV_LUMA_CODES, 0, 255 },
    [CXAV_CONTROL_TRANSIENTS] = { .unit = 0.25, 0, 4 },
    [CXAV_CONTROL_BLUE_SCREEN] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_OVERLAY] = { .choices = CXAV_CHOICE_BIT (OVERLAY_AUTO) | CXAV_CHOICE_BIT (OVERLAY_COMPOSITE) | CXAV_CHOICE_BIT (OVERLAY_RGB) },
    [CXAV_CONTROL_OVERLAY_ALPHA] = { .unit = 1.0 / 64, 0, 64 },
    [CXAV_CONTROL_COMPONENT_LEVELS] = CXAV_ANY_STEPS,
  },
  can_route, bring_up, tune, apply, NULL, read_status, start_slicing, read_sliced, go_to_sleep,
};
/* clang-format on */
