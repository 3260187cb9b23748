/* AVX2 and FMA. Arithmetic is written with the compiler's vector operators. Structures are copied
 * to locals before a loop, since a vector store may alias them. */
#include "dsp/x86/kernels-avx2.h"

#include <immintrin.h>

#define LANES 8
#define ALWAYS_INLINE static inline __attribute__ ((always_inline))

#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define splat _mm256_set1_ps

G_STATIC_ASSERT (CXAV_ROW_WIDTH % LANES == 0 && CXAV_ROW_OUTPUT % LANES == 0);

ALWAYS_INLINE __m256
clamp (__m256 x, float low, float high)
{
  return _mm256_min_ps (_mm256_max_ps (x, splat (low)), splat (high));
}

ALWAYS_INLINE __m256
load_samples (const guint8 *src, CxavSampleFormat format, gsize index)
{
  switch (format) {
  case CXAV_SAMPLE_S8:
    return _mm256_cvtepi32_ps (_mm256_cvtepi8_epi32 (_mm_loadu_si64 (src + index)));
  case CXAV_SAMPLE_U16:
    return _mm256_cvtepi32_ps (
        _mm256_cvtepu16_epi32 (_mm_loadu_si128 ((const __m128i_u *) (src + 2 * index))));
  case CXAV_SAMPLE_S16:
    return _mm256_cvtepi32_ps (
        _mm256_cvtepi16_epi32 (_mm_loadu_si128 ((const __m128i_u *) (src + 2 * index))));
  case CXAV_SAMPLE_F32: {
    __m256 x = _mm256_castsi256_ps (_mm256_loadu_si256 ((const __m256i_u *) (src + 4 * index)));

    x = _mm256_and_ps (x, _mm256_cmp_ps (x, x, _CMP_ORD_Q));
    return clamp (x, -CXAV_FLOAT_SAMPLE_LIMIT, CXAV_FLOAT_SAMPLE_LIMIT);
  }
  default:
    return _mm256_cvtepi32_ps (_mm256_cvtepu8_epi32 (_mm_loadu_si64 (src + index)));
  }
}

/* Gives the compiler a copy of `loop` for each sample format. */
#define FOR_FORMAT(format, loop, ...)                                                              \
  switch (format) {                                                                                \
  case CXAV_SAMPLE_S8:                                                                             \
    loop (CXAV_SAMPLE_S8, __VA_ARGS__);                                                            \
    break;                                                                                         \
  case CXAV_SAMPLE_U16:                                                                            \
    loop (CXAV_SAMPLE_U16, __VA_ARGS__);                                                           \
    break;                                                                                         \
  case CXAV_SAMPLE_S16:                                                                            \
    loop (CXAV_SAMPLE_S16, __VA_ARGS__);                                                           \
    break;                                                                                         \
  case CXAV_SAMPLE_F32:                                                                            \
    loop (CXAV_SAMPLE_F32, __VA_ARGS__);                                                           \
    break;                                                                                         \
  default:                                                                                         \
    loop (CXAV_SAMPLE_U8, __VA_ARGS__);                                                            \
  }

/* In both conversions the last vector overlaps the one before it, so there is no scalar tail. */
ALWAYS_INLINE void
to_float_loop (CxavSampleFormat format, float *dst, const guint8 *src, int count, float offset)
{
  for (int i = 0; i < count - LANES; i += LANES)
    store (dst + i, load_samples (src, format, i) - offset);
  store (dst + count - LANES, load_samples (src, format, count - LANES) - offset);
}

static void
to_float (float *dst, const guint8 *src, CxavSampleFormat format, int count, float offset)
{
  if (count < LANES)
    cxav_kernels_c ()->to_float (dst, src, format, count, offset);
  else
    FOR_FORMAT (format, to_float_loop, dst, src, count, offset);
}

ALWAYS_INLINE void
to_int16_block (CxavSampleFormat format, gint16 *dst, const guint8 *src, int i, float offset,
                float gain)
{
  /* Too low a value converts to INT_MIN, which saturates rightly; too high a one would as well. */
  __m256 top = splat (G_MAXINT16);
  __m256 a = _mm256_min_ps ((load_samples (src, format, i) - offset) * gain, top);
  __m256 b = _mm256_min_ps ((load_samples (src, format, i + LANES) - offset) * gain, top);
  __m256i packed = _mm256_packs_epi32 (_mm256_cvtps_epi32 (a), _mm256_cvtps_epi32 (b));

  _mm256_storeu_si256 ((__m256i_u *) (dst + i), _mm256_permute4x64_epi64 (packed, 0xd8));
}

ALWAYS_INLINE void
to_int16_loop (CxavSampleFormat format, gint16 *dst, const guint8 *src, int count, float offset,
               float gain)
{
  for (int i = 0; i < count - 2 * LANES; i += 2 * LANES)
    to_int16_block (format, dst, src, i, offset, gain);
  to_int16_block (format, dst, src, count - 2 * LANES, offset, gain);
}

static void
to_int16 (gint16 *dst, const guint8 *src, CxavSampleFormat format, int count, float offset,
          float gain)
{
  if (count < 2 * LANES)
    cxav_kernels_c ()->to_int16 (dst, src, format, count, offset, gain);
  else
    FOR_FORMAT (format, to_int16_loop, dst, src, count, offset, gain);
}

static void
running_sum (float *values, int count)
{
  __m256 carry = _mm256_setzero_ps ();
  int i = 0;

  for (; i + LANES <= count; i += LANES) {
    __m256 x = load (values + i), ends;

    x += _mm256_castsi256_ps (_mm256_slli_si256 (_mm256_castps_si256 (x), 4));
    x += _mm256_castsi256_ps (_mm256_slli_si256 (_mm256_castps_si256 (x), 8));
    ends = _mm256_permute_ps (x, 0xff);
    store (values + i, x + _mm256_permute2f128_ps (ends, ends, 0x08) + carry);
    carry += ends + _mm256_permute2f128_ps (ends, ends, 0x01);
  }
  for (i = MAX (i, 1); i < count; i++)
    values[i] += values[i - 1];
}

ALWAYS_INLINE __m256i
tap_products (const gint16 *src, guint64 position, const gint16 *table, int taps, int shift)
{
  const gint16 *row = table + (gsize) ((guint32) position >> shift) * taps;
  const gint16 *samples = src + (position >> 32);
  __m256i sum = _mm256_setzero_si256 ();

  for (int k = 0; k < taps; k += 16)
    sum = _mm256_add_epi32 (
        sum, _mm256_madd_epi16 (_mm256_loadu_si256 ((const __m256i_u *) (samples + k)),
                                _mm256_loadu_si256 ((const __m256i_u *) (row + k))));
  return sum;
}

/* Each half of the result holds that half's sums of a, b, c and d. Faster than vphaddd. */
ALWAYS_INLINE __m256i
sum_four (__m256i a, __m256i b, __m256i c, __m256i d)
{
  __m256i ab = _mm256_add_epi32 (_mm256_unpacklo_epi32 (a, b), _mm256_unpackhi_epi32 (a, b));
  __m256i cd = _mm256_add_epi32 (_mm256_unpacklo_epi32 (c, d), _mm256_unpackhi_epi32 (c, d));

  return _mm256_add_epi32 (_mm256_unpacklo_epi64 (ab, cd), _mm256_unpackhi_epi64 (ab, cd));
}

ALWAYS_INLINE void
resample_loop (float *dst, const gint16 *src, int count, guint64 position, guint64 step,
               const gint16 *table, int taps, int phase_bits, float gain)
{
  for (int i = 0; i < count; i += LANES) {
    __m256i p[LANES], low, high, sums;

    for (int lane = 0; lane < LANES; lane++, position += step)
      p[lane] = tap_products (src, position, table, taps, 32 - phase_bits);
    low = sum_four (p[0], p[1], p[2], p[3]);
    high = sum_four (p[4], p[5], p[6], p[7]);
    sums = _mm256_add_epi32 (_mm256_blend_epi32 (low, high, 0xf0),
                             _mm256_permute2x128_si256 (low, high, 0x21));
    store (dst + i, _mm256_cvtepi32_ps (sums) * gain);
  }
}

static void
resample (float *dst, const gint16 *src, int count, guint64 position, guint64 step,
          const CxavPolyphase *filter, float gain)
{
  int whole = count & -LANES;

  /* The filters for rates up to 29.7 and 59.4 MS/s get loops of their own. */
  if (filter->taps == 16 && filter->phase_bits == 9)
    resample_loop (dst, src, whole, position, step, filter->table, 16, 9, gain);
  else if (filter->taps == 32 && filter->phase_bits == 8)
    resample_loop (dst, src, whole, position, step, filter->table, 32, 8, gain);
  else
    resample_loop (dst, src, whole, position, step, filter->table, filter->taps, filter->phase_bits,
                   gain);
  if (whole < count)
    cxav_kernels_c ()->resample (dst + whole, src, count - whole, position + whole * step, step,
                                 filter, gain);
}

static void
demodulate (const CxavDemodRow *shared_row, const CxavBandpass *shared_filter)
{
  const CxavDemodRow row = *shared_row;
  const CxavBandpass filter = *shared_filter;
  CxavComplex turn = cxav_complex_multiply (row.pixel_turn, row.pixel_turn), lane_phase = row.phase;
  float first_re[LANES], first_im[LANES];
  __m256 carrier_re, carrier_im;

  for (int lane = 0; lane < LANES; lane++) {
    first_re[lane] = lane_phase.re;
    first_im[lane] = lane_phase.im;
    lane_phase = cxav_complex_multiply (lane_phase, turn);
  }
  for (int span = 1; span < LANES; span *= 2)
    turn = cxav_complex_multiply (turn, turn);
  carrier_re = load (first_re);
  carrier_im = load (first_im);

  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 centre = load (row.even + m), re = centre * filter.re[0], im = _mm256_setzero_ps ();
    __m256 next_re = carrier_re * turn.re - carrier_im * turn.im;

    for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++) {
      const float *pixels = k % 2 ? row.odd : row.even;
      __m256 after = load (pixels + m + k / 2), before = load (pixels + m - (k + 1) / 2);

      re += (after + before) * filter.re[k];
      im += (after - before) * filter.im[k];
    }
    store (row.carrier_re + m, carrier_re);
    store (row.carrier_im + m, carrier_im);
    store (row.chroma.u + m, re * carrier_re + im * carrier_im);
    store (row.chroma.v + m, (im * carrier_re - re * carrier_im) * row.v_sign);
    store (row.magnitude + m, _mm256_sqrt_ps (re * re + im * im));
    store (row.low_luma + m, centre - re);
    carrier_im = carrier_re * turn.im + carrier_im * turn.re;
    carrier_re = next_re;
  }
}

static void
match_rows (float *trust, const CxavDemodRow *a, const CxavDemodRow *b, float chroma_weight,
            float least)
{
  const float *luma_a = a->low_luma, *luma_b = b->low_luma;
  const float *chroma_a = a->magnitude, *chroma_b = b->magnitude;
  _Alignas(32) float padded[CXAV_ROW_WIDTH + 2 * LANES];
  float *power = padded + LANES;

  store (padded, _mm256_setzero_ps ());
  store (power + CXAV_ROW_WIDTH, _mm256_setzero_ps ());
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 luma = load (luma_a + m) - load (luma_b + m);
    __m256 chroma = load (chroma_a + m) - load (chroma_b + m);

    store (power + m, luma * luma + chroma * chroma * chroma_weight);
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    const float *p = power + m;
    __m256 sum = (load (p - 2) + load (p - 1)) + (load (p + 1) + load (p + 2)) + load (p);

    store (trust + m, 1 / (sum * 0.2f + least));
  }
}

static void
comb_adaptive (const CxavCombOutput *shared_out, const CxavCombInput *shared_in)
{
  const CxavCombOutput out = *shared_out;
  const CxavCombInput in = *shared_in;

  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 trust_above = load (in.trust_above + m), trust_below = load (in.trust_below + m);
    __m256 trust = trust_above + trust_below, doubt = 1 / (trust + in.trust_own);
    __m256 above = trust_above * doubt, below = trust_below * doubt;
    __m256 u = load (in.centre.u + m), v = load (in.centre.v + m);
    __m256 u_above = above * (load (in.above.u + m) - u),
           u_below = below * (load (in.below.u + m) - u);
    __m256 v_above = above * (load (in.above.v + m) - v),
           v_below = below * (load (in.below.v + m) - v);

    store (out.chroma.u + m, u + (u_above + u_below) * 0.5f - (v_above - v_below) * in.skew);
    store (out.chroma.v + m, v + (v_above + v_below) * 0.5f + (u_above - u_below) * in.skew);
    store (out.lean + m, trust_above / trust);
    store (out.doubt + m, doubt);
  }
}

static void
comb_fixed (CxavChromaRow dst, const CxavChromaRow *rows, const CxavComplex *taps, int n_rows)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 u = _mm256_setzero_ps (), v = u;

    for (int i = 0; i < n_rows; i++) {
      __m256 row_u = load (rows[i].u + m), row_v = load (rows[i].v + m);

      u += row_u * taps[i].re - row_v * taps[i].im;
      v += row_v * taps[i].re + row_u * taps[i].im;
    }
    store (dst.u + m, u);
    store (dst.v + m, v);
  }
}

static void
lowpass (float *dst, const float *src, const float taps[CXAV_FILTER_REACH + 1])
{
  __m256 tap[CXAV_FILTER_REACH + 1];

  for (int k = 0; k <= CXAV_FILTER_REACH; k++)
    tap[k] = splat (taps[k]);
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 sum = load (src + m) * tap[0];

    for (int k = 1; k <= CXAV_FILTER_REACH; k++)
      sum += (load (src + m - k) + load (src + m + k)) * tap[k];
    store (dst + m, sum);
  }
}

static void
limit_bandwidth (CxavChromaRow wide, CxavChromaRow narrow, const float *doubt, float doubt_weight,
                 float least_edge)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 du = load (narrow.u + m + 1) - load (narrow.u + m - 1);
    __m256 dv = load (narrow.v + m + 1) - load (narrow.v + m - 1);
    __m256 edge = du * du + (dv * dv + least_edge);
    __m256 keep = edge / (edge + load (doubt + m) * doubt_weight);
    __m256 u = load (narrow.u + m), v = load (narrow.v + m);

    store (wide.u + m, u + keep * (load (wide.u + m) - u));
    store (wide.v + m, v + keep * (load (wide.v + m) - v));
  }
}

static void
average_rows (float *dst, const float *above, const float *centre, const float *below,
              const float *lean)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LANES) {
    __m256 next = load (below + m);

    store (dst + m,
           (load (centre + m) + next + load (lean + m) * (load (above + m) - next)) * 0.5f);
  }
}

ALWAYS_INLINE __m256
halfway (const float *x)
{
  static const float taps[] = CXAV_HALFWAY_TAPS;

  return (load (x) + load (x + 1)) * taps[0] + (load (x - 1) + load (x + 2)) * taps[1] +
         (load (x - 2) + load (x + 3)) * taps[2];
}

ALWAYS_INLINE __m256i
to_codes (__m256 x)
{
  return _mm256_cvtps_epi32 (clamp (x, CXAV_CODE_MIN, CXAV_CODE_MAX));
}

static void
write_luma (guint16 *dst, const CxavDemodRow *shared_row, CxavChromaRow chroma, float gain,
            float offset)
{
  const CxavDemodRow row = *shared_row;
  const CxavComplex turn = row.pixel_turn;

  for (int m = CXAV_ROW_MARGIN; m < CXAV_ROW_MARGIN + CXAV_ROW_OUTPUT; m += LANES) {
    __m256 re = load (row.carrier_re + m), im = load (row.carrier_im + m);
    __m256 odd_re = re * turn.re - im * turn.im, odd_im = re * turn.im + im * turn.re;
    __m256 even =
        load (row.even + m) - load (chroma.u + m) * re + load (chroma.v + m) * im * row.v_sign;
    __m256 odd = load (row.odd + m) - halfway (chroma.u + m) * odd_re +
                 halfway (chroma.v + m) * odd_im * row.v_sign;
    __m256i pairs = _mm256_or_si256 (to_codes (even * gain + offset),
                                     _mm256_slli_epi32 (to_codes (odd * gain + offset), 16));

    _mm256_storeu_si256 ((__m256i_u *) dst, pairs);
    dst += sizeof pairs / sizeof *dst;
  }
}

static void
write_chroma (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain)
{
  for (int m = CXAV_ROW_MARGIN; m < CXAV_ROW_MARGIN + CXAV_ROW_OUTPUT; m += LANES, dst += LANES) {
    __m256i codes = to_codes (512 + load (chroma.u + m) * u_gain + load (chroma.v + m) * v_gain);

    _mm_storeu_si128 ((__m128i_u *) dst, _mm_packs_epi32 (_mm256_castsi256_si128 (codes),
                                                          _mm256_extracti128_si256 (codes, 1)));
  }
}

const CxavKernels cxav_avx2_table = {
  .to_float = to_float,
  .to_int16 = to_int16,
  .running_sum = running_sum,
  .resample = resample,
  .demodulate = demodulate,
  .match_rows = match_rows,
  .comb_adaptive = comb_adaptive,
  .comb_fixed = comb_fixed,
  .lowpass = lowpass,
  .limit_bandwidth = limit_bandwidth,
  .average_rows = average_rows,
  .write_luma = write_luma,
  .write_chroma = write_chroma,
};
