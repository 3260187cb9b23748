#include "encode/tvout/painter.h"

#include "image/fitter.h"
#include "vbi/waveform.h"

#include <string.h>

#define WHITE 16384
#define BLACK 0xFF000000u
#define BLUE 0xFF0000BFu

struct CxavPainter {
  CxavFitter *fitters[2]; /* they take turns, so that the frame before is still there */
  CxavImage before;       /* of width 0 if there is none */
  int turn;
  CxavFlicker *flicker;
  CxavCanvas calmed, frame;
  CxavColourRows *rows;
};

CxavPainter *
cxav_painter_new (void)
{
  CxavPainter *painter = g_new0 (CxavPainter, 1);

  painter->fitters[0] = cxav_fitter_new ();
  painter->fitters[1] = cxav_fitter_new ();
  painter->flicker = cxav_flicker_new ();
  return painter;
}

void
cxav_painter_free (CxavPainter *painter)
{
  cxav_fitter_free (painter->fitters[0]);
  cxav_fitter_free (painter->fitters[1]);
  cxav_flicker_free (painter->flicker);
  cxav_canvas_clear (&painter->calmed);
  cxav_canvas_clear (&painter->frame);
  g_clear_pointer (&painter->rows, cxav_colour_rows_free);
  g_free (painter);
}

static const CxavImage *
calm (CxavPainter *painter, const CxavTvPlan *plan, const CxavImage *image)
{
  const CxavImage before = painter->before;
  const gboolean comparable = image->interlaced && before.width == image->width &&
                              before.height == image->height &&
                              before.n_components == image->n_components;
  const CxavImage *calmed =
      cxav_canvas_reset_like (&painter->calmed, image, image->width, image->height);

  cxav_flicker_apply (painter->flicker, calmed, image, comparable ? &before : NULL,
                      plan->flicker[0], plan->flicker[1]);
  painter->before = *image;
  painter->turn ^= 1;
  return calmed;
}

/* Makes the plan's blank rows black, and returns the rows between them. */
static CxavImage
blank_ends (CxavPainter *painter, const CxavTvPlan *plan, const CxavImage *frame)
{
  const int above = plan->blank_rows[0], n_blank = above + plan->blank_rows[1];
  CxavImage rest = *frame;

  rest.height -= n_blank;
  for (int i = 0; i < n_blank; i++) {
    for (int c = 0; c < 3; c++)
      memset (painter->rows->rows[c], 0, frame->width * sizeof (float));
    cxav_colour_rows_write (painter->rows, frame, i < above ? i : i + rest.height);
  }
  for (int c = 0; c < rest.n_components; c++) {
    rest.components[c].data += above * rest.components[c].stride;
    rest.components[c].height = rest.height;
  }
  return rest;
}

/* In BT.656, 0 and 255 start a sync code. */
static void
avoid_sync_codes (const CxavCanvas *frame)
{
  guint8 *const bytes = frame->memory;

  for (gsize i = 0, size = frame->size; i < size; i++)
    bytes[i] = CLAMP (bytes[i], 1, 254);
}

const CxavCanvas *
cxav_painter_paint (CxavPainter *painter, const CxavTvPlan *plan, const CxavImage *picture,
                    int field, gboolean top_first)
{
  const CxavDisplayMode *mode = &plan->display;
  const gboolean calms = plan->jobs[CXAV_JOB_FLICKER] == CXAV_BY_SOFTWARE;
  CxavFit fit = { mode->width,     mode->height - plan->blank_rows[0] - plan->blank_rows[1],
                  plan->place,     field,
                  .border = BLACK, .copies = calms };
  CxavImage *frame = cxav_canvas_reset (&painter->frame, mode->layout, mode->width, mode->height);
  const CxavImage *image;
  CxavImage shown;

  /* The display sends its even rows first. Moving a picture up by one row, if need be, puts its
   * first field on those. */
  if (picture->interlaced && field == CXAV_BOTH_FIELDS && top_first == plan->blank_rows[0] % 2) {
    fit.swaps_fields = TRUE;
    fit.place.top--;
  }
  if (plan->bypasses && plan->taken.picture.pattern == CXAV_PATTERN_BLUE_FIELD) {
    fit.place.left = mode->width;
    fit.border = BLUE;
  }
  image = cxav_fitter_apply (painter->fitters[painter->turn], picture, &fit);
  if (calms)
    image = calm (painter, plan, image);

  if (painter->rows && painter->rows->width != mode->width)
    g_clear_pointer (&painter->rows, cxav_colour_rows_free);
  if (!painter->rows)
    painter->rows = cxav_colour_rows_new (mode->width);
  if (frame->matrix != CXAV_MATRIX_RGB)
    frame->matrix = plan->matrix;
  shown = blank_ends (painter, plan, frame);
  cxav_image_convert (&shown, image, &plan->balance, painter->rows);
  if (mode->embeds_syncs && frame->matrix != CXAV_MATRIX_RGB)
    avoid_sync_codes (&painter->frame);
  return &painter->frame;
}

void
cxav_painter_add_time_code (CxavPainter *painter, const CxavTvPlan *plan, const CxavVbiData *data)
{
  const CxavStandard *standard = cxav_standard_get (plan->mode.norm);
  const CxavImage *frame = &painter->frame.image;
  const CxavAffine grey = cxav_affine_between (CXAV_MATRIX_601, frame->matrix);
  /* The chip adds its set-up to these lines too, which only YCbCr can take off again. */
  const float gain = (float) (1 / (1 - standard->setup)), black = (float) -standard->setup * gain;

  for (int row = 0; row < 2 * plan->mode.vbi_lines; row++) {
    const int line = CXAV_TV_FIRST_LINE - plan->mode.vbi_lines + row / 2 +
                     row % 2 * standard->raster->field_rows;
    gint16 levels[CXAV_PICTURE_WIDTH] = { 0 };

    for (int i = 0; i < data->n_packets; i++) {
      if (data->packets[i].line == line)
        cxav_vbi_draw (&data->packets[i], standard->raster, CXAV_PIXEL_RATE,
                       1e6 * standard->raster->picture_start / CXAV_PIXEL_RATE, WHITE, levels,
                       CXAV_PICTURE_WIDTH);
    }
    cxav_row_kernels ()->levels_to_floats (painter->rows->rows[0], levels, gain / WHITE, black,
                                           CXAV_PICTURE_WIDTH);
    for (int c = 1; c < 3; c++)
      memset (painter->rows->rows[c], 0, CXAV_PICTURE_WIDTH * sizeof (float));
    cxav_colour_rows_transform (painter->rows, &grey);
    cxav_colour_rows_write (painter->rows, frame, row);
  }
}
