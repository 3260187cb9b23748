#include "movie/remux.h"

#include "common/tool.h"
#include "movie/encoder.h"
#include "movie/mov-index.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

/* Samples that FFmpeg's AAC encoder puts before the sound. */
#define AAC_DELAY 1024

typedef struct {
  gint64 n_samples; /* of the files before this one */

  /* Each file's AAC starts and ends in padding, so several can only be joined as samples. */
  AVCodecContext *decoder;
  Encoder *encoder;
} SoundCopy;

typedef struct {
  Muxer *muxer;
  AVRational rate;   /* of the pictures */
  gint64 n_pictures; /* of the files before this one */
  SoundCopy sounds[MAX_SOUNDS];
  CueCursor cues; /* its `subtitles` are NULL if there is no such track */
  gint64 pictures_per_frame;
  RemuxFunc watch;
  gpointer watch_data;

  /* These are for the file that is being read. */
  gint64 counts[N_TRACKS]; /* pictures, or samples for sound */
  gint64 first_picture;    /* its timestamp, in the stream's time base */
} Copy;

Contents
remux_total (const WrittenFile *inputs, gsize n_inputs)
{
  Contents total = inputs[0].contents;

  for (gsize i = 1; i < n_inputs; i++) {
    const Contents *next = &inputs[i].contents;

    if (!*total.time_code.text)
      total.time_code = time_code_before (next->time_code, total.n_frames, total.rate);
    for (int k = 0; k < next->chapters.count; k++)
      chapters_add (&total.chapters, next->chapters.list[k].number,
                    total.n_frames + next->chapters.list[k].frame);
    total.n_frames += next->n_frames;
    total.n_pictures += next->n_pictures;
    for (int k = 0; k < MAX_SOUNDS; k++)
      total.n_samples[k] += next->n_samples[k];
    total.n_narrow += next->n_narrow;
    total.n_wide += next->n_wide;
  }
  return total;
}

static gboolean
is_same_track (const AVCodecParameters *a, const AVCodecParameters *b)
{
  if (!a || !b)
    return a == b;
  return a->codec_id == b->codec_id && a->width == b->width && a->height == b->height &&
         a->field_order == b->field_order && a->sample_rate == b->sample_rate &&
         a->ch_layout.nb_channels == b->ch_layout.nb_channels;
}

static gboolean
has_same_tracks (const Demuxer *a, const Demuxer *b)
{
  for (Track track = TRACK_PICTURE; track < TRACK_CAPTIONS; track++) {
    if (!is_same_track (demuxer_codec (a, track), demuxer_codec (b, track)))
      return FALSE;
  }
  return TRUE;
}

gboolean
remux_check (const WrittenFile *inputs, gsize n_inputs, GError **error)
{
  g_autoptr (Demuxer) first = demuxer_open (&inputs[0], error);

  for (gsize i = 1; first && i < n_inputs; i++) {
    g_autoptr (Demuxer) next = demuxer_open (&inputs[i], error);

    if (!next)
      return FALSE;
    if (av_cmp_q (inputs[0].contents.rate, inputs[i].contents.rate) != 0 ||
        !has_same_tracks (first, next))
      return tool_fail (error, FAILED,
                        "%s and %s differ in their standard, frame rate or sound, so one file "
                        "cannot hold both. Decode the capture without --part.",
                        inputs[0].path, inputs[i].path);
  }
  return first != NULL;
}

/* Makes the times count pictures from the start of the whole. */
static void
place_picture (Copy *copy, const Demuxer *source, AVPacket *packet)
{
  const AVRational unit = source->streams[TRACK_PICTURE]->time_base;
  const gint64 dts = packet->dts == AV_NOPTS_VALUE ? packet->pts : packet->dts;

  if (copy->counts[TRACK_PICTURE]++ == 0)
    copy->first_picture = packet->pts;
  packet->pts = copy->n_pictures +
                av_rescale_q (packet->pts - copy->first_picture, unit, av_inv_q (copy->rate));
  packet->dts =
      copy->n_pictures + av_rescale_q (dts - copy->first_picture, unit, av_inv_q (copy->rate));
  packet->duration = 1;
}

/* The same for sound, in samples. The encoder's delay comes before the start, and its padding is
 * cut off. */
static void
place_sound (Copy *copy, const Demuxer *source, int index, AVPacket *packet)
{
  AVCodecParameters *codec = source->streams[TRACK_SOUND + index]->codecpar;
  const gboolean is_aac = codec->codec_id == AV_CODEC_ID_AAC;
  const gint64 length = is_aac ? AAC_DELAY : av_get_audio_frame_duration2 (codec, packet->size);
  const gint64 start = copy->counts[TRACK_SOUND + index] - (is_aac ? AAC_DELAY : 0);

  copy->counts[TRACK_SOUND + index] += length;
  packet->pts = packet->dts = copy->sounds[index].n_samples + start;
  packet->duration = CLAMP (source->file->contents.n_samples[index] - start, 0, length);
}

static gboolean
recode_sound (SoundCopy *copy, Muxer *muxer, const Demuxer *source, const AVPacket *packet,
              GError **error)
{
  g_autoptr (AVFrame) frame = av_frame_alloc ();

  if (!demuxer_check (source, avcodec_send_packet (copy->decoder, packet), error) ||
      !demuxer_check (source, avcodec_receive_frame (copy->decoder, frame), error))
    return FALSE;
  frame->nb_samples = (int) MIN (frame->nb_samples, packet->duration);
  return packet->pts < copy->n_samples || encoder_put (copy->encoder, frame, muxer, error);
}

static gboolean
copy_sound (Copy *copy, const Demuxer *source, int index, AVPacket *packet, GError **error)
{
  SoundCopy *sound = &copy->sounds[index];

  place_sound (copy, source, index, packet);
  return packet->duration == 0 ||
         (sound->encoder ? recode_sound (sound, copy->muxer, source, packet, error)
                         : muxer_put (copy->muxer, TRACK_SOUND + index, packet, error));
}

static gboolean
copy_packet (Copy *copy, const Demuxer *source, AVPacket *packet, GError **error)
{
  const AVStream *stream = source->format->streams[packet->stream_index];

  av_packet_free_side_data (packet);
  if (stream == source->streams[TRACK_PICTURE]) {
    place_picture (copy, source, packet);
    return (!copy->cues.subtitles ||
            muxer_put_cues (
                copy->muxer, &copy->cues,
                (copy->n_pictures + copy->counts[TRACK_PICTURE]) / copy->pictures_per_frame + 1,
                error)) &&
           muxer_put (copy->muxer, TRACK_PICTURE, packet, error);
  }
  if (stream == source->streams[TRACK_CAPTIONS]) {
    packet->pts = packet->dts = copy->n_pictures + copy->counts[TRACK_CAPTIONS]++;
    packet->duration = 1;
    return muxer_put (copy->muxer, TRACK_CAPTIONS, packet, error);
  }
  for (int i = 0; i < MAX_SOUNDS; i++) {
    if (stream == source->streams[TRACK_SOUND + i])
      return copy_sound (copy, source, i, packet, error);
  }
  return TRUE;
}

static gboolean
copy_file (Copy *copy, const WrittenFile *input, GError **error)
{
  g_autoptr (Demuxer) source = demuxer_open (input, error);
  g_autoptr (AVPacket) packet = av_packet_alloc ();
  const Contents *contents = &input->contents;
  int result;

  if (!source)
    return FALSE;
  while ((result = av_read_frame (source->format, packet)) >= 0) {
    if ((copy->watch && !copy->watch (copy->watch_data, error)) ||
        !copy_packet (copy, source, packet, error))
      return FALSE;
    av_packet_unref (packet);
  }
  if (result != AVERROR_EOF)
    return demuxer_check (source, result, error);
  if (!demuxer_check_counts (source, copy->counts, error))
    return FALSE;
  memset (copy->counts, 0, sizeof copy->counts);
  copy->n_pictures += contents->n_pictures;
  for (int i = 0; i < MAX_SOUNDS; i++)
    copy->sounds[i].n_samples += contents->n_samples[i];
  return TRUE;
}

static gboolean
open_recoder (SoundCopy *copy, const Demuxer *first, int index, GError **error)
{
  const AVCodecParameters *sound = demuxer_codec (first, TRACK_SOUND + index);

  copy->decoder = avcodec_alloc_context3 (avcodec_find_decoder (sound->codec_id));
  if (!demuxer_check (first, avcodec_parameters_to_context (copy->decoder, sound), error) ||
      !demuxer_check (first, avcodec_open2 (copy->decoder, NULL, NULL), error))
    return FALSE;
  copy->encoder =
      encoder_new_for_sound (first->file->contents.target, index, copy->decoder->sample_fmt,
                             sound->sample_rate, sound->ch_layout.nb_channels, error);
  return copy->encoder != NULL;
}

static gboolean
open_copy (Copy *copy, const WrittenFile *inputs, gsize n_inputs, const Contents *total,
           const Output *output, GError **error)
{
  g_autoptr (Demuxer) first = demuxer_open (&inputs[0], error);
  Header header;

  if (!first)
    return FALSE;
  header = demuxer_header (first, total);
  if (total->target->finish == FINISH_BY_COPY && output->is_regular)
    header.options = "movflags=faststart";
  for (int i = 0; i < MAX_SOUNDS && header.sounds[i]; i++) {
    if (header.sounds[i]->codec_id != AV_CODEC_ID_AAC || n_inputs == 1)
      continue;
    if (!open_recoder (&copy->sounds[i], first, i, error))
      return FALSE;
    header.sounds[i] = encoder_parameters (copy->sounds[i].encoder);
  }
  copy->rate = header.rate;
  copy->pictures_per_frame = total->n_pictures / total->n_frames;
  if (header.has_subtitles)
    copy->cues =
        (CueCursor){ .subtitles = total->subtitles, .rate = total->rate, .max_length = G_MAXINT64 };
  copy->muxer = muxer_new (output, NULL, &header, error);
  return copy->muxer != NULL;
}

gboolean
remux (const WrittenFile *inputs, gsize n_inputs, const Output *output, RemuxFunc watch,
       gpointer data, GError **error)
{
  const Contents total = remux_total (inputs, n_inputs);
  Copy copy = { .watch = watch, .watch_data = data };
  gboolean done = open_copy (&copy, inputs, n_inputs, &total, output, error);

  for (gsize i = 0; done && i < n_inputs; i++)
    done = copy_file (&copy, &inputs[i], error);
  for (SoundCopy *sound = copy.sounds; sound < copy.sounds + MAX_SOUNDS; sound++) {
    done = done && (!sound->encoder || encoder_put (sound->encoder, NULL, copy.muxer, error));
    avcodec_free_context (&sound->decoder);
    g_clear_pointer (&sound->encoder, encoder_free);
  }
  if (done && total.target->finish != FINISH_BY_INDEX)
    muxer_add_chapters (copy.muxer, &total.chapters, total.rate, total.n_frames);
  if (copy.muxer)
    done = muxer_finish (copy.muxer, done ? error : NULL) && done;
  return done && (total.target->finish != FINISH_BY_INDEX || !output->is_regular ||
                  mov_index_write (output, &total, error));
}

/* output_begin() is never called on the copy, so it is deleted unless it has been renamed. */
gboolean
remux_in_place (Output *output, const Contents *contents, GError **error)
{
  g_autofree char *link = output_link (output), *path = realpath (link, NULL);
  g_autofree char *folder = g_path_get_dirname (path ? path : ".");
  g_autofree char *name = g_strdup_printf ("%s/cxtool-%08x.tmp", folder, g_random_int ());
  g_autoptr (Output) copy = NULL;
  struct stat file;

  if (!path || stat (path, &file) != 0)
    return tool_fail (error, OUTPUT, "It has been deleted.");
  copy = output_open (name, FALSE, error);
  if (!copy || !remux (&(WrittenFile){ path, *contents }, 1, copy, NULL, NULL, error))
    return FALSE;
  fchmod (copy->fd, file.st_mode & ALLPERMS);
  if (rename (name, path) != 0)
    return output_fail (copy, g_strerror (errno), error);
  output_swap_files (output, copy);
  return TRUE;
}
