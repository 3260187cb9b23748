/* cxtool decode: decodes a capture, or a span of it, to a video, sound or .tbc file. */
#include "common/commands.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/capture-sounds.h"
#include "decode/soundtrack.h"
#include "decode/tbc-file.h"
#include "formats/tbc/files.h"
#include "movie/encoder.h"
#include "movie/movie.h"
#include "reader/input.h"

/* Decoding starts this much early, so that the span's frames equal those of a run from the
 * start. */
#define RUN_UP (3 * GST_SECOND)

/* An odd offset, so that a border between parts never falls exactly on a frame boundary. */
#define BORDER_SHIFT (7777 * GST_USECOND)

typedef struct {
  GstClockTime start, stop; /* `stop` may be GST_CLOCK_TIME_NONE */
  GstClockTime expected;
  gboolean is_part, has_begun;
  gboolean has_skipped; /* some frames came before the span */
  GstClockTime end;     /* where the first frame after it starts, if there is one */
} Span;

#define FRAMES "appsink name=frames sync=false max-buffers=2 enable-last-sample=false"

/* One of the first two. What is said of frames here goes for the fields of a .tbc file too. */
typedef struct {
  Movie *movie;
  TbcFile *tbc;
  CaptureSounds *sounds; /* empty for a .tbc file */
} Store;

typedef enum {
  BEFORE,
  WITHIN,
  AFTER
} Place;

/* Filler depends on the picture before the gap. So parts begin and end at real pictures, never
 * inside a gap. */
static Place
place_of (Span *span, GstBuffer *frame)
{
  const GstClockTime middle = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame) / 2;
  const gboolean decides = !span->is_part || !GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);

  if (middle >= span->stop && (decides || !span->has_begun)) {
    span->end = GST_BUFFER_PTS (frame);
    return AFTER;
  }
  span->has_begun |= span->start == 0 || (middle >= span->start && decides);
  span->has_skipped |= !span->has_begun;
  return span->has_begun ? WITHIN : BEFORE;
}

static GstClockTime
border (GstClockTime duration, guint part, guint n_parts)
{
  return part == 0         ? 0
         : part == n_parts ? GST_CLOCK_TIME_NONE
                           : gst_util_uint64_scale (duration, part, n_parts) + BORDER_SHIFT;
}

static gboolean
find_span (Pipeline *pipeline, const Options *options, Span *span, GError **error)
{
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  gboolean moved;

  if (!pipeline_preroll (pipeline, error) || !tool_check_not_interrupted (error))
    return FALSE;
  if (!gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &duration) ||
      duration == 0)
    duration = GST_CLOCK_TIME_NONE;
  *span = (Span){ .is_part = options->part > 0,
                  .stop = GST_CLOCK_TIME_NONE,
                  .end = GST_CLOCK_TIME_NONE };
  if (span->is_part && !GST_CLOCK_TIME_IS_VALID (duration))
    return tool_fail (error, USAGE,
                      "--part needs a file whose length is known. Use --start and --length.");
  if (span->is_part) {
    span->start = border (duration, options->part - 1, options->n_parts);
    span->stop = border (duration, options->part, options->n_parts);
  }
  if (GST_CLOCK_TIME_IS_VALID (options->start))
    span->start = options->start;
  if (GST_CLOCK_TIME_IS_VALID (options->length))
    span->stop = span->start + options->length;
  if (!span->is_part && span->start >= duration)
    return tool_fail (error, USAGE, "--start is past the end: the capture lasts " TIME_FORMAT ".",
                      TIME_PARTS (duration));
  span->expected = MIN (span->stop, duration);
  if (GST_CLOCK_TIME_IS_VALID (span->expected))
    span->expected -= MIN (span->start, span->expected);
  return span->start <= RUN_UP || input_seek (pipeline, span->start - RUN_UP, &moved, error);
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
    const Place place = frame ? place_of (span, frame) : BEFORE;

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
  if (!done || json_array_get_length (report_list (plan->report, "files")) > 0)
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
check_options (const Options *options, GError **error)
{
  if (options->n_paths == 0 && !options->demo)
    return tool_fail (error, USAGE, "Write cxtool decode [OPTION...] CAPTURE [OUT]. See --help.");
  if (options->part > 0 &&
      (GST_CLOCK_TIME_IS_VALID (options->start) || GST_CLOCK_TIME_IS_VALID (options->length)))
    return tool_fail (error, USAGE, "Give --part, or --start and --length, but not both.");
  return TRUE;
}

/* A part never gets a numbered name, since a wildcard would then give both files to cxtool join. */
static FileSet *
claim_files (const Options *options, const Target *target, char *const sounds[MAX_SOUNDS],
             GError **error)
{
  const char *capture = options->paths[0], *named = capture ? options->paths[1] : NULL;
  const char *const inputs[] = { capture, sounds[0], sounds[1] };
  g_autofree char *path = named ? g_strdup (named) : default_output (capture, target, options);
  const IfTaken if_taken = !named && options->part == 0 ? IF_TAKEN_NUMBER
                           : options->force             ? IF_TAKEN_REPLACE
                                                        : IF_TAKEN_FAIL;

  return file_set_claim (path, target_sidecar (target), if_taken, inputs, G_N_ELEMENTS (inputs),
                         error);
}

static gboolean
decode_to_movie (const Options *options, Log *log, int *is_damaged, JsonObject *report,
                 GError **error)
{
  const char *capture = options->paths[0], *named = capture ? options->paths[1] : NULL;
  const Target *target = target_choose (options, named ? named : "", error);
  g_autofree char *tail = NULL, *path = NULL;
  g_autoptr (FileSet) files = NULL;
  g_auto (CaptureSounds) sounds = { 0 };
  g_autoptr (Disc) disc = NULL;
  g_autoptr (Pipeline) pipeline = NULL; /* stopped first, as it feeds those two */
  MoviePlan plan;
  Span span;
  Part part;

  if (!target || !encoder_check_target (target, error))
    return FALSE;
  tail = g_strdup_printf (DECODER " ! %s ! " FRAMES, target_source_caps (target));
  pipeline = input_open_capture (capture, options, tail, error);
  if (!pipeline)
    return FALSE;
  disc = disc_new (pipeline, log);
  capture_sounds_find (&sounds, pipeline, options, log);
  files = claim_files (options, target, sounds.paths, error);
  if (!files)
    return FALSE;
  input_watch_for_damage (pipeline, is_damaged);
  if (!find_span (pipeline, options, &span, error) ||
      !capture_sounds_open (&sounds, pipeline, error))
    return FALSE;
  if (span.is_part)
    part = part_describe (options, capture, sounds.paths);
  plan = (MoviePlan){ .target = target,
                      .aspect = options->aspect,
                      .sound = sounds.sounds[0],
                      .second_sound = sounds.sounds[1],
                      .part = span.is_part ? &part : NULL,
                      .disc = disc,
                      .log = log,
                      .report = report };
  path = g_strdup (files->main->path);
  return decode (pipeline, &span, &plan,
                 (Store){ .movie = movie_new (&plan, g_steal_pointer (&files)), .sounds = &sounds },
                 path, error);
}

static gboolean
decode_to_tbc (const Options *options, Log *log, int *is_damaged, JsonObject *report,
               GError **error)
{
  const char *path = options->paths[1];
  g_autoptr (TbcFile) file = tbc_file_new (path, options, log, report, error);
  g_autoptr (Pipeline) pipeline =
      file ? input_open_capture (options->paths[0], options, "cxtbc name=video ! " FRAMES, error)
           : NULL;
  Span span;

  if (!pipeline)
    return FALSE;
  input_watch_for_damage (pipeline, is_damaged);
  return find_span (pipeline, options, &span, error) &&
         decode (pipeline, &span, &(MoviePlan){ .log = log, .report = report },
                 (Store){ .tbc = file, .sounds = &(CaptureSounds){ .log = log } }, path, error);
}

gboolean
run_decode (const Options *options, JsonObject *report, GError **error)
{
  const char *capture = options->paths[0];
  const gboolean is_to_tbc = capture && !options->target && cxav_path_is_tbc (options->paths[1]);
  const gboolean is_to_sound =
      capture && !options->target && soundtrack_is_named (options->paths[1]);
  g_autoptr (Log) log = log_new (capture ? capture : "a test signal");
  int is_damaged = FALSE;

  return check_options (options, error) &&
         (is_to_sound ? soundtrack_decode (options, &is_damaged, report, error)
                      : (is_to_tbc ? decode_to_tbc : decode_to_movie) (options, log, &is_damaged,
                                                                       report, error)) &&
         (!is_damaged ||
          tool_fail (
              error, DROPPED,
              "All that could be read of %s was decoded, but some of it is damaged or missing.",
              capture));
}
