#include "virtual/tvp5040-model.h"

#include "chips/tvp5040/registers.h"
#include "core/vip.h"
#include "virtual/fifo.h"

#include <math.h>

#define RAM_BYTES 15360
#define MIN_IMAGE 300
#define START_TIME (4 * CXAV_MS)
#define WST_RECORDS 11
#define NABTS_RECORDS 14

typedef struct {
  CxavCompanionModel model;
  guint8 r[256], ram[RAM_BYTES];
  int pointer, port; /* the position in the RAM, and the register last accessed */
  int n_loaded;
  gboolean runs, lost_lock, overflowed;
  gint64 ready_time;
  CxavModelFifo teletext;
  guint8 captions[2];
  guint n_caption_reads;
} Chip;

static gboolean
is_ready (const Chip *chip)
{
  return chip->runs && chip->model.device.now >= chip->ready_time;
}

static void
restart (Chip *chip)
{
  static const guint8 values[][2] = { { 0x01, 0x15 }, { 0x03, 0x01 }, { 0x06, 0x10 },
                                      { 0x09, 0x80 }, { 0x0A, 0x80 }, { 0x0C, 0x80 },
                                      { 0x0D, 0x40 }, { 0x16, 0x80 }, { 0x1A, 0x2C },
                                      { 0x1E, 0x01 }, { 0x85, 0x80 } };

  memset (chip->r, 0, 0x90);
  for (gsize i = 0; i < G_N_ELEMENTS (values); i++)
    chip->r[values[i][0]] = values[i][1];
  chip->runs = chip->n_loaded >= MIN_IMAGE && chip->n_loaded % 3 == 0;
  chip->ready_time = chip->model.device.now + START_TIME;
}

/* Returns the RAM position for an access. An access to any other register rewinds it. */
static int
touch (Chip *chip, int reg)
{
  if (reg != chip->port)
    chip->pointer = 0;
  chip->port = reg;
  if (reg != PROGRAM_RAM_WRITE && reg != PROGRAM_RAM_READ)
    return 0;
  chip->runs = FALSE;
  chip->pointer %= RAM_BYTES;
  return chip->pointer++;
}

static gboolean
write_register (CxavCompanionModel *model, int reg, guint8 value)
{
  Chip *chip = (Chip *) model;
  const int place = touch (chip, reg);

  if (reg == PROGRAM_RAM_WRITE) {
    chip->ram[place] = place % 3 == 0 ? value & 15 : value;
    chip->n_loaded = place + 1;
  } else if (reg == MICROPROCESSOR_RESET_CLEAR) {
    restart (chip);
  } else if (reg < 0x90 && !is_ready (chip)) {
    return FALSE;
  } else if (reg == INTERRUPT_RESET_B || reg == INTERRUPT_STATUS_A) {
    chip->r[reg == INTERRUPT_RESET_B ? INTERRUPT_STATUS_B : reg] &= ~value;
  } else {
    chip->r[reg] = reg == FIFO_CONTROL ? value & 0xEE : value;
  }
  if (reg == FIFO_CONTROL && (value & 1))
    chip->teletext.count = 0;
  return TRUE;
}

static gboolean
slices_nabts (const Chip *chip)
{
  return !(chip->r[TTX_CONTROL] & 1);
}

/* The chip skips NABTS's byte of padding by itself. */
static int
record_size (const Chip *chip)
{
  if (slices_nabts (chip))
    return 35;
  return cxav_companion_signal_has_625_lines (&chip->model.seen) ? 44 : 36;
}

static guint8
read_lock (Chip *chip)
{
  const CxavCompanionSignal *seen = &chip->model.seen;
  const int lost = chip->lost_lock;

  chip->lost_lock = FALSE;
  if (!seen->standard)
    return (guint8) (lost << 4);
  return (guint8) (0x06 | seen->has_colour << 3 | lost << 4 |
                   cxav_companion_signal_has_625_lines (seen) << 5 |
                   (seen->standard->colour == CXAV_COLOUR_PAL) << 6);
}

static guint8
read_register (CxavCompanionModel *model, int reg)
{
  static const guint8 codes[CXAV_N_NORMS] = {
    [CXAV_NORM_PAL] = 1,   [CXAV_NORM_PAL_N] = 1,  [CXAV_NORM_SECAM] = 1,
    [CXAV_NORM_PAL_M] = 2, [CXAV_NORM_PAL_NC] = 3, [CXAV_NORM_NTSC_443] = 4
  };
  Chip *chip = (Chip *) model;
  const int place = touch (chip, reg), held = chip->teletext.count / record_size (chip),
            overflowed = chip->overflowed;

  if (reg < 0x90 && reg != PROGRAM_RAM_READ && !is_ready (chip))
    return 0x5A; /* junk */
  switch (reg) {
  case STATUS_1:
    return read_lock (chip);
  case STATUS_2:
    return (guint8) (model->seen.report.macrovision | !model->seen.is_second << 4);
  case STATUS_5:
    return (guint8) (1 | codes[cxav_companion_signal_norm (&model->seen)] << 1 |
                     (chip->r[VIDEO_STANDARD] == 0) << 7);
  case PROGRAM_RAM_READ:
    return chip->ram[place];
  case TELETEXT_FIFO:
    return (guint8) cxav_fifo_pop (&chip->teletext);
  case CC_DATA:
    return chip->captions[chip->n_caption_reads++ % 2];
  case BUFFER_STATUS_A:
    chip->overflowed = FALSE;
    return (guint8) ((held > 0) | overflowed << 1 | held << 2);
  default:
    return chip->r[reg];
  }
}

static int
next (CxavCompanionModel *model, int reg)
{
  return reg == PROGRAM_RAM_WRITE || reg == PROGRAM_RAM_READ || reg == TELETEXT_FIFO ||
                 reg == CC_DATA
             ? reg
             : (reg + 1) % 256;
}

static gboolean
access_vip (CxavCompanionModel *model, int address, gboolean writes, guint8 *byte)
{
  const int reg = address == CXAV_VIP_FIFO (4)   ? TELETEXT_FIFO
                  : address == CXAV_VIP_FIFO (5) ? PROGRAM_RAM_WRITE
                  : address == CXAV_VIP_FIFO (6) ? PROGRAM_RAM_READ
                                                 : address - 0x100;

  if (reg < 0) {
    *byte = address < 4 ? (guint8) (0x5140104C >> 8 * address) : 0;
    return TRUE;
  }
  if (reg > 0xFF || (address < CXAV_VIP_FIFO (0) &&
                     (reg == PROGRAM_RAM_WRITE || reg == PROGRAM_RAM_READ || reg == TELETEXT_FIFO)))
    return FALSE;
  if (writes)
    return write_register (model, reg, *byte);
  *byte = read_register (model, reg);
  return TRUE;
}

static void
describe_picture (const guint8 *r, double *controls)
{
  static const double widths[] = { 0, 0.87, 0.74, 0.5 }, peakings[] = { 0, 3, 6, 12 };
  const int delay = r[LUMINANCE_PROCESSING_1] & 15;

  controls[CXAV_CONTROL_BRIGHTNESS] = (r[BRIGHTNESS_CONTROL] - 128) / 219.0;
  controls[CXAV_CONTROL_SATURATION] = r[SATURATION_CONTROL] / 128.0;
  controls[CXAV_CONTROL_HUE] = (gint8) r[HUE_CONTROL] * 1.406;
  controls[CXAV_CONTROL_CONTRAST] = r[CONTRAST_CONTROL] / 128.0;
  controls[CXAV_CONTROL_PEAKING] = peakings[r[LUMINANCE_PROCESSING_2] >> 2 & 3];
  controls[CXAV_CONTROL_COMB] = r[CHROMA_PROCESSING_1] & 0x08      ? CXAV_COMB_AUTO
                                : !(r[CHROMA_PROCESSING_1] & 0x04) ? CXAV_COMB_NOTCH
                                : r[CHROMA_PROCESSING_1] & 0x80    ? CXAV_COMB_2_LINE
                                                                   : CXAV_COMB_3_LINE;
  controls[CXAV_CONTROL_NOTCH_WIDTH] = widths[r[LUMINANCE_PROCESSING_3] & 3];
  controls[CXAV_CONTROL_CHROMA_BANDWIDTH] = widths[r[CHROMA_PROCESSING_2] & 3];
  controls[CXAV_CONTROL_LUMA_DELAY] = 74.07 * (delay < 8 ? delay : 7 - delay);
  controls[CXAV_CONTROL_FAST_LOCK] = r[LOCK_SPEED_SELECT] & 1;
  controls[CXAV_CONTROL_AGC] = (r[ANALOG_CHANNEL_CONTROLS] & 3) == 1;
  controls[CXAV_CONTROL_CHROMA_AGC] = (r[CHROMA_PROCESSING_1] & 3) == 0;
  controls[CXAV_CONTROL_COLOR_KILLER] = (r[COLOR_KILLER_THRESHOLD] & 0x60) != 0x60;
  controls[CXAV_CONTROL_KILL_THRESHOLD] =
      pow (10, (-18 - 12 * (r[COLOR_KILLER_THRESHOLD] & 31) / 31.0) / 20);
}

static void
describe (CxavCompanionModel *model, CxavCompanionView *view)
{
  static const CxavNorm norms[16] = { [2] = CXAV_NORM_NTSC,
                                      [4] = CXAV_NORM_PAL,
                                      [6] = CXAV_NORM_PAL_M,
                                      [8] = CXAV_NORM_PAL_NC,
                                      [10] = CXAV_NORM_NTSC_443 };
  const Chip *chip = (Chip *) model;
  const guint8 *r = chip->r;
  const int first = 1 + (r[INPUT_SOURCE_1] >> 1 & 1), second = 3 + (r[INPUT_SOURCE_1] & 1),
            mode = r[INPUT_SOURCE_2] & 3;

  view->decodes = is_ready (chip) && !(r[OPERATION_MODE_CONTROLS] & 1) &&
                  (r[MISCELLANEOUS_CONTROLS] & 0x11) == 0x11 &&
                  (r[INTERRUPT_CONFIGURATION_A] & 4) && (r[OUTPUTS_AND_DATA_RATE] & 0x87) == 7 &&
                  (r[CRYSTAL_FREQUENCY] & 1) == model->has_27_mhz_clock;
  view->input =
      mode == 0 || mode == 3
          ? (CxavCompanionInput){ CXAV_SIGNAL_COMPOSITE, { mode == 0 ? first : second } }
          : (CxavCompanionInput){ CXAV_SIGNAL_YC,
                                  { mode == 2 ? first : second, mode == 2 ? second : first } };
  view->norm = norms[r[VIDEO_STANDARD] & 15];
  view->colourless = 1u << CXAV_NORM_SECAM | 1u << CXAV_NORM_PAL_60;
  view->no_setup = r[LUMINANCE_PROCESSING_1] >> 6 & 1;
  /* Its vertical blanking ends on lines 21 and 284, or 23 and 335. */
  if ((r[LUMINANCE_PROCESSING_1] & 0x90) == 0x90) {
    view->raw_rows[0] = cxav_companion_signal_has_625_lines (&model->seen) ? 23 : 21;
    view->raw_rows[1] = cxav_companion_signal_has_625_lines (&model->seen) ? 22 : 21;
  }
  describe_picture (r, view->values.value);
}

static void
take_teletext (Chip *chip, const CxavVbiPacket *packet)
{
  const CxavCompanionSignal *seen = &chip->model.seen;
  const int size = record_size (chip), room = slices_nabts (chip) ? NABTS_RECORDS : WST_RECORDS;
  const int bit = packet->line - (seen->is_second ? seen->standard->raster->field_rows : 0) -
                  (cxav_companion_signal_has_625_lines (seen) ? 7 : 10);

  if (!(chip->r[TXF_PROCESSING_ENABLES] & 1) || !(chip->r[FIFO_CONTROL] & 2) || bit < 0 ||
      bit > 15 || !(chip->r[LINE_ENABLE_A + bit / 8] >> bit % 8 & 1))
    return;
  if (chip->teletext.count > (room - 1) * size) {
    chip->overflowed = TRUE;
    return;
  }
  for (int i = 0; i < size; i++)
    cxav_fifo_push (&chip->teletext, room * size,
                    i < 2 ? packet->line >> 8 * i & 0xFF : packet->bytes[i - 2]);
}

static void
see (CxavCompanionModel *model, const CxavCompanionSignal *before, const CxavVbiData *data)
{
  Chip *chip = (Chip *) model;
  const CxavCompanionSignal *seen = &model->seen;

  chip->lost_lock |= before->standard && !seen->standard;
  chip->r[INTERRUPT_STATUS_B] |= (seen->standard != before->standard) << 1 |
                                 (seen->report.macrovision != before->report.macrovision) << 6;
  if ((chip->r[OPERATION_MODE_CONTROLS] & 0x30) != 0x10) {
    chip->r[CHROMA_PROCESSING_1] =
        seen->standard && seen->standard->colour == CXAV_COLOUR_PAL ? 0x6C : 0x2C;
    chip->r[LUMINANCE_PROCESSING_3] = chip->r[CHROMA_PROCESSING_2] = 0;
  }
  for (int i = 0; seen->standard && i < data->n_packets; i++) {
    const CxavVbiPacket *packet = &data->packets[i];

    if (packet->service == (slices_nabts (chip) ? CXAV_VBI_NABTS : CXAV_VBI_TELETEXT))
      take_teletext (chip, packet);
    if (packet->service == CXAV_VBI_CAPTIONS && (chip->r[TTX_CONTROL] & 2) &&
        (chip->r[TXF_PROCESSING_ENABLES] & (seen->is_second ? 2 : 4))) {
      memcpy (chip->captions, packet->bytes, 2);
      chip->n_caption_reads = 0;
      chip->r[INTERRUPT_STATUS_A] |= seen->is_second ? 0x04 : 0x08;
    }
  }
}

static gboolean
interrupts (CxavCompanionModel *model)
{
  const guint8 *r = ((Chip *) model)->r;

  return !((r[INTERRUPT_CONFIGURATION_B] | r[INTERRUPT_CONFIGURATION_A]) & 1) &&
         (r[INTERRUPT_STATUS_B] & r[INTERRUPT_ENABLE_B]);
}

CxavCompanionModel *
cxav_tvp5040_model_new (void)
{
  static const CxavCompanionModelOps ops = {
    .subaddress_bytes = 1,
    .refuses_repeated_start = TRUE,
    .write = write_register,
    .read = read_register,
    .next = next,
    .access_vip = access_vip,
    .describe = describe,
    .see = see,
    .interrupts = interrupts,
  };
  Chip *chip = g_new0 (Chip, 1);

  cxav_companion_model_init (&chip->model, &ops);
  chip->r[FIFO_CONTROL] = 0x02;
  chip->r[INTERRUPT_CONFIGURATION_A] = 0x04;
  return &chip->model;
}
