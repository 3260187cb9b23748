/* One sound of a capture of RF. It is decoded on the streaming thread of the pipeline that reads
 * the capture, and kept for a while for the main thread, which calls all of these. It is stereo at
 * SOUND_RATE. Times are the capture's. */
#pragma once

#include "common/log.h"
#include "common/pipeline.h"
#include "core/choices.h"
#include "sound/clock-follower.h"

typedef struct RfSound RfSound;

/* Listens to a pipeline that makes pictures, once that has found a medium with sound in the
 * picture's RF. Call it before the pipeline starts, and stop the pipeline before freeing it. */
RfSound *rf_sound_tap (Pipeline *pipeline, CxavHifiSound kind, Log *log);

/* Reads a capture of Hi-Fi RF. */
RfSound *rf_sound_open (const char *path, Log *log, GError **error);
void rf_sound_free (RfSound *sound);

/* Of an opened capture; GST_CLOCK_TIME_NONE for a pipe. */
GstClockTime rf_sound_duration (const RfSound *sound);

/* Decodes an opened capture up to `time`, and gives its events to the follower. */
void rf_sound_advance (RfSound *sound, GstClockTime time, ClockFollower *follower);

/* Whether a tap knows all about the frame at `time`. Also logs its news up to then. */
gboolean rf_sound_is_ready (RfSound *sound, GstClockTime time);

/* Whether the sound has begun by the frame at `time`. An opened capture's always has. */
gboolean rf_sound_is_heard (RfSound *sound, GstClockTime time);

/* Static. */
const char *rf_sound_title (RfSound *sound);

/* Fills in the samples that it has, and leaves the others. */
void rf_sound_read (RfSound *sound, gint64 first, gsize count, gint32 *samples);

/* Logs and reports the counts of faults. Fails if an opened capture was damaged or cut short. */
gboolean rf_sound_conclude (RfSound *sound, GstClockTime time, JsonObject *report, GError **error);
