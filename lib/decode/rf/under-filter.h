/* Takes a row's colour from under the FM, and mixes it down to a complex baseband. Mirroring it
 * there undoes the recorder's mixer. */
#pragma once

#include "decode/rf/cells.h"
#include "dsp/angles.h"

#define CXAV_MAX_UNDER_TAPS 64

/* Start with all zeros. */
typedef struct {
  const CxavColourUnder *colour;
  double below_hz, above_hz; /* from the carrier to the band's edges */
  double rate;               /* of the cells */
  int reach;
  float burst_overshoot; /* the gain for the middle of a burst; that for a flat colour is 1 */
  /* For each luma sample of a cell. */
  float re[CXAV_FM_CELL][CXAV_MAX_UNDER_TAPS], im[CXAV_FM_CELL][CXAV_MAX_UNDER_TAPS];
} CxavUnderFilter;

/* The carrier that a row is multiplied by: size * exp (2 pi j (phase + cycles * t)), where t runs
 * from 0 to 1 along the row. */
typedef struct {
  double phase, cycles;
  float size;
} CxavMixer;

/* A row's baseband has a sample at this luma sample, and at every CXAV_FM_CELL-th from there. */
static inline gint64
cxav_under_origin (const CxavRow *row)
{
  return cxav_floor (row->start + 0.5);
}

/* For the cells from luma sample `start` on. */
static inline CxavPhasor
cxav_mixer_phasor (CxavMixer mixer, const CxavRow *row, gint64 start)
{
  const double per_sample = mixer.cycles / row->length;

  return (CxavPhasor){ (float) cxav_wrap (mixer.phase + per_sample * ((double) start - row->start)),
                       (float) cxav_wrap (per_sample * CXAV_FM_CELL), mixer.size };
}

/* The band stops short of any sound carriers, and is narrower in noise. Costs nothing if the filter
 * is so already. */
void cxav_under_filter_design (CxavUnderFilter *filter, const CxavColourUnder *colour,
                               const CxavRfTuning *tuning, double luma_rate);

/* Gives `count` samples from number `first` on, and needs room for a vector more. A divided
 * SECAM carrier loses its bell, which must start at rest: in sync. */
void cxav_under_filter_read (const CxavUnderFilter *filter, const CxavCells *cells,
                             const CxavRow *row, int first, int count, CxavMixer mixer, float *re,
                             float *im);
