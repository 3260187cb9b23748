/* The Vorbis comments that state a FLAC capture's sample rate and length, as MISRC-GUI defined
 * them. The fields in FLAC's own header are too small. */
#pragma once

#include <glib.h>

/* Adds them as NAME=VALUE. `rate` is in Hz, and `n_samples` is 0 while it is not known. */
void flac_tags_add_capture (GStrvBuilder *tags, int rate, guint64 n_samples);

/* What the header holds in place of a capture's rate: by convention, kHz. */
static inline int
flac_tags_header_rate (int rate)
{
  return (rate + 500) / 1000;
}
