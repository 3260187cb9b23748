/* cxtool decode: a capture, or a stretch of it, to a video file. */
#include "input.h"
#include "movie.h"
#include "paths.h"
#include "raw-file.h"
#include "report.h"
#include "tool.h"

/* Decoded before a stretch, so that the decoder reaches it in the state of a whole run. */
#define RUN_UP (3 * GST_SECOND)

/* Keeps the borders of parts off the frames of a signal that starts with a field. */
#define BORDER_SHIFT (7777 * GST_USECOND)

typedef struct {
  GstClockTime start, stop; /* `stop` may be GST_CLOCK_TIME_NONE */
  GstClockTime expected;
  gboolean is_part, has_begun;
} Stretch;

typedef enum {
  BEFORE,
  WITHIN,
  AFTER
} Place;

/* Only a run that has seen the picture before a gap knows how the gap is filled. So a part starts
 * and ends at a picture. */
static Place
place_of (Stretch *stretch, GstBuffer *frame)
{
  const GstClockTime middle = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame) / 2;
  const gboolean decides =
      !stretch->is_part || !GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);

  if (middle >= stretch->stop && (decides || !stretch->has_begun))
    return AFTER;
  stretch->has_begun |= stretch->start == 0 || (middle >= stretch->start && decides);
  return stretch->has_begun ? WITHIN : BEFORE;
}

static GstClockTime
border (GstClockTime duration, guint part, guint n_parts)
{
  return part == 0         ? 0
         : part == n_parts ? GST_CLOCK_TIME_NONE
                           : gst_util_uint64_scale (duration, part, n_parts) + BORDER_SHIFT;
}

static gboolean
find_stretch (Pipeline *pipeline, const Options *options, Stretch *stretch, GError **error)
{
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  gboolean moved;

  if (!pipeline_preroll (pipeline, error))
    return FALSE;
  if (!gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &duration) ||
      duration == 0)
    duration = GST_CLOCK_TIME_NONE;
  *stretch = (Stretch){ .is_part = options->part > 0, .stop = GST_CLOCK_TIME_NONE };
  if (stretch->is_part && !GST_CLOCK_TIME_IS_VALID (duration))
    return tool_fail (error, USAGE,
                      "--part needs a file whose length is known. Use --start and --length.");
  if (stretch->is_part) {
    stretch->start = border (duration, options->part - 1, options->n_parts);
    stretch->stop = border (duration, options->part, options->n_parts);
  }
  if (GST_CLOCK_TIME_IS_VALID (options->start))
    stretch->start = options->start;
  if (GST_CLOCK_TIME_IS_VALID (options->length))
    stretch->stop = stretch->start + options->length;
  if (!stretch->is_part && stretch->start >= duration)
    return tool_fail (error, USAGE, "--start is past the end: the capture lasts " TIME_FORMAT ".",
                      TIME_PARTS (duration));
  stretch->expected = MIN (stretch->stop, duration);
  if (GST_CLOCK_TIME_IS_VALID (stretch->expected))
    stretch->expected -= MIN (stretch->start, stretch->expected);
  return stretch->start <= RUN_UP || input_seek (pipeline, stretch->start - RUN_UP, &moved, error);
}

/* Returns why it ended, or NULL on an error. Frames that came before an error are stored. */
static const char *
store_frames (Pipeline *pipeline, Stretch *stretch, Movie *movie, Journal *journal, GError **error)
{
  g_autoptr (GError) fault = NULL;

  while (!tool_is_interrupted ()) {
    gboolean ended;
    g_autoptr (GstSample) sample =
        pipeline_pull (pipeline, "frames", fault ? 0 : POLL_TIME, &ended);
    const Place place = sample ? place_of (stretch, gst_sample_get_buffer (sample)) : BEFORE;

    if (!fault)
      pipeline_read_messages (pipeline, journal_take_message, journal, &fault);
    if (fault && !sample) {
      g_propagate_error (error, g_steal_pointer (&fault));
      return NULL;
    }
    if (ended || place == AFTER)
      return ended ? "end of input" : "length";
    if (place == BEFORE)
      continue;
    if (!movie_put (movie, sample, error))
      return NULL;
    journal_watch_frame (journal, gst_sample_get_buffer (sample));
    journal_show_progress (journal, stretch->expected);
  }
  return "interrupt";
}

static gboolean
decode (Pipeline *pipeline, const Options *options, MoviePlan *plan, GError **error)
{
  const char *reason;
  Stretch stretch;
  Movie *movie;
  gboolean done;

  if (!find_stretch (pipeline, options, &stretch, error))
    return FALSE;
  /* A part may run on through a gap. */
  plan->expected = stretch.is_part ? GST_CLOCK_TIME_NONE : stretch.expected;
  plan->keeps_time =
      plan->target->is_matroska && !plan->sound && !stretch.is_part && stretch.start == 0;
  movie = movie_new (plan, error);
  if (!movie)
    return FALSE;
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  reason = store_frames (pipeline, &stretch, movie, plan->journal, error);
  done = movie_finish (movie, reason ? error : NULL) && reason;
  done = journal_conclude (plan->journal, done ? reason : "error", plan->report,
                           done ? error : NULL) &&
         done;
  if (!done || json_array_get_length (report_list (plan->report, "files")) > 0)
    return done;
  if (!stretch.is_part)
    return tool_fail (error, FAILED, "%s was not written, as there was no whole field to decode.",
                      plan->path);
  console_result ("%s was not written: this part has no picture, and an earlier one has its time.",
                  plan->path);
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

/* What cxtool record left beside a raw capture serves unasked. */
static char *
find_sound (const char *capture, const Options *options)
{
  g_autofree char *beside = capture ? path_with_ending (capture, RAW_SOUND_ENDING) : NULL;

  if (options->no_audio || options->audio)
    return options->no_audio ? NULL : g_strdup (options->audio);
  if (!beside || !g_file_test (beside, G_FILE_TEST_IS_REGULAR))
    return NULL;
  console_news ("Sound is from %s.", beside);
  return g_steal_pointer (&beside);
}

static gboolean
check_options (const Options *options, GError **error)
{
  if (options->n_paths == 0 && !options->demo)
    return tool_fail (error, USAGE, "Write cxtool decode [OPTION...] CAPTURE [OUT]. See --help.");
  if (options->part > 0 &&
      (GST_CLOCK_TIME_IS_VALID (options->start) || GST_CLOCK_TIME_IS_VALID (options->length)))
    return tool_fail (error, USAGE, "Give --part, or --start and --length, but not both.");
  return TRUE;
}

gboolean
run_decode (const Options *options, JsonObject *report, GError **error)
{
  const char *capture = options->paths[0], *named = capture ? options->paths[1] : NULL;
  const Target *target =
      check_options (options, error) ? target_choose (options, named ? named : "", error) : NULL;
  g_autofree char *output = NULL, *sound_path = NULL, *tail = NULL;
  g_autoptr (Journal) journal = journal_new (capture ? capture : "a test signal");
  g_autoptr (Pipeline) pipeline = NULL;
  g_autoptr (Sound) sound = NULL;

  if (!target)
    return FALSE;
  output = named ? g_strdup (named) : default_output (capture, target, options);
  sound_path = find_sound (capture, options);
  if (named ? !path_check_output (output, (const char *[]){ capture, sound_path }, options->force,
                                  error)
            : !path_check_folder (output, error))
    return FALSE;
  if (sound_path) {
    sound = sound_open_file (sound_path, options->audio_offset, journal, error);
    if (!sound)
      return FALSE;
  }
  tail = g_strdup_printf (DECODER " ! %s ! appsink name=frames sync=false max-buffers=2 "
                                  "enable-last-sample=false",
                          target_source_caps (target));
  pipeline = input_open_capture (capture, options, tail, error);
  return pipeline && decode (pipeline, options,
                             &(MoviePlan){ .target = target,
                                           .path = output,
                                           .replace = named && options->force,
                                           .wide = options->wide,
                                           .sound = sound,
                                           .journal = journal,
                                           .report = report },
                             error);
}
