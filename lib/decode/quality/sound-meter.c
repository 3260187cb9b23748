#include "decode/quality/sound-meter.h"

#include <math.h>

#define FULL_SCALE 0.9999 /* the last three codes of sixteen bits */
#define MIN_RUN 3         /* samples. A peak that only touches full scale is intact */

static inline double
sample_at (gconstpointer samples, CxavPcmFormat format, gsize index)
{
  return format == CXAV_PCM_S16   ? ((const gint16 *) samples)[index] / 0x1p15
         : format == CXAV_PCM_S32 ? ((const gint32 *) samples)[index] / 0x1p31
                                  : ((const float *) samples)[index];
}

static double
decibels (double power)
{
  return power > 0 ? MAX (10 * log10 (power), CXAV_SOUND_FLOOR) : CXAV_SOUND_FLOOR;
}

CxavSoundLevels
cxav_measure_sound (gconstpointer interleaved, CxavPcmFormat format, int n_samples, int n_channels)
{
  CxavSoundLevels levels = { CXAV_SOUND_FLOOR, CXAV_SOUND_FLOOR, CXAV_SOUND_FLOOR, 0 };

  for (int channel = 0; channel < n_channels && n_samples > 0; channel++) {
    double sum = 0, squares = 0, peak = 0, level;
    int run = 0, n_clipped = 0;

    for (gsize i = 0; i < (gsize) n_samples; i++) {
      const double sample = sample_at (interleaved, format, i * n_channels + channel);

      sum += sample;
      squares += sample * sample;
      peak = MAX (peak, fabs (sample));
      if (fabs (sample) < FULL_SCALE)
        run = 0;
      else if (++run >= MIN_RUN)
        n_clipped += run == MIN_RUN ? MIN_RUN : 1;
    }
    level = decibels ((squares - sum * sum / n_samples) / n_samples);
    levels.level = MAX (levels.level, level);
    levels.quietest = channel > 0 ? MIN (levels.quietest, level) : level;
    levels.peak = MAX (levels.peak, decibels (peak * peak));
    levels.clipped = MAX (levels.clipped, (double) n_clipped / n_samples);
  }
  return levels;
}
