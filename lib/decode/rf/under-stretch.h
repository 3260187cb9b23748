/* Reads short stretches of the colour under the FM, for measuring. Times are from 0H. */
#pragma once

#include "decode/rf/under-filter.h"

#include <complex.h>

#define CXAV_FIRST_COLOUR_ROW 26 /* well inside any picture */

/* A stretch of a row's baseband, with the carrier's phase 0 at 0H. */
typedef struct {
  int count;
  double middle; /* as a part of the row */
  const float *re, *im;
  float read[2][CXAV_MAX_ROW_CELLS];
} CxavStretch;

void cxav_stretch_read (CxavStretch *stretch, const CxavUnderFilter *filter, const CxavCells *cells,
                        const CxavRow *row, double from_us, double length_us);

/* The mean of each sample times the conjugate of the one `lag` before it. */
float complex cxav_stretch_correlate (const CxavStretch *stretch, int lag);

/* The mean over a burst's length, in each of the first rows. Returns the middle of that window, as
 * a part of the row. */
double cxav_under_read_tones (float complex *tones, const CxavUnderFilter *filter,
                              const CxavCells *cells, const CxavField *field, double from_us,
                              int n_rows);

/* Where that window starts for the burst itself. */
double cxav_under_burst_us (const CxavStandard *standard);
