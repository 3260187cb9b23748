#include "decode/sync/line-tracker.h"

#include <math.h>
#include <string.h>

#define CONFIRMING_LINES 2
#define SEARCH_INTERVAL 8 /* lines */
#define LOST_QUALITY 0.3f
#define STEADY_QUALITY 0.8f /* three lines in a row without sync leave more */
#define STRAY_REACH_US 12
#define WIDTH_TOLERANCE_US 0.2

/* As parts of the sync's height, above its tip. */
#define DARK_LEVEL 0.6f  /* a glance under this is far below black */
#define BROAD_LEVEL 0.5f /* a half-line under this is a broad pulse */
#define MIN_DRIFT 0.2f   /* of the tip in one line; less may be noise */
#define MAX_DRIFT 0.6f   /* more means that a sync is missing */
#define TIP_JUMP 0.3f    /* the tip follows a larger change at once */

void
cxav_line_tracker_init (CxavLineTracker *tracker, const CxavSamples *samples, double rate)
{
  tracker->samples = samples;
  tracker->nominal_period = rate * CXAV_LINE_US / 1e6;
  tracker->window.sums =
      g_new (float, MAX (cxav_pulse_window_size (tracker->nominal_period),
                         cxav_line_survey_scratch_size (tracker->nominal_period)));
  cxav_line_tracker_reset (tracker);
}

void
cxav_line_tracker_clear (CxavLineTracker *tracker)
{
  g_clear_pointer (&tracker->window.sums, g_free);
}

void
cxav_line_tracker_reset (CxavLineTracker *tracker)
{
  tracker->shape = (CxavSyncShape){ .period = tracker->nominal_period, .height = 1 };
  tracker->next = (double) tracker->samples->end - CXAV_LEAD_IN_LINES * tracker->nominal_period;
  tracker->quality = 0;
  tracker->wait = 0;
  tracker->count = 0;
  tracker->n_surveyed = CXAV_SURVEY_LINES;
  memset (tracker->history, 0, sizeof tracker->history[0]);
}

static double
microsecond (const CxavLineTracker *tracker)
{
  return tracker->shape.period * (1 / CXAV_LINE_US);
}

static CxavPulse
pulse_at (CxavLineTracker *tracker, double guess)
{
  const CxavSyncShape *shape = &tracker->shape;
  const double us = microsecond (tracker);
  CxavPulse pulse, distorted;

  if (guess - us < (double) tracker->samples->first)
    return cxav_pulse_missing (guess, shape);
  cxav_window_load (&tracker->window, tracker->samples, guess - CXAV_PULSE_BEFORE * us,
                    guess + CXAV_PULSE_AFTER * us, shape->tip);
  pulse = cxav_pulse_measure (&tracker->window, guess, shape);
  if (!cxav_pulse_may_be_distorted (&tracker->window, &pulse, shape))
    return pulse;
  distorted = cxav_pulse_measure_distorted (&tracker->window, guess, shape);
  if ((distorted.kind == CXAV_PULSE_LINE || distorted.kind > pulse.kind) &&
      cxav_pulse_is_lowest (&tracker->window, tracker->samples, &distorted, shape))
    return distorted;
  return pulse;
}

static gint64
line_number (const CxavLineTracker *tracker, double start)
{
  return (gint64) fabs (start / tracker->nominal_period);
}

/* The fast path. FALSE unless the survey found an ordinary line where the flywheel expects one. */
static gboolean
take_surveyed (CxavLineTracker *tracker, CxavLine *line)
{
  CxavLineSurvey *survey = &tracker->survey;
  float tip;
  int i;

  if (tracker->n_surveyed >= CXAV_SURVEY_LINES) {
    cxav_line_survey_begin (survey, tracker->next, line_number (tracker, tracker->next),
                            &tracker->shape);
    tracker->n_surveyed = 0;
  }
  i = tracker->n_surveyed;
  tip = survey->shape.tip;
  if (i >= survey->n_measured)
    cxav_line_survey_measure (survey, tracker->samples, tracker->window.sums);
  if (i >= survey->n_measured || !survey->is_confirmed[i] ||
      MIN (survey->glances[0][i], survey->glances[1][i]) - survey->tips[i] <
          DARK_LEVEL * survey->shape.height ||
      fabs (survey->origin + survey->starts[i] - tracker->next) > microsecond (tracker) / 2)
    return FALSE;
  line->pulse = (CxavPulse){ CXAV_PULSE_LINE,       survey->origin + survey->starts[i],
                             tip + survey->tips[i], tip + survey->porches[i],
                             survey->widths[i],     FALSE };
  line->brightest = tip + MAX (survey->glances[0][i], survey->glances[1][i]);
  return TRUE;
}

/* How many of the next lines have sync in step with a line at `start`. */
static int
count_confirming_lines (CxavLineTracker *tracker, double start)
{
  int found = 0;

  for (int i = 0; i < CONFIRMING_LINES; i++) {
    CxavPulse pulse = pulse_at (tracker, start + tracker->shape.period);

    found += pulse.kind != CXAV_PULSE_MISSING;
    start = pulse.start;
  }
  return found;
}

/* The nearest confirmed line sync within half a line of the expected one. Failing that, as in
 * vertical sync, the nearest confirmed pulse of another kind. */
static gboolean
find_step (CxavLineTracker *tracker, CxavPulse *found)
{
  const int reach = (int) (CXAV_LINE_US / 2 + 1);
  const double us = microsecond (tracker);
  CxavPulse best = cxav_pulse_missing (tracker->next, &tracker->shape);

  for (int i = 2; i <= 2 * reach + 1 && best.kind != CXAV_PULSE_LINE; i++) {
    int distance = i % 2 ? -(i / 2) : i / 2;
    CxavPulse pulse = pulse_at (tracker, tracker->next + distance * us);

    /* The end of a broad pulse can pass for an uneven line sync. */
    if (pulse.kind > best.kind && !pulse.is_uneven &&
        count_confirming_lines (tracker, pulse.start) == CONFIRMING_LINES &&
        cxav_pulse_is_lowest (&tracker->window, tracker->samples, &pulse, &tracker->shape))
      best = pulse;
  }
  if (best.kind == CXAV_PULSE_MISSING)
    return FALSE;
  *found = pulse_at (tracker, best.start);
  return found->kind != CXAV_PULSE_MISSING;
}

/* Between two head switches lie too few lines to confirm a step. A flawless line sync near the
 * expected place is taken for its own line alone. */
static void
find_stray (CxavLineTracker *tracker, CxavLine *line)
{
  const CxavSyncShape *shape = &tracker->shape;
  const double us = microsecond (tracker), first = tracker->next - STRAY_REACH_US * us;

  if (first - CXAV_PULSE_BEFORE * us < (double) tracker->samples->first)
    return;
  cxav_window_load (&tracker->window, tracker->samples, first - CXAV_PULSE_BEFORE * us,
                    tracker->next + (STRAY_REACH_US + CXAV_PULSE_AFTER) * us, shape->tip);
  for (int i = 0; i <= 2 * STRAY_REACH_US && !line->is_stray; i++) {
    const CxavPulse pulse = cxav_pulse_measure (&tracker->window, first + i * us, shape);

    line->is_stray = pulse.kind == CXAV_PULSE_LINE && !pulse.is_uneven &&
                     fabsf (pulse.width - shape->width) < WIDTH_TOLERANCE_US * us;
    if (line->is_stray)
      line->pulse = pulse;
  }
}

/* Searches afresh, now and then. Returns whether the flywheel was set to a signal. */
static gboolean
acquire (CxavLineTracker *tracker, CxavLine *line)
{
  CxavSyncShape shape;
  double start, shift;

  if (tracker->wait > 0)
    return FALSE;
  tracker->wait = SEARCH_INTERVAL;
  if (!cxav_pulse_acquire (&tracker->window, tracker->samples,
                           fmax (tracker->next, (double) tracker->samples->first),
                           tracker->nominal_period, &shape, &start))
    return FALSE;
  shift = remainder (start - tracker->next, shape.period);
  /* While sync is only missing, the signal ahead may lie beyond a head switch: keep our timing. */
  if (tracker->quality == 0 ||
      fabs (shape.period - tracker->shape.period) > microsecond (tracker) / 2) {
    tracker->next += shift;
    line->step = TRUE;
  }
  tracker->shape = shape;
  tracker->quality = 1;
  return TRUE;
}

/* For a line that has no sync where it was expected. */
static void
recover (CxavLineTracker *tracker, CxavLine *line)
{
  for (int attempt = 0; attempt < 2; attempt++) {
    if (tracker->quality > 0) {
      line->pulse = pulse_at (tracker, tracker->next);
      if (line->pulse.kind != CXAV_PULSE_MISSING ||
          count_confirming_lines (tracker, tracker->next) > 0)
        return;
      if (find_step (tracker, &line->pulse)) {
        line->step = TRUE;
        return;
      }
    }
    if (!acquire (tracker, line))
      break;
  }
  line->pulse = cxav_pulse_missing (tracker->next, &tracker->shape);
}

/* The mean levels, over the sync tip, of two stretches that lie half a line apart. */
static void
read_halves (CxavLineTracker *tracker, double from, double length, float levels[CXAV_N_TOTALS])
{
  const int count = (int) (length + 0.5), half = (int) (tracker->shape.period / 2);
  const guint8 *src = cxav_samples_read (tracker->samples, cxav_floor (from + 1),
                                         half + count + CXAV_TOTALS_REACH, tracker->window.sums);

  cxav_kernels ()->totals (levels, src, tracker->samples->format,
                           (const int[CXAV_N_TOTALS]){ 0, half }, count, tracker->shape.tip);
  levels[0] /= (float) count;
  levels[1] /= (float) count;
}

/* How far the sync level rises from this line to the next. Behind a small coupling capacitor it
 * climbs all through vertical sync. */
static float
measure_drift (CxavLineTracker *tracker, const CxavPulse *pulse)
{
  const double us = microsecond (tracker);
  float levels[CXAV_N_TOTALS], drift;

  read_halves (tracker, pulse->start + tracker->shape.period / 2 + 0.5 * us, 1.4 * us, levels);
  drift = tracker->shape.tip + levels[1] - pulse->tip;
  return drift > MIN_DRIFT * tracker->shape.height && drift < MAX_DRIFT * tracker->shape.height
             ? drift
             : 0;
}

/* Samples the line's brightness, and looks for broad pulses against the line's own sync level. */
static void
inspect_halves (CxavLineTracker *tracker, CxavLine *line)
{
  CxavSyncShape *shape = &tracker->shape;
  const CxavPulse *pulse = &line->pulse;
  const double us = microsecond (tracker),
               place = cxav_glance_place (line_number (tracker, pulse->start)) * us;
  const float change = pulse->tip - shape->tip;
  const float tip = fabsf (change) > TIP_JUMP * shape->height ? change : change / 2;
  const gboolean follows_broad = cxav_line_tracker_get (tracker, tracker->count - 1)->broad[1];
  float glances[CXAV_N_TOTALS], means[CXAV_N_TOTALS], drift;

  read_halves (tracker, pulse->start + place, CXAV_GLANCE_US * us, glances);
  line->brightest = shape->tip + MAX (MAX (glances[0], glances[1]), 0);
  line->is_dark = MIN (glances[0], glances[1]) - tip < DARK_LEVEL * shape->height;
  if (!line->is_dark && !follows_broad)
    return;
  read_halves (tracker, pulse->start + 6 * us, 19 * us, means);
  drift = measure_drift (tracker, pulse);
  line->broad[0] = means[0] - tip - 0.25f * drift < BROAD_LEVEL * shape->height;
  line->broad[1] = means[1] - tip - 0.75f * drift < BROAD_LEVEL * shape->height;
  /* An unbroken vertical sync has no pulses for the tip to follow. */
  if (pulse->kind == CXAV_PULSE_MISSING && line->broad[1])
    shape->tip += drift;
}

/* A run that starts in mid-capture should come to the same state as a whole one, but rounding
 * errors can keep them a last digit apart for ever. Coarse rounding now and then joins them. */
static void
round_state (CxavLineTracker *tracker)
{
  CxavSyncShape *shape = &tracker->shape;
  const float unit = ldexpf (1, ilogbf (shape->height + 1e-12f) - 12);

  tracker->next = round (tracker->next * 4096) / 4096;
  shape->period = round (shape->period * 4096) / 4096;
  shape->width = roundf (shape->width * 256) / 256;
  shape->tip = roundf (shape->tip / unit) * unit;
  shape->height = roundf (shape->height / unit) * unit;
  tracker->n_surveyed = CXAV_SURVEY_LINES;
}

static void
follow (CxavLineTracker *tracker, const CxavLine *line)
{
  CxavSyncShape *shape = &tracker->shape;
  const CxavPulse *pulse = &line->pulse;
  gboolean found = pulse->kind != CXAV_PULSE_MISSING;
  double error = pulse->start - tracker->next, range = CXAV_SPEED_RANGE * tracker->nominal_period;

  if (line->step) {
    tracker->next = pulse->start;
  } else if (found && !line->is_stray) {
    tracker->next += 0.6 * error;
    shape->period = CLAMP (shape->period + 0.08 * error, tracker->nominal_period - range,
                           tracker->nominal_period + range);
  }
  tracker->next += shape->period;

  if (found) {
    const float change = pulse->tip - shape->tip;

    shape->tip += fabsf (change) > TIP_JUMP * shape->height ? change : 0.3f * change;
  }
  if (pulse->kind == CXAV_PULSE_LINE) {
    const float limit = (float) (shape->period * (WIDTH_TOLERANCE_US / CXAV_LINE_US));

    shape->height += 0.05f * MIN (pulse->porch - pulse->tip - shape->height, 0.3f * shape->height);
    shape->width += 0.05f * CLAMP (pulse->width - shape->width, -limit, limit);
  }
  if (tracker->quality > 0)
    tracker->quality += ((float) found - tracker->quality) / 16;
  if (tracker->quality < LOST_QUALITY || !(shape->height > 1e-12f))
    tracker->quality = 0;
  tracker->wait = MAX (tracker->wait - 1, 0);
  tracker->n_surveyed =
      line->step || tracker->quality == 0 ? CXAV_SURVEY_LINES : tracker->n_surveyed + 1;
  if (tracker->quality > 0 && line_number (tracker, tracker->next) % 256 == 0)
    round_state (tracker);
}

/* A pulse of the wrong width has a damaged edge. The intact one is nearer to where it should be. */
static void
choose_edge (const CxavLineTracker *tracker, CxavPulse *pulse)
{
  const double excess = pulse->width - tracker->shape.width, error = pulse->start - tracker->next;

  if (fabs (excess) > WIDTH_TOLERANCE_US * microsecond (tracker) &&
      fabs (error + excess) < fabs (error))
    pulse->start += excess;
}

/* The slow path. FALSE if more samples are needed. */
static gboolean
measure_line (CxavLineTracker *tracker, CxavLine *line)
{
  const CxavSamples *samples = tracker->samples;

  if (tracker->quality > 0)
    line->pulse = pulse_at (tracker, tracker->next);
  if (line->pulse.kind == CXAV_PULSE_LINE)
    choose_edge (tracker, &line->pulse);
  if (line->pulse.kind == CXAV_PULSE_MISSING) {
    if (!cxav_samples_reach (samples, fmax (tracker->next, (double) samples->first) +
                                          CXAV_ACQUIRE_REACH * tracker->nominal_period))
      return FALSE;
    recover (tracker, line);
    if (line->pulse.kind == CXAV_PULSE_MISSING && !line->step && tracker->quality > STEADY_QUALITY)
      find_stray (tracker, line);
  }
  if (tracker->quality > 0 &&
      line->pulse.start + tracker->shape.period / 8 > (double) samples->first)
    inspect_halves (tracker, line);
  return TRUE;
}

static gboolean
track_line (CxavLineTracker *tracker)
{
  const CxavSamples *samples = tracker->samples;
  CxavLine *line = &tracker->history[(guint64) tracker->count % CXAV_LINE_HISTORY];

  if (samples->end == samples->first ||
      tracker->next + tracker->shape.period / 4 > (double) samples->end ||
      !cxav_samples_reach (samples, tracker->next + 1.2 * tracker->shape.period))
    return FALSE;
  *line = (CxavLine){ .pulse.kind = CXAV_PULSE_MISSING };
  if (!(tracker->quality > 0 && take_surveyed (tracker, line)) && !measure_line (tracker, line))
    return FALSE;
  follow (tracker, line);
  line->period = (float) tracker->shape.period;
  tracker->count++;
  return TRUE;
}

gboolean
cxav_line_tracker_reach (CxavLineTracker *tracker, gint64 count)
{
  while (tracker->count < count) {
    if (!track_line (tracker))
      return FALSE;
  }
  return TRUE;
}
