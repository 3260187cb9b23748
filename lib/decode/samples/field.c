#include "decode/samples/field.h"

#include "dsp/filter.h"

#include <math.h>

#define FLOAT_WHITE 12288 /* leaves room for 2.6 times white */

void
cxav_field_load_samples (const CxavField *field, int channel, int row, gint64 first, int count,
                         CxavRowSamples *loaded)
{
  const CxavRow *line = &field->rows[row];
  const float blanking = channel > 0 ? field->others[channel - 1].zeros[row] : line->blanking;
  /* Integers go into the filter as they are, which is exact and costs least. */
  const CxavSampleFormat format = field->samples.format;
  const float zero = format == CXAV_SAMPLE_F32 ? blanking : cxav_sample_int16_zero (format);
  const float scale = format == CXAV_SAMPLE_F32 ? field->gain * FLOAT_WHITE : 1;

  g_assert (count <= CXAV_MAX_ROW_SAMPLES);
  loaded->origin = line->start - (double) first;
  loaded->length = line->length;
  loaded->gain = field->gain / scale;
  loaded->offset = (zero - blanking) * field->gain;
  cxav_samples_to_int16 (cxav_field_channel (field, channel), first, count, zero, scale,
                         loaded->values);
}

/* Rows are read in order, and the next one can arrive while this one is resampled. Unless it is
 * inlined, GCC drops it as having no effect. */
static inline __attribute__ ((always_inline)) void
prefetch (const CxavSamples *samples, gint64 first, int count)
{
  const guint8 *data = cxav_samples_peek (samples, first, count);

  for (int i = 0; data && i < count * cxav_sample_size (samples->format); i += 64)
    __builtin_prefetch (data + i);
}

void
cxav_field_load_row (const CxavField *field, int channel, int row, double from, double to,
                     const CxavPolyphase *filter, CxavRowSamples *loaded)
{
  const CxavRow *line = &field->rows[row];

  cxav_field_load_samples (field, channel, row,
                           cxav_floor (line->start + from * line->length) - filter->taps / 2 - 1,
                           (int) ((to - from) * line->length) + filter->taps + 5, loaded);
  prefetch (cxav_field_channel (field, channel), (gint64) (line->start + (1 + from) * line->length),
            (int) ((to - from) * line->length) + filter->taps);
}

static CxavResampling
row_resampling (const CxavRowSamples *loaded, const CxavPolyphase *filter, double from, double step,
                float white)
{
  return cxav_resampling_at (filter, loaded->values, loaded->origin + from * loaded->length,
                             step * loaded->length, white * loaded->gain, white * loaded->offset);
}

void
cxav_row_resample (const CxavRowSamples *loaded, const CxavPolyphase *filter, double from,
                   double step, int count, float *dst)
{
  CxavResampling resampling = row_resampling (loaded, filter, from, step, 1);

  cxav_kernels ()->resample (dst, count, &resampling);
}

void
cxav_row_resample_levels (const CxavRowSamples *loaded, const CxavPolyphase *filter, double from,
                          double step, int count, gint16 *dst)
{
  CxavResampling resampling = row_resampling (loaded, filter, from, step, CXAV_WHITE);

  cxav_kernels ()->resample_levels (dst, count, &resampling);
}
