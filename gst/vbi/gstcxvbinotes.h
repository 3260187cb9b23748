/* Sliced data to metas on a frame, and to messages. */
#pragma once

#include "vbi/services.h"
#include "vbi/xds.h"

#include <gst/gst.h>

/* Start with all zeros. */
typedef struct {
  CxavXds xds;
  GHashTable *posted; /* the last message of each kind */
} GstCxVbiNotes;

void gst_cx_vbi_notes_clear (GstCxVbiNotes *notes);

/* Posts cx-wss, cx-cgms, cx-vps, cx-pdc and cx-xds for what has changed. */
void gst_cx_vbi_notes_post (GstCxVbiNotes *notes, GstElement *element, const CxavRaster *raster,
                            const CxavVbiData *data, GstClockTime time);

/* Captions, time code and AFD. */
void gst_cx_vbi_attach_metas (GstBuffer *frame, const CxavRaster *raster, const CxavVbiData *data);

/* Whether the data say if the frame is 16:9, and if so which. */
gboolean gst_cx_vbi_tells_aspect (const CxavVbiData *data, gboolean *wide);
