#include "record/raw-file.h"

#include "common/checksum.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "common/writer.h"
#include "core/base.h"
#include "record/downsampler.h"
#include "record/flac-writer.h"

#define FILLER_SAMPLES (1 << 20)

struct RawFile {
  FileSet *files;
  RawPlan plan;

  /* Used only by the streaming thread. Offsets and counts are of the card's samples. */
  FlacWriter *flac; /* one of these two */
  Checksum *checksum;
  Downsampler *downsampler;
  int rate, width;
  gint64 next, last; /* offsets: of the sample to store next, and of the first not to store */
  gint64 first;
  guint64 n_lost, n_stored;

  GMutex lock;
  RawProgress progress;
  GstClockTime stop;
  gboolean is_full, is_slow;
  GError *error;

  /* Used only by the main thread. */
  gboolean told_error, told_slow;
};

gboolean
raw_file_is_named (const char *path, const char **format)
{
  *format = path_ends_in (path, ".u8") || path_ends_in (path, ".r8")     ? "u8"
            : path_ends_in (path, ".u16") || path_ends_in (path, ".r16") ? "u16le"
                                                                         : NULL;
  return *format || path_ends_in (path, ".flac");
}

static gint64
count_between (const RawFile *file, GstClockTime from, GstClockTime to)
{
  const gint64 count = (gint64) gst_util_uint64_scale_round (MAX (from, to) - MIN (from, to),
                                                             file->rate, GST_SECOND);

  return to < from ? -count : count;
}

static gboolean
open_file (RawFile *file, GstSample *sample, GError **error)
{
  const GstStructure *signal = gst_caps_get_structure (gst_sample_get_caps (sample), 0);
  const GstBuffer *buffer = gst_sample_get_buffer (sample);
  const GstClockTime origin = start_line_meet (file->plan.start_line, GST_BUFFER_PTS (buffer));
  const Output *output = file->files->main;

  gst_structure_get_int (signal, "rate", &file->rate);
  file->width = g_str_equal (gst_structure_get_string (signal, "format"), "u8") ? 1 : 2;
  file->first = file->next =
      (gint64) GST_BUFFER_OFFSET (buffer) + count_between (file, GST_BUFFER_PTS (buffer), origin);
  file->last = GST_CLOCK_TIME_IS_VALID (file->plan.length)
                   ? file->first + count_between (file, 0, file->plan.length)
                   : G_MAXINT64;
  if (!file_set_begin (file->files, error))
    return FALSE;
  if (file->plan.rate == 0)
    file->plan.rate = file->rate;
  if (file->plan.rate != file->rate)
    file->downsampler = downsampler_new (file->width, file->rate, file->plan.rate);
  if (path_ends_in (output->path, ".flac"))
    file->flac = flac_writer_new_for_capture (output, file->plan.rate, file->width,
                                              file->plan.yields, file->plan.tags);
  else
    file->checksum = checksum_new ();
  g_mutex_lock (&file->lock);
  file->progress = (RawProgress){ output->path, origin, origin, 0 };
  g_mutex_unlock (&file->lock);
  return TRUE;
}

/* NULL `samples` end the stream. */
static gboolean
store (RawFile *file, const guint8 *samples, gsize count, GError **error)
{
  file->next += (gint64) count;
  if (file->downsampler)
    samples = downsampler_convert (file->downsampler, samples, &count);
  file->n_stored += count;
  if (file->flac)
    return flac_writer_put (file->flac, samples, count, error);
  checksum_put (file->checksum, samples, count * file->width);
  return writer_put_bytes (file->files->main, samples, count * file->width, error);
}

/* Fills a loss with mid-scale samples, so that later samples keep their times. */
static gboolean
fill_until (RawFile *file, gint64 offset, GError **error)
{
  while (file->next < MIN (offset, file->last)) {
    const gsize count = MIN (MIN (offset, file->last) - file->next, FILLER_SAMPLES);
    g_autofree guint8 *filler = memset (g_malloc (count * file->width), 0x80, count * file->width);

    file->n_lost += count;
    if (!store (file, filler, count, error))
      return FALSE;
  }
  return TRUE;
}

static void
store_buffer (RawFile *file, GstBuffer *buffer, GError **error)
{
  const gint64 offset = (gint64) GST_BUFFER_OFFSET (buffer);
  const gint64 end = MIN ((gint64) GST_BUFFER_OFFSET_END (buffer), file->last);
  GstMapInfo map;

  if (!fill_until (file, offset, error) || file->next >= end ||
      !gst_buffer_map (buffer, &map, GST_MAP_READ))
    return;
  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_GAP)) /* the source has filled a loss */
    file->n_lost += end - file->next;
  store (file, map.data + (file->next - offset) * file->width, end - file->next, error);
  gst_buffer_unmap (buffer, &map);
}

static void
take_stop (RawFile *file)
{
  CXAV_LOCKED (&file->lock);

  if (GST_CLOCK_TIME_IS_VALID (file->stop))
    file->last =
        MIN (file->last, file->first + count_between (file, file->progress.origin, file->stop));
}

static guint64
count_uncompressed (const RawFile *file)
{
  return file->flac ? flac_writer_count_uncompressed (file->flac) : 0;
}

static void
publish (RawFile *file, GError *error)
{
  CXAV_LOCKED (&file->lock);

  file->error = error;
  file->progress.end = file->progress.origin +
                       gst_util_uint64_scale (file->next - file->first, GST_SECOND, file->rate);
  file->progress.n_lost = file->n_lost;
  file->is_full = file->next >= file->last;
  file->is_slow = count_uncompressed (file) > 0;
  if (error || file->is_full)
    tool_wake ();
}

/* Never returns an error to the pipeline: the video file may be on another disk, and must go on. */
static GstFlowReturn
take_samples (GstAppSink *sink, gpointer data)
{
  RawFile *file = data;
  g_autoptr (GstSample) sample = gst_app_sink_try_pull_sample (sink, 0);
  GError *error = NULL;

  if (!sample || file->error || file->is_full)
    return GST_FLOW_OK;
  if (file->progress.path || open_file (file, sample, &error)) {
    take_stop (file);
    store_buffer (file, gst_sample_get_buffer (sample), &error);
  }
  publish (file, error);
  return GST_FLOW_OK;
}

RawFile *
raw_file_new (GstElement *sink, FileSet *files, const RawPlan *plan)
{
  RawFile *file = g_new0 (RawFile, 1);

  file->files = files;
  file->plan = *plan;
  file->stop = GST_CLOCK_TIME_NONE;
  g_mutex_init (&file->lock);
  gst_app_sink_set_callbacks (GST_APP_SINK (sink),
                              &(GstAppSinkCallbacks){ .new_sample = take_samples }, file, NULL);
  return file;
}

RawProgress
raw_file_get_progress (RawFile *file)
{
  CXAV_LOCKED (&file->lock);

  return file->progress;
}

void
raw_file_stop_at (RawFile *file, GstClockTime time)
{
  CXAV_LOCKED (&file->lock);

  file->stop = time;
}

static void
tell_slow (RawFile *file, Log *log, GstClockTime time)
{
  if (!file->told_slow)
    log_note (log, time,
              "the processor cannot compress all of %s, so parts are stored as they are. Nothing "
              "is lost, but the file is larger",
              file->files->main->path);
  file->told_slow = TRUE;
}

gboolean
raw_file_serve (RawFile *file, Log *log)
{
  GstClockTime end;
  const GError *error;
  gboolean is_full, is_slow;

  g_mutex_lock (&file->lock);
  end = file->progress.end;
  error = file->error;
  is_full = file->is_full;
  is_slow = file->is_slow;
  g_mutex_unlock (&file->lock);
  if (error && !file->told_error)
    log_note (log, end, "%s", error->message);
  if (is_slow)
    tell_slow (file, log, end);
  file->told_error = error != NULL;
  return !error && !is_full;
}

static JsonObject *
report_file (const RawFile *file, JsonObject *report)
{
  const GstClockTime length = file->progress.end - file->progress.origin;
  const guint64 n_plain = count_uncompressed (file);
  const double plain = (double) n_plain / (double) MAX (file->n_stored, 1);
  g_autofree char *remark =
      n_plain > 0 ? g_strdup_printf (", %.0f %% of them not compressed", MAX (100 * plain, 1))
                  : NULL;
  JsonObject *entry = report_add_file (report, file->progress.path, "raw", length);

  report_set_text (entry, "format", file->width == 1 ? "u8" : "u16le");
  json_object_set_int_member (entry, "rate", file->plan.rate);
  json_object_set_int_member (entry, "samples", (gint64) file->n_stored);
  json_object_set_int_member (entry, "dropped-samples", (gint64) file->n_lost);
  if (file->flac)
    json_object_set_int_member (entry, "uncompressed-samples", (gint64) n_plain);
  console_result ("%s: " TIME_FORMAT " of %d-bit samples at %.3f MS/s%s", file->progress.path,
                  TIME_PARTS (length), 8 * file->width, file->plan.rate / 1e6,
                  remark ? remark : "");
  return entry;
}

RawResult
raw_file_finish (RawFile *file, Log *log, JsonObject *report, GError **error)
{
  RawResult result = { .length = file->progress.end - file->progress.origin };

  if (file->progress.path) {
    result.is_complete = !file->error && store (file, NULL, 0, &file->error) &&
                         (!file->flac || flac_writer_finish (file->flac, &file->error)) &&
                         output_sync (file->files->main, &file->error);
    if (count_uncompressed (file) > 0)
      tell_slow (file, log, file->progress.end);
    result.entry = report_file (file, report);
    result.sha256 = file->checksum ? checksum_get (file->checksum) : NULL;
  }
  if (file->error)
    g_propagate_error (error, file->error);
  g_clear_pointer (&file->flac, flac_writer_free);
  g_clear_pointer (&file->checksum, checksum_free);
  g_clear_pointer (&file->downsampler, downsampler_free);
  g_mutex_clear (&file->lock);
  g_free (file);
  return result;
}
