#include "record/monitor.h"

#include "common/console.h"

#include <sched.h>

#define STOP_TIMEOUT G_TIME_SPAN_SECOND

struct Monitor {
  const char *name;
  Pipeline *pipeline;
  GstAppSrc *source;
  gboolean has_ended, has_warned;
  GAsyncQueue *stopped;
};

/* Runs on each thread of the monitor as it starts. */
static GstBusSyncReply
yield_processor (GstBus *bus, GstMessage *message, gpointer is_idle)
{
  GstStreamStatusType type;

  if (GPOINTER_TO_INT (is_idle) && GST_MESSAGE_TYPE (message) == GST_MESSAGE_STREAM_STATUS) {
    gst_message_parse_stream_status (message, &type, NULL);
    if (type == GST_STREAM_STATUS_TYPE_ENTER)
      sched_setscheduler (0, SCHED_IDLE, &(struct sched_param){ 0 });
  }
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR ||
      GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING)
    return GST_BUS_PASS;
  gst_message_unref (message);
  return GST_BUS_DROP;
}

/* Without a time, a buffer is shown or played as soon as it comes. */
static GstPadProbeReturn
offer_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  const Monitor *monitor = data;
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  g_autoptr (GstBuffer) buffer = gst_buffer_copy (GST_PAD_PROBE_INFO_BUFFER (info));
  g_autoptr (GstSample) sample = NULL;

  GST_BUFFER_PTS (buffer) = GST_BUFFER_DTS (buffer) = GST_BUFFER_DURATION (buffer) =
      GST_CLOCK_TIME_NONE;
  GST_BUFFER_FLAG_UNSET (buffer, GST_BUFFER_FLAG_GAP);
  sample = gst_sample_new (buffer, caps, NULL, NULL);
  gst_app_src_push_sample (monitor->source, sample);
  return GST_PAD_PROBE_OK;
}

/* Only errors and warnings reach the bus. A sink that finds no device only warns. */
static gboolean
report_trouble (GstBus *bus, GstMessage *message, gpointer data)
{
  Monitor *monitor = data;
  g_autoptr (GError) error = pipeline_warning_of (message);

  if (error) {
    if (!monitor->has_warned)
      console_news ("%s may not work, and the recording goes on. %s", monitor->name,
                    error->message);
    monitor->has_warned = TRUE;
    return G_SOURCE_CONTINUE;
  }
  gst_message_parse_error (message, &error, NULL);
  if (!monitor->has_ended)
    console_news ("%s has ended, and the recording goes on. %s", monitor->name, error->message);
  monitor->has_ended = TRUE;
  return G_SOURCE_CONTINUE;
}

Monitor *
monitor_new (const MonitorPlan *plan, const char *elements, GError **error)
{
  Pipeline *pipeline = pipeline_new (error,
                                     "appsrc name=source is-live=true format=time max-bytes=0 "
                                     "max-buffers=%d leaky-type=downstream ! %s",
                                     plan->max_buffers, elements);
  Monitor *monitor;

  if (!pipeline)
    return NULL;
  monitor = g_new0 (Monitor, 1);
  monitor->name = plan->name;
  monitor->pipeline = pipeline;
  monitor->source = GST_APP_SRC (pipeline_get (pipeline, "source"));
  gst_bus_set_sync_handler (GST_ELEMENT_BUS (pipeline), yield_processor,
                            GINT_TO_POINTER (plan->is_idle), NULL);
  gst_bus_add_watch (GST_ELEMENT_BUS (pipeline), report_trouble, monitor);
  return monitor;
}

Pipeline *
monitor_get_pipeline (const Monitor *monitor)
{
  return monitor->pipeline;
}

void
monitor_start (Monitor *monitor, GstElement *sink)
{
  gst_element_set_state (monitor->pipeline, GST_STATE_PLAYING);
  gst_pad_add_probe (sink->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER, offer_buffer, monitor, NULL);
}

static gpointer
stop (gpointer data)
{
  Monitor *monitor = data;

  pipeline_free (monitor->pipeline);
  g_async_queue_push (monitor->stopped, monitor);
  return NULL;
}

/* A sink may hang as it stops. It gets its own thread, which is abandoned after a second. */
void
monitor_free (Monitor *monitor)
{
  GThread *thread;

  gst_bus_remove_watch (GST_ELEMENT_BUS (monitor->pipeline));
  monitor->stopped = g_async_queue_new ();
  thread = g_thread_new ("monitor-stop", stop, monitor);
  if (!g_async_queue_timeout_pop (monitor->stopped, STOP_TIMEOUT)) {
    g_thread_unref (thread);
    return;
  }
  g_thread_join (thread);
  g_async_queue_unref (monitor->stopped);
  g_free (monitor);
}
