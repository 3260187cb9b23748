/* Takes decoded frames from a pipeline, and prints each one's mean luma.
 *
 *   cc appsink.c $(pkg-config --cflags --libs gstreamer-app-1.0 gstreamer-video-1.0) -o appsink
 *   ./appsink tape.u8
 */
#include <gst/app/app.h>
#include <gst/video/video.h>

static GstFlowReturn
print_frame (GstAppSink *sink, gpointer data)
{
  g_autoptr (GstSample) sample = gst_app_sink_pull_sample (sink);
  GstVideoFrame frame;
  GstVideoInfo info;
  double sum = 0;

  if (!sample || !gst_video_info_from_caps (&info, gst_sample_get_caps (sample)) ||
      !gst_video_frame_map (&frame, &info, gst_sample_get_buffer (sample), GST_MAP_READ))
    return GST_FLOW_ERROR;
  for (gsize row = 0; row < (gsize) info.height; row++) {
    const guint8 *luma = (guint8 *) frame.data[0] + row * frame.info.stride[0];

    for (int x = 0; x < info.width; x++)
      sum += luma[x];
  }
  g_print ("%.3f s: %dx%d, mean luma %.1f\n", (double) GST_BUFFER_PTS (frame.buffer) / GST_SECOND,
           info.width, info.height, sum / info.width / info.height);
  gst_video_frame_unmap (&frame);
  return GST_FLOW_OK;
}

static gboolean
decode (const char *path, GError **error)
{
  g_autoptr (GstElement) pipeline = gst_parse_launch_full (
      "filesrc name=file ! cxsignalparse ! cxdecode ! video/x-raw, format=Y42B ! "
      "appsink name=frames sync=false",
      NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
  g_autoptr (GstElement) file = pipeline ? gst_bin_get_by_name (GST_BIN (pipeline), "file") : NULL;
  g_autoptr (GstElement) sink =
      pipeline ? gst_bin_get_by_name (GST_BIN (pipeline), "frames") : NULL;
  g_autoptr (GstMessage) end = NULL;

  if (!pipeline)
    return FALSE;
  g_object_set (file, "location", path, NULL);
  gst_app_sink_set_callbacks (GST_APP_SINK (sink),
                              &(GstAppSinkCallbacks){ .new_sample = print_frame }, NULL, NULL);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  end = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline), GST_CLOCK_TIME_NONE,
                                    GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  if (GST_MESSAGE_TYPE (end) == GST_MESSAGE_ERROR)
    gst_message_parse_error (end, error, NULL);
  return GST_MESSAGE_TYPE (end) == GST_MESSAGE_EOS;
}

int
main (int argc, char **argv)
{
  g_autoptr (GError) error = NULL;

  gst_init (&argc, &argv);
  if (argc == 2 && decode (argv[1], &error))
    return 0;
  g_printerr ("%s\n", error ? error->message : "Usage: appsink CAPTURE");
  return 1;
}
