#include "picture/comb.h"

#include "core/workers.h"
#include "dsp/filter.h"
#include "picture/separator.h"

#include <math.h>

/* BT.601's ten-bit codes. */
#define BLACK_CODE 64
#define LUMA_CODES 876
#define CHROMA_CODES 896

/* The range of the colour gain control. */
#define LEAST_CHROMA_GAIN 0.3
#define MOST_CHROMA_GAIN 6.0

struct CxavComb {
  CxavWorkers *workers;
  CxavSeparator *separators[CXAV_MAX_THREADS];
  CxavPolyphase resampler;
  double rate; /* that the resampler is for */

  /* The field in hand. */
  CxavSeparation separation;
  const CxavFrame *frame;
  int first_row; /* of the field */
  int parity;
  float luma_gain, luma_offset;
  float cb_from_u, cb_from_v, cr_from_u, cr_from_v;
};

CxavComb *
cxav_comb_new (guint n_threads)
{
  CxavComb *comb = g_new0 (CxavComb, 1);

  comb->workers = cxav_workers_new (n_threads);
  for (int i = 0; i < cxav_workers_count (comb->workers); i++)
    comb->separators[i] = cxav_separator_new ();
  return comb;
}

void
cxav_comb_free (CxavComb *comb)
{
  for (int i = 0; i < cxav_workers_count (comb->workers); i++)
    cxav_separator_free (comb->separators[i]);
  cxav_workers_free (comb->workers);
  cxav_polyphase_clear (&comb->resampler);
  g_free (comb);
}

static void
set_levels (CxavComb *comb, const CxavField *field, const CxavPictureParams *params)
{
  const CxavStandard *standard = field->standard;
  const double span = 1 - standard->setup, hue = params->balance.hue * G_PI / 180;
  double chroma = CHROMA_CODES * params->balance.saturation / span;

  if (field->carrier.present && standard->colour != CXAV_COLOUR_SECAM) {
    double gain = standard->burst_amplitude / (field->carrier.amplitude * field->gain + 1e-9);

    chroma *= CLAMP (gain, LEAST_CHROMA_GAIN, MOST_CHROMA_GAIN);
  }
  comb->luma_gain = (float) (LUMA_CODES * params->balance.contrast / span);
  comb->luma_offset = (float) (BLACK_CODE + LUMA_CODES * params->balance.brightness -
                               standard->setup * comb->luma_gain);
  comb->cb_from_u = (float) (chroma * cos (hue) / CXAV_U_PER_CB);
  comb->cb_from_v = (float) (chroma * -sin (hue) / CXAV_V_PER_CR);
  comb->cr_from_u = (float) (chroma * sin (hue) / CXAV_U_PER_CB);
  comb->cr_from_v = (float) (chroma * cos (hue) / CXAV_V_PER_CR);
}

static void
prefetch_row (CxavCodeRow codes)
{
  const int cache_line = 64 / sizeof *codes.y;

  for (int x = 0; x < CXAV_PICTURE_WIDTH / 2; x += cache_line) {
    __builtin_prefetch (codes.y + x, 1, 2);
    __builtin_prefetch (codes.y + CXAV_PICTURE_WIDTH / 2 + x, 1, 2);
    __builtin_prefetch (codes.cb + x, 1, 2);
    __builtin_prefetch (codes.cr + x, 1, 2);
  }
}

static void
render_slice (gpointer job, int slice, int n_slices)
{
  const CxavComb *comb = job;
  const CxavKernels *kernels = cxav_kernels ();
  CxavSeparator *separator = comb->separators[slice];
  /* Slices hold pairs of rows, which share their chroma in 4:2:0. */
  const int n_rows = comb->frame->height / 2, n_pairs = (n_rows + 1) / 2;
  const int end = MIN (2 * (n_pairs * (slice + 1) / n_slices), n_rows);
  CxavCodeStore store;

  cxav_separator_start (separator, &comb->separation);
  for (int i = 2 * (n_pairs * slice / n_slices); i < end; i++) {
    int frame_row = 2 * i + comb->parity;
    CxavSeparatedRow row;
    CxavCodeRow codes;

    if (comb->first_row + i >= comb->separation.field->n_rows) {
      cxav_frame_clear_row (comb->frame, frame_row);
      continue;
    }
    /* The frame is rarely in cache; let its row arrive while the comb works. */
    codes = cxav_frame_begin_row (comb->frame, frame_row, &store);
    prefetch_row (codes);
    row = cxav_separator_get_row (separator, comb->first_row + i);
    kernels->write_luma (codes.y, row.composite, row.in_luma, comb->luma_gain, comb->luma_offset);
    kernels->write_chroma (codes.cb, row.colour, comb->cb_from_u, comb->cb_from_v);
    kernels->write_chroma (codes.cr, row.colour, comb->cr_from_u, comb->cr_from_v);
    cxav_frame_finish_row (comb->frame, frame_row, codes);
  }
}

int
cxav_comb_render (CxavComb *comb, const CxavField *field, const CxavPictureParams *params,
                  const CxavFrame *frame)
{
  const CxavRaster *raster = field->standard->raster;

  if (comb->rate != field->rate) {
    comb->rate = field->rate;
    cxav_polyphase_clear (&comb->resampler);
    cxav_polyphase_init_for_rates (&comb->resampler, field->rate, CXAV_PIXEL_RATE);
  }
  comb->frame = frame;
  comb->first_row =
      cxav_raster_first_row (raster, frame->height, field->first_field || field->progressive);
  comb->parity =
      field->first_field == raster->top_field_first || (field->progressive && frame->progressive)
          ? 0
          : 1;
  cxav_separation_prepare (&comb->separation, field, &comb->resampler, params->comb);
  set_levels (comb, field, params);
  cxav_workers_run (comb->workers, render_slice, comb);
  return comb->parity;
}
