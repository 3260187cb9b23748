/* The caps of raw VBI lines, and of sliced data. */
#pragma once

#include "vbi/gstcxvbiforms.h"
#include "vbi/lines.h"

#include <gst/gst.h>

#define GST_CX_VBI_RATES "framerate = (fraction) { 30000/1001, 25/1 }"
#define GST_CX_RAW_VBI_CAPS                                                                        \
  "video/x-vbi, format = (string) u8, lines = (int) { 525, 625 }, " GST_CX_VBI_RATES ", "          \
  "rate = (int) [ 4000000, 60000000 ], offset = (int) [ 0, 4096 ], width = (int) [ 64, 4096 ], "   \
  "first-start = (int) [ 1, 313 ], first-count = (int) [ 0, 313 ], "                               \
  "second-start = (int) [ 264, 625 ], second-count = (int) [ 0, 313 ]"
#define GST_CX_CAPTION_CAPS "closedcaption/x-cea-608, format = (string) { s334-1a, raw }"
#define GST_CX_SLICED_CAPS                                                                         \
  "video/x-vbi-sliced, lines = (int) { 525, 625 }, " GST_CX_VBI_RATES "; " GST_CX_CAPTION_CAPS     \
  "; "                                                                                             \
  "application/x-teletext; application/x-t42"

GstCaps *gst_cx_raw_vbi_caps_new (const CxavRaster *raster, const CxavVbiLayout *layout);

/* NULL if these are not video/x-vbi caps that hold a line. */
const CxavRaster *gst_cx_raw_vbi_caps_parse (const GstCaps *caps, CxavVbiLayout *layout);

/* Every form, best first. */
GstCaps *gst_cx_sliced_caps_new (const CxavRaster *raster);
GstCxVbiForm gst_cx_vbi_form_of (const GstCaps *caps);
