/* Follows the codes of a LaserDisc, as the decoder of a pipeline reports them. */
#pragma once

#include "common/log.h"
#include "common/pipeline.h"

typedef struct Disc Disc;

/* Call it before the pipeline starts, and stop the pipeline before freeing it. */
Disc *disc_new (Pipeline *pipeline, Log *log);
void disc_free (Disc *disc);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Disc, disc_free)

/* Call for each frame in turn. Logs the chapters and the player's jumps up to `time`. Returns the
 * chapter, or -1, and sets the time of its start. */
int disc_follow (Disc *disc, GstClockTime time, GstClockTime *since);
