#include "chips/cx25800/driver.h"

#include "chips/cx25800/adc.h"
#include "chips/cx25800/audio.h"
#include "chips/cx25800/decoder.h"
#include "chips/cx25800/pins.h"
#include "chips/cx25800/playback.h"
#include "chips/cx25800/remote.h"
#include "chips/cx25800/sliced-stream.h"
#include "chips/cx25800/transfer.h"
#include "chips/cx25840/cx25840-sound.h"

#define RESET_TIME (100 * CXAV_MS)
#define BOARD_RESET_TIME (10 * CXAV_MS)
#define FIFO_THRESHOLDS 0x0707 /* Linux writes 0x0807, which the datasheet says can deadlock */

static void
stop_everything (CxavPciBus *bus)
{
  static const guint32 zeroed[] = {
    CX_DEV_CNTRL2,
    CX_VID_DMA + CX_DMA_CNTRL,
    CX_AUD_DMA + CX_DMA_CNTRL,
    CX_TS_DMA + CX_DMA_CNTRL,
    CX_VIP_DMA + CX_DMA_CNTRL,
    CX_HST_DMA + CX_DMA_CNTRL,
    CX_CAPTURE_CTRL,
  };

  for (gsize i = 0; i < G_N_ELEMENTS (zeroed); i++)
    cxav_bus_write (bus, zeroed[i], 0);
  for (guint32 block = CX_PCI_INT_MSK; block <= CX_HST_INT_MSK; block += 0x10)
    cxav_bus_write (bus, block, 0);
}

/* Assumes nothing of the chip's state: another driver, or a killed process, may have had it. */
static void
reset (CxavPciBus *bus, const CxavBoard *board)
{
  stop_everything (bus);
  cxav_bus_write (bus, CX_AFE_CFG_IO, CX_DAC_PWRDN);
  cxav_bus_pause (bus, RESET_TIME);
  for (guint32 block = CX_PCI_INT_MSK; block <= CX_HST_INT_MSK; block += 0x10)
    cxav_bus_write (bus, block + CX_INT_STAT, G_MAXUINT32);
  cxav_bus_write (bus, CX_DEVICE_STATUS, CX_LOF);
  cxav_bus_write (bus, CX_PDMA_STHRSH, FIFO_THRESHOLDS);
  cxav_bus_write (bus, CX_PDMA_DTHRSH, FIFO_THRESHOLDS);
  cxav_bus_write (bus, CX_PINMUX_IO, 0);
  cxav_bus_write (bus, CX_I2C, CX_I2C_SCL | CX_I2C_SDA);
  cxav_bus_write (bus, CX_GP_IO (3), 0); /* a register for each eight pins */
  cxav_gpio_drive (bus, board->gpio);
  cxav_gpio_drive (bus, board->inputs[board->default_input].gpio);
  cxav_bus_write (bus, CX_SRST_IO, 0);
  cxav_bus_pause (bus, BOARD_RESET_TIME);
  cxav_bus_write (bus, CX_SRST_IO, 1);
  cxav_bus_write (bus, CX_PCI_INT_MSK, bus->interrupting);
}

static gboolean
can (CxavCard *card, CxavStreamKind kind, GError **error)
{
  const guint functions = ((CxavChip *) card)->bus->functions;

  if (kind == CXAV_STREAM_VIDEO && cxav_card_uses_companion (card))
    return cxav_bridge_is_ready (&((CxavChip *) card)->bridge, error);
  if (kind == CXAV_STREAM_AUDIO && !(card->board.i2s.present && (functions & CXAV_FUNCTION_AUDIO)))
    return cxav_fail (error, SETTINGS,
                      "%s has no sound input%s. Record sound through another device, with "
                      "pulsesrc or alsasrc.",
                      card->name,
                      card->board.i2s.present
                          ? ": its audio function is off, or not bound to vfio-pci"
                          : " on its board");
  if (kind == CXAV_STREAM_AUDIO && card->board.decoder.sound)
    return cxav_bridge_is_ready (&((CxavChip *) card)->bridge, error);
  if (kind == CXAV_STREAM_TS && !(card->board.mpeg.present && (functions & CXAV_FUNCTION_TS)))
    return cxav_fail (error, SETTINGS,
                      "%s has no MPEG port in use. It needs PCI function 2 bound to vfio-pci, and "
                      "a board with an [mpeg] group.",
                      card->name);
  return TRUE;
}

/* The latency that the driver adds: a poll, plus a block for streams that are not frames. audio.c
 * sets sound's. */
static gint64
delay_of (const CxavCard *card, CxavStreamKind kind)
{
  if (kind == CXAV_STREAM_VBI && cxav_card_uses_companion (card))
    return 10 * CXAV_MS; /* a second poll finds the end of its sliced data */
  if (cxav_stream_kind_is_decoded (kind))
    return 5 * CXAV_MS;
  return kind == CXAV_STREAM_TS ? 50 * CXAV_MS : 32 * CXAV_MS;
}

static gboolean
plan (CxavCard *card, CxavStreamPlan *wanted, GError **error)
{
  const CxavChipPath *path = cxav_chip_path (wanted->kind);

  wanted->delay = delay_of (card, wanted->kind);
  return !path->plan || path->plan ((CxavChip *) card, wanted, error);
}

/* The picture controls that act before the BT.656 port. */
static CxavCompanion *
companion_for (CxavCard *card, CxavControl control)
{
  const gboolean is_its = cxav_control_is_in (control, CXAV_STAGES_CARD_PICTURE) &&
                          !cxav_steps_exist (&cxav_cx25800_bridge_steps[control]);

  return is_its && cxav_card_uses_companion (card) ? ((CxavChip *) card)->bridge.companion : NULL;
}

static CxavCompanion *
sound_companion_for (CxavCard *card, CxavControl control)
{
  return cxav_control_is_in (control, CXAV_STAGES_CARD_SOUND) && cxav_audio_is_companions (card)
             ? ((CxavChip *) card)->bridge.companion
             : NULL;
}

static gboolean
take_sound (CxavCard *card, CxavControl control, double *value, GError **error)
{
  if (sound_companion_for (card, control))
    return cxav_cx25840_take_sound (sound_companion_for (card, control), control, value, error);
  return cxav_steps_take (&cxav_cx25800_sound_steps[control], control, value, "CX25800",
                          cxav_control_is_in (control, CXAV_STAGE (MIXER))
                              ? "Leave it as it is, and set it on a cxaudioproc after the source."
                              : "Leave it as it is: TV sound takes a CX25840, or cxsifdec.",
                          error);
}

/* The input decides which chip has the other controls of the sound. */
static gboolean
take_sound_route (CxavCard *card, GError **error)
{
  for (CxavControl control = 0; control < CXAV_N_CONTROLS; control++) {
    double value = card->values.value[control];

    if (cxav_control_is_in (control, CXAV_STAGES_CARD_SOUND) &&
        !take_sound (card, control, &value, error))
      return FALSE;
  }
  return cxav_audio_check_route ((CxavChip *) card, error);
}

static gboolean
take (CxavCard *card, CxavControl control, double *value, GError **error)
{
  CxavStreamPlan raw = { .kind = CXAV_STREAM_RAW };

  if (companion_for (card, control))
    return cxav_companion_take (companion_for (card, control), control, value, error);
  if (cxav_steps_exist (&cxav_cx25800_bridge_steps[control]))
    return cxav_steps_take (&cxav_cx25800_bridge_steps[control], control, value, "CX25800", "",
                            error);
  if (cxav_control_is_in (control, CXAV_STAGES_CARD_ADC))
    return cxav_cx25800_take_adc (control, value, error) &&
           (control != CXAV_CONTROL_RATE || plan (card, &raw, error));
  if (cxav_control_is_in (control, CXAV_STAGES_CARD_SOUND))
    return take_sound (card, control, value, error);
  if (cxav_control_is_in (control, CXAV_STAGE (SOUND_ROUTE)))
    return take_sound_route (card, error);
  if (control == CXAV_CONTROL_INPUT) {
    *value = cxav_text_value (cxav_card_input (card)->name);
    return TRUE;
  }
  return cxav_steps_take (&cxav_cx25800_decoder_steps[control], control, value, "chip's decoder",
                          "Set decoder=software.", error);
}

static gboolean
apply (CxavCard *card, CxavControl control, GError **error)
{
  CxavChip *chip = (CxavChip *) card;

  if (control == CXAV_CONTROL_INPUT)
    cxav_gpio_drive (chip->bus, cxav_card_input (card)->gpio);
  if (companion_for (card, control))
    return !card->bus_streams[CXAV_STREAM_VIDEO] ||
           cxav_companion_apply (chip->bridge.companion, &card->values, error);
  if (sound_companion_for (card, control))
    return !card->bus_streams[CXAV_STREAM_AUDIO] ||
           cxav_cx25840_apply_sound (chip->bridge.companion, &card->values, error);
  for (int kind = 0; kind < CXAV_N_STREAMS; kind++) {
    if (card->bus_streams[kind] && cxav_chip_path (kind)->apply)
      cxav_chip_path (kind)->apply (chip, &card->bus_streams[kind]->plan);
  }
  return TRUE;
}

static gboolean
detect (CxavCard *card, const CxavStandard **standard, GError **error)
{
  return cxav_bridge_detect (&((CxavChip *) card)->bridge, card, standard, error);
}

static gboolean
start (CxavCard *card, CxavBusStream *stream, GError **error)
{
  CxavChip *chip = (CxavChip *) card;

  stream->is_polled = stream->plan.kind == CXAV_STREAM_VBI && cxav_card_uses_companion (card);
  if (stream->is_polled)
    return cxav_chip_configure_standard (chip, &stream->plan, error) &&
           cxav_sliced_stream_start (&chip->bridge, card, stream, error);
  /* VBI set the decoder up before video's controls were known. */
  if (stream->plan.kind == CXAV_STREAM_VIDEO && card->bus_streams[CXAV_STREAM_VBI] &&
      cxav_card_uses_companion (card) &&
      !cxav_companion_apply (chip->bridge.companion, &card->values, error))
    return FALSE;
  return cxav_transfer_start (chip, stream, error);
}

static void
stop (CxavCard *card, CxavBusStream *stream)
{
  if (stream->is_polled)
    cxav_sliced_stream_stop (stream);
  else
    cxav_transfer_stop ((CxavChip *) card, stream);
}

static gint64
service (CxavCard *card)
{
  CxavChip *chip = (CxavChip *) card;
  gint64 timeout = cxav_transfers_service (chip), remotes, playback;

  if (card->error)
    return timeout;
  if (cxav_card_uses_companion (card) && cxav_card_is_decoding (card))
    cxav_bridge_watch (&chip->bridge, card);
  if (card->bus_streams[CXAV_STREAM_VBI] && card->bus_streams[CXAV_STREAM_VBI]->is_polled) {
    cxav_sliced_stream_serve (&chip->bridge, card, card->bus_streams[CXAV_STREAM_VBI]);
    timeout = MIN (timeout, CXAV_SLICED_POLL);
  }
  if (card->bus_streams[CXAV_STREAM_AUDIO] && cxav_audio_is_companions (card) &&
      card->board.decoder.sound == CXAV_SOUND_FROM_IF)
    cxav_bridge_listen (&chip->bridge, card);
  remotes = cxav_remotes_serve (&chip->bridge);
  playback = chip->playback ? cxav_playback_serve (chip->playback) : G_MAXINT64;
  return MIN (timeout, MIN (remotes, playback));
}

static gint64
now (CxavCard *card)
{
  return cxav_bus_now (((CxavChip *) card)->bus);
}

static void
wait (CxavCard *card, gint64 timeout)
{
  CxavChip *chip = (CxavChip *) card;
  const gint64 deadline = now (card) + timeout;

  chip->interrupted = chip->bus->ops->wait (chip->bus, timeout);
  chip->timed_out = now (card) >= deadline;
}

static void
wake (CxavCard *card)
{
  CxavPciBus *bus = ((CxavChip *) card)->bus;

  bus->ops->wake (bus);
}

static void
free_chip (CxavCard *card)
{
  CxavChip *chip = (CxavChip *) card;

  stop_everything (chip->bus);
  cxav_bridge_close (&chip->bridge);
  /* Linux's driver relies on the reset values of the AGC, and of the converters' power. */
  cxav_chip_set_agc (chip, FALSE);
  cxav_bus_write (chip->bus, CX_AFE_CFG_IO, 0);
  chip->bus->ops->free (chip->bus);
  g_free (chip);
}

static const CxavCardOps ops = { can,  take,    apply, plan, detect, start,
                                 stop, service, now,   wait, wake,   free_chip };

CxavCard *
cxav_cx25800_open (CxavPciBus *bus, const char *name, const CxavBoard *board, CxavI2c *adapter,
                   GError *failure, GError **error)
{
  CxavChip *chip;

  if (cxav_bus_read (bus, CX_DEVICE_STATUS) == G_MAXUINT32) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_DEVICE,
                 "The card %s does not answer. Switch the computer off, and reseat the card.",
                 name);
    bus->ops->free (bus);
    if (adapter)
      adapter->free (adapter);
    g_clear_error (&failure);
    return NULL;
  }
  reset (bus, board);
  chip = g_new0 (CxavChip, 1);
  chip->bus = bus;
  chip->crystal = board->crystal > 0 ? board->crystal : CX_CRYSTAL;
  cxav_bridge_open (&chip->bridge, bus, board, adapter, failure);
  cxav_card_init (&chip->card, &ops, name, board);
  chip->card.has_own_driver = TRUE;
  return &chip->card;
}

CxavPciBus *
cxav_cx25800_get_bus (CxavCard *card)
{
  return cxav_chip_of (card) ? cxav_chip_of (card)->bus : NULL;
}
