/* cxsignalparse: a headerless capture to video/x-analog, timed by its sample count.
 *
 *   gst-launch-1.0 filesrc location=tape.u8 ! cxsignalparse ! cxdecode ! fakesink
 *
 * This is no GstBaseParse, which serves an accurate seek by reading up to its target. Here a
 * sample's place is a multiplication, and captures run to hundreds of gigabytes.
 */
#include "common/gstcxcaps.h"
#include "common/gstcxsettings.h"
#include "gstcx.h"
#include "parse/gstcxaudioinput.h"
#include "parse/gstcxdetect.h"
#include "parse/gstcxunits.h"

#include <gst/base/gstadapter.h>

#define PULL_BYTES (128 << 10) /* few system calls, and still in cache when it is copied on */
#define BLANK_BLOCKS_KEPT (3 + CXAV_PACKED_PROBE_LAG) /* the signal may have begun in them */

G_DECLARE_FINAL_TYPE (GstCxSignalParse, gst_cx_signal_parse, GST, CX_SIGNAL_PARSE, GstElement)

struct _GstCxSignalParse {
  GstElement parent;
  GstPad *sinkpad, *srcpad;

  /* Written under both the object lock and the stream lock. */
  GstCxSettings settings;
  CxavProbeResult found; /* the sampling is zero, and the standard NULL, until known */
  GstSegment segment;    /* in time */
  GstCxAudioInput audio;

  gboolean refused;    /* the caps, with an error */
  gboolean checked;    /* the probe has given its verdict */
  GstCxDetect *detect; /* in push mode, until then */
  GstAdapter *unprobed;
  GstAdapter *unsent;
  GQueue held_events; /* that must follow the caps */

  GstSegment upstream; /* push mode: becomes `segment` once the rate is known */
  gboolean need_segment;
  guint32 seqnum;
  GstClockTime origin; /* of byte 0 */
  guint64 offset;      /* of the next byte to send */
  guint64 dropped;     /* blank bytes just before it */
  gboolean discont;
};

G_DEFINE_TYPE (GstCxSignalParse, gst_cx_signal_parse, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (cxsignalparse, "cxsignalparse", GST_RANK_NONE,
                             gst_cx_signal_parse_get_type ())

static CxavProbeResult
get_found (GstCxSignalParse *self)
{
  CxavProbeResult found;

  GST_OBJECT_LOCK (self);
  found = self->found;
  GST_OBJECT_UNLOCK (self);
  return found;
}

static GstCxAudioInput
get_audio (GstCxSignalParse *self)
{
  GstCxAudioInput audio;

  GST_OBJECT_LOCK (self);
  audio = self->audio;
  GST_OBJECT_UNLOCK (self);
  return audio;
}

static void
set_audio (GstCxSignalParse *self, GstCxAudioInput audio)
{
  GST_OBJECT_LOCK (self);
  self->audio = audio;
  GST_OBJECT_UNLOCK (self);
}

static void
set_found (GstCxSignalParse *self, CxavProbeResult found)
{
  GST_OBJECT_LOCK (self);
  self->found = found;
  GST_OBJECT_UNLOCK (self);
}

static void
set_segment (GstCxSignalParse *self, const GstSegment *segment)
{
  GST_OBJECT_LOCK (self);
  self->segment = *segment;
  GST_OBJECT_UNLOCK (self);
}

static guint64
to_time (const GstCxSignalParse *self, guint64 bytes)
{
  gint64 time = -1;

  gst_cx_convert (self->found, GST_FORMAT_BYTES, (gint64) bytes, GST_FORMAT_TIME, &time);
  return time;
}

static guint64
to_bytes (const GstCxSignalParse *self, GstClockTime time)
{
  gint64 bytes = -1;

  gst_cx_convert (self->found, GST_FORMAT_TIME, (gint64) time, GST_FORMAT_BYTES, &bytes);
  return bytes;
}

static gboolean
push_with_seqnum (GstPad *pad, GstEvent *event, guint32 seqnum)
{
  if (seqnum != GST_SEQNUM_INVALID)
    gst_event_set_seqnum (event, seqnum);
  return gst_pad_push_event (pad, event);
}

static void
release_events (GstCxSignalParse *self)
{
  while (!g_queue_is_empty (&self->held_events))
    gst_pad_push_event (self->srcpad, g_queue_pop_head (&self->held_events));
}

/* Sends whatever must come before the next samples. */
static void
announce (GstCxSignalParse *self)
{
  if (!gst_pad_has_current_caps (self->srcpad)) {
    g_autoptr (GstCaps) caps = gst_cx_analog_caps_new (self->found.sampling);

    gst_pad_set_caps (self->srcpad, caps);
  }
  if (self->need_segment) {
    GstSegment segment = self->upstream;

    if (segment.format == GST_FORMAT_BYTES) {
      segment.format = GST_FORMAT_TIME;
      segment.time = segment.position = segment.start = to_time (self, segment.start);
      segment.stop = to_time (self, segment.stop);
      segment.duration = GST_CLOCK_TIME_NONE;
      segment.base = to_time (self, segment.base);
    }
    set_segment (self, &segment);
    push_with_seqnum (self->srcpad, gst_event_new_segment (&segment), self->seqnum);
    self->need_segment = FALSE;
  }
  release_events (self);
  if (self->dropped > 0) {
    GstClockTime start = to_time (self, self->offset - self->dropped);
    GstEvent *gap = gst_event_new_gap (self->origin + start, to_time (self, self->offset) - start);

    gst_event_set_gap_flags (gap, GST_GAP_FLAG_MISSING_DATA);
    gst_pad_push_event (self->srcpad, gap);
    self->dropped = 0;
  }
}

static guint64
to_samples (const GstCxSignalParse *self, guint64 bytes)
{
  gint64 samples = -1;

  gst_cx_convert (self->found, GST_FORMAT_BYTES, (gint64) bytes, GST_FORMAT_DEFAULT, &samples);
  return samples;
}

static GstBuffer *
take_samples (GstCxSignalParse *self, gsize bytes)
{
  const CxavPacking packing = self->found.packing;
  guint8 *plain;
  gsize size;

  if (cxav_packing_is_plain (packing))
    return gst_buffer_make_writable (gst_adapter_take_buffer (self->unsent, bytes));
  plain = g_malloc (cxav_unpacked_size (packing, bytes));
  size = cxav_unpack (packing, plain, gst_adapter_map (self->unsent, bytes), bytes);
  gst_adapter_unmap (self->unsent);
  gst_adapter_flush (self->unsent, bytes);
  return gst_buffer_new_wrapped (plain, size);
}

/* Sends every whole sample that waits. */
static GstFlowReturn
send_samples (GstCxSignalParse *self)
{
  const gsize size = gst_cx_group_size (self->found);
  GstFlowReturn flow = GST_FLOW_OK;

  announce (self);
  while (flow == GST_FLOW_OK && gst_adapter_available (self->unsent) >= size) {
    gsize bytes = MAX (gst_adapter_available_fast (self->unsent) / size, 1) * size;
    GstBuffer *buffer = take_samples (self, bytes);
    GstClockTime start = to_time (self, self->offset), end = to_time (self, self->offset + bytes);

    GST_BUFFER_PTS (buffer) = self->origin + start;
    GST_BUFFER_DTS (buffer) = GST_CLOCK_TIME_NONE;
    GST_BUFFER_DURATION (buffer) = end - start;
    GST_BUFFER_OFFSET (buffer) = to_samples (self, self->offset);
    self->offset += bytes;
    GST_BUFFER_OFFSET_END (buffer) = to_samples (self, self->offset);
    GST_BUFFER_FLAG_UNSET (buffer, GST_BUFFER_FLAG_DISCONT);
    if (self->discont)
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    self->discont = FALSE;
    GST_OBJECT_LOCK (self);
    self->segment.position = self->origin + end;
    GST_OBJECT_UNLOCK (self);
    flow = gst_pad_push (self->srcpad, buffer);
  }
  return flow;
}

static GstCxDetect *
new_detect (GstCxSignalParse *self)
{
  GstCxSettings settings = gst_cx_settings_copy (&self->settings, self);

  /* Samples that have been sent already cannot be unpacked after all. */
  const gboolean is_sending = gst_cx_sampling_is_known (self->found.sampling) &&
                              GST_PAD_MODE (self->sinkpad) == GST_PAD_MODE_PUSH;

  return gst_cx_detect_new (
      self->sinkpad, (CxavSampling){ settings.format, settings.rate, settings.layout },
      is_sending ? MAX (settings.packing, CXAV_PACKING_NONE) : settings.packing);
}

static void
drop_data (GstCxSignalParse *self)
{
  g_clear_pointer (&self->detect, gst_cx_detect_free);
  gst_adapter_clear (self->unprobed);
  gst_adapter_clear (self->unsent);
  self->dropped = 0;
  self->discont = TRUE;
}

/* Push mode. Until the sampling is known, the latest bytes are held and earlier ones only counted.
 */

static gsize
probe_block (const GstCxSignalParse *self)
{
  return (gsize) CXAV_PROBE_BLOCK * cxav_sampling_channels (self->found.sampling);
}

static GstFlowReturn
take_verdict (GstCxSignalParse *self, CxavProbeState state, CxavProbeResult result)
{
  gsize kept = gst_adapter_available (self->unprobed) + BLANK_BLOCKS_KEPT * probe_block (self);

  if (state == CXAV_PROBE_FOUND) {
    set_found (self, result);
    self->checked = TRUE;
    g_clear_pointer (&self->detect, gst_cx_detect_free);
    gst_adapter_clear (self->unprobed);
  } else if (state == CXAV_PROBE_BLANK && !gst_cx_sampling_is_known (self->found.sampling) &&
             gst_adapter_available (self->unsent) > kept) {
    const gsize unit = (gsize) CXAV_PACKING_UNIT * cxav_sampling_channels (self->found.sampling);
    const gsize blank = (gst_adapter_available (self->unsent) - kept) / unit * unit;

    gst_adapter_flush (self->unsent, blank);
    self->offset += blank;
    self->dropped += blank;
  }
  return state == CXAV_PROBE_FAILED ? GST_FLOW_ERROR : GST_FLOW_OK;
}

static GstFlowReturn
probe_blocks (GstCxSignalParse *self, gsize least)
{
  GstFlowReturn flow = GST_FLOW_OK;

  if (!self->checked && !self->detect)
    self->detect = new_detect (self);
  while (flow == GST_FLOW_OK && !self->checked && gst_adapter_available (self->unprobed) >= least) {
    g_autoptr (GstBuffer) block = gst_adapter_take_buffer (
        self->unprobed, MIN (gst_adapter_available (self->unprobed), probe_block (self)));
    CxavProbeResult result = self->found;
    CxavProbeState state = gst_cx_detect_feed (self->detect, block, &result);

    flow = take_verdict (self, state, result);
  }
  return flow;
}

static void
hold (GstCxSignalParse *self, GstBuffer *buffer)
{
  gsize room;

  /* A short read from a pipe would keep its whole block of memory. */
  if (!self->checked && gst_buffer_get_sizes (buffer, NULL, &room) < room - room / 16)
    gst_mini_object_take ((GstMiniObject **) &buffer,
                          (GstMiniObject *) gst_buffer_copy_deep (buffer));
  if (!self->checked)
    gst_adapter_push (self->unprobed, gst_buffer_ref (buffer));
  gst_adapter_push (self->unsent, buffer);
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (parent);
  GstBuffer *gap = self->audio.rate == 0
                       ? NULL
                       : gst_cx_audio_input_fill_gap (
                             self->audio, GST_ELEMENT (self),
                             self->offset + gst_adapter_available (self->unsent), buffer);
  GstFlowReturn flow;

  if (self->refused) {
    gst_buffer_unref (buffer);
    return GST_FLOW_ERROR;
  }
  if (!GST_CLOCK_TIME_IS_VALID (self->origin))
    self->origin =
        GST_BUFFER_PTS_IS_VALID (buffer) ? GST_BUFFER_PTS (buffer) : self->upstream.start;
  if (gap)
    hold (self, gap);
  hold (self, buffer);
  flow = probe_blocks (self, probe_block (self));
  return flow == GST_FLOW_OK && gst_cx_sampling_is_known (self->found.sampling)
             ? send_samples (self)
             : flow;
}

static GstFlowReturn
finish_stream (GstCxSignalParse *self)
{
  GstFlowReturn flow = probe_blocks (self, 1);

  if (flow == GST_FLOW_OK && !self->checked) {
    CxavProbeResult result = self->found;
    CxavProbeState state = gst_cx_detect_finish (self->detect, &result);

    flow = take_verdict (self, state, result);
  }
  if (flow == GST_FLOW_OK && gst_cx_sampling_is_known (self->found.sampling))
    flow = send_samples (self);
  return flow;
}

static void
take_segment (GstCxSignalParse *self, GstEvent *event)
{
  gst_event_copy_segment (event, &self->upstream);
  if (self->audio.rate > 0 && self->upstream.format == GST_FORMAT_TIME) {
    GstSegment *segment = &self->upstream;

    segment->format = GST_FORMAT_BYTES;
    segment->start = gst_cx_audio_input_to_bytes (self->audio, (gint64) segment->start);
    segment->stop = gst_cx_audio_input_to_bytes (self->audio, (gint64) segment->stop);
    segment->base = gst_cx_audio_input_to_bytes (self->audio, (gint64) segment->base);
  }

  if (self->upstream.format != GST_FORMAT_TIME && self->upstream.format != GST_FORMAT_BYTES)
    gst_segment_init (&self->upstream, GST_FORMAT_BYTES);
  drop_data (self);
  self->offset = self->upstream.format == GST_FORMAT_BYTES ? self->upstream.start : 0;
  self->origin = self->upstream.format == GST_FORMAT_BYTES ? 0 : GST_CLOCK_TIME_NONE;
  self->seqnum = gst_event_get_seqnum (event);
  self->need_segment = TRUE;
}

static gboolean
take_caps (GstCxSignalParse *self, GstEvent *event)
{
  GstCxAudioInput audio;
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  self->refused = self->refused || !gst_cx_audio_input_set_caps (&audio, GST_ELEMENT (self), caps,
                                                                 self->found.sampling.layout);
  if (!self->refused)
    set_audio (self, audio);
  gst_event_unref (event);
  return !self->refused;
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (parent);

  switch (GST_EVENT_TYPE (event)) {
  case GST_EVENT_SEGMENT:
    take_segment (self, event);
    gst_event_unref (event);
    return TRUE;
  case GST_EVENT_CAPS:
    return take_caps (self, event);
  case GST_EVENT_EOS:
    if (self->refused || finish_stream (self) <= GST_FLOW_NOT_NEGOTIATED) {
      gst_event_unref (event);
      return FALSE;
    }
    break;
  case GST_EVENT_FLUSH_STOP:
    drop_data (self);
    self->need_segment = TRUE;
    break;
  default:
    if (self->audio.rate > 0 &&
        (GST_EVENT_TYPE (event) == GST_EVENT_GAP || GST_EVENT_TYPE (event) == GST_EVENT_TAG)) {
      gst_event_unref (event); /* they speak of sound */
      return TRUE;
    }
    if (self->need_segment && GST_EVENT_IS_SERIALIZED (event) &&
        GST_EVENT_TYPE (event) > GST_EVENT_SEGMENT &&
        GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT_DONE) {
      g_queue_push_tail (&self->held_events, event);
      return TRUE;
    }
  }
  return gst_pad_event_default (pad, parent, event);
}

static gboolean
seek_upstream (GstCxSignalParse *self, GstEvent *event)
{
  const GstCxAudioInput audio = get_audio (self);

  const CxavProbeResult found = get_found (self);
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  GstFormat format;
  gint64 start, stop;
  double rate;

  gst_event_parse_seek (event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format == GST_FORMAT_TIME && audio.rate == 0 &&
      gst_pad_push_event (self->sinkpad, gst_event_ref (event)))
    return TRUE;
  if (rate <= 0 || !gst_cx_convert (found, format, start, GST_FORMAT_BYTES, &start) ||
      !gst_cx_convert (found, format, stop, GST_FORMAT_BYTES, &stop))
    return FALSE;
  if (audio.rate > 0) {
    start = gst_cx_audio_input_to_time (audio, start);
    stop = gst_cx_audio_input_to_time (audio, stop);
    flags = (flags | GST_SEEK_FLAG_ACCURATE) & ~GST_SEEK_FLAG_KEY_UNIT;
  }
  return push_with_seqnum (self->sinkpad,
                           gst_event_new_seek (rate,
                                               audio.rate > 0 ? GST_FORMAT_TIME : GST_FORMAT_BYTES,
                                               flags, start_type, start, stop_type, stop),
                           gst_event_get_seqnum (event));
}

/* Pull mode. The file is probed first, and then read from the segment's start. */

static GstFlowReturn
pull_block (GstCxSignalParse *self)
{
  GstBuffer *buffer = NULL;
  GstFlowReturn flow;
  guint64 next, stop;

  if (!self->checked) {
    g_autoptr (GstCxDetect) detect = new_detect (self);
    CxavProbeResult result = self->found;

    flow = gst_cx_detect_look_ahead (detect, &result);
    if (flow != GST_FLOW_OK)
      return flow;
    set_found (self, result);
    self->checked = TRUE;
    gst_element_post_message (GST_ELEMENT (self),
                              gst_message_new_duration_changed (GST_OBJECT (self)));
  }
  if (self->need_segment) {
    self->offset = to_bytes (self, self->upstream.position);
    announce (self);
  }
  next = self->offset + gst_adapter_available (self->unsent);
  stop = to_bytes (self, self->segment.stop);
  if (next >= stop)
    return GST_FLOW_EOS;
  flow = gst_pad_pull_range (self->sinkpad, next, MIN (stop - next, PULL_BYTES), &buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  gst_adapter_push (self->unsent, buffer);
  return self->offset + gst_adapter_available (self->unsent) > next ? send_samples (self)
                                                                    : GST_FLOW_EOS;
}

static void
pull_loop (gpointer data)
{
  GstCxSignalParse *self = data;
  g_autoptr (GstEvent) stream_start =
      gst_pad_get_sticky_event (self->srcpad, GST_EVENT_STREAM_START, 0);
  GstFlowReturn flow;

  if (!stream_start) {
    g_autofree char *id = gst_pad_create_stream_id (self->srcpad, GST_ELEMENT (self), NULL);
    GstEvent *event = gst_event_new_stream_start (id);

    gst_event_set_group_id (event, gst_util_group_id_next ());
    gst_pad_push_event (self->srcpad, event);
  }
  flow = pull_block (self);
  if (flow == GST_FLOW_OK)
    return;

  gst_pad_pause_task (self->sinkpad);
  if (flow == GST_FLOW_EOS && (self->segment.flags & GST_SEGMENT_FLAG_SEGMENT)) {
    gint64 end = (gint64) self->segment.position;
    GstMessage *done = gst_message_new_segment_done (GST_OBJECT (self), GST_FORMAT_TIME, end);

    gst_message_set_seqnum (done, self->seqnum);
    gst_element_post_message (GST_ELEMENT (self), done);
    push_with_seqnum (self->srcpad, gst_event_new_segment_done (GST_FORMAT_TIME, end),
                      self->seqnum);
  } else if (flow != GST_FLOW_FLUSHING && self->checked) {
    if (flow != GST_FLOW_EOS)
      GST_ELEMENT_FLOW_ERROR (self, flow);
    push_with_seqnum (self->srcpad, gst_event_new_eos (), self->seqnum);
  }
}

static gboolean
query_duration (GstCxSignalParse *self, GstFormat format, gint64 *duration)
{
  const GstCxAudioInput audio = get_audio (self);
  gint64 bytes, time;

  if (audio.rate > 0)
    return gst_pad_peer_query_duration (self->sinkpad, GST_FORMAT_TIME, &time) &&
           gst_cx_convert (get_found (self), GST_FORMAT_BYTES,
                           gst_cx_audio_input_to_bytes (audio, time), format, duration);
  if (gst_pad_peer_query_duration (self->sinkpad, GST_FORMAT_BYTES, &bytes) && bytes >= 0)
    return gst_cx_convert (get_found (self), GST_FORMAT_BYTES, bytes, format, duration);
  return format == GST_FORMAT_TIME && gst_pad_peer_query_duration (self->sinkpad, format, duration);
}

static gboolean
seek_in_file (GstCxSignalParse *self, GstEvent *event)
{
  const CxavProbeResult found = get_found (self);
  const guint32 seqnum = gst_event_get_seqnum (event);
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  GstFormat format;
  GstSegment segment;
  gint64 start, stop, duration = -1;
  gboolean done;
  double rate;

  gst_event_parse_seek (event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (rate < 0 || (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) ||
      !gst_cx_convert (found, format, start, GST_FORMAT_TIME, &start) ||
      !gst_cx_convert (found, format, stop, GST_FORMAT_TIME, &stop))
    return FALSE;
  query_duration (self, GST_FORMAT_TIME, &duration);

  if (flags & GST_SEEK_FLAG_FLUSH) {
    push_with_seqnum (self->srcpad, gst_event_new_flush_start (), seqnum);
    push_with_seqnum (self->sinkpad, gst_event_new_flush_start (), seqnum);
  }
  gst_pad_pause_task (self->sinkpad);
  GST_PAD_STREAM_LOCK (self->sinkpad);
  if (flags & GST_SEEK_FLAG_FLUSH) {
    push_with_seqnum (self->sinkpad, gst_event_new_flush_stop (TRUE), seqnum);
    push_with_seqnum (self->srcpad, gst_event_new_flush_stop (TRUE), seqnum);
  }
  segment = self->segment;
  segment.duration = duration;
  done = gst_segment_do_seek (&segment, rate, GST_FORMAT_TIME, flags, start_type, start, stop_type,
                              stop, NULL);
  self->upstream = done ? segment : self->segment;
  set_segment (self, &self->upstream);
  drop_data (self);
  self->seqnum = seqnum;
  self->need_segment = TRUE;
  gst_pad_start_task (self->sinkpad, pull_loop, self, NULL);
  GST_PAD_STREAM_UNLOCK (self->sinkpad);
  return done;
}

static gboolean
src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (parent);
  gboolean done;

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return gst_pad_event_default (pad, parent, event);
  if (GST_PAD_MODE (self->sinkpad) != GST_PAD_MODE_PULL)
    done = seek_upstream (self, event);
  else /* One seek arrives once from each sink. */
    done = gst_event_get_seqnum (event) == self->seqnum || seek_in_file (self, event);
  gst_event_unref (event);
  return done;
}

static gboolean
answer_position (GstCxSignalParse *self, GstQuery *query)
{
  GstFormat format;
  gint64 position;

  gst_query_parse_position (query, &format, NULL);
  GST_OBJECT_LOCK (self);
  position = (gint64) gst_segment_to_stream_time (&self->segment, GST_FORMAT_TIME,
                                                  MIN (self->segment.position, self->segment.stop));
  GST_OBJECT_UNLOCK (self);
  if (!gst_cx_convert (get_found (self), GST_FORMAT_TIME, position, format, &position))
    return FALSE;
  gst_query_set_position (query, format, position);
  return TRUE;
}

static gboolean
answer_seeking (GstCxSignalParse *self, GstQuery *query)
{
  g_autoptr (GstQuery) upstream =
      gst_query_new_seeking (get_audio (self).rate > 0 ? GST_FORMAT_TIME : GST_FORMAT_BYTES);
  gboolean seekable = GST_PAD_MODE (self->sinkpad) == GST_PAD_MODE_PULL;
  gint64 duration = -1;
  GstFormat format;

  gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
  if (!seekable && gst_pad_peer_query (self->sinkpad, upstream))
    gst_query_parse_seeking (upstream, NULL, &seekable, NULL, NULL);
  query_duration (self, format, &duration);
  gst_query_set_seeking (query, format, seekable && format <= GST_FORMAT_TIME, 0, duration);
  return TRUE;
}

static gboolean
src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (parent);
  const CxavProbeResult found = get_found (self);
  GstFormat from, to;
  gint64 value, result;

  if (gst_cx_is_standard_query (query)) {
    if (found.standard)
      gst_cx_answer_standard_query (query, found.standard, found.progressive);
    return found.standard != NULL;
  }
  switch (GST_QUERY_TYPE (query)) {
  case GST_QUERY_POSITION:
    return answer_position (self, query);
  case GST_QUERY_SEEKING:
    return answer_seeking (self, query);
  case GST_QUERY_DURATION:
    gst_query_parse_duration (query, &to, NULL);
    if (!query_duration (self, to, &result))
      return FALSE;
    gst_query_set_duration (query, to, result);
    return TRUE;
  case GST_QUERY_CONVERT:
    gst_query_parse_convert (query, &from, &value, &to, NULL);
    if (!gst_cx_convert (found, from, value, to, &result))
      return FALSE;
    gst_query_set_convert (query, from, value, to, result);
    return TRUE;
  default:
    return gst_pad_query_default (pad, parent, query);
  }
}

static gboolean
sink_activate (GstPad *pad, GstObject *parent)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();

  if (gst_pad_peer_query (pad, query) &&
      gst_query_has_scheduling_mode_with_flags (query, GST_PAD_MODE_PULL,
                                                GST_SCHEDULING_FLAG_SEEKABLE) &&
      gst_pad_activate_mode (pad, GST_PAD_MODE_PULL, TRUE))
    return gst_pad_start_task (pad, pull_loop, parent, NULL);
  return gst_pad_activate_mode (pad, GST_PAD_MODE_PUSH, TRUE);
}

static gboolean
sink_activate_mode (GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  return mode != GST_PAD_MODE_PULL || active || gst_pad_stop_task (pad);
}

static gboolean
start (GstCxSignalParse *self)
{
  const GstCxSettings settings = gst_cx_settings_copy (&self->settings, self);
  const CxavSampling given = { settings.format, settings.rate, settings.layout };

  if (given.rate != 0 &&
      (given.rate < cxav_layout_min_rate (given.layout) || given.rate > CXAV_MAX_RATE)) {
    GST_ELEMENT_ERROR (self, LIBRARY, SETTINGS,
                       ("The rate %d is out of range. Give it in samples a second, from %d to %d, "
                        "or leave it unset.",
                        given.rate, cxav_layout_min_rate (given.layout), CXAV_MAX_RATE),
                       (NULL));
    return FALSE;
  }
  if (cxav_layout_is_sound (given.layout) && !gst_cx_sampling_is_known (given)) {
    GST_ELEMENT_ERROR (self, LIBRARY, SETTINGS,
                       ("Sound carriers have no lines to measure. Set format and rate."), (NULL));
    return FALSE;
  }
  set_found (self, (CxavProbeResult){ .sampling = gst_cx_sampling_is_known (given)
                                                      ? given
                                                      : (CxavSampling){ .layout = given.layout },
                                      .packing = settings.packing });
  set_audio (self, (GstCxAudioInput){ 0 });
  self->refused = FALSE;
  gst_segment_init (&self->upstream, GST_FORMAT_TIME);
  set_segment (self, &self->upstream);
  self->checked = cxav_layout_is_sound (given.layout);
  self->need_segment = self->discont = TRUE;
  self->seqnum = GST_SEQNUM_INVALID;
  self->origin = self->offset = 0;
  return TRUE;
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (element);
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && !start (self))
    return GST_STATE_CHANGE_FAILURE;
  result = GST_ELEMENT_CLASS (gst_cx_signal_parse_parent_class)->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    drop_data (self);
    g_queue_clear_full (&self->held_events, (GDestroyNotify) gst_event_unref);
  }
  return result;
}

static void
set_property (GObject *object, guint property, const GValue *value, GParamSpec *spec)
{
  gst_cx_settings_set (&GST_CX_SIGNAL_PARSE (object)->settings, object, property, value);
}

static void
get_property (GObject *object, guint property, GValue *value, GParamSpec *spec)
{
  gst_cx_settings_get (&GST_CX_SIGNAL_PARSE (object)->settings, object, property, value);
}

static void
finalize (GObject *object)
{
  GstCxSignalParse *self = GST_CX_SIGNAL_PARSE (object);

  g_object_unref (self->unprobed);
  g_object_unref (self->unsent);
  G_OBJECT_CLASS (gst_cx_signal_parse_parent_class)->finalize (object);
}

static void
gst_cx_signal_parse_init (GstCxSignalParse *self)
{
  GstElement *element = GST_ELEMENT (self);

  self->settings = gst_cx_settings_default ();
  self->unprobed = gst_adapter_new ();
  self->unsent = gst_adapter_new ();
  gst_segment_init (&self->segment, GST_FORMAT_TIME);

  self->sinkpad =
      gst_pad_new_from_template (gst_element_get_pad_template (element, "sink"), "sink");
  gst_pad_set_activate_function (self->sinkpad, sink_activate);
  gst_pad_set_activatemode_function (self->sinkpad, sink_activate_mode);
  gst_pad_set_chain_function (self->sinkpad, sink_chain);
  gst_pad_set_event_function (self->sinkpad, sink_event);
  gst_element_add_pad (element, self->sinkpad);

  self->srcpad = gst_pad_new_from_template (gst_element_get_pad_template (element, "src"), "src");
  gst_pad_set_event_function (self->srcpad, src_event);
  gst_pad_set_query_function (self->srcpad, src_query);
  gst_pad_use_fixed_caps (self->srcpad);
  gst_element_add_pad (element, self->srcpad);
}

static void
gst_cx_signal_parse_class_init (GstCxSignalParseClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  element_class->change_state = change_state;
  gst_cx_install_property (object_class, GST_CX_PROP_FORMAT);
  gst_cx_install_property (object_class, GST_CX_PROP_RATE);
  gst_cx_install_property (object_class, GST_CX_PROP_LAYOUT);
  gst_cx_install_property (object_class, GST_CX_PROP_PACKING);
  gst_cx_add_pad_template (element_class, GST_PAD_SINK, gst_caps_new_any ());
  gst_cx_add_pad_template (element_class, GST_PAD_SRC,
                           gst_caps_from_string (GST_CX_ANY_ANALOG_CAPS "; " GST_CX_SOUND_CAPS));
  gst_element_class_set_static_metadata (
      element_class, "Composite signal parser", "Codec/Parser/Video",
      "Finds the sample format and rate of a raw composite capture, and times it", GST_CX_AUTHOR);
}
