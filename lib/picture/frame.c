#include "picture/frame.h"

#include <string.h>

#define WIDTH CXAV_PICTURE_WIDTH
#define HALF (WIDTH / 2)

static const struct {
  int n_planes;
  gsize luma_bytes, chroma_bytes; /* in a row */
} layouts[] = {
  [CXAV_PIXEL_I422_10] = { 3, 1440, 720 }, [CXAV_PIXEL_V210] = { 1, 1920, 0 },
  [CXAV_PIXEL_UYVY] = { 1, 1440, 0 },      [CXAV_PIXEL_YUY2] = { 1, 1440, 0 },
  [CXAV_PIXEL_Y42B] = { 3, 720, 360 },     [CXAV_PIXEL_I420] = { 3, 720, 360 },
};

static gpointer
plane_row (const CxavFrame *frame, int plane, int row)
{
  return frame->planes[plane] + row * frame->strides[plane];
}

CxavCodeRow
cxav_frame_begin_row (const CxavFrame *frame, int row, CxavCodeStore *store)
{
  if (frame->format == CXAV_PIXEL_I422_10)
    return (CxavCodeRow){ plane_row (frame, 0, row), plane_row (frame, 1, row),
                          plane_row (frame, 2, row) };
  return (CxavCodeRow){ store->y, store->cb, store->cr };
}

static void
unpack_bytes (guint16 *restrict codes, const guint8 *restrict src, int count)
{
  for (int x = 0; x < count; x++)
    codes[x] = (guint16) (src[x] << 2);
}

CxavCodeRow
cxav_frame_read_row (const CxavFrame *frame, int row, CxavCodeStore *store)
{
  if (frame->format == CXAV_PIXEL_Y42B) {
    unpack_bytes (store->y, plane_row (frame, 0, row), WIDTH);
    unpack_bytes (store->cb, plane_row (frame, 1, row), HALF);
    unpack_bytes (store->cr, plane_row (frame, 2, row), HALF);
  }
  return cxav_frame_begin_row (frame, row, store);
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

static inline void
pack_interleaved (guint8 *restrict dst, CxavCodeRow codes, gsize luma_at)
{
  for (gsize x = 0; x < HALF; x++) {
    dst[4 * x + luma_at] = to_byte (codes.y[2 * x]);
    dst[4 * x + luma_at + 2] = to_byte (codes.y[2 * x + 1]);
    dst[4 * x + 1 - luma_at] = to_byte (codes.cb[x]);
    dst[4 * x + 3 - luma_at] = to_byte (codes.cr[x]);
  }
}

static void
pack_v210 (guint32 *dst, CxavCodeRow codes)
{
  const guint16 *y = codes.y, *cb = codes.cb, *cr = codes.cr;

  for (int x = 0; x < WIDTH; x += 6, y += 6, cb += 3, cr += 3) {
    *dst++ = cb[0] | y[0] << 10 | cr[0] << 20;
    *dst++ = y[1] | cb[1] << 10 | y[2] << 20;
    *dst++ = cr[1] | y[3] << 10 | cb[2] << 20;
    *dst++ = y[4] | cr[2] << 10 | y[5] << 20;
  }
}

/* In interlaced 4:2:0 a chroma row serves two rows of one field. It lies a quarter of the way
 * between them in the top field, and three quarters in the bottom one. */
static void
pack_420_chroma (const CxavFrame *frame, int plane, int row, const guint16 *restrict codes)
{
  int chroma_row = frame->progressive ? row / 2 : row / 4 * 2 + row % 2, weight = row % 2 ? 3 : 1;
  guint8 *restrict dst;

  if (chroma_row >= frame->height / 2)
    return;
  dst = plane_row (frame, plane, chroma_row);
  if (frame->progressive || row % 4 < 2) {
    pack_bytes (dst, codes, HALF);
    return;
  }
  for (int x = 0; x < HALF; x++)
    dst[x] = (guint8) MIN ((dst[x] * 4 * (4 - weight) + codes[x] * weight + 8) >> 4, 254);
}

void
cxav_frame_finish_row (const CxavFrame *frame, int row, CxavCodeRow codes)
{
  switch (frame->format) {
  case CXAV_PIXEL_I422_10:
    break;
  case CXAV_PIXEL_V210:
    pack_v210 (plane_row (frame, 0, row), codes);
    break;
  case CXAV_PIXEL_UYVY:
    pack_interleaved (plane_row (frame, 0, row), codes, 1);
    break;
  case CXAV_PIXEL_YUY2:
    pack_interleaved (plane_row (frame, 0, row), codes, 0);
    break;
  case CXAV_PIXEL_Y42B:
    pack_bytes (plane_row (frame, 0, row), codes.y, WIDTH);
    pack_bytes (plane_row (frame, 1, row), codes.cb, HALF);
    pack_bytes (plane_row (frame, 2, row), codes.cr, HALF);
    break;
  case CXAV_PIXEL_I420:
    pack_bytes (plane_row (frame, 0, row), codes.y, WIDTH);
    pack_420_chroma (frame, 1, row, codes.cb);
    pack_420_chroma (frame, 2, row, codes.cr);
    break;
  }
}

void
cxav_frame_clear_row (const CxavFrame *frame, int row)
{
  CxavCodeStore store;
  CxavCodeRow codes = cxav_frame_begin_row (frame, row, &store);

  for (int x = 0; x < WIDTH; x++)
    codes.y[x] = 64;
  for (int x = 0; x < HALF; x++)
    codes.cb[x] = codes.cr[x] = 512;
  cxav_frame_finish_row (frame, row, codes);
}

void
cxav_frame_clear (const CxavFrame *frame)
{
  for (int row = 0; row < frame->height; row++)
    cxav_frame_clear_row (frame, row);
}

void
cxav_frame_fill_field (const CxavFrame *frame, int parity, const CxavFrame *from)
{
  for (int plane = 0; plane < layouts[frame->format].n_planes; plane++) {
    gboolean halved = plane > 0 && frame->format == CXAV_PIXEL_I420;
    gsize bytes =
        plane > 0 ? layouts[frame->format].chroma_bytes : layouts[frame->format].luma_bytes;

    if (halved && frame->progressive)
      return;
    for (int row = parity; row < (halved ? frame->height / 2 : frame->height); row += 2)
      memcpy (plane_row (frame, plane, row),
              from ? plane_row (from, plane, row) : plane_row (frame, plane, ABS (row - 1)), bytes);
  }
}
