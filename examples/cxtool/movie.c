#include "movie.h"

#include "captions.h"
#include "frames.h"
#include "matroska.h"
#include "report.h"
#include "writer.h"

/* A frame this near to its nominal time is put there, so that a steady source has a steady rate. */
#define SNAP (2 * GST_MSECOND)

/* Times are the source's. */
typedef struct {
  Writer *writer;
  SccFile *scc;
  GstCaps *source_caps, *caps;
  GstVideoInfo source, info;
  gboolean has_caption_track;
  char *log, *time_code;
  GstClockTime origin, end;
  GstClockTime anchor; /* of the run of frames that are evenly spaced */
  guint64 n_frames, n_blank, n_in_run;
  GstBuffer *last;
} File;

struct Movie {
  MoviePlan plan;
  GstClockTime capacity;
  int n_files;
  File file;
  GError *trouble; /* with an earlier file */
};

Movie *
movie_new (const MoviePlan *plan, GError **error)
{
  const GstClockTime capacity = target_capacity (plan->target, plan->expected);
  g_autoptr (Pipeline) trial =
      target_make_pipeline (plan->target, plan->sound != NULL, FALSE, capacity, error);

  return trial ? g_memdup2 (&(Movie){ .plan = *plan, .capacity = capacity }, sizeof (Movie)) : NULL;
}

static void
report_file (const Movie *movie, const char *path)
{
  const File *file = &movie->file;
  const char *scc = file->scc ? scc_file_path (file->scc) : NULL;
  JsonObject *entry = report_add_object (movie->plan.report, "files");

  report_set_text (entry, "path", path);
  report_set_text (entry, "kind", movie->plan.target->name);
  report_set_number (entry, "start", (double) file->origin / GST_SECOND, 6);
  report_set_number (entry, "seconds", (double) (file->end - file->origin) / GST_SECOND, 6);
  json_object_set_int_member (entry, "frames", (gint64) file->n_frames);
  json_object_set_int_member (entry, "blank-frames", (gint64) file->n_blank);
  report_set_text (entry, "time-code", file->time_code);
  report_set_text (entry, "captions", scc);
  report_set_text (entry, "log", file->log);
  console_result ("%s: " TIME_FORMAT ", %" G_GUINT64_FORMAT " frames, %" G_GUINT64_FORMAT
                  " of them without signal%s%s",
                  path, TIME_PARTS (file->end - file->origin), file->n_frames, file->n_blank,
                  scc ? "; captions in " : "", scc ? scc : "");
}

static gboolean
close_file (Movie *movie, GError **error)
{
  File *file = &movie->file;
  g_autofree char *path = file->writer ? g_strdup (writer_path (file->writer)) : NULL;
  gboolean done = !path || writer_finish (file->writer, error);

  if (path && done && movie->plan.target->is_matroska && g_file_test (path, G_FILE_TEST_IS_REGULAR))
    done = matroska_mend (path, &file->info, file->time_code, error);
  if (path)
    report_file (movie, path);
  g_clear_pointer (&file->scc, scc_file_free);
  gst_clear_caps (&file->source_caps);
  gst_clear_caps (&file->caps);
  gst_clear_buffer (&file->last);
  g_free (file->log);
  g_free (file->time_code);
  *file = (File){ 0 };
  return done;
}

static gboolean
open_file (Movie *movie, GstSample *sample, GError **error)
{
  const MoviePlan *plan = &movie->plan;
  const gboolean is_first = movie->n_files++ == 0;
  File *file = &movie->file;
  gboolean has_525_lines;

  file->source_caps = gst_caps_ref (gst_sample_get_caps (sample));
  gst_video_info_from_caps (&file->source, file->source_caps);
  file->info = frames_stored_info (&file->source, plan->wide);
  file->caps = gst_video_info_to_caps (&file->info);
  file->origin = file->end =
      is_first && plan->keeps_time ? 0 : GST_BUFFER_PTS (gst_sample_get_buffer (sample));
  has_525_lines = file->info.fps_d == 1001;
  file->has_caption_track = has_525_lines && plan->target->has_captions;
  file->writer = writer_new (target_make_pipeline (plan->target, plan->sound != NULL,
                                                   file->has_caption_track, movie->capacity, error),
                             plan->path, is_first && plan->replace, error);
  if (!file->writer)
    return FALSE;
  if (!is_first)
    journal_note (plan->journal, file->origin, "the recording goes on in %s",
                  writer_path (file->writer));
  file->log = g_strdup (journal_open (plan->journal, writer_path (file->writer), file->origin));
  if (has_525_lines && !file->has_caption_track &&
      g_file_test (writer_path (file->writer), G_FILE_TEST_IS_REGULAR))
    file->scc = scc_file_new (writer_path (file->writer), is_first && plan->replace);
  return TRUE;
}

/* Muxers take the first time code that they see for that of the first frame. */
static void
date_back (File *file, GstBuffer *frame)
{
  GstVideoTimeCodeMeta *meta = gst_buffer_get_video_time_code_meta (frame);

  if (file->time_code || !meta || !gst_video_time_code_is_valid (&meta->tc))
    return;
  gst_video_time_code_add_frames (
      &meta->tc,
      -(gint64) MIN (file->n_frames, gst_video_time_code_frames_since_daily_jam (&meta->tc)));
  file->time_code = g_strdup_printf (
      "%02u:%02u:%02u%c%02u", meta->tc.hours, meta->tc.minutes, meta->tc.seconds,
      meta->tc.config.flags & GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME ? ';' : ':', meta->tc.frames);
}

static GstClockTime
nominal_time (const File *file, guint64 n_frames)
{
  return gst_util_uint64_scale_round (n_frames, GST_SECOND * file->info.fps_d, file->info.fps_n);
}

static gboolean
is_near (GstClockTime a, GstClockTime b)
{
  return MAX (a, b) - MIN (a, b) < SNAP;
}

/* Each frame starts where the one before ends, and ends as near to its own end as matters. */
static void
place_frame (File *file, GstBuffer *frame)
{
  const GstClockTime start = file->n_frames > 0 ? file->end : GST_BUFFER_PTS (frame);
  const GstClockTime end = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame);

  if (file->n_in_run == 0)
    file->anchor = start;
  file->end = file->anchor + nominal_time (file, ++file->n_in_run);
  if (!is_near (file->end, end)) {
    file->end = MAX (end, start + SNAP);
    file->n_in_run = 0;
  }
  GST_BUFFER_PTS (frame) = start - file->origin;
  GST_BUFFER_DTS (frame) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION (frame) = file->end - start;
}

/* Takes the frame. */
static gboolean
store (Movie *movie, GstBuffer *frame, GError **error)
{
  static GstStaticCaps caption_caps = GST_STATIC_CAPS (CAPTION_CAPS);
  File *file = &movie->file;
  const GstClockTime from = file->end;
  g_autoptr (GError) trouble = NULL;

  place_frame (file, frame);
  date_back (file, frame);
  file->n_frames++;
  if (file->scc && !scc_file_put (file->scc, frame, &trouble) && trouble)
    journal_note (movie->plan.journal, from, "no more captions are kept. %s", trouble->message);
  if (file->has_caption_track) {
    g_autoptr (GstCaps) caps = gst_static_caps_get (&caption_caps);

    writer_put (file->writer, "captions", caps, captions_of (frame));
  }
  if (movie->plan.sound)
    writer_put (file->writer, "sound", sound_caps (movie->plan.sound),
                sound_read (movie->plan.sound, file->origin, from, file->end));
  gst_buffer_replace (&file->last, frame);
  writer_put (file->writer, "pictures", file->caps, frame);
  return writer_wait (file->writer, error);
}

gboolean
movie_fill_until (Movie *movie, GstClockTime time, GError **error)
{
  File *file = &movie->file;
  const GstClockTime length = file->last ? nominal_time (file, 1) : 0;

  while (file->last && file->end + length * 3 / 4 < time) {
    GstBuffer *again =
        gst_buffer_copy_region (file->last, GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_MEMORY, 0, -1);

    GST_BUFFER_PTS (again) = file->end;
    GST_BUFFER_DURATION (again) = length;
    if (!store (movie, again, error))
      return FALSE;
  }
  return TRUE;
}

gboolean
movie_put (Movie *movie, GstSample *frame, GError **error)
{
  GstBuffer *buffer = gst_sample_get_buffer (frame);
  File *file = &movie->file;

  if (file->writer && (!gst_caps_is_equal (file->source_caps, gst_sample_get_caps (frame)) ||
                       file->end - file->origin >= movie->capacity)) {
    GError *trouble = NULL;

    /* The tape plays on, so the next file matters more than the last one's index. */
    if (!close_file (movie, &trouble) && trouble) {
      journal_note (movie->plan.journal, GST_BUFFER_PTS (buffer), "%s", trouble->message);
      g_clear_error (&movie->trouble);
      movie->trouble = trouble;
    }
  }
  if (!file->writer && !open_file (movie, frame, error))
    return FALSE;
  file->n_blank += GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP);
  return movie_fill_until (movie, GST_BUFFER_PTS (buffer), error) &&
         store (movie, frames_convert (buffer, &file->source, &file->info), error);
}

gboolean
movie_finish (Movie *movie, GError **error)
{
  gboolean done = close_file (movie, error);

  if (done && movie->trouble) {
    g_propagate_error (error, g_steal_pointer (&movie->trouble));
    done = FALSE;
  }
  g_clear_error (&movie->trouble);
  g_free (movie);
  return done;
}
