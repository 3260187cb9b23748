/* What differs from board to board: board files, the EEPROM, and the wiring of inputs and sound.
 * Addresses and values are spelt out as the datasheet has them. */
#include "boards.h"
#include "bench.h"
#include "chips/cx25800/pins.h"
#include "virtual/virtual-card.h"

#include <glib/gstdio.h>
#include <string.h>
#include <unistd.h>

static void
test_i2c_and_the_eeprom (void)
{
  static const guint8 expected[] = { 0x06, 0xFF, 0xFF, 0xFF, 0xF1, 0x14, 0x80, 0x25 };
  CxavPciBus *bus = cxav_virtual_bus_new ("virtual,speed=100", NULL);
  g_autoptr (GError) error = NULL;
  guint8 data[8];

  g_assert_true (cxav_eeprom_read (bus, 0, data, sizeof data, NULL)); /* it stretches the clock */
  g_assert_cmpmem (data, sizeof data, expected, sizeof expected);
  g_assert_false (cxav_i2c_transfer (bus, 0x44, NULL, 0, data, 1, &error));
  g_assert_error (error, CXAV_ERROR, CXAV_ERROR_NOT_FOUND);
  g_clear_error (&error);
  g_assert_false (cxav_i2c_transfer (bus, 0x50, expected, 2, NULL, 0, &error));
  g_assert_error (error, CXAV_ERROR, CXAV_ERROR_SETTINGS);
  g_clear_error (&error);
  g_assert_true (cxav_eeprom_read (bus, 5, data, 2, NULL));
  g_assert_cmpmem (data, 2, expected + 5, 2);
  bus->ops->free (bus);

  bus = cxav_virtual_bus_new ("virtual,speed=100,fault=i2c@0", NULL);
  g_assert_false (cxav_eeprom_read (bus, 0, data, 1, &error));
  g_assert_error (error, CXAV_ERROR, CXAV_ERROR_DEVICE);
  bus->ops->free (bus);
}

static gboolean
load_text (CxavBoard *board, const char *text, gssize size, GError **error)
{
  g_autofree char *path = NULL;
  gboolean loaded;

  close (g_file_open_tmp (NULL, &path, NULL));
  g_file_set_contents (path, text, size, NULL);
  loaded = cxav_board_load (board, path, error);
  g_unlink (path);
  return loaded;
}

#define BOARD                                                                                      \
  "# comment\r\n[board]\r\nname=Mine \r\ncrystal=40000000\r\ndefault-input=Rear\r\n"               \
  "gpio-mask=0x800000\r\ngpio=0x800000\r\n[input front]\r\nmux = 2\r\ngpio-mask=0x0103\r\n"        \
  "gpio=0x0101\r\n[input rear]\r\nmux=0\r\ngpio-mask=3\r\ngpio=2\r\n[mpeg]\r\nport=Parallel"

static void
test_a_board_file_sets_pins_inputs_and_the_clock (void)
{
  gsize size;
  g_autofree char *wide = g_convert (BOARD, -1, "UTF-16", "UTF-8", NULL, &size, NULL);
  CxavBoard board;
  Bench bench;

  g_assert_true (load_text (&board, wide, (gssize) size, NULL));
  g_assert_true (load_text (&board, "\xEF\xBB\xBF" BOARD, -1, NULL));
  g_assert_cmpstr (board.name, ==, "Mine");
  g_assert_true (board.mpeg.parallel && !board.i2s.present);
  bench = bench_open ("virtual,wait=60,speed=4", &board, CXAV_STREAM_RAW);
  g_assert_cmphex (cxav_gpio_read (bench.bus), ==, 0x800002);
  cxav_stream_set (bench.stream, CXAV_CONTROL_INPUT, cxav_text_value ("0"), NULL);
  g_assert_cmphex (cxav_gpio_read (bench.bus), ==, 0x800101);
  bench_start (&bench, CXAV_SECOND);
  g_assert_cmpint (bench.plan.rate, ==, 40000000);
  bench_close (&bench);
  g_assert_cmphex (last_write (0x310104) >> 14 & 3, ==, 2);
}

/* The bits are those that Linux sets. The model has no second ADC. */
static void
test_s_video_is_switched_in_and_out (void)
{
  CxavBoard board;

  g_assert_true (
      load_text (&board, "[board]\n[input a]\nmux=0\n[input b]\nmux=1\ntype=s-video", -1, NULL));
  for (guint32 is_on = 0; is_on <= 1; is_on++) {
    Bench bench = bench_open ("virtual,wait=60,speed=4", &board, CXAV_STREAM_VIDEO);

    cxav_stream_set (bench.stream, CXAV_CONTROL_INPUT, cxav_text_value (is_on ? "b" : "a"), NULL);
    bench_start (&bench, CXAV_SECOND);
    g_mutex_lock (&bench.card->lock);
    g_assert_cmphex (last_write (0x35C04C) & 1, ==, is_on);
    g_assert_cmphex (last_write (0x310104) & 0x10010, ==, is_on ? 0x10010 : 0);
    g_assert_cmphex (last_write (0x31015C) & last_write (0x310160) & 0x2020, ==,
                     is_on ? 0x2020 : 0);
    g_mutex_unlock (&bench.card->lock);
    g_assert_cmpint (
        cxav_stream_set (bench.stream, CXAV_CONTROL_DECODER, CXAV_DECODER_SOFTWARE, NULL), ==,
        !is_on);
    bench_close (&bench);
  }
}

/* The datasheet's sections 2.1.7.1 to 2.1.7.5. The PLL's values are Linux's. */
static void
test_i2s_pin_modes (void)
{
  static const struct {
    const char *groups;
    guint32 pins, control, input, output;
  } modes[] = {
    { "input=analog", 0, 0x1000, 0, 0 },
    { "[i2s-out]\nformat=sony", 0, 0xB000, 0, 1 },
    { "input=analog\nclock=master\n[i2s-out]\noversample-clock=true", 2, 0x3000, 0, 0 },
    { "input=analog\n[i2s-out]\nsource=i2s", 8, 0x3000, 0, 0 },
    { "clock=master\n[i2s-out]\noversample-clock=true", 6, 0xB000, 0, 0 },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (modes); i++) {
    g_autofree char *text =
        g_strconcat ("[board]\n[input a]\nmux=0\n[audio]\n", modes[i].groups, NULL);
    const guint32 golden[][3] = { { 0x3205EC, modes[i].pins },  { 0x32058C, modes[i].control },
                                  { 0x320120, modes[i].input }, { 0x320128, modes[i].output },
                                  { 0x320608, 0x1E },           { 0x32060C, 0xE542 } };
    CxavBoard board;
    Bench bench;

    g_assert_true (load_text (&board, text, -1, NULL));
    bench = bench_open ("virtual,wait=60,speed=20", &board, CXAV_STREAM_AUDIO);
    bench_start (&bench, CXAV_SECOND);
    cxav_block_unref (bench_read (&bench).block);
    check_registers (&bench, golden, i == 0 ? 3 : G_N_ELEMENTS (golden), 1);
    bench_close (&bench);
    g_assert_cmphex (last_write (0x32058C) & 0x2000, ==, 0);
  }
}

/* The largest difference between left and right in the next pieces. The left beeps once in 47. */
static int
stereo_width (CxavStream *stream, int n_pieces)
{
  int width = 0;

  while (n_pieces-- > 0) {
    const CxavStreamData *piece = cxav_stream_pull (stream, NULL);
    const gint16 *samples = (const gint16 *) piece->data;

    for (gsize i = 0; i < piece->size / 2; i += 2)
      width = MAX (width, ABS (samples[i] - samples[i + 1]));
  }
  return width;
}

static void
test_the_sound_input_changes_while_it_runs (void)
{
  g_autoptr (CxavCard) card = cxav_card_open ("virtual,wait=60,speed=50", NULL, NULL);
  g_autoptr (CxavStream) stream = cxav_stream_new (card, CXAV_STREAM_AUDIO, NULL);
  CxavControls *controls = cxav_stream_get_controls (stream);

  g_assert_true (cxav_controls_set_text (controls, "sound-input", "analog", NULL));
  g_assert_cmpint (stereo_width (stream, 50), ==, 0);
  g_assert_false (cxav_controls_set_text (controls, "monitor", "true", NULL));
  g_assert_true (cxav_controls_set_text (controls, "sound-input", "i2s", NULL));
  g_assert_true (cxav_controls_set_text (controls, "monitor", "true", NULL));
  g_assert_false (cxav_controls_set_text (controls, "sound-input", "analog", NULL));
  g_assert_cmpint (stereo_width (stream, 150), >, 10000);
}

static char **
product_data_of (const guint8 *image, gsize size, GError **error)
{
  g_autofree char *path = NULL, *device = NULL;
  g_autoptr (CxavCard) card = NULL;

  close (g_file_open_tmp (NULL, &path, NULL));
  g_file_set_contents_full (path, (const char *) image, (gssize) size, 0, 0600, NULL);
  device = g_strconcat ("virtual,speed=1000,eeprom=", path, NULL);
  card = cxav_card_open (device, NULL, NULL);
  g_unlink (path);
  return cxav_card_read_product_data (card, error);
}

static void
test_product_data (void)
{
  /* Laid out by PCI 2.3's appendix I, after the function enables and the IDs. */
  static const guint8 image[] = "\x06\xFF\xFF\xFF\xF1\x14\x80\x25"
                                "\x82\x05\x00"
                                "Card "
                                "\x90\x12\x00"
                                "PN\x02"
                                "42"
                                "V0\x03"
                                "a\x01\\"
                                "RV\x04"
                                "\x44\0\0\0"
                                "\x91\x09\x00"
                                "YA\x01"
                                "7"
                                "RW\x02"
                                "\0\0"
                                "\x78";
  static const char *const expected[] = { "name=Card", "PN=42", "V0=a\\x01\\x5c", "YA=7", NULL };
  static const struct {
    gsize at;
    guint8 value;
    CxavError code;
    const char *words;
  } faults[] = {
    { 8, 0xFF, CXAV_ERROR_NOT_FOUND, "holds no product data" },
    { 10, 0x01, CXAV_ERROR_FORMAT, "ends before" },
    { 10, 0x08, CXAV_ERROR_FORMAT, "longer than any" },
    { 12, 'e', CXAV_ERROR_FORMAT, "checksum is wrong" },
    { 16, 0x78, CXAV_ERROR_FORMAT, "no checksum" },
    { 21, 0xF0, CXAV_ERROR_FORMAT, "malformed" },
  };
  g_auto (GStrv) items = product_data_of (image, sizeof image, NULL);
  g_autoptr (GError) absence = NULL;

  g_assert_cmpstrv (items, expected);
  g_assert_null (product_data_of (image, 0, &absence));
  g_assert_nonnull (strstr (absence->message, "No EEPROM answers"));
  for (gsize i = 0; i < G_N_ELEMENTS (faults); i++) {
    g_autofree guint8 *spoilt = g_memdup2 (image, sizeof image);
    g_autoptr (GError) error = NULL;

    spoilt[faults[i].at] = faults[i].value;
    g_assert_null (product_data_of (spoilt, sizeof image, &error));
    g_assert_error (error, CXAV_ERROR, (int) faults[i].code);
    g_assert_nonnull (strstr (error->message, faults[i].words));
  }
}

static void
test_a_bad_board_file_names_its_fault (void)
{
  static const char *const cases[][2] = {
    { "", "[board]" },
    { "\x01\xFF junk", "Mend" },
    { "[board]\n[input a]\nmux=4", "0 to 3" },
    { "[board]\n[input a]\n", "needs a mux" },
    { "[board]\n[input 1]\nmux=1", "start with a letter" },
    { "[board]\ncrystal=28.6\n[input a]\nmux=1", "crystal" },
    { "[board]\ncristal=1\n[input a]\nmux=1", "cristal" },
    { "[board]\nversion=2\n[input a]\nmux=1", "newer" },
    { "[board]\ndefault-input=b\n[input a]\nmux=1", "default-input" },
    { "[board]\n[input a]\nmux=1\ngpio=1", "gpio-mask" },
    { "[board]\n[input a]\nmux=1\n[audio]\nformat=pcm", "philips or sony" },
    { "[board]\n[input a]\nmux=1\n[tuner]", "[tuner]" },
    { "[board]\n[input a]\nmux=1\n[i2s-out]", "[audio] group" },
    { "[board]\n[input a]\nmux=1\n[audio]\n[i2s-out]\nsource=i2s", "input=analog" },
    { "[board]\n[input a]\nmux=1\n[audio]\n[i2s-out]\noversample-clock=true", "clock=master" },
    { "[board]\n[input a]\nmux=1\n[decoder]\nchip=adv7188\nraw-vbi=true", "must be false" },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (GError) error = NULL;
    CxavBoard board;

    g_assert_false (load_text (&board, cases[i][0], -1, &error));
    g_test_message ("%s", error->message);
    g_assert_nonnull (strstr (error->message, cases[i][1]));
  }
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/boards/i2c", test_i2c_and_the_eeprom);
  g_test_add_func ("/boards/product-data", test_product_data);
  g_test_add_func ("/boards/sound/i2s-pin-modes", test_i2s_pin_modes);
  g_test_add_func ("/boards/sound/input", test_the_sound_input_changes_while_it_runs);
  g_test_add_func ("/boards/good", test_a_board_file_sets_pins_inputs_and_the_clock);
  g_test_add_func ("/boards/s-video", test_s_video_is_switched_in_and_out);
  g_test_add_func ("/boards/bad", test_a_bad_board_file_names_its_fault);
  return g_test_run ();
}
