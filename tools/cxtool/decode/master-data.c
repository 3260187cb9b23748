#include "decode/master-data.h"

#include "common/file-set.h"
#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "formats/scc.h"
#include "movie/captions.h"
#include "movie/chapters.h"
#include "movie/frame-rate.h"
#include "movie/subtitles.h"
#include "movie/time-code.h"

#include <fcntl.h>
#include <unistd.h>

#define MAX_CAPTION_SAMPLE 64 /* bytes */

static const AVRational nanoseconds = { 1, GST_SECOND };

typedef struct {
  GstClockTime start, end;
  char *text;
} TimedText;

struct MasterData {
  const PictureReader *reader;
  AVRational code_rate;
  int frames_a_code;
  AVTimecode time_code;
  gboolean has_time_code;

  /* Captions are in one of these, and make their own subtitles. */
  GArray *pairs;
  guint next_pair;
  AVStream *caption_track;
  int fd;

  GQueue texts; /* of TimedText */
};

static void
free_text (gpointer text)
{
  g_free (((TimedText *) text)->text);
  g_free (text);
}

static void
add_text (MasterData *data, GstClockTime start, GstClockTime end, const char *text, gssize length)
{
  g_queue_push_tail (
      &data->texts,
      g_memdup2 (&(TimedText){ start, end, g_utf8_make_valid (text, length) }, sizeof (TimedText)));
}

static AVStream *
find_track (const PictureReader *reader, enum AVCodecID codec)
{
  for (guint i = 0; i < reader->format->nb_streams; i++) {
    if (reader->format->streams[i]->codecpar->codec_id == codec)
      return reader->format->streams[i];
  }
  return NULL;
}

/* A progressive file has two frames for each one that its time code counts. */
static void
read_time_code (MasterData *data)
{
  const PictureReader *reader = data->reader;
  const AVDictionaryEntry *tag = av_dict_get (reader->format->metadata, "timecode", NULL, 0);
  const int step = data->frames_a_code = av_q2d (reader->rate) > 40 ? 2 : 1;

  if (!tag)
    tag = av_dict_get (reader->stream->metadata, "timecode", NULL, 0);
  data->code_rate = av_q2d (reader->rate) / step > 27 ? av_make_q (30000, 1001) : av_make_q (25, 1);
  data->has_time_code =
      tag && av_timecode_init_from_string (&data->time_code,
                                           av_mul_q (data->code_rate, av_make_q (step, 1)),
                                           tag->value, NULL) >= 0;
  data->time_code.start /= step;
}

/* QuickTime masters have their teletext subtitles only in the manifest. */
static void
read_manifest (MasterData *data, const char *page)
{
  const AVRational rate = data->reader->rate;
  g_autoptr (JsonObject) manifest = manifest_of (data->reader->path);
  g_autoptr (Subtitles) subtitles = subtitles_new (page);
  CueCursor cursor = { .subtitles = subtitles, .rate = rate, .max_length = G_MAXINT64 };
  Cue cue;

  subtitles_append (subtitles, report_get_list (manifest, "subtitles"), 0);
  while (subtitles_next_cue (&cursor, G_MAXINT64, &cue))
    add_text (data, frame_rate_length (rate, cue.start), frame_rate_length (rate, cue.end),
              cue.text, -1);
}

MasterData *
master_data_new (PictureReader *reader, const char *page, GError **error)
{
  MasterData *data = g_new0 (MasterData, 1);
  g_autofree char *scc = file_set_find_captions (reader->path);

  data->reader = reader;
  data->caption_track = find_track (reader, AV_CODEC_ID_EIA_608);
  data->fd = data->caption_track ? open (reader->path, O_RDONLY | O_CLOEXEC) : -1;
  read_time_code (data);
  if (!data->caption_track && !path_ends_in (reader->path, ".mov") &&
      g_file_test (scc, G_FILE_TEST_IS_REGULAR) && !(data->pairs = scc_read (scc, error))) {
    master_data_free (data);
    return NULL;
  }
  if (data->caption_track || data->pairs)
    return data;
  reader->text = page ? NULL : find_track (reader, AV_CODEC_ID_SUBRIP);
  if (!reader->text)
    read_manifest (data, page);
  return data;
}

void
master_data_free (MasterData *data)
{
  if (data->fd >= 0)
    close (data->fd);
  g_clear_pointer (&data->pairs, g_array_unref);
  g_queue_clear_full (&data->texts, free_text);
  g_free (data);
}

void
master_data_take_text (MasterData *data, const AVPacket *packet)
{
  const AVRational unit = data->reader->text->time_base;

  if (packet->pts >= 0 && packet->duration > 0 && packet->size > 0)
    add_text (data, av_rescale_q (packet->pts, unit, nanoseconds),
              av_rescale_q (av_sat_add64 (packet->pts, packet->duration), unit, nanoseconds),
              (const char *) packet->data, packet->size);
}

static void
attach_time_code (const MasterData *data, GstBuffer *frame, GstClockTime middle)
{
  const gboolean drops = (data->time_code.flags & AV_TIMECODE_FLAG_DROPFRAME) != 0;
  const gint64 number =
      av_rescale_q_rnd ((gint64) middle, nanoseconds, av_inv_q (data->reader->rate), AV_ROUND_DOWN);
  GstVideoTimeCode code;

  gst_video_time_code_init (&code, data->code_rate.num, data->code_rate.den, NULL,
                            drops ? GST_VIDEO_TIME_CODE_FLAGS_DROP_FRAME : 0, 0, 0, 0, 0, 0);
  gst_video_time_code_add_frames (&code,
                                  MAX (data->time_code.start, 0) + number / data->frames_a_code);
  code.hours %= 24;
  gst_buffer_add_video_time_code_meta (frame, &code);
}

/* A track's samples may lie far from their pictures, and are read by its index. */
static void
attach_captions (MasterData *data, GstBuffer *frame, GstClockTime middle)
{
  const guint64 number = scc_frame_at (GST_BUFFER_PTS (frame));
  const AVIndexEntry *entry =
      data->caption_track
          ? avformat_index_get_entry_from_timestamp (
                data->caption_track,
                av_rescale_q ((gint64) middle, nanoseconds, data->caption_track->time_base),
                AVSEEK_FLAG_BACKWARD | AVSEEK_FLAG_ANY)
          : NULL;
  guint8 sample[MAX_CAPTION_SAMPLE];

  if (entry)
    captions_unpack (
        frame, sample,
        MAX (pread (data->fd, sample, MIN (entry->size, MAX_CAPTION_SAMPLE), entry->pos), 0));
  while (data->pairs && data->next_pair < data->pairs->len) {
    const CxavSccPair *pair = &g_array_index (data->pairs, CxavSccPair, data->next_pair);

    if (pair->frame > number)
      break;
    if (pair->frame == number)
      captions_attach (frame, pair->bytes, NULL);
    data->next_pair++;
  }
}

void
master_data_attach (MasterData *data, GstBuffer *frame)
{
  const GstClockTime middle = GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame) / 2;
  const TimedText *text;

  if (data->has_time_code)
    attach_time_code (data, frame, middle);
  attach_captions (data, frame, middle);
  while ((text = g_queue_peek_head (&data->texts)) && text->end <= middle)
    free_text (g_queue_pop_head (&data->texts));
  if (!data->caption_track && !data->pairs)
    subtitles_attach (frame, text && text->start <= middle ? text->text : NULL);
}

/* Ours are named by the disc's own numbers. */
int
master_data_chapter (const MasterData *data, GstClockTime time)
{
  const AVFormatContext *format = data->reader->format;

  for (int i = (int) format->nb_chapters - 1; i >= 0; i--) {
    const AVChapter *chapter = format->chapters[i];
    const AVDictionaryEntry *title = av_dict_get (chapter->metadata, "title", NULL, 0);
    gint64 number = i + 1;

    if (av_compare_ts (chapter->start, chapter->time_base, (gint64) time, nanoseconds) > 0)
      continue;
    if (title && g_str_has_prefix (title->value, CHAPTER_TITLE))
      g_ascii_string_to_signed (title->value + strlen (CHAPTER_TITLE), 10, 0, 99, &number, NULL);
    return (int) number;
  }
  return -1;
}
