/* A file that takes what leaves the card by one of its outputs. */
#pragma once

#include "core/base.h"

#include <stdio.h>

typedef struct {
  FILE *file;       /* NULL if there is none */
  const char *path; /* borrowed */
} CxavModelFile;

/* Creates the file that an option names, unless `path` is NULL. It replaces none. */
gboolean cxav_model_file_open (CxavModelFile *output, const char *option, const char *path,
                               GError **error);

/* No register can report a failure, so it is logged as a warning, and ends the file. */
void cxav_model_file_write (CxavModelFile *output, gconstpointer data, gsize size);

void cxav_model_file_close (CxavModelFile *output);

/* After a failed start, as the file would be in the way of the next attempt. */
void cxav_model_file_remove (CxavModelFile *output);
