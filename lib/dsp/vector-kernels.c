/* The kernels for any vector unit. Float arithmetic is written with the compiler's vector
 * operators; levels saturate, unless they are known to be small. Structures are copied to locals
 * before a loop, since a vector store may alias them. */
#include "dsp/angles.h"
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

ALWAYS_INLINE Levels
limit_levels (Levels x)
{
  return least (most (x, repeat (-CXAV_LEVEL_LIMIT)), repeat (CXAV_LEVEL_LIMIT - 1));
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

static void
running_pair_sum (float *dst, const guint8 *src, int count, guint8 offset)
{
  Words carry = to_words (splat (0));

  for (gsize i = 0; i < (gsize) count; i += LEVELS)
    put_sums (dst + i,
              subtract_small (byte_products (get (src + 2 * i), repeat (0x101)),
                              repeat ((gint16) (2 * offset))),
              &carry);
}

ALWAYS_INLINE void
correlate_loop (CxavSampleFormat format, const guint8 *src, const gint16 *re, const gint16 *im,
                int count, Words sums[2])
{
  for (int i = 0; i < count; i += LEVELS) {
    const Levels samples = load_integers (src, format, i);

    sums[0] = add_words (sums[0], pair_products (samples, get (re + i)));
    sums[1] = add_words (sums[1], pair_products (samples, get (im + i)));
  }
}

static CxavComplex
correlate (const guint8 *src, CxavSampleFormat format, const gint16 *re, const gint16 *im,
           int count)
{
  Words sums[2] = { to_words (splat (0)), to_words (splat (0)) };

  FOR_FORMAT (format, correlate_loop, src, re, im, count, sums)
  return (CxavComplex){ (float) sum_lanes (sums[0]), (float) sum_lanes (sums[1]) };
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

    /* Each lane's share, in 256ths of a level. */
    for (gsize cell = 0; cell < LANES; cell++) {
      Floats sum = splat (0);

      for (int k = 0; k < size; k += LANES)
        sum += load_samples (src, format, (first + cell) * size + k) - offset;
      sums[cell] = round_within (sum * (256 * gain / (float) size), -1e8f, 1e8f);
    }
    levels =
        round_within (to_floats (sum_each (sums)) / 256, -CXAV_LEVEL_LIMIT, CXAV_LEVEL_LIMIT - 1);
    put_low_half (dst + first, narrow (levels, levels));
  }
}

/* Cells of 16 unsigned bytes, whose levels must fit 32 bits. */
ALWAYS_INLINE void
mean_byte_cells (gint16 *dst, const guint8 *src, gsize first, float offset, float gain)
{
  const Floats low = to_floats (sum_bytes (src + 16 * first)),
               high = to_floats (sum_bytes (src + 16 * (first + LANES)));

  put (dst + first, limit_levels (narrow (to_words (low * (gain / 16) - offset * gain),
                                          to_words (high * (gain / 16) - offset * gain))));
}

static void
mean_cells (gint16 *dst, const guint8 *src, CxavSampleFormat format, int size, int count,
            float offset, float gain)
{
  if (count < LANES) {
    cxav_kernels_c ()->mean_cells (dst, src, format, size, count, offset, gain);
  } else if (format == CXAV_SAMPLE_U8 && size == 16 && count >= LEVELS &&
             (256 + fabsf (offset)) * fabsf (gain) < 1e9f) {
    for (int i = 0; i < count - LEVELS; i += LEVELS)
      mean_byte_cells (dst, src, i, offset, gain);
    mean_byte_cells (dst, src, count - LEVELS, offset, gain);
  } else {
    FOR_FORMAT (format, mean_cells_loop, dst, src, size, count, offset, gain);
  }
}

static gboolean
stands_out (const gint16 *cells, int count, gint16 step, gint16 lowest)
{
  Levels beyond = repeat (0), darkest = repeat (lowest);

  for (int x = 0; x < count; x += LEVELS) {
    const Levels above = get_once (cells + x - count), cell = get_once (cells + x),
                 below = get_once (cells + x + count);

    beyond = most (beyond, most (subtract_small (cell, most (above, below)),
                                 subtract_small (least (above, below), cell)));
    darkest = least (darkest, cell);
  }
  return is_any_positive (
      most (subtract (beyond, repeat (step)), subtract (repeat (lowest), darkest)));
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
  const Levels pairs[CXAV_GROUP_PAIRS] = { a, slide (a, b, 2), slide (a, b, 4), slide (a, b, 6),
                                           b, slide (b, c, 2), slide (b, c, 4), slide (b, c, 6),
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
    put_apart (
        even + m, odd + m,
        limit_levels (narrow (to_words (to_floats (sum[0]) * halving.gain + halving.offset),
                              to_words (to_floats (sum[1]) * halving.gain + halving.offset))));
}

static void
halve (gint16 *even, gint16 *odd, int count, const CxavHalving *halving){
  FOR_FORMAT (halving->format, halve_loop, even, odd, count, *halving)
}

/* As halve_group(). The coarse sum may wrap, but the whole is within 16 bits of the middle code. */
ALWAYS_INLINE Levels sum_byte_taps (const guint8 *src, const CxavByteGroupTaps *taps, gsize output)
{
  const Levels a = get_once (src + 2 * output), b = get_once (src + 2 * output + 16);
  const Levels pairs[CXAV_GROUP_PAIRS] = { a,
                                           slide (a, b, 1),
                                           slide (a, b, 2),
                                           slide (a, b, 3),
                                           slide (a, b, 4),
                                           slide (a, b, 5),
                                           slide (a, b, 6),
                                           slide (a, b, 7),
                                           b };
  Levels coarse = repeat (-128 * CXAV_BYTE_UNITY), fine = repeat (0);

  for (int k = 0; k < CXAV_GROUP_PAIRS; k++) {
    Levels *sum = CXAV_IS_COARSE_PAIR (k) ? &coarse : &fine;

    *sum = add_small (*sum, byte_products (pairs[k], get ((*taps)[k][output])));
  }
  return add_small (coarse, scale (fine, repeat (1 << (15 - CXAV_FINE_SHIFT))));
}

static void
halve_bytes (gint16 *even, gint16 *odd, int count, const CxavByteHalving *shared)
{
  CxavByteHalving halving = *shared;
  Levels sums[2 * CXAV_MOST_HALVED / LEVELS], *sum = sums;

  for (int m = 0; m < count; m += CXAV_BYTE_GROUP / 2, halving.position += halving.step) {
    for (gsize output = 0; output < CXAV_BYTE_GROUP; output += LEVELS)
      *sum++ = sum_byte_taps (
          halving.src + (halving.position >> 32),
          &halving.table[(guint32) halving.position >> (32 - CXAV_GROUP_PHASE_BITS)], output);
  }
  sum = sums;
  for (int m = 0; m < count; m += LANES)
    put_apart (
        even + m, odd + m,
        limit_levels (scale (subtract (*sum++, repeat (halving.blanking)), repeat (halving.gain))));
}

typedef struct {
  Floats re, im;
} Phasors;

/* Lane i is at `first` + i * `step` cycles. */
ALWAYS_INLINE Phasors
progression (double first, double step)
{
  static const float ramp[] = { 0, 1, 2, 3, 4, 5, 6, 7 };
  const Floats cycles = load (ramp) * (float) cxav_wrap (step) + (float) cxav_wrap (first);
  const Floats x = cycles - nearest (cycles), square = x * x, sine = CXAV_HALF_SINE (x, square);

  return (Phasors){ 1 - sine * sine, sine * CXAV_HALF_COSINE (square) };
}

/* Short of full scale by the phasors' error. */
ALWAYS_INLINE Levels
phasor_factors (Floats part)
{
  return pair_factors (part, splat (32766.6f));
}

/* The carrier is the product of one phasor for each vector and one for each lane. */
static void
make_carrier (const CxavDemodRow *row)
{
  const double phase = row->v_sign * row->phase, step = 2 * row->v_sign * row->pixel_turn;
  gint16 *carrier_re = row->carrier_re, *carrier_im = row->carrier_im;
  const Phasors low = progression (0, step), high = progression (LANES * step, step);
  const Levels lane_re = narrow (to_words (low.re * 32769), to_words (high.re * 32769)),
               lane_im = narrow (to_words (low.im * 32769), to_words (high.im * 32769));
  gint32 starts[2][CXAV_ROW_WIDTH / LEVELS + LANES];

  for (int i = 0; i < CXAV_ROW_WIDTH / LEVELS; i += LANES) {
    const Phasors start = progression (phase + i * LEVELS * step, LEVELS * step);

    put (starts[0] + i, phasor_factors (start.re));
    put (starts[1] + i, phasor_factors (start.im));
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    const Levels re = repeat_pair (starts[0] + m / LEVELS),
                 im = repeat_pair (starts[1] + m / LEVELS);

    put (carrier_re + m, subtract (scale (re, lane_re), scale (im, lane_im)));
    put (carrier_im + m, add (scale (re, lane_im), scale (im, lane_re)));
  }
}

/* From the analytic signal of the chroma band. */
ALWAYS_INLINE void
rotate_down (const CxavDemodRow *row, int m, Levels re, Levels im)
{
  const Levels carrier_re = get_once (row->carrier_re + m),
               carrier_im = get_once (row->carrier_im + m);
  Levels u = add (scale (re, carrier_re), scale (im, carrier_im)),
         v = subtract (scale (im, carrier_re), scale (re, carrier_im));

  put (row->chroma.u + m, u);
  put (row->chroma.v + m, v);
  u = absolute (u);
  v = absolute (v);
  put (row->magnitude + m, add (most (u, v), shift_down (least (u, v), 2)));
  put (row->low_luma + m, subtract (get (row->even + m), re));
}

ALWAYS_INLINE void
demodulate_loop (CxavDemodRow row, const CxavBandpass *filter, gboolean skips_fourths)
{
  Levels tap_re[2 * CXAV_FILTER_REACH + 1], tap_im[2 * CXAV_FILTER_REACH + 1];

  for (int k = 0; k <= 2 * CXAV_FILTER_REACH; k++) {
    tap_re[k] = repeat (filter->re[k]);
    tap_im[k] = repeat ((gint16) (filter->im[k] * row.v_sign));
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    Levels re = scale (get (row.even + m), tap_re[0]), im = repeat (0);

    for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++) {
      const gint16 *pixels = k % 2 ? row.odd : row.even;

      if (k % 4 != 0 || !skips_fourths) {
        const Levels after = get_once (pixels + m + k / 2),
                     before = get_once (pixels + m - (k + 1) / 2);

        re = add_small (re, scale (add_small (after, before), tap_re[k]));
        im = add_small (im, scale (subtract_small (after, before), tap_im[k]));
      }
    }
    rotate_down (&row, m, re, im);
  }
}

static void
demodulate (const CxavDemodRow *row, const CxavBandpass *filter)
{
  make_carrier (row);
  if ((filter->re[4] | filter->im[4] | filter->re[8] | filter->im[8]) == 0)
    demodulate_loop (*row, filter, TRUE);
  else
    demodulate_loop (*row, filter, FALSE);
}

/* The sums of each two squared differences. */
ALWAYS_INLINE Floats
pair_squares (const gint16 *a, const gint16 *b)
{
  Levels difference = most (subtract (get (a), get (b)), repeat (-G_MAXINT16));

  return to_floats (pair_products (difference, difference));
}

static void
match_rows (float *mismatch, const CxavDemodRow *a, const CxavDemodRow *b, float chroma_weight,
            float least_power)
{
  const gint16 *luma_a = a->low_luma, *luma_b = b->low_luma;
  const gint16 *chroma_a = a->magnitude, *chroma_b = b->magnitude;
  _Alignas(32) float padded[CXAV_ROW_PAIRS + 2 * LANES];
  float *power = padded + LANES;

  power[-1] = power[CXAV_ROW_PAIRS] = 0;
  for (gsize i = 0; i < CXAV_ROW_PAIRS; i += LANES)
    store (power + i, pair_squares (luma_a + 2 * i, luma_b + 2 * i) +
                          pair_squares (chroma_a + 2 * i, chroma_b + 2 * i) * chroma_weight);
  for (int i = 0; i < CXAV_ROW_PAIRS; i += LANES) {
    Floats sum = load (power + i - 1) + load (power + i) + load (power + i + 1);

    store (mismatch + i, sum * (1 / (6 * CXAV_UNIT_POWER)) + least_power);
  }
}

ALWAYS_INLINE void
comb_loop (CxavCombOutput out, CxavCombInput in, Levels weights[][2], gboolean is_skew)
{
  const Levels skew = repeat (cxav_q15 (2 * in.skew));

  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS, weights++) {
    const Levels above = (*weights)[0], below = (*weights)[1];
    const Levels u = get_once (in.centre.u + m), v = get_once (in.centre.v + m);
    const Levels u_above = scale (subtract (u, get (in.above.u + m)), above),
                 u_below = scale (subtract (u, get (in.below.u + m)), below);
    const Levels v_above = scale (subtract (v, get (in.above.v + m)), above),
                 v_below = scale (subtract (v, get (in.below.v + m)), below);
    const Levels mean_u = subtract (u, add_small (u_above, u_below)),
                 mean_v = subtract (v, add_small (v_above, v_below));

    put (out.chroma.u + m,
         is_skew ? add (mean_u, scale (subtract_small (v_above, v_below), skew)) : mean_u);
    put (out.chroma.v + m,
         is_skew ? subtract (mean_v, scale (subtract_small (u_above, u_below), skew)) : mean_v);
  }
}

static void
comb_adaptive (const CxavCombOutput *shared_out, const CxavCombInput *shared_in)
{
  const CxavCombOutput out = *shared_out;
  const CxavCombInput in = *shared_in;
  const float half = G_MAXINT16 / 2.f;
  Levels weights[CXAV_ROW_WIDTH / LEVELS][2], (*weight)[2] = weights;

  /* Multiplied through by both mismatches, the three trusts need one division. */
  for (int i = 0; i < CXAV_ROW_PAIRS; i += LANES, weight++) {
    const Floats above = load (in.mismatch_above + i), below = load (in.mismatch_below + i);
    const Floats both = above * below, unit = half / (both * in.trust_own + above + below);

    (*weight)[0] = pair_factors (below, unit);
    (*weight)[1] = pair_factors (above, unit);
    store (out.doubt + i, both * (1 / half) * unit);
  }
  for (gsize i = 0; out.lean && i < CXAV_ROW_PAIRS; i += LANES) {
    const Floats below = load (in.mismatch_below + i);

    put (out.lean + 2 * i,
         pair_factors (below / (load (in.mismatch_above + i) + below), splat (G_MAXINT16)));
  }
  if (in.skew != 0)
    comb_loop (out, in, weights, TRUE);
  else
    comb_loop (out, in, weights, FALSE);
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

/* U and V take turns in `dst`, which has a pair of zeros on each side. */
ALWAYS_INLINE void
narrow_pairs (gint16 *dst, CxavChromaRow src, float spread)
{
  const gint16 tap = cxav_q15 (spread / 2);
  const Levels outer = repeat (tap), middle = repeat ((gint16) ((1 << 14) - 2 * tap));
  _Alignas(32) gint16 padded[CXAV_ROW_WIDTH + 2 * LEVELS];
  gint16 *sums = padded + LEVELS;

  sums[-2] = sums[-1] = sums[CXAV_ROW_WIDTH] = sums[CXAV_ROW_WIDTH + 1] = 0;
  dst[-2] = dst[-1] = dst[CXAV_ROW_WIDTH] = dst[CXAV_ROW_WIDTH + 1] = 0;
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS) {
    const Levels u = get_once (src.u + m), v = get_once (src.v + m);

    put (sums + m, add (evens_of (u, v), odds_of (u, v)));
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS)
    put (dst + m, add_small (add_small (scale (get (sums + m - 2), outer),
                                        scale (get (sums + m + 2), outer)),
                             scale (get (sums + m), middle)));
}

static void
limit_bandwidth (CxavChromaRow chroma, const float *doubt, const CxavNarrowing *narrowing)
{
  const float least_edge = narrowing->least_edge * 4 * CXAV_UNIT_POWER,
              doubt_weight = narrowing->doubt_weight * 4 * CXAV_UNIT_POWER;
  _Alignas(32) gint16 padded[CXAV_ROW_WIDTH + 2 * LEVELS];
  gint16 *pairs = padded + LEVELS;
  Levels keeps[CXAV_ROW_WIDTH / LEVELS], *keep = keeps;

  narrow_pairs (pairs, chroma, narrowing->spread);
  for (gsize i = 0; i < CXAV_ROW_PAIRS; i += LANES) {
    const Levels slope = subtract (get (pairs + 2 * i + 2), get (pairs + 2 * i - 2));
    const Floats edge = to_floats (pair_products (slope, slope)) + least_edge;

    *keep++ = pair_factors (edge / (edge + load (doubt + i) * doubt_weight), splat (G_MAXINT16));
  }
  keep = keeps;
  for (int m = 0; m < CXAV_ROW_WIDTH; m += LEVELS, keep++) {
    const Levels near = get_once (pairs + m), quarter = repeat (-(1 << 13));
    const Levels first = add_small (near, scale (subtract (near, get (pairs + m - 2)), quarter)),
                 second = add_small (near, scale (subtract (near, get (pairs + m + 2)), quarter));
    const Levels u = evens_of (first, second), v = odds_of (first, second);

    put (chroma.u + m, subtract_small (u, scale (subtract (u, get (chroma.u + m)), *keep)));
    put (chroma.v + m, subtract_small (v, scale (subtract (v, get (chroma.v + m)), *keep)));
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
#define FOR_OUTPUT(i, statement)                                                                   \
  do {                                                                                             \
    gsize i = 0;                                                                                   \
    for (; i < CXAV_ROW_OUTPUT - LEVELS; i += LEVELS)                                              \
      statement;                                                                                   \
    i = CXAV_ROW_OUTPUT - LEVELS;                                                                  \
    statement;                                                                                     \
  } while (0)

typedef struct {
  Levels turn_re, turn_im;
  Levels factor, lift; /* to quarters of a code, with the rounding added */
} LumaScales;

ALWAYS_INLINE void
write_luma_at (guint16 *dst, const CxavDemodRow *row, CxavChromaRow chroma,
               const LumaScales *scales, gsize m)
{
  const Levels re = get_once (row->carrier_re + m), im = get_once (row->carrier_im + m);
  const Levels odd_re = subtract (scale (re, scales->turn_re), scale (im, scales->turn_im)),
               odd_im = add (scale (re, scales->turn_im), scale (im, scales->turn_re));
  const Levels even = add (subtract (get (row->even + m), scale (get (chroma.u + m), re)),
                           scale (get (chroma.v + m), im));
  const Levels odd = add (subtract (get (row->odd + m), scale (halfway (chroma.u + m), odd_re)),
                          scale (halfway (chroma.v + m), odd_im));

  put_in_turn (dst, limit_codes (shift_down (add (scale (even, scales->factor), scales->lift), 2)),
               limit_codes (shift_down (add (scale (odd, scales->factor), scales->lift), 2)));
}

static void
write_luma (guint16 *dst, const CxavDemodRow *shared_row, CxavChromaRow chroma, float gain,
            float offset)
{
  const CxavDemodRow row = *shared_row;
  const Phasors turn = progression (row.v_sign * row.pixel_turn, 0);
  const LumaScales scales = { phasor_factors (turn.re), phasor_factors (turn.im),
                              repeat (cxav_q15 (4 * gain / CXAV_WHITE)),
                              repeat ((gint16) lrintf (4 * offset + 1.5f)) };

  FOR_OUTPUT (i, write_luma_at (dst + 2 * i, &row, chroma, &scales, CXAV_ROW_MARGIN + i));
}

static void
write_chroma (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain)
{
  const int unity = 1 << 14;
  const gint16 u_factor = (gint16) lrintf (u_gain * (float) unity / CXAV_WHITE),
               v_factor = (gint16) lrintf (v_gain * (float) unity / CXAV_WHITE);
  const gint16 *u = chroma.u + CXAV_ROW_MARGIN, *v = chroma.v + CXAV_ROW_MARGIN;

  /* Unless the hue is turned, one of the two counts for nothing. */
  if (u_factor * v_factor == 0 && fabsf (u_gain + v_gain) < CXAV_WHITE) {
    const gint16 *src = u_factor != 0 ? u : v;
    const Levels factor = repeat (cxav_q15 ((u_gain + v_gain) / CXAV_WHITE));

    FOR_OUTPUT (i, put (dst + i, limit_codes (add (scale (get (src + i), factor), repeat (512)))));
  } else {
    FOR_OUTPUT (i, put (dst + i, limit_codes (mix (get (u + i), u_factor, get (v + i), v_factor,
                                                   512 * unity + unity / 2))));
  }
}

const CxavKernels cxav_vector_table = {
  .to_float = to_float,
  .to_int16 = to_int16,
  .running_sum = running_sum,
  .running_pair_sum = running_pair_sum,
  .correlate = correlate,
  .total = total,
  .mean_cells = mean_cells,
  .stands_out = stands_out,
  .resample = resample,
  .resample_levels = resample_levels,
  .halve = halve,
  .halve_bytes = halve_bytes,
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
