#include "record/raw-audit.h"

#include "quality/audit.h"

#include <gst/video/video.h>

struct RawAudit {
  Sound *sound;
  Log *log;
  Audit *audit; /* NULL until a picture has given the rate */
  int rate_n, rate_d;
  guint64 n_frames;
  GstSample *last;
};

RawAudit *
raw_audit_new (Sound *sound, Log *log)
{
  return g_memdup2 (&(RawAudit){ sound, .log = log }, sizeof (RawAudit));
}

void
raw_audit_free (RawAudit *audit)
{
  g_clear_pointer (&audit->audit, audit_free);
  g_clear_pointer (&audit->last, gst_sample_unref);
  g_free (audit);
}

static void
start (RawAudit *audit, GstSample *frame)
{
  GstVideoInfo info;

  if (GST_BUFFER_FLAG_IS_SET (gst_sample_get_buffer (frame), GST_BUFFER_FLAG_GAP) ||
      !gst_video_info_from_caps (&info, gst_sample_get_caps (frame)) || info.fps_n == 0)
    return;
  audit->rate_n = info.fps_n;
  audit->rate_d = info.fps_d;
  audit->audit = audit_new (info.fps_n, info.fps_d, audit->log);
}

static void
put_sound (RawAudit *audit, const GstBuffer *frame)
{
  const gint64 first = sound_sample_at (audit->sound, GST_BUFFER_PTS (frame));
  const gsize count =
      sound_sample_at (audit->sound, GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame)) - first;
  const gsize n_all = sound_n_channels (audit->sound), n_heard = sound_n_heard (audit->sound);
  g_autofree gint32 *samples = g_new0 (gint32, count * n_all + 1);

  sound_read (audit->sound, first, count, samples);
  for (gsize i = 0; n_heard < n_all && i < count; i++)
    memmove (samples + i * n_heard, samples + i * n_all, n_heard * sizeof *samples);
  audit_put_sound (audit->audit, 0, samples, (int) count, (int) n_heard);
}

/* For a frame from before the first picture, or one that there was no time to decode, which is no
 * loss. */
static void
put_stand_in (RawAudit *audit, GstSample *like, GstClockTime origin)
{
  g_autoptr (GstBuffer) buffer = gst_buffer_copy (gst_sample_get_buffer (like));
  g_autoptr (GstSample) frame = NULL;

  GST_BUFFER_PTS (buffer) =
      origin + gst_util_uint64_scale (audit->n_frames, audit->rate_d * GST_SECOND, audit->rate_n);
  frame = gst_sample_new (buffer, gst_sample_get_caps (like), NULL, NULL);
  audit_put_frame (audit->audit, frame);
  if (audit->sound)
    audit_put_sound (audit->audit, 0, NULL, 0, sound_n_heard (audit->sound));
}

void
raw_audit_put (RawAudit *audit, GstSample *frame, GstClockTime origin)
{
  const GstBuffer *buffer = gst_sample_get_buffer (frame);

  if (!audit->audit)
    start (audit, frame);
  if (audit->audit && GST_BUFFER_PTS (buffer) >= origin) {
    const guint64 place = gst_util_uint64_scale_round (GST_BUFFER_PTS (buffer) - origin,
                                                       audit->rate_n, audit->rate_d * GST_SECOND);

    for (; audit->n_frames < place; audit->n_frames++)
      put_stand_in (audit, audit->last ? audit->last : frame, origin);
    if (audit->n_frames == place) {
      audit_put_frame (audit->audit, frame);
      audit->n_frames++;
      if (audit->sound)
        put_sound (audit, buffer);
    }
  }
  g_clear_pointer (&audit->last, gst_sample_unref);
  audit->last = gst_sample_ref (frame);
}

JsonObject *
raw_audit_conclude (RawAudit *audit, const char *path, JsonObject *entry)
{
  if (!audit->audit)
    return NULL;
  audit_conclude (audit->audit, path, entry);
  return audit_describe (audit->audit);
}
