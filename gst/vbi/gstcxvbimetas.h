/* A frame's metas, and the properties `wss` and `cgms`, to an encoder's schedule. */
#pragma once

#include "common/gstcxsettings.h"
#include "vbi/schedule.h"

/* `wide` says that the frame goes out squeezed from 16:9. Warns once if captions come too fast. */
void gst_cx_vbi_schedule_frame (CxavVbiSchedule *schedule, GstElement *element, GstBuffer *frame,
                                const CxavRaster *raster, const GstCxSettings *settings,
                                gboolean wide);
