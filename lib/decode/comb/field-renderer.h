/* Turns fields into pictures: Y/C separation, colour demodulation and the picture controls. */
#pragma once

#include "core/controls.h"
#include "decode/samples/field.h"
#include "image/colour.h"
#include "image/enhancer.h"

typedef struct {
  CxavCombMode comb;
  CxavBalance balance;
  double notch_width; /* MHz at -6 dB; 0 for the usual 1.5 */
  CxavOverlay overlay;
  double overlay_alpha; /* RGB's share where it is shown */
  CxavEnhancement enhancement;
  double temporal_reduction; /* for whoever completes the frame */
} CxavPictureParams;

static inline CxavPictureParams
cxav_picture_params (const CxavControlValues *values)
{
  return (CxavPictureParams){ .comb = cxav_control_int (values, CXAV_CONTROL_COMB),
                              .balance = cxav_balance_params (values),
                              .notch_width = values->value[CXAV_CONTROL_NOTCH_WIDTH],
                              .overlay = cxav_control_int (values, CXAV_CONTROL_OVERLAY),
                              .overlay_alpha = values->value[CXAV_CONTROL_OVERLAY_ALPHA],
                              .enhancement = cxav_enhancer_params (values),
                              .temporal_reduction =
                                  values->value[CXAV_CONTROL_TEMPORAL_REDUCTION] };
}

#define CXAV_PICTURE_PARAMS_DEFAULT                                                                \
  ((CxavPictureParams){ .balance = CXAV_BALANCE_NEUTRAL, .overlay_alpha = 1 })

/* The frame's first row that shows a field: 0 or 1. */
static inline int
cxav_frame_parity (const CxavFrame *frame, const CxavField *field)
{
  return field->first_field != field->standard->raster->top_field_first &&
         !(field->progressive && frame->progressive);
}

/* The field's row that it shows. */
static inline int
cxav_frame_first_row (const CxavFrame *frame, const CxavField *field)
{
  return cxav_raster_first_row (field->standard->raster, frame->height,
                                field->first_field || field->progressive);
}

typedef struct CxavFieldRenderer CxavFieldRenderer;

/* 0 threads means one for each core. The picture is the same for any number. */
CxavFieldRenderer *cxav_field_renderer_new (guint n_threads);
void cxav_field_renderer_free (CxavFieldRenderer *renderer);

/* Writes every second row of the frame, and returns the first of them, 0 or 1. Allocates only when
 * the field's sample rate changes. */
int cxav_field_renderer_run (CxavFieldRenderer *renderer, const CxavField *field,
                             const CxavPictureParams *params, const CxavFrame *frame);
