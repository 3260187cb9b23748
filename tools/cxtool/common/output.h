/* A file that is being written. It is locked while it is open, so that no other cxtool replaces it.
 */
#pragma once

#include <glib.h>

typedef struct {
  char *path;
  int fd;
  gboolean is_regular; /* not a device or a pipe */
  gboolean is_new;     /* it did not exist before */
  gboolean has_begun;
} Output;

/* Makes the file, or with `replace` opens one that exists and leaves it as it is. */
Output *output_open (const char *path, gboolean replace, GError **error);

/* Empties it. Call this before writing, but only once there is something to write. */
gboolean output_begin (Output *output, GError **error);

/* Standard output, named "-". It counts as a pipe. */
Output *output_open_standard (GError **error);

/* Appends. */
gboolean output_write (const Output *output, gconstpointer bytes, gsize size, GError **error);

/* Renames the file to `path`, and makes a new one in its place. FALSE if nothing has changed. */
gboolean output_move_away (Output *output, const char *path);

/* Each takes the other's open file and lock, after a rename. */
void output_swap_files (Output *one, Output *other);

/* Whether its path still leads to it. */
gboolean output_has_its_name (const Output *output);

/* Starts writing what is in the cache, and frees what has been written. It may wait for the disk.
 */
void output_release_cache (const Output *output);

/* Flushes the file to the disk. A network disk may report only now that it is full. */
gboolean output_sync (const Output *output, GError **error);

/* A path in /proc that reaches the file even after a rename. The caller frees it. */
char *output_link (const Output *output);

/* Deletes the file if it is new and output_begin() was never called. */
void output_free (Output *output);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Output, output_free)

/* Sets the error for a write that has failed. Always FALSE. */
gboolean output_fail (const Output *output, const char *reason, GError **error);
