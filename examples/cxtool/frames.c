#include "frames.h"

#define PROBE_STEP 8      /* pixels and rows */
#define BLUE_SHARE 0.85   /* the rest may be lettering and borders */
#define BLUE_TOLERANCE 5  /* 8-bit codes */
#define BLUE_LEAST_CB 160 /* 128 is grey, and the blue of 75 % bars is 212 */
#define BLUE_MOST_CR 136  /* more is purple */

GstVideoInfo
frames_stored_info (const GstVideoInfo *source, gboolean wide)
{
  GstVideoInfo info;

  gst_video_info_set_interlaced_format (&info, GST_VIDEO_FORMAT_I422_10LE, source->interlace_mode,
                                        source->width, source->height);
  GST_VIDEO_INFO_FIELD_ORDER (&info) = GST_VIDEO_INFO_FIELD_ORDER (source);
  info.fps_n = source->fps_n;
  info.fps_d = source->fps_d;
  info.chroma_site = source->chroma_site;
  info.colorimetry = source->colorimetry;
  info.colorimetry.transfer = GST_VIDEO_TRANSFER_BT709;
  gst_util_fraction_multiply (source->par_n, source->par_d, wide ? 4 : 1, wide ? 3 : 1, &info.par_n,
                              &info.par_d);
  return info;
}

/* By a shift, as BT.601 has it: videoconvert would turn 128 into 514. */
static void
widen (const GstVideoFrame *dst, const GstVideoFrame *src)
{
  for (int c = 0; c < 3; c++) {
    const gsize step = GST_VIDEO_FRAME_COMP_PSTRIDE (src, c);

    for (gsize row = 0; row < (gsize) GST_VIDEO_FRAME_HEIGHT (dst); row++) {
      const guint8 *from =
          GST_VIDEO_FRAME_COMP_DATA (src, c) + row * GST_VIDEO_FRAME_COMP_STRIDE (src, c);
      guint16 *to = (guint16 *) (GST_VIDEO_FRAME_COMP_DATA (dst, c) +
                                 row * GST_VIDEO_FRAME_COMP_STRIDE (dst, c));

      for (int x = 0; x < GST_VIDEO_FRAME_COMP_WIDTH (dst, c); x++)
        to[x] = (guint16) (from[x * step] << 2);
    }
  }
}

GstBuffer *
frames_convert (GstBuffer *frame, const GstVideoInfo *source, const GstVideoInfo *stored)
{
  GstVideoFrame src, dst;
  GstBuffer *buffer;

  if (source->finfo == stored->finfo || !gst_video_frame_map (&src, source, frame, GST_MAP_READ)) {
    buffer = gst_buffer_copy (frame);
  } else {
    buffer = gst_buffer_new_and_alloc (stored->size);
    if (gst_video_frame_map (&dst, stored, buffer, GST_MAP_WRITE)) {
      widen (&dst, &src);
      gst_video_frame_unmap (&dst);
    }
    gst_video_frame_unmap (&src);
    gst_buffer_copy_into (buffer, frame, GST_BUFFER_COPY_METADATA, 0, -1);
  }
  /* Filler has to be stored like any other frame. */
  GST_BUFFER_FLAG_UNSET (buffer, GST_BUFFER_FLAG_GAP | GST_BUFFER_FLAG_CORRUPTED);
  if (GST_BUFFER_PTS (frame) > 0)
    GST_BUFFER_FLAG_UNSET (buffer, GST_BUFFER_FLAG_DISCONT);
  return buffer;
}

/* The mean of four samples side by side, in 8-bit codes. */
static int
code_at (const GstVideoFrame *frame, int component, gsize x, gsize row)
{
  const gsize step = GST_VIDEO_FRAME_COMP_PSTRIDE (frame, component);
  const guint8 *at = GST_VIDEO_FRAME_COMP_DATA (frame, component) +
                     row * GST_VIDEO_FRAME_COMP_STRIDE (frame, component) +
                     (component ? x / 2 : x) * step;
  int sum = 0;

  for (int i = 0; i < 4; i++, at += step)
    sum += GST_VIDEO_FRAME_COMP_DEPTH (frame, 0) > 8 ? GST_READ_UINT16_LE (at) : *at << 2;
  return sum / 16;
}

/* Blue all over, and of one brightness, which no sky is. */
static gboolean
is_blue_screen (const GstVideoFrame *frame)
{
  int counts[256] = { 0 }, n_probes = 0, most = 0;

  for (int row = 0; row < GST_VIDEO_FRAME_HEIGHT (frame); row += PROBE_STEP) {
    for (int x = 0; x + PROBE_STEP <= GST_VIDEO_FRAME_WIDTH (frame); x += PROBE_STEP, n_probes++) {
      if (code_at (frame, 1, x, row) > BLUE_LEAST_CB && code_at (frame, 2, x, row) < BLUE_MOST_CR)
        counts[code_at (frame, 0, x, row) & 255]++;
    }
  }
  for (int low = 0; low + BLUE_TOLERANCE < 256; low++) {
    int count = 0;

    for (int code = low; code <= low + BLUE_TOLERANCE; code++)
      count += counts[code];
    most = MAX (most, count);
  }
  return most > BLUE_SHARE * n_probes;
}

gboolean
frames_is_blank (GstSample *sample)
{
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  gboolean is_blank = GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP);
  GstVideoFrame frame;
  GstVideoInfo info;

  if (!is_blank && gst_video_info_from_caps (&info, gst_sample_get_caps (sample)) &&
      gst_video_frame_map (&frame, &info, buffer, GST_MAP_READ)) {
    is_blank = is_blue_screen (&frame);
    gst_video_frame_unmap (&frame);
  }
  return is_blank;
}
