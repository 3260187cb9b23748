/* A pipeline from our buffers to one file. One thread at a time may use it. */
#pragma once

#include "pipeline.h"

/* For the description: a source of buffers, and the end of the pipeline. */
#define WRITER_SOURCE(name) "appsrc name=" name " format=time max-bytes=0"
#define WRITER_SINK "fdsink name=file sync=false async=false"

typedef struct Writer Writer;

/* Takes the pipeline, which may be NULL after an error. See path_create() for the file's name. */
Writer *writer_new (Pipeline *pipeline, const char *wanted, gboolean replace, GError **error);
const char *writer_path (const Writer *writer);

/* Takes the buffer. The caps count for a source's first one. */
void writer_put (Writer *writer, const char *source, GstCaps *caps, GstBuffer *buffer);

/* Waits until the pipeline needs more. FALSE if it has failed. */
gboolean writer_wait (Writer *writer, GError **error);

/* Completes the file, unless writing has failed before, and frees the writer. */
gboolean writer_finish (Writer *writer, GError **error);
