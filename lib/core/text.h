/* The one place where users' bytes become text.
 *
 * A byte-order mark names the encoding and is dropped; without one it is UTF-8. The result is
 * always UTF-8, with U+FFFD for bytes that mean nothing. It may hold NUL characters. */
#pragma once

#include "core/base.h"

/* For a whole file. */
CXAV_PRIVATE GString *cxav_text_from_bytes (gconstpointer bytes, gsize size);

/* NULL unless the path is of a readable regular file of at most `max_size` bytes. */
CXAV_PRIVATE char *cxav_text_read_file (const char *path, gsize max_size);

/* For a file that comes in pieces, which may be cut anywhere. */
typedef struct CxavTextDecoder CxavTextDecoder;

CxavTextDecoder *cxav_text_decoder_new (void);
void cxav_text_decoder_free (CxavTextDecoder *decoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavTextDecoder, cxav_text_decoder_free)

/* The whole characters that this piece completes, which last until the next call. */
const GString *cxav_text_decode (CxavTextDecoder *decoder, gconstpointer bytes, gsize size,
                                 gboolean is_last);
