/* Turns fields into pictures: Y/C separation, colour demodulation and the picture controls. */
#pragma once

#include "image/colour.h"
#include "tbc/field.h"

/* The values are those of the `comb` property: append only. */
typedef enum {
  CXAV_COMB_AUTO,
  CXAV_COMB_NOTCH,
  CXAV_COMB_2_LINE,
  CXAV_COMB_3_LINE,
  CXAV_COMB_5_LINE,
} CxavCombMode;

typedef struct {
  CxavCombMode comb;
  CxavBalance balance;
} CxavPictureParams;

#define CXAV_PICTURE_PARAMS_DEFAULT ((CxavPictureParams){ CXAV_COMB_AUTO, CXAV_BALANCE_NEUTRAL })

typedef struct CxavComb CxavComb;

/* 0 threads means one for each core. The picture is the same for any number. */
CXAV_PRIVATE CxavComb *cxav_comb_new (guint n_threads);
CXAV_PRIVATE void cxav_comb_free (CxavComb *comb);

/* Writes every second row of the frame, and returns the first of them, 0 or 1. Allocates only when
 * the field's sample rate changes. */
CXAV_PRIVATE int cxav_comb_render (CxavComb *comb, const CxavField *field,
                                   const CxavPictureParams *params, const CxavFrame *frame);
