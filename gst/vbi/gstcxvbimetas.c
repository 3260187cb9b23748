#include "vbi/gstcxvbimetas.h"

#include "gstcx.h"

#include "common/gstcxtime.h"
#include "vbi/contents.h"
#include "vbi/gstcxvbiforms.h"
#include <gst/video/video.h>

#define TELETEXT_META "GstCxTeletextMeta"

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
  const guint fps = cxav_raster_whole_fps (raster),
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
                           const CxavRaster *raster, const CxavControlValues *settings,
                           gboolean wide)
{
  const GstVideoTimeCodeMeta *time_code = gst_buffer_get_video_time_code_meta (frame);
  const GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta (frame);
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
  cxav_vbi_schedule_shape (
      schedule, raster, settings,
      afd || wide ? (int) cxav_word_from_afd (raster, afd ? (int) afd->afd : 0, wide) : -1);
}

static void
attach_time_code (GstBuffer *frame, const CxavRaster *raster, CxavTimeCode time)
{
  GstVideoTimeCode code;
  int fps_n, fps_d;

  gst_cx_frame_rate (raster, &fps_n, &fps_d);
  gst_video_time_code_init (&code, fps_n, fps_d, NULL,
                            (time.drops_frames ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : 0) |
                                (GST_BUFFER_FLAG_IS_SET (frame, GST_VIDEO_BUFFER_FLAG_INTERLACED)
                                     ? GST_VIDEO_TIME_CODE_FLAGS_INTERLACED
                                     : 0),
                            time.hours, time.minutes, time.seconds, time.frames, 0);
  if (gst_video_time_code_is_valid (&code))
    gst_buffer_add_video_time_code_meta (frame, &code);
}

void
gst_cx_vbi_metas_register (void)
{
  static const char *tags[] = { NULL };

  gst_meta_register_custom (TELETEXT_META, tags, NULL, NULL, NULL);
}

static void
attach_teletext (GstBuffer *frame, const CxavRaster *raster, const CxavVbiData *data)
{
  g_autoptr (GstBuffer) packets = gst_cx_vbi_pack (GST_CX_FORM_T42, raster, data);

  if (gst_buffer_get_size (packets) > 0)
    gst_structure_set (
        gst_custom_meta_get_structure (gst_buffer_add_custom_meta (frame, TELETEXT_META)),
        "packets", GST_TYPE_BUFFER, packets, NULL);
}

void
gst_cx_vbi_attach_metas (GstBuffer *frame, const CxavRaster *raster, const CxavVbiData *data)
{
  g_autoptr (GstBuffer) captions =
      data->n_packets > 0 ? gst_cx_vbi_pack (GST_CX_FORM_S334, raster, data) : NULL;
  const CxavVbiPacket *vitc = cxav_vbi_data_find (data, CXAV_VBI_VITC),
                      *aspect = cxav_vbi_find_aspect (data);
  guint8 bytes[3 * CXAV_VBI_MAX_PACKETS];
  const gsize size = captions ? gst_buffer_extract (captions, 0, bytes, sizeof bytes) : 0;
  CxavTimeCode time;
  gboolean wide;

  if (size > 0)
    gst_buffer_add_video_caption_meta (frame, GST_VIDEO_CAPTION_TYPE_CEA608_S334_1A, bytes, size);
  if (vitc && cxav_time_code_from_vitc (&time, vitc, raster))
    attach_time_code (frame, raster, time);
  if (data->n_packets > 0)
    attach_teletext (frame, raster, data);
  if (aspect)
    gst_buffer_add_video_afd_meta (frame, 0, GST_VIDEO_AFD_SPEC_DVB_ETSI,
                                   cxav_afd_from_packet (aspect, &wide));
}

void
gst_cx_vbi_attach_disc (GstBuffer *frame, const CxavRaster *raster, const CxavDisc *disc)
{
  if (disc && disc->frame >= 0 && !gst_buffer_get_video_time_code_meta (frame))
    attach_time_code (frame, raster, disc->time_code);
}
