#include "movie/md5-lanes.h"

#include <string.h>

/* SSE2 and NEON have these. */
typedef guint32 Words __attribute__ ((vector_size (16)));
#define N_VECTORS (MD5_LANES / 4)

/* 2^32 |sin (step + 1)| */
static const guint32 sines[64] = {
  0xD76AA478, 0xE8C7B756, 0x242070DB, 0xC1BDCEEE, 0xF57C0FAF, 0x4787C62A, 0xA8304613, 0xFD469501,
  0x698098D8, 0x8B44F7AF, 0xFFFF5BB1, 0x895CD7BE, 0x6B901122, 0xFD987193, 0xA679438E, 0x49B40821,
  0xF61E2562, 0xC040B340, 0x265E5A51, 0xE9B6C7AA, 0xD62F105D, 0x02441453, 0xD8A1E681, 0xE7D3FBC8,
  0x21E1CDE6, 0xC33707D6, 0xF4D50D87, 0x455A14ED, 0xA9E3E905, 0xFCEFA3F8, 0x676F02D9, 0x8D2A4C8A,
  0xFFFA3942, 0x8771F681, 0x6D9D6122, 0xFDE5380C, 0xA4BEEA44, 0x4BDECFA9, 0xF6BB4B60, 0xBEBFBC70,
  0x289B7EC6, 0xEAA127FA, 0xD4EF3085, 0x04881D05, 0xD9D4D039, 0xE6DB99E5, 0x1FA27CF8, 0xC4AC5665,
  0xF4292244, 0x432AFF97, 0xAB9423A7, 0xFC93A039, 0x655B59C3, 0x8F0CCC92, 0xFFEFF47D, 0x85845DD1,
  0x6FA87E4F, 0xFE2CE6E0, 0xA3014314, 0x4E0811A1, 0xF7537E82, 0xBD3AF235, 0x2AD7D2BB, 0xEB86D391
};
static const int turns[4][4] = {
  { 7, 12, 17, 22 }, { 5, 9, 14, 20 }, { 4, 11, 16, 23 }, { 6, 10, 15, 21 }
};

/* The word that each round takes first, and its stride. */
static const int first_words[4] = { 0, 1, 5, 0 }, strides[4] = { 1, 5, 3, 7 };

/* `b` is known last, so as little as possible waits for it. */
static inline Words
add_mix (int round, Words sum, Words b, Words c, Words d)
{
  return round == 0   ? sum + (d ^ (b & (c ^ d)))
         : round == 1 ? sum + (c & ~d) + (b & d)
         : round == 2 ? sum + (b ^ (c ^ d))
                      : sum + (c ^ (b | ~d));
}

static inline guint32
word_at (const guint8 *bytes, gsize offset)
{
  guint32 word;

  memcpy (&word, bytes + offset, sizeof word);
  return GUINT32_FROM_LE (word);
}

static void
take_block (Md5Lanes *md5, const guint8 *const bytes[MD5_LANES], gsize offset)
{
  Words words[16][N_VECTORS], before[4][N_VECTORS], now[4][N_VECTORS];

  memcpy (before, md5->state, sizeof before);
  memcpy (now, before, sizeof now);
#pragma GCC unroll 64
  for (int step = 0; step < 64; step++) {
    const int round = step / 16, turn = turns[round][step % 4];
    const gsize word = (first_words[round] + strides[round] * step) % 16, at = offset + 4 * word;
    const int a = -step & 3, b = (a + 1) % 4, c = (a + 2) % 4, d = (a + 3) % 4;

#pragma GCC unroll 4
    for (gsize v = 0; v < N_VECTORS; v++) {
      const guint8 *const *four = bytes + 4 * v;
      Words sum;

      if (round == 0)
        words[word][v] = (Words){ word_at (four[0], at), word_at (four[1], at),
                                  word_at (four[2], at), word_at (four[3], at) };
      sum = add_mix (round, now[a][v] + words[word][v] + sines[step], now[b][v], now[c][v],
                     now[d][v]);
      now[a][v] = now[b][v] + (sum << turn | sum >> (32 - turn));
    }
  }
  for (int i = 0; i < 4; i++) {
    for (int v = 0; v < N_VECTORS; v++)
      now[i][v] += before[i][v];
  }
  memcpy (md5->state, now, sizeof now);
}

void
md5_lanes_init (Md5Lanes *md5)
{
  static const guint32 start[4] = { 0x67452301, 0xEFCDAB89, 0x98BADCFE, 0x10325476 };

  md5->size = 0;
  for (int i = 0; i < 4; i++) {
    for (int lane = 0; lane < MD5_LANES; lane++)
      md5->state[i][lane] = start[i];
  }
}

void
md5_lanes_put (Md5Lanes *md5, const guint8 *const bytes[MD5_LANES], gsize size)
{
  for (gsize done = 0, part; done < size; done += part, md5->size += part) {
    const gsize held = md5->size % MD5_BLOCK;
    const guint8 *rests[MD5_LANES];

    part = MIN (size - done, MD5_BLOCK - held);
    if (part == MD5_BLOCK) {
      take_block (md5, bytes, done);
      continue;
    }
    for (int lane = 0; lane < MD5_LANES; lane++) {
      memcpy (md5->rest[lane] + held, bytes[lane] + done, part);
      rests[lane] = md5->rest[lane];
    }
    if (held + part == MD5_BLOCK)
      take_block (md5, rests, 0);
  }
}

void
md5_lanes_finish (Md5Lanes *md5, guint8 sums[MD5_LANES][16])
{
  const guint64 n_bits = GUINT64_TO_LE (8 * md5->size);
  const gsize padding = MD5_BLOCK - (md5->size + sizeof n_bits) % MD5_BLOCK;
  guint8 tail[MD5_BLOCK + sizeof n_bits] = { 0x80 };
  const guint8 *tails[MD5_LANES];

  memcpy (tail + padding, &n_bits, sizeof n_bits);
  for (int lane = 0; lane < MD5_LANES; lane++)
    tails[lane] = tail;
  md5_lanes_put (md5, tails, padding + sizeof n_bits);
  for (int lane = 0; lane < MD5_LANES; lane++) {
    for (int i = 0; i < 16; i++)
      sums[lane][i] = (guint8) (md5->state[i / 4][lane] >> i % 4 * 8);
  }
}
