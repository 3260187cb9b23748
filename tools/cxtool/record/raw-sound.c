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

static gboolean
write_until (RawSound *file, GstClockTime end)
{
  const gint64 first = sound_sample_at (file->sound, file->end);
  const gsize count = sound_sample_at (file->sound, end) - first;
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

static void
report_file (const RawSound *file, GstClockTime origin, JsonObject *report)
{
  JsonObject *entry = report_add_file (report, file->path, "sound", file->end - origin);

  json_object_set_int_member (entry, "rate", sound_rate (file->sound));
  json_object_set_int_member (entry, "channels", sound_n_channels (file->sound));
  console_result (
      "%s: the sound that goes with them%s", file->path,
      sound_n_heard (file->sound) < sound_n_channels (file->sound) ? ", and the head switch" : "");
}

gboolean
raw_sound_finish (RawSound *file, const RawProgress *samples, JsonObject *report, GError **error)
{
  gboolean done;

  if (samples->path && !file->error && (file->writer || open_file (file, samples->origin)) &&
      write_until (file, samples->end) && flac_writer_finish (file->writer, &file->error))
    output_sync (file->output, &file->error);
  if (file->writer)
    report_file (file, samples->origin, report);
  done = !file->error;
  if (!done)
    g_propagate_error (error, file->error);
  g_clear_pointer (&file->writer, flac_writer_free);
  g_clear_pointer (&file->output, output_free);
  g_free (file);
  return done;
}
