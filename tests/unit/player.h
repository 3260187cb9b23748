/* Plays a short PAL capture in a pipeline, and notes each frame that reaches its end. */
#pragma once

#include <gst/gst.h>

#define PAL_FRAME (40 * GST_MSECOND)
#define TAPE_RATE 13500000
#define TAPE_FRAMES 80

typedef struct {
  GstClockTime time;
  GstClockTime shown_from, shown_until; /* running times, within the segment */
  int number;                           /* read from the picture */
} Shown;

typedef struct {
  char *folder, *path;
  GstElement *pipeline, *sink;
  GArray *shown; /* of Shown, since the last flush */
} Player;

/* The pipeline has an element named "sink", and either a filesrc named "file" or a "uri". The
 * capture begins this many fields after the start of a frame; frames are numbered from 0. */
Player *player_new (const char *description, double lead_in);
void player_free (Player *player);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Player, player_free)

void player_preroll (Player *player);

/* Empties the bus. */
void player_assert_no_error (Player *player);

/* Plays to the end of the stream or of a segment, and returns which. An error fails the test. */
GstMessage *player_run (Player *player);

/* Seeks, if `rate` is not 0, with times counted in frames and -1 for none; then plays to the end.
 */
void player_play (Player *player, double rate, GstSeekFlags flags, double start, double stop);

/* The frames shown were these, in this order. */
void player_assert_shown (const Player *player, int first, int last, int step);

static inline Shown
player_shown (const Player *player, guint index)
{
  g_assert_cmpuint (index, <, player->shown->len);
  return g_array_index (player->shown, Shown, index);
}
