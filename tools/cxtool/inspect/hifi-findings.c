#include "inspect/hifi-findings.h"

#include "common/console.h"
#include "common/report.h"
#include "common/tool.h"
#include "reader/input.h"

#define MEASURED_SECONDS 2
#define MAX_DROPOUTS 20 /* in a second */

#define TAIL                                                                                       \
  "video/x-analog, layout=hifi ! cxhifidec name=video ! appsink name=sound sync=false "            \
  "max-buffers=2"

static gboolean
is_playing (Pipeline *pipeline)
{
  g_autoptr (GstStructure) stats = NULL;

  g_object_get (pipeline_get (pipeline, "video"), "stats", &stats, NULL);
  return !g_str_equal (gst_structure_get_string (stats, "playing"), "none");
}

/* Follows the capture to its first sound, however late. `played` is how much was then heard. */
static gboolean
listen_to (Pipeline *pipeline, GstClockTime *played, GError **error)
{
  gboolean ended = FALSE;

  if (!pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
    return FALSE;
  while (!ended && *played < MEASURED_SECONDS * GST_SECOND && !tool_is_interrupted ()) {
    g_autoptr (GstSample) sample = pipeline_pull (pipeline, "sound", GST_CLOCK_TIME_NONE, &ended);

    if (!pipeline_read_messages (pipeline, NULL, NULL, error))
      return FALSE;
    if (sample && is_playing (pipeline))
      *played += GST_BUFFER_DURATION (gst_sample_get_buffer (sample));
  }
  return TRUE;
}

static void
tell_sound (const GstStructure *stats, GstClockTime played, JsonObject *report)
{
  const char *system = gst_structure_get_string (stats, "system");
  guint64 dropouts = 0, switches = 0;

  gst_structure_get_uint64 (stats, "dropouts", &dropouts);
  gst_structure_get_uint64 (stats, "head-switches", &switches);
  report_set_text (report, "sound-system", system);
  json_object_set_int_member (report, "head-switches", (gint64) switches);
  json_object_set_int_member (report, "sound-dropouts", (gint64) dropouts);
  console_finding ("Sound", "Hi-Fi RF without a picture: %s", system);
  console_finding (
      "Faults", "%" G_GUINT64_FORMAT " head switches and %" G_GUINT64_FORMAT " dropouts in %.1f s",
      switches, dropouts, (double) played / GST_SECOND);
  report_advise (report, dropouts * GST_SECOND > MAX_DROPOUTS * played,
                 "The sound has many dropouts. Set the tracking, and clean the heads.");
  report_advise (report, TRUE,
                 "cxtool decode makes a .wav or .flac file of it, or takes it with --audio.");
}

gboolean
hifi_findings_tell (const Options *options, JsonObject *report)
{
  const char *path = options->paths[0];
  g_autoptr (Pipeline) pipeline = g_file_test (path, G_FILE_TEST_IS_REGULAR) && !options->picture
                                      ? input_open_capture (path, options, TAIL, NULL)
                                      : NULL;
  Findings findings = { .name = path, .duration = GST_CLOCK_TIME_NONE };
  g_autoptr (GstStructure) stats = NULL;
  g_autoptr (GstCaps) caps = NULL;
  GstClockTime played = 0;

  if (!pipeline ||
      (GST_CLOCK_TIME_IS_VALID (options->start) &&
       !input_seek (pipeline, options->start, NULL, NULL)) ||
      !listen_to (pipeline, &played, NULL) || played == 0)
    return FALSE;
  caps = gst_pad_get_current_caps (pipeline_get (pipeline, "parse")->srcpads->data);
  findings.sampling = gst_caps_get_structure (caps, 0);
  gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &findings.duration);
  g_object_get (pipeline_get (pipeline, "video"), "stats", &stats, NULL);
  findings_tell_sampling (&findings, report);
  tell_sound (stats, played, report);
  findings_tell_advice (report);
  return TRUE;
}
