/* cxcapturedec: cxsignalparse and cxdecode in one, which playbin and decodebin plug by themselves.
 *
 *   gst-play-1.0 tape.u8
 *
 * The parser cannot have a rank of its own: it takes any caps, and would be plugged for every file.
 */
#include "common/gstcxcaps.h"
#include "common/gstcxpads.h"
#include "gstcx.h"

G_DECLARE_FINAL_TYPE (GstCxCaptureDec, gst_cx_capture_dec, GST, CX_CAPTURE_DEC, GstBin)

struct _GstCxCaptureDec {
  GstBin parent;
};

G_DEFINE_TYPE (GstCxCaptureDec, gst_cx_capture_dec, GST_TYPE_BIN)
GST_ELEMENT_REGISTER_DEFINE (cxcapturedec, "cxcapturedec", GST_RANK_PRIMARY,
                             gst_cx_capture_dec_get_type ())

static GstElement *
add_end (GstElement *bin, const char *factory, const char *name, const char *pad_name)
{
  GstElement *child = gst_element_factory_make (factory, name);
  g_autoptr (GstPad) target = gst_element_get_static_pad (child, pad_name);

  gst_bin_add (GST_BIN (bin), child);
  gst_element_add_pad (bin, gst_ghost_pad_new_from_template (
                                pad_name, target, gst_element_get_pad_template (bin, pad_name)));
  return child;
}

static void
gst_cx_capture_dec_init (GstCxCaptureDec *self)
{
  GstElement *parser = add_end (GST_ELEMENT (self), "cxsignalparse", "parse", "sink");

  gst_element_link (parser, add_end (GST_ELEMENT (self), "cxdecode", "decode", "src"));
}

static void
gst_cx_capture_dec_class_init (GstCxCaptureDecClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  gst_cx_add_pad_template (element_class, GST_PAD_SINK,
                           gst_caps_new_empty_simple (GST_CX_CAPTURE_TYPE));
  gst_cx_add_pad_template (element_class, GST_PAD_SRC, gst_caps_new_empty_simple ("video/x-raw"));
  gst_element_class_set_static_metadata (
      element_class, "Composite capture decoder", "Codec/Decoder/Video",
      "Decodes a headerless capture of a composite signal", GST_CX_AUTHOR);
}
