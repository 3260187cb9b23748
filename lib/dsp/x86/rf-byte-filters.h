/* For simd/rf-kernels.c: its filters on RF, for bytes at two to a luma sample, as the card gives. A
 * lane holds two samples or taps of 16 bits, so each instruction does twice as much as on floats.
 */
#pragma once

#define TAP_UNITY 8192

typedef gint16 Halves __attribute__ ((vector_size (CXAV_VECTOR_BYTES), may_alias));

/* An even sample, with the one after it and with the one before it. */
typedef struct {
  Halves rising, falling;
} Pairs;

/* For an even distance and the next. */
typedef struct {
  Halves even, odd, under;
} TapPairs;

ALWAYS_INLINE Integers
add_products (Integers sum, Halves a, Halves b)
{
#if LANES == 16
  /* Around the intrinsic, GCC 12 copies every sum twice. */
  __asm__("vpdpwssd %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
#else
  return sum + (Integers) _mm256_madd_epi16 ((__m256i) a, (__m256i) b);
#endif
}

ALWAYS_INLINE Halves
pair_taps (Floats first, Floats second)
{
  return (Halves) ((to_codes (first * TAP_UNITY) & 0xFFFF) | to_codes (second * TAP_UNITY) << 16);
}

/* The middle sample is read from both sides, so it has half of its tap. */
static void
spread_tap_pairs (TapPairs *dst, const CxavFmHead *const *heads, const CxavFmSettings *settings)
{
  for (gsize k = 0; k <= (gsize) settings->equaliser_reach; k += 2) {
    const int count = MIN (settings->equaliser_reach + 1 - (int) k, 2);
    const float share = k > 0 ? 1 : 0.5f;
    Floats even[2] = { 0 }, odd[2] = { 0 };

    spread_taps (even, heads, offsetof (CxavFmHead, even) + k * sizeof (float), count);
    spread_taps (odd, heads, offsetof (CxavFmHead, odd) + k * sizeof (float), count);
    *dst++ = (TapPairs){ pair_taps (share * even[0], even[1]), pair_taps (odd[0], odd[1]),
                         pair_taps (ALL (share * settings->under[k]),
                                    ALL (count > 1 ? settings->under[k + 1] : 0)) };
  }
}

/* As spread(), to `count` pairs. The pairs before `dst` give the sample before the first. */
static void
spread_pairs (Pairs *dst, const guint8 *rows, int count, guint32 signs)
{
  Words last = (Words) dst[-1].rising;

  for (const Pairs *end = dst + count; dst < end; rows += sizeof (Words)) {
    Words square[LANES];

    load_square (square, rows, (gssize) 2 * CXAV_FM_RUN);
#pragma GCC unroll 16
    for (int k = 0; k < LANES; k++) {
      const Halves bytes = (Halves) (square[k] ^ signs);
      const Words evens = (Words) ((Halves) ((Words) bytes << 8) >> 8), odds = (Words) (bytes >> 8);

      *dst++ = (Pairs){ (Halves) ((evens & 0xFFFF) | odds << 16),
                        (Halves) ((evens & 0xFFFF) | (last & 0xFFFF0000)) };
      *dst++ = (Pairs){ (Halves) (evens >> 16 | (odds & 0xFFFF0000)),
                        (Halves) (evens >> 16 | odds << 16) };
      last = odds;
    }
  }
}

/* As equalise(), with the samples going round in registers as in add_taps(). */
static void
equalise_pairs (Floats *re, Floats *im, Floats *under, const Pairs *rf, int count,
                const TapPairs *taps, gssize reach)
{
  for (int i = 0; i < count; i += CXAV_FM_CELL, rf += CXAV_FM_CELL) {
    Integers real[CXAV_FM_CELL] = { 0 }, imaginary[CXAV_FM_CELL] = { 0 }, low = { 0 };
    Halves before[CXAV_FM_CELL], after[CXAV_FM_CELL];

#pragma GCC unroll 4
    for (int b = 1; b < CXAV_FM_CELL; b++) {
      before[b] = rf[b].falling;
      after[b - 1] = rf[b - 1].rising;
    }
    for (gssize k = 0; k <= reach;) {
#pragma GCC unroll 4
      for (int turn = 0; turn < CXAV_FM_CELL; turn++, k++) {
        if (k > reach)
          break;
        before[(CXAV_FM_CELL - turn) % CXAV_FM_CELL] = rf[-k].falling;
        after[(CXAV_FM_CELL - 1 + turn) % CXAV_FM_CELL] = rf[CXAV_FM_CELL - 1 + k].rising;
#pragma GCC unroll 4
        for (int b = 0; b < CXAV_FM_CELL; b++) {
          const Halves x = before[(CXAV_FM_CELL + b - turn) % CXAV_FM_CELL],
                       y = after[(b + turn) % CXAV_FM_CELL];

          real[b] = add_products (real[b], taps[k].even, x + y);
          imaginary[b] = add_products (imaginary[b], taps[k].odd, x - y);
          if (b == 0)
            low = add_products (low, taps[k].under, x + y);
        }
      }
    }
#pragma GCC unroll 4
    for (int b = 0; b < CXAV_FM_CELL; b++) {
      re[i + b] = CONVERT (real[b], Floats) * (1.f / TAP_UNITY);
      im[i + b] = CONVERT (imaginary[b], Floats) * (1.f / TAP_UNITY);
    }
    *under++ = CONVERT (low, Floats) * (1.f / TAP_UNITY);
  }
}

/* As receive(). FALSE if the samples are of another kind. */
static gboolean
receive_bytes (Floats *levels, Floats *powers, Floats *under, const guint8 *rf, int count,
               const CxavFmHead *const *heads, const CxavFmSettings *settings, Floats *scratch)
{
  const guint32 signs = settings->format == CXAV_SAMPLE_U8 ? 0x80808080 : 0;
  const int reach = settings->equaliser_reach / 2, overlap = 2 * reach + 1; /* pairs */
  TapPairs *taps = (TapPairs *) scratch;
  Pairs *samples = (Pairs *) (taps + reach + 1) + 1;
  Floats due[2] = { ALL (1), ALL (0) };

  if (settings->step != 2 ||
      (settings->format != CXAV_SAMPLE_U8 && settings->format != CXAV_SAMPLE_S8))
    return FALSE;
  rf -= (gssize) 2 * (settings->lead + reach + 1);
  samples[-1].rising = (Halves){ 0 };
  spread_tap_pairs (taps, heads, settings);
  spread_pairs (samples, rf, overlap, signs);
  for (int i = 0; i < count; i += CXAV_FM_TILE) {
    const int length = MIN (count - i, CXAV_FM_TILE);

    spread_pairs (samples + overlap, rf + (gssize) 2 * (overlap + i), length, signs);
    equalise_pairs (levels + i, powers + i, under + i / CXAV_FM_CELL, samples + reach + 1, length,
                    taps, reach);
    memmove (samples, samples + length, overlap * sizeof *samples);
    discriminate (levels + i, powers + i, length, due, settings);
  }
  return TRUE;
}
