/* Reads FLAC, plain or in Ogg. The header's sample count has 36 bits, which a capture overflows in
 * half an hour. So the length and seeks use the sample numbers in the frames. */
#include "reader/sound-reader-format.h"

#include "common/tool.h"
#include "formats/probe/name-hint.h"

#include <FLAC/stream_decoder.h>
#include <string.h>

#define COUNT_RANGE (G_GINT64_CONSTANT (1) << 36)
#define OGG_HEAD_SIZE 33 /* a page with one packet, up to the end of the codec's name */
#define OGG_NAME "\177FLAC"
#define FIRST_TAIL 65536 /* bytes at the end that are searched first for the last frame */
#define NEAR_FRAMES 4    /* a seek may land this many frames before its target */

typedef struct {
  FLAC__StreamDecoder *decoder;
  FLAC__StreamMetadata_StreamInfo header;
  CxavCaptureTags tags;
  gboolean has_met_damage, has_changed;

  gint64 origin;    /* the number of the first sample; not 0 in a piece cut from another file */
  SoundBlock frame; /* the latest */
  gboolean is_unread;
  int n_written; /* frames output by one call of the decoder */
  GByteArray *samples;
  gboolean ends_within_frame;
} Flac;

static FLAC__StreamDecoderReadStatus
read_bytes (const FLAC__StreamDecoder *decoder, FLAC__byte bytes[], size_t *size, void *data)
{
  SoundReader *reader = data;

  *size = byte_reader_read (&reader->bytes, bytes, *size);
  return *size > 0 ? FLAC__STREAM_DECODER_READ_STATUS_CONTINUE
                   : FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM;
}

/* With a seek callback, libFLAC can go back for intact frames that it read as part of a damaged
 * one. */
static FLAC__StreamDecoderSeekStatus
seek_bytes (const FLAC__StreamDecoder *decoder, FLAC__uint64 offset, void *data)
{
  SoundReader *reader = data;

  if (reader->bytes.size < 0)
    return FLAC__STREAM_DECODER_SEEK_STATUS_UNSUPPORTED;
  byte_reader_seek (&reader->bytes, (gint64) offset);
  return FLAC__STREAM_DECODER_SEEK_STATUS_OK;
}

static FLAC__StreamDecoderTellStatus
tell_offset (const FLAC__StreamDecoder *decoder, FLAC__uint64 *offset, void *data)
{
  *offset = ((SoundReader *) data)->bytes.offset;
  return FLAC__STREAM_DECODER_TELL_STATUS_OK;
}

/* libFLAC requires these two callbacks along with seek, but works without real answers. */
static FLAC__StreamDecoderLengthStatus
tell_size (const FLAC__StreamDecoder *decoder, FLAC__uint64 *size, void *data)
{
  return FLAC__STREAM_DECODER_LENGTH_STATUS_UNSUPPORTED;
}

static FLAC__bool
tell_end (const FLAC__StreamDecoder *decoder, void *data)
{
  return FALSE;
}

static void
take_metadata (const FLAC__StreamDecoder *decoder, const FLAC__StreamMetadata *metadata, void *data)
{
  Flac *flac = ((SoundReader *) data)->state;
  const FLAC__StreamMetadata_VorbisComment *comments = &metadata->data.vorbis_comment;

  if (metadata->type == FLAC__METADATA_TYPE_STREAMINFO) {
    flac->header = metadata->data.stream_info;
    return;
  }
  for (guint32 i = 0; i < comments->num_comments; i++) {
    if (comments->comments[i].entry)
      cxav_capture_tags_add (&flac->tags, (const char *) comments->comments[i].entry);
  }
}

static void
take_damage (const FLAC__StreamDecoder *decoder, FLAC__StreamDecoderErrorStatus status, void *data)
{
  Flac *flac = ((SoundReader *) data)->state;

  flac->has_met_damage = TRUE;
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
take_frame (const FLAC__StreamDecoder *decoder, const FLAC__Frame *frame,
            const FLAC__int32 *const channels[], void *data)
{
  const SoundInfo *info = &((SoundReader *) data)->info;
  Flac *flac = ((SoundReader *) data)->state;
  const FLAC__FrameHeader *header = &frame->header;

  flac->has_changed = header->channels != flac->header.channels ||
                      header->bits_per_sample != flac->header.bits_per_sample;
  if (flac->has_changed)
    return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
  g_byte_array_set_size (flac->samples,
                         header->blocksize * sound_frame_size (info->format, info->n_channels));
  /* A capture has one channel, for which the compiler then uses vectors. */
  if (info->n_channels == 1)
    store_channel (flac->samples->data, info->format, 1, 0, channels[0], header->blocksize,
                   header->bits_per_sample);
  for (int channel = 0; info->n_channels > 1 && channel < info->n_channels; channel++)
    store_channel (flac->samples->data, info->format, info->n_channels, channel, channels[channel],
                   header->blocksize, header->bits_per_sample);
  flac->frame = (SoundBlock){ (gint64) header->number.sample_number - flac->origin,
                              header->blocksize, flac->samples->data };
  flac->n_written++;
  return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
}

/* FALSE if no whole frame is left. */
static gboolean
decode_frame (SoundReader *reader)
{
  Flac *flac = reader->state;
  FLAC__uint64 start = 0; /* stays 0 in Ogg, where libFLAC silently drops truncated pages */

  if (FLAC__stream_decoder_get_state (flac->decoder) >= FLAC__STREAM_DECODER_END_OF_STREAM)
    return flac->is_unread = FALSE;
  FLAC__stream_decoder_get_decode_position (flac->decoder, &start);
  flac->is_unread = FALSE;
  while (!flac->is_unread &&
         FLAC__stream_decoder_get_state (flac->decoder) < FLAC__STREAM_DECODER_END_OF_STREAM) {
    flac->n_written = 0;
    if (!FLAC__stream_decoder_process_single (flac->decoder))
      break;
    /* After a loss, libFLAC outputs silent frames and then the next real one. Version 1.4.2 zeroes
     * that one too, so it counts as lost. */
    flac->is_unread = flac->n_written == 1;
  }
  /* After a frame that is shorter than the others, only a tag can follow. */
  if (!flac->is_unread)
    flac->ends_within_frame =
        (gint64) start < reader->bytes.offset && flac->frame.count >= flac->header.min_blocksize;
  return flac->is_unread;
}

static gboolean
decode_frame_after (SoundReader *reader, gint64 offset)
{
  Flac *flac = reader->state;

  byte_reader_seek (&reader->bytes, offset);
  FLAC__stream_decoder_flush (flac->decoder);
  return decode_frame (reader);
}

static gint64
measure_length (SoundReader *reader)
{
  Flac *flac = reader->state;
  gint64 tail = FIRST_TAIL;

  while (!decode_frame_after (reader, MAX (reader->bytes.size - tail, 0))) {
    if (tail >= reader->bytes.size)
      return 0;
    tail *= 2;
  }
  while (decode_frame (reader))
    continue;
  return MAX (flac->frame.first + flac->frame.count, 0);
}

/* Interpolation search. Every other step bisects, in case the bit rate is uneven. */
static void
flac_seek (SoundReader *reader, gint64 sample)
{
  Flac *flac = reader->state;
  const gint64 near = NEAR_FRAMES * (gint64) flac->header.max_blocksize;
  gint64 low = 0, high = reader->bytes.size, low_sample = 0, high_sample = reader->info.length;

  for (gboolean halves = FALSE; high - low > 1 && sample - low_sample > near; halves = !halves) {
    const double part = halves || high_sample <= sample
                            ? 0.5
                            : ((double) (sample - low_sample) - (double) near / 2) /
                                  (double) (high_sample - low_sample);
    const gint64 offset = CLAMP (low + (gint64) (part * (double) (high - low)), low + 1, high - 1);

    if (decode_frame_after (reader, offset) && flac->frame.first <= sample) {
      low = offset;
      low_sample = flac->frame.first;
    } else {
      high = offset;
      high_sample = flac->is_unread ? flac->frame.first : high_sample;
    }
  }
  decode_frame_after (reader, low);
}

static gboolean
flac_open (SoundReader *reader, GError **error)
{
  const guint8 *head;
  const gsize size = byte_reader_peek (&reader->bytes, &head, OGG_HEAD_SIZE);
  const gboolean is_ogg =
      size == OGG_HEAD_SIZE && memcmp (head, "OggS", 4) == 0 &&
      memcmp (head + size - strlen (OGG_NAME), OGG_NAME, strlen (OGG_NAME)) == 0;
  SoundInfo *info = &reader->info;
  Flac *flac;

  if (!is_ogg && (size < 4 || memcmp (head, "fLaC", 4) != 0))
    return FALSE;
  reader->state = flac = g_new0 (Flac, 1);
  flac->samples = g_byte_array_new ();
  flac->decoder = FLAC__stream_decoder_new ();
  FLAC__stream_decoder_set_metadata_respond (flac->decoder, FLAC__METADATA_TYPE_VORBIS_COMMENT);
  if ((is_ogg ? FLAC__stream_decoder_init_ogg_stream : FLAC__stream_decoder_init_stream) (
          flac->decoder, read_bytes, seek_bytes, tell_offset, tell_size, tell_end, take_frame,
          take_metadata, take_damage, reader) != FLAC__STREAM_DECODER_INIT_STATUS_OK ||
      !FLAC__stream_decoder_process_until_end_of_metadata (flac->decoder) ||
      flac->header.sample_rate == 0)
    return tool_fail (error, FAILED,
                      "The FLAC header of %s is damaged or cut short. Look for a whole copy of it.",
                      reader->name);
  info->rate = (int) flac->header.sample_rate;
  info->n_channels = (int) flac->header.channels;
  info->format = flac->header.bits_per_sample <= 8    ? GST_AUDIO_FORMAT_S8
                 : flac->header.bits_per_sample <= 16 ? GST_AUDIO_FORMAT_S16
                                                      : GST_AUDIO_FORMAT_S32;
  info->capture_rate = cxav_capture_tags_rate (&flac->tags);
  flac->has_met_damage = FALSE;
  if (decode_frame (reader) && !flac->has_met_damage) {
    flac->origin = flac->frame.first;
    flac->frame.first = 0;
  }
  if (reader->bytes.size >= 0) {
    info->length = measure_length (reader);
    flac_seek (reader, 0);
  }
  return TRUE;
}

static gboolean
flac_next (SoundReader *reader, SoundBlock *block, GError **error)
{
  Flac *flac = reader->state;

  if (flac->is_unread || decode_frame (reader))
    *block = flac->frame;
  flac->is_unread = FALSE;
  return !flac->has_changed ||
         tool_fail (error, FAILED,
                    "The channels or bits of %s change, as in files that were joined byte by byte. "
                    "Give them one by one.",
                    reader->name);
}

/* A recording that was killed states no length. A file with more samples than it states is intact,
 * unless it ends inside a frame: then its count has wrapped around. */
static gint64
flac_stated_length (SoundReader *reader, gint64 length)
{
  const Flac *flac = reader->state;
  const gint64 tagged = cxav_capture_tags_count (&flac->tags);
  gint64 stated = (gint64) flac->header.total_samples;

  /* Programs that trim a file copy its tags. */
  if (stated == 0 || tagged % COUNT_RANGE == stated)
    stated = tagged;
  stated -= flac->origin;
  while (stated > 0 && stated < length && flac->ends_within_frame)
    stated += COUNT_RANGE;
  return stated;
}

static void
flac_free (gpointer state)
{
  Flac *flac = state;

  FLAC__stream_decoder_delete (flac->decoder);
  g_byte_array_unref (flac->samples);
  g_free (flac);
}

const SoundFormat sound_format_flac = { flac_open, flac_next, flac_seek, flac_stated_length,
                                        flac_free };
