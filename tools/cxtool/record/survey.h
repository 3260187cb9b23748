/* Levels and timing of video/x-analog, as the converter saw them. */
#pragma once

#include "decode/samples/rf-report.h"

#include <gst/gst.h>

#define SURVEY_ENVELOPE_PARTS 32

/* Means over a head's fields, in the units of CxavRfReport. */
typedef struct {
  int n_fields;
  double level, cnr_db, loss_db;
  double envelope[SURVEY_ENVELOPE_PARTS];
} SurveyHead;

/* Levels are parts of the converter's range; for floats, their own values. */
typedef struct {
  guint64 n_samples;
  double lowest, highest;
  double clipped_low, clipped_high; /* parts of the samples */

  int n_interlaced, n_progressive; /* fields */
  int n_pictures;                  /* fields; the rest is known only if there are any */
  double sync_tip, blanking, white;
  double jitter; /* seconds, rms, from line to line */
  double wander; /* seconds, peak to peak within a field */
  double speed;  /* 1 if the lines have their nominal rate */

  /* RF has these in place of the levels of sync, blanking and white. A disc has one head. */
  gboolean is_rf, is_disc, has_8_bits;
  SurveyHead heads[2];
  double spectrum[CXAV_RF_SPECTRUM_BINS];
} SurveyResult;

typedef struct Survey Survey;

Survey *survey_new (void);
void survey_free (Survey *survey);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Survey, survey_free)

/* Ignores any other kind of sample. */
void survey_put (Survey *survey, GstSample *sample);

/* Call once, at the end. */
SurveyResult survey_conclude (Survey *survey);
