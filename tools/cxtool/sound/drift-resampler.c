#include "sound/drift-resampler.h"

#include <gst/audio/audio.h>
#include <math.h>

#define RATIO_UNIT 1000000
#define MEMORY 60      /* the most one-second measurements that the fit averages */
#define SLEW_TIME 2.0  /* seconds over which a position error is corrected */
#define MAX_DRIFT 0.02 /* a fraction of the rate; more than any working clock drifts */
#define MIN_JUMP 0.02  /* seconds; a larger step means lost samples, not drift */

/* Positions are in samples of the output. */
struct DriftResampler {
  GstAudioResampler *resampler;
  int rate;
  gsize frame_size;
  gboolean started;

  double position; /* where the next input sample will be put */
  double due;      /* where it should be put, by the timestamps */
  double step;     /* output samples per input sample, as measured */
  double ratio;    /* the same, as applied: it includes the correction of position */
  gint64 offset;   /* of the next output */

  double min_lateness;
  gsize window; /* input samples that `min_lateness` covers */
  int n_windows;
};

static void
set_ratio (DriftResampler *resampler, double ratio)
{
  int out = (int) lround (RATIO_UNIT * CLAMP (ratio, 1 - MAX_DRIFT, 1 + MAX_DRIFT));

  /* At equal rates the resampler changes its method, with a click. */
  out += out == RATIO_UNIT;
  resampler->ratio = (double) out / RATIO_UNIT;
  gst_audio_resampler_update (resampler->resampler, RATIO_UNIT, out, NULL);
}

DriftResampler *
drift_resampler_new (int rate, int n_channels)
{
  DriftResampler *resampler = g_new0 (DriftResampler, 1);
  g_autoptr (GstStructure) options = gst_structure_new (
      "resampler", GST_AUDIO_RESAMPLER_OPT_FILTER_MODE, GST_TYPE_AUDIO_RESAMPLER_FILTER_MODE,
      GST_AUDIO_RESAMPLER_FILTER_MODE_INTERPOLATED, GST_AUDIO_RESAMPLER_OPT_MAX_PHASE_ERROR,
      G_TYPE_DOUBLE, 0.0, NULL);

  gst_audio_resampler_options_set_quality (GST_AUDIO_RESAMPLER_METHOD_KAISER, 8, rate, rate,
                                           options);
  resampler->resampler = gst_audio_resampler_new (
      GST_AUDIO_RESAMPLER_METHOD_KAISER, GST_AUDIO_RESAMPLER_FLAG_VARIABLE_RATE,
      GST_AUDIO_FORMAT_S32, n_channels, RATIO_UNIT, RATIO_UNIT + 1, options);
  resampler->rate = rate;
  resampler->frame_size = n_channels * sizeof (gint32);
  resampler->step = 1;
  resampler->min_lateness = INFINITY;
  set_ratio (resampler, 1);
  return resampler;
}

void
drift_resampler_free (DriftResampler *resampler)
{
  gst_audio_resampler_free (resampler->resampler);
  g_free (resampler);
}

static void
jump (DriftResampler *resampler, double distance)
{
  const double whole = round (distance);

  resampler->due += whole;
  resampler->position += whole;
  resampler->offset += (gint64) whole;
}

/* Updates a least-squares line through the measurements, in which old ones fade. */
static void
close_window (DriftResampler *resampler)
{
  const double error = resampler->min_lateness, length = (double) resampler->window;

  if (fabs (error) > MIN_JUMP * resampler->rate) {
    jump (resampler, error);
  } else {
    const double k = resampler->n_windows = MIN (resampler->n_windows + 1, MEMORY);

    resampler->due += error * 2 * (2 * k - 1) / (k * (k + 1));
    if (k > 1)
      resampler->step = CLAMP (resampler->step + error * 6 / (k * (k + 1)) / length, 1 - MAX_DRIFT,
                               1 + MAX_DRIFT);
  }
  set_ratio (resampler, resampler->step +
                            (resampler->due - resampler->position) / (SLEW_TIME * resampler->rate));
  resampler->min_lateness = INFINITY;
  resampler->window = 0;
}

static void
measure (DriftResampler *resampler, GstClockTime time, gboolean after_break)
{
  const double told = (double) time / GST_SECOND * resampler->rate;

  if (!GST_CLOCK_TIME_IS_VALID (time))
    return;
  if (!resampler->started ||
      (after_break && fabs (told - resampler->due) > MIN_JUMP * resampler->rate)) {
    jump (resampler, told - resampler->due);
    resampler->min_lateness = INFINITY;
    resampler->window = 0;
  }
  resampler->started = TRUE;
  resampler->min_lateness = MIN (resampler->min_lateness, told - resampler->due);
  if (resampler->window >= (gsize) resampler->rate)
    close_window (resampler);
}

static GstBuffer *
advance (DriftResampler *resampler, gsize n_in, GstBuffer *output)
{
  GST_BUFFER_OFFSET (output) = (guint64) resampler->offset;
  resampler->offset += (gint64) (gst_buffer_get_size (output) / resampler->frame_size);
  resampler->position += (double) n_in * resampler->ratio;
  resampler->due += (double) n_in * resampler->step;
  resampler->window += n_in;
  return output;
}

GstBuffer *
drift_resampler_convert (DriftResampler *resampler, GstBuffer *buffer, GstClockTime time)
{
  const gsize n_in = gst_buffer_get_size (buffer) / resampler->frame_size;
  GstBuffer *converted;
  GstMapInfo in, out;
  gsize n_out;

  measure (resampler, time, GST_BUFFER_IS_DISCONT (buffer));
  n_out = gst_audio_resampler_get_out_frames (resampler->resampler, n_in);
  converted = gst_buffer_new_and_alloc (n_out * resampler->frame_size);
  gst_buffer_map (buffer, &in, GST_MAP_READ);
  gst_buffer_map (converted, &out, GST_MAP_WRITE);
  gst_audio_resampler_resample (resampler->resampler, (gpointer[]){ in.data }, n_in,
                                (gpointer[]){ out.data }, n_out);
  gst_buffer_unmap (converted, &out);
  gst_buffer_unmap (buffer, &in);
  return advance (resampler, n_in, converted);
}

GstBuffer *
drift_resampler_pass (DriftResampler *resampler, GstBuffer *buffer, GstClockTime time)
{
  measure (resampler, time, GST_BUFFER_IS_DISCONT (buffer));
  return advance (resampler, gst_buffer_get_size (buffer) / resampler->frame_size,
                  gst_buffer_copy_deep (buffer));
}

double
drift_resampler_ppm (const DriftResampler *resampler)
{
  return (1 / resampler->step - 1) * 1e6;
}
