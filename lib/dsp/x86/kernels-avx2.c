/* AVX2 and FMA. Float arithmetic is written with the compiler's vector operators. Structures are
 * copied to locals before a loop, since a vector store may alias them. */
#include "dsp/x86/kernels-avx2.h"

#include <immintrin.h>

#define LANES 8
#define ALWAYS_INLINE static inline __attribute__ ((always_inline))

#define load _mm256_loadu_ps
#define store _mm256_storeu_ps
#define splat _mm256_set1_ps

/* Levels: 16 to a vector, in saturating arithmetic. */
#define LEVELS 16
#define get(from) _mm256_loadu_si256 ((const __m256i_u *) (from))
#define put(to, x) _mm256_storeu_si256 ((__m256i_u *) (to), x)
#define repeat _mm256_set1_epi16
#define add _mm256_adds_epi16
#define subtract _mm256_subs_epi16
#define scale _mm256_mulhrs_epi16

G_STATIC_ASSERT (CXAV_ROW_WIDTH % LEVELS == 0);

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

ALWAYS_INLINE __m256i
load_integers (const guint8 *src, CxavSampleFormat format, gsize index)
{
  switch (format) {
  case CXAV_SAMPLE_U8:
    return _mm256_cvtepu8_epi16 (_mm_loadu_si128 ((const __m128i_u *) (src + index)));
  case CXAV_SAMPLE_S8:
    return _mm256_cvtepi8_epi16 (_mm_loadu_si128 ((const __m128i_u *) (src + index)));
  default:
    return _mm256_xor_si256 (get (src + 2 * index),
                             repeat (format == CXAV_SAMPLE_U16 ? G_MININT16 : 0));
  }
}

ALWAYS_INLINE void
widen_loop (CxavSampleFormat format, gint16 *dst, const guint8 *src, int count)
{
  for (int i = 0; i < count - LEVELS; i += LEVELS)
    put (dst + i, load_integers (src, format, i));
  put (dst + count - LEVELS, load_integers (src, format, count - LEVELS));
}

static void
to_int16 (gint16 *dst, const guint8 *src, CxavSampleFormat format, int count, float offset,
          float gain)
{
  if (count < LEVELS) {
    cxav_kernels_c ()->to_int16 (dst, src, format, count, offset, gain);
  } else if (format != CXAV_SAMPLE_F32 && gain == 1 &&
             offset == (format == CXAV_SAMPLE_U16 ? 32768.f : 0)) {
    FOR_FORMAT (format, widen_loop, dst, src, count)
  } else {
    FOR_FORMAT (format, to_int16_loop, dst, src, count, offset, gain)
  }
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

/* Writes floats or levels, whichever is not NULL. */
ALWAYS_INLINE void
resample_loop (float *floats, gint16 *levels, int count, CxavResampling resampling, int taps,
               int phase_bits)
{
  const gint16 *table = resampling.filter->table;

  for (int i = 0; i < count; i += LANES) {
    __m256i p[LANES], low, high, sums;
    __m256 out;

    for (int lane = 0; lane < LANES; lane++, resampling.position += resampling.step)
      p[lane] = tap_products (resampling.src, resampling.position, table, taps, 32 - phase_bits);
    low = sum_four (p[0], p[1], p[2], p[3]);
    high = sum_four (p[4], p[5], p[6], p[7]);
    sums = _mm256_add_epi32 (_mm256_blend_epi32 (low, high, 0xf0),
                             _mm256_permute2x128_si256 (low, high, 0x21));
    out = _mm256_cvtepi32_ps (sums) * resampling.gain + resampling.offset;
    if (floats) {
      store (floats + i, out);
    } else {
      sums = _mm256_cvtps_epi32 (clamp (out, -CXAV_LEVEL_LIMIT, CXAV_LEVEL_LIMIT - 1));
      _mm_storeu_si128 (
          (__m128i_u *) (levels + i),
          _mm_packs_epi32 (_mm256_castsi256_si128 (sums), _mm256_extracti128_si256 (sums, 1)));
    }
  }
}

/* The filters for rates up to 29.7 and 59.4 MS/s get loops of their own. */
ALWAYS_INLINE void
resample_any (float *floats, gint16 *levels, int count, const CxavResampling *resampling)
{
  const CxavPolyphase filter = *resampling->filter;

  if (filter.taps == 16 && filter.phase_bits == 8)
    resample_loop (floats, levels, count, *resampling, 16, 8);
  else if (filter.taps == 16 && filter.phase_bits == 9)
    resample_loop (floats, levels, count, *resampling, 16, 9);
  else if (filter.taps == 32 && filter.phase_bits == 8)
    resample_loop (floats, levels, count, *resampling, 32, 8);
  else
    resample_loop (floats, levels, count, *resampling, filter.taps, filter.phase_bits);
}

__attribute__ ((nonnull)) static void
resample (float *dst, int count, const CxavResampling *resampling)
{
  const int whole = count & -LANES;
  CxavResampling tail = *resampling;

  resample_any (dst, NULL, whole, resampling);
  tail.position += whole * tail.step;
  if (whole < count)
    cxav_kernels_c ()->resample (dst + whole, count - whole, &tail);
}

static void
resample_levels (gint16 *dst, int count, const CxavResampling *resampling)
{
  resample_any (NULL, dst, count, resampling);
}

/* Two vectors of floats in the lanes of one of levels: `even` in the low half of each 32 bits. */
ALWAYS_INLINE __m256i
interleave (__m256 even, __m256 odd)
{
  return _mm256_blend_epi16 (_mm256_cvtps_epi32 (even),
                             _mm256_slli_epi32 (_mm256_cvtps_epi32 (odd), 16), 0xaa);
}

/* Each lane follows one even m; the odd one after it is a further turn. */
static void
make_carrier (const CxavDemodRow *row)
{
  const CxavComplex turn = cxav_complex_multiply (row->pixel_turn, row->pixel_turn);
  gint16 *carrier_re = row->carrier_re, *carrier_im = row->carrier_im;
  CxavComplex stride = turn;
  /* Short of full scale, so that rounding along the row cannot overflow. */
  __m256 re = splat (row->phase.re * 32766), im = splat (row->phase.im * 32766), next;

  for (int bit = 1; bit < LANES; bit *= 2) {
    __m256 chosen = _mm256_castsi256_ps (_mm256_cmpgt_epi32 (
        _mm256_and_si256 (_mm256_setr_epi32 (0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32 (bit)),
        _mm256_setzero_si256 ()));

    stride = cxav_complex_multiply (stride, stride);
    next = _mm256_blendv_ps (re, re * stride.re - im * stride.im, chosen);
    im = _mm256_blendv_ps (im, re * stride.im + im * stride.re, chosen);
    re = next;
  }
  stride = cxav_complex_multiply (stride, stride);
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    put (carrier_re + m, interleave (re, re * turn.re - im * turn.im));
    put (carrier_im + m, interleave (im, re * turn.im + im * turn.re));
    next = re * stride.re - im * stride.im;
    im = re * stride.im + im * stride.re;
    re = next;
  }
}

static void
demodulate (const CxavDemodRow *shared_row, const CxavBandpass *filter)
{
  const CxavDemodRow row = *shared_row;
  __m256i tap_re[2 * CXAV_FILTER_REACH + 1], tap_im[2 * CXAV_FILTER_REACH + 1];

  make_carrier (shared_row);
  for (int k = 0; k <= 2 * CXAV_FILTER_REACH; k++) {
    tap_re[k] = repeat (filter->re[k]);
    tap_im[k] = repeat (filter->im[k]);
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    __m256i centre = get (row.even + m), re = scale (centre, tap_re[0]),
            im = _mm256_setzero_si256 ();
    __m256i carrier_re = get (row.carrier_re + m), carrier_im = get (row.carrier_im + m), u, v;

    for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++) {
      const gint16 *pixels = k % 2 ? row.odd : row.even;
      /* Unlike a plain load, the compiler does not repeat this one for each use. */
      __m256i after = _mm256_lddqu_si256 ((const void *) (pixels + m + k / 2));
      __m256i before = _mm256_lddqu_si256 ((const void *) (pixels + m - (k + 1) / 2));

      re = _mm256_add_epi16 (re, scale (_mm256_add_epi16 (after, before), tap_re[k]));
      im = _mm256_add_epi16 (im, scale (_mm256_sub_epi16 (after, before), tap_im[k]));
    }
    u = add (scale (re, carrier_re), scale (im, carrier_im));
    v = subtract (scale (im, carrier_re), scale (re, carrier_im));
    put (row.chroma.u + m, u);
    put (row.chroma.v + m, _mm256_sign_epi16 (v, repeat (row.v_sign)));
    u = _mm256_abs_epi16 (u);
    v = _mm256_abs_epi16 (v);
    put (row.magnitude + m,
         add (_mm256_max_epi16 (u, v), _mm256_srli_epi16 (_mm256_min_epi16 (u, v), 2)));
    put (row.low_luma + m, subtract (centre, re));
  }
}

/* The sums of each two squared differences. */
ALWAYS_INLINE __m256
pair_squares (const gint16 *a, const gint16 *b)
{
  __m256i difference = _mm256_max_epi16 (subtract (get (a), get (b)), repeat (-G_MAXINT16));

  return _mm256_cvtepi32_ps (_mm256_madd_epi16 (difference, difference));
}

/* A weight from 0 to 1 for each pair, as a Q15 factor for both its levels. */
ALWAYS_INLINE __m256i
pair_factors (__m256 weights)
{
  __m256i factors = _mm256_cvtps_epi32 (weights * G_MAXINT16);

  return _mm256_or_si256 (factors, _mm256_slli_epi32 (factors, 16));
}

static void
match_rows (float *trust, const CxavDemodRow *a, const CxavDemodRow *b, float chroma_weight,
            float least)
{
  const gint16 *luma_a = a->low_luma, *luma_b = b->low_luma;
  const gint16 *chroma_a = a->magnitude, *chroma_b = b->magnitude;
  _Alignas(32) float padded[CXAV_ROW_PAIRS + 2 * LANES];
  float *power = padded + LANES;

  power[-1] = power[CXAV_ROW_PAIRS] = 0;
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS)
    store (power + m / 2, pair_squares (luma_a + m, luma_b + m) +
                              pair_squares (chroma_a + m, chroma_b + m) * chroma_weight);
  for (int i = 0; i < CXAV_ROW_PAIRS; i += LANES) {
    __m256 sum = load (power + i - 1) + load (power + i) + load (power + i + 1);

    store (trust + i, 1 / (sum * (1 / (6 * CXAV_UNIT_POWER)) + least));
  }
}

static void
comb_adaptive (const CxavCombOutput *shared_out, const CxavCombInput *shared_in)
{
  const CxavCombOutput out = *shared_out;
  const CxavCombInput in = *shared_in;
  const __m256i skew = repeat (cxav_q15 (2 * in.skew));

  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    __m256 trust_above = load (in.trust_above + m / 2), trust_below = load (in.trust_below + m / 2);
    __m256 trust = trust_above + trust_below, doubt = 1 / (trust + in.trust_own);
    __m256i above = pair_factors (trust_above * 0.5f * doubt),
            below = pair_factors (trust_below * 0.5f * doubt);
    __m256i u = get (in.centre.u + m), v = get (in.centre.v + m);
    __m256i u_above = scale (subtract (get (in.above.u + m), u), above),
            u_below = scale (subtract (get (in.below.u + m), u), below);
    __m256i v_above = scale (subtract (get (in.above.v + m), v), above),
            v_below = scale (subtract (get (in.below.v + m), v), below);

    put (out.chroma.u + m,
         subtract (add (u, add (u_above, u_below)), scale (subtract (v_above, v_below), skew)));
    put (out.chroma.v + m,
         add (add (v, add (v_above, v_below)), scale (subtract (u_above, u_below), skew)));
    put (out.lean + m, pair_factors (trust_above / trust));
    store (out.doubt + m / 2, doubt);
  }
}

static void
comb_fixed (CxavChromaRow dst, const CxavChromaRow *rows, const CxavComplex *taps, int n_rows)
{
  for (int i = 0; i < n_rows; i++) {
    const __m256i re = repeat (cxav_q15 (taps[i].re)), im = repeat (cxav_q15 (taps[i].im));
    const CxavChromaRow row = rows[i];

    for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
      __m256i u = subtract (scale (get (row.u + m), re), scale (get (row.v + m), im));
      __m256i v = add (scale (get (row.v + m), re), scale (get (row.u + m), im));

      put (dst.u + m, i > 0 ? add (get (dst.u + m), u) : u);
      put (dst.v + m, i > 0 ? add (get (dst.v + m), v) : v);
    }
  }
}

static void
lowpass (gint16 *dst, const gint16 *src, const gint16 taps[CXAV_FILTER_REACH + 1])
{
  __m256i tap[CXAV_FILTER_REACH + 1];

  for (int k = 0; k <= CXAV_FILTER_REACH; k++)
    tap[k] = repeat (taps[k]);
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    __m256i sum = scale (get (src + m), tap[0]);

    for (int k = 1; k <= CXAV_FILTER_REACH; k++)
      sum = add (sum, scale (add (get (src + m - k), get (src + m + k)), tap[k]));
    put (dst + m, sum);
  }
}

static void
limit_bandwidth (CxavChromaRow wide, CxavChromaRow narrow, const float *doubt, float doubt_weight,
                 float least_edge)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    __m256 squares = pair_squares (narrow.u + m + 1, narrow.u + m - 1) +
                     pair_squares (narrow.v + m + 1, narrow.v + m - 1);
    __m256 edge = squares * (1 / (2 * CXAV_UNIT_POWER)) + least_edge;
    __m256i keep = pair_factors (edge / (edge + load (doubt + m / 2) * doubt_weight));
    __m256i u = get (narrow.u + m), v = get (narrow.v + m);

    put (wide.u + m, add (u, scale (subtract (get (wide.u + m), u), keep)));
    put (wide.v + m, add (v, scale (subtract (get (wide.v + m), v), keep)));
  }
}

static void
average_rows (gint16 *dst, const gint16 *above, const gint16 *centre, const gint16 *below,
              const gint16 *lean)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    __m256i next = get (below + m);
    __m256i other = add (next, scale (subtract (get (above + m), next), get (lean + m)));

    put (dst + m, _mm256_srai_epi16 (add (get (centre + m), other), 1));
  }
}

ALWAYS_INLINE __m256i
halfway (const gint16 *x)
{
  static const gint16 taps[] = CXAV_HALFWAY_TAPS;
  __m256i outer = add (scale (add (get (x - 1), get (x + 2)), repeat (taps[1])),
                       scale (add (get (x - 2), get (x + 3)), repeat (taps[2])));

  return add (outer, scale (add (get (x), get (x + 1)), repeat (taps[0])));
}

ALWAYS_INLINE __m256i
limit_codes (__m256i codes)
{
  return _mm256_min_epi16 (_mm256_max_epi16 (codes, repeat (CXAV_CODE_MIN)),
                           repeat (CXAV_CODE_MAX));
}

/* The output is not a whole number of vectors, so the last overlaps the one before it. */
ALWAYS_INLINE int
output_index (int i)
{
  return MIN (i, CXAV_ROW_OUTPUT - LEVELS);
}

static void
write_luma (guint16 *dst, const CxavDemodRow *shared_row, CxavChromaRow chroma, float gain,
            float offset)
{
  const CxavDemodRow row = *shared_row;
  const __m256i turn_re = repeat (cxav_q15 (row.pixel_turn.re)),
                turn_im = repeat (cxav_q15 (row.pixel_turn.im));
  const __m256i v_sign = repeat (row.v_sign);
  /* In quarters of a code, with the rounding added. */
  const __m256i factor = repeat (cxav_q15 (4 * gain / CXAV_WHITE)),
                lift = repeat ((gint16) lrintf (4 * offset + 1.5f));

  for (int i = 0; i < CXAV_ROW_OUTPUT; i += LEVELS) {
    const int m = CXAV_ROW_MARGIN + output_index (i);
    guint16 *pixels = dst + 2 * (gsize) output_index (i);
    __m256i re = get (row.carrier_re + m), im = get (row.carrier_im + m);
    __m256i odd_re = subtract (scale (re, turn_re), scale (im, turn_im)),
            odd_im = add (scale (re, turn_im), scale (im, turn_re));
    __m256i even = subtract (get (row.even + m), scale (get (chroma.u + m), re));
    __m256i odd = subtract (get (row.odd + m), scale (halfway (chroma.u + m), odd_re));
    __m256i low, high;

    even = add (even, _mm256_sign_epi16 (scale (get (chroma.v + m), im), v_sign));
    odd = add (odd, _mm256_sign_epi16 (scale (halfway (chroma.v + m), odd_im), v_sign));
    even = limit_codes (_mm256_srai_epi16 (add (scale (even, factor), lift), 2));
    odd = limit_codes (_mm256_srai_epi16 (add (scale (odd, factor), lift), 2));
    low = _mm256_unpacklo_epi16 (even, odd);
    high = _mm256_unpackhi_epi16 (even, odd);
    put (pixels, _mm256_permute2x128_si256 (low, high, 0x20));
    put (pixels + LEVELS, _mm256_permute2x128_si256 (low, high, 0x31));
  }
}

static void
write_chroma (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain)
{
  const int bits = 14;
  const __m256i gains = interleave (splat (u_gain * (float) (1 << bits) / CXAV_WHITE),
                                    splat (v_gain * (float) (1 << bits) / CXAV_WHITE));
  const __m256i lift = _mm256_set1_epi32 ((512 << bits) + (1 << (bits - 1)));

  for (int i = 0; i < CXAV_ROW_OUTPUT; i += LEVELS) {
    const int m = CXAV_ROW_MARGIN + output_index (i);
    __m256i u = get (chroma.u + m), v = get (chroma.v + m);
    __m256i low = _mm256_add_epi32 (_mm256_madd_epi16 (_mm256_unpacklo_epi16 (u, v), gains), lift);
    __m256i high = _mm256_add_epi32 (_mm256_madd_epi16 (_mm256_unpackhi_epi16 (u, v), gains), lift);

    put (dst + output_index (i), limit_codes (_mm256_packs_epi32 (_mm256_srai_epi32 (low, bits),
                                                                  _mm256_srai_epi32 (high, bits))));
  }
}

const CxavKernels cxav_avx2_table = {
  .to_float = to_float,
  .to_int16 = to_int16,
  .running_sum = running_sum,
  .resample = resample,
  .resample_levels = resample_levels,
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
