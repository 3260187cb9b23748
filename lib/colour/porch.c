#include "colour/porch.h"

#include "dsp/filter.h"

#include <math.h>

#define BURST_PIXELS 32
#define MOST_TONE_TAPS (CXAV_MAX_ROW_SAMPLES / 32)
#define TONE_UNITY 32768

/* Whole samples, which are then padded with zeros. */
typedef struct {
  int count, padded;
  gint16 re[MOST_TONE_TAPS], im[MOST_TONE_TAPS];
} ToneTaps;

void
cxav_porches_read (CxavPorches *porches, const CxavField *field, const CxavRaster *raster,
                   const CxavPolyphase *filter)
{
  const double pixel = 1.0 / raster->line_pixels, from = CXAV_PORCH_START * pixel;
  CxavRowSamples loaded;

  porches->field = field;
  porches->filter = filter;
  porches->line_pixels = raster->line_pixels;
  porches->n_sampled = 0;
  for (int row = CXAV_FIRST_BURST_ROW; row < field->n_rows; row += CXAV_SAMPLED_ROW_STEP) {
    cxav_field_load_row (field, cxav_field_carrier_channel (field), row, from,
                         from + CXAV_PORCH_PIXELS * pixel, filter, &loaded);
    cxav_row_resample (&loaded, filter, from, pixel, CXAV_PORCH_PIXELS,
                       porches->pixels[porches->n_sampled++]);
  }
}

int
cxav_porches_find_burst (const CxavPorches *porches)
{
  float energy[CXAV_PORCH_PIXELS] = { 0 }, most = -1;
  int best = 0;

  for (int row = 0; row < porches->n_sampled; row++) {
    const float *pixels = porches->pixels[row];

    for (int i = 1; i + 1 < CXAV_PORCH_PIXELS; i++)
      energy[i] += (pixels[i + 1] - pixels[i - 1]) * (pixels[i + 1] - pixels[i - 1]);
  }
  /* The first pixels may hold the end of sync, and the last the start of the picture. */
  for (int start = 3; start + BURST_PIXELS < CXAV_PORCH_PIXELS - 3; start++) {
    float total = 0;

    for (int i = 0; i < BURST_PIXELS; i++)
      total += energy[start + i];
    if (total > most) {
      most = total;
      best = start;
    }
  }
  return best + (BURST_PIXELS - CXAV_TONE_PIXELS) / 2;
}

float
cxav_porches_power (const CxavPorches *porches, int index)
{
  float total = 0;
  int count = 0;

  for (int row = 0; row < porches->n_sampled; row++) {
    const float *pixels = porches->pixels[row] + index;
    float sum = 0, squares = 0;

    for (int i = 0; i < CXAV_TONE_PIXELS; i++) {
      sum += pixels[i];
      squares += pixels[i] * pixels[i];
    }
    total += squares - sum * sum / CXAV_TONE_PIXELS;
    count += CXAV_TONE_PIXELS;
  }
  return count > 0 ? 2 * total / (float) count : 0;
}

/* Weighted least squares for a cosine, a sine and a constant. `frequency` is in cycles a sample. */
static void
design_tone_taps (ToneTaps *taps, double frequency, int count)
{
  float complex tone[MOST_TONE_TAPS];
  double weight[MOST_TONE_TAPS], re[MOST_TONE_TAPS], im[MOST_TONE_TAPS];
  double weights = 0, mean = 0, re_gain = 0, im_gain = 0;

  for (int i = 0; i < count; i++) {
    tone[i] = cxav_turn (frequency * (i - (count - 1) / 2.0));
    weight[i] = cimagf (cxav_turn ((i + 1) / (2.0 * (count + 1))));
    weights += weight[i];
    mean += weight[i] * crealf (tone[i]);
  }
  for (int i = 0; i < count; i++) {
    re[i] = weight[i] * (crealf (tone[i]) - mean / weights);
    im[i] = weight[i] * cimagf (tone[i]);
    re_gain += re[i] * crealf (tone[i]);
    im_gain += im[i] * cimagf (tone[i]);
  }
  *taps = (ToneTaps){ .count = count, .padded = (count + 15) & -16 };
  cxav_round_taps (taps->re, re, count, TONE_UNITY / MAX (re_gain, weights / 3));
  cxav_round_taps (taps->im, im, count, -TONE_UNITY / MAX (im_gain, weights / 3));
}

double
cxav_porches_place (const CxavPorches *porches, int index)
{
  return (CXAV_PORCH_START + index + (CXAV_TONE_PIXELS - 1) / 2.0) / porches->line_pixels;
}

/* The samples are not resampled: the window lies on the nearest of them, and the phase is turned
 * back from there. The resampler's ripple is put in, as the picture's colour has it too. */
void
cxav_porches_compare (const CxavPorches *porches, int index, const CxavNominalCarrier *nominal,
                      float complex *tones)
{
  const CxavField *field = porches->field;
  const int channel = cxav_field_carrier_channel (field), n_rows = field->n_rows,
            middle = n_rows / 2;
  const CxavSamples *samples = cxav_field_channel (field, channel);
  const CxavKernels *kernels = cxav_kernels ();
  const double place = cxav_porches_place (porches, index), length = field->rows[middle].length;
  const double frequency = nominal->cycles[middle] / length;
  double early[CXAV_MAX_FIELD_ROWS]; /* how far each window lies before its place, in lines */
  CxavComplex found[CXAV_MAX_FIELD_ROWS];
  float gain = field->gain;
  CxavRowSamples loaded;
  ToneTaps taps;

  design_tone_taps (&taps, frequency,
                    (int) (CXAV_TONE_PIXELS * length / porches->line_pixels + 0.5));
  for (int row = 0; row < n_rows; row++) {
    const CxavRow *line = &field->rows[row];
    const double start = line->start + place * line->length - (taps.count - 1) / 2.0;
    const gint64 first = cxav_floor (start + 0.5);
    const guint8 *held =
        samples->format != CXAV_SAMPLE_F32 ? cxav_samples_peek (samples, first, taps.padded) : NULL;
    CxavComplex tone;

    if (held) {
      tone = kernels->correlate (held, samples->format, taps.re, taps.im, taps.padded);
    } else {
      cxav_field_load_samples (field, channel, row, first, taps.padded, &loaded);
      tone = kernels->correlate ((const guint8 *) loaded.values, CXAV_SAMPLE_S16, taps.re, taps.im,
                                 taps.padded);
      gain = loaded.gain;
    }
    found[row] = tone;
    early[row] = (start - (double) first) / line->length;
  }
  gain *= (float) cxav_polyphase_response (porches->filter, frequency) / TONE_UNITY;
  for (int row = 0; row < n_rows; row++) {
    const float complex turn = cxav_turn (early[row] * nominal->cycles[row] - nominal->phases[row]);
    const CxavComplex tone =
        cxav_complex_multiply (found[row], (CxavComplex){ crealf (turn), cimagf (turn) });

    ((float *) tones)[2 * (gsize) row] = tone.re * gain;
    ((float *) tones)[2 * (gsize) row + 1] = tone.im * gain;
  }
}

void
cxav_porches_tone (const CxavPorches *porches, int index, double line_cycles, float complex *tones)
{
  CxavNominalCarrier nominal = { 0 };

  for (int row = 0; row < porches->field->n_rows; row++)
    nominal.cycles[row] = line_cycles;
  cxav_porches_compare (porches, index, &nominal, tones);
}
