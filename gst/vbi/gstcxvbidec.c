/* cxvbidec: the vertical interval's lines to captions, teletext and other data. Each source pad
 * gives the form that its peer takes.
 *
 *   gst-launch-1.0 filesrc location=tape.vbi ! cxvbidec ! application/x-t42 ! fdsink
 */
#include "common/gstcxcount.h"
#include "common/gstcxerror.h"
#include "common/gstcxevents.h"
#include "common/gstcxpads.h"
#include "common/gstcxtime.h"
#include "decode/sync/tbc.h"
#include "field/gstcxfieldinput.h"
#include "gstcx.h"
#include "vbi/ancillary.h"
#include "vbi/gstcxlineinput.h"
#include "vbi/gstcxvbinotes.h"
#include "vbi/gstcxvbipads.h"
#include "vbi/slicer.h"

#define BT656_CAPS "video/x-bt656, lines = (int) { 525, 625 }"

G_DECLARE_FINAL_TYPE (GstCxVbiDec, gst_cx_vbi_dec, GST, CX_VBI_DEC, GstElement)

struct _GstCxVbiDec {
  GstElement parent;
  GstPad *sinkpad;
  /* The counts are under the object lock. */
  guint64 counts[CXAV_N_VBI_SERVICES], n_damaged;

  GstCxVbiPads pads;
  GstCxLineInput *lines;
  GstCxFieldInput *fields;       /* instead, for video/x-tbc and video/x-analog */
  CxavAncillaryReader ancillary; /* instead, if it has a raster */
  GstClockTime origin;
  guint64 n_frames; /* of BT.656, since then */
  CxavSlicer *slicer;
  CxavVbiChoice choice;
  guint applied;
  gboolean drops_damaged;
  GstCxVbiNotes notes;

  /* The frame in hand, if it has a raster. */
  const CxavRaster *raster;
  CxavVbiData data;
  GstClockTime start, end;
};

G_DEFINE_TYPE (GstCxVbiDec, gst_cx_vbi_dec, GST_TYPE_ELEMENT)

static GstFlowReturn
send_frame (GstCxVbiDec *self)
{
  const CxavRaster *raster = g_steal_pointer (&self->raster);
  CxavVbiData *data = &self->data;
  int n_kept = 0;

  if (!raster)
    return GST_FLOW_OK;
  gst_cx_vbi_notes_post (&self->notes, GST_ELEMENT (self), raster, data, self->start);
  GST_OBJECT_LOCK (self);
  for (int i = 0; i < data->n_packets; i++) {
    self->counts[data->packets[i].service]++;
    self->n_damaged += data->packets[i].damaged;
    if (!data->packets[i].damaged || !self->drops_damaged)
      data->packets[n_kept++] = data->packets[i];
  }
  GST_OBJECT_UNLOCK (self);
  data->n_packets = n_kept;
  return gst_cx_vbi_pads_push (&self->pads, raster, data, self->start, self->end);
}

static void
open_frame (GstCxVbiDec *self, const CxavRaster *raster, GstClockTime start)
{
  self->raster = raster;
  self->data.n_packets = 0;
  self->start = start;
}

static GstFlowReturn
take_lines (gpointer element, const CxavRaster *raster, const CxavVbiLayout *layout,
            const guint8 *frame, GstClockTime start)
{
  GstCxVbiDec *self = element;

  open_frame (self, raster, start);
  self->end = start + gst_cx_frames_to_time (raster, 1);
  cxav_slicer_read_frame (self->slicer, raster, layout, frame, &self->data);
  return send_frame (self);
}

static GstFlowReturn
take_field (gpointer element, const CxavField *field, GstClockTime start, GstClockTime end)
{
  GstCxVbiDec *self = element;
  const GstFlowReturn flow = field->first_field || field->standard->raster != self->raster
                                 ? send_frame (self)
                                 : GST_FLOW_OK;

  if (!self->raster)
    open_frame (self, field->standard->raster, start);
  self->end = end;
  cxav_slicer_read_field (self->slicer, field, &self->data);
  return field->first_field || flow != GST_FLOW_OK ? flow : send_frame (self);
}

static gboolean
has_line (const CxavVbiData *data, int n_packets, int line)
{
  for (int i = 0; i < n_packets; i++) {
    if (data->packets[i].line == line)
      return TRUE;
  }
  return FALSE;
}

/* Where a line comes both raw and sliced, our own slicer's packet is kept. */
static GstFlowReturn
send_ancillary (GstCxVbiDec *self)
{
  const CxavRaster *raster = self->ancillary.raster;
  const CxavVbiLayout layout = cxav_ancillary_raw_layout (raster);
  CxavVbiData *found = &self->ancillary.data;
  int n_raw;

  open_frame (self, raster, self->origin + gst_cx_frames_to_time (raster, self->n_frames++));
  self->end = self->origin + gst_cx_frames_to_time (raster, self->n_frames);
  if (self->ancillary.has_raw_lines)
    cxav_slicer_read_frame (self->slicer, raster, &layout, self->ancillary.raw, &self->data);
  self->ancillary.has_raw_lines = FALSE;
  n_raw = self->data.n_packets;
  for (int i = 0; i < found->n_packets; i++) {
    const CxavVbiPacket *packet = &found->packets[i];

    if ((self->choice.services >> packet->service & 1) &&
        !has_line (&self->data, n_raw, packet->line) &&
        self->data.n_packets < (int) G_N_ELEMENTS (self->data.packets) &&
        (!cxav_vbi_choice_is_pinned (&self->choice, packet->service) ||
         cxav_vbi_choice_has_line (&self->choice, packet->service, packet->line)))
      self->data.packets[self->data.n_packets++] = *packet;
  }
  found->n_packets = 0;
  return send_frame (self);
}

static GstFlowReturn
take_bt656 (GstCxVbiDec *self, GstBuffer *buffer)
{
  GstFlowReturn flow = GST_FLOW_OK;
  gboolean ends_frame;
  GstMapInfo map;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return GST_FLOW_ERROR;
  for (gsize done = 0; flow == GST_FLOW_OK && done < map.size;) {
    done += cxav_ancillary_read (&self->ancillary, map.data + done, map.size - done, &ends_frame);
    flow = ends_frame ? send_ancillary (self) : flow;
  }
  gst_buffer_unmap (buffer, &map);
  return flow;
}

static GstFlowReturn
finish_bt656 (GstCxVbiDec *self)
{
  if (self->ancillary.n_codes > 0)
    return self->ancillary.in_second || self->ancillary.data.n_packets > 0 ||
                   self->ancillary.has_raw_lines
               ? send_ancillary (self)
               : GST_FLOW_OK;
  GST_CX_STREAMING_ERROR (
      self, STREAM, WRONG_TYPE,
      "The stream has no BT.656 timing codes. Give all of its 8-bit words, with blanking.");
  return GST_FLOW_ERROR;
}

static gboolean
apply_settings (GstCxVbiDec *self)
{
  const CxavControlValues settings = gst_cx_controls_copy (self);

  if (self->slicer && settings.changes == self->applied)
    return TRUE;
  if (!gst_cx_choose_vbi (&settings, GST_ELEMENT (self), CXAV_CONTROL_ALL_SERVICES, &self->choice))
    return FALSE;
  if (!self->slicer)
    self->slicer = cxav_slicer_new ();
  cxav_slicer_choose (self->slicer, &self->choice);
  self->drops_damaged = cxav_control_int (&settings, CXAV_CONTROL_DROP_DAMAGED);
  self->applied = settings.changes;
  return TRUE;
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstCxVbiDec *self = GST_CX_VBI_DEC (parent);
  GstFlowReturn flow = GST_FLOW_ERROR;

  if (apply_settings (self))
    flow = self->ancillary.raster ? take_bt656 (self, buffer)
           : self->fields         ? gst_cx_field_input_push (self->fields, buffer)
                                  : gst_cx_line_input_push (self->lines, buffer);
  gst_buffer_unref (buffer);
  return flow;
}

static void
drain (GstCxVbiDec *self, gboolean at_end)
{
  GstFlowReturn flow = GST_FLOW_OK;

  if (apply_settings (self))
    flow = self->fields             ? gst_cx_field_input_drain (self->fields)
           : !at_end                ? GST_FLOW_OK
           : self->ancillary.raster ? finish_bt656 (self)
                                    : gst_cx_line_input_finish (self->lines);
  gst_cx_report_flow (self, flow == GST_FLOW_OK ? send_frame (self) : flow);
}

static void
restart (GstCxVbiDec *self, GstClockTime time)
{
  self->raster = NULL;
  self->ancillary = (CxavAncillaryReader){ .raster = self->ancillary.raster };
  self->origin = time;
  self->n_frames = 0;
  gst_cx_line_input_restart (self->lines, time);
  if (self->fields)
    gst_cx_field_input_restart (self->fields, time);
}

static gboolean
set_caps (GstCxVbiDec *self, const GstCaps *caps)
{
  const GstStructure *structure = gst_caps_get_structure (caps, 0);
  int lines = 0;

  if (gst_structure_has_name (structure, "video/x-bt656"))
    gst_structure_get_int (structure, "lines", &lines);
  self->ancillary.raster = cxav_raster_for_lines (lines);
  if (self->ancillary.raster || gst_structure_has_name (structure, "video/x-vbi")) {
    g_clear_pointer (&self->fields, gst_cx_field_input_free);
    return self->ancillary.raster || gst_cx_line_input_set_caps (self->lines, caps);
  }
  if (!self->fields)
    self->fields = gst_cx_field_input_new (self->sinkpad, take_field, NULL);
  return gst_cx_field_input_set_caps (self->fields, caps);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxVbiDec *self = GST_CX_VBI_DEC (parent);
  GstClockTime start, end;
  gboolean taken = TRUE;
  GstCaps *caps;

  switch (GST_EVENT_TYPE (event)) {
  case GST_EVENT_CAPS:
    gst_event_parse_caps (event, &caps);
    taken = set_caps (self, caps);
    break;
  case GST_EVENT_SEGMENT:
    drain (self, FALSE);
    gst_cx_vbi_pads_set_segment (&self->pads, event);
    restart (self, self->pads.segment.start);
    break;
  case GST_EVENT_GAP:
    gst_cx_gap_span (event, &start, &end);
    if (self->fields && apply_settings (self))
      taken = gst_cx_report_flow (self, gst_cx_field_input_skip (self->fields, start, end));
    break;
  case GST_EVENT_STREAM_START:
  case GST_EVENT_TAG: /* they describe the samples */
    break;
  case GST_EVENT_EOS:
  case GST_EVENT_SEGMENT_DONE:
    drain (self, TRUE);
    gst_cx_vbi_pads_prepare_end (&self->pads);
    return gst_pad_event_default (pad, parent, event);
  case GST_EVENT_FLUSH_STOP:
    restart (self, 0);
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
  GstPad *sinkpad = GST_CX_VBI_DEC (parent)->sinkpad;
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (sinkpad);
  const GstStructure *input = caps ? gst_caps_get_structure (caps, 0) : NULL;

  if (GST_QUERY_TYPE (query) != GST_QUERY_LATENCY ||
      (input && gst_structure_has_name (input, "video/x-vbi")))
    return gst_cx_counted_src_query (pad, parent, query);
  return gst_cx_query_latency (sinkpad, query, GST_CX_FIELD_WAIT + CXAV_TBC_DELAY_US * GST_USECOND);
}

static GstPad *
add_source_pad (GstElement *element, GstPadTemplate *template, const char *name,
                const GstCaps *caps)
{
  return gst_cx_vbi_pads_add (&GST_CX_VBI_DEC (element)->pads, template, name, src_query);
}

static void
release_pad (GstElement *element, GstPad *pad)
{
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (element, pad);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxVbiDec *self = GST_CX_VBI_DEC (element);
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) {
    GST_OBJECT_LOCK (self);
    memset (self->counts, 0, sizeof self->counts);
    self->n_damaged = 0;
    GST_OBJECT_UNLOCK (self);
    g_clear_pointer (&self->lines, gst_cx_line_input_free);
    self->lines = gst_cx_line_input_new (
        self->sinkpad, (CxavVbiFile) gst_cx_controls_read (self, CXAV_CONTROL_VBI_FILE),
        take_lines);
  }
  result = GST_ELEMENT_CLASS (gst_cx_vbi_dec_parent_class)->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      (transition == GST_STATE_CHANGE_READY_TO_PAUSED && result == GST_STATE_CHANGE_FAILURE)) {
    self->raster = self->ancillary.raster = NULL;
    g_clear_pointer (&self->lines, gst_cx_line_input_free);
    g_clear_pointer (&self->fields, gst_cx_field_input_free);
    g_clear_pointer (&self->slicer, cxav_slicer_free);
    gst_cx_vbi_notes_clear (&self->notes);
  }
  return result;
}

static void
get_property (GObject *object, guint property, GValue *value, GParamSpec *spec)
{
  GstCxVbiDec *self = GST_CX_VBI_DEC (object);
  GstStructure *stats;

  if (property != GST_CX_PROP_STATS) {
    gst_cx_get_control (object, property, value, spec);
    return;
  }
  GST_OBJECT_LOCK (self);
  stats =
      gst_structure_new ("application/x-cx-stats", "damaged", G_TYPE_UINT64, self->n_damaged, NULL);
  for (int service = 0; service < CXAV_N_VBI_SERVICES; service++)
    gst_structure_set (stats, cxav_vbi_service_name (service), G_TYPE_UINT64, self->counts[service],
                       NULL);
  GST_OBJECT_UNLOCK (self);
  g_value_take_boxed (value, stats);
}

static void
gst_cx_vbi_dec_init (GstCxVbiDec *self)
{
  GstElement *element = GST_ELEMENT (self);

  self->sinkpad = gst_cx_add_sink_pad (element, sink_chain, sink_event);
  gst_pad_set_query_function (self->sinkpad, gst_cx_refuse_allocation);
  gst_cx_vbi_pads_init (&self->pads, element);
  add_source_pad (element, gst_element_get_pad_template (element, "src"), "src", NULL);
}

static void
gst_cx_vbi_dec_class_init (GstCxVbiDecClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstCaps *accepted =
      gst_caps_from_string (GST_CX_RAW_VBI_CAPS "; " GST_CX_DECODABLE_CAPS "; " BT656_CAPS);
  g_autoptr (GstCaps) sliced = gst_caps_from_string (GST_CX_SLICED_CAPS);

  element_class->change_state = change_state;
  element_class->request_new_pad = add_source_pad;
  element_class->release_pad = release_pad;
  gst_cx_install_controls (klass, CXAV_STAGE (ALL_VBI) | CXAV_STAGE (VBI_READER));
  gst_cx_install_property (klass, GST_CX_PROP_STATS);
  G_OBJECT_CLASS (klass)->get_property = get_property;

  gst_caps_append (accepted, gst_cx_any_tbc_caps_new ());
  gst_cx_add_pad_template (klass, GST_PAD_SINK, accepted);
  /* Linking asks only the first template that fits for a further pad. */
  gst_element_class_add_pad_template (
      element_class, gst_pad_template_new ("src_%u", GST_PAD_SRC, GST_PAD_REQUEST, sliced));
  gst_cx_add_pad_template (klass, GST_PAD_SRC, gst_caps_ref (sliced));
}
