#include "movie/disc.h"

#define MAX_HELD 4096
#define MIN_JUMP_INTERVAL GST_SECOND /* in the log; a still picture jumps at every frame */

struct Disc {
  Log *log;
  GAsyncQueue *reports; /* of GstStructure, from the streaming thread */
  int chapter;
  GstClockTime since;
  GstClockTime start;     /* of the first frame that was followed */
  GstClockTime last_jump; /* or GST_CLOCK_TIME_NONE */
};

static void
take_message (GstBus *bus, GstMessage *message, gpointer reports)
{
  if ((gst_message_has_name (message, "cx-disc") ||
       gst_message_has_name (message, "cx-disc-jump")) &&
      g_async_queue_length (reports) < MAX_HELD)
    g_async_queue_push (reports, gst_structure_copy (gst_message_get_structure (message)));
}

Disc *
disc_new (Pipeline *pipeline, Log *log)
{
  Disc *disc = g_new0 (Disc, 1);

  disc->log = log;
  disc->reports = g_async_queue_new_full ((GDestroyNotify) gst_structure_free);
  disc->chapter = -1;
  disc->start = disc->last_jump = GST_CLOCK_TIME_NONE;
  gst_bus_enable_sync_message_emission (GST_ELEMENT_BUS (pipeline));
  g_signal_connect (GST_ELEMENT_BUS (pipeline), "sync-message::element", G_CALLBACK (take_message),
                    disc->reports);
  return disc;
}

void
disc_free (Disc *disc)
{
  g_async_queue_unref (disc->reports);
  g_free (disc);
}

static void
take_jump (Disc *disc, const GstStructure *report, GstClockTime time)
{
  int from = 0, to = 0;

  gst_structure_get_int (report, "from", &from);
  gst_structure_get_int (report, "to", &to);
  if (time < disc->start)
    return;
  if (to != from || !GST_CLOCK_TIME_IS_VALID (disc->last_jump) ||
      time > disc->last_jump + MIN_JUMP_INTERVAL)
    log_note (disc->log, time, "the player %s: picture %d follows picture %d",
              to > from ? "skips" : "repeats", to, from);
  disc->last_jump = time;
}

int
disc_follow (Disc *disc, GstClockTime time, GstClockTime *since)
{
  GstStructure *report;

  disc->start = MIN (disc->start, time);
  while ((report = g_async_queue_try_pop (disc->reports))) {
    GstClockTime stamp = 0;
    int chapter;

    gst_structure_get_clock_time (report, "timestamp", &stamp);
    if (stamp > time + GST_MSECOND) {
      g_async_queue_push_front (disc->reports, report);
      break;
    }
    if (gst_structure_has_name (report, "cx-disc-jump")) {
      take_jump (disc, report, stamp);
    } else if (gst_structure_get_int (report, "chapter", &chapter) && chapter != disc->chapter) {
      disc->chapter = chapter;
      disc->since = stamp;
      if (stamp >= disc->start)
        log_note (disc->log, stamp, "chapter %d", chapter);
    }
    gst_structure_free (report);
  }
  *since = disc->since;
  return disc->chapter;
}
