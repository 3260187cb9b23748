/* The measurements reach programs: in the public picture, and as a meta. test_quality.py checks
 * their values against signals that are computed apart from the library. */
#include "red-signal.h"

#include <cxav/cxav.h>
#include <gst/app/app.h>
#include <gst/audio/audio.h>
#include <math.h>

#define N_FIELDS 8
#define CLIPPED_FIELD 5
#define CAPTURE "appsrc name=in caps=video/x-analog,format=u8,rate=28636363,layout=composite ! "
#define SINK " ! appsink name=out sync=false"
#define CARD "device=virtual,speed=4,wait=20 num-buffers=4"

/* In one field, the picture reaches the top of the range. */
static GBytes *
new_signal (void)
{
  GByteArray *signal = test_signal_new (CXAV_NORM_PAL, CXAV_SAMPLE_U8, TEST_RATE, N_FIELDS);
  const gsize size = signal->len / N_FIELDS;
  guint8 *field = signal->data + CLIPPED_FIELD * size, top = 0;

  for (gsize i = 0; i < size; i++)
    top = MAX (top, field[i]);
  for (gsize i = 0; i < size; i++)
    field[i] = field[i] > top - 20 ? 255 : field[i];
  return g_byte_array_free_to_bytes (signal);
}

static void
test_picture (void)
{
  g_autoptr (GBytes) signal = new_signal ();
  g_autoptr (CxavDecoder) decoder = cxav_decoder_new ("u8", TEST_RATE, "PAL", NULL);
  gsize size, done = 0;
  const guint8 *bytes = g_bytes_get_data (signal, &size);
  int n_fields = 0;

  while (done < size) {
    const CxavPicture *picture;

    done += cxav_decoder_push (decoder, bytes + done, size - done);
    if (done == size)
      cxav_decoder_finish (decoder);
    while ((picture = cxav_decoder_pull (decoder))) {
      for (int i = 0; i < 2 && picture->measured[i]; i++, n_fields++) {
        g_assert_true (picture->measured[i]->signal);
        g_assert_cmpint (picture->measured[i]->clipped_high > 0.05, ==, n_fields == CLIPPED_FIELD);
        g_assert_cmpfloat_with_epsilon (picture->measured[i]->burst, 1, 0.05);
        g_assert_true (isnan (picture->measured[i]->rf_level));
      }
    }
  }
  g_assert_cmpint (n_fields, ==, N_FIELDS);
}

/* Of GstBuffer. */
static GPtrArray *
run (const char *description)
{
  g_autoptr (GstElement) pipeline = gst_parse_launch (description, NULL);
  g_autoptr (GstElement) in = gst_bin_get_by_name (GST_BIN (pipeline), "in");
  g_autoptr (GstElement) out = gst_bin_get_by_name (GST_BIN (pipeline), "out");
  GPtrArray *buffers = g_ptr_array_new_with_free_func ((GDestroyNotify) gst_buffer_unref);
  GstSample *sample;

  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  if (in) {
    g_autoptr (GBytes) signal = new_signal ();

    gst_app_src_push_buffer (GST_APP_SRC (in), gst_buffer_new_wrapped_bytes (signal));
    gst_app_src_end_of_stream (GST_APP_SRC (in));
  }
  while ((sample = gst_app_sink_try_pull_sample (GST_APP_SINK (out), 60 * GST_SECOND))) {
    g_ptr_array_add (buffers, gst_buffer_copy_deep (gst_sample_get_buffer (sample)));
    gst_sample_unref (sample);
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);
  g_assert_cmpuint (buffers->len, >, 0);
  return buffers;
}

static const GstStructure *
meta_of (GstBuffer *buffer)
{
  GstCustomMeta *meta = gst_buffer_get_custom_meta (buffer, "GstCxQualityMeta");

  g_assert_nonnull (meta);
  return gst_custom_meta_get_structure (meta);
}

/* NAN if it is not there. */
static double
number_in (const GstStructure *structure, const char *name)
{
  double number = NAN;

  gst_structure_get_double (structure, name, &number);
  return number;
}

/* Of GstStructure, which the buffers own. */
static GPtrArray *
fields_of (const GPtrArray *buffers)
{
  GPtrArray *fields = g_ptr_array_new ();

  for (guint i = 0; i < 2 * buffers->len; i++) {
    const GValue *field =
        gst_structure_get_value (meta_of (buffers->pdata[i / 2]), i % 2 ? "second" : "first");

    if (field)
      g_ptr_array_add (fields, (gpointer) gst_value_get_structure (field));
  }
  return fields;
}

static void
test_decoder (gconstpointer description)
{
  g_autoptr (GPtrArray) buffers = run (description), fields = fields_of (buffers);

  g_assert_cmpuint (fields->len, ==, N_FIELDS);
  for (guint i = 0; i < fields->len; i++) {
    g_assert_cmpint (number_in (fields->pdata[i], "clipped-high") > 0.05, ==, i == CLIPPED_FIELD);
    g_assert_cmpfloat (number_in (fields->pdata[i], "bits"), ==, 8);
    g_assert_false (gst_structure_has_field (fields->pdata[i], "rf-level"));
  }
}

static void
test_card (gconstpointer decoder)
{
  g_autofree char *description = g_strconcat ("cxvideosrc " CARD " decoder=", decoder, SINK, NULL);
  g_autoptr (GPtrArray) buffers = run (description), fields = fields_of (buffers);
  const GstStructure *last = fields->pdata[fields->len - 1];
  gboolean signal = FALSE;

  g_assert_cmpuint (fields->len, ==, 8);
  gst_structure_get_boolean (last, "signal", &signal);
  g_assert_true (signal);
  if (g_str_equal (decoder, "software"))
    g_assert_cmpfloat (number_in (last, "snr"), >, 35);
  else
    g_assert_cmpint (gst_structure_n_fields (last), ==, 1);
}

/* The first channel is the louder, if one is. */
static void
test_sound (gconstpointer description)
{
  g_autoptr (GPtrArray) buffers = run (description);
  GstBuffer *last = buffers->pdata[buffers->len * 3 / 4];
  g_autofree gint16 *samples = NULL;
  double power = 0, level;
  gboolean is_silent = TRUE;
  gsize size;

  gst_buffer_extract_dup (last, 0, G_MAXINT, (gpointer *) &samples, &size);
  for (gsize i = 0; i < size / 2; i += 2)
    power += pow (samples[i] / 32768.0, 2) * 4 / (double) size;
  level = 10 * log10 (power);
  gst_structure_get_boolean (meta_of (last), "silent", &is_silent);
  g_assert_false (is_silent);
  g_assert_cmpfloat_with_epsilon (number_in (meta_of (last), "level"), level, 0.2);
  g_assert_cmpfloat (number_in (meta_of (last), "clipped"), ==, 0);
  g_assert_cmpfloat_with_epsilon (gst_buffer_get_audio_level_meta (last)->level, -level, 0.7);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  gst_init (NULL, NULL);
  g_test_add_func ("/measurements/picture", test_picture);
  g_test_add_data_func ("/measurements/cxdecode",
                        CAPTURE "cxdecode ! videoconvert ! "
                                "video/x-raw,format=NV12" SINK,
                        test_decoder);
  g_test_add_data_func ("/measurements/cxtbc", CAPTURE "cxtbc" SINK, test_decoder);
  g_test_add_data_func ("/measurements/cxcomb", CAPTURE "cxtbc ! cxcomb comb=3d" SINK,
                        test_decoder);
  g_test_add_data_func ("/measurements/chip", "hardware", test_card);
  g_test_add_data_func ("/measurements/card-in-software", "software", test_card);
  g_test_add_data_func ("/measurements/cxaudiosrc", "cxaudiosrc " CARD SINK, test_sound);
  g_test_add_data_func ("/measurements/cxsifdec",
                        "audiotestsrc num-buffers=12 volume=0.2 freq=1000 ! cxsifenc ! cxsifdec ! "
                        "audio/x-raw,format=S16LE" SINK,
                        test_sound);
  return g_test_run ();
}
