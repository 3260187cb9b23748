#include "chips/cx25800/sliced-stream.h"

#include "vbi/waveform.h"

#include <math.h>

#define LINES_TIME (1500 * CXAV_MS / 1000) /* from the start of a field to the end of its data */

typedef struct {
  CxavVbiData data; /* of the frame in hand */
  /* When the chip was last seen in this frame's first field, and first seen in its second; or -1.
   */
  gint64 in_first, in_second;
  gint64 last_end;
  guint64 n_frames;
  gboolean has_told;
  gboolean has_begun; /* a second field has been seen, so the next frame is whole */
} Collector;

/* A chip slices one system of teletext at a time. */
static gboolean
wants_nabts (const CxavCompanion *companion, const CxavCard *card)
{
  CxavStream *stream = card->streams[CXAV_STREAM_VBI];
  const guint services = stream ? cxav_control_int (&cxav_stream_get_controls (stream)->values,
                                                    CXAV_CONTROL_ALL_SERVICES)
                                : 0;

  return cxav_companion_has_525_lines (companion) && (services & CXAV_VBI_BIT (NABTS)) &&
         !(services & CXAV_VBI_BIT (TELETEXT));
}

static void
start_slicing (CxavCompanion *companion, const CxavCard *card)
{
  companion->wants_teletext = card->streams[CXAV_STREAM_VBI] != NULL;
  companion->wants_nabts = wants_nabts (companion, card);
  companion->driver->start_slicing (companion);
}

gboolean
cxav_sliced_stream_start (CxavBridge *bridge, CxavCard *card, CxavBusStream *stream, GError **error)
{
  Collector *collector;

  start_slicing (bridge->companion, card);
  if (!cxav_companion_check (bridge->companion, error))
    return FALSE;
  cxav_bus_stream_size (stream, cxav_plan_unit_size (&stream->plan));
  stream->pool = cxav_pool_new (stream->n_blocks, stream->block_size, error);
  if (!stream->pool)
    return FALSE;
  stream->transport = collector = g_new0 (Collector, 1);
  collector->in_first = collector->in_second = -1;
  return TRUE;
}

void
cxav_sliced_stream_stop (CxavBusStream *stream)
{
  g_clear_pointer (&stream->transport, g_free);
}

static void
deliver (CxavBusStream *stream, Collector *collector)
{
  CxavBlock *block = cxav_pool_take (stream->pool);
  const gint64 end = collector->in_second + LINES_TIME;
  const gint64 elapsed = collector->n_frames > 0
                             ? llround ((double) (end - collector->last_end) / stream->block_time)
                             : 1;

  collector->n_frames += MAX (elapsed, 1);
  cxav_bus_stream_observe (stream, collector->n_frames - 1, collector->in_first + LINES_TIME, end);
  if (block) {
    cxav_vbi_draw_frame (&collector->data, stream->plan.standard->raster, &stream->plan.vbi,
                         block->data);
    cxav_bus_stream_deliver (stream, block, collector->n_frames - 1, 0);
  }
  collector->last_end = end;
  collector->in_first = collector->in_second = -1;
  collector->data.n_packets = 0;
}

/* Adds a packet, or replaces an earlier one on the same line. */
static void
keep (CxavVbiData *data, const CxavVbiPacket *packet)
{
  int place = 0;

  while (place < data->n_packets && data->packets[place].line != packet->line)
    place++;
  if (place < data->n_packets || cxav_vbi_data_add (data, packet->service, packet->line))
    data->packets[place] = *packet;
}

static void
tell_services (const CxavCompanion *companion, CxavBusStream *stream)
{
  g_autoptr (GString) list = g_string_new (NULL);

  for (int service = 0; service < CXAV_N_VBI_SERVICES; service++) {
    if (companion->driver->services >> service & 1)
      g_string_append_printf (list, "%s%s", list->len > 0 ? ", " : "",
                              cxav_vbi_service_name (service));
  }
  cxav_bus_stream_notify (
      stream,
      "Of the vertical interval, the %s gives only what it slices: %s. For the rest, "
      "use an input of the CX25800 itself.",
      companion->name, list->str);
}

void
cxav_sliced_stream_serve (CxavBridge *bridge, CxavCard *card, CxavBusStream *stream)
{
  CxavCompanion *companion = bridge->companion;
  Collector *collector = stream->transport;
  const gint64 now = card->ops->now (card);
  CxavVbiData fresh;
  gboolean second;

  if (!cxav_bridge_may_poll (bridge))
    return;
  /* A VBI stream has joined the video's stream, or changed its services. If the bus fails, this is
   * tried again. */
  if (card->streams[CXAV_STREAM_VBI] &&
      (!companion->wants_teletext || companion->wants_nabts != wants_nabts (companion, card))) {
    start_slicing (companion, card);
    companion->wants_teletext = cxav_bridge_check_i2c (bridge, card);
    if (!companion->wants_teletext)
      return;
  }
  if (card->streams[CXAV_STREAM_VBI] && !collector->has_told && collector->n_frames > 0) {
    tell_services (companion, stream);
    collector->has_told = TRUE;
  }
  fresh.n_packets = 0;
  second = companion->driver->read_sliced (companion, &fresh);
  cxav_bus_stream_count (stream, CXAV_COUNT_OVERFLOWS, companion->n_overflows);
  companion->n_overflows = 0;
  if (!cxav_bridge_check_i2c (bridge, card))
    return;
  for (int i = 0; i < fresh.n_packets; i++)
    keep (&collector->data, &fresh.packets[i]);

  collector->has_begun |= second;
  if (!collector->has_begun)
    collector->data.n_packets = 0;
  else if (!second && collector->in_second < 0)
    collector->in_first = now;
  else if (collector->in_first >= 0 && collector->in_second < 0)
    collector->in_second = now;
  else if (collector->in_second >= 0 && now >= collector->in_second + LINES_TIME)
    deliver (stream, collector);
}
