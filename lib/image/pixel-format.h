/* The ways a line of pixels is stored. */
#pragma once

#include "core/base.h"

typedef enum {
  CXAV_PIXEL_I422_10,
  CXAV_PIXEL_V210,
  CXAV_PIXEL_UYVY,
  CXAV_PIXEL_YUY2,
  CXAV_PIXEL_Y42B,
  CXAV_PIXEL_I420,
  CXAV_PIXEL_Y41B,
  CXAV_PIXEL_GRAY8,
  CXAV_PIXEL_BGRX,
  CXAV_PIXEL_XRGB,
  CXAV_PIXEL_BGR,
  CXAV_PIXEL_RGB16,
  CXAV_PIXEL_RGB15,
  CXAV_N_PIXEL_FORMATS
} CxavPixelFormat;

#define CXAV_V210_GROUP 6 /* pixels in four words */

typedef struct {
  const char *name; /* GStreamer's */
  int n_planes;
  int bytes[2];   /* for 48 pixels: in the first plane, and in each other one */
  int width_step; /* makes every plane's line whole 32-bit words */
  gboolean rgb;
} CxavPixelInfo;

/* One row of ten-bit 4:2:2 codes. */
typedef struct {
  guint16 *y, *cb, *cr;
} CxavCodeRow;

CXAV_PRIVATE const CxavPixelInfo *cxav_pixel_info (CxavPixelFormat format);

/* CXAV_N_PIXEL_FORMATS for an unknown name. */
CXAV_PRIVATE CxavPixelFormat cxav_pixel_format_from_name (const char *name);

/* A line of v210 ends with a whole group. */
static inline int
cxav_pixel_line_bytes (CxavPixelFormat format, int plane, int width)
{
  if (format == CXAV_PIXEL_V210)
    width = (width + CXAV_V210_GROUP - 1) / CXAV_V210_GROUP * CXAV_V210_GROUP;
  return cxav_pixel_info (format)->bytes[plane > 0] * width / 48;
}

/* Writes the line to each plane that is not NULL. RGB is full range; other formats keep the codes.
 */
void cxav_pack_line (CxavPixelFormat format, CxavCodeRow codes, int width, guint8 *const planes[3]);

void cxav_unpack_v210 (CxavCodeRow codes, const guint32 *src, int width);
