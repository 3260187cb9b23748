/* The files of one recording, which are made, replaced and protected together: the main file; its
 * log, manifest and checksums; and its sidecar, which is a video's captions or a raw capture's
 * sound.
 */
#pragma once

#include "common/output.h"

/* These follow the whole name of a video. */
#define FRAME_SUMS_ENDING ".framemd5"
#define JOURNAL_ENDING ".journal"

typedef enum {
  SIDECAR_NONE,
  SIDECAR_CAPTIONS,
  SIDECAR_SOUND,
} Sidecar;

typedef enum {
  IF_TAKEN_FAIL,
  IF_TAKEN_REPLACE,
  IF_TAKEN_NUMBER, /* take the first free one of NAME-2, NAME-3... */
} IfTaken;

typedef struct {
  Output *main;
  char *sidecar;              /* the sidecar's path, or NULL */
  char *teletext, *subtitles; /* where those of a video would go; NULL for a pipe */
  gboolean replaces;
  char *job;        /* by which a later run can know it; or NULL */
  gboolean resumes; /* it replaces an unfinished file of its job */
} FileSet;

/* Reserves the names, and changes no file that exists. None of the `inputs` is ever replaced; see
 * path_check_not_input(). */
FileSet *file_set_claim (const char *path, Sidecar sidecar, IfTaken if_taken,
                         const char *const *inputs, gsize n_inputs, GError **error);

/* The same for a video of this job (see manifest_job()), or of none if it is NULL. A file that the
 * job left unfinished counts as free. "-" is standard output. */
FileSet *file_set_claim_for (const char *job, const char *path, Sidecar sidecar, IfTaken if_taken,
                             const char *const *inputs, gsize n_inputs, GError **error);

/* The name under which the job has finished this file, or NULL. */
char *file_set_find_finished (const char *job, const char *path, IfTaken if_taken);

/* Call this before writing a raw capture's sound. Fails if another capture has the same stem, and
 * so the same sound file. */
gboolean file_set_check_sound (const FileSet *set, GError **error);

/* Deletes or empties the files that are being replaced, and moves aside those that a recording
 * which is gone has left under this name. Call this only once there is something to
 * write. */
gboolean file_set_begin (FileSet *set, GError **error);

/* Moves a finished video and its own files to a free name with `mark` before the ending. */
gboolean file_set_rename (FileSet *set, const char *mark, GError **error);

/* Deletes a finished video and its own files. */
void file_set_remove (FileSet *set);

void file_set_free (FileSet *set);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (FileSet, file_set_free)

/* Where the captions of an existing video are, if it has any. */
char *file_set_find_captions (const char *video);
