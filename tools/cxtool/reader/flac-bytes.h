/* The bytes of a FLAC stream, taken out of Ogg's pages if they are in those. The latest can be read
 * again, also from a pipe. */
#pragma once

#include "reader/byte-reader.h"

typedef struct FlacBytes FlacBytes;

/* NULL if the source's next bytes do not start FLAC. Otherwise they are at position 0. At least
 * `history` bytes before the furthest that was asked for are kept. */
FlacBytes *flac_bytes_new (ByteReader *source, gsize history);
void flac_bytes_free (FlacBytes *bytes);

/* Position 0 becomes this offset in the file, or the next page after it. */
void flac_bytes_restart (FlacBytes *bytes, gint64 offset);

/* Reads at `position`, or at the oldest byte if that is later, and moves `position` on. Returns
 * 0 only at the end. A failure of the source is not shown until this returns 0, so
 * that what came before it is still used. */
gsize flac_bytes_read (FlacBytes *bytes, gint64 *position, guint8 *target, gsize size);

/* For reading ahead: it never shows a failure. Returns fewer than `size` only at the end, and 0
 * before the oldest byte. */
gsize flac_bytes_peek (FlacBytes *bytes, gint64 position, guint8 *target, gsize size);

/* At the end: whether there are bytes after `position`, or Ogg's last page is missing. */
gboolean flac_bytes_break_off (const FlacBytes *bytes, gint64 position);
