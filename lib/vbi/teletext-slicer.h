/* Reads teletext and NABTS by sequence detection, over a channel that it learns from the signal. */
#pragma once

#include "vbi/line-samples.h"
#include "vbi/services.h"

typedef struct CxavTeletextSlicer CxavTeletextSlicer;

CxavTeletextSlicer *cxav_teletext_slicer_new (const CxavRaster *raster);
void cxav_teletext_slicer_free (CxavTeletextSlicer *slicer);
gboolean cxav_teletext_slice (CxavTeletextSlicer *slicer, const CxavVbiLine *line,
                              CxavVbiPacket *packet);
