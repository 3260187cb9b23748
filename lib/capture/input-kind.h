/* Keeps what a card knows of its input, composite video or RF, in step with what its streams see.
 */
#pragma once

#include "capture/card.h"
#include "capture/sample-input.h"

/* RF is decoded with a longer delay, so a change needs a new plan: then FALSE. Needs the card's
 * lock. */
gboolean cxav_input_kind_follow (CxavCard *card, const CxavSampleInput *input,
                                 const CxavStreamPlan *plan);

/* TRUE once for an input that is RF at too low a rate, with a warning. The raw samples may still be
 * of use, so it is no failure. */
gboolean cxav_input_kind_tell_low_rate (CxavSampleInput *input, GError **error);

/* With a given norm, the chip starts on an input that nobody has looked at. If its first packet has
 * no signal, that may be RF: this asks for a plan that looks first. Takes the card's lock. */
gboolean cxav_input_kind_raise_doubt (CxavCard *card, const CxavPacket *packet);
