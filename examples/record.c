/* The program behind examples/record, and an example of embedding the decoder with appsink. */
#include "archive.h"
#include "source.h"

#include <errno.h>
#include <fcntl.h>
#include <gst/app/app.h>
#include <locale.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define EXIT_USAGE 2

#define PARSER " ! cxsignalparse name=parse"
#define TEST_SIGNAL "videotestsrc num-buffers=90 ! cxencode ! video/x-analog, format=u8" PARSER

/* Every picture line of 525, and the colour tags that archives ask for. */
#define DECODER                                                                                    \
  " ! cxdecode name=decode ! "                                                                     \
  "video/x-raw, format=I422_10LE, height={486,576}, colorimetry={\"2:4:5:4\",\"2:4:5:3\"} ! "      \
  "appsink name=frames sync=false max-buffers=2 enable-last-sample=false"

typedef struct {
  const char *capture; /* NULL for the test signal */
  char *output;
  gboolean force;
  char *norm, *scan, *format, *rate;

  Archive *archive;
  char *path; /* of the archive */
  int n_parts;
  guint64 n_frames, n_filler; /* in the archive */
} Recording;

static volatile sig_atomic_t interrupted;

static void
interrupt (int signal_number)
{
  interrupted = TRUE;
}

/* tape.mkv, then tape-2.mkv and so on. */
static char *
numbered_path (const char *path, int number)
{
  const char *dot = strrchr (path, '.');
  int stem = (int) (dot && !strchr (dot, '/') ? (gsize) (dot - path) : strlen (path));

  return number == 1 ? g_strdup (path)
                     : g_strdup_printf ("%.*s-%d%s", stem, path, number, path + stem);
}

static char *
default_output (const char *capture)
{
  g_autofree char *name = !capture                     ? g_strdup ("test-signal")
                          : g_str_equal (capture, "-") ? g_strdup ("capture")
                                                       : g_path_get_basename (capture);
  g_autofree char *wanted = NULL;
  char *dot = strrchr (name, '.'), *path = NULL;

  if (dot && dot != name)
    *dot = '\0';
  wanted = g_strconcat (name, ".mkv", NULL);
  for (int number = 1; !path || g_file_test (path, G_FILE_TEST_EXISTS); number++) {
    g_free (path);
    path = numbered_path (wanted, number);
  }
  return path;
}

static gboolean
fail (GError **error, const char *path, const char *problem)
{
  g_set_error (error, G_FILE_ERROR, G_FILE_ERROR_FAILED, "%s: %s", path, problem);
  return FALSE;
}

/* Refuses before any of a pipe has been read. */
static gboolean
check_paths (const Recording *recording, GError **error)
{
  g_autofree char *folder = g_path_get_dirname (recording->output);
  struct stat in = { 0 }, out;

  if (recording->capture &&
      (g_str_equal (recording->capture, "-") ? fstat (STDIN_FILENO, &in)
                                             : stat (recording->capture, &in)) != 0)
    return fail (error, recording->capture, g_strerror (errno));
  if (lstat (recording->output, &out) != 0)
    return access (folder, W_OK) == 0 || fail (error, folder, g_strerror (errno));
  if (stat (recording->output, &out) == 0 && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
    return fail (error, recording->output,
                 "this is the capture itself. Give another name for the recording.");
  return recording->force || fail (error, recording->output,
                                   "the file exists. Give another name, or --force to replace it.");
}

static gboolean
finish_part (Recording *recording, GError **error)
{
  if (!recording->archive)
    return TRUE;
  if (!archive_finish (g_steal_pointer (&recording->archive), error))
    return FALSE;
  g_print ("%s: %" G_GUINT64_FORMAT " frames, %" G_GUINT64_FORMAT " of them without signal\n",
           recording->path, recording->n_frames, recording->n_filler);
  return TRUE;
}

/* Only the file that the user named is ever replaced; later parts take the next free number. */
static gboolean
start_part (Recording *recording, GstSample *sample, GError **error)
{
  const gboolean first = recording->n_parts == 0;
  const GstClockTime origin = first ? 0 : GST_BUFFER_PTS (gst_sample_get_buffer (sample));
  gboolean replace = first && recording->force;
  int fd;

  do {
    g_free (recording->path);
    recording->path = numbered_path (recording->output, ++recording->n_parts);
    fd =
        open (recording->path, O_WRONLY | O_CREAT | O_CLOEXEC | (replace ? O_TRUNC : O_EXCL), 0666);
    replace = FALSE;
  } while (fd < 0 && errno == EEXIST);
  if (fd < 0)
    return fail (error, recording->path, g_strerror (errno));

  if (!first)
    g_printerr ("The standard changes at %" GST_TIME_FORMAT "; going on in %s.\n",
                GST_TIME_ARGS (origin), recording->path);
  recording->n_frames = recording->n_filler = 0;
  recording->archive =
      archive_new (fd, recording->path, gst_sample_get_caps (sample), origin, error);
  return recording->archive != NULL;
}

static gboolean
store_frame (Recording *recording, GstSample *sample, GError **error)
{
  GstBuffer *frame = gst_sample_get_buffer (sample);

  if (recording->archive && !archive_accepts (recording->archive, gst_sample_get_caps (sample))) {
    g_autoptr (GError) trouble = NULL;

    /* The tape plays on, so the next file matters more than the last one's index. */
    if (!finish_part (recording, &trouble) && trouble)
      g_printerr ("%s\n", trouble->message);
  }
  if (!recording->archive && !start_part (recording, sample, error))
    return FALSE;
  recording->n_frames++;
  recording->n_filler += GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);
  return archive_write (recording->archive, frame, error);
}

/* Prints the decoder's news. FALSE if it has failed. */
static gboolean
read_messages (GstElement *pipeline, GError **error)
{
  for (;;) {
    g_autoptr (GstMessage) message = gst_bus_pop_filtered (
        GST_ELEMENT_BUS (pipeline), GST_MESSAGE_ERROR | GST_MESSAGE_WARNING | GST_MESSAGE_INFO);
    g_autoptr (GError) news = NULL;

    if (!message)
      return TRUE;
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
      gst_message_parse_error (message, error, NULL);
      return FALSE;
    }
    (GST_MESSAGE_TYPE (message) == GST_MESSAGE_INFO
         ? gst_message_parse_info
         : gst_message_parse_warning) (message, &news, NULL);
    g_printerr ("%s\n", news->message);
  }
}

static gboolean
set_option (GstElement *pipeline, const char *element_name, const char *property, const char *text,
            GError **error)
{
  g_autoptr (GstElement) element = gst_bin_get_by_name (GST_BIN (pipeline), element_name);
  GParamSpec *spec =
      element ? g_object_class_find_property (G_OBJECT_GET_CLASS (element), property) : NULL;
  g_auto (GValue) value = G_VALUE_INIT;

  if (!text || g_str_equal (text, "auto"))
    return TRUE;
  if (!spec)
    return fail (error, property, "a .tbc file has its own. Leave the option out.");
  g_value_init (&value, spec->value_type);
  if (!gst_value_deserialize (&value, text) || g_param_value_validate (spec, &value)) {
    g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
                 "\"%s\" is no value for --%s. See --help.", text, property);
    return FALSE;
  }
  g_object_set_property (G_OBJECT (element), property, &value);
  return TRUE;
}

static GstElement *
make_decoder (const Recording *recording, GError **error)
{
  const gboolean from_stdin = g_strcmp0 (recording->capture, "-") == 0;
  /* A pipe cannot be looked through, and a tape may start on a progressive blue screen. */
  const gboolean is_pipe =
      recording->capture && !g_file_test (recording->capture, G_FILE_TEST_IS_REGULAR);
  /* A named pipe stays open, as its writer would end if nobody were reading. */
  const int fd = !recording->capture || from_stdin
                     ? STDIN_FILENO
                     : open (recording->capture, O_RDONLY | O_CLOEXEC);
  const gboolean by_name = recording->capture && !from_stdin && (fd < 0 || !is_pipe);
  g_autofree char *description =
      !recording->capture ? g_strdup (TEST_SIGNAL DECODER)
      : by_name && source_is_tbc (recording->capture)
          ? g_strdup ("cxtbcsrc name=file" DECODER)
          : g_strdup_printf ("%s name=file blocksize=65536%s" PARSER DECODER,
                             by_name ? "filesrc" : "fdsrc",
                             source_unpacker (fd, recording->capture));
  g_autoptr (GstElement) pipeline =
      gst_parse_launch_full (description, NULL, GST_PARSE_FLAG_FATAL_ERRORS, error);

  if (by_name && fd >= 0)
    close (fd);
  if (!pipeline)
    return NULL;
  gst_object_ref_sink (pipeline);
  if (recording->capture && !by_name)
    gst_child_proxy_set (GST_CHILD_PROXY (pipeline), "file::fd", fd, NULL);
  if (by_name)

    gst_child_proxy_set (GST_CHILD_PROXY (pipeline), "file::location", recording->capture, NULL);
  if (!set_option (pipeline, "parse", "format", recording->format, error) ||
      !set_option (pipeline, "parse", "rate", recording->rate, error) ||
      !set_option (pipeline, "decode", "norm", recording->norm, error) ||
      !set_option (pipeline, "decode", "scan",
                   !recording->scan && is_pipe ? "interlaced" : recording->scan, error))
    return NULL;
  return g_steal_pointer (&pipeline);
}

static gboolean
record (Recording *recording, GError **error)
{
  g_autoptr (GstElement) pipeline = make_decoder (recording, error);
  g_autoptr (GstElement) sink =
      pipeline ? gst_bin_get_by_name (GST_BIN (pipeline), "frames") : NULL;
  gboolean going = TRUE;

  if (!pipeline)
    return FALSE;
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  while (going) {
    g_autoptr (GstSample) sample =
        gst_app_sink_try_pull_sample (GST_APP_SINK (sink), 100 * GST_MSECOND);
    gboolean ended = interrupted || (!sample && gst_app_sink_is_eos (GST_APP_SINK (sink)));

    going = (!sample || store_frame (recording, sample, error)) &&
            read_messages (pipeline, error) && !ended;
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);

  if (!*error && recording->n_parts == 0)
    return fail (error, recording->output, "not written, as there was no whole field to record.");
  return finish_part (recording, *error ? NULL : error) && !*error;
}

int
main (int argc, char **argv)
{
  Recording recording = { 0 };
  g_auto (GStrv) paths = NULL;
  const GOptionEntry options[] = {
    { "force", 'f', 0, G_OPTION_ARG_NONE, &recording.force, "Replace OUT.mkv if it exists", NULL },
    { "norm", 0, 0, G_OPTION_ARG_STRING, &recording.norm,
      "NTSC, NTSC-M-JP, NTSC-443, PAL, PAL-M, PAL-N, PAL-Nc, PAL-60 or SECAM", "NORM" },
    { "scan", 0, 0, G_OPTION_ARG_STRING, &recording.scan, "interlaced or progressive", "SCAN" },
    { "format", 0, 0, G_OPTION_ARG_STRING, &recording.format, "u8, s8, u16le, s16le or f32le",
      "FORMAT" },
    { "rate", 0, 0, G_OPTION_ARG_STRING, &recording.rate, "Samples a second", "RATE" },
    { G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &paths, NULL, NULL },
    { NULL, 0, 0, 0, NULL, NULL, NULL },
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("[CAPTURE [OUT.mkv]]");
  g_autoptr (GError) error = NULL;
  guint n_paths;
  gboolean done;

  (void) setlocale (LC_ALL, "");
  g_set_prgname ("record");
  g_option_context_set_summary (
      context,
      "Decodes a raw composite capture to 10-bit 4:2:2 FFV1 in Matroska.\n"
      "CAPTURE may be raw, FLAC, WAV, CSV or .tbc, or - for standard input.\n"
      "Without it, a test signal is decoded.\n"
      "The standard, scan, sample format and rate are found from the signal unless given.");
  g_option_context_add_main_entries (context, options, NULL);
  done = g_option_context_parse (context, &argc, &argv, &error);
  n_paths = paths ? g_strv_length (paths) : 0;
  if (!done || n_paths > 2) {
    g_printerr ("record: %s. See --help.\n", error ? error->message : "Too many arguments");
    return EXIT_USAGE;
  }
  gst_init (NULL, NULL);
  (void) signal (SIGINT, interrupt);
  (void) signal (SIGTERM, interrupt);
  (void) signal (SIGHUP, interrupt);

  recording.capture = n_paths > 0 ? paths[0] : NULL;
  recording.output = n_paths > 1 ? g_strdup (paths[1]) : default_output (recording.capture);
  done = check_paths (&recording, &error) && record (&recording, &error);
  if (!done)
    g_printerr ("record: %s\n", error ? error->message : "failed");
  g_free (recording.output);
  g_free (recording.path);
  g_free (recording.norm);
  g_free (recording.scan);
  g_free (recording.format);
  g_free (recording.rate);
  return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
