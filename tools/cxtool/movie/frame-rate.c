#include "movie/frame-rate.h"

#include <libavutil/mathematics.h>
#include <math.h>

/* A measured rate within this fraction of a whole number of standard lines is rounded to it. */
#define CRYSTAL_TOLERANCE 100e-6

gboolean
frame_rate_has_525_lines (const GstVideoInfo *info)
{
  return info->fps_d == 1001;
}

GstClockTime
frame_rate_length (AVRational rate, gint64 n_frames)
{
  return av_rescale_q (n_frames, av_inv_q (rate), av_make_q (1, GST_SECOND));
}

static int
compare_times (gconstpointer a, gconstpointer b)
{
  const GstClockTime one = *(const GstClockTime *) a, other = *(const GstClockTime *) b;

  return (one > other) - (one < other);
}

/* The median duration of two frames, or 0 if there are too few. Single frames may alternate in
 * length by a line. */
static GstClockTime
measure_two_frames (const GQueue *frames)
{
  g_autoptr (GArray) spans = g_array_new (FALSE, FALSE, sizeof (GstClockTime));

  for (const GList *link = frames->head; link && link->next && link->next->next;
       link = link->next) {
    const GstBuffer *frame = gst_sample_get_buffer (link->data);
    const GstClockTime span =
        GST_BUFFER_PTS (gst_sample_get_buffer (link->next->next->data)) - GST_BUFFER_PTS (frame);

    if (!GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP))
      g_array_append_val (spans, span);
  }
  g_array_sort (spans, compare_times);
  return spans->len > 0 ? g_array_index (spans, GstClockTime, spans->len / 2) : 0;
}

AVRational
frame_rate_choose (const GstVideoInfo *info, const GQueue *first)
{
  const AVRational nominal = { info->fps_n, info->fps_d };
  const int standard_lines = frame_rate_has_525_lines (info) ? 525 : 625; /* in two fields */
  const GstClockTime span = GST_VIDEO_INFO_IS_INTERLACED (info) ? 0 : measure_two_frames (first);
  const double lines = standard_lines * (double) span / (double) frame_rate_length (nominal, 2);

  /* No source is this far off, so frames were missing. */
  if (fabs (lines / standard_lines - 1) > 0.1)
    return nominal;
  if (fabs (lines / round (lines) - 1) < CRYSTAL_TOLERANCE)
    return av_mul_q (nominal, av_make_q (standard_lines, (int) lround (lines)));
  /* Rounded to 0.01 Hz, so that all parts of a capture get the same rate. */
  return av_mul_q (av_make_q ((int) lround (200.0 * GST_SECOND / (double) span), 1),
                   av_make_q (1, 100));
}
