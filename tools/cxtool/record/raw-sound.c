#include "record/raw-sound.h"

#include "common/report.h"
#include "record/flac-writer.h"

#define LAG GST_SECOND /* behind the samples; that sound has arrived, so nothing blocks */
#define STEP (100 * GST_MSECOND)
#define WIDTH 3 /* bytes */

struct RawSound {
  Sound *sound;
  const char *path;
  char **tags;
  Log *log;
  Output *output;
  FlacWriter *writer;
  GstClockTime end;
  GError *error;
};

RawSound *
raw_sound_new (Sound *sound, const char *path, char **tags, Log *log)
{
  return g_memdup2 (&(RawSound){ sound, path, tags, .log = log }, sizeof (RawSound));
}

static gboolean
open_file (RawSound *file, GstClockTime origin)
{
  file->end = origin;
  file->output = output_open (file->path, FALSE, &file->error);
  if (file->output && output_begin (file->output, &file->error))
    file->writer = flac_writer_new_for_sound (file->output, sound_rate (file->sound),
                                              sound_n_channels (file->sound), file->tags);
  return file->writer != NULL;
}

static gint64
sample_at (const RawSound *file, GstClockTime time)
{
  return (gint64) gst_util_uint64_scale_round (time, sound_rate (file->sound), GST_SECOND);
}

static gboolean
write_until (RawSound *file, GstClockTime end)
{
  const gint64 first = sample_at (file, file->end);
  const gsize count = sample_at (file, end) - first;
  const gsize n_values = count * sound_n_channels (file->sound);
  g_autofree guint8 *bytes = g_malloc0_n (n_values + 1, sizeof (gint32));

  sound_read (file->sound, first, count, (gint32 *) bytes);
  for (gsize i = 0; i < n_values; i++)
    memmove (bytes + WIDTH * i, bytes + sizeof (gint32) * (i + 1) - WIDTH, WIDTH);
  file->end = end;
  return flac_writer_put (file->writer, bytes, count, &file->error);
}

void
raw_sound_follow (RawSound *file, const RawProgress *samples)
{
  if (!file->error && samples->end > MAX (file->end, samples->origin) + LAG + STEP &&
      !((file->writer || open_file (file, samples->origin)) &&
        write_until (file, samples->end - LAG)))
    log_note (file->log, samples->end, "%s", file->error->message);
}

gboolean
raw_sound_finish (RawSound *file, const RawProgress *samples, JsonObject *report,
                  JsonObject **entry, GError **error)
{
  gboolean done;

  if (samples->path && !file->error && (file->writer || open_file (file, samples->origin)) &&
      write_until (file, samples->end) && flac_writer_finish (file->writer, &file->error))
    output_sync (file->output, &file->error);
  *entry = file->writer ? report_add_file (report, file->path, "sound", file->end - samples->origin)
                        : NULL;
  if (*entry) {
    json_object_set_int_member (*entry, "rate", sound_rate (file->sound));
    json_object_set_int_member (*entry, "channels", sound_n_channels (file->sound));
    console_result ("%s: the sound that goes with them", file->path);
  }
  done = !file->error;
  if (!done)
    g_propagate_error (error, file->error);
  g_clear_pointer (&file->writer, flac_writer_free);
  g_clear_pointer (&file->output, output_free);
  g_free (file);
  return done;
}
