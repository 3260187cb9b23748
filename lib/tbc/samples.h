/* A stretch of a waveform in memory. Positions count samples from the start of the capture. */
#pragma once

#include "core/sample-format.h"

typedef struct {
  const guint8 *data; /* sample p is at index p % capacity */
  gint64 capacity;
  gint64 first, end; /* what is held; reading beyond it repeats the nearest sample */
  CxavSampleFormat format;
  gboolean complete; /* nothing will follow `end` */
} CxavSamples;

static inline CxavSamples
cxav_samples_wrap (gconstpointer data, gsize count, CxavSampleFormat format)
{
  return (CxavSamples){ data, (gint64) count, 0, (gint64) count, format, TRUE };
}

static inline gboolean
cxav_samples_reach (const CxavSamples *samples, double position)
{
  return samples->complete || position < (double) samples->end;
}

/* dst = sample - offset. At least one sample must be held. */
void cxav_samples_to_float (const CxavSamples *samples, gint64 start, int count, float offset,
                            float *dst);

/* dst = (sample - offset) * gain */
void cxav_samples_to_int16 (const CxavSamples *samples, gint64 start, int count, float offset,
                            float gain, gint16 *dst);

/* Running sums over a short stretch, which give the mean of any part of it at once. */
typedef struct {
  double origin; /* the position at which sums[0] stands */
  int count;
  float offset;
  float *sums; /* count + 1 of them; the caller's memory */
} CxavWindow;

/* `offset` should be near the samples' level: it keeps the sums small and so precise. */
void cxav_window_load (CxavWindow *window, const CxavSamples *samples, double from, double to,
                       float offset);

static inline float
cxav_window_integral (const CxavWindow *window, double position)
{
  float x = (float) (position - window->origin), last = (float) window->count - 0.01f;
  int whole;

  x = x > 0 ? MIN (x, last) : 0;
  whole = (int) x;
  return window->sums[whole] +
         (x - (float) whole) * (window->sums[whole + 1] - window->sums[whole]);
}

static inline float
cxav_window_mean (const CxavWindow *window, double from, double to)
{
  return (cxav_window_integral (window, to) - cxav_window_integral (window, from)) /
             (float) (to - from) +
         window->offset;
}
