/* The pixels and shape of frames from a decoder, which are I422_10LE or, from a chip, UYVY. */
#pragma once

#include "common/ffmpeg.h"
#include "common/options.h"

#include <gst/video/video.h>

/* Whether frames with these caps can share a file. Their pixel aspect may differ. */
gboolean frames_can_share_file (const GstCaps *one, const GstCaps *other);

/* The pixel aspect at which such frames are 4:3. */
AVRational frames_narrow_aspect (const GstVideoInfo *info);

/* The pixel aspect for 16:9 if `is_wide`, and else `narrow` itself. */
AVRational frames_pixel_aspect (AVRational narrow, gboolean is_wide);

/* What the frame's caps, or else its WSS or CGMS-A, say; ASPECT_AUTO if they say nothing. */
Aspect frames_signalled_aspect (GstSample *sample);

/* A frame in 10-bit 4:2:2, with the size and scan of `info`. */
AVFrame *frames_new_picture (const GstVideoInfo *info);

/* A sample with an empty buffer is black. */
void frames_copy (AVFrame *picture, GstSample *sample);

/* Whether it is filler, or a VCR's blue screen with or without its lettering. */
gboolean frames_is_blank (GstSample *sample);
