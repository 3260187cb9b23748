#include "image/scaler.h"

#include "dsp/filter.h"
#include "image/colour.h"

#include <math.h>
#include <string.h>

#define MOST_TAPS 512
#define UNITY (1 << CXAV_LEVEL_BITS)

/* One direction of one component or field. Sample n covers the positions from n to n + 1. */
typedef struct {
  double from, length; /* of the source */
  double to, size;     /* of its place in the output */
  double shift;        /* added to source positions, for samples that lie off their centres */
  int n_in, n_out;
  int taps, clean_taps; /* see CxavScaling; the second is for its 0 */
  int block;            /* the taps are padded to a multiple of this */
} AxisShape;

/* Outputs from `begin` to before `end` show some of the picture. */
typedef struct {
  AxisShape shape;
  int begin, end, n_taps;
  gboolean copies; /* each output is one input */
  gint32 *first;
  gint16 *taps;
} Axis;

struct CxavScaler {
  Axis across[CXAV_MAX_COMPONENTS], down[CXAV_MAX_COMPONENTS][2];
  CxavRowWindow window;
  gint16 wide[CXAV_IMAGE_MAX_SIZE + MOST_TAPS], out[CXAV_IMAGE_MAX_SIZE],
      border[CXAV_IMAGE_MAX_SIZE];
};

CxavScaler *
cxav_scaler_new (void)
{
  return g_new0 (CxavScaler, 1);
}

static void
clear_axis (Axis *axis)
{
  g_free (axis->first);
  g_aligned_free (axis->taps);
}

void
cxav_scaler_free (CxavScaler *scaler)
{
  for (int c = 0; c < CXAV_MAX_COMPONENTS; c++) {
    clear_axis (&scaler->across[c]);
    clear_axis (&scaler->down[c][0]);
    clear_axis (&scaler->down[c][1]);
  }
  cxav_row_window_clear (&scaler->window);
  g_free (scaler);
}

/* A windowed sinc. */
typedef struct {
  double reach, cutoff, beta;
} Response;

static Response
choose_response (const AxisShape *shape)
{
  const double step = shape->length / shape->size, shrink = MAX (step, 1);
  const double reach = shape->clean_taps / 2.0 * MAX (shrink * 3 / 4, 1);

  if (shape->taps > 0 || step <= 1)
    return (Response){ MIN ((shape->taps > 0 ? shape->taps : 8) / 2.0 * shrink, MOST_TAPS / 2.0),
                       0.5 / shrink, 3.5 };
  /* The cut-off lies so far below half the output's rate that the stop band begins there. */
  return (Response){ MIN (reach, MOST_TAPS / 2.0), 0.5 / shrink - 0.45 / reach, 3.5 };
}

static void
design_output (Axis *axis, int index, Response response, int used)
{
  const AxisShape *shape = &axis->shape;
  const double centre =
      shape->from + (index + 0.5 - shape->to) * shape->length / shape->size - 0.5 + shape->shift;
  const int lowest = CLAMP ((int) floor (shape->from + 0.25), 0, shape->n_in - 1);
  const int highest =
      CLAMP ((int) ceil (shape->from + shape->length - 0.25) - 1, lowest, shape->n_in - 1);
  const int start =
      axis->copies ? (int) lround (centre) : (int) floor (centre - response.reach) + 1;
  const int first = MAX (MIN (start, highest + 1 - used), lowest);
  gint16 *taps = axis->taps + (gsize) (index - axis->begin) * axis->n_taps;
  double exact[MOST_TAPS] = { 0 };

  /* Beyond its ends the source repeats its last sample. */
  for (int k = start; k < start + used; k++) {
    if (axis->copies || fabs (k - centre) < response.reach)
      exact[CLAMP (k, lowest, highest) - first] +=
          axis->copies
              ? 1
              : cxav_windowed_sinc (k - centre, response.reach, response.cutoff, response.beta);
  }
  axis->first[index - axis->begin] = first;
  cxav_quantise_taps (taps, exact, axis->n_taps, UNITY);
}

static gboolean
is_same_shape (const AxisShape *a, const AxisShape *b)
{
  return a->from == b->from && a->length == b->length && a->to == b->to && a->size == b->size &&
         a->shift == b->shift && a->n_in == b->n_in && a->n_out == b->n_out && a->taps == b->taps;
}

static void
design_axis (Axis *axis, AxisShape shape)
{
  const double offset = shape.from - shape.to + shape.shift;
  const Response response = choose_response (&shape);
  int used;

  if (is_same_shape (&axis->shape, &shape))
    return;
  clear_axis (axis);
  axis->shape = shape;
  axis->begin = (int) CLAMP (floor (shape.to + 1e-6), 0, shape.n_out);
  axis->end = (int) CLAMP (ceil (shape.to + shape.size - 1e-6), axis->begin, shape.n_out);
  axis->copies = fabs (shape.length - shape.size) < 1e-6 && fabs (offset - round (offset)) < 1e-6;
  used = axis->copies ? 1 : (int) ceil (2 * response.reach - 1e-9);
  axis->n_taps = (used + shape.block - 1) / shape.block * shape.block;
  axis->first = g_new (gint32, axis->end - axis->begin + 1);
  axis->taps = g_aligned_alloc (axis->end - axis->begin + 1, axis->n_taps * sizeof *axis->taps, 64);
  for (int index = axis->begin; index < axis->end; index++)
    design_output (axis, index, response, used);
}

/* How much of an output sample the picture covers. */
static double
coverage (const Axis *axis, int index)
{
  return MIN (index + 1, axis->shape.to + axis->shape.size) - MAX (index, axis->shape.to);
}

static void
fade (gint16 *levels, int count, double share, gint16 border)
{
  for (int x = 0; share < 1 - 1e-6 && x < count; x++)
    levels[x] = (gint16) (border + (int) lround ((levels[x] - border) * share));
}

static void
filter_rows (CxavScaler *scaler, const Axis *down, int row)
{
  const gint16 *taps = down->taps + (gsize) (row - down->begin) * down->n_taps,
               *rows[MOST_TAPS + 2];
  const int first = down->first[row - down->begin];
  gint16 factors[MOST_TAPS + 2];
  int count = 0;

  for (int k = 0; k < down->n_taps; k++) {
    if (taps[k] == 0)
      continue;
    rows[count] = cxav_row_window_get (&scaler->window, first + k);
    factors[count++] = (gint16) MIN (2 * taps[k], G_MAXINT16);
    if (taps[k] >= UNITY) { /* more than a factor holds */
      rows[count] = rows[count - 1];
      factors[count++] = (gint16) (2 * taps[k] - G_MAXINT16);
    }
  }
  cxav_row_kernels ()->mix_rows (scaler->wide, rows, factors, count,
                                 scaler->window.component->width);
}

static void
scale_field (CxavScaler *scaler, const CxavComponent *dst, const CxavComponent *src,
             const Axis *across, const Axis *down)
{
  const CxavColumnFilter filter = { across->first, across->taps, across->n_taps };
  const int count = across->end - across->begin;
  const gint16 border = scaler->border[0];
  gint16 *picture = scaler->out + across->begin;

  memcpy (scaler->out, scaler->border, dst->width * sizeof border);
  cxav_row_window_reset (&scaler->window, src, down->n_taps + 1);
  for (int row = 0; row < dst->height; row++) {
    if (row < down->begin || row >= down->end || count == 0) {
      cxav_component_store (dst, row, scaler->border);
      continue;
    }
    filter_rows (scaler, down, row);
    if (across->copies && across->first[count - 1] - across->first[0] == count - 1)
      memcpy (picture, scaler->wide + across->first[0], count * sizeof border);
    else
      cxav_row_kernels ()->filter_columns (picture, scaler->wide, &filter, count);
    fade (picture, count, coverage (down, row), border);
    fade (picture, 1, coverage (across, across->begin), border);
    fade (picture + count - 1, count > 1, coverage (across, across->end - 1), border);
    cxav_component_store (dst, row, scaler->out);
  }
}

static void
fill_border (CxavScaler *scaler, const CxavImage *image, int c, guint32 argb)
{
  const CxavAffine affine = cxav_affine_between (CXAV_MATRIX_RGB, image->matrix);
  const CxavLevelScale scale = cxav_image_scale_of (image, c);
  float values[4];

  for (int k = 0; k < 4; k++)
    values[k] = (float) (argb >> (k < 3 ? 16 - 8 * k : 24) & 0xFF) / 255;
  cxav_affine_apply (&affine, values);
  scaler->border[0] = (gint16) lrintf (scale.zero + scale.span * values[c]);
  for (int x = 1; x < image->components[c].width; x++)
    scaler->border[x] = scaler->border[0];
}

/* Pixels in one of the component's samples. */
static double
span_of (int pixels, int samples)
{
  return round ((double) pixels / samples);
}

void
cxav_scaler_apply (CxavScaler *scaler, const CxavImage *dst, const CxavImage *src,
                   const CxavScaling *scaling)
{
  const CxavRect from = scaling->from, to = scaling->to;

  for (int c = 0; c < dst->n_components; c++) {
    const CxavComponent *in = &src->components[c], *out = &dst->components[c];
    const int n_fields = src->interlaced && in->height > 1 && out->height > 1 ? 2 : 1;
    const double in_x = span_of (src->width, in->width), out_x = span_of (dst->width, out->width);
    const double in_y = n_fields * span_of (src->height, in->height),
                 out_y = n_fields * span_of (dst->height, out->height);
    /* In pixels, by which samples lie left of their centres. */
    const double in_site = src->centred ? 0 : (in_x - 1) / 2,
                 out_site = dst->centred ? 0 : (out_x - 1) / 2;

    fill_border (scaler, dst, c, scaling->border);
    design_axis (&scaler->across[c],
                 (AxisShape){ from.left / in_x, from.width / in_x, to.left / out_x,
                              to.width / out_x, (in_site - out_site * from.width / to.width) / in_x,
                              in->width, out->width, scaling->taps, 16, CXAV_TAP_BLOCK });
    for (int parity = 0; parity < n_fields; parity++) {
      const int in_parity = scaling->swaps_fields ? n_fields - 1 - parity : parity;
      const CxavComponent in_field = n_fields > 1 ? cxav_component_field (in, in_parity) : *in,
                          out_field = n_fields > 1 ? cxav_component_field (out, parity) : *out;
      /* A field's rows lie a quarter of their spacing above or below their centres. */
      const double in_lift = (n_fields - 1) * (0.25 - 0.5 * in_parity),
                   out_lift = (n_fields - 1) * (0.25 - 0.5 * parity);

      design_axis (&scaler->down[c][parity],
                   (AxisShape){ from.top / in_y, from.height / in_y, to.top / out_y,
                                to.height / out_y,
                                in_lift - out_lift * out_y / in_y * from.height / to.height,
                                in_field.height, out_field.height, scaling->taps, 12, 1 });
      scale_field (scaler, &out_field, &in_field, &scaler->across[c], &scaler->down[c][parity]);
    }
  }
}
