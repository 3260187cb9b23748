/* NAME.mkv.json: what a file was made from and how, its figures and its checksums. */
#pragma once

#include "common/options.h"
#include "common/pipeline.h"

#include <json-glib/json-glib.h>

/* What the files of one command share: the version, the command line, the source, every setting of
 * the pipeline's elements, the title and the tags. `source` is a capture, "-", or NULL for a card
 * or a test signal; `pipeline` may be NULL. */
JsonObject *manifest_new (const Options *options, const char *source, Pipeline *pipeline);

/* Notes a further file that is read, such as the sound. Does nothing with NULL. */
void manifest_add_input (JsonObject *manifest, const char *path);

/* A name for all that decides the contents of a file of this kind, which is the same when a command
 * is run again. NULL if an input is no ordinary file, and so cannot be recognised. */
char *manifest_job (JsonObject *manifest, const char *kind);

typedef struct {
  const char *path, *kind;
  gboolean is_complete; /* only then are checksums written */
  gint64 n_frames;
  GstClockTime length;
  JsonObject *quality;         /* or NULL */
  JsonObject *more;            /* further members for the manifest, or NULL */
  const char *sha256;          /* of the file; NULL to have it read */
  const char *const *sidecars; /* other paths of its set, of which those that exist get sums */
} ManifestFile;

/* Writes the file's manifest, and its NAME.sha256 if it is complete. Each is replaced in one step.
 * Does nothing for a pipe or a device. */
gboolean manifest_write (JsonObject *manifest, const ManifestFile *file, GError **error);

/* Adds to a file's manifest the error that its command ended with. */
void manifest_note_error (const char *path, const GError *error);

/* NAME.json, or NAME.cx.json for a .tbc file, whose own metadata has that name. */
char *manifest_path_for (const char *path);

/* `path` is the manifest's own. Its members may be missing or of any type. */
JsonObject *manifest_read (const char *path, GError **error);

/* The manifest beside the file at `path`, or NULL. */
JsonObject *manifest_of (const char *path);

/* An unfinished file is known by its first bytes. Returns whether it has enough of them yet. */
gboolean manifest_can_know (int fd);

typedef enum {
  JOB_OTHER,
  JOB_UNFINISHED,
  JOB_FINISHED
} JobState;

/* Whether the file at `path` was made by this job, and is still as it was left. `job` may be NULL.
 */
JobState manifest_find_job (const char *path, const char *job);

/* The title and the tags as KEY=VALUE. */
GStrv manifest_tags (JsonObject *manifest);
