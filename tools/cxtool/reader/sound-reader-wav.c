/* Reads uncompressed WAV, RF64 and Wave64. FFmpeg would either trust a wrong size in the header, or
 * read trailing tags as samples. */
#include "reader/sound-reader-format.h"

#include "common/tool.h"
#include "formats/wav.h"

#define SIZE_RANGE (G_GINT64_CONSTANT (1) << 32)
#define BLOCK_SIZE 65536

typedef struct {
  CxavWavHeader header;
  gint64 start; /* the offset of the samples in the file */
  gint64 limit; /* the next byte count at which the samples may end */
  gboolean is_final;
  guint8 block[BLOCK_SIZE];
} Wav;

static GstAudioFormat
format_of (const CxavWavHeader *header)
{
  static const GstAudioFormat integers[9] = { [1] = GST_AUDIO_FORMAT_U8,
                                              [2] = GST_AUDIO_FORMAT_S16LE,
                                              [3] = GST_AUDIO_FORMAT_S24LE,
                                              [4] = GST_AUDIO_FORMAT_S32LE },
                              floats[9] = {
                                [4] = GST_AUDIO_FORMAT_F32LE, [8] = GST_AUDIO_FORMAT_F64LE
                              };
  const int size = header->frame_size / header->n_channels;

  if (size > 8 || size * header->n_channels != header->frame_size)
    return GST_AUDIO_FORMAT_UNKNOWN;
  return header->code == CXAV_WAV_INTEGERS ? integers[size]
         : header->code == CXAV_WAV_FLOATS ? floats[size]
                                           : GST_AUDIO_FORMAT_UNKNOWN;
}

static gboolean
peek_header (ByteReader *bytes, CxavWavHeader *header)
{
  for (gsize wanted = BLOCK_SIZE; wanted <= CXAV_WAV_MAX_TAGS; wanted *= 2) {
    const guint8 *head;
    const gsize size = byte_reader_peek (bytes, &head, wanted);

    if (cxav_wav_read_header (head, size, header))
      return TRUE;
  }
  return FALSE;
}

/* Call this within a sample of the limit. If only tags follow, the limit is final. Otherwise the
 * header's size was wrong, and the limit moves on. */
static void
test_limit (SoundReader *reader)
{
  Wav *wav = reader->state;
  const gsize partial = wav->start + wav->limit - reader->bytes.offset;
  const guint8 *rest;
  const gsize size = byte_reader_peek (&reader->bytes, &rest, partial + CXAV_WAV_MAX_TAGS + 1);

  wav->is_final = size <= partial || cxav_wav_is_trailer (rest + partial, size - partial);
  if (!wav->is_final)
    wav->limit = wav->header.wraps ? wav->limit + SIZE_RANGE : CXAV_WAV_MAX_SIZE;
}

static void
measure_length (SoundReader *reader)
{
  Wav *wav = reader->state;
  const gint64 room = reader->bytes.size - wav->start;

  /* A wrapped size means that size plus a multiple of 4 GiB. Tags can follow only the largest that
   * fits. */
  if (wav->header.wraps && room > wav->limit)
    wav->limit += (room - wav->limit) / SIZE_RANGE * SIZE_RANGE;
  if (wav->limit < room) {
    byte_reader_seek (&reader->bytes, wav->start + wav->limit);
    test_limit (reader);
  }
  wav->limit = MIN (wav->limit, room);
  wav->is_final = TRUE;
  reader->info.length = wav->limit / wav->header.frame_size;
}

static gboolean
wav_open (SoundReader *reader, GError **error)
{
  const guint8 *head;
  const gsize size = byte_reader_peek (&reader->bytes, &head, CXAV_WAV_SIGNATURE_SIZE);
  Wav *wav;

  if (!cxav_wav_has_signature (head, size))
    return FALSE;
  reader->state = wav = g_new0 (Wav, 1);
  if (!peek_header (&reader->bytes, &wav->header))
    return tool_fail (error, FAILED,
                      "The WAV header of %s is damaged or cut short. Look for a whole copy of it.",
                      reader->name);
  reader->info.rate = wav->header.rate;
  reader->info.n_channels = wav->header.n_channels;
  reader->info.format = format_of (&wav->header);
  if (reader->info.format == GST_AUDIO_FORMAT_UNKNOWN)
    return FALSE;
  wav->start = reader->bytes.offset + wav->header.start;
  wav->limit = wav->header.size;
  if (reader->bytes.size >= 0)
    measure_length (reader);
  byte_reader_seek (&reader->bytes, wav->start);
  return TRUE;
}

static gboolean
wav_next (SoundReader *reader, SoundBlock *block, GError **error)
{
  Wav *wav = reader->state;
  const gint64 done = reader->bytes.offset - wav->start, frame_size = wav->header.frame_size;
  gint64 size;

  if (!wav->is_final && wav->limit - done < frame_size)
    test_limit (reader);
  size = MIN (wav->limit - done, BLOCK_SIZE) / frame_size * frame_size;
  size = (gint64) byte_reader_read (&reader->bytes, wav->block, size);
  *block = (SoundBlock){ done / frame_size, size / frame_size, wav->block };
  return TRUE;
}

static void
wav_seek (SoundReader *reader, gint64 sample)
{
  const Wav *wav = reader->state;

  byte_reader_seek (&reader->bytes,
                    wav->start + MIN (sample, reader->info.length) * wav->header.frame_size);
}

static gint64
wav_stated_length (SoundReader *reader, gint64 length)
{
  const CxavWavHeader *header = &((Wav *) reader->state)->header;

  return header->is_guess ? 0 : header->size / header->frame_size;
}

const SoundFormat sound_format_wav = { wav_open, wav_next, wav_seek, wav_stated_length, g_free };
