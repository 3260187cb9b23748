/* Software's share of TV-out: from a picture to the host's frame. */
#pragma once

#include "tvout/plan.h"

typedef struct CxavPainter CxavPainter;

CxavPainter *cxav_painter_new (void);
void cxav_painter_free (CxavPainter *painter);

/* `field` is as in CxavFit. The frame is valid until the next call. */
const CxavCanvas *cxav_painter_paint (CxavPainter *painter, const CxavTvPlan *plan,
                                      const CxavImage *picture, int field, gboolean top_first);
