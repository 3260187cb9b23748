#include "common/gstcxoutput.h"

#include "common/gstcxpool.h"
#include "common/gstcxtbcmeta.h"
#include "gstcx.h"

#include "common/gstcxerror.h"
#include "common/gstcxpads.h"
#include <gst/video/video.h>

#define NO_TIMES ((GstCxOutputTimes){ GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE })

void
gst_cx_output_init (GstCxOutput *output, GstElement *element)
{
  output->pad = gst_cx_add_src_pad (element, NULL, NULL);
  output->discont = TRUE;
  output->times = NO_TIMES;
}

void
gst_cx_output_hold (GstCxOutput *output, gboolean holds)
{
  g_queue_clear_full (&output->held_samples, (GDestroyNotify) gst_sample_unref);
  output->holds_buffers = holds;
}

static void
set_times (GstCxOutput *output, GstCxOutputTimes times)
{
  GST_OBJECT_LOCK (GST_PAD_PARENT (output->pad));
  output->times = times;
  GST_OBJECT_UNLOCK (GST_PAD_PARENT (output->pad));
}

GstCxOutputTimes
gst_cx_output_times (GstCxOutput *output)
{
  CXAV_LOCKED (GST_OBJECT_GET_LOCK (GST_PAD_PARENT (output->pad)));

  return output->times;
}

void
gst_cx_output_reset (GstCxOutput *output)
{
  gst_cx_output_hold (output, FALSE);
  set_times (output, NO_TIMES);
  gst_cx_pool_drop (&output->pool);
  g_queue_clear_full (&output->held_events, (GDestroyNotify) gst_event_unref);
  output->has_caps = output->has_sent = FALSE;
  output->discont = TRUE;
}

void
gst_cx_output_flush (GstCxOutput *output)
{
  for (guint left = output->held_events.length; left > 0; left--) {
    GstEvent *event = g_queue_pop_head (&output->held_events);

    if (GST_EVENT_IS_STICKY (event) && GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT)
      g_queue_push_tail (&output->held_events, event);
    else
      gst_event_unref (event);
  }
  gst_cx_output_hold (output, FALSE);
  set_times (output, (GstCxOutputTimes){ output->times.first_end, GST_CLOCK_TIME_NONE });
  output->discont = TRUE;
}

static void
release_events (GstCxOutput *output)
{
  while (!g_queue_is_empty (&output->held_events))
    gst_pad_push_event (output->pad, g_queue_pop_head (&output->held_events));
}

gboolean
gst_cx_output_push_event (GstCxOutput *output, GstEvent *event)
{
  GstEventType type = GST_EVENT_TYPE (event);

  /* Only serialised events come with the stream lock, which guards the output's state. */
  if (type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE) {
    release_events (output);
  } else if (GST_EVENT_IS_SERIALIZED (event) && type > GST_EVENT_CAPS && !output->has_caps) {
    g_queue_push_tail (&output->held_events, event);
    return TRUE;
  }
  return gst_pad_push_event (output->pad, event);
}

GstCaps *
gst_cx_output_choose (GstCxOutput *output, GstCaps *offer)
{
  g_autoptr (GstCaps) ours = offer;
  g_autoptr (GstCaps) theirs = gst_pad_peer_query_caps (output->pad, NULL);
  GstCaps *common = gst_caps_intersect_full (theirs, ours, GST_CAPS_INTERSECT_FIRST);

  if (!gst_caps_is_empty (common))
    return gst_caps_truncate (common);
  gst_caps_unref (common);
  return NULL;
}

/* Pictures go into downstream's memory if it offers any. */
static GstBufferPool *
find_pool (GstCxOutput *output, GstCaps *caps, gsize size)
{
  g_autoptr (GstQuery) query = gst_query_new_allocation (caps, TRUE);
  GstBufferPool *pool = NULL;
  guint their_size = 0, min = 0, max = 0;

  if (gst_structure_has_name (gst_caps_get_structure (caps, 0), "video/x-raw") &&
      gst_pad_peer_query (output->pad, query) && gst_query_get_n_allocation_pools (query) > 0)
    gst_query_parse_nth_allocation_pool (query, 0, &pool, &their_size, &min, &max);
  output->is_pool_bounded = max > 0;
  /* Beyond downstream's own needs, we write one frame and keep the one before. */
  if (pool && (max == 0 || max >= min + 2) &&
      gst_cx_pool_start (pool, caps, MAX (size, their_size), min + 2, max,
                         gst_query_find_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL)))
    return pool;
  gst_clear_object (&pool);
  return gst_cx_pool_new (size);
}

static GstFlowReturn
post_refusal (GstCxOutput *output)
{
  const char *text = output->has_sent
                         ? "The signal's format changed, and the next element cannot follow. Start "
                           "a new file at each change, as cxtool does, or set norm."
                         : "The next element does not take this signal's format. Check any caps "
                           "filter against its standard, or add a converter.";

  GST_CX_STREAMING_ERROR (GST_PAD_PARENT (output->pad), CORE, NEGOTIATION, "%s", text);
  return GST_FLOW_NOT_NEGOTIATED;
}

GstFlowReturn
gst_cx_output_configure (GstCxOutput *output, GstCaps *caps, gsize size)
{
  g_autoptr (GstCaps) wanted = caps, current = gst_pad_get_current_caps (output->pad);
  gboolean changed = wanted && !(current && gst_caps_is_equal (current, wanted));

  gst_cx_pool_drop (&output->pool);
  if (!wanted || (changed && !gst_pad_set_caps (output->pad, wanted))) {
    gst_pad_mark_reconfigure (output->pad);
    return GST_PAD_IS_FLUSHING (output->pad) ? GST_FLOW_FLUSHING : post_refusal (output);
  }
  output->has_caps = TRUE;
  release_events (output);
  output->pool = find_pool (output, wanted, size);
  GST_INFO_OBJECT (GST_PAD_PARENT (output->pad),
                   "Sending %" GST_PTR_FORMAT " from %" GST_PTR_FORMAT, wanted, output->pool);
  return GST_FLOW_OK;
}

GstFlowReturn
gst_cx_output_acquire (GstCxOutput *output, GstBuffer **buffer)
{
  return output->pool ? gst_buffer_pool_acquire_buffer (output->pool, buffer, NULL)
                      : GST_FLOW_NOT_NEGOTIATED;
}

static GstFlowReturn
send (GstCxOutput *output, GstBuffer *buffer, GstBuffer **kept)
{
  const gboolean filler = GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP);
  const GstClockTime start = GST_BUFFER_PTS (buffer), duration = GST_BUFFER_DURATION (buffer);
  const gboolean is_first = !output->has_sent && start <= duration;
  GstFlowReturn flow;

  set_times (output,
             (GstCxOutputTimes){ is_first ? start + duration : output->times.first_end, start });
  if (output->discont || (output->after_filler && !filler))
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  output->discont = FALSE;
  output->after_filler = filler;
  if (kept)
    *kept = gst_buffer_ref (buffer);

  flow = gst_pad_push (output->pad, buffer);
  if (flow == GST_FLOW_NOT_NEGOTIATED)
    post_refusal (output);
  output->has_sent = TRUE;
  return flow;
}

static void
hold (GstCxOutput *output, GstBuffer *buffer, GstBuffer **kept)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (output->pad);
  /* A pool with a limit needs its buffers back. */
  g_autoptr (GstBuffer) held =
      output->is_pool_bounded ? gst_buffer_copy_deep (buffer) : gst_buffer_ref (buffer);

  g_queue_push_head (&output->held_samples, gst_sample_new (held, caps, NULL, NULL));
  if (kept)
    *kept = buffer;
  else
    gst_buffer_unref (buffer);
}

GstFlowReturn
gst_cx_output_push (GstCxOutput *output, GstBuffer *buffer, GstClockTime start, GstClockTime end,
                    GstBuffer **kept)
{
  GST_BUFFER_PTS (buffer) = start;
  GST_BUFFER_DURATION (buffer) = MAX (end, start) - start;
  if (!output->holds_buffers)
    return send (output, buffer, kept);
  hold (output, buffer, kept);
  return GST_FLOW_OK;
}

GstFlowReturn
gst_cx_output_send_held (GstCxOutput *output, GstClockTime *earliest)
{
  GstFlowReturn flow = GST_FLOW_OK;

  *earliest = GST_CLOCK_TIME_NONE;
  while (flow == GST_FLOW_OK && !g_queue_is_empty (&output->held_samples)) {
    GstSample *sample = g_queue_pop_head (&output->held_samples);
    g_autoptr (GstCaps) current = gst_pad_get_current_caps (output->pad);
    GstBuffer *buffer = gst_buffer_ref (gst_sample_get_buffer (sample));

    /* The standard has changed within the run. */
    if (current && !gst_caps_is_equal (current, gst_sample_get_caps (sample))) {
      gst_pad_set_caps (output->pad, gst_sample_get_caps (sample));
      gst_pad_mark_reconfigure (output->pad);
    }
    gst_sample_unref (sample);
    *earliest = GST_BUFFER_PTS (buffer);
    flow = send (output, gst_buffer_make_writable (buffer), NULL);
  }
  return flow;
}

GstFlowReturn
gst_cx_output_write_grid (GstCxOutput *output, CxavGridWriter *writer, const CxavField *field,
                          GstBuffer **written)
{
  GstBuffer *buffer;
  GstFlowReturn flow = gst_cx_output_acquire (output, &buffer);
  CxavGridLayout layout;
  GstMapInfo map;

  if (flow != GST_FLOW_OK)
    return flow;
  gst_buffer_map (buffer, &map, GST_MAP_WRITE);
  layout = cxav_grid_write (writer, field, (guint16 *) map.data);
  if (map.size == 2 * cxav_grid_bytes (field->standard))
    cxav_grid_write_chroma (writer, field, (guint16 *) (map.data + map.size / 2));
  gst_buffer_unmap (buffer, &map);
  gst_cx_tbc_meta_add (buffer, field, &layout);
  if (field->filler)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_GAP);
  *written = buffer;
  return GST_FLOW_OK;
}

GstFlowReturn
gst_cx_output_push_grid (GstCxOutput *output, CxavGridWriter *writer, const CxavField *field,
                         GstClockTime start, GstClockTime end)
{
  GstBuffer *buffer;
  const GstFlowReturn flow = gst_cx_output_write_grid (output, writer, field, &buffer);

  return flow == GST_FLOW_OK ? gst_cx_output_push (output, buffer, start, end, NULL) : flow;
}
