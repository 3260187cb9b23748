#include "decode/rf/cells.h"

#include "decode/sync/sync-pulse.h"

#include <math.h>
#include <string.h>

#define CACHE_LINE_CELLS 16
#define REST_PARTS 8
#define MAX_UNREST_MHZ 0.15f /* between their means */

void
cxav_cells_init (CxavCells *cells, gint64 n_held, gint64 n_ahead)
{
  const gint64 n_runs = n_held + n_ahead;

  *cells = (CxavCells){ .n_runs = n_runs, .n_held = n_held * CXAV_RUN_CELLS };
  for (int i = 0; i < CXAV_N_CELL_SIGNALS; i++)
    cells->signals[i] = g_new0 (float, (n_runs * CXAV_RUN_CELLS));
  cells->equalisations = g_new0 (CxavEqualisation, n_runs);
}

void
cxav_cells_clear (CxavCells *cells)
{
  for (int i = 0; i < CXAV_N_CELL_SIGNALS; i++)
    g_free (cells->signals[i]);
  g_free (cells->equalisations);
}

/* A field may start before the capture does, so the cell may be negative. */
static gint64
place_of (const CxavCells *cells, gint64 cell)
{
  const gint64 size = cells->n_runs * CXAV_RUN_CELLS, place = cell % size;

  return place < 0 ? place + size : place;
}

const float *
cxav_cells_read (const CxavCells *cells, CxavCellSignal signal, gint64 first, int count,
                 float *scratch)
{
  const float *ring = cells->signals[signal];
  const gint64 place = place_of (cells, first), oldest = cells->end - cells->n_held;

  if (first >= oldest && first + count <= cells->end &&
      place + count <= cells->n_runs * CXAV_RUN_CELLS)
    return ring + place;
  memset (scratch, 0, count * sizeof *scratch);
  for (gint64 cell = MAX (first, oldest); cell < MIN (first + count, cells->end); cell++)
    scratch[cell - first] = ring[place_of (cells, cell)];
  return scratch;
}

void
cxav_cells_prefetch (const CxavCells *cells, CxavCellSignal signal, double sample, int count)
{
  const gint64 place = place_of (cells, (gint64) sample / CXAV_FM_CELL),
               end = MIN (place + count, cells->n_runs * CXAV_RUN_CELLS);

  for (gint64 i = place; i < end; i += CACHE_LINE_CELLS)
    __builtin_prefetch (cells->signals[signal] + i);
}

const CxavEqualisation *
cxav_cells_equalisation (const CxavCells *cells, gint64 cell)
{
  return &cells->equalisations[place_of (cells, cell) / CXAV_RUN_CELLS];
}

double
cxav_rest_start (const CxavRow *row, int half, const CxavRaster *raster)
{
  return row->start + half * row->length / 2 +
         CXAV_REST_FROM_US * cxav_row_microsecond (row, raster);
}

float
cxav_cells_resting_mhz (const CxavCells *cells, const CxavRow *row, int half,
                        const CxavRaster *raster)
{
  const int size = (int) (CXAV_REST_US / CXAV_LINE_US / REST_PARTS * cxav_row_cells (row));
  float scratch[CXAV_MAX_ROW_CELLS], lowest = G_MAXFLOAT, highest = -G_MAXFLOAT, total = 0;
  const float *mhz = cxav_cells_read (
      cells, CXAV_CELLS_MHZ, cxav_floor (cxav_rest_start (row, half, raster) / CXAV_FM_CELL),
      size * REST_PARTS, scratch);

  for (int part = 0; part < REST_PARTS; part++) {
    float mean = 0;

    for (int i = 0; i < size; i++)
      mean += *mhz++ / (float) size;
    lowest = MIN (lowest, mean);
    highest = MAX (highest, mean);
    total += mean;
  }
  return highest - lowest < MAX_UNREST_MHZ ? total / REST_PARTS : NAN;
}
