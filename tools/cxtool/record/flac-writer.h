/* Writes a FLAC file as its samples come. The file can be read from the start, so one that is
 * killed loses only its tail. One thread at a time may use the writer.
 *
 * A capture is compressed on all cores. Where that would hold the caller up for
 * more than a second or two in all, frames are stored without compression. */
#pragma once

#include "common/output.h"

typedef struct FlacWriter FlacWriter;

/* Call output_begin() first; the output must outlive the writer. `tags` are NAME=VALUE. A capture
 * has unsigned samples of `width` bytes, and sound has signed ones of three. One that `yields`
 * leaves the processor to other threads first. */
FlacWriter *flac_writer_new_for_capture (const Output *output, int rate, int width, gboolean yields,
                                         char *const *tags);
FlacWriter *flac_writer_new_for_sound (const Output *output, int rate, int n_channels,
                                       char *const *tags);

/* Takes little-endian samples, `count` of each channel. After a failure, only finish it. */
gboolean flac_writer_put (FlacWriter *writer, const guint8 *samples, gsize count, GError **error);

/* How many samples of each channel were stored without compression so far. */
guint64 flac_writer_count_uncompressed (const FlacWriter *writer);

/* Completes the file, unless writing has failed before. */
gboolean flac_writer_finish (FlacWriter *writer, GError **error);

void flac_writer_free (FlacWriter *writer);
