#include "decode/sync/row-timing.h"

#include "decode/sync/head-switch.h"
#include "dsp/series.h"

#include <math.h>

#define EXTRA_LINES 4        /* after the field: the last row ends at the next one's sync */
#define FIRST_PICTURE_ROW 26 /* below test signals and Macrovision */

#define END_BLANK_ROW 20
#define MIN_BLANK_ROWS 5

/* As parts of the sync's height. A porch at white is lifted by 0.7. */
#define MIN_LIFT 0.06f
#define MAX_LIFT 0.8f

G_STATIC_ASSERT (CXAV_MAX_FIELD_ROWS + EXTRA_LINES <= CXAV_MAX_SERIES);

typedef struct {
  float typical, noise;
} Statistic;

typedef struct {
  const CxavLine *line[CXAV_MAX_SERIES];
  int count;
  Statistic width, height; /* of the line syncs */
  float lift;              /* of the porch above blanking */
} Lines;

static Statistic
summarise (const float *values, int count)
{
  return (Statistic){ cxav_quantile (values, count, 0.5), cxav_noise_level (values, count) };
}

static void
gather_lines (const CxavLineTracker *tracker, const CxavSpan *span, Lines *lines)
{
  float widths[CXAV_MAX_SERIES] = { 0 }, heights[CXAV_MAX_SERIES] = { 0 };
  int n_pulses = 0;

  lines->count = (int) MIN (span->n_rows + EXTRA_LINES, tracker->count - span->first_line);
  for (int i = 0; i < lines->count; i++) {
    const CxavLine *line = cxav_line_tracker_get (tracker, span->first_line + i);

    lines->line[i] = line;
    if (line->pulse.kind == CXAV_PULSE_LINE) {
      widths[n_pulses] = line->pulse.width;
      heights[n_pulses++] = line->pulse.porch - line->pulse.tip;
    }
  }
  lines->width = summarise (widths, n_pulses);
  lines->height = summarise (heights, n_pulses);
}

static gboolean
has_usual_height (const Lines *lines, const CxavPulse *pulse)
{
  return pulse->kind == CXAV_PULSE_LINE &&
         fabsf (pulse->porch - pulse->tip - lines->height.typical) <=
             4 * lines->height.noise + 0.1f * lines->height.typical;
}

/* A pulse's width does not wobble with the tape, so its scatter is that of measuring two edges. */
static void
set_timing (const Lines *lines, CxavField *field)
{
  const double origin = lines->line[0]->pulse.start, period = lines->line[lines->count / 2]->period;
  const double tolerance = 4 * lines->width.noise + 0.1 * period / CXAV_LINE_US;
  const double sample_time = 1 / field->rate;
  CxavSeries series;
  double offsets[CXAV_MAX_SERIES];

  series.count = lines->count;
  for (int i = 0; i < lines->count; i++) {
    const CxavPulse *pulse = &lines->line[i]->pulse;

    series.value[i] = pulse->start - origin - i * period;
    series.restart[i] = lines->line[i]->step;
    if (pulse->kind == CXAV_PULSE_LINE)
      series.weight[i] = fabsf (pulse->width - lines->width.typical) < tolerance ? 1 : 0.001f;
    else
      series.weight[i] = pulse->kind == CXAV_PULSE_EDGE ? 0.1f : 0;
  }
  cxav_head_switch_mark (&series, period / CXAV_LINE_US);
  cxav_series_smooth (&series, lines->width.noise / G_SQRT2, offsets);

  for (int i = 0; i < field->n_rows; i++) {
    CxavRow *row = &field->rows[i];
    double usual = lines->line[i]->period, length = i > 0 ? row[-1].length : usual;

    /* A line that ends in a head switch keeps the speed; stretching it would bend the picture. */
    if (i + 1 < lines->count && !series.restart[i + 1])
      length = period + offsets[i + 1] - offsets[i];
    row->start = origin + i * period +
                 CLAMP (offsets[i], series.value[i] - period / 4, series.value[i] + period / 4);
    row->length = CLAMP (length, 0.98 * usual, 1.02 * usual);
    row->step = series.restart[i];
    row->time = (row->start - field->rows[0].start) * sample_time;
    row->duration = row->length * sample_time;
    row->coasted = lines->line[i]->pulse.kind == CXAV_PULSE_MISSING;
  }
}

/* An inverted echo of sync lifts the back porch. The lines before the picture show by how much, if
 * they are blank to their ends. Each is compared with the porches on both sides, against tilt. */
static float
measure_porch_lift (const Lines *lines)
{
  const int n_rows = MIN (END_BLANK_ROW, lines->count - 1);
  const CxavLine *last = lines->line[n_rows]; /* below Macrovision's pulses on the porch */
  float lifts[END_BLANK_ROW], lift;
  int count = 0;

  for (int i = 0; i < n_rows; i++) {
    const CxavLine *line = lines->line[i], *next = lines->line[i + 1];

    if (line->pulse.kind == CXAV_PULSE_LINE && next->pulse.kind == CXAV_PULSE_LINE &&
        fabsf (line->pulse.porch - last->pulse.porch) < 0.1f * lines->height.typical)
      lifts[count++] = (line->pulse.porch + next->pulse.porch) / 2 - line->brightest;
  }
  lift = cxav_quantile (lifts, count, 0.5);
  return count >= MIN_BLANK_ROWS && lift > MIN_LIFT * lines->height.typical + lines->height.noise &&
                 lift < MAX_LIFT * lines->height.typical
             ? lift
             : 0;
}

/* A pulse's height does not move with hum, so its scatter is that of measuring two levels. */
static void
set_clamp (const Lines *lines, CxavField *field)
{
  const float origin = lines->line[0]->pulse.tip;
  CxavSeries series;
  double levels[CXAV_MAX_SERIES];

  series.count = lines->count;
  for (int i = 0; i < lines->count; i++) {
    const CxavPulse *pulse = &lines->line[i]->pulse;
    gboolean intact = has_usual_height (lines, pulse);

    series.value[i] = (intact ? pulse->porch : pulse->tip + lines->height.typical) - origin;
    series.weight[i] = intact ? 1 : 0.01f;
    series.restart[i] = lines->line[i]->step && i > 0 &&
                        fabs (series.value[i] - series.value[i - 1]) > 0.3 * lines->height.typical;
  }
  cxav_series_smooth (&series, lines->height.noise / G_SQRT2, levels);
  for (int i = 0; i < field->n_rows; i++)
    field->rows[i].blanking = origin + (float) levels[i] - lines->lift;
}

static void
measure_levels (const Lines *lines, const CxavField *field, CxavFieldLevels *levels)
{
  const float floor_code = cxav_sample_info (field->samples.format)->min;
  float peaks[CXAV_MAX_SERIES];
  double total = 0;
  int count = 0, on_floor = 0;

  for (int i = FIRST_PICTURE_ROW; i < MIN (field->n_rows, lines->count); i++) {
    const CxavPulse *pulse = &lines->line[i]->pulse;

    if (has_usual_height (lines, pulse)) {
      total += pulse->porch - pulse->tip;
      on_floor += pulse->tip - floor_code < 0.01f * lines->height.typical;
      peaks[count++] = lines->line[i]->brightest - pulse->porch;
    }
  }
  levels->sync_depth = count > 0 ? (float) (total / count) - lines->lift : 0;
  levels->uncertainty =
      count > 0 ? lines->height.noise / levels->sync_depth / sqrtf ((float) count) : 0;
  levels->peak = cxav_quantile (peaks, count, 0.97) - 2 * lines->height.noise + lines->lift;
  levels->clipped = on_floor > count / 2;
}

void
cxav_time_rows (const CxavLineTracker *tracker, const CxavSpan *span, CxavField *field,
                CxavFieldLevels *levels)
{
  Lines lines = { 0 };

  gather_lines (tracker, span, &lines);
  g_assert (lines.count > 0);
  field->n_rows = MIN (span->n_rows, lines.count);

  lines.lift = measure_porch_lift (&lines);
  set_timing (&lines, field);
  set_clamp (&lines, field);
  cxav_head_switch_place (field);
  measure_levels (&lines, field, levels);
}
