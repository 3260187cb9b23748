/* The constant frame rate of a file. */
#pragma once

#include <gst/video/video.h>
#include <libavutil/rational.h>

/* The standard's rate, or a progressive source's own, which is measured on its `first` frames: a
 * queue of GstSample. */
AVRational frame_rate_choose (const GstVideoInfo *info, const GQueue *first);

gboolean frame_rate_has_525_lines (const GstVideoInfo *info);

/* The duration of `n_frames`. */
GstClockTime frame_rate_length (AVRational rate, gint64 n_frames);
