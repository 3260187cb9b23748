/* Reads the pages of an Ogg file (RFC 3533). */
#pragma once

#include "reader/byte-reader.h"

typedef struct {
  guint32 serial, number;     /* of its stream, and within that */
  gboolean is_first, is_last; /* of its stream */
  const guint8 *body;         /* valid until the source is used again */
  gsize size;
} OggPage;

/* Whether the source's next bytes are a whole page, intact or not. They are not consumed. */
gboolean ogg_pages_peek (ByteReader *source, OggPage *page);

/* Skips to the next intact page, and consumes it. FALSE if there is none. */
gboolean ogg_pages_read (ByteReader *source, OggPage *page);
