/* What cxirsrc and cxirsink share: the properties that name the card, and their hold on it. */
#pragma once

#include "cx25800/remote.h"

#include <gst/gst.h>

#define GST_CX_INFRARED_CAPS "text/x-raw, format = (string) utf8"

/* Guarded by the element's object lock. Start with all zeros. */
typedef struct {
  char *device, *board;
  CxavCard *card;
  CxavRemote *remote;
} GstCxIrLink;

void gst_cx_ir_link_set (GstCxIrLink *link, GObject *element, const GValue *value,
                         const GParamSpec *spec);
void gst_cx_ir_link_get (GstCxIrLink *link, GObject *element, GValue *value,
                         const GParamSpec *spec);

/* For NULL to READY. Posts an error if it fails. */
gboolean gst_cx_ir_link_open (GstCxIrLink *link, GstElement *element, gboolean sends);
void gst_cx_ir_link_close (GstCxIrLink *link);
void gst_cx_ir_link_clear (GstCxIrLink *link);
