/* The sound beside raw samples, as FLAC that starts and ends with them. For the main thread only.
 */
#pragma once

#include "record/raw-file.h"
#include "sound/sound.h"

typedef struct RawSound RawSound;

/* The arguments must outlive the result. Nothing on disk changes until there are samples. */
RawSound *raw_sound_new (Sound *sound, const char *path, char **tags, Log *log);

/* Call this often. An error is logged, and ends only this file. */
void raw_sound_follow (RawSound *file, const RawProgress *samples);

/* Completes the file, reports it, and frees. */
gboolean raw_sound_finish (RawSound *file, const RawProgress *samples, JsonObject *report,
                           GError **error);
