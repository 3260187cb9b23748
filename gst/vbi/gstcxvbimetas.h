/* VBI data as the metas of a frame, in both directions. */
#pragma once

#include "common/gstcxcontrols.h"
#include "vbi/schedule.h"

/* Adds the frame's metas, and the properties `wss` and `cgms`, to an encoder's schedule. `wide`
 * says that the frame goes out squeezed from 16:9. Warns once if captions come too fast. */
void gst_cx_vbi_schedule_frame (CxavVbiSchedule *schedule, GstElement *element, GstBuffer *frame,
                                const CxavRaster *raster, const CxavControlValues *settings,
                                gboolean wide);

void gst_cx_vbi_metas_register (void);

/* Attaches captions, teletext, time code and AFD. */
void gst_cx_vbi_attach_metas (GstBuffer *frame, const CxavRaster *raster, const CxavVbiData *data);

/* Attaches a disc's time code, if there is one and the frame has none yet. */
void gst_cx_vbi_attach_disc (GstBuffer *frame, const CxavRaster *raster, const CxavDisc *disc);
