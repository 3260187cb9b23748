#include "sound/gstcxsoundcoder.h"

#include "common/gstcxpool.h"
#include "common/gstcxqualitymeta.h"
#include "gstcx.h"

#include "common/gstcxcount.h"
#include "common/gstcxerror.h"
#include "common/gstcxevents.h"
#include <gst/audio/audio.h>
#include <string.h>

#define MIN_GAP GST_MSECOND
#define MAX_GAP (3600 * GST_SECOND) /* a longer gap is not filled with silence */
#define BUFFERS_A_SECOND 100
#define SILENCE_BYTES 16384

G_DEFINE_ABSTRACT_TYPE (GstCxSoundCoder, gst_cx_sound_coder, GST_TYPE_ELEMENT)

static GstCxSoundCoderClass *
class_of (GstCxSoundCoder *self)
{
  return (GstCxSoundCoderClass *) G_OBJECT_GET_CLASS (self);
}

GstClockTime
gst_cx_sound_coder_time (const GstCxSoundCoder *self)
{
  return self->origin + gst_util_uint64_scale_int_round (self->n_out, GST_SECOND, self->out.rate);
}

static GstClockTime
input_time (const GstCxSoundCoder *self)
{
  return self->origin + gst_util_uint64_scale_int_round (self->n_in, GST_SECOND, self->in.rate);
}

GstCaps *
gst_cx_sound_coder_negotiate (GstCxSoundCoder *self, const char *offer)
{
  g_autoptr (GstCaps) ours = gst_caps_from_string (offer),
                      theirs = gst_pad_peer_query_caps (self->srcpad, ours);

  if (!gst_caps_is_empty (theirs))
    return gst_caps_truncate (gst_caps_intersect_full (theirs, ours, GST_CAPS_INTERSECT_FIRST));
  gst_cx_delay_early_error ();
  GST_ELEMENT_ERROR (self, CORE, NEGOTIATION,
                     ("The next element takes nothing that %s gives. Check any caps filter.",
                      GST_OBJECT_NAME (self)),
                     ("It offers %s", offer));
  return NULL;
}

GstCaps *
gst_cx_sound_coder_negotiate_audio (GstCxSoundCoder *self, int rate)
{
  GstCaps *audio = gst_cx_sound_coder_negotiate (self, GST_CX_DECODED_AUDIO_CAPS);
  GstAudioInfo info;

  if (!audio)
    return NULL;
  gst_structure_fixate_field_nearest_int (gst_caps_get_structure (audio, 0), "rate", rate);
  audio = gst_caps_fixate (audio);
  gst_audio_info_from_caps (&info, audio);
  self->out = (GstCxSampleRun){ info.rate, info.bpf };
  self->gives_audio = TRUE;
  return audio;
}

/* Sends what is ready, in buffers of up to 10 ms. */
static GstFlowReturn
send_output (GstCxSoundCoder *self, gboolean is_last)
{
  const gsize max = MAX (self->out.rate / BUFFERS_A_SECOND, 1);
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK) {
    GstBuffer *buffer;
    gsize count;

    if (!self->pending)
      self->pending = g_malloc (max * self->out.size);
    count = class_of (self)->read (self, self->pending + self->n_pending * self->out.size,
                                   max - self->n_pending);
    self->n_pending += count;
    if (self->n_pending < max && count > 0)
      continue;
    if (self->n_pending == 0 || (self->n_pending < max && !is_last))
      break;
    buffer =
        gst_buffer_new_wrapped (g_steal_pointer (&self->pending), self->n_pending * self->out.size);
    GST_BUFFER_PTS (buffer) = gst_cx_sound_coder_time (self);
    GST_BUFFER_OFFSET (buffer) = self->n_out;
    GST_BUFFER_OFFSET_END (buffer) = self->n_out += self->n_pending;
    GST_BUFFER_DURATION (buffer) = gst_cx_sound_coder_time (self) - GST_BUFFER_PTS (buffer);
    if (self->discont)
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    if (self->gives_audio)
      gst_cx_quality_meta_add_sound (
          buffer, self->out.size == 2 * sizeof (float) ? CXAV_PCM_F32 : CXAV_PCM_S16, 2);
    self->discont = FALSE;
    self->n_pending = 0;
    flow = gst_pad_push (self->srcpad, buffer);
  }
  return flow;
}

static GstFlowReturn
take_samples (GstCxSoundCoder *self, const guint8 *samples, gsize count)
{
  GstFlowReturn flow = GST_FLOW_OK;

  self->applied = gst_cx_controls_copy (self);
  if (!self->codec)
    class_of (self)->begin (self);
  if (!self->codec)
    return GST_FLOW_ERROR;
  while (flow == GST_FLOW_OK && count > 0) {
    const gsize taken = class_of (self)->push (self, samples, count);

    samples += taken * self->in.size;
    count -= taken;
    self->n_in += taken;
    flow = send_output (self, FALSE);
  }
  return flow;
}

static void
restart (GstCxSoundCoder *self)
{
  if (self->codec)
    class_of (self)->free_codec (g_steal_pointer (&self->codec));
  gst_adapter_clear (self->adapter);
  g_clear_pointer (&self->pending, g_free);
  self->discont = TRUE;
  self->origin = GST_CLOCK_TIME_NONE;
  self->n_in = self->n_out = self->n_pending = 0;
}

/* A stream without timestamps goes on from where this run ends. */
static GstFlowReturn
drain (GstCxSoundCoder *self)
{
  GstFlowReturn flow = GST_FLOW_OK;

  if (self->codec) {
    class_of (self)->push (self, NULL, 0);
    flow = send_output (self, TRUE);
    self->segment.position = input_time (self);
  }
  restart (self);
  return flow;
}

static GstFlowReturn
skip_to (GstCxSoundCoder *self, GstClockTime time)
{
  GstFlowReturn flow = GST_FLOW_OK;
  _Alignas(8) guint8 silence[SILENCE_BYTES] = { 0 };
  guint64 end;

  if (time + MIN_GAP < input_time (self) || time > input_time (self) + MAX_GAP) {
    flow = drain (self);
    self->origin = time;
  }
  if (class_of (self)->write_silence)
    class_of (self)->write_silence (self, silence, sizeof silence);
  end = time > input_time (self)
            ? gst_util_uint64_scale_int_round (time - self->origin, self->in.rate, GST_SECOND)
            : 0;
  while (flow == GST_FLOW_OK && self->n_in < end)
    flow = take_samples (self, silence, MIN (end - self->n_in, sizeof silence / self->in.size));
  return flow;
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstCxSoundCoder *self = (GstCxSoundCoder *) parent;
  const GstClockTime time = GST_BUFFER_PTS (buffer);
  GstFlowReturn flow = self->in.rate > 0 ? GST_FLOW_OK : GST_FLOW_NOT_NEGOTIATED;

  if (!GST_CLOCK_TIME_IS_VALID (self->origin))
    self->origin = GST_CLOCK_TIME_IS_VALID (time) ? time : self->segment.position;
  else if (flow == GST_FLOW_OK && GST_BUFFER_IS_DISCONT (buffer) && GST_CLOCK_TIME_IS_VALID (time))
    flow = skip_to (self, time);
  if (class_of (self)->borrow && flow == GST_FLOW_OK && self->codec &&
      gst_adapter_available (self->adapter) == 0) {
    g_autoptr (GBytes) samples = gst_cx_pool_borrow (buffer);

    if (samples)
      class_of (self)->borrow (self, samples);
  }
  gst_adapter_push (self->adapter, buffer);
  while (flow == GST_FLOW_OK && gst_adapter_available (self->adapter) >= self->in.size) {
    const gsize count = MAX (gst_adapter_available_fast (self->adapter) / self->in.size, 1);

    flow = take_samples (self, gst_adapter_map (self->adapter, count * self->in.size), count);
    gst_adapter_unmap (self->adapter);
    gst_adapter_flush (self->adapter, count * self->in.size);
  }
  return flow;
}

static gboolean
set_caps (GstCxSoundCoder *self, const GstCaps *caps)
{
  g_autoptr (GstCaps) before = gst_pad_get_current_caps (self->sinkpad), output = NULL;

  if (before && self->in.rate > 0 && gst_caps_is_equal (before, caps))
    return TRUE;
  gst_cx_report_flow (self, drain (self));
  self->applied = gst_cx_controls_copy (self);
  output = class_of (self)->set_caps (self, caps);
  self->in.rate = output ? self->in.rate : 0;
  return output && gst_pad_set_caps (self->srcpad, output);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxSoundCoder *self = (GstCxSoundCoder *) parent;
  GstClockTime start, end;
  gboolean taken = TRUE;
  GstCaps *caps;

  switch (GST_EVENT_TYPE (event)) {
  case GST_EVENT_CAPS:
    gst_event_parse_caps (event, &caps);
    taken = set_caps (self, caps);
    break;
  case GST_EVENT_GAP:
    gst_cx_gap_span (event, &start, &end);
    self->origin = GST_CLOCK_TIME_IS_VALID (self->origin) ? self->origin : start;
    taken = self->in.rate > 0 &&
            gst_cx_report_flow (self, skip_to (self, MAX (end, input_time (self))));
    break;
  case GST_EVENT_SEGMENT:
    gst_cx_report_flow (self, drain (self));
    event = gst_cx_segment_in_time (event, &self->segment);
    self->segment.position = self->segment.start;
    return gst_pad_event_default (pad, parent, event);
  case GST_EVENT_EOS:
  case GST_EVENT_SEGMENT_DONE:
    gst_cx_report_flow (self, drain (self));
    return gst_pad_event_default (pad, parent, event);
  case GST_EVENT_FLUSH_STOP:
    restart (self);
    G_GNUC_FALLTHROUGH;
  default:
    return gst_pad_event_default (pad, parent, event);
  }
  gst_event_unref (event);
  return taken;
}

static gboolean
src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstCxSoundCoder *self = (GstCxSoundCoder *) parent;

  if (GST_QUERY_TYPE (query) != GST_QUERY_LATENCY)
    return gst_cx_counted_src_query (pad, parent, query);
  return gst_cx_query_latency (self->sinkpad, query,
                               class_of (self)->latency + GST_SECOND / BUFFERS_A_SECOND);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxSoundCoder *self = (GstCxSoundCoder *) element;
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_cx_sound_coder_parent_class)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    restart (self);
    self->in.rate = 0;
  }
  return result;
}

/* The pads are made here, as instance init cannot see the subclass's templates. */
static void
constructed (GObject *object)
{
  GstCxSoundCoder *self = (GstCxSoundCoder *) object;
  GstElement *element = GST_ELEMENT (object);

  G_OBJECT_CLASS (gst_cx_sound_coder_parent_class)->constructed (object);
  self->sinkpad = gst_cx_add_sink_pad (element, sink_chain, sink_event);
  gst_pad_set_query_function (self->sinkpad, gst_cx_refuse_allocation);
  self->srcpad = gst_cx_add_src_pad (element, NULL, src_query);
  gst_pad_use_fixed_caps (self->srcpad);
}

static void
finalize (GObject *object)
{
  restart ((GstCxSoundCoder *) object);
  g_object_unref (((GstCxSoundCoder *) object)->adapter);
  G_OBJECT_CLASS (gst_cx_sound_coder_parent_class)->finalize (object);
}

static void
gst_cx_sound_coder_init (GstCxSoundCoder *self)
{
  self->adapter = gst_adapter_new ();
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  restart (self);
}

static void
gst_cx_sound_coder_class_init (GstCxSoundCoderClass *klass)
{
  G_OBJECT_CLASS (klass)->constructed = constructed;
  G_OBJECT_CLASS (klass)->finalize = finalize;
  GST_ELEMENT_CLASS (klass)->change_state = change_state;
  gst_type_mark_as_plugin_api (GST_TYPE_CX_SOUND_CODER, 0);
}
