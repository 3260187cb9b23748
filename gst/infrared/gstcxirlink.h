/* What cxirsrc and cxirsink share: the properties that name the card, and their hold on it. */
#pragma once

#include "capture/gstcxcardname.h"
#include "cx25800/remote.h"

#include <gst/gst.h>

#define GST_CX_INFRARED_CAPS "text/x-raw, format = (string) utf8"

/* Start with all zeros. */
typedef struct {
  GstCxCardName name;
  CxavCard *card;
  CxavRemote *remote;
} GstCxIrLink;

/* For NULL to READY. Posts an error if it fails. */
gboolean gst_cx_ir_link_open (GstCxIrLink *link, GstElement *element, gboolean sends);
void gst_cx_ir_link_close (GstCxIrLink *link);
void gst_cx_ir_link_clear (GstCxIrLink *link);

/* Does nothing while the link is closed. */
void gst_cx_ir_link_set_interrupted (GstCxIrLink *link, gboolean interrupted);
