/* A companion's pixel stream, as another receiver on its pins would see it: BT.656's timing codes,
 * and any raw lines of the vertical interval. Its pictures are left black. */
#pragma once

#include "vbi/lines.h"
#include "virtual/model-state.h"

/* Adds a field to the file, if the options name one. `filter` is for cxav_vbi_sample_line(). */
void cxav_model_bt656_put_field (CxavModel *model, const CxavCompanionView *view,
                                 const CxavField *field, const CxavPolyphase *filter);
