#include "movie/time-code.h"

#include <math.h>

TimeCode
time_code_of (GstBuffer *frame, AVRational rate)
{
  const GstVideoTimeCodeMeta *meta = gst_buffer_get_video_time_code_meta (frame);
  TimeCode code = { "" };

  if (meta && gst_video_time_code_is_valid (&meta->tc)) {
    const GstVideoTimeCode *time = &meta->tc;
    /* A progressive file has two frames for each one that is counted. */
    const long step = lround (av_q2d (rate) * time->config.fps_d / time->config.fps_n);

    g_snprintf (code.text, sizeof code.text, "%02u:%02u:%02u%c%02ld", time->hours, time->minutes,
                time->seconds,
                time->config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME ? ';' : ':',
                time->frames * step);
  }
  return code;
}

TimeCode
time_code_before (TimeCode code, gint64 n_frames, AVRational rate)
{
  TimeCode earlier = { "" };
  AVTimecode time, midnight;

  if (av_timecode_init_from_string (&time, rate, code.text, NULL) < 0 ||
      av_timecode_init_from_components (&midnight, rate, (int) time.flags, 24, 0, 0, 0, NULL) < 0)
    return earlier;
  time.flags |= AV_TIMECODE_FLAG_24HOURSMAX;
  av_timecode_make_string (&time, earlier.text, (int) (midnight.start - n_frames % midnight.start));
  return earlier;
}
