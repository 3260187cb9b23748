#include "movie/frames.h"

#include <libavutil/imgutils.h>

#define AFD_ANAMORPHIC 8 /* the decoder's AFD for a 16:9 picture that fills the frame */

#define PROBE_STEP 8     /* pixels and rows */
#define BLUE_SHARE 0.85  /* of the picture; the rest may be text and borders */
#define BLUE_TOLERANCE 5 /* 8-bit codes */
#define BLUE_MIN_CB 160  /* 128 is grey, and the blue of 75 % bars is 212 */
#define BLUE_MAX_CR 136  /* more is purple */

static const AVRational widening = { 4, 3 };

gboolean
frames_can_share_file (const GstCaps *one, const GstCaps *other)
{
  GstVideoInfo a, b;

  return gst_video_info_from_caps (&a, one) && gst_video_info_from_caps (&b, other) &&
         a.width == b.width && a.height == b.height && a.fps_n == b.fps_n && a.fps_d == b.fps_d &&
         a.interlace_mode == b.interlace_mode &&
         GST_VIDEO_INFO_FIELD_ORDER (&a) == GST_VIDEO_INFO_FIELD_ORDER (&b);
}

static gboolean
has_wide_pixels (const GstVideoInfo *info)
{
  /* The 16:9 pixel aspects for 525 lines, for 625 lines, and for 4:3 square pixels. */
  static const AVRational wide[] = { { 40, 33 }, { 16, 11 }, { 4, 3 } };

  for (gsize i = 0; i < G_N_ELEMENTS (wide); i++) {
    if (av_cmp_q (wide[i], av_make_q (info->par_n, info->par_d)) == 0)
      return TRUE;
  }
  return FALSE;
}

AVRational
frames_narrow_aspect (const GstVideoInfo *info)
{
  const AVRational aspect = { info->par_n, info->par_d };

  return has_wide_pixels (info) ? av_div_q (aspect, widening) : aspect;
}

AVRational
frames_pixel_aspect (AVRational narrow, gboolean is_wide)
{
  return is_wide ? av_mul_q (narrow, widening) : narrow;
}

Aspect
frames_signalled_aspect (GstSample *sample)
{
  const GstVideoAFDMeta *meta = gst_buffer_get_video_afd_meta (gst_sample_get_buffer (sample));
  GstVideoInfo info;

  if (gst_video_info_from_caps (&info, gst_sample_get_caps (sample)) && has_wide_pixels (&info))
    return ASPECT_WIDE;
  return !meta ? ASPECT_AUTO : meta->afd == AFD_ANAMORPHIC ? ASPECT_WIDE : ASPECT_NARROW;
}

AVFrame *
frames_new_picture (const GstVideoInfo *info)
{
  const gboolean is_interlaced = GST_VIDEO_INFO_IS_INTERLACED (info);
  const gboolean is_top_first =
      is_interlaced && GST_VIDEO_INFO_FIELD_ORDER (info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
  AVFrame *picture = av_frame_alloc ();

  picture->format = AV_PIX_FMT_YUV422P10LE;
  picture->width = info->width;
  picture->height = info->height;
#ifdef AV_FRAME_FLAG_INTERLACED
  picture->flags = (is_interlaced ? AV_FRAME_FLAG_INTERLACED : 0) |
                   (is_top_first ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
#else
  picture->interlaced_frame = is_interlaced;
  picture->top_field_first = is_top_first;
#endif
  if (av_frame_get_buffer (picture, 0) < 0)
    g_error ("Out of memory");
  return picture;
}

/* Eight bits become ten by a shift, as BT.601 has it. Scaling would turn 128 into 514. */
static void
copy_component (AVFrame *picture, const GstVideoFrame *frame, int c)
{
  const gsize step = GST_VIDEO_FRAME_COMP_PSTRIDE (frame, c);
  const gsize width = GST_VIDEO_FRAME_COMP_WIDTH (frame, c);

  for (gsize row = 0; row < (gsize) picture->height; row++) {
    const guint8 *from =
        GST_VIDEO_FRAME_COMP_DATA (frame, c) + row * GST_VIDEO_FRAME_COMP_STRIDE (frame, c);
    guint16 *to = (guint16 *) (picture->data[c] + row * picture->linesize[c]);

    if (GST_VIDEO_FRAME_COMP_DEPTH (frame, c) > 8) {
      memcpy (to, from, width * sizeof *to);
    } else {
      for (gsize x = 0; x < width; x++)
        to[x] = (guint16) (from[x * step] << 2);
    }
  }
}

void
frames_copy (AVFrame *picture, GstSample *sample)
{
  const int *sizes = picture->linesize;
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  GstVideoFrame frame;
  GstVideoInfo info;

  /* Its old pixels may be in use, and need not be copied. */
  if (!av_frame_is_writable (picture)) {
    av_buffer_unref (&picture->buf[0]);
    memset (picture->data, 0, sizeof picture->data);
    if (av_frame_get_buffer (picture, 0) < 0)
      g_error ("Out of memory");
  }
  if (gst_buffer_get_size (buffer) > 0 &&
      gst_video_info_from_caps (&info, gst_sample_get_caps (sample)) &&
      gst_video_frame_map (&frame, &info, buffer, GST_MAP_READ)) {
    for (int c = 0; c < 3; c++)
      copy_component (picture, &frame, c);
    gst_video_frame_unmap (&frame);
  } else {
    av_image_fill_black (picture->data, (const ptrdiff_t[4]){ sizes[0], sizes[1], sizes[2] },
                         picture->format, AVCOL_RANGE_MPEG, picture->width, picture->height);
  }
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

/* A blue screen is blue nearly everywhere and has a single brightness. A real sky varies. */
static gboolean
is_blue_screen (const GstVideoFrame *frame)
{
  int counts[256] = { 0 }, n_probes = 0, max = 0;

  for (int row = 0; row < GST_VIDEO_FRAME_HEIGHT (frame); row += PROBE_STEP) {
    for (int x = 0; x + PROBE_STEP <= GST_VIDEO_FRAME_WIDTH (frame); x += PROBE_STEP, n_probes++) {
      if (code_at (frame, 1, x, row) > BLUE_MIN_CB && code_at (frame, 2, x, row) < BLUE_MAX_CR)
        counts[code_at (frame, 0, x, row) & 255]++;
    }
  }
  for (int low = 0; low + BLUE_TOLERANCE < 256; low++) {
    int count = 0;

    for (int code = low; code <= low + BLUE_TOLERANCE; code++)
      count += counts[code];
    max = MAX (max, count);
  }
  return max > BLUE_SHARE * n_probes;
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
