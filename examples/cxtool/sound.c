#include "sound.h"

#include "core/base.h"
#include "follower.h"
#include "pipeline.h"
#include "report.h"
#include "tool.h"

#include <gst/audio/audio.h>

#define SOUND_RATE 48000

/* Live sound is taken as it comes, and kept for a picture that is held up. */
#define KEPT_SAMPLES (G_GINT64_CONSTANT (40) * SOUND_RATE)
#define PATIENCE GST_SECOND           /* for a device, after the time that is asked for */
#define LEAST_LOSS (SOUND_RATE / 200) /* samples */
#define SEEK_DISTANCE (G_GINT64_CONSTANT (10) * SOUND_RATE) /* a file is read through less */

#define CONVERTER(channels)                                                                        \
  " ! audioconvert dithering=none ! audioresample quality=8 ! audio/x-raw, format=S32LE, "         \
  "layout=interleaved, rate=" G_STRINGIFY (                                                        \
      SOUND_RATE) ", channels=" channels                                                           \
                  " ! appsink name=samples sync=false enable-last-sample=false"

struct Sound {
  Pipeline *pipeline;
  Journal *journal;
  GstCaps *caps;
  gsize frame_size;
  gint64 shift; /* samples by which the user has moved it */
  gboolean ended;

  /* Of a device. */
  GstClock *clock;
  GstClockTime base_time;
  Follower *follower; /* NULL on the card's own clock */
  gboolean is_missing;
  gint64 n_lost;
  gint64 checked; /* losses before this sample have been counted */

  GMutex lock;
  GCond grown;
  GQueue held; /* of buffers, whose offsets are signed sample numbers */
  gint64 end;  /* of the last */
};

static gint64
sample_at (GstClockTimeDiff time)
{
  const gint64 count = (gint64) gst_util_uint64_scale_round (ABS (time), SOUND_RATE, GST_SECOND);

  return time < 0 ? -count : count;
}

static GstClockTime
time_at (gint64 sample)
{
  return gst_util_uint64_scale_round (MAX (sample, 0), GST_SECOND, SOUND_RATE);
}

static gint64
start_of (const GstBuffer *buffer)
{
  return (gint64) GST_BUFFER_OFFSET (buffer);
}

/* Takes the buffer. Timestamps that are off by rounding alone leave no hole. */
static void
hold (Sound *sound, GstBuffer *buffer, gint64 start)
{
  CXAV_LOCKED (&sound->lock);

  start += sound->shift;
  if (sound->held.length > 0 && ABS (start - sound->end) < LEAST_LOSS)
    start = sound->end;
  buffer = gst_buffer_make_writable (buffer);
  sound->end = start + (gint64) (gst_buffer_get_size (buffer) / sound->frame_size);
  GST_BUFFER_OFFSET (buffer) = (guint64) start;
  GST_BUFFER_OFFSET_END (buffer) = (guint64) sound->end;
  g_queue_push_tail (&sound->held, buffer);
  while (ABS (sound->end - (gint64) GST_BUFFER_OFFSET_END (sound->held.head->data)) > KEPT_SAMPLES)
    gst_buffer_unref (g_queue_pop_head (&sound->held));
  g_cond_signal (&sound->grown);
}

static void
take_sample (Sound *sound, GstSample *sample)
{
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  const GstClockTime time =
      (sound->clock ? gst_segment_to_running_time : gst_segment_to_stream_time) (
          gst_sample_get_segment (sample), GST_FORMAT_TIME, GST_BUFFER_PTS (buffer));

  if (sound->follower) {
    buffer = follower_convert (sound->follower, buffer, time);
    hold (sound, buffer, start_of (buffer));
  } else {
    /* A copy gives a card its memory back. */
    hold (sound, gst_buffer_copy_deep (buffer),
          GST_CLOCK_TIME_IS_VALID (time) ? sample_at ((gint64) time) : sound->end - sound->shift);
  }
}

static GstFlowReturn
take_live (GstAppSink *sink, gpointer sound)
{
  g_autoptr (GstSample) sample = gst_app_sink_try_pull_sample (sink, 0);

  if (sample)
    take_sample (sound, sample);
  return GST_FLOW_OK;
}

static Sound *
sound_new (Pipeline *pipeline, GstClockTimeDiff offset, Journal *journal)
{
  Sound *sound = g_new0 (Sound, 1);

  sound->pipeline = pipeline;
  sound->journal = journal;
  sound->shift = sound->end = sample_at (offset);
  g_mutex_init (&sound->lock);
  g_cond_init (&sound->grown);
  return sound;
}

static void
set_channels (Sound *sound, int n_channels)
{
  GstAudioInfo info;

  gst_audio_info_set_format (&info, GST_AUDIO_FORMAT_S32LE, SOUND_RATE, n_channels, NULL);
  sound->caps = gst_audio_info_to_caps (&info);
  sound->frame_size = info.bpf;
}

Sound *
sound_open_file (const char *path, GstClockTimeDiff offset, Journal *journal, GError **error)
{
  g_autoptr (Pipeline) pipeline = pipeline_new (
      error, "filesrc name=file ! decodebin caps=audio/x-raw expose-all-streams=false" CONVERTER (
                 "[1,8]") " max-buffers=4");
  g_autoptr (GstSample) first = NULL;
  g_autoptr (GError) fault = NULL;
  GstAudioInfo info;
  Sound *sound;

  if (!pipeline)
    return NULL;
  g_object_set (pipeline_get (pipeline, "file"), "location", path, NULL);
  if (pipeline_preroll (pipeline, &fault))
    first = gst_app_sink_try_pull_preroll (GST_APP_SINK (pipeline_get (pipeline, "samples")), 0);
  if (!first || !gst_audio_info_from_caps (&info, gst_sample_get_caps (first))) {
    g_set_error (error, TOOL_ERROR, STATUS_FAILED,
                 "%s has no sound that can be read. Give a file such as WAV or FLAC. %s", path,
                 fault ? fault->message : "");
    return NULL;
  }
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  sound = sound_new (g_steal_pointer (&pipeline), offset, journal);
  set_channels (sound, info.channels);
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

/* Left to itself, such a source would follow our clock by dropping and repeating samples. */
static void
ask_for_true_times (const GValue *item, gpointer data)
{
  GObject *element = g_value_get_object (item);

  if (GST_IS_AUDIO_BASE_SRC (element))
    gst_audio_base_src_set_slave_method (GST_AUDIO_BASE_SRC (element),
                                         GST_AUDIO_BASE_SRC_SLAVE_RE_TIMESTAMP);
}

/* It is ready, and its source is live. */
static gboolean
prepare_device (Pipeline *pipeline, GError **error)
{
  g_autoptr (GstIterator) elements = NULL;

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
sound_open_device (const Options *options, Journal *journal, GError **error)
{
  g_autoptr (Pipeline) pipeline =
      pipeline_new (error, "%s" CONVERTER ("2") " async=false", sound_describe_source (options));
  Sound *sound;

  if (pipeline)
    sound_set_up_source (pipeline, options);
  if (!pipeline || !prepare_device (pipeline, error)) {
    g_prefix_error (error, "The sound device cannot be used. ");
    return NULL;
  }
  sound = sound_new (g_steal_pointer (&pipeline), options->audio_offset, journal);
  set_channels (sound, 2);
  sound->follower = options->audio_device ? follower_new (SOUND_RATE, 2) : NULL;
  gst_app_sink_set_callbacks (GST_APP_SINK (pipeline_get (sound->pipeline, "samples")),
                              &(GstAppSinkCallbacks){ .new_sample = take_live }, sound, NULL);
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
  pipeline_free (sound->pipeline);
  g_queue_clear_full (&sound->held, (GDestroyNotify) gst_buffer_unref);
  g_clear_pointer (&sound->follower, follower_free);
  gst_clear_object (&sound->clock);
  gst_caps_unref (sound->caps);
  g_mutex_clear (&sound->lock);
  g_cond_clear (&sound->grown);
  g_free (sound);
}

GstCaps *
sound_caps (const Sound *sound)
{
  return sound->caps;
}

static void
check_source (Sound *sound, GstClockTime time)
{
  g_autoptr (GError) error = NULL;

  if (sound->ended || pipeline_check (sound->pipeline, &error))
    return;
  sound->ended = TRUE;
  journal_note (sound->journal, time, "the sound has failed, and silence follows: %s",
                error ? error->message : "");
}

static void
read_file (Sound *sound, gint64 first, gint64 last)
{
  if (sound->held.length == 0 && first - sound->shift > SEEK_DISTANCE)
    gst_element_seek_simple (
        sound->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
        ((gint64) (time_at (first - sound->shift) / GST_SECOND) - 1) * GST_SECOND);
  while (sound->end < last && !sound->ended) {
    g_autoptr (GstSample) sample =
        pipeline_pull (sound->pipeline, "samples", POLL_TIME, &sound->ended);

    if (sample)
      take_sample (sound, sample);
    else if (sound->ended)
      journal_note (sound->journal, time_at (sound->end), "the sound file ends; silence follows");
    check_source (sound, time_at (sound->end));
  }
}

/* The card's clock may have stopped, so ours sets a limit too. */
static void
await_device (Sound *sound, gint64 last)
{
  const GstClockTime limit = sound->base_time + time_at (last - sound->shift) + PATIENCE;
  const gint64 deadline = g_get_monotonic_time () + (gint64) (2 * PATIENCE / GST_USECOND) +
                          (gint64) (time_at (-sound->shift) / GST_USECOND);

  check_source (sound, time_at (last));
  g_mutex_lock (&sound->lock);
  while (sound->end < last && !sound->ended && gst_clock_get_time (sound->clock) < limit) {
    sound->ended = g_get_monotonic_time () > deadline && sound->is_missing;
    if (g_get_monotonic_time () > deadline)
      break;
    g_cond_wait_until (&sound->grown, &sound->lock,
                       g_get_monotonic_time () + 10 * G_TIME_SPAN_MILLISECOND);
  }
  g_mutex_unlock (&sound->lock);
}

/* Returns the samples that there were none for. Where buffers overlap, the later one counts. */
static gint64
copy_held (Sound *sound, guint8 *dst, gint64 first, gint64 last)
{
  CXAV_LOCKED (&sound->lock);
  gint64 missing = last - first;

  for (GList *link = sound->held.head; link; link = link->next) {
    GstBuffer *buffer = link->data;
    const gint64 from = MAX (first, start_of (buffer));
    const gint64 to = MIN (last, (gint64) GST_BUFFER_OFFSET_END (buffer));

    if (from >= to)
      continue;
    gst_buffer_extract (buffer, (from - start_of (buffer)) * sound->frame_size,
                        dst + (from - first) * sound->frame_size, (to - from) * sound->frame_size);
    missing -= to - from;
  }
  return MAX (missing, 0);
}

/* A device may take a moment to start. */
static void
note_silence (Sound *sound, GstClockTime time, gint64 missing)
{
  const gboolean is_missing = missing > 0 && time > PATIENCE + time_at (sound->shift);

  if (is_missing != sound->is_missing)
    journal_note (sound->journal, time, "%s", is_missing ? "sound lost" : "sound back");
  sound->is_missing = is_missing;
  sound->n_lost += is_missing ? missing : 0;
}

GstBuffer *
sound_read (Sound *sound, GstClockTime origin, GstClockTime from, GstClockTime to)
{
  const gint64 first = sample_at ((gint64) from), last = MAX (sample_at ((gint64) to), first);
  const gint64 zero = sample_at ((gint64) origin);
  /* The video file and the raw samples' sound file read the same spans, one after the other. */
  const gint64 fresh = CLAMP (sound->checked, first, last);
  const gsize size = (last - first) * sound->frame_size;
  guint8 *samples = g_malloc0 (size + 1);
  GstBuffer *buffer;
  gint64 missing;

  if (sound->clock)
    await_device (sound, last);
  else
    read_file (sound, first, last);
  copy_held (sound, samples, first, fresh);
  missing = copy_held (sound, samples + (fresh - first) * sound->frame_size, fresh, last);
  if (sound->clock && fresh < last)
    note_silence (sound, time_at (fresh), missing);
  sound->checked = MAX (sound->checked, last);
  buffer = gst_buffer_new_wrapped (samples, size + 1);
  gst_buffer_set_size (buffer, (gssize) size);
  GST_BUFFER_PTS (buffer) = time_at (first - zero);
  GST_BUFFER_DURATION (buffer) = time_at (last - zero) - time_at (first - zero);
  return buffer;
}

void
sound_report (Sound *sound, JsonObject *report)
{
  gst_element_set_state (sound->pipeline, GST_STATE_NULL);
  if (sound->clock)
    report_set_number (report, "sound-lost-seconds", (double) sound->n_lost / SOUND_RATE, 3);
  if (sound->follower)
    report_set_number (report, "sound-drift-ppm", follower_ppm (sound->follower), 0);
}
