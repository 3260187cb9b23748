/* GStreamer pipelines with named elements. Text from the user is set through properties, never
 * pasted into a description, except for sources and sinks given in gst-launch's syntax. */
#pragma once

#include <gst/app/app.h>

typedef GstElement Pipeline;

Pipeline *pipeline_new (GError **error, const char *format, ...) G_GNUC_PRINTF (2, 3);

/* Stops the pipeline and releases it. */
void pipeline_free (Pipeline *pipeline);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Pipeline, pipeline_free)

/* The pipeline keeps the reference. NULL if it has no such element. */
GstElement *pipeline_get (Pipeline *pipeline, const char *name);

/* Whether the element is there, and has this property for users to set. */
gboolean pipeline_has_property (Pipeline *pipeline, const char *element, const char *property);

/* Does nothing if `text` is NULL. */
gboolean pipeline_set (Pipeline *pipeline, const char *element, const char *property,
                       const char *text, GError **error);

/* On failure, the error is the one that an element posted. */
gboolean pipeline_set_state (Pipeline *pipeline, GstState state, GError **error);

/* Brings a pipeline that is not live to PAUSED, and waits for that, an error or the user. */
gboolean pipeline_preroll (Pipeline *pipeline, GError **error);

/* Plays a live pipeline on a given time base. */
gboolean pipeline_play_at (Pipeline *pipeline, GstClock *clock, GstClockTime base_time,
                           GError **error);

/* Takes an error from the bus, if there is one. Drops the messages before it. */
gboolean pipeline_check (Pipeline *pipeline, GError **error);

/* Passes each pending message to `func`. Stops at an error and returns FALSE. A NULL `func` prints
 * warnings. */
typedef void (*MessageFunc) (GstMessage *message, gpointer data);
gboolean pipeline_read_messages (Pipeline *pipeline, MessageFunc func, gpointer data,
                                 GError **error);

/* A MessageFunc that prints warnings and ignores the rest. */
void pipeline_print_warning (GstMessage *message, gpointer data);

/* A warning's GError, which the caller frees; NULL for any other message. */
GError *pipeline_warning_of (GstMessage *message);

/* As tool_wait(), with the pipeline's bus watched from now on. Read its messages before waiting
 * again. */
void pipeline_wait (Pipeline *pipeline, GstClockTime timeout);

/* Long enough for a running pipeline to deliver its next buffer. */
#define BRIEF_WAIT (100 * GST_MSECOND)

/* The next sample of an appsink, or NULL if none came within `timeout`. With GST_CLOCK_TIME_NONE it
 * waits as pipeline_wait() does. `ended` is set at the end of the stream. */
GstSample *pipeline_pull (Pipeline *pipeline, const char *sink, GstClockTime timeout,
                          gboolean *ended);
