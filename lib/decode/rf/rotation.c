#include "decode/rf/rotation.h"

#include "decode/colour/porch.h"
#include "dsp/series.h"

/* Over four rows, the bursts add up under their own head's rule and cancel under the other's. PAL's
 * swing and the neighbouring tracks cancel too. */
#define PERIOD 4

/* A change of rule must explain as much as so many rows do. */
#define CHANGE_COST 3.f
#define CHANGE_COST_AT_STEP 0.3f
#define DOUBTFUL_ROWS 3 /* on each side of a change, before it is placed exactly */

#define LAST_ROWS 16
#define STEADY_ROWS 48 /* before them, which show the noise */
#define MEMORY_ROWS 4

/* A misfit is the power of a burst's change, as a part of its own. A quarter turn gives 2. */
#define MIN_JUMP 0.04f
#define MAX_JUMP 1.2f
#define JUMP_OVER_USUAL 6.f /* times the median change from one row to the next */

typedef struct {
  int n_rows;
  float complex bursts[2][CXAV_MAX_FIELD_ROWS]; /* with each head's rule undone */
  float scores[2][CXAV_MAX_FIELD_ROWS];
} Trial;

static float complex
unturned (const CxavColourUnder *colour, const float complex *bursts, int row, int head)
{
  return bursts[row] * cxav_turn (row * cxav_rotation_turn (colour, head));
}

/* Returns the mean score of the better head. */
static float
score_rows (Trial *trial)
{
  float total = 1e-30f;

  for (int i = 0; i < trial->n_rows; i++) {
    for (int head = 0; head < 2; head++) {
      float complex sum = 0;

      for (int k = MAX (i - 1, 0); k < MIN (i - 1 + PERIOD, trial->n_rows); k++)
        sum += trial->bursts[head][k];
      trial->scores[head][i] = cxav_power (sum);
    }
    total += MAX (trial->scores[0][i], trial->scores[1][i]);
  }
  return total / (float) trial->n_rows;
}

/* By Viterbi's algorithm. With two heads it needs only the lead of one over the other. */
static void
choose_heads (const Trial *trial, const CxavField *field, float usual, int *heads)
{
  float leads[CXAV_MAX_FIELD_ROWS] = { 0 }, costs[CXAV_MAX_FIELD_ROWS] = { 0 }, lead = 0;
  int head;

  for (int i = 0; i < trial->n_rows; i++) {
    costs[i] = usual * (field->rows[i].step ? CHANGE_COST_AT_STEP : CHANGE_COST);
    leads[i] = lead;
    lead = CLAMP (lead, -costs[i], costs[i]) + trial->scores[1][i] - trial->scores[0][i];
  }
  head = lead > 0;
  for (int i = trial->n_rows - 1; i >= 0; i--) {
    heads[i] = head;
    head = fabsf (leads[i]) > costs[i] ? leads[i] > 0 : head;
  }
}

/* How far a burst is from the one `distance` rows away, under a head's rule. */
static float
misfit (const Trial *trial, int head, int row, int distance)
{
  return cxav_power (trial->bursts[head][row] - trial->bursts[head][row + distance]);
}

/* Compares the rows around a change with those two periods before and after them. */
static void
place_change (const Trial *trial, int row, int *heads)
{
  const int before = heads[row - 1], from = row - DOUBTFUL_ROWS, to = row + DOUBTFUL_ROWS;
  float gain = 0, best_gain = 0;
  int best = from;

  for (int i = from; i < to; i++) {
    gain += misfit (trial, !before, i, 2 * PERIOD) - misfit (trial, before, i, -2 * PERIOD);
    if (gain > best_gain) {
      best_gain = gain;
      best = i + 1;
    }
  }
  for (int i = from; i < to; i++)
    heads[i] = i < best ? before : !before;
}

void
cxav_rotation_find (const CxavColourUnder *colour, const float complex *bursts,
                    const CxavField *field, int *heads)
{
  const int margin = DOUBTFUL_ROWS + 2 * PERIOD;
  Trial trial = { .n_rows = field->n_rows };

  for (int head = 0; head < 2; head++) {
    for (int i = 0; i < trial.n_rows; i++)
      trial.bursts[head][i] = unturned (colour, bursts, i, head);
  }
  choose_heads (&trial, field, score_rows (&trial), heads);
  for (int i = margin; i + margin < trial.n_rows; i++) {
    if (heads[i] != heads[i - 1]) {
      place_change (&trial, i, heads);
      i += DOUBTFUL_ROWS;
    }
  }
}

static float
change_to (const CxavColourUnder *colour, const float complex *bursts, int row, int head)
{
  return cxav_power (unturned (colour, bursts, row, head) -
                     unturned (colour, bursts, row - 1, head));
}

/* The misfit that noise and crosstalk do not reach. */
static float
least_jump (const CxavColourUnder *colour, const float complex *bursts, const int *heads,
            float size, int end)
{
  float changes[STEADY_ROWS];

  for (int i = 0, row = end - STEADY_ROWS; row < end; i++, row++)
    changes[i] = change_to (colour, bursts, row, heads[row]);
  return MAX (MIN_JUMP,
              JUMP_OVER_USUAL * cxav_quantile (changes, STEADY_ROWS, 0.5) / (size * size + 1e-30f));
}

void
cxav_rotation_follow_switches (const CxavColourUnder *colour, const float complex *bursts,
                               float size, const CxavField *field, int *heads, gboolean *restarts)
{
  const int first = field->n_rows - LAST_ROWS;
  float complex mean = 0;
  float jump;
  int head, n_seen = 0;

  if (first <= STEADY_ROWS || (jump = least_jump (colour, bursts, heads, size, first)) > MAX_JUMP)
    return;
  head = heads[first - MEMORY_ROWS - 1];
  for (int i = first - MEMORY_ROWS; i < field->n_rows; i++) {
    restarts[i] = field->rows[i].step || (bursts[i] != 0 && n_seen > 0 &&
                                          cxav_power (unturned (colour, bursts, i, head) - mean) >
                                              jump * MAX (cxav_power (mean), size * size / 4));
    if (restarts[i])
      n_seen = 0;
    if (n_seen == 0 && bursts[i] != 0 && i + 1 < field->n_rows && bursts[i + 1] != 0 &&
        change_to (colour, bursts, i + 1, !head) < change_to (colour, bursts, i + 1, head)) {
      head = !head;
      restarts[i] = TRUE;
    }
    heads[i] = head;
    if (bursts[i] != 0) {
      n_seen = MIN (n_seen + 1, MEMORY_ROWS);
      mean += (unturned (colour, bursts, i, head) - mean) / (float) n_seen;
    }
  }
}

float complex
cxav_rotation_crosstalk (const CxavColourUnder *colour, const float complex *tones, int n_rows,
                         const int *heads)
{
  float complex products = 0, last = 0;

  if (fmod (cxav_rotation_turn (colour, 0) - cxav_rotation_turn (colour, 1), 1) == 0)
    return 0;
  /* Sums that have no row in common have no noise in common. */
  for (int i = 0; i + PERIOD <= n_rows; i += PERIOD) {
    float complex sum = 0;

    for (int k = i; k < i + PERIOD; k++)
      sum += tones[k] * cxav_turn (k * cxav_rotation_turn (colour, !heads[i]));
    products += sum * conjf (last);
    last = sum;
  }
  return products / (float) (PERIOD * MAX (n_rows - PERIOD, 1));
}
