/* How much of a signal lies at the ends of the converter's range, from a few rows of each field. */
#pragma once

#include "decode/samples/field.h"

#define CXAV_PROBED_ROWS 8

/* One of the rows that are looked at, from the top down. They move on from field to field, so that
 * every row is seen about twice a second. */
int cxav_probed_row (const CxavField *field, int index);

/* Gives the parts of the samples that lie at the bottom and at the top; NAN for floats, which have
 * no range. `samples` has `step` times the rate of the field's own. */
void cxav_measure_clipping (const CxavSamples *samples, int step, const CxavField *field,
                            float clipped[2]);
