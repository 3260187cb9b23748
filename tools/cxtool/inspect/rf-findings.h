/* The part of cxtool inspect's findings that only RF has. */
#pragma once

#include "record/survey.h"

#include <json-glib/json-glib.h>

/* `stats` are the decoder's. Tells nothing if the signal is not RF. */
void rf_findings_tell (const GstStructure *stats, const SurveyResult *survey, JsonObject *report);
