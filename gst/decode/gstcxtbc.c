/* cxtbc: clamp, gain, sync and time-base correction. From a tape's RF it gives luma and chroma
 * apart.
 *
 *   gst-launch-1.0 filesrc location=tape.u8 ! cxsignalparse ! cxtbc ! cxcomb ! \
 *       videoconvert ! autovideosink
 */
#include "common/gstcxevents.h"
#include "common/gstcxpads.h"
#include "common/gstcxqualitymeta.h"
#include "field/gstcxfieldfilter.h"

G_DECLARE_FINAL_TYPE (GstCxTbc, gst_cx_tbc, GST, CX_TBC, GstCxFieldFilter)

struct _GstCxTbc {
  GstCxFieldFilter parent;
  const CxavStandard *standard; /* of the caps */
  int n_grids;
  CxavGridWriter *writer;
  guint n_threads; /* of the writer */
};

G_DEFINE_TYPE (GstCxTbc, gst_cx_tbc, GST_TYPE_CX_FIELD_FILTER)

/* Filler keeps the layout of the pictures before it. At the start it takes that of those to come,
 * so that a file need not be split. */
static int
count_grids (GstCxTbc *self, const CxavField *field)
{
  g_autoptr (GstCaps) caps = NULL;
  CxavSampling sampling;
  CxavMedium medium;

  if (!field->filler)
    return field->layout == CXAV_SIGNAL_YC ? 2 : 1;
  if (self->parent.output.pool)
    return self->n_grids;
  caps = gst_pad_get_current_caps (self->parent.sinkpad);
  if (!caps || !gst_cx_analog_caps_parse (caps, &sampling) || sampling.layout != CXAV_SIGNAL_RF)
    return 1;
  medium = (CxavMedium) gst_cx_controls_read (self, CXAV_CONTROL_MEDIUM);
  if (medium == CXAV_MEDIUM_AUTO)
    medium = gst_cx_query_rf (self->parent.sinkpad).found;
  return medium == CXAV_MEDIUM_LASERDISC ? 1 : 2;
}

static GstFlowReturn
handle_field (GstCxFieldFilter *filter, const CxavField *field, GstClockTime start,
              GstClockTime end)
{
  GstCxTbc *self = GST_CX_TBC (filter);
  GstCxOutput *output = &filter->output;
  guint n_threads = (guint) gst_cx_controls_read (filter, CXAV_CONTROL_N_THREADS);
  const int n_grids = count_grids (self, field);
  const CxavDecoderStatus *status =
      cxav_decoder_status (gst_cx_field_input_decoder (filter->input));
  GstFlowReturn flow;
  GstBuffer *buffer;

  if (!gst_cx_field_filter_in_segment (filter, start, end))
    return GST_FLOW_OK;
  if (field->standard != self->standard || n_grids != self->n_grids || !output->pool) {
    flow = gst_cx_output_configure (
        output,
        gst_cx_output_choose (output, gst_cx_tbc_caps_new_with_grids (field->standard, n_grids)),
        n_grids * cxav_grid_bytes (field->standard));
    if (flow != GST_FLOW_OK)
      return flow;
    self->standard = field->standard;
    self->n_grids = n_grids;
  }
  if (!self->writer || n_threads != self->n_threads) {
    g_clear_pointer (&self->writer, cxav_grid_writer_free);
    self->writer = cxav_grid_writer_new (n_threads);
    self->n_threads = n_threads;
  }
  flow = gst_cx_output_write_grid (output, self->writer, field, &buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  gst_cx_quality_meta_add (buffer, &(CxavMeasurements){ 1, { status->inspector.report.measured } });
  return gst_cx_output_push (output, buffer, start, end, NULL);
}

static void
stop (GstCxFieldFilter *filter)
{
  g_clear_pointer (&GST_CX_TBC (filter)->writer, cxav_grid_writer_free);
}

static void
gst_cx_tbc_init (GstCxTbc *self)
{
}

static void
gst_cx_tbc_class_init (GstCxTbcClass *klass)
{
  klass->parent_class.handle_field = handle_field;
  klass->parent_class.stop = stop;
  gst_cx_field_filter_class_add_controls (klass, CXAV_STAGE (STANDARD) | CXAV_STAGE (SYNC));
  gst_cx_install_property (klass, GST_CX_PROP_DETECTED_MEDIUM);
  gst_cx_add_pad_template (klass, GST_PAD_SINK,
                           gst_caps_from_string (GST_CX_ANALOG_CAPS "; " GST_CX_RF_CAPS));
  gst_cx_add_pad_template (klass, GST_PAD_SRC, gst_cx_any_tbc_caps_new ());
}
