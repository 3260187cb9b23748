/* Vertical filters that give both fields the same share of each detail. */
#pragma once

#include "image/image.h"

/* The values are those of the `flicker` property: append only. */
typedef enum {
  CXAV_FLICKER_OFF,
  CXAV_FLICKER_2_LINE,
  CXAV_FLICKER_3_LINE,
  CXAV_FLICKER_4_LINE,
  CXAV_FLICKER_5_LINE,
  CXAV_FLICKER_ADAPTIVE,
  CXAV_FLICKER_AUTO, /* for chroma: as luma */
} CxavFlickerMode;

typedef struct CxavFlicker CxavFlicker;

CXAV_PRIVATE CxavFlicker *cxav_flicker_new (void);
CXAV_PRIVATE void cxav_flicker_free (CxavFlicker *flicker);

/* The images have one layout; `dst` may be `src`. What has moved since `before`, unless that is
 * NULL, is left alone, since an interlaced picture's fields differ there for a reason. */
CXAV_PRIVATE void cxav_flicker_apply (CxavFlicker *flicker, const CxavImage *dst,
                                      const CxavImage *src, const CxavImage *before,
                                      CxavFlickerMode luma, CxavFlickerMode chroma);
