#include "decode/comb/separator.h"

#include "decode/colour/burst.h"
#include "decode/colour/secam.h"
#include "dsp/filter.h"
#include "dsp/row-kernels.h"

#include <string.h>

#define RING_ROWS 16
#define NO_ROW G_MININT

#define WIDE_CHROMA_HZ (CXAV_PIXEL_RATE / 8.0) /* at -6 dB */
#define NARROW_CHROMA_HZ 0.75e6
/* The outer taps of the adaptive comb's narrow-band filter. The second is for combs of adjacent
 * rows (NTSC), which leave more luma near the subcarrier when they fail. */
#define NARROW_SPREAD 0.25f
#define ADJACENT_COMB_SPREAD 0.33f

/* The adaptive comb's constants minimise its error on photographs and on hard-edged graphics.
 * Powers are those of a signal whose white is 1. */
#define CHROMA_MISMATCH_WEIGHT 0.3f
#define MIN_MISMATCH 1e-5f
#define TRUST_IN_OWN_ROW 130.f
#define MIN_SKEW 5e-4f /* ignoring a smaller skew leaves luma 60 dB down */
#define DOUBT_WEIGHT 1.3f
#define MIN_COLOUR_EDGE 2.2e-4f
/* Holds the 3D comb back where it is far from the line comb. This is the least weight at which it
 * does no harm to hard-edged graphics with cuts or jerky motion. */
#define DISTANCE_WEIGHT 0.01f
/* Fine diagonals look alike from row to row, so the line comb is wrong there without knowing it. If
 * the combs differ by this many times the 3D comb's doubt, the 3D comb wins. */
#define PROOF_MARGIN 3.f
#define PROOF_WEIGHT 100.f
#define NOTCH_DOUBT 2e-3f /* the power of the luma that a notch is taken to leave in chroma */

/* For a wandering carrier: the least agreement of its turns to the rows above and below. */
#define MIN_TURN_AGREEMENT 0.9f

typedef struct {
  /* Which row each stage's planes hold. */
  int demodulated, matched, combed;
  CxavDemodStore composite;
  _Alignas(64) float mismatch[CXAV_ROW_PAIRS]; /* with the row one comb distance above */
  CxavPlane u, v, lean;
} Slot;

struct CxavSeparator {
  const CxavSeparation *separation;
  const CxavKernels *kernels;
  guint mask; /* only as many slots are used as the comb needs */
  struct {
    const guint16 *y, *cb, *cr;
  } upcoming;
  Slot slots[RING_ROWS];
  CxavPlane scratch_u, scratch_v, zeros, halves;
  _Alignas(64) float doubt[CXAV_ROW_PAIRS];
  CxavRowSamples loaded;
};

static inline CxavChromaRow
chroma_of (CxavPlane *u, CxavPlane *v)
{
  return (CxavChromaRow){ cxav_plane_row (u), cxav_plane_row (v) };
}

void
cxav_separation_prepare (CxavSeparation *separation, const CxavField *field, CxavCombMode comb,
                         double notch_width)
{
  const CxavCarrier *carrier = &field->carrier;
  const CxavCombMode mode = comb == CXAV_COMB_3D ? CXAV_COMB_AUTO : comb;
  double narrow_hz = NARROW_CHROMA_HZ, centre;

  separation->field = field;
  cxav_demodulator_set_field (&separation->demodulator, field);
  separation->mode = mode;
  separation->takes_3d = field->chroma && mode == CXAV_COMB_AUTO;
  if (!carrier->present)
    return;
  if (mode == CXAV_COMB_AUTO && (!carrier->combable || field->layout == CXAV_SIGNAL_YC))
    separation->mode = CXAV_COMB_NOTCH;
  if (notch_width > 0 && field->standard->colour != CXAV_COLOUR_SECAM)
    narrow_hz = notch_width * 1e6 / 2;
  centre = carrier->line_cycles / field->standard->raster->line_pixels;
  cxav_design_bandpass (&separation->demodulator.bandpass, centre,
                        WIDE_CHROMA_HZ / CXAV_PIXEL_RATE);
  separation->halfway = cxav_design_halfway (centre);
  if (separation->mode == CXAV_COMB_NOTCH || carrier->wanders ||
      field->standard->colour == CXAV_COLOUR_SECAM)
    cxav_design_lowpass (separation->narrow, 2 * narrow_hz / CXAV_PIXEL_RATE);
}

CxavSeparator *
cxav_separator_new (void)
{
  CxavSeparator *separator = g_aligned_alloc0 (1, sizeof *separator, 64);

  separator->kernels = cxav_kernels ();
  for (int m = 0; m < CXAV_ROW_WIDTH; m++)
    cxav_plane_row (&separator->halves)[m] = cxav_q15 (0.5f);
  for (int i = 0; i < RING_ROWS; i++)
    cxav_demod_store_init (&separator->slots[i].composite);
  return separator;
}

void
cxav_separator_free (CxavSeparator *separator)
{
  g_aligned_free (separator);
}

void
cxav_separator_start (CxavSeparator *separator, const CxavSeparation *separation)
{
  const CxavField *field = separation->field;
  int reach = 0;

  if (field->carrier.present) {
    reach = field->carrier.comb_distance * (separation->mode == CXAV_COMB_5_LINE ? 2 : 1);
    reach += field->standard->colour != CXAV_COLOUR_PAL ? 0 : field->chroma ? 2 : 1;
  }
  separator->separation = separation;
  separator->mask = (1u << g_bit_storage (2 * (gulong) reach)) - 1;
  for (int i = 0; i < RING_ROWS; i++)
    separator->slots[i].demodulated = separator->slots[i].matched = separator->slots[i].combed =
        NO_ROW;
}

void
cxav_separator_expect (CxavSeparator *separator, const guint16 *y, const guint16 *cb,
                       const guint16 *cr)
{
  separator->upcoming.y = y;
  separator->upcoming.cb = cb;
  separator->upcoming.cr = cr;
}

static inline Slot *
slot_for (CxavSeparator *separator, int row)
{
  return &separator->slots[(guint) row & separator->mask];
}

static const CxavDemodRow *
get_demodulated (CxavSeparator *separator, int row)
{
  Slot *slot = slot_for (separator, row);

  if (slot->demodulated != row) {
    slot->demodulated = row;
    slot->composite.row.upcoming_luma = separator->upcoming.y;
    cxav_demodulator_run (&separator->separation->demodulator, row, &separator->loaded,
                          &slot->composite.row);
  }
  return &slot->composite.row;
}

static inline const float *
get_mismatch (CxavSeparator *separator, int row)
{
  int distance = separator->separation->field->carrier.comb_distance;
  Slot *slot = slot_for (separator, row);

  if (slot->matched != row) {
    slot->matched = row;
    separator->kernels->match_rows (slot->mismatch, get_demodulated (separator, row - distance),
                                    get_demodulated (separator, row), CHROMA_MISMATCH_WEIGHT,
                                    MIN_MISMATCH);
  }
  return slot->mismatch;
}

static void
narrow_band (CxavSeparator *separator, CxavChromaRow dst, CxavChromaRow src)
{
  separator->kernels->lowpass (dst.u, src.u, separator->separation->narrow);
  separator->kernels->lowpass (dst.v, src.v, separator->separation->narrow);
}

/* The carrier's turn from one row to a later one, in mid-line. */
static float complex
turn_between (const CxavField *field, int row, int later)
{
  const CxavRowCarrier *a = &field->carrier.rows[MIN (row, field->n_rows - 1)],
                       *b = &field->carrier.rows[MIN (later, field->n_rows - 1)];

  return cxav_turn (b->phase - a->phase + (b->cycles - a->cycles) / 2);
}

/* FALSE if no comb cancels the luma in this row: at a head switch, and where the tape's speed has
 * brought a wandering carrier within a quarter cycle of repeating. */
static gboolean
find_skew (const CxavField *field, int row, float *skew)
{
  const int distance = field->carrier.comb_distance;
  float complex turn;

  *skew = field->carrier.comb_skew;
  if (!field->carrier.wanders)
    return TRUE;
  turn =
      (turn_between (field, row - distance, row) + turn_between (field, row, row + distance)) / 2;
  if (!(crealf (turn) <= 0 && cxav_power (turn) > MIN_TURN_AGREEMENT * MIN_TURN_AGREEMENT))
    return FALSE;
  *skew = cxav_comb_skew (turn);
  return TRUE;
}

/* Leaves the same as the adaptive comb does, for the stages after it. */
static void
notch_in_place_of_comb (CxavSeparator *separator, int row, Slot *slot)
{
  narrow_band (separator, chroma_of (&slot->u, &slot->v), get_demodulated (separator, row)->chroma);
  slot->lean = separator->halves;
  for (int i = 0; i < CXAV_ROW_PAIRS; i++)
    separator->doubt[i] = NOTCH_DOUBT;
}

/* Combs with the neighbouring rows that resemble this one. Where neither does, luma leaks into the
 * chroma, so the chroma band is narrowed, except at colour edges. */
static void
comb_adaptively (CxavSeparator *separator, int row, float skew, Slot *slot)
{
  const CxavCarrier *carrier = &separator->separation->field->carrier;
  const int distance = carrier->comb_distance;
  const gboolean is_pal = separator->separation->field->standard->colour == CXAV_COLOUR_PAL;
  const CxavCombOutput out = { chroma_of (&slot->u, &slot->v),
                               is_pal ? cxav_plane_row (&slot->lean) : NULL, separator->doubt };
  const CxavDemodRow *centre = get_demodulated (separator, row);
  const CxavCombInput in = {
    .above = get_demodulated (separator, row - distance)->chroma,
    .centre = centre->chroma,
    .below = get_demodulated (separator, row + distance)->chroma,
    .mismatch_above = get_mismatch (separator, row),
    .mismatch_below = get_mismatch (separator, row + distance),
    .trust_own = TRUST_IN_OWN_ROW,
    .skew = fabsf (skew) < MIN_SKEW ? 0 : skew * (float) centre->v_sign,
    .narrowing = { distance == 1 ? ADJACENT_COMB_SPREAD : NARROW_SPREAD, DOUBT_WEIGHT,
                   MIN_COLOUR_EDGE },
    .upcoming_cb = separator->upcoming.cb,
    .upcoming_cr = separator->upcoming.cr,
  };

  separator->kernels->comb_adaptive (&out, &in);
}

static gboolean
has_3d (const CxavField *field, int row)
{
  return field->chroma && row >= field->chroma->first_row && row < field->chroma->end_row;
}

/* Blends in the 3D comb. Each comb is weighted by the other's expected error, so the line comb
 * prevails where rows are alike or fields differ. */
static void
take_3d (CxavSeparator *separator, int row, Slot *slot)
{
  const CxavField *field = separator->separation->field;
  const CxavFieldChroma *chroma = field->chroma;
  const CxavGoal goal = { chroma->u[row],
                          chroma->v[row],
                          separator->doubt,
                          chroma->doubt[row],
                          MIN (field->gain / chroma->gain, 16),
                          DISTANCE_WEIGHT / CXAV_UNIT_POWER,
                          PROOF_MARGIN,
                          PROOF_WEIGHT };

  cxav_row_kernels ()->blend_chroma (cxav_plane_row (&slot->u), cxav_plane_row (&slot->v), &goal,
                                     CXAV_ROW_PAIRS);
}

/* With H the three-line filter that passes luma and stops chroma, the 3-line comb is 1 - H and the
 * 5-line comb is 1 - H * H, which keeps more of the colour's vertical detail. */
static void
comb_fixed (CxavSeparator *separator, int row, Slot *slot)
{
  const CxavCarrier *carrier = &separator->separation->field->carrier;
  const float s = carrier->comb_skew * (float) get_demodulated (separator, row)->v_sign;
  const CxavComplex two[] = { { 0.5f, s }, { 0.5f, -s } };
  const CxavComplex three[] = { { 0.25f, s / 2 }, { 0.5f, 0 }, { 0.25f, -s / 2 } };
  const CxavComplex five[] = { { (s * s - 0.25f) / 4, -s / 4 },
                               { 0.25f, s / 2 },
                               { 0.625f - s * s / 2, 0 },
                               { 0.25f, -s / 2 },
                               { (s * s - 0.25f) / 4, s / 4 } };
  const CxavCombMode mode = separator->separation->mode;
  const CxavComplex *taps = mode == CXAV_COMB_2_LINE   ? two
                            : mode == CXAV_COMB_3_LINE ? three
                                                       : five;
  const int n_rows = mode == CXAV_COMB_2_LINE ? 2 : mode == CXAV_COMB_3_LINE ? 3 : 5;
  CxavChromaRow rows[CXAV_MAX_COMB_ROWS];

  for (int i = 0; i < n_rows; i++)
    rows[i] = get_demodulated (separator, row + (i - n_rows / 2) * carrier->comb_distance)->chroma;
  separator->kernels->comb_fixed (chroma_of (&slot->u, &slot->v), rows, taps, n_rows);
}

/* For SECAM, `u` holds the row's one colour difference. */
static CxavChromaRow
get_combed (CxavSeparator *separator, int row)
{
  const CxavField *field = separator->separation->field;
  Slot *slot = slot_for (separator, row);
  CxavChromaRow chroma = chroma_of (&slot->u, &slot->v);

  if (slot->combed == row)
    return chroma;
  slot->combed = row;
  if (field->standard->colour == CXAV_COLOUR_SECAM) {
    cxav_secam_demodulate (chroma.v, get_demodulated (separator, row)->chroma,
                           field->carrier.rows[row].v_sign > 0,
                           field->carrier.amplitude * field->gain);
    separator->kernels->lowpass (chroma.u, chroma.v, separator->separation->narrow);
  } else if (separator->separation->mode == CXAV_COMB_AUTO || separator->separation->takes_3d) {
    float skew;

    if (separator->separation->mode == CXAV_COMB_AUTO && find_skew (field, row, &skew))
      comb_adaptively (separator, row, skew, slot);
    else
      notch_in_place_of_comb (separator, row, slot);
    if (has_3d (field, row))
      take_3d (separator, row, slot);
  } else if (separator->separation->mode == CXAV_COMB_NOTCH && field->layout == CXAV_SIGNAL_YC) {
    memcpy (chroma.u, get_demodulated (separator, row)->chroma.u,
            CXAV_ROW_WIDTH * sizeof *chroma.u);
    memcpy (chroma.v, get_demodulated (separator, row)->chroma.v,
            CXAV_ROW_WIDTH * sizeof *chroma.v);
  } else if (separator->separation->mode == CXAV_COMB_NOTCH) {
    narrow_band (separator, chroma, get_demodulated (separator, row)->chroma);
  } else {
    comb_fixed (separator, row, slot);
  }
  return chroma;
}

/* Averaging neighbouring lines turns PAL's phase errors into a slight loss of saturation. */
static CxavChromaRow
average_pal_rows (CxavSeparator *separator, int row, CxavChromaRow centre)
{
  CxavChromaRow above = get_combed (separator, row - 1), below = get_combed (separator, row + 1);
  CxavChromaRow colour = chroma_of (&separator->scratch_u, &separator->scratch_v);
  const gint16 *lean = cxav_plane_row (separator->separation->mode == CXAV_COMB_AUTO
                                           ? &slot_for (separator, row)->lean
                                           : &separator->halves);

  separator->kernels->average_rows (colour.u, above.u, centre.u, below.u, lean);
  separator->kernels->average_rows (colour.v, above.v, centre.v, below.v, lean);
  return colour;
}

/* The same with a narrower notch, as the 3D comb has left no luma to average away. */
static CxavChromaRow
average_clean_pal_rows (CxavSeparator *separator, int row)
{
  static const CxavComplex taps[] = {
    { -0.0625f, 0 }, { 0.25f, 0 }, { 0.625f, 0 }, { 0.25f, 0 }, { -0.0625f, 0 }
  };
  const CxavChromaRow colour = chroma_of (&separator->scratch_u, &separator->scratch_v);
  CxavChromaRow rows[G_N_ELEMENTS (taps)];

  for (int i = 0; i < (int) G_N_ELEMENTS (taps); i++)
    rows[i] = get_combed (separator, row + i - 2);
  separator->kernels->comb_fixed (colour, rows, taps, G_N_ELEMENTS (taps));
  return colour;
}

/* Averaging would spread a dropout's false colour to the rows near it. Those rows keep their own
 * colour there. */
static void
keep_dropouts_out (const CxavField *field, int row, CxavChromaRow colour, CxavChromaRow own)
{
  for (const CxavDropout *dropout = field->dropouts; dropout < field->dropouts + field->n_dropouts;
       dropout++) {
    const int from = CXAV_ROW_MARGIN + dropout->from / 2, count = (dropout->to - dropout->from) / 2;

    if (ABS (dropout->row - row) <= 2) {
      memcpy (colour.u + from, own.u + from, count * sizeof *own.u);
      memcpy (colour.v + from, own.v + from, count * sizeof *own.v);
    }
  }
}

/* A row carries one colour difference; the other is the mean of the rows around it. */
static CxavChromaRow
join_secam_rows (CxavSeparator *separator, int row)
{
  const CxavField *field = separator->separation->field;
  const CxavRowCarrier *carriers = field->carrier.rows;
  gboolean has_above = carriers[row - 1].present,
           has_below = row + 1 < field->n_rows && carriers[row + 1].present;
  gint16 *own, *other = cxav_plane_row (&separator->zeros);

  if (!carriers[row].present)
    return (CxavChromaRow){ other, other };
  own = get_combed (separator, row).u;
  if (has_above || has_below) {
    const gint16 *above = get_combed (separator, has_above ? row - 1 : row + 1).u;
    const gint16 *below = get_combed (separator, has_below ? row + 1 : row - 1).u;

    other = cxav_plane_row (&separator->scratch_u);
    separator->kernels->average_rows (other, above, below, above,
                                      cxav_plane_row (&separator->halves));
  }
  return carriers[row].v_sign > 0 ? (CxavChromaRow){ other, own } : (CxavChromaRow){ own, other };
}

void
cxav_separator_get_row (CxavSeparator *separator, int row, CxavSeparatedRow *result)
{
  const CxavField *field = separator->separation->field;

  result->composite = get_demodulated (separator, row);
  if (!field->carrier.present) {
    result->in_luma = result->colour = chroma_of (&separator->zeros, &separator->zeros);
  } else if (field->standard->colour == CXAV_COLOUR_SECAM) {
    result->in_luma = result->composite->chroma;
    result->colour = join_secam_rows (separator, row);
  } else {
    result->in_luma = result->colour = get_combed (separator, row);
    if (field->standard->colour == CXAV_COLOUR_PAL) {
      result->colour = has_3d (field, row) ? average_clean_pal_rows (separator, row)
                                           : average_pal_rows (separator, row, result->in_luma);
      if (!field->rf.colour) /* whose dropouts are filled already */
        keep_dropouts_out (field, row, result->colour, result->in_luma);
    }
  }
}
