#include "decode/colour/burst.h"

#include "dsp/series.h"

#include <math.h>

/* Macrovision turns the burst round on up to four lines in a row; a longer run is real. */
#define LONGEST_STRIPE 5
#define FIRST_STRIPE_ROW 20
#define MIN_STRIPES 7
#define COMBED_ROWS 5
#define COMB_NOISE_GAIN 1.6f /* a comb lowers the noise so much, but not its slow part */
#define DISTANT_ROWS 24      /* even, so that PAL's swing is the same in both */
/* A perfect fit scores 1.5 times the bursts' power, less the rows that have no distant partner.
 * Above this, the other kind of source need not be tried. */
#define PERFECT_FIT 1.445f
/* A tape's luma ends near 3 MHz. Around 4.43 MHz there is so little that the notch does better. */
#define MAX_TAPE_COMB_HZ 4e6

static float
row_v_sign (const CxavBurstFit *fit, int row)
{
  return fit->standard->colour == CXAV_COLOUR_PAL && row % 2 ? -fit->v_sign : fit->v_sign;
}

/* Returns how well this kind of source fits. In noise both kinds fit from one row to the next, so
 * agreement over many rows counts too. */
static float
fit_source (CxavBurstFit *fit, CxavPorches *porches, const CxavField *field)
{
  const double place = cxav_porches_place (porches, fit->index),
               hz = cxav_standard_subcarrier_hz (fit->standard),
               line_cycles = cxav_standard_line_cycles (fit->standard);
  const float count = (float) MAX (field->n_rows - 1 - CXAV_FIRST_BURST_ROW, 1);
  float complex sums[2] = { 0, 0 }, distant = 0, agreement;
  float power = 1e-20f;

  for (int i = 0; i < field->n_rows; i++) {
    const CxavRow *row = &field->rows[i];

    fit->nominal.cycles[i] = fit->steady ? hz * row->duration : line_cycles;
    fit->nominal.phases[i] =
        fit->steady ? hz * (row->time + place * row->duration) : i * line_cycles;
  }
  cxav_porches_compare (porches, fit->index, &fit->nominal, fit->bursts);
  for (int i = CXAV_FIRST_BURST_ROW; i + 1 < field->n_rows; i++) {
    sums[i % 2] += fit->bursts[i + 1] * conjf (fit->bursts[i]);
    power += cxav_power (fit->bursts[i]);
  }
  for (int i = CXAV_FIRST_BURST_ROW; i + DISTANT_ROWS < field->n_rows; i++)
    distant += fit->bursts[i + DISTANT_ROWS] * conjf (fit->bursts[i]);

  /* PAL's burst swings by a quarter cycle, one way after a +V row and back after the next. */
  agreement =
      fit->standard->colour == CXAV_COLOUR_PAL ? -I * (sums[0] - sums[1]) : sums[0] + sums[1];
  fit->v_sign = fit->standard->colour == CXAV_COLOUR_PAL && crealf (agreement) < 0 ? -1 : 1;
  agreement *= fit->v_sign;
  fit->score = (cabsf (agreement) + crealf (agreement)) / 2 / count;
  fit->coherence = cabsf (agreement) / power;
  fit->drift = cargf (agreement) / (float) (2 * G_PI);
  return fit->score + cabsf (distant) / count / 2;
}

void
cxav_burst_fit (CxavBurstFit *fit, CxavPorches *porches, int index, const CxavField *field,
                const CxavStandard *standard)
{
  /* When the lines run off speed, a free carrier may gain whole cycles in each, and would pass for
   * one that follows them. So then both kinds are always tried. */
  const gboolean is_at_speed =
      fabs (cxav_standard_subcarrier_hz (standard) * field->rows[field->n_rows / 2].duration -
            cxav_standard_line_cycles (standard)) < 0.15;
  CxavBurstFit steady;
  float locked;

  fit->standard = steady.standard = standard;
  fit->index = steady.index = index;
  fit->steady = FALSE;
  steady.steady = TRUE;
  locked = fit_source (fit, porches, field);
  if ((!is_at_speed || locked < PERFECT_FIT * fit->score / (fit->coherence + 1e-9f)) &&
      fit_source (&steady, porches, field) > locked)
    *fit = steady;
}

/* The carrier's phase at each burst, in cycles, less the nominal carrier and its drift. Whole
 * cycles are added so that it runs on smoothly. A few bursts in a row that are turned round are
 * left out. */
static void
unwrap_phases (const CxavBurstFit *fit, const CxavField *field, const float *sizes,
               float usual_size, double noise, CxavSeries *series)
{
  const double burst_angle = fit->standard->colour == CXAV_COLOUR_PAL ? 0.375 : 0.5;
  const double follow = CLAMP (0.012 / (noise + 1e-9), 0.25, 1);
  const float *parts = (const float *) fit->bursts;
  float angles[CXAV_MAX_FIELD_ROWS];
  double reference = 0;
  int strays = LONGEST_STRIPE, first_intact = -1;
  gboolean is_anchored = FALSE; /* by a burst since the last step; rows before it follow it */

  for (gsize i = 0; i < (gsize) field->n_rows; i++)
    angles[i] = cxav_angle (parts[2 * i], parts[2 * i + 1]);
  series->count = field->n_rows;
  for (int i = 0; i < field->n_rows; i++) {
    gboolean has_burst = i >= CXAV_FIRST_BURST_ROW && !field->rows[i].coasted &&
                         sizes[i] > 0.4f * usual_size && sizes[i] < 2.5f * usual_size;
    double change = cxav_wrap (angles[i] - row_v_sign (fit, i) * burst_angle -
                               i * (double) fit->drift - reference);

    series->restart[i] = field->rows[i].step;
    if (series->restart[i]) {
      strays = LONGEST_STRIPE;
      is_anchored = FALSE;
    }
    series->value[i] = reference;
    series->weight[i] = 0;
    if (!has_burst || (fabs (change) > 0.3 && strays++ < LONGEST_STRIPE))
      continue;

    series->value[i] += change;
    series->weight[i] = 1;
    series->restart[i] |= fabs (change) > 0.3 && is_anchored;
    is_anchored = TRUE;
    reference += strays >= LONGEST_STRIPE ? change : follow * change;
    strays = 0;
    if (first_intact < 0)
      first_intact = i;
  }
  for (int i = 0; i < first_intact; i++)
    series->value[i] = series->value[first_intact];
}

/* Luma that repeats from row to row can be cancelled if the carrier turns by the same amount
 * between all rows, and by something like half a cycle. On tape that holds only row by row. */
static void
choose_comb (const CxavBurstFit *fit, const CxavField *field, gboolean was_combable,
             CxavCarrier *carrier)
{
  float complex turns[2] = { 0, 0 }, turn;
  gboolean is_even;
  int count = 0;

  /* Every third row, so that odd and even rows, whose errors may differ, both count. */
  for (int i = CXAV_FIRST_BURST_ROW; i + 2 < field->n_rows; i += 3, count++) {
    turns[0] += cxav_turn (carrier->rows[i].cycles);
    turns[1] += cxav_turn (carrier->rows[i].cycles + carrier->rows[i + 1].cycles);
  }
  carrier->comb_distance =
      field->standard->colour == CXAV_COLOUR_PAL || (crealf (turns[0]) > -0.3f * (float) count &&
                                                     crealf (turns[1]) < -0.3f * (float) count)
          ? 2
          : 1;
  turn = turns[carrier->comb_distance - 1] / (float) MAX (count, 1);
  is_even = cabsf (turn) > (was_combable ? 0.88f : 0.93f);
  carrier->combable = is_even && crealf (turn) < -0.3f;
  carrier->comb_skew = carrier->combable ? cxav_comb_skew (turn) : 0;
  carrier->wanders = fit->steady && !is_even;
  if (carrier->wanders)
    carrier->combable = cxav_standard_subcarrier_hz (field->standard) < MAX_TAPE_COMB_HZ;
}

/* Macrovision spoils all or a part of the burst on two rows in 17, or on four in 21. */
static int
find_stripes (const CxavField *field, const gboolean *spoilt)
{
  int runs[LONGEST_STRIPE + 2] = { 0 }, run = 0, total = 0;

  for (int i = FIRST_STRIPE_ROW; i < field->n_rows; i++) {
    if (spoilt[i]) {
      run++;
    } else if (run > 0) {
      runs[MIN (run, LONGEST_STRIPE + 1)]++;
      total++;
      run = 0;
    }
  }
  for (int length = 2; length <= 4; length += 2) {
    if (runs[length] >= MIN_STRIPES && runs[length] > total * 2 / 3)
      return length;
  }
  return 0;
}

/* A tape's chroma has been combed, so only rows further apart have unrelated noise. */
static float
measure_combed_noise (const float *sizes, int count)
{
  float apart[CXAV_MAX_FIELD_ROWS];
  int n_apart = 0;

  for (int i = 0; i < count; i += COMBED_ROWS)
    apart[n_apart++] = sizes[i];
  return COMB_NOISE_GAIN * cxav_noise_level (apart, n_apart);
}

void
cxav_burst_lock (const CxavBurstFit *fit, const CxavPorches *porches, gboolean was_combable,
                 CxavField *field)
{
  const double place = cxav_porches_place (porches, fit->index);
  const int n_rows = field->n_rows;
  int n_synced = 0;
  CxavCarrier *carrier = &field->carrier;
  float sizes[CXAV_MAX_FIELD_ROWS], synced[CXAV_MAX_FIELD_ROWS] = { 0 }, usual_size;
  double phases[CXAV_MAX_SERIES], noise, slope = 0, amplitude = 0, bursts = 1e-9, cycles = 0;
  gboolean spoilt[CXAV_MAX_FIELD_ROWS] = { 0 };
  CxavSeries series;

  for (int i = 0; i < n_rows; i++) {
    sizes[i] = sqrtf (cxav_power (fit->bursts[i]));
    if (i >= CXAV_FIRST_BURST_ROW && !field->rows[i].coasted)
      synced[n_synced++] = sizes[i];
  }
  /* The phase also wobbles with the tape, so its noise is measured on the bursts' sizes, which
   * noise moves just as much. */
  noise = (field->layout == CXAV_SIGNAL_YC ? measure_combed_noise : cxav_noise_level) (synced,
                                                                                       n_synced);
  usual_size = cxav_quantile (synced, n_synced, 0.6) + 1e-9f;
  noise /= 2 * G_PI * usual_size;
  unwrap_phases (fit, field, sizes, usual_size, noise, &series);
  cxav_series_smooth (&series, noise, phases);

  for (int i = 0; i < n_rows; i++) {
    CxavRowCarrier *row = &carrier->rows[i];
    double error = 2 * G_PI * (series.value[i] - phases[i]);

    if (i + 1 < n_rows && !series.restart[i + 1])
      slope = CLAMP (phases[i + 1] - phases[i], -0.5, 0.5);
    row->cycles = fit->nominal.cycles[i] + fit->drift + slope;
    row->phase = fit->nominal.phases[i] + i * (double) fit->drift + phases[i] - place * row->cycles;
    row->v_sign = row_v_sign (fit, i);
    row->present = TRUE;
    spoilt[i] = !field->rows[i].coasted && (series.weight[i] == 0 || sizes[i] < 0.6f * usual_size);
    amplitude += series.weight[i] * sizes[i] * MAX (1 - error * error / 2, 0.5);
    bursts += series.weight[i];
    cycles += row->cycles;
  }
  carrier->present = TRUE;
  carrier->amplitude = (float) (amplitude / bursts) / field->gain;
  carrier->uncertainty = (float) (2 * G_PI * noise / sqrt (bursts));
  carrier->line_cycles = cycles / n_rows;
  carrier->stripe_rows = find_stripes (field, spoilt);
  choose_comb (fit, field, was_combable, carrier);
}
