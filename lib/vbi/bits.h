/* The bits that carry a packet, and the codes that protect them. */
#pragma once

#include "vbi/services.h"

/* Between a packet and its coding's `n_bits` bits, one to a byte. Reading returns whether the
 * packet's parity, Hamming code or CRC is right. */
void cxav_vbi_packet_to_bits (const CxavVbiPacket *packet, const CxavVbiCoding *coding,
                              guint8 *bits);
gboolean cxav_vbi_packet_from_bits (CxavVbiPacket *packet, const CxavVbiCoding *coding,
                                    const guint8 *bits);

/* Of teletext and NABTS: false if the packet may hold data of any kind. */
gboolean cxav_vbi_checks_every_byte (const CxavVbiPacket *packet);

/* Teletext's Hamming 8/4. */
guint8 cxav_hamming_encode (int nibble);

/* Corrects one wrong bit; -1 for two. */
int cxav_hamming_decode (guint8 byte);

/* Hamming 24/18, of three bytes. Corrects one wrong bit, and tells whether there was none; -1 for
 * two. */
int cxav_hamming_decode_triplet (const guint8 *bytes, gboolean *is_intact);

/* How many of the first bytes have no wrong bit. */
int cxav_hamming_count_intact (const guint8 *bytes, int max);

/* The 14 bits of WSS with their parity, and the 20 of CGMS-A with their CRC. */
guint32 cxav_wss_complete (guint32 bits);
guint32 cxav_cgms_complete (guint32 bits);
