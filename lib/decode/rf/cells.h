/* The slow signals that come with demodulated luma, for the latest fields. Cell n lies at luma
 * sample n * CXAV_FM_CELL. A cell that is no longer held, or not yet, reads as 0. */
#pragma once

#include "decode/rf/equaliser.h"
#include "decode/samples/field.h"

/* More than a slow tape's line has at the highest luma rate, and a multiple of any vector. */
#define CXAV_MAX_ROW_CELLS 512
#define CXAV_RUN_CELLS (CXAV_FM_RUN / CXAV_FM_CELL)

typedef enum {
  CXAV_CELLS_UNDER,
  CXAV_CELLS_POWER,
  CXAV_CELLS_MHZ,
  CXAV_N_CELL_SIGNALS
} CxavCellSignal;

typedef struct {
  gint64 n_runs;
  gint64 n_held, end; /* cells that can be read; other threads may be writing the rest */
  float *signals[CXAV_N_CELL_SIGNALS]; /* rings; see CxavFmOutput */
  CxavEqualisation *equalisations;     /* of each run */
} CxavCells;

/* With room for so many runs that are held, and so many that are being written. */
void cxav_cells_init (CxavCells *cells, gint64 n_held, gint64 n_ahead);
void cxav_cells_clear (CxavCells *cells);

/* A pointer to contiguous cells. They are copied to `scratch` if necessary. */
const float *cxav_cells_read (const CxavCells *cells, CxavCellSignal signal, gint64 first,
                              int count, float *scratch);

/* For cells from a luma sample on that will soon be read. They were written too long ago to be in
 * the nearer caches. */
void cxav_cells_prefetch (const CxavCells *cells, CxavCellSignal signal, double sample, int count);

const CxavEqualisation *cxav_cells_equalisation (const CxavCells *cells, gint64 cell);

/* The part of a half-line of vertical sync in which the carrier rests, after any emphasis. */
#define CXAV_REST_FROM_US 7.5
#define CXAV_REST_US 17.8

/* The luma sample at which that begins. */
double cxav_rest_start (const CxavRow *row, int half, const CxavRaster *raster);

/* The carrier's frequency there; NAN if it does not rest. */
float cxav_cells_resting_mhz (const CxavCells *cells, const CxavRow *row, int half,
                              const CxavRaster *raster);

static inline int
cxav_row_cells (const CxavRow *row)
{
  return MIN ((int) (row->length / CXAV_FM_CELL), CXAV_MAX_ROW_CELLS - CXAV_FM_MAX_LANES);
}

/* Luma samples in a microsecond of the row's own time, which follows the tape's speed. */
static inline double
cxav_row_microsecond (const CxavRow *row, const CxavRaster *raster)
{
  return row->length * cxav_raster_line_hz (raster) / 1e6;
}
