#include "common/gstcxtbcmeta.h"
#include "gstcx.h"
#include "vbi/gstcxvbimetas.h"

#define PACKAGE "gst-cx"

GST_DEBUG_CATEGORY (gst_cx_debug);
GST_DEBUG_CATEGORY_STATIC (library_debug);

/* Each element's name, its type without gst_cx_, its rank, and its metadata. */
/* clang-format off */
#define ELEMENTS(X) \
  X (cxsignalparse, signal_parse, NONE, "Composite signal parser", "Codec/Parser/Video", \
     "Finds the sample format and rate of a raw composite capture, and times it") \
  X (cxcsvparse, csv_parse, NONE, "Oscilloscope table parser", "Codec/Parser", \
     "Reads the samples from an oscilloscope's CSV file") \
  X (cxtbc, tbc, NONE, "Time-base corrector", "Filter/Video", \
     "Cuts a composite signal into steady fields") \
  X (cxcomb, comb, NONE, "Comb filter", "Codec/Decoder/Video", \
     "Separates luma from chroma in time-base corrected fields, and decodes their colour") \
  X (cxdecode, decode, PRIMARY, "Analog video decoder", "Codec/Decoder/Video", \
     "Decodes NTSC, PAL and SECAM from sampled composite, S-Video, component or SCART signals") \
  X (cxcapturedec, capture_dec, PRIMARY, "Composite capture decoder", "Codec/Demuxer/Video", \
     "Decodes a headerless capture of a composite signal") \
  X (cxscope, scope, NONE, "Waveform monitor and vectorscope", "Filter/Analyzer/Video", \
     "Draws the levels and colours of an analog signal or of pictures") \
  X (cxtbcsrc, tbc_src, NONE, "TBC file source", "Source/File/Video", \
     "Reads a .tbc file with its metadata, and its chroma file if it has one") \
  X (cxtbcsink, tbc_sink, NONE, "TBC file sink", "Sink/File/Video", \
     "Writes a .tbc file with its JSON and its database") \
  X (cxencode, encode, NONE, "Analog video encoder", "Codec/Encoder/Video", \
     "Encodes pictures as a sampled composite, S-Video, component or SCART signal") \
  X (cxtvsink, tv_sink, NONE, "CX25874 TV output", "Sink/Video/Hardware", \
     "Shows pictures on a television through a CX25874 or CX25875") \
  X (cxflicker, flicker, NONE, "Flicker filter", "Filter/Effect/Video", \
     "Calms detail that would flicker on an interlaced screen") \
  X (cxoverscan, overscan, NONE, "Overscan compensation", "Filter/Effect/Video", \
     "Shrinks the picture within its frame") \
  X (cxprocamp, procamp, NONE, "Processing amplifier", "Filter/Effect/Video", \
     "Adjusts hue, brightness, contrast and saturation, and limits the range") \
  X (cxenhance, enhance, NONE, "Picture enhancer", "Filter/Effect/Video", \
     "Peaking, coring, colour transient improvement, noise reduction and Y/C delay") \
  X (cxscale, scale, NONE, "Field-aware scaler", "Filter/Converter/Video/Scaler", \
     "Crops and scales, field by field if the picture is interlaced") \
  X (cxvbidec, vbi_dec, NONE, "VBI decoder", "Codec/Decoder/Video/ClosedCaption", \
     "Reads captions, teletext, time code and other data from the vertical interval") \
  X (cxvbienc, vbi_enc, NONE, "VBI encoder", "Codec/Encoder/Video/ClosedCaption", \
     "Makes the vertical interval's lines from captions, teletext and other data") \
  X (cxsccparse, scc_parse, SECONDARY, "SCC parser", "Codec/Parser/ClosedCaption", \
     "Reads Scenarist caption files") \
  X (cxsccenc, scc_enc, NONE, "SCC encoder", "Codec/Encoder/ClosedCaption", \
     "Writes Scenarist caption files") \
  X (cxaudioproc, audio_proc, NONE, "Audio processor", "Filter/Effect/Audio", \
     "Volume, balance, tone and level control that change without clicks") \
  X (cxaudiosink, audio_sink, NONE, "CX25800 audio sink", "Sink/Audio/Hardware", \
     "Plays sound through the DACs of a CX25800 or CX2388x card") \
  X (cxsifdec, sif_dec, NONE, "TV sound decoder", "Codec/Decoder/Audio", \
     "Demodulates FM, AM, BTSC, EIAJ, A2 and NICAM sound") \
  X (cxsifenc, sif_enc, NONE, "TV sound encoder", "Codec/Encoder/Audio", \
     "Modulates FM, AM, BTSC, EIAJ, A2 and NICAM sound") \
  X (cxhifidec, hifi_dec, NONE, "RF sound decoder", "Codec/Decoder/Audio", \
     "Decodes VHS Hi-Fi, 8 mm AFM, Beta hi-fi and LaserDisc sound from RF") \
  X (cxvideosrc, video_src, NONE, "CX25800 video source", "Source/Video/Hardware", \
     "Captures video from a CX25800 or CX2388x card") \
  X (cxaudiosrc, audio_src, NONE, "CX25800 audio source", "Source/Audio/Hardware", \
     "Captures sound from the I2S input of a CX25800 or CX2388x card") \
  X (cxvbisrc, vbi_src, NONE, "CX25800 VBI source", "Source/Hardware", \
     "Captures the vertical interval's lines from a CX25800 or CX2388x card") \
  X (cxrawsrc, raw_src, NONE, "CX25800 raw source", "Source/Hardware", \
     "Captures the ADC's samples from a CX25800 or CX2388x card") \
  X (cxtssrc, ts_src, NONE, "CX25800 transport stream source", "Source/Hardware", \
     "Captures from the MPEG port of a CX25800 or CX2388x card") \
  X (cxsrc, src, PRIMARY, "CX25800 source", "Source/Video/Audio/Hardware", \
     "Captures video, sound and captions from a CX25800 or CX2388x card") \
  X (cxirsrc, ir_src, NONE, "CX25840 infrared source", "Source/Hardware", \
     "Receives the pulse widths of remote controls") \
  X (cxirsink, ir_sink, NONE, "CX25840 infrared sink", "Sink/Hardware", \
     "Sends the pulse widths of remote controls")

#define DECLARE(name, type, ...) GType gst_cx_##type##_get_type (void);
#define REGISTER(name, type, rank, ...) \
  registered |= add_element (plugin, #name, gst_cx_##type##_get_type (), GST_RANK_##rank, __VA_ARGS__);

ELEMENTS (DECLARE)
/* clang-format on */

static gboolean
add_element (GstPlugin *plugin, const char *name, GType type, GstRank rank, const char *title,
             const char *kind, const char *description)
{
  g_autoptr (GTypeClass) klass = g_type_class_ref (type);

  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass), title, kind, description,
                                         GST_CX_AUTHOR);
  return gst_element_register (plugin, name, rank, type);
}

/* The library logs through GLib. What GST_DEBUG does not ask for goes on to GLib's own handler. */
static void
forward_log (const char *domain, GLogLevelFlags flags, const char *message, gpointer unused)
{
  const GstDebugLevel level = flags & G_LOG_LEVEL_INFO ? GST_LEVEL_INFO : GST_LEVEL_DEBUG;

  if (level <= gst_debug_category_get_threshold (library_debug))
    gst_debug_log (library_debug, level, domain, "", 0, NULL, "%s", message);
  else
    g_log_default_handler (domain, flags, message, NULL);
}

static gboolean
plugin_init (GstPlugin *plugin)
{
  gboolean registered = FALSE;

  GST_DEBUG_CATEGORY_INIT (gst_cx_debug, "cx", 0, "Analog video");
  GST_DEBUG_CATEGORY_INIT (library_debug, CXAV_LOG_DOMAIN, 0, "The analog video library");
  g_log_set_handler (CXAV_LOG_DOMAIN, G_LOG_LEVEL_INFO | G_LOG_LEVEL_DEBUG, forward_log, NULL);
  gst_cx_tbc_meta_register ();
  gst_cx_vbi_metas_register ();
  ELEMENTS (REGISTER)
  registered |= gst_cx_type_find_register (plugin);
  registered |= gst_cx_scc_type_find_register (plugin);
  registered |= GST_DEVICE_PROVIDER_REGISTER (cxdeviceprovider, plugin);
  return registered;
}

GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, cx,
                   "Analog video: capture, composite decoding and encoding", plugin_init,
                   CXAV_VERSION, "LGPL", PACKAGE, PACKAGE_ORIGIN)
