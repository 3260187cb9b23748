#include "probe/foreign.h"

#include "dsp/kernels.h"
#include "dsp/series.h"
#include "probe/probe.h"

#include <math.h>

#define TEXT_BYTES 65536
#define QUIET_SAMPLES 1024
#define FM_BLOCK 64
#define FM_BLOCKS 256

gboolean
cxav_bytes_are_text (const guint8 *bytes, gsize size)
{
  gboolean wide = size >= 2 && bytes[0] + bytes[1] == 0xff + 0xfe; /* UTF-16's byte-order mark */
  gsize counts[256] = { 0 }, total = 0, foreign = 0, separators;
  int used = 0, lowest = 255, highest = 0;
  const char *valid_end;

  size = MIN (size, TEXT_BYTES);
  g_utf8_validate_len ((const char *) bytes, size, &valid_end);
  for (gsize i = 0; i < size; i++)
    counts[bytes[i]] += !(wide && bytes[i] == 0);
  for (int byte = 0; byte < 256; byte++) {
    if (counts[byte] == 0)
      continue;
    if (byte < ' ' && !g_ascii_isspace (byte) && byte != '\033' && !wide)
      return FALSE;
    total += counts[byte];
    foreign += byte > '~' ? counts[byte] : 0;
    used++;
    lowest = MIN (lowest, byte);
    highest = MAX (highest, byte);
  }
  separators = counts[' '] + counts['\n'] + counts[','];
  /* Quiet noise can be printable too, but it leaves no holes in its histogram. */
  return used >= 5 && 10 * used < 9 * (highest - lowest) && separators * 200 >= total &&
         (foreign * 3 < total || valid_end - (const char *) bytes + 4 > (gssize) size);
}

gboolean
cxav_bytes_are_quiet (const guint8 *bytes, gsize size)
{
  float values[QUIET_SAMPLES];

  for (int format = CXAV_SAMPLE_U8; format < CXAV_SAMPLE_F32; format++) {
    const CxavSampleInfo *info = cxav_sample_info (format);
    int count = (int) MIN (size / info->size, QUIET_SAMPLES);

    cxav_kernels ()->to_float (values, bytes, format, count, 0);
    if (cxav_quantile (values, count, 1) - cxav_quantile (values, count, 0) <
        (info->max - info->min) / 8)
      return TRUE;
  }
  return FALSE;
}

/* In every short block FM is one pure tone of much the same strength, at a frequency that varies
 * from block to block. Noise is no tone, and interference does not vary. */
static gboolean
samples_are_fm (const guint8 *bytes, gsize size, CxavSampleFormat format)
{
  const CxavSampleInfo *info = cxav_sample_info (format);
  const float least_swing = format == CXAV_SAMPLE_F32 ? 1e-6f : info->size == 1 ? 3 : 48;
  float x[FM_BLOCK + 3], swings[FM_BLOCKS], impurities[FM_BLOCKS], angles[FM_BLOCKS], swing, angle;

  if (size < G_N_ELEMENTS (x) * FM_BLOCKS * info->size)
    return FALSE;
  for (int block = 0; block < FM_BLOCKS; block++) {
    double power = 1e-30, cross = 0, outer = 1e-30;

    cxav_kernels ()->to_float (x, bytes + block * G_N_ELEMENTS (x) * info->size, format,
                               G_N_ELEMENTS (x), 0);
    /* Differences drop the offset, a tape's colour-under signal and a disc's sound. For a tone,
     * each is a fixed multiple of the sum of its neighbours. */
    for (int i = 0; i < FM_BLOCK; i++) {
      double middle = x[i + 2] - x[i + 1], around = x[i + 3] - x[i + 2] + x[i + 1] - x[i];

      power += middle * middle;
      cross += middle * around;
      outer += around * around;
    }
    swings[block] = (float) sqrt (power / FM_BLOCK);
    impurities[block] = (float) ((outer - cross * cross / power) / power);
    angles[block] = (float) acos (CLAMP (cross / power / 2, -1, 1));
  }
  swing = cxav_quantile (swings, FM_BLOCKS, 0.5);
  angle = cxav_quantile (angles, FM_BLOCKS, 0.5);
  return swing > least_swing && cxav_quantile (swings, FM_BLOCKS, 0.05) > 0.5f * swing &&
         cxav_quantile (impurities, FM_BLOCKS, 0.5) < 0.2f * MIN (angle * angle, 1) &&
         angle > 0.1f &&
         cxav_quantile (angles, FM_BLOCKS, 0.98) - cxav_quantile (angles, FM_BLOCKS, 0.02) >
             0.03f * angle;
}

gboolean
cxav_bytes_are_fm (const guint8 *bytes, gsize size)
{
  for (int format = CXAV_SAMPLE_U8; format < CXAV_N_SAMPLE_FORMATS; format++) {
    if (samples_are_fm (bytes, size, format))
      return TRUE;
  }
  return FALSE;
}
