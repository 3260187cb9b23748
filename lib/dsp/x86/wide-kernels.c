/* The decoder's kernels that gain by AVX-512: all the colour kernels, and those for the card's
 * bytes. */
#include "dsp/colour-kernels.h"

#define FIRST_BYTES(count) (G_MAXUINT64 >> (64 - (count)))

ALWAYS_INLINE Levels
limit_levels (Levels x)
{
  return least (most (x, repeat (-CXAV_LEVEL_LIMIT)), repeat (CXAV_LEVEL_LIMIT - 1));
}

ALWAYS_INLINE Levels
get_halves (const void *low, const void *high)
{
  return _mm512_inserti64x4 (_mm512_castsi256_si512 (_mm256_loadu_si256 (low)),
                             _mm256_loadu_si256 (high), 1);
}

/* Of two groups, a half each. */
ALWAYS_INLINE Levels
sum_byte_taps (const CxavByteHalving *halving, guint64 first, guint64 second)
{
  const CxavByteGroupTaps *low = &halving->table[(guint32) first >> (32 - CXAV_GROUP_PHASE_BITS)],
                          *high = &halving->table[(guint32) second >> (32 - CXAV_GROUP_PHASE_BITS)];
  const guint8 *from = halving->src + (first >> 32), *then = halving->src + (second >> 32);
  const Levels a = get_halves (from, then), b = get_halves (from + 16, then + 16);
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

    *sum = add_small (*sum, byte_products (pairs[k], get_halves ((*low)[k], (*high)[k])));
  }
  return add_small (coarse, scale (fine, repeat (1 << (15 - CXAV_FINE_SHIFT))));
}

static void
halve_bytes (gint16 *even, gint16 *odd, int count, const CxavByteHalving *shared)
{
  static const gint16 apart[LEVELS] = { 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30,
                                        1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31 };
  CxavByteHalving halving = *shared;
  Levels sums[2 * CXAV_MOST_HALVED / LEVELS], *sum = sums;
  int m;

  for (m = 0; m + LANES <= count; m += LANES, halving.position += 2 * halving.step)
    *sum++ = sum_byte_taps (&halving, halving.position, halving.position + halving.step);
  if (m < count)
    *sum = sum_byte_taps (&halving, halving.position, halving.position);
  sum = sums;
  for (m = 0; m < count; m += LANES) {
    const Levels levels = _mm512_permutexvar_epi16 (
        get (apart),
        limit_levels (scale (subtract (*sum++, repeat (halving.blanking)), repeat (halving.gain))));

    if (m + LANES <= count) {
      put_low_half (even + m, levels);
      _mm256_storeu_si256 ((__m256i_u *) (odd + m), _mm512_extracti64x4_epi64 (levels, 1));
    } else {
      _mm_storeu_si128 ((__m128i_u *) (even + m), _mm512_castsi512_si128 (levels));
      _mm_storeu_si128 ((__m128i_u *) (odd + m), _mm512_extracti32x4_epi32 (levels, 2));
    }
  }
}

/* The levels of LANES cells of 16 unsigned bytes, in the order that packing leaves. */
ALWAYS_INLINE Words
mean_byte_cells (const guint8 *src, float offset, float gain)
{
  Words parts[4];

  for (gsize i = 0; i < 4; i++)
    parts[i] = byte_sums (get (src + 64 * i));
  return to_words (
      to_floats (pair_products (_mm512_packs_epi32 (_mm512_packs_epi32 (parts[0], parts[1]),
                                                    _mm512_packs_epi32 (parts[2], parts[3])),
                                repeat (1))) *
          (gain / 16) -
      offset * gain);
}

static void
mean_cells (gint16 *dst, const guint8 *src, CxavSampleFormat format, int size, int count,
            float offset, float gain)
{
  static const gint16 order[LEVELS] = {
    0, 8,  16, 24, 1, 9,  17, 25, 2, 10, 18, 26, 3, 11, 19, 27,
    4, 12, 20, 28, 5, 13, 21, 29, 6, 14, 22, 30, 7, 15, 23, 31
  };

  if (format != CXAV_SAMPLE_U8 || size != 16 || count < LEVELS ||
      !((256 + fabsf (offset)) * fabsf (gain) < 1e9f)) {
    cxav_vector_table.mean_cells (dst, src, format, size, count, offset, gain);
    return;
  }
  for (int i = 0; i < count; i += LEVELS) {
    const gsize first = MIN (i, count - LEVELS);

    put (dst + first,
         limit_levels (_mm512_permutexvar_epi16 (
             get (order),
             _mm512_packs_epi32 (mean_byte_cells (src + 16 * first, offset, gain),
                                 mean_byte_cells (src + 16 * (first + LANES), offset, gain)))));
  }
}

void
cxav_kernels_widen (CxavKernels *kernels)
{
  kernels->mean_cells = mean_cells;
  kernels->halve_bytes = halve_bytes;
  kernels->demodulate = demodulate;
  kernels->match_rows = match_rows;
  kernels->comb_adaptive = comb_adaptive;
  kernels->comb_fixed = comb_fixed;
  kernels->lowpass = lowpass;
  kernels->average_rows = average_rows;
  kernels->write_luma = write_luma;
  kernels->write_chroma = write_chroma;
}
