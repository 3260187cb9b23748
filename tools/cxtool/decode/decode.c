/* cxtool decode: decodes a capture or a master, or a span of it, to video files, or to a sound or
 * .tbc file. */
#include "common/commands.h"
#include "common/manifest.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/batch.h"
#include "decode/capture-sounds.h"
#include "decode/master.h"
#include "decode/outputs.h"
#include "decode/soundtrack.h"
#include "decode/span.h"
#include "decode/tbc-file.h"
#include "formats/tbc/files.h"
#include "reader/input.h"

/* Enough frames to cover the writing of a MOV's fragment. */
#define FRAMES "appsink name=frames sync=false max-buffers=8 enable-last-sample=false"

/* Where the frames come from. */
typedef struct {
  Master *master; /* or NULL, for a capture */
  Pipeline *pipeline;
} Source;

/* One of the first two. What is said of frames here goes for the fields of a .tbc file too. */
typedef struct {
  Movie *movie;
  TbcFile *tbc;
  CaptureSounds *sounds; /* empty for a .tbc file */
} Store;

static void
source_clear (Source *source)
{
  g_clear_pointer (&source->pipeline, pipeline_free);
  g_clear_pointer (&source->master, master_free);
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Source, source_clear)

/* `caps` are asked of a decoder. */
static gboolean
open_source (Source *source, const Job *job, const char *caps, GError **error)
{
  g_autofree char *tail =
      g_strdup_printf (DECODER " services=" ALL_SERVICES " ! %s ! " FRAMES, caps);

  if (!job->is_master)
    source->pipeline = input_open_capture (job->capture, job->options, tail, error);
  else if ((source->master = master_open (job->capture, job->options, error)))
    source->pipeline = master_play (source->master, FRAMES, job->log, error);
  return source->pipeline != NULL;
}

static gboolean
find_span (Span *span, Pipeline *pipeline, Job *job, GError **error)
{
  g_auto (Source) scout = { 0 };

  input_watch_for_damage (pipeline, &job->is_damaged);
  if (job->options->start_code && job->capture &&
      !g_file_test (job->capture, G_FILE_TEST_IS_REGULAR))
    return tool_fail (error, USAGE,
                      "Only a file can be searched for a time code. Give --start as a time, such "
                      "as 0:01:30.5.");
  return (!job->options->start_code || open_source (&scout, job, "video/x-raw", error)) &&
         span_find (span, pipeline, scout.pipeline, job->options, error);
}

/* Frames that came before an error are stored. `has_all` is set if the input was read to its end,
 * even if that came too soon: the file is then as finished as it can be. */
static gboolean
store_frames (Pipeline *pipeline, Span *span, Store store, const MoviePlan *plan, gboolean *has_all,
              GError **error)
{
  g_autoptr (GError) fault = NULL;
  gboolean is_first = TRUE;

  while (tool_check_not_interrupted (error)) {
    gboolean ended;
    g_autoptr (GstSample) sample =
        capture_sounds_pull (store.sounds, pipeline, fault ? 0 : GST_CLOCK_TIME_NONE, &ended);
    GstBuffer *frame = sample ? gst_sample_get_buffer (sample) : NULL;
    const Place place = frame ? span_place (span, sample) : BEFORE;

    if (fault && !sample) {
      g_propagate_error (error, g_steal_pointer (&fault));
      return FALSE;
    }
    if (!fault)
      pipeline_read_messages (pipeline, log_take_message, plan->log, &fault);
    /* Ctrl-C also ends the program that writes into our pipe. */
    if (ended && !fault) {
      *has_all = tool_check_not_interrupted (error);
      return *has_all && input_check_end (pipeline, error);
    }
    if (place == AFTER)
      return TRUE;
    if (place == BEFORE && frame && store.movie)
      movie_pass_over (store.movie, sample);
    if (place == BEFORE)
      continue;
    if (plan->part && is_first)
      plan->part->from = span->has_skipped ? (gint64) GST_BUFFER_PTS (frame) : PART_FROM_START;
    is_first = FALSE;
    if (!(store.tbc ? tbc_file_put (store.tbc, sample, error)
                    : movie_put (store.movie, sample, error)))
      return FALSE;
    log_watch_frame (plan->log, frame);
    log_show_progress (plan->log, span->expected);
  }
  return FALSE;
}

/* Finishes the store, and so frees a movie. */
static gboolean
decode (Pipeline *pipeline, Span *span, const MoviePlan *plan, Store store, const char *path,
        GError **error)
{
  const guint n_skipped = json_array_get_length (report_list (plan->report, "files"));
  const char *reason;
  gboolean done, has_all = FALSE;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  done = store_frames (pipeline, span, store, plan, &has_all, error);
  done = (store.tbc ? tbc_file_finish (store.tbc, done ? error : NULL)
                    : movie_finish (store.movie, span->end, done || (has_all && !span->is_part),
                                    done ? error : NULL)) &&
         done;
  done = done && capture_sounds_conclude (store.sounds, plan->report, error);
  reason = !done                                 ? (tool_is_interrupted () ? "interrupt" : "error")
           : GST_CLOCK_TIME_IS_VALID (span->end) ? "length"
                                                 : "end of input";
  done = log_conclude (plan->log, pipeline_get (pipeline, "video"), reason, plan->report,
                       done ? error : NULL) &&
         done;
  if (!done || json_array_get_length (report_list (plan->report, "files")) > n_skipped)
    return done;
  if (!span->is_part)
    return tool_fail (error, FAILED, "%s was not written, as there was no whole field to decode.",
                      path);
  console_result ("%s was not written: this part has no picture, and an earlier one has its time.",
                  path);
  return TRUE;
}

static gboolean
check_options (const Job *job, GError **error)
{
  const Options *options = job->options;

  if (!job->capture && !options->demo)
    return tool_fail (error, USAGE,
                      "Write cxtool decode [OPTION...] CAPTURE [OUT...]. See --help.");
  if (options->part > 0 && (GST_CLOCK_TIME_IS_VALID (options->start) || options->start_code ||
                            GST_CLOCK_TIME_IS_VALID (options->length) || options->length_code))
    return tool_fail (error, USAGE, "Give --part, or --start and --length, but not both.");
  if (options->target && options->n_paths > 2)
    return tool_fail (error, USAGE,
                      "--target is for one file. Name several as in edit.prores.mov.");
  return outputs_check_names (job, error);
}

static gboolean
open_sounds (CaptureSounds *sounds, const Source *source, const Job *job, GError **error)
{
  const Options *options = job->options;

  return source->master && !options->audio && !options->no_audio
             ? master_open_sounds (source->master, options, job->log, sounds->sounds, error)
             : capture_sounds_open (sounds, source->pipeline, error);
}

static gboolean
decode_to_movies (Job *job, GError **error)
{
  const Options *options = job->options;
  g_auto (Outputs) outputs = { 0 };
  g_auto (CaptureSounds) sounds = { .options = options, .log = job->log };
  g_autoptr (JsonObject) manifest = NULL;
  g_autoptr (Disc) disc = NULL;
  g_auto (Source) source = { 0 }; /* stopped first, as it feeds the sounds and the disc */
  MoviePlan plan;
  Span span;
  Part part;

  if (!outputs_choose (&outputs, job, error) || !open_source (&source, job, MASTER_CAPS, error))
    return FALSE;
  disc = disc_new (source.pipeline, job->log);
  if (!source.master || options->audio)
    capture_sounds_find (&sounds, source.pipeline, options, job->log);
  manifest = manifest_new (options, job->capture, source.pipeline);
  for (int i = 0; i < MAX_SOUNDS; i++)
    manifest_add_input (manifest, sounds.paths[i]);
  if (source.master)
    master_pass_on_tags (source.master, manifest);
  if (!outputs_claim (&outputs, job, manifest, sounds.paths, error))
    return FALSE;
  if (!outputs.first)
    return TRUE;
  if (!find_span (&span, source.pipeline, job, error) ||
      !open_sounds (&sounds, &source, job, error))
    return FALSE;
  if (span.is_part)
    part = part_describe (options, job->capture, sounds.paths);
  plan = (MoviePlan){ .options = options,
                      .manifest = manifest,
                      .sound = sounds.sounds[0],
                      .second_sound = sounds.sounds[1],
                      .part = span.is_part ? &part : NULL,
                      .disc = disc,
                      .log = job->log,
                      .report = job->report };
  return decode (source.pipeline, &span, &plan,
                 (Store){ .movie = outputs_to_movie (&plan, &outputs), .sounds = &sounds },
                 outputs.first, error);
}

static gboolean
decode_to_tbc (Job *job, GError **error)
{
  const Options *options = job->options;
  const char *path = job->names[0];
  g_autoptr (TbcFile) file = NULL;
  g_autoptr (GError) fault = NULL;
  g_autoptr (Pipeline) pipeline =
      input_open_capture (job->capture, options, "cxtbc name=video ! " FRAMES, &fault);
  g_autoptr (JsonObject) manifest = manifest_new (options, job->capture, pipeline);
  Span span;

  if (pipeline &&
      batch_skip (manifest, "tbc", path, outputs_if_taken (job), job->report, &job->earlier))
    return TRUE;
  /* It gives the better reason if the input is a .tbc file too. */
  file = tbc_file_new (path, options, job->log, job->report, error);
  if (file && fault)
    g_propagate_error (error, g_steal_pointer (&fault));
  if (!file || !pipeline)
    return FALSE;
  tbc_file_note_pipeline (file, pipeline);
  return find_span (&span, pipeline, job, error) &&
         decode (pipeline, &span, &(MoviePlan){ .log = job->log, .report = job->report },
                 (Store){ .tbc = file, .sounds = &(CaptureSounds){ .log = job->log } }, path,
                 error);
}

static gboolean
run (Job *job, GError **error)
{
  const char *name = job->options->target ? NULL : job->names[0];

  if (!check_options (job, error))
    return FALSE;
  if (soundtrack_is_named (name)
          ? !soundtrack_decode (job->options, &job->is_damaged, job->report, &job->earlier, error)
          : !(cxav_path_is_tbc (name) ? decode_to_tbc : decode_to_movies) (job, error))
    return FALSE;
  return !job->is_damaged ||
         tool_fail (
             error, DROPPED,
             "All that could be read of %s was decoded, but some of it is damaged or missing.",
             job->capture);
}

gboolean
run_decode (const Options *options, JsonObject *report, GError **error)
{
  const char *capture = options->paths[0];
  g_autoptr (Log) log = log_new (capture ? capture : "a test signal");
  Job job = { .options = options,
              .capture = capture,
              .is_master = master_is_video (capture),
              .names = options->paths + (capture != NULL),
              .log = log,
              .report = report };
  const gboolean done = run (&job, error);

  batch_note_error (report, *error);
  if (done && job.earlier) {
    g_propagate_error (error, job.earlier);
    return FALSE;
  }
  g_clear_error (&job.earlier);
  return done;
}
