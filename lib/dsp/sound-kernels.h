/* Part of row-kernels.c. Sums are kept in eight lanes, which a compiler may not do by itself. */
#pragma once

#include "dsp/row-kernels.h"

#include <math.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

typedef float Lanes __attribute__ ((vector_size (32), aligned (4), may_alias));
typedef float HalfLanes __attribute__ ((vector_size (16), aligned (4), may_alias));

#define LANES(pointer) (*(const Lanes *) (pointer))
#define FOLD(x)                                                                                    \
  (__builtin_shufflevector (x, x, 0, 1, 2, 3) + __builtin_shufflevector (x, x, 4, 5, 6, 7))
/* The sums of neighbours, in each half: those of `a`, and then those of `b`. */
#define PAIR_UP(a, b)                                                                              \
  (__builtin_shufflevector (a, b, 0, 2, 8, 10, 4, 6, 12, 14) +                                     \
   __builtin_shufflevector (a, b, 1, 3, 9, 11, 5, 7, 13, 15))

/* GCC would load an operand anew for each use, and unaligned loads are what these loops wait for.
 */
#ifdef __AVX2__
#define KEEP_IN_REGISTER(x) __asm__("" : "+x"(x))
#else
#define KEEP_IN_REGISTER(x)
#endif

/* Four outputs at once share their loads of the taps. */
static inline void
project_four (float *restrict dst, const float *src, const float *taps, gssize n_taps, gssize step)
{
  Lanes sums[8] = { { 0 } };

  for (gssize k = 0; k < n_taps; k += CXAV_TAP_BLOCK) {
#pragma GCC unroll 4
    for (gssize i = 0; i < 4; i++) {
      Lanes samples = LANES (src + i * step + k);

      KEEP_IN_REGISTER (samples);
      sums[2 * i] += samples * LANES (taps + k);
      sums[2 * i + 1] += samples * LANES (taps + n_taps + k);
    }
  }
#pragma GCC unroll 2
  for (gssize i = 0; i < 8; i += 4) {
    const Lanes first = PAIR_UP (sums[i], sums[i + 1]), second = PAIR_UP (sums[i + 2], sums[i + 3]),
                both = PAIR_UP (first, second);

    *(HalfLanes *) (dst + i) = FOLD (both);
  }
}

static void
project (float *restrict dst, const float *src, const float *taps, int n_taps, int step, int count)
{
  gssize i = 0;

  for (; i + 4 <= count; i += 4)
    project_four (dst + 2 * i, src + i * step, taps, n_taps, step);
  for (; i < count; i++) {
    float four[8];

    project_four (four, src + i * step, taps, n_taps, 0);
    dst[2 * i] = four[0];
    dst[2 * i + 1] = four[1];
  }
}

#ifdef __AVX2__
typedef gint32 Sums __attribute__ ((vector_size (32)));

__attribute__ ((always_inline)) static inline void
project_four_bytes (float *restrict dst, const guint8 *src, const CxavByteTaps *filter, gssize step)
{
  const Sums offsets = (Sums) _mm256_broadcastq_epi64 (_mm_loadu_si64 (filter->offsets));
  Sums sums[8] = { { 0 } }, pairs[4], low, high;

  for (gssize k = 0; k < filter->n_taps; k += 16) {
    const __m256i real = _mm256_loadu_si256 ((const __m256i *) (filter->taps + k)),
                  imaginary =
                      _mm256_loadu_si256 ((const __m256i *) (filter->taps + filter->n_taps + k));

#pragma GCC unroll 4
    for (gssize i = 0; i < 4; i++) {
      const __m256i samples =
          _mm256_cvtepu8_epi16 (_mm_loadu_si128 ((const __m128i *) (src + i * step + k)));

      sums[2 * i] += (Sums) _mm256_madd_epi16 (samples, real);
      sums[2 * i + 1] += (Sums) _mm256_madd_epi16 (samples, imaginary);
    }
  }
#pragma GCC unroll 4
  for (gssize i = 0; i < 4; i++)
    pairs[i] = __builtin_shufflevector (sums[2 * i], sums[2 * i + 1], 0, 8, 1, 9, 4, 12, 5, 13) +
               __builtin_shufflevector (sums[2 * i], sums[2 * i + 1], 2, 10, 3, 11, 6, 14, 7, 15);
  low = __builtin_shufflevector (pairs[0], pairs[1], 0, 1, 8, 9, 4, 5, 12, 13) +
        __builtin_shufflevector (pairs[0], pairs[1], 2, 3, 10, 11, 6, 7, 14, 15);
  high = __builtin_shufflevector (pairs[2], pairs[3], 0, 1, 8, 9, 4, 5, 12, 13) +
         __builtin_shufflevector (pairs[2], pairs[3], 2, 3, 10, 11, 6, 7, 14, 15);
  *(Lanes *) dst = __builtin_convertvector(
                       __builtin_shufflevector (low, high, 0, 1, 2, 3, 12, 13, 14, 15) +
                           __builtin_shufflevector (low, high, 4, 5, 6, 7, 8, 9, 10, 11) + offsets,
                       Lanes) *
                   filter->scale;
}
#endif

static void
project_bytes (float *restrict dst, const guint8 *src, const CxavByteTaps *filter, int step,
               int count)
{
  gssize i = 0;

#ifdef __AVX2__
  for (; i + 4 <= count; i += 4)
    project_four_bytes (dst + 2 * i, src + i * step, filter, step);
#endif
  for (; i < count; i++) {
    gint32 real = filter->offsets[0], imaginary = filter->offsets[1];

    for (gssize k = 0; k < filter->n_taps; k++) {
      real += src[i * step + k] * filter->taps[k];
      imaginary += src[i * step + k] * filter->taps[filter->n_taps + k];
    }
    dst[2 * i] = (float) real * filter->scale;
    dst[2 * i + 1] = (float) imaginary * filter->scale;
  }
}

/* Whole steps from a whole position need only the first phase. */
static void
decimate (float *restrict dst, const float *src, const float *taps, gssize n_taps, gssize step,
          int count)
{
  for (gssize i = 0; i < count; i += 8) {
    Lanes sums[8] = { { 0 } };

    for (gssize k = 0; k < n_taps; k += CXAV_TAP_BLOCK) {
#pragma GCC unroll 8
      for (gssize j = 0; j < 8; j++)
        sums[j] += LANES (src + MIN (i + j, count - 1) * step + k) * LANES (taps + k);
    }
    for (gssize j = 0; j < MIN (8, count - i); j++) {
      const HalfLanes half = FOLD (sums[j]);

      dst[i + j] = (half[0] + half[1]) + (half[2] + half[3]);
    }
  }
}

static void
glide (float *restrict dst, const float *src, const CxavGlide *filter, int count)
{
  const gssize n_taps = filter->n_taps;

  if (filter->position == 0 && filter->step == floor (filter->step)) {
    decimate (dst, src, filter->taps, n_taps, (gssize) filter->step, count);
    return;
  }
  for (int i = 0; i < count; i++) {
    const double place = filter->position + i * filter->step;
    const gssize whole = (gssize) place;
    const double fine = (place - (double) whole) * filter->n_phases;
    const float *taps = filter->taps + (gssize) fine * n_taps;
    Lanes before = { 0 }, after = { 0 };
    HalfLanes half;

    for (gssize k = 0; k < n_taps; k += CXAV_TAP_BLOCK) {
      before += LANES (src + whole + k) * LANES (taps + k);
      after += LANES (src + whole + k) * LANES (taps + n_taps + k);
    }
    before += (after - before) * (float) (fine - (double) (gssize) fine);
    half = FOLD (before);
    dst[i] = (half[0] + half[1]) + (half[2] + half[3]);
  }
}

static void
glide_pairs (float *restrict dst, const float *src, const CxavGlide *filter, int count)
{
  const gssize n_taps = filter->n_taps;
  const guint64 step = (guint64) (filter->step * 0x1p32);
  guint64 place = (guint64) (filter->position * 0x1p32);

  for (gssize i = 0; i < count; i++, place += step) {
    const float *taps = filter->taps + ((place & G_MAXUINT32) * filter->n_phases >> 32) * n_taps,
                *from = src + 2 * (place >> 32);
    Lanes sums = { 0 };
    HalfLanes half;

    for (gssize k = 0; k < n_taps; k += CXAV_TAP_BLOCK)
      sums += LANES (from + k) * LANES (taps + k);
    half = FOLD (sums);
    dst[2 * i] = half[0] + half[2];
    dst[2 * i + 1] = half[1] + half[3];
  }
}

static void
turn (float *restrict z, const float *restrict turns, const float start[2], int count)
{
  const float start_re = start[0], start_im = start[1];

  for (gssize i = 0; i < 2 * (gssize) count; i += 2) {
    const float c = turns[i] * start_re - turns[i + 1] * start_im,
                s = turns[i] * start_im + turns[i + 1] * start_re, re = z[i];

    z[i] = re * c - z[i + 1] * s;
    z[i + 1] = re * s + z[i + 1] * c;
  }
}

/* The polynomial is arctan's, in cycles, to within 3e-7. */
static void
discriminate (float *restrict hz, float *restrict envelope, const float *restrict z, float rate,
              int count)
{
  for (gssize i = 0; i < count; i++) {
    const float *a = z + 2 * i, *b = a + 2;
    const float x = b[0] * a[0] + b[1] * a[1], y = b[1] * a[0] - b[0] * a[1], across = fabsf (x),
                up = fabsf (y);
    const float t = (up > across ? across : up) / ((up > across ? up : across) + 1e-30f), s = t * t;
    float cycles =
        t *
        (0.159151323f +
         s * (-0.052938670f +
              s * (0.030803399f + s * (-0.018530867f + s * (0.008380036f + s * -0.001865487f)))));

    cycles = up > across ? 0.25f - cycles : cycles;
    cycles = x < 0 ? 0.5f - cycles : cycles;
    hz[i] = copysignf (cycles, y) * rate;
    envelope[i] = sqrtf (b[0] * b[0] + b[1] * b[1]);
  }
}
