#include "sound/track.h"

#include <math.h>
#include <string.h>

static gint64
history_of (const CxavTrack *track)
{
  return (gint64) ceil (CXAV_TRACK_HISTORY * track->rate) + 16;
}

static void
write_silence (guint8 *bytes, CxavSampleFormat format, gsize size)
{
  memset (bytes, format == CXAV_SAMPLE_U8 ? 0x80 : 0, size);
  for (gsize i = 1; format == CXAV_SAMPLE_U16 && i < size; i += 2)
    bytes[i] = 0x80;
}

void
cxav_track_init (CxavTrack *track, double rate, int width, CxavSampleFormat format, gint64 start)
{
  *track = (CxavTrack){ .rate = rate, .width = width, .format = format, .end = start };
  track->first = start - history_of (track);
  track->capacity = format ? history_of (track) + (gint64) ceil (CXAV_TRACK_MOST_WRITTEN * rate)
                           : 4 * history_of (track);
  track->data = g_malloc_n (track->capacity, cxav_track_sample_size (track));
  write_silence (track->data, format,
                 (format ? track->capacity : history_of (track)) * cxav_track_sample_size (track));
}

void
cxav_track_clear (CxavTrack *track)
{
  g_clear_pointer (&track->data, g_free);
}

gpointer
cxav_track_extend (CxavTrack *track, gint64 count)
{
  const gsize size = cxav_track_sample_size (track);
  const gint64 held = track->end - track->first, kept = MIN (held, history_of (track));

  if (held + count > track->capacity && kept < held) {
    memmove (track->data, track->data + (held - kept) * size, kept * size);
    track->first = track->end - kept;
  }
  if (track->end - track->first + count > track->capacity) {
    track->capacity = 4 * history_of (track) + count;
    track->data = g_realloc_n (track->data, track->capacity, size);
  }
  track->end += count;
  return track->data + (track->end - count - track->first) * size;
}

/* Of the piece from `start` on that does not wrap around the ring. */
static gint64
find_piece (const CxavTrack *track, gint64 start, gint64 count, guint8 **data)
{
  const gint64 index = (start % track->capacity + track->capacity) % track->capacity;

  *data = track->data + index * cxav_track_sample_size (track);
  return MIN (count, track->capacity - index);
}

void
cxav_track_write (CxavTrack *track, const guint8 *samples, gint64 count)
{
  for (const gint64 end = track->end + count; track->end < end;) {
    guint8 *data;
    const gint64 piece = find_piece (track, track->end, end - track->end, &data);
    const gsize size = piece * cxav_track_sample_size (track);

    if (samples) {
      memcpy (data, samples, size);
      samples += size;
    } else {
      write_silence (data, track->format, size);
    }
    track->end += piece;
  }
  track->first = track->end - history_of (track);
}

const guint8 *
cxav_track_read (const CxavTrack *track, gint64 start, gint64 count, guint8 *scratch)
{
  const gsize size = cxav_track_sample_size (track);
  guint8 *data;
  const gint64 piece = find_piece (track, start, count, &data);

  if (piece == count)
    return data;
  memcpy (scratch, data, piece * size);
  memcpy (scratch + piece * size, track->data, (count - piece) * size);
  return scratch;
}
