#include "chips/cx25800/transfer.h"

#include "chips/cx25800/adc.h"
#include "chips/cx25800/audio.h"
#include "chips/cx25800/decoder.h"
#include "chips/cx25800/mpeg.h"

#define POLL_INTERVAL (4 * CXAV_MS)
/* With interrupts on: to notice time-outs and lost interrupts. */
#define WATCH_INTERVAL (50 * CXAV_MS)
#define SILENT_BLOCKS_TO_POLL 3
#define STALL_TIME (200 * CXAV_MS) /* beyond two blocks */
#define TS_STALL_TIME CXAV_SECOND
#define GIVE_UP_TIME (3 * CXAV_SECOND)

#define BUS_ERRORS (CX_INT_PAR_ERR | CX_INT_RIP_ERR | CX_INT_PCI_ABORT)
#define FATAL_BITS (CX_INT_OPC_ERR | BUS_ERRORS)

typedef struct {
  CxavRing *ring;
  const CxavDmaFunction *function;
  guint32 done_bits, overflow_bits, sync_bits;
  gint64 moved;         /* when it last started or completed a block */
  gint64 failing_since; /* -1 while blocks come */
  guint32 ts_target;
  gboolean has_delivered, has_warned;
  CxavPacketFlags next_flags;
} Transfer;

const CxavChipPath *
cxav_chip_path (CxavStreamKind kind)
{
  static const CxavChipPath *const paths[] = { &cxav_video_path, &cxav_vbi_path, &cxav_audio_path,
                                               &cxav_mpeg_path, &cxav_raw_path };

  return paths[kind];
}

static gint64
now (CxavChip *chip)
{
  return cxav_bus_now (chip->bus);
}

static void
run (CxavChip *chip, CxavBusStream *stream)
{
  Transfer *transfer = stream->transport;
  const guint32 block = transfer->function->interrupts;
  /* Overflow and sync flags can come in floods, so they raise no interrupt and are read along with
   * the others. */
  const guint32 wanted = transfer->done_bits | FATAL_BITS;

  cxav_ring_prepare (transfer->ring);
  cxav_bus_write (chip->bus, block + CX_INT_STAT,
                  transfer->done_bits | transfer->overflow_bits | transfer->sync_bits);
  cxav_bus_update (chip->bus, block, wanted, wanted);
  cxav_chip_path (stream->plan.kind)->set_flowing (chip, &stream->plan, TRUE);
  cxav_bus_write (chip->bus, CX_DEV_CNTRL2, CX_RUN_RISC);
  cxav_ring_run (transfer->ring);
  transfer->moved = now (chip);
}

static void
halt (CxavChip *chip, CxavBusStream *stream)
{
  Transfer *transfer = stream->transport;

  cxav_ring_halt (transfer->ring);
  cxav_chip_path (stream->plan.kind)->set_flowing (chip, &stream->plan, FALSE);
}

gboolean
cxav_transfer_start (CxavChip *chip, CxavBusStream *stream, GError **error)
{
  const CxavChipPath *path = cxav_chip_path (stream->plan.kind);
  const CxavRingLayout layout = path->layout (&stream->plan);
  Transfer *transfer;
  CxavRing *ring;

  if (!path->configure (chip, &stream->plan, error) ||
      !(ring = cxav_ring_new (chip->bus, stream, &layout, error)))
    return FALSE;
  stream->transport = transfer = g_new (Transfer, 1);
  *transfer = (Transfer){ ring, layout.lanes[0].channel->function, .failing_since = -1 };
  for (int i = 0; i < layout.n_lanes; i++) {
    transfer->done_bits |= CX_INT_RISCI1 (layout.lanes[i].channel->lane);
    transfer->overflow_bits |= CX_INT_OF (layout.lanes[i].channel->lane);
    transfer->sync_bits |= CX_INT_SYNC (layout.lanes[i].channel->lane);
  }
  run (chip, stream);
  return TRUE;
}

void
cxav_transfer_stop (CxavChip *chip, CxavBusStream *stream)
{
  Transfer *transfer = stream->transport;

  halt (chip, stream);
  cxav_bus_update (chip->bus, transfer->function->interrupts, transfer->done_bits, 0);
  cxav_ring_free (transfer->ring);
  g_clear_pointer (&stream->transport, g_free);
}

/* `cause` is NULL if the source is silent, which is no fault of the card and may last any time. */
static void
restart (CxavChip *chip, CxavBusStream *stream, const char *cause)
{
  Transfer *transfer = stream->transport;

  halt (chip, stream);
  cxav_ring_salvage (transfer->ring);
  if (cause && transfer->failing_since < 0) {
    transfer->failing_since = now (chip);
    cxav_bus_stream_notify (stream, "%s; restarting the stream.", cause);
  } else if (cause && now (chip) > transfer->failing_since + GIVE_UP_TIME) {
    g_set_error (&stream->error, CXAV_ERROR, CXAV_ERROR_DEVICE,
                 "%s, and restarting does not help. Try another slot, and look in the kernel log "
                 "for IOMMU or PCI errors.",
                 cause);
    return;
  }
  g_debug ("%s: DMA of the %s stream starts again: %s", chip->card.name,
           cxav_stream_kind_name (stream->plan.kind), cause ? cause : "its source gives nothing");
  cxav_bus_stream_count (stream, CXAV_COUNT_RESTARTS, cause != NULL);
  run (chip, stream);
}

/* A transport stream has no rate to go by, but the port tells if it is getting packets. */
static gboolean
has_ts_stalled (CxavChip *chip, CxavBusStream *stream)
{
  Transfer *transfer = stream->transport;
  const int channel = cxav_channel_get (CXAV_CHANNEL_TS)->number;
  const guint32 target = cxav_bus_read (chip->bus, CX_CMDS (channel) + CX_CMDS_TARGET);
  const gboolean moving = target != transfer->ts_target;

  transfer->ts_target = target;
  transfer->moved = now (chip);
  if (moving || (cxav_bus_read (chip->bus, CX_TS_GEN_CONTROL) & CX_MPEG_IN_SYNC))
    return !moving;
  if (!transfer->has_warned)
    cxav_bus_stream_notify (stream,
                            "No transport stream arrives at the MPEG port. Check its source, and "
                            "the board's [mpeg] group.");
  transfer->has_warned = TRUE;
  return FALSE;
}

static void
check_for_stall (CxavChip *chip, CxavBusStream *stream)
{
  const Transfer *transfer = stream->transport;
  const gint64 idle = now (chip) - transfer->moved;

  if (stream->plan.kind == CXAV_STREAM_TS ? idle < TS_STALL_TIME || !has_ts_stalled (chip, stream)
                                          : idle < STALL_TIME + (gint64) (2 * stream->block_time))
    return;
  if (stream->no_signal ||
      (stream->plan.kind == CXAV_STREAM_AUDIO && !cxav_audio_is_analog (&chip->card) &&
       (cxav_bus_read (chip->bus, CX_I2S_INPUT_STATUS) & CX_I2S_RATE) == 0)) {
    restart (chip, stream, NULL);
    return;
  }
  cxav_bus_stream_count (stream, CXAV_COUNT_TIMEOUTS, 1);
  restart (chip, stream, "The card stopped delivering data");
}

/* Counts the faults in a status word, and returns the one that needs a restart, if any. */
static const char *
judge_status (CxavBusStream *stream, guint32 status)
{
  Transfer *transfer = stream->transport;
  const CxavStreamKind kind = stream->plan.kind;
  const gboolean overflow = (status & transfer->overflow_bits) != 0;
  /* Raw mode always starts with a sync error. Other drivers also see them on sound and VBI that is
   * intact. */
  const gboolean slip = (status & transfer->sync_bits) && !stream->no_signal &&
                        (kind != CXAV_STREAM_RAW || transfer->has_delivered);
  const gboolean damage =
      overflow || (slip && kind != CXAV_STREAM_AUDIO && kind != CXAV_STREAM_VBI);

  cxav_bus_stream_count (stream, CXAV_COUNT_OVERFLOWS, overflow);
  cxav_bus_stream_count (stream, CXAV_COUNT_SYNC_ERRORS, slip);
  cxav_bus_stream_count (stream, CXAV_COUNT_OPCODE_ERRORS, (status & CX_INT_OPC_ERR) != 0);
  cxav_bus_stream_count (stream, CXAV_COUNT_BUS_ERRORS, (status & BUS_ERRORS) != 0);
  if (status & CX_INT_OPC_ERR)
    return "The card read a bad DMA instruction";
  if (status & BUS_ERRORS)
    return status & CX_INT_PCI_ABORT ? "The PCI bus aborted a transfer"
                                     : "The PCI bus had a parity error";
  /* Transport packets and planes could stay misaligned, so they need a restart. Other streams
   * recover by themselves. */
  if (damage && (kind == CXAV_STREAM_TS || cxav_ring_layout (transfer->ring)->n_lanes > 1))
    return overflow ? "The card's FIFO overflowed" : "The card lost its place in the stream";
  if (overflow && !transfer->has_warned)
    cxav_bus_stream_notify (stream,
                            "The card's FIFO overflowed, and a little data is missing. The PCI bus "
                            "is too busy; try another slot.");
  transfer->has_warned |= overflow;
  transfer->next_flags |= damage ? CXAV_PACKET_DAMAGED : 0;
  return NULL;
}

/* Returns whether a block was completed. */
static gboolean
serve_stream (CxavChip *chip, CxavBusStream *stream, guint32 status)
{
  Transfer *transfer = stream->transport;
  const char *fault = judge_status (stream, status);
  const int n_blocks = fault ? 0 : cxav_ring_collect (transfer->ring, transfer->next_flags);

  if (stream->plan.kind == CXAV_STREAM_TS && (status & CX_INT_TS_BAD_PCKT))
    cxav_chip_read_port_counters (chip, stream);
  if (n_blocks < 0) {
    cxav_bus_stream_count (stream, CXAV_COUNT_OVERRUNS, 1);
    fault = "The driver was kept from running for longer than buffer-time";
  }
  if (fault) {
    restart (chip, stream, fault);
  } else if (n_blocks == 0) {
    check_for_stall (chip, stream);
  } else {
    transfer->moved = now (chip);
    transfer->failing_since = -1;
    transfer->has_delivered = TRUE;
    transfer->next_flags = 0;
  }
  return n_blocks > 0;
}

/* An interrupt from a function that the bus does not listen to would never be cleared. */
static void
choose_polling (CxavChip *chip, guint running)
{
  CxavCard *card = &chip->card;
  const gboolean polling = card->values.value[CXAV_CONTROL_POLLING] != 0 ||
                           (running & ~chip->bus->interrupting) ||
                           chip->silent_blocks >= SILENT_BLOCKS_TO_POLL;

  if (polling == card->polling)
    return;
  g_info ("%s: %s; %d blocks in a row came without an interrupt", card->name,
          polling ? "polling" : "using interrupts", chip->silent_blocks);
  cxav_bus_write (chip->bus, CX_PCI_INT_MSK, polling ? 0 : chip->bus->interrupting);
  card->polling = polling;
}

gint64
cxav_transfers_service (CxavChip *chip)
{
  CxavCard *card = &chip->card;
  const guint32 summary = cxav_bus_read (chip->bus, CX_PCI_INT_MSK + CX_INT_STAT);
  guint32 statuses[CXAV_N_DMA_FUNCTIONS] = { 0 }, device_status;
  gboolean moved = FALSE;
  guint running = 0;

  /* Flags are cleared before counters are read, so that no block goes without an interrupt. */
  for (int i = 0; i < CXAV_N_DMA_FUNCTIONS; i++) {
    const guint32 reg = cxav_dma_functions[i].interrupts + CX_INT_STAT;

    if (summary & cxav_dma_functions[i].summary) {
      statuses[i] = cxav_bus_read (chip->bus, reg);
      cxav_bus_write (chip->bus, reg, statuses[i]);
    }
  }
  device_status = cxav_bus_read (chip->bus, CX_DEVICE_STATUS);
  if (device_status == G_MAXUINT32) {
    cxav_card_fail (
        card, g_error_new (CXAV_ERROR, CXAV_ERROR_DEVICE,
                           "The stream ends, as %s is gone: it was removed, unbound or lost power. "
                           "What was recorded until now is intact.",
                           card->name));
    return G_MAXINT64;
  }

  if (card->bus_streams[CXAV_STREAM_RAW])
    cxav_chip_count_clipping (chip, device_status);
  if (cxav_card_is_decoding (card) && !cxav_card_uses_companion (card))
    cxav_chip_watch_signal (chip, device_status);
  for (int kind = 0; kind < CXAV_N_STREAMS; kind++) {
    CxavBusStream *stream = card->bus_streams[kind];

    if (stream && !stream->is_polled) {
      const CxavDmaFunction *function = ((Transfer *) stream->transport)->function;

      running |= function->summary;
      moved |= serve_stream (chip, stream, statuses[function - cxav_dma_functions]);
    }
  }
  if (chip->interrupted)
    chip->silent_blocks = 0;
  else if (moved && chip->timed_out && !card->polling)
    chip->silent_blocks++;
  if (running)
    choose_polling (chip, running);
  return !running ? G_MAXINT64 : card->polling ? POLL_INTERVAL : WATCH_INTERVAL;
}
