#include "common/writer.h"

#include "common/tool.h"

#include <errno.h>
#include <unistd.h>

struct Writer {
  Pipeline *pipeline;
  GstAppSrc *source;
  const Output *output; /* or NULL */
  GError *error;
};

/* Wakes writer_put(), which waits on the bus so that it also sees errors. */
static GstPadProbeReturn
announce_room (GstPad *pad, GstPadProbeInfo *info, gpointer bus)
{
  gst_bus_post (bus, gst_message_new_application (NULL, gst_structure_new_empty ("room")));
  return GST_PAD_PROBE_OK;
}

Writer *
writer_new_for_pipeline (Pipeline *pipeline, GstCaps *caps, GError **error)
{
  const Writer writer = { pipeline, .source = GST_APP_SRC (pipeline_get (pipeline, "source")) };

  gst_app_src_set_caps (writer.source, caps);
  gst_pad_add_probe (GST_BASE_SRC_PAD (writer.source), GST_PAD_PROBE_TYPE_BUFFER, announce_room,
                     GST_ELEMENT_BUS (pipeline), NULL);
  if (pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
    return g_memdup2 (&writer, sizeof writer);
  pipeline_free (pipeline);
  return NULL;
}

Writer *
writer_new (const char *elements, GstCaps *caps, const Output *output, GError **error)
{
  Pipeline *pipeline = pipeline_new (
      error, WRITER_SOURCE " ! %sfdsink fd=%d sync=false async=false", elements, output->fd);
  Writer *writer;

  if (!pipeline)
    return NULL;
  writer = writer_new_for_pipeline (pipeline, caps, error);
  if (writer)
    writer->output = output;
  return writer;
}

/* Waits for a message of the `wanted` type, an error or the time-out. Keeps an error. */
static void
watch (Writer *writer, GstMessageType wanted, GstClockTime timeout)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (writer->pipeline),
                                                               timeout, GST_MESSAGE_ERROR | wanted);
  g_autoptr (GError) fault = NULL;

  if (!message || GST_MESSAGE_TYPE (message) != GST_MESSAGE_ERROR)
    return;
  gst_message_parse_error (message, &fault, NULL);
  if (writer->output)
    output_fail (writer->output, fault->message, &writer->error);
  else
    g_set_error_literal (&writer->error, TOOL_ERROR, STATUS_OUTPUT, fault->message);
}

static gboolean
is_working (const Writer *writer, GError **error)
{
  if (writer->error)
    g_propagate_error (error, g_error_copy (writer->error));
  return !writer->error;
}

/* A blocking appsrc would wait for ever once the disk is full. */
gboolean
writer_put (Writer *writer, GstBuffer *buffer, GError **error)
{
  gst_app_src_push_buffer (writer->source, buffer);
  if (!writer->error)
    watch (writer, GST_MESSAGE_ERROR, 0);
  while (!writer->error && gst_app_src_get_current_level_buffers (writer->source) >= 2)
    watch (writer, GST_MESSAGE_APPLICATION, GST_CLOCK_TIME_NONE);
  return is_working (writer, error);
}

gboolean
writer_finish (Writer *writer, GError **error)
{
  gboolean done;

  gst_app_src_end_of_stream (writer->source);
  if (!writer->error)
    watch (writer, GST_MESSAGE_EOS, GST_CLOCK_TIME_NONE);
  done = is_working (writer, error) && (!writer->output || output_sync (writer->output, error));
  pipeline_free (writer->pipeline);
  g_clear_error (&writer->error);
  g_free (writer);
  return done;
}

gboolean
writer_put_bytes (const Output *output, const guint8 *bytes, gsize size, GError **error)
{
  for (gsize done = 0; done < size;) {
    const gssize written = write (output->fd, bytes + done, size - done);

    if (written < 0 && errno != EINTR)
      return output_fail (output, g_strerror (errno), error);
    done += MAX (written, 0);
  }
  return TRUE;
}
