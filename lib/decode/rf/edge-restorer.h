/* Restores the edges whose overshoot the recorder's white or dark clip has cut.
 *
 * After such an edge the luma creeps to its level, along a trail whose shape follows from the
 * emphasis. Its size depends on the deck's clips, so it is measured: where the picture is flat
 * after an edge, the trail can be seen. All edges with a like overshoot are then given as much
 * back. A deck that has cut nothing shows no trails, and its picture is left as it is. */
#pragma once

#include "decode/rf/cells.h"

#define CXAV_OVERSHOOT_SIZES 10
#define CXAV_MAX_ROW_EDGES 32
#define CXAV_MAX_TRAIL 256 /* luma samples */

/* The trails that were seen after falling and rising edges, by the size of their overshoot. Start
 * with all zeros. */
typedef struct {
  float sums[2][CXAV_OVERSHOOT_SIZES], weights[2][CXAV_OVERSHOOT_SIZES];
} CxavTrails;

/* Start with all zeros. */
typedef struct {
  const CxavRfFormat *format;
  double us; /* luma samples in a microsecond */
  int length;
  float shapes[2][CXAV_MAX_TRAIL]; /* with a peak of 1 */
  float places[2];                 /* of the edges in those */
  int flat_lengths[2];
  float clips[2]; /* the nearest at which a deck may clip, in MHz */
  float deviation_mhz;
  float expected[2][CXAV_OVERSHOOT_SIZES]; /* in luma codes */
} CxavEdgeRestorer;

typedef struct {
  float place; /* in luma samples from the row's origin */
  int rises;
  float overshoot, trail;
  int n_rows; /* of which those two are means */
} CxavEdge;

/* What one thread has found in a field's consecutive rows. Start with all zeros. */
typedef struct {
  CxavTrails seen;
  int n_above, n_row;
  CxavEdge above[CXAV_MAX_ROW_EDGES], row[CXAV_MAX_ROW_EDGES];
} CxavEdges;

/* Old ones are forgotten only as new ones take their place. */
void cxav_trails_add (CxavTrails *trails, const CxavTrails *more);

void cxav_edge_restorer_tune (CxavEdgeRestorer *restorer, const CxavRfTuning *tuning,
                              const CxavTrails *trails, double luma_rate);

/* Corrects a row's `count` samples, from luma sample `origin` on. */
void cxav_edge_restorer_run (const CxavEdgeRestorer *restorer, const CxavCells *cells,
                             gint64 origin, gint16 *luma, int count, CxavEdges *edges);
