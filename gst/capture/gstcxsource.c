#include "capture/gstcxsource.h"

#include "capture/gstcxending.h"
#include "common/gstcxcontrols.h"
#include "common/gstcxerror.h"
#include "common/gstcxevents.h"
#include "common/gstcxpads.h"
#include "common/gstcxpreset.h"
#include "common/gstcxsignal.h"
#include "gstcx.h"

enum {
  PROP_DEVICE_NAME = GST_CX_PROP_OWN,
  PROP_INPUTS,
  PROP_PRODUCT_DATA,
};

G_DEFINE_ABSTRACT_TYPE (GstCxSource, gst_cx_source, GST_TYPE_PUSH_SRC)

static GstCxSourceClass *
class_of (GstCxSource *self)
{
  return (GstCxSourceClass *) G_OBJECT_GET_CLASS (self);
}

/* In nanoseconds. Needs the object lock. */
static gint64
buffer_time_of (GstCxSource *self)
{
  return (gint64) gst_cx_controls (self)->value[CXAV_CONTROL_BUFFER_TIME] * GST_USECOND;
}

static gboolean
is_interruption (const GError *error)
{
  return g_error_matches (error, CXAV_ERROR, CXAV_ERROR_INTERRUPTED);
}

/* `hurries` is for a change of state, which nothing can interrupt. */
static gboolean
make_plan (GstCxSource *self, gboolean hurries, GError **error)
{
  const GstCxSourceClass *klass = class_of (self);
  g_autoptr (GstCaps) accepted = gst_pad_peer_query_caps (GST_BASE_SRC_PAD (self), NULL);
  g_autoptr (GstCaps) offer = NULL;

  if ((klass->prepare && !klass->prepare (self, accepted, error)) ||
      !(hurries ? cxav_stream_try_plan : cxav_stream_plan) (self->stream, &self->plan, error))
    return FALSE;
  offer = klass->offer ? klass->offer (&self->plan) : NULL;
  GST_OBJECT_LOCK (self);
  gst_caps_replace (&self->offer, offer);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static void
declare_latency (GstCxSource *self)
{
  /* A frame does not wait for those that are dropped after it. */
  const double unit = cxav_plan_unit_time (&self->plan) / MAX (self->plan.picture.divisor, 1);
  const GstClockTime latency = (GstClockTime) unit + self->plan.delay;
  gboolean changed;

  GST_OBJECT_LOCK (self);
  changed = latency != self->latency;
  self->latency = latency;
  GST_OBJECT_UNLOCK (self);
  if (changed)
    gst_element_post_message (GST_ELEMENT (self), gst_message_new_latency (GST_OBJECT (self)));
}

/* From the streaming thread. A stream that never had caps has no recording to finish. */
static GstFlowReturn
fail (GstCxSource *self, const GError *error)
{
  if (self->offset == 0)
    gst_cx_delay_early_error ();
  self->last_flow = self->latency > 0 ? GST_FLOW_EOS : GST_FLOW_ERROR;
  if (self->last_flow == GST_FLOW_EOS)
    gst_cx_ending_begin (self, error, GST_RESOURCE_ERROR_READ);
  else
    gst_cx_post_failure (self, error, GST_RESOURCE_ERROR_READ);
  return self->last_flow;
}

static GstCaps *
get_caps (GstBaseSrc *base, GstCaps *filter)
{
  GstCxSource *self = GST_CX_SOURCE (base);
  g_autoptr (GstCaps) caps = NULL;

  GST_OBJECT_LOCK (self);
  caps = self->offer ? gst_caps_ref (self->offer) : NULL;
  GST_OBJECT_UNLOCK (self);
  if (!caps)
    caps = gst_pad_get_pad_template_caps (GST_BASE_SRC_PAD (self));
  return filter ? gst_caps_intersect_full (caps, filter, GST_CAPS_INTERSECT_FIRST)
                : gst_caps_ref (caps);
}

static void
fail_to_negotiate (GstCxSource *self, gboolean had_caps)
{
  g_autoptr (GstCaps) offer = get_caps (GST_BASE_SRC (self), NULL);
  g_autoptr (GError) error = g_error_new_literal (
      GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION,
      had_caps ? "The signal's format changed, and the next element cannot follow. Set norm, or "
                 "start a new file."
               : "The next element takes nothing that the card can give. Check any caps filter "
                 "against the signal's standard and shape; the card scales down, but not up.");

  GST_WARNING_OBJECT (self, "The card offers %" GST_PTR_FORMAT, offer);
  fail (self, error);
}

/* FALSE only if the pad is flushing, as the base class would otherwise post an error at once. The
 * next create() finds `last_flow` set after a failure, and `needs_plan` after an interruption. */
static gboolean
negotiate (GstBaseSrc *base)
{
  GstCxSource *self = GST_CX_SOURCE (base);
  g_autoptr (GstCaps) before = gst_pad_get_current_caps (GST_BASE_SRC_PAD (self)), after = NULL;
  g_autoptr (GError) error = NULL;

  if (self->last_flow != GST_FLOW_OK)
    return TRUE;
  if (self->needs_plan && !make_plan (self, FALSE, &error)) {
    if (!is_interruption (error))
      fail (self, error);
    return TRUE;
  }
  self->needs_start |= self->needs_plan;
  self->needs_plan = FALSE;
  if (GST_BASE_SRC_CLASS (gst_cx_source_parent_class)->negotiate (base) &&
      (after = gst_pad_get_current_caps (GST_BASE_SRC_PAD (self))) &&
      (!class_of (self)->take_caps || class_of (self)->take_caps (self, after))) {
    self->needs_start |= !before || !gst_caps_is_equal (before, after);
    declare_latency (self);
    return TRUE;
  }
  if (GST_PAD_IS_FLUSHING (GST_BASE_SRC_PAD (self))) {
    self->needs_plan = TRUE;
    return FALSE;
  }
  fail_to_negotiate (self, before != NULL);
  return TRUE;
}

/* The card writes into memory of its own. */
static gboolean
decide_allocation (GstBaseSrc *base, GstQuery *query)
{
  while (gst_query_get_n_allocation_pools (query) > 0)
    gst_query_remove_nth_allocation_pool (query, 0);
  return TRUE;
}

static gboolean
choose_vbi (GstCxSource *self, GError **error)
{
  const CxavControlValues settings = gst_cx_controls_copy (self);
  const gboolean is_video = class_of (self)->kind == CXAV_STREAM_VIDEO;

  if (settings.changes == self->applied.changes && !self->needs_plan && !self->needs_start)
    return TRUE;
  if (!cxav_vbi_choose (&self->vbi_choice, &settings,
                        is_video ? CXAV_CONTROL_SERVICES : CXAV_CONTROL_ALL_SERVICES, error))
    return FALSE;
  self->applied = settings;
  return TRUE;
}

static GstFlowReturn
keep_running (GstCxSource *self)
{
  g_autoptr (GError) error = NULL;
  gint64 buffer_time;
  gboolean paused;

  GST_OBJECT_LOCK (self);
  buffer_time = buffer_time_of (self);
  paused = self->paused;
  self->paused = FALSE;
  GST_OBJECT_UNLOCK (self);
  if (paused) {
    cxav_stream_stop (self->stream);
    self->needs_plan = self->discont = TRUE;
  }
  if (self->last_flow == GST_FLOW_OK && !choose_vbi (self, &error))
    return fail (self, error);
  if (self->needs_plan)
    gst_base_src_negotiate (GST_BASE_SRC (self));
  if (self->last_flow != GST_FLOW_OK)
    return self->last_flow;
  if (self->needs_plan)
    return GST_FLOW_FLUSHING;
  if (self->needs_start &&
      !cxav_stream_start (self->stream, &self->plan.picture, buffer_time, &error))
    return fail (self, error);
  self->needs_start = FALSE;
  return GST_FLOW_OK;
}

/* Negative if it was captured before the pipeline began to play. */
static GstClockTimeDiff
running_time_of (GstCxSource *self, gint64 card_time)
{
  g_autoptr (GstClock) clock = gst_element_get_clock (GST_ELEMENT (self));

  if (!clock)
    return card_time - self->start_time;
  return gst_cx_clock_translate (self->clock, clock, card_time) -
         (GstClockTimeDiff) gst_element_get_base_time (GST_ELEMENT (self));
}

/* Downstream gets the card's own memory, unless it holds so much that the card would run out. */
static GstBuffer *
wrap_packet (GstCxSource *self, const CxavPacket *packet)
{
  CxavBlock *block = packet->block;
  GstBuffer *buffer;

  if (!cxav_block_is_scarce (block))
    return gst_buffer_new_wrapped_full (cxav_block_is_shared (block) ? GST_MEMORY_FLAG_READONLY : 0,
                                        block->data, packet->size, 0, packet->size, block,
                                        (GDestroyNotify) cxav_block_unref);
  buffer = gst_buffer_new_memdup (block->data, packet->size);
  cxav_block_unref (block);
  GST_OBJECT_LOCK (self);
  self->report.copies++;
  GST_OBJECT_UNLOCK (self);
  return buffer;
}

static GstBuffer *
make_buffer (GstCxSource *self, const CxavPacket *packet, GstClockTime time)
{
  static GstStaticCaps card_time = GST_STATIC_CAPS ("timestamp/x-cx-card");
  g_autoptr (GstCaps) reference = gst_static_caps_get (&card_time);
  const gboolean is_gap = (packet->flags & (CXAV_PACKET_FILLER | CXAV_PACKET_NO_SIGNAL)) != 0;
  GstBuffer *buffer = wrap_packet (self, packet);

  GST_BUFFER_PTS (buffer) = self->last_time = time;
  GST_BUFFER_DURATION (buffer) =
      packet->duration > 0 ? (GstClockTime) packet->duration : GST_CLOCK_TIME_NONE;
  self->offset += packet->flags & CXAV_PACKET_BREAK ? packet->lost : 0;
  GST_BUFFER_OFFSET (buffer) = self->offset;
  GST_BUFFER_OFFSET_END (buffer) = self->offset += packet->size / cxav_plan_unit_size (&self->plan);
  if (self->discont || (packet->flags & CXAV_PACKET_BREAK) ||
      (self->plan.standard && self->after_gap && !is_gap))
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  if (is_gap)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_GAP);
  if (packet->flags & CXAV_PACKET_DAMAGED)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_CORRUPTED);
  self->discont = FALSE;
  self->after_gap = is_gap;
  gst_buffer_add_reference_timestamp_meta (buffer, reference, MAX (packet->time, 0),
                                           GST_BUFFER_DURATION (buffer));
  return class_of (self)->finish_buffer ? class_of (self)->finish_buffer (self, buffer) : buffer;
}

/* NULL if the packet is from before the pipeline played. */
static GstBuffer *
take_packet (GstCxSource *self, const CxavPacket *packet)
{
  GstElement *element = GST_ELEMENT (self);
  GstClockTimeDiff time = running_time_of (self, packet->time);

  if (self->discont && (time < 0 || (GST_CLOCK_TIME_IS_VALID (self->last_time) &&
                                     time <= (GstClockTimeDiff) self->last_time))) {
    cxav_block_unref (packet->block);
    return NULL;
  }
  if (GST_CLOCK_TIME_IS_VALID (self->last_time))
    time = MAX (time, (GstClockTimeDiff) self->last_time);
  if (packet->lost > 0) {
    const CxavStreamStats stats = cxav_stream_get_stats (self->stream);

    gst_cx_report_loss (&self->report, element, &self->plan, packet, &stats, time);
  }
  if (packet->lost > 0 || (packet->flags & (CXAV_PACKET_DAMAGED | CXAV_PACKET_BREAK)))
    g_object_notify (G_OBJECT (self), "stats");
  if (self->plan.standard) {
    const CxavStreamStats stats = cxav_stream_get_stats (self->stream);

    gst_cx_report_signal (&self->report, element, packet, cxav_stream_get_standard (self->stream),
                          time);
    gst_cx_announce_report (element, &self->posted, &stats.report, time);
  }
  gst_object_sync_values (GST_OBJECT (self), time + packet->duration);
  return make_buffer (self, packet, time);
}

static GstFlowReturn
create (GstPushSrc *base, GstBuffer **buffer)
{
  GstCxSource *self = GST_CX_SOURCE (base);
  GstFlowReturn flow;

  while ((flow = keep_running (self)) == GST_FLOW_OK) {
    g_autoptr (GError) error = NULL;
    CxavPacket packet;

    switch (cxav_stream_read (self->stream, &packet, &error)) {
    case CXAV_READ_PACKET:
      *buffer = take_packet (self, &packet);
      if (*buffer)
        return GST_FLOW_OK;
      break;
    case CXAV_READ_NOTICE:
      g_object_notify (G_OBJECT (self), "stats");
      gst_cx_post_warning (self, error);
      break;
    case CXAV_READ_REPLAN:
      self->needs_plan = TRUE;
      break;
    case CXAV_READ_INTERRUPTED:
      return GST_FLOW_FLUSHING;
    case CXAV_READ_FAILED:
      return fail (self, error);
    }
  }
  return flow;
}

static gboolean
set_interrupted (GstBaseSrc *base, gboolean interrupted)
{
  GstCxSource *self = GST_CX_SOURCE (base);

  GST_OBJECT_LOCK (self);
  if (self->stream)
    cxav_stream_set_interrupted (self->stream, interrupted);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static gboolean
unlock (GstBaseSrc *base)
{
  return gst_cx_is_pausing (base) || set_interrupted (base, TRUE);
}

static gboolean
unlock_stop (GstBaseSrc *base)
{
  return set_interrupted (base, FALSE);
}

static void
stop (GstCxSource *self)
{
  g_autoptr (GstStructure) stats = NULL;

  g_object_get (self, "stats", &stats, NULL);
  GST_INFO_OBJECT (self, "%" GST_PTR_FORMAT, stats);

  GST_OBJECT_LOCK (self);
  self->stream = NULL;
  self->latency = 0;
  gst_clear_caps (&self->offer);
  GST_OBJECT_UNLOCK (self);
  gst_cx_ending_cancel (self);
  gst_cx_link_stop (self->link);
  gst_cx_vbi_notes_clear (&self->notes);
  if (self->clock)
    gst_element_post_message (GST_ELEMENT (self), gst_message_new_clock_lost (
                                                      GST_OBJECT (self), GST_CLOCK (self->clock)));
  gst_clear_object (&self->clock);
}

/* Plans here, so that the standard is found before the pipeline's time begins; but a silent card is
 * left to the streaming thread. This is not the base class's start, after whose failure it posts a
 * second error that says nothing. */
static gboolean
start (GstCxSource *self)
{
  g_autoptr (GError) error = NULL;
  CxavStream *stream = gst_cx_link_open (self->link, class_of (self)->kind, &error)
                           ? gst_cx_link_start (self->link, &error)
                           : NULL;
  gint64 buffer_time;

  GST_OBJECT_LOCK (self);
  buffer_time = buffer_time_of (self);
  self->stream = stream;
  self->report = (GstCxReport){ 0 };
  self->paused = FALSE;
  GST_OBJECT_UNLOCK (self);
  set_interrupted (GST_BASE_SRC (self), FALSE);
  if (!stream || (!make_plan (self, TRUE, &error) && !is_interruption (error))) {
    stop (self);
    gst_cx_post_error (self, error, GST_RESOURCE_ERROR_READ);
    return FALSE;
  }
  cxav_stream_expect_buffer_time (stream, buffer_time);
  self->clock = gst_cx_link_get_clock (self->link);
  self->start_time = (gint64) gst_clock_get_internal_time (GST_CLOCK (self->clock));
  self->needs_plan = self->discont = TRUE;
  self->last_time = GST_CLOCK_TIME_NONE;
  self->offset = 0;
  self->last_flow = GST_FLOW_OK;
  self->posted = (CxavSignalReport){ 0 };
  return TRUE;
}

static gboolean
query (GstBaseSrc *base, GstQuery *question)
{
  GstCxSource *self = GST_CX_SOURCE (base);
  GstClockTime min, depth;

  if (GST_QUERY_TYPE (question) != GST_QUERY_LATENCY)
    return GST_BASE_SRC_CLASS (gst_cx_source_parent_class)->query (base, question);
  GST_OBJECT_LOCK (self);
  min = self->latency;
  depth = buffer_time_of (self);
  GST_OBJECT_UNLOCK (self);
  /* Without an answer, a live mixer waits for the caps instead of choosing a size of its own. */
  if (min == 0)
    return FALSE;
  gst_query_set_latency (question, TRUE, min, MAX (min, depth));
  return TRUE;
}

static GstClock *
provide_clock (GstElement *element)
{
  if (!GST_OBJECT_FLAG_IS_SET (element, GST_ELEMENT_FLAG_PROVIDE_CLOCK))
    return NULL;
  return GST_CLOCK (gst_cx_link_get_clock (GST_CX_SOURCE (element)->link));
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxSource *self = GST_CX_SOURCE (element);
  GstStateChangeReturn result;
  g_autoptr (GError) error = NULL;

  /* Every source of a pipeline has the card before any starts, so that it can serve them all. */
  if (transition == GST_STATE_CHANGE_NULL_TO_READY &&
      !gst_cx_link_open (self->link, class_of (self)->kind, &error)) {
    gst_cx_post_error (self, error, GST_RESOURCE_ERROR_READ);
    return GST_STATE_CHANGE_FAILURE;
  }
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && !start (self))
    return GST_STATE_CHANGE_FAILURE;
  result = GST_ELEMENT_CLASS (gst_cx_source_parent_class)->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      (transition == GST_STATE_CHANGE_READY_TO_PAUSED && result == GST_STATE_CHANGE_FAILURE))
    stop (self);
  if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) {
    GST_OBJECT_LOCK (self);
    self->paused = TRUE;
    GST_OBJECT_UNLOCK (self);
  } else if (transition == GST_STATE_CHANGE_READY_TO_NULL ||
             transition == GST_STATE_CHANGE_NULL_TO_NULL) {
    gst_cx_link_close (self->link);
  }
  return result;
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GstCxSource *self = GST_CX_SOURCE (object);
  const CxavControl control = GST_CX_CONTROL_OF (id);
  g_autoptr (GError) error = NULL;

  if (!cxav_control_is_in (control, GST_CX_LINK_STAGES))
    gst_cx_set_control (object, id, value, spec);
  if (!gst_cx_link_set (self->link, control, gst_cx_value_to_control (value), &error))
    gst_cx_refuse_value (self, error);
  if (control != CXAV_CONTROL_PROVIDE_CLOCK)
    return;
  GST_OBJECT_LOCK (self);
  if (g_value_get_boolean (value))
    GST_OBJECT_FLAG_SET (self, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
  else
    GST_OBJECT_FLAG_UNSET (self, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
  GST_OBJECT_UNLOCK (self);
}

static GStrv
read_product_data (GstCxSource *self)
{
  g_autoptr (GError) error = NULL;
  GStrv items = gst_cx_link_read_product_data (self->link, &error);

  if (error)
    GST_INFO_OBJECT (self, "%s", error->message);
  return items;
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GstCxSource *self = GST_CX_SOURCE (object);
  const CxavControl control = GST_CX_CONTROL_OF (id);
  CxavStreamStats stats = { 0 };

  if (control < CXAV_N_CONTROLS) {
    if (cxav_control_is_in (control, GST_CX_LINK_STAGES))
      gst_cx_value_from_control (value, control, gst_cx_link_get (self->link, control));
    else
      gst_cx_get_control (object, id, value, spec);
    return;
  }
  if (id == PROP_DEVICE_NAME) {
    g_value_take_string (value, gst_cx_link_name_card (self->link));
    return;
  }
  if (id == PROP_INPUTS) {
    g_value_take_boxed (value, gst_cx_link_list_inputs (self->link));
    return;
  }
  if (id == PROP_PRODUCT_DATA) {
    g_value_take_boxed (value, read_product_data (self));
    return;
  }
  if (id == GST_CX_PROP_STATS || id == GST_CX_PROP_DETECTED_SYSTEM)
    stats = gst_cx_link_get_stats (self->link);
  GST_OBJECT_LOCK (self);
  if (id == GST_CX_PROP_SIGNAL)
    g_value_set_boolean (value, self->report.signal);
  else if (id == GST_CX_PROP_DETECTED_SYSTEM)
    g_value_set_enum (value, (int) stats.sound.system);
  else if (id == GST_CX_PROP_DETECTED_NORM)
    g_value_set_enum (value,
                      (int) (self->report.detected ? self->report.detected->norm : CXAV_NORM_AUTO));
  else
    g_value_take_boxed (value, gst_cx_report_stats (&self->report, class_of (self)->kind, &stats));
  GST_OBJECT_UNLOCK (self);
}

/* A source that has ended no longer keeps its stream running. */
static GstPadProbeReturn
stop_at_eos (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  GstCxSource *self = data;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_EOS && self->stream) {
    cxav_stream_end (self->stream);
    self->needs_plan = self->discont = TRUE;
  }
  return GST_PAD_PROBE_OK;
}

static void
finalize (GObject *object)
{
  gst_cx_link_free (GST_CX_SOURCE (object)->link);
  G_OBJECT_CLASS (gst_cx_source_parent_class)->finalize (object);
}

static void
gst_cx_source_init (GstCxSource *self)
{
  self->link = gst_cx_link_new ();
  g_object_set_data (G_OBJECT (self), GST_CX_LINK_KEY, self->link);
  gst_pad_add_probe (GST_BASE_SRC_PAD (self), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, stop_at_eos,
                     self, NULL);
  gst_base_src_set_live (GST_BASE_SRC (self), TRUE);
  gst_base_src_set_format (GST_BASE_SRC (self), GST_FORMAT_TIME);
  GST_OBJECT_FLAG_SET (self, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
}

static void
gst_cx_source_class_init (GstCxSourceClass *klass)
{
  GstBaseSrcClass *base_class = GST_BASE_SRC_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = finalize;
  GST_ELEMENT_CLASS (klass)->change_state = change_state;
  GST_ELEMENT_CLASS (klass)->provide_clock = provide_clock;

  base_class->get_caps = get_caps;
  base_class->negotiate = negotiate;
  base_class->decide_allocation = decide_allocation;
  base_class->unlock = unlock;
  base_class->unlock_stop = unlock_stop;
  base_class->query = query;
  GST_PUSH_SRC_CLASS (klass)->create = create;
  gst_type_mark_as_plugin_api (GST_TYPE_CX_SOURCE, 0);
}

void
gst_cx_source_class_set_up (gpointer klass, CxavStreamKind kind, const char *caps)
{
  const CxavStages stages = cxav_stream_stages (kind) | CXAV_STAGE (CARD_NAME) |
                            CXAV_STAGE (SOURCE) |
                            (kind == CXAV_STREAM_VIDEO ? CXAV_STAGE (WSS_ASPECT) : 0) |
                            (kind == CXAV_STREAM_AUDIO ? CXAV_STAGE (SOUND_SOURCE) : 0);

  ((GstCxSourceClass *) klass)->kind = kind;
  G_OBJECT_CLASS (klass)->set_property = set_property;
  G_OBJECT_CLASS (klass)->get_property = get_property;
  gst_cx_add_pad_template (klass, GST_PAD_SRC, gst_caps_from_string (caps));
  gst_cx_install_controls (klass, stages);
  gst_cx_install_property (klass, GST_CX_PROP_STATS);
  g_object_class_install_property (klass, PROP_DEVICE_NAME,
                                   g_param_spec_string ("device-name", "Device name",
                                                        "The card that is open, from READY on",
                                                        NULL, GST_CX_READ_ONLY));
  g_object_class_install_property (
      klass, PROP_PRODUCT_DATA,
      g_param_spec_boxed ("product-data", "Product data",
                          "What the card's EEPROM says of it, as KEY=VALUE, from READY on",
                          G_TYPE_STRV, GST_CX_READ_ONLY));
  if (stages & CXAV_STAGE (INPUT))
    g_object_class_install_property (
        klass, PROP_INPUTS,
        g_param_spec_boxed ("inputs", "Inputs", "The names of the board's inputs, from READY on",
                            G_TYPE_STRV, GST_CX_READ_ONLY));
  if (kind == CXAV_STREAM_AUDIO)
    gst_cx_install_property (klass, GST_CX_PROP_DETECTED_SYSTEM);
  if (cxav_stream_kind_is_decoded (kind)) {
    gst_cx_install_property (klass, GST_CX_PROP_SIGNAL);
    gst_cx_install_property (klass, GST_CX_PROP_DETECTED_NORM);
  }
}
