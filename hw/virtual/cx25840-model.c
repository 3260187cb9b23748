#include "virtual/cx25840-model.h"

#include "chips/cx25840/registers.h"
#include "virtual/infrared-model.h"

#include <math.h>

#define N_REGISTERS 0x1000
#define N_FIFOS 4 /* captions, Gemstar 1x and 2x, WSS */

typedef struct {
  CxavCompanionModel model;
  guint8 r[N_REGISTERS];
  gboolean sleeps_on_vip;
  CxavModelFifo fifos[N_FIFOS]; /* a byte, with its status above it */
  CxavInfraredModel infrared;
} Chip;

static const CxavNorm norms[16] = {
  [1] = CXAV_NORM_NTSC, CXAV_NORM_NTSC_JP, CXAV_NORM_NTSC_443,
  CXAV_NORM_PAL,        CXAV_NORM_PAL_M,   CXAV_NORM_PAL_N,
  CXAV_NORM_PAL_NC,     CXAV_NORM_PAL_60,  [12] = CXAV_NORM_SECAM
};
static const int depths[N_FIFOS] = { 10, 10, 20, 6 };

static guint32
word (const Chip *chip, int reg, int size)
{
  guint32 value = 0;

  while (size-- > 0)
    value = value << 8 | chip->r[reg + size];
  return value;
}

static void
load_timing (Chip *chip)
{
  static const guint8 block[] = { 0x7A, 0x00, 0x2D, 0x5A, 0x14, 0x70, 0x1E, 0x20,
                                  0x1F, 0x82, 0x58, 0xE6, 0x1F, 0x7C, 0x08, 0x00 };

  memcpy (chip->r + HBLANK_CNT, block, sizeof block);
}

static void
reset_video (Chip *chip)
{
  static const guint16 values[][2] = { { 0x401, 0xF0 }, { 0x402, 0x04 }, { 0x404, 0x31 },
                                       { 0x405, 0x25 }, { 0x40D, 0x01 }, { 0x412, 0xFF },
                                       { 0x413, 0x06 }, { 0x415, 0x80 }, { 0x420, 0x80 },
                                       { 0x421, 0x80 }, { 0x488, 0x20 }, { 0x48A, 0x21 },
                                       { 0x48B, 0xF8 }, { 0x49F, 0x20 }, { 0x4A2, 0x0C } };

  memset (chip->r + VIDEO_MODE_1, 0, 0x100);
  for (gsize i = 0; i < G_N_ELEMENTS (values); i++)
    chip->r[values[i][0]] = (guint8) values[i][1];
  load_timing (chip);
}

static void
take_firmware_byte (Chip *chip)
{
  const guint32 address = word (chip, DL_ADDR, 2) + ((chip->r[DL_CONTROL] & 0x1B) == 0x0B);

  chip->r[DL_ADDR] = (guint8) address;
  chip->r[DL_ADDR + 1] = (guint8) (address >> 8);
}

static gboolean
is_read_only (const Chip *chip, int reg)
{
  if (reg == VGA_GAIN || reg == AGC_GAIN || reg == AGC_GAIN_HIGH) /* while their loops run */
    return chip->r[DFE_CONTROL] & (reg == VGA_GAIN ? 0x10 : 0x40);
  return reg == DEVICE_ID || reg == DEVICE_ID + 1 ||
         (reg >= COPY_PROTECTION_STATUS && reg <= GENERAL_STATUS_2);
}

static gboolean
write_register (CxavCompanionModel *model, int reg, guint8 value)
{
  Chip *chip = (Chip *) model;

  reg %= N_REGISTERS;
  if (reg >= IR_CONTROL_1 && reg < 0x240)
    cxav_infrared_model_write (&chip->infrared, reg - IR_CONTROL_1, value);
  else if (reg == INTERRUPT_STATUS_1 || reg == INTERRUPT_STATUS_2)
    chip->r[reg] &= ~value;
  else if (reg == DL_DATA)
    take_firmware_byte (chip);
  else if (reg == SOFT_RESET_MASK_2 && (value & 0x80))
    reset_video (chip);
  else if (!is_read_only (chip, reg))
    chip->r[reg] = value;
  if (reg == VIDEO_MODE_1 && !(value & 0x20))
    load_timing (chip);
  for (int i = 0; reg == VBI_FIFO_RESET && i < N_FIFOS; i++)
    chip->fifos[i].count *= !(value >> i & 1);
  return TRUE;
}

static guint8
read_register (CxavCompanionModel *model, int reg)
{
  Chip *chip = (Chip *) model;
  const int index = (reg - CC_STAT) / 2;

  if (reg >= IR_CONTROL_1 && reg < 0x240)
    return cxav_infrared_model_read (&chip->infrared, reg - IR_CONTROL_1);
  if (reg < CC_STAT || reg > WSS_STAT + 1)
    return chip->r[reg % N_REGISTERS];
  if (reg % 2 == 0) {
    CxavModelFifo *fifo = &chip->fifos[index];
    const guint8 status =
        fifo->count == 0
            ? 0
            : (guint8) (fifo->entries[0] >> 8 | 0x20 | (fifo->count == depths[index]) << 6);

    if (chip->r[HOST_REGISTER_2] & 1) /* prefetch */
      cxav_fifo_pop (fifo);
    return status;
  }
  return (guint8) cxav_fifo_pop (&chip->fifos[index]);
}

static int
next (CxavCompanionModel *model, int reg)
{
  return reg + !(((Chip *) model)->r[HOST_REGISTER_1] & 0x20);
}

static gboolean
access_vip (CxavCompanionModel *model, int address, gboolean writes, guint8 *byte)
{
  Chip *chip = (Chip *) model;

  if (address < 0x10) {
    chip->sleeps_on_vip = writes && address == 8 ? (*byte & 3) != 0 : chip->sleeps_on_vip;
    *byte = 0;
    return TRUE;
  }
  if (address >= N_REGISTERS || chip->sleeps_on_vip)
    return FALSE;
  if (writes)
    return write_register (model, address, *byte);
  *byte = read_register (model, address);
  return TRUE;
}

static CxavCompanionInput
describe_input (const guint8 *r)
{
  const int mode = r[VIDEO_MODE_2] >> 1 & 3, second = r[VIDEO_INPUT_CONTROL] >> 4 & 3,
            third = r[VIDEO_INPUT_CONTROL] >> 6;
  const int pins[] = { 1 + (r[VIDEO_INPUT_CONTROL] & 7), second < 3 ? 4 + second : -1,
                       third < 2 ? 7 + third : -1 };

  if (mode == 3 && (r[MISC_CHIP_CONTROL] & 0x04))
    return (CxavCompanionInput){ CXAV_SIGNAL_YPBPR, { pins[0], pins[1], pins[2] } };
  if (mode != 0)
    return (CxavCompanionInput){ CXAV_SIGNAL_YC,
                                 { pins[0], pins[(r[MISC_CHIP_CONTROL] & 0x06) == 0x02 ? 2 : 1] } };
  return (CxavCompanionInput){ CXAV_SIGNAL_COMPOSITE, { pins[0] } };
}

static void
describe_picture (const Chip *chip, double *controls)
{
  static const double peakings[] = { 2, 3.5, 5, 6 }, corings[] = { 0, 16, 32, 64 },
                      chroma_corings[] = { 0, 7, 15, 31 };
  const guint8 *r = chip->r;
  const int combs = r[COMB_ENABLE] & 0x66;

  controls[CXAV_CONTROL_BRIGHTNESS] = (gint8) r[BRIGHT] * 2 / CXAV_LUMA_CODES;
  controls[CXAV_CONTROL_CONTRAST] = r[CNTRST] / 128.0;
  controls[CXAV_CONTROL_SATURATION] = MIN (r[USAT], r[VSAT]) / 128.0;
  controls[CXAV_CONTROL_HUE] = (gint8) r[HUE_ADJUST] * 0.3516;
  controls[CXAV_CONTROL_PEAKING] = r[LUMA_CONTROL] & 4 ? peakings[r[LUMA_CONTROL] & 3] : 0;
  controls[CXAV_CONTROL_CORING] = corings[r[LUMA_CONTROL] >> 6] / CXAV_LUMA_CODES;
  controls[CXAV_CONTROL_CHROMA_CORING] = chroma_corings[r[CHROMA_CONTROL] & 3] / CXAV_CHROMA_CODES;
  controls[CXAV_CONTROL_LUMA_DELAY] = (gint8) (r[CHROMA_CONTROL] << 3 & 0xE0) / -32.0 * 74.07;
  controls[CXAV_CONTROL_COMB] = combs == 0      ? CXAV_COMB_NOTCH
                                : combs == 0x22 ? CXAV_COMB_2_LINE
                                : combs == 0x44 ? CXAV_COMB_3_LINE
                                                : CXAV_COMB_AUTO;
  controls[CXAV_CONTROL_NOTCH_WIDTH] = r[COMB_BANDWIDTH] >> 6 == 0   ? 0.6
                                       : r[COMB_BANDWIDTH] >> 6 == 1 ? 1
                                                                     : 1.5;
  controls[CXAV_CONTROL_CHROMA_BANDWIDTH] = r[COMB_BANDWIDTH] & 0x30 ? 0 : 0.6;
  controls[CXAV_CONTROL_WHITE_CRUSH] = r[VIDEO_MODE_2] >> 7;
  controls[CXAV_CONTROL_CHROMA_AGC] = r[VIDEO_MODE_2] >> 6 & 1;
  controls[CXAV_CONTROL_COLOR_KILLER] = r[VIDEO_MODE_2] >> 5 & 1;
  controls[CXAV_CONTROL_KILL_THRESHOLD] = 0.1;
  controls[CXAV_CONTROL_LUMA_GAIN] =
      r[DFE_CONTROL] & 0x40 ? 0 : (word (chip, AGC_GAIN, 2) & 0xFFF) / 256.0;
  controls[CXAV_CONTROL_BLUE_SCREEN] = r[VIDEO_OUT_CONTROL_1] >> 7;
  controls[CXAV_CONTROL_FAST_LOCK] = (r[VIDEO_MODE_3] & 1) && (r[VIDEO_MODE_2] & 0x18) == 0x08;
}

static void
describe (CxavCompanionModel *model, CxavCompanionView *view)
{
  const Chip *chip = (Chip *) model;
  const guint8 *r = chip->r;
  const CxavStandard *forced = cxav_standard_get (norms[r[VIDEO_MODE_1] & 15]);
  const double subcarrier = word (chip, SC_STEP, 3) * (double) CXAV_PIXEL_RATE / (1 << 21);
  const gboolean clocks_run = (r[DLL1_DIAG_2] & 0xFE) == 0xE0 && (r[DLL2_DIAG_2] & 0xFE) == 0xE0;

  view->decodes = clocks_run && !(r[HOST_REGISTER_1] & 1) && !chip->sleeps_on_vip &&
                  (r[PIN_CONTROL_2] & 0x0C) == 0x0C && (r[VIDEO_OUT_CONTROL_1] & 7) == 1 &&
                  (word (chip, SRC_DECIM_RATIO, 2) & 0x3FF) == 0x21F;
  view->input = describe_input (r);
  view->norm = norms[r[VIDEO_MODE_1] & 15];
  view->no_setup = r[VIDEO_MODE_1] >> 7;
  if (forced && forced->colour != CXAV_COLOUR_SECAM &&
      fabs (subcarrier / cxav_standard_subcarrier_hz (forced) - 1) > 5e-4)
    view->colourless = G_MAXUINT;
  if (!forced && (r[VIDEO_MODE_4] & 3) == 0)
    view->colourless = 1u << CXAV_NORM_PAL_M;
  /* The usual algorithm first waits for a vertical sync where it expects one. */
  view->late_fields = !(r[VIDEO_MODE_3] & 1);
  view->step = 1 + word (chip, HSCALE, 3) / 1048576.0;
  view->row_step = 1 + (-word (chip, VSCALE, 2) & 0x1FFF) / 512.0;
  describe_picture (chip, view->values.value);
}

static void
take_packet (Chip *chip, const CxavVbiPacket *packet)
{
  const CxavCompanionSignal *seen = &chip->model.seen;
  const gboolean wide = packet->service == CXAV_VBI_WSS || packet->service == CXAV_VBI_CGMS;
  const int first_line = cxav_companion_signal_has_625_lines (seen) ? 6 : 10;
  const int index = packet->line - (seen->is_second ? seen->standard->raster->field_rows : 0) -
                    first_line - chip->r[VBI_OFFSET];
  const int code = index < 0 || index > 16
                       ? 0
                       : chip->r[VBI_LINE_CONTROL_1 + index] >> (seen->is_second ? 0 : 4) & 15;
  const int fifo = wide ? 3 : 0;

  if (code != (wide ? 4 : packet->service == CXAV_VBI_CAPTIONS ? 6 : -1))
    return;
  for (int i = 0; i < (packet->service == CXAV_VBI_CGMS ? 3 : 2); i++)
    cxav_fifo_push (&chip->fifos[fifo], depths[fifo],
                    packet->bytes[i] | (i | seen->is_second << 4) << 8);
  chip->r[INTERRUPT_STATUS_2] |= 0x08 << fifo;
}

static void
see (CxavCompanionModel *model, const CxavCompanionSignal *before, const CxavVbiData *data)
{
  static const guint8 macrovision[] = { 0, 0x11, 0xB2, 0x73 };
  Chip *chip = (Chip *) model;
  const CxavCompanionSignal *seen = &model->seen;
  int code = chip->r[GENERAL_STATUS_1] & 15; /* it stays when the signal goes */

  for (int i = 1; seen->standard && i < 16; i++)
    code = norms[i] == seen->standard->norm ? i : code;
  chip->r[INTERRUPT_STATUS_1] |= (code != (chip->r[GENERAL_STATUS_1] & 15)) << 6 |
                                 (!seen->standard != !before->standard) * 0x18;
  chip->r[INTERRUPT_STATUS_2] |= (!seen->standard != !before->standard) << 2 |
                                 (seen->report.macrovision != before->report.macrovision) << 1;
  chip->r[COPY_PROTECTION_STATUS] = macrovision[seen->report.macrovision];
  chip->r[GENERAL_STATUS_1] = (guint8) (seen->is_second << 4 | code);
  chip->r[GENERAL_STATUS_2] = seen->standard ? (guint8) (0x75 | seen->has_colour << 3) : 0x02;
  for (int i = 0; seen->standard && i < data->n_packets; i++)
    take_packet (chip, &data->packets[i]);
}

static gboolean
interrupts (CxavCompanionModel *model)
{
  const Chip *chip = (Chip *) model;

  return (chip->r[PIN_CONTROL_1] & 0x08) &&
         (word (chip, INTERRUPT_STATUS_1, 2) & ~word (chip, INTERRUPT_MASK_1, 2));
}

static void
pass_time (CxavCompanionModel *model)
{
  Chip *chip = (Chip *) model;

  cxav_infrared_model_advance (&chip->infrared, model->device.now, chip->r[PIN_CONTROL_1] >> 5 & 1);
}

static gboolean
runs_firmware (const Chip *chip)
{
  return (chip->r[DL_CONTROL] & 0x10) && word (chip, DL_ADDR, 2) > 0;
}

static guint
searched_systems (const Chip *chip)
{
  static const double carriers[] = { 5.5e6, 6.5e6, 6.5e6, 6.5e6, 6e6,
                                     6.5e6, 4.5e6, 4.5e6, 4.5e6, 10.7e6 };
  const int search = chip->r[AUDIO_CONFIG] & 15, variant = chip->r[DEVICE_ID] >> 4;
  guint systems = 0;

  for (CxavSoundSystem system = 1; system < CXAV_N_SYSTEMS; system++) {
    const CxavSoundSystemInfo *info = cxav_sound_system_info (system);
    const gboolean american = system == CXAV_SYSTEM_BTSC || system == CXAV_SYSTEM_EIAJ;
    const gboolean wanted =
        search < 10 ? carriers[search] == info->carrier && (search == 5) == (info->deviation == 0)
                    : system != CXAV_SYSTEM_FM_RADIO &&
                          (info->carrier > 4.5e6 || (chip->r[AUDIO_FORMAT_CONTROL] & 7));

    systems |= (wanted && (variant == 3 || system == CXAV_SYSTEM_FM_M || (variant < 2) == american))
               << system;
  }
  return systems;
}

static CxavCompanionSound
describe_sound (CxavCompanionModel *model)
{
  static const CxavLanguage languages[8] = {
    CXAV_LANGUAGE_MONO, CXAV_LANGUAGE_SECOND, [3] = CXAV_LANGUAGE_ANALOG, [7] = CXAV_LANGUAGE_BOTH
  };
  const Chip *chip = (Chip *) model;
  const guint8 *r = chip->r;
  const gboolean is_serial = (r[PATH1_SELECT] & 15) == 2,
                 takes_third = (r[MISC_CHIP_CONTROL] & 0x06) != 0;
  const gboolean has_clock = r[AUX_PLL_INT] == 0x0A &&
                             r[AUX_PLL_POST] == (is_serial ? 0x18 : 0x10) && !(r[SOFT_RESET] & 1) &&
                             !(r[HOST_REGISTER_1] & 1);
  const double balance = 1 - pow (10, (r[PATH1_BALANCE] & 0x7F) / -20.0);
  CxavCompanionSound sound = {
    .systems = searched_systems (chip),
    .is_serial = is_serial,
    .is_master = has_clock && (r[SA_OUT_CONTROL_2] & 1),
    .sony = r[SA_OUT_CONTROL_1] >> 7,
    .high_deviation = r[PREFERRED_MODE] >> 6 != 0,
    .language = runs_firmware (chip) ? languages[r[PREFERRED_MODE] & 7] : CXAV_LANGUAGE_MONO,
    .radio_emphasis = r[PREFERRED_MODE] & 0x20 ? 50 : 75,
    .settings = { pow (10, (18 - r[PATH1_VOLUME] / 2.0) / 20),
                  r[PATH1_BALANCE] & 0x80 ? balance : -balance,
                  { 12 - r[PATH1_EQ_BASS_VOL] / 2.0, 12 - r[PATH1_EQ_BASS_VOL + 1] / 2.0,
                    12 - r[PATH1_EQ_BASS_VOL + 2] / 2.0 },
                  (r[MUTE_CONTROL] & 0x06) != 0,
                  word (chip, PATH1_AVC_THRESH, 2) < 0x7FFF,
                  word (chip, PATH1_SC_THRESH, 2) < 0x7FFF },
  };

  if (!is_serial && (r[VIDEO_MODE_2] & 0x06) != 0x06)
    sound.pin =
        takes_third ? 7 + (r[VIDEO_INPUT_CONTROL] >> 6) : 4 + (r[VIDEO_INPUT_CONTROL] >> 4 & 3);
  return sound;
}

/* The firmware reports what it finds, and unmutes. */
static void
hear (CxavCompanionModel *model, CxavSoundStatus status)
{
  static const guint8 found[CXAV_N_SYSTEMS] = { 0xFF, 0x0D, 0x0F, 0x01, 0x02, 0x03,
                                                0x03, 0x09, 0x07, 0x0B, 0x04, 0x04,
                                                0x05, 0x06, 0x0A, 0x08, 0x0C, 0x0E };
  Chip *chip = (Chip *) model;

  if (!runs_firmware (chip))
    return;
  chip->r[MOD_DET_STATUS0] = (guint8) (MAX ((int) status.mode - 1, 0) | status.has_sap << 4);
  chip->r[MOD_DET_STATUS1] = status.mode ? found[status.system] : 0xFF;
  chip->r[MUTE_CONTROL] = status.mode ? 0x01 : 0x1F;
}

CxavCompanionModel *
cxav_cx25840_model_new (int variant)
{
  static const CxavCompanionModelOps ops = {
    .subaddress_bytes = 2,
    .write = write_register,
    .read = read_register,
    .next = next,
    .access_vip = access_vip,
    .describe = describe,
    .see = see,
    .interrupts = interrupts,
    .pass_time = pass_time,
    .describe_sound = describe_sound,
    .hear = hear,
  };
  Chip *chip = g_new0 (Chip, 1);

  cxav_companion_model_init (&chip->model, &ops);
  chip->r[DEVICE_ID] = (guint8) (variant << 4 | 4);
  chip->r[DEVICE_ID + 1] = 0x84;
  chip->r[VIDEO_INPUT_CONTROL] = 0xC0;
  chip->r[OUTPUT_SRC_SELECT] = 0xC9;
  chip->r[INPUT_SRC_SELECT_1] = 0xB0;
  reset_video (chip);
  return &chip->model;
}
