/* A capture as a player drives it: loops, trick modes, late frames, forks, and playbin. */
#include "player.h"

#include <gst/video/video.h>
#include <math.h>

#define TAPE "filesrc name=file ! "
#define SINK " ! fakesink name=sink"
#define DECODE TAPE "cxsignalparse ! cxdecode name=decode"
#define FLUSH GST_SEEK_FLAG_FLUSH
#define LAST (TAPE_FRAMES - 1)

static const char *const routes[][2] = {
  { "pull", DECODE SINK },
  { "push", "filesrc name=file blocksize=65536 ! queue ! cxsignalparse ! cxdecode" SINK },
  { "flac", TAPE "flacparse ! flacdec ! cxsignalparse ! cxdecode" SINK },
  { "two-stages", TAPE "cxsignalparse ! cxtbc ! queue ! cxcomb" SINK },
  { "playbin", "playbin flags=video+native-video" },
  { "playbin3", "playbin3 flags=video+native-video" },
};

static Player *
prerolled (const char *description)
{
  Player *player = player_new (description, 0);

  player_preroll (player);
  return player;
}

static void
assert_no_pause (const Player *player)
{
  g_assert_cmpuint (player_shown (player, 0).shown_from, <, GST_MSECOND / 10);
  for (guint i = 1; i < player->shown->len; i++)
    g_assert_cmpint (llabs (GST_CLOCK_DIFF (player_shown (player, i - 1).shown_until,
                                            player_shown (player, i).shown_from)),
                     <, GST_MSECOND / 10);
}

static void
test_loop_is_seamless (gconstpointer route)
{
  g_autoptr (Player) player = prerolled (route);

  for (int turn = 0; turn < 3; turn++) {
    g_autoptr (GstMessage) done = NULL;
    gint64 position;

    g_assert_true (gst_element_seek (
        player->pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_SEGMENT | (turn == 0 ? FLUSH : 0),
        GST_SEEK_TYPE_SET, 10 * PAL_FRAME, GST_SEEK_TYPE_SET, 20 * PAL_FRAME));
    done = player_run (player);
    gst_message_parse_segment_done (done, NULL, &position);
    g_assert_cmpint (position, ==, 20 * PAL_FRAME);
  }
  player_play (player, 1, 0, 10, 20);
  g_assert_cmpuint (player->shown->len, ==, 40);
  for (guint i = 0; i < 40; i++)
    g_assert_cmpint (player_shown (player, i).number, ==, 10 + i % 10);
  assert_no_pause (player);
}

static void
test_reverse (gconstpointer route)
{
  g_autoptr (Player) player = prerolled (route);

  player_play (player, -1, FLUSH, 0, -1);
  player_assert_shown (player, LAST, 0, -1);
  assert_no_pause (player);
  player_play (player, -0.5, FLUSH, 20.5, 50);
  player_assert_shown (player, 49, 20, -1);
  assert_no_pause (player);
  player_play (player, 1, FLUSH, 70, -1);
  player_assert_shown (player, 70, LAST, 1);
}

static void
test_trick_modes (gconstpointer route)
{
  g_autoptr (Player) player = prerolled (route);

  player_play (player, 4, FLUSH | GST_SEEK_FLAG_TRICKMODE, 0, -1);
  player_assert_shown (player, 0, LAST, 4);
  player_play (player, 12, FLUSH | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS, 2, -1);
  player_assert_shown (player, 2, LAST, 25);
  player_play (player, -12, FLUSH | GST_SEEK_FLAG_TRICKMODE, 0, 78);
  player_assert_shown (player, 77, 0, -25);
  /* Unasked, and on the way to anything but a display, a high rate keeps every frame. */
  player_play (player, 12, FLUSH, 60, -1);
  player_assert_shown (player, 60, LAST, 1);
}

static guint64
count_fields (Player *player)
{
  g_autoptr (GstElement) decoder = gst_bin_get_by_name (GST_BIN (player->pipeline), "decode");
  g_autoptr (GstStructure) stats = NULL;
  guint64 count = 0;

  g_object_get (decoder, "stats", &stats, NULL);
  gst_structure_get_uint64 (stats, "fields", &count);
  return count;
}

static void
test_fast_forward_to_a_display_skips_the_signal (void)
{
  g_autoptr (Player) player = prerolled (DECODE " n-threads=1" SINK " qos=true");
  const guint64 before = count_fields (player);

  player_play (player, 24, FLUSH, 0, -1);
  player_assert_shown (player, 0, LAST, 50);
  g_assert_cmpuint (count_fields (player) - before, <, 25);
}

/* However the capture starts, a frame has the number of its place in the output. */
static void
test_frames_are_counted (void)
{
  static const double lead_ins[] = { 0, 0.4, 1.3 };

  for (gsize i = 0; i < G_N_ELEMENTS (lead_ins); i++) {
    g_autoptr (Player) player = player_new (DECODE SINK, lead_ins[i]);
    const int first = lead_ins[i] > 1;
    gint64 count;

    player_preroll (player);
    g_assert_true (gst_element_query_duration (player->pipeline, GST_FORMAT_DEFAULT, &count));
    g_assert_cmpint (count, ==, TAPE_FRAMES - first);
    g_assert_true (gst_element_seek (player->pipeline, 1, GST_FORMAT_DEFAULT, FLUSH,
                                     GST_SEEK_TYPE_SET, 30, GST_SEEK_TYPE_SET, 35));
    player_preroll (player);
    g_assert_true (gst_element_query_position (player->pipeline, GST_FORMAT_DEFAULT, &count));
    g_assert_cmpint (count, ==, 30);
    player_play (player, 0, 0, 0, 0);
    player_assert_shown (player, first + 30, first + 34, 1);
  }
}

static void
test_each_element_counts_its_own_output (void)
{
  static const struct {
    const char *description;
    gint64 per_second;
  } outputs[] = {
    { TAPE "cxsignalparse ! cxtbc" SINK, 50 },
    { TAPE "cxsignalparse ! cxscope" SINK, 25 },
    { TAPE "cxsignalparse ! cxvbidec" SINK, 25 },
    { DECODE " ! cxencode ! video/x-analog, rate=20000000" SINK, 20000000 },
    { TAPE "cxsignalparse ! cxsifdec ! audio/x-raw, rate=48000" SINK, 48000 },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (outputs); i++) {
    g_autoptr (Player) player = prerolled (outputs[i].description);
    gint64 value;

    g_assert_true (gst_element_query_duration (player->pipeline, GST_FORMAT_DEFAULT, &value));
    g_assert_cmpint (value, ==, outputs[i].per_second * TAPE_FRAMES / 25);
    g_assert_true (gst_element_seek_simple (player->pipeline, GST_FORMAT_DEFAULT, FLUSH,
                                            2 * outputs[i].per_second));
    player_preroll (player);
    g_assert_true (gst_element_query_position (player->pipeline, GST_FORMAT_TIME, &value));
    g_assert_cmpint (llabs (value - 2 * GST_SECOND), <, 10 * GST_USECOND);
  }
}

static gboolean
seek_without_stop (Player *player, int frame)
{
  return gst_element_seek (player->pipeline, 1, GST_FORMAT_TIME, FLUSH, GST_SEEK_TYPE_SET,
                           frame * PAL_FRAME, GST_SEEK_TYPE_NONE, 0);
}

static void
test_a_stop_lasts_until_the_next (void)
{
  g_autoptr (Player) player = prerolled (DECODE SINK);

  player_play (player, 1, FLUSH, 10, 20);
  g_assert_true (seek_without_stop (player, 15));
  player_play (player, 0, 0, 0, 0);
  player_assert_shown (player, 15, 19, 1);

  g_assert_true (gst_element_seek (player->pipeline, 1, GST_FORMAT_TIME, FLUSH, GST_SEEK_TYPE_END,
                                   -10 * PAL_FRAME, GST_SEEK_TYPE_END, 0));
  g_assert_true (seek_without_stop (player, 75));
  player_play (player, 0, 0, 0, 0);
  player_assert_shown (player, 75, LAST, 1);

  /* A refused seek leaves nothing behind. */
  player_play (player, 1, FLUSH, 60, 65);
  g_assert_false (seek_without_stop (player, 70));
  g_assert_true (seek_without_stop (player, 62));
  player_play (player, 0, 0, 0, 0);
  player_assert_shown (player, 62, 64, 1);
}

static void
test_rate_changes_at_once (void)
{
  g_autoptr (Player) player = prerolled (DECODE SINK);
  g_autoptr (GstEvent) change = NULL;
  double ratio;

  g_assert_true (gst_element_seek (player->pipeline, 2, GST_FORMAT_TIME,
                                   GST_SEEK_FLAG_INSTANT_RATE_CHANGE, GST_SEEK_TYPE_NONE, 0,
                                   GST_SEEK_TYPE_NONE, 0));
  change =
      gst_pad_get_sticky_event (player->sink->sinkpads->data, GST_EVENT_INSTANT_RATE_CHANGE, 0);
  gst_event_parse_instant_rate_change (change, &ratio, NULL);
  g_assert_cmpfloat (ratio, ==, 2);
}

/* The sink says that its first frame was a second late. */
static Player *
play_late (const char *description)
{
  Player *player = prerolled (description);

  gst_pad_push_event (player->sink->sinkpads->data,
                      gst_event_new_qos (GST_QOS_TYPE_UNDERFLOW, 2, GST_SECOND, 0));
  gst_element_set_state (player->pipeline, GST_STATE_PLAYING);
  return player;
}

static void
test_late_frames_are_skipped (gconstpointer description)
{
  g_autoptr (Player) player = play_late (description);
  guint64 n_dropped = 0;

  for (gboolean is_over = FALSE; !is_over;) {
    g_autoptr (GstMessage) message =
        gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (player->pipeline), GST_CLOCK_TIME_NONE,
                                    GST_MESSAGE_QOS | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

    is_over = GST_MESSAGE_TYPE (message) != GST_MESSAGE_QOS;
    if (!is_over)
      gst_message_parse_qos_stats (message, NULL, NULL, &n_dropped);
  }
  g_assert_cmpuint (player_shown (player, 1).time, >=, 2 * GST_SECOND);
  g_assert_cmpuint (player->shown->len, >=, 30);
  g_assert_cmpuint (player->shown->len + n_dropped, ==, TAPE_FRAMES);
}

static void
test_late_frames_are_kept (gconstpointer description)
{
  g_autoptr (Player) player = play_late (description);

  player_play (player, 0, 0, 0, 0);
  player_assert_shown (player, 0, LAST, 1);
}

/* The other branch has a queue of the default size, whose sink waits for ours. */
static void
test_tee_starts (gconstpointer head)
{
  g_autofree char *description = g_strconcat (
      head, " ! tee name=t ! queue ! fakesink t. ! queue ! cxdecode comb=3d" SINK, NULL);
  g_autoptr (Player) player = prerolled (description);

  g_assert_cmpint (player_shown (player, 0).number, ==, 0);
  player_play (player, 1, FLUSH, 77, -1);
  player_assert_shown (player, 77, LAST, 1);
}

static void
test_branches_stay_in_step (void)
{
  g_autoptr (Player) player = prerolled (TAPE "cxsignalparse ! tee name=t ! queue" SINK
                                              " t. ! queue ! cxdecode ! fakesink");

  player_play (player, 1, FLUSH, 50, 60);
  g_assert_cmpuint (player_shown (player, 0).time, ==, 50 * PAL_FRAME);
  g_assert_cmpuint (player_shown (player, 0).shown_from, ==, 0);
  g_assert_false (gst_element_seek (player->pipeline, -1, GST_FORMAT_TIME, FLUSH, GST_SEEK_TYPE_SET,
                                    0, GST_SEEK_TYPE_SET, GST_SECOND));
}

/* Holds the thread that plugs the element, just after it has started it. */
static void
dawdle (GstBus *bus, GstMessage *message)
{
  GstState state;

  gst_message_parse_state_changed (message, NULL, &state, NULL);
  if (state == GST_STATE_PAUSED &&
      g_str_has_prefix (GST_MESSAGE_SRC_NAME (message), "cxcapturedec"))
    g_usleep (g_test_rand_int_range (0, 20000));
}

static void
test_playbin_opens_every_time (gconstpointer description)
{
  g_autoptr (Player) player = player_new (description, 0);
  GstBus *bus = GST_ELEMENT_BUS (player->pipeline);

  gst_bus_enable_sync_message_emission (bus);
  g_signal_connect (bus, "sync-message::state-changed", G_CALLBACK (dawdle), NULL);
  for (int i = 0; i < (g_test_thorough () ? 600 : 200); i++) {
    player_preroll (player);
    gst_element_set_state (player->pipeline, GST_STATE_NULL);
  }
  g_assert_cmpuint (player->shown->len, >=, 200);
}

static void
count_call (int *count)
{
  g_atomic_int_inc (count);
}

static void
set_up_element (GstElement *playbin, GstElement *element, GstElement **plugged)
{
  if (!g_str_has_prefix (GST_OBJECT_NAME (element), "cxcapturedec"))
    return;
  *plugged = element;
  g_object_set (element, "square-pixels", TRUE, "rate", TAPE_RATE + 100, NULL);
}

static void
test_playbin_has_tags_and_properties (void)
{
  g_autoptr (Player) player = player_new ("playbin flags=video+native-video", 0);
  g_autoptr (GstTagList) tags = NULL;
  g_autoptr (GstCaps) caps = NULL;
  g_autofree char *codec = NULL;
  GstElement *plugged = NULL;
  int width, n_notices = 0;
  double noise_reduction;
  gboolean has_signal;
  guint bitrate;

  g_signal_connect (player->pipeline, "element-setup", G_CALLBACK (set_up_element), &plugged);
  player_preroll (player);
  caps = gst_pad_get_current_caps (player->sink->sinkpads->data);
  gst_structure_get_int (gst_caps_get_structure (caps, 0), "width", &width);
  g_assert_cmpint (width, ==, 768);

  g_signal_emit_by_name (player->pipeline, "get-video-tags", 0, &tags);
  g_assert_true (gst_tag_list_get_string (tags, GST_TAG_VIDEO_CODEC, &codec));
  g_assert_cmpstr (codec, ==, "PAL composite signal, u8 at 13500100 samples a second");
  g_assert_true (gst_tag_list_get_uint (tags, GST_TAG_BITRATE, &bitrate));
  g_assert_cmpuint (bitrate, ==, 108000800);

  g_signal_connect_swapped (plugged, "notify::noise-reduction", G_CALLBACK (count_call),
                            &n_notices);
  g_assert_true (gst_preset_load_preset (GST_PRESET (plugged), "vhs"));
  g_object_get (plugged, "noise-reduction", &noise_reduction, "signal", &has_signal, NULL);
  g_assert_true (noise_reduction > 0 && has_signal && n_notices > 0);
}

/* Runs are started from another thread, which a stop or a new seek must not trip over. */
static void
test_runs_can_be_interrupted (gconstpointer route)
{
  static const double rates[] = { -1, -30, 30, 1 };
  g_autoptr (Player) player = prerolled (route);

  for (int i = 0; i < (g_test_thorough () ? 600 : 40); i++) {
    g_assert_true (gst_element_seek (player->pipeline, rates[g_test_rand_int_range (0, 4)],
                                     GST_FORMAT_TIME, FLUSH | GST_SEEK_FLAG_TRICKMODE,
                                     GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, -1));
    gst_element_set_state (player->pipeline, GST_STATE_PLAYING);
    g_usleep (g_test_rand_int_range (0, 15000));
    if (g_test_rand_bit ()) {
      /* Unlike NULL, this keeps what is on the bus. */
      gst_element_set_state (player->pipeline, GST_STATE_READY);
      player_assert_no_error (player);
      gst_element_set_state (player->pipeline, GST_STATE_NULL);
      player_preroll (player);
    }
  }
  player_preroll (player);
  g_assert_true (
      gst_element_seek_simple (player->pipeline, GST_FORMAT_TIME, FLUSH, 70 * PAL_FRAME));
  player_preroll (player);
  gst_bus_set_flushing (GST_ELEMENT_BUS (player->pipeline), TRUE);
  gst_bus_set_flushing (GST_ELEMENT_BUS (player->pipeline), FALSE);
  player_play (player, 0, 0, 0, 0);
  player_assert_shown (player, 70, LAST, 1);
}

static void
add (const char *name, const char *variant, const char *description, GTestDataFunc test)
{
  g_autofree char *path = g_strdup_printf ("/playback/%s/%s", name, variant);

  g_test_add_data_func (path, description, test);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  gst_init (NULL, NULL);
  for (gsize i = 0; i < G_N_ELEMENTS (routes); i++) {
    add ("loop-is-seamless", routes[i][0], routes[i][1], test_loop_is_seamless);
    add ("reverse", routes[i][0], routes[i][1], test_reverse);
    add ("trick-modes", routes[i][0], routes[i][1], test_trick_modes);
    if (g_str_has_prefix (routes[i][0], "playbin"))
      add ("opens-every-time", routes[i][0], routes[i][1], test_playbin_opens_every_time);
    else
      add ("runs-can-be-interrupted", routes[i][0], routes[i][1], test_runs_can_be_interrupted);
  }
  add ("late-frames-are-skipped", "decoder", DECODE SINK " qos=true", test_late_frames_are_skipped);
  add ("late-frames-are-skipped", "scope", TAPE "cxsignalparse ! cxscope" SINK " qos=true",
       test_late_frames_are_skipped);
  add ("late-frames-are-kept", "if-asked", DECODE " qos=false" SINK " qos=true",
       test_late_frames_are_kept);
  add ("late-frames-are-kept", "for-an-application",
       DECODE " ! tee name=t ! queue ! fakesink t. ! queue" SINK " qos=true",
       test_late_frames_are_kept);
  add ("late-frames-are-kept", "for-a-file",
       DECODE " ! tee name=t ! queue ! filesink location=/dev/null qos=true t. ! queue" SINK
              " qos=true",
       test_late_frames_are_kept);
  add ("tee-starts", "floats", DECODE " ! cxencode ! video/x-analog, format=f32le, rate=28636363",
       test_tee_starts);
  add ("tee-starts", "small-buffers", TAPE "queue ! cxsignalparse", test_tee_starts);
  g_test_add_func ("/playback/fast-forward-to-a-display-skips-the-signal",
                   test_fast_forward_to_a_display_skips_the_signal);
  g_test_add_func ("/playback/frames-are-counted", test_frames_are_counted);
  g_test_add_func ("/playback/each-element-counts-its-own-output",
                   test_each_element_counts_its_own_output);
  g_test_add_func ("/playback/a-stop-lasts-until-the-next", test_a_stop_lasts_until_the_next);
  g_test_add_func ("/playback/rate-changes-at-once", test_rate_changes_at_once);
  g_test_add_func ("/playback/branches-stay-in-step", test_branches_stay_in_step);
  g_test_add_func ("/playback/playbin-has-tags-and-properties",
                   test_playbin_has_tags_and_properties);
  return g_test_run ();
}
