#include "movie/movie-file.h"

#include "common/manifest.h"
#include "common/tool.h"
#include "movie/captions.h"
#include "movie/encoder.h"
#include "movie/frame-rate.h"
#include "movie/mov-index.h"
#include "movie/remux.h"
#include "movie/salvage.h"
#include "movie/subtitle-track.h"

#define CACHED_FRAMES 16

struct MovieFile {
  const Programme *programme;
  const Target *target;
  const FileSet *files;
  Contents contents; /* once it is finished */
  gboolean has_failed, is_finished;

  Muxer *muxer;
  Encoder *picture_encoder, *sound_encoders[MAX_SOUNDS];
  int n_sounds;
  gint64 n_frames, n_packets; /* of pictures */
  Sidecars *sidecars;
  Salvage *salvage; /* or NULL */

  gboolean has_caption_track, header_has_time_code;
  CueCursor cues; /* its `subtitles` are NULL unless they are written as they come */
};

static void
note_packet (const AVPacket *packet, gpointer data)
{
  MovieFile *file = data;

  salvage_note (file->salvage, picture_hasher_get (file->programme->hasher, file->n_packets++),
                packet);
}

static gboolean
open_sounds (MovieFile *file, Header *header, GError **error)
{
  const Programme *programme = file->programme;

  file->n_sounds = file->target->sound_encoder ? programme->n_sounds : 0;
  for (int i = 0; i < file->n_sounds; i++) {
    file->sound_encoders[i] =
        encoder_new_for_sound (file->target, i, AV_SAMPLE_FMT_S32, programme->sounds[i].rate,
                               programme->sounds[i].n_channels, error);
    if (!file->sound_encoders[i])
      return FALSE;
    header->sounds[i] = encoder_parameters (file->sound_encoders[i]);
    header->titles[i] = programme->sounds[i].title;
  }
  return TRUE;
}

static gboolean
open_tracks (MovieFile *file, GError **error)
{
  const Programme *programme = file->programme;
  Header header = {
    .target = file->target,
    .pixel_aspect = { programme->info.par_n, programme->info.par_d },
    .has_captions = file->has_caption_track,
    .has_subtitles = file->cues.subtitles != NULL,
    .time_code = programme->contents.time_code.text,
    .tags = programme->contents.tags,
    .options = file->target->muxer_options,
  };

  file->picture_encoder = encoder_new_for_pictures (file->target, &programme->info, error);
  if (!file->picture_encoder)
    return FALSE;
  header.picture = encoder_parameters (file->picture_encoder);
  header.rate = encoder_rate (file->picture_encoder);
  if (!open_sounds (file, &header, error))
    return FALSE;
  file->muxer = muxer_new (file->files->main, NULL, &header, error);
  if (!file->muxer)
    return FALSE;
  sidecars_begin_sums (file->sidecars,
                       &(FrameSumsHeader){ header.rate, header.pixel_aspect, header.picture->width,
                                           header.picture->height });
  sidecars_mark_unfinished (file->sidecars);
  if (file->target->has_only_key_frames && file->files->job) {
    file->salvage = salvage_new (file->files, header.picture);
    encoder_watch (file->picture_encoder, note_packet, file);
  }
  return TRUE;
}

/* A file that is copied at its end gets its subtitles then, and so do parts when they are joined.
 */
MovieFile *
movie_file_new (const Programme *programme, Destination destination, GError **error)
{
  g_autoptr (MovieFile) file = g_new0 (MovieFile, 1);
  const Target *target = destination.target;
  const AVRational rate = programme->contents.rate;

  file->programme = programme;
  file->target = target;
  file->files = destination.files;
  file->has_caption_track = target->has_captions && frame_rate_has_525_lines (&programme->info);
  file->header_has_time_code = *programme->contents.time_code.text != '\0';
  if (target->subtitle_codec && target->finish == FINISH_NONE && file->files->main->is_regular &&
      programme->options->part == 0)
    file->cues = (CueCursor){ .subtitles = programme->contents.subtitles,
                              .rate = rate,
                              .max_length = av_rescale (MAX_CUE_WAIT, rate.num, rate.den) };
  file->sidecars = sidecars_new (file->files, target, programme->manifest, programme->log);
  return open_tracks (file, error) ? g_steal_pointer (&file) : NULL;
}

static gboolean
store_captions (MovieFile *file, GstBuffer *frame, GError **error)
{
  g_autoptr (AVPacket) packet = file->has_caption_track ? captions_pack (frame) : NULL;

  if (!packet)
    return TRUE;
  packet->pts = packet->dts = file->n_frames;
  packet->duration = 1;
  return muxer_put (file->muxer, TRACK_CAPTIONS, packet, error);
}

static gboolean
store_picture (MovieFile *file, AVFrame *picture, GError **error)
{
  const Programme *programme = file->programme;
  g_autoptr (AVPacket) old = NULL;

  if (file->salvage && salvage_has_more (file->salvage)) {
    old = salvage_take (file->salvage, picture_hasher_get (programme->hasher, file->n_frames));
    if (!old && file->n_frames > 0)
      console_news ("%s goes on from " TIME_FORMAT ", where it was stopped.",
                    file->files->main->path,
                    TIME_PARTS (frame_rate_length (programme->contents.rate, file->n_frames)));
  }
  return old ? encoder_put_packet (file->picture_encoder, old, file->muxer, error)
             : encoder_put (file->picture_encoder, picture, file->muxer, error);
}

gboolean
movie_file_put_picture (MovieFile *file, AVFrame *picture, GstBuffer *frame, gint64 n_hashed,
                        GError **error)
{
  if (frame)
    sidecars_put_frame (file->sidecars, frame,
                        frame_rate_length (file->programme->contents.rate, file->n_frames));
  file->has_failed =
      !store_captions (file, frame, error) ||
      (file->cues.subtitles && !muxer_put_cues (file->muxer, &file->cues, file->n_frames, error)) ||
      !store_picture (file, picture, error);
  if (file->has_failed)
    return FALSE;
  /* A live source needs the cache, to ride out a stall of the disk. */
  if (++file->n_frames % CACHED_FRAMES == 0 && file->files->job)
    output_release_cache (file->files->main);
  sidecars_put_sums (file->sidecars, file->programme->hasher, n_hashed);
  sidecars_mark_unfinished (file->sidecars);
  return TRUE;
}

gboolean
movie_file_put_sound (MovieFile *file, int track, AVFrame *samples, GError **error)
{
  file->has_failed = track < file->n_sounds &&
                     !encoder_put (file->sound_encoders[track], samples, file->muxer, error);
  return !file->has_failed;
}

static gboolean
end_tracks (MovieFile *file, GError **error)
{
  Contents *contents = &file->contents;

  if ((file->cues.subtitles && !muxer_put_cues (file->muxer, &file->cues, G_MAXINT64, error)) ||
      !encoder_put (file->picture_encoder, NULL, file->muxer, error))
    return FALSE;
  /* A file in fragments gets them with its final header. */
  if (file->target->finish == FINISH_NONE)
    muxer_add_chapters (file->muxer, &contents->chapters, contents->rate, contents->n_frames);
  contents->n_pictures = encoder_count (file->picture_encoder);
  for (int i = 0; i < file->n_sounds; i++) {
    if (!encoder_put (file->sound_encoders[i], NULL, file->muxer, error))
      return FALSE;
    contents->n_samples[i] = encoder_count (file->sound_encoders[i]);
  }
  sidecars_put_sums (file->sidecars, file->programme->hasher, file->n_frames);
  return TRUE;
}

static void
free_coders (MovieFile *file)
{
  g_clear_pointer (&file->picture_encoder, encoder_free);
  for (int i = 0; i < MAX_SOUNDS; i++)
    g_clear_pointer (&file->sound_encoders[i], encoder_free);
  g_clear_pointer (&file->salvage, salvage_free);
}

static gboolean
mark_part (const MovieFile *file, Part part, GError **error)
{
  part.has_captions = sidecars_has_captions (file->sidecars);
  part.contents = file->contents;
  return part_append (&part, file->files->main, error);
}

gboolean
movie_file_finish (MovieFile *file, const Part *part, GError **error)
{
  const Output *output = file->files->main;
  gboolean has_ended;

  file->contents = file->programme->contents;
  file->contents.target = file->target;
  file->contents.n_frames = file->n_frames;
  has_ended = !file->has_failed && end_tracks (file, error);
  file->is_finished =
      muxer_finish (g_steal_pointer (&file->muxer), has_ended ? error : NULL) && has_ended;
  free_coders (file);
  if (!file->is_finished || !output->is_regular)
    return file->is_finished || file->has_failed;
  file->has_failed =
      (file->cues.subtitles && file->cues.from == 0 && !subtitle_track_remove (output, error)) ||
      !sidecars_finish (file->sidecars, &file->contents, file->programme->options->srt, error) ||
      (part && !mark_part (file, *part, error));
  return !file->has_failed;
}

JsonObject *
movie_file_report (const MovieFile *file, const char *remark, JsonObject *report)
{
  return sidecars_report (file->sidecars, &file->contents, remark,
                          log_path_of (file->programme->log, file->files->main->path), report);
}

/* The header was written from the first frames, which may not be typical: a tape may start on a
 * blue screen or an old recording. */
static gboolean
complete_header (const MovieFile *file, GError **error)
{
  const Contents *contents = &file->contents;
  const GstVideoInfo *info = &file->programme->info;
  Output *output = file->files->main;
  const Finish finish = file->target->finish;
  const gboolean has_wrong_aspect =
      contents->n_narrow != contents->n_wide &&
      av_cmp_q (contents_pixel_aspect (contents), av_make_q (info->par_n, info->par_d)) != 0;

  if (file->programme->options->part > 0 || finish == FINISH_NEVER)
    return TRUE;
  if (finish == FINISH_NONE) {
    if (!has_wrong_aspect && (file->header_has_time_code || !*contents->time_code.text))
      return TRUE;
    console_news ("Copying %s, to give its header the tape's %s.", output->path,
                  has_wrong_aspect ? "aspect" : "time code");
  }
  if (finish == FINISH_BY_INDEX ? mov_index_write (output, contents, error)
                                : remux_in_place (output, contents, error))
    return TRUE;
  g_prefix_error (error, "%s holds every frame, but its header could not be completed. ",
                  output->path);
  return FALSE;
}

gboolean
movie_file_complete (MovieFile *file, gboolean is_whole, GError **error)
{
  gboolean done;

  if (!file->files->main->is_regular)
    return TRUE;
  done = !file->is_finished || complete_header (file, error);
  is_whole &= done && file->is_finished && !file->has_failed;
  done = sidecars_seal (file->sidecars, &file->contents, file->programme->audit, is_whole,
                        done ? error : NULL) &&
         done;
  if (done && is_whole)
    salvage_forget (file->files);
  return done;
}

void
movie_file_free (MovieFile *file)
{
  free_coders (file);
  g_clear_pointer (&file->sidecars, sidecars_free);
  g_free (file);
}
