/* cxtool's sound from a device with a clock of its own, in simulated time. */
#include "sound/drift-resampler.h"

#include <math.h>

#define SECONDS 3600
#define CLICK (G_MAXINT32 / 2)

/* A click starts each of the device's seconds. Timestamps are late by up to 15 ms. */
static void
test_an_hour (gconstpointer data)
{
  const int rate = g_test_thorough () ? 48000 : 2000, count = rate / 50;
  const double ppm = GPOINTER_TO_INT (data), speed = 1 + ppm * 1e-6;
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  DriftResampler *resampler = drift_resampler_new (rate, 1);
  guint64 next = 0;
  double worst = 0;
  int n_clicks = 0;

  for (int i = 0; i < 50 * SECONDS; i++) {
    gint32 *samples = g_new0 (gint32, count);
    g_autoptr (GstBuffer) in = gst_buffer_new_wrapped (samples, count * sizeof *samples);
    g_autoptr (GstBuffer) out = NULL;
    GstMapInfo map;

    samples[0] = i % 50 == 0 ? CLICK : 0;
    out = drift_resampler_convert (
        resampler, in,
        llround ((i / 50.0 / speed + g_rand_double_range (random, 0, 0.015)) * GST_SECOND));
    g_assert_true (i == 0 || GST_BUFFER_OFFSET (out) == next);
    gst_buffer_map (out, &map, GST_MAP_READ);
    next = GST_BUFFER_OFFSET (out);
    for (gsize at = 0; at < map.size / sizeof *samples; at++, next++) {
      if (((gint32 *) map.data)[at] > CLICK / 2 && (double) next / rate > n_clicks - 0.5)
        worst = fmax (worst, fabs ((double) next / rate - n_clicks++ / speed));
    }
    gst_buffer_unmap (out, &map);
  }
  g_test_message ("worst error %.1f ms", 1000 * worst);
  g_assert_cmpint (n_clicks, ==, SECONDS);
  g_assert_cmpfloat (worst, <, 1001 / 60000.0);
  g_assert_cmpfloat_with_epsilon (drift_resampler_ppm (resampler), ppm, 15);
  drift_resampler_free (resampler);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  gst_init (NULL, NULL);
  g_test_add_data_func ("/drift-resampler/100-ppm-fast", GINT_TO_POINTER (100), test_an_hour);
  g_test_add_data_func ("/drift-resampler/100-ppm-slow", GINT_TO_POINTER (-100), test_an_hour);
  return g_test_run ();
}
