/* The command line. */
#pragma once

#include <gst/gst.h>

typedef enum {
  COMMAND_LIST,
  COMMAND_RECORD,
  COMMAND_DECODE,
  COMMAND_JOIN,
  COMMAND_PLAY,
  COMMAND_INSPECT,
  COMMAND_REPORT,
  COMMAND_VERIFY,
  N_COMMANDS
} Command;

typedef enum {
  ASPECT_AUTO,
  ASPECT_NARROW, /* 4:3 */
  ASPECT_WIDE,   /* 16:9 */
} Aspect;

/* Texts are NULL, and times GST_CLOCK_TIME_NONE, unless given. */
typedef struct Options {
  char **paths; /* never NULL */
  guint n_paths;
  gboolean json, quiet, progress, force, demo, no_audio, preview, srt;
  Aspect aspect;
  char *device, *board, *input, *gain;
  char *norm, *medium, *tape_speed, *scan, *format, *rate, *preset, **settings;
  char *target, *raw, *audio, *audio_device, *picture;
  char *video_sink, *tv, *display;
  char *title, **tags; /* each tag is KEY=VALUE */
  char *teletext_page;
  char *command_line;             /* as a shell would take it; never NULL */
  char *start_code, *length_code; /* --start and --length, if they are time codes */
  GstClockTime start, length, blank_limit;
  GstClockTimeDiff audio_offset;
  guint part, n_parts; /* from 1; 0 for the whole */

  /* Only for record. Each of `cards` has all options, with a card's own as they were given after
   * its --device, or else before the first. They share their texts with this. */
  struct Options *cards;
  guint n_cards; /* at least 1 */
  GArray *card_words;
  char *clock, *hifi_rate, *audio_sink;
  gboolean listen;
} Options;

/* `argv[0]` is the command's name. Exits after --help. Clear the options in any case. */
gboolean options_parse (Options *options, Command command, const char *arguments, const char *help,
                        char **argv, GError **error);
void options_clear (Options *options);

/* Whether KEY=VALUE may be written into a file. */
gboolean options_check_tag (const char *tag, GError **error);

/* Names and values in turn, of the options that decide what a file holds and are no property of an
 * element. */
GStrv options_describe (const Options *options);

/* From [[HH:]MM:]SS[.S]. */
gboolean options_parse_time (const char *text, GstClockTime *time);
