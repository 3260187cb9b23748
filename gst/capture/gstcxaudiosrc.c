/* cxaudiosrc: sound from a card's I2S input.
 *
 *   gst-launch-1.0 cxaudiosrc device=virtual ! audioconvert ! autoaudiosink
 */
#include "capture/gstcxsource.h"
#include "gstcx.h"

#include <gst/audio/streamvolume.h>

#define CAPS                                                                                       \
  "audio/x-raw, format = (string) S16LE, layout = (string) interleaved, rate = (int) 48000, "      \
  "channels = (int) 2, channel-mask = (bitmask) 0x3"

G_DECLARE_FINAL_TYPE (GstCxAudioSrc, gst_cx_audio_src, GST, CX_AUDIO_SRC, GstCxSource)

struct _GstCxAudioSrc {
  GstCxSource parent;
};

G_DEFINE_TYPE_WITH_CODE (GstCxAudioSrc, gst_cx_audio_src, GST_TYPE_CX_SOURCE,
                         G_IMPLEMENT_INTERFACE (GST_TYPE_STREAM_VOLUME, NULL))
GST_ELEMENT_REGISTER_DEFINE (cxaudiosrc, "cxaudiosrc", GST_RANK_NONE, gst_cx_audio_src_get_type ())

static void
gst_cx_audio_src_init (GstCxAudioSrc *self)
{
}

static void
gst_cx_audio_src_class_init (GstCxAudioSrcClass *klass)
{
  static const CxavControl controls[] = { CXAV_CONTROL_POLLING, CXAV_CONTROL_VOLUME,
                                          CXAV_CONTROL_BALANCE, CXAV_CONTROL_MUTE,
                                          CXAV_N_CONTROLS };

  gst_cx_source_class_set_up (klass, CXAV_STREAM_AUDIO, CAPS, controls);
  gst_element_class_set_static_metadata (
      GST_ELEMENT_CLASS (klass), "CX25800 audio source", "Source/Audio/Hardware",
      "Captures sound from the I2S input of a CX25800 or CX2388x card", GST_CX_AUTHOR);
}
