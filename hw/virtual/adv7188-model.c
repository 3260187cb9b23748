#include "virtual/adv7188-model.h"

#include "chips/adv7188/registers.h"

#include <math.h>
#include <string.h>

#define LAST_REGISTER 0xFC
#define RESET_TIME (2 * CXAV_MS)

enum {
  USER,
  SUB,
  HIDDEN,
  N_PAGES
};

typedef struct {
  CxavCompanionModel model;
  guint8 pages[N_PAGES][256]; /* as written */
  gint64 ready_time;
  int luma_gain; /* latched when its second byte is written */
  gboolean lost_lock;
} Chip;

static void
reset (Chip *chip)
{
  static const guint8 values[][2] = {
    { 0x01, 0xC8 }, { 0x03, 0x0C }, { 0x04, 0x45 }, { 0x07, 0x7F }, { 0x08, 0x80 }, { 0x0C, 0x36 },
    { 0x0D, 0x7C }, { 0x14, 0x12 }, { 0x17, 0x01 }, { 0x18, 0x93 }, { 0x19, 0xF1 }, { 0x27, 0x58 },
    { 0x2B, 0xE1 }, { 0x2C, 0xAE }, { 0x2D, 0xF4 }, { 0x38, 0x80 }, { 0x39, 0xC0 }, { 0x3A, 0x11 },
    { 0x3D, 0x43 }, { 0x4D, 0xEF }, { 0x4E, 0x08 }, { 0x50, 0x08 }, { 0x51, 0x24 }, { 0xE3, 0x80 },
    { 0xE4, 0x80 }, { 0xE5, 0x25 }, { 0xED, 0x10 }, { 0xEF, 0x4A }, { 0xF1, 0x0C }, { 0xFB, 0x40 },
    { 0xFC, 0x04 }
  };

  memset (chip->pages, 0, sizeof chip->pages);
  for (gsize i = 0; i < G_N_ELEMENTS (values); i++)
    chip->pages[USER][values[i][0]] = values[i][1];
  chip->pages[SUB][INTERRUPT_CONFIGURATION_0] = 0x10;
  chip->pages[SUB][VDP_OUTPUT_SEL] = 0x30;
}

static int
page_of (const Chip *chip, int reg)
{
  const int page = chip->pages[USER][ADI_CONTROL];

  return reg < 0x40 ? USER : page & 0x80 ? HIDDEN : page & 0x20 ? SUB : USER;
}

static gboolean
answers (CxavCompanionModel *model)
{
  return model->device.now >= ((Chip *) model)->ready_time;
}

static gboolean
write_register (CxavCompanionModel *model, int reg, guint8 value)
{
  Chip *chip = (Chip *) model;
  guint8 *r = chip->pages[page_of (chip, reg)];
  const gboolean sub = page_of (chip, reg) == SUB;

  if (reg == POWER_MANAGEMENT && (value & 0x80)) {
    reset (chip);
    chip->ready_time = model->device.now + RESET_TIME;
    return FALSE;
  }
  if (reg > LAST_REGISTER)
    return FALSE;
  if (sub && (reg == INTERRUPT_CLEAR_1 || reg == INTERRUPT_CLEAR_3))
    r[reg - 1] &= ~value;
  else if (sub && reg == VDP_STATUS)
    r[reg] &= ~(value | (value & 1) << 1);
  else
    r[reg] = value;
  if (reg == LUMA_GAIN_CONTROL_2)
    chip->luma_gain = (r[LUMA_GAIN_CONTROL_1] & 15) << 8 | value;
  return TRUE;
}

static guint8
read_lock (Chip *chip)
{
  static const guint8 codes[CXAV_N_NORMS] = {
    [CXAV_NORM_NTSC_443] = 1, [CXAV_NORM_PAL_M] = 2, [CXAV_NORM_PAL_60] = 3, [CXAV_NORM_PAL] = 4,
    [CXAV_NORM_PAL_N] = 4,    [CXAV_NORM_SECAM] = 5, [CXAV_NORM_PAL_NC] = 6
  };
  const CxavCompanionSignal *seen = &chip->model.seen;
  const int lost = chip->lost_lock;

  chip->lost_lock = FALSE;
  return (guint8) ((seen->standard != NULL) | lost << 1 | (seen->has_colour ? 0x04 : 0x80) |
                   codes[cxav_companion_signal_norm (seen)] << 4);
}

static guint8
read_register (CxavCompanionModel *model, int reg)
{
  static const guint8 macrovision[] = { 0, 0x0C, 0x0D, 0x0F };
  Chip *chip = (Chip *) model;
  const CxavCompanionSignal *seen = &model->seen;
  const int page = page_of (chip, reg);
  const int noise = (int) MIN (lround (0.7 / 390.6e-6 * pow (10, -seen->report.snr / 20)), 0x7FF);

  if (page == SUB && reg == RAW_STATUS_2)
    return (guint8) (seen->is_second << 4);
  switch (page == USER ? reg : 0) {
  case STATUS_1:
    return read_lock (chip);
  case STATUS_2:
    return macrovision[seen->report.macrovision];
  case STATUS_3:
    return !seen->standard ? 0x10
                           : (guint8) (0x61 | cxav_companion_signal_has_625_lines (seen) << 2 |
                                       (seen->standard->colour == CXAV_COLOUR_PAL) << 7);
  case LUMA_GAIN_CONTROL_1: /* the gain that it has found */
    return 0xF4;
  case LUMA_GAIN_CONTROL_2:
    return 0x68;
  case LETTERBOX_1:
    return (guint8) (seen->report.letterbox_top / 2);
  case LETTERBOX_3:
    return (guint8) (seen->report.letterbox_bottom / 2);
  case ST_NOISE_READBACK_1:
    return seen->report.snr > 0 ? (guint8) (0x08 | noise >> 8) : 0;
  case ST_NOISE_READBACK_2:
    return (guint8) noise;
  case FB_CONTROL_1: /* the state of fast blanking */
    return 0;
  default:
    return chip->pages[page][MIN (reg, LAST_REGISTER)];
  }
}

static int
next (CxavCompanionModel *model, int reg)
{
  return MIN (reg + 1, 0xFF);
}

static CxavCompanionInput
describe_input (const guint8 *r)
{
  const int code = r[INPUT_CONTROL] & 15, adcs_off = r[ADC_CONTROL] & 15,
            rgb = r[FB_CONTROL_5] & 1 ? 4 : 7;
  const int pin = code < 6 ? code + 1 : code - 4;

  if (code >= 6 && code <= 8)
    return (CxavCompanionInput){ CXAV_SIGNAL_YC, { code - 5, adcs_off & 4 ? -1 : code - 2 } };
  if (code == 9 || code == 10)
    return (CxavCompanionInput){ CXAV_SIGNAL_YPBPR,
                                 { code - 8, 13 - code, adcs_off & 6 ? -1 : code - 4 } };
  if (adcs_off == 0)
    return (CxavCompanionInput){ CXAV_SIGNAL_SCART, { pin, rgb, rgb + 1, rgb + 2 } };
  return (CxavCompanionInput){ CXAV_SIGNAL_COMPOSITE, { pin } };
}

static void
describe_filters (const guint8 *r, gboolean pal, double *controls)
{
  static const double luma_delays[] = { 0, 37, -74, -37 };
  const int comb = r[pal ? 0x39 : 0x38], filter = r[SHAPING_FILTER_CONTROL] & 31;

  controls[CXAV_CONTROL_COMB] = (comb & 7) == 0   ? CXAV_COMB_AUTO
                                : (comb & 7) == 4 ? CXAV_COMB_NOTCH
                                : (comb & 7) != 6 ? CXAV_COMB_2_LINE
                                : comb >> 6 == 3  ? CXAV_COMB_5_LINE
                                                  : CXAV_COMB_3_LINE;
  controls[CXAV_CONTROL_PEAKING] = 20 * log10 (MAX (r[PEAKING_CONTROL], 0x40) / 64.0);
  controls[CXAV_CONTROL_LUMA_BANDWIDTH] =
      !(r[SHAPING_FILTER_CONTROL_2] & 0x80) && filter >= 2 && filter <= 19 ? 1.5 + filter / 4.0 : 0;
  controls[CXAV_CONTROL_CHROMA_BANDWIDTH] = r[SHAPING_FILTER_CONTROL] >> 5 == 0   ? 1.5
                                            : r[SHAPING_FILTER_CONTROL] >> 5 == 1 ? 2.17
                                                                                  : 0;
  controls[CXAV_CONTROL_LUMA_DELAY] = r[PIXEL_DELAY_CONTROL] & 0x40
                                          ? 0
                                          : luma_delays[r[PIXEL_DELAY_CONTROL] & 3] -
                                                148.1 * ((r[PIXEL_DELAY_CONTROL] >> 3 & 7) - 3);
  controls[CXAV_CONTROL_NOISE_REDUCTION] =
      r[CTI_DNR_CONTROL_1] & 0x20 ? r[CTI_DNR_CONTROL_4] / CXAV_LUMA_CODES : 0;
  controls[CXAV_CONTROL_TRANSIENTS] =
      r[CTI_DNR_CONTROL_1] & 1 ? 1 - (r[CTI_DNR_CONTROL_1] >> 2 & 3) / 4.0 : 0;
}

static void
describe_levels (const Chip *chip, double *controls)
{
  static const double thresholds[] = { 0.005, 0.015, 0.025, 0.04, 0.085, 0.16, 0.32, 0.32 };
  const guint8 *r = chip->pages[USER];
  const int mode = r[AGC_MODE_CONTROL] >> 4 & 7, overlay = r[FB_CONTROL_1] & 3;

  controls[CXAV_CONTROL_BRIGHTNESS] = (gint8) r[BRI] * 1.594 / 700;
  controls[CXAV_CONTROL_CONTRAST] = r[CON] / 128.0;
  controls[CXAV_CONTROL_SATURATION] = MIN (r[SD_SATURATION_CB], r[SD_SATURATION_CR]) / 128.0;
  controls[CXAV_CONTROL_HUE] = (gint8) r[HUE_ADJUST] * -0.7031;
  controls[CXAV_CONTROL_AGC] = mode != 7;
  controls[CXAV_CONTROL_WHITE_CRUSH] = mode != 4;
  controls[CXAV_CONTROL_LUMA_GAIN] =
      mode == 0 ? chip->luma_gain /
                      (cxav_companion_signal_has_625_lines (&chip->model.seen) ? 1222.0 : 1128.0)
                : 0;
  controls[CXAV_CONTROL_CHROMA_AGC] = (r[AGC_MODE_CONTROL] & 3) == 2;
  controls[CXAV_CONTROL_COLOR_KILLER] = r[MISC_GAIN_CONTROL] >> 6 & 1;
  controls[CXAV_CONTROL_KILL_THRESHOLD] = thresholds[r[MANUAL_WINDOW_CONTROL] >> 4 & 7];
  controls[CXAV_CONTROL_BLUE_SCREEN] = (r[DEFAULT_VALUE_C] & 15) > 8;
  controls[CXAV_CONTROL_OVERLAY] = overlay >= 2                            ? CXAV_OVERLAY_AUTO
                                   : overlay == 1 || (r[FB_CONTROL_1] & 4) ? CXAV_OVERLAY_RGB
                                                                           : CXAV_OVERLAY_COMPOSITE;
  controls[CXAV_CONTROL_OVERLAY_ALPHA] = overlay == 1 ? MIN (r[FB_CONTROL_2], 64) / 64.0 : 1;
}

/* The chip scales YPbPr by its sync, for the levels of its table 44. The board's signal has
 * SMPTE's.
 */
static void
describe_component_levels (const guint8 *r, gboolean has_625_lines, double *controls)
{
  /* In millivolts: SMPTE, MII, Betacam's variant, and Betacam. */
  static const struct {
    double white, chroma, sync;
  } levels[] = { { 700, 350, 300 }, { 700, 324, 300 }, { 714, 505, 286 }, { 714, 467, 286 } };
  const int code = r[INPUT_CONTROL] >> 4;
  /* The odd codes have set-up, but 1 only on 525 lines. */
  const gboolean has_setup = code % 2 == 1 && !(code == 1 && has_625_lines);
  const int row = (r[VIDEO_SELECTION] >> 5 & 1) << 1 | has_setup;
  const double gain = levels[row].sync / levels[0].sync, black = has_setup ? 0.075 : 0;

  controls[CXAV_CONTROL_BRIGHTNESS] -= controls[CXAV_CONTROL_CONTRAST] * black / (1 - black);
  controls[CXAV_CONTROL_CONTRAST] *= gain * levels[0].white / levels[row].white / (1 - black);
  controls[CXAV_CONTROL_SATURATION] *= gain * levels[0].chroma / levels[row].chroma;
}

static void
describe (CxavCompanionModel *model, CxavCompanionView *view)
{
  static const CxavNorm norms[16] = { [4] = CXAV_NORM_NTSC_JP, CXAV_NORM_NTSC,  CXAV_NORM_PAL_60,
                                      CXAV_NORM_NTSC_443,      CXAV_NORM_PAL,   CXAV_NORM_PAL_N,
                                      CXAV_NORM_PAL_M,         CXAV_NORM_PAL_M, CXAV_NORM_PAL_NC,
                                      CXAV_NORM_PAL_NC,        CXAV_NORM_SECAM, CXAV_NORM_SECAM };
  const Chip *chip = (Chip *) model;
  const guint8 *r = chip->pages[USER];
  const CxavStandard *standard = model->seen.standard;
  /* A crystal stops if the chip is told that it has a TTL clock. */
  const gboolean has_clock = !(r[ANALOG_CONTROL_INTERNAL] & 0x04) &&
                             ((r[ADI_CONTROL_2] & 0x40) == 0) == model->has_27_mhz_clock;

  view->decodes = has_clock && (r[POWER_MANAGEMENT] & 0x24) != 0x24 &&
                  (r[OUTPUT_CONTROL] == 0x0C || r[OUTPUT_CONTROL] == 0x00) &&
                  r[NTSC_V_BIT_BEGIN] == 0x25 && !(r[ADC_CONTROL] & 8);
  view->input = describe_input (r);
  view->norm = norms[r[INPUT_CONTROL] >> 4];
  view->no_setup = r[INPUT_CONTROL] >> 4 == 0 || r[INPUT_CONTROL] >> 4 == 2;
  describe_filters (
      r, standard && standard->norm != CXAV_NORM_NTSC && standard->norm != CXAV_NORM_NTSC_JP,
      view->values.value);
  describe_levels (chip, view->values.value);
  if (view->input.layout == CXAV_SIGNAL_YPBPR)
    describe_component_levels (r, cxav_companion_signal_has_625_lines (&model->seen),
                               view->values.value);
}

/* A buffer is frozen while its flag is set. By default, WSS and CGMS set their flag only when they
 * change. */
static void
take_packet (Chip *chip, const CxavVbiPacket *packet)
{
  static const struct {
    guint8 flag, reg, size;
  } buffers[CXAV_N_VBI_SERVICES] = { [CXAV_VBI_CAPTIONS] = { 0x01, VDP_CCAP_DATA_0, 2 },
                                     [CXAV_VBI_WSS] = { 0x04, CGMS_WSS_DATA_0, 3 },
                                     [CXAV_VBI_CGMS] = { 0x04, CGMS_WSS_DATA_0, 3 },
                                     [CXAV_VBI_VPS] = { 0x10, VDP_GS_VPS_PDC_UTC_0, 13 },
                                     [CXAV_VBI_VITC] = { 0x40, VDP_VITC_DATA_0, 10 } };
  guint8 *r = chip->pages[SUB], bytes[13] = { 0 };
  const int flag = buffers[packet->service].flag, reg = buffers[packet->service].reg,
            size = buffers[packet->service].size;

  if (!flag || (r[VDP_STATUS] & flag) || (flag == 0x10 && r[VDP_OUTPUT_SEL] >> 6 != 1))
    return;
  for (int i = 0; i < size; i++)
    bytes[i] = flag == 0x04   ? packet->bytes[2 - i]
               : flag == 0x10 ? cxav_reverse_byte (packet->bytes[i])
                              : packet->bytes[i];
  if (flag == 0x04 && (r[VDP_OUTPUT_SEL] & 0x10) && memcmp (r + reg, bytes, size) == 0)
    return;
  memcpy (r + reg, bytes, size);
  r[VDP_STATUS] |= flag | (flag == 0x01 && chip->model.seen.is_second) << 1;
}

static void
see (CxavCompanionModel *model, const CxavCompanionSignal *before, const CxavVbiData *data)
{
  Chip *chip = (Chip *) model;
  const CxavCompanionSignal *seen = &model->seen;
  const gboolean lost = before->standard && !seen->standard;

  chip->lost_lock |= lost;
  chip->pages[SUB][INTERRUPT_STATUS_1] |= (seen->standard && !before->standard) | lost << 1 |
                                          (seen->report.macrovision != before->report.macrovision)
                                              << 6;
  chip->pages[SUB][INTERRUPT_STATUS_3] |= (seen->standard && seen->standard != before->standard)
                                          << 3;
  for (int i = 0; i < data->n_packets; i++)
    take_packet (chip, &data->packets[i]);
}

static gboolean
interrupts (CxavCompanionModel *model)
{
  const guint8 *r = ((Chip *) model)->pages[SUB];

  return r[INTERRUPT_CONFIGURATION_0] >> 6 == 3 && ((r[INTERRUPT_STATUS_1] & r[INTERRUPT_MASK_1]) ||
                                                    (r[INTERRUPT_STATUS_3] & r[INTERRUPT_MASK_3]));
}

CxavCompanionModel *
cxav_adv7188_model_new (void)
{
  static const CxavCompanionModelOps ops = {
    .subaddress_bytes = 1,
    .answers = answers,
    .write = write_register,
    .read = read_register,
    .next = next,
    .describe = describe,
    .see = see,
    .interrupts = interrupts,
  };
  Chip *chip = g_new0 (Chip, 1);

  cxav_companion_model_init (&chip->model, &ops);
  reset (chip);
  return &chip->model;
}
