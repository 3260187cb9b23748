#include "decode/rf/chroma.h"

#include "decode/rf/under-switch.h"
#include "dsp/filter.h"

#include <string.h>

/* In microseconds from 0H. Some formats have a pilot in sync, so all of that is blanked. */
#define BLANKED_BEFORE_US 0.5
#define BLANKED_UNTIL_US 4.4
#define BOOST_BEFORE_PICTURE_US 0.5

#define PAD CXAV_BASEBAND_PAD
#define COMB_REACH 2     /* rows */
#define MAX_LEAD_ROWS 12 /* that are read before the first, to fill its dropouts from */
#define NOISY_SNR_DB 18
#define NOISY_RANGE_DB 5    /* below that, over which the comb widens */
#define SECAM_SQUELCH 0.35f /* of the carrier's usual size */

static CxavBaseband *
row_of (CxavChromaReader *reader, int row)
{
  return &reader->rows[row % CXAV_CHROMA_RING_ROWS];
}

static void
scale (CxavBaseband *band, int from, int to, float gain)
{
  for (int i = PAD + from; i < PAD + to; i++) {
    band->re[i] *= gain;
    band->im[i] *= gain;
  }
}

static void
undo_tilt (CxavBaseband *dst, const CxavBaseband *src, float tilt, int count)
{
  const float *re = src->re + PAD, *im = src->im + PAD, weights[] = { 1, tilt / 2, -tilt / 2 };

  cxav_rf_kernels ()->blend (dst->re + PAD, (const float *[]){ re, im + 1, im - 1 }, weights, 3,
                             count);
  cxav_rf_kernels ()->blend (dst->im + PAD, (const float *[]){ im, re - 1, re + 1 }, weights, 3,
                             count);
}

/* Multiplies the phase by four. The divider left no amplitude, so the bell is put back too, as a
 * SECAM decoder will take it out. */
static void
multiply_secam (CxavBaseband *band, int count, double rate)
{
  CxavShelf bell_re = cxav_shelf_new (CXAV_SECAM_BELL_HZ / (2 * CXAV_SECAM_BELL_Q) / rate,
                                      CXAV_SECAM_BELL_HZ / (2 * CXAV_SECAM_BELL_SKIRT_Q) / rate);
  CxavShelf bell_im = bell_re;

  for (int i = PAD; i < PAD + count; i++) {
    const float re = band->re[i], im = -band->im[i], power = re * re + im * im + 1e-9f;
    const float twice_re = (re * re - im * im) / power, twice_im = 2 * re * im / power;
    const float presence = MIN (power / (SECAM_SQUELCH * SECAM_SQUELCH), 1);

    band->re[i] = presence * cxav_shelf_step (&bell_re, 1 - 2 * twice_im * twice_im);
    band->im[i] = presence * cxav_shelf_step (&bell_im, 2 * twice_re * twice_im + 1e-9f);
  }
}

/* Fills a row's dropouts from the row in which the neighbouring tracks and PAL's swing were last
 * the same, so that the comb does not spread them. */
static void
fill_dropouts (CxavChromaReader *reader, int row, int period)
{
  const CxavEnvelope *envelope = reader->source->envelope;
  const double cells = (double) cxav_row_cells (&reader->source->field->rows[row]) /
                       cxav_standard_get (reader->standard->raster->usual_norm)->tbc_width;

  for (int i = 0; row - period >= reader->first && i < envelope->n_dropouts; i++) {
    const CxavListedDropout *dropout = &envelope->dropouts[i];
    const int from = PAD + (int) (dropout->from * cells) - 2,
              count = PAD + MIN ((int) (dropout->to * cells) + 3, reader->count) - from;

    if (dropout->row == row && count > 0) {
      memcpy (row_of (reader, row)->re + from, row_of (reader, row - period)->re + from,
              count * sizeof (float));
      memcpy (row_of (reader, row)->im + from, row_of (reader, row - period)->im + from,
              count * sizeof (float));
    }
  }
}

static void
read_row (CxavChromaReader *reader, int number)
{
  const CxavChromaSource *source = reader->source;
  const CxavColourUnder *colour = source->filter->colour;
  const CxavRow *row = &reader->source->field->rows[number];
  const double us = cxav_row_microsecond (row, reader->standard->raster) / CXAV_FM_CELL;
  const int end = MIN (cxav_row_cells (row) - (int) (BLANKED_BEFORE_US * us), reader->count);
  const int picture =
      MIN ((int) ((reader->standard->blanking_end - BOOST_BEFORE_PICTURE_US) * us + 0.5), end);
  const int blanked = MIN ((int) (BLANKED_UNTIL_US * us + 0.5), picture);
  const float boost = colour->burst_gain * source->filter->burst_overshoot;
  CxavBaseband *band = row_of (reader, number);
  CxavMixer mixer = source->lock->mixers[number];

  cxav_cells_prefetch (source->cells, CXAV_CELLS_UNDER, row->start + row->length, reader->count);
  mixer.size *= boost;
  cxav_under_filter_read (source->filter, source->cells, row, 0, reader->count, mixer,
                          reader->read.re + PAD, reader->read.im + PAD);
  if (source->lock->may_jump[number])
    cxav_under_switch_mend (source->lock, source->filter, source->cells, source->field, number,
                            &reader->read, reader->count);
  undo_tilt (band, &reader->read, colour->norm == CXAV_NORM_SECAM ? 0 : source->tilt,
             reader->count);
  scale (band, 0, blanked, 0);
  scale (band, blanked, picture, 1 / boost);
  scale (band, end, reader->count, 0);
  if (colour->is_divided)
    multiply_secam (band, end, reader->source->field->rate / CXAV_FM_CELL);
  if (reader->distance > 0)
    fill_dropouts (reader, number, 2 * reader->distance);
}

static gboolean
are_of_one_track (const CxavChromaReader *reader, int upper, int lower)
{
  if (upper < 0 || lower >= reader->source->field->n_rows ||
      cxav_field_switch_in (reader->source->field, lower))
    return FALSE;
  for (int row = upper + 1; row <= lower; row++) {
    if (reader->source->lock->restarts[row])
      return FALSE;
  }
  return TRUE;
}

static gboolean
has_picture (const CxavChromaReader *reader, int row)
{
  return cxav_field_row_has_picture (reader->source->field, reader->standard->raster, row);
}

/* The row `distance` away, or else the one as far on the other side, or NULL. A row of the vertical
 * interval would make the picture's first and last ones pale. */
static const CxavBaseband *
neighbour (CxavChromaReader *reader, int row, int distance)
{
  for (int side = 0; side < 2; side++, distance = -distance) {
    if (are_of_one_track (reader, MIN (row, row + distance), MAX (row, row + distance)) &&
        (has_picture (reader, row + distance) || !has_picture (reader, row)))
      return row_of (reader, row + distance);
  }
  return NULL;
}

static float
noisiness (const CxavChromaReader *reader)
{
  return reader->distance == 1
             ? CLAMP ((NOISY_SNR_DB - reader->source->snr_db) / NOISY_RANGE_DB, 0, 1)
             : 0;
}

/* With the rotation undone, the neighbouring tracks' colour changes its sign every `distance` rows.
 * Noisy NTSC is averaged over two rows more, as PAL always is later on. */
static const CxavBaseband *
comb (CxavChromaReader *reader, int row)
{
  const float outer = noisiness (reader) / 8,
              weights[] = { 0.5f - 2 * outer, 0.25f, 0.25f, outer, outer };
  const int n_rows = outer > 0 ? 5 : 3;
  const CxavBaseband *own = row_of (reader, row);
  const float *re[5] = { own->re + PAD }, *im[5] = { own->im + PAD };

  if (reader->distance == 0 || !neighbour (reader, row, reader->distance))
    return own;
  for (int i = 1; i < n_rows; i++) {
    const CxavBaseband *other =
        neighbour (reader, row, (i % 2 ? -1 : 1) * (i < 3 ? reader->distance : COMB_REACH));

    re[i] = (other ? other : own)->re + PAD;
    im[i] = (other ? other : own)->im + PAD;
  }
  cxav_rf_kernels ()->blend (reader->combed.re + PAD, re, weights, n_rows, reader->count);
  cxav_rf_kernels ()->blend (reader->combed.im + PAD, im, weights, n_rows, reader->count);
  return &reader->combed;
}

void
cxav_chroma_reader_start (CxavChromaReader *reader, const CxavChromaSource *source, int row)
{
  static const int distances[] = {
    [CXAV_COLOUR_NTSC] = 1, [CXAV_COLOUR_PAL] = 2, [CXAV_COLOUR_SECAM] = 0
  };
  const CxavEnvelope *envelope = source->envelope;

  reader->source = source;
  reader->standard = cxav_standard_get (source->filter->colour->norm);
  reader->count =
      (cxav_row_cells (&source->field->rows[source->field->n_rows / 2]) + PAD - 1) / PAD * PAD;
  reader->distance = distances[reader->standard->colour];
  reader->reach = noisiness (reader) > 0 ? COMB_REACH : reader->distance;
  reader->first = row - reader->reach;
  for (int i = envelope->n_dropouts - 1; i >= 0; i--) {
    if (envelope->dropouts[i].row >= reader->first)
      reader->first = MIN (reader->first, envelope->dropouts[i].row - 2 * reader->distance);
  }
  reader->next = reader->first = MAX (reader->first, MAX (row - MAX_LEAD_ROWS, 0));
  reader->read.re[PAD - 1] = reader->read.im[PAD - 1] = 0;
  reader->read.re[PAD + reader->count] = reader->read.im[PAD + reader->count] = 0;
}

const CxavBaseband *
cxav_chroma_reader_get (CxavChromaReader *reader, int row)
{
  while (reader->next <= MIN (row + reader->reach, reader->source->field->n_rows - 1))
    read_row (reader, reader->next++);
  return comb (reader, row);
}
