#include "common/options.h"

#include "common/tool.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#define LIST (1 << COMMAND_LIST)
#define RECORD (1 << COMMAND_RECORD)
#define DECODE (1 << COMMAND_DECODE)
#define JOIN (1 << COMMAND_JOIN)
#define PLAY (1 << COMMAND_PLAY)
#define INSPECT (1 << COMMAND_INSPECT)
#define REPORT (1 << COMMAND_REPORT)
#define VERIFY (1 << COMMAND_VERIFY)
#define WRITERS (RECORD | DECODE)
#define CARDS (RECORD | PLAY | INSPECT)
#define SIGNALS (CARDS | DECODE)

#define LONGEST_TIME (1000 * 3600.0) /* seconds */
#define MAX_PARTS 10000
#define MAX_TAG_SIZE 4096 /* bytes */
#define MAX_TAGS 100

#define TIME_CODE_FORM "^[0-9]?[0-9]:[0-5][0-9]:[0-5][0-9][:;][0-9][0-9]$"
#define TAG_FORM "^[A-Za-z][A-Za-z0-9_.-]*="
#define OWN_TAG_FORM                                                                               \
  "(?i)^(title|timecode|duration|encoder|encoding_tool|creation_time|major_brand|minor_version|"   \
  "compatible_brands|rf_\\w*)="

typedef enum {
  FLAG,
  TEXT,
  TEXTS,
  TIME, /* this and those below go through take_value() */
  SPAN, /* a time above 0 */
  SIGNED_TIME,
  PART,
  ASPECT
} Kind;

#define AT(member) offsetof (Options, member)

static const struct {
  const char *name;
  int commands;
  Kind kind;
  gsize offset;
  const char *value, *help;
  char letter;
} table[] = {
  { "device", CARDS | LIST, TEXT, AT (device), "DEVICE",
    "auto, virtual, pci:ADDRESS, /dev/cxadcN or /dev/videoN", 'd' },
  { "board", CARDS | LIST, TEXT, AT (board), "BOARD", "A board's name or key file", 0 },
  { "input", CARDS, TEXT, AT (input), "INPUT", "The card's input, by name or number", 'i' },
  { "gain", CARDS, TEXT, AT (gain), "GAIN", "Before the card's converter: 0 to 31, or auto", 0 },
  { "norm", SIGNALS, TEXT, AT (norm), "NORM",
    "NTSC, NTSC-M-JP, NTSC-443, PAL, PAL-M, PAL-N, PAL-Nc, PAL-60 or SECAM", 0 },
  { "medium", SIGNALS, TEXT, AT (medium), "MEDIUM",
    "Of RF: vhs, s-vhs, video8, hi8, betamax, superbeta, u-matic, u-matic-high, u-matic-sp or "
    "laserdisc",
    0 },
  { "tape-speed", SIGNALS, TEXT, AT (tape_speed), "SPEED", "Of VHS or S-VHS RF: sp, lp or ep", 0 },
  { "scan", SIGNALS, TEXT, AT (scan), "SCAN", "interlaced or progressive", 0 },
  { "format", SIGNALS, TEXT, AT (format), "FORMAT", "Of raw samples: u8, s8, u16le, s16le or f32le",
    0 },
  { "rate", SIGNALS, TEXT, AT (rate), "RATE", "Raw samples a second", 0 },
  { "preset", SIGNALS, TEXT, AT (preset), "NAME",
    "vhs, hi8, noisy-tape, laserdisc, broadcast, console or security-camera", 'p' },
  { "set", SIGNALS, TEXTS, AT (settings), "NAME=VALUE",
    "Any property of the decoder or the source; may be repeated", 's' },
  { "start", DECODE | PLAY | INSPECT, TIME, AT (start), "TIME",
    "Start here: [[HH:]MM:]SS[.S]; for decode also HH:MM:SS:FF", 0 },
  { "length", DECODE, SPAN, AT (length), "TIME", "Decode this much", 0 },
  { "duration", RECORD | PLAY, SPAN, AT (length), "TIME", "Stop after [[HH:]MM:]SS[.S]", 't' },
  { "stop-on-blank", RECORD, SPAN, AT (blank_limit), "TIME",
    "Stop once snow, a blue screen or silent black has followed the picture for this long", 0 },
  { "part", DECODE, PART, AT (part), "K/N", "Decode part K of N", 0 },
  { "target", WRITERS, TEXT, AT (target), "TARGET",
    "ffv1, v210, h264, prores, ffvhuff or y4m, whatever the file's name", 0 },
  { "aspect", WRITERS, ASPECT, AT (aspect), "ASPECT", "4:3 or 16:9, whatever the signal says", 0 },
  { "title", WRITERS | JOIN, TEXT, AT (title), "TEXT", "The title of every file", 0 },
  { "tag", WRITERS | JOIN, TEXTS, AT (tags), "KEY=VALUE", "A tag for every file; may be repeated",
    0 },
  { "srt", WRITERS | JOIN, FLAG, AT (srt), NULL, "Write captions or teletext subtitles as .srt too",
    0 },
  { "teletext-page", WRITERS | JOIN, TEXT, AT (teletext_page), "PAGE",
    "Take subtitles from this page, in place of the first that has any", 0 },
  { "raw", RECORD, TEXT, AT (raw), "FILE", "Keep the raw samples too: .u8, .u16 or .flac", 0 },
  { "audio-device", RECORD | PLAY, TEXT, AT (audio_device), "SOURCE",
    "Take sound from hw:N, auto, or a GStreamer source such as \"pulsesrc device=NAME\"", 'a' },
  { "audio", DECODE, TEXT, AT (audio), "FILE",
    "Sound or Hi-Fi RF that was captured beside the video", 'a' },
  { "audio-offset", WRITERS, SIGNED_TIME, AT (audio_offset), "TIME",
    "Make the sound later by this much; negative for earlier", 0 },
  { "no-audio", WRITERS | PLAY, FLAG, AT (no_audio), NULL, "Leave the sound out", 0 },
  { "clock", RECORD, TEXT, AT (clock), "MHZ",
    "Set a clockgen's output for the card: 20, 28.63, 40 or 50", 0 },
  { "hifi-rate", RECORD, TEXT, AT (hifi_rate), "RATE",
    "Store the second card's Hi-Fi RF at this lower rate, such as 10000000", 0 },
  { "preview", RECORD, FLAG, AT (preview), NULL,
    "Show the picture in a window, with scopes and meters", 0 },
  { "listen", RECORD, FLAG, AT (listen), NULL, "Play the sound while it is recorded", 0 },
  { "audio-sink", RECORD, TEXT, AT (audio_sink), "SINK", "Play the sound with this GStreamer sink",
    0 },
  { "video-sink", RECORD | PLAY, TEXT, AT (video_sink), "SINK",
    "Show the picture with this GStreamer sink", 0 },
  { "tv", PLAY, TEXT, AT (tv), "DEVICE", "Play to TV out: auto, /dev/i2c-N or virtual", 0 },
  { "display", PLAY, TEXT, AT (display), "DEVICE", "That feeds TV out: /dev/dri/cardN or /dev/fbN",
    0 },
  { "picture", INSPECT, TEXT, AT (picture), "FILE.png",
    "Save a frame with its waveform and vectors", 0 },
  { "demo", DECODE, FLAG, AT (demo), NULL, "With no CAPTURE, decode a test signal", 0 },
  { "force", WRITERS | JOIN | INSPECT | REPORT, FLAG, AT (force), NULL, "Replace files that exist",
    'f' },
  { "progress", WRITERS, FLAG, AT (progress), NULL, "Show progress even without a terminal", 0 },
  { "quiet", WRITERS | JOIN | PLAY | REPORT | VERIFY, FLAG, AT (quiet), NULL, "Print only errors",
    'q' },
  { "json", SIGNALS | JOIN | LIST | REPORT | VERIFY, FLAG, AT (json), NULL,
    "Print the result as JSON", 0 },
};

static gboolean
matches (const char *form, const char *text)
{
  return g_regex_match_simple (form, text, G_REGEX_RAW | G_REGEX_DOLLAR_ENDONLY, 0);
}

static gboolean
parse_time (const char *text, Kind kind, GstClockTimeDiff *time)
{
  g_autofree char *dotted = g_strdelimit (g_strdup (text), ",", '.');
  const gboolean negative = kind == SIGNED_TIME && text[0] == '-';
  double seconds = 0;
  g_auto (GStrv) pieces = NULL;

  if (!matches ("^(\\d+:){0,2}(\\d+\\.?\\d*|\\.\\d+)$", dotted + negative))
    return FALSE;
  pieces = g_strsplit (dotted + negative, ":", -1);
  for (char **piece = pieces; *piece; piece++)
    seconds = 60 * seconds + g_ascii_strtod (*piece, NULL);
  if (seconds > LONGEST_TIME || (kind == SPAN && seconds == 0))
    return FALSE;
  *time = llround ((negative ? -seconds : seconds) * GST_SECOND);
  return TRUE;
}

gboolean
options_parse_time (const char *text, GstClockTime *time)
{
  return parse_time (text, TIME, (GstClockTimeDiff *) time);
}

static gboolean
parse_part (const char *text, Options *options)
{
  g_auto (GStrv) pieces = g_strsplit (text, "/", -1);
  guint64 part, n_parts;

  if (g_strv_length (pieces) != 2 ||
      !g_ascii_string_to_unsigned (pieces[1], 10, 1, MAX_PARTS, &n_parts, NULL) ||
      !g_ascii_string_to_unsigned (pieces[0], 10, 1, n_parts, &part, NULL))
    return FALSE;
  options->part = (guint) part;
  options->n_parts = (guint) n_parts;
  return TRUE;
}

static gboolean
take_value (Options *options, Command command, gsize row, const char *text, GError **error)
{
  if (table[row].kind == ASPECT) {
    options->aspect = g_str_equal (text, "16:9")  ? ASPECT_WIDE
                      : g_str_equal (text, "4:3") ? ASPECT_NARROW
                                                  : ASPECT_AUTO;
    return options->aspect != ASPECT_AUTO || g_str_equal (text, "auto") ||
           tool_fail (error, USAGE, "\"%s\" is no aspect. Choose 4:3, 16:9 or auto.", text);
  }
  if (table[row].kind == PART)
    return parse_part (text, options) ||
           tool_fail (error, USAGE,
                      "\"%s\" is no part. Write 2/8 for the second of eight, up to %d.", text,
                      MAX_PARTS);
  if (command == COMMAND_DECODE && table[row].kind != SIGNED_TIME &&
      matches (TIME_CODE_FORM, text)) {
    *(table[row].kind == TIME ? &options->start_code : &options->length_code) = g_strdup (text);
    return TRUE;
  }
  return parse_time (text, table[row].kind, G_STRUCT_MEMBER_P (options, table[row].offset)) ||
         tool_fail (error, USAGE,
                    "\"%s\" is no time for --%s. Write 90, 1:30 or 0:01:30.5, up to 1000 hours.",
                    text, table[row].name);
}

static gboolean
check_text (const char *text, GError **error)
{
  return !text || (strlen (text) <= MAX_TAG_SIZE && g_utf8_validate (text, -1, NULL)) ||
         tool_fail (error, USAGE, "Give a title or a tag in UTF-8, and of at most %d bytes.",
                    MAX_TAG_SIZE);
}

gboolean
options_check_tag (const char *tag, GError **error)
{
  if (!check_text (tag, error))
    return FALSE;
  if (!matches (TAG_FORM, tag))
    return tool_fail (error, USAGE,
                      "\"%s\" is no tag. Write KEY=VALUE, with a key of letters, digits and _.",
                      tag);
  return !matches (OWN_TAG_FORM, tag) ||
         tool_fail (error, USAGE,
                    "cxtool writes the tag in \"%s\" itself. Give another key, or --title.", tag);
}

static gboolean
check_texts (const Options *options, GError **error)
{
  for (char **tag = options->tags; tag && *tag; tag++) {
    if (tag - options->tags == MAX_TAGS)
      return tool_fail (error, USAGE, "Give at most %d tags.", MAX_TAGS);
    if (!options_check_tag (*tag, error))
      return FALSE;
  }
  if (options->teletext_page && !matches ("^[1-8][0-9][0-9]$", options->teletext_page))
    return tool_fail (error, USAGE, "\"%s\" is no teletext page. Give 100 to 899.",
                      options->teletext_page);
  return check_text (options->title, error);
}

static char *
quote_words (char **words)
{
  GString *line = g_string_new ("cxtool");

  for (; *words; words++) {
    g_autofree char *quoted =
        matches ("^[\\w.,:=/+-]+$", *words) ? g_strdup (*words) : g_shell_quote (*words);

    g_string_append_printf (line, " %s", quoted);
  }
  return g_string_free (line, FALSE);
}

/* An option that each card of a recording has for itself. */
typedef struct {
  gsize row;
  char *text;
  guint card; /* from 1; 0 for all */
} CardWord;

static gboolean
is_for_each_card (gsize row)
{
  return g_strv_contains ((const char *const[]){ "device", "board", "input", "gain", "format",
                                                 "rate", "clock", "set", NULL },
                          table[row].name);
}

static gboolean
take_card_word (const char *name, const char *text, gpointer data, GError **error)
{
  Options *options = data;
  CardWord word = { .text = g_strdup (text) };

  while (name[1] == '-' ? !g_str_equal (name + 2, table[word.row].name)
                        : name[1] != table[word.row].letter)
    word.row++;
  word.card = options->n_cards += table[word.row].offset == AT (device);
  g_array_append_val (options->card_words, word);
  return TRUE;
}

static void
deal_card_words (Options *options)
{
  options->n_cards = MAX (options->n_cards, 1);
  options->cards = g_new (Options, options->n_cards);
  for (guint i = 0; i < options->n_cards; i++) {
    Options *card = &options->cards[i];

    *card = *options;
    card->settings = g_new0 (char *, options->card_words->len + 1);
    for (guint k = 0, n_settings = 0; k < options->card_words->len; k++) {
      const CardWord *word = &g_array_index (options->card_words, CardWord, k);

      if (word->card != 0 && word->card != i + 1)
        continue;
      if (table[word->row].kind == TEXTS)
        card->settings[n_settings++] = word->text;
      else
        G_STRUCT_MEMBER (char *, card, table[word->row].offset) = word->text;
    }
  }
}

static void
clear_cards (Options *options)
{
  for (guint i = 0; options->cards && i < options->n_cards; i++)
    g_free (options->cards[i].settings);
  for (guint i = 0; i < options->card_words->len; i++)
    g_free (g_array_index (options->card_words, CardWord, i).text);
  g_array_unref (options->card_words);
  g_free (options->cards);
}

/* Texts are taken as file names, which GLib leaves as they are in any locale. */
static GOptionEntry
entry_for (Options *options, gsize row, char **value)
{
  const Kind kind = table[row].kind;

  if (options->card_words && is_for_each_card (row))
    return (GOptionEntry){ table[row].name,       table[row].letter, G_OPTION_FLAG_FILENAME,
                           G_OPTION_ARG_CALLBACK, take_card_word,    table[row].help,
                           table[row].value };
  return (GOptionEntry){
    .long_name = table[row].name,
    .short_name = table[row].letter,
    .arg = kind == FLAG    ? G_OPTION_ARG_NONE
           : kind == TEXTS ? G_OPTION_ARG_FILENAME_ARRAY
                           : G_OPTION_ARG_FILENAME,
    .arg_data = kind >= TIME ? (gpointer) value : G_STRUCT_MEMBER_P (options, table[row].offset),
    .description = table[row].help,
    .arg_description = table[row].value,
  };
}

gboolean
options_parse (Options *options, Command command, const char *arguments, const char *help,
               char **argv, GError **error)
{
  g_autoptr (GOptionContext) context = g_option_context_new (arguments);
  g_auto (GStrv) words = g_strdupv (argv);
  GOptionEntry entries[G_N_ELEMENTS (table) + 2] = {
    { G_OPTION_REMAINING, 0, 0, G_OPTION_ARG_FILENAME_ARRAY, &options->paths, NULL, NULL }
  };
  char *values[G_N_ELEMENTS (table)] = { 0 };
  g_autoptr (GError) fault = NULL;
  gboolean parsed;

  *options = (Options){ .command_line = quote_words (argv) };
  options->start = options->length = options->blank_limit = GST_CLOCK_TIME_NONE;
  if (command == COMMAND_RECORD)
    options->card_words = g_array_new (FALSE, FALSE, sizeof (CardWord));
  for (gsize row = 0, n_entries = 1; row < G_N_ELEMENTS (table); row++) {
    if (table[row].commands >> command & 1)
      entries[n_entries++] = entry_for (options, row, &values[row]);
  }
  g_option_context_set_summary (context, help);
  g_option_context_set_main_group (context, g_option_group_new (NULL, NULL, NULL, options, NULL));
  g_option_context_add_main_entries (context, entries, NULL);
  parsed = g_option_context_parse_strv (context, &words, &fault) ||
           tool_fail (error, USAGE, "%s. See --help.", fault ? fault->message : "Bad option");
  for (gsize row = 0; row < G_N_ELEMENTS (table); row++) {
    parsed = parsed && (!values[row] || take_value (options, command, row, values[row], error));
    g_free (values[row]);
  }
  if (!options->paths)
    options->paths = g_new0 (char *, 1);
  options->n_paths = g_strv_length (options->paths);
  if (options->card_words)
    deal_card_words (options);
  return parsed && check_texts (options, error);
}

G_GNUC_PRINTF (4, 5)
static void
describe (GStrvBuilder *list, gboolean is_given, const char *name, const char *format, ...)
{
  g_autofree char *value = NULL;
  va_list arguments;

  if (!is_given)
    return;
  va_start (arguments, format);
  value = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  g_strv_builder_add_many (list, name, value, NULL);
}

GStrv
options_describe (const Options *options)
{
  g_autoptr (GStrvBuilder) list = g_strv_builder_new ();
  const struct {
    const char *name, *text;
  } texts[] = { { "start", options->start_code },
                { "length", options->length_code },
                { "teletext-page", options->teletext_page },
                { "audio-device", options->audio_device } };

  for (gsize i = 0; i < G_N_ELEMENTS (texts); i++)
    describe (list, texts[i].text != NULL, texts[i].name, "%s", texts[i].text);
  describe (list, GST_CLOCK_TIME_IS_VALID (options->start), "start", "%.9g",
            (double) options->start / GST_SECOND);
  describe (list, GST_CLOCK_TIME_IS_VALID (options->length), "length", "%.9g",
            (double) options->length / GST_SECOND);
  describe (list, options->audio_offset != 0, "audio-offset", "%.9g",
            (double) options->audio_offset / GST_SECOND);
  describe (list, options->part > 0, "part", "%u/%u", options->part, options->n_parts);
  describe (list, options->aspect != ASPECT_AUTO, "aspect", "%s",
            options->aspect == ASPECT_WIDE ? "16:9" : "4:3");
  describe (list, options->no_audio, "no-audio", "true");
  describe (list, options->srt, "srt", "true");
  return g_strv_builder_end (list);
}

void
options_clear (Options *options)
{
  for (gsize row = 0; row < G_N_ELEMENTS (table); row++) {
    if (table[row].kind == TEXT)
      g_clear_pointer (&G_STRUCT_MEMBER (char *, options, table[row].offset), g_free);
    if (table[row].kind == TEXTS)
      g_clear_pointer (&G_STRUCT_MEMBER (char **, options, table[row].offset), g_strfreev);
  }
  g_free (options->command_line);
  g_free (options->start_code);
  g_free (options->length_code);
  if (options->card_words)
    clear_cards (options);
  g_strfreev (options->paths);
}
