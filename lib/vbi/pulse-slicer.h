/* Reads the services that are slow enough to be taken bit by bit: all but teletext. */
#pragma once

#include "vbi/line-samples.h"
#include "vbi/services.h"

/* `pace` is the data's rate against its nominal one, as last found; start it at 1. */
gboolean cxav_vbi_slice_pulses (const CxavVbiLine *line, const CxavVbiCoding *coding, double *pace,
                                CxavVbiPacket *packet);
