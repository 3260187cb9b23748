#include "common/pipeline.h"

#include "common/console.h"
#include "common/tool.h"
#include "core/controls.h"

#include <glib-unix.h>
#include <string.h>

#define BUS_WATCH "cxtool-bus-watch"
#define EARLY_MESSAGES "cxtool-early-messages"

static void
explain_parse_error (GError **error, const GError *fault)
{
  const char *package = strstr (fault->message, "alsasrc") ? "alsa" : "plugins-good";

  if (g_error_matches (fault, GST_PARSE_ERROR, GST_PARSE_ERROR_NO_SUCH_ELEMENT))
    g_set_error (
        error, TOOL_ERROR, STATUS_FAILED,
        "GStreamer has %s. Check the name, or install its plugin, such as gstreamer1.0-%s.",
        fault->message, package);
  else
    g_set_error (error, TOOL_ERROR, STATUS_FAILED, "GStreamer says: %s.", fault->message);
}

Pipeline *
pipeline_new (GError **error, const char *format, ...)
{
  g_autofree char *description = NULL;
  g_autoptr (GError) fault = NULL;
  Pipeline *pipeline;
  va_list arguments;

  va_start (arguments, format);
  description = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  pipeline = gst_parse_launch_full (description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, &fault);
  if (pipeline)
    return gst_object_ref_sink (pipeline);
  explain_parse_error (error, fault);
  return NULL;
}

void
pipeline_free (Pipeline *pipeline)
{
  g_object_set_data (G_OBJECT (pipeline), BUS_WATCH, NULL);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  gst_object_unref (pipeline);
}

GstElement *
pipeline_get (Pipeline *pipeline, const char *name)
{
  GstElement *element = gst_bin_get_by_name (GST_BIN (pipeline), name);

  if (element)
    gst_object_unref (element);
  return element;
}

static GParamSpec *
find_property (GstElement *element, const char *name)
{
  GParamSpec *spec =
      element ? g_object_class_find_property (G_OBJECT_GET_CLASS (element), name) : NULL;

  return spec && (spec->flags & G_PARAM_WRITABLE) && spec->owner_type != GST_TYPE_OBJECT ? spec
                                                                                         : NULL;
}

gboolean
pipeline_has_property (Pipeline *pipeline, const char *element, const char *property)
{
  return find_property (pipeline_get (pipeline, element), property) != NULL;
}

/* Reads a control as the library does, and any other property as GStreamer does. */
static gboolean
read_value (GParamSpec *spec, const char *text, GValue *value, GError **error)
{
  const CxavControl control = spec->param_id - 1;
  GValue number = G_VALUE_INIT;
  double read;

  if (G_VALUE_HOLDS_STRING (value)) {
    g_value_set_string (value, text);
    return TRUE;
  }
  if (!g_str_has_prefix (g_type_name (spec->owner_type), "GstCx") || control >= CXAV_N_CONTROLS)
    return (gst_value_deserialize (value, text) && !g_param_value_validate (spec, value)) ||
           cxav_fail (error, SETTINGS, "%s.", g_param_spec_get_blurb (spec));
  if (!cxav_control_parse (control, text, &read, error))
    return FALSE;
  if (G_VALUE_HOLDS_DOUBLE (value))
    g_value_set_double (g_value_init (&number, G_TYPE_DOUBLE), read);
  else
    g_value_set_int64 (g_value_init (&number, G_TYPE_INT64), (gint64) read);
  return g_value_transform (&number, value);
}

gboolean
pipeline_set (Pipeline *pipeline, const char *element, const char *property, const char *text,
              GError **error)
{
  GstElement *owner = pipeline_get (pipeline, element);
  GParamSpec *spec = find_property (owner, property);
  g_autoptr (GError) fault = NULL;
  g_auto (GValue) value = G_VALUE_INIT;

  if (!text)
    return TRUE;
  if (!spec)
    return tool_fail (error, USAGE, "This input has no %s to set. Leave it out.", property);
  if (!read_value (spec, text, g_value_init (&value, spec->value_type), &fault))
    return tool_fail (error, USAGE, "\"%s\" is no value for %s. %s", text, property,
                      fault->message);
  g_object_set_property (G_OBJECT (owner), property, &value);
  return TRUE;
}

GError *
pipeline_warning_of (GstMessage *message)
{
  GError *warning = NULL;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING)
    gst_message_parse_warning (message, &warning, NULL);
  return warning;
}

void
pipeline_print_warning (GstMessage *message, gpointer data)
{
  g_autoptr (GError) warning = pipeline_warning_of (message);

  if (warning)
    console_news ("%s", warning->message);
}

static void
free_messages (gpointer queue)
{
  g_queue_free_full (queue, (GDestroyNotify) gst_message_unref);
}

/* The elements' reports that were taken from the bus while waiting for preroll. */
static GQueue *
early_messages (Pipeline *pipeline)
{
  if (!g_object_get_data (G_OBJECT (pipeline), EARLY_MESSAGES))
    g_object_set_data_full (G_OBJECT (pipeline), EARLY_MESSAGES, g_queue_new (), free_messages);
  return g_object_get_data (G_OBJECT (pipeline), EARLY_MESSAGES);
}

static void
keep_early (GstMessage *message, gpointer pipeline)
{
  pipeline_print_warning (message, NULL);
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ELEMENT && GST_MESSAGE_SRC (message) != pipeline)
    g_queue_push_tail (early_messages (pipeline), gst_message_ref (message));
}

gboolean
pipeline_read_messages (Pipeline *pipeline, MessageFunc func, gpointer data, GError **error)
{
  GQueue *early = early_messages (pipeline);

  for (;;) {
    g_autoptr (GstMessage) message = early->length > 0 && func != keep_early
                                         ? g_queue_pop_head (early)
                                         : gst_bus_pop (GST_ELEMENT_BUS (pipeline));

    if (!message)
      return TRUE;
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
      gst_message_parse_error (message, error, NULL);
      return FALSE;
    }
    (func ? func : pipeline_print_warning) (message, data);
  }
}

static void
ignore (GstMessage *message, gpointer data)
{
}

gboolean
pipeline_check (Pipeline *pipeline, GError **error)
{
  return pipeline_read_messages (pipeline, ignore, NULL, error);
}

/* A bin fails its change of state before it passes the error on. */
static gboolean
explain_failure (Pipeline *pipeline, GError **error)
{
  g_autoptr (GstMessage) message =
      gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline), 2 * GST_SECOND, GST_MESSAGE_ERROR);

  if (!message)
    return tool_fail (error, FAILED, "GStreamer could not start.");
  gst_message_parse_error (message, error, NULL);
  return FALSE;
}

gboolean
pipeline_set_state (Pipeline *pipeline, GstState state, GError **error)
{
  return gst_element_set_state (pipeline, state) != GST_STATE_CHANGE_FAILURE ||
         explain_failure (pipeline, error);
}

static gboolean
keep_watching (int fd, GIOCondition condition, gpointer data)
{
  return G_SOURCE_CONTINUE;
}

static void
remove_watch (gpointer id)
{
  g_source_remove (GPOINTER_TO_UINT (id));
}

/* The watch leaves the messages on the bus, so that callers can read them in step with the frames
 * that they are about. */
void
pipeline_wait (Pipeline *pipeline, GstClockTime timeout)
{
  if (!g_object_get_data (G_OBJECT (pipeline), BUS_WATCH)) {
    GPollFD bus;

    gst_bus_get_pollfd (GST_ELEMENT_BUS (pipeline), &bus);
    g_object_set_data_full (G_OBJECT (pipeline), BUS_WATCH,
                            GUINT_TO_POINTER (g_unix_fd_add (bus.fd, G_IO_IN, keep_watching, NULL)),
                            remove_watch);
  }
  tool_wait (timeout);
}

/* The elements' reports, and the messages that come shortly before the first frame, are kept for
 * the caller's log. Earlier warnings are printed. */
gboolean
pipeline_preroll (Pipeline *pipeline, GError **error)
{
  GstStateChangeReturn result = gst_element_set_state (pipeline, GST_STATE_PAUSED);

  while (result == GST_STATE_CHANGE_ASYNC && !tool_is_interrupted ()) {
    result = gst_element_get_state (pipeline, NULL, NULL, BRIEF_WAIT);
    if (result != GST_STATE_CHANGE_ASYNC)
      break;
    if (!pipeline_read_messages (pipeline, keep_early, pipeline, error))
      return FALSE;
    if (gst_element_get_state (pipeline, NULL, NULL, 0) == GST_STATE_CHANGE_ASYNC)
      pipeline_wait (pipeline, GST_CLOCK_TIME_NONE);
  }
  return result != GST_STATE_CHANGE_FAILURE || explain_failure (pipeline, error);
}

gboolean
pipeline_play_at (Pipeline *pipeline, GstClock *clock, GstClockTime base_time, GError **error)
{
  gst_pipeline_use_clock (GST_PIPELINE (pipeline), clock);
  gst_element_set_start_time (pipeline, GST_CLOCK_TIME_NONE);
  gst_element_set_base_time (pipeline, base_time);
  return pipeline_set_state (pipeline, GST_STATE_PLAYING, error);
}

static void
wake_at_end (GstAppSink *sink, gpointer data)
{
  tool_wake ();
}

static GstFlowReturn
wake_at_sample (GstAppSink *sink, gpointer data)
{
  tool_wake ();
  return GST_FLOW_OK;
}

GstSample *
pipeline_pull (Pipeline *pipeline, const char *sink, GstClockTime timeout, gboolean *ended)
{
  GstAppSink *element = GST_APP_SINK (pipeline_get (pipeline, sink));
  const gboolean uses_loop = !GST_CLOCK_TIME_IS_VALID (timeout);
  GstSample *sample;

  if (uses_loop)
    gst_app_sink_set_callbacks (
        element, &(GstAppSinkCallbacks){ .eos = wake_at_end, .new_sample = wake_at_sample }, NULL,
        NULL);
  sample = gst_app_sink_try_pull_sample (element, uses_loop ? 0 : timeout);
  if (!sample && uses_loop && !gst_app_sink_is_eos (element)) {
    pipeline_wait (pipeline, timeout);
    sample = gst_app_sink_try_pull_sample (element, 0);
  }
  *ended = !sample && gst_app_sink_is_eos (element);
  return sample;
}
