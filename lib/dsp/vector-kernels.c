/* The kernels for any vector unit. Float arithmetic is written with the compiler's vector
 * operators; levels saturate, unless they are known to be small. Structures are copied to locals
 * before a loop, since a vector store may alias them. */
#include "dsp/kernels.h"

#define ALWAYS_INLINE static inline __attribute__ ((always_inline))

#ifdef __x86_64__
#include "dsp/x86/vectors.h"
#else
#include "dsp/arm/vectors.h"
#endif

#define LEVELS (2 * LANES)

G_STATIC_ASSERT (CXAV_ROW_WIDTH % LEVELS == 0);

ALWAYS_INLINE Words
round_within (Floats x, float low, float high)
{
  return to_words (lesser (greater (x, splat (low)), splat (high)));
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
  put (dst + i, narrow (round_within ((load_samples (src, format, i) - offset) * gain, G_MININT16,
                                      G_MAXINT16),
                        round_within ((load_samples (src, format, i + LANES) - offset) * gain,
                                      G_MININT16, G_MAXINT16)));
}

ALWAYS_INLINE void
to_int16_loop (CxavSampleFormat format, gint16 *dst, const guint8 *src, int count, float offset,
               float gain)
{
  for (int i = 0; i < count - 2 * LANES; i += 2 * LANES)
    to_int16_block (format, dst, src, i, offset, gain);
  to_int16_block (format, dst, src, count - 2 * LANES, offset, gain);
}

ALWAYS_INLINE void
widen_loop (CxavSampleFormat format, gint16 *dst, const guint8 *src, int count)
{
  for (int i = 0; i < count - LEVELS; i += LEVELS)
    put (dst + i, load_integers (src, format, i));
  put (&dst[count - LEVELS], load_integers (src, format, count - LEVELS));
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

ALWAYS_INLINE void
running_sum_loop (CxavSampleFormat format, float *dst, const guint8 *src, int count, float offset)
{
  Floats carry = splat (0);

  for (int i = 0; i < count; i += LANES)
    store (dst + i, accumulate (load_samples (src, format, i) - offset, &carry));
}

static void
running_sum (float *dst, const guint8 *src, CxavSampleFormat format, int count, float offset)
{
  const int whole = count & -LANES;

  if (format == CXAV_SAMPLE_U8 && count % LEVELS == 0 && fabsf (offset) < 1024 &&
      offset == (float) (int) offset) {
    Words carry = to_words (splat (0));

    for (int i = 0; i < count; i += LEVELS)
      put_sums (dst + i,
                subtract_small (load_integers (src, CXAV_SAMPLE_U8, i), repeat ((gint16) offset)),
                &carry);
    return;
  }
  FOR_FORMAT (format, running_sum_loop, dst, src, whole, offset)
  if (whole < count)
    cxav_kernels_c ()->to_float (dst + whole, src + (gsize) whole * cxav_sample_size (format),
                                 format, count - whole, offset);
  for (int i = MAX (whole, 1); i < count; i++)
    dst[i] += dst[i - 1];
}

ALWAYS_INLINE void
total_loop (CxavSampleFormat format, const guint8 *src, int count, Words *sums)
{
  static const gint16 last[32] = { [16] = 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 };

  *sums = pair_products (load_integers (src, format, count - LEVELS),
                         get (&last[16 - LEVELS + count % LEVELS]));
  for (int i = 0; i + LEVELS <= count; i += LEVELS)
    *sums = add_words (*sums, pair_products (load_integers (src, format, i), repeat (1)));
}

static int
total (const guint8 *src, CxavSampleFormat format, int count)
{
  Words sums;

  if (count < LEVELS)
    return cxav_kernels_c ()->total (src, format, count);
  FOR_FORMAT (format, total_loop, src, count, &sums)
  return sum_lanes (sums);
}

ALWAYS_INLINE void
mean_cells_loop (CxavSampleFormat format, gint16 *dst, const guint8 *src, int size, int count,
                 float offset, float gain)
{
  for (int i = 0; i < count; i += LANES) {
    const gsize first = MIN (i, count - LANES);
    Words sums[LANES], levels;

    if (format == CXAV_SAMPLE_U8 && size == 16) {
      levels = round_within (to_floats (sum_bytes (src + 16 * first)) * (gain / 16) - offset * gain,
                             -CXAV_LEVEL_LIMIT, CXAV_LEVEL_LIMIT - 1);
    } else {
      /* Each lane's share, in 256ths of a level. */
      for (gsize cell = 0; cell < LANES; cell++) {
        Floats sum = splat (0);

        for (int k = 0; k < size; k += LANES)
          sum += load_samples (src, format, (first + cell) * size + k) - offset;
        sums[cell] = round_within (sum * (256 * gain / (float) size), -1e8f, 1e8f);
      }
      levels =
          round_within (to_floats (sum_each (sums)) / 256, -CXAV_LEVEL_LIMIT, CXAV_LEVEL_LIMIT - 1);
    }
    put_low_half (dst + first, narrow (levels, levels));
  }
}

static void
mean_cells (gint16 *dst, const guint8 *src, CxavSampleFormat format, int size, int count,
            float offset, float gain)
{
  if (count < LANES)
    cxav_kernels_c ()->mean_cells (dst, src, format, size, count, offset, gain);
  else
    FOR_FORMAT (format, mean_cells_loop, dst, src, size, count, offset, gain);
}

ALWAYS_INLINE Words
tap_products (const gint16 *src, guint64 position, const gint16 *table, int taps, int shift)
{
  const gint16 *row = table + (gsize) ((guint32) position >> shift) * taps;
  const gint16 *samples = src + (position >> 32);
  Words sum = pair_products (get (samples), get (row));

  for (int k = LEVELS; k < taps; k += LEVELS)
    sum = add_words (sum, pair_products (get (samples + k), get (row + k)));
  return sum;
}

/* Writes floats or levels, whichever is not NULL. */
ALWAYS_INLINE void
resample_loop (float *floats, gint16 *levels, int count, CxavResampling resampling, int taps,
               int phase_bits)
{
  const gint16 *table = resampling.filter->table;

  for (int i = 0; i < count; i += LANES) {
    Words products[LANES], sums;
    Floats out;

    for (int lane = 0; lane < LANES; lane++, resampling.position += resampling.step)
      products[lane] =
          tap_products (resampling.src, resampling.position, table, taps, 32 - phase_bits);
    out = to_floats (sum_each (products)) * resampling.gain + resampling.offset;
    if (floats) {
      store (floats + i, out);
    } else {
      sums = round_within (out, -CXAV_LEVEL_LIMIT, CXAV_LEVEL_LIMIT - 1);
      put_low_half (levels + i, narrow (sums, sums));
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

/* Every output of the vector meets its taps in the same pairs of samples, so no sum runs across
 * lanes. */
ALWAYS_INLINE Words
halve_group (CxavSampleFormat format, const CxavHalving *halving, guint64 position, gsize output)
{
  const gsize first = (position >> 32) + 2 * output;
  const CxavGroupTaps *taps = &halving->table[(guint32) position >> (32 - CXAV_GROUP_PHASE_BITS)];
  const Levels a = load_integers (halving->src, format, first),
               b = load_integers (halving->src, format, first + 8),
               c = load_integers (halving->src, format, first + 16);
  const Levels pairs[CXAV_GROUP_PAIRS] = { a, slide (a, b, 1), slide (a, b, 2), slide (a, b, 3),
                                           b, slide (b, c, 1), slide (b, c, 2), slide (b, c, 3),
                                           c };
  Words sum = pair_products (a, get ((*taps)[0][output]));

  for (int k = 1; k < CXAV_GROUP_PAIRS; k++)
    sum = add_words (sum, pair_products (pairs[k], get ((*taps)[k][output])));
  return sum;
}

ALWAYS_INLINE void
halve_loop (CxavSampleFormat format, gint16 *even, gint16 *odd, int count, CxavHalving halving)
{
  Words sums[2 * CXAV_MOST_HALVED / LANES], *sum = sums;

  /* Two short loops keep more of their long chains in flight than one would. */
  for (int m = 0; m < count; m += LANES) {
    const guint64 next = halving.position + LEVELS / CXAV_GROUP * halving.step;

    *sum++ = halve_group (format, &halving, halving.position, 0);
    *sum++ = halve_group (format, &halving, next - halving.step, LANES % CXAV_GROUP);
    halving.position = next;
  }
  sum = sums;
  for (int m = 0; m < count; m += LANES, sum += 2)
    put_apart (even + m, odd + m, to_words (to_floats (sum[0]) * halving.gain + halving.offset),
               to_words (to_floats (sum[1]) * halving.gain + halving.offset), CXAV_LEVEL_LIMIT);
}

static void
halve (gint16 *even, gint16 *odd, int count, const CxavHalving *halving)
{
  FOR_FORMAT (halving->format, halve_loop, even, odd, count, *halving)
}

/* Each lane follows one even m; the odd one after it is a further turn. */
static void
make_carrier (const CxavDemodRow *row)
{
  static const float bits[][8] = { { 0, 1, 0, 1, 0, 1, 0, 1 },
                                   { 0, 0, 1, 1, 0, 0, 1, 1 },
                                   { 0, 0, 0, 0, 1, 1, 1, 1 } };
  const CxavComplex turn = cxav_complex_multiply (row->pixel_turn, row->pixel_turn);
  gint16 *carrier_re = row->carrier_re, *carrier_im = row->carrier_im;
  CxavComplex stride = turn;
  /* Short of full scale, so that rounding along the row cannot overflow. */
  Floats re = splat (row->phase.re * 32766), im = splat (row->phase.im * 32766), next;

  for (int bit = 0; 1 << bit < LANES; bit++) {
    Floats by_re, by_im;

    stride = cxav_complex_multiply (stride, stride);
    by_re = load (bits[bit]) * stride.re + (1 - load (bits[bit]));
    by_im = load (bits[bit]) * stride.im;
    next = re * by_re - im * by_im;
    im = re * by_im + im * by_re;
    re = next;
  }
  stride = cxav_complex_multiply (stride, stride);
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    put (carrier_re + m, interleave (to_words (re), to_words (re * turn.re - im * turn.im)));
    put (carrier_im + m, interleave (to_words (im), to_words (re * turn.im + im * turn.re)));
    next = re * stride.re - im * stride.im;
    im = re * stride.im + im * stride.re;
    re = next;
  }
}

static void
demodulate (const CxavDemodRow *shared_row, const CxavBandpass *filter)
{
  const CxavDemodRow row = *shared_row;
  Levels tap_re[2 * CXAV_FILTER_REACH + 1], tap_im[2 * CXAV_FILTER_REACH + 1];

  make_carrier (shared_row);
  for (int k = 0; k <= 2 * CXAV_FILTER_REACH; k++) {
    tap_re[k] = repeat (filter->re[k]);
    tap_im[k] = repeat (filter->im[k]);
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels centre = get (row.even + m), re = scale (centre, tap_re[0]), im = repeat (0);
    Levels carrier_re = get (row.carrier_re + m), carrier_im = get (row.carrier_im + m), u, v;

    for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++) {
      const gint16 *pixels = k % 2 ? row.odd : row.even;
      Levels after = get_once (pixels + m + k / 2);
      Levels before = get_once (pixels + m - (k + 1) / 2);

      re = add_small (re, scale (add_small (after, before), tap_re[k]));
      im = add_small (im, scale (subtract_small (after, before), tap_im[k]));
    }
    u = add (scale (re, carrier_re), scale (im, carrier_im));
    v = subtract (scale (im, carrier_re), scale (re, carrier_im));
    put (row.chroma.u + m, u);
    put (row.chroma.v + m, with_sign (v, repeat (row.v_sign)));
    u = absolute (u);
    v = absolute (v);
    put (row.magnitude + m, add (most (u, v), shift_down (least (u, v), 2)));
    put (row.low_luma + m, subtract (centre, re));
  }
}

/* The sums of each two squared differences. */
ALWAYS_INLINE Floats
pair_squares (const gint16 *a, const gint16 *b)
{
  Levels difference = most (subtract (get (a), get (b)), repeat (-G_MAXINT16));

  return to_floats (pair_products (difference, difference));
}

/* A weight from 0 to 1 for each pair, as a Q15 factor for both its levels. */
ALWAYS_INLINE Levels
pair_factors (Floats weights)
{
  const Words factors = to_words (weights * G_MAXINT16);

  return interleave (factors, factors);
}

static void
match_rows (float *trust, const CxavDemodRow *a, const CxavDemodRow *b, float chroma_weight,
            float least_power)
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
    Floats sum = load (power + i - 1) + load (power + i) + load (power + i + 1);

    store (trust + i, 1 / (sum * (1 / (6 * CXAV_UNIT_POWER)) + least_power));
  }
}

static void
comb_adaptive (const CxavCombOutput *shared_out, const CxavCombInput *shared_in)
{
  const CxavCombOutput out = *shared_out;
  const CxavCombInput in = *shared_in;
  const Levels skew = repeat (cxav_q15 (2 * in.skew));
  Levels weights[CXAV_ROW_WIDTH / LEVELS][2];

  /* In a loop of their own, the divisions hold nothing else up. */
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Floats trust_above = load (in.trust_above + m / 2), trust_below = load (in.trust_below + m / 2);
    Floats trust = trust_above + trust_below, doubt = 1 / (trust + in.trust_own);

    weights[m / LEVELS][0] = pair_factors (trust_above * 0.5f * doubt);
    weights[m / LEVELS][1] = pair_factors (trust_below * 0.5f * doubt);
    put (out.lean + m, pair_factors (trust_above / trust));
    store (out.doubt + m / 2, doubt);
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels above = weights[m / LEVELS][0], below = weights[m / LEVELS][1];
    Levels u = get (in.centre.u + m), v = get (in.centre.v + m);
    Levels u_above = scale (subtract (get (in.above.u + m), u), above),
           u_below = scale (subtract (get (in.below.u + m), u), below);
    Levels v_above = scale (subtract (get (in.above.v + m), v), above),
           v_below = scale (subtract (get (in.below.v + m), v), below);

    put (out.chroma.u + m,
         subtract (add (u, add (u_above, u_below)), scale (subtract (v_above, v_below), skew)));
    put (out.chroma.v + m,
         add (add (v, add (v_above, v_below)), scale (subtract (u_above, u_below), skew)));
  }
}

static void
comb_fixed (CxavChromaRow dst, const CxavChromaRow *rows, const CxavComplex *taps, int n_rows)
{
  for (int i = 0; i < n_rows; i++) {
    const Levels re = repeat (cxav_q15 (taps[i].re)), im = repeat (cxav_q15 (taps[i].im));
    const CxavChromaRow row = rows[i];

    for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
      Levels u = subtract (scale (get (row.u + m), re), scale (get (row.v + m), im));
      Levels v = add (scale (get (row.v + m), re), scale (get (row.u + m), im));

      put (dst.u + m, i > 0 ? add (get (dst.u + m), u) : u);
      put (dst.v + m, i > 0 ? add (get (dst.v + m), v) : v);
    }
  }
}

static void
lowpass (gint16 *dst, const gint16 *src, const gint16 taps[CXAV_FILTER_REACH + 1])
{
  Levels tap[CXAV_FILTER_REACH + 1];

  for (int k = 0; k <= CXAV_FILTER_REACH; k++)
    tap[k] = repeat (taps[k]);
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels sum = scale (get (src + m), tap[0]);

    for (int k = 1; k <= CXAV_FILTER_REACH; k++)
      sum = add_small (sum, scale (add (get (src + m - k), get (src + m + k)), tap[k]));
    put (dst + m, sum);
  }
}

static void
limit_bandwidth (CxavChromaRow wide, CxavChromaRow narrow, const float *doubt, float doubt_weight,
                 float least_edge)
{
  Floats shares[CXAV_ROW_WIDTH / LEVELS];

  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Floats squares = pair_squares (narrow.u + m + 1, narrow.u + m - 1) +
                     pair_squares (narrow.v + m + 1, narrow.v + m - 1);
    Floats edge = squares * (1 / (2 * CXAV_UNIT_POWER)) + least_edge;

    shares[m / LEVELS] = edge / (edge + load (doubt + m / 2) * doubt_weight);
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels keep = pair_factors (shares[m / LEVELS]);
    Levels u = get (narrow.u + m), v = get (narrow.v + m);

    put (wide.u + m, add (u, scale (subtract (get (wide.u + m), u), keep)));
    put (wide.v + m, add (v, scale (subtract (get (wide.v + m), v), keep)));
  }
}

static void
average_rows (gint16 *dst, const gint16 *above, const gint16 *centre, const gint16 *below,
              const gint16 *lean)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels next = get (below + m);
    Levels other = add (next, scale (subtract (get (above + m), next), get (lean + m)));

    put (dst + m, shift_down (add (get (centre + m), other), 1));
  }
}

ALWAYS_INLINE Levels
halfway (const gint16 *x)
{
  static const gint16 taps[] = CXAV_HALFWAY_TAPS;
  Levels outer = add_small (scale (add (get (x - 1), get (x + 2)), repeat (taps[1])),
                            scale (add (get (x - 2), get (x + 3)), repeat (taps[2])));

  return add_small (outer, scale (add (get (x), get (x + 1)), repeat (taps[0])));
}

ALWAYS_INLINE Levels
limit_codes (Levels codes)
{
  return least (most (codes, repeat (CXAV_CODE_MIN)), repeat (CXAV_CODE_MAX));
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
  const Levels turn_re = repeat (cxav_q15 (row.pixel_turn.re)),
               turn_im = repeat (cxav_q15 (row.pixel_turn.im * (float) row.v_sign));
  const Levels v_sign = repeat (row.v_sign);
  /* In quarters of a code, with the rounding added. */
  const Levels factor = repeat (cxav_q15 (4 * gain / CXAV_WHITE)),
               lift = repeat ((gint16) lrintf (4 * offset + 1.5f));

  for (int i = 0; i < CXAV_ROW_OUTPUT; i += LEVELS) {
    const int m = CXAV_ROW_MARGIN + output_index (i);
    guint16 *pixels = dst + 2 * (gsize) output_index (i);
    Levels re = get (row.carrier_re + m), im = with_sign (get (row.carrier_im + m), v_sign);
    Levels odd_re = subtract (scale (re, turn_re), scale (im, turn_im)),
           odd_im = add (scale (re, turn_im), scale (im, turn_re));
    Levels even = subtract (get (row.even + m), scale (get (chroma.u + m), re));
    Levels odd = subtract (get (row.odd + m), scale (halfway (chroma.u + m), odd_re));

    even = add (even, scale (get (chroma.v + m), im));
    odd = add (odd, scale (halfway (chroma.v + m), odd_im));
    even = limit_codes (shift_down (add (scale (even, factor), lift), 2));
    odd = limit_codes (shift_down (add (scale (odd, factor), lift), 2));
    put_in_turn (pixels, even, odd);
  }
}

ALWAYS_INLINE Levels
scaled_codes (const gint16 *chroma, Levels factor)
{
  return limit_codes (add (scale (get (chroma), factor), repeat (512)));
}

static void
write_chroma (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain)
{
  const int unity = 1 << 14;
  const gint16 u_factor = (gint16) lrintf (u_gain * (float) unity / CXAV_WHITE),
               v_factor = (gint16) lrintf (v_gain * (float) unity / CXAV_WHITE);

  /* Unless the hue is turned, one of the two counts for nothing. */
  if (u_factor * v_factor == 0 && fabsf (u_gain + v_gain) < CXAV_WHITE) {
    const gint16 *src = (u_factor != 0 ? chroma.u : chroma.v) + CXAV_ROW_MARGIN;
    const Levels factor = repeat (cxav_q15 ((u_gain + v_gain) / CXAV_WHITE));

    for (int i = 0; i < CXAV_ROW_OUTPUT - LEVELS; i += LEVELS)
      put (dst + i, scaled_codes (src + i, factor));
    put (&dst[CXAV_ROW_OUTPUT - LEVELS], scaled_codes (&src[CXAV_ROW_OUTPUT - LEVELS], factor));
    return;
  }
  for (int i = 0; i < CXAV_ROW_OUTPUT; i += LEVELS) {
    const int m = CXAV_ROW_MARGIN + output_index (i);

    put (dst + output_index (i), limit_codes (mix (get (chroma.u + m), u_factor, get (chroma.v + m),
                                                   v_factor, 512 * unity + unity / 2)));
  }
}

const CxavKernels cxav_vector_table = {
  .to_float = to_float,
  .to_int16 = to_int16,
  .running_sum = running_sum,
  .total = total,
  .mean_cells = mean_cells,
  .resample = resample,
  .resample_levels = resample_levels,
  .halve = halve,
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
