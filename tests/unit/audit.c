/* cxtool's audit on made-up tapes: longer ones, and more damaged ones, than can be decoded here. */
#include "quality/audit.h"

#include "common/report.h"

#include <gst/video/video.h>
#include <math.h>

#define RATE 25
#define SIZE 64
#define N_SAMPLES 96 /* of sound, in a frame */

static GString *notes;

void
log_note (Log *log, GstClockTime time, const char *format, ...)
{
  g_autofree char *text = NULL;
  va_list arguments;

  va_start (arguments, format);
  text = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  g_string_append_printf (notes, TIME_FORMAT " %s\n", TIME_PARTS (time), text);
}

void
console_result (const char *format, ...)
{
  g_string_append (notes, "summary\n");
}

typedef struct {
  double snr, clipped, dropout_lines;
  gboolean has_pixels; /* they are then noise, which is the worst for a thumbnail's size */
  gboolean is_blank;
} Frame;

static GstBuffer *
new_noise (void)
{
  const gsize size = (gsize) SIZE * SIZE * 2;
  guint8 *codes = g_malloc (size);

  for (gsize i = 0; i < size; i++)
    codes[i] = (guint8) g_random_int_range (16, 236);
  return gst_buffer_new_wrapped (codes, size);
}

static void
put_frame (Audit *audit, Frame frame)
{
  static GstStaticCaps yuy2 = GST_STATIC_CAPS ("video/x-raw, format=YUY2, width=64, height=64");
  g_autoptr (GstCaps) caps = gst_static_caps_get (&yuy2);
  g_autoptr (GstBuffer) buffer = frame.has_pixels ? new_noise () : gst_buffer_new ();
  g_autoptr (GstStructure) field = gst_structure_new (
      "cx-field", "signal", G_TYPE_BOOLEAN, TRUE, "snr", G_TYPE_DOUBLE, frame.snr, "clipped-high",
      G_TYPE_DOUBLE, frame.clipped, "dropout-lines", G_TYPE_DOUBLE, frame.dropout_lines, NULL);
  g_autoptr (GstSample) sample = NULL;

  gst_structure_set (
      gst_custom_meta_get_structure (gst_buffer_add_custom_meta (buffer, "GstCxQualityMeta")),
      "first", GST_TYPE_STRUCTURE, field, NULL);
  if (frame.is_blank)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_GAP);
  sample = gst_sample_new (buffer, caps, NULL, NULL);
  audit_put_frame (audit, sample);
}

/* A sine in each channel, which the converter may clip. */
static void
put_sound (Audit *audit, int track, double left, double right)
{
  gint32 samples[2 * N_SAMPLES];

  for (int i = 0; i < 2 * N_SAMPLES; i++)
    samples[i] = (gint32) (G_MAXINT32 *
                           CLAMP ((i % 2 ? right : left) * sin (G_PI * (i - i % 2) / 48), -1, 1));
  audit_put_sound (audit, track, samples, N_SAMPLES, 2);
}

static JsonObject *
event_at (JsonObject *described, guint index)
{
  return json_array_get_object_element (report_get_list (described, "events"), index);
}

/* As "KIND FIRST-END " for each. */
static char *
list_events (JsonObject *described)
{
  GString *text = g_string_new (NULL);

  for (guint i = 0; i < json_array_get_length (report_get_list (described, "events")); i++)
    g_string_append_printf (text, "%s %d-%d ", report_get_text (event_at (described, i), "kind"),
                            (int) report_get_int (event_at (described, i), "first-frame", -1),
                            (int) report_get_int (event_at (described, i), "end-frame", -1));
  return g_string_free (text, FALSE);
}

static double
figure_of (JsonObject *described, const char *figure, const char *which)
{
  return json_object_get_double_member (
      report_get_object (report_get_object (described, "figures"), figure), which);
}

static gboolean
is_in (int frame, int first, int end)
{
  return frame >= first && frame < end;
}

#define TAPE_FRAMES 1000
#define TAPE_EVENTS                                                                                \
  "clipped 100-130 dropped 200-203 no-signal 300-450 sound-clipped 460-461 "                       \
  "sound-silent 500-640 dropouts 600-601 sound-2-one-sided 700-800 noisy 900-1000 "

/* Too short for an event are the lead-in, the noise at 50 and the silence at 830. The silence
 * without a signal is none either, nor are the torn fields on both sides of it. */
static void
play (Audit *audit, int first, int end)
{
  for (int i = first; i < end; i++) {
    const gboolean is_silent = is_in (i, 300, 450) || is_in (i, 500, 640) || is_in (i, 830, 930);
    const double level = is_silent ? 0.0003 : i == 460 ? 1.2 : 0.5;

    if (is_in (i, 200, 203))
      audit_put_frame (audit, NULL);
    else
      put_frame (audit, (Frame){ .snr = i == 50 || i >= 900 ? 20 : 40,
                                 .clipped = is_in (i, 100, 130) ? 0.12 : 0,
                                 .dropout_lines = i == 299 || i == 450 || i == 600 ? 30 : 0,
                                 .has_pixels = i % 100 < 30,
                                 .is_blank = i < 3 || is_in (i, 300, 450) });
    put_sound (audit, 0, level, level);
    put_sound (audit, 1, 0.1, is_in (i, 700, 800) ? 0 : 0.1);
  }
}

static JsonObject *
describe_part (int first, int end)
{
  g_autoptr (Audit) audit = audit_new (RATE, 1, NULL);
  g_autoptr (JsonObject) described = NULL;
  g_autoptr (JsonNode) read = NULL;
  g_autofree char *text = NULL;

  play (audit, first, end);
  described = audit_describe (audit);
  text = report_to_text (described, FALSE);
  read = json_from_string (text, NULL);
  return json_node_dup_object (read);
}

static void
assert_tape (Audit *audit)
{
  g_autoptr (JsonObject) described = audit_describe (audit);
  g_autofree char *events = list_events (described);

  g_assert_cmpstr (events, ==, TAPE_EVENTS);
  g_assert_cmpint (report_get_int (described, "frames", 0), ==, TAPE_FRAMES);
  g_assert_cmpstr (report_get_text (event_at (described, 0), "text"), ==,
                   "clipped from 0:00:04.000 to 0:00:05.200 (12 % of the samples)");
  g_assert_nonnull (report_get_text (event_at (described, 0), "picture"));
  g_assert_cmpfloat_with_epsilon (figure_of (described, "snr", "mean"), 40 - 20 * 101 / 844.0, 0.1);
  g_assert_cmpfloat_with_epsilon (figure_of (described, "sound-2-level", "mean"), -23, 0.06);
  g_assert_cmpfloat_with_epsilon (figure_of (described, "sound-2-peak", "high"), -20, 0.06);
}

static void
test_one_run (void)
{
  g_autoptr (Audit) audit = audit_new (RATE, 1, (Log *) notes);
  g_autoptr (JsonObject) entry = json_object_new ();

  for (int i = 0; i < TAPE_FRAMES; i += 125) {
    json_object_unref (audit_describe (audit));
    play (audit, i, i + 125);
  }
  audit_conclude (audit, "tape", entry);
  assert_tape (audit);
  g_assert_cmpuint (json_array_get_length (report_list (entry, "attention")), ==, 8);
  g_assert_true (g_str_has_prefix (notes->str, "0:00:04.000 clipped from here (12 % of the"));
  g_assert_nonnull (strstr (notes->str, "0:00:05.200 clipped until here, for 1.200 s\n"));
  g_assert_true (g_str_has_prefix (strstr (notes->str, " dropouts") - 11, "0:00:24.000"));
  g_assert_null (strstr (notes->str, "signal"));
  g_assert_null (strstr (notes->str, "dropped"));
}

/* Neither half of the silence is long enough alone. */
static void
test_parts (void)
{
  static const int borders[] = { 0, 101, 115, 310, 570, 750, 901, TAPE_FRAMES };
  g_autoptr (Audit) joined = audit_new (RATE, 1, NULL), resumed = audit_new (RATE, 1, NULL);
  g_autoptr (JsonObject) start = describe_part (0, 570);

  for (gsize i = 0; i + 1 < G_N_ELEMENTS (borders); i++) {
    g_autoptr (JsonObject) part = describe_part (borders[i], borders[i + 1]);

    audit_append (joined, part);
  }
  assert_tape (joined);
  audit_append (resumed, start);
  play (resumed, 570, TAPE_FRAMES);
  assert_tape (resumed);
}

/* Six hours, with a burst of dropouts every 108 seconds and a minute of clipping. */
static void
test_six_hours (void)
{
  const int rate = g_test_thorough () ? 60 : 1, n_frames = 6 * 3600 * rate;
  g_autoptr (Audit) audit = audit_new (rate, 1, (Log *) g_string_truncate (notes, 0));
  g_autoptr (JsonObject) described = NULL;
  g_autofree char *text = NULL, *events = NULL, *clipping = NULL;
  gint64 n_bursts = 0, longest = 0;

  for (int i = 0; i < n_frames; i++) {
    const gboolean is_burst = i % (108 * rate) == 7;

    put_frame (audit, (Frame){ .snr = g_random_double_range (35, 45),
                               .clipped = is_in (i, 9000 * rate, 9060 * rate) ? 0.1 : 0,
                               .dropout_lines = is_burst ? 5 : 0,
                               .has_pixels = is_burst });
  }
  described = audit_describe (audit);
  for (guint i = 0; i < json_array_get_length (report_get_list (described, "events")); i++) {
    JsonObject *event = event_at (described, i);

    if (g_str_equal (report_get_text (event, "kind"), "dropouts")) {
      g_assert_nonnull (report_get_text (event, "picture"));
      n_bursts += report_get_int (event, "times", 0);
    }
    longest = MAX (longest, report_get_int (event, "end-frame", 0) -
                                report_get_int (event, "first-frame", 0));
  }
  events = list_events (described);
  clipping = g_strdup_printf ("clipped %d-%d ", 9000 * rate, 9060 * rate);
  text = report_to_text (described, FALSE);
  g_test_message ("%zu bytes", strlen (text));
  g_assert_cmpint (n_bursts, ==, 200);
  g_assert_cmpint (longest, <, (gint64) 600 * rate);
  g_assert_nonnull (strstr (events, clipping));
  g_assert_cmpuint (json_array_get_length (report_get_list (described, "events")), <=, 100);
  g_assert_cmpuint (json_array_get_length (report_get_list (described, "thumbnails")), >=, 24);
  g_assert_cmpuint (strlen (text), <, 1600000);
  g_assert_cmpuint (notes->len, <, 4000);
}

static JsonNode *
new_junk (void)
{
  static const char *const values[] = {
    "null",        "-1", "0", "9223372036854775807", "1e308",     "\"\"",
    "[1,null,[]]", "{}", "7", "\",nan,1e99,,x\"",    "4000000000"
  };

  return json_from_string (values[g_random_int_range (0, G_N_ELEMENTS (values))], NULL);
}

/* Replaces a few members, at any depth. */
static void
damage (JsonNode *root)
{
  g_autoptr (GPtrArray) nodes = g_ptr_array_new ();

  g_ptr_array_add (nodes, root);
  for (guint i = 0; i < nodes->len; i++) {
    JsonNode *node = nodes->pdata[i];
    JsonArray *list = JSON_NODE_HOLDS_ARRAY (node) ? json_node_get_array (node) : NULL;
    JsonObject *object = JSON_NODE_HOLDS_OBJECT (node) ? json_node_get_object (node) : NULL;
    g_autoptr (GList) names = object ? json_object_get_members (object) : NULL;

    for (guint k = 0; list && k < json_array_get_length (list); k++)
      g_ptr_array_add (nodes, json_array_get_element (list, k));
    if (list)
      json_array_add_element (list, new_junk ());
    for (const GList *name = names; name; name = name->next) {
      if (g_random_int_range (0, 12) == 0)
        json_object_set_member (object, name->data, new_junk ());
      else
        g_ptr_array_add (nodes, json_object_get_member (object, name->data));
    }
  }
}

/* What follows a damaged description is still measured, and the result is still JSON. */
static void
test_damaged_descriptions (void)
{
  g_autoptr (JsonObject) intact = describe_part (0, TAPE_FRAMES);
  g_autofree char *text = report_to_text (intact, FALSE);

  for (int round = 0; round < (g_test_thorough () ? 3000 : 60); round++) {
    g_autoptr (JsonNode) copy = json_from_string (text, NULL), result = NULL;
    g_autoptr (Audit) audit = audit_new (RATE, 1, NULL);
    g_autoptr (JsonObject) described = NULL;
    g_autofree char *written = NULL;

    damage (copy);
    audit_append (audit, NULL);
    audit_append (audit, json_node_get_object (copy));
    audit_append (audit, json_node_get_object (copy));
    put_frame (audit, (Frame){ .snr = 40, .dropout_lines = 77 });
    described = audit_describe (audit);
    written = report_to_text (described, FALSE);
    result = json_from_string (written, NULL);
    g_assert_nonnull (result);
    g_assert_cmpfloat (figure_of (described, "dropout-lines", "high"), >=, 77);
  }
}

int
main (int argc, char **argv)
{
  static const char *tags[] = { NULL };

  g_test_init (&argc, &argv, NULL);
  gst_init (NULL, NULL);
  gst_meta_register_custom ("GstCxQualityMeta", tags, NULL, NULL, NULL);
  g_random_set_seed (1);
  notes = g_string_new (NULL);
  g_test_add_func ("/audit/one-run", test_one_run);
  g_test_add_func ("/audit/parts", test_parts);
  g_test_add_func ("/audit/six-hours", test_six_hours);
  g_test_add_func ("/audit/damaged-descriptions", test_damaged_descriptions);
  return g_test_run ();
}
