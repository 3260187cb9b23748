/* Errors that several elements post. */
#pragma once

#include <gst/video/video.h>

/* One of the library's, as the resource error that fits it, or else as `otherwise`. */
void gst_cx_post_error (GstElement *element, const GError *error, GstResourceError otherwise);

/* Maps for reading, or posts an error. */
gboolean gst_cx_map_frame (GstElement *element, GstVideoFrame *frame, const GstVideoInfo *info,
                           GstBuffer *buffer);
