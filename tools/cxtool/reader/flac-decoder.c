#include "reader/flac-decoder.h"

#include <FLAC/stream_decoder.h>
#include <libavutil/intreadwrite.h>
#include <string.h>

#define LEAD_SIZE (8 + FLAC__STREAM_METADATA_STREAMINFO_LENGTH)

struct FlacDecoder {
  FLAC__StreamDecoder *flac;
  FlacReadFunc read;
  gpointer data;
  FlacHeader header;
  CxavCaptureTags tags;
  gboolean needs_lead;
  gint64 fed, position; /* the end of what libFLAC has been given, and of what it has decoded */

  /* Within a call of flac_decoder_next(). */
  GByteArray *samples;
  guint n_kept; /* the bytes that it had before */
  FlacFrame frame;
  int n_written;
};

GstAudioFormat
flac_header_format (const FlacHeader *header)
{
  return header->bits_per_sample <= 8    ? GST_AUDIO_FORMAT_S8
         : header->bits_per_sample <= 16 ? GST_AUDIO_FORMAT_S16
                                         : GST_AUDIO_FORMAT_S32;
}

/* The shortest metadata (RFC 9639, 8.2). Frames may leave their rate, bits and numbering to it. */
static void
write_lead (const FlacHeader *header, guint8 lead[LEAD_SIZE])
{
  static const guint8 start[LEAD_SIZE] = {
    'f', 'L', 'a', 'C', 0x80, 0, 0, FLAC__STREAM_METADATA_STREAMINFO_LENGTH
  };

  memcpy (lead, start, LEAD_SIZE);
  AV_WB32 (lead + 8, header->min_blocksize << 16 | header->max_blocksize);
  AV_WB32 (lead + 18, header->sample_rate << 12 | (header->channels - 1) << 9 |
                          (header->bits_per_sample - 1) << 4);
}

static FLAC__StreamDecoderReadStatus
read_bytes (const FLAC__StreamDecoder *flac, FLAC__byte bytes[], size_t *size, void *data)
{
  FlacDecoder *decoder = data;

  if (decoder->needs_lead) {
    g_assert (*size >= LEAD_SIZE);
    write_lead (&decoder->header, bytes);
    *size = LEAD_SIZE;
    decoder->needs_lead = FALSE;
  } else {
    *size = decoder->read (decoder->data, &decoder->fed, bytes, *size);
  }
  return *size > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                   : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

/* With a seek callback, libFLAC can go back for intact frames that it read as part of a damaged
 * one. */
static FLAC__StreamDecoderSeekStatus
seek_bytes (const FLAC__StreamDecoder *flac, FLAC__uint64 offset, void *data)
{
  ((FlacDecoder *) data)->fed = (gint64) offset;
  return FLAC__STREAM_DECODER_SEEK_STATUS_OK;
}

static FLAC__StreamDecoderTellStatus
tell_offset (const FLAC__StreamDecoder *flac, FLAC__uint64 *offset, void *data)
{
  *offset = ((FlacDecoder *) data)->fed;
  return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

/* libFLAC requires these two callbacks along with seek, but works without real answers. */
static FLAC__StreamDecoderLengthStatus
tell_size (const FLAC__StreamDecoder *flac, FLAC__uint64 *size, void *data)
{
  return FLAC__STREAM_DECODER_LENGTH_STATUS_UNSUPPORTED;
}

static FLAC__bool
tell_end (const FLAC__StreamDecoder *flac, void *data)
{
  return FALSE;
}

static void
take_metadata (const FLAC__StreamDecoder *flac, const FLAC__StreamMetadata *metadata, void *data)
{
  FlacDecoder *decoder = data;
  const FLAC__StreamMetadata_VorbisComment *comments = &metadata->data.vorbis_comment;

  if (metadata->type == FLAC__METADATA_TYPE_STREAMINFO) {
    decoder->header = metadata->data.stream_info;
    return;
  }
  for (guint32 i = 0; i < comments->num_comments; i++) {
    if (comments->comments[i].entry)
      cxav_capture_tags_add (&decoder->tags, (const char *) comments->comments[i].entry);
  }
}

static void
take_damage (const FLAC__StreamDecoder *flac, FLAC__StreamDecoderErrorStatus status, void *data)
{
  ((FlacDecoder *) data)->frame.follows_damage = TRUE;
}

/* Moves each sample's bits to the top of its type. */
#define STORE(type)                                                                                \
  for (gsize i = 0; i < count; i++)                                                                \
  ((type *) samples)[i * stride + channel] =                                                       \
      (type) ((guint32) values[i] << (8 * sizeof (type) - bits))

static inline void
store_channel (void *restrict samples, GstAudioFormat format, gsize stride, gsize channel,
               const FLAC__int32 *restrict values, gsize count, guint bits)
{
  if (format == GST_AUDIO_FORMAT_S8)
    STORE (guint8);
  else if (format == GST_AUDIO_FORMAT_S16)
    STORE (guint16);
  else
    STORE (guint32);
}

static FLAC__StreamDecoderWriteStatus
take_frame (const FLAC__StreamDecoder *flac, const FLAC__Frame *frame,
            const FLAC__int32 *const channels[], void *data)
{
  FlacDecoder *decoder = data;
  const FLAC__FrameHeader *header = &frame->header;
  const GstAudioFormat format = flac_header_format (&decoder->header);
  const guint n_channels = header->channels, bits = header->bits_per_sample;
  guint8 *samples;

  decoder->frame.has_changed =
      n_channels != decoder->header.channels || bits != decoder->header.bits_per_sample;
  if (decoder->frame.has_changed || ++decoder->n_written > 1)
    return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
  g_byte_array_set_size (decoder->samples,
                         decoder->n_kept +
                             header->blocksize * sound_frame_size (format, (int) n_channels));
  samples = decoder->samples->data + decoder->n_kept;
  /* A capture has one channel, for which the compiler then uses vectors. */
  if (n_channels == 1)
    store_channel (samples, format, 1, 0, channels[0], header->blocksize, bits);
  for (guint channel = 0; n_channels > 1 && channel < n_channels; channel++)
    store_channel (samples, format, n_channels, channel, channels[channel], header->blocksize,
                   bits);
  decoder->frame.first = (gint64) header->number.sample_number;
  decoder->frame.count = header->blocksize;
  return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

FlacDecoder *
flac_decoder_new (FlacReadFunc read, gpointer data)
{
  FlacDecoder *decoder = g_new0 (FlacDecoder, 1);

  decoder->read = read;
  decoder->data = data;
  decoder->flac = FLAC__stream_decoder_new ();
  if (!decoder->flac ||
      !FLAC__stream_decoder_set_metadata_respond (decoder->flac,
                                                  FLAC__METADATA_TYPE_VORBIS_COMMENT) ||
      FLAC__stream_decoder_init_stream (decoder->flac, read_bytes, seek_bytes, tell_offset,
                                        tell_size, tell_end, take_frame, take_metadata, take_damage,
                                        decoder) != FLAC__STREAM_DECODER_INIT_STATUS_OK)
    g_error ("Out of memory");
  return decoder;
}

void
flac_decoder_free (FlacDecoder *decoder)
{
  FLAC__stream_decoder_delete (decoder->flac);
  g_free (decoder);
}

static void
note_position (FlacDecoder *decoder)
{
  FLAC__uint64 position;

  if (FLAC__stream_decoder_get_decode_position (decoder->flac, &position))
    decoder->position = (gint64) position;
}

gboolean
flac_decoder_read_header (FlacDecoder *decoder, FlacHeader *header, CxavCaptureTags *tags)
{
  const gboolean done = FLAC__stream_decoder_process_until_end_of_metadata (decoder->flac);

  note_position (decoder);
  *header = decoder->header;
  *tags = decoder->tags;
  return done && header->sample_rate > 0;
}

void
flac_decoder_start (FlacDecoder *decoder, const FlacHeader *header, gint64 position)
{
  FLAC__stream_decoder_reset (decoder->flac);
  decoder->header = *header;
  decoder->needs_lead = TRUE;
  decoder->fed = decoder->position = position;
  FLAC__stream_decoder_process_until_end_of_metadata (decoder->flac);
}

static void
decode (FlacDecoder *decoder)
{
  decoder->n_written = 0;
  while (decoder->n_written == 0 &&
         FLAC__stream_decoder_get_state (decoder->flac) < FLAC__STREAM_DECODER_END_OF_STREAM &&
         FLAC__stream_decoder_process_single (decoder->flac))
    continue;
}

FlacFrame
flac_decoder_next (FlacDecoder *decoder, GByteArray *samples)
{
  decoder->samples = samples;
  decoder->n_kept = samples->len;
  decoder->frame = (FlacFrame){ 0 };
  decode (decoder);
  /* After a loss, libFLAC outputs silent frames and then the next real one, which version 1.4.2
   * zeroes too. Started anew, it knows of no loss and gives just that frame. */
  if (decoder->n_written > 1) {
    flac_decoder_start (decoder, &decoder->header, decoder->position);
    decode (decoder);
  }
  if (decoder->n_written == 1 && !decoder->frame.has_changed) {
    note_position (decoder);
  } else {
    decoder->frame.count = 0;
    g_byte_array_set_size (samples, decoder->n_kept);
  }
  return decoder->frame;
}

gint64
flac_decoder_position (const FlacDecoder *decoder)
{
  return decoder->position;
}
