#include "parse/gstcxaudioinput.h"

#include "common/gstcxerror.h"
#include "gstcx.h"
#include "probe/name-hint.h"

#define LEAST_GAP 16        /* samples: FLAC's shortest block */
#define MOST_GAP (64 << 20) /* bytes; a longer one is a damaged timestamp */

static CxavSampleFormat
format_of (const GstAudioInfo *info)
{
  switch (GST_AUDIO_INFO_FORMAT (info)) {
  case GST_AUDIO_FORMAT_U8:
    return CXAV_SAMPLE_U8;
  case GST_AUDIO_FORMAT_S8:
    return CXAV_SAMPLE_S8;
  case GST_AUDIO_FORMAT_U16LE:
    return CXAV_SAMPLE_U16;
  case GST_AUDIO_FORMAT_S16LE:
    return CXAV_SAMPLE_S16;
  case GST_AUDIO_FORMAT_F32LE:
    return CXAV_SAMPLE_F32;
  default:
    return CXAV_SAMPLE_AUTO;
  }
}

static gboolean
parse_caps (const GstCaps *caps, GstAudioInfo *info)
{
  return gst_structure_has_name (gst_caps_get_structure (caps, 0), "audio/x-raw") &&
         gst_audio_info_from_caps (info, caps);
}

gboolean
gst_cx_audio_caps_hint (const GstCaps *caps, CxavSampling *hint)
{
  GstAudioInfo info;

  if (!parse_caps (caps, &info))
    return FALSE;
  *hint = (CxavSampling){ .format = format_of (&info), .rate = cxav_rate_from_header (info.rate) };
  return TRUE;
}

gboolean
gst_cx_audio_input_set_caps (GstCxAudioInput *input, GstElement *element, const GstCaps *caps,
                             CxavSignalLayout layout)
{
  const CxavSignalLayoutInfo *wanted = cxav_signal_layout_info (layout);
  GstAudioInfo info;

  *input = (GstCxAudioInput){ 0 };
  if (!parse_caps (caps, &info))
    return TRUE;
  if (format_of (&info) && info.channels == wanted->n_channels &&
      (info.channels == 1 || info.layout == GST_AUDIO_LAYOUT_INTERLEAVED)) {
    *input = (GstCxAudioInput){ info.rate, info.bpf };
    return TRUE;
  }
  if (info.channels != wanted->n_channels)
    GST_CX_STREAMING_ERROR (
        element, STREAM, FORMAT,
        "The file has %d channels, and the layout %s has %d. If it is a capture, "
        "set layout, or take one channel out of it.",
        info.channels, wanted->name, wanted->n_channels);
  else
    GST_CX_STREAMING_ERROR (element, STREAM, FORMAT,
                            "The samples are %s. Put audioconvert dithering=none ! "
                            "audio/x-raw,format=S16LE,layout=interleaved before cxsignalparse.",
                            GST_AUDIO_INFO_NAME (&info));
  return FALSE;
}

gint64
gst_cx_audio_input_to_bytes (GstCxAudioInput input, gint64 time)
{
  return time < 0 ? -1
                  : (gint64) MIN (gst_util_uint64_scale_int_round (time, input.rate, GST_SECOND),
                                  (guint64) G_MAXINT64 / input.frame_size) *
                        input.frame_size;
}

gint64
gst_cx_audio_input_to_time (GstCxAudioInput input, gint64 bytes)
{
  return bytes < 0 ? -1
                   : (gint64) MIN (gst_util_uint64_scale_int_ceil (bytes / input.frame_size,
                                                                   GST_SECOND, input.rate),
                                   G_MAXINT64);
}

GstBuffer *
gst_cx_audio_input_fill_gap (GstCxAudioInput input, GstElement *element, guint64 next,
                             GstBuffer *buffer)
{
  const gint64 size =
      gst_cx_audio_input_to_bytes (input, (gint64) GST_BUFFER_PTS (buffer)) - (gint64) next;

  if (size < (gint64) LEAST_GAP * input.frame_size || size > MOST_GAP)
    return NULL;
  GST_ELEMENT_WARNING (element, STREAM, DECODE,
                       ("The file is damaged: %" G_GINT64_FORMAT
                        " samples are missing after sample %" G_GUINT64_FORMAT
                        ". Blank ones take their place.",
                        size / input.frame_size, next / input.frame_size),
                       (NULL));
  return gst_buffer_new_wrapped (g_malloc0 (size), size);
}
