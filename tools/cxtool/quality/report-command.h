/* cxtool report: makes a page of HTML from the manifest beside a file. */
#pragma once

#include "common/options.h"

#include <json-glib/json-glib.h>

gboolean run_report (const Options *options, JsonObject *report, GError **error);
