#include "movie/reel.h"

#include "common/manifest.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/frame-rate.h"
#include "movie/frames.h"
#include "sound/sound-fitter.h"

#define LENGTH_JITTER (25 * GST_USECOND) /* from one frame to the next */

/* A picture stays 16:9 for this long after the signal last said so. A worn tape misses frames. */
#define WIDE_HOLD (2 * GST_SECOND)

#define RELEASE_FRAMES 512

typedef struct {
  Sound *source;
  SoundFitter *fitter;    /* from the first frame on */
  GstClockTimeDiff ahead; /* of the picture's clock */
} SoundTrack;

struct Reel {
  const MoviePlan *plan;
  Programme programme;
  Subtitles *subtitles;
  GStrv tags;
  gint64 n_filler;
  gboolean has_signal; /* at least one frame was not filler */
  gboolean wants_sound, wants_sums;

  MovieFile *files[MAX_DESTINATIONS];
  gboolean has_failed[MAX_DESTINATIONS];
  int n_files, n_going;
  GError *error;

  SoundTrack sounds[MAX_SOUNDS];
  AVFrame *picture; /* the last one */

  gboolean is_wide;
  GstClockTime wide_left; /* of WIDE_HOLD */

  GstClockTime frame_length; /* in the file */
  GstClockTime origin;       /* where the first frame starts */
  GstClockTime start, end;   /* of the last frame */
};

static gboolean
is_filler (GstSample *frame)
{
  return GST_BUFFER_FLAG_IS_SET (gst_sample_get_buffer (frame), GST_BUFFER_FLAG_GAP);
}

/* `number` is the frame's index in the file. */
static void
look_for_time_code (Contents *contents, GstBuffer *frame, gint64 number)
{
  if (!*contents->time_code.text)
    contents->time_code =
        time_code_before (time_code_of (frame, contents->rate), number, contents->rate);
}

static void
look_ahead (Reel *reel, const GQueue *first)
{
  Aspect aspect = reel->plan->options->aspect;
  gint64 number = 0;

  for (const GList *link = first->head; link; link = link->next) {
    look_for_time_code (&reel->programme.contents, gst_sample_get_buffer (link->data), number++);
    if (aspect == ASPECT_AUTO && !is_filler (link->data))
      aspect = frames_signalled_aspect (link->data);
  }
  reel->is_wide = aspect == ASPECT_WIDE;
  reel->wide_left = reel->is_wide ? WIDE_HOLD : 0;
}

/* Returns how many there are. */
static int
list_heard (const MoviePlan *plan, GstClockTime time, Sound *heard[MAX_SOUNDS])
{
  Sound *const all[MAX_SOUNDS] = { plan->sound, plan->second_sound };
  int count = 0;

  for (int i = 0; i < MAX_SOUNDS; i++) {
    if (all[i] && sound_is_heard (all[i], time))
      heard[count++] = all[i];
  }
  return count;
}

/* `seen` is the time of the latest frame that is known. */
static void
choose_sounds (Reel *reel, GstClockTime seen)
{
  Programme *programme = &reel->programme;
  Sound *heard[MAX_SOUNDS];

  programme->n_sounds = list_heard (reel->plan, seen, heard);
  for (int i = 0; i < programme->n_sounds; i++) {
    reel->sounds[i].source = heard[i];
    programme->sounds[i].rate = sound_rate (heard[i]);
    programme->sounds[i].n_channels = sound_n_channels (heard[i]);
    programme->sounds[i].title = sound_title (heard[i]);
  }
}

Reel *
reel_new (const MoviePlan *plan, Subtitles *subtitles, const GQueue *first)
{
  Reel *reel = g_new0 (Reel, 1);
  Programme *programme = &reel->programme;
  Contents *contents = &programme->contents;
  GstVideoInfo *info = &programme->info;
  AVRational aspect;

  reel->plan = plan;
  reel->subtitles = subtitles;
  reel->tags = manifest_tags (plan->manifest);
  *programme = (Programme){ .options = plan->options,
                            .manifest = plan->manifest,
                            .log = plan->log,
                            .hasher = picture_hasher_new () };
  gst_video_info_from_caps (info, gst_sample_get_caps (first->head->data));
  *contents = (Contents){ .rate = frame_rate_choose (info, first),
                          .narrow_aspect = frames_narrow_aspect (info),
                          .tags = reel->tags,
                          .subtitles = subtitles };
  programme->audit = audit_new (contents->rate.num, contents->rate.den, plan->log);
  reel->frame_length = frame_rate_length (contents->rate, 1);
  reel->origin = GST_BUFFER_PTS (gst_sample_get_buffer (first->head->data));
  reel->picture = frames_new_picture (info);
  look_ahead (reel, first);
  choose_sounds (reel, GST_BUFFER_PTS (gst_sample_get_buffer (first->tail->data)));
  aspect = frames_pixel_aspect (contents->narrow_aspect, reel->is_wide);
  info->fps_n = contents->rate.num;
  info->fps_d = contents->rate.den;
  info->par_n = aspect.num;
  info->par_d = aspect.den;
  return reel;
}

/* Takes ownership of `error`, which may be NULL. */
static void
keep_error (Reel *reel, GError *error)
{
  if (reel->error)
    g_clear_error (&error);
  else
    reel->error = error;
}

void
reel_add_file (Reel *reel, Destination destination)
{
  GError *error = NULL;
  MovieFile *file = movie_file_new (&reel->programme, destination, &error);

  keep_error (reel, error);
  if (!file)
    return;
  reel->files[reel->n_files++] = file;
  reel->n_going++;
  reel->wants_sound |= destination.target->sound_encoder != NULL;
  reel->wants_sums |= destination.files->main->is_regular &&
                      (destination.target->is_lossless || destination.target->has_only_key_frames);
}

static void
give_up (Reel *reel, int index, GError *error)
{
  reel->has_failed[index] = TRUE;
  if (--reel->n_going > 0 && error)
    log_note (reel->plan->log, reel->start, "%s The other files go on.", error->message);
  keep_error (reel, error);
}

/* Stores the sound of the previous frame, which ends at `end`. */
static void
store_sound (Reel *reel, GstClockTime end, Fit fit)
{
  const Programme *programme = &reel->programme;

  for (int i = 0; i < programme->n_sounds; i++) {
    SoundTrack *track = &reel->sounds[i];
    const GstClockTimeDiff time = (gint64) end + track->ahead;
    g_autoptr (AVFrame) samples = NULL;

    if (!track->fitter) {
      track->fitter = sound_fitter_new (track->source, programme->contents.rate, time);
      continue;
    }
    samples = sound_fitter_take (track->fitter, time, fit);
    audit_put_sound (programme->audit, i, (const gint32 *) samples->data[0], samples->nb_samples,
                     programme->sounds[i].n_channels);
    for (int k = 0; k < reel->n_files; k++) {
      GError *error = NULL;

      if (!reel->has_failed[k] && !movie_file_put_sound (reel->files[k], i, samples, &error))
        give_up (reel, k, error);
    }
  }
}

/* `frame` is NULL to repeat the picture. */
static void
store_picture (Reel *reel, GstSample *frame, GstClockTime start, GstClockTime length)
{
  Programme *programme = &reel->programme;
  GstBuffer *buffer = frame ? gst_sample_get_buffer (frame) : NULL;
  const gint64 n_hashed =
      reel->wants_sums ? picture_hasher_put (programme->hasher, reel->picture) : 0;

  for (int i = 0; i < programme->n_sounds; i++)
    reel->sounds[i].ahead = sound_follow (reel->sounds[i].source, start, reel->frame_length,
                                          !frame || is_filler (frame));
  /* A first frame that began some lines before the capture has the time 0, and is shorter. */
  store_sound (reel, start,
               reel->start == 0 && start + LENGTH_JITTER < length ? FIT_CUT_OFF : FIT_FREELY);
  reel->start = start;
  reel->end = start + length;
  audit_put_frame (programme->audit, frame);
  subtitles_read (reel->subtitles, buffer, programme->contents.n_frames);
  for (int k = 0; k < reel->n_files; k++) {
    GError *error = NULL;

    if (!reel->has_failed[k] &&
        !movie_file_put_picture (reel->files[k], reel->picture, buffer, n_hashed, &error))
      give_up (reel, k, error);
  }
  if (++programme->contents.n_frames % RELEASE_FRAMES == 0)
    tool_release_memory ();
}

static void
fill_until (Reel *reel, GstClockTime time)
{
  while (reel->n_going > 0 && reel->programme.contents.n_frames > 0 &&
         reel->end + reel->frame_length * 3 / 4 < time)
    store_picture (reel, NULL, reel->end, reel->frame_length);
}

static void
follow_aspect (Reel *reel, GstSample *frame)
{
  Contents *contents = &reel->programme.contents;
  const Aspect given = reel->plan->options->aspect;
  const Aspect said = given == ASPECT_AUTO ? frames_signalled_aspect (frame) : given;

  if (!frames_is_blank (frame)) {
    reel->wide_left = said == ASPECT_WIDE ? WIDE_HOLD
                      : said == ASPECT_NARROW
                          ? 0
                          : reel->wide_left - MIN (reel->wide_left, reel->frame_length);
    if (reel->is_wide != (reel->wide_left > 0))
      log_note (reel->plan->log, GST_BUFFER_PTS (gst_sample_get_buffer (frame)),
                "the picture changes to %s", reel->is_wide ? "4:3" : "16:9");
    reel->is_wide = reel->wide_left > 0;
    contents->n_wide += reel->is_wide;
    contents->n_narrow += !reel->is_wide;
  }
  reel->picture->sample_aspect_ratio = frames_pixel_aspect (contents->narrow_aspect, reel->is_wide);
}

/* A chapter's code is confirmed a frame or two after its start. */
static void
follow_disc (Reel *reel, GstClockTime time)
{
  Contents *contents = &reel->programme.contents;
  const Chapters *known = &contents->chapters;
  GstClockTime since = time;
  const int chapter = reel->plan->disc ? disc_follow (reel->plan->disc, time, &since) : -1;
  const gint64 n_back =
      (gint64) ((time - MIN (since, time) + reel->frame_length / 2) / reel->frame_length);

  if (chapter >= 0 && (known->count == 0 || known->list[known->count - 1].number != chapter))
    chapters_add (&contents->chapters, chapter, MAX (contents->n_frames - n_back, 0));
}

gboolean
reel_put (Reel *reel, GstSample *frame)
{
  GstBuffer *buffer = gst_sample_get_buffer (frame);
  Contents *contents = &reel->programme.contents;

  fill_until (reel, GST_BUFFER_PTS (buffer));
  if (reel->n_going == 0)
    return FALSE;
  reel->n_filler += is_filler (frame);
  reel->has_signal |= !is_filler (frame);
  look_for_time_code (contents, buffer, contents->n_frames);
  follow_disc (reel, GST_BUFFER_PTS (buffer));
  frames_copy (reel->picture, frame);
  follow_aspect (reel, frame);
  store_picture (reel, frame, GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer));
  return reel->n_going > 0;
}

void
reel_finish (Reel *reel, GstClockTime end, gboolean is_whole)
{
  const gboolean is_border = reel->plan->part && GST_CLOCK_TIME_IS_VALID (end);
  Part part = reel->plan->part ? *reel->plan->part : (Part){ 0 };

  if (GST_CLOCK_TIME_IS_VALID (end))
    fill_until (reel, end);
  /* A last frame of one field is shown for as long as any other. */
  if (reel->n_going > 0)
    store_sound (reel, is_border ? end : reel->start + reel->frame_length,
                 is_border ? FIT_TO_BORDER : FIT_FREELY);
  subtitles_end (reel->subtitles, reel->programme.contents.n_frames);
  part.to = GST_CLOCK_TIME_IS_VALID (end) ? (gint64) end : PART_TO_END;
  for (int k = 0; k < reel->n_files; k++) {
    GError *error = NULL;

    movie_file_finish (reel->files[k], reel->plan->part && is_whole ? &part : NULL, &error);
    keep_error (reel, error);
  }
  for (int i = 0; i < MAX_SOUNDS; i++)
    g_clear_pointer (&reel->sounds[i].fitter, sound_fitter_free);
  g_clear_pointer (&reel->programme.hasher, picture_hasher_free);
  av_frame_free (&reel->picture);
}

/* What needs attention is the same in each file, and is given with the first. */
void
reel_report (const Reel *reel)
{
  g_autofree char *remark =
      g_strdup_printf (", %" G_GINT64_FORMAT " of them without signal", reel->n_filler);
  JsonObject *first = NULL;

  for (int k = 0; k < reel->n_files; k++) {
    JsonObject *entry =
        movie_file_report (reel->files[k], reel->n_filler > 0 ? remark : "", reel->plan->report);

    report_set_number (entry, "start", (double) reel->origin / GST_SECOND, 6);
    json_object_set_int_member (entry, "blank-frames", reel->n_filler);
    first = first ? first : entry;
  }
  if (first)
    audit_conclude (reel->programme.audit, report_get_text (first, "path"), first);
}

void
reel_complete (Reel *reel, gboolean is_whole)
{
  for (int k = 0; k < reel->n_files; k++) {
    GError *error = NULL;

    movie_file_complete (reel->files[k], is_whole, &error);
    keep_error (reel, error);
  }
}

GError *
reel_take_error (Reel *reel)
{
  return g_steal_pointer (&reel->error);
}

gboolean
reel_has_picture (const Reel *reel)
{
  return reel->programme.contents.n_narrow + reel->programme.contents.n_wide > 0;
}

gboolean
reel_is_filler (const Reel *reel)
{
  return !reel->has_signal;
}

gboolean
reel_has_sound (const Reel *reel)
{
  return reel->programme.n_sounds > 0;
}

gboolean
reel_lacks_sound (const Reel *reel, GstClockTime time)
{
  Sound *heard[MAX_SOUNDS];

  return reel->wants_sound && list_heard (reel->plan, time, heard) > reel->programme.n_sounds;
}

void
reel_free (Reel *reel)
{
  for (int k = 0; k < reel->n_files; k++)
    movie_file_free (reel->files[k]);
  audit_free (reel->programme.audit);
  subtitles_free (reel->subtitles);
  g_strfreev (reel->tags);
  g_clear_error (&reel->error);
  g_free (reel);
}
