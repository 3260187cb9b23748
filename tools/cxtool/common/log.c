#include "common/log.h"

#include "common/pipeline.h"
#include "common/report.h"
#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define MAX_HELD 65536           /* bytes of notes kept while there is no log file */
#define SLACK (10 * GST_MSECOND) /* tolerance for times; less than a field */
#define MAX_RESTART (100 * GST_MSECOND)

#define TITLE_START "cxtool "
#define SUMMARY_START "end ("

typedef struct {
  GstClockTime start, end;
} Drop;

typedef struct {
  char *path;
  int fd;
} LogFile;

struct Log {
  char *title;
  GArray *files; /* of LogFile */
  GString *held;
  GstClockTime origin;

  GstClockTime first, now; /* of the frames so far */
  GstClockTime frame_length;
  GstClockTime stop;        /* losses after this time are outside the recording */
  GstClockTime blank_since; /* GST_CLOCK_TIME_NONE while there is a picture */
  const char *norm;
  const char *medium, *recording; /* of the latest RF, or NULL; interned */
  GQueue drops;                   /* of Drop: those that end after the latest frame */
  guint64 n_frames, n_blank, n_losses, n_dropped, n_lost_samples;
};

static void
close_file (gpointer data)
{
  LogFile *file = data;

  close (file->fd);
  g_free (file->path);
}

Log *
log_new (const char *title)
{
  Log *log = g_new0 (Log, 1);

  log->title = g_strdup (title);
  log->files = g_array_new (FALSE, FALSE, sizeof (LogFile));
  g_array_set_clear_func (log->files, close_file);
  log->held = g_string_new (NULL);
  log->first = log->stop = log->blank_since = GST_CLOCK_TIME_NONE;
  return log;
}

void
log_free (Log *log)
{
  g_array_unref (log->files);
  g_queue_clear_full (&log->drops, g_free);
  g_string_free (log->held, TRUE);
  g_free (log->title);
  g_free (log);
}

/* Takes ownership of `line`. Line breaks in it become spaces. */
static char *
end_line (char *line)
{
  g_autofree char *taken = g_strdelimit (line, "\r\n", ' ');

  return g_strconcat (taken, "\n", NULL);
}

static gboolean
write_text (const LogFile *file, const char *text)
{
  return write (file->fd, text, strlen (text)) >= 0;
}

static void
write_held (Log *log)
{
  gboolean is_written = FALSE;

  for (guint i = 0; i < log->files->len; i++)
    is_written |= write_text (&g_array_index (log->files, LogFile, i), log->held->str);
  if (is_written)
    g_string_truncate (log->held, 0);
}

/* Takes ownership of `line`. It is written at once, so that a kill loses nothing. */
static void
write_line (Log *log, char *line)
{
  g_autofree char *text = end_line (line);

  if (log->held->len < MAX_HELD)
    g_string_append (log->held, text);
  write_held (log);
}

char *
log_path_for (const char *recording)
{
  return g_strconcat (recording, ".log", NULL);
}

static void
open_file (Log *log, const char *recording)
{
  g_autoptr (GDateTime) now = g_date_time_new_now_local ();
  g_autofree char *date = g_date_time_format (now, "%F %T %z"), *path = log_path_for (recording);
  g_autofree char *title =
      end_line (g_strdup_printf (TITLE_START CXAV_VERSION ", %s: %s from %s, at " TIME_FORMAT, date,
                                 recording, log->title, TIME_PARTS (log->origin)));
  LogFile file = { .fd = open (path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0666) };

  if (file.fd < 0) {
    console_news ("There will be no log. %s: %s.", path, g_strerror (errno));
    return;
  }
  file.path = g_steal_pointer (&path);
  write_text (&file, title);
  g_array_append_val (log->files, file);
}

void
log_open_all (Log *log, const char *const *recordings, GstClockTime origin)
{
  g_array_set_size (log->files, 0);
  log->origin = origin;
  for (; *recordings; recordings++) {
    if (!g_str_equal (*recordings, "-") && g_file_test (*recordings, G_FILE_TEST_IS_REGULAR))
      open_file (log, *recordings);
  }
  write_held (log);
}

const char *
log_open (Log *log, const char *recording, GstClockTime origin)
{
  log_open_all (log, (const char *[]){ recording, NULL }, origin);
  return log_path_of (log, recording);
}

static LogFile *
find_file (const Log *log, const char *recording)
{
  g_autofree char *path = log_path_for (recording);

  for (guint i = 0; i < log->files->len; i++) {
    if (g_str_equal (g_array_index (log->files, LogFile, i).path, path))
      return &g_array_index (log->files, LogFile, i);
  }
  return NULL;
}

const char *
log_path_of (const Log *log, const char *recording)
{
  const LogFile *file = find_file (log, recording);

  return file ? file->path : NULL;
}

void
log_follow_rename (Log *log, const char *old, const char *recording)
{
  LogFile *file = find_file (log, old);

  if (!file)
    return;
  g_free (file->path);
  file->path = log_path_for (recording);
}

void
log_set_norm (Log *log, const char *norm)
{
  log->norm = norm;
}

static char *
stamp (const Log *log, GstClockTime time, const char *text)
{
  const GstClockTime in_file = time - MIN (time, log->origin);

  return g_strdup_printf (TIME_FORMAT "  %s", TIME_PARTS (in_file), text);
}

void
log_note (Log *log, GstClockTime time, const char *format, ...)
{
  g_autofree char *text = NULL;
  va_list arguments;
  char *line;

  va_start (arguments, format);
  text = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  line = stamp (log, time, text);
  console_news ("%s", line);
  write_line (log, line);
}

static char *
sidecar_line (const char *kind, const char *path)
{
  g_autofree char *name = g_path_get_basename (path);

  return g_strdelimit (g_strconcat (kind, " in ", name, NULL), "\r\n", ' ');
}

void
log_note_sidecar (Log *log, const char *recording, const char *kind, const char *path)
{
  const LogFile *file = find_file (log, recording);
  g_autofree char *line = end_line (sidecar_line (kind, path));

  if (file)
    write_text (file, line);
}

/* A log is appended to. Returns only the lines of the latest recording in it. */
static GStrv
read_lines (const char *recording)
{
  g_autofree char *path = log_path_for (recording), *text = NULL;
  const char *last;

  if (!g_file_test (path, G_FILE_TEST_IS_REGULAR) || !g_file_get_contents (path, &text, NULL, NULL))
    return g_new0 (char *, 1);
  last = g_strrstr (text, "\n" TITLE_START);
  return g_strsplit (last ? last : text, "\n", -1);
}

gboolean
log_names_sidecar (const char *recording, const char *kind, const char *path)
{
  g_auto (GStrv) lines = read_lines (recording);
  g_autofree char *line = sidecar_line (kind, path);

  return g_strv_contains ((const char *const *) lines, line);
}

void
log_copy_notes (Log *log, const char *recording, GstClockTime start)
{
  g_auto (GStrv) lines = read_lines (recording);

  for (char **line = lines; *line; line++) {
    g_auto (GStrv) words = g_strsplit (*line, "  ", 2);
    GstClockTime time;

    if (g_strv_length (words) == 2 && options_parse_time (words[0], &time) &&
        !g_str_has_prefix (words[1], SUMMARY_START))
      write_line (log, stamp (log, start + time, words[1]));
  }
}

/* On a change of standard the source restarts, and reports the short wait for its first frame as a
 * loss. That is no dropped frame, so it is removed. */
void
log_change_standard (Log *log, GstClockTime time)
{
  GList *link = log->drops.head;

  while (link && ((Drop *) link->data)->end + SLACK < time)
    link = link->next;
  if (link && ((Drop *) link->data)->start < time + SLACK &&
      ((Drop *) link->data)->end < ((Drop *) link->data)->start + MAX_RESTART) {
    g_free (link->data);
    g_queue_delete_link (&log->drops, link);
  }
}

static void
take_loss (Log *log, GstMessage *message)
{
  Drop *last = g_queue_peek_tail (&log->drops);
  guint64 start, length, n_lost;
  GstFormat format;

  gst_message_parse_qos (message, NULL, &start, NULL, NULL, &length);
  gst_message_parse_qos_stats (message, &format, NULL, &n_lost);
  if (start >= log->stop)
    return;
  if (format != GST_FORMAT_BUFFERS) {
    log->n_lost_samples = n_lost;
    log_note (log, start, "raw samples dropped for %.3f s", (double) length / GST_SECOND);
  } else if (last && start < last->end + SLACK) {
    last->end = start + length;
  } else {
    g_queue_push_tail (&log->drops, g_memdup2 (&(Drop){ start, start + length }, sizeof (Drop)));
  }
}

static void
take_rf (Log *log, const GstStructure *rf)
{
  const char *recording = g_intern_string (gst_structure_get_string (rf, "recording"));
  GstClockTime time = log->now;

  gst_structure_get_clock_time (rf, "timestamp", &time);
  if (recording != log->recording)
    log_note (log, time, "RF of %s", recording);
  log->recording = recording;
  log->medium = g_intern_string (gst_structure_get_string (rf, "medium"));
}

/* Losses of signal and of frames are logged from the frames themselves, with exact times. */
static gboolean
is_logged_otherwise (GstMessage *message, const GError *warning)
{
  return g_error_matches (warning, GST_CORE_ERROR, GST_CORE_ERROR_CLOCK) ||
         (g_error_matches (warning, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE) &&
          g_str_equal (GST_MESSAGE_SRC_NAME (message), "video"));
}

void
log_take_message (GstMessage *message, gpointer data)
{
  Log *log = data;
  g_autoptr (GError) warning = pipeline_warning_of (message);

  /* A failing source posts this warning before its error. The error is printed at the end, so the
   * warning goes only to the log. */
  if (warning && g_str_has_prefix (warning->message, "Finishing the pipeline"))
    write_line (log, stamp (log, log->now, warning->message));
  else if (warning && !is_logged_otherwise (message, warning))
    log_note (log, log->now, "%s", warning->message);
  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_QOS)
    take_loss (log, message);
  if (gst_message_has_name (message, "cx-rf") &&
      g_str_equal (GST_MESSAGE_SRC_NAME (message), "video"))
    take_rf (log, gst_message_get_structure (message));
  if (gst_message_has_name (message, "cx-signal")) {
    const GValue *norm =
        gst_structure_get_value (gst_message_get_structure (message), "detected-norm");

    log->norm = g_enum_get_value (g_type_class_peek (G_VALUE_TYPE (norm)), g_value_get_enum (norm))
                    ->value_nick;
  }
}

gboolean
log_is_dropped (const Log *log, GstClockTime time)
{
  for (const GList *link = log->drops.head; link; link = link->next) {
    const Drop *drop = link->data;

    if (drop->end >= time + SLACK)
      return drop->start < time + SLACK;
  }
  return FALSE;
}

/* Logs and counts the drops that have ended by `time`. */
static void
pass_drops (Log *log, GstClockTime time)
{
  const GstClockTime frame_length = MAX (log->frame_length, SLACK);
  Drop *drop;

  while ((drop = g_queue_peek_head (&log->drops)) && drop->end < time + SLACK) {
    const guint64 count = MAX ((drop->end - drop->start + frame_length / 2) / frame_length, 1);

    log->n_dropped += count;
    log_note (log, drop->start, "%" G_GUINT64_FORMAT " frame%s dropped", count,
              count > 1 ? "s" : "");
    g_free (g_queue_pop_head (&log->drops));
  }
}

void
log_watch_frame (Log *log, GstBuffer *frame)
{
  const GstClockTime time = GST_BUFFER_PTS (frame), length = GST_BUFFER_DURATION (frame);
  const gboolean is_blank = GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);
  const gboolean was_blank = GST_CLOCK_TIME_IS_VALID (log->blank_since);
  const gboolean had_picture = log->n_frames > log->n_blank;

  log->first = MIN (log->first, time);
  log->now = time + length;
  log->frame_length = length;
  pass_drops (log, time);
  if (log_is_dropped (log, time))
    return;
  log->n_frames++;
  log->n_blank += is_blank;
  if (is_blank && !was_blank) {
    log->blank_since = time;
    log->n_losses += had_picture;
    log_note (log, time, "%s", had_picture ? "signal lost" : "no signal yet");
  } else if (!is_blank && was_blank) {
    log_note (log, time, "signal %s after %.3f s", had_picture ? "back" : "found",
              (double) (time - log->blank_since) / GST_SECOND);
    log->blank_since = GST_CLOCK_TIME_NONE;
  }
}

void
log_stop_at (Log *log, GstClockTime time)
{
  log->stop = time;
  for (GList *link = log->drops.head; link; link = link->next) {
    Drop *drop = link->data;

    if (drop->start + log->frame_length * 3 / 4 < time) {
      drop->end = MIN (drop->end, time);
      log->now = MAX (log->now, drop->end);
    }
  }
}

Progress
log_get_progress (const Log *log, GstClockTime total)
{
  return (Progress){ log->now - MIN (log->first, log->now), total,
                     GST_CLOCK_TIME_IS_VALID (log->blank_since) ? NULL : log->norm,
                     log->n_dropped };
}

void
log_show_progress (const Log *log, GstClockTime total)
{
  const Progress progress = log_get_progress (log, total);

  if (log->n_frames > 0)
    console_progress (&progress);
}

/* Empty if there is no decoder. */
static GstStructure *
read_stats (GstElement *decoder)
{
  GstStructure *stats = NULL;

  if (decoder)
    g_object_get (decoder, "stats", &stats, NULL);
  return stats ? stats : gst_structure_new_empty ("stats");
}

static gboolean
states (const GstStructure *stats, const char *field, const char *text)
{
  return g_strcmp0 (gst_structure_get_string (stats, field), text) == 0;
}

/* NTSC VHS doubles its burst, but not at LP. A wrong guess at that gives a picture that could pass
 * for right. */
static void
warn_of_unknown_speed (Log *log, const GstStructure *stats, JsonObject *report)
{
  static const char advice[] =
      "The signal does not show whether this tape is LP, so it was not taken as that. If its "
      "colours are twice too strong, decode it with --tape-speed lp.";

  if (!states (stats, "medium", "vhs") || !states (stats, "tape-speed-basis", "assumed") ||
      states (stats, "tape-speed", "lp") || !gst_structure_has_field (stats, "colour-under") ||
      !log->norm || !g_str_has_prefix (log->norm, "NTSC"))
    return;
  log_note (log, log->now, "%s", advice);
  report_advise (report, TRUE, advice);
}

gboolean
log_conclude (Log *log, GstElement *decoder, const char *reason, JsonObject *report, GError **error)
{
  const gboolean had_picture = log->n_frames > log->n_blank;
  g_autoptr (GstStructure) stats = read_stats (decoder);
  g_autofree char *summary = NULL;
  guint64 n_concealed = 0;

  while (log->drops.length > 0 && ((Drop *) log->drops.tail->data)->start >= log->now)
    g_free (g_queue_pop_tail (&log->drops));
  pass_drops (log, G_MAXINT64);
  warn_of_unknown_speed (log, stats, report);
  if (gst_structure_get_uint64 (stats, "dropouts", &n_concealed) && n_concealed > 0)
    log_note (log, log->now, "dropouts concealed: %" G_GUINT64_FORMAT, n_concealed);
  summary = g_strdup_printf (SUMMARY_START "%s); losses of signal: %" G_GUINT64_FORMAT
                                           ", dropped frames: %" G_GUINT64_FORMAT,
                             reason, log->n_losses, log->n_dropped);
  write_line (log, stamp (log, log->now, summary));
  report_set_text (report, "ended-by", reason);
  report_set_text (report, "norm", had_picture ? log->norm : NULL);
  if (log->medium) {
    report_set_text (report, "medium", log->medium);
    report_set_text (report, "recording", log->recording);
  }
  json_object_set_int_member (report, "signal-losses", (gint64) log->n_losses);
  json_object_set_int_member (report, "concealed-dropouts", (gint64) n_concealed);
  json_object_set_int_member (report, "dropped-frames", (gint64) log->n_dropped);
  json_object_set_int_member (report, "dropped-samples", (gint64) log->n_lost_samples);
  if (log->n_dropped > 0 || log->n_lost_samples > 0)
    return tool_fail (error, DROPPED,
                      "The recording is complete, but some of it was dropped; its log says where. "
                      "Close other programs, use a faster disk, or record raw samples alone.");
  return had_picture || log->n_frames == 0 ||
         tool_fail (error, NO_SIGNAL,
                    "No video signal was found, so the picture is black. "
                    "Check the input with cxtool inspect.");
}
