#include "sound/sound-fitter.h"

#include "common/ffmpeg.h"

#include <math.h>

#define MAX_COPY_ERROR 0.003 /* seconds of error at which copying gives way to resampling */
#define MAX_ERROR 0.004      /* seconds by which any sound may be off */
#define MAX_SPEED_ERROR 0.1  /* a frame whose length is off by a larger fraction is at a splice */
#define SPEED_FRAMES 8       /* over which the speed is averaged */
#define SLEW_FRAMES 32       /* over which an error is corrected */

/* A sinc under a Blackman-Harris window: flat to 21 kHz at 48 kHz, and clean to about -100 dB. */
#define N_TAPS 64
#define N_PHASES 512

/* Positions are in samples of the source. */
struct SoundFitter {
  Sound *sound;
  int rate, n_channels;
  AVRational frame_rate;
  gint64 n_frames;

  double frame_start; /* where the next frame starts */
  double position;    /* where its sound starts */
  double speed;       /* frame length divided by the nominal one; 0 until known */
  gboolean is_resampling;
  double taps[N_PHASES + 1][N_TAPS];
};

static double
position_at (const SoundFitter *fitter, GstClockTimeDiff time)
{
  return (double) time / GST_SECOND * fitter->rate;
}

static double
windowed_sinc (double x)
{
  const double angle = 2 * G_PI * x / N_TAPS;

  return (x == 0 ? 1 : sin (G_PI * x) / (G_PI * x)) *
         (0.35875 + 0.48829 * cos (angle) + 0.14128 * cos (2 * angle) + 0.01168 * cos (3 * angle));
}

SoundFitter *
sound_fitter_new (Sound *sound, AVRational rate, GstClockTimeDiff start)
{
  SoundFitter *fitter = g_new0 (SoundFitter, 1);

  fitter->sound = sound;
  fitter->rate = sound_rate (sound);
  fitter->n_channels = sound_n_channels (sound);
  fitter->frame_rate = rate;
  fitter->frame_start = position_at (fitter, start);
  fitter->position = round (fitter->frame_start);
  for (int phase = 0; phase <= N_PHASES; phase++) {
    for (int i = 0; i < N_TAPS; i++)
      fitter->taps[phase][i] = windowed_sinc (i + 1 - N_TAPS / 2.0 - (double) phase / N_PHASES);
  }
  return fitter;
}

void
sound_fitter_free (SoundFitter *fitter)
{
  g_free (fitter);
}

static AVFrame *
new_samples (const SoundFitter *fitter, gint64 count)
{
  return ffmpeg_new_samples (AV_SAMPLE_FMT_S32, fitter->rate, fitter->n_channels, count);
}

/* Silence comes first if there are fewer than `count` samples before `end`. */
static AVFrame *
copy (SoundFitter *fitter, gint64 count, double end)
{
  const gint64 first = llround (fitter->position);
  const gint64 n_read = CLAMP (llround (end) - first, 0, count);
  const gsize n_silent = (count - n_read) * fitter->n_channels;
  AVFrame *frame = new_samples (fitter, count);

  memset (frame->data[0], 0, n_silent * sizeof (gint32));
  sound_read (fitter->sound, first, n_read, (gint32 *) frame->data[0] + n_silent);
  fitter->position = (double) (first + n_read);
  return frame;
}

/* `in` is the first sample under the filter. */
static void
interpolate (const SoundFitter *fitter, const gint32 *in, double fraction, gint32 *out)
{
  const int phase = (int) (fraction * N_PHASES);
  const double share = fraction * N_PHASES - phase;
  const double *before = fitter->taps[phase], *after = fitter->taps[phase + 1];

  for (gsize channel = 0; channel < (gsize) fitter->n_channels; channel++) {
    double low = 0, high = 0;

    for (gsize i = 0; i < N_TAPS; i++) {
      low += before[i] * in[i * fitter->n_channels + channel];
      high += after[i] * in[i * fitter->n_channels + channel];
    }
    out[channel] = (gint32) CLAMP (low + share * (high - low), G_MININT32, G_MAXINT32);
  }
}

static AVFrame *
resample (SoundFitter *fitter, gint64 count, double end)
{
  const gsize n_channels = fitter->n_channels;
  const double whole = floor (fitter->position), step = (end - fitter->position) / (double) count;
  const gsize n_read = (gsize) (end - whole) + N_TAPS;
  g_autofree gint32 *in = g_new (gint32, n_read * n_channels);
  AVFrame *frame = new_samples (fitter, count);

  sound_read (fitter->sound, (gint64) whole + 1 - N_TAPS / 2, n_read, in);
  for (gint64 i = 0; i < count; i++) {
    const double at = fitter->position - whole + (double) i * step;

    interpolate (fitter, in + (gsize) at * n_channels, at - floor (at),
                 (gint32 *) frame->data[0] + i * n_channels);
  }
  fitter->position = end;
  return frame;
}

static gint64
samples_in (const SoundFitter *fitter, gint64 n_frames)
{
  return av_rescale_q (n_frames, av_inv_q (fitter->frame_rate), av_make_q (1, fitter->rate));
}

AVFrame *
sound_fitter_take (SoundFitter *fitter, GstClockTimeDiff end, Fit fit)
{
  const gint64 count =
      samples_in (fitter, fitter->n_frames + 1) - samples_in (fitter, fitter->n_frames);
  const double target = position_at (fitter, end), limit = MAX_ERROR * fitter->rate;
  const double speed = (target - fitter->frame_start) * av_q2d (fitter->frame_rate) / fitter->rate;
  double error = target - fitter->position - (double) count;

  fitter->n_frames++;
  fitter->frame_start = target;
  /* At a splice, all the sound is kept, and is back in step by the end of the frame. */
  if (fit == FIT_CUT_OFF || fabs (speed - 1) > MAX_SPEED_ERROR) {
    fitter->is_resampling = FALSE;
    return (error > 0 ? resample : copy) (fitter, count, round (target));
  }
  fitter->speed =
      fitter->speed > 0 ? fitter->speed + (speed - fitter->speed) / SPEED_FRAMES : speed;
  fitter->is_resampling |= fabs (error) > MAX_COPY_ERROR * fitter->rate;
  /* A 525-line frame lasts a fractional number of samples, so a border may be one sample off. */
  if (fit == FIT_TO_BORDER && !fitter->is_resampling && fabs (error) < 2)
    return copy (fitter, llround (target) - llround (fitter->position), target);
  if (fit == FIT_TO_BORDER)
    return resample (fitter, count, round (target));
  if (!fitter->is_resampling)
    return copy (fitter, count, fitter->position + (double) count);
  error = target - fitter->position - (double) count * fitter->speed;
  return resample (fitter, count, target - CLAMP (error - error / SLEW_FRAMES, -limit, limit));
}
