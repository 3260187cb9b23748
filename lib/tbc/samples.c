#include "tbc/samples.h"

#include "dsp/kernels.h"

#include <math.h>

/* The next piece of a read: `count` stored samples, or one that stands for `count`. */
typedef struct {
  const guint8 *data;
  int count;
  gboolean repeat;
} Piece;

static Piece
next_piece (const CxavSamples *samples, gint64 start, int wanted)
{
  gint64 held = CLAMP (start, samples->first, samples->end - 1), index = held % samples->capacity;
  Piece piece = { samples->data + index * cxav_sample_info (samples->format)->size, wanted,
                  held != start };

  if (start < held)
    piece.count = (int) MIN (wanted, held - start);
  else if (start == held)
    piece.count = (int) MIN (wanted, MIN (samples->end - start, samples->capacity - index));
  return piece;
}

void
cxav_samples_to_float (const CxavSamples *samples, gint64 start, int count, float offset,
                       float *dst)
{
  for (int done = 0; done < count;) {
    Piece piece = next_piece (samples, start + done, count - done);

    cxav_kernels ()->to_float (dst + done, piece.data, samples->format,
                               piece.repeat ? 1 : piece.count, offset);
    for (int i = 1; piece.repeat && i < piece.count; i++)
      dst[done + i] = dst[done];
    done += piece.count;
  }
}

void
cxav_samples_to_int16 (const CxavSamples *samples, gint64 start, int count, float offset,
                       float gain, gint16 *dst)
{
  for (int done = 0; done < count;) {
    Piece piece = next_piece (samples, start + done, count - done);

    cxav_kernels ()->to_int16 (dst + done, piece.data, samples->format,
                               piece.repeat ? 1 : piece.count, offset, gain);
    for (int i = 1; piece.repeat && i < piece.count; i++)
      dst[done + i] = dst[done];
    done += piece.count;
  }
}

void
cxav_window_load (CxavWindow *window, const CxavSamples *samples, double from, double to,
                  float offset)
{
  gint64 start = (gint64) floor (from);

  window->origin = (double) start - 0.5;
  window->count = (int) (to - from) + 3;
  window->offset = offset;
  window->sums[0] = 0;
  cxav_samples_to_float (samples, start, window->count, offset, window->sums + 1);
  cxav_kernels ()->running_sum (window->sums + 1, window->count);
}
