/* Finds the gain at which a signal fills the card's ADC without clipping. */
#pragma once

#include "common/options.h"
#include "common/pipeline.h"

#include <json-glib/json-glib.h>

/* For --gain auto: measures for about a second, and sets the gain on the element "video"; for RF,
 * the offset too. The pipeline must not have started. Without the option it does so for RF and
 * where cxadc's gain spoils the capture, and with `by_default` for all composite video. */
gboolean gain_set (Pipeline *pipeline, const Options *options, gboolean by_default,
                   JsonObject *report, GError **error);

/* The same for a further card, on its element "raw". Its `name` goes into the messages. */
gboolean gain_set_further (Pipeline *pipeline, const Options *options, const char *name,
                           gboolean is_hifi, GError **error);
