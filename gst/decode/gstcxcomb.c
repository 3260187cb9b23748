/* cxcomb: Y/C separation and colour demodulation of time-base corrected fields.
 *
 *   gst-launch-1.0 filesrc location=tape.u8 ! cxsignalparse ! cxtbc ! cxcomb ! \
 *       videoconvert ! autovideosink
 */
#include "common/gstcxpads.h"
#include "decode/gstcxpicturefilter.h"
#include "gstcx.h"

G_DECLARE_FINAL_TYPE (GstCxComb, gst_cx_comb, GST, CX_COMB, GstCxPictureFilter)

struct _GstCxComb {
  GstCxPictureFilter parent;
};

G_DEFINE_TYPE (GstCxComb, gst_cx_comb, GST_TYPE_CX_PICTURE_FILTER)
GST_ELEMENT_REGISTER_DEFINE (cxcomb, "cxcomb", GST_RANK_NONE, gst_cx_comb_get_type ())

static void
gst_cx_comb_init (GstCxComb *self)
{
}

static void
gst_cx_comb_class_init (GstCxCombClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  gst_cx_add_pad_template (element_class, GST_PAD_SINK, gst_cx_any_tbc_caps_new ());
  gst_element_class_set_static_metadata (
      element_class, "Comb filter", "Codec/Decoder/Video",
      "Separates luma from chroma in time-base corrected fields, and decodes their colour",
      GST_CX_AUTHOR);
}
