/* cxvideosrc: pictures from a card, decoded by its chip or by our software.
 *
 *   gst-launch-1.0 cxvideosrc device=virtual ! videoconvert ! autovideosink
 */
#include "capture/gstcxsource.h"
#include "capture/gstcxvideocaps.h"
#include "common/gstcxbalance.h"
#include "common/gstcxpreset.h"
#include "common/gstcxqualitymeta.h"
#include "common/gstcxsignal.h"

#include "capture/gstcxuri.h"
#include "vbi/contents.h"
#include "vbi/gstcxvbimetas.h"
#include <gst/video/video.h>

G_DECLARE_FINAL_TYPE (GstCxVideoSrc, gst_cx_video_src, GST, CX_VIDEO_SRC, GstCxSource)

struct _GstCxVideoSrc {
  GstCxSource parent;
  gboolean said_wide, is_wide; /* by the latest WSS; in the caps */
  GstCxRfState posted_rf;
};

static GObjectGetPropertyFunc get_source_property;

static void balance_interface_init (GstColorBalanceInterface *iface);

G_DEFINE_TYPE_WITH_CODE (GstCxVideoSrc, gst_cx_video_src, GST_TYPE_CX_SOURCE,
                         G_IMPLEMENT_INTERFACE (GST_TYPE_URI_HANDLER, gst_cx_uri_interface_init)
                             G_IMPLEMENT_INTERFACE (GST_TYPE_COLOR_BALANCE, balance_interface_init)
                                 GST_CX_IMPLEMENT_PRESET)

static gboolean
prepare (GstCxSource *source, const GstCaps *accepted, GError **error)
{
  cxav_stream_set_needs (source->stream, gst_cx_video_caps_needs (accepted));
  return TRUE;
}

static GstCaps *
fixate (GstBaseSrc *base, GstCaps *caps)
{
  g_autoptr (GstCaps) current = gst_pad_get_current_caps (GST_BASE_SRC_PAD (base));

  return gst_cx_video_caps_fixate (&GST_CX_SOURCE (base)->plan, caps, current);
}

static void
set_wide (GstCxVideoSrc *self, gboolean wide)
{
  g_autoptr (GstCaps) caps =
      wide != self->is_wide ? gst_pad_get_current_caps (GST_BASE_SRC_PAD (self)) : NULL;
  int n, d;

  if (!caps ||
      !gst_structure_get_fraction (gst_caps_get_structure (caps, 0), "pixel-aspect-ratio", &n, &d))
    return;
  caps = gst_caps_make_writable (caps);
  gst_caps_set_simple (caps, "pixel-aspect-ratio", GST_TYPE_FRACTION, n * (wide ? 4 : 3),
                       d * (wide ? 3 : 4), NULL);
  if (gst_pad_peer_query_accept_caps (GST_BASE_SRC_PAD (self), caps) &&
      gst_base_src_set_caps (GST_BASE_SRC (self), caps))
    self->is_wide = wide;
}

static GstBuffer *
finish_buffer (GstCxSource *source, GstBuffer *buffer)
{
  GstCxVideoSrc *self = GST_CX_VIDEO_SRC (source);
  const CxavRaster *raster = source->plan.standard->raster;
  const CxavVbiData *data = cxav_stream_get_vbi (source->stream);
  const CxavStreamStats stats = cxav_stream_get_stats (source->stream);

  if (source->plan.picture.interlaced)
    GST_BUFFER_FLAG_SET (buffer,
                         GST_VIDEO_BUFFER_FLAG_INTERLACED |
                             (source->plan.top_field_first ? GST_VIDEO_BUFFER_FLAG_TFF : 0));
  gst_cx_quality_meta_add (buffer, cxav_stream_get_measurements (source->stream));
  gst_cx_vbi_attach_metas (buffer, raster, data);
  gst_cx_vbi_notes_post (&source->notes, GST_ELEMENT (self), raster, data, GST_BUFFER_PTS (buffer));
  gst_cx_vbi_attach_disc (buffer, raster, source->notes.disc);
  gst_cx_announce_rf (GST_ELEMENT (self), &self->posted_rf, &stats.rf, GST_BUFFER_PTS (buffer));
  cxav_vbi_tells_aspect (data, &self->said_wide);
  set_wide (self, self->said_wide && cxav_control_int (&source->applied, CXAV_CONTROL_WSS_ASPECT));
  return buffer;
}

static gboolean
take_caps (GstCxSource *source, const GstCaps *caps)
{
  GST_CX_VIDEO_SRC (source)->is_wide = FALSE;
  return gst_cx_video_caps_parse (&source->plan, caps, &source->plan.picture);
}

static GstColorBalanceType
get_balance_type (GstColorBalance *balance)
{
  return gst_cx_link_get_stats (GST_CX_SOURCE (balance)->link).software
             ? GST_COLOR_BALANCE_SOFTWARE
             : GST_COLOR_BALANCE_HARDWARE;
}

static void
balance_interface_init (GstColorBalanceInterface *iface)
{
  gst_cx_balance_interface_init (iface);
  iface->get_balance_type = get_balance_type;
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  if (id == GST_CX_PROP_DETECTED_MEDIUM)
    g_value_set_enum (value, (int) gst_cx_medium_of (
                                 gst_cx_link_get_stats (GST_CX_SOURCE (object)->link).rf.format));
  else
    get_source_property (object, id, value, spec);
}

static void
gst_cx_video_src_init (GstCxVideoSrc *self)
{
  gst_cx_balance_attach (G_OBJECT (self));
}

static void
gst_cx_video_src_class_init (GstCxVideoSrcClass *klass)
{
  gst_cx_source_class_set_up (klass, CXAV_STREAM_VIDEO, GST_CX_VIDEO_SOURCE_CAPS);
  get_source_property = G_OBJECT_CLASS (klass)->get_property;
  G_OBJECT_CLASS (klass)->get_property = get_property;
  gst_cx_install_property (klass, GST_CX_PROP_DETECTED_MEDIUM);
  klass->parent_class.prepare = prepare;
  klass->parent_class.offer = gst_cx_video_caps_offer;
  klass->parent_class.take_caps = take_caps;
  klass->parent_class.finish_buffer = finish_buffer;
  GST_BASE_SRC_CLASS (klass)->fixate = fixate;
}
