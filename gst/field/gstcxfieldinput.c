#include "field/gstcxfieldinput.h"

#include "common/gstcxerror.h"
#include "common/gstcxevents.h"
#include "common/gstcxpool.h"
#include "common/gstcxqualitymeta.h"
#include "common/gstcxtbcmeta.h"
#include "common/gstcxtime.h"
#include "gstcx.h"
#include "tbcfile/gstcxtbcfile.h"

#include <gst/base/gstadapter.h>
#include <math.h>

/* A timestamp this far from the sample clock is a break in the capture, if upstream flags one. */
#define FLAGGED_BREAK (GST_MSECOND / 2)
#define LATEST_OFFSET (G_GUINT64_CONSTANT (1) << 42) /* positions stay good to 0.001 sample */
#define N_RECENT 16 /* more fields than lie between a grid and its frame */

typedef struct {
  double start;
  CxavMeasurement measured;
} Upstream;

struct GstCxFieldInput {
  GstPad *pad;
  GstCxFieldFunc field_func;
  GstCxFrameFunc frame_func;
  CxavDecoder *decoder;
  gboolean skims, is_started;
  GstAdapter *adapter; /* what the decoder has not taken */
  GstClockTime origin; /* of the decoder's time 0, which may wrap below zero */
  GstClockTime next;   /* of the next grid, or of the samples after a restart */

  CxavSampling sampling; /* of video/x-analog */

  /* video/x-tbc */
  const CxavStandard *grid_standard;
  int n_grids; /* in a field */
  gboolean has_looked_for_file;
  CxavTbcReader *file;       /* if the input is a .tbc file's bytes */
  CxavField view;            /* of the latest grid */
  Upstream recent[N_RECENT]; /* what came with the latest grids */
  guint64 n_views;
};

GstCxFieldInput *
gst_cx_field_input_new (GstPad *sinkpad, GstCxFieldFunc field_func, GstCxFrameFunc frame_func)
{
  GstCxFieldInput *input = g_new0 (GstCxFieldInput, 1);

  input->pad = sinkpad;
  input->field_func = field_func;
  input->frame_func = frame_func;
  input->decoder = cxav_decoder_create ();
  input->adapter = gst_adapter_new ();
  return input;
}

void
gst_cx_field_input_free (GstCxFieldInput *input)
{
  g_clear_pointer (&input->file, cxav_tbc_reader_free);
  cxav_decoder_free (input->decoder);
  g_object_unref (input->adapter);
  g_free (input);
}

CxavDecoder *
gst_cx_field_input_decoder (GstCxFieldInput *input)
{
  return input->decoder;
}

const CxavControlValues *
gst_cx_field_input_update_controls (GstCxFieldInput *input)
{
  CxavControlValues *values = cxav_decoder_values (input->decoder);

  *values = gst_cx_controls_copy (GST_PAD_PARENT (input->pad));
  return values;
}

void
gst_cx_field_input_skim (GstCxFieldInput *input, gboolean skims)
{
  input->skims = skims;
}

void
gst_cx_field_input_restart (GstCxFieldInput *input, GstClockTime time)
{
  cxav_decoder_stop (input->decoder);
  gst_adapter_clear (input->adapter);
  input->is_started = FALSE;
  input->next = time;
  input->view.first_field = FALSE;
}

gboolean
gst_cx_field_input_is_analog (const GstCxFieldInput *input)
{
  return input->sampling.rate > 0;
}

gboolean
gst_cx_field_input_is_rf (const GstCxFieldInput *input)
{
  return input->sampling.layout == CXAV_SIGNAL_RF;
}

gboolean
gst_cx_field_input_set_caps (GstCxFieldInput *input, const GstCaps *caps)
{
  const CxavStandard *grid_standard = gst_cx_tbc_caps_parse (caps);
  CxavSampling sampling = { 0 };

  if (!grid_standard && !gst_cx_analog_caps_parse (caps, &sampling))
    return FALSE;
  if (sampling.format != input->sampling.format || sampling.rate != input->sampling.rate ||
      sampling.layout != input->sampling.layout || grid_standard != input->grid_standard)
    gst_cx_report_flow (GST_PAD_PARENT (input->pad), gst_cx_field_input_drain (input));
  if (grid_standard != input->grid_standard) {
    g_clear_pointer (&input->file, cxav_tbc_reader_free);
    input->has_looked_for_file = FALSE;
  }
  input->sampling = sampling;
  input->grid_standard = grid_standard;
  input->n_grids = gst_cx_tbc_caps_count_grids (caps);
  return TRUE;
}

GstClockTime
gst_cx_field_input_time (const GstCxFieldInput *input, double seconds)
{
  return input->origin + llround (seconds * GST_SECOND);
}

static GstClockTime
time_of_samples (const GstCxFieldInput *input, guint64 count)
{
  return count > 0 ? gst_util_uint64_scale_int_round (count, GST_SECOND, input->sampling.rate) : 0;
}

static GstClockTime
sample_clock (const GstCxFieldInput *input)
{
  return input->origin + time_of_samples (input, cxav_decoder_position (input->decoder));
}

/* `time` and `offset` are those of the first sample, if they are known. */
static void
start_decoder (GstCxFieldInput *input, GstClockTime time, guint64 offset)
{
  const CxavControlValues *values = gst_cx_field_input_update_controls (input);
  const gboolean is_live = gst_cx_upstream_is_live (input->pad);
  CxavDecoderInput from = { .format = input->sampling.format,
                            .rate = input->sampling.rate,
                            .layout = input->sampling.layout,
                            .position = offset < LATEST_OFFSET ? offset : 0,
                            .may_lag = input->frame_func && !is_live,
                            .skims = input->skims };
  CxavScan scan;

  if (from.layout == CXAV_SIGNAL_RF) {
    from.rf_hint = gst_cx_query_rf (input->pad).hint;
    GST_INFO_OBJECT (GST_PAD_PARENT (input->pad), "The name suggests medium %s and tape speed %s",
                     cxav_control_choice_name (CXAV_CONTROL_MEDIUM, (int) from.rf_hint.medium),
                     cxav_control_choice_name (CXAV_CONTROL_TAPE_SPEED, (int) from.rf_hint.speed));
  }
  if (gst_cx_query_standard (input->pad, &from.standard, &scan))
    from.starts_progressive = scan != CXAV_SCAN_INTERLACED;
  else if (is_live)
    from.standard = cxav_fallback_standard (values);
  input->origin = (GST_CLOCK_TIME_IS_VALID (time) ? time : input->next) -
                  time_of_samples (input, from.position);
  input->is_started = TRUE;
  cxav_decoder_start (input->decoder, &from);
}

/* Takes the decoder's events until it needs input. */
static GstFlowReturn
decode (GstCxFieldInput *input)
{
  gpointer element = GST_PAD_PARENT (input->pad);
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK) {
    CxavDecoderEvent event;

    gst_cx_field_input_update_controls (input);
    event = (input->frame_func ? cxav_decoder_next : cxav_decoder_next_field) (input->decoder);
    if (event.kind == CXAV_DECODER_NEEDS_INPUT)
      return GST_FLOW_OK;
    if (event.kind == CXAV_DECODER_HAS_FIELD)
      flow = input->field_func (element, event.field,
                                gst_cx_field_input_time (input, event.field->start),
                                gst_cx_field_input_time (input, event.field->end));
    else if (input->frame_func)
      flow = input->frame_func (element, event);
  }
  cxav_decoder_interrupt (input->decoder);
  return flow;
}

GstFlowReturn
gst_cx_field_input_drain (GstCxFieldInput *input)
{
  GstFlowReturn flow;

  if (!input->is_started)
    return GST_FLOW_OK;
  cxav_decoder_finish (input->decoder);
  flow = decode (input);
  gst_cx_field_input_restart (input, input->grid_standard ? input->next : sample_clock (input));
  return flow;
}

static GstClockTime
grid_field_duration (const GstCxFieldInput *input)
{
  return gst_cx_fields_to_time (input->grid_standard->raster, 1);
}

/* The view has its rows, unless it is filler. */
static GstFlowReturn
decode_view (GstCxFieldInput *input, gboolean first_field, gboolean filler, GstClockTime duration,
             CxavMeasurement measured)
{
  CxavField *view = &input->view;

  if (!input->is_started)
    start_decoder (input, input->next, 0);
  view->standard = input->grid_standard;
  view->first_field = first_field;
  view->filler = filler;
  view->start = (double) GST_CLOCK_DIFF (input->origin, input->next) / GST_SECOND;
  input->next += duration;
  view->end = (double) GST_CLOCK_DIFF (input->origin, input->next) / GST_SECOND;
  input->recent[input->n_views++ % N_RECENT] = (Upstream){ view->start, measured };
  cxav_decoder_push_grid (input->decoder, view);
  return decode (input);
}

static const CxavMeasurement *
find_upstream (const GstCxFieldInput *input, double start)
{
  for (guint64 age = 1; input->grid_standard && age <= MIN (input->n_views, N_RECENT); age++) {
    const Upstream *recent = &input->recent[(input->n_views - age) % N_RECENT];

    if (recent->start == start)
      return &recent->measured;
  }
  return NULL;
}

CxavMeasurements
gst_cx_field_input_measurements (const GstCxFieldInput *input, const CxavDecodedFrame *frame)
{
  CxavMeasurements measured = frame->measured;

  for (int i = 0; i < measured.count; i++) {
    const CxavMeasurement *upstream = find_upstream (input, frame->field_starts[i]);

    if (upstream && upstream->signal && measured.fields[i].signal) {
      measured.fields[i].snr = NAN; /* if upstream could not tell it, the grid cannot either */
      gst_cx_measurement_merge (&measured.fields[i], upstream);
    }
  }
  return measured;
}

GstFlowReturn
gst_cx_field_input_skip (GstCxFieldInput *input, GstClockTime start, GstClockTime end)
{
  GstFlowReturn flow = GST_FLOW_OK;

  gst_adapter_clear (input->adapter);
  if (input->grid_standard) {
    input->next = MAX (input->next, start);
    while (flow == GST_FLOW_OK && input->next + grid_field_duration (input) / 2 < end)
      flow = decode_view (input, !input->view.first_field, TRUE, grid_field_duration (input),
                          cxav_measurement_unknown (FALSE));
    return flow;
  }
  if (!gst_cx_field_input_is_analog (input))
    return GST_FLOW_NOT_NEGOTIATED;
  if (!input->is_started)
    start_decoder (input, start, 0);
  if (end > sample_clock (input))
    cxav_decoder_skip (input->decoder,
                       gst_util_uint64_scale_int_round (end - sample_clock (input),
                                                        input->sampling.rate, GST_SECOND));
  return decode (input);
}

static GstFlowReturn
follow_break (GstCxFieldInput *input, GstBuffer *buffer)
{
  GstClockTime time = GST_BUFFER_PTS (buffer);
  GstFlowReturn flow = GST_FLOW_OK;

  if (input->is_started && GST_BUFFER_IS_DISCONT (buffer) && GST_CLOCK_TIME_IS_VALID (time)) {
    if (time > sample_clock (input) + FLAGGED_BREAK)
      flow = gst_cx_field_input_skip (input, sample_clock (input), time);
    else if (time + FLAGGED_BREAK < sample_clock (input))
      flow = gst_cx_field_input_drain (input);
  }
  if (!input->is_started)
    start_decoder (input, time, GST_BUFFER_OFFSET (buffer));
  return flow;
}

static GstFlowReturn
push_samples (GstCxFieldInput *input)
{
  GstFlowReturn flow = GST_FLOW_OK;
  gsize size;

  while (flow == GST_FLOW_OK && (size = gst_adapter_available_fast (input->adapter)) > 0) {
    size = cxav_decoder_push (input->decoder, gst_adapter_map (input->adapter, size), size);
    gst_adapter_unmap (input->adapter);
    gst_adapter_flush (input->adapter, size);
    flow = decode (input);
  }
  return flow;
}

/* Only from our own pools, which have no limit. Another pool may be waiting for its buffer. */
static gboolean
borrow_samples (GstCxFieldInput *input, GstBuffer *buffer)
{
  g_autoptr (GBytes) samples = gst_cx_pool_borrow (buffer);

  return samples && gst_adapter_available (input->adapter) == 0 &&
         cxav_decoder_borrow (input->decoder, samples);
}

static GstFlowReturn
push_grid (GstCxFieldInput *input, GstBuffer *buffer)
{
  const CxavStandard *standard = input->grid_standard;
  CxavGridLayout layout = { .first_field = !input->view.first_field };
  GstFlowReturn flow;
  GstMapInfo map;
  gboolean has_picture;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return GST_FLOW_ERROR;
  if (GST_BUFFER_PTS_IS_VALID (buffer))
    input->next = GST_BUFFER_PTS (buffer);
  has_picture = gst_cx_tbc_meta_get_layout (buffer, &layout) ||
                cxav_grid_measure (standard, map.data, &layout);
  if (has_picture) {
    cxav_grid_view (standard, map.data, &layout, &input->view);
    if (map.size == 2 * cxav_grid_bytes (standard))
      cxav_grid_view_chroma (map.data + map.size / 2, &input->view);
    gst_cx_tbc_meta_restore (buffer, &input->view);
  }
  flow = decode_view (input, layout.first_field,
                      !has_picture || GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP),
                      GST_BUFFER_DURATION_IS_VALID (buffer) ? GST_BUFFER_DURATION (buffer)
                                                            : grid_field_duration (input),
                      gst_cx_quality_meta_get (buffer));
  gst_buffer_unmap (buffer, &map);
  return flow;
}

/* A file's bytes lack its metadata and its chroma, so each field is read again with those. */
static GstFlowReturn
push_file_fields (GstCxFieldInput *input, GstBuffer *bytes)
{
  const gsize size = cxav_grid_bytes (input->grid_standard);
  const guint64 end = (GST_BUFFER_OFFSET (bytes) + gst_buffer_get_size (bytes)) / size;
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint64 i = GST_BUFFER_OFFSET (bytes) / size; flow == GST_FLOW_OK && i < end; i++) {
    g_autoptr (GstBuffer) field = NULL;

    flow = gst_cx_tbc_file_read (GST_PAD_PARENT (input->pad), input->file, i, &field);
    if (flow == GST_FLOW_OK)
      flow = push_grid (input, field);
  }
  return flow;
}

static GstFlowReturn
push_grids (GstCxFieldInput *input, GstBuffer *buffer)
{
  const gsize size = input->n_grids * cxav_grid_bytes (input->grid_standard);
  GstFlowReturn flow = GST_FLOW_OK;

  if (!input->has_looked_for_file &&
      !gst_cx_tbc_file_open_upstream (input->pad, input->grid_standard, &input->file))
    return GST_FLOW_ERROR;
  input->has_looked_for_file = TRUE;
  if (input->file && GST_BUFFER_OFFSET_IS_VALID (buffer))
    return push_file_fields (input, buffer);
  if (gst_adapter_available (input->adapter) == 0 && gst_buffer_get_size (buffer) == size)
    return push_grid (input, buffer);
  /* Bytes from a file: the times and flags of its pieces are not the fields'. */
  gst_adapter_push (input->adapter, gst_buffer_copy_region (buffer, GST_BUFFER_COPY_MEMORY, 0, -1));
  while (flow == GST_FLOW_OK && gst_adapter_available (input->adapter) >= size) {
    g_autoptr (GstBuffer) grid = gst_adapter_take_buffer (input->adapter, size);

    flow = push_grid (input, grid);
  }
  return flow;
}

GstFlowReturn
gst_cx_field_input_push (GstCxFieldInput *input, GstBuffer *buffer)
{
  GstFlowReturn flow;

  if (input->grid_standard)
    return push_grids (input, buffer);
  if (!gst_cx_field_input_is_analog (input)) {
    GST_CX_STREAMING_ERROR (
        GST_PAD_PARENT (input->pad), CORE, NEGOTIATION,
        "The input's sample format and rate are unknown. Put cxsignalparse before this element.");
    return GST_FLOW_NOT_NEGOTIATED;
  }
  flow = follow_break (input, buffer);
  if (flow == GST_FLOW_OK && borrow_samples (input, buffer))
    return decode (input);
  gst_adapter_push (input->adapter, gst_buffer_ref (buffer));
  return flow == GST_FLOW_OK ? push_samples (input) : flow;
}
