/* SHA-256 of files, and the list NAME.sha256 that sha256sum -c confirms. Sums are in hex. */
#pragma once

#include <glib.h>

#define CHECKSUM_LIST_ENDING ".sha256"

/* Of bytes as they pass. One thread at a time may use it. */
typedef struct Checksum Checksum;

Checksum *checksum_new (void);
void checksum_put (Checksum *checksum, gconstpointer bytes, gsize size);

/* Of the bytes so far. The caller frees it. */
char *checksum_get (const Checksum *checksum);

void checksum_free (Checksum *checksum);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Checksum, checksum_free)

/* Reads the whole file. With `may_stop`, Ctrl-C makes it fail. */
char *checksum_of_file (const char *path, gboolean may_stop, GError **error);

/* Of the file's size and a few places in it, which is quick. `path` may be "-". NULL if it cannot
 * be opened. */
char *checksum_fingerprint (const char *path);

/* Appends a line for the file, which lies beside the list. */
void checksum_list_add (GString *list, const char *sum, const char *path);

/* Reads a line of a list, also as Windows saves it. The caller frees both results. */
gboolean checksum_list_parse (const char *line, char **sum, char **name);
