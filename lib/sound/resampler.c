#include "sound/resampler.h"

#include "dsp/row-kernels.h"

#include <math.h>

#define PHASES_IN_A_CYCLE 250 /* with straight lines between them, for errors 80 dB down */
#define NUDGE 1e-3

static double
tap_at (const CxavResponse *how, double rate, double t)
{
  const CxavBand band = how->band;
  const double tap = cxav_band_tap (band, rate, t);

  if (how->is_of_steps)
    return tap +
           (2 * tap - cxav_band_tap (band, rate, t - 1) - cxav_band_tap (band, rate, t + 1)) / 24;
  if (how->emphasis > 0 && fabs (t) + NUDGE < cxav_band_reach (band, rate))
    return tap -
           how->emphasis * rate *
               (cxav_band_tap (band, rate, t + NUDGE) - cxav_band_tap (band, rate, t - NUDGE)) /
               (2 * NUDGE);
  return tap;
}

void
cxav_resampler_init (CxavResampler *resampler, const CxavTrack *in, double rate, CxavResponse how,
                     double from)
{
  const int reach = cxav_band_reach (how.band, in->rate) + 1;
  const int n_taps = (2 * reach + CXAV_TAP_BLOCK) / CXAV_TAP_BLOCK * CXAV_TAP_BLOCK;
  const gboolean is_whole = fmod (in->rate, rate) == 0 && !how.is_of_steps;
  const int n_phases = is_whole ? 1 : (int) ceil (PHASES_IN_A_CYCLE * how.band.pass / in->rate);

  *resampler = (CxavResampler){
    in,       .lag = how.is_of_steps ? 0.5 : 0,
    reach,    n_taps,
    n_phases, g_aligned_alloc ((gsize) (n_phases + 1) * n_taps, sizeof (float), 64)
  };
  for (int phase = 0; phase <= n_phases; phase++) {
    for (int k = 0; k < n_taps; k++)
      resampler->taps[phase * n_taps + k] =
          (float) tap_at (&how, in->rate, k - reach - (double) phase / n_phases);
  }
  cxav_track_init (&resampler->out, rate, 1, CXAV_SAMPLE_AUTO,
                   (gint64) ceil (MAX (from, (double) (in->first + reach + 1) / in->rate) * rate));
}

void
cxav_resampler_clear (CxavResampler *resampler)
{
  g_clear_pointer (&resampler->taps, g_aligned_free);
  cxav_track_clear (&resampler->out);
}

void
cxav_resampler_run (CxavResampler *resampler)
{
  const CxavTrack *in = resampler->in;
  const gint64 next = resampler->out.end;
  const double step = in ? in->rate / resampler->out.rate : 1,
               start = (double) next * step + resampler->lag;
  const gint64 count =
      in ? (gint64) floor (((double) (in->end + resampler->reach - resampler->n_taps) - start) /
                           step)
         : 0;

  if (count <= 0)
    return;
  cxav_row_kernels ()->glide (cxav_track_extend (&resampler->out, count),
                              cxav_track_at (in, (gint64) floor (start) - resampler->reach),
                              &(CxavGlide){ resampler->taps, resampler->n_taps, resampler->n_phases,
                                            start - floor (start), step },
                              (int) count);
}
