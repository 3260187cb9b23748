#include "chips/tvp5040/tvp5040.h"

#include "chips/companion/firmware.h"
#include "chips/tvp5040/registers.h"

#include <string.h>

#define VIP_REGISTERS 0x100
#define VIP_ID 0x5140104Cu

#define START_TRIES 20
#define RECORDS_PER_POLL 2 /* over I2C, where each takes 1.6 ms */

/* Words of 20 bits. */
static const CxavFirmwareKind microcode = { "tvp5040.fw", 3072, 15360, 3, TRUE };

/* Pins 1 to 4 are 1A, 1B, 2A and 2B. */
static gboolean
can_route (const CxavCompanionInput *input)
{
  const int *pins = input->pins;

  return pins[0] <= 4 && pins[1] <= 4 &&
         (input->layout == CXAV_SIGNAL_COMPOSITE ||
          (input->layout == CXAV_SIGNAL_YC && (pins[0] <= 2) != (pins[1] <= 2)));
}

/* Writes the microcode and reads it back. An access to any other register in between would rewind
 * the chip's pointer. Over I2C the chip has no ID, so the read-back is the only check that it is a
 * TVP5040. */
static gboolean
download (CxavPort *port, GBytes *image)
{
  gsize size;
  const guint8 *data = g_bytes_get_data (image, &size);
  g_autofree guint8 *back = g_malloc (size);

  cxav_port_stream_out (port, PROGRAM_RAM_WRITE, CXAV_VIP_FIFO (5), data, size);
  cxav_port_stream_in (port, PROGRAM_RAM_READ, CXAV_VIP_FIFO (6), back, size);
  for (gsize i = 0; i < size; i++) {
    if ((back[i] ^ data[i]) & (i % 3 == 0 ? 0x0F : 0xFF))
      return FALSE;
  }
  return TRUE;
}

static gboolean
start_processor (CxavPort *port)
{
  cxav_port_put (port, MICROPROCESSOR_RESET_CLEAR, 0);
  for (int i = 0; i < START_TRIES && !port->error; i++) {
    cxav_port_sleep (port, 5 * CXAV_MS);
    if (cxav_port_get (port, INTERRUPT_STATUS_B) & INIT_DONE)
      return TRUE;
  }
  return FALSE;
}

static gboolean
bring_up (CxavCompanion *chip, GError **error)
{
  CxavPort *port = &chip->port;
  g_autoptr (GError) failure = NULL;
  g_autoptr (GBytes) image = cxav_firmware_load (&microcode, chip->wiring.firmware, &failure);

  if (!image)
    return cxav_fail (
        error, SETTINGS,
        "%s The TVP5040 decodes nothing without its microcode, which only Texas Instruments "
        "can supply. Name the file with firmware= in the board's [decoder] group.",
        failure->message);
  if ((port->vip && cxav_port_get_word (port, -VIP_REGISTERS, 4) != VIP_ID) ||
      !download (port, image))
    return cxav_fail (
        error, DEVICE,
        "The chip at address 0x%02X is no TVP5040: it does not hold the microcode. Check the "
        "board's [decoder] group.",
        chip->wiring.address);
  if (!start_processor (port))
    return cxav_fail (
        error, DEVICE,
        "The TVP5040's microcode does not start. Check that the file is for this chip.");
  /* Interrupt groups A and B must have the same polarity. The outputs are enabled last. */
  CXAV_PORT_SCRIPT (
      port, { CRYSTAL_FREQUENCY, chip->wiring.at_27_mhz },
      { OUTPUTS_AND_DATA_RATE, EXTENDED_RANGE | OUTPUT_BT656 }, { INTERRUPT_ENABLE_B, 0x56 },
      { INTERRUPT_CONFIGURATION_B, 0x00 }, { INTERRUPT_CONFIGURATION_A, YUV_ENABLE_A },
      { MISCELLANEOUS_CONTROLS, YUV_OUTPUT_ENABLE | SYNC_OUTPUT_ENABLE | CLOCK_OUTPUT_ENABLE });
  return TRUE;
}

static void
tune (CxavCompanion *chip)
{
  static const guint8 codes[CXAV_N_NORMS] = {
    [CXAV_NORM_NTSC] = 2,  [CXAV_NORM_NTSC_JP] = 2, [CXAV_NORM_NTSC_443] = 10, [CXAV_NORM_PAL] = 4,
    [CXAV_NORM_PAL_M] = 6, [CXAV_NORM_PAL_N] = 4,   [CXAV_NORM_PAL_NC] = 8
  };
  const int *pins = chip->input.pins;
  const gboolean second_channel = pins[0] > 2;

  CXAV_PORT_SCRIPT (
      &chip->port,
      { INPUT_SOURCE_1,
        (guint8) ((pins[0] == 2 || pins[1] == 2) << 1 | (pins[0] == 4 || pins[1] == 4)) },
      { INPUT_SOURCE_2, (guint8) (pins[1] > 0 ? 2 - second_channel : 3 * second_channel) },
      { VIDEO_STANDARD, chip->detects ? 0 : codes[chip->standard->norm] });
}

/* The microcode sets the comb and the filters by itself, unless its TV/VCR mode is manual. */
static void
apply_filters (CxavCompanion *chip)
{
  const int *steps = chip->steps;
  const int comb = steps[CXAV_CONTROL_COMB], notch = steps[CXAV_CONTROL_NOTCH_WIDTH],
            chroma = steps[CXAV_CONTROL_CHROMA_BANDWIDTH];
  const int pal = chip->standard->colour == CXAV_COLOUR_PAL ? CM_PAL : 0;
  const int combs[] = { CM_NO_FALLBACK | ADAPTIVE_COMB | COMB_ENABLE | pal, 0,
                        CM_2_LINE | COMB_ENABLE, COMB_ENABLE | pal };
  const gboolean manual =
      comb != CXAV_COMB_AUTO || notch > 0 || chroma > 0 || !steps[CXAV_CONTROL_CHROMA_AGC];

  cxav_port_put (&chip->port, OPERATION_MODE_CONTROLS, manual << TV_VCR_MODE_SHIFT);
  cxav_port_put (&chip->port, LUMINANCE_PROCESSING_2,
                 (comb == CXAV_COMB_NOTCH) << LUMA_TRAP_SHIFT | steps[CXAV_CONTROL_PEAKING]
                                                                    << PEAKING_GAIN_SHIFT);
  if (manual)
    CXAV_PORT_SCRIPT (
        &chip->port,
        { CHROMA_PROCESSING_1,
          (guint8) (combs[comb] | (steps[CXAV_CONTROL_CHROMA_AGC] ? 0 : COLOR_GAIN_OFF)) },
        { LUMINANCE_PROCESSING_3, (guint8) MAX (notch - 1, 0) },
        { CHROMA_PROCESSING_2, (guint8) MAX (chroma - 1, 0) });
}

static void
apply (CxavCompanion *chip)
{
  /* The default, in the first place, is the nearest to CXAV_KILL_LEVEL. */
  static const guint8 thresholds[] = { 31, 0, 8, 16, 24, 31 };
  const int *steps = chip->steps;
  const int delay = steps[CXAV_CONTROL_LUMA_DELAY];

  CXAV_PORT_SCRIPT (&chip->port,
                    { ANALOG_CHANNEL_CONTROLS, steps[CXAV_CONTROL_AGC]
                                                   ? OFFSET_LOOPS_ON | AGC_ON
                                                   : OFFSET_LOOPS_ON | AGC_FROZEN },
                    { COLOR_KILLER_THRESHOLD,
                      (guint8) ((steps[CXAV_CONTROL_COLOR_KILLER] ? 0 : COLOR_KILLER_DISABLED) |
                                thresholds[steps[CXAV_CONTROL_KILL_THRESHOLD]]) },
                    { LUMINANCE_PROCESSING_1,
                      (guint8) ((chip->standard->setup > 0 ? 0 : PEDESTAL_NOT_PRESENT) |
                                (chip->wiring.raw_vbi ? LUMA_BYPASS_RAW | LUMA_BYPASS_IN_VBLK : 0) |
                                (delay < 0 ? 7 - delay : delay)) },
                    { BRIGHTNESS_CONTROL, (guint8) (128 + steps[CXAV_CONTROL_BRIGHTNESS]) },
                    { SATURATION_CONTROL, (guint8) steps[CXAV_CONTROL_SATURATION] },
                    { HUE_CONTROL, (guint8) steps[CXAV_CONTROL_HUE] },
                    { CONTRAST_CONTROL, (guint8) steps[CXAV_CONTROL_CONTRAST] },
                    { LOCK_SPEED_SELECT, (guint8) steps[CXAV_CONTROL_FAST_LOCK] });
  apply_filters (chip);
}

static void
read_status (CxavCompanion *chip, CxavCompanionStatus *status)
{
  static const CxavNorm detected[8] = { CXAV_NORM_NTSC, CXAV_NORM_PAL, CXAV_NORM_PAL_M,
                                        CXAV_NORM_PAL_NC, CXAV_NORM_NTSC_443 };
  CxavPort *port = &chip->port;
  guint8 flags[2];

  cxav_port_put (port, INTERRUPT_RESET_B, 0xFF);
  cxav_port_read (port, STATUS_1, flags, sizeof flags);
  if ((flags[0] & HV_LOCK) != HV_LOCK)
    return;
  status->norm = detected[cxav_port_get (port, STATUS_5) >> 1 & 7];
  status->report.macrovision = flags[1] & MACROVISION;
}

/* Each service must be enabled in two registers. Teletext goes to the host or into the pixel
 * stream, not both. */
static void
start_slicing (CxavCompanion *chip)
{
  const gboolean teletext = chip->wants_teletext || chip->wiring.ancillary;

  CXAV_PORT_SCRIPT (&chip->port, { TXF_ERROR_FILTERING, 0x00 },
                    { TTX_CONTROL, chip->wants_nabts ? CC_ENABLE : CC_ENABLE | WST_MODE },
                    { LINE_ENABLE_A, 0xFF }, { LINE_ENABLE_B, 0xFF },
                    { TXF_PROCESSING_ENABLES, (guint8) (CC_BOTH_FIELDS | teletext) },
                    { FIFO_CONTROL, chip->wiring.ancillary ? CC_RESET | FIFO_RESET
                                                           : CC_RESET | HOST_ACCESS | FIFO_RESET },
                    { INTERRUPT_STATUS_A, 0xFF });
}

/* An empty FIFO repeats its last byte, so only the records that it counts are read. */
static void
read_teletext (CxavCompanion *chip, CxavVbiData *data)
{
  CxavPort *port = &chip->port;
  const int status = cxav_port_get (port, BUFFER_STATUS_A),
            held = status >> RECORD_COUNT_SHIFT & 15;
  const gsize size = chip->wants_nabts ? 33 : cxav_companion_has_525_lines (chip) ? 34 : 42;

  chip->n_overflows += status >> FIFO_FULL_SHIFT & 1;
  for (int i = 0; i < (port->vip ? held : MIN (held, RECORDS_PER_POLL)); i++) {
    guint8 record[2 + 42];
    CxavVbiPacket *packet;

    cxav_port_stream_in (port, TELETEXT_FIFO, CXAV_VIP_FIFO (4), record, 2 + size);
    packet = cxav_vbi_data_add (data, chip->wants_nabts ? CXAV_VBI_NABTS : CXAV_VBI_TELETEXT,
                                record[0] | (record[1] & 1) << 8);
    if (packet)
      memcpy (packet->bytes, record + 2, size);
  }
}

static gboolean
read_sliced (CxavCompanion *chip, CxavVbiData *data)
{
  CxavPort *port = &chip->port;
  const gboolean second = !(cxav_port_get (port, STATUS_2) & ODD_FIELD);
  const int captions = cxav_port_get (port, INTERRUPT_STATUS_A) & (CC_ODD | CC_EVEN);
  guint8 pair[2];

  if (captions) {
    cxav_port_stream_in (port, CC_DATA, VIP_REGISTERS + CC_DATA, pair, sizeof pair);
    cxav_port_put (port, INTERRUPT_STATUS_A, captions);
    chip->n_overflows +=
        captions == (CC_ODD | CC_EVEN); /* the later field has overwritten the earlier */
    cxav_companion_add_packet (chip, data, CXAV_VBI_CAPTIONS,
                               captions == (CC_ODD | CC_EVEN) ? second : captions == CC_EVEN, pair,
                               sizeof pair);
  }
  if (chip->wants_teletext && !chip->wiring.ancillary)
    read_teletext (chip, data);
  return second;
}

static void
go_to_sleep (CxavCompanion *chip)
{
  CXAV_PORT_SCRIPT (&chip->port, { MISCELLANEOUS_CONTROLS, 0x00 },
                    { OPERATION_MODE_CONTROLS, POWER_DOWN });
}

/* clang-format off */
const CxavCompanionDriver cxav_tvp5040_driver = {
  "TVP5040", .subaddress_bytes = 1, .needs_stop = TRUE, .vip_offset = VIP_REGISTERS,
  .norms = CXAV_EVERY_NORM & ~(CXAV_NORM_BIT (SECAM) | CXAV_NORM_BIT (PAL_60)),
  .services = CXAV_VBI_BIT (CAPTIONS) | CXAV_VBI_BIT (TELETEXT) | CXAV_VBI_BIT (NABTS),
  .inputs = "composite on pins 1 to 4 (1A, 1B, 2A, 2B), and S-Video on one of 1 and 2 with one of 3 and 4",
  .steps = {
    [CXAV_CONTROL_HUE] = { .unit = 180.0 / 128, -128, 127 },
    [CXAV_CONTROL_BRIGHTNESS] = { .unit = 1.0 / 219, -128, 127 },
    [CXAV_CONTROL_CONTRAST] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_SATURATION] = { .unit = 1.0 / 128, 0, 255 },
    [CXAV_CONTROL_COMB] = CXAV_3_LINE_COMB_STEPS,
    [CXAV_CONTROL_PEAKING] = { .unit = 3, 0, 2 },
    [CXAV_CONTROL_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_CHROMA_AGC] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_COLOR_KILLER] = CXAV_SWITCH_STEPS,
    [CXAV_CONTROL_KILL_THRESHOLD] = { .n_values = 6, { 0, 0.126, 0.089, 0.063, 0.044, 0.032 }, TRUE },
    [CXAV_CONTROL_CHROMA_BANDWIDTH] = { .n_values = 5, { 0, 1.21, 0.87, 0.74, 0.5 }, TRUE },
    [CXAV_CONTROL_NOTCH_WIDTH] = { .n_values = 5, { 0, 1.21, 0.87, 0.74, 0.5 }, TRUE },
    [CXAV_CONTROL_LUMA_DELAY] = { .unit = 1e9 / CXAV_PIXEL_RATE, -8, 7 },
    [CXAV_CONTROL_FAST_LOCK] = CXAV_SWITCH_STEPS,
  },
  can_route, bring_up, tune, apply, NULL, read_status, start_slicing, read_sliced, go_to_sleep,
};
/* clang-format on */
