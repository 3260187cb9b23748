#include "sound/sound.h"

#include "common/pipeline.h"
#include "common/report.h"
#include "common/tool.h"
#include "core/base.h"
#include "sound/drift-resampler.h"

#include <gst/audio/audio.h>
#include <math.h>

/* Live sound is queued for this long, as the picture may be delayed or waiting for its header. */
#define KEPT_TIME (45 * GST_SECOND)
#define TIMEOUT GST_SECOND /* how long a device may be late */
#define MIN_LOSS (5 * GST_MSECOND)
#define DEVICE_CHANNELS 2
#define CLOCKGEN_CHANNELS 3 /* the last is the head switch */
#define CLOCKGEN_RATE 46875 /* its converter's own; it offers 48 kHz too, which is worse */
#define MEASURED_TIME (100 * GST_MSECOND)
#define MAX_MISSED 0.016       /* seconds of drift before a run's start: a field */
#define MAX_FIELD_LENGTH 0.025 /* seconds; a longer frame has two fields */

#define CONVERTER                                                                                  \
  " ! audioconvert name=converter dithering=none ! audioresample quality=8 ! capsfilter "          \
  "name=wanted ! appsink name=samples sync=false async=false enable-last-sample=false"

struct Sound {
  int rate, n_channels;
  gint64 shift;    /* --audio-offset, in samples */
  SoundFile *file; /* one of these two, or neither for a device */
  RfSound *rf;
  const char *title;
  Log *log;
  GstClockTime start, now; /* of the first and the latest frame */

  /* For sound that was captured apart from the picture, with its head switches. */
  ClockFollower *follower;
  const Options *options;
  gboolean may_start_apart, has_jumped;

  /* The rest is only for a device. */
  Pipeline *pipeline;
  GstClock *clock;
  GstClockTime base_time;
  DriftResampler *resampler; /* NULL on the card's own clock */
  gboolean has_switch;
  gboolean has_ended, has_begun, is_missing;
  gint64 n_lost;
  gint64 checked; /* losses before this sample have been counted */

  GMutex lock;
  GCond grown;
  GQueue held; /* of buffers, whose offsets are signed sample numbers */
  gint64 end;  /* of the last */
};

static gint64
sample_at (const Sound *sound, GstClockTimeDiff time)
{
  const gint64 count = (gint64) gst_util_uint64_scale_round (ABS (time), sound->rate, GST_SECOND);

  return time < 0 ? -count : count;
}

static GstClockTime
time_at (const Sound *sound, gint64 sample)
{
  return gst_util_uint64_scale_round (MAX (sample, 0), GST_SECOND, sound->rate);
}

static gsize
size_of (const Sound *sound, gint64 n_samples)
{
  return n_samples * sound->n_channels * sizeof (gint32);
}

static gint64
start_of (const GstBuffer *buffer)
{
  return (gint64) GST_BUFFER_OFFSET (buffer);
}

/* Takes ownership of the buffer. A timestamp that is off only by rounding leaves no gap. */
static void
hold (Sound *sound, GstBuffer *buffer, gint64 start)
{
  CXAV_LOCKED (&sound->lock);

  start += sound->shift;
  if (sound->held.length > 0 && ABS (start - sound->end) < sample_at (sound, MIN_LOSS))
    start = sound->end;
  buffer = gst_buffer_make_writable (buffer);
  sound->end = start + (gint64) (gst_buffer_get_size (buffer) / size_of (sound, 1));
  GST_BUFFER_OFFSET (buffer) = (guint64) start;
  GST_BUFFER_OFFSET_END (buffer) = (guint64) sound->end;
  g_queue_push_tail (&sound->held, buffer);
  while (ABS (sound->end - (gint64) GST_BUFFER_OFFSET_END (sound->held.head->data)) >
         sample_at (sound, KEPT_TIME))
    gst_buffer_unref (g_queue_pop_head (&sound->held));
  g_cond_signal (&sound->grown);
}

static GstFlowReturn
take_sample (GstAppSink *sink, gpointer data)
{
  Sound *sound = data;
  g_autoptr (GstSample) sample = gst_app_sink_try_pull_sample (sink, 0);
  GstBuffer *buffer;
  GstClockTime time;

  if (!sample)
    return GST_FLOW_OK;
  buffer = gst_sample_get_buffer (sample);
  time = gst_segment_to_running_time (gst_sample_get_segment (sample), GST_FORMAT_TIME,
                                      GST_BUFFER_PTS (buffer));
  if (sound->resampler) {
    buffer = (sound->has_switch ? drift_resampler_pass : drift_resampler_convert) (sound->resampler,
                                                                                   buffer, time);
    hold (sound, buffer, start_of (buffer));
  } else {
    /* Copying returns the card's buffer to its pool at once. */
    hold (sound, gst_buffer_copy_deep (buffer), sample_at (sound, (gint64) time));
  }
  return GST_FLOW_OK;
}

static Sound *
sound_new (int rate, int n_channels, GstClockTimeDiff offset)
{
  Sound *sound = g_new0 (Sound, 1);

  sound->rate = rate;
  sound->n_channels = n_channels;
  sound->shift = sound->end = sample_at (sound, offset);
  sound->start = GST_CLOCK_TIME_NONE;
  g_mutex_init (&sound->lock);
  g_cond_init (&sound->grown);
  return sound;
}

Sound *
sound_new_for_file (SoundFile *file, const Options *options, Log *log, const char *title)
{
  Sound *sound =
      sound_new (sound_file_rate (file), sound_file_n_channels (file), options->audio_offset);

  sound->file = file;
  sound->options = options;
  sound->log = log;
  sound->title = title;
  sound->follower = sound_file_has_switch (file) ? clock_follower_new () : NULL;
  sound_file_send_switches (file, sound->follower);
  return sound;
}

Sound *
sound_new_for_tap (RfSound *rf, GstClockTimeDiff offset)
{
  Sound *sound = sound_new (SOUND_RATE, 2, offset);

  sound->rf = rf;
  return sound;
}

Sound *
sound_new_for_hifi (RfSound *rf, const Options *options, Log *log, gboolean may_start_apart)
{
  Sound *sound = sound_new_for_tap (rf, options->audio_offset);

  sound->options = options;
  sound->log = log;
  sound->follower = clock_follower_new ();
  sound->may_start_apart = may_start_apart;
  return sound;
}

static gboolean
is_alsa_name (const char *text)
{
  return g_regex_match_simple ("^(default$|\\w+:)", text, 0, 0);
}

const char *
sound_describe_source (const Options *options)
{
  const char *text = options->audio_device;

  return !text                        ? "cxaudiosrc name=card-sound buffer-time=4000000"
         : g_str_equal (text, "auto") ? "autoaudiosrc"
         : is_alsa_name (text)        ? "alsasrc name=alsa-sound buffer-time=1000000"
                                      : text;
}

void
sound_set_up_source (GstElement *pipeline, const Options *options)
{
  if (pipeline_get (pipeline, "alsa-sound"))
    pipeline_set (pipeline, "alsa-sound", "device", options->audio_device, NULL);
  if (pipeline_get (pipeline, "card-sound")) {
    pipeline_set (pipeline, "card-sound", "device", options->device, NULL);
    pipeline_set (pipeline, "card-sound", "board", options->board, NULL);
  }
}

/* By default, an audio source follows the pipeline's clock by dropping and repeating samples. */
static void
ask_for_true_times (const GValue *item, gpointer data)
{
  GObject *element = g_value_get_object (item);

  if (GST_IS_AUDIO_BASE_SRC (element))
    gst_audio_base_src_set_slave_method (GST_AUDIO_BASE_SRC (element),
                                         GST_AUDIO_BASE_SRC_SLAVE_RE_TIMESTAMP);
}

/* Stereo, unless the source has only more channels. */
static int
count_channels (GstCaps *offer)
{
  int least = 0;

  for (guint i = 0; i < gst_caps_get_size (offer); i++) {
    GstStructure *choice = gst_caps_get_structure (offer, i);
    int nearest = DEVICE_CHANNELS;

    if (gst_structure_has_field (choice, "channels"))
      gst_structure_fixate_field_nearest_int (choice, "channels", DEVICE_CHANNELS);
    gst_structure_get_int (choice, "channels", &nearest);
    least = i == 0 ? nearest : MIN (least, nearest);
  }
  return MAX (least, DEVICE_CHANNELS);
}

void
sound_pass_channels (GstElement *converter, int n_in, int n_out)
{
  g_autoptr (GString) matrix = g_string_new ("<");

  for (int out = 0; out < n_out; out++) {
    for (int in = 0; in < n_in; in++)
      g_string_append_printf (matrix, "%s(float) %d",
                              in > 0    ? ", "
                              : out > 0 ? ">, <"
                                        : "<",
                              in == out);
  }
  gst_util_set_object_arg (G_OBJECT (converter), "mix-matrix", g_string_append (matrix, ">>")->str);
}

/* The usual rate, unless the source has only higher ones. */
static int
choose_rate (GstCaps *offer, int usual)
{
  int rate = usual;

  for (guint i = 0; i < gst_caps_get_size (offer); i++) {
    GstStructure *choice = gst_caps_get_structure (offer, i);
    int nearest = usual;

    if (gst_structure_has_field (choice, "rate"))
      gst_structure_fixate_field_nearest_int (choice, "rate", usual);
    gst_structure_get_int (choice, "rate", &nearest);
    rate = CLAMP (i == 0 ? nearest : MIN (rate, nearest), usual, MAX_SOUND_RATE);
  }
  return rate;
}

static void
choose_format (Pipeline *pipeline, gboolean keeps_switch, GstAudioInfo *info)
{
  GstElement *converter = pipeline_get (pipeline, "converter");
  g_autoptr (GstCaps) offer =
      gst_caps_make_writable (gst_pad_peer_query_caps (converter->sinkpads->data, NULL));
  g_autoptr (GstCaps) wanted = NULL;
  const int n_offered = count_channels (offer);
  const int n_channels = n_offered == CLOCKGEN_CHANNELS && !keeps_switch
                             ? DEVICE_CHANNELS
                             : MIN (n_offered, MAX_SOUND_CHANNELS);

  if (n_offered > DEVICE_CHANNELS)
    sound_pass_channels (converter, n_offered, n_channels);
  if (n_offered > n_channels)
    console_news ("The first %d of the sound device's %d channels are kept.", n_channels,
                  n_offered);
  gst_audio_info_set_format (
      info, GST_AUDIO_FORMAT_S32,
      choose_rate (offer, n_channels == CLOCKGEN_CHANNELS ? CLOCKGEN_RATE : SOUND_RATE), n_channels,
      NULL);
  wanted = gst_audio_info_to_caps (info);
  if (n_channels == n_offered && n_channels > DEVICE_CHANNELS) /* they keep their own places */
    gst_structure_remove_field (gst_caps_get_structure (wanted, 0), "channel-mask");
  g_object_set (pipeline_get (pipeline, "wanted"), "caps", wanted, NULL);
}

/* Brings the pipeline to PAUSED, chooses the format, and checks that the source is live. */
static gboolean
prepare_device (Pipeline *pipeline, gboolean keeps_switch, GstAudioInfo *info, GError **error)
{
  g_autoptr (GstIterator) elements = NULL;

  if (!pipeline_set_state (pipeline, GST_STATE_READY, error))
    return FALSE;
  choose_format (pipeline, keeps_switch, info);
  if (!pipeline_set_state (pipeline, GST_STATE_PAUSED, error))
    return FALSE;
  if (gst_element_get_state (pipeline, NULL, NULL, 0) != GST_STATE_CHANGE_NO_PREROLL)
    return tool_fail (error, USAGE,
                      "It is no live source. Set its is-live, or add a file's sound with cxtool "
                      "decode --audio.");
  elements = gst_bin_iterate_recurse (GST_BIN (pipeline));
  gst_iterator_foreach (elements, ask_for_true_times, NULL);
  return TRUE;
}

Sound *
sound_open_device (const Options *options, Log *log, GError **error)
{
  g_autoptr (Pipeline) pipeline =
      pipeline_new (error, "%s" CONVERTER, sound_describe_source (options));
  GstAudioInfo info;
  Sound *sound;

  if (pipeline)
    sound_set_up_source (pipeline, options);
  if (!pipeline || !prepare_device (pipeline, options->n_cards > 1, &info, error)) {
    g_prefix_error (error, "The sound device cannot be used. ");
    return NULL;
  }
  sound = sound_new (info.rate, info.channels, options->audio_offset);
  sound->has_switch = info.channels == CLOCKGEN_CHANNELS;
  sound->pipeline = g_steal_pointer (&pipeline);
  sound->log = log;
  sound->resampler = options->audio_device ? drift_resampler_new (info.rate, info.channels) : NULL;
  gst_app_sink_set_callbacks (GST_APP_SINK (sound_get_sink (sound)),
                              &(GstAppSinkCallbacks){ .new_sample = take_sample }, sound, NULL);
  return sound;
}

gboolean
sound_play_at (Sound *sound, GstClock *clock, GstClockTime base_time, GError **error)
{
  sound->clock = gst_object_ref (clock);
  sound->base_time = base_time;
  return pipeline_play_at (sound->pipeline, clock, base_time, error);
}

void
sound_free (Sound *sound)
{
  g_clear_pointer (&sound->file, sound_file_free);
  g_clear_pointer (&sound->rf, rf_sound_free);
  g_clear_pointer (&sound->follower, clock_follower_free);
  g_clear_pointer (&sound->pipeline, pipeline_free);
  g_queue_clear_full (&sound->held, (GDestroyNotify) gst_buffer_unref);
  g_clear_pointer (&sound->resampler, drift_resampler_free);
  gst_clear_object (&sound->clock);
  g_mutex_clear (&sound->lock);
  g_cond_clear (&sound->grown);
  g_free (sound);
}

GstElement *
sound_get_sink (const Sound *sound)
{
  return pipeline_get (sound->pipeline, "samples");
}

int
sound_rate (const Sound *sound)
{
  return sound->rate;
}

int
sound_n_channels (const Sound *sound)
{
  return sound->n_channels;
}

int
sound_n_heard (const Sound *sound)
{
  return sound->n_channels - sound->has_switch;
}

gint64
sound_sample_at (const Sound *sound, GstClockTime time)
{
  return sample_at (sound, (GstClockTimeDiff) time);
}

const char *
sound_title (const Sound *sound)
{
  return sound->rf ? rf_sound_title (sound->rf) : sound->title;
}

gboolean
sound_is_heard (const Sound *sound, GstClockTime time)
{
  return !sound->rf || rf_sound_is_heard (sound->rf, time + time_at (sound, -sound->shift));
}

static double
offset_of (const Sound *sound)
{
  return (double) sound->shift / sound->rate;
}

/* An --audio-offset is taken as right. */
static void
match_gap (Sound *sound, FollowedFrame *frame)
{
  const double reach = frame->time + frame->lead + CLOCK_FOLLOWER_REACH;
  double jump;

  if (!sound->rf || sound->options->audio_offset ||
      !clock_follower_ends_gap (sound->follower, frame))
    return;
  rf_sound_advance (sound->rf, (GstClockTime) (MAX (reach, 0) * GST_SECOND), sound->follower);
  jump = clock_follower_match_gap (sound->follower, frame, sound->may_start_apart);
  if (jump == 0)
    return;
  sound->shift -= llround (jump * sound->rate);
  sound->has_jumped = TRUE;
  frame->lead = -offset_of (sound);
  log_note (sound->log, sound->now,
            "a gap in both captures shows that the Hi-Fi sound was %.3f s %s. It is in step from "
            "here; --audio-offset %.3f moves all of it",
            fabs (jump), jump > 0 ? "late" : "early", offset_of (sound));
}

GstClockTimeDiff
sound_follow (Sound *sound, GstClockTime time, GstClockTime length, gboolean is_filler)
{
  const double seconds = (double) length / GST_SECOND;
  FollowedFrame frame = { (double) time / GST_SECOND,
                          seconds > MAX_FIELD_LENGTH ? seconds / 2 : seconds, is_filler,
                          -offset_of (sound) };

  sound->start = MIN (sound->start, time);
  sound->now = time;
  if (!sound->follower)
    return 0;
  match_gap (sound, &frame);
  return llround (clock_follower_follow (sound->follower, &frame) * GST_SECOND);
}

static void
check_source (Sound *sound, GstClockTime time)
{
  g_autoptr (GError) error = NULL;

  if (sound->has_ended || pipeline_check (sound->pipeline, &error))
    return;
  sound->has_ended = TRUE;
  log_note (sound->log, time, "the sound has failed, and silence follows: %s",
            error ? error->message : "");
}

/* Waits until the sound reaches sample `last`. The card's clock may have stopped, so the wall clock
 * sets a limit too. */
static void
await_device (Sound *sound, gint64 last)
{
  const GstClockTime limit = sound->base_time + time_at (sound, last - sound->shift) + TIMEOUT;
  const gint64 deadline = g_get_monotonic_time () + (gint64) (2 * TIMEOUT / GST_USECOND) +
                          (gint64) (time_at (sound, -sound->shift) / GST_USECOND);

  check_source (sound, time_at (sound, last));
  g_mutex_lock (&sound->lock);
  while (sound->end < last && !sound->has_ended && gst_clock_get_time (sound->clock) < limit) {
    sound->has_ended = g_get_monotonic_time () > deadline && sound->is_missing;
    if (g_get_monotonic_time () > deadline)
      break;
    g_cond_wait_until (&sound->grown, &sound->lock,
                       g_get_monotonic_time () + 10 * G_TIME_SPAN_MILLISECOND);
  }
  g_mutex_unlock (&sound->lock);
}

/* Returns how many samples are missing. Where buffers overlap, the later one wins. Silence that the
 * card flags as a gap counts as missing. */
static gint64
copy_held (Sound *sound, guint8 *dst, gint64 first, gint64 last)
{
  CXAV_LOCKED (&sound->lock);
  gint64 missing = last - first;

  for (GList *link = sound->held.head; link; link = link->next) {
    GstBuffer *buffer = link->data;
    const gint64 from = MAX (first, start_of (buffer));
    const gint64 to = MIN (last, (gint64) GST_BUFFER_OFFSET_END (buffer));

    if (from >= to || GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP))
      continue;
    gst_buffer_extract (buffer, size_of (sound, from - start_of (buffer)),
                        dst + size_of (sound, from - first), size_of (sound, to - from));
    missing -= to - from;
  }
  return MAX (missing, 0);
}

static gint64
end_so_far (Sound *sound)
{
  CXAV_LOCKED (&sound->lock);

  return sound->end;
}

SoundLevels
sound_measure (Sound *sound, GstClockTime time)
{
  const gint64 count = sample_at (sound, MEASURED_TIME);
  const gint64 end = end_so_far (sound), last = MIN (sound_sample_at (sound, time), end);
  g_autofree gint32 *samples = g_malloc0 (size_of (sound, count));
  SoundLevels levels = { 0 };

  if (sample_at (sound, (gint64) time - (gint64) TIMEOUT) > end - MIN (sound->shift, 0) ||
      copy_held (sound, (guint8 *) samples, last - count, last) == count)
    return levels;
  levels.n_channels = sound_n_heard (sound);
  for (int channel = 0; channel < levels.n_channels; channel++) {
    double mean = 0, power = 0;

    for (gint64 i = 0; i < count; i++) {
      const double value = samples[i * sound->n_channels + channel] * 0x1p-31;

      levels.peaks[channel] = MAX (levels.peaks[channel], fabs (value));
      mean += value;
      power += value * value;
    }
    levels.rms = fmax (levels.rms, sqrt ((power - mean * mean / (double) count) / (double) count));
  }
  return levels;
}

/* A device may take a moment to start. */
static void
note_silence (Sound *sound, gint64 first, gint64 count, gint64 missing)
{
  const gboolean is_due = sound->has_begun || first > sample_at (sound, TIMEOUT) + sound->shift;
  const gboolean is_missing = missing > 0 && is_due;

  if (is_missing != sound->is_missing)
    log_note (sound->log, time_at (sound, first), "%s", is_missing ? "sound lost" : "sound back");
  sound->is_missing = is_missing;
  sound->n_lost += is_missing ? missing : 0;
  sound->has_begun |= missing < count;
}

/* The video file and the raw capture's sound file both read each span. Its losses are counted
 * once. */
static void
read_device (Sound *sound, gint64 first, gint64 last, guint8 *samples)
{
  const gint64 fresh = CLAMP (sound->checked, first, last);
  gint64 missing;

  await_device (sound, last);
  copy_held (sound, samples, first, fresh);
  missing = copy_held (sound, samples + size_of (sound, fresh - first), fresh, last);
  if (fresh < last)
    note_silence (sound, fresh, last - fresh, missing);
  sound->checked = MAX (sound->checked, last);
}

static void
read_rf (Sound *sound, gint64 first, gsize count, gint32 *samples)
{
  if (sound->follower)
    rf_sound_advance (sound->rf, time_at (sound, first + (gint64) count), sound->follower);
  rf_sound_read (sound->rf, first, count, samples);
}

void
sound_read (Sound *sound, gint64 first, gsize count, gint32 *samples)
{
  memset (samples, 0, size_of (sound, (gint64) count));
  if (sound->file)
    sound_file_read (sound->file, first - sound->shift, count, samples, time_at (sound, first));
  else if (sound->rf)
    read_rf (sound, first - sound->shift, count, samples);
  else
    read_device (sound, first, first + (gint64) count, (guint8 *) samples);
}

/* Drift and offset are known only to a run that has followed the capture from its start. */
static gboolean
conclude_following (const Sound *sound, JsonObject *report, GError **error)
{
  const double drift = clock_follower_drift (sound->follower);
  const double missed =
      GST_CLOCK_TIME_IS_VALID (sound->start) ? drift * (double) sound->start / GST_SECOND : 0;
  JsonObject *entry = report_add_object (report, "clocks");

  report_set_text (entry, "title", sound_title (sound));
  report_set_number (entry, "drift-ppm", drift * 1e6, 1);
  report_set_number (entry, "offset", offset_of (sound), 3);
  if (drift != 0)
    log_note (sound->log, sound->now,
              "%s: its clock is %+.1f ppm from the picture's, and was followed",
              sound_title (sound), drift * 1e6);
  if (sound->options->part > 0 && (sound->has_jumped || fabs (missed) > MAX_MISSED))
    return tool_fail (error, DROPPED,
                      "The sound was captured on another clock or from another start than the "
                      "picture, so parts are out of step. Decode the capture without --part.");
  return fabs (missed) <= MAX_MISSED || sound->options->audio_offset ||
         tool_fail (error, DROPPED,
                    "The sound was captured on another clock than the picture, and is out of step "
                    "at this --start. Decode from the beginning, or give --audio-offset %.3f.",
                    -missed);
}

gboolean
sound_conclude (Sound *sound, JsonObject *report, GError **error)
{
  if (!sound->pipeline)
    return (sound->file ? sound_file_check (sound->file, error)
                        : rf_sound_conclude (sound->rf, sound->now, report, error)) &&
           (!sound->follower || conclude_following (sound, report, error));
  gst_element_set_state (sound->pipeline, GST_STATE_NULL);
  if (!sound->has_begun)
    sound->n_lost = MAX (sound->checked - MAX (sound->shift, 0), 0);
  report_set_number (report, "sound-lost-seconds", (double) sound->n_lost / sound->rate, 3);
  if (sound->resampler)
    report_set_number (report, "sound-drift-ppm", drift_resampler_ppm (sound->resampler), 0);
  return sound->n_lost == 0 ||
         tool_fail (error, DROPPED,
                    "The recording is complete, but %.3f s of its sound were lost; its log says "
                    "where. Check the sound's source, or give --no-audio.",
                    (double) sound->n_lost / sound->rate);
}
