#include "vbi/bits.h"

#include "vbi/disc-code.h"

#include <string.h>

#define VITC_GROUP 10 /* bits: a byte, and the two that keep sync */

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

/* Bits count from 1. Those at powers of two, and the last, are the checks, and all are odd. */
int
cxav_hamming_decode_triplet (const guint8 *bytes, gboolean *is_intact)
{
  guint32 bits = bytes[0] | bytes[1] << 8 | (guint32) bytes[2] << 16;
  int wrong = 31;

  for (int place = 1; place < 24; place++)
    wrong ^= bits >> (place - 1) & 1 ? place : 0;
  *is_intact = wrong == 0 && __builtin_parity (bits);
  if (wrong > 23 || (wrong != 0 && __builtin_parity (bits)))
    return -1;
  bits ^= wrong != 0 ? 1u << (wrong - 1) : 0;
  return (int) ((bits >> 2 & 1) | (bits >> 3 & 0xE) | (bits >> 4 & 0x7F0) | (bits >> 5 & 0x3F800));
}

int
cxav_hamming_count_intact (const guint8 *bytes, int max)
{
  int count = 0;

  while (count < max && cxav_hamming_encode (cxav_hamming_decode (bytes[count])) == bytes[count])
    count++;
  return count;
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
  return cxav_hamming_count_intact (bytes, count) == count;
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

/* The place in its byte of a packet's bit. */
static int
shift_of (const CxavVbiCoding *coding, int index)
{
  return coding->service == CXAV_VBI_VPS || coding->service == CXAV_VBI_LASERDISC ? 7 - index % 8
                                                                                  : index % 8;
}

void
cxav_vbi_packet_to_bits (const CxavVbiPacket *packet, const CxavVbiCoding *coding, guint8 *bits)
{
  for (int i = 0; i < coding->n_bits; i++) {
    if (coding->service != CXAV_VBI_VITC)
      bits[i] = packet->bytes[i / 8] >> shift_of (coding, i) & 1;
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
  guint8 again[CXAV_VBI_MAX_ELEMENTS];

  packet->service = (guint8) coding->service;
  memset (packet->bytes, 0, sizeof packet->bytes);
  for (int i = 0; i < (vitc ? 64 : coding->n_bits); i++)
    packet->bytes[i / 8] |= bits[vitc ? i / 8 * VITC_GROUP + i % 8 : i] << shift_of (coding, i);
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
  case CXAV_VBI_LASERDISC:
    return cxav_disc_code_parse (packet).kind != CXAV_DISC_CODE_NONE;
  default:
    return TRUE;
  }
}
