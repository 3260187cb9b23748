#include "formats/probe/rough-fm.h"

#include "dsp/angles.h"

#include <complex.h>

/* In cycles of the carrier. The filter's first nulls lie half of its frequency away, which keeps
 * out colour and sound. The time constant is between those of the media. */
#define FILTER_CYCLES 4
#define STRIDE_CYCLES 0.75
#define EMPHASIS_CYCLES 4
#define EMPHASIS_GAIN 4

#define LANES 8
#define MAX_TAPS 408
#define N_SPOTS 128
#define CHUNK 4096 /* samples */

typedef struct {
  int n_taps; /* a multiple of LANES */
  float real[MAX_TAPS], imaginary[MAX_TAPS];
} BandPass;

/* A carrier under a Hann window, with nothing left at 0 Hz. */
static void
design (BandPass *filter, double frequency)
{
  const int length = (int) lround (FILTER_CYCLES / MAX (frequency, CXAV_LOWEST_CARRIER));
  float window[MAX_TAPS];
  float complex leak = 0;

  for (int i = 0; i < length; i++) {
    window[i] = (1 - crealf (cxav_turn ((i + 0.5) / length))) / (float) length;
    leak += window[i] * cxav_turn (-frequency * i);
  }
  filter->n_taps = (length + LANES - 1) / LANES * LANES;
  for (int i = 0; i < filter->n_taps; i++) {
    const float complex tap = i < length ? window[i] * (cxav_turn (-frequency * i) - leak) : 0;

    filter->real[i] = crealf (tap);
    filter->imaginary[i] = cimagf (tap);
  }
}

/* By halves, which needs no long chain of additions. */
static inline float
sum_of (const float v[LANES])
{
  return ((v[0] + v[4]) + (v[2] + v[6])) + ((v[1] + v[5]) + (v[3] + v[7]));
}

static inline float complex
apply (const BandPass *filter, const float *x)
{
  float real[LANES] = { 0 }, imaginary[LANES] = { 0 };

  for (int i = 0; i < filter->n_taps; i += LANES) {
    for (int k = 0; k < LANES; k++)
      real[k] += filter->real[i + k] * x[i + k];
    for (int k = 0; k < LANES; k++)
      imaginary[k] += filter->imaginary[i + k] * x[i + k];
  }
  return __builtin_complex (sum_of (real), sum_of (imaginary));
}

static double
power_of (double complex z)
{
  return creal (z) * creal (z) + cimag (z) * cimag (z);
}

CxavRoughBand
cxav_rough_band (const CxavSamples *samples, double frequency)
{
  double squares = 0, fourths = 0;
  float x[MAX_TAPS];
  BandPass filter = { 0 };

  design (&filter, frequency);
  for (int spot = 0; spot < N_SPOTS && samples->end > filter.n_taps; spot++) {
    double power;

    cxav_samples_to_float (samples, (samples->end - filter.n_taps) * spot / N_SPOTS, filter.n_taps,
                           0, x);
    power = power_of (apply (&filter, x));
    squares += power;
    fourths += power * power;
  }
  return (CxavRoughBand){ 2 * squares / N_SPOTS,
                          squares > 0 ? N_SPOTS * fourths / squares / squares : INFINITY };
}

/* The turn in cycles beyond `advance`, and the power, of `count` values that follow the first. */
static void
discriminate (float *restrict turns, float *restrict powers, const float *re, const float *im,
              int count, float complex advance)
{
  for (int i = 0; i < count; i++) {
    const float x = re[i + 1], y = im[i + 1];
    const float due_re = re[i] * crealf (advance) - im[i] * cimagf (advance),
                due_im = re[i] * cimagf (advance) + im[i] * crealf (advance);

    turns[i] = cxav_angle (x * due_re + y * due_im, y * due_re - x * due_im);
    powers[i] = x * x + y * y;
  }
}

CxavRoughFm
cxav_rough_fm (const CxavSamples *samples, double carrier, double max_cycles)
{
  CxavRoughFm fm = { .stride = (int) lround (STRIDE_CYCLES / carrier) };
  const int per_chunk = CHUNK / fm.stride;
  const float cycles = (float) (carrier * fm.stride), pull = 1 - expf (-cycles / EMPHASIS_CYCLES);
  float x[CHUNK + MAX_TAPS], re[CHUNK + 1], im[CHUNK + 1], smooth = 0;
  BandPass filter = { 0 };

  design (&filter, carrier);
  fm.count = (int) CLAMP ((double) (samples->end - filter.n_taps) / fm.stride, 0,
                          max_cycles / (double) cycles);
  fm.levels = g_new0 (float, 2 * (gsize) fm.count + 1);
  fm.powers = fm.levels + fm.count;
  re[0] = im[0] = 0;
  for (int first = 0; first < fm.count; first += per_chunk) {
    const int count = MIN (per_chunk, fm.count - first);

    cxav_samples_to_float (samples, (gint64) first * fm.stride, count * fm.stride + filter.n_taps,
                           0, x);
    for (int i = 0; i < count; i++) {
      const float complex now = apply (&filter, x + (gsize) i * fm.stride);

      re[i + 1] = crealf (now);
      im[i + 1] = cimagf (now);
    }
    discriminate (fm.levels + first, fm.powers + first, re, im, count, cxav_turn (cycles));
    re[0] = re[count];
    im[0] = im[count];
  }
  for (int i = 0; i < fm.count; i++) {
    const float level = i > 0 ? fm.levels[i] / cycles : 0;

    smooth = (1 - pull) * smooth + pull * level;
    fm.levels[i] = smooth + (level - smooth) / EMPHASIS_GAIN;
  }
  return fm;
}

void
cxav_rough_fm_clear (CxavRoughFm *fm)
{
  g_free (fm->levels);
}
