/* The options --clock and --hifi-rate. Both take Hz or millions. */
#pragma once

#include "common/options.h"

/* Sets each card's clock. Call this before the cards open, as they time their crystals then. For
 * several cards without a word on sound, `audio_device` becomes that of a clockgen, if there is
 * one; the caller frees it. */
gboolean card_rates_set_clocks (const Options *options, char **audio_device, GError **error);

/* `rate` becomes 0 if the option is not given. */
gboolean card_rates_parse_hifi (const Options *options, int *rate, GError **error);

/* Whether the card with this index, which gives `rate` samples of `width` bytes, is on the clock
 * that was set for it, and can be stored at `stored_rate`. */
gboolean card_rates_check (const Options *options, guint index, int rate, int width,
                           int stored_rate, GError **error);
