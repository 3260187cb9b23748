/* Reads bytes from a file or a pipe, and can peek ahead without consuming them. */
#pragma once

#include <glib.h>

typedef struct {
  int fd;
  gint64 size;       /* -1 for a pipe */
  gint64 offset;     /* of the next byte */
  GByteArray *ahead; /* peeked bytes; the first `n_used` have been read since */
  gsize n_used;
  int error_number; /* of the first failure, after which there are no more bytes */
  int cancel_fd;    /* readable while cancelled */
} ByteReader;

/* Duplicates `fd`, so the caller keeps its own. */
void byte_reader_init (ByteReader *reader, int fd);
void byte_reader_clear (ByteReader *reader);

/* While cancelled, reading a pipe fails, as it does after Ctrl-C. Any thread may call this. */
void byte_reader_set_cancelled (ByteReader *reader, gboolean cancelled);

/* These return fewer than `size` bytes only at the end or after an error. Peeked bytes are valid
 * until the next call of either. */
gsize byte_reader_read (ByteReader *reader, gpointer bytes, gsize size);
gsize byte_reader_peek (ByteReader *reader, const guint8 **bytes, gsize size);

/* A pipe can only seek forward. */
void byte_reader_seek (ByteReader *reader, gint64 offset);
