#include "reader/capture-source.h"

#include "common/tool.h"
#include "formats/probe/name-hint.h"

#include <string.h>

#define ELEMENT_NAME "cxtoolcapturesrc"
#define PIPE_BLOCK 65536 /* samples */

struct _CaptureSource {
  GstBaseSrc parent;
  SoundReader *reader;
  GstAudioInfo info;
  gboolean is_unlocked; /* atomic */
};

G_DEFINE_TYPE (CaptureSource, capture_source, GST_TYPE_BASE_SRC)

const char *
capture_source_register (void)
{
  gst_element_register (NULL, ELEMENT_NAME, GST_RANK_NONE, capture_source_get_type ());
  return ELEMENT_NAME;
}

void
capture_source_set_reader (CaptureSource *self, SoundReader *reader, const char *name)
{
  const SoundInfo *info = &reader->info;
  int rate = info->capture_rate;

  if (rate == 0 && cxav_rate_from_header (info->rate) == 0)
    rate = cxav_sampling_from_name (name).rate;
  self->reader = reader;
  /* The parser takes samples of more than 16 bits only as floats. */
  gst_audio_info_set_format (
      &self->info,
      gst_audio_format_get_info (info->format)->width > 16 ? GST_AUDIO_FORMAT_F32LE : info->format,
      rate > 0 ? rate : info->rate, info->n_channels, NULL);
  gst_base_src_set_blocksize (GST_BASE_SRC (self), PIPE_BLOCK * self->info.bpf);
}

gboolean
capture_source_check_end (CaptureSource *self, GError **error)
{
  return sound_reader_check_end (self->reader, error);
}

static GstCaps *
get_caps (GstBaseSrc *source, GstCaps *filter)
{
  CaptureSource *self = CAPTURE_SOURCE (source);

  return self->reader ? gst_audio_info_to_caps (&self->info)
                      : gst_pad_get_pad_template_caps (source->srcpad);
}

/* GstBaseSrc sends no caps in pull mode, so they are set here. */
static gboolean
start (GstBaseSrc *source)
{
  g_autoptr (GstCaps) caps = get_caps (source, NULL);

  gst_base_src_set_caps (source, caps);
  return TRUE;
}

static gboolean
is_seekable (GstBaseSrc *source)
{
  return CAPTURE_SOURCE (source)->reader->info.length >= 0;
}

static gboolean
get_size (GstBaseSrc *source, guint64 *size)
{
  CaptureSource *self = CAPTURE_SOURCE (source);

  *size = is_seekable (source) ? self->reader->info.length * self->info.bpf : -1;
  return is_seekable (source);
}

static gboolean
query (GstBaseSrc *source, GstQuery *query)
{
  GstFormat from, to;
  gint64 value, result;

  if (GST_QUERY_TYPE (query) != GST_QUERY_CONVERT)
    return GST_BASE_SRC_CLASS (capture_source_parent_class)->query (source, query);
  gst_query_parse_convert (query, &from, &value, &to, NULL);
  if (!gst_audio_info_convert (&CAPTURE_SOURCE (source)->info, from, value, to, &result))
    return FALSE;
  gst_query_set_convert (query, from, value, to, result);
  return TRUE;
}

/* Returns the number of bytes read, or -1. For packed formats, the parser may ask for a range that
 * starts or ends inside a sample. */
static gssize
read_bytes (CaptureSource *self, guint64 offset, gsize size, guint8 *bytes, GError **error)
{
  const gssize frame_size = self->info.bpf, skipped = (gssize) (offset % frame_size);
  const gsize count = (skipped + size + frame_size - 1) / frame_size;
  g_autofree guint8 *whole = count * frame_size > size ? g_malloc (count * frame_size) : NULL;
  gssize done =
      sound_reader_read (self->reader, (gint64) (offset / frame_size), count,
                         GST_AUDIO_INFO_FORMAT (&self->info), whole ? whole : bytes, error);

  if (done <= 0)
    return done;
  done = MIN (done * frame_size - skipped, (gssize) size);
  if (whole)
    memcpy (bytes, whole + skipped, done);
  return done;
}

static GstFlowReturn
fill (GstBaseSrc *source, guint64 offset, guint size, GstBuffer *buffer)
{
  CaptureSource *self = CAPTURE_SOURCE (source);
  g_autoptr (GError) error = NULL;
  g_autofree char *damage = NULL;
  GstMapInfo map;
  gssize done;

  if (!gst_buffer_map (buffer, &map, GST_MAP_WRITE))
    return GST_FLOW_ERROR;
  done = read_bytes (self, offset, size, map.data, &error);
  gst_buffer_unmap (buffer, &map);
  if ((damage = sound_reader_take_damage (self->reader)))
    gst_element_message_full (GST_ELEMENT (self), GST_MESSAGE_WARNING, GST_STREAM_ERROR,
                              GST_STREAM_ERROR_DECODE, g_utf8_make_valid (damage, -1), NULL,
                              __FILE__, GST_FUNCTION, __LINE__);
  if (done < 0 && (tool_is_interrupted () || g_atomic_int_get (&self->is_unlocked)))
    return GST_FLOW_FLUSHING;
  if (done < 0) {
    gst_element_post_message (GST_ELEMENT (self),
                              gst_message_new_error (GST_OBJECT (self), error, NULL));
    return GST_FLOW_ERROR;
  }
  gst_buffer_set_size (buffer, done);
  GST_BUFFER_OFFSET (buffer) = offset;
  GST_BUFFER_OFFSET_END (buffer) = offset + done;
  return done > 0 ? GST_FLOW_OK : GST_FLOW_EOS;
}

static gboolean
set_unlocked (CaptureSource *self, gboolean is_unlocked)
{
  g_atomic_int_set (&self->is_unlocked, is_unlocked);
  byte_reader_set_cancelled (&self->reader->bytes, is_unlocked);
  return TRUE;
}

static gboolean
unlock (GstBaseSrc *source)
{
  return set_unlocked (CAPTURE_SOURCE (source), TRUE);
}

static gboolean
unlock_stop (GstBaseSrc *source)
{
  return set_unlocked (CAPTURE_SOURCE (source), FALSE);
}

static void
finalize (GObject *object)
{
  g_clear_pointer (&CAPTURE_SOURCE (object)->reader, sound_reader_free);
  G_OBJECT_CLASS (capture_source_parent_class)->finalize (object);
}

/* The file may still be growing, so the reader decides when it has ended. */
static void
capture_source_init (CaptureSource *self)
{
  gst_base_src_set_automatic_eos (GST_BASE_SRC (self), FALSE);
}

static void
capture_source_class_init (CaptureSourceClass *klass)
{
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS ("audio/x-raw"));
  GstBaseSrcClass *source_class = GST_BASE_SRC_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = finalize;
  source_class->get_caps = get_caps;
  source_class->start = start;
  source_class->is_seekable = is_seekable;
  source_class->get_size = get_size;
  source_class->query = query;
  source_class->fill = fill;
  source_class->unlock = unlock;
  source_class->unlock_stop = unlock_stop;
  gst_element_class_add_static_pad_template (GST_ELEMENT_CLASS (klass), &template);
  gst_element_class_set_static_metadata (GST_ELEMENT_CLASS (klass), "Capture source", "Source/File",
                                         "Reads a capture in FLAC or WAV", "The gst-cx developers");
}
