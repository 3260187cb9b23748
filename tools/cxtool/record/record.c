/* cxtool record: a card to a video file, to raw samples, or to both; or several cards to theirs. */
#include "common/commands.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/encoder.h"
#include "movie/movie.h"
#include "reader/input.h"
#include "record/blank-watch.h"
#include "record/booth.h"
#include "record/card-rates.h"
#include "record/gain.h"
#include "record/raw-file.h"

/* The queue covers a stall of the disk or the encoder for five seconds, and the card's buffers for
 * two more. */
#define PICTURES                                                                                   \
  "cxvideosrc name=video buffer-time=2000000 "                                                     \
  "services=" ALL_SERVICES " ! capsfilter name=wanted ! appsink name=frames "                      \
  "sync=false async=false max-buffers=150 enable-last-sample=false wait-on-eos=false"

#define CARD_PATIENCE (3 * G_TIME_SPAN_SECOND) /* at the end, for samples that do not come */

typedef struct {
  const Options *options;
  Pipeline *pipeline;
  Log *log;
  Sound *sound;
  Booth *booth;
  DiskRoom *room;
  BlankWatch *blank_watch;
  FileSet *movie_files; /* NULL once the movie owns them */
  Movie *movie;         /* NULL for raw samples alone, and once it has failed */
  Cards *cards;         /* NULL without raw samples */
  GError *error;        /* the first */

  gboolean has_log; /* the log is open, or the movie will open it */
  gboolean wants_frames;
  gboolean is_rf, has_failed;
  GstClockTime first; /* the first frame's time */
  GstClockTime stop;  /* the time at which to stop */
  GstClockTime end;   /* `stop`, once the frames have reached it */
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
         (!recorder->cards || cards_play_at (recorder->cards, clock, now, error)) &&
         pipeline_play_at (recorder->pipeline, clock, now, error);
}

/* Implements --stop-on-blank. Dropped frames do not count as blank. RF that is kept may hold sound
 * that nothing decodes yet. */
static void
watch_for_end (Recorder *recorder, GstSample *sample)
{
  const GstClockTime limit = recorder->options->blank_limit;
  const GstClockTime time = GST_BUFFER_PTS (gst_sample_get_buffer (sample));
  const gboolean is_unheard =
      recorder->cards && !recorder->sound && (recorder->is_rf || recorder->options->n_cards > 1);
  SoundLevels levels = { 0 };

  if (!GST_CLOCK_TIME_IS_VALID (limit) || log_is_dropped (recorder->log, time))
    return;
  if (recorder->sound)
    levels = sound_measure (recorder->sound, time);
  if (blank_watch_put (recorder->blank_watch, sample, is_unheard ? NULL : &levels) > limit)
    stop_at (recorder, time, "end of tape");
}

static void
give_up_movie (Recorder *recorder, GstClockTime time, GError *error)
{
  if (recorder->cards && error)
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
  if (recorder->cards)
    cards_watch_frame (recorder->cards, sample);
  log_show_progress (recorder->log, length);
  booth_update (recorder->booth, frame, recorder->is_rf);
}

/* Returns whether the raw files want more. */
static gboolean
serve_raw (Recorder *recorder)
{
  GstClockTime origin;
  const char *path;

  if (!recorder->cards)
    return FALSE;
  path = cards_get_start (recorder->cards, &origin);
  if (path && !recorder->has_log)
    log_open (recorder->log, path, origin);
  recorder->has_log |= path != NULL;
  return cards_serve (recorder->cards);
}

static void
take_message (GstMessage *message, gpointer data)
{
  Recorder *recorder = data;

  recorder->is_rf |= gst_message_has_name (message, "cx-rf");
  log_take_message (message, recorder->log);
}

static void
read_messages (Recorder *recorder)
{
  GError *error = NULL;

  if (pipeline_read_messages (recorder->pipeline, take_message, recorder, &error))
    return;
  keep_error (recorder, error);
  recorder->has_failed = TRUE;
}

/* Stopping the pipelines would throw away the samples that wait for a slow disk. A card that has
 * failed has no more to come. */
static void
drain_raw (Recorder *recorder)
{
  GstClockTime stored = 0;
  gint64 deadline = g_get_monotonic_time () + CARD_PATIENCE;

  cards_stop_at (recorder->cards,
                 MIN (recorder->stop, gst_element_get_current_running_time (recorder->pipeline)));
  while (serve_raw (recorder) && (cards_have_backlog (recorder->cards) ||
                                  (!recorder->has_failed && g_get_monotonic_time () < deadline))) {
    pipeline_wait (recorder->pipeline, BRIEF_WAIT);
    read_messages (recorder);
    if (cards_count_stored (recorder->cards) > stored)
      deadline = g_get_monotonic_time () + CARD_PATIENCE;
    stored = cards_count_stored (recorder->cards);
  }
}

/* What was captured before an interrupt or a fault of the card is still stored. */
static void
capture (Recorder *recorder)
{
  gboolean going = TRUE;

  while (going) {
    const gboolean is_ending = recorder->has_failed || tool_is_interrupted ();
    gboolean ended, wants_samples;
    g_autoptr (GstSample) sample = pipeline_pull (
        recorder->pipeline, "frames", is_ending ? BRIEF_WAIT : GST_CLOCK_TIME_NONE, &ended);

    read_messages (recorder);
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
  if (recorder->cards)
    drain_raw (recorder);
}

static gboolean
finish (Recorder *recorder, gboolean is_raw_alone, JsonObject *report, GError **error)
{
  GError *faults[5] = { NULL };

  gst_element_set_state (recorder->pipeline, GST_STATE_PAUSED);
  if (recorder->cards)
    gst_element_set_state (recorder->pipeline, GST_STATE_READY);
  if (recorder->movie)
    movie_finish (recorder->movie, recorder->end, TRUE, &faults[0]);
  if (recorder->cards)
    cards_finish (recorder->cards, report, &faults[1]);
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
  if (recorder->cards)
    cards_write_manifests (recorder->cards, report, recorder->error, &faults[4]);
  keep_error (recorder, faults[4]);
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
  recorder->booth = booth_new (&(BoothPlan){ options, recorder->pipeline, recorder->sound,
                                             recorder->cards, recorder->room, recorder->log },
                               error);
  if (!recorder->booth ||
      (recorder->cards &&
       !cards_prepare (recorder->cards, recorder->sound, target != NULL, recorder->room, error)))
    return FALSE;
  if (target) {
    disk_room_add (recorder->room, recorder->movie_files->main,
                   target->gigabytes_an_hour * 1e9 / 3600);
    recorder->movie = movie_new (&(MoviePlan){ .target = target,
                                               .options = options,
                                               .pipeline = recorder->pipeline,
                                               .sound = recorder->sound,
                                               .log = recorder->log,
                                               .report = report },
                                 g_steal_pointer (&recorder->movie_files));
  }
  disk_room_check (recorder->room, options->length, recorder->log, report);
  recorder->has_log = target != NULL;
  if (start (recorder, &recorder->error))
    capture (recorder);
  return finish (recorder, !target, report, error);
}

/* Checks the output files before the tape starts. */
static gboolean
prepare_files (Recorder *recorder, Options *options, const Target *target, const char *raw_path,
               GError **error)
{
  const char *const inputs[] = { options->device, options->board };

  if (target) {
    recorder->movie_files = file_set_claim (options->paths[0], target_sidecar (target),
                                            options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL,
                                            inputs, G_N_ELEMENTS (inputs), error);
    if (!recorder->movie_files || !encoder_check_target (target, error))
      return FALSE;
  }
  if (raw_path)
    recorder->cards = cards_new (recorder->pipeline, options, raw_path, recorder->log, error);
  return !raw_path || recorder->cards;
}

static gboolean
check_options (const Options *options, gboolean is_raw, GError **error)
{
  const char *path = options->paths[0];

  if (is_raw && options->raw)
    return tool_fail (error, USAGE, "%s is for raw samples already. Leave --raw out.", path);
  if (options->raw && path_is_same (path, options->raw))
    return tool_fail (error, USAGE, "%s cannot be two files. Give --raw another name.", path);
  if (!is_raw && options->n_cards > 1)
    return tool_fail (error, USAGE,
                      "Several cards are recorded as raw samples, of which cxtool decode makes the "
                      "film. Give one name that ends in .flac, .u8 or .u16.");
  if (options->hifi_rate && options->n_cards == 1)
    return tool_fail (error, USAGE, "--hifi-rate is for a second card. Give its --device too.");
  return is_raw || options->raw || !(options->format || options->rate) ||
         tool_fail (error, USAGE, "--format and --rate are for raw samples. Give --raw too.");
}

static gboolean
set_up_cards (Recorder *recorder, Options *options, char **clockgen_sound, JsonObject *report,
              GError **error)
{
  if (!card_rates_set_clocks (options, clockgen_sound, error))
    return FALSE;
  if (*clockgen_sound)
    options->audio_device = *clockgen_sound;
  return input_set_up_card (recorder->pipeline, options, error) &&
         gain_set (recorder->pipeline, options, recorder->cards != NULL, report, error) &&
         (!recorder->cards || cards_set_up (recorder->cards, error));
}

static void
clear_recorder (Recorder *recorder)
{
  g_clear_pointer (&recorder->movie_files, file_set_free);
  g_clear_pointer (&recorder->sound, sound_free);
  g_clear_pointer (&recorder->pipeline, pipeline_free);
  g_clear_pointer (&recorder->booth, booth_free);
  g_clear_pointer (&recorder->cards, cards_free);
  disk_room_free (recorder->room);
  blank_watch_free (recorder->blank_watch);
}

gboolean
run_record (const Options *given, JsonObject *report, GError **error)
{
  Options options = given->cards[0];
  const char *format, *path = options.paths[0];
  const gboolean is_raw = !options.target && raw_file_is_named (path, &format);
  const char *raw_path = is_raw ? path : options.raw;
  const Target *target = NULL;
  g_autoptr (Log) log = log_new (options.device ? options.device : "the card");
  g_autofree char *clockgen_sound = NULL;
  Recorder recorder = {
    .options = &options, .log = log, .wants_frames = TRUE, .reason = "duration"
  };
  gboolean done;

  if (!check_options (&options, is_raw, error) ||
      (!is_raw && !(target = target_choose (&options, path, error))))
    return FALSE;
  recorder.first = recorder.stop = recorder.end = GST_CLOCK_TIME_NONE;
  recorder.room = disk_room_new ();
  recorder.blank_watch = blank_watch_new ();
  recorder.pipeline = pipeline_new (error, PICTURES " %s", raw_path ? CARD_SAMPLES : "");
  done = recorder.pipeline && prepare_files (&recorder, &options, target, raw_path, error) &&
         set_up_cards (&recorder, &options, &clockgen_sound, report, error) &&
         record (&recorder, target, report, error);
  clear_recorder (&recorder);
  return done;
}
