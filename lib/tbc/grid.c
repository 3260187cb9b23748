#include "tbc/grid.h"

#include "core/workers.h"
#include "dsp/filter.h"
#include "dsp/series.h"
#include "tbc/channels.h"
#include "tbc/sync-pulse.h"

#include <math.h>

#define MAX_WIDTH 1135

struct CxavGridWriter {
  CxavWorkers *workers;
  CxavPolyphase filter;
  double in_rate, out_rate; /* that the filter is for */
  const CxavField *field;
  guint16 *grid;
};

CxavGridWriter *
cxav_grid_writer_new (guint n_threads)
{
  CxavGridWriter *writer = g_new0 (CxavGridWriter, 1);

  writer->workers = cxav_workers_new (n_threads);
  return writer;
}

void
cxav_grid_writer_free (CxavGridWriter *writer)
{
  cxav_workers_free (writer->workers);
  cxav_polyphase_clear (&writer->filter);
  g_free (writer);
}

static void
write_rows (gpointer job, int slice, int n_slices)
{
  const CxavGridWriter *writer = job;
  const CxavField *field = writer->field;
  const CxavStandard *standard = field->standard;
  const int width = standard->tbc_width, rows = standard->raster->field_rows;
  const int sync_width = (int) (CXAV_SYNC_US / CXAV_LINE_US * width);
  const float blanking = (float) standard->tbc_blanking + 0.5f;
  const float scale = (float) (standard->tbc_white - standard->tbc_blanking);
  CxavRowSamples loaded;
  float levels[MAX_WIDTH];

  for (int row = rows * slice / n_slices; row < rows * (slice + 1) / n_slices; row++) {
    guint16 *dst = writer->grid + (gsize) row * width;

    if (row < field->n_rows) {
      cxav_field_load_row (field, 0, row, 0, 1, &writer->filter, &loaded);
      cxav_row_resample (&loaded, &writer->filter, 0, 1.0 / width, width, levels);
    } else {
      for (int x = 0; x < width; x++)
        levels[x] = x < sync_width ? (float) -standard->sync_depth : 0;
    }
    for (int x = 0; x < width; x++)
      dst[x] = (guint16) CLAMP (blanking + levels[x] * scale, 0, G_MAXUINT16);
  }
}

CxavGridLayout
cxav_grid_write (CxavGridWriter *writer, const CxavField *field, guint16 *grid)
{
  const CxavStandard *standard = field->standard;

  if (writer->in_rate != field->rate || writer->out_rate != cxav_grid_rate (standard)) {
    writer->in_rate = field->rate;
    writer->out_rate = cxav_grid_rate (standard);
    cxav_polyphase_clear (&writer->filter);
    cxav_polyphase_init_for_rates (&writer->filter, writer->in_rate, writer->out_rate);
  }
  writer->field = field;
  writer->grid = grid;
  cxav_workers_run (writer->workers, write_rows, writer);
  return (CxavGridLayout){ field->first_field, (float) standard->tbc_blanking,
                           (float) standard->tbc_white, 0 };
}

/* Only a first field has its broad pulses in step with the rows. */
static gboolean
holds_first_field (const CxavRaster *raster, const CxavSamples *samples, CxavWindow *window,
                   const CxavSyncShape *shape)
{
  /* The last broad pulse of a first field, which in a second is an equalising pulse. */
  double start = (raster->vsync_start + raster->vsync_pulses - 1 + 0.2) * shape->period / 2;
  double end = start + 0.3 * shape->period;

  cxav_window_load (window, samples, start, end, shape->tip);
  return cxav_window_mean (window, start, end) < shape->tip + shape->height / 2;
}

gboolean
cxav_grid_measure (const CxavStandard *standard, gconstpointer grid, CxavGridLayout *layout)
{
  const CxavSamples samples =
      cxav_samples_wrap (grid, cxav_grid_samples (standard), CXAV_SAMPLE_U16);
  const double width = standard->tbc_width, us = width / CXAV_LINE_US;
  float sums[2 * MAX_WIDTH], starts[CXAV_MAX_FIELD_ROWS], porches[CXAV_MAX_FIELD_ROWS],
      depths[CXAV_MAX_FIELD_ROWS];
  CxavWindow window = { .sums = sums };
  CxavSyncShape shape;
  double start;
  int count = 0;

  if (!cxav_pulse_acquire (&window, &samples, 30 * width, width, &shape, &start))
    return FALSE;
  for (int row = 25; row < standard->raster->field_rows - 10; row++) {
    double guess = row * width + remainder (start, width);
    CxavPulse pulse;

    cxav_window_load (&window, &samples, guess - CXAV_PULSE_BEFORE * us,
                      guess + CXAV_PULSE_AFTER * us, shape.tip);
    pulse = cxav_pulse_measure (&window, guess, &shape);
    if (pulse.kind == CXAV_PULSE_LINE) {
      starts[count] = (float) (pulse.start - row * width);
      porches[count] = pulse.porch;
      depths[count++] = pulse.porch - pulse.tip;
    }
  }
  layout->first_field = holds_first_field (standard->raster, &samples, &window, &shape);
  layout->zero_h = cxav_quantile (starts, count, 0.5);
  layout->blanking = cxav_quantile (porches, count, 0.5);
  layout->white =
      layout->blanking + cxav_quantile (depths, count, 0.5) / (float) standard->sync_depth;
  return layout->white > layout->blanking;
}

void
cxav_grid_view (const CxavStandard *standard, gconstpointer grid, const CxavGridLayout *layout,
                CxavField *field)
{
  const double width = standard->tbc_width,
               line_seconds = 1 / cxav_raster_line_hz (standard->raster);

  field->standard = field->detected = standard;
  field->filler = field->progressive = field->carrier.present = FALSE;
  field->first_field = layout->first_field;
  field->n_rows = standard->raster->field_rows;

  field->samples = cxav_samples_wrap (grid, cxav_grid_samples (standard), CXAV_SAMPLE_U16);
  field->rate = cxav_grid_rate (standard);
  field->gain = field->sync_gain = field->unit_gain = 1 / (layout->white - layout->blanking);
  field->layout = CXAV_SIGNAL_COMPOSITE;
  for (int row = 0; row < field->n_rows; row++)
    field->rows[row] = (CxavRow){ row * width + layout->zero_h,
                                  width,
                                  layout->blanking,
                                  row * line_seconds,
                                  line_seconds,
                                  FALSE,
                                  FALSE };
}

void
cxav_grid_view_chroma (gconstpointer grid, CxavField *field)
{
  field->layout = CXAV_SIGNAL_YC;
  field->others[0].samples =
      cxav_samples_wrap (grid, cxav_grid_samples (field->standard), CXAV_SAMPLE_U16);
  cxav_channels_clamp (field);
}
