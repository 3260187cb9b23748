#include "inspect/snapshot.h"

#include "common/writer.h"

#include <gst/video/video.h>

#define PIXEL 4 /* bytes */
#define RGB_CAPS "video/x-raw, format=BGRx, pixel-aspect-ratio=1/1, width=%d, height=%d"

/* In its true shape, and as wide as the scope. */
static GstSample *
scale_frame (GstSample *frame, int width, GError **error)
{
  g_autofree char *text = NULL;
  g_autoptr (GstCaps) caps = NULL;
  GstVideoInfo info;

  gst_video_info_from_caps (&info, gst_sample_get_caps (frame));
  text = g_strdup_printf (RGB_CAPS, width,
                          (int) gst_util_uint64_scale_int ((guint64) width * info.height,
                                                           info.par_d, info.width * info.par_n) &
                              ~1);
  caps = gst_caps_from_string (text);
  return gst_video_convert_sample (frame, caps, GST_CLOCK_TIME_NONE, error);
}

gboolean
snapshot_save (GstSample *frame, GstSample *scope, const char *path, gboolean replace,
               GError **error)
{
  g_autoptr (GstSample) scaled = NULL;
  g_autoptr (GstCaps) caps = NULL;
  g_autofree char *text = NULL;
  g_autoptr (Output) output = NULL;
  g_autoptr (GstBuffer) both = NULL;
  GstVideoInfo info;
  Writer *writer;

  gst_video_info_from_caps (&info, gst_sample_get_caps (scope));
  scaled = scale_frame (frame, info.width, error);
  output = scaled ? output_open (path, replace, error) : NULL;
  if (!output || !output_begin (output, error))
    return FALSE;
  both = gst_buffer_append (
      gst_buffer_copy_region (gst_sample_get_buffer (scaled), GST_BUFFER_COPY_MEMORY, 0, -1),
      gst_buffer_ref (gst_sample_get_buffer (scope)));
  text = g_strdup_printf (RGB_CAPS ", framerate=0/1", info.width,
                          (int) (gst_buffer_get_size (both) / PIXEL / info.width));
  caps = gst_caps_from_string (text);
  writer = writer_new ("videoconvert ! video/x-raw, format=RGB ! pngenc ! ", caps, output, error);
  if (!writer)
    return FALSE;
  writer_put (writer, g_steal_pointer (&both), NULL);
  return writer_finish (writer, error);
}
