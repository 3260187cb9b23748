/* A recording's sound, at 48 kHz on the picture's time line. It has a pipeline of its own, so its
 * failure is a note in the log and silence, and never ends a recording. */
#pragma once

#include "journal.h"
#include "options.h"

typedef struct Sound Sound;

/* The file's start lies at `offset`. */
Sound *sound_open_file (const char *path, GstClockTimeDiff offset, Journal *journal,
                        GError **error);

/* From --audio-device, or else from the card. Start it with sound_play_at(). */
Sound *sound_open_device (const Options *options, Journal *journal, GError **error);
gboolean sound_play_at (Sound *sound, GstClock *clock, GstClockTime base_time, GError **error);

void sound_free (Sound *sound);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Sound, sound_free)

/* The source that --audio-device means, or else the card's, as gst-launch takes it. Call
 * sound_set_up_source() on its pipeline. */
const char *sound_describe_source (const Options *options);
void sound_set_up_source (GstElement *pipeline, const Options *options);

/* Interleaved 32-bit samples. The sound keeps the reference. */
GstCaps *sound_caps (const Sound *sound);

/* What lies between two times, with silence where there is none, and timestamps from `origin`.
 * Waits for a device, but not for long. Spans may start up to 20 s before the end of the last. */
GstBuffer *sound_read (Sound *sound, GstClockTime origin, GstClockTime from, GstClockTime to);

/* Stops the sound, and adds the device's drift and losses. */
void sound_report (Sound *sound, JsonObject *report);
