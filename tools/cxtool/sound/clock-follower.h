/* Keeps sound from another capture in step with the picture. The drum's head switches come once a
 * field in both, and so give the drift between the two clocks. Gaps in both give the offset between
 * their starts. Times are in seconds. */
#pragma once

#include <glib.h>

/* Offsets up to this are found. */
#define CLOCK_FOLLOWER_REACH 10.0

typedef struct ClockFollower ClockFollower;

ClockFollower *clock_follower_new (void);
void clock_follower_free (ClockFollower *follower);

/* These are in the sound's own time, and in order. The carrier starts as lost. */
void clock_follower_add_switch (ClockFollower *follower, double time);
void clock_follower_add_carrier (ClockFollower *follower, gboolean is_found, double time);

typedef struct {
  double time, field_length;
  gboolean is_filler;
  double lead; /* what to add to `time` for the sound's own time, apart from the drift */
} FollowedFrame;

/* Whether this frame ends a gap. If so, give the carriers up to the reach after it, and then call
 * clock_follower_match_gap(). */
gboolean clock_follower_ends_gap (const ClockFollower *follower, const FollowedFrame *frame);

/* How much to add to the lead, so that the sound's gap lies on the picture's; or 0. The blank
 * before the first picture has only one edge, and counts only with `trusts_lead_in`. */
double clock_follower_match_gap (ClockFollower *follower, const FollowedFrame *frame,
                                 gboolean trusts_lead_in);

/* Call for each frame in turn. Returns how far the sound's clock has run ahead by then. That
 * changes by less than a field from frame to frame. */
double clock_follower_follow (ClockFollower *follower, const FollowedFrame *frame);

/* By how much of itself the sound's clock is fast. */
double clock_follower_drift (const ClockFollower *follower);
