/* Decodes only the sound of RF, to a WAV or FLAC file. */
#pragma once

#include "common/options.h"

#include <json-glib/json-glib.h>

/* Whether an output of this name holds sound alone. `path` may be NULL. */
gboolean soundtrack_is_named (const char *path);

/* From the first of the options' paths to the second. `is_damaged` is as for
 * input_watch_for_damage(). */
gboolean soundtrack_decode (const Options *options, int *is_damaged, JsonObject *report,
                            GError **earlier, GError **error);
