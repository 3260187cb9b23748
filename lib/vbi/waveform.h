/* Packets to their waveforms. */
#pragma once

#include "vbi/lines.h"
#include "vbi/services.h"

/* Adds a packet to a line whose first sample is `offset_us` after 0H. `white` is its step from
 * blanking to white. A service that the raster lacks adds nothing. */
void cxav_vbi_draw (const CxavVbiPacket *packet, const CxavRaster *raster, double rate,
                    double offset_us, int white, gint16 *line, int length);

/* A frame of video/x-vbi. Returns how many packets found no line in it. */
CXAV_PRIVATE int cxav_vbi_draw_frame (const CxavVbiData *data, const CxavRaster *raster,
                                      const CxavVbiLayout *layout, guint8 *frame);
