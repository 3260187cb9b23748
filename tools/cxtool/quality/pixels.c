#include "quality/pixels.h"

#define MIN_SIZE 64

/* A grid's picture: in parts of a row, and in rows. */
#define GRID_LEFT 0.16
#define GRID_WIDTH 0.81
#define GRID_TOP 22
#define GRID_BOTTOM 3

static gboolean
map_grid (Pixels *pixels, GstBuffer *buffer, const GstStructure *caps)
{
  GstCustomMeta *meta = gst_buffer_get_custom_meta (buffer, "GstCxTbcMeta");
  double blanking, white;
  int width, height;
  gsize stride;

  if (!meta ||
      !gst_structure_get (gst_custom_meta_get_structure (meta), "blanking", G_TYPE_DOUBLE,
                          &blanking, "white", G_TYPE_DOUBLE, &white, NULL) ||
      !gst_structure_get (caps, "width", G_TYPE_INT, &width, "height", G_TYPE_INT, &height, NULL))
    return FALSE;
  stride = width * sizeof (guint16);
  if (gst_buffer_get_size (buffer) < stride * height ||
      !gst_buffer_map (buffer, &pixels->map, GST_MAP_READ))
    return FALSE;
  pixels->grid = buffer;
  pixels->is_grid = TRUE;
  pixels->aspect = 4.0 / 3;
  pixels->planes[0] = (Plane){
    .data = pixels->map.data + GRID_TOP * stride + (gsize) (GRID_LEFT * width) * sizeof (guint16),
    .step = sizeof (guint16),
    .stride = stride,
    .width = (int) (GRID_WIDTH * width),
    .height = height - GRID_TOP - GRID_BOTTOM,
    .has_words = TRUE,
    .zero = (float) blanking,
    .scale = (float) (1 / (white - blanking)),
  };
  return TRUE;
}

/* Each sample must have a byte or a little-endian word to itself. */
static gboolean
is_readable (const GstVideoInfo *info)
{
  const GstVideoFormatInfo *format = info->finfo;

  return GST_VIDEO_FORMAT_INFO_IS_YUV (format) &&
         !(format->flags & (GST_VIDEO_FORMAT_FLAG_COMPLEX | GST_VIDEO_FORMAT_FLAG_TILED)) &&
         format->shift[0] == 0 && format->pixel_stride[0] > 0 &&
         (format->depth[0] == 8 || GST_VIDEO_FORMAT_INFO_IS_LE (format)) &&
         MIN (info->width, info->height) >= MIN_SIZE;
}

gboolean
pixels_map (Pixels *pixels, GstSample *sample)
{
  GstBuffer *buffer = gst_sample_get_buffer (sample);
  const GstCaps *caps = gst_sample_get_caps (sample);
  const GstVideoFrame *video = &pixels->video;
  GstVideoInfo info;

  *pixels = (Pixels){ 0 };
  if (!caps || gst_buffer_get_size (buffer) == 0)
    return FALSE;
  if (gst_structure_has_name (gst_caps_get_structure (caps, 0), "video/x-tbc"))
    return map_grid (pixels, buffer, gst_caps_get_structure (caps, 0));
  if (!gst_video_info_from_caps (&info, caps) || !is_readable (&info) ||
      !gst_video_frame_map (&pixels->video, &info, buffer, GST_MAP_READ))
    return FALSE;
  pixels->aspect = (double) info.width * info.par_n / info.height / info.par_d;
  for (int c = 0; c < 3; c++) {
    const float code = (float) (1 << (GST_VIDEO_FRAME_COMP_DEPTH (video, c) - 8));

    pixels->planes[c] = (Plane){ .data = GST_VIDEO_FRAME_COMP_DATA (video, c),
                                 .step = GST_VIDEO_FRAME_COMP_PSTRIDE (video, c),
                                 .stride = GST_VIDEO_FRAME_COMP_STRIDE (video, c),
                                 .width = GST_VIDEO_FRAME_COMP_WIDTH (video, c),
                                 .height = GST_VIDEO_FRAME_COMP_HEIGHT (video, c),
                                 .has_words = code > 1,
                                 .zero = (c > 0 ? 128.f : 16.f) * code,
                                 .scale = 1 / ((c > 0 ? 224.f : 219.f) * code) };
  }
  return TRUE;
}

void
pixels_clear (Pixels *pixels)
{
  if (pixels->grid)
    gst_buffer_unmap (pixels->grid, &pixels->map);
  else if (pixels->planes[0].data)
    gst_video_frame_unmap (&pixels->video);
  *pixels = (Pixels){ 0 };
}
