#include "reader/flac-bytes.h"

#include "reader/ogg-pages.h"

#include <string.h>

#define FETCH 65536 /* bytes from the source at once; an Ogg page has fewer */

/* Ogg's first packet starts with this name, a version and a count. The plain stream follows. */
#define OGG_NAME "\177FLAC"
#define OGG_PREFIX 9

struct FlacBytes {
  ByteReader *source;
  int error_number; /* the source's, while it is held back */
  guint8 *ring;
  gint64 ring_size, end;

  gboolean is_ogg;
  guint32 first_serial, serial;
  OggPage page; /* the latest of that serial number; all zeros after a restart */
};

static gboolean
starts_flac (const OggPage *page)
{
  return page->size >= OGG_PREFIX && memcmp (page->body, OGG_NAME, strlen (OGG_NAME)) == 0;
}

FlacBytes *
flac_bytes_new (ByteReader *source, gsize history)
{
  OggPage page = { 0 };
  const gboolean is_ogg = ogg_pages_peek (source, &page) && starts_flac (&page);
  const guint8 *head;
  FlacBytes *bytes;

  if (!is_ogg && (byte_reader_peek (source, &head, 4) < 4 || memcmp (head, "fLaC", 4) != 0))
    return NULL;
  bytes = g_new0 (FlacBytes, 1);
  bytes->source = source;
  bytes->ring_size = (gint64) (history / FETCH + 2) * FETCH;
  bytes->ring = g_malloc (bytes->ring_size);
  bytes->is_ogg = is_ogg;
  bytes->first_serial = bytes->serial = page.serial;
  return bytes;
}

void
flac_bytes_free (FlacBytes *bytes)
{
  g_free (bytes->ring);
  g_free (bytes);
}

void
flac_bytes_restart (FlacBytes *bytes, gint64 offset)
{
  byte_reader_seek (bytes->source, offset);
  bytes->error_number = 0;
  bytes->end = 0;
  bytes->serial = bytes->first_serial;
  bytes->page = (OggPage){ 0 };
}

/* How many of `size` bytes from `position` on lie in one piece. */
static gsize
span (const FlacBytes *bytes, gint64 position, gsize size)
{
  return MIN (size, (gsize) (bytes->ring_size - position % bytes->ring_size));
}

static void
append (FlacBytes *bytes, const guint8 *data, gsize size)
{
  const gsize first = span (bytes, bytes->end, size);

  memcpy (bytes->ring + bytes->end % bytes->ring_size, data, first);
  memcpy (bytes->ring, data + first, size - first);
  bytes->end += (gint64) size;
}

static gboolean
fetch_page (FlacBytes *bytes)
{
  const OggPage *before = &bytes->page;
  OggPage page;
  gsize skipped;

  do {
    if (!ogg_pages_read (bytes->source, &page))
      return FALSE;
    /* A file that was joined on is read too, so that the reader notices it. */
    if (page.is_first && starts_flac (&page) && !before->is_first)
      bytes->serial = page.serial;
  } while (page.serial != bytes->serial);
  /* Lost pages may have held whole frames. A stray byte shows the decoder that there is damage. */
  if (before->body && page.number != before->number + 1)
    append (bytes, (const guint8[]){ 0 }, 1);
  skipped = page.is_first && starts_flac (&page) ? OGG_PREFIX : 0;
  append (bytes, page.body + skipped, page.size - skipped);
  bytes->page = page;
  return TRUE;
}

static gboolean
fetch_plain (FlacBytes *bytes)
{
  const gsize size = byte_reader_read (bytes->source, bytes->ring + bytes->end % bytes->ring_size,
                                       span (bytes, bytes->end, FETCH));

  bytes->end += (gint64) size;
  return size > 0;
}

/* The end is not remembered, as the file may grow. */
static void
fetch_until (FlacBytes *bytes, gint64 end)
{
  while (bytes->end < end && !bytes->error_number) {
    const gboolean has_more = bytes->is_ogg ? fetch_page (bytes) : fetch_plain (bytes);

    bytes->error_number = bytes->source->error_number;
    bytes->source->error_number = 0;
    if (!has_more)
      break;
  }
}

static gint64
oldest (const FlacBytes *bytes)
{
  return MAX (bytes->end - bytes->ring_size, 0);
}

gsize
flac_bytes_peek (FlacBytes *bytes, gint64 position, guint8 *target, gsize size)
{
  gsize first;

  fetch_until (bytes, position + (gint64) size);
  if (position < oldest (bytes))
    return 0;
  size = (gsize) CLAMP (bytes->end - position, 0, (gint64) size);
  first = span (bytes, position, size);
  memcpy (target, bytes->ring + position % bytes->ring_size, first);
  memcpy (target + first, bytes->ring, size - first);
  return size;
}

gsize
flac_bytes_read (FlacBytes *bytes, gint64 *position, guint8 *target, gsize size)
{
  *position = MAX (*position, oldest (bytes));
  size = flac_bytes_peek (bytes, *position, target, MIN (size, FETCH));
  *position += (gint64) size;
  if (size == 0)
    bytes->source->error_number = bytes->error_number;
  return size;
}

gboolean
flac_bytes_break_off (const FlacBytes *bytes, gint64 position)
{
  return position < bytes->end || (bytes->is_ogg && !bytes->page.is_last);
}
