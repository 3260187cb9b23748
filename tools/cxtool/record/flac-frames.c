/* The layout is that of RFC 9639. */
#include "record/flac-frames.h"

#include <FLAC/stream_encoder.h>
#include <libavutil/crc.h>
#include <string.h>

/* libFLAC exports this, but declares it only in a private header. */
FLAC__bool FLAC__stream_encoder_set_do_md5 (FLAC__StreamEncoder *encoder, FLAC__bool value);

#define VENDOR "cxtool " CXAV_VERSION
#define TAG_ROOM 4096 /* bytes */
#define LAST_BLOCK 0x80
#define COUNT_BITS 36

#define SYNC 0xFFF8 /* of a stream whose block size is fixed */
#define SIZE_FOLLOWS 0x70
#define HERTZ_FOLLOW 0x0D
#define TENS_FOLLOW 0x0E
#define NUMBER_AT 4 /* in a frame */
#define CRC_SIZE 2
#define VERBATIM 0x02

/* RF is a narrow band, which a long predictor follows well. libFLAC has vector code up to this
 * order. Its own choice of precision for 8 bits would cost a fifth in size. */
#define ORDER 12
#define PRECISION 12
#define MAX_PARTITION_ORDER 3

typedef struct {
  const FlacFormat *format;
  GByteArray *frames;
  guint32 number; /* of the next */
} Run;

static void
put_number (GByteArray *bytes, guint64 value, int size)
{
  const guint64 big = GUINT64_TO_BE (value);

  g_byte_array_append (bytes, (const guint8 *) &big + sizeof big - size, size);
}

static void
put_zeros (GByteArray *bytes, gsize size)
{
  g_byte_array_set_size (bytes, bytes->len + size);
  memset (bytes->data + bytes->len - size, 0, size);
}

/* Only Vorbis comments have little-endian lengths. */
static void
put_text (GByteArray *bytes, const char *text)
{
  put_number (bytes, GUINT32_SWAP_LE_BE ((guint32) strlen (text)), 4);
  g_byte_array_append (bytes, (const guint8 *) text, strlen (text));
}

static void
put_comments (GByteArray *header, char *const *tags)
{
  g_autoptr (GByteArray) block = g_byte_array_new ();

  put_text (block, VENDOR);
  put_number (block, GUINT32_SWAP_LE_BE (g_strv_length ((char **) tags)), 4);
  for (; *tags; tags++)
    put_text (block, *tags);
  put_number (header, FLAC__METADATA_TYPE_VORBIS_COMMENT, 1);
  put_number (header, block->len, 3);
  g_byte_array_append (header, block->data, block->len);
}

GByteArray *
flac_make_header (const FlacFormat *format, char *const *tags, guint64 n_samples, const guint8 *md5,
                  gsize size)
{
  const guint64 shape = format->rate << 8 | (format->n_channels - 1) << 5 | (8 * format->width - 1);
  GByteArray *header = g_byte_array_new ();
  gsize room;

  g_byte_array_append (header, FLAC__STREAM_SYNC_STRING, FLAC__STREAM_SYNC_LENGTH);
  put_number (header, FLAC__METADATA_TYPE_STREAMINFO, 1);
  put_number (header, FLAC__STREAM_METADATA_STREAMINFO_LENGTH, 3);
  put_number (header, format->block_size, 2);
  put_number (header, format->block_size, 2);
  put_zeros (header, 6); /* the frames' least and most bytes are not stated */
  put_number (header, shape << COUNT_BITS | (n_samples >> COUNT_BITS ? 0 : n_samples), 8);
  g_byte_array_append (header, md5 ? md5 : (const guint8[FLAC_MD5_SIZE]){ 0 }, FLAC_MD5_SIZE);
  put_comments (header, tags);
  room = size > 0 ? size - header->len - FLAC__STREAM_METADATA_HEADER_LENGTH : TAG_ROOM;
  put_number (header, LAST_BLOCK | FLAC__METADATA_TYPE_PADDING, 1);
  put_number (header, room, 3);
  put_zeros (header, room);
  return header;
}

/* Returns where the frame starts. */
static guint
begin_frame (Run *run, gsize count, guint8 channels_and_bits)
{
  const int rate = run->format->rate;
  const int rate_code = rate <= G_MAXUINT16 ? HERTZ_FOLLOW : rate % 10 == 0 ? TENS_FOLLOW : 0;
  GByteArray *frames = run->frames;
  const guint start = frames->len;
  char number[6]; /* coded as UTF-8 is, up to 31 bits */

  put_number (frames, SYNC, 2);
  put_number (frames, SIZE_FOLLOWS | rate_code, 1);
  put_number (frames, channels_and_bits, 1);
  g_byte_array_append (frames, (guint8 *) number, g_unichar_to_utf8 (run->number++, number));
  put_number (frames, count - 1, 2);
  if (rate_code != 0)
    put_number (frames, rate_code == TENS_FOLLOW ? rate / 10 : rate, 2);
  put_number (
      frames,
      av_crc (av_crc_get_table (AV_CRC_8_ATM), 0, frames->data + start, frames->len - start), 1);
  return start;
}

/* av_crc() gives this one with its bytes swapped. */
static void
end_frame (GByteArray *frames, guint start)
{
  const guint16 crc = (guint16) av_crc (av_crc_get_table (AV_CRC_16_ANSI), 0, frames->data + start,
                                        frames->len - start);

  put_number (frames, GUINT16_SWAP_LE_BE (crc), CRC_SIZE);
}

static gsize
header_size_of (const guint8 *frame)
{
  static const guint8 size_bytes[16] = { [6] = 1, [7] = 2 };
  static const guint8 rate_bytes[16] = { [12] = 1, [HERTZ_FOLLOW] = 2, [TENS_FOLLOW] = 2 };

  return NUMBER_AT + g_utf8_skip[frame[NUMBER_AT]] + size_bytes[frame[2] >> 4] +
         rate_bytes[frame[2] & 15] + 1;
}

/* libFLAC counts its frames from 0, so each gets a new header. */
static FLAC__StreamEncoderWriteStatus
take_frame (const FLAC__StreamEncoder *encoder, const FLAC__byte frame[], size_t size,
            uint32_t count, uint32_t own_number, void *data)
{
  Run *run = data;

  if (count > 0) {
    const guint start = begin_frame (run, count, frame[3]);
    const gsize skipped = header_size_of (frame);

    g_byte_array_append (run->frames, frame + skipped, size - skipped - CRC_SIZE);
    end_frame (run->frames, start);
  }
  return FLAC__STREAM_ENCODER_WRITE_STATUS_OK;
}

static void
widen (gint32 *restrict values, const guint8 *restrict bytes, int width, gsize count)
{
  for (gsize i = 0; width == 1 && i < count; i++)
    values[i] = (bytes[i] ^ 0x80) - 0x80;
  for (gsize i = 0; width == 2 && i < count; i++)
    values[i] = (gint16) (bytes[2 * i] | bytes[2 * i + 1] << 8);
  for (gsize i = 0; width == 3 && i < count; i++)
    values[i] = (gint16) (bytes[3 * i + 1] | bytes[3 * i + 2] << 8) * 256 + bytes[3 * i];
}

static gboolean
start_encoder (FLAC__StreamEncoder *encoder, Run *run)
{
  const FlacFormat *format = run->format;

  FLAC__stream_encoder_set_streamable_subset (encoder, FALSE);
  FLAC__stream_encoder_set_do_md5 (encoder, FALSE);
  FLAC__stream_encoder_set_channels (encoder, format->n_channels);
  FLAC__stream_encoder_set_bits_per_sample (encoder, 8 * format->width);
  FLAC__stream_encoder_set_sample_rate (encoder, format->rate);
  FLAC__stream_encoder_set_blocksize (encoder, format->block_size);
  FLAC__stream_encoder_set_max_lpc_order (encoder, ORDER);
  FLAC__stream_encoder_set_qlp_coeff_precision (encoder, PRECISION);
  FLAC__stream_encoder_set_max_residual_partition_order (encoder, MAX_PARTITION_ORDER);
  return FLAC__stream_encoder_init_stream (encoder, take_frame, NULL, NULL, NULL, run) ==
         FLAC__STREAM_ENCODER_INIT_STATUS_OK;
}

GByteArray *
flac_compress_frames (const FlacFormat *format, guint32 number, const guint8 *samples, gsize count)
{
  const gsize unit = flac_format_unit (format);
  g_autoptr (GByteArray) frames = g_byte_array_sized_new (count * unit);
  g_autofree gint32 *values = g_new (gint32, (gsize) format->block_size * format->n_channels);
  Run run = { format, frames, number };
  FLAC__StreamEncoder *encoder = FLAC__stream_encoder_new ();
  gboolean done = encoder && start_encoder (encoder, &run);

  for (gsize at = 0; done && at < count; at += format->block_size) {
    const gsize length = MIN (count - at, (gsize) format->block_size);

    widen (values, samples + at * unit, format->width, length * format->n_channels);
    done = format->n_channels == 1
               ? FLAC__stream_encoder_process (encoder, (const gint32 *[]){ values }, length)
               : FLAC__stream_encoder_process_interleaved (encoder, values, length);
  }
  done = done && FLAC__stream_encoder_finish (encoder);
  g_clear_pointer (&encoder, FLAC__stream_encoder_delete);
  return done ? g_steal_pointer (&frames) : NULL;
}

static void
store_channel (GByteArray *frames, const FlacFormat *format, const guint8 *samples, gsize count)
{
  const gsize width = format->width, unit = flac_format_unit (format);
  guint8 *stored;

  put_number (frames, VERBATIM, 1);
  if (unit == 1) {
    g_byte_array_append (frames, samples, count);
    return;
  }
  g_byte_array_set_size (frames, frames->len + count * width);
  stored = frames->data + frames->len - count * width;
  for (gsize byte = 0; byte < width; byte++) {
    for (gsize i = 0; i < count; i++)
      stored[i * width + byte] = samples[i * unit + width - 1 - byte];
  }
}

GByteArray *
flac_store_frames (const FlacFormat *format, guint32 number, const guint8 *samples, gsize count)
{
  static const guint8 bit_codes[] = { [1] = 1, [2] = 4, [3] = 6 };
  const gsize unit = flac_format_unit (format);
  Run run = { format, g_byte_array_sized_new (count * unit), number };

  for (gsize at = 0; at < count; at += format->block_size) {
    const gsize length = MIN (count - at, (gsize) format->block_size);
    const guint start =
        begin_frame (&run, length, (format->n_channels - 1) << 4 | bit_codes[format->width] << 1);

    for (gsize channel = 0; channel < (gsize) format->n_channels; channel++)
      store_channel (run.frames, format, samples + at * unit + channel * format->width, length);
    end_frame (run.frames, start);
  }
  return run.frames;
}
