/* Time codes on the command line: HH:MM:SS:FF, with ; before the frames if they are dropped. */
#pragma once

#include "common/pipeline.h"

/* The count of frames that the code stands for, on the raster of these frames or .tbc fields. */
gboolean time_code_count (const char *code, const GstCaps *caps, gint64 *n_frames, GError **error);

/* Where in a capture the frame with this code starts. If the first pictures carry no time code, the
 * code counts from the capture's start. Plays and seeks the pipeline, whose appsink is "frames". */
gboolean time_code_search (Pipeline *pipeline, const char *code, GstClockTime *time,
                           GError **error);
