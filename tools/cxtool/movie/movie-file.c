#include "movie/movie-file.h"

#include "common/report.h"
#include "common/tool.h"
#include "movie/captions.h"
#include "movie/encoder.h"
#include "movie/frame-rate.h"
#include "movie/frames.h"
#include "movie/mov-index.h"
#include "movie/remux.h"
#include "sound/sound-fitter.h"

/* A picture stays 16:9 for this long after the signal last said so. A worn tape misses frames. */
#define WIDE_HOLD (2 * GST_SECOND)

typedef struct {
  Sound *source;
  Encoder *encoder;
  SoundFitter *fitter;    /* from the first frame on */
  GstClockTimeDiff ahead; /* of the picture's clock */
} SoundTrack;

struct MovieFile {
  const MoviePlan *plan;
  const FileSet *files;
  Contents contents;
  gint64 n_filler;
  gboolean has_signal; /* at least one frame was not filler */
  gboolean has_failed, is_finished;

  Muxer *muxer;
  Encoder *picture_encoder;
  SoundTrack sounds[MAX_SOUNDS];
  int n_sounds;
  AVFrame *picture; /* the last one */
  gboolean has_caption_track;
  SccFile *scc;
  GError *scc_error;

  gboolean header_is_wide, header_has_time_code;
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
look_for_time_code (MovieFile *file, GstBuffer *frame, gint64 number)
{
  Contents *contents = &file->contents;

  if (!*contents->time_code.text)
    contents->time_code =
        time_code_before (time_code_of (frame, contents->rate), number, contents->rate);
}

static void
look_ahead (MovieFile *file, const GQueue *first)
{
  Aspect aspect = file->plan->aspect;
  gint64 number = 0;

  for (const GList *link = first->head; link; link = link->next) {
    look_for_time_code (file, gst_sample_get_buffer (link->data), number++);
    if (aspect == ASPECT_AUTO && !is_filler (link->data))
      aspect = frames_signalled_aspect (link->data);
  }
  file->header_is_wide = file->is_wide = aspect == ASPECT_WIDE;
  file->wide_left = file->is_wide ? WIDE_HOLD : 0;
  file->header_has_time_code = *file->contents.time_code.text != '\0';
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

static gboolean
open_sounds (MovieFile *file, Header *header, GstClockTime seen, GError **error)
{
  Sound *heard[MAX_SOUNDS];

  file->n_sounds = list_heard (file->plan, seen, heard);
  for (int i = 0; i < file->n_sounds; i++) {
    SoundTrack *track = &file->sounds[i];

    track->source = heard[i];
    track->encoder =
        encoder_new_for_sound (header->target, i, AV_SAMPLE_FMT_S32, sound_rate (heard[i]),
                               sound_n_channels (heard[i]), error);
    if (!track->encoder)
      return FALSE;
    header->sounds[i] = encoder_parameters (track->encoder);
    header->titles[i] = sound_title (heard[i]);
  }
  return TRUE;
}

/* `seen` is the time of the latest frame that is known. */
static gboolean
open_tracks (MovieFile *file, GstVideoInfo *info, GstClockTime seen, GError **error)
{
  const MoviePlan *plan = file->plan;
  Header header = {
    .target = plan->target,
    .pixel_aspect = frames_pixel_aspect (file->contents.narrow_aspect, file->header_is_wide),
    .has_captions = file->has_caption_track,
    .time_code = file->contents.time_code.text,
    .options = plan->target->muxer_options,
  };

  info->fps_n = file->contents.rate.num;
  info->fps_d = file->contents.rate.den;
  info->par_n = header.pixel_aspect.num;
  info->par_d = header.pixel_aspect.den;
  file->picture_encoder = encoder_new_for_pictures (plan->target, info, error);
  if (!file->picture_encoder)
    return FALSE;
  header.picture = encoder_parameters (file->picture_encoder);
  header.rate = encoder_rate (file->picture_encoder);
  if (!open_sounds (file, &header, seen, error))
    return FALSE;
  file->muxer = muxer_new (file->files->main, NULL, &header, error);
  return file->muxer != NULL;
}

MovieFile *
movie_file_new (const MoviePlan *plan, const FileSet *files, const GQueue *first, GError **error)
{
  g_autoptr (MovieFile) file = g_new0 (MovieFile, 1);
  GstVideoInfo info;

  gst_video_info_from_caps (&info, gst_sample_get_caps (first->head->data));
  file->plan = plan;
  file->files = files;
  file->contents = (Contents){ .target = plan->target,
                               .rate = frame_rate_choose (&info, first),
                               .narrow_aspect = frames_narrow_aspect (&info) };
  file->frame_length = frame_rate_length (file->contents.rate, 1);
  file->origin = GST_BUFFER_PTS (gst_sample_get_buffer (first->head->data));
  file->picture = frames_new_picture (&info);
  file->has_caption_track = plan->target->has_captions && frame_rate_has_525_lines (&info);
  file->scc = files->sidecar ? scc_file_new (files->sidecar, plan->log) : NULL;
  look_ahead (file, first);
  return open_tracks (file, &info, GST_BUFFER_PTS (gst_sample_get_buffer (first->tail->data)),
                      error)
             ? g_steal_pointer (&file)
             : NULL;
}

static void
follow_frame (MovieFile *file, GstClockTime start, gboolean is_filler)
{
  for (int i = 0; i < file->n_sounds; i++)
    file->sounds[i].ahead =
        sound_follow (file->sounds[i].source, start, file->frame_length, is_filler);
}

/* Stores the sound of the previous frame, which ends at `end`. */
static gboolean
store_sound (MovieFile *file, GstClockTime end, gboolean is_border, GError **error)
{
  for (SoundTrack *track = file->sounds; track < file->sounds + file->n_sounds; track++) {
    const GstClockTimeDiff time = (gint64) end + track->ahead;
    g_autoptr (AVFrame) samples = NULL;

    if (!track->fitter) {
      track->fitter = sound_fitter_new (track->source, file->contents.rate, time);
      continue;
    }
    samples = sound_fitter_take (track->fitter, time, is_border);
    if (!encoder_put (track->encoder, samples, file->muxer, error))
      return FALSE;
  }
  return TRUE;
}

/* A captions file that fails does not end the recording. `frame` is NULL for a repeated picture. */
static gboolean
store_captions (MovieFile *file, GstBuffer *frame, GError **error)
{
  const gint64 number = file->contents.n_frames;
  g_autoptr (AVPacket) packet = NULL;

  if (file->scc && frame && !file->scc_error &&
      !scc_file_put (file->scc, frame, frame_rate_length (file->contents.rate, number),
                     &file->scc_error))
    log_note (file->plan->log, file->start, "no more captions are kept. %s",
              file->scc_error->message);
  if (!file->has_caption_track)
    return TRUE;
  packet = captions_pack (frame);
  packet->pts = packet->dts = number;
  packet->duration = 1;
  return muxer_put (file->muxer, TRACK_CAPTIONS, packet, error);
}

static gboolean
store_picture (MovieFile *file, GstBuffer *frame, GstClockTime start, GstClockTime length,
               GError **error)
{
  follow_frame (file, start, !frame || GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP));
  if (!store_sound (file, start, FALSE, error))
    return FALSE;
  file->start = start;
  file->end = start + length;
  if (!store_captions (file, frame, error) ||
      !encoder_put (file->picture_encoder, file->picture, file->muxer, error))
    return FALSE;
  file->contents.n_frames++;
  return TRUE;
}

static gboolean
fill_until (MovieFile *file, GstClockTime time, GError **error)
{
  while (file->contents.n_frames > 0 && file->end + file->frame_length * 3 / 4 < time) {
    if (!store_picture (file, NULL, file->end, file->frame_length, error))
      return FALSE;
  }
  return TRUE;
}

static void
follow_aspect (MovieFile *file, GstSample *frame)
{
  const Aspect given = file->plan->aspect;
  const Aspect said = given == ASPECT_AUTO ? frames_signalled_aspect (frame) : given;

  if (!frames_is_blank (frame)) {
    file->wide_left = said == ASPECT_WIDE ? WIDE_HOLD
                      : said == ASPECT_NARROW
                          ? 0
                          : file->wide_left - MIN (file->wide_left, file->frame_length);
    if (file->is_wide != (file->wide_left > 0))
      log_note (file->plan->log, GST_BUFFER_PTS (gst_sample_get_buffer (frame)),
                "the picture changes to %s", file->is_wide ? "4:3" : "16:9");
    file->is_wide = file->wide_left > 0;
    file->contents.n_wide += file->is_wide;
    file->contents.n_narrow += !file->is_wide;
  }
  file->picture->sample_aspect_ratio =
      frames_pixel_aspect (file->contents.narrow_aspect, file->is_wide);
}

/* A chapter's code is confirmed a frame or two after its start. */
static void
follow_disc (MovieFile *file, GstClockTime time)
{
  Contents *contents = &file->contents;
  const Chapters *known = &contents->chapters;
  GstClockTime since = time;
  const int chapter = file->plan->disc ? disc_follow (file->plan->disc, time, &since) : -1;
  const gint64 n_back =
      (gint64) ((time - MIN (since, time) + file->frame_length / 2) / file->frame_length);

  if (chapter >= 0 && (known->count == 0 || known->list[known->count - 1].number != chapter))
    chapters_add (&contents->chapters, chapter, MAX (contents->n_frames - n_back, 0));
}

gboolean
movie_file_put (MovieFile *file, GstSample *frame, GError **error)
{
  GstBuffer *buffer = gst_sample_get_buffer (frame);

  file->has_failed = !fill_until (file, GST_BUFFER_PTS (buffer), error);
  if (file->has_failed)
    return FALSE;
  file->n_filler += is_filler (frame);
  file->has_signal |= !is_filler (frame);
  look_for_time_code (file, buffer, file->contents.n_frames);
  follow_disc (file, GST_BUFFER_PTS (buffer));
  frames_copy (file->picture, frame);
  follow_aspect (file, frame);
  file->has_failed =
      !store_picture (file, buffer, GST_BUFFER_PTS (buffer), GST_BUFFER_DURATION (buffer), error);
  return !file->has_failed;
}

static gboolean
end_tracks (MovieFile *file, GstClockTime end, GError **error)
{
  const gboolean is_border = file->plan->part && GST_CLOCK_TIME_IS_VALID (end);

  if (GST_CLOCK_TIME_IS_VALID (end) && !fill_until (file, end, error))
    return FALSE;
  /* A last frame of one field is shown for as long as any other. */
  if (!store_sound (file, is_border ? end : file->start + file->frame_length, is_border, error) ||
      !encoder_put (file->picture_encoder, NULL, file->muxer, error))
    return FALSE;
  /* A file in fragments gets them with its final header. */
  if (file->contents.target->finish == FINISH_NONE)
    muxer_add_chapters (file->muxer, &file->contents.chapters, file->contents.rate,
                        file->contents.n_frames);
  file->contents.n_pictures = encoder_count (file->picture_encoder);
  for (int i = 0; i < file->n_sounds; i++) {
    if (!encoder_put (file->sounds[i].encoder, NULL, file->muxer, error))
      return FALSE;
    file->contents.n_samples[i] = encoder_count (file->sounds[i].encoder);
  }
  return TRUE;
}

static gboolean
mark_part (const MovieFile *file, GstClockTime end, GError **error)
{
  Part part = *file->plan->part;

  part.to = GST_CLOCK_TIME_IS_VALID (end) ? (gint64) end : PART_TO_END;
  part.has_captions = file->scc && scc_file_path (file->scc);
  part.contents = file->contents;
  return part_append (&part, file->files->main, error);
}

/* The header was written from the first frames, which may not be typical: a tape may start on a
 * blue screen or an old recording. */
gboolean
movie_file_complete_header (const MovieFile *file, GError **error)
{
  const Contents *contents = &file->contents;
  const Output *output = file->files->main;
  const Finish finish = contents->target->finish;
  const gboolean has_wrong_aspect = file->header_is_wide ? contents->n_narrow > contents->n_wide
                                                         : contents->n_wide > contents->n_narrow;

  if (!file->is_finished || file->plan->part || !output->is_regular)
    return TRUE;
  if (finish == FINISH_NONE) {
    if (!has_wrong_aspect && (file->header_has_time_code || !*contents->time_code.text))
      return TRUE;
    console_news ("Copying %s, to give its header the tape's %s.", output->path,
                  has_wrong_aspect ? "aspect" : "time code");
  }
  if ((finish == FINISH_BY_INDEX ? mov_index_write : remux_in_place) (output, contents, error))
    return TRUE;
  g_prefix_error (error, "%s holds every frame, but its header could not be completed. ",
                  output->path);
  return FALSE;
}

static void
free_coders (MovieFile *file)
{
  g_clear_pointer (&file->picture_encoder, encoder_free);
  for (int i = 0; i < file->n_sounds; i++) {
    g_clear_pointer (&file->sounds[i].encoder, encoder_free);
    g_clear_pointer (&file->sounds[i].fitter, sound_fitter_free);
  }
  av_frame_free (&file->picture);
}

gboolean
movie_file_finish (MovieFile *file, GstClockTime end, gboolean is_whole, GError **error)
{
  const gboolean has_ended = !file->has_failed && end_tracks (file, end, error);

  file->is_finished =
      muxer_finish (g_steal_pointer (&file->muxer), has_ended ? error : NULL) && has_ended;
  free_coders (file);
  /* If a frame failed, movie_file_put() has already returned the error. */
  if (!file->is_finished || !file->files->main->is_regular)
    return file->is_finished || file->has_failed;
  if (file->scc_error) {
    g_propagate_error (error, g_steal_pointer (&file->scc_error));
    return FALSE;
  }
  return (!file->scc || scc_file_sync (file->scc, error)) &&
         (!file->plan->part || !is_whole || mark_part (file, end, error));
}

gboolean
movie_file_has_picture (const MovieFile *file)
{
  return file->contents.n_narrow + file->contents.n_wide > 0;
}

gboolean
movie_file_is_filler (const MovieFile *file)
{
  return !file->has_signal;
}

gboolean
movie_file_has_sound (const MovieFile *file)
{
  return file->n_sounds > 0;
}

gboolean
movie_file_lacks_sound (const MovieFile *file, GstClockTime time)
{
  Sound *heard[MAX_SOUNDS];

  return list_heard (file->plan, time, heard) > file->n_sounds;
}

void
movie_file_report (const MovieFile *file, const char *log)
{
  const Contents *contents = &file->contents;
  const GstClockTime length = frame_rate_length (contents->rate, contents->n_frames);
  const char *path = file->files->main->path, *scc = file->scc ? scc_file_path (file->scc) : NULL;
  JsonObject *entry = report_add_file (file->plan->report, path, contents->target->name, length);

  report_set_number (entry, "start", (double) file->origin / GST_SECOND, 6);
  json_object_set_int_member (entry, "frames", contents->n_frames);
  json_object_set_int_member (entry, "blank-frames", file->n_filler);
  report_set_text (entry, "time-code", *contents->time_code.text ? contents->time_code.text : NULL);
  report_set_text (entry, "captions", scc);
  report_set_text (entry, "log", log);
  console_result ("%s: " TIME_FORMAT ", %" G_GINT64_FORMAT " frames, %" G_GINT64_FORMAT
                  " of them without signal%s%s",
                  path, TIME_PARTS (length), contents->n_frames, file->n_filler,
                  scc ? "; captions in " : "", scc ? scc : "");
}

void
movie_file_free (MovieFile *file)
{
  free_coders (file);
  g_clear_pointer (&file->scc, scc_file_free);
  g_clear_error (&file->scc_error);
  g_free (file);
}
