#include "vbi/schedule.h"

#include <string.h>

void
cxav_vbi_schedule_captions (CxavVbiSchedule *schedule, int field, const guint8 pair[2])
{
  const int count = schedule->captions[field].count;

  schedule->captions[field].used = TRUE;
  if (count > 0 && ((pair[0] | pair[1]) & 0x7F) == 0)
    return;
  if (count == CXAV_CAPTION_QUEUE) {
    schedule->lost_captions++;
    return;
  }
  memcpy (schedule->captions[field]
              .pairs[(schedule->captions[field].first + count) % CXAV_CAPTION_QUEUE],
          pair, 2);
  schedule->captions[field].count++;
}

gboolean
cxav_vbi_schedule_next_pair (CxavVbiSchedule *schedule, int field, guint8 pair[2])
{
  pair[0] = pair[1] = CXAV_CAPTION_IDLE;
  if (schedule->captions[field].count > 0) {
    memcpy (pair, schedule->captions[field].pairs[schedule->captions[field].first], 2);
    schedule->captions[field].first = (schedule->captions[field].first + 1) % CXAV_CAPTION_QUEUE;
    schedule->captions[field].count--;
  }
  return schedule->captions[field].used && schedule->choice.services & CXAV_VBI_BIT (CAPTIONS);
}

void
cxav_vbi_schedule_fill (CxavVbiSchedule *schedule, const CxavRaster *raster, int field,
                        CxavVbiData *data)
{
  CxavVbiData frame;
  guint8 pair[2];

  frame.n_packets = 0;
  if (cxav_vbi_schedule_next_pair (schedule, field, pair))
    cxav_vbi_add_captions (&frame, raster, &schedule->choice, field, pair);
  if (schedule->has_word)
    cxav_vbi_add_word (&frame, raster, &schedule->choice,
                       raster->lines == 625 ? CXAV_VBI_WSS : CXAV_VBI_CGMS, schedule->word);
  if (schedule->has_time_code)
    cxav_vbi_add_time_code (&frame, raster, &schedule->choice, &schedule->time_code);
  for (int i = 0; i < frame.n_packets && data->n_packets < CXAV_VBI_MOST_PACKETS; i++) {
    if (cxav_vbi_field_of (raster, frame.packets[i].line) == field)
      data->packets[data->n_packets++] = frame.packets[i];
  }
}
