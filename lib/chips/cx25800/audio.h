/* Sound from the I2S input or the analog one, and what is sent on while it is captured: the I2S
 * output, and the DACs as a monitor. The card's lock is held. */
#pragma once

#include "chips/cx25800/chip.h"

extern const CxavChipPath cxav_audio_path;

gboolean cxav_audio_is_analog (const CxavCard *card);

/* Whether a CX25840 sends the sound, and so has its controls. */
static inline gboolean
cxav_audio_is_companions (const CxavCard *card)
{
  return card->board.decoder.sound && !cxav_audio_is_analog (card);
}

/* Whether the card can do what the controls of CXAV_STAGE_SOUND_ROUTE ask. */
gboolean cxav_audio_check_route (const CxavChip *chip, GError **error);
