/* Separates luma from chroma for a run of rows, on one thread.
 *
 * Each row is demodulated before it is combed. Chroma is then the same from row to row, whatever
 * the source does to the subcarrier, so a comb cannot harm it. Luma in the chroma band changes
 * phase from row to row, and cancels. The luma output is the composite signal minus the combed
 * chroma.
 *
 * Rows are computed on demand and kept in a ring that stays in cache. A row's result does not
 * depend on where the run starts. */
#pragma once

#include "core/choices.h"
#include "decode/comb/demodulator.h"

typedef struct CxavSeparator CxavSeparator;

/* What all threads share for one field. Start with all zeros. */
typedef struct {
  const CxavField *field;
  CxavDemodulator demodulator;
  CxavCombMode mode; /* AUTO only if the carrier is combable */
  gboolean takes_3d; /* also on top of the notch, where that stands in for AUTO */
  CxavHalfway halfway;
  gint16 narrow[CXAV_FILTER_REACH + 1];
} CxavSeparation;

/* Valid until the separator's next call. */
typedef struct {
  const CxavDemodRow *composite;
  CxavChromaRow in_luma; /* the chroma to take out of the composite signal */
  CxavChromaRow colour;  /* U and V to show */
} CxavSeparatedRow;

/* `notch_width` is in MHz at -6 dB, or 0 for the usual width. */
void cxav_separation_prepare (CxavSeparation *separation, const CxavField *field, CxavCombMode comb,
                              double notch_width);

CxavSeparator *cxav_separator_new (void);
void cxav_separator_free (CxavSeparator *separator);
void cxav_separator_start (CxavSeparator *separator, const CxavSeparation *separation);
void cxav_separator_get_row (CxavSeparator *separator, int row, CxavSeparatedRow *result);

/* Names the output row that will be written next, which the kernels prefetch. Call this before the
 * first row. */
void cxav_separator_expect (CxavSeparator *separator, const guint16 *y, const guint16 *cb,
                            const guint16 *cr);
