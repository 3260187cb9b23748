/* Where a VCR changes heads, its timing jumps in the middle of a line. A tape has the recorder's
 * switch and the player's, and a copy has more. */
#pragma once

#include "decode/samples/field.h"
#include "dsp/series-values.h"

/* Adds a restart for each jump that was too small to throw the flywheel. The values are the lines'
 * starts, and `microsecond` is in their unit. */
void cxav_head_switch_mark (CxavSeries *starts, double microsecond);

/* Sets the field's `switches`, once its rows are timed. */
void cxav_head_switch_place (CxavField *field);
