#include "colour/porch.h"

#include <math.h>

#define BURST_PIXELS 32
#define SAMPLED_ROW_STEP 5 /* odd, so that it meets every phase of every standard */
#define LANES 4            /* independent sums, which the compiler turns into vectors */

void
cxav_porches_read (CxavPorches *porches, const CxavField *field, const CxavRaster *raster,
                   const CxavPolyphase *filter)
{
  const double pixel = 1.0 / raster->line_pixels, from = CXAV_PORCH_START * pixel;
  CxavRowSamples loaded;

  porches->n_rows = field->n_rows;
  porches->line_pixels = raster->line_pixels;
  for (int row = 0; row < field->n_rows; row++) {
    cxav_field_load_row (field, cxav_field_carrier_channel (field), row, from,
                         from + CXAV_PORCH_PIXELS * pixel, filter, &loaded);
    cxav_row_resample (&loaded, filter, from, pixel, CXAV_PORCH_PIXELS, porches->pixels[row]);
  }
}

int
cxav_porches_find_burst (const CxavPorches *porches)
{
  float energy[CXAV_PORCH_PIXELS] = { 0 }, most = -1;
  int best = 0;

  for (int row = CXAV_FIRST_BURST_ROW; row < porches->n_rows; row += SAMPLED_ROW_STEP) {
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

  for (int row = CXAV_FIRST_BURST_ROW; row < porches->n_rows; row += SAMPLED_ROW_STEP) {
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

/* Weighted least squares for a cosine, a sine and a constant. */
static void
design_tone_taps (double frequency, float *re, float *im)
{
  float complex tone[CXAV_TONE_PIXELS];
  float weight[CXAV_TONE_PIXELS], weights = 0, mean = 0, re_gain = 0, im_gain = 0;

  for (int i = 0; i < CXAV_TONE_PIXELS; i++) {
    tone[i] = cxav_turn (frequency * (i - (CXAV_TONE_PIXELS - 1) / 2.0));
    weight[i] = cimagf (cxav_turn ((i + 1) / (2.0 * (CXAV_TONE_PIXELS + 1))));
    weights += weight[i];
    mean += weight[i] * crealf (tone[i]);
  }
  for (int i = 0; i < CXAV_TONE_PIXELS; i++) {
    re[i] = weight[i] * (crealf (tone[i]) - mean / weights);
    im[i] = weight[i] * cimagf (tone[i]);
    re_gain += re[i] * crealf (tone[i]);
    im_gain += im[i] * cimagf (tone[i]);
  }
  for (int i = 0; i < CXAV_TONE_PIXELS; i++) {
    re[i] /= re_gain;
    im[i] /= -im_gain;
  }
}

static float
dot (const float *a, const float *b)
{
  float sum[LANES] = { 0 };

  for (int i = 0; i < CXAV_TONE_PIXELS; i += LANES) {
    for (int lane = 0; lane < LANES; lane++)
      sum[lane] += a[i + lane] * b[i + lane];
  }
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

void
cxav_porches_tone (const CxavPorches *porches, int index, double line_cycles, float complex *tones)
{
  float re[CXAV_TONE_PIXELS], im[CXAV_TONE_PIXELS];

  design_tone_taps (line_cycles / porches->line_pixels, re, im);
  for (int row = 0; row < porches->n_rows; row++)
    tones[row] =
        dot (porches->pixels[row] + index, re) + I * dot (porches->pixels[row] + index, im);
}
