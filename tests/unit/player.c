#include "player.h"

#include "red-signal.h"

#include <glib/gstdio.h>
#include <gst/video/video.h>
#include <math.h>

#define LINE ((gsize) TAPE_RATE / 15625)
#define FRAME (625 * LINE)
#define N_BITS 7
#define BIT_SAMPLES 80

/* Each frame has its number as a row of white and black patches, in both fields. */
static GByteArray *
make_tape (void)
{
  g_autoptr (GByteArray) red = test_signal_new (CXAV_NORM_PAL, CXAV_SAMPLE_U8, TAPE_RATE, 9);
  GByteArray *tape = g_byte_array_new ();
  const guint8 black = red->data[10 * LINE + 500],
               white = (guint8) (black + 2 * (black - red->data[10 * LINE + 30]));

  for (int frame = 0; frame < TAPE_FRAMES; frame++) {
    g_byte_array_append (tape, red->data + frame % 4 * FRAME, FRAME);
    for (gsize line = 100; line < 450; line += line == 139 ? 273 : 1) {
      for (gsize bit = 0; bit < N_BITS; bit++)
        memset (tape->data + frame * FRAME + line * LINE + 200 + bit * BIT_SAMPLES,
                frame >> bit & 1 ? white : black, BIT_SAMPLES);
    }
  }
  return tape;
}

static int
read_number (GstBuffer *buffer, const GstCaps *caps)
{
  GstVideoFrame frame;
  GstVideoInfo info;
  int number = 0;

  if (!gst_structure_has_name (gst_caps_get_structure (caps, 0), "video/x-raw") ||
      !gst_video_info_from_caps (&info, caps) || info.finfo->format != GST_VIDEO_FORMAT_I422_10LE)
    return -1;
  g_assert_true (gst_video_frame_map (&frame, &info, buffer, GST_MAP_READ));
  for (int bit = 0; bit < N_BITS; bit++)
    number |= (((const guint16 *) frame.data[0])[190 * 720 + 108 + bit * BIT_SAMPLES] > 400) << bit;
  gst_video_frame_unmap (&frame);
  return number;
}

static void
note_frame (Player *player, GstPad *pad, GstBuffer *buffer)
{
  g_autoptr (GstEvent) event = gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  Shown shown = { GST_BUFFER_PTS (buffer), 0, 0, read_number (buffer, caps) };
  const GstSegment *segment;
  GstClockTime ends[2];

  gst_event_parse_segment (event, &segment);
  g_assert_true (gst_segment_clip (segment, GST_FORMAT_TIME, shown.time,
                                   shown.time + GST_BUFFER_DURATION (buffer), &ends[0], &ends[1]));
  shown.shown_from =
      gst_segment_to_running_time (segment, GST_FORMAT_TIME, ends[segment->rate < 0]);
  shown.shown_until =
      gst_segment_to_running_time (segment, GST_FORMAT_TIME, ends[segment->rate > 0]);
  g_array_append_val (player->shown, shown);
}

static GstPadProbeReturn
watch (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  Player *player = data;

  if (info->type & GST_PAD_PROBE_TYPE_BUFFER)
    note_frame (player, pad, info->data);
  else if (GST_EVENT_TYPE (info->data) == GST_EVENT_FLUSH_STOP)
    g_array_set_size (player->shown, 0);
  return GST_PAD_PROBE_OK;
}

static void
compress_as_flac (const char *path)
{
  g_autofree char *compressed = g_strconcat (path, ".flac", NULL);
  g_autoptr (GstElement) pipeline = gst_object_ref_sink (gst_parse_launch (
      "filesrc name=in blocksize=65536 ! rawaudioparse num-channels=1 pcm-format=u8 "
      "sample-rate=13500 ! audioconvert dithering=none ! audio/x-raw, format=S8 ! "
      "flacenc quality=0 ! filesink name=out",
      NULL));

  gst_child_proxy_set (GST_CHILD_PROXY (pipeline), "in::location", path, "out::location",
                       compressed, NULL);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  gst_message_unref (gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (pipeline), GST_CLOCK_TIME_NONE,
                                                 GST_MESSAGE_EOS | GST_MESSAGE_ERROR));
  gst_element_set_state (pipeline, GST_STATE_NULL);
  g_assert_cmpint (g_rename (compressed, path), ==, 0);
}

Player *
player_new (const char *description, double lead_in)
{
  g_autoptr (GByteArray) tape = make_tape ();
  const gsize cut = (gsize) llround (lead_in * TAPE_RATE / 50);
  Player *player = g_new0 (Player, 1);
  g_autoptr (GError) error = NULL;
  g_autofree char *uri = NULL;

  player->folder = g_dir_make_tmp (NULL, NULL);
  player->path = g_build_filename (player->folder, "tape", NULL);
  player->shown = g_array_new (FALSE, FALSE, sizeof (Shown));
  g_assert_true (g_file_set_contents_full (player->path, (const char *) tape->data + cut,
                                           (gssize) (tape->len - cut), 0, 0600, NULL));
  if (strstr (description, "flacdec"))
    compress_as_flac (player->path);
  player->pipeline = gst_object_ref_sink (gst_parse_launch (description, &error));
  g_assert_no_error (error);
  if (g_str_has_prefix (description, "playbin")) {
    uri = gst_filename_to_uri (player->path, NULL);
    player->sink = gst_object_ref_sink (gst_element_factory_make ("fakesink", NULL));
    g_object_set (player->pipeline, "uri", uri, "video-sink", player->sink, NULL);
  } else {
    player->sink = gst_bin_get_by_name (GST_BIN (player->pipeline), "sink");
    gst_child_proxy_set (GST_CHILD_PROXY (player->pipeline), "file::location", player->path, NULL);
  }
  gst_pad_add_probe (player->sink->sinkpads->data,
                     GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_FLUSH, watch, player,
                     NULL);
  return player;
}

void
player_free (Player *player)
{
  gst_element_set_state (player->pipeline, GST_STATE_NULL);
  gst_object_unref (player->sink);
  gst_object_unref (player->pipeline);
  g_array_unref (player->shown);
  (void) g_unlink (player->path);
  (void) g_rmdir (player->folder);
  g_free (player->path);
  g_free (player->folder);
  g_free (player);
}

static void
fail_if_error (GstMessage *message)
{
  if (message && GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    g_error ("%s", gst_structure_to_string (gst_message_get_structure (message)));
}

static GstMessage *
await (Player *player, GstMessageType types)
{
  GstMessage *message = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (player->pipeline),
                                                    60 * GST_SECOND, types | GST_MESSAGE_ERROR);

  g_assert_nonnull (message);
  fail_if_error (message);
  return message;
}

void
player_assert_no_error (Player *player)
{
  fail_if_error (gst_bus_pop_filtered (GST_ELEMENT_BUS (player->pipeline), GST_MESSAGE_ERROR));
}

void
player_preroll (Player *player)
{
  GstStateChangeReturn result;

  gst_element_set_state (player->pipeline, GST_STATE_PAUSED);
  result = gst_element_get_state (player->pipeline, NULL, NULL, 60 * GST_SECOND);
  if (result == GST_STATE_CHANGE_FAILURE)
    player_assert_no_error (player); /* which says why */
  g_assert_cmpint (result, ==, GST_STATE_CHANGE_SUCCESS);
}

GstMessage *
player_run (Player *player)
{
  gst_element_set_state (player->pipeline, GST_STATE_PLAYING);
  return await (player, GST_MESSAGE_EOS | GST_MESSAGE_SEGMENT_DONE);
}

void
player_play (Player *player, double rate, GstSeekFlags flags, double start, double stop)
{
  if (rate != 0)
    g_assert_true (gst_element_seek (player->pipeline, rate, GST_FORMAT_TIME, flags,
                                     GST_SEEK_TYPE_SET, llround (start * PAL_FRAME),
                                     GST_SEEK_TYPE_SET,
                                     stop < 0 ? -1 : llround (stop * PAL_FRAME)));
  gst_message_unref (player_run (player));
}

void
player_assert_shown (const Player *player, int first, int last, int step)
{
  g_autoptr (GString) wanted = g_string_new (NULL), shown = g_string_new (NULL);

  for (int number = first; step > 0 ? number <= last : number >= last; number += step)
    g_string_append_printf (wanted, "%d ", number);
  for (guint i = 0; i < player->shown->len; i++)
    g_string_append_printf (shown, "%d ", player_shown (player, i).number);
  g_assert_cmpstr (shown->str, ==, wanted->str);
}
