/* What the locked colour shows of the recording and of the head: its medium, its speed and the
 * tilt. */
#pragma once

#include "decode/rf/under-lock.h"

/* Of the picture's colours. */
typedef struct {
  /* The carrier's frequency, from the flat ones, which no filter moves; NAN if there are too few.
   * It may be up to 200 kHz from the filter's. */
  double hz;
  double peak; /* the strongest, as a multiple of the burst on tape */
} CxavUnderColours;

CxavUnderColours cxav_under_measure_colours (const CxavUnderLock *lock,
                                             const CxavUnderFilter *filter, const CxavCells *cells,
                                             const CxavField *field);

/* Crosstalk which shows that the tracks' lines are not side by side: the neighbours' picture in
 * sync, and each one's bursts far from this track's. For NTSC VHS only. */
#define CXAV_N_STRAYS 3

typedef struct {
  float power, error; /* as `crosstalk`; and the rms by which noise moves that */
} CxavStray;

void cxav_under_measure_strays (CxavStray strays[CXAV_N_STRAYS], const CxavUnderLock *lock,
                                const CxavUnderFilter *filter, const CxavCells *cells,
                                const CxavField *field);

/* A head favours one sideband of the colour. That adds j * tilt times the change in each sample,
 * which the burst's edges show. NAN if there are no bursts. */
double cxav_under_measure_tilt (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                                const CxavCells *cells, const CxavField *field);
