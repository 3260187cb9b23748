/* Finds the files that were captured together with NAME-video, such as NAME-hifi.flac and
 * NAME-linear.s24. Words for the rate and the depth may differ between their names. */
#pragma once

#include <glib.h>

typedef enum {
  COMPANION_HIFI,
  COMPANION_LINEAR,
} Companion;

/* NULL if there is none. The caller frees it. */
char *companion_find (const char *capture, Companion kind);

/* NAME-video.ENDING for NAME.ENDING, unless the name ends so already. The caller frees it. */
char *companion_name_video (const char *path);

/* The name under which a file goes with that capture. `word` is "hifi", "linear" or another. */
char *companion_name (const char *capture, const char *word, const char *ending);

/* Whether a file's name says that it is of this kind. */
gboolean companion_is_named (const char *path, Companion kind);
