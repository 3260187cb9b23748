#include "dsp/rf-kernels.h"

#include "dsp/angles.h"
#include "dsp/simd/lanes.h"

#include <string.h>

#define BLOCK 4 /* outputs that a filter computes together */
#define CELLS (CXAV_FM_RUN / CXAV_FM_CELL)
#define ROUNDER 0x1.8p23f /* adding it rounds to a whole number */
#define TINY 1e-30f

#define WATCHED 16        /* levels that are searched for clicks together */
#define MAX_CLICKS 64     /* in a run. More are noise, and not worth their time */
#define MIN_WRAPPED 0.38f /* cycles */
#define CLICK_POWER 0.5f  /* of that around it */

#define ALL(value) ((Floats){ 0 } + (value))

#if LANES == 16
#define LOW_HALVES 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define HIGH_HALVES 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif LANES == 8
#define LOW_HALVES 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH_HALVES 4, 12, 5, 13, 6, 14, 7, 15
#elif LANES == 4
#define LOW_HALVES 0, 4, 1, 5
#define HIGH_HALVES 2, 6, 3, 7
#endif

#if LANES > 1
typedef gint16 Shorts __attribute__ ((vector_size (CXAV_VECTOR_BYTES / 2)));
typedef guint32 Words __attribute__ ((vector_size (CXAV_VECTOR_BYTES)));
#else
typedef gint16 Shorts;
typedef guint32 Words;
#endif

ALWAYS_INLINE Floats
load (const float *src)
{
  Floats value;

  memcpy (&value, src, sizeof value);
  return value;
}

ALWAYS_INLINE void
store (float *dst, Floats value)
{
  memcpy (dst, &value, sizeof value);
}

ALWAYS_INLINE Words
load_words (gconstpointer src)
{
  Words words;

  memcpy (&words, src, sizeof words);
  return words;
}

/* Rounded and clamped, in the lower halves. */
ALWAYS_INLINE Words
to_codes (Floats value)
{
  return (Words) (Pun){ .value =
                            lesser (greater (value, ALL (G_MININT16)), ALL (G_MAXINT16)) + ROUNDER }
      .bits;
}

ALWAYS_INLINE Floats
load_codes (const gint16 *src)
{
  Shorts codes;

  memcpy (&codes, src, sizeof codes);
  return CONVERT (CONVERT (codes, Integers), Floats);
}

ALWAYS_INLINE Floats
magnitude (Floats value)
{
  return (Pun){ .bits = (Pun){ .value = value }.bits & G_MAXINT32 }.value;
}

/* Negates `value` where `sign` is negative. */
ALWAYS_INLINE Floats
times_sign (Floats value, Floats sign)
{
  const Integers bit = (Pun){ .value = sign }.bits & G_MININT32;

  return (Pun){ .bits = (Pun){ .value = value }.bits ^ bit }.value;
}

/* Interleaves `count` vectors, a power of two up to 16. For LANES of them that is a transpose. */
ALWAYS_INLINE void
weave (Words *vectors, int count)
{
#if LANES > 1
#pragma GCC unroll 4
  for (int span = 1; span < count; span *= 2) {
    Words woven[CXAV_FM_MAX_LANES];

#pragma GCC unroll 8
    for (gssize i = 0; i < count / 2; i++) {
      woven[2 * i] = __builtin_shufflevector (vectors[i], vectors[i + count / 2], LOW_HALVES);
      woven[2 * i + 1] = __builtin_shufflevector (vectors[i], vectors[i + count / 2], HIGH_HALVES);
    }
#pragma GCC unroll 16
    for (int i = 0; i < count; i++)
      vectors[i] = woven[i];
  }
#endif
}

/* Gives each lane the words of a row. The rows are `stride` bytes apart. */
ALWAYS_INLINE void
load_square (Words square[LANES], const guint8 *rows, gssize stride)
{
#pragma GCC unroll 16
  for (int lane = 0; lane < LANES; lane++)
    square[lane] = load_words (rows + lane * stride);
  weave (square, LANES);
}

/* Samples of `size` bytes are transposed a word at a time, and taken apart afterwards. `signs` are
 * the bits that make them signed. */
ALWAYS_INLINE void
spread_words (Floats *dst, const guint8 *rows, gssize stride, int count, int size, guint32 signs)
{
  for (const Floats *end = dst + count; dst < end; rows += sizeof (Words)) {
    Words square[LANES];

    load_square (square, rows, stride * size);
#pragma GCC unroll 16
    for (int k = 0; k < LANES; k++) {
#pragma GCC unroll 4
      for (int bits = 8 * size; bits <= 32; bits += 8 * size) {
        if (size == sizeof (float))
          *dst++ = (Pun){ .bits = (Integers) square[k] }.value;
        else
          *dst++ =
              CONVERT ((Integers) ((square[k] ^ signs) << (32 - bits)) >> (32 - 8 * size), Floats);
      }
    }
  }
}

/* Gives each lane a row of RF from sample `first` on, rounded up to whole squares. */
static void
spread (Floats *dst, const guint8 *rf, gssize first, int count, const CxavFmSettings *settings)
{
  const gssize stride = (gssize) CXAV_FM_RUN * settings->step;

  if (settings->format == CXAV_SAMPLE_F32)
    spread_words (dst, rf + 4 * first, stride, count, 4, 0);
  else if (settings->format == CXAV_SAMPLE_U8 || settings->format == CXAV_SAMPLE_S8)
    spread_words (dst, rf + first, stride, count, 1,
                  settings->format == CXAV_SAMPLE_U8 ? 0x80808080 : 0);
  else
    spread_words (dst, rf + 2 * first, stride, count, 2,
                  settings->format == CXAV_SAMPLE_U16 ? 0x80008000 : 0);
}

/* The reverse, to rows of `count` words that follow one another: floats, or else pairs of codes. */
ALWAYS_INLINE void
gather (gpointer rows, gboolean are_codes, const Floats *src, gssize count)
{
  for (gssize i = 0; i < count; i += LANES) {
    Words square[LANES];

#pragma GCC unroll 16
    for (int k = 0; k < LANES; k++) {
      if (are_codes)
        square[k] = (to_codes (src[2 * (i + k)]) & 0xFFFF) | to_codes (src[2 * (i + k) + 1]) << 16;
      else
        square[k] = load_words (src + i + k);
    }
    weave (square, LANES);
#pragma GCC unroll 16
    for (int lane = 0; lane < LANES; lane++)
      memcpy ((guint8 *) rows + (lane * count + i) * sizeof (guint32), &square[lane],
              sizeof (Words));
  }
}

/* Each lane's own taps, which lie `offset` bytes into its head. */
static void
spread_taps (Floats *dst, const CxavFmHead *const *heads, gsize offset, int count)
{
  for (int k = 0; k < count; k++) {
    float taps[LANES];

    for (int lane = 0; lane < LANES; lane++)
      taps[lane] = G_STRUCT_MEMBER (float, heads[lane], offset + k * sizeof (float));
    dst[k] = load (taps);
  }
}

/* A symmetric filter of luma. Its middle is src[0], or with `is_between`, halfway from there to
 * src[1]. */
ALWAYS_INLINE void
filter (Floats *dst, const Floats *src, int count, const Floats *taps, gboolean is_between,
        float offset)
{
  for (int i = 0; i < count; i += BLOCK, src += BLOCK) {
    Floats sums[BLOCK];

#pragma GCC unroll 4
    for (int b = 0; b < BLOCK; b++)
      sums[b] = is_between ? ALL (offset) : offset + taps[0] * src[b];
#pragma GCC unroll 8
    for (int k = 1; k <= CXAV_FM_LUMA_REACH; k++) {
#pragma GCC unroll 4
      for (int b = 0; b < BLOCK; b++)
        sums[b] += taps[k - is_between] * (src[b - k + is_between] + src[b + k]);
    }
#pragma GCC unroll 4
    for (int b = 0; b < BLOCK; b++)
      dst[i + b] = sums[b];
  }
}

/* What the filters on RF give for one cell. */
typedef struct {
  Floats re[CXAV_FM_CELL], im[CXAV_FM_CELL], under;
} Cell;

/* Adds every `step`th tap from `first` on. Each of those reads the samples that the one before read
 * for a neighbouring output, so they go round in registers, and only two are loaded. */
ALWAYS_INLINE void
add_taps (Cell *cell, const Floats *rf, gssize step, gssize first, const Floats *even,
          const Floats *odd, const float *under, gssize reach)
{
  Floats before[CXAV_FM_CELL], after[CXAV_FM_CELL];

#pragma GCC unroll 4
  for (gssize b = 1; b < CXAV_FM_CELL; b++) {
    before[b] = rf[b * step - first];
    after[b - 1] = rf[(b - 1) * step + first];
  }
  for (gssize k = first;;) {
#pragma GCC unroll 4
    for (int turn = 0; turn < CXAV_FM_CELL; turn++, k += step) {
      if (k > reach)
        return;
      before[(CXAV_FM_CELL - turn) % CXAV_FM_CELL] = rf[-k];
      after[(CXAV_FM_CELL - 1 + turn) % CXAV_FM_CELL] = rf[(CXAV_FM_CELL - 1) * step + k];
#pragma GCC unroll 4
      for (int b = 0; b < CXAV_FM_CELL; b++) {
        const Floats x = before[(CXAV_FM_CELL + b - turn) % CXAV_FM_CELL],
                     y = after[(b + turn) % CXAV_FM_CELL];

        cell->re[b] += even[k] * (x + y);
        cell->im[b] += odd[k] * (x - y);
        if (b == 0)
          cell->under += under[k] * (x + y);
      }
    }
  }
}

/* The carrier as a complex signal, and each cell's band under it. */
static void
equalise (Floats *re, Floats *im, Floats *under, const Floats *rf, int count, const Floats *even,
          const Floats *odd, const CxavFmSettings *settings)
{
  const gssize step = settings->step;

  for (int i = 0; i < count; i += CXAV_FM_CELL, rf += CXAV_FM_CELL * step) {
    Cell cell;

    cell.under = settings->under[0] * rf[0];
#pragma GCC unroll 4
    for (int b = 0; b < CXAV_FM_CELL; b++) {
      cell.re[b] = even[0] * rf[b * step];
      cell.im[b] = ALL (0);
    }
    for (gssize first = 1; first <= step; first++)
      add_taps (&cell, rf, step, first, even, odd, settings->under, settings->equaliser_reach);
#pragma GCC unroll 4
    for (int b = 0; b < CXAV_FM_CELL; b++) {
      re[i + b] = cell.re[b];
      im[i + b] = cell.im[b];
    }
    *under++ = cell.under;
  }
}

/* The angle of x + j y in cycles. Within its quadrant, it is an eighth of a cycle plus atan (t). */
ALWAYS_INLINE Floats
angle (Floats x, Floats y)
{
  const Floats across = magnitude (x), up = magnitude (y);
  const Floats t = (up - across) / (up + across + TINY), s = t * t;

  return times_sign (0.25f + times_sign (CXAV_ARCTANGENT (t, s) - 0.125f, x), y);
}

/* Turns `re` into levels, and `im` into powers. `due` is where a carrier at the centre would be. */
static void
discriminate (Floats *re, Floats *im, int count, Floats due[2], const CxavFmSettings *settings)
{
  const float turn_re = settings->turn_re, turn_im = settings->turn_im, centre = settings->centre,
              per_cycle = settings->per_cycle;
  Floats due_re = due[0], due_im = due[1];

  for (int i = 0; i < count; i++) {
    const Floats x = re[i], y = im[i];

    re[i] = centre + per_cycle * angle (x * due_re + y * due_im, y * due_re - x * due_im);
    im[i] = x * x + y * y;
    due_re = x * turn_re - y * turn_im;
    due_im = x * turn_im + y * turn_re;
  }
  due[0] = due_re;
  due[1] = due_im;
}

/* Where the carrier is weak, its lower sideband or noise can carry it round the wrong side of 0.
 * The samples of a lane lie LANES apart. */
static gboolean
has_lost_cycle (const float *levels, const float *powers, const CxavFmSettings *settings)
{
  const gssize reach = settings->click_reach;
  float sum = 0, power = powers[-(reach + 1) * LANES];

  for (gssize k = -reach; k <= reach; k++) {
    sum += levels[k * LANES];
    power += powers[k * LANES];
  }
  return sum < settings->click_level * (float) (2 * reach + 1) &&
         MIN (powers[-LANES], powers[0]) * (float) (2 * reach + 2) < CLICK_POWER * power;
}

/* A wide deviation can fall back by over half a cycle in one sample, which then reads as a rise. */
static gboolean
has_wrapped (const float *levels, const CxavFmSettings *settings)
{
  return levels[0] > settings->centre + MIN_WRAPPED * settings->per_cycle &&
         levels[-LANES] + levels[LANES] < 2 * settings->centre;
}

/* After a click the phase is right again, but for a whole cycle. So what lies beyond the limits is
 * spread over the neighbours: to cut it off would leave a step, which de-emphasis draws out. */
static void
repair_click (float *levels, const float *powers, const CxavFmSettings *settings)
{
  const gssize reach = settings->click_reach;
  float rooms[2 * CXAV_FM_MAX_CLICK_REACH + 1], room = 0, excess;

  levels[0] -= has_wrapped (levels, settings) ? settings->per_cycle : 0;
  excess = has_lost_cycle (levels, powers, settings) ? settings->per_cycle : 0;
  for (gssize k = -reach; k <= reach; k++) {
    const float level = levels[k * LANES];

    levels[k * LANES] = CLAMP (level, settings->lowest, settings->highest);
    excess += level - levels[k * LANES];
  }
  for (gssize k = -reach; k <= reach; k++)
    room += rooms[k + reach] =
        (1 - (float) (k * k) / (float) ((reach + 1) * (reach + 1))) *
        ((excess > 0 ? settings->highest : settings->lowest) - levels[k * LANES]);
  for (gssize k = -reach; fabsf (room) > TINY && k <= reach; k++)
    levels[k * LANES] += rooms[k + reach] * MIN (excess / room, 1);
}

/* Of one lane, from sample `from` on. Returns their number. */
static int
repair_clicks (float *levels, const float *powers, gssize from, const CxavFmSettings *settings)
{
  const float middle = (settings->lowest + settings->highest) / 2;
  int count = 0;

  for (gssize i = from * LANES; i < (from + WATCHED) * LANES; i += LANES) {
    const float distance = fabsf (levels[i] - middle);

    if (distance <= settings->highest - middle)
      continue;
    i += fabsf (levels[i + LANES] - middle) > distance ? LANES : 0;
    repair_click (levels + i, powers + i, settings);
    count++;
  }
  return count;
}

static void
keep_within_limits (Floats *levels, const Floats *powers, int count, const CxavFmSettings *settings)
{
  const float middle = (settings->lowest + settings->highest) / 2,
              limit = settings->highest - middle;
  const Floats lowest = ALL (settings->lowest), highest = ALL (settings->highest);
  int n_clicks[LANES] = { 0 };

  for (int from = 0; from < count; from += WATCHED) {
    const gboolean repairs = settings->click_reach > 0 && from > 0 && from + WATCHED < count;
    Floats low = levels[from], high = low;
    float furthest[LANES];
    int is_beyond = FALSE;

    for (int i = from + 1; i < from + WATCHED; i++) {
      low = lesser (low, levels[i]);
      high = greater (high, levels[i]);
    }
    store (furthest, greater (high - middle, middle - low));
    for (int lane = 0; lane < LANES; lane++)
      is_beyond |= furthest[lane] > limit;
    if (!is_beyond)
      continue;
    for (int lane = 0; repairs && lane < LANES; lane++) {
      if (furthest[lane] > limit && n_clicks[lane] < MAX_CLICKS)
        n_clicks[lane] +=
            repair_clicks ((float *) levels + lane, (const float *) powers + lane, from, settings);
    }
    for (int i = from; i < from + WATCHED; i++)
      levels[i] = lesser (greater (levels[i], lowest), highest);
  }
}

/* The mean of each cell. A level lies half a sample before its index, so the cells are centred. */
static void
write_cells (float *dst, const Floats *src, float offset, float gain, Floats *scratch)
{
  for (int i = 0; i < CELLS; i++, src += CXAV_FM_CELL)
    scratch[i] = offset + (src[-1] + src[0] + (src[1] + src[2])) * (gain / CXAV_FM_CELL);
  gather (dst, FALSE, scratch, CELLS);
}

static void
undo_emphasis (Floats *levels, int count, const CxavFmShelf *shelf, float start)
{
  const float share = 1 / (1 + shelf->pace), cut = shelf->cut * share,
              pace = 2 * shelf->pace * share;
  Floats state = ALL (start);

  for (int i = 0; i < count; i++) {
    const Floats level = levels[i];

    levels[i] = level - cut * (level - state);
    state = (1 - pace) * state + pace * level;
  }
}

static void
undo_sub_emphasis (Floats *levels, int count, const CxavFmExpander *expander)
{
  const CxavFmExpander e = *expander;
  Floats state = levels[0];

  for (int i = 0; i < count; i++) {
    const Floats u = levels[i] - state, size = magnitude (u), t = size / (size + e.knee),
                 square = t * t;
    const Floats high = u * (e.terms[0] + e.terms[1] * t +
                             square * (e.terms[2] + e.terms[3] * t + e.terms[4] * square));

    levels[i] = state + (1 + e.pace) * high;
    state += 2 * e.pace * high;
  }
}

#if LANES >= 8
#include "dsp/x86/rf-byte-filters.h"
#endif

/* From RF to levels, powers and the band under them, a tile at a time. */
static void
receive (Floats *levels, Floats *powers, Floats *under, const guint8 *rf, int count,
         const CxavFmHead *const *heads, const CxavFmSettings *settings, Floats *scratch)
{
  const int reach = settings->equaliser_reach, overlap = 2 * reach;
  const gssize step = settings->step, first = -settings->lead * step - reach;
  Floats *even = scratch, *odd = even + reach + 1, *samples = odd + reach + 1;
  Floats due[2] = { ALL (1), ALL (0) };

#if LANES >= 8
  if (receive_bytes (levels, powers, under, rf, count, heads, settings, scratch))
    return;
#endif
  spread_taps (even, heads, offsetof (CxavFmHead, even), reach + 1);
  spread_taps (odd, heads, offsetof (CxavFmHead, odd), reach + 1);
  spread (samples, rf, first, overlap, settings);
  for (int i = 0; i < count; i += CXAV_FM_TILE) {
    const int length = MIN (count - i, CXAV_FM_TILE);

    spread (samples + overlap, rf, first + overlap + i * step, length * settings->step, settings);
    equalise (levels + i, powers + i, under + i / CXAV_FM_CELL, samples + reach, length, even, odd,
              settings);
    memmove (samples, samples + length * step, overlap * sizeof *samples);
    discriminate (levels + i, powers + i, length, due, settings);
  }
}

static void
demodulate (const CxavFmOutput *out, const guint8 *rf, const CxavFmHead *const *heads,
            const CxavFmSettings *settings, float *scratch)
{
  const int lead = settings->lead, count = lead + CXAV_FM_RUN + CXAV_FM_TAIL,
            edge = CXAV_FM_LUMA_REACH;
  Floats *a = (Floats *) scratch, *b = a + count, *cells = b + count, taps[CXAV_FM_LUMA_REACH + 1];

  receive (a, b, cells, rf, count, heads, settings, cells + count / CXAV_FM_CELL);
  gather (out->under, FALSE, cells + lead / CXAV_FM_CELL, CELLS);
  keep_within_limits (a, b, count, settings);
  write_cells (out->mhz, a + lead, settings->tip_mhz, settings->deviation_mhz, cells);
  write_cells (out->power, b + lead, 0, 1, cells);

  for (int k = 0; k < edge; k++)
    taps[k] = ALL (settings->band_limit[k]);
  filter (b + edge, a + edge, count - 2 * edge, taps, TRUE, 0);
  for (int i = 0; i < CXAV_FM_SHELVES && settings->shelves[i].pace > 0; i++)
    undo_emphasis (b + edge, count - 2 * edge, &settings->shelves[i], settings->centre);
  if (settings->expander.knee > 0)
    undo_sub_emphasis (b + edge, count - 2 * edge, &settings->expander);
  spread_taps (taps, heads, offsetof (CxavFmHead, smoothing), edge + 1);
  for (int k = 0; k <= edge; k++)
    taps[k] *= settings->codes;
  filter (a, b + lead, CXAV_FM_RUN, taps, FALSE, settings->tip_code);
  gather (out->luma, TRUE, a, CXAV_FM_RUN / 2);
}

/* Stores x + j y times the phasor, from index `i` on. */
ALWAYS_INLINE void
store_turned (CxavComplexRow dst, int i, Floats x, Floats y, CxavPhasor phasor)
{
  static const float indices[] = { 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15 };
  const Floats cycles = phasor.phase + phasor.step * (load (indices) + (float) i);
  const Floats turn = cycles - (cycles + ROUNDER - ROUNDER), square = turn * turn;
  const Floats half = CXAV_HALF_SINE (turn, square);
  const Floats cosine = phasor.size * (1 - half * half),
               sine = phasor.size * half * CXAV_HALF_COSINE (square);

  store (dst.re + i, x * cosine - y * sine);
  store (dst.im + i, x * sine + y * cosine);
}

/* So many vectors of mix_down(), from index `i` on. */
ALWAYS_INLINE void
mix_vectors (CxavComplexRow dst, const float *src, const float *re_taps, const float *im_taps,
             int n_taps, int i, int n_vectors, CxavPhasor phasor)
{
  Floats x[BLOCK] = { 0 }, y[BLOCK] = { 0 };

  for (int k = 0; k < n_taps; k++) {
#pragma GCC unroll 4
    for (gssize b = 0; b < n_vectors; b++) {
      Floats samples = load (src + i + b * LANES + k);

      KEEP_IN_REGISTER (samples);
      x[b] += re_taps[k] * samples;
      y[b] += im_taps[k] * samples;
    }
  }
#pragma GCC unroll 4
  for (int b = 0; b < n_vectors; b++)
    store_turned (dst, i + b * LANES, x[b], y[b], phasor);
}

static void
mix_down (CxavComplexRow dst, const float *src, const float *re_taps, const float *im_taps,
          int n_taps, int count, const CxavPhasor *phasor)
{
  int i = 0;

  for (; i + (BLOCK - 1) * LANES < count; i += BLOCK * LANES)
    mix_vectors (dst, src, re_taps, im_taps, n_taps, i, BLOCK, *phasor);
  if (i + 2 * LANES < count)
    mix_vectors (dst, src, re_taps, im_taps, n_taps, i, 3, *phasor);
  else if (i + LANES < count)
    mix_vectors (dst, src, re_taps, im_taps, n_taps, i, 2, *phasor);
  else if (i < count)
    mix_vectors (dst, src, re_taps, im_taps, n_taps, i, 1, *phasor);
}

static void
rotate (CxavComplexRow dst, const float *re, const float *im, gboolean squares, int count,
        const CxavPhasor *phasor)
{
  const CxavPhasor own = *phasor;

  for (int i = 0; i < count; i += LANES) {
    const Floats x = load (re + i), y = load (im + i);

    if (squares)
      store_turned (dst, i, x * x - y * y, 2 * x * y, own);
    else
      store_turned (dst, i, x, y, own);
  }
}

static void
blend (float *dst, const float *const *rows, const float *weights, int n_rows, int count)
{
  for (int i = 0; i < count; i += LANES) {
    Floats sum = weights[0] * load (rows[0] + i);

    for (int k = 1; k < n_rows; k++)
      sum += weights[k] * load (rows[k] + i);
    store (dst + i, sum);
  }
}

static CxavAmplitudes
envelope (float *dst, const float *powers, const float *mhz, const CxavFmSlope *slope, int count)
{
  const CxavFmSlope s = *slope;
  const int end = (count + CXAV_FM_MAX_LANES - 1) / CXAV_FM_MAX_LANES * CXAV_FM_MAX_LANES;
  Floats sum = ALL (0), least = ALL (G_MAXFLOAT);
  float sums[LANES], minima[LANES];
  CxavAmplitudes all = { 0, G_MAXFLOAT };

  for (int i = 0; i < end; i += LANES) {
    const Floats frequency = load (mhz + i);
    const Floats detuning = greater (lesser (frequency - s.centre_mhz, ALL (s.max_detuning_mhz)),
                                     ALL (-s.max_detuning_mhz));
    const Floats size =
        square_root (load (powers + i)) / greater (1 - s.slope * detuning, ALL (s.min_gain));
    const Floats amplitude = greater (times_sign (size, frequency - s.lowest_mhz), ALL (0));

    store (dst + i, amplitude);
    sum += amplitude;
    least = lesser (least, amplitude);
  }
  store (sums, sum);
  store (minima, least);
  for (int lane = 0; lane < LANES; lane++)
    all = (CxavAmplitudes){ all.sum + sums[lane], MIN (all.least, minima[lane]) };
  return all;
}

/* The luma samples of a vector of cells. */
ALWAYS_INLINE void
interpolate_vector (gint16 *dst, gboolean adds, const float *re, const float *im,
                    const CxavUpTaps *taps)
{
  Floats sums[CXAV_FM_CELL] = { 0 }, others[CXAV_FM_CELL] = { 0 };
  Words woven[CXAV_FM_CELL];

  for (int k = 0; k < taps->count; k++) {
    Floats x = load (re + k), y = load (im + k);

    KEEP_IN_REGISTER (x);
    KEEP_IN_REGISTER (y);
#pragma GCC unroll 4
    for (int p = 0; p < CXAV_FM_CELL; p++) {
      sums[p] += taps->re[k][p] * x;
      others[p] += taps->im[k][p] * y;
    }
  }
#pragma GCC unroll 4
  for (int p = 0; p < CXAV_FM_CELL; p++)
    woven[p] = (Words) (Pun){ .value = sums[p] - others[p] }.bits;
  weave (woven, CXAV_FM_CELL);
#pragma GCC unroll 4
  for (int p = 0; p < CXAV_FM_CELL; p++, dst += LANES) {
    Floats value = (Pun){ .bits = (Integers) woven[p] }.value;
    Shorts codes;

    if (adds)
      value += load_codes (dst);
    codes = CONVERT (to_codes (value), Shorts);
    memcpy (dst, &codes, sizeof codes);
  }
}

static void
interpolate (gint16 *dst, gboolean adds, CxavComplexRow src, const CxavUpTaps *taps, int count)
{
  gint16 rest[CXAV_FM_CELL * LANES] = { 0 };
  int i = 0;

  for (; count >= (int) G_N_ELEMENTS (rest);
       count -= G_N_ELEMENTS (rest), dst += G_N_ELEMENTS (rest), i += LANES)
    interpolate_vector (dst, adds, src.re + i, src.im + i, taps);
  if (count == 0)
    return;
  memcpy (rest, dst, adds ? count * sizeof *dst : 0);
  interpolate_vector (rest, adds, src.re + i, src.im + i, taps);
  memcpy (dst, rest, count * sizeof *dst);
}

const CxavRfKernels CXAV_RF_TABLE = { LANES, demodulate, mix_down,   rotate,
                                      blend, envelope,   interpolate };
