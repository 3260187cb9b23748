/* Reads a frame's picture, or a field's on its grid. */
#pragma once

#include <gst/video/video.h>

typedef struct {
  const guint8 *data; /* NULL for the chroma of a grid */
  gsize step, stride;
  int width, height;
  gboolean has_words;
  float zero, scale; /* make black 0 and white 1; or no colour 0, and the most of it 0.5 */
} Plane;

typedef struct {
  Plane planes[3];
  gboolean is_grid; /* its luma may still have the subcarrier */
  double aspect;    /* on a screen */

  GstVideoFrame video;
  GstBuffer *grid;
  GstMapInfo map;
} Pixels;

/* FALSE if the sample has no picture that can be read. Clear them in any case. */
gboolean pixels_map (Pixels *pixels, GstSample *sample);
void pixels_clear (Pixels *pixels);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Pixels, pixels_clear)

/* The mean of a box, which must lie in the plane. */
static inline float
plane_mean (const Plane *plane, int left, int top, int width, int height)
{
  int sum = 0;

  for (gsize y = top; y < (gsize) top + height; y++) {
    const guint8 *at = plane->data + y * plane->stride + left * plane->step;

    for (int x = 0; x < width; x++, at += plane->step)
      sum += plane->has_words ? GST_READ_UINT16_LE (at) : *at;
  }
  return ((float) sum / (float) (width * height) - plane->zero) * plane->scale;
}
