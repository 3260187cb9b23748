#include "archive.h"

#include <gst/app/app.h>
#include <gst/video/video.h>
#include <unistd.h>

#define QUEUED_FRAMES 2

/* `slices` makes it FFV1 version 3, and `gop-size` makes every frame a key frame. */
#define WRITER                                                                                     \
  "appsrc name=source format=time max-bytes=0 ! "                                                  \
  "avenc_ffv1 slices=24 slicecrc=true gop-size=1 coder=range_tab threads=0 ! "                     \
  "matroskamux writing-app=gst-cx ! fdsink name=sink sync=false"

struct Archive {
  GstElement *pipeline, *source;
  GstCaps *caps;
  GstClockTime origin;
  char *path;
  int fd;
  gboolean failed;
};

static void
archive_free (Archive *archive)
{
  gst_clear_object (&archive->source);
  gst_clear_object (&archive->pipeline);
  gst_caps_unref (archive->caps);
  g_free (archive->path);
  g_free (archive);
}

Archive *
archive_new (int fd, const char *path, GstCaps *caps, GstClockTime origin, GError **error)
{
  Archive *archive = g_new0 (Archive, 1);
  g_autoptr (GstElement) sink = NULL;

  *archive = (Archive){ .caps = gst_caps_ref (caps),
                        .origin = origin,
                        .path = g_canonicalize_filename (path, NULL),
                        .fd = fd };
  archive->pipeline = gst_parse_launch_full (WRITER, NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);
  if (!archive->pipeline) {
    close (fd);
    archive_free (archive);
    return NULL;
  }
  archive->source = gst_bin_get_by_name (GST_BIN (archive->pipeline), "source");
  sink = gst_bin_get_by_name (GST_BIN (archive->pipeline), "sink");
  g_object_set (archive->source, "caps", caps, NULL);
  g_object_set (sink, "fd", fd, NULL);
  gst_element_set_state (archive->pipeline, GST_STATE_PLAYING);
  return archive;
}

gboolean
archive_accepts (const Archive *archive, const GstCaps *caps)
{
  return gst_caps_is_equal (archive->caps, caps);
}

/* Waits for the end of the stream, an error or the time-out. FALSE on an error. */
static gboolean
wait_for_writer (Archive *archive, GstClockTime timeout, GError **error)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (archive->pipeline), timeout, GST_MESSAGE_ERROR | GST_MESSAGE_EOS);

  if (!message || GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS)
    return TRUE;
  gst_message_parse_error (message, error, NULL);
  g_prefix_error (error, "Could not write %s: ", archive->path);
  archive->failed = TRUE;
  return FALSE;
}

gboolean
archive_write (Archive *archive, GstBuffer *frame, GError **error)
{
  GstAppSrc *source = GST_APP_SRC (archive->source);
  GstBuffer *copy;

  /* A blocking appsrc would wait for ever once the disk is full. */
  do {
    if (!wait_for_writer (
            archive,
            gst_app_src_get_current_level_buffers (source) < QUEUED_FRAMES ? 0 : GST_MSECOND,
            error))
      return FALSE;
  } while (gst_app_src_get_current_level_buffers (source) >= QUEUED_FRAMES);

  copy = gst_buffer_copy (frame);
  GST_BUFFER_PTS (copy) -= archive->origin;
  /* Filler has to be stored like any other frame. */
  GST_BUFFER_FLAG_UNSET (copy, GST_BUFFER_FLAG_GAP);
  gst_app_src_push_buffer (source, copy);
  return TRUE;
}

/* matroskamux writes no field order, and rounds the aspect to whole pixels. */
static gboolean
mend_header (const Archive *archive, GError **error)
{
  g_autofree char *width = NULL, *height = NULL, *output = NULL;
  GstVideoInfo info;
  int aspect_n, aspect_d, status;

  gst_video_info_from_caps (&info, archive->caps);
  gst_util_fraction_multiply (info.width, info.height, info.par_n, info.par_d, &aspect_n,
                              &aspect_d);
  width = g_strdup_printf ("display-width=%d", aspect_n);
  height = g_strdup_printf ("display-height=%d", aspect_d);

  const gboolean interlaced = GST_VIDEO_INFO_IS_INTERLACED (&info);
  const char *order = !interlaced ? "field-order=0"
                      : GST_VIDEO_INFO_FIELD_ORDER (&info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                          ? "field-order=1"
                          : "field-order=6";
  const char *argv[] = { "mkvpropedit",
                         "--quiet",
                         archive->path,
                         "--edit",
                         "track:v1",
                         "--set",
                         interlaced ? "interlaced=1" : "interlaced=2",
                         "--set",
                         order,
                         "--set",
                         "display-unit=3",
                         "--set",
                         width,
                         "--set",
                         height,
                         NULL };

  if (g_spawn_sync (NULL, (char **) argv, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, &output, NULL,
                    &status, error) &&
      g_spawn_check_wait_status (status, error))
    return TRUE;
  g_prefix_error (
      error,
      "%s holds every frame, but mkvpropedit could not write the field order into its header. %s",
      archive->path, output ? output : "");
  return FALSE;
}

gboolean
archive_finish (Archive *archive, GError **error)
{
  gboolean done = FALSE;

  if (!archive->failed) {
    gst_app_src_end_of_stream (GST_APP_SRC (archive->source));
    done = wait_for_writer (archive, GST_CLOCK_TIME_NONE, error);
  }
  gst_element_set_state (archive->pipeline, GST_STATE_NULL);
  close (archive->fd);
  done = done && mend_header (archive, error);
  archive_free (archive);
  return done;
}
