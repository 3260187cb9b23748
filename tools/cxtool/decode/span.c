#include "decode/span.h"

#include "common/console.h"
#include "common/tool.h"
#include "decode/time-code-search.h"
#include "reader/input.h"

/* Decoding starts this much early, so that the span's frames equal those of a run from the
 * start. */
#define RUN_UP (3 * GST_SECOND)

/* An odd offset, so that a border between parts never falls exactly on a frame boundary. */
#define BORDER_SHIFT (7777 * GST_USECOND)

#define MAX_FIELD_LENGTH (20 * GST_MSECOND)

/* The rows of a .tbc file, and a progressive frame, are one field. */
static int
count_fields (const GstCaps *caps)
{
  return g_strcmp0 (gst_structure_get_string (gst_caps_get_structure (caps, 0), "interlace-mode"),
                    "interleaved") == 0
             ? 2
             : 1;
}

/* Filler depends on the picture before the gap. So parts begin and end at real pictures, never
 * inside a gap. */
Place
span_place (Span *span, GstSample *sample)
{
  const GstBuffer *frame = gst_sample_get_buffer (sample);
  const GstClockTime middle = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame) / 2;
  const gboolean decides = !span->is_part || !GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);

  if (span->n_fields_left == 0 || (middle >= span->stop && (decides || !span->has_begun))) {
    span->end = GST_BUFFER_PTS (frame);
    return AFTER;
  }
  span->has_begun |= span->start == 0 || (middle >= span->start && decides);
  span->has_skipped |= !span->has_begun;
  if (span->has_begun && span->n_fields_left > 0)
    span->n_fields_left -= MIN (count_fields (gst_sample_get_caps (sample)), span->n_fields_left);
  return span->has_begun ? WITHIN : BEFORE;
}

static GstClockTime
border (GstClockTime duration, guint part, guint n_parts)
{
  return part == 0         ? 0
         : part == n_parts ? GST_CLOCK_TIME_NONE
                           : gst_util_uint64_scale (duration, part, n_parts) + BORDER_SHIFT;
}

static gboolean
take_length_code (Span *span, Pipeline *pipeline, const char *code, GError **error)
{
  g_autoptr (GstCaps) caps =
      gst_pad_get_current_caps (pipeline_get (pipeline, "frames")->sinkpads->data);
  gint64 n_frames = 0;

  if (caps && !time_code_count (code, caps, &n_frames, error))
    return FALSE;
  span->n_fields_left = 2 * n_frames;
  return !caps || n_frames > 0 ||
         tool_fail (error, USAGE, "Give a --length of at least one frame.");
}

gboolean
span_find (Span *span, Pipeline *pipeline, Pipeline *scout, const Options *options, GError **error)
{
  GstClockTime duration = GST_CLOCK_TIME_NONE;
  gboolean moved;

  if (!pipeline_preroll (pipeline, error) || !tool_check_not_interrupted (error))
    return FALSE;
  if (!gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &duration) ||
      duration == 0)
    duration = GST_CLOCK_TIME_NONE;
  *span = (Span){ .is_part = options->part > 0,
                  .stop = GST_CLOCK_TIME_NONE,
                  .n_fields_left = -1,
                  .end = GST_CLOCK_TIME_NONE };
  if (span->is_part && !GST_CLOCK_TIME_IS_VALID (duration))
    return tool_fail (error, USAGE,
                      "--part needs a file whose length is known. Use --start and --length.");
  if (span->is_part) {
    span->start = border (duration, options->part - 1, options->n_parts);
    span->stop = border (duration, options->part, options->n_parts);
  }
  if (GST_CLOCK_TIME_IS_VALID (options->start))
    span->start = options->start;
  if ((options->start_code &&
       !time_code_search (scout, options->start_code, &span->start, error)) ||
      (options->length_code && !take_length_code (span, pipeline, options->length_code, error)))
    return FALSE;
  if (GST_CLOCK_TIME_IS_VALID (options->length))
    span->stop = span->start + options->length;
  if (!span->is_part && span->start >= duration)
    return tool_fail (error, USAGE, "--start is past the end: the capture lasts " TIME_FORMAT ".",
                      TIME_PARTS (duration));
  span->expected = MIN (span->stop, duration);
  if (GST_CLOCK_TIME_IS_VALID (span->expected))
    span->expected -= MIN (span->start, span->expected);
  if (span->n_fields_left > 0)
    span->expected = MIN (span->expected, (GstClockTime) span->n_fields_left * MAX_FIELD_LENGTH);
  return span->start <= RUN_UP || input_seek (pipeline, span->start - RUN_UP, &moved, error);
}
