/* Separates luma from chroma for a run of rows, on one thread.
 *
 * Each row is demodulated before it is combed. Chroma is then the same from row to row whatever
 * the source does to the subcarrier, so a comb cannot harm it, and luma in the chroma band is what
 * turns. Luma is the composite signal less the combed chroma. Rows are computed on demand and kept
 * in a ring that stays in cache; a row's result does not depend on where the run starts. */
#pragma once

#include "picture/comb.h"

typedef struct CxavSeparator CxavSeparator;

/* What all threads share for one field. */
typedef struct {
  const CxavField *field;
  const CxavPolyphase *resampler;
  CxavCombMode mode; /* AUTO only if the carrier is combable */
  CxavBandpass bandpass;
  gint16 narrow[CXAV_FILTER_REACH + 1];
} CxavSeparation;

/* Valid until the separator's next call. */
typedef struct {
  const CxavDemodRow *composite;
  CxavChromaRow in_luma; /* the chroma to take out of the composite signal */
  CxavChromaRow colour;  /* U and V to show */
} CxavSeparatedRow;

void cxav_separation_prepare (CxavSeparation *separation, const CxavField *field,
                              const CxavPolyphase *resampler, const CxavPictureParams *params);

/* A channel's even and odd pixels, with the filters' reach on each side. `loaded` is scratch. */
void cxav_separation_read_pixels (const CxavSeparation *separation, int channel, int row,
                                  CxavRowSamples *loaded, gint16 *even, gint16 *odd);

CxavSeparator *cxav_separator_new (void);
void cxav_separator_free (CxavSeparator *separator);
void cxav_separator_start (CxavSeparator *separator, const CxavSeparation *separation);
CxavSeparatedRow cxav_separator_get_row (CxavSeparator *separator, int row);
