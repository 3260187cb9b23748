/* A picture in any layout of up to 16 bits. Each component's rows load and store as 14-bit levels
 * (see row-kernels.h). */
#pragma once

#include "dsp/row-kernels.h"
#include "image/frame.h"

#define CXAV_IMAGE_MAX_SIZE 8192
#define CXAV_MAX_COMPONENTS 4

typedef struct {
  guint8 *data; /* the first sample */
  gssize stride;
  int step; /* bytes between samples */
  int width, height;
  int bits, shift; /* in a byte, or in a little-endian word if `in_word` */
  gboolean in_word;
  int source_bits; /* bits of the original, if this is a deeper copy; sets full-range white */
  /* From `data` to a byte of the pixel that no component uses, or 0. A store makes it opaque, as
   * some converters take it for alpha. */
  int spare;
} CxavComponent;

typedef enum {
  CXAV_MATRIX_601,
  CXAV_MATRIX_709,
  CXAV_MATRIX_2020,
  CXAV_MATRIX_RGB
} CxavMatrix;

/* Y, Cb, Cr or R, G, B, and then alpha; or Y alone. Chroma lies on the even pixels unless
 * `centred`. */
typedef struct {
  int width, height, n_components;
  CxavComponent components[CXAV_MAX_COMPONENTS];
  CxavMatrix matrix;
  gboolean full_range, centred;
  gboolean interlaced;
} CxavImage;

typedef enum {
  CXAV_LAYOUT_LEVELS, /* three planes of words */
  CXAV_LAYOUT_XRGB8888,
  CXAV_LAYOUT_RGB565,
  CXAV_LAYOUT_YUYV,
  CXAV_LAYOUT_UYVY,
} CxavImageLayout;

/* Bytes a pixel, in the first plane. */
int cxav_layout_pixel_bytes (CxavImageLayout layout);

/* A view of a frame in any format but v210. */
CXAV_PRIVATE CxavImage cxav_image_from_frame (const CxavFrame *frame);

/* One field as a picture of its own. */
CxavComponent cxav_component_field (const CxavComponent *component, int parity);
CxavImage cxav_image_field (const CxavImage *image, int parity);

/* An image in memory of its own, without gaps between rows. Start with all zeros. */
typedef struct {
  CxavImage image;
  guint8 *memory;
  gsize size;
} CxavCanvas;

/* The memory is kept if it has the right size. */
CxavImage *cxav_canvas_reset (CxavCanvas *canvas, CxavImageLayout layout, int width, int height);
/* Makes it an image of levels in the colour space of `like`, without alpha. */
CxavImage *cxav_canvas_reset_like (CxavCanvas *canvas, const CxavImage *like, int width,
                                   int height);
void cxav_canvas_clear (CxavCanvas *canvas);

void cxav_component_load (const CxavComponent *component, int row, gint16 *levels);
void cxav_component_store (const CxavComponent *component, int row, const gint16 *levels);

/* Whether each pixel is four aligned bytes that hold all its components. */
gboolean cxav_image_has_quads (const CxavImage *image);
/* Stores a row of one component, or of all components if cxav_image_has_quads(). */
void cxav_components_store (const CxavComponent *components, int count, int row,
                            const gint16 *const *levels);

/* level = zero + span * value, where white is 1, and Cb and Cr lie within +-0.5. */
typedef struct {
  float zero, span;
} CxavLevelScale;

CxavLevelScale cxav_image_scale_of (const CxavImage *image, int component);
