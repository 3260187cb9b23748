/* The place and the field phase that the readers of .tbc files expect. */
#pragma once

#include "tbc/grid.h"

/* Of the last field. Start from all zero. */
typedef struct {
  int id; /* fieldPhaseID */
  /* The subcarrier does not keep to the lines, which the format cannot tell. */
  gboolean is_free_running;
} CxavTbcPhase;

/* Copies the grids, and moves each row: 0H to its usual sample, and NTSC's burst to its usual
 * phase. The last grid has the burst. */
void cxav_tbc_conform (CxavTbcPhase *phase, const CxavStandard *standard, guint16 *dst,
                       const guint16 *grids, int n_grids, const CxavGridLayout *layout);
