/* Names of files, and checks that writing to one destroys nothing. */
#pragma once

#include <glib.h>

/* Replaces a raw capture's ending to name its sound file. */
#define RAW_SOUND_ENDING ".sound.flac"

/* Ignores letter case. */
gboolean path_ends_in (const char *path, const char *ending);

/* Its ending with the dot, or "". */
const char *path_ending (const char *path);
char *path_with_ending (const char *path, const char *ending);

/* The existing file that has `ending` in place of the path's own, in any letter case; or NULL. */
char *path_find_with_ending (const char *path, const char *ending);

/* TRUE for a dangling symbolic link too. */
gboolean path_exists (const char *path);

/* The text of an ordinary file of at most 64 MiB, in UTF-8; or NULL. */
char *path_read_text (const char *path);

/* Whether both names lead to one file, which need not exist yet. */
gboolean path_is_same (const char *one, const char *other);

/* Fails if `path` is the input or a file that belongs to it, such as its metadata or its sound.
 * `input` is a file, "-" for standard input, a card's --device, or NULL. */
gboolean path_check_not_input (const char *path, const char *input, GError **error);

/* Fails if `path` cannot be written, if it exists and `replace` is FALSE, or if it is one of
 * `inputs`. `inputs` and its entries may be NULL. */
gboolean path_check_output (const char *path, const char *const inputs[2], gboolean replace,
                            GError **error);
