#include "chips/cx25800/audio.h"

#include "chips/cx25840/cx25840-sound.h"

#include <math.h>

#define MAX_LINE_BYTES 1024
#define POLL_DELAY (11 * CXAV_MS)
#define BAUD_RATE 0xC0 /* undocumented; Linux's value for an I2S converter */
#define PLL_HZ 221184000.0

gboolean
cxav_audio_is_analog (const CxavCard *card)
{
  const CxavSoundInput input = cxav_control_int (&card->values, CXAV_CONTROL_SOUND_INPUT);

  return input == CXAV_SOUND_INPUT_AUTO ? card->board.has_analog_sound
                                        : input == CXAV_SOUND_INPUT_ANALOG;
}

gboolean
cxav_audio_check_route (const CxavChip *chip, GError **error)
{
  const CxavCard *card = &chip->card;
  const gboolean is_analog = cxav_audio_is_analog (card);
  const gboolean monitors = cxav_card_is_set (card, CXAV_CONTROL_MONITOR);

  /* No register is documented that would keep its rate at 48 kHz. */
  if (is_analog && fabs ((double) chip->crystal / CX_CRYSTAL - 1) > 1e-4)
    return cxav_fail (error, SETTINGS,
                      "The analog sound input works only with the 28.636 MHz crystal. Record sound "
                      "through I2S, or through another device.");
  if (!is_analog && card->board.i2s_out.passes_input)
    return cxav_fail (error, SETTINGS,
                      "The board %s passes its I2S input on to the I2S output, and so cannot "
                      "capture it. Leave sound-input as it is.",
                      card->board.name);
  if (monitors && is_analog)
    return cxav_fail (error, SETTINGS,
                      "The chip can monitor only its I2S input. To hear the analog one, play it "
                      "through cxaudiosink.");
  return !monitors || !chip->playback ||
         cxav_fail (error, BUSY, "A cxaudiosink plays through the DACs of %s. Leave monitor off.",
                    card->name);
}

static void
set_monitoring (CxavChip *chip, gboolean monitors)
{
  if (chip->playback)
    return;
  cxav_bus_update (chip->bus, CX_AFE_CFG_IO, CX_DAC_PWRDN, monitors ? 0 : CX_DAC_PWRDN);
  cxav_bus_update (chip->bus, CX_AUD_CTL, CX_I2S_TO_DAC, monitors ? CX_I2S_TO_DAC : 0);
}

static void
apply_audio (CxavChip *chip, const CxavStreamPlan *plan)
{
  const gboolean is_ours = !cxav_audio_is_companions (&chip->card);
  const int volume = is_ours * cxav_chip_step (chip, CXAV_CONTROL_VOLUME);
  const int balance = is_ours * cxav_chip_step (chip, CXAV_CONTROL_BALANCE);
  const gboolean mute =
      (is_ours && cxav_chip_step (chip, CXAV_CONTROL_MUTE)) || volume > CX_MAX_ATTENUATION;

  cxav_bus_write (chip->bus, CX_BAL_CTL, balance < 0 ? CX_BAL_RIGHT | -balance : (guint32) balance);
  cxav_bus_write (chip->bus, CX_VOL_CTL,
                  MIN (volume, CX_MAX_ATTENUATION) | (mute ? CX_SRC_MUTE_EN : 0));
  set_monitoring (chip, cxav_card_is_set (&chip->card, CXAV_CONTROL_MONITOR));
}

static CxavRingLayout
lay_out_audio (const CxavStreamPlan *plan)
{
  const int bytes = plan->sound_block * CXAV_AUDIO_FRAME;
  const int n_lines = (bytes + MAX_LINE_BYTES - 1) / MAX_LINE_BYTES;

  /* The FIFO is eight bytes wide. */
  return cxav_ring_layout_linear (CXAV_CHANNEL_AUDIO, bytes / n_lines / 8 * 8, n_lines);
}

static gboolean
plan_audio (CxavChip *chip, CxavStreamPlan *plan, GError **error)
{
  plan->sound_block = chip->card.sound_block;
  plan->delay = plan->sound_block * CXAV_SECOND / CXAV_AUDIO_RATE + POLL_DELAY;
  return cxav_audio_check_route (chip, error);
}

/* The datasheet's five uses of the I2S pins. Without an output, its clock pin is free to give a
 * converter its oversample clock, as under Linux. */
static guint32
pin_mode (const CxavCard *card)
{
  const CxavBoard *board = &card->board;

  if (!board->i2s_out.present)
    return cxav_audio_is_analog (card) ? 0 : CX_OSCLK2SCKOUT;
  if (board->i2s_out.passes_input)
    return CX_I2SDIN2DOUT;
  if (!board->i2s_out.oversample_clock)
    return 0;
  return cxav_audio_is_analog (card) ? CX_OSCLK2SCKIN : CX_OSCLK2SCKIN | CX_I2SOUT2IN;
}

static void
configure_i2s_out (CxavChip *chip)
{
  const guint32 ratio = (guint32) lround (PLL_HZ * 4 / chip->crystal * (1 << 16));

  cxav_bus_write (chip->bus, CX_AUD_PLL_INT, ratio >> 16);
  cxav_bus_write (chip->bus, CX_AUD_PLL_FRAC, ratio & 0xFFFF);
  cxav_bus_write (chip->bus, CX_I2S_OUTPUT, chip->card.board.i2s_out.sony ? CX_I2S_OUT_SONY : 0);
}

static gboolean
configure_audio (CxavChip *chip, const CxavStreamPlan *plan, GError **error)
{
  const CxavBoard *board = &chip->card.board;
  const guint32 mode = pin_mode (&chip->card);
  /* If the output gives the clocks, the input is its slave, as is the source. */
  const gboolean is_master = board->i2s.master && !(mode & CX_OSCLK2SCKIN);
  CxavPciBus *bus = chip->bus;

  chip->card.sound = (CxavSoundStatus){ 0 };
  if (cxav_audio_is_companions (&chip->card) &&
      !cxav_cx25840_start_sound (chip->bridge.companion, board->i2s.sony, !board->i2s.master,
                                 &chip->card.values, error))
    return FALSE;
  cxav_bus_write (bus, CX_VOL_CTL, CX_SRC_MUTE_EN);
  cxav_bus_write (bus, CX_AUD_INIT, 1);
  cxav_bus_write (bus, CX_AUD_INIT_LD, 1);
  cxav_bus_write (bus, CX_AUD_SOFT_RESET, 1);
  cxav_bus_write (bus, CX_I2S_INPUT,
                  (is_master ? CX_I2S_MASTER : 0) | (board->i2s.sony ? CX_I2S_SONY : 0));
  cxav_bus_write (bus, CX_AUD_I2SCNTL, mode);
  if (board->i2s_out.present)
    configure_i2s_out (chip);
  cxav_bus_write (bus, CX_AUD_BAUDRATE, BAUD_RATE);
  cxav_bus_write (bus, CX_AUD_DMA + CX_LNGTH, lay_out_audio (plan).lanes[0].line_bytes);
  /* Linux also runs the DAC's and the RDS FIFO, which capture does not use. */
  cxav_bus_write (bus, CX_AUD_CTL,
                  (cxav_audio_is_analog (&chip->card) ? 0 : CX_I2SIN_ENABLE) | CX_DAC_ENABLE);
  return TRUE;
}

static void
set_audio_flowing (CxavChip *chip, const CxavStreamPlan *plan, gboolean flowing)
{
  cxav_bus_update (chip->bus, CX_AUD_CTL, CX_I2SOUT_ENABLE,
                   flowing && chip->card.board.i2s_out.present ? CX_I2SOUT_ENABLE : 0);
  cxav_bus_write (chip->bus, CX_AUD_SOFT_RESET, !flowing && !chip->playback);
  if (flowing)
    apply_audio (chip, plan);
  else
    set_monitoring (chip, FALSE);
}

const CxavChipPath cxav_audio_path = { plan_audio, lay_out_audio, configure_audio,
                                       set_audio_flowing, apply_audio };
