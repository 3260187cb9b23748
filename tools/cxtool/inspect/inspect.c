/* cxtool inspect: measures a capture or a card's input. */
#include "common/commands.h"
#include "common/console.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "inspect/findings.h"
#include "inspect/hifi-findings.h"
#include "inspect/snapshot.h"
#include "reader/input.h"
#include "record/gain.h"

#include <gst/video/video.h>

#define MEASURED_TIME (2 * GST_SECOND)

/* The tee's branches run on its thread, and so keep pace; but none may wait for preroll. */
#define BRANCH_SINK " sync=false async=false"
#define FRAMES "appsink name=frames max-buffers=2" BRANCH_SINK
#define SAMPLES " signal. ! appsink name=samples" BRANCH_SINK
#define SERVICES " ! cxvbidec name=services ! video/x-vbi-sliced ! fakesink" BRANCH_SINK
#define SCOPE                                                                                      \
  " signal. ! cxscope name=scope ! video/x-raw, format=BGRx ! appsink name=scopes max-buffers=1 "  \
  "drop=true" BRANCH_SINK

typedef struct {
  Findings findings;
  Survey *survey;
  GstElement *instrument;   /* the scope, or NULL */
  GstSample *frame, *scope; /* the latest with a picture */
} Inspection;

static void
take_sampling (Inspection *inspection, const GstStructure *caps)
{
  inspection->findings.sampling = gst_structure_copy (caps);
  if (inspection->instrument && g_strcmp0 (gst_structure_get_string (caps, "layout"), "rf") == 0)
    gst_util_set_object_arg (G_OBJECT (inspection->instrument), "mode", "rf");
}

/* On the streaming thread, which has stopped by the time that the survey is read. */
static GstFlowReturn
take_samples (GstAppSink *sink, gpointer data)
{
  Inspection *inspection = data;
  GstSample *sample;

  while ((sample = gst_app_sink_try_pull_sample (sink, 0))) {
    if (!inspection->findings.sampling)
      take_sampling (inspection, gst_caps_get_structure (gst_sample_get_caps (sample), 0));
    survey_put (inspection->survey, sample);
    gst_sample_unref (sample);
  }
  return GST_FLOW_OK;
}

static gboolean
gives_samples (const Options *options)
{
  g_autoptr (Pipeline) trial = pipeline_new (NULL, "cxrawsrc name=raw ! fakesink");

  return input_set_up_card (trial,
                            &(Options){ .device = options->device,
                                        .board = options->board,
                                        .input = options->input },
                            NULL) &&
         pipeline_set_state (trial, GST_STATE_PAUSED, NULL);
}

/* Levels and timing need raw samples, which V4L2 and companion decoders do not give. */
static Pipeline *
open_card (const Options *options, JsonObject *report, GError **error)
{
  const gboolean is_raw = gives_samples (options);
  g_autoptr (Pipeline) pipeline =
      pipeline_new (error, "cxvideosrc name=video ! video/x-raw, format=UYVY ! %s" FRAMES " %s%s",
                    is_raw ? "" : "tee name=signal ! ",
                    is_raw ? "cxrawsrc name=raw ! tee name=signal" SERVICES SAMPLES
                           : "cxvbisrc name=lines ! video/x-vbi" SERVICES,
                    options->picture ? SCOPE : "");

  return pipeline && input_set_up_card (pipeline, options, error) &&
                 gain_set (pipeline, options, FALSE, report, error)
             ? g_steal_pointer (&pipeline)
             : NULL;
}

static Pipeline *
open_capture (const Options *options, GError **error)
{
  g_autofree char *tail =
      g_strconcat ("tee name=signal ! " DECODER " ! " FRAMES SAMPLES " signal." SERVICES,
                   options->picture ? SCOPE : "", NULL);

  return input_open_capture (options->paths[0], options, tail, error);
}

/* A capture can seek once it has given a frame. */
static gboolean
move_to (Pipeline *pipeline, GstClockTime start, GError **error)
{
  g_autoptr (GstSample) first = NULL;
  gboolean ended = FALSE;

  if (!pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
    return FALSE;
  while (!first && !ended && !tool_is_interrupted ()) {
    first = pipeline_pull (pipeline, "frames", GST_CLOCK_TIME_NONE, &ended);
    if (!pipeline_check (pipeline, error))
      return FALSE;
  }
  return input_seek (pipeline, start, NULL, error);
}

static void
take_message (GstMessage *message, gpointer data)
{
  Findings *findings = data;

  if (gst_message_has_name (message, "cx-wss") || gst_message_has_name (message, "cx-cgms"))
    gst_structure_get_boolean (gst_message_get_structure (message), "anamorphic",
                               &findings->is_wide);
}

static void
keep_latest (GstSample **kept, GstSample *sample)
{
  if (!sample || GST_BUFFER_FLAG_IS_SET (gst_sample_get_buffer (sample), GST_BUFFER_FLAG_GAP))
    return;
  g_clear_pointer (kept, gst_sample_unref);
  *kept = gst_sample_ref (sample);
}

/* A file is followed to its first picture, however late; a card is not waited for. */
static gboolean
measure (Pipeline *pipeline, Inspection *inspection, GError **error)
{
  Findings *findings = &inspection->findings;
  gboolean ended = FALSE, unused;

  while (!ended && !tool_is_interrupted ()) {
    g_autoptr (GstSample) sample = pipeline_pull (pipeline, "frames", GST_CLOCK_TIME_NONE, &ended);
    g_autoptr (GstSample) scope =
        pipeline_get (pipeline, "scopes")
            ? pipeline_pull (pipeline, "scopes", ended ? BRIEF_WAIT : 0, &unused)
            : NULL;
    const GstClockTime time = sample ? GST_BUFFER_PTS (gst_sample_get_buffer (sample)) : 0;

    if (!pipeline_read_messages (pipeline, take_message, findings, error))
      return FALSE;
    keep_latest (&inspection->scope, scope);
    keep_latest (&inspection->frame, sample);
    if (inspection->frame && sample)
      findings->first_picture = MIN (findings->first_picture, time);
    if (inspection->frame || findings->is_card)
      ended |= time >= (inspection->frame ? findings->first_picture : 0) + MEASURED_TIME;
  }
  return TRUE;
}

static void
read_elements (Pipeline *pipeline, Inspection *inspection)
{
  GstElement *decoder = pipeline_get (pipeline, "video");
  const GParamSpec *norms =
      g_object_class_find_property (G_OBJECT_GET_CLASS (decoder), "detected-norm");
  Findings *findings = &inspection->findings;
  int norm;

  if (findings->is_card ||
      !gst_element_query_duration (decoder, GST_FORMAT_TIME, (gint64 *) &findings->duration))
    findings->duration = GST_CLOCK_TIME_NONE;
  g_object_get (decoder, "stats", &findings->decoder, "detected-norm", &norm, NULL);
  g_object_get (pipeline_get (pipeline, "services"), "stats", &findings->services, NULL);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  findings->survey = survey_conclude (inspection->survey);
  if (inspection->frame)
    findings->norm = g_enum_get_value (G_PARAM_SPEC_ENUM (norms)->enum_class, norm)->value_nick;
}

static gboolean
inspect (Pipeline *pipeline, const Options *options, Inspection *inspection, JsonObject *report,
         GError **error)
{
  if (GST_CLOCK_TIME_IS_VALID (options->start) && !move_to (pipeline, options->start, error))
    return FALSE;
  inspection->instrument = pipeline_get (pipeline, "scope");
  if (pipeline_get (pipeline, "samples"))
    gst_app_sink_set_callbacks (GST_APP_SINK (pipeline_get (pipeline, "samples")),
                                &(GstAppSinkCallbacks){ .new_sample = take_samples }, inspection,
                                NULL);
  if (!pipeline_set_state (pipeline, GST_STATE_PLAYING, error) ||
      !measure (pipeline, inspection, error))
    return FALSE;
  read_elements (pipeline, inspection);
  findings_tell (&inspection->findings, report);
  if (!inspection->frame)
    return tool_fail (
        error, NO_SIGNAL, "No video signal was found. %s",
        inspection->findings.is_card
            ? "Start the tape, check the cable, or choose another --input; cxtool list names them."
            : "Check the options, or leave them out.");
  if (!options->picture || !inspection->scope)
    return TRUE;
  if (!snapshot_save (inspection->frame, inspection->scope, options->picture, options->force,
                      error))
    return FALSE;
  report_set_text (report, "picture", options->picture);
  console_finding ("Picture", "%s", options->picture);
  return TRUE;
}

gboolean
run_inspect (const Options *options, JsonObject *report, GError **error)
{
  const char *path = options->paths[0];
  g_autoptr (Survey) survey = survey_new ();
  Inspection inspection = { .findings = { .name = path              ? path
                                                  : options->device ? options->device
                                                                    : "auto",
                                          .is_card = !path,
                                          .first_picture = GST_CLOCK_TIME_NONE },
                            .survey = survey };
  Pipeline *pipeline;
  gboolean done;

  if (!path && GST_CLOCK_TIME_IS_VALID (options->start))
    return tool_fail (error, USAGE, "A card cannot seek. Leave --start out.");
  if (options->picture &&
      !path_check_output (options->picture, (const char *[]){ path, options->device },
                          options->force, error))
    return FALSE;
  pipeline = path ? open_capture (options, error) : open_card (options, report, error);
  done = pipeline && inspect (pipeline, options, &inspection, report, error);
  g_clear_pointer (&pipeline, pipeline_free);
  if (!done && path && g_error_matches (*error, GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE) &&
      hifi_findings_tell (options, report)) {
    g_clear_error (error);
    done = TRUE;
  }
  g_clear_pointer (&inspection.frame, gst_sample_unref);
  g_clear_pointer (&inspection.scope, gst_sample_unref);
  gst_clear_structure (&inspection.findings.sampling);
  gst_clear_structure (&inspection.findings.decoder);
  gst_clear_structure (&inspection.findings.services);
  return done;
}
