#include "record/downsampler.h"

#include <libavutil/opt.h>
#include <libswresample/swresample.h>

#define FILTER_SIZE 12 /* samples of the output */
#define CUTOFF 0.9     /* of half the new rate */
#define KAISER_BETA 6  /* stops 65 dB, which is more than the converter's range */

struct Downsampler {
  SwrContext *resampler;
  int width;
  GArray *input, *output; /* of gint16 */
};

Downsampler *
downsampler_new (int width, int rate, int new_rate)
{
  Downsampler *downsampler = g_new0 (Downsampler, 1);
  AVChannelLayout mono = AV_CHANNEL_LAYOUT_MONO;

  if (swr_alloc_set_opts2 (&downsampler->resampler, &mono, AV_SAMPLE_FMT_S16P, new_rate, &mono,
                           AV_SAMPLE_FMT_S16P, rate, 0, NULL) < 0 ||
      av_opt_set_sample_fmt (downsampler->resampler, "internal_sample_fmt", AV_SAMPLE_FMT_S16P, 0) <
          0 ||
      av_opt_set_int (downsampler->resampler, "filter_size", FILTER_SIZE, 0) < 0 ||
      av_opt_set_int (downsampler->resampler, "linear_interp", FALSE, 0) < 0 ||
      av_opt_set_double (downsampler->resampler, "cutoff", CUTOFF, 0) < 0 ||
      av_opt_set_double (downsampler->resampler, "kaiser_beta", KAISER_BETA, 0) < 0 ||
      swr_init (downsampler->resampler) < 0)
    g_error ("Out of memory");
  downsampler->width = width;
  downsampler->input = g_array_new (FALSE, FALSE, sizeof (gint16));
  downsampler->output = g_array_new (FALSE, FALSE, sizeof (gint16));
  return downsampler;
}

void
downsampler_free (Downsampler *downsampler)
{
  swr_free (&downsampler->resampler);
  g_array_unref (downsampler->input);
  g_array_unref (downsampler->output);
  g_free (downsampler);
}

static void
load (gint16 *restrict values, const guint8 *restrict bytes, int width, gsize count)
{
  for (gsize i = 0; width == 1 && i < count; i++)
    values[i] = (gint16) ((bytes[i] - 128) * 256);
  for (gsize i = 0; width == 2 && i < count; i++)
    values[i] = (gint16) ((bytes[2 * i] | bytes[2 * i + 1] << 8) - 32768);
}

static void
store (void *restrict samples, const gint16 *restrict values, int width, gsize count)
{
  for (gsize i = 0; width == 1 && i < count; i++)
    ((guint8 *) samples)[i] = (guint8) MIN ((values[i] + 32768 + 128) >> 8, 255);
  for (gsize i = 0; width == 2 && i < count; i++)
    ((guint16 *) samples)[i] = (guint16) (values[i] + 32768);
}

const guint8 *
downsampler_convert (Downsampler *downsampler, const guint8 *samples, gsize *count)
{
  const int n_in = samples ? (int) *count : 0;
  const int room = swr_get_out_samples (downsampler->resampler, n_in);
  GArray *input = g_array_set_size (downsampler->input, MAX (n_in, room));
  GArray *output = g_array_set_size (downsampler->output, room);
  int n_out;

  if (samples)
    load ((gint16 *) input->data, samples, downsampler->width, n_in);
  n_out = swr_convert (downsampler->resampler, (guint8 **) &output->data, room,
                       samples ? (const guint8 **) &input->data : NULL, n_in);
  *count = MAX (n_out, 0);
  store (input->data, (const gint16 *) output->data, downsampler->width, *count);
  return (const guint8 *) input->data;
}
