/* cxsccparse: an .scc file to CEA-608 captions, a byte pair for every frame.
 *
 *   gst-launch-1.0 filesrc location=show.scc ! cxsccparse ! cxvbienc ! filesink location=show.vbi
 */
#include "gstcx.h"
#include "vbi/gstcxscc.h"

#include "common/gstcxerror.h"
#include "common/gstcxpads.h"
#include "common/gstcxtime.h"
#include <string.h>

#define CAPTIONS                                                                                   \
  "closedcaption/x-cea-608, format = (string) { raw, s334-1a }, framerate = (fraction) 30000/1001"

G_DECLARE_FINAL_TYPE (GstCxSccParse, gst_cx_scc_parse, GST, CX_SCC_PARSE, GstCxScc)

struct _GstCxSccParse {
  GstCxScc parent;
  CxavSccReader reader;
  GstCxVbiForm form;
  guint64 n_frames;
};

G_DEFINE_TYPE (GstCxSccParse, gst_cx_scc_parse, GST_TYPE_CX_SCC)
GST_ELEMENT_REGISTER_DEFINE (cxsccparse, "cxsccparse", GST_RANK_NONE, gst_cx_scc_parse_get_type ())

static GstCaps *
start (GstCxScc *scc, GstSegment *segment)
{
  GstCxSccParse *self = GST_CX_SCC_PARSE (scc);
  g_autoptr (GstCaps) offer = gst_caps_from_string (CAPTIONS);
  GstCaps *caps = gst_cx_first_accepted (scc->srcpad, offer);

  if (!caps)
    return NULL;
  self->form = gst_cx_vbi_form_of (caps);
  self->reader = (CxavSccReader){ 0 };
  self->n_frames = 0;
  gst_segment_init (segment, GST_FORMAT_TIME);
  return caps;
}

static GstFlowReturn
push_pair (GstCxSccParse *self, const guint8 pair[2])
{
  const CxavRaster *raster = cxav_raster_for_lines (525);
  CxavVbiData data;
  GstBuffer *buffer;

  data.n_packets = 0;
  memcpy (cxav_vbi_data_add (&data, CXAV_VBI_CAPTIONS,
                             cxav_vbi_coding (CXAV_VBI_CAPTIONS, raster)->usual_lines[0])
              ->bytes,
          pair, 2);
  buffer = gst_cx_vbi_pack (self->form, raster, &data);
  GST_BUFFER_PTS (buffer) = gst_cx_frames_to_time (raster, self->n_frames++);
  GST_BUFFER_DURATION (buffer) =
      gst_cx_frames_to_time (raster, self->n_frames) - GST_BUFFER_PTS (buffer);
  return gst_pad_push (self->parent.srcpad, buffer);
}

static GstFlowReturn
fail (GstCxSccParse *self, const char *text)
{
  GST_CX_STREAMING_ERROR (self, STREAM, FORMAT, "%s", text);
  return GST_FLOW_ERROR;
}

static GstFlowReturn
take_byte (GstCxSccParse *self, guint8 byte)
{
  g_autoptr (GError) error = NULL;
  GstFlowReturn flow = GST_FLOW_OK;
  guint8 pair[2];
  guint64 frame;
  const CxavSccResult result = cxav_scc_read (&self->reader, byte, pair, &frame, &error);

  if (result != CXAV_SCC_PAIR)
    return result == CXAV_SCC_FAILED ? fail (self, error->message) : flow;
  if (frame < self->parent.first_frame)
    return fail (self, "The .scc file has captions before first-time-code. Set an earlier one.");
  while (flow == GST_FLOW_OK && self->parent.first_frame + self->n_frames < frame)
    flow = push_pair (self, (guint8[]){ CXAV_CAPTION_IDLE, CXAV_CAPTION_IDLE });
  return flow == GST_FLOW_OK ? push_pair (self, pair) : flow;
}

static GstFlowReturn
take (GstCxScc *scc, GstPad *sinkpad, GstBuffer *buffer)
{
  GstFlowReturn flow = GST_FLOW_OK;
  GstMapInfo map;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return GST_FLOW_ERROR;
  for (gsize i = 0; flow == GST_FLOW_OK && i < map.size; i++)
    flow = take_byte (GST_CX_SCC_PARSE (scc), map.data[i]);
  gst_buffer_unmap (buffer, &map);
  return flow;
}

static GstFlowReturn
finish (GstCxScc *scc)
{
  GstCxSccParse *self = GST_CX_SCC_PARSE (scc);
  const GstFlowReturn flow = gst_pad_get_last_flow_return (scc->srcpad) == GST_FLOW_OK
                                 ? take_byte (self, ' ')
                                 : GST_FLOW_EOS;

  return flow == GST_FLOW_OK && self->reader.n_header_words < 2
             ? fail (self, "The .scc file is empty. It must start with \"" CXAV_SCC_HEADER "\".")
             : flow;
}

static void
gst_cx_scc_parse_init (GstCxSccParse *self)
{
}

static void
gst_cx_scc_parse_class_init (GstCxSccParseClass *klass)
{
  gst_cx_scc_class_set_up (klass, GST_CX_SCC_CAPS, CAPTIONS,
                           (GstCxProperty[]){ GST_CX_PROP_FIRST_TIME_CODE, 0 });
  klass->parent_class.start = start;
  klass->parent_class.take = take;
  klass->parent_class.finish = finish;
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass), "SCC parser",
                                         "Codec/Parser/ClosedCaption",
                                         "Reads Scenarist caption files", GST_CX_AUTHOR);
}
