/* cxencode: pictures to a composite signal. Downstream's caps choose the sample format and rate.
 *
 *   gst-launch-1.0 videotestsrc num-buffers=50 ! cxencode norm=PAL ! \
 *       video/x-analog,format=s16le,rate=40000000 ! filesink location=bars.s16
 */
#include "common/gstcxcaps.h"
#include "common/gstcxoutput.h"
#include "common/gstcxsettings.h"
#include "encode/encoder.h"
#include "gstcx.h"

#include <math.h>

#define DEFAULT_RATE 28636363
#define MAX_INPUT_SIZE 8192

G_DECLARE_FINAL_TYPE (GstCxEncode, gst_cx_encode, GST, CX_ENCODE, GstElement)

/* What an encoder is made for. */
typedef struct {
  const CxavStandard *standard;
  gboolean progressive;
  CxavSampling sampling; /* zero for video/x-tbc */
} Signal;

struct _GstCxEncode {
  GstElement parent;
  GstPad *sinkpad;
  GstCxOutput output;
  GstCxSettings settings;

  GstVideoInfo in_info, picture_info;
  GstVideoConverter *converter; /* NULL if the input is a picture as the encoder wants it */
  GstBuffer *picture;           /* the converter's output */
  GstCxSettings applied;

  Signal signal;
  CxavEncoder *encoder;
  CxavGridWriter *grid_writer;
  GstClockTime origin; /* of the encoder's time, or where it will be */
  guint64 n_samples;
};

G_DEFINE_TYPE (GstCxEncode, gst_cx_encode, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (cxencode, "cxencode", GST_RANK_NONE, gst_cx_encode_get_type ())

static GstClockTime
signal_time (const GstCxEncode *self, double seconds)
{
  return self->origin + llround (seconds * GST_SECOND);
}

/* The next picture starts a new signal, at line 1. */
static void
end_signal (GstCxEncode *self)
{
  if (self->encoder)
    self->origin = signal_time (self, cxav_encoder_time (self->encoder));
  g_clear_pointer (&self->encoder, cxav_encoder_free);
  self->n_samples = 0;
}

static void
drop_converter (GstCxEncode *self)
{
  g_clear_pointer (&self->converter, gst_video_converter_free);
  gst_clear_buffer (&self->picture);
}

static Signal
choose_signal (const GstVideoInfo *in, const GstCxSettings *settings)
{
  const int height = GST_VIDEO_INFO_HEIGHT (in);
  gboolean is_525 = height == 240 || height == 480 || height == 486;
  gboolean is_625 = height == 288 || height == 576 ||
                    (!is_525 && in->fps_n > 0 && in->fps_d == 1 && in->fps_n % 25 == 0);
  /* Small pictures at a field's pace are what a game console sends. */
  gboolean is_console = (height == 240 || height == 288) && in->fps_n >= 45 * (gint64) in->fps_d;
  CxavNorm norm = settings->norm != CXAV_NORM_AUTO ? settings->norm
                  : is_625                         ? CXAV_NORM_PAL
                                                   : CXAV_NORM_NTSC;

  return (Signal){ .standard = cxav_standard_get (norm),
                   .progressive = settings->scan == CXAV_SCAN_AUTO
                                      ? is_console
                                      : settings->scan == CXAV_SCAN_PROGRESSIVE };
}

static void
set_up_converter (GstCxEncode *self)
{
  const CxavRaster *raster = self->signal.standard->raster;
  const GstVideoInfo *in = &self->in_info;
  GstVideoInfo *out = &self->picture_info;
  int height =
      GST_VIDEO_INFO_HEIGHT (in) == raster->full_height ? raster->full_height : raster->height;

  /* Eight bits stay eight: the converter would widen 128 to 514, which tints grey. */
  gst_video_info_set_interlaced_format (
      out,
      GST_VIDEO_INFO_COMP_DEPTH (in, 0) > 8 ? GST_VIDEO_FORMAT_I422_10LE : GST_VIDEO_FORMAT_Y42B,
      GST_VIDEO_INFO_INTERLACE_MODE (in), CXAV_PICTURE_WIDTH,
      self->signal.progressive ? raster->height / 2 : height);
  out->fps_n = in->fps_n;
  out->fps_d = in->fps_d;
  out->chroma_site = GST_VIDEO_CHROMA_SITE_MPEG2;
  gst_video_colorimetry_from_string (&out->colorimetry, GST_VIDEO_COLORIMETRY_BT601);

  drop_converter (self);
  if (in->finfo == out->finfo && in->width == out->width && in->height == out->height &&
      in->colorimetry.matrix == out->colorimetry.matrix &&
      in->colorimetry.range == out->colorimetry.range)
    return;
  self->converter = gst_video_converter_new (
      in, out,
      gst_structure_new ("options", GST_VIDEO_CONVERTER_OPT_DITHER_METHOD,
                         GST_TYPE_VIDEO_DITHER_METHOD, GST_VIDEO_DITHER_NONE, NULL));
  self->picture = gst_buffer_new_allocate (NULL, GST_VIDEO_INFO_SIZE (out), NULL);
}

static GstFlowReturn
negotiate (GstCxEncode *self, const GstCxSettings *settings)
{
  Signal signal = choose_signal (&self->in_info, settings);
  GstCaps *caps = gst_caps_from_string (GST_CX_ANALOG_CAPS);
  gsize size = cxav_grid_samples (signal.standard) * sizeof (guint16);

  gst_caps_append (caps, gst_cx_tbc_caps_new (signal.standard));
  caps = gst_cx_output_choose (&self->output, caps);
  if (caps) {
    gst_structure_fixate_field_nearest_int (gst_caps_get_structure (caps, 0), "rate", DEFAULT_RATE);
    caps = gst_caps_fixate (caps);
    if (!gst_cx_tbc_caps_parse (caps) && gst_cx_analog_caps_parse (caps, &signal.sampling)) {
      const CxavRaster *raster = signal.standard->raster;

      size =
          (gsize) (raster->field_rows / cxav_raster_line_hz (raster) * signal.sampling.rate + 2) *
          cxav_sample_info (signal.sampling.format)->size;
    }
  }
  if (signal.standard != self->signal.standard || signal.progressive != self->signal.progressive ||
      signal.sampling.format != self->signal.sampling.format ||
      signal.sampling.rate != self->signal.sampling.rate)
    end_signal (self);
  self->signal = signal;
  self->applied = *settings;
  set_up_converter (self);
  return gst_cx_output_configure (&self->output, caps, size);
}

static GstFlowReturn
push_samples (GstCxEncode *self)
{
  const CxavSampling sampling = self->signal.sampling;
  const guint64 first = self->n_samples;
  GstBuffer *buffer;
  GstFlowReturn flow = gst_cx_output_acquire (&self->output, &buffer);
  GstMapInfo map;

  if (flow != GST_FLOW_OK)
    return flow;
  self->n_samples += cxav_encoder_available (self->encoder);
  gst_buffer_set_size (buffer, (gssize) (self->n_samples - first) *
                                   cxav_sample_info (sampling.format)->size);
  gst_buffer_map (buffer, &map, GST_MAP_WRITE);
  cxav_encoder_read (self->encoder, map.data);
  gst_buffer_unmap (buffer, &map);
  GST_BUFFER_OFFSET (buffer) = first;
  GST_BUFFER_OFFSET_END (buffer) = self->n_samples;
  return gst_cx_output_push (&self->output, buffer,
                             signal_time (self, (double) first / sampling.rate),
                             signal_time (self, (double) self->n_samples / sampling.rate), NULL);
}

static GstFlowReturn
push_field (GstCxEncode *self, const CxavFrame *frame, gboolean top_first)
{
  const CxavField *field = cxav_encoder_put_field (self->encoder, frame, top_first);

  if (self->signal.sampling.rate > 0)
    return push_samples (self);
  if (!self->grid_writer)
    self->grid_writer = cxav_grid_writer_new (1);
  return gst_cx_output_push_grid (&self->output, self->grid_writer, field,
                                  signal_time (self, field->start), signal_time (self, field->end));
}

/* The signal keeps its own pace: a picture is sent in every field whose middle it covers, or if it
 * is interlaced in every such frame, so that its fields stay in order. */
static GstFlowReturn
push_picture (GstCxEncode *self, const GstVideoFrame *picture, const GstVideoFrame *input)
{
  const CxavRaster *raster = self->signal.standard->raster;
  const CxavFrame frame = gst_cx_frame_from_video (picture);
  const gboolean woven = GST_VIDEO_FRAME_IS_INTERLACED (input) && !self->signal.progressive;
  const double field_seconds = raster->lines / 2.0 / cxav_raster_line_hz (raster);
  const gboolean top_first = woven ? GST_VIDEO_FRAME_IS_TFF (input) : raster->top_field_first;
  GstClockTime end = GST_BUFFER_PTS (input->buffer), duration = GST_BUFFER_DURATION (input->buffer);
  GstFlowReturn flow = GST_FLOW_OK;

  if (!GST_CLOCK_TIME_IS_VALID (end))
    end = signal_time (self, cxav_encoder_time (self->encoder));
  if (!GST_CLOCK_TIME_IS_VALID (duration))
    duration = self->in_info.fps_n > 0 ? gst_util_uint64_scale_int (GST_SECOND, self->in_info.fps_d,
                                                                    self->in_info.fps_n)
                                       : (GstClockTime) (2 * field_seconds * GST_SECOND);
  end += duration;

  while (flow == GST_FLOW_OK && signal_time (self, cxav_encoder_time (self->encoder) +
                                                       field_seconds * (woven ? 1 : 0.5)) < end) {
    flow = push_field (self, &frame, top_first);
    if (flow == GST_FLOW_OK && woven && !cxav_encoder_at_first_field (self->encoder))
      flow = push_field (self, &frame, top_first);
  }
  return flow;
}

static GstFlowReturn
encode (GstCxEncode *self, GstBuffer *buffer)
{
  GstVideoFrame input, picture;
  GstFlowReturn flow;

  if (!gst_video_frame_map (&input, &self->in_info, buffer, GST_MAP_READ)) {
    gst_cx_delay_early_error ();
    GST_ELEMENT_ERROR (
        self, STREAM, FORMAT,
        ("A buffer is too small for the picture that its caps describe. Check the caps."), (NULL));
    return GST_FLOW_ERROR;
  }
  if (!self->encoder) {
    if (GST_BUFFER_PTS_IS_VALID (buffer))
      self->origin = GST_BUFFER_PTS (buffer);
    self->encoder = cxav_encoder_new (
        self->signal.standard, self->signal.progressive, self->signal.sampling.format,
        self->signal.sampling.rate > 0 ? self->signal.sampling.rate : DEFAULT_RATE);
  }
  if (self->converter) {
    gst_video_frame_map (&picture, &self->picture_info, self->picture, GST_MAP_READWRITE);
    gst_video_converter_frame (self->converter, &input, &picture);
    flow = push_picture (self, &picture, &input);
    gst_video_frame_unmap (&picture);
  } else {
    flow = push_picture (self, &input, &input);
  }
  gst_video_frame_unmap (&input);
  return flow;
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstCxEncode *self = GST_CX_ENCODE (parent);
  GstCxSettings settings = gst_cx_settings_copy (&self->settings, self);
  GstFlowReturn flow = GST_FLOW_OK;

  if (!gst_pad_has_current_caps (pad))
    flow = GST_FLOW_NOT_NEGOTIATED;
  else if (gst_pad_check_reconfigure (self->output.pad) || !self->output.pool ||
           settings.norm != self->applied.norm || settings.scan != self->applied.scan)
    flow = negotiate (self, &settings);
  if (flow == GST_FLOW_OK)
    flow = encode (self, buffer);
  gst_buffer_unref (buffer);
  return flow;
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstCxEncode *self = GST_CX_ENCODE (parent);
  GstCaps *caps;
  gboolean taken;

  switch (GST_EVENT_TYPE (event)) {
  case GST_EVENT_CAPS:
    gst_event_parse_caps (event, &caps);
    taken = gst_video_info_from_caps (&self->in_info, caps);
    gst_pad_mark_reconfigure (self->output.pad);
    gst_event_unref (event);
    return taken;
  case GST_EVENT_GAP:
    /* The next picture covers it: the signal has no holes. */
    gst_event_unref (event);
    return TRUE;
  case GST_EVENT_FLUSH_STOP:
    gst_cx_output_flush (&self->output);
    G_GNUC_FALLTHROUGH;
  case GST_EVENT_SEGMENT:
    end_signal (self);
    self->origin = 0;
    break;
  default:
    break;
  }
  return gst_cx_output_push_event (&self->output, event);
}

/* Any picture will do, but a source that has the choice should make the raster's own. */
static GstCaps *
preferred_input (GstCxEncode *self)
{
  GstCxSettings settings = gst_cx_settings_copy (&self->settings, self);
  const CxavRaster *raster =
      cxav_standard_get (settings.norm != CXAV_NORM_AUTO ? settings.norm : CXAV_NORM_NTSC)->raster;
  int fields_a_frame = settings.scan == CXAV_SCAN_PROGRESSIVE ? 1 : 2;
  GstCaps *caps =
      gst_caps_from_string ("video/x-raw, format = (string) { Y42B, I422_10LE }, width = (int) "
                            "720, interlace-mode = (string) { progressive, interleaved }");

  gst_caps_set_simple (caps, "height", G_TYPE_INT, raster->height / 2 * fields_a_frame, "framerate",
                       GST_TYPE_FRACTION, 2 * CXAV_PIXEL_RATE / fields_a_frame,
                       raster->lines * raster->line_pixels, NULL);
  gst_caps_append (caps, gst_caps_copy (caps));
  gst_structure_remove_field (gst_caps_get_structure (caps, 1), "format");
  gst_caps_append (caps, gst_pad_get_pad_template_caps (self->sinkpad));
  return caps;
}

static gboolean
sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  if (GST_QUERY_TYPE (query) == GST_QUERY_CAPS) {
    g_autoptr (GstCaps) preferred = preferred_input (GST_CX_ENCODE (parent)),
                        allowed = gst_pad_get_pad_template_caps (pad);
    g_autoptr (GstCaps) caps =
        gst_caps_intersect_full (preferred, allowed, GST_CAPS_INTERSECT_FIRST),
                        result = NULL;
    GstCaps *filter;

    gst_query_parse_caps (query, &filter);
    result = filter ? gst_caps_intersect_full (caps, filter, GST_CAPS_INTERSECT_FIRST)
                    : gst_caps_ref (caps);
    gst_query_set_caps_result (query, result);
    return TRUE;
  }
  if (GST_QUERY_TYPE (query) == GST_QUERY_ALLOCATION) {
    gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
    return TRUE;
  }
  return gst_pad_query_default (pad, parent, query);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  GstCxEncode *self = GST_CX_ENCODE (element);
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_cx_encode_parent_class)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    end_signal (self);
    drop_converter (self);
    g_clear_pointer (&self->grid_writer, cxav_grid_writer_free);
    gst_cx_output_reset (&self->output);
  }
  return result;
}

static void
set_property (GObject *object, guint property, const GValue *value, GParamSpec *spec)
{
  gst_cx_settings_set (&GST_CX_ENCODE (object)->settings, object, property, value);
}

static void
get_property (GObject *object, guint property, GValue *value, GParamSpec *spec)
{
  gst_cx_settings_get (&GST_CX_ENCODE (object)->settings, object, property, value);
}

static void
gst_cx_encode_init (GstCxEncode *self)
{
  GstElement *element = GST_ELEMENT (self);

  self->settings = GST_CX_SETTINGS_DEFAULT;
  self->sinkpad =
      gst_pad_new_from_template (gst_element_get_pad_template (element, "sink"), "sink");
  gst_pad_set_chain_function (self->sinkpad, sink_chain);
  gst_pad_set_event_function (self->sinkpad, sink_event);
  gst_pad_set_query_function (self->sinkpad, sink_query);
  GST_PAD_SET_ACCEPT_INTERSECT (self->sinkpad);
  GST_PAD_SET_ACCEPT_TEMPLATE (self->sinkpad);
  gst_element_add_pad (element, self->sinkpad);
  gst_cx_output_init (&self->output, element);
}

static void
gst_cx_encode_class_init (GstCxEncodeClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstCaps *pictures = gst_caps_from_string (GST_VIDEO_CAPS_MAKE (
      GST_VIDEO_FORMATS_ALL) ", interlace-mode = (string) { progressive, interleaved, mixed }");
  GstCaps *signals = gst_caps_from_string (GST_CX_ANALOG_CAPS);

  object_class->set_property = set_property;
  object_class->get_property = get_property;
  element_class->change_state = change_state;
  gst_cx_install_property (object_class, GST_CX_PROP_NORM);
  gst_cx_install_property (object_class, GST_CX_PROP_SCAN);

  gst_caps_set_simple (pictures, "width", GST_TYPE_INT_RANGE, 16, MAX_INPUT_SIZE, "height",
                       GST_TYPE_INT_RANGE, 16, MAX_INPUT_SIZE, NULL);
  gst_caps_append (signals, gst_cx_tbc_caps_new (NULL));
  gst_cx_add_pad_template (element_class, GST_PAD_SINK, pictures);
  gst_cx_add_pad_template (element_class, GST_PAD_SRC, signals);
  gst_element_class_set_static_metadata (
      element_class, "Composite video encoder", "Codec/Encoder/Video",
      "Encodes pictures as a sampled NTSC, PAL or SECAM signal", GST_CX_AUTHOR);
}
