#include "sound/clock-follower.h"

#include <math.h>

#define JITTER 100e-6      /* less than this is no drift */
#define STEADY_STEP 300e-6 /* of the phase */
#define MAX_ERROR 1.5e-3   /* a larger one is a splice, until it has lasted */
#define STALE_FIELDS 4.5   /* the age of a switch that still tells the phase */
#define LOCK_FRAMES 4
#define SPLICE_FRAMES 30
#define GAIN 0.25
#define MIN_BASE 0.5 /* the drift is measured over at least this */

#define MIN_GAP 0.2
#define EDGE_FIELDS 2.5   /* the picture's edges are known to a frame */
#define LENGTH_FIELDS 4.0 /* by which two gaps may differ */

typedef struct {
  double start, end;
} Gap;

struct ClockFollower {
  GArray *switches; /* that are still ahead */
  double latest;    /* the switch before those */
  GArray *gaps;     /* of the sound */
  double lost;      /* when the carrier was, or NAN while it is there */

  double time;        /* of the last frame, or NAN */
  double blank_since; /* of the picture, or NAN */
  double ahead, drift;

  gboolean is_locked;
  double phase;      /* of the switches against the frames */
  double last_error; /* of the phase, when it was last not steady */
  int n_steady, n_outliers;
  double base_time, base_ahead; /* from which the drift is measured */
};

ClockFollower *
clock_follower_new (void)
{
  ClockFollower *follower = g_new0 (ClockFollower, 1);

  follower->switches = g_array_new (FALSE, FALSE, sizeof (double));
  follower->gaps = g_array_new (FALSE, FALSE, sizeof (Gap));
  follower->latest = -INFINITY;
  follower->time = follower->blank_since = NAN;
  return follower;
}

void
clock_follower_free (ClockFollower *follower)
{
  g_array_unref (follower->switches);
  g_array_unref (follower->gaps);
  g_free (follower);
}

void
clock_follower_add_switch (ClockFollower *follower, double time)
{
  g_array_append_val (follower->switches, time);
}

void
clock_follower_add_carrier (ClockFollower *follower, gboolean is_found, double time)
{
  const Gap gap = { follower->lost, time };

  if (is_found && gap.end - gap.start >= MIN_GAP)
    g_array_append_val (follower->gaps, gap);
  follower->lost = is_found ? NAN : time;
}

gboolean
clock_follower_ends_gap (const ClockFollower *follower, const FollowedFrame *frame)
{
  return !frame->is_filler && frame->time - follower->blank_since >= MIN_GAP;
}

double
clock_follower_match_gap (ClockFollower *follower, const FollowedFrame *frame,
                          gboolean trusts_lead_in)
{
  const double lead = frame->lead + follower->ahead, near = EDGE_FIELDS * frame->field_length;
  const gboolean is_lead_in = follower->blank_since < MIN_GAP;
  double best = INFINITY;

  for (guint i = 0; i < follower->gaps->len; i++) {
    const Gap gap = g_array_index (follower->gaps, Gap, i);
    const double early = gap.start - follower->blank_since - lead,
                 late = gap.end - frame->time - lead;
    const double offset = is_lead_in ? late : (early + late) / 2;

    if (fabs (late) < near || (!is_lead_in && fabs (early) < near))
      return 0;
    if (is_lead_in ? trusts_lead_in && gap.start == 0
                   : gap.start > 0 && fabs (early - late) < LENGTH_FIELDS * frame->field_length)
      best = fabs (offset) < fabs (best) ? offset : best;
  }
  if (fabs (best) > CLOCK_FOLLOWER_REACH)
    return 0;
  follower->is_locked = FALSE;
  follower->n_steady = 0;
  return best;
}

/* Forgets what lies before `now`, but for the latest switch and the gaps within reach. */
static void
pass (ClockFollower *follower, double now)
{
  guint count = 0;

  while (count < follower->switches->len && g_array_index (follower->switches, double, count) < now)
    follower->latest = g_array_index (follower->switches, double, count++);
  if (count > 0)
    g_array_remove_range (follower->switches, 0, count);
  if (follower->gaps->len > 0 &&
      g_array_index (follower->gaps, Gap, 0).end < now - 2 * CLOCK_FOLLOWER_REACH)
    g_array_remove_index (follower->gaps, 0);
}

static void
measure_drift (ClockFollower *follower, double ahead)
{
  const double base = follower->time - follower->base_time, run = ahead - follower->base_ahead;

  if (base >= MIN_BASE)
    follower->drift = fabs (run) < JITTER ? 0 : run / base;
}

/* At a splice the picture's sync jumps against the drum, until the servo has brought it back. */
static void
correct (ClockFollower *follower, double error, double field_length)
{
  const gboolean is_steady =
      fabs (remainder (error - follower->last_error, field_length)) < STEADY_STEP;

  if (!is_steady || !follower->is_locked)
    follower->last_error = error;
  follower->n_steady = is_steady ? follower->n_steady + 1 : 0;
  follower->n_outliers = fabs (error) > MAX_ERROR ? follower->n_outliers + 1 : 0;
  if (!follower->is_locked) {
    follower->is_locked = follower->n_steady >= LOCK_FRAMES;
    follower->phase += follower->is_locked ? error : 0;
    follower->base_time = follower->time;
    follower->base_ahead = follower->ahead;
  } else if (follower->n_outliers == 0) {
    measure_drift (follower, follower->ahead + error);
    follower->ahead += GAIN * error;
  } else if (MIN (follower->n_outliers, follower->n_steady) >= SPLICE_FRAMES) {
    follower->ahead += error;
    follower->base_ahead += error;
  }
}

double
clock_follower_follow (ClockFollower *follower, const FollowedFrame *frame)
{
  double now;

  if (!isnan (follower->time))
    follower->ahead += follower->drift * CLAMP (frame->time - follower->time, 0, 1);
  follower->time = frame->time;
  follower->blank_since = frame->is_filler ? fmin (follower->blank_since, frame->time) : NAN;
  now = frame->time + frame->lead + follower->ahead;
  pass (follower, now);
  if (!frame->is_filler && fabs (now - follower->latest) < STALE_FIELDS * frame->field_length)
    correct (follower, remainder (follower->latest - now - follower->phase, frame->field_length),
             frame->field_length);
  return follower->ahead;
}

double
clock_follower_drift (const ClockFollower *follower)
{
  return follower->drift;
}
