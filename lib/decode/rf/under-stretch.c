#include "decode/rf/under-stretch.h"

#include "decode/colour/porch.h"

/* As the colour lock reads a burst. */
#define WINDOW_US (1e6 * CXAV_TONE_PIXELS / CXAV_PIXEL_RATE)

#define AHEAD_ROWS 4
#define TONE_CELLS 64 /* about as many as a tone is read from */

void
cxav_stretch_read (CxavStretch *stretch, const CxavUnderFilter *filter, const CxavCells *cells,
                   const CxavRow *row, double from_us, double length_us)
{
  const double us =
      cxav_row_microsecond (row, cxav_standard_get (filter->colour->norm)->raster) / CXAV_FM_CELL;
  const int count = (int) (length_us * us + 0.5);
  const int first = (int) ((from_us + length_us / 2) * us - count / 2.0 + 1),
            lead = filter->colour->is_divided ? MIN (first, CXAV_MAX_ROW_CELLS / 4) : 0;

  stretch->count = CLAMP (count, 2, CXAV_MAX_ROW_CELLS - CXAV_FM_MAX_LANES - lead);
  stretch->middle = (from_us + length_us / 2) * us * CXAV_FM_CELL / row->length;
  cxav_under_filter_read (filter, cells, row, first - lead, lead + stretch->count,
                          (CxavMixer){ 0, cxav_colour_under_cycles (filter->colour), 1 },
                          stretch->read[0], stretch->read[1]);
  stretch->re = stretch->read[0] + lead;
  stretch->im = stretch->read[1] + lead;
}

double
cxav_under_read_tones (float complex *tones, const CxavUnderFilter *filter, const CxavCells *cells,
                       const CxavField *field, double from_us, int n_rows)
{
  const double ahead = from_us * field->rate / 1e6 - CXAV_FM_CELL * filter->reach;
  CxavStretch stretch;

  stretch.middle = 0;
  for (int i = 0; i < n_rows; i++) {
    cxav_cells_prefetch (cells, CXAV_CELLS_UNDER,
                         field->rows[MIN (i + AHEAD_ROWS, field->n_rows - 1)].start + ahead,
                         TONE_CELLS);
    cxav_stretch_read (&stretch, filter, cells, &field->rows[i], from_us, WINDOW_US);
    tones[i] = 0;
    for (int k = 0; k < stretch.count; k++)
      tones[i] += __builtin_complex (stretch.re[k], stretch.im[k]);
    tones[i] /= (float) stretch.count;
  }
  return stretch.middle;
}

double
cxav_under_burst_us (const CxavStandard *standard)
{
  return standard->burst_start +
         0.5e6 * standard->burst_cycles / cxav_standard_subcarrier_hz (standard) - WINDOW_US / 2;
}

float complex
cxav_stretch_correlate (const CxavStretch *stretch, int lag)
{
  float re = 0, im = 0;

  for (int i = lag; i < stretch->count; i++) {
    re += stretch->re[i] * stretch->re[i - lag] + stretch->im[i] * stretch->im[i - lag];
    im += stretch->im[i] * stretch->re[i - lag] - stretch->re[i] * stretch->im[i - lag];
  }
  return __builtin_complex (re, im) / (float) MAX (stretch->count - lag, 1);
}
