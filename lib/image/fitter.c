#include "image/fitter.h"

#include "image/colour.h"

struct CxavFitter {
  CxavScaler *scaler;
  CxavCanvas canvas;
};

CxavFitter *
cxav_fitter_new (void)
{
  return g_new0 (CxavFitter, 1);
}

void
cxav_fitter_free (CxavFitter *fitter)
{
  g_clear_pointer (&fitter->scaler, cxav_scaler_free);
  cxav_canvas_clear (&fitter->canvas);
  g_free (fitter);
}

const CxavImage *
cxav_fitter_apply (CxavFitter *fitter, const CxavImage *src, const CxavFit *fit)
{
  const CxavImage shown =
      fit->field == CXAV_BOTH_FIELDS ? *src : cxav_image_field (src, fit->field);
  CxavScaling scaling = {
    { 0, 0, shown.width, shown.height }, fit->place, fit->taps, fit->swaps_fields, fit->border
  };
  const CxavImage *dst;

  if (!fit->copies && fit->field == CXAV_BOTH_FIELDS && !fit->swaps_fields &&
      src->width == fit->width && src->height == fit->height && fit->place.left == 0 &&
      fit->place.top == 0 && fit->place.width == fit->width && fit->place.height == fit->height &&
      cxav_image_has_usual_chroma (src))
    return src;
  /* A field's rows lie half a frame row from where its own size would put them. */
  if (fit->field != CXAV_BOTH_FIELDS && fit->height > shown.height)
    scaling.to.top += (fit->field - 0.5) * fit->place.height / src->height;
  if (!fitter->scaler)
    fitter->scaler = cxav_scaler_new ();
  dst = cxav_canvas_reset_like (&fitter->canvas, &shown, fit->width, fit->height);
  cxav_scaler_apply (fitter->scaler, dst, &shown, &scaling);
  return dst;
}
