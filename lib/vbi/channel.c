#include "vbi/channel.h"

#include <math.h>
#include <string.h>

#define N_TAPS (2 * CXAV_CHANNEL_REACH + 1)
#define MEMORY CXAV_CHANNEL_MEMORY
#define N_PATTERNS CXAV_CHANNEL_PATTERNS
#define N_STATES (N_PATTERNS / 2)
#define LONGEST_RUN 8
#define NEVER 1e20f
#define BEND_DOUBT 20 /* sightings at which half of a pattern's bend is believed */

#define NOISE_MARGIN 1.2f /* the error of the bits that fit best understates the noise */
#define SPIKE_BITS 6
#define SPIKE_RATIO 6.5f /* of their mean square error to the line's: too much for plain noise */
#define SPIKE_MARGIN 2

void
cxav_channel_reset (CxavChannel *channel)
{
  *channel = (CxavChannel){ 0 };
  cxav_linear_fit_reset (&channel->fit, N_TAPS + MEMORY + 1);
}

/* Errors come alone, or in runs of alternating sign. */
static float
min_distance (const double shares[MEMORY + 1])
{
  double min = INFINITY;

  for (int run = 1; run <= LONGEST_RUN; run++) {
    double energy = 0;

    for (int n = 0; n < run + MEMORY; n++) {
      double sum = 0;

      for (int k = MAX (n - run + 1, 0); k <= MIN (n, MEMORY); k++)
        sum += (n - k) % 2 ? -shares[k] : shares[k];
      energy += sum * sum;
    }
    min = MIN (min, energy);
  }
  return (float) sqrt (min);
}

static void
solve (CxavChannel *channel)
{
  double weights[CXAV_FIT_MAX_TERMS], shares[MEMORY + 1] = { 1 };

  cxav_linear_fit_solve (&channel->fit, weights);
  for (int k = 0; k < N_TAPS; k++)
    channel->equaliser[k] = (float) weights[k];
  for (int k = 1; k <= MEMORY; k++)
    shares[k] = -weights[N_TAPS + k - 1];
  channel->bias = (float) weights[N_TAPS + MEMORY];
  channel->distance = min_distance (shares);
  for (int pattern = 0; pattern < N_PATTERNS; pattern++) {
    channel->outputs[pattern] = 0;
    for (int k = 0; k <= MEMORY; k++)
      channel->outputs[pattern] += (float) shares[k] * (float) (pattern >> k & 1);
  }
}

void
cxav_channel_learn (CxavChannel *channel, const float *samples, const guint8 *bits, int count,
                    double keep)
{
  float values[CXAV_CHANNEL_MAX_BITS];
  double terms[CXAV_FIT_MAX_TERMS];

  cxav_linear_fit_fade (&channel->fit, keep);
  terms[N_TAPS + MEMORY] = 1;
  for (int n = 0; n < count; n++) {
    for (int k = 0; k < N_TAPS; k++)
      terms[k] = samples[2 * n + k - CXAV_CHANNEL_REACH];
    for (int k = 1; k <= MEMORY; k++)
      terms[N_TAPS + k - 1] = n >= k ? bits[n - k] : 0;
    cxav_linear_fit_add (&channel->fit, terms, bits[n]);
  }
  solve (channel);

  cxav_channel_equalise (channel, samples, count, values);
  for (int n = 0, pattern = 0; n < count; n++) {
    pattern = (2 * pattern + bits[n]) % N_PATTERNS;
    channel->bends[pattern] += values[n] - channel->outputs[pattern];
    channel->seen[pattern]++;
  }
  for (int pattern = 0; pattern < N_PATTERNS; pattern++) {
    channel->outputs[pattern] += channel->bends[pattern] / (channel->seen[pattern] + BEND_DOUBT);
    channel->bends[pattern] *= (float) keep;
    channel->seen[pattern] *= (float) keep;
  }
}

/* Even and odd samples are parted first, so that the loops read them in vectors. */
void
cxav_channel_equalise (const CxavChannel *channel, const float *restrict samples, int count,
                       float *restrict values)
{
  float phases[2][CXAV_CHANNEL_MAX_BITS + CXAV_CHANNEL_REACH];
  const float *from = samples - CXAV_CHANNEL_REACH;

  for (gssize n = 0; n < count + CXAV_CHANNEL_REACH; n++)
    phases[0][n] = from[2 * n];
  for (gssize n = 0; n < count + CXAV_CHANNEL_REACH - 1; n++)
    phases[1][n] = from[2 * n + 1];
  for (int n = 0; n < count; n++) {
    float sum = channel->bias;

#pragma GCC unroll 25
    for (int k = 0; k < N_TAPS; k++)
      sum += channel->equaliser[k] * phases[k % 2][n + k / 2];
    values[n] = sum;
  }
}

static inline float
path_cost (float before, float value, float output)
{
  return before + (value - output) * (value - output);
}

/* Only the costs are kept on the way forward, which is then all in vectors. The way back works out
 * again which path won, for one state. */
void
cxav_channel_detect (const CxavChannel *channel, const float *values, int count, guint8 *bits,
                     float *expected)
{
  enum {
    HALF = N_STATES / 2
  };
  float costs[CXAV_CHANNEL_MAX_BITS + 1][N_STATES]; /* before each bit */
  float outputs[2][N_STATES];                       /* by the new bit and the state */
  int state = 0;

  for (int s = 0; s < N_STATES; s++)
    costs[0][s] = s == 0 ? 0 : NEVER;
  for (int pattern = 0; pattern < N_PATTERNS; pattern++)
    outputs[pattern % 2][pattern / 2] = channel->outputs[pattern];
  for (int n = 0; n < count; n++) {
    const float barred[2] = { bits[n] == 1 ? NEVER : 0, bits[n] == 0 ? NEVER : 0 };
    float best[2][HALF];

    for (int bit = 0; bit < 2; bit++) {
#pragma GCC unroll 4
      for (int s = 0; s < HALF; s++) {
        const float low = path_cost (costs[n][s], values[n], outputs[bit][s]);
        const float high = path_cost (costs[n][s + HALF], values[n], outputs[bit][s + HALF]);

        best[bit][s] = MIN (low, high) + barred[bit];
      }
    }
#pragma GCC unroll 4
    for (gssize s = 0; s < HALF; s++) {
      costs[n + 1][2 * s] = best[0][s];
      costs[n + 1][2 * s + 1] = best[1][s];
    }
  }
  for (int s = 1; s < N_STATES; s++)
    state = costs[count][s] < costs[count][state] ? s : state;
  for (int n = count - 1; n >= 0; n--) {
    const gboolean oldest =
        path_cost (costs[n][state / 2 + HALF], values[n], channel->outputs[state + N_STATES]) <
        path_cost (costs[n][state / 2], values[n], channel->outputs[state]);
    const int pattern = state + N_STATES * oldest;

    bits[n] = pattern & 1;
    expected[n] = channel->outputs[pattern];
    state = pattern / 2;
  }
}

/* What it would cost, in squared error, if so many bits from `first` on were the other way. */
static float
cost_of_flipping (const CxavChannel *channel, const float *values, const guint8 *bits, int count,
                  int first, int run)
{
  int pattern = 0, flipped = 0;
  float cost = 0;

  for (int n = MAX (first - MEMORY, 0); n < MIN (first + run + MEMORY, count); n++) {
    pattern = (2 * pattern + bits[n]) % N_PATTERNS;
    flipped = (2 * flipped + (bits[n] ^ (n >= first && n < first + run))) % N_PATTERNS;
    cost += (channel->outputs[pattern] - channel->outputs[flipped]) *
            (2 * values[n] - channel->outputs[pattern] - channel->outputs[flipped]);
  }
  return cost;
}

/* The noise's variance at each bit: the line's, but far more near a dropout or a spike. Those show
 * as a few bits that fit badly, and the detector has bent their neighbours to hide the rest. */
static void
find_variances (const float *values, const float *expected, int count, int first, float *variances)
{
  float sums[CXAV_CHANNEL_MAX_BITS + 1] = { 0 }, usual;

  for (int n = 0; n < count; n++)
    sums[n + 1] = sums[n] + (values[n] - expected[n]) * (values[n] - expected[n]);
  usual = sums[count] / (float) count + 1e-9f;
  for (int n = 0; n < count; n++)
    variances[n] = NOISE_MARGIN * usual;
  for (int n = first; n + SPIKE_BITS <= count - MEMORY; n++) {
    const float local = (sums[n + SPIKE_BITS] - sums[n]) / SPIKE_BITS;

    if (local < SPIKE_RATIO * usual)
      continue;
    for (int k = MAX (n - MEMORY, 0); k < MIN (n + SPIKE_BITS + 2, count); k++)
      variances[k] = MAX (variances[k], SPIKE_MARGIN * local);
  }
}

void
cxav_channel_doubt (const CxavChannel *channel, const float *values, const float *expected,
                    const guint8 *bits, int count, int first, double doubts[2])
{
  float variances[CXAV_CHANNEL_MAX_BITS] = { 0 };
  double odd_in_byte = 0;

  find_variances (values, expected, count, first, variances);
  doubts[0] = doubts[1] = 0;
  g_assert (first >= 0);
  for (int n = first; n < count - MEMORY; n++) {
    odd_in_byte *= (n - first) % 8 != 0;
    for (int run = 1; run <= LONGEST_RUN && n + run <= count - MEMORY &&
                      (run == 1 || bits[n + run - 1] != bits[n + run - 2]);
         run++) {
      const double odds =
          cost_of_flipping (channel, values, bits, count, n, run) / (2 * variances[n]);
      const double chance = odds < 20 ? 1 / (1 + exp (odds)) : 0;
      const gboolean keeps_parity =
          run % 2 == 0 && ((n - first) % 8 + run <= 8 || (n - first) % 2 == 0);

      doubts[0] += chance;
      doubts[1] += keeps_parity ? chance : chance * odd_in_byte;
      odd_in_byte += keeps_parity ? 0 : chance;
    }
  }
}
