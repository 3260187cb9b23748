#include "decode/master.h"

#include "common/report.h"
#include "common/tool.h"
#include "decode/master-data.h"
#include "movie/demuxer.h"
#include "movie/frame-rate.h"

#include <fcntl.h>
#include <gst/video/video.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>
#include <math.h>
#include <unistd.h>

#define HEAD_SIZE 12
#define MAX_GAP (60 * GST_SECOND) /* between two pictures; a longer one is a damaged timestamp */
#define MAX_SHORTFALL (GST_SECOND / 2) /* by which the sound may outlast the picture */

struct Master {
  PictureReader *reader;
  MasterData *data;
  GstVideoInfo info;
  enum AVPixelFormat format;
  Options sound_options[MAX_SOUNDS];

  /* For the streaming thread. */
  GstElement *source;
  GstClockTime next; /* where the next picture should start; GST_CLOCK_TIME_NONE after a seek */
  GstClockTime last_damage;
  int chapter;
};

gboolean
master_is_video (const char *path)
{
  const int fd =
      path && g_file_test (path, G_FILE_TEST_IS_REGULAR) ? open (path, O_RDONLY | O_CLOEXEC) : -1;
  char head[HEAD_SIZE] = { 0 };

  if (fd < 0)
    return FALSE;
  if (read (fd, head, sizeof head) < 0)
    head[0] = 0;
  close (fd);
  if (memcmp (head, "\x1A\x45\xDF\xA3", 4) != 0 && memcmp (head + 4, "ftyp", 4) != 0)
    return FALSE;
  return memcmp (head + 8, "M4A ", 4) != 0;
}

static GstVideoFormat
format_of (enum AVPixelFormat format)
{
  return format == AV_PIX_FMT_YUV422P10LE ? GST_VIDEO_FORMAT_I422_10LE
         : format == AV_PIX_FMT_YUV422P   ? GST_VIDEO_FORMAT_Y42B
         : format == AV_PIX_FMT_UYVY422   ? GST_VIDEO_FORMAT_UYVY
                                          : GST_VIDEO_FORMAT_UNKNOWN;
}

/* The header's field order comes first, as v210 has none in its pictures. */
static void
describe_scan (GstVideoInfo *info, enum AVFieldOrder order, const AVFrame *picture)
{
#ifdef AV_FRAME_FLAG_INTERLACED
  const gboolean is_interlaced = picture->flags & AV_FRAME_FLAG_INTERLACED;
  const gboolean is_top_first = picture->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
#else
  const gboolean is_interlaced = picture->interlaced_frame, is_top_first = picture->top_field_first;
#endif

  if (order == AV_FIELD_UNKNOWN && is_interlaced)
    order = is_top_first ? AV_FIELD_TB : AV_FIELD_BT;
  if (order == AV_FIELD_UNKNOWN && picture->width >= 704 && info->fps_n < 35 * info->fps_d) {
    order = picture->height > 486 ? AV_FIELD_TB : AV_FIELD_BT;
    console_news (
        "The master does not state its scan, and is taken as interlaced with the %s field first.",
        order == AV_FIELD_TB ? "top" : "bottom");
  }
  if (order <= AV_FIELD_PROGRESSIVE)
    return;
  info->interlace_mode = GST_VIDEO_INTERLACE_MODE_INTERLEAVED;
  GST_VIDEO_INFO_FIELD_ORDER (info) = order == AV_FIELD_TT || order == AV_FIELD_TB
                                          ? GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                                          : GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
}

/* Matroska rounds an aspect to whole pixels of the display. */
static AVRational
usual_aspect (AVRational stated, gboolean has_525_lines)
{
  const AVRational narrow = has_525_lines ? av_make_q (10, 11) : av_make_q (12, 11);
  const AVRational wide = av_mul_q (narrow, av_make_q (4, 3));

  return stated.num <= 0 || fabs (av_q2d (stated) / av_q2d (narrow) - 1) < 0.002 ? narrow
         : fabs (av_q2d (stated) / av_q2d (wide) - 1) < 0.002                    ? wide
                                                                                 : stated;
}

static gboolean
describe (Master *master, GError **error)
{
  const PictureReader *reader = master->reader;
  g_autoptr (AVFrame) picture = picture_reader_next (master->reader, NULL);
  GstVideoInfo *info = &master->info;
  AVRational aspect;

  if (!picture || !picture_reader_seek (master->reader, 0))
    return tool_fail (error, FAILED, "%s has no picture that can be read.", reader->path);
  master->format = picture->format;
  if (format_of (master->format) == GST_VIDEO_FORMAT_UNKNOWN || picture->width % 2 ||
      picture->height % 2 || picture->height > 576 || av_q2d (reader->rate) < 20 ||
      av_q2d (reader->rate) > 70)
    return tool_fail (
        error, FAILED,
        "%s is no master: it is %dx%d in %s, at %.2f frames a second. Give a capture, "
        "or a file of standard definition in 4:2:2.",
        reader->path, picture->width, picture->height, av_get_pix_fmt_name (master->format),
        av_q2d (reader->rate));
  gst_video_info_set_format (info, format_of (master->format), picture->width, picture->height);
  aspect = usual_aspect (av_guess_sample_aspect_ratio (reader->format, reader->stream, picture),
                         picture->height <= 486);
  info->par_n = aspect.num;
  info->par_d = aspect.den;
  info->fps_n = reader->rate.num;
  info->fps_d = reader->rate.den;
  describe_scan (info, reader->stream->codecpar->field_order, picture);
  gst_video_colorimetry_from_string (&info->colorimetry,
                                     picture->height <= 486 ? "bt601" : "2:4:16:3");
  return TRUE;
}

/* A long run of damage is one warning. */
static void
warn_of_damage (gint64 time, gpointer data)
{
  Master *master = data;
  const GstClockTime at = MAX (time, 0);

  if (!GST_CLOCK_TIME_IS_VALID (master->last_damage) || at > master->last_damage + GST_SECOND)
    GST_ELEMENT_WARNING (master->source, STREAM, DECODE,
                         ("%s is damaged or cut short at " TIME_FORMAT
                          ". Check it with cxtool verify.",
                          master->reader->path, TIME_PARTS (at)),
                         (NULL));
  master->last_damage = at;
}

static void
take_text (const AVPacket *packet, gpointer master)
{
  master_data_take_text (((Master *) master)->data, packet);
}

Master *
master_open (const char *path, const Options *options, GError **error)
{
  g_autoptr (Master) master = g_new0 (Master, 1);

  if (options->norm || options->medium || options->tape_speed || options->scan || options->format ||
      options->rate || options->preset || options->settings) {
    g_set_error (error, TOOL_ERROR, STATUS_USAGE,
                 "%s is decoded already. Leave out the decoder's options, or give its capture.",
                 path);
    return NULL;
  }
  master->reader = picture_reader_open (path, error);
  if (!master->reader || !describe (master, error))
    return NULL;
  master->data = master_data_new (master->reader, options->teletext_page, error);
  master->reader->take_text = take_text;
  master->reader->take_damage = warn_of_damage;
  master->reader->data = master;
  master->next = master->last_damage = GST_CLOCK_TIME_NONE;
  master->chapter = -1;
  return master->data ? g_steal_pointer (&master) : NULL;
}

void
master_free (Master *master)
{
  g_clear_pointer (&master->data, master_data_free);
  g_clear_pointer (&master->reader, picture_reader_free);
  g_free (master);
}

/* 0 if the header does not say, as in a file that was killed. */
static GstClockTime
stated_length (const Master *master)
{
  const PictureReader *reader = master->reader;

  if (reader->format->duration_estimation_method == AVFMT_DURATION_FROM_BITRATE)
    return 0;
  return reader->stream->duration > 0
             ? (GstClockTime) av_rescale_q (reader->stream->duration, reader->stream->time_base,
                                            av_make_q (1, GST_SECOND))
             : (GstClockTime) MAX (reader->format->duration, 0) * GST_USECOND;
}

/* Matroska rounds times to a millisecond. They are put back on the grid, so that the sound is
 * copied as it is. Masters of the first release have their capture's own times, which are kept. */
static GstClockTime
place (Master *master, gint64 stamped)
{
  const AVRational rate = master->reader->rate;
  const GstClockTime length = frame_rate_length (rate, 1), next = master->next;
  const GstClockTime on_grid = frame_rate_length (
      rate, av_rescale_q (MAX (stamped, 0), av_make_q (1, GST_SECOND), av_inv_q (rate)));
  GstClockTime time = ABS (stamped - (gint64) on_grid) <= (gint64) GST_MSECOND
                          ? on_grid
                          : (GstClockTime) MAX (stamped, 0);

  if (GST_CLOCK_TIME_IS_VALID (next) && (time + length < next || time > next + length * 3 / 4)) {
    warn_of_damage ((gint64) next, master);
    time = time < next || time > next + MAX_GAP ? next : time;
  }
  master->next = time + length;
  return time;
}

static GstBuffer *
make_frame (Master *master, const AVFrame *picture)
{
  GstBuffer *buffer = gst_buffer_new_allocate (NULL, master->info.size, NULL);
  GstVideoFrame frame;

  if (!gst_video_frame_map (&frame, &master->info, buffer, GST_MAP_WRITE))
    g_error ("Out of memory");
  for (int i = 0; i < (int) GST_VIDEO_FRAME_N_PLANES (&frame); i++)
    av_image_copy_plane (
        frame.data[i], frame.info.stride[i], picture->data[i], picture->linesize[i],
        av_image_get_linesize (picture->format, picture->width, i), picture->height);
  gst_video_frame_unmap (&frame);
  GST_BUFFER_PTS (buffer) = place (master, picture->pts);
  GST_BUFFER_DURATION (buffer) = frame_rate_length (master->reader->rate, 1);
  master_data_attach (master->data, buffer);
  return buffer;
}

static void
follow_chapter (Master *master, GstClockTime time)
{
  const int chapter = master_data_chapter (master->data, time + GST_MSECOND);

  if (chapter != master->chapter)
    gst_element_post_message (
        master->source,
        gst_message_new_element (GST_OBJECT (master->source),
                                 gst_structure_new ("cx-disc", "timestamp", G_TYPE_UINT64, time,
                                                    "chapter", G_TYPE_INT, chapter, NULL)));
  master->chapter = chapter;
}

static void
give_frame (GstAppSrc *source, guint length, gpointer data)
{
  Master *master = data;
  g_autoptr (GError) error = NULL;
  g_autoptr (AVFrame) picture = picture_reader_next (master->reader, &error);
  GstBuffer *frame;

  if (picture && (picture->format != master->format || picture->width != master->info.width ||
                  picture->height != master->info.height))
    g_set_error (&error, TOOL_ERROR, STATUS_FAILED, "The size of the pictures in %s changes.",
                 master->reader->path);
  if (error)
    GST_ELEMENT_ERROR (source, STREAM, DECODE, ("%s", error->message), (NULL));
  if (error || !picture) {
    if (!error && GST_CLOCK_TIME_IS_VALID (master->next) &&
        master->next + MAX_SHORTFALL < stated_length (master))
      warn_of_damage ((gint64) master->next, master);
    gst_app_src_end_of_stream (source);
    return;
  }
  frame = make_frame (master, picture);
  follow_chapter (master, GST_BUFFER_PTS (frame));
  gst_app_src_push_buffer (source, frame);
}

static gboolean
seek (GstAppSrc *source, guint64 time, gpointer data)
{
  Master *master = data;

  master->next = GST_CLOCK_TIME_NONE;
  return picture_reader_seek (master->reader, (gint64) time);
}

Pipeline *
master_play (Master *master, const char *tail, Log *log, GError **error)
{
  Pipeline *pipeline =
      pipeline_new (error, "appsrc name=file format=time stream-type=seekable ! %s", tail);
  g_autoptr (GstCaps) caps = gst_video_info_to_caps (&master->info);
  GstAppSrc *source;

  if (!pipeline)
    return NULL;
  master->source = pipeline_get (pipeline, "file");
  source = GST_APP_SRC (master->source);
  gst_app_src_set_caps (source, caps);
  if (stated_length (master) > 0)
    gst_app_src_set_duration (source, stated_length (master));
  gst_app_src_set_callbacks (
      source, &(GstAppSrcCallbacks){ .need_data = give_frame, .seek_data = seek }, master, NULL);
  log_set_norm (log, master->info.height <= 486 ? "525 lines" : "625 lines");
  return pipeline;
}

/* Another program's file may have a sound that starts before or after time 0. */
static Sound *
open_sound (Master *master, const AVStream *track, Options *options, Log *log, GError **error)
{
  SoundFile *file = sound_file_open_track (master->reader->path, track->index, log, error);

  if (track->start_time != AV_NOPTS_VALUE)
    options->audio_offset +=
        av_rescale_q (track->start_time, track->time_base, av_make_q (1, GST_SECOND));
  return file ? sound_new_for_file (file, options, log, g_intern_string (demuxer_title_of (track)))
              : NULL;
}

gboolean
master_open_sounds (Master *master, const Options *options, Log *log, Sound *sounds[MAX_SOUNDS],
                    GError **error)
{
  const AVFormatContext *format = master->reader->format;
  int count = 0;

  for (guint i = 0; i < format->nb_streams; i++) {
    if (format->streams[i]->codecpar->codec_type != AVMEDIA_TYPE_AUDIO)
      continue;
    if (count == MAX_SOUNDS)
      return tool_fail (error, FAILED,
                        "%s has more than %d sounds. Choose one with --audio, or give --no-audio.",
                        master->reader->path, MAX_SOUNDS);
    master->sound_options[count] = *options;
    sounds[count] =
        open_sound (master, format->streams[i], &master->sound_options[count], log, error);
    if (!sounds[count++])
      return FALSE;
  }
  return TRUE;
}

static gboolean
has_key (JsonObject *tags, const char *key)
{
  g_autoptr (GList) keys = json_object_get_members (tags);

  return g_list_find_custom (keys, key, (GCompareFunc) g_ascii_strcasecmp) != NULL;
}

void
master_pass_on_tags (const Master *master, JsonObject *manifest)
{
  JsonObject *tags = report_object (manifest, "tags");
  const AVDictionaryEntry *tag = NULL;

  while ((tag = av_dict_get (master->reader->format->metadata, "", tag, AV_DICT_IGNORE_SUFFIX))) {
    g_autofree char *pair = g_strconcat (tag->key, "=", tag->value, NULL);

    if (g_ascii_strcasecmp (tag->key, "title") == 0 && !report_get_text (manifest, "title"))
      report_set_text (manifest, "title", tag->value);
    else if (options_check_tag (pair, NULL) && !has_key (tags, tag->key))
      report_set_text (tags, tag->key, tag->value);
  }
}
