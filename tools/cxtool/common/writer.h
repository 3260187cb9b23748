/* Writes buffers to a file through GStreamer's own elements. One thread at a time may use it. */
#pragma once

#include "common/output.h"
#include "common/pipeline.h"

typedef struct Writer Writer;

/* `elements` is a piece of a pipeline description that ends in " ! ", or "". Call output_begin()
 * first; the output must outlive the writer. */
Writer *writer_new (const char *elements, GstCaps *caps, const Output *output, GError **error);

/* The same for a pipeline that starts with this, and whose sink makes its own files. Takes it. */
#define WRITER_SOURCE "appsrc name=source format=time max-bytes=0"
Writer *writer_new_for_pipeline (Pipeline *pipeline, GstCaps *caps, GError **error);

/* Takes ownership of the buffer. Blocks while two or more are queued. FALSE if writing has
 * failed. */
gboolean writer_put (Writer *writer, GstBuffer *buffer, GError **error);

/* Completes the file, unless writing has failed before, and frees the writer. */
gboolean writer_finish (Writer *writer, GError **error);

/* Writes all the bytes, without a pipeline. */
gboolean writer_put_bytes (const Output *output, const guint8 *bytes, gsize size, GError **error);
