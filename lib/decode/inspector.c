#include "decode/inspector.h"

#include "decode/quality/noise.h"
#include "decode/sync/sync-pulse.h"
#include "dsp/series.h"

#include <math.h>

#define INTERVAL 3 /* fields; odd, so that both parities are seen */
#define SURE_TIMES 3
#define MIN_PULSES 8
#define MIN_BAND 6 /* rows of a field */
#define BLACK_MARGIN 0.06f

/* Loads a part of a row. Returns the samples in a microsecond. */
static double
load (CxavWindow *window, const CxavField *field, int row, double from_us, double to_us)
{
  const CxavRow *line = &field->rows[row];
  const double us = line->length / CXAV_LINE_US;

  cxav_window_load (window, &field->samples, line->start + from_us * us, line->start + to_us * us,
                    line->blanking);
  return us;
}

static float
level_at (const CxavWindow *window, const CxavField *field, int row, double from, double length)
{
  from += field->rows[row].start;
  return (cxav_window_mean (window, from, from + length) - field->rows[row].blanking) * field->gain;
}

/* The median keeps dropouts out. */
static double
noise_power (const CxavField *field)
{
  float powers[CXAV_NOISE_ROWS];

  cxav_measure_noise (field, powers);
  return MAX (cxav_quantile (powers, CXAV_NOISE_ROWS, 0.5), CXAV_MIN_NOISE);
}

/* Pulses down to sync level, after the burst on the lines that follow vertical sync. */
static gboolean
has_false_syncs (CxavWindow *window, const CxavField *field)
{
  const int first = field->standard->raster->lines == 525 ? 11 : 8;
  const float depth = (float) cxav_field_sync_depth (field);
  int n_pulses = 0;

  for (int row = first; row < first + 8; row++) {
    const double us = load (window, field, row, 8, 42);
    gboolean low = FALSE;

    for (int step = 16; step < 82; step++) {
      const float level = level_at (window, field, row, step * us / 2, us);

      n_pulses += low && level > -0.25f * depth;
      low = level < (low ? -0.25f : -0.6f) * depth;
    }
  }
  return n_pulses >= MIN_PULSES;
}

/* The black rows from `row` on, up to `max`. */
static int
count_black (CxavWindow *window, const CxavField *field, int row, int step, int max)
{
  const float limit = (float) cxav_field_setup (field) + BLACK_MARGIN;

  for (int count = 0; count < max; count++, row += step) {
    const double us = load (window, field, row, 12, 60);

    for (int i = 0; i < 14; i++) {
      if (level_at (window, field, row, (12 + (float) i * CXAV_LEVEL_US) * us, CXAV_LEVEL_US * us) >
          limit)
        return count;
    }
  }
  return max;
}

static gboolean
is_sure (CxavReading *reading, int a, int b, int tolerance)
{
  if (ABS (a - reading->candidate[0]) > tolerance || ABS (b - reading->candidate[1]) > tolerance)
    *reading = (CxavReading){ { a, b }, 0 };
  reading->times = MIN (reading->times + 1, SURE_TIMES);
  return reading->times == SURE_TIMES;
}

/* The first rows may hold data and the last a head switch, so they count as black unseen. */
static void
look_for_letterbox (CxavInspector *inspector, CxavWindow *window, const CxavField *field)
{
  const CxavRaster *raster = field->standard->raster;
  const int n_rows = raster->height / 2, max = n_rows / 3, unseen = 3;
  const int first = cxav_raster_first_row (raster, raster->height, field->first_field);
  int top, bottom;

  if (first + n_rows - unseen > field->n_rows)
    return;
  top = unseen + count_black (window, field, first + unseen, 1, max);
  bottom = top < unseen + MIN_BAND
               ? 0
               : unseen + count_black (window, field, first + n_rows - 1 - unseen, -1, max);
  if (top == unseen + max || bottom == unseen + max)
    return; /* a dark scene tells nothing */
  if (bottom < unseen + MIN_BAND)
    top = bottom = 0;
  if (is_sure (&inspector->letterbox, top, bottom, 1)) {
    inspector->report.letterbox_top = 2 * inspector->letterbox.candidate[0];
    inspector->report.letterbox_bottom = 2 * inspector->letterbox.candidate[1];
  }
}

void
cxav_inspector_put (CxavInspector *inspector, const CxavField *field)
{
  float sums[CXAV_MAX_ROW_SAMPLES];
  CxavWindow window = { .sums = sums };
  int type = 0;

  if (field->n_rows < 100)
    return;
  inspector->report.standard = field->detected;
  inspector->report.has_carrier = field->carrier.present;
  inspector->report.setup = cxav_field_setup (field);
  if (inspector->n_fields++ % INTERVAL != 0)
    return;
  inspector->noise_power +=
      (noise_power (field) - inspector->noise_power) * (inspector->noise_power > 0 ? 0.25 : 1);
  inspector->report.snr = -10 * log10 (inspector->noise_power);

  if (has_false_syncs (&window, field))
    type = 1 + (field->carrier.present ? field->carrier.stripe_rows / 2 : 0);
  if (is_sure (&inspector->macrovision, type, 0, 0))
    inspector->report.macrovision = type;
  look_for_letterbox (inspector, &window, field);
}
