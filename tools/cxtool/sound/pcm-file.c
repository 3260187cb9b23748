#include "sound/pcm-file.h"

#include "common/tool.h"
#include "formats/tbc/metadata.h"

#include <errno.h>
#include <fcntl.h>
#include <gst/audio/audio.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

/* A field whose sample count is off by a larger fraction was padded or cut. */
#define MAX_FIELD_ERROR 0.1
#define MAX_DRIFT 0.002 /* seconds by which the declared rate may miss the fields' counts */

/* Samples that follow each other both in the file and in time. */
typedef struct {
  gint64 start; /* in samples since the first field */
  gint64 place; /* in samples since the start of the file */
  gint64 count;
} Run;

struct PcmFile {
  char *path;
  int fd;
  const GstAudioFormatInfo *format;
  gint64 sample_size; /* in bytes, of both channels */
  gint64 length;      /* in samples */
  double rate;
  GArray *runs;
};

char *
pcm_file_find (const char *capture)
{
  g_auto (CxavTbcFiles) files = { 0 };

  if (!cxav_path_is_tbc (capture))
    return NULL;
  files = cxav_tbc_files_find (capture);
  return g_strdup (files.paths[CXAV_TBC_PCM]);
}

static int
samples_of (const CxavTbcMetadata *metadata, guint field)
{
  return g_array_index (metadata->fields, CxavTbcFieldRecord, field).n_sound_samples;
}

static gboolean
is_usual (int count, double nominal)
{
  return fabs (count / nominal - 1) < MAX_FIELD_ERROR;
}

/* Finds the runs from each field's sample count. ld-decode locks its sound to the disc, so there is
 * usually one run, at the declared rate. */
static void
follow_fields (PcmFile *file, const CxavTbcMetadata *metadata)
{
  const CxavRaster *raster = metadata->standard->raster;
  const double field_rate = 2 * cxav_raster_line_hz (raster) / raster->lines;
  const double nominal = file->rate / field_rate, n_fields = metadata->fields->len;
  gint64 total = 0, usual_total = 0, n_usual = 0;
  gboolean is_listed;

  for (guint i = 0; i < metadata->fields->len; i++) {
    total += samples_of (metadata, i);
    n_usual += is_usual (samples_of (metadata, i), nominal);
    usual_total += is_usual (samples_of (metadata, i), nominal) ? samples_of (metadata, i) : 0;
  }
  /* A tool that pads the fields may pad the sound too, and leave their counts at 0. */
  is_listed = n_usual > 0 && ((double) n_usual == n_fields || file->length <= total ||
                              (double) (2 * file->length - total) < n_fields * nominal);
  if (!is_listed) {
    g_array_append_vals (file->runs, &(Run){ 0, 0, file->length }, 1);
    return;
  }
  if (fabs ((double) usual_total - (double) n_usual * nominal) > MAX_DRIFT * file->rate)
    file->rate = field_rate * (double) usual_total / (double) n_usual;
  total = 0;
  for (guint i = 0; i < metadata->fields->len; total += samples_of (metadata, i++)) {
    if (i == 0 || !is_usual (samples_of (metadata, i - 1), nominal))
      g_array_append_vals (file->runs, &(Run){ llround (i * file->rate / field_rate), total, 0 },
                           1);
    g_array_index (file->runs, Run, file->runs->len - 1).count += samples_of (metadata, i);
  }
}

static gboolean
set_up (PcmFile *file, const char *capture, GError **error)
{
  /* What ld-decode writes unless it is told otherwise. */
  static const CxavTbcSound usual = { 44100, 16, TRUE, TRUE };
  g_auto (CxavTbcFiles) files = cxav_tbc_files_find (capture);
  g_auto (CxavTbcMetadata) metadata = { 0 };
  const CxavTbcSound *sound;
  GstAudioFormat format;
  struct stat status;

  if (file->fd < 0 || fstat (file->fd, &status) != 0)
    return tool_fail (error, FAILED, "%s: %s.", file->path, g_strerror (errno));
  if (!cxav_tbc_metadata_read (&metadata, &files, error))
    return FALSE;
  sound = metadata.sound.rate > 0 ? &metadata.sound : &usual;
  format = gst_audio_format_build_integer (sound->is_signed,
                                           sound->is_little_endian ? G_LITTLE_ENDIAN : G_BIG_ENDIAN,
                                           sound->bits, sound->bits);
  if (format == GST_AUDIO_FORMAT_UNKNOWN)
    return tool_fail (error, FAILED,
                      "The metadata give %s samples of %d bits. Correct them, or give --no-audio.",
                      file->path, sound->bits);
  file->format = gst_audio_format_get_info (format);
  file->sample_size = PCM_CHANNELS * sound->bits / 8;
  file->length = status.st_size / file->sample_size;
  file->rate = sound->rate;
  follow_fields (file, &metadata);
  return TRUE;
}

PcmFile *
pcm_file_open (const char *path, const char *capture, GError **error)
{
  PcmFile *file = g_new0 (PcmFile, 1);

  file->path = g_strdup (path);
  file->runs = g_array_new (FALSE, FALSE, sizeof (Run));
  file->fd = open (path, O_RDONLY | O_CLOEXEC);
  if (set_up (file, capture, error))
    return file;
  pcm_file_free (file);
  return NULL;
}

void
pcm_file_free (PcmFile *file)
{
  if (file->fd >= 0)
    close (file->fd);
  g_array_unref (file->runs);
  g_free (file->path);
  g_free (file);
}

double
pcm_file_rate (const PcmFile *file)
{
  return file->rate;
}

gssize
pcm_file_read (PcmFile *file, gint64 first, gsize count, gint32 *samples, GError **error)
{
  const Run *runs = (const Run *) file->runs->data, *last = &runs[file->runs->len - 1];
  const gint64 end = CLAMP (last->start + last->count, first, first + (gint64) count);
  g_autofree guint8 *bytes = g_malloc_n (count, file->sample_size);

  memset (samples, 0, count * PCM_CHANNELS * sizeof *samples);
  for (const Run *run = runs; run <= last && run->start < end; run++) {
    const gint64 from = MAX (first, run->start), n = MIN (end, run->start + run->count) - from;
    gssize size;

    if (n <= 0)
      continue;
    size = pread (file->fd, bytes, n * file->sample_size,
                  (run->place + from - run->start) * file->sample_size);
    if (size != n * file->sample_size) {
      g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s: %s.", file->path,
                   size < 0 ? g_strerror (errno) : "It ends before the fields' sound does");
      return -1;
    }
    file->format->unpack_func (file->format, GST_AUDIO_PACK_FLAG_TRUNCATE_RANGE,
                               samples + (from - first) * PCM_CHANNELS, bytes,
                               (int) n * PCM_CHANNELS);
  }
  return end - first;
}
