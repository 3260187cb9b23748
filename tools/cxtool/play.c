/* cxtool play: a card or a capture to a window or to TV out, and any video file to TV out. */
#include "common/commands.h"
#include "common/report.h"
#include "common/tool.h"
#include "formats/tbc/files.h"
#include "reader/input.h"
#include "record/gain.h"
#include "record/preview.h"
#include "sound/sound.h"

#define TV "videoconvert ! cxtvsink name=tv"
#define WINDOW_FILTER "videoconvert ! deinterlace ! "

static gboolean
set_up_tv (Pipeline *pipeline, const Options *options, GError **error)
{
  return pipeline_set (pipeline, "tv", "device", options->tv, error) &&
         pipeline_set (pipeline, "tv", "display", options->display, error) &&
         pipeline_set (pipeline, "tv", "board", options->n_paths ? options->board : NULL, error) &&
         input_set_up_element (pipeline, "tv", options, error);
}

/* Whether the file is known to be a capture. playbin has no way to take such options. */
static gboolean
is_capture (const Options *options)
{
  return cxav_path_is_tbc (options->paths[0]) || options->format || options->rate || options->scan;
}

/* The type finder lets playbin open raw captures too. */
static Pipeline *
open_any_video (const char *path, const Options *options, GError **error)
{
  g_autofree char *uri = g_str_equal (path, "-") ? g_strdup ("fd://0")
                         : gst_uri_is_valid (path) && !g_file_test (path, G_FILE_TEST_EXISTS)
                             ? g_strdup (path)
                             : gst_filename_to_uri (path, NULL);
  g_autoptr (Pipeline) player =
      pipeline_new (error, "playbin%s", options->no_audio ? " flags=video" : "");
  g_autoptr (GstElement) bin =
      gst_object_ref_sink (gst_parse_bin_from_description (TV, TRUE, NULL));

  if (!player || !set_up_tv (bin, options, error))
    return NULL;
  g_object_set (player, "uri", uri, "video-sink", bin, NULL);
  return g_steal_pointer (&player);
}

static gboolean
has_sound (const Options *options)
{
  g_autoptr (Pipeline) trial = NULL;

  if (options->no_audio || options->audio_device)
    return !options->no_audio;
  trial = pipeline_new (NULL, "%s ! fakesink", sound_describe_source (options));
  sound_set_up_source (trial, options);
  return pipeline_set_state (trial, GST_STATE_READY, NULL);
}

static Pipeline *
open_card (const Options *options, const char *screen, JsonObject *report, GError **error)
{
  g_autofree char *sound =
      has_sound (options)
          ? g_strconcat (sound_describe_source (options),
                         " ! queue ! audioconvert ! audioresample ! autoaudiosink", NULL)
          : g_strdup ("");
  g_autoptr (Pipeline) pipeline =
      pipeline_new (error, "cxvideosrc name=video ! queue ! %s %s", screen, sound);

  if (!pipeline || !input_set_up_card (pipeline, options, error) ||
      !gain_set (pipeline, options, FALSE, report, error))
    return NULL;
  sound_set_up_source (pipeline, options);
  return g_steal_pointer (&pipeline);
}

static Pipeline *
open_input (const Options *options, JsonObject *report, GError **error)
{
  const char *path = options->paths[0];
  g_autofree char *window = preview_describe (options);
  g_autofree char *screen = options->tv ? g_strdup (TV) : g_strconcat (WINDOW_FILTER, window, NULL);
  g_autofree char *tail = g_strconcat (DECODER " ! queue ! ", screen, NULL);
  g_autoptr (Pipeline) pipeline = NULL;

  if (path && options->tv && !is_capture (options))
    return open_any_video (path, options, error);
  pipeline = path ? input_open_capture (path, options, tail, error)
                  : open_card (options, screen, report, error);
  return pipeline && (!options->tv || set_up_tv (pipeline, options, error))
             ? g_steal_pointer (&pipeline)
             : NULL;
}

static void
take_message (GstMessage *message, gpointer ended)
{
  pipeline_print_warning (message, NULL);
  *(gboolean *) ended |= GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS;
}

/* GStreamer's video sinks have no error code for a closed window, but all use these words. */
static gboolean
is_closed_window (const GError *error)
{
  return error->domain == GST_RESOURCE_ERROR && g_str_has_suffix (error->message, "was closed");
}

/* No message tells that --duration has passed, so the position is queried. A sink that ignores the
 * clock may play many times faster than real time. */
static GstClockTime
time_to_next_look (GstClockTime length, GstClockTime played)
{
  return GST_CLOCK_TIME_IS_VALID (length) ? MAX ((length - played) / 64, 25 * GST_MSECOND)
                                          : GST_CLOCK_TIME_NONE;
}

gboolean
run_play (const Options *options, JsonObject *report, GError **error)
{
  const GstClockTime start = GST_CLOCK_TIME_IS_VALID (options->start) ? options->start : 0;
  g_autoptr (Pipeline) pipeline = open_input (options, report, error);
  g_autoptr (GError) fault = NULL;
  gboolean ended = FALSE;
  gint64 position = (gint64) start;

  if (!pipeline || (start > 0 && !input_seek (pipeline, start, NULL, error)) ||
      !pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
    return FALSE;
  while (!ended && !tool_is_interrupted () &&
         pipeline_read_messages (pipeline, take_message, &ended, &fault)) {
    gint64 now;

    if (!ended)
      pipeline_wait (pipeline, time_to_next_look (options->length, position - start));
    if (gst_element_query_position (pipeline, GST_FORMAT_TIME, &now))
      position = MAX (position, now);
    ended |= (GstClockTime) position - start >= options->length;
  }
  report_set_number (report, "seconds", (double) (position - start) / GST_SECOND, 3);
  if (!fault || is_closed_window (fault))
    return TRUE;
  g_propagate_error (error, g_steal_pointer (&fault));
  return FALSE;
}
