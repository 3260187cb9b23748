/* Says how good the transfer was where only raw samples are kept, from the frames that are decoded
 * meanwhile. For the main thread only. */
#pragma once

#include "sound/sound.h"

typedef struct RawAudit RawAudit;

/* `sound` may be NULL. Both must outlive the result. */
RawAudit *raw_audit_new (Sound *sound, Log *log);
void raw_audit_free (RawAudit *audit);

/* `origin` is the time of the file's first sample. */
void raw_audit_put (RawAudit *audit, GstSample *frame, GstClockTime origin);

/* Prints what needs attention, and adds that to the file's `entry`. Returns the figures, or NULL if
 * there never was a picture. */
JsonObject *raw_audit_conclude (RawAudit *audit, const char *path, JsonObject *entry);
