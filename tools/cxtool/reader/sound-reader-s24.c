/* Reads a clockgen board's sound as its scripts store it: three channels of 24 bits, with no
 * header. */
#include "reader/sound-reader-format.h"

#define N_CHANNELS 3
#define FRAME_SIZE ((gint64) 3 * N_CHANNELS)
#define BLOCK_SIZE (4096 * FRAME_SIZE)
#define USUAL_RATE 46875

static gboolean
s24_open (SoundReader *reader, GError **error)
{
  reader->state = g_malloc (BLOCK_SIZE);
  reader->info =
      (SoundInfo){ USUAL_RATE, N_CHANNELS, GST_AUDIO_FORMAT_S24LE,
                   .length = reader->bytes.size < 0 ? -1 : reader->bytes.size / FRAME_SIZE };
  return TRUE;
}

static gboolean
s24_next (SoundReader *reader, SoundBlock *block, GError **error)
{
  block->first = reader->bytes.offset / FRAME_SIZE;
  block->count = (gint64) byte_reader_read (&reader->bytes, reader->state, BLOCK_SIZE) / FRAME_SIZE;
  block->samples = reader->state;
  return TRUE;
}

static void
s24_seek (SoundReader *reader, gint64 sample)
{
  byte_reader_seek (&reader->bytes, MIN (sample, reader->info.length) * FRAME_SIZE);
}

const SoundFormat sound_format_s24 = { s24_open, s24_next, s24_seek, NULL, g_free };
