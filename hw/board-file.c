#include "board-file.h"

#include "chips/companion-drivers.h"
#include "chips/cx25874/registers.h"
#include "core/text.h"

#include <string.h>

#define FORMAT_VERSION 1
#define MAX_BYTES 65536
#define INPUT_GROUP "input "
#define ALL_PINS 0xFFFFFF
#define NO_MUX 4

/* Takes keys out of the file as it reads them, so that any left over are unknown. */
typedef struct {
  GKeyFile *file;
  const char *group;
  GError *error; /* the first */
} Parser;

static void G_GNUC_PRINTF (2, 3) complain (Parser *parser, const char *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  if (!parser->error)
    parser->error = g_error_new_valist (CXAV_ERROR, CXAV_ERROR_SETTINGS, format, arguments);
  va_end (arguments);
}

static char *
take_text (Parser *parser, const char *key)
{
  char *text = g_key_file_get_value (parser->file, parser->group, key, NULL);

  while (g_key_file_remove_key (parser->file, parser->group, key, NULL))
    ;
  return text ? g_strstrip (text) : NULL;
}

static guint32
take_number (Parser *parser, const char *key, guint32 min, guint32 max, guint32 absent)
{
  g_autofree char *text = take_text (parser, key);
  const gboolean hex = text && g_ascii_strncasecmp (text, "0x", 2) == 0;
  guint64 value = absent;

  if (text &&
      !g_ascii_string_to_unsigned (text + (hex ? 2 : 0), hex ? 16 : 10, min, max, &value, NULL))
    complain (parser, "%s in [%s] must be a number from %u to %u, not \"%s\"", key, parser->group,
              min, max, text);
  return (guint32) value;
}

/* The index of the key's value among `names`, which are separated by spaces; 0 if it is absent. */
static int
take_choice (Parser *parser, const char *key, const char *names)
{
  g_autofree char *text = take_text (parser, key);
  g_auto (GStrv) each = g_strsplit (names, " ", -1);

  for (int i = 0; text && each[i]; i++) {
    if (g_ascii_strcasecmp (text, each[i]) == 0)
      return i;
  }
  if (text) {
    g_autofree char *list = g_strjoinv (" or ", each);

    complain (parser, "%s in [%s] must be %s, not \"%s\"", key, parser->group, list, text);
  }
  return 0;
}

static void
take_name (Parser *parser, const char *key, char *name, gsize size)
{
  g_autofree char *text = take_text (parser, key);

  if (text && g_strlcpy (name, text, size) >= size)
    complain (parser, "%s in [%s] must be under %zu bytes", key, parser->group, size);
}

static CxavGpioSetting
take_gpio (Parser *parser)
{
  const guint32 mask = take_number (parser, "gpio-mask", 0, ALL_PINS, 0);
  const guint32 levels = take_number (parser, "gpio", 0, ALL_PINS, 0);

  if (levels & ~mask)
    complain (parser, "gpio in [%s] sets pins that its gpio-mask leaves out", parser->group);
  return (CxavGpioSetting){ mask, levels };
}

static CxavCompanionInput
take_pins (Parser *parser, CxavSignalLayout layout)
{
  CxavCompanionInput input = { .layout = layout };
  g_autofree char *text = take_text (parser, "pins");
  g_auto (GStrv) words = g_strsplit_set (text ? text : "", ", ;", -1);
  const int wanted = text || input.layout != CXAV_SIGNAL_COMPOSITE
                         ? cxav_signal_layout_info (input.layout)->n_channels
                         : 0;
  int count = 0, used = 0;

  for (char **word = words; *word && count <= wanted; word++) {
    guint64 pin = 0;

    if (count < wanted && g_ascii_string_to_unsigned (*word, 10, 1, 12, &pin, NULL) &&
        !(used >> pin & 1))
      input.pins[count++] = (int) pin;
    else if (**word)
      count = wanted + 1;
    used |= 1 << pin;
  }
  if (count != wanted)
    complain (parser, "pins in [%s] must be %d different ones of the decoder's, from 1 to 12",
              parser->group, wanted);
  return input;
}

static void
take_input (Parser *parser, CxavBoard *board)
{
  const int mux = (int) take_number (parser, "mux", 0, 3, NO_MUX);
  const CxavSignalLayout layout = take_choice (parser, "type", "composite s-video ypbpr scart");
  const gboolean is_s_video = mux != NO_MUX && layout == CXAV_SIGNAL_YC;
  CxavBoardInput input = { .mux = mux,
                           .companion =
                               take_pins (parser, is_s_video ? CXAV_SIGNAL_COMPOSITE : layout),
                           .is_s_video = is_s_video,
                           .swaps_chroma = take_choice (parser, "swap-chroma", "false true"),
                           .gpio = take_gpio (parser) };
  const gsize length =
      g_strlcpy (input.name, parser->group + strlen (INPUT_GROUP), sizeof input.name);

  if ((input.mux == NO_MUX) != (input.companion.pins[0] > 0))
    complain (parser, "[%s] needs a mux, or else pins", parser->group);
  input.mux %= NO_MUX;
  if (length >= sizeof input.name || !g_ascii_isalpha (input.name[0]))
    complain (parser, "the name in [%s] must start with a letter, and be under %zu bytes",
              parser->group, sizeof input.name);
  if (board->n_inputs == CXAV_MAX_INPUTS)
    complain (parser, "it has more than %d inputs", CXAV_MAX_INPUTS);
  else
    board->inputs[board->n_inputs++] = input;
}

static void
take_dacs (Parser *parser, const char *key, const char *usual, char *dacs)
{
  g_autofree char *text = take_text (parser, key);
  const gboolean none = text && g_ascii_strcasecmp (text, "none") == 0;
  gsize count = 0;

  for (const char *c = none ? "" : text ? text : usual; *c && count <= strlen (usual); c++) {
    const char dac = g_ascii_toupper (*c);

    if (count < strlen (usual) && dac >= 'A' && dac <= 'D' && !strchr (dacs, dac))
      dacs[count++] = dac;
    else if (!strchr (", ;", dac))
      count = G_MAXSIZE;
  }
  if (!none && count != strlen (usual))
    complain (parser, "%s in [%s] must be none, or %zu of the DACs A to D", key, parser->group,
              strlen (usual));
}

static void
take_encoder (Parser *parser, CxavTvWiring *wiring)
{
  static const char *const usual_dacs[] = { NULL, "A", "BC", "BCA", "DABC", "ABC" };
  static const int in_modes[] = { 0, 1, 2, 8, 4, 12, 6, 5 }; /* IN_MODE for each `port` */

  *wiring = (CxavTvWiring){ .present = TRUE };
  take_name (parser, "i2c", wiring->i2c, sizeof wiring->i2c);
  take_name (parser, "display", wiring->display, sizeof wiring->display);
  take_name (parser, "connector", wiring->connector, sizeof wiring->connector);
  wiring->address = (int) take_number (parser, "address", 0x44, 0x45, 0);
  wiring->crystal = (int) take_number (parser, "crystal", 13000000, 15000000, TV_CRYSTAL);
  wiring->timing = take_choice (parser, "timing", "pseudo-master master slave");
  wiring->in_mode = in_modes[take_choice (
      parser, "port",
      "rgb888 rgb565 rgb555 rgb888-alt ycbcr444 ycbcr444-alt ycbcr422 ycbcr422-high")];
  wiring->framebuffer =
      CXAV_LAYOUT_XRGB8888 + take_choice (parser, "framebuffer", "XRGB8888 RGB565 YUYV UYVY");
  wiring->hsync_high = take_choice (parser, "hsync", "low high");
  wiring->vsync_high = take_choice (parser, "vsync", "low high");
  wiring->embeds_syncs = take_choice (parser, "syncs", "separate embedded");
  wiring->gpo = (int) take_number (parser, "gpo", 0, 7, G_MAXUINT32);
  wiring->trim = (int) take_number (parser, "pixel-delay", 0, 64, 0);
  wiring->htotal_step = (int) take_number (parser, "htotal-step", 1, 16, 1);
  wiring->min_blanking_us = take_number (parser, "least-blanking", 0, 10000, 2000) / 1000.0;
  for (CxavTvOutput output = CXAV_OUTPUT_COMPOSITE; output < CXAV_N_OUTPUTS; output++)
    take_dacs (parser, cxav_control_choice_name (CXAV_CONTROL_OUTPUT, output), usual_dacs[output],
               wiring->dacs[output]);
  for (CxavTvOutput output = CXAV_OUTPUT_COMPOSITE; output <= CXAV_OUTPUT_S_VIDEO; output++) {
    const char *key = output == CXAV_OUTPUT_COMPOSITE ? "second-composite" : "second-s-video";

    if (g_key_file_has_key (parser->file, parser->group, key, NULL))
      take_dacs (parser, key, usual_dacs[output], wiring->second_dacs[output]);
  }
}

static void
take_decoder (Parser *parser, CxavCompanionWiring *wiring)
{
  static const struct {
    guint32 min, max;
  } addresses[CXAV_N_COMPANIONS] = { { 0x44, 0x47 }, { 0x20, 0x21 }, { 0x5C, 0x5D } };
  gboolean is_cx25840;
  int infrared;

  if (!g_key_file_has_key (parser->file, parser->group, "chip", NULL))
    complain (parser, "[%s] needs a chip", parser->group);
  *wiring =
      (CxavCompanionWiring){ .present = TRUE, take_choice (parser, "chip", CXAV_COMPANION_NAMES) };
  is_cx25840 = wiring->kind == CXAV_COMPANION_CX25840;
  wiring->on_vip =
      take_choice (parser, "bus", wiring->kind == CXAV_COMPANION_ADV7188 ? "i2c" : "i2c vip");
  if (wiring->on_vip) { /* the TVP5040 is always slave 1 */
    wiring->address =
        (int) take_number (parser, "address", !is_cx25840, is_cx25840 ? 3 : 1, !is_cx25840);
  } else {
    wiring->address = (int) take_number (parser, "address", addresses[wiring->kind].min,
                                         addresses[wiring->kind].max, addresses[wiring->kind].min);
    take_name (parser, "i2c", wiring->i2c, sizeof wiring->i2c);
  }
  if (wiring->kind == CXAV_COMPANION_ADV7188) {
    wiring->ttl_clock = take_choice (parser, "clock-source", "crystal ttl");
    wiring->genlock = take_choice (parser, "genlock", "false true");
  } else {
    take_name (parser, "firmware", wiring->firmware, sizeof wiring->firmware);
  }
  wiring->at_27_mhz = take_choice (parser, "clock", is_cx25840 ? "usual" : "usual 27mhz");
  wiring->scales = take_choice (parser, "scaler", is_cx25840 ? "bridge decoder" : "bridge");
  wiring->ancillary = take_choice (parser, "ancillary", "false true");
  wiring->raw_vbi = take_choice (parser, "raw-vbi",
                                 wiring->kind == CXAV_COMPANION_TVP5040 ? "false true" : "false");
  wiring->ten_bits =
      take_choice (parser, "bits", wiring->kind == CXAV_COMPANION_ADV7188 ? "8 10" : "8");
  /* Pins 0 to 7 carry the pixels. */
  wiring->interrupt_gpio = (int) take_number (parser, "interrupt-gpio", 8, 23, G_MAXUINT32);
  infrared = take_choice (parser, "infrared", is_cx25840 ? "none active-low active-high" : "none");
  wiring->sound = take_choice (parser, "sound", is_cx25840 ? "none if serial" : "none");
  if (wiring->sound == CXAV_SOUND_FROM_IF)
    wiring->sound_pin = (int) take_number (parser, "sound-pin", 4, 8, 8);
  if (wiring->sound)
    wiring->sound_group = take_choice (parser, "embedded-sound", "none 1 2 3 4");
  wiring->has_infrared = infrared > 0;
  wiring->infrared_active_high = infrared > 1;
}

static void
check_i2s_out (Parser *parser, const CxavBoard *board)
{
  if (!board->i2s.present)
    complain (parser, "[i2s-out] needs an [audio] group");
  if (board->i2s_out.passes_input && (!board->has_analog_sound || board->decoder.sound))
    complain (parser,
              "source=i2s in [i2s-out] keeps the I2S input from being captured, so it needs "
              "input=analog in [audio], and no sound in [decoder]");
  if (board->i2s_out.oversample_clock && !board->i2s.master)
    complain (parser, "oversample-clock in [i2s-out] takes the I2S input's clock pin, so it needs "
                      "clock=master in [audio]");
}

/* Checks that the groups are consistent with each other. */
static void
check_wiring (Parser *parser, const CxavBoard *board)
{
  const CxavCompanionDriver *driver = cxav_companion_driver (board->decoder.kind);

  for (int i = 0; i < board->n_inputs && !parser->error; i++) {
    const CxavBoardInput *input = &board->inputs[i];

    if (input->companion.pins[0] > 0 && !board->decoder.present)
      complain (parser, "the input %s has pins, but there is no [decoder]", input->name);
    else if (input->companion.pins[0] > 0 && !driver->can_route (&input->companion))
      complain (parser, "the %s cannot take the input %s. It has %s", driver->name, input->name,
                driver->inputs);
  }
  if (board->decoder.sound && !board->i2s.present)
    complain (parser, "sound in [decoder] needs an [audio] group");
  if (board->i2s_out.present)
    check_i2s_out (parser, board);
  if (board->bt656_out.has_syncs && board->decoder.present)
    complain (parser, "the separate syncs of [bt656-out] need the pins of [decoder]");
  if (board->bt656_out.ten_bits && board->mpeg.parallel)
    complain (parser, "10 bits in [bt656-out] need the pins of a parallel [mpeg] port");
}

static void
take_header (Parser *parser, CxavBoard *board, char **default_input)
{
  g_autofree char *name = take_text (parser, "name");

  if (take_number (parser, "version", 1, G_MAXINT, 1) > FORMAT_VERSION)
    complain (parser, "it is for a newer gst-cx");
  if (name)
    g_strlcpy (board->name, name, sizeof board->name);
  g_free (*default_input);
  *default_input = take_text (parser, "default-input");
  board->crystal = (int) take_number (parser, "crystal", CXAV_MIN_CRYSTAL, CXAV_MAX_CRYSTAL, 0);
  board->gpio = take_gpio (parser);
}

static void
take_group (Parser *parser, CxavBoard *board, char **default_input)
{
  g_auto (GStrv) left_over = NULL;

  if (g_str_equal (parser->group, "board")) {
    take_header (parser, board, default_input);
  } else if (g_str_has_prefix (parser->group, INPUT_GROUP)) {
    take_input (parser, board);
  } else if (g_str_equal (parser->group, "encoder")) {
    take_encoder (parser, &board->encoder);
  } else if (g_str_equal (parser->group, "decoder")) {
    take_decoder (parser, &board->decoder);
  } else if (g_str_equal (parser->group, "bt656-out")) {
    board->bt656_out.present = TRUE;
    board->bt656_out.ten_bits = take_choice (parser, "bits", "8 10");
    board->bt656_out.has_syncs = take_choice (parser, "syncs", "embedded separate");
  } else if (g_str_equal (parser->group, "audio")) {
    board->i2s.present = TRUE;
    board->i2s.master = take_choice (parser, "clock", "slave master");
    board->i2s.sony = take_choice (parser, "format", "philips sony");
    board->has_analog_sound = take_choice (parser, "input", "i2s analog");
  } else if (g_str_equal (parser->group, "i2s-out")) {
    board->i2s_out.present = TRUE;
    board->i2s_out.sony = take_choice (parser, "format", "philips sony");
    board->i2s_out.passes_input = take_choice (parser, "source", "analog i2s");
    if (!board->i2s_out.passes_input)
      board->i2s_out.oversample_clock = take_choice (parser, "oversample-clock", "false true");
  } else if (g_str_equal (parser->group, "mpeg")) {
    board->mpeg.present = TRUE;
    board->mpeg.parallel = take_choice (parser, "port", "serial parallel");
    board->mpeg.punctured_clock = !take_choice (parser, "clock", "punctured continuous");
    board->mpeg.falling_edge = take_choice (parser, "edge", "rising falling");
    board->mpeg.byte_wide_start = take_choice (parser, "start-pulse", "bit byte");
  } else {
    complain (parser, "the group [%s] is unknown", parser->group);
  }
  left_over = g_key_file_get_keys (parser->file, parser->group, NULL, NULL);
  if (left_over && left_over[0])
    complain (parser, "the key %s in [%s] is unknown", left_over[0], parser->group);
}

gboolean
cxav_board_parse (CxavBoard *board, const char *name, const char *text, GError **error)
{
  g_autoptr (GKeyFile) file = g_key_file_new ();
  g_autofree char *default_input = NULL;
  g_auto (GStrv) groups = NULL;
  Parser parser = { .file = file };

  *board = (CxavBoard){ 0 };
  g_strlcpy (board->name, name, sizeof board->name);
  g_key_file_load_from_data (file, text, -1, G_KEY_FILE_NONE, &parser.error);
  groups = g_key_file_get_groups (file, NULL);
  for (int i = 0; groups[i]; i++) {
    parser.group = groups[i];
    take_group (&parser, board, &default_input);
  }
  if (!g_key_file_has_group (file, "board") || (board->n_inputs == 0 && !board->encoder.present))
    complain (&parser, "it needs a [board] group, and an [input NAME] or [encoder] group");
  check_wiring (&parser, board);
  while (default_input && board->default_input < board->n_inputs &&
         g_ascii_strcasecmp (default_input, board->inputs[board->default_input].name) != 0)
    board->default_input++;
  if (default_input && board->default_input == board->n_inputs)
    complain (&parser, "its default-input is none of its inputs");
  if (!parser.error) {
    /* It goes into messages, and may have been cut in mid-character. */
    g_autofree char *valid = g_utf8_make_valid (board->name, -1);

    if (!g_str_equal (valid, board->name))
      g_strlcpy (board->name, "custom", sizeof board->name);
    return TRUE;
  }
  g_set_error (error, CXAV_ERROR, CXAV_ERROR_SETTINGS, "Mend the board file \"%s\": %s.", name,
               parser.error->message);
  g_error_free (parser.error);
  return FALSE;
}

char *
cxav_board_read_file (const char *path)
{
  char *text = cxav_text_read_file (path, MAX_BYTES);

  return text ? g_strdelimit (text, "\r", '\n') : NULL;
}
