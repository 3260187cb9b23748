/* The player's head switch makes the colour's carrier jump, anywhere in a row. */
#pragma once

#include "decode/rf/under-lock.h"
#include "decode/rf/upconverter.h"

/* For a row that `may_jump`, read into `band` with its mixer. Finds the part that lies on another
 * carrier, by the rows around it, and turns that to the right hue. */
void cxav_under_switch_mend (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                             const CxavCells *cells, const CxavField *field, int row,
                             CxavBaseband *band, int count);
