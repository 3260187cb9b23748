/* cxtool's sound from a capture with a clock of its own, in simulated time. */
#include "sound/clock-follower.h"

#include <math.h>

#define FIELD (1.001 / 60)
#define N_FRAMES 108000 /* an hour */

/* The clock also wanders with the room's warmth. */
static double
ahead_at (double time, double ppm)
{
  return ppm * 1e-6 * (time + 20 * sin (time / 300));
}

/* The tape has a gap of a minute, and every five minutes a splice, at which the picture's sync
 * jumps against the drum and is brought back within two seconds. A tenth of the switches are
 * missed. */
static void
test_an_hour (gconstpointer data)
{
  const double ppm = GPOINTER_TO_INT (data);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  ClockFollower *follower = clock_follower_new ();
  double worst = 0, error = 0;

  for (int n = 0; n < N_FRAMES; n++) {
    const double drum = 2 * FIELD * n, since_splice = fmod (drum + 100, 300);
    const FollowedFrame frame = { drum + 0.7 * FIELD * MAX (1 - since_splice / 2, 0), FIELD,
                                  .is_filler = drum > 1000 && drum < 1060 };

    for (int head = 0; head < 2 && !frame.is_filler; head++) {
      const double time = drum + (head + 0.37) * FIELD;

      if (g_rand_double (random) > 0.1)
        clock_follower_add_switch (follower, time + ahead_at (time, ppm) + head * 60e-6 +
                                                 g_rand_double_range (random, -20e-6, 20e-6));
    }
    error = clock_follower_follow (follower, &frame) - ahead_at (frame.time, ppm);
    worst = MAX (worst, fabs (error));
  }
  g_test_message ("At worst %.2f ms off, and %.2f ms at the end", 1e3 * worst, 1e3 * error);
  g_assert_cmpfloat (worst, <, 0.002);
  g_assert_cmpfloat_with_epsilon (clock_follower_drift (follower) * 1e6, ppm, 1);
  clock_follower_free (follower);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_data_func ("/clock-follower/one-clock", GINT_TO_POINTER (0), test_an_hour);
  g_test_add_data_func ("/clock-follower/100-ppm-fast", GINT_TO_POINTER (100), test_an_hour);
  g_test_add_data_func ("/clock-follower/100-ppm-slow", GINT_TO_POINTER (-100), test_an_hour);
  return g_test_run ();
}
