/* The commands. Each has a file of its name. */
#pragma once

#include "common/options.h"

#include <json-glib/json-glib.h>

/* Each adds what it did or found to `report`, also when it fails. */
gboolean run_list (const Options *options, JsonObject *report, GError **error);
gboolean run_record (const Options *given, JsonObject *report, GError **error);
gboolean run_decode (const Options *options, JsonObject *report, GError **error);
gboolean run_join (const Options *options, JsonObject *report, GError **error);
gboolean run_play (const Options *options, JsonObject *report, GError **error);
gboolean run_inspect (const Options *options, JsonObject *report, GError **error);
gboolean run_verify (const Options *options, JsonObject *report, GError **error);
