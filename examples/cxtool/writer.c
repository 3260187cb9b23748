#include "writer.h"

#include "paths.h"
#include "tool.h"

#include <errno.h>
#include <unistd.h>

struct Writer {
  Pipeline *pipeline;
  GPtrArray *sources; /* those that have had a buffer; not owned */
  char *path;
  int fd;
  GError *error;
};

static void
writer_free (Writer *writer)
{
  pipeline_free (writer->pipeline);
  if (writer->fd >= 0)
    close (writer->fd);
  g_ptr_array_unref (writer->sources);
  g_clear_error (&writer->error);
  g_free (writer->path);
  g_free (writer);
}

Writer *
writer_new (Pipeline *pipeline, const char *wanted, gboolean replace, GError **error)
{
  Writer *writer;

  if (!pipeline)
    return NULL;
  writer = g_new0 (Writer, 1);
  writer->pipeline = pipeline;
  writer->sources = g_ptr_array_new ();
  writer->fd = path_create (wanted, replace, &writer->path, error);
  if (writer->fd >= 0) {
    g_object_set (pipeline_get (pipeline, "file"), "fd", writer->fd, NULL);
    if (pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
      return writer;
  }
  writer_free (writer);
  return NULL;
}

const char *
writer_path (const Writer *writer)
{
  return writer->path;
}

void
writer_put (Writer *writer, const char *source, GstCaps *caps, GstBuffer *buffer)
{
  GstAppSrc *element = GST_APP_SRC (pipeline_get (writer->pipeline, source));

  if (!g_ptr_array_find (writer->sources, element, NULL)) {
    gst_app_src_set_caps (element, caps);
    g_ptr_array_add (writer->sources, element);
  }
  gst_app_src_push_buffer (element, buffer);
}

static void
note_failure (Writer *writer, const char *reason)
{
  g_set_error (&writer->error, TOOL_ERROR, STATUS_OUTPUT,
               "Could not write %s: %s%s What came before is kept.", writer->path, reason,
               g_str_has_suffix (reason, ".") ? "" : ".");
}

/* Waits for the end of the stream, an error or the time-out. */
static void
watch (Writer *writer, GstClockTime timeout)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (writer->pipeline), timeout, GST_MESSAGE_ERROR | GST_MESSAGE_EOS);
  g_autoptr (GError) fault = NULL;

  if (!message || GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS)
    return;
  gst_message_parse_error (message, &fault, NULL);
  note_failure (writer, fault->message);
}

/* A muxer that waits for one stream holds up the others. */
static gboolean
is_hungry (const Writer *writer)
{
  for (guint i = 0; i < writer->sources->len; i++) {
    if (gst_app_src_get_current_level_buffers (writer->sources->pdata[i]) < 2)
      return TRUE;
  }
  return writer->sources->len == 0;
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
writer_wait (Writer *writer, GError **error)
{
  if (!writer->error)
    watch (writer, 0);
  while (!writer->error && !is_hungry (writer))
    watch (writer, GST_MSECOND);
  return is_working (writer, error);
}

gboolean
writer_finish (Writer *writer, GError **error)
{
  gboolean done;

  for (guint i = 0; i < writer->sources->len; i++)
    gst_app_src_end_of_stream (writer->sources->pdata[i]);
  if (!writer->error && writer->sources->len > 0)
    watch (writer, GST_CLOCK_TIME_NONE);
  /* A network disk may tell only now that it is full. */
  if (!writer->error && fdatasync (writer->fd) != 0 && errno != EINVAL)
    note_failure (writer, g_strerror (errno));
  done = is_working (writer, error);
  writer_free (writer);
  return done;
}
