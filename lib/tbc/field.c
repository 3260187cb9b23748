#include "tbc/field.h"

#include "dsp/filter.h"

#include <math.h>

#define WHITE 12288 /* leaves room for 2.6 times white */

void
cxav_field_load_row (const CxavField *field, int row, double from, double to,
                     const CxavPolyphase *filter, CxavRowSamples *loaded)
{
  const CxavRow *line = &field->rows[row];
  gint64 first = (gint64) floor (line->start + from * line->length) - filter->taps / 2 - 1;
  int count = (int) ((to - from) * line->length) + filter->taps + 5;

  g_assert (count <= CXAV_MAX_ROW_SAMPLES);
  loaded->origin = line->start - (double) first;
  loaded->length = line->length;
  cxav_samples_to_int16 (&field->samples, first, count, line->blanking, field->gain * WHITE,
                         loaded->values);
}

void
cxav_row_resample (const CxavRowSamples *loaded, const CxavPolyphase *filter, double from,
                   double step, int count, float *dst)
{
  cxav_interpolate (filter, dst, count, loaded->values, loaded->origin + from * loaded->length,
                    step * loaded->length, 1.f / WHITE);
}
