/* Names of files, and making them without replacing any unasked. */
#pragma once

#include <glib.h>

/* Whatever its letter case. */
gboolean path_ends_in (const char *path, const char *ending);

/* Its ending with the dot, or "". */
const char *path_ending (const char *path);
char *path_with_ending (const char *path, const char *ending);

/* Whether both names lead to one file, which need not exist yet. */
gboolean path_is_same (const char *one, const char *other);

/* Whether a new file can be made where `path` lies. */
gboolean path_check_folder (const char *path, GError **error);

/* Refuses at once what path_create() would refuse only after the tape has started. `inputs` are
 * never replaced. It may be NULL, and either of the two NULL or "-" for standard input. */
gboolean path_check_output (const char *path, const char *const inputs[2], gboolean replace,
                            GError **error);

/* Opens `wanted` for writing, or if that exists and may not be replaced, the first free one of
 * NAME-2, NAME-3... `path` is set in any case. -1 on failure. */
int path_create (const char *wanted, gboolean replace, char **path, GError **error);
