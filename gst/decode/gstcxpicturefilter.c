#include "decode/gstcxpicturefilter.h"

#include "common/gstcxbalance.h"
#include "common/gstcxevents.h"
#include "common/gstcximage.h"
#include "common/gstcxpads.h"
#include "common/gstcxpreset.h"
#include "common/gstcxqualitymeta.h"
#include "common/gstcxroute.h"
#include "common/gstcxtime.h"
#include "gstcx.h"
#include "vbi/gstcxvbimetas.h"

G_DEFINE_ABSTRACT_TYPE_WITH_CODE (GstCxPictureFilter, gst_cx_picture_filter,
                                  GST_TYPE_CX_FIELD_FILTER,
                                  G_IMPLEMENT_INTERFACE (GST_TYPE_COLOR_BALANCE,
                                                         gst_cx_balance_interface_init)
                                      GST_CX_IMPLEMENT_PRESET)

/* For scan=auto. A VCR's menu is often progressive, and the decoder turns to interlaced frames with
 * the tape. A recording cannot turn, so it is progressive only if the whole capture is known to be.
 */
static gboolean
follow_scan (GstCxPictureFilter *self, gboolean is_progressive)
{
  GstPad *pad = self->parent.output.pad;
  const CxavStandard *standard;
  CxavScan whole = CXAV_SCAN_AUTO;

  if (!self->has_looked_ahead) {
    self->has_looked_ahead = TRUE;
    gst_cx_query_standard (self->parent.sinkpad, &standard, &whole);
    if (whole == CXAV_SCAN_INTERLACED ||
        (whole == CXAV_SCAN_AUTO && gst_cx_route_is_recorded (pad)))
      self->fixed_scan = CXAV_SCAN_INTERLACED;
    GST_INFO_OBJECT (self, "Scan: %s, %s",
                     is_progressive && !self->fixed_scan ? "progressive" : "interlaced",
                     whole != CXAV_SCAN_AUTO ? "as the parser found"
                     : self->fixed_scan      ? "which suits a recording of any signal"
                                             : "by the first field");
  } else if (!self->fixed_scan && !self->is_scan_forced && self->wants_progressive &&
             !is_progressive && gst_cx_route_is_recorded (pad)) {
    self->fixed_scan = CXAV_SCAN_PROGRESSIVE;
    GST_ELEMENT_WARNING (
        self, STREAM, FORMAT,
        ("The signal has turned interlaced, and each of its fields is recorded as a "
         "frame. To weave them, set scan=interlaced."),
        (NULL));
  }
  return self->fixed_scan ? self->fixed_scan == CXAV_SCAN_PROGRESSIVE : is_progressive;
}

static GstCaps *
offer_caps (const CxavRaster *raster, CxavScan scan, gboolean square, gboolean wide)
{
  GstCaps *caps =
      (square ? gst_cx_square_picture_caps_new : gst_cx_picture_caps_new) (raster, scan);
  GstCaps *preferred = wide ? gst_caps_copy (caps) : gst_caps_new_empty ();

  if (wide) {
    GstStructure *structure = gst_caps_get_structure (preferred, 0);

    gst_structure_fixate_field_nearest_fraction (structure, "pixel-aspect-ratio", 2, 1);
  }
  gst_caps_append (preferred, caps);
  return preferred;
}

/* Converters downstream list the caps that they would pass through first, which says nothing about
 * the signal. So what describes the signal keeps our order, and only the format follows theirs. */
static GstCaps *
choose_caps (GstCxPictureFilter *self, CxavScan scan)
{
  for (int other = 0; other < 2; other++) {
    g_autoptr (GstCaps) ours =
        offer_caps (self->raster, scan, self->wants_square != other, self->is_wide);
    g_autoptr (GstCaps) theirs = gst_cx_output_choose (&self->parent.output, gst_caps_ref (ours));

    if (theirs)
      return gst_caps_fixate (gst_caps_intersect_full (ours, theirs, GST_CAPS_INTERSECT_FIRST));
  }
  return NULL;
}

static GstFlowReturn
negotiate (GstCxPictureFilter *self)
{
  const CxavScan scans[] = { CXAV_SCAN_INTERLACED, CXAV_SCAN_PROGRESSIVE };
  GstCaps *caps = choose_caps (self, scans[self->wants_progressive]);
  const GstVideoInfo before = self->info;

  if (!caps && !self->is_scan_forced)
    caps = choose_caps (self, scans[!self->wants_progressive]);
  if (caps)
    gst_video_info_from_caps (&self->info, caps);
  if (!before.finfo || !gst_video_info_is_equal (&before, &self->info))
    gst_clear_buffer (&self->previous);
  return gst_cx_output_configure (&self->parent.output, caps, GST_VIDEO_INFO_SIZE (&self->info));
}

static CxavFrameAssembler *
assembler_of (GstCxPictureFilter *self)
{
  return cxav_decoder_frames (gst_cx_field_input_decoder (self->parent.input));
}

/* Returns the buffer of the decoder's oldest frame, which it completes. */
static GstBuffer *
take_frame (GstCxPictureFilter *self, const CxavDecodedFrame *frame)
{
  CxavFrameAssembler *assembler = assembler_of (self);
  GstBuffer *buffer = self->frames[frame->index].buffer;
  GstVideoFrame video;

  if (self->previous && cxav_frame_assembler_needs_previous (assembler) &&
      gst_video_frame_map (&video, &self->info, self->previous, GST_MAP_READ)) {
    const CxavFrame previous = gst_cx_frame_from_video (&video);

    cxav_frame_assembler_take (assembler, &previous);
    gst_video_frame_unmap (&video);
  } else {
    cxav_frame_assembler_take (assembler, NULL);
  }
  gst_video_frame_unmap (&self->frames[frame->index]);
  gst_clear_buffer (&self->previous);
  return buffer;
}

static GstFlowReturn
send_frame (GstCxPictureFilter *self, const CxavDecodedFrame *frame, gboolean send)
{
  GstCxFieldFilter *filter = &self->parent;
  const GstClockTime start = gst_cx_field_input_time (filter->input, frame->start),
                     end = gst_cx_field_input_time (filter->input, frame->end);
  GstBuffer *buffer = take_frame (self, frame);
  GstBuffer **kept = frame->pixels.progressive ? NULL : &self->previous;
  const CxavMeasurements measured = gst_cx_field_input_measurements (filter->input, frame);

  if (!send || !gst_cx_field_filter_in_segment (filter, start, end) ||
      gst_cx_field_filter_drops (filter, start, end)) {
    if (kept)
      *kept = buffer;
    else
      gst_buffer_unref (buffer);
    return GST_FLOW_OK;
  }
  if (frame->n_pictures == 0)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_GAP);
  if (!frame->pixels.progressive)
    GST_BUFFER_FLAG_SET (buffer,
                         GST_VIDEO_BUFFER_FLAG_INTERLACED |
                             (self->raster->top_field_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  gst_cx_quality_meta_add (buffer, &measured);
  gst_cx_vbi_attach_metas (buffer, self->raster, &frame->vbi);
  gst_cx_vbi_notes_post (&self->notes, GST_ELEMENT (self), self->raster, &frame->vbi, start);
  gst_cx_vbi_attach_disc (buffer, self->raster, self->notes.disc);
  return gst_cx_output_push (&filter->output, buffer, start, end, kept);
}

/* Sends or drops the frames that wait in the decoder. After a failure, it drops the rest. */
static GstFlowReturn
send_frames (GstCxPictureFilter *self, gboolean send)
{
  GstFlowReturn flow = GST_FLOW_OK;
  const CxavDecodedFrame *frame;

  while ((frame = cxav_frame_assembler_peek (assembler_of (self)))) {
    const GstFlowReturn result = send_frame (self, frame, send && flow == GST_FLOW_OK);

    flow = flow == GST_FLOW_OK ? result : flow;
  }
  return flow;
}

static GstFlowReturn
finish (GstCxFieldFilter *filter, gboolean send)
{
  GstCxPictureFilter *self = (GstCxPictureFilter *) filter;
  const GstFlowReturn flow = send_frames (self, send);

  gst_clear_buffer (&self->previous);
  return flow;
}

static GstFlowReturn
follow_caps (GstCxPictureFilter *self, const CxavDecodedFrame *frame,
             const CxavControlValues *values)
{
  GstCxOutput *output = &self->parent.output;
  const CxavScan scan = cxav_chosen_scan (values);
  const gboolean forced = scan != CXAV_SCAN_AUTO,
                 progressive = forced ? scan == CXAV_SCAN_PROGRESSIVE
                                      : follow_scan (self, frame->is_signal_progressive),
                 square = cxav_control_int (values, CXAV_CONTROL_SQUARE_PIXELS),
                 wide = frame->is_declared_wide ||
                        (frame->is_signalled_wide &&
                         cxav_control_int (values, CXAV_CONTROL_WSS_ASPECT));
  GstFlowReturn flow;

  if (!gst_pad_check_reconfigure (output->pad) && output->pool &&
      frame->standard->raster == self->raster && progressive == self->wants_progressive &&
      forced == self->is_scan_forced && wide == self->is_wide && square == self->wants_square)
    return GST_FLOW_OK;
  flow = send_frames (self, TRUE);
  if (flow != GST_FLOW_OK) {
    gst_pad_mark_reconfigure (output->pad);
    return flow;
  }
  self->raster = frame->standard->raster;
  self->wants_progressive = progressive;
  self->is_scan_forced = forced;
  self->is_wide = wide;
  self->wants_square = square;
  return negotiate (self);
}

/* For a frame that begins with a field of these times. */
static gboolean
is_needed (GstCxPictureFilter *self, const CxavField *field, GstClockTime start, GstClockTime end)
{
  GstCxFieldFilter *filter = &self->parent;
  const GstClockTime length = MAX (end, start) - start;

  if (field->first_field && GST_VIDEO_INFO_IS_INTERLACED (&self->info))
    end += length;
  if (gst_cx_field_filter_in_segment (filter, start, end))
    return !gst_cx_field_filter_skips (filter, start, end);
  /* Its times may yet move by a field, and the segment's first frame may be mended from it. */
  return filter->stride == 1 &&
         gst_cx_field_filter_in_segment (filter, start - MIN (length, start), end + 3 * length);
}

/* Posts an error if `lines` is malformed. */
static gboolean
check_lines (GstCxPictureFilter *self, const CxavControlValues *values)
{
  CxavVbiChoice choice;

  if (values->changes != self->checked_changes &&
      !gst_cx_choose_vbi (values, GST_ELEMENT (self), CXAV_CONTROL_SERVICES, &choice))
    return FALSE;
  self->checked_changes = values->changes;
  return TRUE;
}

/* Gives the frame a buffer, or has it skipped. */
static GstFlowReturn
begin_frame (GstCxPictureFilter *self, const CxavField *field, CxavDecodedFrame *frame)
{
  GstCxFieldFilter *filter = &self->parent;
  const GstSegment *segment = &filter->seeker.segment;
  const GstClockTime start = gst_cx_field_input_time (filter->input, field->start);
  const CxavControlValues *values;
  GstVideoFrame *video = &self->frames[frame->index];
  GstFlowReturn flow;
  GstBuffer *buffer;

  gst_cx_sync_controls (self, segment, MAX (start, segment->start));
  values = gst_cx_field_input_update_controls (filter->input);
  flow = check_lines (self, values) ? follow_caps (self, frame, values) : GST_FLOW_ERROR;
  if (flow != GST_FLOW_OK)
    return flow;
  frame->pixels.progressive = !GST_VIDEO_INFO_IS_INTERLACED (&self->info);
  frame->is_skipped =
      !is_needed (self, field, start, gst_cx_field_input_time (filter->input, field->end));
  if (frame->is_skipped)
    return GST_FLOW_OK;
  flow = gst_cx_output_acquire (&filter->output, &buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  if (!gst_video_frame_map (video, &self->info, buffer,
                            GST_MAP_WRITE | GST_VIDEO_FRAME_MAP_FLAG_NO_REF)) {
    gst_buffer_unref (buffer);
    GST_ELEMENT_ERROR (self, RESOURCE, WRITE,
                       ("Could not write to the next element's video memory."), (NULL));
    return GST_FLOW_ERROR;
  }
  frame->pixels = gst_cx_frame_from_video (video);
  frame->may_lag &= !filter->output.is_pool_bounded;
  return GST_FLOW_OK;
}

static GstFlowReturn
handle_frame (gpointer self, CxavDecoderEvent event)
{
  return event.kind == CXAV_DECODER_BEGINS_FRAME ? begin_frame (self, event.field, event.frame)
                                                 : send_frame (self, event.frame, TRUE);
}

static void
stop (GstCxFieldFilter *filter)
{
  GstCxPictureFilter *self = (GstCxPictureFilter *) filter;

  gst_cx_vbi_notes_clear (&self->notes);
  self->fixed_scan = CXAV_SCAN_AUTO;
  self->has_looked_ahead = FALSE;
}

static void
gst_cx_picture_filter_init (GstCxPictureFilter *self)
{
  gst_cx_balance_attach (G_OBJECT (self));
}

static void
gst_cx_picture_filter_class_init (GstCxPictureFilterClass *klass)
{
  klass->parent_class.delay = GST_CX_FIELD_WAIT;
  klass->parent_class.gives_pictures = TRUE;
  klass->parent_class.handle_frame = handle_frame;
  klass->parent_class.finish = finish;
  klass->parent_class.stop = stop;
  gst_cx_field_filter_class_add_controls (
      klass, CXAV_STAGE (COMB) | CXAV_STAGE (PROCAMP) | CXAV_STAGE (ENHANCER) | CXAV_STAGE (VBI) |
                 CXAV_STAGE (WSS_ASPECT) | CXAV_STAGE (SQUARE_PIXELS) | CXAV_STAGE (QOS));
  gst_cx_add_pad_template (klass, GST_PAD_SRC,
                           gst_caps_merge (gst_cx_picture_caps_new (NULL, CXAV_SCAN_AUTO),
                                           gst_cx_square_picture_caps_new (NULL, CXAV_SCAN_AUTO)));
  gst_type_mark_as_plugin_api (GST_TYPE_CX_PICTURE_FILTER, 0);
}
