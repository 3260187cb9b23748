#include "decode/comb/comb-3d.h"

#include "core/workers.h"
#include "decode/comb/comb-3d-model.h"
#include "decode/comb/demodulator.h"
#include "dsp/filter.h"

#include <math.h>
#include <string.h>

#define N_FIELDS (2 * CXAV_3D_REACH + 1)
#define TILE_WIDTH 16 /* at 6.75 MHz; tiles overlap by half each way */
#define TILE_HEIGHT 8
#define STEP_X (TILE_WIDTH / 2)
#define STEP_Y (TILE_HEIGHT / 2)
#define N_BLOCKS 3 /* of CXAV_TILES tiles */
#define TOP_ROW 14 /* of the first strip of tiles */
#define MAX_STRIPS ((CXAV_MAX_FIELD_ROWS - TOP_ROW + STEP_Y - 1) / STEP_Y)
#define BAND_HZ 2e6
#define BIN_SCALE 64          /* the model's powers are those of bins over this */
#define REPEAT_TOLERANCE 0.08 /* cycles */

G_STATIC_ASSERT (STEP_X *N_BLOCKS *CXAV_TILES >= CXAV_ROW_WIDTH + STEP_X);
G_STATIC_ASSERT ((N_BLOCKS + 1) * CXAV_TILES == CXAV_ROW_TILES && N_FIELDS == CXAV_BINS - 1);

/* Each chroma bin is followed by the guide's: low-pass luma times (1 + j v_sign). */
typedef CxavBin RowBins[N_BLOCKS][2 * CXAV_BINS];
typedef CxavBin StripBins[N_BLOCKS][2 * CXAV_PLANE_BINS];

typedef struct {
  CxavCarrier carrier;
  gboolean first_field;
  float gain;
  StripBins strips[MAX_STRIPS + 1]; /* the extra one is only prefetched */
} Analysis;

/* The chroma of a strip of tiles. */
typedef struct {
  CxavBin bins[N_BLOCKS][CXAV_PLANE_BINS];
  float unrest[N_BLOCKS * CXAV_TILES];
} Found;

/* One thread's share of the strips. It keeps only a few at a time, so that they stay in cache. */
typedef struct {
  RowBins rows[TILE_HEIGHT];
  Found first, later[2];
  const Found *last;
  int first_strip;
} Slice;

struct CxavComb3d {
  Analysis analyses[N_FIELDS];
  Slice slices[CXAV_MAX_THREADS];
  CxavFieldChroma chroma;
  int newest, n_in_run;

  CxavWorkers *workers;
  const CxavTileKernels *kernels;
  const CxavStandard *standard;
  CxavTileModel model;
  /* down[0] is for second fields, down[1] for first. */
  CxavBasis across, across_back, down[2], in_time;
  int n_strips;
  CxavDemodulator demodulator;
};

/* `centre` is where the window peaks, and `length` how wide it is, in points. */
static CxavBasis
make_basis (int n_points, double centre, double length, const double gains[CXAV_BINS / 2])
{
  CxavBasis basis = { .n_points = n_points, .is_centred = 2 * centre == n_points - 1 };

  for (int k = 0; k < CXAV_BINS / 2; k++) {
    for (int n = 0; n < n_points; n++) {
      const double place = (n - centre) / length,
                   size = cos (G_PI * place) * (gains ? gains[k] : 1);

      basis.cosines[k][n] = (float) (size * cos (2 * G_PI * (k + 0.5) * place));
      basis.sines[k][n] = (float) (size * sin (2 * G_PI * (k + 0.5) * place));
    }
  }
  return basis;
}

/* The band-pass filter's gain, `offset` cycles a pixel to either side of the subcarrier. */
static double
response (const CxavBandpass *filter, double centre, double offset)
{
  double sum = filter->re[0];

  for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++)
    sum +=
        2 * cos (2 * G_PI * offset * k) *
        (filter->re[k] * cos (2 * G_PI * centre * k) - filter->im[k] * sin (2 * G_PI * centre * k));
  return sum / 65536;
}

static void
set_standard (CxavComb3d *comb, const CxavStandard *standard)
{
  const double centre = cxav_standard_line_cycles (standard) / standard->raster->line_pixels;
  const CxavBandpass *filter = &comb->demodulator.bandpass;
  double forth[CXAV_BINS / 2], back[CXAV_BINS / 2];

  comb->standard = standard;
  comb->n_in_run = 0;
  comb->n_strips = (standard->raster->field_rows - TOP_ROW + STEP_Y - 1) / STEP_Y;
  cxav_tile_model_init (&comb->model, standard);
  cxav_design_bandpass (&comb->demodulator.bandpass, centre, BAND_HZ / CXAV_PIXEL_RATE);
  for (int k = 0; k < CXAV_BINS / 2; k++) {
    forth[k] = 1 / response (filter, centre, k > 0 ? (k + 0.5) / (2 * TILE_WIDTH) : 0) /
               CXAV_WHITE / BIN_SCALE;
    back[k] = (double) CXAV_WHITE * BIN_SCALE / (TILE_WIDTH * TILE_HEIGHT * CXAV_BINS);
  }
  comb->across = make_basis (TILE_WIDTH, (TILE_WIDTH - 1) / 2.0, TILE_WIDTH, forth);
  comb->across_back = make_basis (TILE_WIDTH, (TILE_WIDTH - 1) / 2.0, TILE_WIDTH, back);
}

CxavComb3d *
cxav_comb_3d_new (guint n_threads)
{
  CxavComb3d *comb = cxav_alloc_bulk (1, sizeof *comb);

  /* The large arrays are not cleared. They are written before they are read, and take no memory if
   * the comb never runs. */
  memset (&comb->newest, 0, sizeof *comb - G_STRUCT_OFFSET (CxavComb3d, newest));
  comb->workers = cxav_workers_new (n_threads);
  comb->kernels = cxav_tile_kernels ();
  /* A second field's rows lie half a row lower. */
  comb->down[0] = make_basis (TILE_HEIGHT, 3.25, TILE_HEIGHT, NULL);
  comb->down[1] = make_basis (TILE_HEIGHT, 3.75, TILE_HEIGHT, NULL);
  comb->in_time = make_basis (N_FIELDS, CXAV_3D_REACH, CXAV_BINS, NULL);
  return comb;
}

void
cxav_comb_3d_free (CxavComb3d *comb)
{
  cxav_workers_free (comb->workers);
  cxav_demodulator_clear (&comb->demodulator);
  g_aligned_free (comb);
}

/* `age` is in fields, and 0 for the newest. */
static Analysis *
analysis_of (CxavComb3d *comb, int age)
{
  return &comb->analyses[(comb->newest + N_FIELDS - age) % N_FIELDS];
}

/* The first tile starts half a tile before the row, so the row's ends are repeated outward. */
static void
cut_row (const CxavComb3d *comb, CxavTileRow *dst, const gint16 *row, float gain)
{
  gint16 padded[CXAV_TILE_ROW];

  for (int m = 0; m < STEP_X; m++)
    padded[m] = row[0];
  memcpy (padded + STEP_X, row, CXAV_ROW_WIDTH * sizeof *row);
  for (int m = STEP_X + CXAV_ROW_WIDTH; m < CXAV_TILE_ROW; m++)
    padded[m] = row[CXAV_ROW_WIDTH - 1];
  comb->kernels->cut (dst, padded, gain);
}

/* Point n of a block's tiles. The second half of each tile is the first half of the next. */
static float *
points_in (CxavTileRow *row, int block, int n)
{
  return &row->points[n % STEP_X][block * CXAV_TILES + n / STEP_X];
}

static void
analyse_row (const CxavComb3d *comb, RowBins bins, const CxavDemodRow *row)
{
  const float sign = row->v_sign;
  CxavTileRow u, v, luma;
  CxavBin points[TILE_WIDTH][2];
  const CxavBin *list[TILE_WIDTH];

  cut_row (comb, &u, row->chroma.u, 1);
  cut_row (comb, &v, row->chroma.v, sign);
  cut_row (comb, &luma, row->low_luma, 1);
  for (int block = 0; block < N_BLOCKS; block++) {
    for (int n = 0; n < TILE_WIDTH; n++) {
      const float *guide = points_in (&luma, block, n);

      memcpy (points[n][0].re, points_in (&u, block, n), sizeof points[n][0].re);
      memcpy (points[n][0].im, points_in (&v, block, n), sizeof points[n][0].im);
      memcpy (points[n][1].re, guide, sizeof points[n][1].re);
      for (int tile = 0; tile < CXAV_TILES; tile++)
        points[n][1].im[tile] = guide[tile] * sign;
      list[n] = points[n];
    }
    comb->kernels->analyse (bins[block], list, 2, &comb->across);
  }
}

/* `first` counts from TOP_ROW. */
static void
analyse_rows (const CxavComb3d *comb, Slice *slice, int first)
{
  CxavDemodStore store;
  CxavRowSamples loaded;

  cxav_demod_store_init (&store);
  for (int i = first; i < first + STEP_Y; i++) {
    cxav_demodulator_run (&comb->demodulator, TOP_ROW + i, &loaded, &store.row);
    analyse_row (comb, slice->rows[i % TILE_HEIGHT], &store.row);
  }
}

static void
separate_block (CxavComb3d *comb, const Slice *slice, int strip, int block, Found *found)
{
  Analysis *newest = analysis_of (comb, 0);
  const CxavBin *list[TILE_HEIGHT], *next[N_FIELDS];
  CxavCube cube;

  for (int n = 0; n < TILE_HEIGHT; n++)
    list[n] = slice->rows[(STEP_Y * strip + n) % TILE_HEIGHT][block];
  comb->kernels->analyse (newest->strips[strip][block], list, 2 * CXAV_BINS,
                          &comb->down[newest->first_field]);
  if (comb->n_in_run < N_FIELDS)
    return;
  for (int n = 0; n < N_FIELDS; n++) {
    list[n] = analysis_of (comb, N_FIELDS - 1 - n)->strips[strip][block];
    next[n] = list[n] + G_N_ELEMENTS (newest->strips[0][0]);
  }
  for (int lane = 0; lane < CXAV_TILES; lane += comb->kernels->n_lanes) {
    comb->kernels->analyse_time (&cube, list, lane, &comb->in_time);
    comb->kernels->find_chroma (found->bins[block], &found->unrest[(gsize) block * CXAV_TILES],
                                lane, &cube, &comb->model, next);
  }
}

static void
write_row (CxavComb3d *comb, CxavBin bins[N_BLOCKS][STEP_Y][CXAV_BINS], int in_strip, int row)
{
  const CxavCarrier *carrier = &analysis_of (comb, CXAV_3D_REACH)->carrier;
  const float sign = comb->standard->colour == CXAV_COLOUR_PAL ? carrier->rows[row].v_sign : 1;
  CxavTileRow parts[2];
  gint16 levels[CXAV_TILE_ROW];

  comb->kernels->synthesise_across (parts, bins[0][in_strip], (gsize) STEP_Y * CXAV_BINS,
                                    &comb->across_back);
  comb->kernels->join (levels, &parts[0], 1);
  memcpy (comb->chroma.u[row], levels + STEP_X, sizeof comb->chroma.u[row]);
  comb->kernels->join (levels, &parts[1], sign);
  memcpy (comb->chroma.v[row], levels + STEP_X, sizeof comb->chroma.v[row]);
}

/* The top rows of a strip, which are the bottom ones of the strip above. */
static void
write_rows (CxavComb3d *comb, int strip, const Found *above, const Found *below)
{
  const CxavBasis *down = &comb->down[analysis_of (comb, CXAV_3D_REACH)->first_field];
  const int top = TOP_ROW + STEP_Y * strip;
  CxavBin bins[N_BLOCKS][STEP_Y][CXAV_BINS];
  float doubts[CXAV_ROW_PAIRS];

  for (int block = 0; block < N_BLOCKS; block++)
    comb->kernels->synthesise_down (bins[block], above->bins[block], below->bins[block], down);
  for (int pair = 0; pair < CXAV_ROW_PAIRS; pair++) {
    const int tile = pair / (STEP_X / 2);

    doubts[pair] = (above->unrest[tile] + above->unrest[tile + 1] + below->unrest[tile] +
                    below->unrest[tile + 1]) /
                   4;
  }
  for (int row = top; row < MIN (top + STEP_Y, comb->chroma.end_row); row++) {
    write_row (comb, bins, row - top, row);
    memcpy (comb->chroma.doubt[row], doubts, sizeof doubts);
  }
}

/* Processes one slice of the strips. The rows where two slices overlap are left to the caller. */
static void
separate_strips (gpointer job, int number, int n_slices)
{
  CxavComb3d *comb = job;
  Slice *slice = &comb->slices[number];
  const int first = comb->n_strips * number / n_slices,
            end = comb->n_strips * (number + 1) / n_slices;

  slice->first_strip = first;
  analyse_rows (comb, slice, STEP_Y * first);
  for (int strip = first; strip < end; strip++) {
    Found *found = strip == first ? &slice->first : &slice->later[strip % 2];

    analyse_rows (comb, slice, STEP_Y * (strip + 1));
    for (int block = 0; block < N_BLOCKS; block++)
      separate_block (comb, slice, strip, block, found);
    if (strip > first && comb->n_in_run == N_FIELDS)
      write_rows (comb, strip, slice->last, found);
    slice->last = found;
  }
}

static gboolean
is_usable (const CxavField *field)
{
  return !field->filler && !field->progressive && field->carrier.present &&
         (field->carrier.combable || field->carrier.wanders) && field->layout != CXAV_SIGNAL_YC &&
         cxav_tile_model_suits (field->standard) &&
         field->n_rows >= field->standard->raster->field_rows - 1;
}

static gboolean
follows_on (const Analysis *before, const CxavField *field)
{
  const int rows = field->standard->raster->field_rows - field->first_field;
  const gboolean swings = field->standard->colour == CXAV_COLOUR_PAL && rows % 2;

  return before->first_field != field->first_field &&
         (before->carrier.rows[TOP_ROW].v_sign != field->carrier.rows[TOP_ROW].v_sign) == swings;
}

/* A subcarrier that is not locked to the lines, as a VCR's, puts luma into other bins than the
 * model expects. Chroma's symmetry still tells the two apart, unless an NTSC carrier has the same
 * phase as a frame before: still luma then shares the bins of still chroma. */
static gboolean
repeats (const Analysis *frame_before, const CxavField *field)
{
  int votes = 0;

  for (int row = 30; row < 240; row += 23) {
    const double change = field->carrier.rows[row].phase - frame_before->carrier.rows[row].phase;

    votes += fabs (remainder (change, 1)) < REPEAT_TOLERANCE ? 1 : -1;
  }
  return field->standard->colour == CXAV_COLOUR_NTSC && votes > 0;
}

const CxavFieldChroma *
cxav_comb_3d_put (CxavComb3d *comb, const CxavField *field)
{
  Analysis *analysis;
  gboolean is_in_run;

  if (!is_usable (field)) {
    comb->n_in_run = 0;
    return NULL;
  }
  if (field->standard != comb->standard)
    set_standard (comb, field->standard);
  is_in_run = comb->n_in_run > 0 && follows_on (analysis_of (comb, 0), field) &&
              !(comb->n_in_run > 1 && repeats (analysis_of (comb, 1), field));
  comb->n_in_run = is_in_run ? MIN (comb->n_in_run + 1, N_FIELDS) : 1;
  comb->newest = (comb->newest + 1) % N_FIELDS;
  analysis = analysis_of (comb, 0);
  analysis->carrier = field->carrier;
  analysis->first_field = field->first_field;
  analysis->gain = field->gain;
  cxav_demodulator_set_field (&comb->demodulator, field);
  comb->chroma.first_row = TOP_ROW + STEP_Y;
  comb->chroma.end_row = field->standard->raster->field_rows - 1;
  cxav_workers_run (comb->workers, separate_strips, comb);
  if (comb->n_in_run < N_FIELDS)
    return NULL;

  for (const Slice *slice = comb->slices + 1;
       slice < comb->slices + cxav_workers_count (comb->workers); slice++)
    write_rows (comb, slice->first_strip, slice[-1].last, &slice->first);
  comb->chroma.gain = analysis_of (comb, CXAV_3D_REACH)->gain;
  return &comb->chroma;
}
