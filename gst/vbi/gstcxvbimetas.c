#include "vbi/gstcxvbimetas.h"

#include "gstcx.h"

#include <gst/video/video.h>

#define CDP_HEADER 7
#define CDP_TIME_CODE 0x71
#define CDP_CAPTIONS 0x72

/* CEA-708's triplets: types 0 and 1 are the two fields of CEA-608. */
static void
take_cc_data (CxavVbiSchedule *schedule, const guint8 *data, gsize size)
{
  for (; size >= 3; data += 3, size -= 3) {
    if ((data[0] & 6) == 4)
      cxav_vbi_schedule_captions (schedule, data[0] & 1, data + 1);
  }
}

static void
take_captions (CxavVbiSchedule *schedule, const GstVideoCaptionMeta *meta)
{
  const guint8 *data = meta->data;
  const gsize section =
      CDP_HEADER + (meta->size > CDP_HEADER && data[CDP_HEADER] == CDP_TIME_CODE ? 5 : 0);

  for (gsize i = 0; meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA608_RAW && i + 2 <= meta->size;
       i += 2)
    cxav_vbi_schedule_captions (schedule, 0, data + i);
  for (gsize i = 0;
       meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A && i + 3 <= meta->size; i += 3)
    cxav_vbi_schedule_captions (schedule, !(data[i] & 0x80), data + i + 1);
  if (meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_RAW)
    take_cc_data (schedule, data, meta->size);
  if (meta->caption_type == GST_VIDEO_CAPTION_TYPE_CEA708_CDP && meta->size >= section + 2 &&
      data[section] == CDP_CAPTIONS)
    take_cc_data (schedule, data + section + 2,
                  MIN (meta->size - section - 2, (gsize) 3 * (data[section + 1] & 31)));
}

static void
take_time_code (CxavVbiSchedule *schedule, const CxavRaster *raster, const GstVideoTimeCode *code)
{
  const guint fps = raster->lines == 525 ? 30 : 25,
              theirs = code->config.fps_d > 0
                           ? (code->config.fps_n + code->config.fps_d / 2) / code->config.fps_d
                           : 0;

  schedule->time_code =
      (CxavTimeCode){ (int) code->hours % 24, (int) code->minutes, (int) code->seconds,
                      (int) (theirs > 0 ? code->frames * fps / theirs : code->frames),
                      raster->lines == 525 &&
                          code->config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME };
}

void
gst_cx_vbi_schedule_frame (CxavVbiSchedule *schedule, GstElement *element, GstBuffer *frame,
                           const CxavRaster *raster, const GstCxSettings *settings, gboolean wide)
{
  const GstVideoTimeCodeMeta *time_code = gst_buffer_get_video_time_code_meta (frame);
  const GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta (frame);
  const int given = raster->lines == 625 ? settings->wss : settings->cgms;
  const guint64 lost = schedule->lost_captions;
  gpointer state = NULL;
  GstMeta *meta;

  while ((meta = gst_buffer_iterate_meta_filtered (frame, &state, GST_VIDEO_CAPTION_META_API_TYPE)))
    take_captions (schedule, (GstVideoCaptionMeta *) meta);
  if (lost == 0 && schedule->lost_captions > 0)
    GST_ELEMENT_WARNING (element, STREAM, ENCODE,
                         ("Captions come faster than the signal can carry them, and some are lost. "
                          "Pace them with ccconverter."),
                         (NULL));
  schedule->has_time_code = time_code != NULL;
  if (time_code)
    take_time_code (schedule, raster, &time_code->tc);
  schedule->has_word = given >= 0 || afd || wide;
  schedule->word =
      given >= 0 ? (guint32) given : cxav_word_from_afd (raster, afd ? (int) afd->afd : 0, wide);
}
