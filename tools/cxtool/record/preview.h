/* A window on a recording. It has a pipeline of its own at the lowest priority, and skips the
 * frames that it has no time for. Closing it, or its failure, ends only the preview. */
#pragma once

#include "common/options.h"

/* The description of the elements that show frames: in a window, or with --video-sink. */
char *preview_describe (const Options *options);

typedef struct Preview Preview;

/* Shows the frames that reach `sink`. If it ends early, the main loop prints why. */
Preview *preview_new (GstElement *sink, const Options *options, GError **error);

/* After the sink's pipeline has stopped. */
void preview_free (Preview *preview);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Preview, preview_free)
