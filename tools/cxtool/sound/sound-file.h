/* Reads a sound file for a recording. Rates below 48 kHz are resampled to 48 kHz. */
#pragma once

#include "common/log.h"
#include "sound/clock-follower.h"

#define SOUND_RATE 48000
#define MAX_SOUND_RATE 384000
#define MAX_SOUND_CHANNELS 8

typedef struct SoundFile SoundFile;

/* `path` is any file with sound, or the .pcm file of `capture`. `capture` may be NULL. Its
 * `duration`, if valid, gives the rate of a file without a header. The end of the file and any
 * damage are noted in the log. */
SoundFile *sound_file_open (const char *path, const char *capture, GstClockTime duration, Log *log,
                            GError **error);

/* One of a film's sounds. `track` counts all of its tracks from 0. */
SoundFile *sound_file_open_track (const char *path, int track, Log *log, GError **error);

void sound_file_free (SoundFile *file);

/* The third channel of a clockgen board's file is the head switch, and is never read as sound. Its
 * edges go to the follower, which the caller keeps. */
gboolean sound_file_has_switch (const SoundFile *file);
void sound_file_send_switches (SoundFile *file, ClockFollower *follower);

int sound_file_rate (const SoundFile *file);
int sound_file_n_channels (const SoundFile *file);

/* Fills in the samples that the file has, and leaves the others. `time` is for the log. Reading is
 * fast while it goes forward. */
void sound_file_read (SoundFile *file, gint64 first, gsize count, gint32 *samples,
                      GstClockTime time);

/* Fails if what was read was damaged or cut short. */
gboolean sound_file_check (const SoundFile *file, GError **error);
