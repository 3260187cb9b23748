#include "vbi/lines.h"

#include <math.h>
#include <string.h>

void
cxav_vbi_sample_line (const CxavField *field, int row, const CxavPolyphase *filter, double per_line,
                      int offset, int count, guint8 *dst)
{
  const int in_line = MIN (MIN (count, (int) per_line - offset), CXAV_VBI_MAX_SAMPLES);
  float levels[CXAV_VBI_MAX_SAMPLES];
  CxavRowSamples loaded;

  memset (dst, CXAV_VBI_BLANKING, count);
  if (row >= field->n_rows || in_line <= 0)
    return;
  cxav_field_load_row (field, row, offset / per_line, 1, filter, &loaded);
  cxav_row_resample (&loaded, filter, offset / per_line, 1 / per_line, in_line, levels);
  for (int x = 0; x < in_line; x++)
    dst[x] = (guint8) CLAMP (
        CXAV_VBI_BLANKING + 0.5f + levels[x] * (CXAV_VBI_WHITE - CXAV_VBI_BLANKING), 0, 255);
}

static int
bit_at (const guint8 *bytes, int n_bits, int index)
{
  return index >= 0 && index < n_bits && (bytes[index / 8] >> index % 8 & 1);
}

void
cxav_vbi_draw_bits (const CxavVbiCoding *coding, const guint8 *bytes, int n_bits, double rate,
                    int white, gint16 *line, int length)
{
  for (int x = 0; x < length; x++) {
    const double place = (x / rate - coding->start_us / 1e6) * coding->bit_rate - 0.5;
    const int before = (int) floor (place);
    const int from = bit_at (bytes, n_bits, before), to = bit_at (bytes, n_bits, before + 1);
    const double mix = from == to ? 0 : (1 - cos (G_PI * (place - before))) / 2;

    line[x] = (gint16) (line[x] + lround ((from + (to - from) * mix) * coding->level * white));
  }
}

static guint8
with_odd_parity (char character)
{
  const guint8 bits = (guint8) character & 0x7F;

  return __builtin_parity (bits) ? bits : bits | 0x80;
}

void
cxav_vbi_draw_caption (const char pair[2], double rate, int white, gint16 *line, int length)
{
  /* In half bits, so that the run-in is seven cycles at the bit rate. Two zeros and a one follow.
   */
  const CxavVbiCoding coding = { 10.5, 64 * 4.5e6 / 286, 0.5 };
  const guint32 data = 4 | with_odd_parity (pair[0]) << 3 | with_odd_parity (pair[1]) << 11;
  guint64 halves = 0x1555;

  for (int bit = 0; bit < 19; bit++)
    halves |= (guint64) (data >> bit & 1) * 3 << (13 + 2 * bit);
  cxav_vbi_draw_bits (&coding, (const guint8 *) &halves, 13 + 2 * 19, rate, white, line, length);
}

static guint8
hamming_8_4 (int nibble)
{
  const int d1 = nibble & 1, d2 = nibble >> 1 & 1, d3 = nibble >> 2 & 1, d4 = nibble >> 3 & 1;
  const int bits = (1 ^ d1 ^ d3 ^ d4) | d1 << 1 | (1 ^ d1 ^ d2 ^ d4) << 2 | d2 << 3 |
                   (1 ^ d1 ^ d2 ^ d3) << 4 | d3 << 5 | d4 << 7;

  return (guint8) (__builtin_parity (bits) ? bits : bits | 0x40);
}

void
cxav_vbi_draw_teletext (int row, const char *text, double rate, int white, gint16 *line, int length)
{
  /* The middle of the run-in's 13th bit is 12 us after 0H. */
  const CxavVbiCoding coding = { 12 - 12.5 / 6.9375, 6.9375e6, 0.66 };
  guint8 packet[45] = { 0x55, 0x55, 0x27, hamming_8_4 (1 | (row & 1) << 3),
                        hamming_8_4 (row >> 1) };

  for (gsize i = 5; i < sizeof packet; i++) {
    if (row == 0 && i < 13)
      packet[i] = hamming_8_4 (0);
    else
      packet[i] = with_odd_parity ((char) (*text ? *text++ : ' '));
  }
  cxav_vbi_draw_bits (&coding, packet, 8 * sizeof packet, rate, white, line, length);
}
