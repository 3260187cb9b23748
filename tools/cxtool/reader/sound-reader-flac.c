/* Reads FLAC, plain or in Ogg. The header's sample count has 36 bits, which a capture overflows in
 * half an hour. So the length and seeks use the sample numbers in the frames. */
#include "reader/sound-reader-format.h"

#include "common/tool.h"
#include "reader/flac-queue.h"

#define COUNT_RANGE (G_GINT64_CONSTANT (1) << 36)
#define FIRST_TAIL 65536 /* bytes at the end that are searched first for the last frame */
#define NEAR_FRAMES 4    /* a seek may land this many frames before its target */

typedef struct {
  FlacBytes *bytes;
  FlacDecoder *decoder; /* for seeks, damage and the end; the queue has the rest */
  FlacQueue *queue;
  gboolean is_queued;
  gint64 intact_since; /* the position of the last seek or fault */
  FlacHeader header;
  CxavCaptureTags tags;
  gboolean has_changed;

  gint64 origin;   /* the number of the first sample; not 0 in a piece cut from another file */
  FlacFrame frame; /* the latest from the decoder, and its samples */
  GByteArray *samples;
  gboolean is_unread;
  gint64 last_count; /* of the latest frame from either */
  gboolean ends_within_frame;
} Flac;

static gsize
read_bytes (gpointer bytes, gint64 *position, guint8 *target, gsize size)
{
  return flac_bytes_read (bytes, position, target, size);
}

/* FALSE if no whole frame is left. */
static gboolean
decode_frame (SoundReader *reader)
{
  Flac *flac = reader->state;
  FlacFrame frame;

  g_byte_array_set_size (flac->samples, 0);
  frame = flac_decoder_next (flac->decoder, flac->samples);
  flac->has_changed = frame.has_changed;
  flac->is_unread = frame.count > 0;
  if (flac->is_unread) {
    flac->frame = frame;
    flac->frame.first -= flac->origin;
    flac->last_count = frame.count;
  } else {
    /* After a frame that is shorter than the others, only a tag can follow. */
    flac->ends_within_frame =
        flac_bytes_break_off (flac->bytes, flac_decoder_position (flac->decoder)) &&
        flac->last_count >= flac->header.min_blocksize;
  }
  if (frame.follows_damage)
    flac->intact_since = flac_decoder_position (flac->decoder);
  return flac->is_unread;
}

static void
start_decoder (Flac *flac, gint64 position)
{
  flac->is_queued = FALSE;
  flac->intact_since = position;
  flac_decoder_start (flac->decoder, &flac->header, position);
}

static gboolean
decode_frame_after (SoundReader *reader, gint64 offset)
{
  Flac *flac = reader->state;

  flac_queue_stop (flac->queue);
  flac_bytes_restart (flac->bytes, offset);
  start_decoder (flac, 0);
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
  FlacBytes *bytes = flac_bytes_new (&reader->bytes, flac_queue_history ());
  SoundInfo *info = &reader->info;
  Flac *flac;

  if (!bytes)
    return FALSE;
  reader->state = flac = g_new0 (Flac, 1);
  flac->bytes = bytes;
  flac->samples = g_byte_array_new ();
  flac->decoder = flac_decoder_new (read_bytes, bytes);
  flac->queue = flac_queue_new (bytes, &flac->header);
  if (!flac_decoder_read_header (flac->decoder, &flac->header, &flac->tags))
    return tool_fail (error, FAILED,
                      "The FLAC header of %s is damaged or cut short. Look for a whole copy of it.",
                      reader->name);
  info->rate = (int) flac->header.sample_rate;
  info->n_channels = (int) flac->header.channels;
  info->format = flac_header_format (&flac->header);
  info->capture_rate = cxav_capture_tags_rate (&flac->tags);
  if (decode_frame (reader) && !flac->frame.follows_damage) {
    flac->origin = flac->frame.first;
    flac->frame.first = 0;
  }
  if (reader->bytes.size >= 0) {
    info->length = measure_length (reader);
    flac_seek (reader, 0);
  }
  return TRUE;
}

/* FALSE if the next frame is for the decoder. */
static gboolean
take_queued (Flac *flac, SoundBlock *block)
{
  flac->is_queued = flac->is_queued || flac_queue_start (flac->queue, flac->intact_since,
                                                         flac_decoder_position (flac->decoder));
  if (!flac->is_queued)
    return FALSE;
  if (flac_queue_next (flac->queue, block, &flac->last_count))
    block->first -= flac->origin;
  else
    start_decoder (flac, flac_queue_stop (flac->queue));
  return flac->is_queued;
}

static gboolean
flac_next (SoundReader *reader, SoundBlock *block, GError **error)
{
  Flac *flac = reader->state;

  if (!flac->is_unread && take_queued (flac, block))
    return TRUE;
  if (flac->is_unread || decode_frame (reader))
    *block = (SoundBlock){ flac->frame.first, flac->frame.count, flac->samples->data };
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

  flac_queue_free (flac->queue);
  flac_decoder_free (flac->decoder);
  flac_bytes_free (flac->bytes);
  g_byte_array_unref (flac->samples);
  g_free (flac);
}

const SoundFormat sound_format_flac = { flac_open, flac_next, flac_seek, flac_stated_length,
                                        flac_free };
