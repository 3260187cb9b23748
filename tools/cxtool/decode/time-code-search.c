#include "decode/time-code-search.h"

#include "common/console.h"
#include "common/tool.h"
#include "movie/frame-rate.h"
#include "movie/time-code.h"
#include "reader/input.h"

#define PICTURES_TO_SEE 12
#define MAX_UNREAD 25 /* frames in a row whose codes may be lost */
#define MAX_WALK 125  /* frames; it seeks to go further */
#define SEEK_MARGIN (2 * GST_SECOND)
#define MAX_SEEKS 6 /* after which the code is taken to jump about, and all is searched */

static AVRational
nominal_rate (const GstCaps *caps)
{
  const GstStructure *format = gst_caps_get_structure (caps, 0);
  int height = 0;

  gst_structure_get_int (format, "height", &height);
  return height > (gst_structure_has_name (format, "video/x-tbc") ? 263 : 486)
             ? av_make_q (25, 1)
             : av_make_q (30000, 1001);
}

gboolean
time_code_count (const char *code, const GstCaps *caps, gint64 *n_frames, GError **error)
{
  const AVRational rate = nominal_rate (caps);
  const int whole_rate = (rate.num + rate.den / 2) / rate.den;
  AVTimecode time;

  if (g_ascii_strtoll (code + strlen (code) - 2, NULL, 10) >= whole_rate ||
      av_timecode_init_from_string (&time, rate, code, NULL) < 0)
    return tool_fail (error, USAGE, "%s is no time code at %d frames a second. Write HH:MM:SS:FF.",
                      code, whole_rate);
  *n_frames = time.start;
  return TRUE;
}

/* NULL at the end, or with an error. */
static GstSample *
pull (Pipeline *pipeline, GError **error)
{
  GstSample *frame = NULL;
  gboolean ended = FALSE;

  while (!frame && !ended && tool_check_not_interrupted (error) && pipeline_check (pipeline, error))
    frame = pipeline_pull (pipeline, "frames", GST_CLOCK_TIME_NONE, &ended);
  return frame;
}

typedef struct {
  Pipeline *pipeline;
  const char *code;
  TimeCode first; /* that the capture carries */
  int n_pictures, n_seeks;
} Search;

/* How many frames lie from this one to the wanted code. That is counted as the tape counts, with or
 * without dropped frames. */
static gboolean
measure (const Search *search, TimeCode here, const GstCaps *caps, gint64 *ahead, GError **error)
{
  g_autofree char *wanted = g_strdup (search->code);
  gint64 from, to;

  wanted[strlen (wanted) - 3] = here.text[strlen (here.text) - 3];
  if (!time_code_count (here.text, caps, &from, error) ||
      !time_code_count (wanted, caps, &to, error))
    return FALSE;
  *ahead = to - from;
  return TRUE;
}

/* A negative time, or too many seeks, starts the search of the whole. */
static gboolean
seek (Search *search, GstClockTimeDiff time, GError **error)
{
  search->n_seeks = time <= 0 ? MAX_SEEKS : search->n_seeks + 1;
  return input_seek (search->pipeline, search->n_seeks == MAX_SEEKS ? 0 : time, NULL, error) &&
         pipeline_set_state (search->pipeline, GST_STATE_PLAYING, error);
}

static gboolean
count_from_start (const char *code, const GstCaps *caps, GstClockTime *time, GError **error)
{
  gint64 n_frames;

  if (!time_code_count (code, caps, &n_frames, error))
    return FALSE;
  *time = frame_rate_length (nominal_rate (caps), n_frames);
  console_news ("The capture has no time code, so %s counts from its start.", code);
  return TRUE;
}

typedef enum {
  GOES_ON,
  IS_FOUND,
  HAS_FAILED
} Outcome;

static Outcome
look_at (Search *search, GstSample *sample, GstClockTime *time, GError **error)
{
  const GstCaps *caps = gst_sample_get_caps (sample);
  GstBuffer *frame = gst_sample_get_buffer (sample);
  const TimeCode here = time_code_of (frame, nominal_rate (caps));
  GstClockTimeDiff guess;
  gint64 ahead;

  search->n_pictures += !GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);
  if (!*here.text && !*search->first.text && search->n_pictures == PICTURES_TO_SEE)
    return count_from_start (search->code, caps, time, error) ? IS_FOUND : HAS_FAILED;
  if (!*here.text)
    return GOES_ON;
  if (!*search->first.text)
    search->first = here;
  if (!measure (search, here, caps, &ahead, error))
    return HAS_FAILED;
  guess = (gint64) GST_BUFFER_PTS (frame) + (gint64) frame_rate_length (nominal_rate (caps), ahead);
  if (ahead <= 0 && ahead >= -MAX_UNREAD && guess > -(gint64) GST_BUFFER_DURATION (frame) / 2) {
    *time = MAX (guess, 0);
    return IS_FOUND;
  }
  if (search->n_seeks == MAX_SEEKS || (ahead > 0 && ahead <= MAX_WALK))
    return GOES_ON;
  return seek (search, guess - (gint64) SEEK_MARGIN, error) ? GOES_ON : HAS_FAILED;
}

gboolean
time_code_search (Pipeline *pipeline, const char *code, GstClockTime *time, GError **error)
{
  Search search = { .pipeline = pipeline, .code = code };
  g_autoptr (GstCaps) caps = NULL;
  GError *fault = NULL;

  pipeline_set_state (pipeline, GST_STATE_PLAYING, &fault);
  while (!fault) {
    g_autoptr (GstSample) frame = pull (pipeline, &fault);

    if (frame)
      gst_caps_replace (&caps, gst_sample_get_caps (frame));
    if (frame && look_at (&search, frame, time, &fault) == IS_FOUND)
      return TRUE;
    if (frame || fault)
      continue;
    if (caps && !*search.first.text)
      return count_from_start (code, caps, time, error);
    if (search.n_seeks == 0 || search.n_seeks == MAX_SEEKS)
      return tool_fail (error, USAGE,
                        "No frame has the time code %s; the first is %s. For a time from the "
                        "capture's start, write it without frames, as in 0:01:30.5.",
                        code, *search.first.text ? search.first.text : "missing");
    seek (&search, 0, &fault);
  }
  g_propagate_error (error, fault);
  return FALSE;
}
