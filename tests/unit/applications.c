/* The card's elements inside an application: failures, races, changes while playing, discovery. */
#include "live.h"

#include <gst/audio/streamvolume.h>
#include <gst/video/video.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define DEVICE "virtual,speed=4,wait=60"
#define PATIENCE (120 * GST_SECOND)
#define SPLITTER "splitmuxsink max-size-time=1 muxer-factory=matroskamux "

static GstMessage *
wait_for (Live *live, GstMessageType types)
{
  GstMessage *message =
      gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (live->pipeline), PATIENCE, types);

  g_assert_nonnull (message);
  return message;
}

static GstCaps *
current_caps (Live *live)
{
  return gst_pad_get_current_caps (live->source->srcpads->data);
}

static gboolean
uses_software (Live *live)
{
  g_autoptr (GstStructure) stats = NULL;

  g_object_get (live->source, "stats", &stats, NULL);
  return g_str_equal (gst_structure_get_string (stats, "decoder"), "software");
}

static void
assert_no_warning (Live *live)
{
  g_autoptr (GstMessage) message = gst_bus_pop_filtered (GST_ELEMENT_BUS (live->pipeline),
                                                         GST_MESSAGE_WARNING | GST_MESSAGE_ERROR);

  g_assert_cmpstr (message ? gst_structure_to_string (gst_message_get_structure (message)) : NULL,
                   ==, NULL);
}

static GstPadProbeReturn
note_eos (GstPad *pad, GstPadProbeInfo *info, gpointer n_ended)
{
  if (GST_EVENT_TYPE (info->data) == GST_EVENT_EOS)
    g_atomic_int_inc ((int *) n_ended);
  return GST_PAD_PROBE_OK;
}

static GstBusSyncReply
check_error (GstBus *bus, GstMessage *message, gpointer n_ended)
{
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    g_assert_cmpint (g_atomic_int_get ((int *) n_ended), ==, 2);
  return GST_BUS_PASS;
}

/* Beside the card's branch there is one that would never end by itself. */
static void
test_the_error_comes_between_the_sinks_and_the_pipelines_eos (gconstpointer element)
{
  g_autofree char *head = g_strdup_printf (
      "audiotestsrc is-live=true ! fakesink name=other %s name=source device=" DEVICE
      ",fault=vanish@0.15 ! queue ! identity sleep-time=2000 ! queue",
      (const char *) element);

  for (int round = 0; round < 5; round++) {
    g_autoptr (Live) live = live_new (head);
    g_autoptr (GstElement) other = gst_bin_get_by_name (GST_BIN (live->pipeline), "other");
    g_autoptr (GstMessage) last = NULL;
    int n_ended = 0;

    g_object_set (live->sink, "drop", TRUE, "wait-on-eos", FALSE, NULL);
    for (int i = 0; i < 2; i++)
      gst_pad_add_probe ((i ? other : live->sink)->sinkpads->data,
                         GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_eos, &n_ended, NULL);
    gst_bus_set_sync_handler (GST_ELEMENT_BUS (live->pipeline), check_error, &n_ended, NULL);
    gst_element_set_state (live->pipeline, GST_STATE_PLAYING);
    last = wait_for (live, GST_MESSAGE_ERROR | GST_MESSAGE_EOS);
    g_assert_cmpint (GST_MESSAGE_TYPE (last), ==, GST_MESSAGE_ERROR);
    g_assert_true (GST_MESSAGE_SRC (last) == GST_OBJECT (live->source));
    gst_element_set_state (live->pipeline, GST_STATE_NULL);
  }
}

typedef struct {
  int fd;
  struct stat status;
} File;

static GstBusSyncReply
measure_file_at_error (GstBus *bus, GstMessage *message, gpointer data)
{
  File *file = data;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
    g_assert_cmpint (fstat (file->fd, &file->status), ==, 0);
  return GST_BUS_PASS;
}

/* filesink writes the last of its buffer at the EOS, and drops it if it is stopped just then. */
static void
test_the_file_is_written_before_the_error (void)
{
  File file = { .fd = memfd_create ("recording", 0) };
  g_autofree char *head = g_strdup_printf (
      "cxvideosrc name=source norm=NTSC device=" DEVICE ",fault=vanish@0.3 ! "
      "video/x-raw,format=GRAY8,width=48,height=16 ! filesink location=/proc/self/fd/%d "
      "fakesrc num-buffers=0",
      file.fd);
  g_autoptr (Live) live = live_new (head);

  gst_bus_set_sync_handler (GST_ELEMENT_BUS (live->pipeline), measure_file_at_error, &file, NULL);
  gst_element_set_state (live->pipeline, GST_STATE_PLAYING);
  live_expect (live, GST_MESSAGE_ERROR, "is gone");
  g_assert_cmpint (file.status.st_size, >, 0);
  g_assert_cmpint (file.status.st_size, ==, live_count (live, "delivered") * 48 * 16);
  close (file.fd);
}

/* Counts what comes before the first error or EOS, which must be the source's error. */
static int
count_closed_files (Live *live)
{
  for (int n_closed = 0;;) {
    g_autoptr (GstMessage) message =
        wait_for (live, GST_MESSAGE_ELEMENT | GST_MESSAGE_ERROR | GST_MESSAGE_EOS);

    if (GST_MESSAGE_TYPE (message) != GST_MESSAGE_ELEMENT) {
      g_assert_cmpint (GST_MESSAGE_TYPE (message), ==, GST_MESSAGE_ERROR);
      g_assert_true (GST_MESSAGE_SRC (message) == GST_OBJECT (live->source));
      return n_closed;
    }
    n_closed += gst_message_has_name (message, "splitmuxsink-fragment-closed");
  }
}

/* Each frame gets a file, so the last file is begun only after the EOS. A plain sink and a bin
 * beside it have ended before the failure. */
static void
test_the_error_follows_the_last_file (gconstpointer splitter)
{
  g_autofree char *head =
      g_strdup_printf ("cxvideosrc name=source norm=NTSC device=" DEVICE ",fault=vanish@0.3 ! "
                       "video/x-raw,format=I420,width=64,height=48 ! jpegenc ! %s "
                       "videotestsrc num-buffers=1 ! fakevideosink fakesrc num-buffers=0",
                       (const char *) splitter);

  for (int round = 0; round < 3; round++) {
    g_autoptr (Live) live = live_new (head);
    int n_closed;

    gst_element_set_state (live->pipeline, GST_STATE_PLAYING);
    n_closed = count_closed_files (live);
    g_assert_cmpint (n_closed, >, 2);
    g_assert_cmpint (n_closed, ==, live_count (live, "delivered"));
  }
}

static void
test_a_mixer_starts_at_the_pictures_size (gconstpointer between)
{
  g_autofree char *head = g_strconcat ("cxvideosrc name=source norm=NTSC device=" DEVICE " ! ",
                                       between, "compositor", NULL);

  for (int round = 0; round < 15; round++) {
    g_autoptr (Live) live = live_play (head);
    g_autoptr (GstSample) first =
        gst_app_sink_try_pull_sample (GST_APP_SINK (live->sink), PATIENCE);
    GstVideoInfo info;

    g_assert_true (gst_video_info_from_caps (&info, gst_sample_get_caps (first)));
    g_assert_cmpint (info.height, ==, 480);
  }
}

/* Detection gives a silent card eight seconds of the card's own time. */
static void
test_detection_is_interrupted (gconstpointer at_start)
{
  g_autoptr (Live) live = live_new (
      at_start ? "cxvbisrc device=virtual,fault=late@0 ! fakesink "
                 "cxvideosrc name=source device=virtual,fault=late@0"
               : "cxvideosrc name=source norm=NTSC device=virtual,wait=60,fault=late@0.2");
  g_autoptr (GstClock) clock = NULL;
  GstClockTime start;

  gst_element_set_state (live->pipeline, GST_STATE_READY);
  clock = gst_element_provide_clock (live->source);
  start = gst_clock_get_time (clock);
  g_object_set (live->sink, "drop", TRUE, NULL);
  g_assert_cmpint (gst_element_set_state (live->pipeline, GST_STATE_PLAYING), !=,
                   GST_STATE_CHANGE_FAILURE);
  live_wait_for_time (clock, start + GST_SECOND / 2);
  g_object_set (live->source, "norm", 0, NULL);
  live_wait_for_time (clock, start + GST_SECOND);
  gst_element_set_state (live->pipeline, GST_STATE_READY);
  g_assert_cmpuint (gst_clock_get_time (clock) - start, <, 6 * GST_SECOND);
}

/* The frame after the next break, and two more. */
static GstBuffer *
pull_after_restart (Live *live)
{
  for (int i = 0;; i++) {
    g_autoptr (GstBuffer) frame = live_pull (live);

    g_assert_cmpint (i, <, 100);
    if (GST_BUFFER_IS_DISCONT (frame))
      break;
  }
  live_skip (live, 2);
  return live_pull (live);
}

/* Of a YUY2 frame: the first row below the colour bars, of which the second is yellow. */
static int
find_end_of_bars (GstBuffer *frame)
{
  guint8 luma = 162;
  int row = 200;

  for (; ABS (luma - 162) < 20; row++)
    gst_buffer_extract (frame, (row * 720 + 135) * (gsize) 2, &luma, 1);
  return row - 1;
}

static void
test_a_change_of_decoder_keeps_the_form (gconstpointer setting)
{
  g_autoptr (Live) live = live_play ("cxvideosrc name=source device=" DEVICE);
  g_auto (GStrv) pair = g_strsplit (setting, "=", 2);
  g_autoptr (GstBuffer) before = live_pull (live), after = NULL;
  g_autoptr (GstCaps) caps = current_caps (live), later = NULL;

  g_assert_false (uses_software (live));
  gst_util_set_object_arg (G_OBJECT (live->source), pair[0], pair[1]);
  after = pull_after_restart (live);
  later = current_caps (live);
  assert_no_warning (live);
  g_assert_true (uses_software (live));
  g_assert_true (gst_caps_is_equal (caps, later));
  g_assert_true (GST_BUFFER_FLAG_IS_SET (after, GST_VIDEO_BUFFER_FLAG_TFF));
  /* A row higher or lower, and the fields would have changed places. */
  g_assert_cmpint (find_end_of_bars (after), ==, find_end_of_bars (before));
}

static void
test_software_stays_when_its_reason_goes (void)
{
  g_autoptr (Live) live = live_play ("cxvideosrc name=source comb=3d device=" DEVICE);
  g_autoptr (GstCaps) caps = NULL, later = NULL;

  live_skip (live, 1);
  caps = current_caps (live);
  gst_util_set_object_arg (G_OBJECT (live->source), "comb", "auto");
  gst_buffer_unref (pull_after_restart (live));
  assert_no_warning (live);
  gst_util_set_object_arg (G_OBJECT (live->source), "decoder", "hardware");
  live_expect (live, GST_MESSAGE_WARNING, "Stop the source");
  live_skip (live, 3);
  later = current_caps (live);
  g_assert_true (gst_caps_is_equal (caps, later));

  gst_element_set_state (live->pipeline, GST_STATE_READY);
  gst_element_set_state (live->pipeline, GST_STATE_PLAYING);
  live_skip (live, 1);
  g_assert_false (uses_software (live));
}

static void
test_a_restart_is_no_slow_pipeline (void)
{
  static const char *const changes[][2] = { { "crop-left", "16" },
                                            { "input", "1" },
                                            { "input", "0" } };
  g_autoptr (Live) live = live_play ("cxvbisrc device=" DEVICE " ! fakesink "
                                     "cxvideosrc name=source device=" DEVICE);

  live_skip (live, 2);
  for (gsize i = 0; i < G_N_ELEMENTS (changes); i++) {
    gst_util_set_object_arg (G_OBJECT (live->source), changes[i][0], changes[i][1]);
    gst_buffer_unref (pull_after_restart (live));
    assert_no_warning (live);
  }
  g_assert_cmpuint (live_count (live, "lost"), >, 0);
}

static void
test_a_preset_applies_whole_or_not_at_all (gconstpointer decoder)
{
  g_autofree char *head =
      g_strconcat ("cxvideosrc name=source device=" DEVICE " decoder=", decoder, NULL);
  g_autoptr (Live) live = live_play (head);
  const gboolean can = g_str_equal (decoder, "auto");
  double noise, bandwidth, transients;
  int scan;

  live_skip (live, 1);
  g_assert_cmpint (gst_preset_load_preset (GST_PRESET (live->source), "vhs"), ==, can);
  live_skip (live, 10);
  g_object_get (live->source, "noise-reduction", &noise, "chroma-bandwidth", &bandwidth,
                "color-transients", &transients, "scan", &scan, NULL);
  g_assert_cmpfloat (noise, ==, can * 0.02);
  g_assert_cmpfloat (bandwidth, ==, can * 0.7);
  g_assert_cmpfloat (transients, ==, can * 0.3);
  g_assert_cmpint (scan != 0, ==, can);
  g_assert_cmpint (uses_software (live), ==, can);
}

static void
test_the_card_and_its_inputs_are_named (gconstpointer factory)
{
  g_autoptr (GstElement) source = gst_object_ref_sink (gst_element_factory_make (factory, NULL));
  g_autofree char *closed = NULL, *name = NULL;
  g_auto (GStrv) inputs = NULL, product = NULL;

  g_object_set (source, "device", "virtual", NULL);
  g_object_get (source, "device-name", &closed, NULL);
  gst_element_set_state (source, GST_STATE_READY);
  g_object_get (source, "device-name", &name, "inputs", &inputs, "product-data", &product, NULL);
  gst_element_set_state (source, GST_STATE_NULL);
  g_assert_null (closed);
  g_assert_cmpstr (name, ==, "CX25800 (the virtual card)");
  g_assert_cmpstr (g_environ_getenv (product, "SN"), ==, "0001");
  g_assert_cmpstrv (
      inputs, ((const char *[]){ "composite0", "composite1", "composite2", "composite3", NULL }));
}

static void
test_playbin_finds_the_sinks_volume (void)
{
  g_autoptr (GstElement) sink =
      gst_object_ref_sink (gst_element_factory_make ("cxaudiosink", NULL));

  gst_stream_volume_set_volume (GST_STREAM_VOLUME (sink), GST_STREAM_VOLUME_FORMAT_DB, 20);
  gst_stream_volume_set_mute (GST_STREAM_VOLUME (sink), TRUE);
  g_assert_cmpfloat (
      gst_stream_volume_get_volume (GST_STREAM_VOLUME (sink), GST_STREAM_VOLUME_FORMAT_LINEAR), ==,
      10);
  g_assert_true (gst_stream_volume_get_mute (GST_STREAM_VOLUME (sink)));
}

static void
test_playbin_has_every_stream_each_time (void)
{
  g_autoptr (GstElement) player = gst_object_ref_sink (gst_parse_launch (
      "playbin uri=\"cx://" DEVICE
      "?norm=NTSC&num-buffers=3\" video-sink=fakesink text-sink=fakesink audio-sink=fakesink",
      NULL));

  for (int round = 0; round < 15; round++) {
    g_autoptr (GstMessage) last = NULL;
    int n_video, n_audio, n_text;

    gst_element_set_state (player, GST_STATE_PLAYING);
    last = gst_bus_timed_pop_filtered (GST_ELEMENT_BUS (player), PATIENCE,
                                       GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    g_assert_nonnull (last);
    g_assert_cmpint (GST_MESSAGE_TYPE (last), ==, GST_MESSAGE_EOS);
    g_object_get (player, "n-video", &n_video, "n-audio", &n_audio, "n-text", &n_text, NULL);
    g_assert_true (n_video == 1 && n_audio == 1 && n_text == 1);
    gst_element_set_state (player, GST_STATE_NULL);
  }
}

static void
add_cases (const char *name, const char *const *cases, GTestDataFunc test)
{
  for (; *cases; cases++) {
    g_autofree char *path = g_strdup_printf ("/applications/%s/%s", name, *cases);

    g_test_add_data_func (g_strdelimit (path, " ", '-'), *cases, test);
  }
}

#define CASES(...) ((const char *const[]){ __VA_ARGS__, NULL })

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  gst_init (NULL, NULL);
  add_cases (
      "ending",
      CASES ("cxvideosrc norm=NTSC", "cxvbisrc norm=NTSC", "cxaudiosrc", "cxtssrc", "cxrawsrc"),
      test_the_error_comes_between_the_sinks_and_the_pipelines_eos);
  g_test_add_func ("/applications/ending/file", test_the_file_is_written_before_the_error);
  g_test_add_data_func ("/applications/ending/split/plain", SPLITTER "sink=fakesink",
                        test_the_error_follows_the_last_file);
  g_test_add_data_func ("/applications/ending/split/in-a-bin", "( " SPLITTER "sink=fakesink )",
                        test_the_error_follows_the_last_file);
  g_test_add_data_func ("/applications/ending/split/async",
                        SPLITTER "async-finalize=true sink-factory=fakesink",
                        test_the_error_follows_the_last_file);
  g_test_add_data_func ("/applications/mixer/direct", "", test_a_mixer_starts_at_the_pictures_size);
  g_test_add_data_func ("/applications/mixer/queued", "queue ! ",
                        test_a_mixer_starts_at_the_pictures_size);
  g_test_add_data_func ("/applications/detection/at-start", "", test_detection_is_interrupted);
  g_test_add_data_func ("/applications/detection/playing", NULL, test_detection_is_interrupted);
  add_cases (
      "form",
      CASES ("comb=3d", "noise-reduction=0.02", "low-latency=true", "gain=16", "decoder=software"),
      test_a_change_of_decoder_keeps_the_form);
  g_test_add_func ("/applications/form/software-stays", test_software_stays_when_its_reason_goes);
  g_test_add_func ("/applications/restart", test_a_restart_is_no_slow_pipeline);
  add_cases ("preset", CASES ("auto", "hardware"), test_a_preset_applies_whole_or_not_at_all);
  add_cases ("names", CASES ("cxvideosrc", "cxvbisrc", "cxrawsrc"),
             test_the_card_and_its_inputs_are_named);
  g_test_add_func ("/applications/volume", test_playbin_finds_the_sinks_volume);
  g_test_add_func ("/applications/playbin", test_playbin_has_every_stream_each_time);
  return g_test_run ();
}
