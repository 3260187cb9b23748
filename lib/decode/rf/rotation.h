/* Finds by which head's rule the colour carrier was turned in each row. The field's parity does not
 * tell, and the rule changes where the recorder switched heads, which need not be where the player
 * does. */
#pragma once

#include "decode/samples/field.h"

#include <complex.h>

/* Cycles by which a head's carrier is further on at each 0H than at the one before. */
static inline double
cxav_rotation_turn (const CxavColourUnder *colour, int head)
{
  return colour->cycles[head] + colour->steps[head] / 4.0;
}

/* Each burst is against a carrier that starts anew in its row, and is 0 if it is missing. */
void cxav_rotation_find (const CxavColourUnder *colour, const float complex *bursts,
                         const CxavField *field, int *heads);

/* In a field's last rows the player's switch makes the carrier jump, and the recorder's changes the
 * rule. Too few rows are left to average over, and neither need show in their timing. So their
 * `heads` and `restarts` are set anew, burst by burst, unless these are too noisy. The bursts must
 * have lost PAL's swing; `size` is a usual one's. */
void cxav_rotation_follow_switches (const CxavColourUnder *colour, const float complex *bursts,
                                    float size, const CxavField *field, int *heads,
                                    gboolean *restarts);

/* The power in such tones that follows the other head's rule, and so is of the neighbouring tracks.
 * Noise adds to it at any angle. */
float complex cxav_rotation_crosstalk (const CxavColourUnder *colour, const float complex *tones,
                                       int n_rows, const int *heads);
