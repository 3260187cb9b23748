/* cxaudiosrc: sound from a card's I2S input, or its analog one.
 *
 *   gst-launch-1.0 cxaudiosrc device=virtual ! audioconvert ! autoaudiosink
 */
#include "capture/gstcxsource.h"
#include "common/gstcxcaps.h"
#include "common/gstcxqualitymeta.h"
#include "common/gstcxsoundstatus.h"

#include <gst/audio/streamvolume.h>

G_DECLARE_FINAL_TYPE (GstCxAudioSrc, gst_cx_audio_src, GST, CX_AUDIO_SRC, GstCxSource)

struct _GstCxAudioSrc {
  GstCxSource parent;
  CxavSoundStatus posted; /* under the object lock */
};

G_DEFINE_TYPE_WITH_CODE (GstCxAudioSrc, gst_cx_audio_src, GST_TYPE_CX_SOURCE,
                         G_IMPLEMENT_INTERFACE (GST_TYPE_STREAM_VOLUME, NULL))

static gboolean
prepare (GstCxSource *source, const GstCaps *accepted, GError **error)
{
  const gint64 latency_time = (gint64) gst_cx_controls_read (source, CXAV_CONTROL_LATENCY_TIME);

  cxav_stream_set_sound_block (source->stream, (int) gst_util_uint64_scale_int_round (
                                                   latency_time, CXAV_AUDIO_RATE, G_USEC_PER_SEC));
  return TRUE;
}

static GstBuffer *
finish_buffer (GstCxSource *source, GstBuffer *buffer)
{
  gst_cx_announce_sound (GST_ELEMENT (source), &GST_CX_AUDIO_SRC (source)->posted,
                         cxav_stream_get_stats (source->stream).sound, GST_BUFFER_PTS (buffer));
  gst_cx_quality_meta_add_sound (buffer, CXAV_PCM_S16, 2);
  return buffer;
}

static void
gst_cx_audio_src_init (GstCxAudioSrc *self)
{
}

static void
gst_cx_audio_src_class_init (GstCxAudioSrcClass *klass)
{
  gst_cx_source_class_set_up (klass, CXAV_STREAM_AUDIO, GST_CX_CARD_AUDIO_CAPS);
  klass->parent_class.prepare = prepare;
  klass->parent_class.finish_buffer = finish_buffer;
}
