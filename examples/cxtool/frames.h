/* The pixels and tags of frames from a decoder, which are I422_10LE or, from a chip, UYVY. */
#pragma once

#include <gst/video/video.h>

/* The same picture in ten bits, with the colour tags that archives ask for. */
GstVideoInfo frames_stored_info (const GstVideoInfo *source, gboolean wide);

/* A buffer to store, with the frame's times and metas, and its memory where that will do. */
GstBuffer *frames_convert (GstBuffer *frame, const GstVideoInfo *source,
                           const GstVideoInfo *stored);

/* Whether it is filler, or a VCR's blue screen with or without its lettering. */
gboolean frames_is_blank (GstSample *sample);
