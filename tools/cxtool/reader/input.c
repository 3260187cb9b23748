#include "reader/input.h"

#include "common/paths.h"
#include "common/tool.h"
#include "formats/tbc/files.h"
#include "reader/capture-source.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PARSER " ! cxsignalparse name=parse"
#define TEST_SIGNAL "videotestsrc num-buffers=90 ! cxencode ! video/x-analog, format=u8" PARSER

/* Reads the first bytes without consuming them. For a pipe, tee() makes the copy. */
static void
peek (int fd, guint8 head[SOUND_HEAD_SIZE])
{
  struct pollfd fds[] = { { tool_interrupt_fd (), POLLIN, 0 }, { fd, POLLIN, 0 } };
  gssize size = 0;
  int copy[2];

  if (pread (fd, head, SOUND_HEAD_SIZE, 0) >= 0 || pipe2 (copy, O_CLOEXEC) != 0)
    return;
  while (size >= 0 && size < SOUND_HEAD_SIZE && !(fds[1].revents & ~POLLIN) &&
         !tool_is_interrupted ()) {
    /* A pipe that holds part of the head is already readable, so poll() cannot wait for the rest.
     */
    if (size > 0)
      poll (fds, 1, BRIEF_WAIT / GST_MSECOND);
    if (poll (fds, 2, -1) <= 0 || !fds[1].revents)
      continue;
    size = tee (fd, copy[1], SOUND_HEAD_SIZE, SPLICE_F_NONBLOCK);
    size = size > 0 ? read (copy[0], head, size) : -1;
  }
  close (copy[0]);
  close (copy[1]);
}

static const char *
unless_auto (const char *text)
{
  return g_strcmp0 (text, "auto") == 0 ? NULL : text;
}

/* If a preset exists but is invalid, the element posts the reason as a warning. */
static gboolean
load_preset (Pipeline *pipeline, const char *element, const char *name, GError **error)
{
  GstPreset *preset = name ? GST_PRESET (pipeline_get (pipeline, element)) : NULL;
  g_autoptr (GstMessage) message = NULL;
  g_autoptr (GError) refusal = NULL;
  g_auto (GStrv) names = NULL;
  g_autofree char *list = NULL;

  if (!preset || gst_preset_load_preset (preset, name))
    return TRUE;
  if (GST_ELEMENT_BUS (pipeline))
    message = gst_bus_pop_filtered (GST_ELEMENT_BUS (pipeline), GST_MESSAGE_WARNING);
  if (message && (refusal = pipeline_warning_of (message)))
    return tool_fail (error, USAGE, "%s", refusal->message);
  names = gst_preset_get_preset_names (preset);
  list = g_strjoinv (", ", names);
  return tool_fail (error, USAGE, "\"%s\" is no preset that can be loaded. Choose from %s.", name,
                    list);
}

/* Each setting goes to the first of `elements` that has a property of that name. */
static gboolean
apply_settings (Pipeline *pipeline, const char *const *elements, char **settings, GError **error)
{
  for (char **setting = settings; setting && *setting; setting++) {
    g_auto (GStrv) pair = g_strsplit (*setting, "=", 2);
    const char *const *element = elements;

    if (g_strv_length (pair) != 2)
      return tool_fail (error, USAGE, "\"%s\" is no setting. Write --set NAME=VALUE.", *setting);
    while (element[1] && !pipeline_has_property (pipeline, *element, pair[0]))
      element++;
    if (!pipeline_set (pipeline, *element, pair[0], pair[1], error))
      return FALSE;
  }
  return TRUE;
}

gboolean
input_set_up_element (Pipeline *pipeline, const char *element, const Options *options,
                      GError **error)
{
  return load_preset (pipeline, element, options->preset, error) &&
         pipeline_set (pipeline, element, "norm", options->norm, error) &&
         apply_settings (pipeline, (const char *[]){ element, NULL }, options->settings, error);
}

static gboolean
set_up_signal (Pipeline *pipeline, const char *sampler, const Options *options, GError **error)
{
  /* With --tv, the options --preset, --norm and --set apply to TV out instead. */
  const Options own = options->tv ? (Options){ .scan = options->scan } : *options;

  return load_preset (pipeline, "video", own.preset, error) &&
         pipeline_set (pipeline, sampler, "format", unless_auto (options->format), error) &&
         pipeline_set (pipeline, sampler, "rate", unless_auto (options->rate), error) &&
         pipeline_set (pipeline, "video", "norm", own.norm, error) &&
         pipeline_set (pipeline, "video", "medium", options->medium, error) &&
         pipeline_set (pipeline, "video", "tape-speed", options->tape_speed, error) &&
         pipeline_set (pipeline, "video", "scan", own.scan, error) &&
         apply_settings (pipeline, (const char *[]){ "video", sampler, "table", NULL },
                         own.settings, error);
}

static Pipeline *
open_sound_file (int fd, const char *name, const char *tail, GError **error)
{
  g_autoptr (SoundReader) reader = sound_reader_open_capture (fd, name, error);
  Pipeline *pipeline =
      reader ? pipeline_new (error, "%s name=file" PARSER " ! %s", capture_source_register (), tail)
             : NULL;

  if (pipeline)
    capture_source_set_reader (CAPTURE_SOURCE (pipeline_get (pipeline, "file")),
                               g_steal_pointer (&reader), name);
  return pipeline;
}

/* The element, if any, that converts the file for the parser. */
static const char *
unpacker_for (const char *path)
{
  return path_ends_in (path, ".csv") || path_ends_in (path, ".tsv") ? " ! cxcsvparse name=table"
                                                                    : "";
}

static Pipeline *
open_by_name (const char *path, const char *tail, GError **error)
{
  Pipeline *pipeline =
      cxav_path_is_tbc (path)
          ? pipeline_new (error, "cxtbcsrc name=file ! %s", tail)
          : pipeline_new (error, "filesrc name=file blocksize=65536%s" PARSER " ! %s",
                          unpacker_for (path), tail);

  if (pipeline)
    g_object_set (pipeline_get (pipeline, "file"), "location", path, NULL);
  return pipeline;
}

static Pipeline *
open_file (const char *path, const char *tail, GError **error)
{
  const gboolean is_stdin = g_str_equal (path, "-");
  const int fd = is_stdin ? STDIN_FILENO : open (path, O_RDONLY | O_CLOEXEC);
  guint8 head[SOUND_HEAD_SIZE] = { 0 };
  Pipeline *pipeline;
  struct stat file;

  if (fd < 0 || fstat (fd, &file) != 0 || S_ISDIR (file.st_mode)) {
    g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s: %s.", path,
                 g_strerror (fd < 0 ? errno : EISDIR));
    return NULL;
  }
  peek (fd, head);
  if (sound_reader_knows (head))
    pipeline = open_sound_file (fd, is_stdin ? "The input" : path, tail, error);
  else if (!is_stdin && S_ISREG (file.st_mode))
    pipeline = open_by_name (path, tail, error);
  else
    pipeline = pipeline_new (error, "fdsrc fd=%d blocksize=65536%s" PARSER " ! %s", fd,
                             unpacker_for (path), tail);
  /* A named pipe stays open, since its writer would be killed if it had no reader. */
  if (!is_stdin && S_ISREG (file.st_mode))
    close (fd);
  return pipeline;
}

Pipeline *
input_open_capture (const char *path, const Options *options, const char *tail, GError **error)
{
  g_autoptr (Pipeline) pipeline = NULL;

  if (options->device || options->input || options->gain) {
    g_set_error (error, TOOL_ERROR, STATUS_USAGE,
                 "--device, --input and --gain are for a card. Give them or a file, not both.");
    return NULL;
  }
  pipeline = path ? open_file (path, tail, error) : pipeline_new (error, TEST_SIGNAL " ! %s", tail);
  return pipeline && set_up_signal (pipeline, "parse", options, error) ? g_steal_pointer (&pipeline)
                                                                       : NULL;
}

/* Runs on any thread, and also while the pipeline prerolls. */
static void
note_damage (GstBus *bus, GstMessage *message, gpointer is_damaged)
{
  g_autoptr (GError) warning = pipeline_warning_of (message);

  if (g_error_matches (warning, GST_STREAM_ERROR, GST_STREAM_ERROR_DECODE) &&
      g_str_equal (GST_MESSAGE_SRC_NAME (message), "file"))
    g_atomic_int_set ((int *) is_damaged, TRUE);
}

void
input_watch_for_damage (Pipeline *pipeline, int *is_damaged)
{
  gst_bus_enable_sync_message_emission (GST_ELEMENT_BUS (pipeline));
  g_signal_connect (GST_ELEMENT_BUS (pipeline), "sync-message::warning", G_CALLBACK (note_damage),
                    is_damaged);
}

gboolean
input_check_end (Pipeline *pipeline, GError **error)
{
  GstElement *file = pipeline_get (pipeline, "file");

  return !CAPTURE_IS_SOURCE (file) || capture_source_check_end (CAPTURE_SOURCE (file), error);
}

gboolean
input_seek (Pipeline *pipeline, GstClockTime time, gboolean *moved, GError **error)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
  gboolean can = FALSE;

  if (!pipeline_preroll (pipeline, error))
    return FALSE;
  if (gst_element_query (pipeline, query))
    gst_query_parse_seeking (query, NULL, &can, NULL, NULL);
  can =
      can && gst_element_seek_simple (pipeline, GST_FORMAT_TIME,
                                      GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, (gint64) time);
  if (moved)
    *moved = can;
  return can || moved || tool_is_interrupted () ||
         tool_fail (error, USAGE, "This input cannot seek. Leave --start out.");
}

gboolean
input_set_up_card (Pipeline *pipeline, const Options *options, GError **error)
{
  static const char *const sources[] = { "video", "raw", "lines" };

  for (gsize i = 0; i < G_N_ELEMENTS (sources); i++) {
    if (pipeline_get (pipeline, sources[i]) &&
        !(pipeline_set (pipeline, sources[i], "device", options->device, error) &&
          pipeline_set (pipeline, sources[i], "board", options->board, error) &&
          pipeline_set (pipeline, sources[i], "input", options->input, error)))
      return FALSE;
  }
  return pipeline_set (pipeline, pipeline_get (pipeline, "video") ? "video" : "raw", "gain",
                       unless_auto (options->gain), error) &&
         set_up_signal (pipeline, "raw", options, error);
}

gboolean
input_set_up_further_card (Pipeline *pipeline, Pipeline *first, const Options *options,
                           GError **error)
{
  g_autoptr (GPtrArray) settings = g_ptr_array_new ();

  for (char **setting = options->settings; setting && *setting; setting++) {
    g_autofree char *name = g_strndup (*setting, strcspn (*setting, "="));

    if (pipeline_has_property (pipeline, "raw", name) ||
        !pipeline_has_property (first, "video", name))
      g_ptr_array_add (settings, *setting);
  }
  g_ptr_array_add (settings, NULL);
  return input_set_up_card (pipeline,
                            &(Options){ .device = options->device,
                                        .board = options->board,
                                        .input = options->input,
                                        .gain = options->gain,
                                        .format = options->format,
                                        .rate = options->rate,
                                        .settings = (char **) settings->pdata },
                            error);
}
