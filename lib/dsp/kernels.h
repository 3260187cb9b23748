/* The hot loops. kernels.c is the reference; a vector version agrees with it to rounding.
 * No pointer needs to be aligned. */
#pragma once

#include "core/sample-format.h"

/* The colour kernels work on rows at 6.75 MHz, where index m is pixel 2 * (m - CXAV_ROW_MARGIN). */
#define CXAV_ROW_WIDTH 376
#define CXAV_ROW_MARGIN 8
#define CXAV_ROW_OUTPUT 360
#define CXAV_ROW_PAD 8      /* readable floats before and after each row */
#define CXAV_FILTER_REACH 4 /* row samples that the horizontal filters read on each side */

#define CXAV_RESAMPLE_UNITY 16384
#define CXAV_MAX_COMB_ROWS 5

typedef struct {
  const gint16 *table; /* (1 << phase_bits) rows of `taps`, each summing to CXAV_RESAMPLE_UNITY */
  int taps;            /* a multiple of 16 */
  int phase_bits;
} CxavPolyphase;

typedef struct {
  float re, im;
} CxavComplex;

typedef struct {
  float *u, *v;
} CxavChromaRow;

/* One line of composite signal, taken apart. The signal is luma + Re ((u + j v_sign v) carrier). */
typedef struct {
  float *even, *odd;              /* the composite pixels */
  float *carrier_re, *carrier_im; /* at the even pixels */
  CxavChromaRow chroma;           /* with whatever luma shares its band */
  float *magnitude;               /* of the chroma */
  float *low_luma;                /* the even pixels less that band */
  CxavComplex phase;              /* the carrier at m = 0 */
  CxavComplex pixel_turn;         /* its advance in one pixel */
  float v_sign;
} CxavDemodRow;

/* Half of a complex band-pass filter at 13.5 MHz, from the centre tap outward. */
typedef struct {
  float re[2 * CXAV_FILTER_REACH + 1], im[2 * CXAV_FILTER_REACH + 1];
} CxavBandpass;

typedef struct {
  CxavChromaRow above, centre, below;
  const float *trust_above, *trust_below;
  float trust_own; /* the weight of not combing at all */
  float skew;      /* imaginary part of the comb's tap; 0 if the carrier inverts between rows */
} CxavCombInput;

typedef struct {
  CxavChromaRow chroma;
  float *lean;  /* the share of the trust that went to the row above */
  float *doubt; /* the expected power of the luma that is left in the chroma */
} CxavCombOutput;

typedef struct {
  /* dst = src - offset */
  void (*to_float) (float *dst, const guint8 *src, CxavSampleFormat format, int count,
                    float offset);
  /* dst = (src - offset) * gain, rounded and saturated */
  void (*to_int16) (gint16 *dst, const guint8 *src, CxavSampleFormat format, int count,
                    float offset, float gain);
  /* Replaces each value with the sum of it and all before it. */
  void (*running_sum) (float *values, int count);
  /* dst[i] = gain * the taps applied from src[(position + i * step) >> 32] on. */
  void (*resample) (float *dst, const gint16 *src, int count, guint64 position, guint64 step,
                    const CxavPolyphase *filter, float gain);

  /* Fills in the row from its pixels, phase, turn and V sign. */
  void (*demodulate) (const CxavDemodRow *row, const CxavBandpass *filter);
  /* trust = 1 / (the local power of the difference between two rows + least) */
  void (*match_rows) (float *trust, const CxavDemodRow *a, const CxavDemodRow *b,
                      float chroma_weight, float least);
  void (*comb_adaptive) (const CxavCombOutput *out, const CxavCombInput *in);
  /* dst = the sum of taps[i] * rows[i] */
  void (*comb_fixed) (CxavChromaRow dst, const CxavChromaRow *rows, const CxavComplex *taps,
                      int n_rows);
  /* A symmetric filter; taps run from the centre outward. */
  void (*lowpass) (float *dst, const float *src, const float taps[CXAV_FILTER_REACH + 1]);
  /* Moves `wide` toward `narrow` where doubt outweighs the local colour edge. */
  void (*limit_bandwidth) (CxavChromaRow wide, CxavChromaRow narrow, const float *doubt,
                           float doubt_weight, float least_edge);
  /* dst = (centre + lean * above + (1 - lean) * below) / 2 */
  void (*average_rows) (float *dst, const float *above, const float *centre, const float *below,
                        const float *lean);

  /* 720 ten-bit codes: (the pixels - `chroma` modulated again) * gain + offset */
  void (*write_luma) (guint16 *dst, const CxavDemodRow *row, CxavChromaRow chroma, float gain,
                      float offset);
  /* 360 ten-bit codes: 512 + u * u_gain + v * v_gain */
  void (*write_chroma) (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain);
} CxavKernels;

/* BT.656 keeps the codes outside these for timing. */
#define CXAV_CODE_MIN 4
#define CXAV_CODE_MAX 1019

/* Interpolates half-way between samples; from the centre outward. */
#define CXAV_HALFWAY_TAPS                                                                          \
  {                                                                                                \
    150 / 256.f, -25 / 256.f, 3 / 256.f                                                            \
  }

CXAV_PRIVATE const CxavKernels *cxav_kernels_c (void);

/* NULL where the processor lacks AVX2 or FMA. */
CXAV_PRIVATE const CxavKernels *cxav_kernels_avx2 (void);

/* The fastest set, or the reference if CXAV_CPU=c is in the environment. */
CXAV_PRIVATE const CxavKernels *cxav_kernels (void);

static inline CxavComplex
cxav_complex_multiply (CxavComplex a, CxavComplex b)
{
  return (CxavComplex){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}
