#include "probe/line-search.h"

#include "dsp/kernels.h"
#include "tbc/sync-pulse.h"

#include <math.h>

#define LOWEST_RATE 3e6
#define HIGHEST_RATE 520e6
#define RATE_STEP 1.1 /* the search's own range covers the gaps */

#define LANE_BLOCK 64
#define LANE_BLOCKS 512

typedef struct {
  double roughness; /* mean square step between samples: wrapping round makes it huge */
  double mean;      /* as a part of the format's range */
  gboolean lanes_agree;
} Texture;

/* Read in too narrow a format, even and odd samples are different parts of a word: their means
 * differ by as much as the signal varies, or one is much rougher than the other. */
static Texture
measure_texture (const guint8 *bytes, gsize size, CxavSampleFormat format)
{
  const CxavSampleInfo *info = cxav_sample_info (format);
  const int n_blocks = (int) MIN (size / info->size / LANE_BLOCK, LANE_BLOCKS);
  double levels[LANE_BLOCKS], disagreement = 0, variation = 0, mean = 0, steps[2] = { 0, 0 },
                              lane_steps[2] = { 0, 0 };

  for (int block = 0; block < n_blocks; block++) {
    float x[LANE_BLOCK];
    double lanes[2] = { 0, 0 };

    cxav_kernels ()->to_float (x, bytes + (gsize) block * LANE_BLOCK * info->size, format,
                               LANE_BLOCK, 0);
    for (int i = 0; i < LANE_BLOCK; i++) {
      lanes[i % 2] += x[i];
      steps[i % 2] += i > 0 ? (x[i] - x[i - 1]) * (x[i] - x[i - 1]) : 0;
      /* Over four samples, because at 4fsc one lane holds U and the other V. */
      lane_steps[i % 2] += i >= 4 ? (x[i] - x[i - 4]) * (x[i] - x[i - 4]) : 0;
    }
    levels[block] = (lanes[0] + lanes[1]) / 2;
    disagreement += fabs (lanes[0] - lanes[1]);
    mean += levels[block] / n_blocks;
  }
  for (int block = 0; block < n_blocks; block++)
    variation += fabs (levels[block] - mean);
  /* Words that repeat their byte are 8 bits scaled to 16. */
  return (
      Texture){ steps[0] + steps[1], (mean * 2 / LANE_BLOCK - info->min) / (info->max - info->min),
                disagreement < 0.6 * variation && steps[1] > 0 &&
                    MAX (lane_steps[0], lane_steps[1]) < 3 * MIN (lane_steps[0], lane_steps[1]) };
}

static gboolean
search_format (const guint8 *bytes, gsize size, CxavSampleFormat format, CxavLineFind *find)
{
  const CxavSamples samples =
      cxav_samples_wrap (bytes, size / cxav_sample_info (format)->size, format);
  g_autofree float *sums =
      g_new (float, cxav_pulse_window_size (HIGHEST_RATE * CXAV_LINE_US / 1e6));
  CxavWindow window = { .sums = sums };
  const int n_rates = (int) (log (HIGHEST_RATE / LOWEST_RATE) / log (RATE_STEP));

  /* Longest lines first: dark stripes in a picture can pass for the syncs of a lower rate. */
  for (int i = n_rates - 1; i >= 0; i--) {
    double period = LOWEST_RATE * pow (RATE_STEP, i) * CXAV_LINE_US / 1e6, start;
    CxavSyncShape shape;

    if (period * CXAV_ACQUIRE_LINES / 2 < (double) samples.end &&
        cxav_pulse_acquire (&window, &samples, 0, period, &shape, &start)) {
      *find = (CxavLineFind){ format, shape.period };
      return TRUE;
    }
  }
  return FALSE;
}

gboolean
cxav_search_lines (const guint8 *bytes, gsize size, CxavSampleFormat preferred, CxavLineFind *find)
{
  static const CxavSampleFormat pairs[][2] = {
    { CXAV_SAMPLE_U8, CXAV_SAMPLE_S8 },
    { CXAV_SAMPLE_U16, CXAV_SAMPLE_S16 },
    { CXAV_SAMPLE_F32, CXAV_SAMPLE_F32 },
  };

  /* Narrowest first: every second byte of an 8-bit signal is a fine 16-bit one at half the rate. */
  for (gsize i = 0; i < G_N_ELEMENTS (pairs); i++) {
    const CxavSampleFormat *pair = pairs[i];
    Texture textures[2] = { measure_texture (bytes, size, pair[0]),
                            measure_texture (bytes, size, pair[1]) };
    int choice = textures[1].roughness < textures[0].roughness;

    /* A signal that stays in one half of the range reads alike both ways. The reading that puts it
     * in the lower half leaves room for a brighter picture. */
    if (textures[0].roughness == textures[1].roughness)
      choice = preferred == pair[0] || preferred == pair[1] ? preferred == pair[1]
                                                            : textures[1].mean < textures[0].mean;
    if (textures[choice].lanes_agree && search_format (bytes, size, pair[choice], find))
      return TRUE;
    /* Steps of over half the range make the wrong reading a little smoother. */
    choice = !choice;
    if (textures[choice].roughness > textures[!choice].roughness &&
        textures[choice].roughness < 4 * textures[!choice].roughness &&
        textures[choice].lanes_agree && search_format (bytes, size, pair[choice], find))
      return TRUE;
  }
  return FALSE;
}
