#include "movie/muxer.h"

#include "common/tool.h"
#include "movie/subtitle-track.h"

/* How long other packets wait for a subtitle while none shows. */
#define MAX_IDLE_WAIT (AV_TIME_BASE / 10)

struct Muxer {
  const Output *output;
  AVIOContext *callers_io; /* or NULL */
  AVFormatContext *format;
  AVStream *streams[N_TRACKS];
  AVRational units[N_TRACKS]; /* of the packets' times, in seconds */
};

static gboolean
check (const Muxer *muxer, int result, GError **error)
{
  return result >= 0 || output_fail (muxer->output, av_err2str (result), error);
}

static int
add_track (Muxer *muxer, Track track, const AVCodecParameters *codec, AVRational unit)
{
  AVStream *stream = muxer->streams[track] = avformat_new_stream (muxer->format, NULL);
  int result;

  if (!stream)
    return AVERROR (ENOMEM);
  stream->time_base = muxer->units[track] = unit;
  stream->disposition = AV_DISPOSITION_DEFAULT;
  result = avcodec_parameters_copy (stream->codecpar, codec);
  /* The muxer chooses the tag, except that ProRes's names its profile. */
  if (codec->codec_id != AV_CODEC_ID_PRORES)
    stream->codecpar->codec_tag = 0;
  return result;
}

static int
add_picture (Muxer *muxer, const Header *header)
{
  const int result = add_track (muxer, TRACK_PICTURE, header->picture, av_inv_q (header->rate));
  AVStream *picture = muxer->streams[TRACK_PICTURE];

  if (result < 0)
    return result;
  picture->avg_frame_rate = header->rate;
  picture->sample_aspect_ratio = picture->codecpar->sample_aspect_ratio = header->pixel_aspect;
  return result;
}

/* Players show QuickTime's handler name as the title. */
static int
add_sound (Muxer *muxer, const Header *header, int index)
{
  const AVCodecParameters *codec = header->sounds[index];
  const int result =
      add_track (muxer, TRACK_SOUND + index, codec, av_make_q (1, codec->sample_rate));
  AVStream *sound = muxer->streams[TRACK_SOUND + index];

  if (result < 0)
    return result;
  sound->disposition = index == 0 ? AV_DISPOSITION_DEFAULT : 0;
  av_dict_set (&sound->metadata,
               g_str_equal (header->target->muxer, "matroska") ? "title" : "handler_name",
               header->titles[index], 0);
  return result;
}

static int
add_tracks (Muxer *muxer, const Header *header)
{
  int result = header->picture ? add_picture (muxer, header) : 0;

  for (int i = 0; result >= 0 && i < MAX_SOUNDS && header->sounds[i]; i++)
    result = add_sound (muxer, header, i);
  if (result >= 0 && header->has_captions) {
    g_autoptr (AVCodecParameters) captions = avcodec_parameters_alloc ();

    captions->codec_type = AVMEDIA_TYPE_SUBTITLE;
    captions->codec_id = AV_CODEC_ID_EIA_608;
    result = add_track (muxer, TRACK_CAPTIONS, captions, av_inv_q (header->rate));
  }
  if (result >= 0 && header->has_subtitles) {
    g_autoptr (AVCodecParameters) text = subtitle_track_describe (header->target->subtitle_codec);

    result = add_track (muxer, TRACK_SUBTITLES, text, av_make_q (1, 1000));
    if (result >= 0)
      muxer->streams[TRACK_SUBTITLES]->disposition = 0;
  }
  return result;
}

/* QuickTime has atoms for a few tags, such as the title. Any others need its list of keys. */
static void
add_tags (Muxer *muxer, const Header *header, AVDictionary **options)
{
  gboolean needs_keys = FALSE;

  for (char *const *tag = header->tags; tag && *tag; tag++) {
    g_auto (GStrv) pair = g_strsplit (*tag, "=", 2);

    av_dict_set (&muxer->format->metadata, pair[0], pair[1], 0);
    needs_keys |= !g_str_equal (pair[0], "title");
  }
  if (needs_keys)
    av_dict_set (options, "movflags", "+use_metadata_tags", AV_DICT_APPEND);
  av_dict_set (&muxer->format->metadata, "encoding_tool", "cxtool " CXAV_VERSION, 0);
  if (*header->time_code && header->target->is_archive)
    av_dict_set (&muxer->format->metadata, "timecode", header->time_code, 0);
}

static int
write_header (Muxer *muxer, const Header *header)
{
  const Target *target = header->target;
  g_autoptr (AVDictionary) options = ffmpeg_options (header->options);
  g_autofree char *link = output_link (muxer->output);
  g_autofree char *url = muxer->output->is_regular ? g_strconcat ("file:", link, NULL)
                                                   : g_strdup_printf ("pipe:%d", muxer->output->fd);
  int result = avformat_alloc_output_context2 (&muxer->format, NULL, target->muxer, url);

  if (result < 0 || (result = add_tracks (muxer, header)) < 0)
    return result;
  muxer->format->pb = muxer->callers_io;
  if (!muxer->callers_io && (result = avio_open (&muxer->format->pb, url, AVIO_FLAG_WRITE)) < 0)
    return result;
  muxer->format->flush_packets = TRUE;
  add_tags (muxer, header, &options);
  result = avformat_write_header (muxer->format, &options);
  /* FFmpeg would drop the second field's captions. It leaves data of no known codec as it is. */
  if (header->has_captions)
    muxer->streams[TRACK_CAPTIONS]->codecpar->codec_id = AV_CODEC_ID_NONE;
  return result;
}

static int
close_file (Muxer *muxer)
{
  return muxer->format && !muxer->callers_io ? avio_closep (&muxer->format->pb) : 0;
}

static void
muxer_free (Muxer *muxer)
{
  close_file (muxer);
  avformat_free_context (muxer->format);
  g_free (muxer);
}

Muxer *
muxer_new (const Output *output, AVIOContext *io, const Header *header, GError **error)
{
  Muxer *muxer = g_new0 (Muxer, 1);

  muxer->output = output;
  muxer->callers_io = io;
  if (check (muxer, write_header (muxer, header), error))
    return muxer;
  muxer_free (muxer);
  return NULL;
}

gboolean
muxer_put (Muxer *muxer, Track track, AVPacket *packet, GError **error)
{
  packet->stream_index = muxer->streams[track]->index;
  av_packet_rescale_ts (packet, muxer->units[track], muxer->streams[track]->time_base);
  return check (
      muxer,
      (muxer->callers_io ? av_write_frame : av_interleaved_write_frame) (muxer->format, packet),
      error);
}

gboolean
muxer_put_cues (Muxer *muxer, CueCursor *cues, gint64 now, GError **error)
{
  const enum AVCodecID codec = muxer->streams[TRACK_SUBTITLES]->codecpar->codec_id;
  gboolean done = TRUE;
  Cue cue;

  muxer->format->max_interleave_delta = (gint64) (MAX_CUE_WAIT + 1) * AV_TIME_BASE;
  while (done && subtitles_next_cue (cues, now, &cue)) {
    g_autoptr (AVPacket) packet = subtitle_track_pack (codec, &cue, cues->rate);

    done = muxer_put (muxer, TRACK_SUBTITLES, packet, error);
  }
  if (!cues->is_waiting)
    muxer->format->max_interleave_delta = MAX_IDLE_WAIT;
  return done;
}

void
muxer_add_chapters (Muxer *muxer, const Chapters *chapters, AVRational rate, gint64 n_frames)
{
  AVFormatContext *format = muxer->format;

  for (int i = 0; i < chapters->count; i++) {
    g_autofree char *title = g_strdup_printf (CHAPTER_TITLE "%d", chapters->list[i].number);
    AVChapter *chapter = av_mallocz (sizeof *chapter);

    if (!chapter ||
        av_dynarray_add_nofree (&format->chapters, (int *) &format->nb_chapters, chapter) < 0)
      g_error ("Out of memory");
    chapter->id = i + 1;
    chapter->time_base = av_inv_q (rate);
    chapter->start = chapters->list[i].frame;
    chapter->end = i + 1 < chapters->count ? chapters->list[i + 1].frame : n_frames;
    av_dict_set (&chapter->metadata, "title", title, 0);
  }
}

gboolean
muxer_finish (Muxer *muxer, GError **error)
{
  const gboolean done = check (muxer, av_write_trailer (muxer->format), error) &&
                        check (muxer, close_file (muxer), error) &&
                        output_sync (muxer->output, error);

  muxer_free (muxer);
  return done;
}
