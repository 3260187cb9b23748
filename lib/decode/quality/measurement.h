/* What is measured in each field. Most of it the decoder knows already; the rest is read from a few
 * rows. */
#pragma once

#include "core/choices.h"
#include "cxav/picture.h"
#include "decode/samples/field.h"

#include <math.h>

/* Those of a frame's fields, in the order of time. */
typedef struct {
  int count;
  CxavMeasurement fields[2];
} CxavMeasurements;

/* Nothing is known but whether there was a signal. */
static inline CxavMeasurement
cxav_measurement_unknown (gboolean signal)
{
  return (CxavMeasurement){ .signal = signal,
                            .missed_syncs = NAN,
                            .snr = NAN,
                            .jitter = NAN,
                            .bits = NAN,
                            .level = NAN,
                            .blanking = NAN,
                            .clipped_low = NAN,
                            .clipped_high = NAN,
                            .darkest = NAN,
                            .brightest = NAN,
                            .burst = NAN,
                            .dropouts = NAN,
                            .dropout_lines = NAN,
                            .head = NAN,
                            .rf_level = NAN,
                            .rf_flatness = NAN,
                            .cnr = NAN };
}

/* Call it before the user's gains are applied. `concealment` is what the field has had. */
CxavMeasurement cxav_measure_field (const CxavField *field, CxavConcealment concealment);
