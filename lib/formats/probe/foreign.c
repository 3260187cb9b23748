#include "formats/probe/foreign.h"

#include "core/text.h"
#include "dsp/kernels.h"
#include "dsp/series.h"

#include <string.h>

#define TEXT_BYTES 65536
#define REPLACEMENT_CHARACTER 0xFFFD
#define QUIET_SAMPLES CXAV_MAX_RANKED

gboolean
cxav_bytes_are_text (const guint8 *bytes, gsize size)
{
  g_autoptr (GString) text = cxav_text_from_bytes (bytes, MIN (size, TEXT_BYTES));
  gsize counts[128] = { 0 }, total = 0, invalid = 0, separators;
  int used = 0, lowest = 127, highest = 0;

  for (const char *at = text->str; at < text->str + text->len; at = g_utf8_next_char (at)) {
    const gunichar character = g_utf8_get_char (at);

    if (character < ' ' && !g_ascii_isspace (character) && character != '\033')
      return FALSE;
    total++;
    invalid += character == REPLACEMENT_CHARACTER;
    if (character < G_N_ELEMENTS (counts)) {
      used += counts[character]++ == 0;
      lowest = MIN (lowest, (int) character);
      highest = MAX (highest, (int) character);
    }
  }
  separators = counts[' '] + counts['\n'] + counts[','];
  /* Quiet noise can be printable too, but it leaves no holes in its histogram. */
  return used >= 5 && 10 * used < 9 * (highest - lowest) && separators * 200 >= total &&
         invalid * 3 < total;
}

gboolean
cxav_bytes_start_video_file (const guint8 *bytes, gsize size)
{
  return size >= 12 &&
         (memcmp (bytes, "\x1A\x45\xDF\xA3", 4) == 0 || memcmp (bytes + 4, "ftyp", 4) == 0 ||
          memcmp (bytes + 8, "AVI ", 4) == 0 || memcmp (bytes, "YUV4MPEG2", 9) == 0);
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
