#include "decode/comb/demodulator.h"

#include "dsp/filter.h"

#include <string.h>

#define PIXEL_PAIRS (CXAV_ROW_WIDTH + 2 * CXAV_FILTER_REACH)

void
cxav_demod_store_init (CxavDemodStore *store)
{
  store->row = (CxavDemodRow){
    .even = cxav_plane_row (&store->even),
    .odd = cxav_plane_row (&store->odd),
    .carrier_re = cxav_plane_row (&store->carrier_re),
    .carrier_im = cxav_plane_row (&store->carrier_im),
    .chroma = { cxav_plane_row (&store->u), cxav_plane_row (&store->v) },
    .magnitude = cxav_plane_row (&store->magnitude),
    .low_luma = cxav_plane_row (&store->low_luma),
    .upcoming_luma = (const guint16 *) store->even.padded,
  };
}

/* The position of the first pixel that is read, as a fraction of the line. The band-pass filter
 * needs pixels before the row's start. */
static double
first_pixel (const CxavDemodulator *demodulator)
{
  return demodulator->row_start - 2 * CXAV_FILTER_REACH * demodulator->pixel;
}

void
cxav_demodulator_set_field (CxavDemodulator *demodulator, const CxavField *field)
{
  const CxavRaster *raster = field->standard->raster;

  demodulator->field = field;
  demodulator->pixel = 1.0 / raster->line_pixels;
  demodulator->row_start = (raster->picture_start - 2 * CXAV_ROW_MARGIN) * demodulator->pixel;
  if (demodulator->rate != field->rate) {
    demodulator->rate = field->rate;
    cxav_polyphase_clear (&demodulator->resampler);
    cxav_polyphase_init_for_rates (&demodulator->resampler, field->rate, CXAV_PIXEL_RATE);
    cxav_decimator_clear (&demodulator->decimator);
  }
  cxav_decimator_set_field (&demodulator->decimator, field, &demodulator->resampler,
                            first_pixel (demodulator), PIXEL_PAIRS);
}

void
cxav_demodulator_clear (CxavDemodulator *demodulator)
{
  cxav_polyphase_clear (&demodulator->resampler);
  cxav_decimator_clear (&demodulator->decimator);
}

/* Reads the row `delay` samples late. */
static void
resample_pixels (const CxavDemodulator *demodulator, int channel, int row, double delay,
                 CxavRowSamples *loaded, gint16 *even, gint16 *odd)
{
  const CxavPolyphase *resampler = &demodulator->resampler;
  const double pixel = demodulator->pixel,
               from = first_pixel (demodulator) + delay / demodulator->field->rows[row].length;
  const int count = PIXEL_PAIRS;

  cxav_field_load_row (demodulator->field, channel, row, from, from + 2 * count * pixel, resampler,
                       loaded);
  cxav_row_resample_levels (loaded, resampler, from, 2 * pixel, count, even - CXAV_FILTER_REACH);
  cxav_row_resample_levels (loaded, resampler, from + pixel, 2 * pixel, count,
                            odd - CXAV_FILTER_REACH);
}

static inline void
read_by_own_sync (const CxavDemodulator *demodulator, int channel, int row, CxavRowSamples *loaded,
                  gint16 *even, gint16 *odd)
{
  if (channel > 0 || !cxav_decimator_read (&demodulator->decimator, row, loaded,
                                           even - CXAV_FILTER_REACH, odd - CXAV_FILTER_REACH))
    resample_pixels (demodulator, channel, row, 0, loaded, even, odd);
}

/* Takes what lies after a head switch from `late`, up to the index `end`. */
static void
splice (const CxavDemodulator *demodulator, const CxavHeadSwitch *at, gint16 *dst,
        const gint16 *late, int end)
{
  const double place = at->place - demodulator->row_start;
  const int from = CLAMP ((int) (place / (2 * demodulator->pixel)), 0, end);

  memcpy (dst + from, late + from, (end - from) * sizeof *dst);
}

static G_GNUC_NO_INLINE void
read_after_switch (const CxavDemodulator *demodulator, int channel, const CxavHeadSwitch *at,
                   CxavRowSamples *loaded, gint16 *even, gint16 *odd)
{
  CxavPlane late[2];

  resample_pixels (demodulator, channel, at->row, at->jump, loaded, cxav_plane_row (&late[0]),
                   cxav_plane_row (&late[1]));
  splice (demodulator, at, even, cxav_plane_row (&late[0]), CXAV_ROW_WIDTH + CXAV_FILTER_REACH);
  splice (demodulator, at, odd, cxav_plane_row (&late[1]), CXAV_ROW_WIDTH + CXAV_FILTER_REACH);
}

void
cxav_demodulator_read_pixels (const CxavDemodulator *demodulator, int channel, int row,
                              CxavRowSamples *loaded, gint16 *even, gint16 *odd)
{
  const CxavHeadSwitch *at = cxav_field_switch_in (demodulator->field, row);

  read_by_own_sync (demodulator, channel, row, loaded, even, odd);
  if (at)
    read_after_switch (demodulator, channel, at, loaded, even, odd);
}

/* The subcarrier runs on through a head switch, so each part is demodulated with its own phase. */
static G_GNUC_NO_INLINE void
demodulate_after_switch (const CxavDemodulator *demodulator, const CxavHeadSwitch *at,
                         CxavRowSamples *loaded, const CxavDemodRow *dst)
{
  const CxavField *field = demodulator->field;
  CxavDemodStore store = { 0 };
  CxavDemodRow *late = &store.row;

  cxav_demod_store_init (&store);
  resample_pixels (demodulator, cxav_field_carrier_channel (field), at->row, at->jump, loaded,
                   late->even, late->odd);
  late->phase =
      dst->phase + field->carrier.rows[at->row].cycles * at->jump / field->rows[at->row].length;
  late->pixel_turn = dst->pixel_turn;
  late->v_sign = dst->v_sign;
  cxav_kernels ()->demodulate (late, &demodulator->bandpass);
  splice (demodulator, at, dst->even, late->even, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->odd, late->odd, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->carrier_re, late->carrier_re, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->carrier_im, late->carrier_im, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->chroma.u, late->chroma.u, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->chroma.v, late->chroma.v, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->magnitude, late->magnitude, CXAV_ROW_WIDTH);
  splice (demodulator, at, dst->low_luma, late->low_luma, CXAV_ROW_WIDTH);
}

void
cxav_demodulator_run (const CxavDemodulator *demodulator, int row, CxavRowSamples *loaded,
                      CxavDemodRow *dst)
{
  const CxavField *field = demodulator->field;
  const int stored = row < field->n_rows ? row : field->n_rows - 2 + (row - field->n_rows) % 2;
  const int channel = cxav_field_carrier_channel (field);
  const CxavRowCarrier *carrier = &field->carrier.rows[stored];
  const CxavHeadSwitch *at = cxav_field_switch_in (field, stored);

  if (!field->carrier.present) {
    cxav_demodulator_read_pixels (demodulator, channel, stored, loaded, dst->even, dst->odd);
    return;
  }
  read_by_own_sync (demodulator, channel, stored, loaded, dst->even, dst->odd);
  dst->phase = carrier->phase + carrier->cycles * demodulator->row_start;
  dst->pixel_turn = carrier->cycles * demodulator->pixel;
  dst->v_sign = field->standard->colour == CXAV_COLOUR_PAL && carrier->v_sign < 0 ? -1 : 1;
  cxav_kernels ()->demodulate (dst, &demodulator->bandpass);
  if (at)
    demodulate_after_switch (demodulator, at, loaded, dst);
}
