#include "record/gain.h"

#include "bus/discovery.h"
#include "common/console.h"
#include "common/tool.h"
#include "reader/input.h"
#include "record/gain-meter.h"
#include "record/survey.h"

#include <math.h>

#define MAX_GAIN 31
#define SETTLING (30 * GST_MSECOND)
#define TRIAL (70 * GST_MSECOND) /* holds two whole fields */
#define MAX_POLLS 20             /* waits of BRIEF_WAIT that bring no samples */

#define MARGIN 0.02        /* fraction of the ADC's range kept free at each end */
#define HIGHEST_LEVEL 1.34 /* times white: the peak of fully saturated yellow */
#define OTHER_HEADROOM 1.1 /* factor above the peaks of a signal that is not composite video */
#define MIN_SWING 0.05     /* fraction of the ADC's range; less counts as no signal */

#define PULLED_SPEED 1.02 /* lines seem 7 % fast under a full pull, and less at its threshold */
#define PULL_MARGIN 2     /* steps of gain below that threshold */

#define RF_HEADROOM 1.25             /* for darker or more colourful scenes, and better tracking */
#define RF_PATIENCE (2 * GST_SECOND) /* with a gap between two recordings */
#define MAX_OFFSET 255
#define USUAL_OFFSET 8
#define OFFSET_STEP 32

typedef struct {
  int gain;
  gboolean boost;
  int offset; /* -1 leaves the card's */
} Setting;

typedef struct {
  SurveyResult video;
  GainReading levels;
} Finding;

typedef struct {
  Pipeline *pipeline;
  const char *owner; /* of the gain, for messages */
  gboolean is_hifi;
  gboolean is_rf;    /* from now on, only RF is measured */
  gboolean is_void;  /* the search met RF that it was not looking for, or lost it */
  gboolean is_cxadc; /* which lets composite video pull the chip's clock, at all but low gains */
  gboolean is_fast_source;
  gboolean is_pull_next; /* that, and not clipping, ended the search */
} Trial;

static gboolean
is_enough (const Trial *trial, const GainMeter *meter, GstClockTime length)
{
  return trial->is_rf ? meter->rf_time >= TRIAL || length >= RF_PATIENCE : length >= TRIAL;
}

static gboolean
is_pulled (const Trial *trial, const Finding *found)
{
  return trial->is_cxadc && !trial->is_fast_source && !trial->is_rf &&
         found->video.speed > PULLED_SPEED;
}

/* cxadc passes a setting on only with its next samples, which the source's latency covers. */
static GstClockTime
delay_of (const Trial *trial)
{
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  GstClockTime latency = 0;

  if (trial->is_cxadc && gst_element_query (pipeline_get (trial->pipeline, "raw"), query))
    gst_query_parse_latency (query, NULL, &latency, NULL);
  return latency;
}

static gboolean
try_setting (Trial *trial, Setting setting, Finding *found, GError **error)
{
  Pipeline *pipeline = trial->pipeline;
  g_autoptr (Survey) survey = survey_new ();
  GstClockTime from, length = 0;
  GainMeter meter = { .is_for_hifi = trial->is_hifi };

  g_object_set (pipeline_get (pipeline, "raw"), "gain", setting.gain, "boost", setting.boost,
                "offset", setting.offset, NULL);
  from = gst_element_get_current_running_time (pipeline) + SETTLING;
  for (int n_polls = 0; !is_enough (trial, &meter, length) && !tool_is_interrupted ();) {
    gboolean ended;
    g_autoptr (GstSample) sample = pipeline_pull (pipeline, "samples", BRIEF_WAIT, &ended);
    GstBuffer *buffer = sample ? gst_sample_get_buffer (sample) : NULL;

    if (!pipeline_check (pipeline, error))
      return FALSE;
    if (!buffer && ++n_polls > MAX_POLLS)
      return tool_fail (error, FAILED, "The card gives no samples. Check it with cxtool list.");
    if (!buffer || GST_BUFFER_PTS (buffer) < from + (length == 0 ? delay_of (trial) : 0))
      continue;
    if (length == 0 || GST_BUFFER_IS_DISCONT (buffer))
      from = GST_BUFFER_PTS (buffer);
    length = GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer) - from;
    gain_meter_put (&meter, sample);
    if (!trial->is_rf && meter.rf_time == 0)
      survey_put (survey, sample);
  }
  *found = (Finding){ survey_conclude (survey), gain_meter_read (&meter) };
  trial->is_void |= trial->is_rf ? meter.rf_time < TRIAL : meter.rf_time > 0;
  return TRUE;
}

static gboolean
has_room (double middle, double swing)
{
  return middle - swing > MARGIN && middle + swing < 1 - MARGIN;
}

/* The tape may start on black or blue, so a composite signal is judged by its sync. */
static gboolean
fits (const Trial *trial, const Finding *found)
{
  const SurveyResult *video = &found->video;

  if (trial->is_rf)
    return has_room (found->levels.rf_middle, found->levels.rf_peak * RF_HEADROOM);
  if (is_pulled (trial, found))
    return FALSE;
  if (video->n_pictures == 0)
    return has_room ((video->lowest + video->highest) / 2,
                     (video->highest - video->lowest) / 2 * OTHER_HEADROOM);
  return video->lowest > MARGIN && video->highest < 1 - MARGIN &&
         video->blanking + HIGHEST_LEVEL * (video->white - video->blanking) < 1 - MARGIN;
}

static double
swing_of (const Trial *trial, const Finding *found)
{
  return trial->is_rf ? 2 * found->levels.rf_peak : found->video.highest - found->video.lowest;
}

/* Binary search for the highest gain that does not clip; -1 if all clip. It assumes only that gain
 * rises with the setting. If the trial becomes void, the gain is that at which it did. */
static gboolean
search (Trial *trial, Setting *best, Finding *last_fit, GError **error)
{
  int low = -1, high = MAX_GAIN + 1;

  while (high - low > 1) {
    Finding found;

    best->gain = (low + high) / 2;
    if (!try_setting (trial, *best, &found, error))
      return FALSE;
    if (trial->is_void)
      return TRUE;
    if (fits (trial, &found) || best->gain == 0)
      *last_fit = found;
    if (!fits (trial, &found))
      trial->is_pull_next = is_pulled (trial, &found);
    *(fits (trial, &found) ? &low : &high) = best->gain;
  }
  best->gain = low;
  return TRUE;
}

static gboolean
find_gain (Trial *trial, Setting *best, Finding *found, GError **error)
{
  Setting boosted = { 0, TRUE, best->offset };
  Finding with_boost = { 0 };

  best->boost = FALSE;
  if (!search (trial, best, found, error))
    return FALSE;
  if (best->gain < MAX_GAIN || trial->is_void)
    return TRUE;
  if (!search (trial, &boosted, &with_boost, error))
    return FALSE;
  if (trial->is_void ||
      (boosted.gain >= 0 && swing_of (trial, &with_boost) > swing_of (trial, found))) {
    *best = boosted;
    *found = with_boost;
  }
  return TRUE;
}

/* Lines that are fast even at the lowest gain are the source's own. */
static gboolean
find_composite_gain (Trial *trial, Setting *best, Finding *found, GError **error)
{
  if (!find_gain (trial, best, found, error))
    return FALSE;
  if (!trial->is_pull_next || trial->is_void)
    return TRUE;
  if (is_pulled (trial, found)) {
    trial->is_fast_source = TRUE;
    return find_gain (trial, best, found, error);
  }
  best->gain = MAX (best->gain - PULL_MARGIN, 0);
  console_news ("At a higher gain, cxadc lets the chip's clock follow the signal, which spoils the "
                "capture. To use the ADC's whole range, bind the card to vfio-pci.");
  return TRUE;
}

/* Puts RF in the middle of the ADC's range, by a line through two offsets. */
static gboolean
find_offset (Trial *trial, Setting *best, GError **error)
{
  Setting low = *best, high = *best;
  Finding at_low, at_high;
  double slope;

  low.offset = USUAL_OFFSET;
  high.offset = USUAL_OFFSET + OFFSET_STEP;
  if (!try_setting (trial, low, &at_low, error) || trial->is_void ||
      !try_setting (trial, high, &at_high, error))
    return trial->is_void;
  slope = (at_high.levels.rf_middle - at_low.levels.rf_middle) / OFFSET_STEP;
  if (fabs (slope) * MAX_OFFSET > MIN_SWING)
    best->offset = (int) lround (
        CLAMP (high.offset + (0.5 - at_high.levels.rf_middle) / slope, 0, MAX_OFFSET));
  return TRUE;
}

/* `best` starts as a setting at which RF was seen. An offset that the user gave is kept. */
static gboolean
find_rf_setting (Trial *trial, Setting *best, Finding *found, GError **error)
{
  trial->is_rf = TRUE;
  trial->is_void = FALSE;
  return (best->offset >= 0 || find_offset (trial, best, error)) &&
         (trial->is_void || find_gain (trial, best, found, error));
}

static gboolean
has_own_setting (const Options *options)
{
  for (char **setting = options->settings; setting && *setting; setting++) {
    if (g_str_has_prefix (*setting, "gain=") || g_str_has_prefix (*setting, "boost="))
      return TRUE;
  }
  return options->gain != NULL;
}

static Pipeline *
start_trial (const Options *options, GError **error)
{
  const Options card = { .device = options->device,
                         .board = options->board,
                         .input = options->input,
                         .format = options->format,
                         .rate = options->rate };
  g_autoptr (Pipeline) pipeline =
      pipeline_new (error, "cxrawsrc name=raw ! appsink name=samples sync=false async=false");

  return pipeline && input_set_up_card (pipeline, &card, error) &&
                 pipeline_set_state (pipeline, GST_STATE_PLAYING, error)
             ? g_steal_pointer (&pipeline)
             : NULL;
}

static gboolean
is_cxadc (const char *device)
{
  g_autoptr (CxavDeviceInfo) info = cxav_device_find (device ? device : "auto", NULL);

  return info && info->bus == CXAV_BUS_CXADC;
}

/* Blank tape gives noise, and a gain that suited it would clip what follows. */
static gboolean
has_signal (const Trial *trial, const Finding *found, gboolean takes_any)
{
  if (trial->is_rf)
    return !trial->is_void;
  return found->video.n_pictures > 0 ||
         (takes_any && swing_of (trial, found) >= MIN_SWING && !found->levels.is_noise);
}

static void
apply (const Trial *trial, GstElement *source, Setting best, JsonObject *report)
{
  const gboolean is_rf = trial->is_rf;
  const int gain = MAX (best.gain, 0);
  g_autofree char *offset =
      is_rf && best.offset >= 0
          ? g_strdup_printf (" The input is RF, and its offset is %d.", best.offset)
          : g_strdup ("");

  console_news (
      "The gain%s is %d%s.%s%s", trial->owner, gain, best.boost ? ", with boost" : "", offset,
      best.gain >= 0 ? ""
      : is_rf        ? " The signal may clip even so: turn its amplifier down."
                     : " The signal may clip even so: check that it is terminated with 75 ohms.");
  g_object_set (source, "gain", gain, "boost", best.boost, "offset", best.offset, NULL);
  if (!report)
    return;
  json_object_set_int_member (report, "gain", gain);
  json_object_set_boolean_member (report, "boost", best.boost);
  if (*offset)
    json_object_set_int_member (report, "offset", best.offset);
}

static gboolean
set_gain (GstElement *source, const Options *options, Trial trial, gboolean by_default,
          JsonObject *report, GError **error)
{
  const gboolean asked = g_strcmp0 (options->gain, "auto") == 0;
  const gboolean only_for_rf = !asked && !by_default;
  g_autoptr (Pipeline) samples = NULL;
  Setting best = { -1, FALSE, -1 };
  Finding found = { 0 };

  if (!asked && has_own_setting (options))
    return TRUE;
  g_object_get (source, "offset", &best.offset, NULL);
  /* An input without raw samples cannot be RF, and the recording itself reports any fault. */
  samples = start_trial (options, only_for_rf ? NULL : error);
  if (!samples)
    return only_for_rf;
  trial.pipeline = samples;
  trial.is_cxadc = is_cxadc (options->device);
  if (only_for_rf &&
      (!try_setting (&trial, best, &found, NULL) || !(trial.is_void || is_pulled (&trial, &found))))
    return TRUE;
  if ((!trial.is_void && !find_composite_gain (&trial, &best, &found, error)) ||
      (trial.is_void && !find_rf_setting (&trial, &best, &found, error)))
    return FALSE;
  if (has_signal (&trial, &found, asked))
    apply (&trial, source, best, report);
  else
    console_news ("There is no %s to set the gain%s by, so it stays as it is.",
                  trial.is_rf || trial.is_hifi ? "steady RF"
                  : asked                      ? "signal"
                                               : "composite video or RF",
                  trial.owner);
  return TRUE;
}

gboolean
gain_set (Pipeline *pipeline, const Options *options, gboolean by_default, JsonObject *report,
          GError **error)
{
  return set_gain (pipeline_get (pipeline, "video"), options, (Trial){ .owner = "" }, by_default,
                   report, error);
}

gboolean
gain_set_further (Pipeline *pipeline, const Options *options, const char *name, gboolean is_hifi,
                  GError **error)
{
  g_autofree char *owner = g_strdup_printf (" of %s", name);

  return set_gain (pipeline_get (pipeline, "raw"), options,
                   (Trial){ .owner = owner, .is_hifi = is_hifi }, TRUE, NULL, error);
}
