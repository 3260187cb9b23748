/* The time code of a file's first frame, as text: HH:MM:SS:FF, with ; before dropped frames. */
#pragma once

#include <gst/video/video.h>
#include <libavutil/timecode.h>

typedef struct {
  char text[AV_TIMECODE_STR_SIZE]; /* "" if there is none */
} TimeCode;

/* What the frame carries, counted in the frames of a file with this rate. */
TimeCode time_code_of (GstBuffer *frame, AVRational rate);

/* The time code `n_frames` earlier. It wraps at midnight. */
TimeCode time_code_before (TimeCode code, gint64 n_frames, AVRational rate);
