#include "decode/sync/tbc.h"
#include "dsp/kernels.h"
#include "formats/probe/hifi-search.h"
#include "formats/probe/name-hint.h"
#include "formats/probe/search.h"
#include "virtual/signals/waveform.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_LEVEL_BLOCKS 64
#define RF_LEVEL_BLOCKS 4

typedef struct {
  CxavWaveform waveform;
  int fd;
  guint64 size; /* bytes */
  gboolean once;
  CxavSampleFormat format;
  float blanking, gain;
  guint8 *bytes; /* CXAV_PROBE_BLOCK of them */
} CaptureFile;

static gsize
read_bytes (CaptureFile *file, guint64 offset, gsize size)
{
  return cxav_read_descriptor (GINT_TO_POINTER (file->fd), offset, file->bytes, size);
}

/* Only at the file's start. */
static gboolean
find_hifi (CaptureFile *file, const char *path, CxavProbeResult *result)
{
  const CxavSampling hint = { .rate = cxav_hifi_rate_from_name (path) };

  return cxav_search_hifi (file->bytes, read_bytes (file, 0, CXAV_PROBE_BLOCK),
                           (CxavGivenSampling){ .packing = CXAV_PACKING_NONE }, hint,
                           CXAV_PACKING_NONE, result, NULL) == CXAV_PROBE_FOUND;
}

/* `offset` becomes a place where the signal has begun. */
static gboolean
find_sampling (CaptureFile *file, const char *path, guint64 *offset, GError **error)
{
  const CxavCaptureFile capture = { cxav_read_descriptor, GINT_TO_POINTER (file->fd), file->size };
  CxavProbeResult result;

  if (!cxav_search_capture (&capture, path, CXAV_PACKING_NONE, &result, offset, error)) {
    if (!find_hifi (file, path, &result))
      return FALSE;
    g_clear_error (error);
    *offset = 0;
    result.sampling.layout = CXAV_SIGNAL_RF;
  }
  file->format = result.sampling.format;
  file->waveform.rate = result.sampling.rate;
  file->waveform.layout = result.sampling.layout;
  return TRUE;
}

static gboolean
take_levels (CaptureFile *file, CxavTbc *tbc)
{
  const CxavField *field;

  while ((field = cxav_tbc_pull (tbc))) {
    if (!field->filler) {
      file->blanking = field->rows[field->n_rows / 2].blanking;
      file->gain = field->gain * CXAV_WAVEFORM_WHITE;
      return TRUE;
    }
  }
  return FALSE;
}

static gboolean
find_levels (CaptureFile *file, guint64 offset)
{
  const gsize size = cxav_sample_info (file->format)->size;
  CxavTbc *tbc = cxav_tbc_new (file->format, file->waveform.rate, CXAV_SIGNAL_COMPOSITE);
  gboolean found = FALSE;

  for (int i = 0; !found && i < MAX_LEVEL_BLOCKS; i++, offset += CXAV_PROBE_BLOCK) {
    const gsize count = read_bytes (file, offset, CXAV_PROBE_BLOCK) / size;

    for (gsize done = 0; !found && done < count; found = take_levels (file, tbc))
      done += cxav_tbc_push (tbc, file->bytes + done * size, count - done);
  }
  cxav_tbc_finish (tbc, NULL);
  found = found || take_levels (file, tbc);
  cxav_tbc_free (tbc);
  return found;
}

/* RF has no sync to go by, so it is centred and given the power of a carrier. */
static gboolean
find_rf_levels (CaptureFile *file, guint64 offset)
{
  const gsize size = cxav_sample_info (file->format)->size;
  g_autofree float *values = g_new (float, CXAV_PROBE_BLOCK / size);
  double most = 0;

  /* The first block may be partly blank, and the next may be the weaker head's. */
  for (int i = 0; i < RF_LEVEL_BLOCKS; i++, offset += CXAV_PROBE_BLOCK) {
    const int count = (int) (read_bytes (file, offset, CXAV_PROBE_BLOCK) / size);
    double mean = 0, power = 0;

    cxav_kernels ()->to_float (values, file->bytes, file->format, count, 0);
    for (int k = 0; k < count; k++) {
      mean += (double) values[k] / count;
      power += (double) values[k] * values[k] / count;
    }
    if (power - mean * mean > most) {
      most = power - mean * mean;
      file->blanking = (float) mean;
      file->gain = (float) (CXAV_WAVEFORM_CARRIER / sqrt (2 * most));
    }
  }
  return most > 0;
}

static void
read_file (CxavWaveform *waveform, guint64 position, int count, gint16 *dst)
{
  CaptureFile *file = (CaptureFile *) waveform;
  const gsize size = cxav_sample_info (file->format)->size;
  const guint64 length = file->size / size;

  while (count > 0) {
    const guint64 place = file->once ? position : position % length;
    const int got =
        (int) (read_bytes (file, place * size, MIN (count * size, CXAV_PROBE_BLOCK)) / size);

    if (got == 0) {
      memset (dst, 0, count * sizeof *dst);
      return;
    }
    cxav_kernels ()->to_int16 (dst, file->bytes, file->format, got, file->blanking, file->gain);
    dst += got;
    position += got;
    count -= got;
  }
}

static void
free_file (CxavWaveform *waveform)
{
  CaptureFile *file = (CaptureFile *) waveform;

  close (file->fd);
  g_free (file->bytes);
  g_free (file);
}

CxavWaveform *
cxav_capture_file_open (const char *path, gboolean once, GError **error)
{
  const int fd = open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  g_autoptr (GError) cause = NULL;
  struct stat status;
  CaptureFile *file;
  guint64 offset = 0;

  if (fd < 0 || fstat (fd, &status) != 0 || !S_ISREG (status.st_mode)) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_NOT_FOUND,
                 "Could not play \"%s\": %s. Give the path of a raw capture.", path,
                 fd < 0 ? g_strerror (errno) : "it is not a plain file");
    if (fd >= 0)
      close (fd);
    return NULL;
  }
  file = g_new (CaptureFile, 1);
  *file = (CaptureFile){ { 0, read_file, free_file, .layout = CXAV_SIGNAL_COMPOSITE },
                         fd,
                         status.st_size,
                         once,
                         .bytes = g_malloc (CXAV_PROBE_BLOCK) };
  if (find_sampling (file, path, &offset, &cause) &&
      (file->waveform.layout == CXAV_SIGNAL_RF ? find_rf_levels : find_levels) (file, offset))
    return &file->waveform;
  g_set_error (error, CXAV_ERROR, CXAV_ERROR_SETTINGS, "Could not play \"%s\". %s", path,
               cause ? cause->message : "It has no whole picture.");
  free_file (&file->waveform);
  return NULL;
}
