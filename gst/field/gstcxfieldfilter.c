#include "field/gstcxfieldfilter.h"

#include "clean/cleaner.h"
#include "common/gstcxevents.h"
#include "common/gstcxpads.h"
#include "gstcx.h"
#include "tbc/tbc.h"

/* A seek reads this much more on each side, so that the frames at its ends are whole and locked. */
#define SEEK_MARGIN (120 * GST_MSECOND)

G_DEFINE_ABSTRACT_TYPE (GstCxFieldFilter, gst_cx_field_filter, GST_TYPE_ELEMENT)

static GstCxFieldFilterClass *
class_of (GstCxFieldFilter *self)
{
  return (GstCxFieldFilterClass *) G_OBJECT_GET_CLASS (self);
}

gboolean
gst_cx_field_filter_in_segment (const GstCxFieldFilter *filter, GstClockTime start,
                                GstClockTime end)
{
  return gst_segment_clip (&filter->segment, GST_FORMAT_TIME, start, MAX (start, end), NULL, NULL);
}

static GstFlowReturn
take_field (gpointer element, const CxavField *field, GstClockTime start, GstClockTime end)
{
  GstCxFieldFilter *self = element;

  gst_cx_status_update (&self->status, element, field, start);
  return class_of (self)->handle_field (self, field, start, end);
}

static GstFlowReturn
finish_subclass (GstCxFieldFilter *self, gboolean send)
{
  return class_of (self)->finish ? class_of (self)->finish (self, send) : GST_FLOW_OK;
}

/* An event cannot return a flow error, so that has to be posted here. */
static void
report_flow (GstCxFieldFilter *self, GstFlowReturn flow)
{
  if (flow <= GST_FLOW_NOT_NEGOTIATED)
    GST_ELEMENT_FLOW_ERROR (self, flow);
}

static void
drain (GstCxFieldFilter *self)
{
  GstFlowReturn flow = gst_cx_field_input_drain (self->input);

  report_flow (self, flow);
  report_flow (self, finish_subclass (self, flow == GST_FLOW_OK));
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstFlowReturn flow = gst_cx_field_input_push (GST_CX_FIELD_FILTER (parent)->input, buffer);

  gst_buffer_unref (buffer);
  return flow;
}

static GstEvent *
start_segment (GstCxFieldFilter *self, GstEvent *event)
{
  GstSegment *segment = &self->segment;
  guint32 seqnum = gst_event_get_seqnum (event);

  drain (self);
  gst_cx_copy_time_segment (event, segment);
  gst_event_unref (event);
  gst_cx_field_input_restart (self->input, segment->start);

  GST_OBJECT_LOCK (self);
  if (seqnum == self->seek_seqnum) {
    GstClockTime start = MIN (MAX (self->seek_start, segment->start), segment->stop);

    segment->time += start - segment->start;
    segment->position = segment->start = start;
    segment->stop = MAX (MIN (segment->stop, self->seek_stop), start);
  }
  GST_OBJECT_UNLOCK (self);

  event = gst_event_new_segment (segment);
  gst_event_set_seqnum (event, seqnum);
  return event;
}

static gboolean
take_caps (GstCxFieldFilter *self, GstEvent *event)
{
  GstCaps *caps;
  gboolean taken;

  gst_event_parse_caps (event, &caps);
  taken = gst_cx_field_input_set_caps (self->input, caps);
  GST_OBJECT_LOCK (self);
  self->has_grid_input = !gst_cx_field_input_is_analog (self->input);
  GST_OBJECT_UNLOCK (self);
  gst_event_unref (event);
  return taken;
}

static gboolean
take_gap (GstCxFieldFilter *self, GstEvent *event)
{
  GstClockTime start, end;
  GstFlowReturn flow;

  gst_cx_gap_span (event, &start, &end);
  flow = gst_cx_field_input_skip (self->input, start, end);
  report_flow (self, flow);
  gst_event_unref (event);
  return flow == GST_FLOW_OK;
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (parent);

  switch (GST_EVENT_TYPE (event)) {
  case GST_EVENT_CAPS:
    return take_caps (self, event);
  case GST_EVENT_GAP:
    return take_gap (self, event);
  case GST_EVENT_SEGMENT:
    event = start_segment (self, event);
    break;
  case GST_EVENT_EOS:
    drain (self);
    gst_cx_status_finish (&self->status, GST_ELEMENT (self));
    break;
  case GST_EVENT_SEGMENT_DONE:
  case GST_EVENT_STREAM_START:
    drain (self);
    break;
  case GST_EVENT_FLUSH_STOP:
    gst_cx_field_input_restart (self->input, 0);
    finish_subclass (self, FALSE);
    gst_cx_output_flush (&self->output);
    gst_segment_init (&self->segment, GST_FORMAT_TIME);
    break;
  default:
    break;
  }
  return gst_cx_output_push_event (&self->output, event);
}

static GstEvent *
widen_seek (GstCxFieldFilter *self, GstEvent *event)
{
  guint32 seqnum = gst_event_get_seqnum (event);
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  GstFormat format;
  gint64 start, stop;
  double rate;

  gst_event_parse_seek (event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format != GST_FORMAT_TIME || rate < 0 || !(flags & GST_SEEK_FLAG_FLUSH) ||
      start_type != GST_SEEK_TYPE_SET || start < 0 || stop_type == GST_SEEK_TYPE_END)
    return event;

  GST_OBJECT_LOCK (self);
  self->seek_seqnum = seqnum;
  self->seek_start = start;
  if (stop_type == GST_SEEK_TYPE_SET)
    self->seek_stop = stop;
  GST_OBJECT_UNLOCK (self);

  gst_event_unref (event);
  event =
      gst_event_new_seek (rate, format, flags, start_type, MAX (start - SEEK_MARGIN, 0), stop_type,
                          stop < 0 || stop > G_MAXINT64 - SEEK_MARGIN ? stop : stop + SEEK_MARGIN);
  gst_event_set_seqnum (event, seqnum);
  return event;
}

static gboolean
src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_SEEK)
    event = widen_seek (GST_CX_FIELD_FILTER (parent), event);
  return gst_pad_event_default (pad, parent, event);
}

static GstClockTime
own_latency (GstCxFieldFilter *self)
{
  const GstCxSettings *settings = &self->settings;
  GstClockTime delay = 0;

  GST_OBJECT_LOCK (self);
  if (!self->has_grid_input)
    delay += (settings->low_latency ? CXAV_TBC_HURRIED_DELAY_US : CXAV_TBC_DELAY_US) * GST_USECOND;
  if (gst_cx_settings_comb_in_3d (settings))
    delay += CXAV_3D_DELAY_US * GST_USECOND;
  if (gst_cx_settings_scan (settings) != CXAV_SCAN_PROGRESSIVE)
    delay += class_of (self)->delay;
  GST_OBJECT_UNLOCK (self);
  return delay;
}

static gboolean
src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (parent);

  if (GST_QUERY_TYPE (query) != GST_QUERY_LATENCY)
    return gst_pad_query_default (pad, parent, query);
  return gst_cx_query_latency (self->sinkpad, query, own_latency (self));
}

static void
reset (GstCxFieldFilter *self)
{
  g_clear_pointer (&self->input, gst_cx_field_input_free);
  self->input = gst_cx_field_input_new (self->sinkpad, &self->settings, take_field);
  gst_cx_field_input_lend (self->input, class_of (self)->release);
  gst_cx_output_reset (&self->output);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (element);
  GstStateChangeReturn result;

  /* The status outlasts a stop, so that it can be read after a run. */
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    GST_OBJECT_LOCK (self);
    self->status = (GstCxStatus){ 0 };
    self->seek_seqnum = GST_SEQNUM_INVALID;
    self->seek_stop = GST_CLOCK_TIME_NONE;
    GST_OBJECT_UNLOCK (self);
  }
  result = GST_ELEMENT_CLASS (gst_cx_field_filter_parent_class)->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    finish_subclass (self, FALSE);
    class_of (self)->stop (self);
    reset (self);
  }
  return result;
}

static void
set_property (GObject *object, guint property, const GValue *value, GParamSpec *spec)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (object);
  const GstClockTime latency = own_latency (self);

  gst_cx_settings_set (&self->settings, object, property, value);
  if (own_latency (self) != latency && gst_pad_has_current_caps (self->output.pad))
    gst_element_post_message (GST_ELEMENT (self), gst_message_new_latency (GST_OBJECT (self)));
}

static void
get_property (GObject *object, guint property, GValue *value, GParamSpec *spec)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (object);

  if (property >= GST_CX_PROP_SIGNAL)
    gst_cx_status_get (&self->status, object, property, value);
  else
    gst_cx_settings_get (&self->settings, object, property, value);
}

static void
constructed (GObject *object)
{
  GstCxFieldFilter *self = GST_CX_FIELD_FILTER (object);
  GstElement *element = GST_ELEMENT (object);
  g_autoptr (GstCaps) accepted = NULL;

  G_OBJECT_CLASS (gst_cx_field_filter_parent_class)->constructed (object);
  self->sinkpad = gst_cx_add_sink_pad (element, sink_chain, sink_event);
  gst_pad_set_query_function (self->sinkpad, gst_cx_refuse_allocation);

  gst_cx_output_init (&self->output, element);
  gst_pad_set_event_function (self->output.pad, src_event);
  gst_pad_set_query_function (self->output.pad, src_query);
  gst_pad_use_fixed_caps (self->output.pad);

  accepted = gst_pad_get_pad_template_caps (self->sinkpad);
  self->has_grid_input =
      gst_structure_has_name (gst_caps_get_structure (accepted, 0), "video/x-tbc");
  reset (self);
}

static void
finalize (GObject *object)
{
  gst_cx_field_input_free (GST_CX_FIELD_FILTER (object)->input);
  G_OBJECT_CLASS (gst_cx_field_filter_parent_class)->finalize (object);
}

static void
gst_cx_field_filter_init (GstCxFieldFilter *self)
{
  self->settings = gst_cx_settings_default ();
}

static void
gst_cx_field_filter_class_init (GstCxFieldFilterClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->constructed = constructed;
  object_class->finalize = finalize;
  GST_ELEMENT_CLASS (klass)->change_state = change_state;
  gst_cx_field_filter_class_add_settings (
      klass, (GstCxProperty[]){ GST_CX_PROP_N_THREADS, GST_CX_PROP_SIGNAL,
                                GST_CX_PROP_DETECTED_NORM, GST_CX_PROP_STATS, 0 });
  gst_type_mark_as_plugin_api (GST_TYPE_CX_FIELD_FILTER, 0);
}

void
gst_cx_field_filter_class_add_settings (gpointer klass, const GstCxProperty *properties)
{
  gst_cx_install_settings (klass, G_STRUCT_OFFSET (GstCxFieldFilter, settings), properties);
  /* GObject calls the accessors of the class that installed a property. */
  G_OBJECT_CLASS (klass)->set_property = set_property;
  G_OBJECT_CLASS (klass)->get_property = get_property;
}
