#include "vbi/lines.h"

#include <math.h>
#include <string.h>

void
cxav_vbi_sample_line (const CxavField *field, int row, const CxavPolyphase *filter, double per_line,
                      int offset, int count, guint8 *dst)
{
  const int in_line = MIN (MIN (count, (int) per_line - offset), CXAV_VBI_MAX_SAMPLES);
  float levels[CXAV_VBI_MAX_SAMPLES];
  CxavRowSamples loaded;

  memset (dst, CXAV_VBI_BLANKING, count);
  if (row >= field->n_rows || in_line <= 0)
    return;
  cxav_field_load_row (field, 0, row, offset / per_line, 1, filter, &loaded);
  cxav_row_resample (&loaded, filter, offset / per_line, 1 / per_line, in_line, levels);
  for (int x = 0; x < in_line; x++)
    dst[x] = (guint8) CLAMP (
        CXAV_VBI_BLANKING + 0.5f + levels[x] * (CXAV_VBI_WHITE - CXAV_VBI_BLANKING), 0, 255);
}

CxavVbiLayout
cxav_vbi_layout_default (const CxavRaster *raster)
{
  if (raster->lines == 525)
    return (CxavVbiLayout){ 2 * CXAV_PIXEL_RATE, 244, 1456, { 10, 273 }, { 12, 12 } };
  return (CxavVbiLayout){ 2 * CXAV_PIXEL_RATE, 244, 1456, { 6, 319 }, { 18, 18 } };
}
