/* The switches that capture chips have for what the burst's size controls. */
#pragma once

#include "tbc/field.h"

/* Changes a field's carrier so that it is shown as these switches say. Call it once the field has
 * its final gain. */
void cxav_apply_burst_switches (CxavField *field, gboolean chroma_agc, gboolean colour_killer);
