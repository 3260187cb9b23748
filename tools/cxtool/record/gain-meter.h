/* Measures a card's raw samples for the automatic gain, where they have no sync to go by. */
#pragma once

#include <gst/gst.h>

#define GAIN_METER_CODES 256

/* Start with all zeros but the first. */
typedef struct {
  gboolean is_for_hifi; /* any carrier counts as RF, and not only a picture's */
  GstClockTime rf_time; /* of the buffers that were RF */
  double rf_middle_sum, rf_peak;
  int n_rf_buffers;
  guint64 counts[GAIN_METER_CODES]; /* of all samples */
} GainMeter;

/* Levels are parts of the ADC's range. Blank tape and dropouts have no share in those of RF. */
typedef struct {
  double rf_middle;
  double rf_peak; /* from the middle, in the strongest buffer, and without the odd spike */
  gboolean is_noise;
} GainReading;

void gain_meter_put (GainMeter *meter, GstSample *sample);
GainReading gain_meter_read (const GainMeter *meter);
