/* Plain loops, shaped so that the compiler can make vector code of them. The few that it cannot
 * have a version of their own in x86/. */
#include "dsp/row-kernels.h"

#include "dsp/simd/inline.h"

#include <math.h>
#include <string.h>

#define BYTE_SHIFT (CXAV_LEVEL_BITS - 8)
#define MOTION_NOISE (6 << BYTE_SHIFT)
#define RAMP_LENGTH (16 << BYTE_SHIFT)
#define BYTE_RAMP (2 * RAMP_LENGTH >> BYTE_SHIFT)
#define SIXTH 5461
#define FORTY_SECOND 780
#define UPSAMPLE_TAPS                                                                              \
  {                                                                                                \
    20617, -6111, 2876, -1385, 589, -202                                                           \
  } /* a Kaiser-windowed sinc */

ALWAYS_INLINE gint16
scale (gint16 level, gint16 factor)
{
  return (gint16) (((level * factor >> 14) + 1) >> 1);
}

ALWAYS_INLINE gint16
hold (gint16 level, gint16 min, gint16 max)
{
  const gint16 above = (gint16) MAX (level, min);

  return (gint16) MIN (above, max);
}

ALWAYS_INLINE gint16
saturate (int level)
{
  return (gint16) CLAMP (level, G_MININT16, G_MAXINT16);
}

ALWAYS_INLINE gint16
magnitude (gint16 level)
{
  return (gint16) MAX (level, (gint16) -level);
}

ALWAYS_INLINE float
hold_float (float value, float min, float max)
{
  value = value > min ? value : min;
  return value < max ? value : max;
}

ALWAYS_INLINE guint16
to_code (gint16 level, int shift)
{
  const gint16 half = (gint16) (1 << shift >> 1);

  return (
      guint16) ((guint16) (hold (level, 0, (gint16) ((1 << CXAV_LEVEL_BITS) - 1 - half)) + half) >>
                shift);
}

#ifdef __AVX2__
#include "dsp/x86/row-kernels-avx2.h"
#else
#define load_vectors(...) 0
#define store_vectors(...) 0
#define quad_vectors(...) 0
#define group_vectors(...) 0
#define mix_vectors(...) 0
#define filter_vectors(...) 0
#define deflicker_vectors(...) 0
#define deflicker_byte_vectors(...) 0
#define combine_vectors(...) 0
#define upsample_vectors(...) 0
#define spline_vectors(...) 0
#endif

static void
load_bytes (gint16 *restrict dst, const guint8 *restrict src, int step, int count)
{
  for (gssize i = load_vectors (dst, src, step, count); i < count; i++)
    dst[i] = (gint16) (src[i * step] << BYTE_SHIFT);
}

static void
store_bytes (guint8 *restrict dst, const gint16 *restrict src, int step, int count)
{
  for (gssize i = store_vectors (dst, src, step, count); i < count; i++)
    dst[i * step] = (guint8) to_code (src[i], BYTE_SHIFT);
}

static void
store_quads (guint8 *restrict dst, const gint16 *const rows[4], int count)
{
  const gint16 *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3];

  for (gssize i = quad_vectors (dst, rows, count); i < count; i++) {
    dst[4 * i] = (guint8) to_code (a[i], BYTE_SHIFT);
    dst[4 * i + 1] = (guint8) to_code (b[i], BYTE_SHIFT);
    dst[4 * i + 2] = (guint8) to_code (c[i], BYTE_SHIFT);
    dst[4 * i + 3] = (guint8) to_code (d[i], BYTE_SHIFT);
  }
}

static void
load_words (gint16 *restrict dst, const guint16 *restrict src, int bits, int count)
{
  const guint16 max = (guint16) ((1 << bits) - 1),
                factor = (guint16) (1 << (CXAV_LEVEL_BITS - bits));

  for (int i = 0; i < count; i++)
    dst[i] = (gint16) ((guint16) MIN (src[i], max) * factor);
}

static void
store_words (guint16 *restrict dst, const gint16 *restrict src, int bits, int count)
{
  for (int i = 0; bits == 10 && i < count; i++)
    dst[i] = to_code (src[i], CXAV_LEVEL_BITS - 10);
  for (int i = 0; bits != 10 && i < count; i++)
    dst[i] = to_code (src[i], CXAV_LEVEL_BITS - bits);
}

static void
mix_rows (gint16 *dst, const gint16 *const *rows, const gint16 *factors, int n_rows, int count)
{
  for (int i = mix_vectors (dst, rows, factors, n_rows, count); i < count; i++) {
    gint16 sum = 0;

    for (int row = 0; row < n_rows; row++)
      sum = saturate (sum + scale (rows[row][i], factors[row]));
    dst[i] = sum;
  }
}

static void
filter_columns (gint16 *dst, const gint16 *src, const CxavColumnFilter *filter, int count)
{
  for (int i = filter_vectors (dst, src, filter, count); i < count; i++) {
    const gint16 *taps = filter->taps + (gsize) i * filter->n_taps;
    int sum = 1 << (CXAV_LEVEL_BITS - 1);

    for (int k = 0; k < filter->n_taps; k++)
      sum += taps[k] * src[filter->first[i] + k];
    dst[i] = saturate (sum >> CXAV_LEVEL_BITS);
  }
}

static void
filter_groups (gint16 *dst, const gint16 *src, const CxavStrideFilter *filter)
{
  for (gssize group = group_vectors (dst, src, *filter); group < filter->n_groups; group++) {
    const CxavStrideTaps *taps = filter->taps + group * filter->n_pairs;
    const gint16 *from = src + filter->first[group];
    int sums[2][CXAV_STRIDE_GROUP / 2] = { { 0 } };

    for (int pair = 0; pair < filter->n_pairs; pair++, from += 2) {
      for (int odd = 0; odd < 2; odd++) {
        for (gssize i = 0; i < CXAV_STRIDE_GROUP / 2; i++)
          sums[odd][i] +=
              taps[pair][odd][i][0] * from[2 * i] + taps[pair][odd][i][1] * from[2 * i + 1];
      }
    }
    for (int i = 0; i < CXAV_STRIDE_GROUP; i++)
      dst[group * CXAV_STRIDE_GROUP + i] =
          saturate ((sums[i % 2][i / 2] + (1 << (CXAV_LEVEL_BITS - 1))) >> CXAV_LEVEL_BITS);
  }
}

/* What a 1-2-1 filter takes from the middle level. */
ALWAYS_INLINE gint16
curvature (gint16 above, gint16 centre, gint16 below)
{
  return (gint16) ((gint16) ((gint16) (centre - above) + (gint16) (centre - below)) >> 2);
}

/* From 0 to 1 as `excess` goes from 0 to 16 eight-bit codes. */
ALWAYS_INLINE gint16
ramp (gint16 excess)
{
  return (gint16) (hold (excess, 0, RAMP_LENGTH - 1) * (32768 / RAMP_LENGTH));
}

static void
deflicker (gint16 *restrict dst, const gint16 *const *rows, int threshold, int count)
{
  const gint16 *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3], *e = rows[4];

  for (int i = deflicker_vectors (dst, rows, threshold, count); i < count; i++) {
    const gint16 above = curvature (a[i], b[i], c[i]), centre = curvature (b[i], c[i], d[i]),
                 below = curvature (c[i], d[i], e[i]);
    const gint16 alternating = curvature (above, centre, below);
    const gint16 beside = MAX (magnitude (above), magnitude (below));
    const gint16 weight =
        ramp ((gint16) ((gint16) MAX (beside, magnitude (centre)) - (gint16) threshold));

    dst[i] = (gint16) (c[i] - alternating - scale ((gint16) (centre - alternating), weight));
  }
}

/* Twice the magnitude of curvature(), for bytes. */
ALWAYS_INLINE int
byte_bend (guint8 above, guint8 centre, guint8 below)
{
  return ABS (centre - (above + below + 1) / 2);
}

/* A 1-2-1 filter. Where no row stands out, the detail that does not alternate is added back. */
static void
deflicker_bytes (guint8 *restrict dst, const guint8 *const *rows, int threshold, int count)
{
  const guint8 *a = rows[0], *b = rows[1], *c = rows[2], *d = rows[3], *e = rows[4];

  for (int i = deflicker_byte_vectors (dst, rows, threshold, count); i < count; i++) {
    const int beside = MAX (byte_bend (a[i], b[i], c[i]), byte_bend (c[i], d[i], e[i])),
              bend = MAX (beside, byte_bend (b[i], c[i], d[i]));
    const gint16 share = hold ((gint16) (BYTE_RAMP + 2 * threshold - bend), 0, BYTE_RAMP);
    const gint16 detail =
        scale ((gint16) (2 * c[i] - a[i] - e[i]), (gint16) (share * (8192 / BYTE_RAMP)));

    dst[i] = (guint8) hold ((gint16) ((b[i] + 2 * c[i] + d[i] + detail + 2) >> 2), 0, 255);
  }
}

static void
spare_motion (gint16 *restrict filtered, const gint16 *const *rows, const gint16 *const *before,
              int count)
{
  const gint16 *a = rows[0], *b = rows[1], *c = rows[2];
  const gint16 *old_a = before[0], *old_b = before[1], *old_c = before[2];

  for (int i = 0; i < count; i++) {
    const gint16 beside =
        MAX (magnitude ((gint16) (a[i] - old_a[i])), magnitude ((gint16) (c[i] - old_c[i])));
    const gint16 change = MAX (beside, magnitude ((gint16) (b[i] - old_b[i])));

    filtered[i] = (gint16) (filtered[i] + scale ((gint16) (b[i] - filtered[i]),
                                                 ramp ((gint16) (change - MOTION_NOISE))));
  }
}

static void
combine (gint16 *restrict dst, const gint16 *a, const gint16 *b, const gint32 gains[3], int min,
         int max, int count)
{
  const gint16 a_gain = (gint16) gains[0], b_gain = (gint16) gains[1];
  const int offset = gains[2] + (1 << 11);

  for (int i = combine_vectors (dst, a, b, gains, min, max, count); i < count; i++) {
    const int level = MAX ((a[i] * a_gain + b[i] * b_gain + offset) >> 12, min);

    dst[i] = (gint16) MIN (level, max);
  }
}

static void
soften (gint16 *restrict dst, const gint16 *restrict src, int threshold, int count)
{
  const gint16 twice = (gint16) (2 * threshold);

  for (int i = 0; i < count; i++) {
    const gint16 smooth =
        (gint16) (scale ((gint16) (src[i - 2] + src[i + 2]), 4096) +
                  scale ((gint16) (src[i - 1] + src[i + 1]), 8192) + scale (src[i], 8192));
    const gint16 detail = (gint16) (src[i] - smooth);
    const gint16 max = hold ((gint16) (twice - magnitude (detail)), 0, G_MAXINT16);

    dst[i] = (gint16) (src[i] - hold (detail, (gint16) -max, max));
  }
}

static void
steepen (gint16 *restrict dst, const gint16 *restrict src, int amount, int count)
{
  for (int i = 0; i < count; i++) {
    const gint16 before = src[i - 1], after = src[i + 1];
    const gint16 min = MIN (before, after), max = MAX (before, after);
    const gint16 bend = curvature (src[i - 2], src[i], src[i + 2]);
    const gint16 push = (gint16) (4 * hold (scale (bend, (gint16) amount), -4095, 4095));

    dst[i] = hold ((gint16) (src[i] + push), MIN (min, src[i]), MAX (max, src[i]));
  }
}

static void
core (gint16 *row, int from, int to, int level, int count)
{
  for (int i = 0; i < count; i++)
    row[i] = (gint16) (((row[i] > (gint16) from) & (row[i] < (gint16) to)) ? level : row[i]);
}

static void
dissolve (guint16 *restrict codes, const guint16 *others, const gint16 *shares, int count)
{
  for (int i = 0; i < count; i++)
    codes[i] = (guint16) (codes[i] + scale ((gint16) (others[i] - codes[i]), shares[i]));
}

static void
sum_changes (float *restrict sums, float *restrict powers, const gint16 *restrict changes,
             gssize stride, int count)
{
  for (gssize i = 0; i < count; i++) {
    float sum = 0, power = 0;

    for (int k = 0; k < CXAV_CHANGE_ROWS; k++) {
      const float change = changes[i + k * stride];

      sum += change;
      power += change * change;
    }
    sums[i] = sum;
    powers[i] = power;
  }
}

ALWAYS_INLINE float
window_mean (const float *columns)
{
  float sum = columns[0];

  for (int k = 1; k <= CXAV_CHANGE_COLUMNS / 2; k++)
    sum += columns[-k] + columns[k];
  return sum * (1.f / CXAV_CHANGE_WINDOW);
}

static void
average_changes (gint16 *restrict means, float *restrict shares, const gint16 *restrict changes,
                 const CxavAveraging *shared_averaging, int count)
{
  const CxavAveraging in = *shared_averaging;

  for (gssize i = 0; i < count; i++) {
    const float change = changes[i], mean = window_mean (in.sums + i), spread = 1 + shares[i];
    const float by_power = window_mean (in.powers + i) * in.per_noise - in.power_limit * spread,
                by_mean = (mean * mean * in.per_noise - in.mean_limit * spread) * in.mean_weight,
                by_sample = change * change * in.per_noise - in.sample_limit * spread;
    const float by_window = MAX (by_power, by_mean), by_either = MAX (by_window, by_sample);
    const float variance = shares[i] + in.motion_weight * MAX (by_either, 0);
    const float own = variance / (1 + variance), least = in.least_shares[i];
    const float share = MAX (own, least);

    shares[i] = share;
    means[i] = (gint16) (means[i] + (int) (share * change + copysignf (0.5f, change)));
  }
}

static void
levels_to_floats (float *restrict dst, const gint16 *restrict src, float gain, float offset,
                  int count)
{
  for (int i = 0; i < count; i++)
    dst[i] = (float) src[i] * gain + offset;
}

static void
matrix (float *restrict a, float *restrict b, float *restrict c, const float given[3][4], int count)
{
  float m[3][4];

  memcpy (m, given, sizeof m);
  for (int i = 0; i < count; i++) {
    const float x = a[i], y = b[i], z = c[i];

    a[i] = m[0][3] + m[0][0] * x + m[0][1] * y + m[0][2] * z;
    b[i] = m[1][3] + m[1][0] * x + m[1][1] * y + m[1][2] * z;
    c[i] = m[2][3] + m[2][0] * x + m[2][1] * y + m[2][2] * z;
  }
}

static void
limit (float *row, const float limits[2], const float core[2], int count)
{
  const float min = limits[0], max = limits[1], from = core[0], to = core[1];

  for (int i = 0; i < count; i++) {
    const float value = hold_float (row[i], min, max);

    row[i] = ((value > from) & (value < to)) ? 0 : value;
  }
}

ALWAYS_INLINE void
convolve_block (float *restrict dst, const float *restrict src, const float *restrict taps,
                int n_taps, gboolean adds, int count)
{
  for (int i = 0; i < count; i++) {
    float even = adds ? dst[i] : 0, odd = 0;

#pragma GCC unroll 8
    for (int k = 0; k < n_taps; k += 2) {
      even += taps[k] * src[i + k];
      odd += taps[k + 1] * src[i + k + 1];
    }
    dst[i] = even + odd;
  }
}

static void
convolve (float *dst, const float *src, const float *taps, int n_taps, int count)
{
  const int first = n_taps > CXAV_TAP_BLOCK ? 2 * CXAV_TAP_BLOCK : CXAV_TAP_BLOCK;

  if (first == CXAV_TAP_BLOCK)
    convolve_block (dst, src, taps, CXAV_TAP_BLOCK, FALSE, count);
  else
    convolve_block (dst, src, taps, 2 * CXAV_TAP_BLOCK, FALSE, count);
  for (int k = first; k < n_taps; k += CXAV_TAP_BLOCK)
    convolve_block (dst, src + k, taps + k, CXAV_TAP_BLOCK, TRUE, count);
}

static void
upsample (float *restrict dst, const float *restrict src, const float given[2][CXAV_TAP_BLOCK],
          int count)
{
  float taps[2][CXAV_TAP_BLOCK];

  memcpy (taps, given, sizeof taps);
  for (gssize i = 0; i < count; i++) {
    float even = 0, odd = 0;

#pragma GCC unroll 8
    for (int k = 0; k < CXAV_TAP_BLOCK; k++) {
      even += taps[0][k] * src[i + k - 3];
      odd += taps[1][k] * src[i + k - 3];
    }
    dst[2 * i] = even;
    dst[2 * i + 1] = odd;
  }
}

static void
upsample_levels (gint16 *dst, const gint16 *src, int count)
{
  static const gint16 taps[CXAV_UPSAMPLE_REACH] = UPSAMPLE_TAPS;

  for (gssize i = upsample_vectors (dst, src, count); i < count; i++) {
    int sum = 0;

    for (int k = 0; k < CXAV_UPSAMPLE_REACH; k++)
      sum += scale ((gint16) (src[i - k] + src[i + 1 + k]), taps[k]);
    dst[2 * i] = src[i];
    dst[2 * i + 1] = (gint16) sum;
  }
}

/* Adding half the range first makes the conversion round. */
ALWAYS_INLINE gint16
to_sample (float value, float max)
{
  return (gint16) ((int) hold_float (value + 32768.5f, 32768 - max, 32768 + max) - 32768);
}

static void
modulate (gint16 *restrict dst, const CxavModulation *row, int count)
{
  const CxavModulation in = *row;

  for (int i = 0; !in.u && i < count; i++)
    dst[i] = to_sample (in.gain * in.luma[i], CXAV_MODULATION_LIMIT);
  for (int i = 0; in.u && i < count; i++) {
    const float u = in.mix[0][0] * in.u[i] + in.mix[0][1] * in.v[i],
                v = in.mix[1][0] * in.u[i] + in.mix[1][1] * in.v[i];

    dst[i] =
        to_sample (in.gain * in.luma[i] + u * in.sine[i] + v * in.cosine[i], CXAV_MODULATION_LIMIT);
  }
}

static void
frame_line (gint16 *restrict dst, const gint16 *picture, const gint16 *gate, const gint16 *base,
            int count)
{
  for (int i = 0; i < count; i++) {
    const gint16 twice =
        (gint16) (2 * hold (picture[i], -CXAV_MODULATION_LIMIT, CXAV_MODULATION_LIMIT));

    dst[i] = (gint16) (base[i] + scale (twice, gate[i]));
  }
}

static void
add_carrier (gint16 *restrict dst, const float *envelope, const float *sine, const float *cosine,
             const float gains[2], int count)
{
  const float u = gains[0], v = gains[1];

  for (int i = 0; i < count; i++)
    dst[i] = to_sample ((float) dst[i] + envelope[i] * (u * sine[i] + v * cosine[i]), G_MAXINT16);
}

/* t^3 / 6 + t / 42 */
ALWAYS_INLINE gint16
spline_weight (gint16 t)
{
  return scale ((gint16) (scale (scale (t, t), SIXTH) + FORTY_SECOND), t);
}

/* Positions are rounded to 15 bits in runs of eight, to match the vector version. */
static void
spline (gint16 *dst, const gint16 *src, guint64 position, guint64 step, int count)
{
  for (int i = spline_vectors (dst, src, position, step, count); i < count; i++) {
    const guint64 place = ((position + (i & ~7) * step) >> 17) + ((i & 7) * step >> 17);
    const gint16 *y = src + (place >> 15), t = (gint16) (place & G_MAXINT16);
    const gint16 before = saturate (y[1] - y[0]), rise = saturate (y[2] - y[1]),
                 after = saturate (y[3] - y[2]);
    const int bend = scale (saturate (rise - before), spline_weight ((gint16) (G_MAXINT16 - t))) +
                     scale (saturate (after - rise), spline_weight (t));

    dst[i] = saturate (saturate (y[1] + scale (rise, t)) + bend);
  }
}

static void
store_samples (guint8 *restrict dst, const gint16 *restrict src, CxavSampleFormat format,
               int offset, int count)
{
  const gboolean bytes = format == CXAV_SAMPLE_U8 || format == CXAV_SAMPLE_S8;
  const gint16 lift = (gint16) (offset + (bytes ? 64 : 0)), max = (gint16) (G_MAXINT16 - lift);
  const guint16 flip = format == CXAV_SAMPLE_S8 || format == CXAV_SAMPLE_S16 ? 0x8000 : 0;

  for (int i = 0; bytes && i < count; i++)
    dst[i] =
        (guint8) ((guint16) ((guint16) (2 * (hold (src[i], (gint16) -lift, max) + lift)) ^ flip) >>
                  8);
  for (gssize i = 0; !bytes && i < count; i++) {
    const guint16 word = (guint16) (2 * (hold (src[i], (gint16) -lift, max) + lift)) ^ flip;

    memcpy (dst + 2 * i, &word, sizeof word);
  }
}

static void
fm_carrier (float *restrict dst, const float *deviations, const float *sums, float start,
            float rest, int count)
{
  for (int i = 0; i < count; i++) {
    const float cycles = fabsf (start + (float) i * rest + sums[i] - deviations[i] / 2);
    /* A triangle wave, and then the sine of that to within 0.01 %. */
    const float x = fabsf (cycles - (float) (int) cycles - 0.5f) - 0.25f;

    dst[i] = x * (6.28128f + x * x * (-41.0953f + x * x * 73.5855f));
  }
}

#include "dsp/simd/sound-kernels.h"

static void
blend_chroma (gint16 *restrict u, gint16 *restrict v, const CxavGoal *shared_goal, int n_pairs)
{
  const CxavGoal goal = *shared_goal;
  float own_trust[2 * CXAV_GOAL_PAIRS] = { 0 }, doubt[2 * CXAV_GOAL_PAIRS] = { 0 };

  for (gsize pair = 0; pair < (gsize) n_pairs; pair++) {
    own_trust[2 * pair] = own_trust[2 * pair + 1] = goal.trust[pair];
    doubt[2 * pair] = doubt[2 * pair + 1] = goal.doubt[pair];
  }
  for (int m = 0; m < 2 * n_pairs; m++) {
    const float du = goal.gain * (float) goal.u[m] - (float) u[m];
    const float dv = goal.gain * (float) goal.v[m] - (float) v[m];
    const float distance = (du * du + dv * dv) * goal.distance_weight;
    const float proof = distance - goal.proof_margin * doubt[m];
    const float trust = own_trust[m] + goal.proof_weight * MAX (proof, 0);
    const float share = trust / (trust + doubt[m] + distance);

    u[m] = (gint16) (u[m] + (int) (share * du));
    v[m] = (gint16) (v[m] + (int) (share * dv));
  }
}

/* Guessed values keep a little weight, so that the fit cannot run away over a long run of them. */
#define MIN_WEIGHT 1e-4

#ifdef __AVX512F__
#define DOUBLES 8
#else
#define DOUBLES 4
#endif

/* An LDL' factorisation of the five-band system. Each step waits for a division, so all stiffnesses
 * side by side take little longer than one. */
static void
smooth (double dst[restrict][CXAV_SMOOTHINGS], double errors[restrict CXAV_SMOOTHINGS],
        const CxavSeries *restrict series, const double stiffness[restrict CXAV_SMOOTHINGS])
{
  typedef double Doubles __attribute__ ((vector_size (8 * DOUBLES), aligned (8), may_alias));
  typedef Doubles Trials[CXAV_SMOOTHINGS / DOUBLES];
  Trials near[CXAV_MAX_SERIES], far[CXAV_MAX_SERIES], *out = (Trials *) dst;
  /* What earlier rows subtract from the next two rows' pivots, right-hand sides and
   * off-diagonal. */
  Trials pivot1 = { 0 }, pivot2 = { 0 }, side1 = { 0 }, side2 = { 0 }, band = { 0 };
  Trials z1 = { 0 }, z2 = { 0 }, sums = { 0 };
  const Doubles *stiff = (const Doubles *) stiffness;
  const int n = CLAMP (series->count, 0, CXAV_MAX_SERIES);
  double before = 0,
         between = 0; /* 1 if a second difference ends at this value; 1 if one is centred on it */

  for (int i = 0; i < n; i++) {
    const double after = i + 2 < n && !series->restart[i + 1] && !series->restart[i + 2];
    const double weight = series->weight[i] + MIN_WEIGHT, value = series->value[i];

    for (int k = 0; k < CXAV_SMOOTHINGS / DOUBLES; k++) {
      const Doubles inverse = 1 / (weight + stiff[k] * (before + 4 * between + after) - pivot1[k]);
      const Doubles one = stiff[k] * (-2 * (between + after)) - band[k], two = stiff[k] * after;
      const Doubles z = (weight * value - side1[k]) * inverse;

      near[i][k] = one * inverse;
      far[i][k] = two * inverse;
      out[i][k] = z;
      pivot1[k] = pivot2[k] + one * one * inverse;
      pivot2[k] = two * two * inverse;
      side1[k] = side2[k] + one * z;
      side2[k] = two * z;
      band[k] = one * two * inverse;
    }
    before = between;
    between = after;
  }
  for (int i = n - 1; i >= 0; i--) {
    for (int k = 0; k < CXAV_SMOOTHINGS / DOUBLES; k++) {
      const Doubles z = out[i][k] - far[i][k] * z2[k] - near[i][k] * z1[k];

      z2[k] = z1[k];
      out[i][k] = z1[k] = z;
      sums[k] += series->weight[i] * (z - series->value[i]) * (z - series->value[i]);
    }
  }
  memcpy (errors, sums, sizeof sums);
}

const CxavRowKernels CXAV_ROW_TABLE = {
  .smooth = smooth,
  .blend_chroma = blend_chroma,
  .load_bytes = load_bytes,
  .store_bytes = store_bytes,
  .store_quads = store_quads,
  .load_words = load_words,
  .store_words = store_words,
  .mix_rows = mix_rows,
  .filter_columns = filter_columns,
  .filter_groups = filter_groups,
  .deflicker = deflicker,
  .deflicker_bytes = deflicker_bytes,
  .spare_motion = spare_motion,
  .combine = combine,
  .soften = soften,
  .steepen = steepen,
  .core = core,
  .dissolve = dissolve,
  .sum_changes = sum_changes,
  .average_changes = average_changes,
  .levels_to_floats = levels_to_floats,

  .matrix = matrix,
  .limit = limit,
  .convolve = convolve,
  .upsample = upsample,
  .upsample_levels = upsample_levels,
  .modulate = modulate,
  .frame_line = frame_line,
  .add_carrier = add_carrier,
  .spline = spline,
  .store_samples = store_samples,
  .fm_carrier = fm_carrier,

  .downconvert = downconvert,
  .downconvert_bytes = downconvert_bytes,
  .polyphase = polyphase,
  .polyphase_complex = polyphase_complex,
  .turn = turn,
  .discriminate = discriminate,
};
