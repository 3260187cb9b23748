/* Watches a file's frames and sound as they are written, and says how good the transfer was. For
 * the main thread only. Times count from the file's first frame. */
#pragma once

#include "common/log.h"

typedef struct Audit Audit;

/* The rate is the file's, in frames a second. `log` must outlast the audit; NULL for no notes. */
Audit *audit_new (int rate_n, int rate_d, Log *log);
void audit_free (Audit *audit);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Audit, audit_free)

/* Takes each frame of the file, in order; NULL for one that repeats the last because it was
 * dropped. A frame need not have a decoder's measurements. */
void audit_put_frame (Audit *audit, GstSample *frame);

/* Takes one frame's sound of a track, after that frame. Tracks count from 0. Full scale is 2^31. */
void audit_put_sound (Audit *audit, int track, const gint32 *interleaved, int n_samples,
                      int n_channels);

/* The figures so far, for the member "quality" of the manifest. The caller owns them. */
JsonObject *audit_describe (Audit *audit);

/* Goes on as if the frames of that description had been put. It may be damaged or foreign. */
void audit_append (Audit *audit, JsonObject *described);

/* Ends the events that are open, prints what needs attention, and adds that to `entry`, which is
 * the file's in the report. */
void audit_conclude (Audit *audit, const char *path, JsonObject *entry);
