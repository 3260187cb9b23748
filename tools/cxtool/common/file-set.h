/* The files of one recording, which are made, replaced and protected together: the main file, its
 * log, and its sidecar, which is a video's captions or a raw capture's sound. */
#pragma once

#include "common/output.h"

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
  char *sidecar; /* the sidecar's path, or NULL */
  gboolean replaces;
} FileSet;

/* Reserves the names, and changes no file that exists. None of the `inputs` is ever replaced; see
 * path_check_not_input(). */
FileSet *file_set_claim (const char *path, Sidecar sidecar, IfTaken if_taken,
                         const char *const *inputs, gsize n_inputs, GError **error);

/* Call this before writing a raw capture's sound. Fails if another capture has the same stem, and
 * so the same sound file. */
gboolean file_set_check_sound (const FileSet *set, GError **error);

/* Deletes or empties the files that are being replaced. Call this only once there is something to
 * write. */
gboolean file_set_begin (FileSet *set, GError **error);

/* Moves a finished video and its log to a free name with `mark` before the ending. */
gboolean file_set_rename (FileSet *set, const char *mark, GError **error);

/* Deletes a finished video and its log. */
void file_set_remove (FileSet *set);

void file_set_free (FileSet *set);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (FileSet, file_set_free)

/* Where the captions of an existing video are, if it has any. */
char *file_set_find_captions (const char *video);
