/* cxtool: chooses the command, and turns its result into output and an exit status. */
#include "common/commands.h"
#include "common/console.h"
#include "common/report.h"
#include "common/tool.h"
#include "movie/reel.h"
#include "quality/report-command.h"

#include <libavutil/log.h>
#include <locale.h>
#include <stdio.h>

static const struct {
  const char *name, *arguments;
  guint min_paths, max_paths;
  gboolean (*run) (const Options *options, JsonObject *report, GError **error);
  const char *job, *more;
} commands[N_COMMANDS] = {
  [COMMAND_LIST] = { "list", "", 0, 0, run_list,
                     "Lists the cards, their inputs, and what stands in the way of using each.",
                     "Examples:\n"
                     "  cxtool list\n"
                     "  cxtool list --device virtual --board virtual-cx25840" },
  [COMMAND_RECORD] = { "record", "OUT", 1, 1, run_record,
                       "Records picture, sound, captions and time code from a card.",
                       "OUT is .mkv (FFV1), .mov (v210) or .mp4 (H.264), or for raw samples .u8, "
                       ".u16 or .flac.\nCtrl-C completes the file.\n\nExamples:\n"
                       "  cxtool record --device virtual --duration 5 test.mkv\n"
                       "  cxtool record --audio-device hw:1 --stop-on-blank 60 --preview tape.mkv\n"
                       "  cxtool record --raw tape.flac --duration 3:05:00 tape.mkv" },
  [COMMAND_DECODE] = { "decode", "CAPTURE [OUT...]", 0, 1 + MAX_DESTINATIONS, run_decode,
                       "Decodes a capture to video files, or copies a master.",
                       "CAPTURE is raw samples, FLAC, WAV, CSV or .tbc, - for standard input, or a "
                       "master.\n"
                       "OUT is .mkv (FFV1, the default), .mov (v210), .mp4 (H.264), .prores.mov,\n"
                       ".ffvhuff.mkv, or .y4m, also as - for standard output. On its own it may "
                       "be\n"
                       ".tbc for the fields, or .wav or .flac for the sound of RF.\n"
                       "A finished file is skipped, and an unfinished one goes on.\n"
                       "Whether it is composite video or RF from a tape or disc, and its "
                       "standard,\nsample format and rate, are found from the signal.\n\n"
                       "Examples:\n"
                       "  cxtool decode tape.u8\n"
                       "  cxtool decode tape.flac master.mkv edit.prores.mov web.mp4\n"
                       "  cxtool decode master.mkv web.mp4\n"
                       "  cxtool decode tape.flac tape.tbc\n"
                       "  cxtool decode tape-hifi.flac sound.wav\n"
                       "  cxtool decode --audio tape.wav tape.flac tape.mov\n"
                       "  cxtool decode --preset vhs --start 12:30 --length 90 tape.u8 clip.mp4" },
  [COMMAND_JOIN] = { "join", "PART... OUT", 2, G_MAXUINT, run_join,
                     "Checks the files of decode --part, and joins them to one.",
                     "The parts may come in any order. None may be missing, unfinished or there "
                     "twice.\n\nExamples:\n"
                     "  cxtool decode --part 1/2 tape.u8 & cxtool decode --part 2/2 tape.u8; wait\n"
                     "  cxtool join tape.part*.mkv tape.mkv" },
  [COMMAND_PLAY] = { "play", "[FILE]", 0, 1, run_play,
                     "Shows a card or a capture in a window, or any video on TV out.",
                     "With --tv, the options --norm, --preset (text or film) and --set are TV "
                     "out's.\n\nExamples:\n"
                     "  cxtool play --device virtual\n"
                     "  cxtool play --start 10:00 tape.u8\n"
                     "  cxtool play --tv /dev/i2c-1 --display /dev/dri/card0 --norm PAL film.mkv" },
  [COMMAND_INSPECT] = { "inspect", "[CAPTURE]", 0, 1, run_inspect,
                        "Tells what a capture or a card's input is, and how to improve it.",
                        "It measures the first two seconds of picture.\n\nExamples:\n"
                        "  cxtool inspect --picture frame.png tape.u8\n"
                        "  cxtool inspect --device virtual --input 1" },
  [COMMAND_REPORT] = { "report", "FILE [PAGE.html]", 1, 2, run_report,
                       "Makes a page that shows how good a transfer was.",
                       "It reads only FILE.json, and writes FILE.html unless a page is named.\n\n"
                       "Example:\n"
                       "  cxtool report tape.mkv" },
  [COMMAND_VERIFY] = { "verify", "FILE|FOLDER...", 1, G_MAXUINT, run_verify,
                       "Checks recordings against their checksums, and names the damaged frames.",
                       "Examples:\n  cxtool verify tape.mkv\n  cxtool verify shelf/" },
};

static void
print_usage (FILE *file)
{
  (void) fputs ("Usage: cxtool COMMAND [OPTION...] [FILE...]\n\n", file);
  for (int i = 0; i < N_COMMANDS; i++)
    (void) fprintf (file, "  %-9s%s\n", commands[i].name, commands[i].job);
  (void) fputs ("\nExamples:\n"
                "  cxtool decode tape.u8 tape.mkv\n"
                "  cxtool record --device virtual --duration 5 test.mkv\n\n"
                "cxtool COMMAND --help lists a command's options; man cxtool has the rest.\n",
                file);
}

/* Uses the plugin that GStreamer knows, or else finds it relative to this program, in the build
 * tree or the install prefix. */
static gboolean
load_plugin (GError **error)
{
  static const char *const places[] = { BUILT_PLUGIN, INSTALLED_PLUGIN };
  g_autofree char *program = g_file_read_link ("/proc/self/exe", NULL);
  g_autofree char *folder = g_path_get_dirname (program ? program : ".");
  GstPlugin *plugin = gst_plugin_load_by_name ("cx");

  for (gsize i = 0; !plugin && i < G_N_ELEMENTS (places); i++) {
    g_autofree char *path = g_canonicalize_filename (places[i], folder);

    plugin = gst_plugin_load_file (path, NULL);
  }
  if (!plugin)
    return tool_fail (error, FAILED,
                      "The plugin cx was not found. Set GST_PLUGIN_PATH to the folder of "
                      "libgstcx.so.");
  gst_object_unref (plugin);
  return TRUE;
}

static gboolean
run_command (Command command, Options *options, char **argv, JsonObject *report, GError **error)
{
  g_autofree char *name = g_strconcat ("cxtool ", commands[command].name, NULL);
  g_autofree char *help = g_strconcat (commands[command].job, "\n", commands[command].more, NULL);
  gboolean done;

  g_set_prgname (name);
  if (!options_parse (options, command, commands[command].arguments, help, argv, error))
    return FALSE;
  if (options->n_paths < commands[command].min_paths ||
      options->n_paths > commands[command].max_paths)
    return tool_fail (error, USAGE, "Write %s [OPTION...] %s. See --help.", name,
                      commands[command].arguments);
  console_start (options);
  gst_init (NULL, NULL);
  av_log_set_level (AV_LOG_QUIET);
  tool_catch_signals ();
  done = load_plugin (error) && commands[command].run (options, report, error);
  console_finish ();
  return done;
}

static Status
run (Command command, char **argv)
{
  g_autoptr (JsonObject) report = json_object_new ();
  g_autoptr (GError) error = NULL;
  Options options;
  Status status = STATUS_DONE;

  if (!run_command (command, &options, argv, report, &error)) {
    status = tool_status_of (error);
    report_set_text (report, "error", error ? error->message : "Failed.");
    console_error (error ? error->message : "Failed.");
  }
  json_object_set_int_member (report, "status", status);
  if (options.json)
    report_print_json (report);
  options_clear (&options);
  return status;
}

static Status
run_words (int argc, char **argv)
{
  const char *word = argc > 1 ? argv[1] : "";

  for (Command command = 0; command < N_COMMANDS; command++) {
    if (g_str_equal (word, commands[command].name))
      return run (command, argv + 1);
  }
  if (g_str_equal (word, "--version")) {
    puts ("cxtool " CXAV_VERSION);
    return STATUS_DONE;
  }
  if (g_strv_contains ((const char *const[]){ "--help", "-h", "help", NULL }, word)) {
    print_usage (stdout);
    return STATUS_DONE;
  }
  if (argc > 1)
    (void) fprintf (stderr, "cxtool: \"%s\" is no command.\n\n", word);
  print_usage (stderr);
  return STATUS_USAGE;
}

int
main (int argc, char **argv)
{
  Status status;

  (void) setlocale (LC_CTYPE, "");
  status = run_words (argc, argv);
  if (fflush (stdout) == 0 && !ferror (stdout))
    return status;
  console_error ("The result could not be written to standard output.");
  return status == STATUS_DONE ? STATUS_OUTPUT : (int) status;
}
