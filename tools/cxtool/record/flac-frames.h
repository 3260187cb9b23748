/* Makes a FLAC file's header, and frames for any place in it, so that threads can share the work.
 * Samples are signed, little-endian and interleaved. */
#pragma once

#include <glib.h>

#define FLAC_MD5_SIZE 16

typedef struct {
  int rate; /* as the header has it */
  int n_channels;
  int width;      /* bytes a sample: 1, 2 or 3 */
  int block_size; /* samples of each channel in a frame; only a file's last has fewer */
} FlacFormat;

static inline gsize
flac_format_unit (const FlacFormat *format)
{
  return (gsize) format->width * format->n_channels;
}

/* `tags` are NAME=VALUE. `n_samples` is 0, and `md5` NULL, while they are not known. The header is
 * padded to `size` bytes; with a `size` of 0, it gets room for more tags. */
GByteArray *flac_make_header (const FlacFormat *format, char *const *tags, guint64 n_samples,
                              const guint8 *md5, gsize size);

/* Both make frames from `number` on. The first returns NULL if libFLAC fails. The second leaves the
 * samples as they are, which takes almost no time. */
GByteArray *flac_compress_frames (const FlacFormat *format, guint32 number, const guint8 *samples,
                                  gsize count);
GByteArray *flac_store_frames (const FlacFormat *format, guint32 number, const guint8 *samples,
                               gsize count);
