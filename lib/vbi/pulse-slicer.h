/* Reads the services that are slow enough to be taken bit by bit: all but teletext. */
#pragma once

#include "vbi/line-samples.h"
#include "vbi/services.h"

/* Data that are not `expected` on this line must be clearer, since noise can resemble them. `pace`
 * is the data's rate against its nominal one, as last found; start it at 1. */
gboolean cxav_vbi_slice_pulses (const CxavVbiLine *line, const CxavVbiCoding *coding,
                                gboolean expected, double *pace, CxavVbiPacket *packet);
