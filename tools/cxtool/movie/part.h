/* cxtool decode --part appends this record to each finished file, and cxtool join checks it. A file
 * that was killed, stopped or truncated has none. */
#pragma once

#include "movie/demuxer.h"

#define PART_FROM_START (-1)
#define PART_TO_END G_MAXINT64

typedef struct {
  guint number, n_parts;
  guint capture, settings; /* hashes, equal in all parts of one job */
  gint64 from, to;         /* times in the capture of its first frame and of the next part's */
  gboolean has_captions;   /* in a file beside it */
  Contents contents;
} Part;

/* Fills in what the command line says. `sounds` are files or NULL. */
Part part_describe (const Options *options, const char *capture, char *const sounds[MAX_SOUNDS]);

gboolean part_append (const Part *part, const Output *output, GError **error);
gboolean part_read (Part *part, const char *path, GError **error);
