/* Rows of an image as floats in another colour space. */
#pragma once

#include "image/affine.h"

#define CXAV_COLOUR_ROW_PAD 48

/* Three rows of values at every pixel: white is 1, and Cb and Cr lie within +-0.5. Filters may read
 * CXAV_COLOUR_ROW_PAD floats before and after each. */
typedef struct {
  int width;
  float *rows[3], *spare;
  gint16 *levels[3];
} CxavColourRows;

CxavColourRows *cxav_colour_rows_new (int width);
void cxav_colour_rows_free (CxavColourRows *rows);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavColourRows, cxav_colour_rows_free)

/* Whether chroma has the width of luma or half of it, which the next two need. */
gboolean cxav_image_has_usual_chroma (const CxavImage *image);

/* In the image's own matrix. Chroma of half the width is widened with `upsampling`, unless that is
 * NULL. */
void cxav_colour_rows_read (CxavColourRows *rows, const CxavImage *image, int row,
                            const float upsampling[2][CXAV_TAP_BLOCK]);

/* The image's chroma must have all its rows. Colours beyond RGB lose saturation, and keep their
 * hue. Spoils the rows. */
void cxav_colour_rows_write (CxavColourRows *rows, const CxavImage *image, int row);

void cxav_colour_rows_transform (CxavColourRows *rows, const CxavAffine *affine);

/* Between two images of one size. */
void cxav_image_convert (const CxavImage *dst, const CxavImage *src, const CxavBalance *balance,
                         CxavColourRows *rows);

/* One of the eight bars, from white to black, as R, G and B: white at 100 % and colours at 75 %. */
void cxav_colour_bar (int bar, float rgb[3]);
