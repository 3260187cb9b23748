#include "movie/movie.h"

#include "common/manifest.h"
#include "common/tool.h"
#include "movie/frames.h"
#include "movie/salvage.h"

/* A header needs the picture's standard, rate, aspect and time code. So frames wait until the
 * picture has run for a moment, or until there has been none for a long time. */
#define PICTURES_TO_SEE 12
#define MAX_LEAD_IN (10 * GST_SECOND)

#define LEAD_IN_MARK ".lead-in"

typedef struct {
  const Target *target;
  char *path;     /* as the user gave it */
  FileSet *files; /* being written; NULL between files, and if they could not be begun */
} Series;

struct Movie {
  MoviePlan plan;
  Series series[MAX_DESTINATIONS];
  int n_series;
  GstCaps *caps;           /* of the frames in those files; NULL before the first */
  gboolean has_named_file; /* files with a picture have taken the user's names */

  GQueue waiting;  /* of GstSample, until there is a `reel` */
  guint n_lead_in; /* how many of those are filler before the first picture */
  Reel *reel;
  Subtitles *subtitles; /* for the next reel */

  /* Finished reels. Their files are completed only at the end, because that is slow and the tape
   * keeps playing. */
  GQueue finished, finished_sets;
  GError *trouble; /* the first that has not been given out */
  gboolean has_failed;
};

Movie *
movie_new (const MoviePlan *plan, FileSet *files)
{
  Movie *movie = g_new0 (Movie, 1);

  movie->plan = *plan;
  movie->plan.manifest = plan->manifest ? json_object_ref (plan->manifest)
                                        : manifest_new (plan->options, NULL, plan->pipeline);
  movie->subtitles = subtitles_new (plan->options->teletext_page);
  movie_add_destination (movie, (Destination){ plan->target, files });
  return movie;
}

void
movie_add_destination (Movie *movie, Destination destination)
{
  movie->series[movie->n_series++] =
      (Series){ destination.target, g_strdup (destination.files->main->path), destination.files };
}

void
movie_pass_over (Movie *movie, GstSample *frame)
{
  subtitles_read (movie->subtitles, gst_sample_get_buffer (frame), 0);
}

/* Takes ownership of `error`, which may be NULL. */
static void
keep_trouble (Movie *movie, GError *error)
{
  movie->has_failed |= error != NULL;
  if (movie->trouble)
    g_clear_error (&error);
  else
    movie->trouble = error;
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

/* Returns whether any file goes on. */
static gboolean
write_waiting (Movie *movie)
{
  gboolean goes_on = TRUE;

  movie->reel = reel_new (&movie->plan, movie->subtitles, &movie->waiting);
  movie->subtitles = subtitles_new (movie->plan.options->teletext_page);
  for (Series *series = movie->series; series < movie->series + movie->n_series; series++) {
    if (series->files)
      reel_add_file (movie->reel, (Destination){ series->target, series->files });
  }
  for (const GList *link = movie->waiting.head; goes_on && link; link = link->next)
    goes_on = reel_put (movie->reel, link->data);
  drop_waiting (movie);
  return goes_on;
}

static gboolean
can_rename (const Movie *movie)
{
  for (const Series *series = movie->series; series < movie->series + movie->n_series; series++) {
    if (series->files && !series->files->main->is_regular)
      return FALSE;
  }
  return !movie->plan.part;
}

/* Frees the user's names for the tape itself. The lead-in is renamed if it has a picture or sound,
 * and deleted otherwise. Returns whether it was kept. */
static gboolean
give_up_names (Movie *movie)
{
  const gboolean keeps = reel_has_sound (movie->reel) || !reel_is_filler (movie->reel);

  for (Series *series = movie->series; series < movie->series + movie->n_series; series++) {
    g_autofree char *old = series->files ? g_strdup (series->files->main->path) : NULL;

    if (old && !keeps)
      file_set_remove (series->files);
    else if (old && file_set_rename (series->files, LEAD_IN_MARK, NULL))
      log_follow_rename (movie->plan.log, old, series->files->main->path);
  }
  return keeps;
}

/* Returns the first error. */
static GError *
close_files (Movie *movie, GstClockTime end, gboolean is_whole, gboolean goes_on)
{
  gboolean keeps = FALSE;
  GError *error = NULL;

  if (movie->waiting.length > 0)
    write_waiting (movie);
  if (movie->reel) {
    reel_finish (movie->reel, end, is_whole);
    error = reel_take_error (movie->reel);
    movie->has_named_file |= !goes_on || !can_rename (movie) || reel_has_picture (movie->reel);
    keeps = movie->has_named_file || give_up_names (movie);
  }
  if (keeps) {
    reel_report (movie->reel);
    g_queue_push_tail (&movie->finished, g_steal_pointer (&movie->reel));
  }
  g_clear_pointer (&movie->reel, reel_free);
  for (Series *series = movie->series; series < movie->series + movie->n_series; series++) {
    if (keeps && series->files)
      g_queue_push_tail (&movie->finished_sets, g_steal_pointer (&series->files));
    g_clear_pointer (&series->files, file_set_free);
  }
  gst_clear_caps (&movie->caps);
  return error;
}

static gboolean
begin_file (Movie *movie, Series *series, GstClockTime start, GError **error)
{
  if (!series->files) {
    g_autofree char *job = manifest_job (movie->plan.manifest, series->target->name);

    if (g_str_equal (series->path, "-"))
      return tool_fail (error, OUTPUT,
                        "Standard output ends at " TIME_FORMAT ", where the recording goes on in a "
                        "new file. Decode the rest with --start.",
                        TIME_PARTS (start));
    series->files = file_set_claim_for (job, series->path, target_sidecar (series->target),
                                        IF_TAKEN_NUMBER, NULL, 0, error);
    if (!series->files)
      return FALSE;
    log_note (movie->plan.log, start, "the recording goes on in %s", series->files->main->path);
  }
  salvage_set_aside (series->files);
  return file_set_begin (series->files, error);
}

static gboolean
begin_files (Movie *movie, GstSample *first)
{
  const char *paths[MAX_DESTINATIONS + 1] = { NULL };
  int n_begun = 0;

  for (Series *series = movie->series; series < movie->series + movie->n_series; series++) {
    GError *error = NULL;

    if (begin_file (movie, series, start_of (first), &error))
      paths[n_begun++] = series->files->main->path;
    else
      g_clear_pointer (&series->files, file_set_free);
    keep_trouble (movie, error);
  }
  if (n_begun == 0)
    return FALSE;
  log_open_all (movie->plan.log, paths, start_of (first));
  movie->caps = gst_caps_ref (gst_sample_get_caps (first));
  return TRUE;
}

/* The tape keeps playing, so an error in closing these files is kept for later and the next start.
 */
static void
change_file (Movie *movie, GstSample *next)
{
  GError *error = close_files (movie, start_of (next), TRUE, TRUE);

  if (error)
    log_note (movie->plan.log, start_of (next), "%s", error->message);
  keep_trouble (movie, error);
  if (movie->plan.part)
    movie->plan.part->from = (gint64) start_of (next);
}

static void
change_standard (Movie *movie, GstSample *next)
{
  log_change_standard (movie->plan.log, start_of (next));
  if (!movie->reel && movie->waiting.length == movie->n_lead_in)
    redo_lead_in (movie, next);
  else
    change_file (movie, next);
}

static gboolean
put (Movie *movie, GstSample *frame)
{
  if (movie->caps && !frames_can_share_file (movie->caps, gst_sample_get_caps (frame)))
    change_standard (movie, frame);
  if (movie->reel && reel_lacks_sound (movie->reel, start_of (frame))) {
    log_note (movie->plan.log, start_of (frame), "a sound begins for which this file has no track");
    change_file (movie, frame);
  }
  if (!movie->caps && !begin_files (movie, frame))
    return FALSE;
  if (movie->reel)
    return reel_put (movie->reel, frame);
  hold (movie, frame);
  if (movie->waiting.length > movie->n_lead_in
          ? movie->waiting.length < movie->n_lead_in + PICTURES_TO_SEE
          : start_of (frame) < start_of (g_queue_peek_head (&movie->waiting)) + MAX_LEAD_IN)
    return TRUE;
  return write_waiting (movie);
}

static gboolean
give_trouble (Movie *movie, GError **error)
{
  if (!movie->trouble)
    return TRUE;
  g_propagate_error (error, g_steal_pointer (&movie->trouble));
  return FALSE;
}

gboolean
movie_put (Movie *movie, GstSample *frame, GError **error)
{
  if (put (movie, frame))
    return TRUE;
  keep_trouble (movie, movie->reel ? reel_take_error (movie->reel) : NULL);
  give_trouble (movie, error);
  return FALSE;
}

/* A later run skips a job whose first file is complete. So that is completed last, and not at all
 * if a file after it has failed. */
gboolean
movie_finish (Movie *movie, GstClockTime end, gboolean is_whole, GError **error)
{
  g_autofree char *job = manifest_job (movie->plan.manifest, "");
  gboolean done;

  keep_trouble (movie, close_files (movie, end, is_whole, FALSE));
  is_whole &= !movie->has_failed || movie->finished.length == 1 || !job;
  for (const GList *link = movie->finished.tail; link; link = link->prev) {
    reel_complete (link->data, is_whole);
    keep_trouble (movie, reel_take_error (link->data));
  }
  done = give_trouble (movie, error);
  g_queue_clear_full (&movie->finished, (GDestroyNotify) reel_free);
  g_queue_clear_full (&movie->finished_sets, (GDestroyNotify) file_set_free);
  for (int i = 0; i < movie->n_series; i++)
    g_free (movie->series[i].path);
  subtitles_free (movie->subtitles);
  json_object_unref (movie->plan.manifest);
  g_free (movie);
  return done;
}
