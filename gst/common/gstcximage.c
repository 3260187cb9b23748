#include "common/gstcximage.h"

#include "encode/signal-format.h"

#include <string.h>

G_STATIC_ASSERT (CXAV_IMAGE_MAX_SIZE == 8192);

gboolean
gst_cx_is_image_format (GstVideoFormat format)
{
  g_autofree char *word = g_strdup_printf (" %s,", gst_video_format_to_string (format));

  return strstr (" " GST_CX_YUV_FORMATS ", " GST_CX_RGB_FORMATS ",", word) != NULL;
}

CxavImage
gst_cx_image_from_video (const GstVideoFrame *frame)
{
  const GstVideoInfo *info = &frame->info;
  const GstVideoColorMatrix matrix = info->colorimetry.matrix;
  CxavImage image = {
    .width = info->width,
    .height = info->height,
    .n_components = (int) GST_VIDEO_INFO_N_COMPONENTS (info),
    .matrix = GST_VIDEO_INFO_IS_RGB (info) ? CXAV_MATRIX_RGB
              : matrix == GST_VIDEO_COLOR_MATRIX_BT709 || matrix == GST_VIDEO_COLOR_MATRIX_SMPTE240M
                  ? CXAV_MATRIX_709
              : matrix == GST_VIDEO_COLOR_MATRIX_BT2020 ? CXAV_MATRIX_2020
                                                        : CXAV_MATRIX_601,
    .full_range =
        info->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255 ||
        (info->colorimetry.range == GST_VIDEO_COLOR_RANGE_UNKNOWN && !GST_VIDEO_INFO_IS_YUV (info)),
    .centred = info->chroma_site == GST_VIDEO_CHROMA_SITE_JPEG,
    .interlaced = GST_VIDEO_FRAME_IS_INTERLACED (frame),
  };

  for (int c = 0; c < image.n_components; c++) {
    const int bits = (int) GST_VIDEO_FRAME_COMP_DEPTH (frame, c);

    image.components[c] = (CxavComponent){ GST_VIDEO_FRAME_COMP_DATA (frame, c),
                                           GST_VIDEO_FRAME_COMP_STRIDE (frame, c),
                                           GST_VIDEO_FRAME_COMP_PSTRIDE (frame, c),
                                           GST_VIDEO_FRAME_COMP_WIDTH (frame, c),
                                           GST_VIDEO_FRAME_COMP_HEIGHT (frame, c),
                                           bits,
                                           (int) info->finfo->shift[c],
                                           bits != 8,
                                           0,
                                           0 };
  }
  if (GST_VIDEO_INFO_IS_RGB (info) && image.n_components == 3 && image.components[0].step == 4) {
    const guint *offsets = info->finfo->poffset;

    /* Finds the unused byte, relative to red: the four byte offsets add up to 6. */
    image.components[0].spare = 6 - (int) (2 * offsets[0] + offsets[1] + offsets[2]);
  }
  return image;
}

CxavFrame
gst_cx_frame_from_video (const GstVideoFrame *video)
{
  CxavFrame frame = {
    .format = cxav_pixel_format_from_name (GST_VIDEO_INFO_NAME (&video->info)),
    .width = GST_VIDEO_FRAME_WIDTH (video),
    .height = GST_VIDEO_FRAME_HEIGHT (video),
    .progressive = !GST_VIDEO_INFO_IS_INTERLACED (&video->info),
  };

  for (guint plane = 0; plane < GST_VIDEO_FRAME_N_PLANES (video); plane++) {
    frame.planes[plane] = GST_VIDEO_FRAME_PLANE_DATA (video, plane);
    frame.strides[plane] = GST_VIDEO_FRAME_PLANE_STRIDE (video, plane);
  }
  return frame;
}

gboolean
gst_cx_is_top_field_first (const GstVideoFrame *frame)
{
  return GST_VIDEO_FRAME_IS_TFF (frame) ||
         GST_VIDEO_INFO_FIELD_ORDER (&frame->info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST;
}

double
gst_cx_aspect (const GstVideoInfo *info)
{
  return (double) info->width * info->par_n / info->par_d / info->height;
}

double
gst_cx_fps (const GstVideoInfo *info)
{
  return (double) info->fps_n / info->fps_d;
}

GstClockTime
gst_cx_frame_duration (const GstVideoInfo *info, const GstBuffer *buffer, GstClockTime otherwise)
{
  if (GST_BUFFER_DURATION_IS_VALID (buffer))
    return GST_BUFFER_DURATION (buffer);
  return info->fps_n > 0 ? gst_util_uint64_scale_int (GST_SECOND, info->fps_d, info->fps_n)
                         : otherwise;
}

static char *
component_shape (int norm)
{
  const CxavSignalFormat format = cxav_signal_format_hd (norm, 0);
  const int fields = cxav_signal_is_interlaced (&format) ? 2 : 1;
  int fps_n, fps_d;

  gst_util_double_to_fraction (1 / (fields * cxav_signal_field_seconds (&format)), &fps_n, &fps_d);
  return g_strdup_printf ("width=%d, height=%d, framerate=%d/%d%s", format.width, format.height,
                          fps_n, fps_d,
                          cxav_norm_is_hd (norm) ? ""
                          : format.height == 480 ? ", pixel-aspect-ratio=10/11"
                                                 : ", pixel-aspect-ratio=12/11");
}

static const char *
sd_shape (int norm, gboolean progressive)
{
  const CxavStandard *standard = cxav_standard_get (norm);
  const gboolean is_625 = norm == CXAV_NORM_288P || (standard && standard->raster->lines == 625);

  if (progressive || cxav_norm_is_console (norm))
    return is_625 ? "width=720, height=288, framerate=50/1"
                  : "width=720, height=240, framerate=60000/1001";
  return is_625 ? "width=720, height=576, framerate=25/1, pixel-aspect-ratio=12/11"
                : "width=720, height=480, framerate=30000/1001, pixel-aspect-ratio=10/11";
}

GstCaps *
gst_cx_caps_preferring (int output_norm, gboolean progressive, GstCaps *allowed, GstCaps *filter)
{
  g_autofree char *shape = cxav_norm_is_component_only (output_norm)
                               ? component_shape (output_norm)
                               : g_strdup (sd_shape (output_norm, progressive));
  g_autofree char *text = g_strdup_printf (
      "video/x-raw, format = { Y42B, I422_10LE }, %s; video/x-raw, %s", shape, shape);
  g_autoptr (GstCaps) own = gst_caps_from_string (text),
                      caps = gst_caps_intersect_full (own, allowed, GST_CAPS_INTERSECT_FIRST);

  gst_caps_append (caps, gst_caps_make_writable (allowed));
  return filter ? gst_caps_intersect_full (caps, filter, GST_CAPS_INTERSECT_FIRST)
                : gst_caps_ref (caps);
}
