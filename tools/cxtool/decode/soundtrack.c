#include "decode/soundtrack.h"

#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "decode/batch.h"
#include "movie/encoder.h"
#include "reader/input.h"
#include "sound/hifi-notes.h"
#include "sound/sound-file.h"

#define RUN_UP GST_SECOND /* for the expander to settle */

/* The decoder's name makes --medium and --set reach it. */
#define TAIL                                                                                       \
  "cxhifidec name=video ! audio/x-raw, format=F32LE, rate=%d ! appsink name=sound sync=false "     \
  "max-buffers=50 enable-last-sample=false"

static const Target targets[] = {
  { .name = "wav",
    .ending = ".wav",
    .sound_encoder = "pcm_s24le",
    .sound_format = "sample_fmts=s32",
    .muxer = "wav",
    .muxer_options = "rf64=auto" },
  { .name = "flac",
    .ending = ".flac",
    .sound_encoder = "flac",
    .sound_options = "bits_per_raw_sample=24",
    .sound_format = "sample_fmts=s32",
    .muxer = "flac" },
};

typedef struct {
  const Target *target;
  FileSet *files;
  char **tags;
  Log *log;
  const char *log_path;
  Encoder *encoder;
  Muxer *muxer; /* NULL before the first sample */
  GstClockTime start, total;
  gint64 first, last, next; /* samples of the capture */
  gboolean has_sound;
  CxavHifiStatus told;
} Soundtrack;

static const Target *
target_of (const char *path)
{
  return &targets[path_ends_in (path, targets[1].ending)];
}

gboolean
soundtrack_is_named (const char *path)
{
  return path && path_ends_in (path, target_of (path)->ending);
}

static gint64
sample_at (GstClockTime time)
{
  return (gint64) gst_util_uint64_scale_round (time, SOUND_RATE, GST_SECOND);
}

static GstClockTime
time_at (gint64 sample)
{
  return gst_util_uint64_scale_round (sample, GST_SECOND, SOUND_RATE);
}

static gboolean
begin (Soundtrack *track, GError **error)
{
  const Target *target = track->target;
  Header header = {
    .target = target, .time_code = "", .tags = track->tags, .options = target->muxer_options
  };

  track->encoder = encoder_new_for_sound (target, 0, AV_SAMPLE_FMT_FLT, SOUND_RATE, 2, error);
  if (!track->encoder || !file_set_begin (track->files, error))
    return FALSE;
  track->log_path = log_open (track->log, track->files->main->path, track->start);
  header.sounds[0] = encoder_parameters (track->encoder);
  track->muxer = muxer_new (track->files->main, NULL, &header, error);
  return track->muxer != NULL;
}

static gboolean
store (Soundtrack *track, GstBuffer *buffer, GError **error)
{
  const gsize size = 2 * sizeof (float);
  const gint64 start = sample_at (GST_BUFFER_PTS (buffer)), from = MAX (start, track->first);
  const gint64 to = MIN (start + (gint64) (gst_buffer_get_size (buffer) / size), track->last);
  g_autoptr (AVFrame) frame = NULL;

  if (from >= to)
    return TRUE;
  frame = ffmpeg_new_samples (AV_SAMPLE_FMT_FLT, SOUND_RATE, 2, to - from);
  gst_buffer_extract (buffer, (from - start) * size, frame->data[0], (to - from) * size);
  for (gint64 i = 0; i < 2 * (to - from) && !track->has_sound; i++)
    track->has_sound = ((const float *) frame->data[0])[i] != 0;
  track->next = to;
  console_progress (
      &(Progress){ time_at (to - track->first), track->total, track->told.system, 0 });
  return (track->muxer || begin (track, error)) &&
         encoder_put (track->encoder, frame, track->muxer, error);
}

static CxavHifiStatus
status_of (const GstStructure *stats)
{
  CxavHifiStatus status = {
    .system = g_intern_string (gst_structure_get_string (stats, "system")),
    .playing = g_intern_string (gst_structure_get_string (stats, "playing")),
  };

  gst_structure_get_boolean (stats, "ac3", &status.has_ac3);
  gst_structure_get_boolean (stats, "data", &status.has_data);
  gst_structure_get_uint64 (stats, "dropouts", &status.dropouts);
  gst_structure_get_uint64 (stats, "carrier-losses", &status.carrier_losses);
  gst_structure_get_uint64 (stats, "c1-words", &status.c1_words);
  gst_structure_get_uint64 (stats, "c1-errors", &status.c1_errors);
  gst_structure_get_uint64 (stats, "c2-errors", &status.c2_errors);
  return status;
}

static void
take_message (GstMessage *message, gpointer data)
{
  Soundtrack *track = data;

  if (gst_message_has_name (message, "cx-hifi")) {
    const CxavHifiStatus status = status_of (gst_message_get_structure (message));
    g_autofree char *note = hifi_notes_change (&track->told, &status);
    GstClockTime time = 0;

    gst_structure_get_clock_time (gst_message_get_structure (message), "timestamp", &time);
    if (note)
      log_note (track->log, time, "%s", note);
  } else {
    log_take_message (message, track->log);
  }
}

static gboolean
store_all (Soundtrack *track, Pipeline *pipeline, GError **error)
{
  gboolean ended = FALSE;

  if (!pipeline_set_state (pipeline, GST_STATE_PLAYING, error))
    return FALSE;
  while (!ended && track->next < track->last && !tool_is_interrupted ()) {
    g_autoptr (GstSample) sample = pipeline_pull (pipeline, "sound", GST_CLOCK_TIME_NONE, &ended);

    if ((sample && !store (track, gst_sample_get_buffer (sample), error)) ||
        !pipeline_read_messages (pipeline, take_message, track, error))
      return FALSE;
  }
  return tool_check_not_interrupted (error) && (!ended || input_check_end (pipeline, error));
}

static gboolean
find_span (Soundtrack *track, Pipeline *pipeline, const Options *options, GError **error)
{
  gint64 duration = 0;
  gboolean moved;

  track->start = GST_CLOCK_TIME_IS_VALID (options->start) ? options->start : 0;
  track->first = track->next = sample_at (track->start);
  track->total = options->length;
  track->last = GST_CLOCK_TIME_IS_VALID (options->length)
                    ? track->first + sample_at (options->length)
                    : G_MAXINT64;
  if (!pipeline_preroll (pipeline, error))
    return FALSE;
  if (gst_element_query_duration (pipeline, GST_FORMAT_TIME, &duration) && duration > 0)
    track->total = MIN (track->total, duration - MIN (track->start, (GstClockTime) duration));
  return track->start <= RUN_UP || input_seek (pipeline, track->start - RUN_UP, &moved, error);
}

/* What came before an error is kept. */
static gboolean
finish (Soundtrack *track, Pipeline *pipeline, JsonObject *report, GError **error)
{
  const GstClockTime length = time_at (track->next - track->first);
  const char *path = track->files->main->path;
  gboolean done = encoder_put (track->encoder, NULL, track->muxer, error);
  g_autoptr (GstStructure) stats = NULL;
  CxavHifiStatus status;

  done = muxer_finish (track->muxer, done ? error : NULL) && done;
  g_object_get (pipeline_get (pipeline, "video"), "stats", &stats, NULL);
  status = status_of (stats);
  hifi_notes_conclude (&status, "Sound", track->log, time_at (track->next), report);
  report_set_text (report_add_file (report, path, track->target->name, length), "log",
                   track->log_path);
  console_result ("%s: " TIME_FORMAT " of sound", path, TIME_PARTS (length));
  return done;
}

gboolean
soundtrack_decode (const Options *options, int *is_damaged, JsonObject *report, GError **earlier,
                   GError **error)
{
  const char *capture = options->paths[0], *path = options->paths[1];
  g_autofree char *tail = g_strdup_printf (TAIL, SOUND_RATE);
  g_autoptr (Log) log = log_new (capture);
  g_autoptr (Pipeline) pipeline = NULL;
  g_autoptr (FileSet) files = NULL;
  g_autoptr (JsonObject) manifest = NULL;
  g_autofree char *job = NULL;
  g_auto (GStrv) tags = NULL;
  const IfTaken if_taken = options->force ? IF_TAKEN_REPLACE : IF_TAKEN_FAIL;
  Soundtrack track = { .target = target_of (path), .log = log };
  gboolean done;

  if (options->part > 0 || options->audio || options->no_audio || options->audio_offset)
    return tool_fail (error, USAGE,
                      "%s would hold sound alone. Leave out --part and the --audio options.", path);
  if (options->start_code || options->length_code)
    return tool_fail (error, USAGE, "Sound has no frames. Give times such as 0:01:30.5.");
  pipeline = input_open_capture (capture, options, tail, error);
  if (!pipeline)
    return FALSE;
  manifest = manifest_new (options, capture, pipeline);
  if (batch_skip (manifest, track.target->name, path, if_taken, report, earlier))
    return TRUE;
  job = manifest_job (manifest, track.target->name);
  tags = manifest_tags (manifest);
  track.tags = tags;
  track.files = files = file_set_claim_for (job, path, SIDECAR_NONE, if_taken, &capture, 1, error);
  if (!files)
    return FALSE;
  input_watch_for_damage (pipeline, is_damaged);
  done = find_span (&track, pipeline, options, error) && store_all (&track, pipeline, error);
  if (track.muxer) {
    done = finish (&track, pipeline, report, done ? error : NULL) && done;
    done = manifest_write (manifest,
                           &(ManifestFile){ .path = path,
                                            .kind = track.target->name,
                                            .is_complete = done,
                                            .length = time_at (track.next - track.first) },
                           done ? error : NULL) &&
           done;
  }
  g_clear_pointer (&track.encoder, encoder_free);
  if (done && track.next == track.first)
    return tool_fail (error, USAGE, "%s was not written, as the capture ends before --start.",
                      path);
  return done && (track.has_sound ||
                  tool_fail (error, NO_SIGNAL,
                             "No sound was found in the RF, so %s is silent. VHS Hi-Fi needs a "
                             "capture of its own heads; otherwise check --medium and --set.",
                             path));
}
