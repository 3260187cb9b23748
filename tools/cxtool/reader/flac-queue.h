/* Decodes a run of intact FLAC frames ahead of its reader, on all cores.
 *
 * The stream is cut into pieces at what look like frame headers. A piece starts at a true frame if
 * the one before it was decoded to its last byte. The run ends at anything else: a false cut,
 * damage, a gap or the stream's last piece. The caller decodes that itself, and starts a new run.
 */
#pragma once

#include "reader/flac-bytes.h"
#include "reader/flac-decoder.h"

typedef struct FlacQueue FlacQueue;

/* The history that the bytes need. */
gsize flac_queue_history (void);

/* `bytes` and `header` must outlive the queue. */
FlacQueue *flac_queue_new (FlacBytes *bytes, const FlacHeader *header);
void flac_queue_free (FlacQueue *queue);

/* Starts a run where a frame has ended. The frames had been intact since `since`; the longer that
 * is, the further ahead the queue works. Returns FALSE if it is too short to start. */
gboolean flac_queue_start (FlacQueue *queue, gint64 since, gint64 position);

/* Gives the run's next frames, numbered as the stream has them, and the size of the last one.
 * FALSE if the run has ended. The samples last until the next call of any of these. */
gboolean flac_queue_next (FlacQueue *queue, SoundBlock *block, gint64 *last_count);

/* Ends the run. Returns the position after the frames that were given. */
gint64 flac_queue_stop (FlacQueue *queue);
