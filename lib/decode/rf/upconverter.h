/* Puts a row's complex baseband on a carrier, and raises its rate from the cells' to the luma's. */
#pragma once

#include "decode/rf/under-filter.h"

#define CXAV_BASEBAND_PAD CXAV_FM_MAX_LANES

/* A row's cells, from cxav_under_origin() on. They follow a pad, and another follows them. */
typedef struct {
  _Alignas(64) float re[CXAV_MAX_ROW_CELLS + 2 * CXAV_BASEBAND_PAD];
  float im[CXAV_MAX_ROW_CELLS + 2 * CXAV_BASEBAND_PAD];
} CxavBaseband;

typedef struct {
  gboolean squares;
  float low_pass[CXAV_UP_TAPS][CXAV_FM_CELL];
  CxavUpTaps taps;
} CxavUpconverter;

/* With an even number of taps, up to CXAV_UP_TAPS. It may take the square of the baseband. */
void cxav_upconverter_init (CxavUpconverter *upconverter, int n_taps, gboolean squares);

/* For carriers of about so many cycles in a luma sample. */
void cxav_upconverter_tune (CxavUpconverter *upconverter, double cycles);

/* Writes the real part of the product, or adds it, to `count` luma samples from the row's origin
 * on.
 */
void cxav_upconverter_run (const CxavUpconverter *upconverter, const CxavBaseband *band,
                           const CxavRow *row, CxavMixer carrier, gboolean adds, gint16 *dst,
                           int count);
