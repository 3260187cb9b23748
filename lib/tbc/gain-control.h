/* Sets the video gain from sync, or from the burst and the picture where sync is damaged. */
#pragma once

#include "tbc/row-timing.h"

typedef struct {
  float sync_depth; /* what sync would measure if it were sound; 0 at first */
  float peak;       /* the picture's, held for some seconds */
  gboolean sync_is_weak;
} CxavGainControl;

/* The gain for a field whose standard and carrier are known. */
float cxav_gain_control_update (CxavGainControl *control, const CxavField *field,
                                const CxavFieldLevels *levels);
