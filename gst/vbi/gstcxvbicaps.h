/* VBI streams: raw lines, and the forms in which sliced data travel. */
#pragma once

#include "vbi/lines.h"
#include "vbi/services.h"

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

typedef enum {
  GST_CX_FORM_RECORDS,
  GST_CX_FORM_S334,
  GST_CX_FORM_FIRST_FIELD, /* format=raw */
  GST_CX_FORM_DVB,
  GST_CX_FORM_T42,
  GST_CX_FORM_LINES, /* none of those */
} GstCxVbiForm;

GstCaps *gst_cx_raw_vbi_caps_new (const CxavRaster *raster, const CxavVbiLayout *layout);

/* NULL if these are not video/x-vbi caps that hold a line. */
const CxavRaster *gst_cx_raw_vbi_caps_parse (const GstCaps *caps, CxavVbiLayout *layout);

/* Every form, best first. */
GstCaps *gst_cx_sliced_caps_new (const CxavRaster *raster);
GstCxVbiForm gst_cx_vbi_form_of (const GstCaps *caps);

/* Of one packet. */
gsize gst_cx_vbi_form_size (GstCxVbiForm form);

/* What the form holds of a frame's data; it may be empty. It is flagged CORRUPTED if a packet is
 * damaged, and damaged captions always have bad parity. */
GstBuffer *gst_cx_vbi_pack (GstCxVbiForm form, const CxavRaster *raster, const CxavVbiData *data);

/* One packet; its line is 0 if the form has none. FALSE for padding. */
gboolean gst_cx_vbi_unpack (GstCxVbiForm form, const CxavRaster *raster, const guint8 *bytes,
                            CxavVbiPacket *packet);

static inline GstClockTime
gst_cx_frames_to_time (const CxavRaster *raster, guint64 frames)
{
  return gst_util_uint64_scale (frames, (guint64) raster->lines * raster->line_pixels * GST_SECOND,
                                CXAV_PIXEL_RATE);
}

/* To the nearest. */
static inline guint64
gst_cx_time_to_frames (const CxavRaster *raster, GstClockTime time)
{
  return gst_util_uint64_scale_round (time, CXAV_PIXEL_RATE,
                                      (guint64) raster->lines * raster->line_pixels * GST_SECOND);
}
