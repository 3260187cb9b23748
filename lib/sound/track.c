#include "sound/track.h"

#include <math.h>
#include <string.h>

static gint64
history_of (const CxavTrack *track)
{
  return (gint64) ceil (CXAV_TRACK_HISTORY * track->rate) + 16;
}

void
cxav_track_init (CxavTrack *track, double rate, int width, CxavSampleFormat format, gint64 start)
{
  *track = (CxavTrack){ .rate = rate, .width = width, .format = format };
  track->first = track->end = start - history_of (track);
  cxav_track_add_silence (track, history_of (track));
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

void
cxav_track_add_silence (CxavTrack *track, gint64 count)
{
  const gsize size = count * cxav_track_sample_size (track);
  guint8 *bytes = cxav_track_extend (track, count);

  memset (bytes, track->format == CXAV_SAMPLE_U8 ? 0x80 : 0, size);
  for (gsize i = 1; track->format == CXAV_SAMPLE_U16 && i < size; i += 2)
    bytes[i] = 0x80;
}
