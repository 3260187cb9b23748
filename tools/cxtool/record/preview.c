#include "record/preview.h"

#include "common/console.h"
#include "common/pipeline.h"

#include <sched.h>

#define STOP_TIMEOUT G_TIME_SPAN_SECOND

struct Preview {
  Pipeline *pipeline;
  GstAppSrc *source;
  gboolean has_ended;
  GAsyncQueue *stopped;
};

char *
preview_describe (const Options *options)
{
  return g_strconcat ("videoconvert ! videoscale ! ",
                      options->video_sink ? options->video_sink : "autovideosink", NULL);
}

/* Runs on each thread of the preview as it starts. */
static GstBusSyncReply
yield_processor (GstBus *bus, GstMessage *message, gpointer data)
{
  GstStreamStatusType type;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_STREAM_STATUS) {
    gst_message_parse_stream_status (message, &type, NULL);
    if (type == GST_STREAM_STATUS_TYPE_ENTER)
      sched_setscheduler (0, SCHED_IDLE, &(struct sched_param){ 0 });
  }
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    return GST_BUS_PASS;
  gst_message_unref (message);
  return GST_BUS_DROP;
}

/* Without a time, a frame is shown as soon as it comes. */
static GstPadProbeReturn
offer_frame (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  const Preview *preview = data;
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  g_autoptr (GstBuffer) frame = gst_buffer_copy (GST_PAD_PROBE_INFO_BUFFER (info));
  g_autoptr (GstSample) sample = NULL;

  GST_BUFFER_PTS (frame) = GST_BUFFER_DTS (frame) = GST_BUFFER_DURATION (frame) =
      GST_CLOCK_TIME_NONE;
  GST_BUFFER_FLAG_UNSET (frame, GST_BUFFER_FLAG_GAP);
  sample = gst_sample_new (frame, caps, NULL, NULL);
  gst_app_src_push_sample (preview->source, sample);
  return GST_PAD_PROBE_OK;
}

/* Only errors reach the bus. */
static gboolean
report_end (GstBus *bus, GstMessage *message, gpointer data)
{
  Preview *preview = data;
  g_autoptr (GError) error = NULL;

  gst_message_parse_error (message, &error, NULL);
  if (!preview->has_ended)
    console_news ("The preview has ended, and the recording goes on. %s", error->message);
  preview->has_ended = TRUE;
  return G_SOURCE_CONTINUE;
}

Preview *
preview_new (GstElement *sink, const Options *options, GError **error)
{
  g_autofree char *window = preview_describe (options);
  Pipeline *pipeline = pipeline_new (error,
                                     "appsrc name=frames is-live=true format=time max-bytes=0 "
                                     "max-buffers=1 leaky-type=downstream ! %s",
                                     window);
  g_autoptr (GstPad) pad = gst_element_get_static_pad (sink, "sink");
  Preview *preview;

  if (!pipeline)
    return NULL;
  preview = g_new0 (Preview, 1);
  preview->pipeline = pipeline;
  preview->source = GST_APP_SRC (pipeline_get (pipeline, "frames"));
  gst_bus_set_sync_handler (GST_ELEMENT_BUS (pipeline), yield_processor, NULL, NULL);
  gst_bus_add_watch (GST_ELEMENT_BUS (pipeline), report_end, preview);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER, offer_frame, preview, NULL);
  return preview;
}

static gpointer
stop (gpointer data)
{
  Preview *preview = data;

  pipeline_free (preview->pipeline);
  g_async_queue_push (preview->stopped, preview);
  return NULL;
}

/* A video sink may hang as it stops. It gets its own thread, which is abandoned after a second. */
void
preview_free (Preview *preview)
{
  GThread *thread;

  gst_bus_remove_watch (GST_ELEMENT_BUS (preview->pipeline));
  preview->stopped = g_async_queue_new ();
  thread = g_thread_new ("preview-stop", stop, preview);
  if (!g_async_queue_timeout_pop (preview->stopped, STOP_TIMEOUT)) {
    g_thread_unref (thread);
    return;
  }
  g_thread_join (thread);
  g_async_queue_unref (preview->stopped);
  g_free (preview);
}
