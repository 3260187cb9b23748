/* The loops of the RF front end. FM is demodulated in runs that need nothing from one another, one
 * in each vector lane. simd/rf-kernels.c is built for each CPU level, and with one lane as the
 * reference. */
#pragma once

#include "core/sample-format.h"
#include "dsp/cpu.h"

#define CXAV_FM_RUN 2048 /* luma samples */
#define CXAV_FM_CELL 4   /* luma samples for each one of the slow signals */
#define CXAV_FM_MAX_LANES 16
#define CXAV_FM_MAX_REACH 320 /* RF samples on each side of a filter's centre */
#define CXAV_FM_LUMA_REACH 8
#define CXAV_FM_TAIL 32 /* luma samples that are demodulated beyond a run, for the filters */
#define CXAV_FM_SHELVES 3
#define CXAV_FM_EXPANDER_TERMS 5
#define CXAV_FM_TILE 64  /* luma samples whose RF is in cache together */
#define CXAV_FM_SLACK 80 /* RF samples by which whole vectors may reach further */
#define CXAV_FM_MAX_CLICK_REACH 4
#define CXAV_UP_TAPS 8

/* Filters are symmetric, and their taps run from the centre outward. */
typedef struct {
  float even[CXAV_FM_MAX_REACH + 1], odd[CXAV_FM_MAX_REACH + 1]; /* of the complex equaliser */
  float smoothing[CXAV_FM_LUMA_REACH + 1];                       /* after de-emphasis */
} CxavFmHead;

/* A first-order section with the state s. Its high-pass output is h = (x - s) / (1 + pace), and s
 * then grows by 2 * pace * h. */
typedef struct {
  float pace;
  float cut; /* the output is x - cut * h */
} CxavFmShelf;

/* Undoes a sub-emphasis, in a section like that. With u = x - s and t = |u| / (|u| + knee), h is u
 * times a polynomial in t. */
typedef struct {
  float pace, knee; /* none if `knee` is 0 */
  float terms[CXAV_FM_EXPANDER_TERMS];
} CxavFmExpander;

/* Levels run from 0 at the sync tip to 1 at white. */
typedef struct {
  CxavSampleFormat format;
  int step;  /* RF samples for each luma sample */
  int reach; /* the furthest that a filter on RF may have */
  int equaliser_reach;
  int lead; /* luma samples before a run, in which the sections settle; a multiple of 16 */
  float under[CXAV_FM_MAX_REACH + 1]; /* the low-pass for colour-under, within that reach */

  float tip_mhz, deviation_mhz;
  float turn_re, turn_im;                   /* of the carrier in a luma sample, at `centre` */
  float centre, per_cycle, lowest, highest; /* levels */
  int click_reach;   /* luma samples on each side of a click; with 0, clicks are only clamped */
  float click_level; /* where their mean is below it, a cycle may have been lost */
  float band_limit[CXAV_FM_LUMA_REACH]; /* has no centre tap, which undoes half a sample's delay */
  CxavFmShelf shelves[CXAV_FM_SHELVES];
  CxavFmExpander expander;
  float tip_code, codes; /* the luma sample for level 0, and its step to level 1 */
} CxavFmSettings;

/* The last three have a value for each cell. */
typedef struct {
  gint16 *luma;
  float *under; /* the RF below the FM */
  float *power; /* the square of the equalised carrier's amplitude */
  float *mhz;   /* its frequency */
} CxavFmOutput;

typedef struct {
  float *re, *im;
} CxavComplexRow;

/* At index i it is size * exp (2 pi j (phase + i * step)). */
typedef struct {
  float phase, step, size;
} CxavPhasor;

/* A complex filter for each luma sample of a cell. */
typedef struct {
  int count;
  float re[CXAV_UP_TAPS][CXAV_FM_CELL], im[CXAV_UP_TAPS][CXAV_FM_CELL];
} CxavUpTaps;

/* The equaliser's gain is 1 - slope * (mhz - centre_mhz), within limits. */
typedef struct {
  float centre_mhz, slope;
  float max_detuning_mhz, min_gain;
  float lowest_mhz; /* a cell below it has an amplitude of 0 */
} CxavFmSlope;

typedef struct {
  float sum, least;
} CxavAmplitudes;

typedef struct {
  int n_lanes;
  /* Demodulates `n_lanes` runs that follow one another from rf[0], each with its own head. Integers
   * count from the middle of their range, and floats must be far from overflow. */
  void (*demodulate) (const CxavFmOutput *out, const guint8 *rf, const CxavFmHead *const *heads,
                      const CxavFmSettings *settings, float *scratch);

  /* These round `count` up to a multiple of CXAV_FM_MAX_LANES. */

  /* dst[i] = the phasor times the sum over k of taps[k] * src[i + k] */
  void (*mix_down) (CxavComplexRow dst, const float *src, const float *re_taps,
                    const float *im_taps, int n_taps, int count, const CxavPhasor *phasor);
  /* dst[i] = the phasor times src[i], or times the square of that */
  void (*rotate) (CxavComplexRow dst, const float *re, const float *im, gboolean squares, int count,
                  const CxavPhasor *phasor);
  /* dst[i] = the sum over k of weights[k] * rows[k][i] */
  void (*blend) (float *dst, const float *const *rows, const float *weights, int n_rows, int count);

  /* From the cells' powers to amplitudes, without the equaliser's slope. */
  CxavAmplitudes (*envelope) (float *dst, const float *powers, const float *mhz,
                              const CxavFmSlope *slope, int count);

  /* dst[4 * i + p] gets the real part of the sum over k of taps[k][p] * src[i + k], or has it
   * added, and is rounded and clamped. Here `count` is that of `dst`, and exact. */
  void (*interpolate) (gint16 *dst, gboolean adds, CxavComplexRow src, const CxavUpTaps *taps,
                       int count);
} CxavRfKernels;

/* How many RF samples demodulate() reads before its first run, and after its last. */
static inline int
cxav_fm_reach_before (const CxavFmSettings *settings)
{
  return (settings->lead + 1) * settings->step + settings->reach;
}

static inline int
cxav_fm_reach_after (const CxavFmSettings *settings)
{
  return CXAV_FM_TAIL * settings->step + settings->reach + CXAV_FM_SLACK;
}

/* The floats that it needs as scratch, aligned to 64 bytes. */
static inline gsize
cxav_fm_scratch_size (const CxavFmSettings *settings)
{
  const gsize count = (gsize) settings->lead + CXAV_FM_RUN + CXAV_FM_TAIL;

  return CXAV_FM_MAX_LANES *
         (2 * count + count / CXAV_FM_CELL + (gsize) CXAV_FM_TILE * settings->step +
          4 * ((gsize) settings->reach + 1) + CXAV_FM_SLACK);
}

const CxavRfKernels *cxav_rf_kernels_for (CxavCpuLevel level);
const CxavRfKernels *cxav_rf_kernels (void);

extern const CxavRfKernels cxav_rf_table_c, cxav_rf_table_vector, cxav_rf_table_avx512;
