/* The chip reads a closed ring for as long as it runs. Each block is silenced once it has been
 * played, so a writer that is late causes silence, and not a loop. */
#include "chips/cx25800/playback.h"

#include "chips/cx25800/chip.h"
#include "chips/cx25800/dma-area.h"

#include <string.h>

#define LINE_BYTES 256
#define LINES (CXAV_PLAYBACK_BLOCK / LINE_BYTES)
#define N_BLOCKS 32
#define DEPTH 8 /* blocks written ahead: 85 ms */
#define LEAD 2  /* blocks, from the one being played, that the chip may have begun to read */
#define BLOCK_WORDS (2 * LINES + 2)
#define SOUND_BYTES ((gsize) N_BLOCKS * CXAV_PLAYBACK_BLOCK)
#define POLL_INTERVAL (5 * CXAV_MS)
#define STALL_TIME (100 * CXAV_MS)
#define MAX_RESTARTS 20

/* Guarded by the card's lock. */
struct CxavPlayback {
  CxavChip *chip;
  const CxavChannel *channel;
  CxavDmaArea area; /* the sound, and then the program */
  GCond wake;

  gboolean runs, had_gap;
  guint n_flushes;
  guint64 played, written; /* blocks since the start */
  gint64 moved;
  gint64 written_at; /* by g_get_monotonic_time() */
  int n_restarts;    /* in a row */
};

static void
write_program (CxavPlayback *playback)
{
  guint32 *program = (guint32 *) (playback->area.memory + SOUND_BYTES);

  for (guint32 block = 0; block < N_BLOCKS; block++) {
    for (guint32 line = 0; line < LINES; line++) {
      *program++ = CX_RISC_READ | CX_RISC_SOL | CX_RISC_EOL | LINE_BYTES;
      *program++ = playback->area.address + (block * LINES + line) * LINE_BYTES;
    }
    *program++ = CX_RISC_JUMP | CX_RISC_CNT_INC;
    *program++ =
        playback->area.address + (guint32) SOUND_BYTES + (block + 1) % N_BLOCKS * BLOCK_WORDS * 4;
  }
}

CxavPlayback *
cxav_playback_new (CxavCard *card, GError **error)
{
  CXAV_LOCKED (&card->lock);
  CxavChip *chip = cxav_chip_of (card);
  g_autofree CxavPlayback *playback = g_new0 (CxavPlayback, 1);

  if (!chip || !(chip->bus->functions & CXAV_FUNCTION_AUDIO)) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_SETTINGS,
                 "%s cannot play sound. It needs PCI functions 0 and 1 bound to vfio-pci.",
                 card->name);
    return NULL;
  }
  if (chip->playback) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_BUSY,
                 "Another element already plays through %s. Join them with audiomixer.",
                 card->name);
    return NULL;
  }
  if (cxav_card_is_set (card, CXAV_CONTROL_MONITOR)) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_BUSY,
                 "The DACs of %s monitor its I2S input. Leave monitor off on cxaudiosrc.",
                 card->name);
    return NULL;
  }
  if (!cxav_dma_area_map (&playback->area, chip->bus, 1,
                          SOUND_BYTES + sizeof (guint32) * BLOCK_WORDS * N_BLOCKS, error))
    return NULL;
  playback->chip = chip;
  playback->channel = cxav_channel_get (CXAV_CHANNEL_PLAYBACK);
  g_cond_init (&playback->wake);
  write_program (playback);
  chip->playback = playback;
  return g_steal_pointer (&playback);
}

static void
set_enabled (CxavPlayback *playback, gboolean enabled)
{
  const guint32 bits = cxav_channel_enable_bits (playback->channel);

  cxav_bus_update (playback->chip->bus, CX_AUD_DMA + CX_DMA_CNTRL, bits, enabled ? bits : 0);
  playback->runs = enabled;
}

/* Tells the virtual card, which can wait for a slow writer, whether the sound is about to run
 * out. */
static void
note_supply (CxavPlayback *playback)
{
  CxavCard *card = &playback->chip->card;
  const gboolean is_short = playback->runs && playback->written < playback->played + DEPTH / 2;

  card->playback_short_since = is_short ? playback->written_at : 0;
  g_cond_broadcast (&card->progress);
}

static void
halt (CxavPlayback *playback)
{
  if (!playback->runs)
    return;
  set_enabled (playback, FALSE);
  cxav_bus_update (playback->chip->bus, CX_AFE_CFG_IO, CX_DAC_PWRDN, CX_DAC_PWRDN);
  cxav_bus_pause (playback->chip->bus, CXAV_LANDING_TIME);
  playback->played = playback->written = 0;
  note_supply (playback);
  g_cond_broadcast (&playback->wake);
}

static void
run (CxavPlayback *playback)
{
  CxavChip *chip = playback->chip;
  CxavPciBus *bus = chip->bus;

  memset (playback->area.memory, 0, SOUND_BYTES);
  cxav_channel_set_up (bus, playback->channel, LINE_BYTES,
                       playback->area.address + (guint32) SOUND_BYTES);
  if (!chip->card.bus_streams[CXAV_STREAM_AUDIO]) {
    cxav_bus_write (bus, CX_AUD_INT_MSK + CX_INT_STAT, G_MAXUINT32);
    cxav_bus_write (bus, CX_AUD_INIT, 1);
    cxav_bus_write (bus, CX_AUD_INIT_LD, 1);
  }
  cxav_bus_update (bus, CX_AFE_CFG_IO, CX_DAC_PWRDN, 0);
  cxav_bus_update (bus, CX_AUD_CTL, CX_DAC_ENABLE | CX_I2S_TO_DAC, CX_DAC_ENABLE);
  cxav_bus_write (bus, CX_AUD_SOFT_RESET, 0);
  cxav_bus_write (bus, CX_DEV_CNTRL2, CX_RUN_RISC);
  set_enabled (playback, TRUE);
  playback->written = LEAD;
  playback->moved = cxav_bus_now (bus);
  chip->card.ops->wake (&chip->card);
}

void
cxav_playback_free (CxavPlayback *playback)
{
  CxavChip *chip = playback->chip;
  CXAV_LOCKED (&chip->card.lock);

  halt (playback);
  chip->playback = NULL;
  cxav_dma_area_unmap (&playback->area, chip->bus);
  g_cond_clear (&playback->wake);
  g_free (playback);
}

static guint8 *
block_at (const CxavPlayback *playback, guint64 number)
{
  return playback->area.memory + number % N_BLOCKS * CXAV_PLAYBACK_BLOCK;
}

static void
follow_chip (CxavPlayback *playback)
{
  CxavPciBus *bus = playback->chip->bus;
  guint64 played = playback->played;

  if (!cxav_channel_follow_count (bus, playback->channel, &played) || played == playback->played)
    return;
  for (guint64 number = MAX (playback->played, played - MIN (played, N_BLOCKS)); number < played;
       number++)
    memset (block_at (playback, number), 0, CXAV_PLAYBACK_BLOCK);
  playback->played = played;
  playback->moved = cxav_bus_now (bus);
  playback->n_restarts = 0;
  note_supply (playback);
  g_cond_broadcast (&playback->wake);
}

gboolean
cxav_playback_write (CxavPlayback *playback, gconstpointer block, gboolean *had_gap, GError **error)
{
  CxavCard *card = &playback->chip->card;
  CXAV_LOCKED (&card->lock);
  const guint n_flushes = playback->n_flushes;

  while (playback->runs && !card->error && playback->written >= playback->played + DEPTH)
    g_cond_wait_until (&playback->wake, &card->lock,
                       g_get_monotonic_time () + G_TIME_SPAN_SECOND / 10);
  if (card->error) {
    g_propagate_error (error, g_error_copy (card->error));
    return FALSE;
  }
  if (playback->n_restarts > MAX_RESTARTS)
    return cxav_fail (
        error, DEVICE,
        "The card stopped taking sound, and restarting does not help. Try another slot.");
  if (playback->n_flushes != n_flushes)
    return TRUE;
  if (!playback->runs)
    run (playback);
  follow_chip (playback);
  *had_gap = playback->had_gap || playback->written < playback->played + LEAD - 1;
  playback->written =
      *had_gap ? MAX (playback->written, playback->played + LEAD) : playback->written;
  playback->had_gap = FALSE;
  memcpy (block_at (playback, playback->written++), block, CXAV_PLAYBACK_BLOCK);
  playback->written_at = g_get_monotonic_time ();
  note_supply (playback);
  return TRUE;
}

void
cxav_playback_drain (CxavPlayback *playback)
{
  CxavCard *card = &playback->chip->card;
  CXAV_LOCKED (&card->lock);
  const gint64 deadline = g_get_monotonic_time () + G_TIME_SPAN_SECOND / 2;
  const guint64 last = playback->written;

  while (playback->runs && !card->error && playback->played <= last &&
         g_cond_wait_until (&playback->wake, &card->lock, deadline))
    ;
}

void
cxav_playback_flush (CxavPlayback *playback)
{
  CXAV_LOCKED (&playback->chip->card.lock);

  playback->n_flushes++;
  playback->n_restarts = 0;
  halt (playback);
}

guint
cxav_playback_delay (CxavPlayback *playback)
{
  CXAV_LOCKED (&playback->chip->card.lock);

  return (guint) (playback->written - MIN (playback->played, playback->written)) *
         (CXAV_PLAYBACK_BLOCK / CXAV_AUDIO_FRAME);
}

/* A fault halts the channel, but the function's flags do not say which channel. So a stall is
 * detected from the counter. */
gint64
cxav_playback_serve (CxavPlayback *playback)
{
  CxavPciBus *bus = playback->chip->bus;

  if (!playback->runs)
    return G_MAXINT64;
  follow_chip (playback);
  if (cxav_bus_now (bus) > playback->moved + STALL_TIME) {
    g_info ("%s: playback has stalled, and starts again", playback->chip->card.name);
    playback->n_restarts++;
    playback->had_gap = TRUE;
    halt (playback);
  }
  return POLL_INTERVAL;
}
