/* Follows how a card's raw samples fill its converter while they are recorded. */
#pragma once

#include <gst/gst.h>

typedef struct LevelMeter LevelMeter;

/* All are parts of the converter's range, but the last, which is a part of the samples. */
typedef struct {
  double level;  /* from the lowest sample to the highest */
  double offset; /* of their mean from the middle */
  double clipped;
} Levels;

/* The highest bytes of the lowest and the highest sample. Without samples, `low` is above `high`.
 */
typedef struct {
  guint8 low, high;
} Swing;

/* Reads what reaches the sink. Free it after that has stopped. */
LevelMeter *level_meter_new (GstElement *sink);
void level_meter_free (LevelMeter *meter);

/* Of the latest quarter of a second, and of all so far. */
Levels level_meter_read (LevelMeter *meter);
Levels level_meter_read_all (LevelMeter *meter);

/* The swings along the latest whole period, of those that follow each other from `start`. */
void level_meter_read_envelope (LevelMeter *meter, GstClockTime start, GstClockTime period,
                                Swing *swings, int count);

/* Whether more is clipped than the odd spike. */
gboolean levels_are_clipped (const Levels *levels);
