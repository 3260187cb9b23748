/* What cxtool inspect tells of Hi-Fi RF, which has no picture. */
#pragma once

#include "common/options.h"
#include "inspect/findings.h"

/* Reads the options' capture afresh. Tells nothing, and returns FALSE, unless it is a regular file
 * of Hi-Fi RF. */
gboolean hifi_findings_tell (const Options *options, JsonObject *report);
