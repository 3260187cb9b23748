#include "decode/rf/edge-restorer.h"

#include "decode/rf/emphasis.h"

#include <math.h>
#include <string.h>

/* These are levels. Decks set their white clip below the format's limit. */
#define WHITE_CLIP_RANGE 0.4
#define FOOT 0.55f      /* an overshoot is the sum of the cells from this far inside the clip */
#define NEAR_CLIP 0.42f /* and has one as near as this */
#define UNCLIPPED 0.25f /* up to this, it has lost nothing */
#define SIZE_STEP 0.25f

/* The edge whose trail is taken as the shape of all. */
#define RISE_CYCLES 0.255  /* of the highest recorded frequency; the deviation of its Gaussian */
#define KEPT_OVERSHOOT 0.7 /* at most */
#define MODEL_EDGE_US 1.0
#define FLAT_UNTIL 0.33f /* of its peak; the picture must be flat so long at least */

#define TRAIL_US 8.0
#define PICTURE_FROM_US 8.6
#define END_MARGIN_US 0.9 /* before the next line's sync, whose own edge is not restored here */
#define SLOPE_US 0.074    /* on each side of a sample */
#define SEARCH_US 0.3     /* on each side of a cell, for the steepest sample; and on to the fit */
#define MIN_FLAT_US 1.0
#define MAX_FLAT_LENGTHS 4
#define MAX_OVERSHOOT_US 2.0
#define SYNC_EDGE_US 0.2

/* In luma codes. */
#define LEAST_NOISE (0.005f * CXAV_RF_LUMA_CODES)
#define FLAT_ERROR                                                                                 \
  (0.014f * CXAV_RF_LUMA_CODES) /* a fit that is so uncertain has half the weight */
#define MAX_TRAIL (0.35f * CXAV_RF_LUMA_CODES)
#define MIN_TRAIL (0.002f * CXAV_RF_LUMA_CODES)

#define SPREAD 0.4f  /* of trails with a like overshoot, as a part of their mean */
#define MISTRUST 8.f /* of a fit's variance, as neighbouring samples are not independent */
#define LONG_FAVOUR 3
#define NO_FIT 1e20f
#define MEMORY_EDGES 400.f
#define SCAN_MARGIN 8 /* cells */

/* An edge that goes on from the row above has the same trail, and its noise would make it ragged.
 */
#define SAME_EDGE_US 0.15
#define SAME_SIZE 1.2f
#define EDGE_ROWS 8

void
cxav_trails_add (CxavTrails *trails, const CxavTrails *more)
{
  for (int rises = 0; rises < 2; rises++) {
    for (int i = 0; i < CXAV_OVERSHOOT_SIZES; i++) {
      const float weight = trails->weights[rises][i] + more->weights[rises][i];
      const float kept = MEMORY_EDGES / MAX (weight, MEMORY_EDGES);

      trails->sums[rises][i] = kept * (trails->sums[rises][i] + more->sums[rises][i]);
      trails->weights[rises][i] = kept * weight;
    }
  }
}

static int
samples_in (const CxavEdgeRestorer *restorer, double us)
{
  return (int) (us * restorer->us + 0.5);
}

/* Where the luma rises or falls most steeply near a sample. */
static float
find_edge (const CxavEdgeRestorer *restorer, const gint16 *luma, int near, int sign)
{
  const int reach = samples_in (restorer, SEARCH_US), span = samples_in (restorer, SLOPE_US);
  int best = near, slopes[3], steepest = G_MININT;

  for (int i = near - reach; i <= near + reach; i++) {
    const int slope = sign * (luma[i + span] - luma[i - span]);

    best = slope > steepest ? i : best;
    steepest = MAX (slope, steepest);
  }
  for (int k = 0; k < 3; k++)
    slopes[k] = sign * (luma[best + k - 1 + span] - luma[best + k - 1 - span]);
  if (slopes[1] < MAX (slopes[0], slopes[2]) || slopes[0] == slopes[2])
    return (float) best;
  return (float) best +
         0.5f * (float) (slopes[2] - slopes[0]) / (float) (2 * slopes[1] - slopes[0] - slopes[2]);
}

static double
lowest_white_clip (const CxavRfFormat *format)
{
  return format->white_clip - WHITE_CLIP_RANGE;
}

/* Records an edge between black and white, clips it, and plays it. */
static void
model_trail (CxavEdgeRestorer *restorer, int rises)
{
  const double black = cxav_rf_format_blanking (restorer->format), from = rises ? black : 1,
               to = rises ? 1 : black;
  const double width = G_SQRT2 * RISE_CYCLES / restorer->format->luma_hz * 1e6 * restorer->us;
  const int count = restorer->length, edge = samples_in (restorer, MODEL_EDGE_US),
            sign = rises ? 1 : -1;
  CxavRfFormat format = *restorer->format;
  float sent[CXAV_MAX_TRAIL] = { 0 }, played[CXAV_MAX_TRAIL] = { 0 },
        *shape = restorer->shapes[rises], peak = 1e-9f;
  gint16 codes[CXAV_MAX_TRAIL];
  double overshoot = 0;

  for (int i = 0; i < count; i++)
    sent[i] = played[i] = (float) (from + (to - from) * (1 + erf ((i - edge) / width)) / 2);
  format.dark_clip = -INFINITY;
  format.white_clip = INFINITY;
  cxav_emphasis_apply (&format, 1e6 * restorer->us, played, count);
  for (int i = 0; i < count; i++)
    overshoot = fmax (overshoot, sign * (played[i] - to));
  overshoot = fmin (KEPT_OVERSHOOT * overshoot, rises ? lowest_white_clip (restorer->format) - to
                                                      : to - restorer->format->dark_clip);
  for (int i = 0; i < count; i++)
    played[i] = (float) (to + sign * fmin (sign * (played[i] - to), overshoot));
  cxav_emphasis_undo (&format, 1e6 * restorer->us, played, count);
  for (int i = 0; i < count; i++) {
    const int before = MAX (i - 1, 0), after = MIN (i + 1, count - 1);
    const float blurred =
        (played[before] + 2 * played[i] + played[after]) / 4; /* as the filters do */

    codes[i] = (gint16) (CXAV_RF_LUMA_CODES * blurred);
    shape[i] = (float) sign * ((sent[before] + 2 * sent[i] + sent[after]) / 4 - blurred);
    peak = MAX (peak, shape[i]);
  }
  for (int i = 0; i < count; i++) {
    shape[i] = MAX (shape[i] - shape[count - 1], 0) / peak;
    if (shape[i] > FLAT_UNTIL)
      restorer->flat_lengths[rises] =
          MAX (i - edge - samples_in (restorer, SEARCH_US), samples_in (restorer, MIN_FLAT_US));
  }
  restorer->places[rises] = find_edge (restorer, codes, edge, sign);
}

void
cxav_edge_restorer_tune (CxavEdgeRestorer *restorer, const CxavRfTuning *tuning,
                         const CxavTrails *trails, double luma_rate)
{
  const gboolean is_new = tuning->format != restorer->format;

  restorer->format = tuning->format;
  restorer->us = luma_rate / 1e6;
  restorer->length = MIN (samples_in (restorer, MODEL_EDGE_US + TRAIL_US), CXAV_MAX_TRAIL);
  restorer->deviation_mhz = (float) (tuning->deviation_hz / 1e6);
  for (int rises = 0; rises < 2; rises++) {
    const double clip = rises ? lowest_white_clip (tuning->format) : tuning->format->dark_clip;
    float mean = 0;

    if (is_new)
      model_trail (restorer, rises);
    restorer->clips[rises] = (float) ((tuning->tip_hz + clip * tuning->deviation_hz) / 1e6);
    /* A size that has hardly been seen is taken to be like the one below it. */
    for (int i = 1; i < CXAV_OVERSHOOT_SIZES; i++) {
      mean = (trails->sums[rises][i] + mean) / (trails->weights[rises][i] + 1);
      restorer->expected[rises][i] = mean = MAX (mean, 0);
    }
  }
}

typedef struct {
  float size, variance; /* in luma codes */
} Fit;

/* Takes the luma as a flat level less a trail, over as long a stretch as it fits. */
static Fit
fit_trail (const gint16 *luma, const float *shape, int sign, int length, int room,
           float samples_per_pixel)
{
  Fit best = { 0, NO_FIT };
  float x = 0, y = 0, xx = 0, xy = 0, yy = 0;

  for (int done = 0, count = length; count <= MIN (MAX_FLAT_LENGTHS * length, room);
       done = count, count *= 2) {
    float spread, product, variance;

    for (int i = done; i < count; i++) {
      const float value = (float) (sign * (luma[0] - luma[i]));

      x += shape[i];
      y += value;
      xx += shape[i] * shape[i];
      xy += shape[i] * value;
      yy += value * value;
    }
    spread = xx - x * x / (float) count + 1e-6f;
    product = xy - x * y / (float) count;
    variance = (MAX (yy - y * y / (float) count - product * product / spread, 0) / (float) count +
                LEAST_NOISE * LEAST_NOISE) *
               samples_per_pixel / spread;
    /* Only a long one shows where a deck's trail ends, if that is not quite the model's. */
    if (variance < LONG_FAVOUR * best.variance)
      best = (Fit){ product / spread, variance };
  }
  return best;
}

/* Returns the edge's trail, as a mean with those of the rows above. */
static float
follow_edge (const CxavEdgeRestorer *restorer, CxavEdges *edges, CxavEdge edge)
{
  for (const CxavEdge *above = edges->above; above < edges->above + edges->n_above; above++) {
    if (above->rises == edge.rises &&
        fabsf (above->place - edge.place) < SAME_EDGE_US * restorer->us &&
        fabsf (above->overshoot - edge.overshoot) < SAME_SIZE) {
      edge.n_rows = MIN (above->n_rows + 1, EDGE_ROWS);
      edge.trail = above->trail + (edge.trail - above->trail) / (float) edge.n_rows;
      edge.overshoot = above->overshoot + (edge.overshoot - above->overshoot) / (float) edge.n_rows;
      break;
    }
  }
  if (edges->n_row < CXAV_MAX_ROW_EDGES)
    edges->row[edges->n_row++] = edge;
  return edge.trail;
}

/* Cells in a row that are near a clip. */
typedef struct {
  int first, last; /* luma samples */
  int rises;
  float size; /* as an index of the trails */
} Overshoot;

static void
restore_edge (const CxavEdgeRestorer *restorer, gint16 *luma, int count, Overshoot overshoot,
              CxavEdges *edges)
{
  const int rises = overshoot.rises, sign = rises ? 1 : -1, index = (int) overshoot.size,
            lead = samples_in (restorer, SEARCH_US);
  const float size = overshoot.size, edge = find_edge (restorer, luma, overshoot.first, sign),
              part = size - (float) index;
  const int first = (int) edge - lead,
            length = MIN (samples_in (restorer, TRAIL_US) - 2, count - first);
  const int flat = MAX (2 * lead, overshoot.last - first);
  const float from = restorer->places[rises] + (float) first - edge, between = from - floorf (from);
  const float *model = restorer->shapes[rises] + (int) from,
              *expected = restorer->expected[rises] + index;
  const float mean = expected[0] + part * (expected[1] - expected[0]),
              doubt = SPREAD * SPREAD * mean * mean;
  float shape[CXAV_MAX_TRAIL], error, weight, trail;
  Fit fit;

  for (int i = 0; i < length; i++)
    shape[i] = model[i] + between * (model[i + 1] - model[i]);
  fit = fit_trail (luma + first + flat, shape + flat, sign, restorer->flat_lengths[rises],
                   MIN (length, count - first - samples_in (restorer, SYNC_EDGE_US)) - flat,
                   (float) (1e6 * restorer->us / CXAV_PIXEL_RATE));
  error = MIN (fit.variance / (FLAT_ERROR * FLAT_ERROR), 1e3f);
  weight = fabsf (fit.size) < MAX_TRAIL && error < 1e3f ? 1 / (1 + error * error * error) : 0;
  for (int k = 0; k < 2; k++) {
    edges->seen.sums[rises][index + k] += (k ? part : 1 - part) * weight * fit.size;
    edges->seen.weights[rises][index + k] += (k ? part : 1 - part) * weight;
  }
  trail = mean + (fit.size - mean) * doubt / (doubt + MISTRUST * fit.variance);
  trail =
      follow_edge (restorer, edges, (CxavEdge){ edge, rises, size, CLAMP (trail, 0, 2 * mean), 1 });
  for (int i = 0; trail > MIN_TRAIL && i < length; i++) {
    const int code = luma[first + i] + (int) ((float) sign * trail * shape[i]);

    luma[first + i] = (gint16) CLAMP (code, G_MININT16, G_MAXINT16);
  }
}

/* How far some cells and their neighbours stand beyond the foot of the clip, as an index of the
 * trails. */
static float
measure_overshoot (const CxavEdgeRestorer *restorer, const float *mhz, int count, int rises)
{
  const float per_mhz = (rises ? 1.f : -1.f) / restorer->deviation_mhz;
  const float pixels_per_sample = (float) (CXAV_PIXEL_RATE / (1e6 * restorer->us));
  float sum = 0;

  for (int i = -1; i <= count; i++)
    sum += MAX ((mhz[i] - restorer->clips[rises]) * per_mhz + FOOT, 0);
  return MIN ((sum * pixels_per_sample - UNCLIPPED) / SIZE_STEP, CXAV_OVERSHOOT_SIZES - 1.001f);
}

void
cxav_edge_restorer_run (const CxavEdgeRestorer *restorer, const CxavCells *cells, gint64 origin,
                        gint16 *luma, int count, CxavEdges *edges)
{
  const int offset = (int) ((guint64) origin % CXAV_FM_CELL);
  const int end = (count + offset - samples_in (restorer, END_MARGIN_US)) / CXAV_FM_CELL;
  const float low = restorer->clips[0] + NEAR_CLIP * restorer->deviation_mhz,
              high = restorer->clips[1] - NEAR_CLIP * restorer->deviation_mhz;
  const int start = samples_in (restorer, PICTURE_FROM_US) / CXAV_FM_CELL;
  float scratch[CXAV_MAX_ROW_CELLS + SCAN_MARGIN];
  guint8 is_beyond[CXAV_MAX_ROW_CELLS + 1];
  const float *mhz;

  memcpy (edges->above, edges->row, edges->n_row * sizeof *edges->row);
  edges->n_above = edges->n_row;
  edges->n_row = 0;
  if (end <= start)
    return;
  mhz = cxav_cells_read (cells, CXAV_CELLS_MHZ, (origin - offset) / CXAV_FM_CELL, end + SCAN_MARGIN,
                         scratch);
  cxav_cells_prefetch (cells, CXAV_CELLS_MHZ, (double) (origin + count), end);
  for (int i = start; i < end; i++)
    is_beyond[i] = (mhz[i] < low) | (mhz[i] > high);
  for (const guint8 *at = is_beyond + start; (at = memchr (at, TRUE, is_beyond + end - at));) {
    const int first = (int) (at - is_beyond), rises = mhz[first] > high;
    int n_cells = 1;
    Overshoot overshoot;

    while (first + n_cells < end && at[n_cells] && (mhz[first + n_cells] > high) == rises)
      n_cells++;
    at += n_cells;
    overshoot =
        (Overshoot){ CXAV_FM_CELL * first - offset, CXAV_FM_CELL * (first + n_cells - 1) - offset,
                     rises, measure_overshoot (restorer, mhz + first, n_cells, rises) };
    if (overshoot.size > 0 &&
        overshoot.last - overshoot.first < samples_in (restorer, MAX_OVERSHOOT_US))
      restore_edge (restorer, luma, count, overshoot, edges);
  }
}
