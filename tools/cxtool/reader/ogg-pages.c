#include "reader/ogg-pages.h"

#include <libavutil/crc.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

#define SIGNATURE "OggS" /* with its terminator, which is the version */
#define SEARCH 65536     /* bytes at once; a page has fewer */

/* Offsets in a page's header. */
enum {
  FLAGS = 5,
  SERIAL = 14,
  NUMBER = 18,
  CRC = 22,
  N_SEGMENTS = 26,
  SEGMENTS
};

#define IS_FIRST 2
#define IS_LAST 4

/* Returns the page's first byte, or NULL. */
static const guint8 *
peek (ByteReader *source, OggPage *page)
{
  const guint8 *head;
  gsize header_size, size = 0;

  if (byte_reader_peek (source, &head, SEGMENTS) < SEGMENTS ||
      memcmp (head, SIGNATURE, sizeof SIGNATURE) != 0)
    return NULL;
  header_size = SEGMENTS + head[N_SEGMENTS];
  if (byte_reader_peek (source, &head, header_size) < header_size)
    return NULL;
  for (gsize i = SEGMENTS; i < header_size; i++)
    size += head[i];
  if (byte_reader_peek (source, &head, header_size + size) < header_size + size)
    return NULL;
  *page = (OggPage){ .serial = AV_RL32 (head + SERIAL),
                     .number = AV_RL32 (head + NUMBER),
                     .is_first = head[FLAGS] & IS_FIRST,
                     .is_last = head[FLAGS] & IS_LAST,
                     .body = head + header_size,
                     .size = size };
  return head;
}

gboolean
ogg_pages_peek (ByteReader *source, OggPage *page)
{
  return peek (source, page) != NULL;
}

/* The CRC counts its own place as zeros. FFmpeg gives it with its bytes reversed. */
static gboolean
is_intact (const guint8 *head, gsize size)
{
  const AVCRC *table = av_crc_get_table (AV_CRC_32_IEEE);
  const guint32 crc = av_crc (table, av_crc (table, 0, head, CRC), (const guint8[4]){ 0 }, 4);

  return av_crc (table, crc, head + N_SEGMENTS, size - N_SEGMENTS) == AV_RB32 (head + CRC);
}

/* Goes to the next signature, or near the end of what was searched. FALSE if there is none to the
 * end of the file. Nothing is consumed then, since the rest of a page may yet be written. */
static gboolean
skip_damage (ByteReader *source)
{
  const guint8 *head, *found;
  const gsize size = byte_reader_peek (source, &head, SEARCH);

  found = size > 0 ? memmem (head + 1, size - 1, SIGNATURE, sizeof SIGNATURE) : NULL;
  if (!found && size < SEARCH)
    return FALSE;
  byte_reader_seek (source,
                    source->offset + (found ? found - head : SEARCH - (gint64) sizeof SIGNATURE));
  return TRUE;
}

gboolean
ogg_pages_read (ByteReader *source, OggPage *page)
{
  do {
    const guint8 *head = peek (source, page);
    const gint64 size = head ? page->body + page->size - head : 0;

    if (head && is_intact (head, size)) {
      byte_reader_seek (source, source->offset + size);
      return TRUE;
    }
  } while (skip_damage (source));
  return FALSE;
}
