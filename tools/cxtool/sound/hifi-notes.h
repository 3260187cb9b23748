/* What the log and the report say of sound that was decoded from RF. */
#pragma once

#include "common/log.h"
#include "cxav/hifi.h"

/* A system's name for people. */
const char *hifi_notes_title (const char *system);

/* A note if `now` has news, or NULL; the caller frees it. `told` starts as zeros, and is updated.
 */
char *hifi_notes_change (CxavHifiStatus *told, const CxavHifiStatus *now);

/* Logs the counts of faults, and adds an entry to the report's list "sound". */
void hifi_notes_conclude (const CxavHifiStatus *status, const char *title, Log *log,
                          GstClockTime time, JsonObject *report);
