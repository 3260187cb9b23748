#include "vbi/services.h"

#include <string.h>

#define LINE_HZ_525 (4.5e6 / 286)
#define CAPTION_PREAMBLE                                                                           \
  "1010101010101"                                                                                  \
  "0000"                                                                                           \
  "11"
#define TELETEXT_RUN_IN "1010101010101010"
#define VITC_GROUP 10

/* From CEA-608, EN 300 706, ITU-R BT.653, EN 300 294, IEC 61880, EN 300 231 and SMPTE 12M. */
/* clang-format off */
static const CxavVbiCoding codings[] = {
  { CXAV_VBI_CAPTIONS, 525, 64 * LINE_HZ_525, 10.5, 0.5, 1, CAPTION_PREAMBLE, 16, 2, FALSE, { 21, 284 } },
  { CXAV_VBI_CAPTIONS, 625, 1e6, 10.5, 0.5, 1, CAPTION_PREAMBLE, 16, 2, FALSE, { 22, 335 } },
  { CXAV_VBI_GEMSTAR_1X, 525, 64 * LINE_HZ_525, 10.5, 0.5, 1, CAPTION_PREAMBLE, 16, 2, FALSE, { 0, 0 } },
  { CXAV_VBI_GEMSTAR_2X, 525, 64 * LINE_HZ_525, 10.5, 0.5, 0.5, "10101010" "10011101101", 32, 1, FALSE, { 0, 0 } },
  { CXAV_VBI_TELETEXT, 625, 6937500, 10.2, 0.66, 1, TELETEXT_RUN_IN "11100100", 336, 1, FALSE, { 7, 320 } },
  { CXAV_VBI_TELETEXT, 525, 364 * LINE_HZ_525, 9.6, 0.7, 1, TELETEXT_RUN_IN "11100100", 272, 1, FALSE, { 10, 273 } },
  { CXAV_VBI_NABTS, 525, 364 * LINE_HZ_525, 10.48, 0.7, 1, TELETEXT_RUN_IN "11100111", 264, 1, FALSE, { 10, 273 } },
  { CXAV_VBI_WSS, 625, 5e6, 11, 5 / 7., 1, "11111000111000111000111000111" "000111100011110000011111", 14, 6, TRUE, { 23, 0 } },
  { CXAV_VBI_CGMS, 525, 455 * LINE_HZ_525 / 16, 11.2, 0.7, 0.25, "10", 20, 1, FALSE, { 20, 283 } },
  { CXAV_VBI_VPS, 625, 5e6, 12.5, 5 / 7., 1, "1010101010101010" "1000101010011001", 104, 2, TRUE, { 16, 0 } },
  { CXAV_VBI_VITC, 525, 115 * LINE_HZ_525, 10.8, 0.8, 0.6, "10", 88, 1, FALSE, { 14, 277 } },
  { CXAV_VBI_VITC, 625, 115 * 15625, 11.6, 5.5 / 7, 0.6, "10", 88, 1, FALSE, { 19, 332 } },
};
/* clang-format on */

const CxavVbiCoding *
cxav_vbi_coding (CxavVbiService service, const CxavRaster *raster)
{
  for (gsize i = 0; i < G_N_ELEMENTS (codings); i++) {
    if (codings[i].service == service && codings[i].lines == raster->lines)
      return &codings[i];
  }
  return NULL;
}

guint8
cxav_hamming_encode (int nibble)
{
  const int d1 = nibble & 1, d2 = nibble >> 1 & 1, d3 = nibble >> 2 & 1, d4 = nibble >> 3 & 1;
  const int bits = (1 ^ d1 ^ d3 ^ d4) | d1 << 1 | (1 ^ d1 ^ d2 ^ d4) << 2 | d2 << 3 |
                   (1 ^ d1 ^ d2 ^ d3) << 4 | d3 << 5 | d4 << 7;

  return (guint8) (__builtin_parity (bits) ? bits : bits | 0x40);
}

int
cxav_hamming_decode (guint8 byte)
{
  for (int nibble = 0; nibble < 16; nibble++) {
    if (__builtin_popcount (byte ^ cxav_hamming_encode (nibble)) <= 1)
      return nibble;
  }
  return -1;
}

guint32
cxav_wss_complete (guint32 bits)
{
  return (bits & 0x3FF7) | (__builtin_parity (bits & 7) ? 0 : 8);
}

/* x^6 + x + 1, preset to ones. */
guint32
cxav_cgms_complete (guint32 bits)
{
  guint32 crc = 0x3F;

  for (int i = 0; i < 14; i++)
    crc = crc >> 1 ^ ((crc ^ bits >> i) & 1 ? 0x30 : 0);
  return (bits & 0x3FFF) | crc << 14;
}

static gboolean
has_parity (const guint8 *bytes, int count)
{
  while (count > 0 && __builtin_parity (bytes[count - 1]))
    count--;
  return count == 0;
}

static gboolean
is_hamming (const guint8 *bytes, int count)
{
  while (count > 0 &&
         cxav_hamming_encode (cxav_hamming_decode (bytes[count - 1])) == bytes[count - 1])
    count--;
  return count == 0;
}

/* Hamming 24/18: five checks over the bits whose place has a bit in common, and one over all. */
static gboolean
are_triplets (const guint8 *bytes, int count)
{
  static const guint32 masks[] = { 0x555555, 0x666666, 0x787878, 0x007F80, 0x7F8000, 0xFFFFFF };

  for (; count > 0; count--, bytes += 3) {
    for (gsize i = 0; i < G_N_ELEMENTS (masks); i++) {
      if (!__builtin_parity ((bytes[0] | bytes[1] << 8 | bytes[2] << 16) & masks[i]))
        return FALSE;
    }
  }
  return TRUE;
}

static gboolean
check_teletext (const guint8 *bytes, int count)
{
  const int address = cxav_hamming_decode (bytes[0]) | cxav_hamming_decode (bytes[1]) * 16,
            row = address >> 3;
  const int designation = cxav_hamming_decode (bytes[2]);

  if (!is_hamming (bytes, row == 0 ? 10 : row > 25 ? 3 : 2))
    return FALSE;
  if (row <= 25)
    return has_parity (bytes, count);
  if (count < 42 || row > 30 || (row == 30 && address % 8 != 0)) /* data of any kind */
    return TRUE;
  if (row == 30)
    return is_hamming (bytes, designation / 2 == 1 ? 22 : 9) && has_parity (bytes + 22, 20);
  return row == 27 && designation < 4 ? is_hamming (bytes, 40)
                                      : are_triplets (bytes + 3, row == 27 ? 12 : 13);
}

gboolean
cxav_vbi_checks_every_byte (const CxavVbiPacket *packet)
{
  return packet->service == CXAV_VBI_TELETEXT && cxav_hamming_decode (packet->bytes[1]) < 15;
}

/* The CRC of x^8 + 1 makes every eighth bit, the preamble's too, add up to 0. */
static guint8
vitc_sums (const guint8 *bits, int count)
{
  guint8 sums = 1;

  for (int i = 0; i < count; i++)
    sums ^= bits[i] << (i + 2) % 8;
  return sums;
}

void
cxav_vbi_packet_to_bits (const CxavVbiPacket *packet, const CxavVbiCoding *coding, guint8 *bits)
{
  for (int i = 0; i < coding->n_bits; i++) {
    if (coding->service != CXAV_VBI_VITC)
      bits[i] = packet->bytes[i / 8] >> (coding->service == CXAV_VBI_VPS ? 7 - i % 8 : i % 8) & 1;
    else if (i < 8 * VITC_GROUP)
      bits[i] = i % VITC_GROUP < 8 ? packet->bytes[i / VITC_GROUP] >> i % VITC_GROUP & 1
                                   : i % VITC_GROUP == 8;
    else
      bits[i] = vitc_sums (bits, i) >> (i + 2) % 8 & 1;
  }
}

gboolean
cxav_vbi_packet_from_bits (CxavVbiPacket *packet, const CxavVbiCoding *coding, const guint8 *bits)
{
  const gboolean vitc = coding->service == CXAV_VBI_VITC;
  guint8 again[CXAV_VBI_MOST_ELEMENTS];

  packet->service = (guint8) coding->service;
  memset (packet->bytes, 0, sizeof packet->bytes);
  for (int i = 0; i < (vitc ? 64 : coding->n_bits); i++)
    packet->bytes[i / 8] |= bits[vitc ? i / 8 * VITC_GROUP + i % 8 : i]
                            << (coding->service == CXAV_VBI_VPS ? 7 - i % 8 : i % 8);
  switch (coding->service) {
  case CXAV_VBI_TELETEXT:
    return check_teletext (packet->bytes, coding->n_bits / 8);
  case CXAV_VBI_NABTS:
    return is_hamming (packet->bytes, 5);
  case CXAV_VBI_WSS:
    return cxav_wss_complete (cxav_vbi_word (packet)) == cxav_vbi_word (packet);
  case CXAV_VBI_CGMS:
    return cxav_cgms_complete (cxav_vbi_word (packet)) == cxav_vbi_word (packet);
  case CXAV_VBI_VITC:
    cxav_vbi_packet_to_bits (packet, coding, again);
    return memcmp (bits, again, coding->n_bits) == 0;
  case CXAV_VBI_CAPTIONS:
  case CXAV_VBI_GEMSTAR_1X:
    return has_parity (packet->bytes, 2);
  default:
    return TRUE;
  }
}

CxavVbiPacket *
cxav_vbi_data_add (CxavVbiData *data, CxavVbiService service, int line)
{
  if (data->n_packets == CXAV_VBI_MOST_PACKETS)
    return NULL;
  data->packets[data->n_packets] =
      (CxavVbiPacket){ .service = (guint8) service, .line = (guint16) line };
  return &data->packets[data->n_packets++];
}

const CxavVbiPacket *
cxav_vbi_data_find (const CxavVbiData *data, CxavVbiService service)
{
  for (int i = 0; i < data->n_packets; i++) {
    if (data->packets[i].service == service && !data->packets[i].damaged)
      return &data->packets[i];
  }
  return NULL;
}

static gboolean
pin_range (guint64 *lines, const char *text)
{
  g_auto (GStrv) ends = g_strsplit (text, "-", 2);
  guint64 first, last;

  if (!g_ascii_string_to_unsigned (ends[0], 10, 1, 625, &first, NULL) ||
      !g_ascii_string_to_unsigned (ends[ends[1] != NULL], 10, first, 625, &last, NULL))
    return FALSE;
  for (; first <= last; first++)
    lines[first / 64] |= G_GUINT64_CONSTANT (1) << first % 64;
  return TRUE;
}

gboolean
cxav_vbi_choice_pin (CxavVbiChoice *choice, const char *text, GError **error)
{
  static const char *const names[] = CXAV_VBI_NAMES;
  g_auto (GStrv) words = g_strsplit_set (text ? text : "", " ;,=:", -1);
  int service = -1;

  memset (choice->lines, 0, sizeof choice->lines);
  for (char **word = words; *word; word++) {
    int named = 0;

    while (named < CXAV_N_VBI_SERVICES && g_ascii_strcasecmp (*word, names[named]) != 0)
      named++;
    if (named < CXAV_N_VBI_SERVICES)
      service = named;
    else if (**word && (service < 0 || !pin_range (choice->lines[service], *word)))
      return cxav_fail (error, SETTINGS,
                        "Cannot use \"%s\" in lines. Give services and their lines from 1 to 625, "
                        "as in \"captions=21,284 teletext=7-22,320-335\".",
                        *word);
  }
  return TRUE;
}

gboolean
cxav_vbi_choice_is_pinned (const CxavVbiChoice *choice, CxavVbiService service)
{
  guint64 any = 0;

  for (gsize i = 0; i < G_N_ELEMENTS (choice->lines[service]); i++)
    any |= choice->lines[service][i];
  return any != 0;
}
