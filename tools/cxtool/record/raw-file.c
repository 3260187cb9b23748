#include "record/raw-file.h"

#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "common/writer.h"
#include "core/base.h"
#include "reader/flac-tags.h"

#include <gst/audio/audio.h>

#define FILLER_SAMPLES (1 << 20)
#define SOUND_STEP (100 * GST_MSECOND)

/* Level 0 is the fastest. Higher levels take several times as long, and save little. */
#define SAMPLE_CODER                                                                               \
  "flacenc name=encoder quality=0 blocksize=16384 streamable-subset=false seekpoints=0 ! "
#define SOUND_CODER "audioconvert dithering=none ! audio/x-raw, format=S24_32LE ! flacenc ! "

struct RawFile {
  FileSet *files;
  gboolean is_flac;
  GstClockTime length;

  /* Used only by the streaming thread. */
  Writer *writer;
  int rate, flac_rate;
  gsize size; /* bytes a sample */
  guint64 first_offset, n_samples;

  GMutex lock;
  const char *path; /* NULL until the samples have started */
  GstClockTime origin, end;
  gboolean is_full;
  gboolean is_followed; /* each buffer wakes the main loop */
  GError *error;

  /* Used only by the main thread. */
  Sound *sound;
  Output *sound_output;
  Writer *sound_writer;
  GstClockTime sound_end;
  GError *sound_error;
  gboolean told_error;
};

gboolean
raw_file_is_named (const char *path, const char **format)
{
  *format = path_ends_in (path, ".u8") || path_ends_in (path, ".r8")     ? "u8"
            : path_ends_in (path, ".u16") || path_ends_in (path, ".r16") ? "u16le"
                                                                         : NULL;
  return *format || path_ends_in (path, ".flac");
}

static gboolean
open_file (RawFile *file, GstSample *sample, GError **error)
{
  const GstStructure *signal = gst_caps_get_structure (gst_sample_get_caps (sample), 0);
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  g_autoptr (GstTagList) tags = NULL;
  g_autoptr (GstCaps) caps = NULL;

  gst_structure_get_int (signal, "rate", &file->rate);
  file->size = g_str_equal (gst_structure_get_string (signal, "format"), "u8") ? 1 : 2;
  file->first_offset = GST_BUFFER_OFFSET (buffer);
  /* FLAC's header cannot hold the rate in Hz, so by convention it holds kHz. */
  file->flac_rate = (file->rate + 500) / 1000;
  caps =
      gst_caps_new_simple ("audio/x-raw", "format", G_TYPE_STRING, file->size == 1 ? "S8" : "S16LE",
                           "layout", G_TYPE_STRING, "interleaved", "channels", G_TYPE_INT, 1,
                           "rate", G_TYPE_INT, file->flac_rate, NULL);
  tags = file->is_flac ? flac_tags_new (file->rate) : NULL;
  if (file_set_begin (file->files, error))
    file->writer =
        writer_new (file->is_flac ? SAMPLE_CODER : "", caps, tags, file->files->main, error);
  g_mutex_lock (&file->lock);
  file->origin = file->end = GST_BUFFER_PTS (buffer);
  file->path = file->writer ? file->files->main->path : NULL;
  g_mutex_unlock (&file->lock);
  return file->writer != NULL;
}

/* FLAC's samples are signed. */
static GstBuffer *
copy_signed (const RawFile *file, GstBuffer *buffer, gsize size)
{
  const guint64 signs = file->size == 1 ? 0x8080808080808080 : 0x8000800080008000;
  const gsize n_words = size / sizeof signs + 1;
  guint64 *words = g_new0 (guint64, n_words);

  gst_buffer_extract (buffer, 0, words, size);
  for (gsize i = 0; i < n_words; i++)
    words[i] ^= signs;
  return gst_buffer_new_wrapped (words, size);
}

static guint64
samples_wanted (const RawFile *file)
{
  return !GST_CLOCK_TIME_IS_VALID (file->length)
             ? G_MAXUINT64
             : gst_util_uint64_scale_round (file->length, file->rate, GST_SECOND) - file->n_samples;
}

static gboolean
write_samples (RawFile *file, GstBuffer *buffer, GError **error)
{
  const guint64 count = MIN (gst_buffer_get_size (buffer) / file->size, samples_wanted (file));
  GstBuffer *part;

  if (count == 0)
    return TRUE;
  part = file->is_flac
             ? copy_signed (file, buffer, count * file->size)
             : gst_buffer_copy_region (buffer, GST_BUFFER_COPY_MEMORY, 0, count * file->size);
  GST_BUFFER_PTS (part) = gst_util_uint64_scale (file->n_samples, GST_SECOND, file->flac_rate);
  file->n_samples += count;
  return writer_put (file->writer, part, error);
}

/* Fills a loss with mid-scale samples, so that later samples keep their times. */
static gboolean
fill_until (RawFile *file, guint64 offset, GError **error)
{
  while (file->first_offset + file->n_samples < offset && samples_wanted (file) > 0) {
    const gsize size =
        MIN (offset - file->first_offset - file->n_samples, FILLER_SAMPLES) * file->size;
    g_autoptr (GstBuffer) filler = gst_buffer_new_and_alloc (size);

    gst_buffer_memset (filler, 0, 0x80, size);
    if (!write_samples (file, filler, error))
      return FALSE;
  }
  return TRUE;
}

/* Never returns an error to the pipeline: the video file may be on another disk, and must go on. */
static GstFlowReturn
take_samples (GstAppSink *sink, gpointer data)
{
  RawFile *file = data;
  g_autoptr (GstSample) sample = gst_app_sink_try_pull_sample (sink, 0);
  GstBuffer *buffer = sample ? gst_sample_get_buffer (sample) : NULL;
  GError *error = NULL;

  if (!buffer || file->error || file->is_full)
    return GST_FLOW_OK;
  if ((file->writer || open_file (file, sample, &error)) &&
      fill_until (file, GST_BUFFER_OFFSET (buffer), &error))
    write_samples (file, buffer, &error);
  g_mutex_lock (&file->lock);
  file->error = error;
  file->end = file->origin + gst_util_uint64_scale (file->n_samples, GST_SECOND, file->rate);
  file->is_full = samples_wanted (file) == 0;
  if (error || file->is_full || file->is_followed)
    tool_wake ();
  g_mutex_unlock (&file->lock);
  return GST_FLOW_OK;
}

RawFile *
raw_file_new (GstElement *sink, FileSet *files, GstClockTime length, Sound *sound)
{
  RawFile *file = g_new0 (RawFile, 1);

  file->files = files;
  file->is_flac = path_ends_in (files->main->path, ".flac");
  file->length = length;
  file->sound = sound;
  g_mutex_init (&file->lock);
  gst_app_sink_set_callbacks (GST_APP_SINK (sink),
                              &(GstAppSinkCallbacks){ .new_sample = take_samples }, file, NULL);
  return file;
}

const char *
raw_file_start (RawFile *file, GstClockTime *origin)
{
  CXAV_LOCKED (&file->lock);

  *origin = file->origin;
  return file->path;
}

GstClockTime
raw_file_follow_end (RawFile *file)
{
  CXAV_LOCKED (&file->lock);

  file->is_followed = TRUE;

  return file->end;
}

static gboolean
open_sound (RawFile *file, GError **error)
{
  g_autoptr (GstCaps) caps = NULL;
  GstAudioInfo info;

  gst_audio_info_set_format (&info, GST_AUDIO_FORMAT_S32, sound_rate (file->sound),
                             sound_n_channels (file->sound), NULL);
  caps = gst_audio_info_to_caps (&info);
  file->sound_end = file->origin;
  file->sound_output = output_open (file->files->sidecar, FALSE, error);
  if (file->sound_output && output_begin (file->sound_output, error))
    file->sound_writer = writer_new (SOUND_CODER, caps, NULL, file->sound_output, error);
  return file->sound_writer != NULL;
}

static gint64
sound_sample_at (const RawFile *file, GstClockTime time)
{
  return (gint64) gst_util_uint64_scale_round (time, sound_rate (file->sound), GST_SECOND);
}

static gboolean
write_sound (RawFile *file, GstClockTime end, GError **error)
{
  gint64 first;
  gsize count, size;
  gint32 *samples;
  GstBuffer *buffer;

  if (!file->sound_writer && !open_sound (file, error))
    return FALSE;
  first = sound_sample_at (file, file->sound_end);
  count = sound_sample_at (file, end) - first;
  if (count == 0)
    return TRUE;
  size = count * sound_n_channels (file->sound) * sizeof *samples;
  samples = g_malloc (size);
  sound_read (file->sound, first, count, samples);
  buffer = gst_buffer_new_wrapped (samples, size);
  GST_BUFFER_PTS (buffer) = file->sound_end - file->origin;
  file->sound_end = end;
  return writer_put (file->sound_writer, buffer, error);
}

gboolean
raw_file_serve (RawFile *file, Log *log)
{
  GstClockTime origin, end;
  const GError *error;
  gboolean is_full;

  g_mutex_lock (&file->lock);
  origin = file->origin;
  end = file->end;
  error = file->error;
  is_full = file->is_full;
  g_mutex_unlock (&file->lock);
  if (error && !file->told_error)
    log_note (log, end, "%s", error->message);
  file->told_error = error != NULL;
  /* Writes sound a second behind the samples. That sound has arrived, so nothing blocks. */
  if (file->sound && end > MAX (file->sound_end, origin) + GST_SECOND + SOUND_STEP &&
      !write_sound (file, end - GST_SECOND, &file->sound_error) && file->sound_error) {
    log_note (log, end, "%s", file->sound_error->message);
    file->sound = NULL;
  }
  return !error && !is_full;
}

static gboolean
finish_sound (RawFile *file, JsonObject *report, GError **error)
{
  gboolean written;

  if (file->sound && file->path)
    write_sound (file, file->end, &file->sound_error);
  written = !file->sound_error;
  if (!written)
    g_propagate_error (error, file->sound_error);
  if (!file->sound_writer)
    return written;
  report_add_file (report, file->files->sidecar, "sound", file->end - file->origin);
  console_result ("%s: the sound that goes with them", file->files->sidecar);
  return writer_finish (file->sound_writer, written ? error : NULL) && written;
}

gboolean
raw_file_finish (RawFile *file, JsonObject *report, GError **error)
{
  gboolean done = !file->error;

  if (file->error)
    g_propagate_error (error, file->error);
  if (file->writer) {
    JsonObject *entry = report_add_file (report, file->path, "raw", file->end - file->origin);

    report_set_text (entry, "format", file->size == 1 ? "u8" : "u16le");
    json_object_set_int_member (entry, "rate", file->rate);
    console_result ("%s: " TIME_FORMAT " of %d-bit samples at %.3f MS/s", file->path,
                    TIME_PARTS (file->end - file->origin), 8 * (int) file->size, file->rate / 1e6);
    done = writer_finish (file->writer, done ? error : NULL) && done;
    if (done && file->is_flac && file->files->main->is_regular)
      done = flac_tags_set_count (file->files->main, file->n_samples, error);
  }
  done = finish_sound (file, report, done ? error : NULL) && done;
  g_clear_pointer (&file->sound_output, output_free);
  file_set_free (file->files);
  g_mutex_clear (&file->lock);
  g_free (file);
  return done;
}
