#include "reader/sound-reader.h"

#include "common/paths.h"
#include "common/tool.h"
#include "formats/wav.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define ID3_HEADER_SIZE 10
#define ID3_HAS_FOOTER 0x10
#define SEEK_DISTANCE (1 << 18) /* samples; a shorter jump is read through instead */

/* The size of an ID3v2 tag with its header, or 0 if there is none. */
static gint64
id3_size (const guint8 *head)
{
  if (memcmp (head, "ID3", 3) != 0 || head[3] > 4 || (head[6] | head[7] | head[8] | head[9]) > 0x7F)
    return 0;
  return (head[6] << 21 | head[7] << 14 | head[8] << 7 | head[9]) +
         (head[5] & ID3_HAS_FOOTER ? 2 : 1) * ID3_HEADER_SIZE;
}

gboolean
sound_reader_knows (const guint8 head[SOUND_HEAD_SIZE])
{
  return memcmp (head, "fLaC", 4) == 0 || memcmp (head, "OggS", 4) == 0 || id3_size (head) > 0 ||
         cxav_wav_has_signature (head, SOUND_HEAD_SIZE);
}

/* To a format's code, a failed read looks like the end of the file. The read error replaces
 * whatever it reported. */
static gboolean
check_bytes (const SoundReader *reader, GError **error)
{
  if (!reader->bytes.error_number)
    return TRUE;
  g_clear_error (error);
  return tool_fail (error, FAILED, "%s: %s.", reader->name,
                    g_strerror (reader->bytes.error_number));
}

/* `formats` ends in NULL. If none fits, the error is the name followed by `refusal`. */
static SoundReader *
open_as (int fd, const char *name, int track, const SoundFormat *const *formats,
         const char *refusal, GError **error)
{
  g_autoptr (SoundReader) reader = g_new0 (SoundReader, 1);
  GError *fault = NULL;
  const guint8 *head;

  reader->name = g_strdup (name);
  reader->track = track;
  reader->told_gaps = g_hash_table_new_full (g_int64_hash, g_int64_equal, g_free, NULL);
  byte_reader_init (&reader->bytes, fd);
  while (byte_reader_peek (&reader->bytes, &head, ID3_HEADER_SIZE) == ID3_HEADER_SIZE &&
         id3_size (head) > 0)
    byte_reader_seek (&reader->bytes, reader->bytes.offset + id3_size (head));
  for (; *formats && !fault; formats++) {
    reader->format = *formats;
    reader->info = (SoundInfo){ .length = -1 };
    if (reader->format->open (reader, &fault))
      return g_steal_pointer (&reader);
    g_clear_pointer (&reader->state, reader->format->free_state);
    check_bytes (reader, &fault);
  }
  if (fault)
    g_propagate_error (error, fault);
  else
    g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s %s", name, refusal);
  return NULL;
}

SoundReader *
sound_reader_open (const char *path, GError **error)
{
  return sound_reader_open_track (path, SOUND_BEST_TRACK, error);
}

SoundReader *
sound_reader_open_track (const char *path, int track, GError **error)
{
  const int fd = open (path, O_RDONLY | O_CLOEXEC);
  SoundReader *reader;

  if (fd < 0) {
    g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s: %s.", path, g_strerror (errno));
    return NULL;
  }
  reader = open_as (fd, path, track,
                    path_ends_in (path, ".s24")
                        ? (const SoundFormat *[]){ &sound_format_s24, NULL }
                        : (const SoundFormat *[]){ &sound_format_flac, &sound_format_wav,
                                                   &sound_format_ffmpeg, NULL },
                    "has no sound that can be read. Give a file such as WAV or FLAC.", error);
  close (fd);
  return reader;
}

SoundReader *
sound_reader_open_capture (int fd, const char *name, GError **error)
{
  return open_as (fd, name, SOUND_BEST_TRACK,
                  (const SoundFormat *[]){ &sound_format_flac, &sound_format_wav, NULL },
                  "is a compressed sound file, not a capture. A capture is raw samples, FLAC or "
                  "WAV with plain samples; give its sound with --audio.",
                  error);
}

void
sound_reader_free (SoundReader *reader)
{
  if (reader->state)
    reader->format->free_state (reader->state);
  g_clear_pointer (&reader->converter, gst_audio_converter_free);
  byte_reader_clear (&reader->bytes);
  g_hash_table_unref (reader->told_gaps);
  g_free (reader->damage);
  g_free (reader->name);
  g_free (reader);
}

static gint64
end_of (const SoundBlock *block)
{
  return block->first + block->count;
}

/* Reads the next block, after seeking if `sample` is behind or far ahead. */
static gboolean
advance (SoundReader *reader, gint64 sample, GError **error)
{
  const gint64 end = end_of (&reader->block);
  const gboolean seeks =
      reader->bytes.size >= 0 &&
      (sample < reader->gap_start || sample > MAX (end, reader->sought) + SEEK_DISTANCE);
  SoundBlock block = { 0 };
  gboolean done;

  if (sample < reader->gap_start && !seeks)
    return tool_fail (error, FAILED, "%s is a pipe, and cannot be read twice.", reader->name);
  if (seeks) {
    reader->format->seek (reader, sample);
    reader->sought = sample;
  }
  done = reader->format->next (reader, &block, error);
  if (!check_bytes (reader, error) || !done)
    return FALSE;
  reader->has_ended = block.count == 0;
  if (reader->has_ended)
    block.first = MAX (end, reader->info.length);
  if (!seeks && block.first < end)
    return tool_fail (error, FAILED,
                      "%s starts afresh after %" G_GINT64_FORMAT
                      " samples, as files do that were joined byte by byte. Give them one by one.",
                      reader->name, end);
  reader->gap_start = seeks ? MIN (sample, block.first) : end;
  reader->block = block;
  return TRUE;
}

static void
note_damage (SoundReader *reader)
{
  const gint64 end = reader->block.first;

  if (reader->damage || !g_hash_table_add (reader->told_gaps, g_memdup2 (&end, sizeof end)))
    return;
  reader->damage = g_strdup_printf ("%s is damaged: %" G_GINT64_FORMAT
                                    " samples are missing after sample %" G_GINT64_FORMAT
                                    ". Blank ones take their place.",
                                    reader->name, end - reader->gap_start, reader->gap_start);
}

char *
sound_reader_take_damage (SoundReader *reader)
{
  return g_steal_pointer (&reader->damage);
}

/* Only the sample format changes, so all channels are converted as one. */
static void
convert (SoundReader *reader, gint64 first, gint64 count, GstAudioFormat format, gpointer samples)
{
  const SoundInfo *info = &reader->info;
  gpointer stored =
      (guint8 *) reader->block.samples +
      (first - reader->block.first) * sound_frame_size (info->format, info->n_channels);

  if (format != reader->converted) {
    GstAudioInfo from, to;

    gst_audio_info_set_format (&from, info->format, info->rate, 1, NULL);
    gst_audio_info_set_format (&to, format, info->rate, 1, NULL);
    g_clear_pointer (&reader->converter, gst_audio_converter_free);
    reader->converter = gst_audio_converter_new (GST_AUDIO_CONVERTER_FLAG_NONE, &from, &to, NULL);
    reader->converted = format;
  }
  gst_audio_converter_samples (reader->converter, GST_AUDIO_CONVERTER_FLAG_NONE, &stored,
                               count * info->n_channels, &samples, count * info->n_channels);
}

gssize
sound_reader_read (SoundReader *reader, gint64 first, gsize count, GstAudioFormat format,
                   gpointer samples, GError **error)
{
  const gsize frame_size = sound_frame_size (format, reader->info.n_channels);
  const gint64 last = first + (gint64) count;
  gint64 at = first;

  while (at < last && !(reader->has_ended && at >= end_of (&reader->block))) {
    guint8 *target = (guint8 *) samples + (at - first) * frame_size;
    gint64 step = 0;

    if (at < reader->gap_start || at >= end_of (&reader->block)) {
      if (!advance (reader, at, error))
        return -1;
    } else if (at < reader->block.first) {
      step = MIN (last, reader->block.first) - at;
      gst_audio_format_info_fill_silence (gst_audio_format_get_info (format), target,
                                          step * frame_size);
      note_damage (reader);
    } else {
      step = MIN (last, end_of (&reader->block)) - at;
      convert (reader, at, step, format, target);
    }
    at += step;
  }
  return at - first;
}

gboolean
sound_reader_check_end (SoundReader *reader, GError **error)
{
  const gint64 length = reader->info.length >= 0 ? reader->info.length : end_of (&reader->block);
  const gint64 stated =
      reader->format->stated_length ? reader->format->stated_length (reader, length) : 0;

  return stated <= length ||
         tool_fail (error, FAILED,
                    "%s is cut short: it ends after %" G_GINT64_FORMAT " of its %" G_GINT64_FORMAT
                    " samples. Look for a whole copy of it.",
                    reader->name, length, stated);
}
