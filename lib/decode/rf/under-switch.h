/* The player's head switch makes the colour's carrier jump, anywhere in a row, and the recorder's
 * changes the rule by which it turns. Both lie in a field's last rows, where too few are left to
 * average over, and neither need show in the rows' timing. */
#pragma once

#include "decode/rf/under-lock.h"
#include "decode/rf/upconverter.h"

#include <complex.h>

/* Sets the lock's `heads` and `restarts` for the last rows anew, burst by burst, unless these are
 * too noisy. They are as for cxav_rotation_find(), but without PAL's swing. */
void cxav_under_switch_follow (CxavUnderLock *lock, const CxavColourUnder *colour,
                               const float complex *bursts, const CxavField *field);

/* Sets `may_jump`, once the mixers are set. A track with only one burst, which the switch may have
 * spoilt, gets the gain of the row before it. */
void cxav_under_switch_doubt (CxavUnderLock *lock, const float complex *bursts, int n_rows);

/* For a row that `may_jump`, read into `band` with its mixer. Finds the part that lies on another
 * carrier, by the rows around it, and turns that to the right hue. */
void cxav_under_switch_mend (const CxavUnderLock *lock, const CxavUnderFilter *filter,
                             const CxavCells *cells, const CxavField *field, int row,
                             CxavBaseband *band, int count);
