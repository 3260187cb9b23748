/* cxtool record: a card to a video file, to raw samples, or to both. */
#include "common/commands.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/encoder.h"
#include "movie/frames.h"
#include "movie/movie.h"
#include "reader/input.h"
#include "record/gain.h"
#include "record/preview.h"
#include "record/raw-file.h"

/* The queues cover a stall of the disk or the encoder for five seconds, and the card's buffers for
 * two more. */
#define PICTURES                                                                                   \
  "cxvideosrc name=video buffer-time=2000000 ! capsfilter name=wanted ! appsink name=frames "      \
  "sync=false async=false max-buffers=150 enable-last-sample=false wait-on-eos=false"
#define SAMPLES                                                                                    \
  " cxrawsrc name=raw buffer-time=2000000 ! queue name=backlog max-size-buffers=0 "                \
  "max-size-bytes=0 max-size-time=5000000000 ! appsink name=samples sync=false async=false "       \
  "enable-last-sample=false"

typedef struct {
  const Options *options;
  Pipeline *pipeline;
  Log *log;
  Sound *sound;
  Preview *preview;
  FileSet *movie_files, *raw_files; /* NULL once their writers own them */
  Movie *movie;                     /* NULL for raw samples alone, and once it has failed */
  RawFile *raw;
  GError *error; /* the first */

  gboolean has_log; /* the log is open, or the movie will open it */
  gboolean wants_frames;
  GstClockTime first;      /* the first frame's time */
  GstClockTime stop;       /* the time at which to stop */
  GstClockTime blank_time; /* since the last picture; GST_CLOCK_TIME_NONE before the first */
  GstClockTime end;        /* `stop`, once the frames have reached it */
  const char *reason;
} Recorder;

static void
keep_error (Recorder *recorder, GError *error)
{
  if (recorder->error)
    g_clear_error (&error);
  else
    recorder->error = error;
}

static void
stop_at (Recorder *recorder, GstClockTime time, const char *reason)
{
  if (time < recorder->stop) {
    recorder->stop = time;
    recorder->reason = reason;
  }
}

/* Prefers ten bits and the full height, and falls back to what this card and input can give. */
static gboolean
choose_caps (Pipeline *pipeline, GstPad *pad, const Target *target, GError **error)
{
  const char *const choices[] = { target ? target_source_caps (target) : NULL,
                                  "video/x-raw, format=I422_10LE", "video/x-raw, format=UYVY" };
  g_autoptr (GstCaps) offer = NULL;

  if (!pipeline_set (pipeline, "wanted", "caps", choices[1], error) ||
      !pipeline_set_state (pipeline, GST_STATE_PAUSED, error))
    return FALSE;
  offer = gst_pad_query_caps (pad, NULL);
  for (gsize i = !target; i < G_N_ELEMENTS (choices); i++) {
    g_autoptr (GstCaps) choice = gst_caps_from_string (choices[i]);

    if (gst_caps_can_intersect (offer, choice))
      return pipeline_set (pipeline, "wanted", "caps", choices[i], error);
  }
  return tool_fail (error, FAILED, "This card gives no 4:2:2 pictures.");
}

/* The source knows its caps only in PAUSED, and would then negotiate at once. Its pad is blocked
 * until the caps have been chosen. */
static gboolean
prepare_card (Pipeline *pipeline, const Target *target, GError **error)
{
  g_autoptr (GstPad) pad = gst_element_get_static_pad (pipeline_get (pipeline, "video"), "src");
  const gulong hold =
      gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BLOCK_DOWNSTREAM, NULL, NULL, NULL);
  const gboolean chosen = choose_caps (pipeline, pad, target, error);

  gst_pad_remove_probe (pad, hold);
  return chosen;
}

/* A card without sound is no error, unless the user has named a device. */
static gboolean
open_sound (Recorder *recorder, GError **error)
{
  const Options *options = recorder->options;

  if (options->no_audio)
    return TRUE;
  recorder->sound =
      sound_open_device (options, recorder->log, options->audio_device ? error : NULL);
  if (!recorder->sound && !options->audio_device)
    log_note (recorder->log, 0,
              "the card has no sound of its own. To record some, give --audio-device.");
  return recorder->sound || !options->audio_device;
}

static gboolean
start (Recorder *recorder, GError **error)
{
  g_autoptr (GstClock) clock =
      gst_element_provide_clock (pipeline_get (recorder->pipeline, "video"));
  GstClockTime now;

  if (!clock)
    clock = gst_system_clock_obtain ();
  now = gst_clock_get_time (clock);
  return (!recorder->sound || sound_play_at (recorder->sound, clock, now, error)) &&
         pipeline_play_at (recorder->pipeline, clock, now, error);
}

/* Implements --stop-on-blank. Dropped frames do not count as blank. */
static void
watch_for_end (Recorder *recorder, GstSample *sample)
{
  const GstClockTime limit = recorder->options->blank_limit;
  const GstBuffer *frame = gst_sample_get_buffer (sample);

  if (!GST_CLOCK_TIME_IS_VALID (limit) || log_is_dropped (recorder->log, GST_BUFFER_PTS (frame)))
    return;
  if (!frames_is_blank (sample)) {
    recorder->blank_time = 0;
  } else if (GST_CLOCK_TIME_IS_VALID (recorder->blank_time)) {
    recorder->blank_time += GST_BUFFER_DURATION (frame);
    if (recorder->blank_time > limit)
      stop_at (recorder, GST_BUFFER_PTS (frame), "end of tape");
  }
}

static void
give_up_movie (Recorder *recorder, GstClockTime time, GError *error)
{
  if (recorder->raw && error)
    log_note (recorder->log, time, "%s The raw samples go on.", error->message);
  keep_error (recorder, error);
  movie_finish (g_steal_pointer (&recorder->movie), GST_CLOCK_TIME_NONE, FALSE, NULL);
  /* The log's disk may be full too, so it moves to that of the raw samples. */
  recorder->has_log = FALSE;
}

static void
take_frame (Recorder *recorder, GstSample *sample)
{
  GstBuffer *frame = gst_sample_get_buffer (sample);
  const GstClockTime length = recorder->options->length;
  GError *error = NULL;

  recorder->first = MIN (recorder->first, GST_BUFFER_PTS (frame));
  if (GST_CLOCK_TIME_IS_VALID (length))
    stop_at (recorder, recorder->first + length, "duration");
  watch_for_end (recorder, sample);
  recorder->wants_frames =
      GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame) / 2 < recorder->stop;
  if (!recorder->wants_frames) {
    /* Frames that were dropped across the end still belong to the recording. */
    recorder->end = recorder->stop;
    log_stop_at (recorder->log, recorder->stop);
    return;
  }
  if (recorder->movie && !movie_put (recorder->movie, sample, &error))
    give_up_movie (recorder, GST_BUFFER_PTS (frame), error);
  log_watch_frame (recorder->log, frame);
  log_show_progress (recorder->log, length);
}

/* Returns whether the raw file wants more. */
static gboolean
serve_raw (Recorder *recorder)
{
  GstClockTime origin;
  const char *path;

  if (!recorder->raw)
    return FALSE;
  path = raw_file_start (recorder->raw, &origin);
  if (path && !recorder->has_log)
    log_open (recorder->log, path, origin);
  recorder->has_log |= path != NULL;
  return raw_file_serve (recorder->raw, recorder->log);
}

/* FALSE at an error, which is kept. */
static gboolean
read_messages (Recorder *recorder)
{
  GError *error = NULL;

  if (pipeline_read_messages (recorder->pipeline, log_take_message, recorder->log, &error))
    return TRUE;
  keep_error (recorder, error);
  return FALSE;
}

static gboolean
has_backlog (const Recorder *recorder)
{
  guint n_buffers;

  g_object_get (pipeline_get (recorder->pipeline, "backlog"), "current-level-buffers", &n_buffers,
                NULL);
  return n_buffers > 0;
}

/* Stopping the pipeline would throw away the samples that wait for a slow disk. */
static void
drain_raw (Recorder *recorder)
{
  const GstClockTime stop =
      MIN (recorder->stop, gst_element_get_current_running_time (recorder->pipeline));

  while (serve_raw (recorder) && raw_file_follow_end (recorder->raw) < stop &&
         has_backlog (recorder)) {
    pipeline_wait (recorder->pipeline, GST_CLOCK_TIME_NONE);
    read_messages (recorder);
  }
}

/* What was captured before an interrupt or a fault of the card is still stored. */
static void
capture (Recorder *recorder)
{
  gboolean going = TRUE, has_failed = FALSE;

  while (going) {
    const gboolean is_ending = has_failed || tool_is_interrupted ();
    gboolean ended, wants_samples;
    g_autoptr (GstSample) sample = pipeline_pull (
        recorder->pipeline, "frames", is_ending ? BRIEF_WAIT : GST_CLOCK_TIME_NONE, &ended);

    has_failed |= !read_messages (recorder);
    if (tool_is_interrupted ())
      stop_at (recorder, gst_element_get_current_running_time (recorder->pipeline), "interrupt");
    wants_samples = serve_raw (recorder);
    if (sample && recorder->wants_frames)
      take_frame (recorder, sample);

    if (!sample && is_ending)
      going = FALSE;
    else if (!recorder->wants_frames)
      going = wants_samples && g_strcmp0 (recorder->reason, "duration") == 0;
    else
      going = recorder->movie || wants_samples;
  }
  drain_raw (recorder);
}

static gboolean
finish (Recorder *recorder, gboolean is_raw_alone, JsonObject *report, GError **error)
{
  GError *faults[4] = { NULL };

  gst_element_set_state (recorder->pipeline, GST_STATE_PAUSED);
  if (recorder->raw)
    gst_element_set_state (recorder->pipeline, GST_STATE_READY);
  if (recorder->movie)
    movie_finish (recorder->movie, recorder->end, TRUE, &faults[0]);
  if (recorder->raw)
    raw_file_finish (recorder->raw, report, &faults[1]);
  keep_error (recorder, faults[0]);
  keep_error (recorder, faults[1]);
  log_conclude (recorder->log, pipeline_get (recorder->pipeline, "video"),
                recorder->error ? "error" : recorder->reason, report, &faults[2]);
  /* Raw samples alone need not be composite video. Their frames are only for monitoring, so missing
   * frames or signal are no error. */
  if (is_raw_alone && json_object_get_int_member (report, "dropped-samples") == 0)
    g_clear_error (&faults[2]);
  keep_error (recorder, faults[2]);
  if (!recorder->error && !json_object_has_member (report, "files"))
    g_set_error (&recorder->error, TOOL_ERROR, STATUS_FAILED,
                 "Nothing was recorded, as it stopped before the first frame.");
  if (recorder->sound)
    sound_conclude (recorder->sound, report, &faults[3]);
  keep_error (recorder, faults[3]);
  if (recorder->error)
    g_propagate_error (error, recorder->error);
  return !recorder->error;
}

static gboolean
record (Recorder *recorder, const Target *target, JsonObject *report, GError **error)
{
  const Options *options = recorder->options;

  if (!prepare_card (recorder->pipeline, target, error) || !open_sound (recorder, error))
    return FALSE;
  if (options->preview || options->video_sink) {
    recorder->preview = preview_new (pipeline_get (recorder->pipeline, "frames"), options, error);
    if (!recorder->preview)
      return FALSE;
  }
  if (recorder->raw_files && recorder->sound && !file_set_check_sound (recorder->raw_files, error))
    return FALSE;
  if (target)
    recorder->movie = movie_new (&(MoviePlan){ .target = target,
                                               .aspect = options->aspect,
                                               .sound = recorder->sound,
                                               .log = recorder->log,
                                               .report = report },
                                 g_steal_pointer (&recorder->movie_files));
  if (recorder->raw_files)
    recorder->raw =
        raw_file_new (pipeline_get (recorder->pipeline, "samples"),
                      g_steal_pointer (&recorder->raw_files), options->length, recorder->sound);
  recorder->has_log = target != NULL;
  if (start (recorder, &recorder->error))
    capture (recorder);
  return finish (recorder, !target, report, error);
}

/* The file's name may choose the format. */
static gboolean
check_raw_path (const char *path, Options *options, GError **error)
{
  const char *format;

  if (!raw_file_is_named (path, &format))
    return tool_fail (error, USAGE, "End the name of raw samples in .u8, .u16 or .flac.");
  if (format && options->format && g_ascii_strcasecmp (format, options->format) != 0)
    return tool_fail (error, USAGE,
                      "The name %s means %s samples. Change it, or leave --format out.", path,
                      format);
  options->format = format ? (char *) format : options->format;
  return TRUE;
}

static FileSet *
claim_files (const Options *options, const char *path, Sidecar sidecar, GError **error)
{
  const char *const inputs[] = { options->device, options->board };

  return file_set_claim (path, sidecar, options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL, inputs,
                         G_N_ELEMENTS (inputs), error);
}

/* Checks the output files before the tape starts. */
static gboolean
prepare_files (Recorder *recorder, const Target *target, const char *raw_path, GError **error)
{
  const Options *options = recorder->options;

  if (target) {
    recorder->movie_files =
        claim_files (options, options->paths[0], target_sidecar (target), error);
    if (!recorder->movie_files || !encoder_check_target (target, error))
      return FALSE;
  }
  if (raw_path)
    recorder->raw_files = claim_files (options, raw_path, SIDECAR_SOUND, error);
  return !raw_path || recorder->raw_files;
}

gboolean
run_record (const Options *given, JsonObject *report, GError **error)
{
  Options options = given->cards[0];
  const char *format, *path = options.paths[0];
  const gboolean is_raw = !options.target && raw_file_is_named (path, &format);
  const char *raw_path = is_raw ? path : options.raw;
  const Target *target = is_raw ? NULL : target_choose (&options, path, error);
  g_autoptr (Log) log = log_new (options.device ? options.device : "the card");
  Recorder recorder = {
    .options = &options, .log = log, .wants_frames = TRUE, .reason = "duration"
  };
  gboolean done;

  recorder.first = recorder.stop = recorder.end = recorder.blank_time = GST_CLOCK_TIME_NONE;
  if (is_raw && options.raw)
    return tool_fail (error, USAGE, "%s is for raw samples already. Leave --raw out.", path);
  if (options.raw && path_is_same (path, options.raw))
    return tool_fail (error, USAGE, "%s cannot be two files. Give --raw another name.", path);
  if (!raw_path && (options.format || options.rate))
    return tool_fail (error, USAGE, "--format and --rate are for raw samples. Give --raw too.");
  if ((!is_raw && !target) || (raw_path && !check_raw_path (raw_path, &options, error)))
    return FALSE;
  recorder.pipeline = pipeline_new (error, PICTURES "%s", raw_path ? SAMPLES : "");
  done = recorder.pipeline && prepare_files (&recorder, target, raw_path, error) &&
         input_set_up_card (recorder.pipeline, &options, error) &&
         gain_set (recorder.pipeline, &options, raw_path != NULL, report, error) &&
         record (&recorder, target, report, error);
  g_clear_pointer (&recorder.movie_files, file_set_free);
  g_clear_pointer (&recorder.raw_files, file_set_free);
  g_clear_pointer (&recorder.sound, sound_free);
  g_clear_pointer (&recorder.pipeline, pipeline_free);
  g_clear_pointer (&recorder.preview, preview_free);
  return done;
}
