#include "movie/movie.h"

#include "movie/frames.h"

/* A header needs the picture's standard, rate, aspect and time code. So frames wait until the
 * picture has run for a moment, or until there has been none for a long time. */
#define PICTURES_TO_SEE 12
#define MAX_LEAD_IN (10 * GST_SECOND)

#define LEAD_IN_MARK ".lead-in"

struct Movie {
  MoviePlan plan;
  char *path;     /* as the user gave it */
  FileSet *files; /* being written; NULL between files */
  GstCaps *caps;  /* of those frames; NULL before the first */
  char *log;
  gboolean has_named_file; /* a file with a picture has taken `path` */

  GQueue waiting;  /* of GstSample, until there is a `file` */
  guint n_lead_in; /* how many of those are filler before the first picture */
  MovieFile *file;

  /* Finished files. Their headers are completed only at the end, because that is slow and the tape
   * keeps playing. */
  GQueue finished, finished_sets;
  GError *trouble; /* from finishing one of them */
};

Movie *
movie_new (const MoviePlan *plan, FileSet *files)
{
  Movie *movie = g_new0 (Movie, 1);

  movie->plan = *plan;
  movie->path = g_strdup (files->main->path);
  movie->files = files;
  return movie;
}

static GstClockTime
start_of (GstSample *sample)
{
  return GST_BUFFER_PTS (gst_sample_get_buffer (sample));
}

static void
drop_waiting (Movie *movie)
{
  g_queue_clear_full (&movie->waiting, (GDestroyNotify) gst_sample_unref);
  movie->n_lead_in = 0;
}

/* Queues a filler frame. It shares the memory of `pixels`, or is black if that is NULL. */
static void
add_filler (Movie *movie, GstBuffer *pixels, GstClockTime start, GstClockTime length)
{
  g_autoptr (GstBuffer) filler =
      pixels ? gst_buffer_copy_region (pixels, GST_BUFFER_COPY_MEMORY | GST_BUFFER_COPY_META, 0, -1)
             : gst_buffer_new ();

  GST_BUFFER_PTS (filler) = start;
  GST_BUFFER_DURATION (filler) = length;
  GST_BUFFER_FLAG_SET (filler, GST_BUFFER_FLAG_GAP);
  g_queue_push_tail (&movie->waiting, gst_sample_new (filler, movie->caps, NULL, NULL));
  movie->n_lead_in++;
}

static void
hold (Movie *movie, GstSample *sample)
{
  GstBuffer *frame = gst_sample_get_buffer (sample);
  GstSample *first = g_queue_peek_head (&movie->waiting);

  if (movie->waiting.length == movie->n_lead_in &&
      GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP))
    add_filler (movie, first ? gst_sample_get_buffer (first) : frame, GST_BUFFER_PTS (frame),
                GST_BUFFER_DURATION (frame));
  else
    g_queue_push_tail (&movie->waiting, gst_sample_ref (sample));
}

/* Before there was a signal, the source had to guess the standard. Replaces its filler with filler
 * in the real one. */
static void
redo_lead_in (Movie *movie, GstSample *next)
{
  const GstClockTime start = start_of (g_queue_peek_head (&movie->waiting)), end = start_of (next);
  GstClockTime length;
  GstVideoInfo info;

  drop_waiting (movie);
  gst_caps_replace (&movie->caps, gst_sample_get_caps (next));
  gst_video_info_from_caps (&info, movie->caps);
  length = gst_util_uint64_scale_round (GST_SECOND, info.fps_d, info.fps_n);
  for (guint64 n = MIN (end - MIN (start, end) + length / 2, end) / length; n > 0; n--)
    add_filler (movie, NULL, end - n * length, length);
}

static gboolean
write_waiting (Movie *movie, GError **error)
{
  gboolean done;

  movie->file = movie_file_new (&movie->plan, movie->files, &movie->waiting, error);
  done = movie->file != NULL;
  for (const GList *link = movie->waiting.head; done && link; link = link->next)
    done = movie_file_put (movie->file, link->data, error);
  drop_waiting (movie);
  return done;
}

/* Frees the user's file name for the tape itself. The lead-in is renamed if it has a picture or
 * sound, and deleted otherwise. Returns whether it was kept. */
static gboolean
give_up_name (Movie *movie)
{
  if (!movie_file_has_sound (movie->file) && movie_file_is_filler (movie->file)) {
    file_set_remove (movie->files);
    return FALSE;
  }
  if (file_set_rename (movie->files, LEAD_IN_MARK, NULL) && movie->log) {
    g_free (movie->log);
    movie->log = log_path_for (movie->files->main->path);
  }
  return TRUE;
}

static gboolean
close_file (Movie *movie, GstClockTime end, gboolean is_whole, gboolean goes_on, GError **error)
{
  gboolean done = movie->waiting.length == 0 || write_waiting (movie, error);

  if (movie->file) {
    done = movie_file_finish (movie->file, end, is_whole && done, done ? error : NULL) && done;
    movie->has_named_file |= !goes_on || movie->plan.part || !movie->files->main->is_regular ||
                             movie_file_has_picture (movie->file);
    if (movie->has_named_file || give_up_name (movie)) {
      movie_file_report (movie->file, movie->log);
      g_queue_push_tail (&movie->finished, g_steal_pointer (&movie->file));
      g_queue_push_tail (&movie->finished_sets, g_steal_pointer (&movie->files));
    }
  }
  g_clear_pointer (&movie->file, movie_file_free);
  g_clear_pointer (&movie->files, file_set_free);
  g_clear_pointer (&movie->log, g_free);
  gst_clear_caps (&movie->caps);
  return done;
}

static gboolean
begin_file (Movie *movie, GstSample *first, GError **error)
{
  Log *log = movie->plan.log;

  if (!movie->files) {
    movie->files = file_set_claim (movie->path, target_sidecar (movie->plan.target),
                                   IF_TAKEN_NUMBER, NULL, 0, error);
    if (!movie->files)
      return FALSE;
    log_note (log, start_of (first), "the recording goes on in %s", movie->files->main->path);
  }
  if (!file_set_begin (movie->files, error))
    return FALSE;
  movie->log = g_strdup (log_open (log, movie->files->main->path, start_of (first)));
  movie->caps = gst_caps_ref (gst_sample_get_caps (first));
  return TRUE;
}

static void
change_file (Movie *movie, GstSample *next)
{
  GError *trouble = NULL;

  /* The tape keeps playing, so an error in closing this file is kept for later and the next file
   * starts. */
  if (!close_file (movie, start_of (next), TRUE, TRUE, &trouble) && trouble) {
    log_note (movie->plan.log, start_of (next), "%s", trouble->message);
    g_clear_error (&movie->trouble);
    movie->trouble = trouble;
  }
  if (movie->plan.part)
    movie->plan.part->from = (gint64) start_of (next);
}

static void
change_standard (Movie *movie, GstSample *next)
{
  log_change_standard (movie->plan.log, start_of (next));
  if (!movie->file && movie->waiting.length == movie->n_lead_in)
    redo_lead_in (movie, next);
  else
    change_file (movie, next);
}

gboolean
movie_put (Movie *movie, GstSample *frame, GError **error)
{
  if (movie->caps && !frames_can_share_file (movie->caps, gst_sample_get_caps (frame)))
    change_standard (movie, frame);
  if (movie->file && movie_file_lacks_sound (movie->file, start_of (frame))) {
    log_note (movie->plan.log, start_of (frame), "a sound begins for which this file has no track");
    change_file (movie, frame);
  }
  if (!movie->caps && !begin_file (movie, frame, error))
    return FALSE;
  if (movie->file)
    return movie_file_put (movie->file, frame, error);
  hold (movie, frame);
  if (movie->waiting.length > movie->n_lead_in
          ? movie->waiting.length < movie->n_lead_in + PICTURES_TO_SEE
          : start_of (frame) < start_of (g_queue_peek_head (&movie->waiting)) + MAX_LEAD_IN)
    return TRUE;
  return write_waiting (movie, error);
}

gboolean
movie_finish (Movie *movie, GstClockTime end, gboolean is_whole, GError **error)
{
  gboolean done = close_file (movie, end, is_whole, FALSE, error);

  for (const GList *link = movie->finished.head; link; link = link->next)
    done = movie_file_complete_header (link->data, done ? error : NULL) && done;
  g_queue_clear_full (&movie->finished, (GDestroyNotify) movie_file_free);
  g_queue_clear_full (&movie->finished_sets, (GDestroyNotify) file_set_free);
  if (done && movie->trouble) {
    g_propagate_error (error, g_steal_pointer (&movie->trouble));
    done = FALSE;
  }
  g_clear_error (&movie->trouble);
  g_free (movie->path);
  g_free (movie);
  return done;
}
