/* The bytes of the forms in which sliced data travel. */
#pragma once

#include "vbi/services.h"

#include <gst/gst.h>

typedef enum {
  GST_CX_FORM_RECORDS,
  GST_CX_FORM_S334,
  GST_CX_FORM_FIRST_FIELD, /* format=raw */
  GST_CX_FORM_DVB,
  GST_CX_FORM_T42,
  GST_CX_FORM_LINES, /* none of those */
} GstCxVbiForm;

/* Of one packet. */
gsize gst_cx_vbi_form_size (GstCxVbiForm form);

/* What the form holds of a frame's data; it may be empty. It is flagged CORRUPTED if a packet is
 * damaged, and damaged captions always have bad parity. */
GstBuffer *gst_cx_vbi_pack (GstCxVbiForm form, const CxavRaster *raster, const CxavVbiData *data);

/* One packet; its line is 0 if the form has none. FALSE for padding. */
gboolean gst_cx_vbi_unpack (GstCxVbiForm form, const CxavRaster *raster, const guint8 *bytes,
                            CxavVbiPacket *packet);
