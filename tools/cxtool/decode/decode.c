/* cxtool decode: decodes a capture or a master, or a span of it, to video files, or to a sound or
 * .tbc file. */
#include "common/checksum.h"
#include "common/commands.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/batch.h"
#include "decode/capture-sounds.h"
#include "decode/master.h"
#include "decode/soundtrack.h"
#include "decode/span.h"
#include "decode/tbc-file.h"
#include "formats/tbc/files.h"
#include "movie/encoder.h"
#include "movie/movie.h"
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

typedef struct {
  const Options *options;
  const char *capture; /* NULL for the test signal */
  char **names;        /* of the outputs, as given; may be empty */
  Log *log;
  JsonObject *report;
  int is_damaged;  /* atomic */
  GError *earlier; /* of a run whose file is skipped */
} Job;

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

  if (!master_is_video (job->capture))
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

/* Frames that came before an error are stored. */
static gboolean
store_frames (Pipeline *pipeline, Span *span, Store store, const MoviePlan *plan, GError **error)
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
    if (ended && !fault)
      return tool_check_not_interrupted (error) && input_check_end (pipeline, error);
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
  gboolean done;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  done = store_frames (pipeline, span, store, plan, error);
  done = (store.tbc ? tbc_file_finish (store.tbc, done ? error : NULL)
                    : movie_finish (store.movie, span->end, done, done ? error : NULL)) &&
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

static char *
default_output (const char *capture, const Target *target, const Options *options)
{
  g_autofree char *name = !capture                     ? g_strdup ("test-signal")
                          : g_str_equal (capture, "-") ? g_strdup ("capture")
                                                       : g_path_get_basename (capture);
  g_autofree char *ending = options->part > 0
                                ? g_strdup_printf (".part%05u%s", options->part, target->ending)
                                : g_strdup (target->ending);

  return path_with_ending (name, ending);
}

static gboolean
is_for_one_file (const char *name)
{
  return cxav_path_is_tbc (name) || soundtrack_is_named (name);
}

/* cxtool decode *.mkv would copy the first master over the others. */
static gboolean
check_not_another_master (const char *master, const char *name, GError **error)
{
  g_autoptr (JsonObject) manifest = manifest_of (name);
  g_autofree char *fingerprint = checksum_fingerprint (master);

  return !path_ends_in (name, path_ending (master)) || !master_is_video (name) ||
         path_is_same (master, name) ||
         g_strcmp0 (report_get_text (report_get_object (manifest, "source"), "fingerprint"),
                    fingerprint) == 0 ||
         tool_fail (error, OUTPUT,
                    "%s exists, and is no copy of %s. Give one master at a time, and another name.",
                    name, master);
}

static gboolean
check_names (const Job *job, GError **error)
{
  const gboolean is_master = master_is_video (job->capture);

  for (char **name = job->names; *name; name++) {
    for (char **other = job->names; other < name; other++) {
      if (path_is_same (*name, *other))
        return tool_fail (error, USAGE, "%s cannot be two files. Give another name.", *name);
    }
    if (is_for_one_file (*name) && !job->options->target && (job->names[1] || is_master))
      return tool_fail (error, USAGE, "%s needs a run of its own, from a capture.", *name);
    if (is_master && !check_not_another_master (job->capture, *name, error))
      return FALSE;
  }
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
  return check_names (job, error);
}

/* The video files of a job. */
typedef struct {
  int count;
  char *paths[MAX_DESTINATIONS];
  Destination all[MAX_DESTINATIONS]; /* with NULL files where they are skipped or given away */
} Outputs;

static void
outputs_clear (Outputs *outputs)
{
  for (int i = 0; i < outputs->count; i++) {
    g_free (outputs->paths[i]);
    g_clear_pointer (&outputs->all[i].files, file_set_free);
  }
}

G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Outputs, outputs_clear)

/* With no name, a capture becomes a master, and a master a copy for the web. */
static gboolean
choose_outputs (Outputs *outputs, const Job *job, GError **error)
{
  do {
    const char *name = job->names[outputs->count];
    const Target *target = target_choose (job->options,
                                          name                             ? name
                                          : master_is_video (job->capture) ? "web.mp4"
                                                                           : "",
                                          error);

    if (!target || !encoder_check_target (target, error))
      return FALSE;
    if (job->options->part > 0 && (target->finish == FINISH_NEVER || g_strcmp0 (name, "-") == 0))
      return tool_fail (error, USAGE, "A part must be a file in Matroska, MOV or MP4.");
    outputs->all[outputs->count].target = target;
    outputs->paths[outputs->count++] =
        name ? g_strdup (name) : default_output (job->capture, target, job->options);
  } while (job->names[0] && job->names[outputs->count]);
  return TRUE;
}

/* A part never gets a numbered name, since a wildcard would then give both files to cxtool join. */
static IfTaken
choose_if_taken (const Job *job)
{
  return !job->names[0] && job->options->part == 0 ? IF_TAKEN_NUMBER
         : job->options->force                     ? IF_TAKEN_REPLACE
                                                   : IF_TAKEN_FAIL;
}

/* --force makes a file again that has a numbered name, too. */
static gboolean
claim_output (Destination *output, const char *path, Job *job, JsonObject *manifest,
              char *const sounds[MAX_SOUNDS], GError **error)
{
  const char *const inputs[] = { job->capture, sounds[0], sounds[1] };
  const IfTaken if_taken = choose_if_taken (job);
  g_autofree char *name = manifest_job (manifest, output->target->name);
  g_autofree char *finished =
      job->options->force ? file_set_find_finished (name, path, if_taken) : NULL;

  if (!finished &&
      batch_skip (manifest, output->target->name, path, if_taken, job->report, &job->earlier))
    return TRUE;
  output->files = file_set_claim_for (
      name, finished ? finished : path, target_sidecar (output->target),
      finished ? IF_TAKEN_REPLACE : if_taken, inputs, G_N_ELEMENTS (inputs), error);
  return output->files != NULL;
}

/* Takes the files. `plan` gets the first one's target. */
static Movie *
new_movie (MoviePlan *plan, Outputs *outputs)
{
  Movie *movie = NULL;

  for (Destination *output = outputs->all; output < outputs->all + outputs->count; output++) {
    if (output->files && movie) {
      movie_add_destination (movie, *output);
    } else if (output->files) {
      plan->target = output->target;
      movie = movie_new (plan, output->files);
    }
    output->files = NULL;
  }
  return movie;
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
  g_autofree char *path = NULL;
  g_auto (Outputs) outputs = { 0 };
  g_auto (CaptureSounds) sounds = { .options = options, .log = job->log };
  g_autoptr (JsonObject) manifest = NULL;
  g_autoptr (Disc) disc = NULL;
  g_auto (Source) source = { 0 }; /* stopped first, as it feeds the sounds and the disc */
  MoviePlan plan;
  Span span;
  Part part;

  if (!choose_outputs (&outputs, job, error) || !open_source (&source, job, MASTER_CAPS, error))
    return FALSE;
  disc = disc_new (source.pipeline, job->log);
  if (!source.master || options->audio)
    capture_sounds_find (&sounds, source.pipeline, options, job->log);
  manifest = manifest_new (options, job->capture, source.pipeline);
  for (int i = 0; i < MAX_SOUNDS; i++)
    manifest_add_input (manifest, sounds.paths[i]);
  if (source.master)
    master_pass_on_tags (source.master, manifest);
  for (int i = 0; i < outputs.count; i++) {
    if (!claim_output (&outputs.all[i], outputs.paths[i], job, manifest, sounds.paths, error))
      return FALSE;
    if (!path && outputs.all[i].files)
      path = g_strdup (outputs.all[i].files->main->path);
  }
  if (!path)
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
                 (Store){ .movie = new_movie (&plan, &outputs), .sounds = &sounds }, path, error);
}

static gboolean
decode_to_tbc (Job *job, GError **error)
{
  const Options *options = job->options;
  const char *path = job->names[0];
  g_autoptr (TbcFile) file = NULL;
  g_autoptr (Pipeline) pipeline =
      input_open_capture (job->capture, options, "cxtbc name=video ! " FRAMES, error);
  g_autoptr (JsonObject) manifest =
      pipeline ? manifest_new (options, job->capture, pipeline) : NULL;
  Span span;

  if (!pipeline)
    return FALSE;
  if (batch_skip (manifest, "tbc", path, choose_if_taken (job), job->report, &job->earlier))
    return TRUE;
  file = tbc_file_new (path, options, job->log, job->report, error);
  if (!file)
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
