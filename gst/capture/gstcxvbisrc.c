/* cxvbisrc: the unsliced lines of the vertical interval, a frame's in each buffer.
 *
 *   gst-launch-1.0 cxvbisrc device=virtual num-buffers=100 ! filesink location=out.vbi
 */
#include "capture/gstcxsource.h"
#include "gstcx.h"

#define CAPS                                                                                       \
  "video/x-vbi, format = (string) u8, lines = (int) { 525, 625 }, "                                \
  "framerate = (fraction) { 30000/1001, 25/1 }, rate = (int) [ 1, MAX ], "                         \
  "offset = (int) [ 0, MAX ], width = (int) [ 1, MAX ], "                                          \
  "first-start = (int) [ 1, 313 ], first-count = (int) [ 0, 313 ], "                               \
  "second-start = (int) [ 264, 625 ], second-count = (int) [ 0, 313 ]"

G_DECLARE_FINAL_TYPE (GstCxVbiSrc, gst_cx_vbi_src, GST, CX_VBI_SRC, GstCxSource)

struct _GstCxVbiSrc {
  GstCxSource parent;
};

G_DEFINE_TYPE (GstCxVbiSrc, gst_cx_vbi_src, GST_TYPE_CX_SOURCE)
GST_ELEMENT_REGISTER_DEFINE (cxvbisrc, "cxvbisrc", GST_RANK_NONE, gst_cx_vbi_src_get_type ())

static GstCaps *
offer (const CxavStreamPlan *plan)
{
  const CxavVbiLayout *vbi = &plan->vbi;
  const int lines = plan->standard->raster->lines;

  return gst_caps_new_simple (
      "video/x-vbi", "format", G_TYPE_STRING, "u8", "lines", G_TYPE_INT, lines, "framerate",
      GST_TYPE_FRACTION, lines == 525 ? 30000 : 25, lines == 525 ? 1001 : 1, "rate", G_TYPE_INT,
      vbi->rate, "offset", G_TYPE_INT, vbi->offset, "width", G_TYPE_INT, vbi->width, "first-start",
      G_TYPE_INT, vbi->start[0], "first-count", G_TYPE_INT, vbi->count[0], "second-start",
      G_TYPE_INT, vbi->start[1], "second-count", G_TYPE_INT, vbi->count[1], NULL);
}

static void
gst_cx_vbi_src_init (GstCxVbiSrc *self)
{
}

static void
gst_cx_vbi_src_class_init (GstCxVbiSrcClass *klass)
{
  static const CxavControl controls[] = { CXAV_CONTROL_INPUT,         CXAV_CONTROL_NORM,
                                          CXAV_CONTROL_FALLBACK_NORM, CXAV_CONTROL_POLLING,
                                          CXAV_CONTROL_DECODER,       CXAV_N_CONTROLS };

  gst_cx_source_class_set_up (klass, CXAV_STREAM_VBI, CAPS, controls);
  klass->parent_class.offer = offer;
  gst_element_class_set_static_metadata (
      GST_ELEMENT_CLASS (klass), "CX25800 VBI source", "Source/Hardware",
      "Captures the vertical interval's lines from a CX25800 or CX2388x card", GST_CX_AUTHOR);
}
