#include "decode/rf/picture-maker.h"

#include "decode/rf/chroma.h"

#include <string.h>

#define BAND_ROWS 48
#define MAX_BANDS ((CXAV_MAX_FIELD_ROWS + BAND_ROWS - 1) / BAND_ROWS)
#define FIRST_PICTURE_ROW 22

typedef struct {
  CxavBeatMeter beat;
  CxavEdges edges;
} Findings;

struct CxavPictureMaker {
  CxavRfTuner *tuner;
  const CxavCells *cells;
  CxavWorkers *workers;
  CxavUpconverter modulator;
  CxavBeatCanceller canceller;
  CxavEdgeRestorer restorer;

  /* The field in hand. */
  const CxavField *field;
  CxavSubcarrier subcarrier;
  CxavChromaSource source;
  gint16 *luma, *chroma;
  gint64 first;                           /* the luma sample at which they start */
  gint64 bounds[CXAV_MAX_FIELD_ROWS + 2]; /* of each row's part of them, and their end */
  Findings findings[MAX_BANDS];
};

CxavPictureMaker *
cxav_picture_maker_new (CxavRfTuner *tuner, const CxavCells *cells, CxavWorkers *workers)
{
  CxavPictureMaker *maker = g_new0 (CxavPictureMaker, 1);

  maker->tuner = tuner;
  maker->cells = cells;
  maker->workers = workers;
  cxav_upconverter_init (&maker->modulator, CXAV_UP_TAPS, FALSE);
  cxav_beat_canceller_init (&maker->canceller);
  return maker;
}

void
cxav_picture_maker_free (CxavPictureMaker *maker)
{
  g_free (maker);
}

/* With a wrong emphasis, the trails would be overdone. */
static gboolean
restores_edges (const CxavPictureMaker *maker)
{
  return maker->tuner->tuning.format->is_emphasis_known;
}

/* A divided SECAM carrier is no longer the one that lay on the tape. */
static gboolean
cancels_beat (const CxavPictureMaker *maker)
{
  return maker->subcarrier.standard && !maker->source.filter->colour->is_divided;
}

static CxavMixer
subcarrier_of (const CxavPictureMaker *maker, int row)
{
  const CxavStandard *standard = maker->subcarrier.standard;
  const gint64 line = (maker->subcarrier.line + row) % standard->cycles_d;

  return (CxavMixer){ (double) (line * standard->cycles_n % standard->cycles_d) /
                          standard->cycles_d,
                      cxav_standard_line_cycles (standard),
                      (float) standard->burst_amplitude / maker->field->gain };
}

/* Returns the end of the chroma that it has written. */
static gint64
make_row (const CxavPictureMaker *maker, CxavChromaReader *reader, int number, Findings *findings)
{
  const CxavRow *row = &maker->field->rows[number];
  const gint64 origin = cxav_under_origin (row), from = maker->bounds[number];
  int count = (int) MIN (maker->bounds[number + 1] - from,
                         (gint64) CXAV_FM_CELL * (cxav_row_cells (row) + 1));
  const CxavBaseband *colour;

  if (origin != maker->first + from || count == 0)
    return from;
  if (restores_edges (maker) && number >= FIRST_PICTURE_ROW && !row->coasted)
    cxav_edge_restorer_run (&maker->restorer, maker->cells, origin, maker->luma + from, count,
                            &findings->edges);
  if (!maker->subcarrier.standard)
    return from;
  colour = cxav_chroma_reader_get (reader, number);
  count = MIN (count, CXAV_FM_CELL * reader->count);
  if (cancels_beat (maker))
    cxav_beat_canceller_run (&maker->canceller, colour, maker->source.lock->mixers[number],
                             maker->field, number, maker->luma + from, count, &findings->beat);
  cxav_upconverter_run (&maker->modulator, colour, row, subcarrier_of (maker, number), FALSE,
                        maker->chroma + from, count);
  return from + count;
}

static void
clear_chroma (const CxavPictureMaker *maker, gint64 from, gint64 to)
{
  memset (maker->chroma + from, 0, (to - from) * sizeof *maker->chroma);
}

static void
make_band (gpointer data, int band, int thread)
{
  CxavPictureMaker *maker = data;
  const int n_rows = maker->field->n_rows, top = band * BAND_ROWS,
            end = MIN (top + BAND_ROWS, n_rows);
  const gint64 from = top > 0 ? maker->bounds[top] : 0, to = maker->bounds[end + (end == n_rows)];
  Findings findings = { 0 };
  CxavChromaReader reader;

  cxav_samples_gather (&maker->field->samples, maker->first + from, (int) (to - from),
                       (guint8 *) (maker->luma + from));
  if (!maker->chroma)
    return;
  if (maker->subcarrier.standard)
    cxav_chroma_reader_start (&reader, &maker->source, top);
  clear_chroma (maker, from, maker->bounds[top]);
  for (int row = top; row < end; row++)
    clear_chroma (maker, make_row (maker, &reader, row, &findings), maker->bounds[row + 1]);
  clear_chroma (maker, maker->bounds[end], to);
  maker->findings[band] = findings;
}

/* Returns the number of samples, which reach a row beyond each end. */
static gint64
divide_samples (CxavPictureMaker *maker)
{
  const CxavField *field = maker->field;
  const CxavSamples *held = &field->samples;
  const CxavRow *top = &field->rows[0], *last = &field->rows[field->n_rows - 1];
  gint64 count, place = 0;

  maker->first = CLAMP ((gint64) (top->start - top->length), held->first, held->end - 1);
  count =
      CLAMP ((gint64) (last->start + 2 * last->length), maker->first + 1, held->end) - maker->first;
  for (int i = 0; i <= field->n_rows; i++) {
    const gint64 origin = i < field->n_rows ? cxav_under_origin (&field->rows[i])
                                            : (gint64) (last->start + last->length);

    maker->bounds[i] = place = CLAMP (origin - maker->first, place, count);
  }
  return maker->bounds[field->n_rows + 1] = count;
}

static void
prepare_tape (CxavPictureMaker *maker)
{
  CxavRfTuner *tuner = maker->tuner;
  const CxavField *field = maker->field;
  const double length = field->rows[field->n_rows / 2].length;

  if (restores_edges (maker))
    cxav_edge_restorer_tune (&maker->restorer, &tuner->tuning, &tuner->means.trails, field->rate);
  if (!maker->subcarrier.standard)
    return;
  maker->source = (CxavChromaSource){ field,
                                      maker->cells,
                                      &tuner->filter,
                                      &tuner->lock,
                                      &tuner->envelope,
                                      (float) tuner->means.colour_tilt.value,
                                      tuner->tuning.colour_snr_db };
  cxav_upconverter_tune (&maker->modulator,
                         cxav_standard_line_cycles (maker->subcarrier.standard) / length);
  cxav_beat_canceller_tune (&maker->canceller, &tuner->means.beats[tuner->report.head],
                            cxav_colour_under_cycles (tuner->filter.colour) / length);
}

static void
learn (CxavPictureMaker *maker, int n_bands)
{
  CxavRfTuner *tuner = maker->tuner;
  CxavBeat *beat = &tuner->means.beats[tuner->report.head];

  cxav_beat_age (beat);
  for (int i = 0; i < n_bands; i++) {
    cxav_beat_add (beat, &maker->findings[i].beat.groups);
    cxav_trails_add (&tuner->means.trails, &maker->findings[i].edges.seen);
  }
}

void
cxav_picture_maker_run (CxavPictureMaker *maker, CxavField *field, CxavSubcarrier subcarrier,
                        GByteArray *luma, GByteArray *chroma)
{
  const gboolean is_tape = field->layout == CXAV_SIGNAL_YC;
  const int n_bands = (field->n_rows + BAND_ROWS - 1) / BAND_ROWS;
  gint64 count;

  maker->field = field;
  maker->subcarrier = subcarrier;
  count = divide_samples (maker);
  maker->luma = (gint16 *) g_byte_array_set_size (luma, count * sizeof (gint16))->data;
  maker->chroma = is_tape ? (gint16 *) g_byte_array_set_size (chroma, luma->len)->data : NULL;
  if (is_tape)
    prepare_tape (maker);
  cxav_workers_share (maker->workers, make_band, maker, n_bands);
  field->samples =
      (CxavSamples){ NULL, luma->data, maker->first, maker->first + count, CXAV_SAMPLE_S16, TRUE };
  if (!is_tape)
    return;
  field->others[0].samples = field->samples;
  field->others[0].samples.data = chroma->data;
  learn (maker, n_bands);
}
