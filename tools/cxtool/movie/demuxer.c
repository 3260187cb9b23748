#include "movie/demuxer.h"

#include "common/tool.h"
#include "movie/frames.h"

AVRational
contents_pixel_aspect (const Contents *contents)
{
  return frames_pixel_aspect (contents->narrow_aspect, contents->n_wide > contents->n_narrow);
}

static void
find_tracks (Demuxer *demuxer)
{
  Track next_sound = TRACK_SOUND;

  for (guint i = 0; i < demuxer->format->nb_streams; i++) {
    AVStream *stream = demuxer->format->streams[i];
    const enum AVMediaType type = stream->codecpar->codec_type;

    if (type == AVMEDIA_TYPE_VIDEO)
      demuxer->streams[TRACK_PICTURE] = stream;
    else if (type == AVMEDIA_TYPE_AUDIO && track_is_sound (next_sound))
      demuxer->streams[next_sound++] = stream;
    else if (stream->codecpar->codec_id == AV_CODEC_ID_EIA_608)
      demuxer->streams[TRACK_CAPTIONS] = stream;
  }
}

Demuxer *
demuxer_open (const WrittenFile *file, GError **error)
{
  g_autoptr (Demuxer) demuxer = g_new0 (Demuxer, 1);
  g_autoptr (AVDictionary) options = ffmpeg_options ("ignore_editlist=1");
  g_autofree char *url = g_strconcat ("file:", file->path, NULL);
  const AVInputFormat *kind = av_find_input_format (file->contents.target->muxer);

  demuxer->file = file;
  if (!demuxer_check (demuxer, avformat_open_input (&demuxer->format, url, kind, &options), error))
    return NULL;
  find_tracks (demuxer);
  /* With no codec ID, FFmpeg passes both fields' captions through unchanged, as in muxer.c. */
  if (demuxer->streams[TRACK_CAPTIONS])
    demuxer->streams[TRACK_CAPTIONS]->codecpar->codec_id = AV_CODEC_ID_NONE;
  return demuxer_check (demuxer, demuxer->streams[TRACK_PICTURE] ? 0 : AVERROR_STREAM_NOT_FOUND,
                        error)
             ? g_steal_pointer (&demuxer)
             : NULL;
}

void
demuxer_free (Demuxer *demuxer)
{
  avformat_close_input (&demuxer->format);
  g_free (demuxer);
}

const AVCodecParameters *
demuxer_codec (const Demuxer *demuxer, Track track)
{
  return demuxer->streams[track] ? demuxer->streams[track]->codecpar : NULL;
}

const char *
demuxer_title_of (const AVStream *stream)
{
  const AVDictionaryEntry *entry = av_dict_get (stream->metadata, "title", NULL, 0);

  if (!entry)
    entry = av_dict_get (stream->metadata, "handler_name", NULL, 0);
  return entry && !g_str_equal (entry->value, "SoundHandler") ? entry->value : NULL;
}

Header
demuxer_header (const Demuxer *demuxer, const Contents *contents)
{
  Header header = {
    .target = contents->target,
    .picture = demuxer_codec (demuxer, TRACK_PICTURE),
    .rate =
        av_mul_q (contents->rate, av_make_q ((int) (contents->n_pictures / contents->n_frames), 1)),
    .pixel_aspect = contents_pixel_aspect (contents),
    .has_subtitles = contents->target->subtitle_codec && contents->subtitles &&
                     !subtitles_are_empty (contents->subtitles),
    .tags = contents->tags,
    .has_captions = demuxer->streams[TRACK_CAPTIONS] != NULL,
    .time_code = contents->time_code.text,
    .options = contents->target->muxer_options,
  };

  for (int i = 0; i < MAX_SOUNDS && demuxer->streams[TRACK_SOUND + i]; i++) {
    header.sounds[i] = demuxer_codec (demuxer, TRACK_SOUND + i);
    header.titles[i] = demuxer_title_of (demuxer->streams[TRACK_SOUND + i]);
  }
  return header;
}

gboolean
demuxer_check (const Demuxer *demuxer, int result, GError **error)
{
  return result >= 0 || tool_fail (error, FAILED, "%s cannot be read: %s.", demuxer->file->path,
                                   av_err2str (result));
}

gboolean
demuxer_check_counts (const Demuxer *demuxer, const gint64 counts[N_TRACKS], GError **error)
{
  const Contents *contents = &demuxer->file->contents;
  gboolean is_whole = counts[TRACK_PICTURE] == contents->n_pictures;

  for (int i = 0; i < MAX_SOUNDS; i++)
    is_whole &= counts[TRACK_SOUND + i] >= contents->n_samples[i];
  return is_whole ||
         tool_fail (error, FAILED, "%s is damaged: some of its picture or sound is missing.",
                    demuxer->file->path);
}
