#include "decode/quality/clipping.h"

#include <math.h>

#define GOLDEN_RATIO 0.6180339887
#define TOP_WORD 0xFFC0 /* ten bits at the top of sixteen end here */

int
cxav_probed_row (const CxavField *field, int index)
{
  const CxavRaster *raster = field->standard->raster;
  const double number = round (2 * field->start * cxav_raster_line_hz (raster) / raster->lines);
  const double turns = number * GOLDEN_RATIO;

  return MIN ((int) ((index + turns - floor (turns)) * field->n_rows / CXAV_PROBED_ROWS),
              field->n_rows - 1);
}

/* Nearly always there is nothing to count, which the extremes tell at a fifth of the cost. `sign`
 * is the top bit if the samples have a sign. */
#define DEFINE_COUNTER(name, Type, top)                                                            \
  static void name (const Type *codes, int count, Type sign, int counts[2])                        \
  {                                                                                                \
    Type lowest = (top), highest = 0;                                                              \
                                                                                                   \
    for (int i = 0; i < count; i++) {                                                              \
      const Type code = codes[i] ^ sign;                                                           \
                                                                                                   \
      lowest = MIN (lowest, code);                                                                 \
      highest = MAX (highest, code);                                                               \
    }                                                                                              \
    if (lowest > 0 && highest < (top))                                                             \
      return;                                                                                      \
    for (int i = 0; i < count; i++) {                                                              \
      counts[0] += (Type) (codes[i] ^ sign) == 0;                                                  \
      counts[1] += (Type) (codes[i] ^ sign) >= (top);                                              \
    }                                                                                              \
  }

/* Samples may lie at any address. */
typedef guint16 __attribute__ ((aligned (1))) Word;

DEFINE_COUNTER (count_bytes, guint8, G_MAXUINT8)
DEFINE_COUNTER (count_words, Word, TOP_WORD)

void
cxav_measure_clipping (const CxavSamples *samples, int step, const CxavField *field,
                       float clipped[2])
{
  const gboolean has_sign = cxav_sample_middle (samples->format) == 0;
  guint16 scratch[CXAV_MAX_ROW_SAMPLES];
  int counts[2] = { 0 }, total = 0;

  for (int i = 0; i < CXAV_PROBED_ROWS && samples->format != CXAV_SAMPLE_F32; i++) {
    const CxavRow *row = &field->rows[cxav_probed_row (field, i)];
    const gint64 start = (gint64) (row->start * step);
    const int count = (int) MIN (row->length * step, CXAV_MAX_ROW_SAMPLES);
    gconstpointer codes;

    if (start < samples->first || start + count > samples->end)
      continue;
    codes = cxav_samples_read (samples, start, count, scratch);
    if (cxav_sample_size (samples->format) == 1)
      count_bytes (codes, count, has_sign ? 0x80 : 0, counts);
    else
      count_words (codes, count, has_sign ? 0x8000 : 0, counts);
    total += count;
  }
  for (int end = 0; end < 2; end++)
    clipped[end] = total > 0 ? (float) counts[end] / (float) total : NAN;
}
