/* The Vorbis comments that state a FLAC capture's sample rate and length, as MISRC-GUI defined
 * them. The fields in FLAC's own header are too small. */
#pragma once

#include "common/output.h"

#include <gst/gst.h>

/* For flacenc. `rate` is in Hz. */
GstTagList *flac_tags_new (int rate);

/* Writes the length into a finished file. A recording that was killed therefore states none. */
gboolean flac_tags_set_count (const Output *output, guint64 n_samples, GError **error);
