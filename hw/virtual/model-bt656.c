#include "virtual/model-bt656.h"

#include <string.h>

#define ACTIVE_WORDS (2 * CXAV_PICTURE_WIDTH)
#define MAX_WORDS 1728 /* in a line */

static gboolean
is_in_second_field (const CxavRaster *raster, int line)
{
  return raster->lines == 525 ? line < 4 || line > 265 : line > 312;
}

static gboolean
is_blanked (const CxavRaster *raster, int line)
{
  return raster->lines == 525 ? line < 20 || (line > 263 && line < 283)
                              : line < 23 || (line > 310 && line < 336) || line > 623;
}

/* The flags F, V and H, and the four bits that protect them. */
static void
put_timing_code (guint8 *words, int f, int v, int h)
{
  words[0] = 0xFF;
  words[1] = words[2] = 0;
  words[3] = (guint8) (0x80 | f << 6 | v << 5 | h << 4 | (v ^ h) << 3 | (f ^ h) << 2 |
                       (f ^ v) << 1 | (f ^ v ^ h));
}

/* The preamble takes the place of the first samples. The rest avoid the timing codes' values. */
static void
put_raw_samples (guint8 *words, const CxavField *field, int row, const CxavPolyphase *filter)
{
  static const guint8 preamble[] = { 0x00, 0xFF, 0xFF, 0x60 };
  const CxavRaster *raster = field->standard->raster;

  cxav_vbi_sample_line (field, row, filter, 2 * raster->line_pixels, 2 * raster->picture_start,
                        ACTIVE_WORDS, words);
  for (int i = 0; i < ACTIVE_WORDS; i++)
    words[i] = CLAMP (words[i], 1, 254);
  memcpy (words, preamble, sizeof preamble);
}

void
cxav_model_bt656_put_field (CxavModel *model, const CxavCompanionView *view, const CxavField *field,
                            const CxavPolyphase *filter)
{
  const CxavRaster *raster = field->standard->raster;
  const int first = field->first_field ? 1 : raster->field_rows + 1;
  const int last = field->first_field ? raster->field_rows : raster->lines;
  const int n_words = 2 * raster->line_pixels, active = n_words - ACTIVE_WORDS;
  guint8 words[MAX_WORDS];

  for (int line = first; model->bt656_file.file && line <= last; line++) {
    const int f = is_in_second_field (raster, line), v = is_blanked (raster, line);

    model->bt656_has_begun |= field->first_field && !f;
    if (!model->bt656_has_begun)
      continue;
    for (int i = 0; i < n_words; i++)
      words[i] = i % 2 ? 0x10 : 0x80;
    put_timing_code (words, f, v, 1);
    put_timing_code (words + active - 4, f, v, 0);
    if (line - first < view->raw_rows[!field->first_field])
      put_raw_samples (words + active, field, line - first, filter);
    cxav_model_file_write (&model->bt656_file, words, n_words);
  }
}
