#include "image/pixel-format.h"

#include "core/bt601.h"
#include <string.h>

static const CxavPixelInfo formats[] = {
  [CXAV_PIXEL_I422_10] = { "I422_10LE", 3, { 96, 48 }, 4, FALSE },
  [CXAV_PIXEL_V210] = { "v210", 1, { 128, 0 }, 48, FALSE },
  [CXAV_PIXEL_UYVY] = { "UYVY", 1, { 96, 0 }, 4, FALSE },
  [CXAV_PIXEL_YUY2] = { "YUY2", 1, { 96, 0 }, 4, FALSE },
  [CXAV_PIXEL_Y42B] = { "Y42B", 3, { 48, 24 }, 8, FALSE },
  [CXAV_PIXEL_I420] = { "I420", 3, { 48, 24 }, 8, FALSE },
  [CXAV_PIXEL_Y41B] = { "Y41B", 3, { 48, 12 }, 16, FALSE },
  [CXAV_PIXEL_GRAY8] = { "GRAY8", 1, { 48, 0 }, 4, FALSE },
  [CXAV_PIXEL_BGRX] = { "BGRx", 1, { 192, 0 }, 4, TRUE },
  [CXAV_PIXEL_XRGB] = { "xRGB", 1, { 192, 0 }, 4, TRUE },
  [CXAV_PIXEL_BGR] = { "BGR", 1, { 144, 0 }, 4, TRUE },
  [CXAV_PIXEL_RGB16] = { "RGB16", 1, { 96, 0 }, 4, TRUE },
  [CXAV_PIXEL_RGB15] = { "RGB15", 1, { 96, 0 }, 4, TRUE },
};

const CxavPixelInfo *
cxav_pixel_info (CxavPixelFormat format)
{
  return &formats[format];
}

CxavPixelFormat
cxav_pixel_format_from_name (const char *name)
{
  CxavPixelFormat format = 0;

  while (format < CXAV_N_PIXEL_FORMATS && g_strcmp0 (name, formats[format].name) != 0)
    format++;
  return format;
}

static inline guint8
to_byte (guint16 code)
{
  return (guint8) MIN ((guint16) (code + 2) >> 2, 254); /* BT.656 keeps 255 for timing */
}

static void
pack_bytes (guint8 *restrict dst, const guint16 *restrict codes, int count)
{
  for (int x = 0; x < count; x++)
    dst[x] = to_byte (codes[x]);
}

static void
pack_halved (guint8 *restrict dst, const guint16 *restrict codes, gsize count)
{
  for (gsize x = 0; x < count; x++)
    dst[x] = to_byte ((guint16) ((codes[2 * x] + codes[2 * x + 1]) / 2));
}

static inline void
pack_interleaved (guint8 *restrict dst, CxavCodeRow codes, gsize pairs, gsize luma_at)
{
  for (gsize x = 0; x < pairs; x++) {
    dst[4 * x + luma_at] = to_byte (codes.y[2 * x]);
    dst[4 * x + luma_at + 2] = to_byte (codes.y[2 * x + 1]);
    dst[4 * x + 1 - luma_at] = to_byte (codes.cb[x]);
    dst[4 * x + 3 - luma_at] = to_byte (codes.cr[x]);
  }
}

static inline void
pack_v210_group (guint32 *dst, const guint16 *y, const guint16 *cb, const guint16 *cr)
{
  dst[0] = cb[0] | y[0] << 10 | cr[0] << 20;
  dst[1] = y[1] | cb[1] << 10 | y[2] << 20;
  dst[2] = cr[1] | y[3] << 10 | cb[2] << 20;
  dst[3] = y[4] | cr[2] << 10 | y[5] << 20;
}

/* Zeros fill up the last group. */
static void
pack_v210 (guint32 *dst, CxavCodeRow codes, int width)
{
  const guint16 *y = codes.y, *cb = codes.cb, *cr = codes.cr;
  guint16 last[3][CXAV_V210_GROUP] = { { 0 } };

  for (; width >= CXAV_V210_GROUP; width -= CXAV_V210_GROUP, dst += 4, y += 6, cb += 3, cr += 3)
    pack_v210_group (dst, y, cb, cr);
  if (width == 0)
    return;
  memcpy (last[0], y, width * sizeof *y);
  memcpy (last[1], cb, width / 2 * sizeof *cb);
  memcpy (last[2], cr, width / 2 * sizeof *cr);
  pack_v210_group (dst, last[0], last[1], last[2]);
}

void
cxav_unpack_v210 (CxavCodeRow codes, const guint32 *src, int width)
{
  /* The codes come three to a word, in the order Cb, Y, Cr, Y. */
  for (int x = 0; x < width; x += CXAV_V210_GROUP, src += 4) {
    guint16 group[CXAV_V210_GROUP / 2][4];

    for (int i = 0; i < 2 * CXAV_V210_GROUP; i++)
      group[i / 4][i % 4] = src[i / 3] >> 10 * (i % 3) & 1023;
    for (int i = 0; i < MIN (CXAV_V210_GROUP, width - x); i += 2) {
      codes.cb[(x + i) / 2] = group[i / 2][0];
      codes.y[x + i] = group[i / 2][1];
      codes.cr[(x + i) / 2] = group[i / 2][2];
      codes.y[x + i + 1] = group[i / 2][3];
    }
  }
}

/* BT.601's matrix, from ten-bit codes to eight-bit RGB with 16 fraction bits. */
#define PER_LUMA(k) ((int) ((k) *255 * 65536 / CXAV_LUMA_CODES))
#define PER_CHROMA(k) ((int) ((k) *255 * 65536 / CXAV_CHROMA_CODES))

static inline guint32
primary (int fixed)
{
  return (guint32) CLAMP ((fixed + 32768) >> 16, 0, 255);
}

static void
pack_rgb (CxavPixelFormat format, guint8 *dst, CxavCodeRow codes, int width)
{
  const gsize size = formats[format].bytes[0] / 48;

  for (int x = 0; x < width; x++, dst += size) {
    const int left = x / 2, right = MIN ((x + 1) / 2, width / 2 - 1);
    const int y = (codes.y[x] - CXAV_CODE_BLACK) * PER_LUMA (1.0);
    const int cb = (codes.cb[left] + codes.cb[right]) / 2 - CXAV_CODE_NO_CHROMA;
    const int cr = (codes.cr[left] + codes.cr[right]) / 2 - CXAV_CODE_NO_CHROMA;
    const guint32 r = primary (y + cr * PER_CHROMA (1.402));
    const guint32 g = primary (y - cb * PER_CHROMA (0.344136) - cr * PER_CHROMA (0.714136));
    const guint32 b = primary (y + cb * PER_CHROMA (1.772));
    guint32 pixel = 0xFF000000 | r << 16 | g << 8 | b;

    if (format == CXAV_PIXEL_XRGB)
      pixel = GUINT32_SWAP_LE_BE (pixel);
    else if (format == CXAV_PIXEL_RGB16)
      pixel = r >> 3 << 11 | g >> 2 << 5 | b >> 3;
    else if (format == CXAV_PIXEL_RGB15)
      pixel = r >> 3 << 10 | g >> 3 << 5 | b >> 3;
    for (gsize i = 0; i < size; i++)
      dst[i] = (guint8) (pixel >> 8 * i);
  }
}

static void
pack_plane (CxavPixelFormat format, int plane, guint8 *dst, const guint16 *codes, int width)
{
  const int bytes = cxav_pixel_line_bytes (format, plane, width);

  if (format == CXAV_PIXEL_I422_10)
    memmove (dst, codes, bytes);
  else if (format == CXAV_PIXEL_Y41B && plane > 0)
    pack_halved (dst, codes, bytes);
  else
    pack_bytes (dst, codes, bytes);
}

void
cxav_pack_line (CxavPixelFormat format, CxavCodeRow codes, int width, guint8 *const planes[3])
{
  const guint16 *const components[] = { codes.y, codes.cb, codes.cr };

  if (formats[format].rgb) {
    pack_rgb (format, planes[0], codes, width);
  } else if (format == CXAV_PIXEL_V210) {
    pack_v210 ((guint32 *) planes[0], codes, width);
  } else if (format == CXAV_PIXEL_UYVY) {
    pack_interleaved (planes[0], codes, width / 2, 1);
  } else if (format == CXAV_PIXEL_YUY2) {
    pack_interleaved (planes[0], codes, width / 2, 0);
  } else {
    for (int plane = 0; plane < 3; plane++) {
      if (plane < formats[format].n_planes && planes[plane])
        pack_plane (format, plane, planes[plane], components[plane], width);
    }
  }
}
