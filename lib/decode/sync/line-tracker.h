/* The horizontal flywheel: cuts a waveform into lines, whether or not they have sync. */
#pragma once

#include "decode/sync/line-survey.h"

/* The field finder needs two of the longest fields at once, to confirm a new raster. */
#define CXAV_LINE_HISTORY 1024
#define CXAV_LEAD_IN_LINES 5 /* so that a field may start before the capture does */

typedef struct {
  CxavPulse pulse;   /* if missing, the flywheel's guess */
  float period;      /* the flywheel's */
  float brightest;   /* of two short stretches of the line */
  gboolean is_dark;  /* one of those lies far below the porch */
  gboolean broad[2]; /* each half-line is at sync level */
  gboolean step;     /* timing jumps between the line before and this one */
  gboolean is_stray; /* its sync is far from the flywheel, which did not follow it */
} CxavLine;

typedef struct {
  const CxavSamples *samples;
  double nominal_period;
  CxavWindow window;
  CxavLineSurvey survey;
  int n_surveyed; /* how many of the survey's lines are used up */

  CxavSyncShape shape;
  double next;   /* where the next line should start */
  float quality; /* the recent share of lines with sync; 0 when the signal is lost */
  int wait;      /* lines until the next search for a signal */

  gint64 count;
  CxavLine history[CXAV_LINE_HISTORY];
} CxavLineTracker;

void cxav_line_tracker_init (CxavLineTracker *tracker, const CxavSamples *samples, double rate);
void cxav_line_tracker_clear (CxavLineTracker *tracker);

/* Starts again, with line 0 a few lines before the first sample. */
void cxav_line_tracker_reset (CxavLineTracker *tracker);

/* Tracks until `count` lines are known. FALSE if the samples run out first. The lines do not
 * depend on how the samples arrive. */
gboolean cxav_line_tracker_reach (CxavLineTracker *tracker, gint64 count);

/* An index beyond the lines tracked so far gives the nearest of them. */
static inline const CxavLine *
cxav_line_tracker_get (const CxavLineTracker *tracker, gint64 index)
{
  index = MIN (index, tracker->count - 1);
  return &tracker->history[(guint64) MAX (index, 0) % CXAV_LINE_HISTORY];
}
