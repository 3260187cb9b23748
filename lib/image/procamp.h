/* Hue, brightness, contrast, saturation and the limits of the codes, on any image. */
#pragma once

#include "image/colour.h"

/* The values are those of the `range` property: append only. In eight-bit codes: */
typedef enum {
  CXAV_RANGE_FULL,     /* 0 to 255 */
  CXAV_RANGE_EXTENDED, /* 1 to 254 */
  CXAV_RANGE_NOMINAL,  /* from black to white, and Cb and Cr within +-0.5 */
} CxavRange;

/* The images have one size and format, and may be the same. */
CXAV_PRIVATE void cxav_procamp_apply (const CxavImage *dst, const CxavImage *src,
                                      const CxavBalance *balance, CxavRange range);
