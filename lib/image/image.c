#include "image/image.h"

static const struct {
  int bytes;
  CxavMatrix matrix;
  struct {
    int offset, step, bits, shift;
  } components[3];
} layouts[] = {
  [CXAV_LAYOUT_LEVELS] = { 2,
                           CXAV_MATRIX_601,
                           { { 0, 2, 14, 0 }, { 0, 2, 14, 0 }, { 0, 2, 14, 0 } } },
  [CXAV_LAYOUT_XRGB8888] = { 4,
                             CXAV_MATRIX_RGB,
                             { { 2, 4, 8, 0 }, { 1, 4, 8, 0 }, { 0, 4, 8, 0 } } },
  [CXAV_LAYOUT_RGB565] = { 2,
                           CXAV_MATRIX_RGB,
                           { { 0, 2, 5, 11 }, { 0, 2, 6, 5 }, { 0, 2, 5, 0 } } },
  [CXAV_LAYOUT_YUYV] = { 2, CXAV_MATRIX_601, { { 0, 2, 8, 0 }, { 1, 4, 8, 0 }, { 3, 4, 8, 0 } } },
  [CXAV_LAYOUT_UYVY] = { 2, CXAV_MATRIX_601, { { 1, 2, 8, 0 }, { 0, 4, 8, 0 }, { 2, 4, 8, 0 } } },
};

static const gint16 opaque[] = { [0 ... CXAV_IMAGE_MAX_SIZE - 1] = 1 << CXAV_LEVEL_BITS };

int
cxav_layout_pixel_bytes (CxavImageLayout layout)
{
  return layouts[layout].bytes;
}

static CxavImage
wrap (CxavImageLayout layout, int width, int height, guint8 *data, gssize stride)
{
  CxavImage image = { .width = width,
                      .height = height,
                      .n_components = 3,
                      .matrix = layouts[layout].matrix,
                      .full_range = layouts[layout].matrix == CXAV_MATRIX_RGB };

  for (int c = 0; c < 3; c++) {
    const int step = layouts[layout].components[c].step;
    const gssize plane = layout == CXAV_LAYOUT_LEVELS ? c * stride * height : 0;

    image.components[c] = (CxavComponent){ data + plane + layouts[layout].components[c].offset,
                                           stride,
                                           step,
                                           width * layouts[layout].bytes / step,
                                           height,
                                           layouts[layout].components[c].bits,
                                           layouts[layout].components[c].shift,
                                           layouts[layout].components[c].bits != 8,
                                           0,
                                           layout == CXAV_LAYOUT_XRGB8888 && c == 0 };
  }
  return image;
}

CxavImage
cxav_image_from_frame (const CxavFrame *frame)
{
  const gboolean words = frame->format == CXAV_PIXEL_I422_10;
  CxavImage image = { .width = frame->width,
                      .height = frame->height,
                      .n_components = 3,
                      .interlaced = !frame->progressive };

  if (frame->format == CXAV_PIXEL_UYVY || frame->format == CXAV_PIXEL_YUY2) {
    image = wrap (frame->format == CXAV_PIXEL_UYVY ? CXAV_LAYOUT_UYVY : CXAV_LAYOUT_YUYV,
                  frame->width, frame->height, frame->planes[0], frame->strides[0]);
    image.interlaced = !frame->progressive;
    return image;
  }
  for (int c = 0; c < 3; c++)
    image.components[c] =
        (CxavComponent){ frame->planes[c],
                         frame->strides[c],
                         words ? 2 : 1,
                         frame->width / (c > 0 ? 2 : 1),
                         frame->height / (c > 0 && frame->format == CXAV_PIXEL_I420 ? 2 : 1),
                         words ? 10 : 8,
                         0,
                         words,
                         0,
                         0 };
  return image;
}

CxavComponent
cxav_component_field (const CxavComponent *component, int parity)
{
  CxavComponent field = *component;

  field.data += parity * field.stride;
  field.stride *= 2;
  field.height = (field.height - parity + 1) / 2;
  return field;
}

CxavImage
cxav_image_field (const CxavImage *image, int parity)
{
  CxavImage field = *image;

  for (int c = 0; c < image->n_components; c++)
    field.components[c] = cxav_component_field (&image->components[c], parity);
  field.height = field.components[0].height;
  field.interlaced = FALSE;
  return field;
}

CxavImage *
cxav_canvas_reset (CxavCanvas *canvas, CxavImageLayout layout, int width, int height)
{
  const gssize stride = (gssize) width * layouts[layout].bytes;
  const gsize size = stride * height * (layout == CXAV_LAYOUT_LEVELS ? 3 : 1);

  if (size != canvas->size) {
    g_free (canvas->memory);
    canvas->memory = g_malloc0 (size);
    canvas->size = size;
  }
  canvas->image = wrap (layout, width, height, canvas->memory, stride);
  return &canvas->image;
}

CxavImage *
cxav_canvas_reset_like (CxavCanvas *canvas, const CxavImage *like, int width, int height)
{
  CxavImage *image = cxav_canvas_reset (canvas, CXAV_LAYOUT_LEVELS, width, height);

  image->n_components = MIN (like->n_components, 3);
  image->matrix = like->matrix;
  image->full_range = like->full_range;
  image->interlaced = like->interlaced;
  for (int c = 0; c < 3; c++)
    image->components[c].source_bits = like->components[c].source_bits
                                           ? like->components[c].source_bits
                                           : like->components[c].bits;
  return image;
}

void
cxav_canvas_clear (CxavCanvas *canvas)
{
  g_free (canvas->memory);
  *canvas = (CxavCanvas){ 0 };
}

static gboolean
has_plain_words (const CxavComponent *component, const guint8 *row)
{
  return component->step == 2 && component->shift == 0 && component->bits > 8 &&
         component->bits <= CXAV_LEVEL_BITS && (guintptr) row % 2 == 0;
}

void
cxav_component_load (const CxavComponent *component, int row, gint16 *levels)
{
  const guint8 *src = component->data + row * component->stride;

  if (!component->in_word) {
    cxav_row_kernels ()->load_bytes (levels, src, component->step, component->width);
  } else if (has_plain_words (component, src)) {
    cxav_row_kernels ()->load_words (levels, (const guint16 *) src, component->bits,
                                     component->width);
  } else {
    for (int x = 0; x < component->width; x++, src += component->step) {
      const guint32 code =
          (src[0] | src[1] << 8) >> component->shift & ((1u << component->bits) - 1);

      levels[x] = (gint16) (code << CXAV_LEVEL_BITS >> component->bits);
    }
  }
}

void
cxav_component_store (const CxavComponent *component, int row, const gint16 *levels)
{
  guint8 *dst = component->data + row * component->stride;
  const int max = (1 << component->bits) - 1;

  if (!component->in_word) {
    cxav_row_kernels ()->store_bytes (dst, levels, component->step, component->width);
    if (component->spare != 0)
      cxav_row_kernels ()->store_bytes (dst + component->spare, opaque, component->step,
                                        component->width);
  } else if (has_plain_words (component, dst)) {
    cxav_row_kernels ()->store_words ((guint16 *) dst, levels, component->bits, component->width);
  } else {
    for (int x = 0; x < component->width; x++, dst += component->step) {
      const gint64 code =
          ((gint64) levels[x] * (max + 1) + (1 << (CXAV_LEVEL_BITS - 1))) >> CXAV_LEVEL_BITS;
      const int word = ((dst[0] | dst[1] << 8) & ~(max << component->shift)) |
                       (int) CLAMP (code, 0, max) << component->shift;

      dst[0] = (guint8) word;
      dst[1] = (guint8) (word >> 8);
    }
  }
}

gboolean
cxav_image_has_quads (const CxavImage *image)
{
  const CxavComponent *parts = image->components;

  for (int c = 0; c < image->n_components; c++) {
    if (parts[c].in_word || parts[c].step != 4 || parts[c].width != image->width ||
        parts[c].stride % 4 != 0 || (guintptr) parts[c].data / 4 != (guintptr) parts[0].data / 4)
      return FALSE;
  }
  return image->n_components >= 3;
}

void
cxav_components_store (const CxavComponent *components, int count, int row,
                       const gint16 *const *levels)
{
  const gint16 *rows[4] = { opaque, opaque, opaque, opaque };

  if (count == 1) {
    cxav_component_store (components, row, levels[0]);
    return;
  }
  for (int c = 0; c < count; c++)
    rows[(guintptr) components[c].data % 4] = levels[c];
  cxav_row_kernels ()->store_quads (components->data - (guintptr) components->data % 4 +
                                        row * components->stride,
                                    rows, components->width);
}

CxavLevelScale
cxav_image_scale_of (const CxavImage *image, int component)
{
  const float code = 1 << (CXAV_LEVEL_BITS - 8);
  const CxavComponent *part = &image->components[component];
  const float full =
      (1 << CXAV_LEVEL_BITS) *
      (1 - 1.f / (float) (1 << (part->source_bits ? part->source_bits : part->bits)));

  if (image->matrix != CXAV_MATRIX_RGB && (component == 1 || component == 2))
    return (CxavLevelScale){ 128 * code, image->full_range ? full : 224 * code };
  return image->full_range || component == 3 ? (CxavLevelScale){ 0, full }
                                             : (CxavLevelScale){ 16 * code, 219 * code };
}
