/* libcxav: analog video in software. SPDX-License-Identifier: LGPL-2.1-or-later */
#pragma once

#include <glib.h>

G_BEGIN_DECLS

#define CXAV_API __attribute__ ((visibility ("default")))

/* The version of the library in use, as "major.minor.micro". The string is static. */
CXAV_API const char *cxav_get_version (void);

/* Decodes composite samples to frames. One thread at a time may use a decoder. Its memory stays
 * flat, and its frames do not depend on how the samples are divided among calls. */
typedef struct CxavDecoder CxavDecoder;

/* Two fields, as 4:2:2 with ten-bit BT.601 codes. Later versions may add members at the end. */
typedef struct {
  int width, height;        /* 720 by 480 or 576 */
  const guint16 *planes[3]; /* Y, Cb and Cr, with no gaps between rows */
  gboolean top_field_first;
  gboolean filler;       /* black, for a time without signal */
  double time, duration; /* seconds from the first sample */
  const char *norm;      /* "NTSC", "PAL"... The string is static. */
} CxavPicture;

/* `format` is "u8", "s8", "u16le", "s16le" or "f32le", and `rate` 13.5 to 125 million a second.
 * `norm` is a standard such as "PAL-N", or NULL to detect it. Pictures are those of cxdecode with
 * conceal-dropouts=false. */
CXAV_API CxavDecoder *cxav_decoder_new (const char *format, double rate, const char *norm,
                                        GError **error);
CXAV_API void cxav_decoder_free (CxavDecoder *decoder);

/* Copies in some of the bytes, and returns how many. Pull every frame, then push the rest. */
CXAV_API gsize cxav_decoder_push (CxavDecoder *decoder, gconstpointer bytes, gsize size);

/* No samples follow. Pull the last frames. */
CXAV_API void cxav_decoder_finish (CxavDecoder *decoder);

/* The next frame, or NULL. The decoder owns it, and it is valid until the next pull. */
CXAV_API const CxavPicture *cxav_decoder_pull (CxavDecoder *decoder);

G_DEFINE_AUTOPTR_CLEANUP_FUNC (CxavDecoder, cxav_decoder_free)

G_END_DECLS
