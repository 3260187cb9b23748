#include "decode/capture-sounds.h"

#include "common/paths.h"
#include "common/tool.h"
#include "formats/probe/name-hint.h"
#include "formats/tbc/files.h"
#include "reader/sound-reader.h"
#include "sound/companions.h"
#include "sound/pcm-file.h"

/* Frames wait in memory for as long as their own sound is made earlier. */
#define MAX_OWN_OFFSET (5 * GST_SECOND)

/* Captures whose lengths agree so well were started together. */
#define SAME_LENGTH (100 * GST_MSECOND)

/* What cxtool record or ld-decode left beside the capture. */
static char *
find_sidecar (const char *capture)
{
  g_autofree char *beside = pcm_file_find (capture);

  if (!beside)
    beside = path_find_with_ending (capture, RAW_SOUND_ENDING);
  return beside && g_file_test (beside, G_FILE_TEST_IS_REGULAR) ? g_steal_pointer (&beside) : NULL;
}

/* A .tbc file's fields have lost their times in the capture, and so do not fit its companions. */
static void
find_beside (char *paths[MAX_SOUNDS], const char *capture)
{
  if (!cxav_path_is_tbc (capture)) {
    paths[0] = companion_find (capture, COMPANION_HIFI);
    paths[paths[0] != NULL] = companion_find (capture, COMPANION_LINEAR);
  }
  if (!paths[1])
    paths[paths[0] != NULL] = find_sidecar (capture);
  if (paths[0])
    console_news ("Sound is from %s%s%s.", paths[0], paths[1] ? " and " : "",
                  paths[1] ? paths[1] : "");
}

void
capture_sounds_find (CaptureSounds *sounds, Pipeline *pipeline, const Options *options, Log *log)
{
  static const CxavHifiSound kinds[MAX_SOUNDS] = { CXAV_HIFI_SOUND_DIGITAL,
                                                   CXAV_HIFI_SOUND_ANALOG };
  const char *capture = options->paths[0];

  sounds->options = options;
  sounds->log = log;
  if (options->no_audio)
    return;
  if (options->audio)
    sounds->paths[0] = g_strdup (options->audio);
  else if (capture && !g_str_equal (capture, "-"))
    find_beside (sounds->paths, capture);
  for (int i = 0; i < MAX_SOUNDS && !sounds->paths[0] && pipeline_get (pipeline, "parse"); i++) {
    sounds->taps[i] = rf_sound_tap (pipeline, kinds[i], log);
    sounds->sounds[i] = sound_new_for_tap (sounds->taps[i], options->audio_offset);
  }
}

void
capture_sounds_clear (CaptureSounds *sounds)
{
  g_queue_clear_full (&sounds->frames, (GDestroyNotify) gst_sample_unref);
  for (int i = 0; i < MAX_SOUNDS; i++) {
    g_clear_pointer (&sounds->sounds[i], sound_free);
    g_clear_pointer (&sounds->paths[i], g_free);
  }
}

typedef enum {
  IS_SOUND,
  MAY_BE_RF,
  IS_RF
} Guess;

/* RF in FLAC or WAV has one channel, and a rate in its header that often stands for kHz. A pipe can
 * be read only once, so its name decides. */
static Guess
guess_kind (const char *path)
{
  const gboolean is_named = companion_is_named (path, COMPANION_HIFI);
  g_autoptr (SoundReader) reader = NULL;
  const SoundInfo *info;

  if (cxav_sampling_from_name (path).format || cxav_packing_from_name (path) != CXAV_PACKING_NONE)
    return IS_RF;
  if (path_ends_in (path, ".pcm") || path_ends_in (path, ".s24"))
    return IS_SOUND;
  if (!g_file_test (path, G_FILE_TEST_IS_REGULAR))
    return is_named ? IS_RF : IS_SOUND;
  reader = sound_reader_open (path, NULL);
  if (!reader)
    return MAY_BE_RF;
  info = &reader->info;
  if (info->n_channels > 1)
    return IS_SOUND;
  if (is_named || MAX (info->rate, info->capture_rate) > MAX_SOUND_RATE)
    return IS_RF;
  return sound_frame_size (info->format, 1) > 1 &&
                 (info->rate % 11025 == 0 || info->rate % 48000 == 0)
             ? IS_SOUND
             : MAY_BE_RF;
}

static Sound *
open_sound (const CaptureSounds *sounds, const char *path, GstClockTime duration, GError **error)
{
  const Options *options = sounds->options;
  const Guess guess = guess_kind (path);
  RfSound *rf =
      guess == IS_SOUND ? NULL : rf_sound_open (path, sounds->log, guess == IS_RF ? error : NULL);
  SoundFile *file;

  if (rf)
    return sound_new_for_hifi (rf, options, sounds->log,
                               !GST_CLOCK_TIME_IS_VALID (duration) ||
                                   ABS (GST_CLOCK_DIFF (duration, rf_sound_duration (rf))) >
                                       (gint64) SAME_LENGTH);
  file = guess == IS_RF ? NULL
                        : sound_file_open (path, options->paths[0], duration, sounds->log, error);
  return file ? sound_new_for_file (file, options, sounds->log,
                                    companion_is_named (path, COMPANION_LINEAR) ? "Linear"
                                    : companion_is_named (path, COMPANION_HIFI) ? "Hi-Fi"
                                                                                : NULL)
              : NULL;
}

static gboolean
is_rf (Pipeline *pipeline)
{
  g_autoptr (GstCaps) caps =
      gst_pad_get_current_caps (pipeline_get (pipeline, "parse")->srcpads->data);

  return caps && g_strcmp0 (gst_structure_get_string (gst_caps_get_structure (caps, 0), "layout"),
                            "rf") == 0;
}

/* A tape without Hi-Fi leaves a capture of noise beside the video's. */
gboolean
capture_sounds_open (CaptureSounds *sounds, Pipeline *pipeline, GError **error)
{
  const Options *options = sounds->options;
  GstClockTime duration;

  if (sounds->taps[0] && ABS (options->audio_offset) > (gint64) MAX_OWN_OFFSET && is_rf (pipeline))
    return tool_fail (error, USAGE,
                      "Sound in the picture's own RF can be moved by at most 5 s. Leave "
                      "--audio-offset out, or give --audio.");
  if (!gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &duration) ||
      duration == 0)
    duration = GST_CLOCK_TIME_NONE;
  for (int i = 0; i < MAX_SOUNDS && sounds->paths[i]; i++) {
    g_autoptr (GError) fault = NULL;

    sounds->sounds[i] = open_sound (sounds, sounds->paths[i], duration, &fault);
    if (fault && !options->audio &&
        g_error_matches (fault, GST_STREAM_ERROR, GST_STREAM_ERROR_WRONG_TYPE)) {
      log_note (sounds->log, 0, "there is no Hi-Fi track. %s", fault->message);
    } else if (fault) {
      g_propagate_error (error, g_steal_pointer (&fault));
      return FALSE;
    }
  }
  return TRUE;
}

static gboolean
is_ready (const CaptureSounds *sounds, GstSample *frame)
{
  const GstClockTime time =
      GST_BUFFER_PTS (gst_sample_get_buffer (frame)) + MAX (-sounds->options->audio_offset, 0);
  gboolean are_ready = TRUE;

  for (int i = 0; i < MAX_SOUNDS; i++)
    are_ready &= rf_sound_is_ready (sounds->taps[i], time);
  return are_ready;
}

GstSample *
capture_sounds_pull (CaptureSounds *sounds, Pipeline *pipeline, GstClockTime timeout,
                     gboolean *ended)
{
  GQueue *frames = &sounds->frames;
  GstSample *sample;

  *ended = FALSE;
  if (frames->length > 0 && (is_ready (sounds, frames->head->data) || timeout == 0))
    return g_queue_pop_head (frames);
  sample = pipeline_pull (pipeline, "frames", timeout, ended);
  if (sample && sounds->taps[0] && timeout != 0)
    g_queue_push_tail (frames, g_steal_pointer (&sample));
  if (frames->length == 0 || !(is_ready (sounds, frames->head->data) || *ended))
    return sample;
  *ended = FALSE;
  return g_queue_pop_head (frames);
}

gboolean
capture_sounds_conclude (CaptureSounds *sounds, JsonObject *report, GError **error)
{
  gboolean done = TRUE;

  for (int i = 0; i < MAX_SOUNDS; i++)
    done =
        (!sounds->sounds[i] || sound_conclude (sounds->sounds[i], report, done ? error : NULL)) &&
        done;
  return done;
}
