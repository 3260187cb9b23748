/* A card's raw samples to a file, plain or FLAC, with the sound in a file beside it. The samples
 * are written on their own streaming thread, so that a slow video encoder cannot cost any. */
#pragma once

#include "common/file-set.h"
#include "common/pipeline.h"
#include "sound/sound.h"

typedef struct RawFile RawFile;

/* Whether the name is that of raw samples. `format` is set to what it implies, or to NULL. */
gboolean raw_file_is_named (const char *path, const char **format);

/* Takes ownership of `files`, and writes what the appsink receives, up to `length`. `sound` may be
 * NULL. */
RawFile *raw_file_new (GstElement *sink, FileSet *files, GstClockTime length, Sound *sound);

/* Returns the file's path and sets `origin` to the first sample's time. NULL before that sample. */
const char *raw_file_start (RawFile *file, GstClockTime *origin);

/* The time up to which samples have been stored; 0 before the first. From this call on, each
 * buffer that is stored wakes the main loop. */
GstClockTime raw_file_follow_end (RawFile *file);

/* Call this often from the main thread. Writes the sound, and logs an error. FALSE once no more
 * samples are wanted. */
gboolean raw_file_serve (RawFile *file, Log *log);

/* After the samples' pipeline has stopped: completes the files, reports them, and frees. */
gboolean raw_file_finish (RawFile *file, JsonObject *report, GError **error);
