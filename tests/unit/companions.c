/* The companion decoders' drivers against their models. Addresses and values are spelt out as the
 * datasheets and other drivers have them. Each trap is shown to bite, and the driver to avoid it.
 */
#include "board-file.h"
#include "boards.h"
#include "capture/stream.h"
#include "chips/companion-drivers.h"
#include "chips/cx25800/driver.h"
#include "chips/cx25840/cx25840-sound.h"
#include "chips/cx25840/infrared.h"
#include "vbi/ancillary.h"
#include "virtual/model-bridge.h"
#include "virtual/virtual-card.h"

#include <glib/gstdio.h>
#include <string.h>

/* A model on a bus that notes what is written. */
typedef struct {
  CxavI2c spy;
  CxavI2c *bus;
  CxavCompanionModel *model;
  CxavBoard board;
  CxavPort raw;
  CxavCompanion *chip;
  GString *writes; /* " REG=VALUE" for the first byte of each message */
  CxavControlValues values;
} Bench;

static char *firmware_path;

static gboolean
spy_transfer (CxavI2c *spy, int address, const guint8 *out, gsize n_out, guint8 *in, gsize n_in,
              GError **error)
{
  Bench *bench = (Bench *) spy;
  const gsize head = bench->raw.subaddress_bytes;

  if (n_out > head)
    g_string_append_printf (bench->writes, " %X=%02X", head == 2 ? out[0] << 8 | out[1] : out[0],
                            out[head]);
  return bench->bus->transfer (bench->bus, address, out, n_out, in, n_in, error);
}

static void
spy_sleep (CxavI2c *spy, gint64 duration)
{
  ((Bench *) spy)->bus->sleep (((Bench *) spy)->bus, duration);
}

static Bench *
bench_new (const char *name)
{
  g_autofree char *board = g_strconcat ("virtual-", name, NULL);
  Bench *bench = g_new0 (Bench, 1);

  g_assert_true (cxav_board_load (&bench->board, board, NULL));
  g_strlcpy (bench->board.decoder.firmware, firmware_path, sizeof bench->board.decoder.firmware);
  bench->board.decoder.sound_pin = 0;
  bench->spy = (CxavI2c){ spy_transfer, spy_sleep, NULL };
  bench->model = cxav_companion_model_new (name, &bench->board.decoder);
  bench->bus = cxav_i2c_for_device (&bench->model->device);
  bench->raw = (CxavPort){
    &bench->spy, NULL, bench->board.decoder.address, name[0] == 'c' ? 2 : 1, name[0] == 't', 0, NULL
  };
  bench->writes = g_string_new (NULL);
  cxav_control_values_init (&bench->values);
  return bench;
}

static void
bench_free (Bench *bench)
{
  g_clear_pointer (&bench->chip, cxav_companion_free);
  g_clear_error (&bench->raw.error);
  bench->bus->free (bench->bus);
  g_string_free (bench->writes, TRUE);
  g_free (bench);
}

G_DEFINE_AUTOPTR_CLEANUP_FUNC (Bench, bench_free)

static gboolean
decodes (Bench *bench)
{
  return cxav_companion_model_view (bench->model).decodes;
}

static void
choose_input (Bench *bench, int index, CxavNorm norm)
{
  g_assert_true (cxav_companion_tune (bench->chip, &bench->board.inputs[index].companion,
                                      cxav_standard_get (MAX (norm, CXAV_NORM_NTSC)),
                                      norm == CXAV_NORM_AUTO, &bench->values, NULL));
}

static void
tune (Bench *bench, CxavNorm norm)
{
  choose_input (bench, 0, norm);
  g_assert_true (decodes (bench));
}

static Bench *
bench_running (const char *name, CxavNorm norm)
{
  Bench *bench = bench_new (name);

  g_assert_false (decodes (bench));
  bench->chip = cxav_companion_open (&bench->board.decoder, &bench->spy, NULL, NULL);
  g_assert_nonnull (bench->chip);
  tune (bench, norm);
  return bench;
}

/* A field of this standard, or of none, with up to one packet on each of some lines. */
static void
show (Bench *bench, CxavNorm norm, gboolean second, CxavVbiService service, int line, int n_lines,
      int byte)
{
  CxavVbiData data = { 0 };

  for (int i = 0; i < n_lines; i++)
    memset (cxav_vbi_data_add (&data, service, line + i)->bytes, byte, 42);
  cxav_companion_model_see (
      bench->model, (CxavCompanionSignal){ cxav_standard_get (norm), TRUE, second, { 0 } }, &data);
}

static CxavNorm
detected (Bench *bench)
{
  CxavCompanionStatus status = { 0 };

  bench->chip->driver->read_status (bench->chip, &status);
  g_assert_true (cxav_companion_check (bench->chip, NULL));
  return status.norm;
}

static CxavVbiData
sliced (Bench *bench)
{
  CxavVbiData data = { 0 };

  bench->chip->driver->read_sliced (bench->chip, &data);
  return data;
}

static gboolean
was_refused (Bench *bench)
{
  const gboolean refused = bench->raw.error != NULL;

  g_clear_error (&bench->raw.error);
  return refused;
}

/* Each word is a register, and its values for NTSC and PAL, or one for both. */
static void
assert_golden (const char *name, const char *table)
{
  g_auto (GStrv) words = g_strsplit (table, " ", -1);

  for (int pal = 0; pal < 2; pal++) {
    g_autoptr (Bench) bench = bench_running (name, pal ? CXAV_NORM_PAL : CXAV_NORM_NTSC);

    show (bench, pal ? CXAV_NORM_PAL : CXAV_NORM_NTSC, FALSE, 0, 0, 0, 0);
    for (char **word = words; *word; word++) {
      g_auto (GStrv) parts = g_strsplit_set (*word, "=,", -1);

      g_test_message ("%s", *word);
      g_assert_cmphex (cxav_port_get (&bench->raw, (int) g_ascii_strtoull (parts[0], NULL, 16)), ==,
                       g_ascii_strtoull (parts[pal && parts[2] ? 2 : 1], NULL, 16));
    }
  }
}

static void
test_golden_values (void)
{
  assert_golden ("cx25840", "102=00 103=F0 108=0F 109=04 10C=FE 10D=E2 10E=2B 10F=00 115=8C 116=07 "
                            "118=02 400=01,04 401=E0 402=04 403=00 "
                            "404=31 405=25 406=00 470=7A,84 471=00 472=2D 473=5B,5D 474=14,22 "
                            "475=70,00 476=1E,24 477=18,26 478=1F 479=02 47A=50,90 "
                            "47B=66,20 47C=1F,63 47D=7C,82 47E=08,0A 47F=00,01 49F=14,11 4A2=1C "
                            "808=F6,FF 809=04 80B=00 159=E1 15A=86 15E=86 136=0A "
                            "414=00 415=80 420=80 421=80 422=00 800=00 801=30");
  assert_golden (
      "adv7188",
      "00=50,80 03=0C 04=C5 17=41 19=FA 1D=47 3A=17 3B=71 3E=6A 3F=A0 3D=A2 50=04 F3=01 F9=03 "
      "0E=00 E5=25 "
      "08=80 0A=00 0B=00 E3=80 E4=80 27=58 2B=E1 2C=AE 38=80 39=C0 FB=40 10=05,45 13=61,E5");
  /* 06 is 10 after a reset. 1F kills at -30 dB, the nearest to the software decoder. */
  assert_golden ("tvp5040", "00=00 20=00 01=15 02=00 03=19 06=1F 07=00,40 09=80 0A=80 0B=00 0C=80 "
                            "0D=47 1E=00 28=02,04 C2=04 "
                            "1A=2C,6C 81=0E,6E 88=01,03");
}

static void
test_golden_sound_values (void)
{
  static const guint16 golden[][3] = {
    { 0x102, 0x02, 0x00 }, { 0x103, 0x70, 0xF0 }, { 0x10A, 0x0A, 0x0A }, { 0x10B, 0x10, 0x18 },
    { 0x127, 0x50, 0x50 }, { 0x110, 0xE5, 0xE5 }, { 0x111, 0xD6, 0xD6 }, { 0x112, 0x98, 0x98 },
    { 0x8D0, 0x70, 0x12 }, { 0x8D1, 0x38, 0x10 }, { 0x8D2, 0x06, 0x01 }, { 0x8D3, 0x1F, 0x01 },
    { 0x8F9, 0x00, 0x80 }, { 0x900, 0xAA, 0x55 }, { 0x905, 0x4F, 0x55 }, { 0x908, 0, 0 },
    { 0x90E, 0x01, 0x01 }, { 0x90F, 0x08, 0x08 }, { 0x914, 0xA0, 0xA0 }, { 0x918, 0xA0, 0xA0 },
    { 0x919, 0x01, 0x01 }, { 0x803, 0x13, 0x03 }, { 0x8D4, 0x24, 0x24 }, { 0x8D9, 0x18, 0x18 },
    { 0x809, 0x04, 0x04 }
  };

  for (int serial = 0; serial < 2; serial++) {
    g_autoptr (Bench) bench = bench_running ("cx25840", CXAV_NORM_NTSC);

    bench->chip->wiring.sound = CXAV_SOUND_FROM_IF + serial;
    bench->chip->wiring.sound_pin = serial ? 0 : 8;
    g_assert_true (cxav_cx25840_start_sound (bench->chip, TRUE, TRUE, &bench->values, NULL));
    for (gsize i = 0; i < G_N_ELEMENTS (golden); i++)
      g_assert_cmphex (cxav_port_get (&bench->raw, golden[i][0]), ==, golden[i][1 + serial]);
  }
}

static void
test_sleep_interrupts_and_loss (void)
{
  static const char *const names[] = { "cx25840", "adv7188", "tvp5040" };

  for (gsize i = 0; i < G_N_ELEMENTS (names); i++) {
    g_autoptr (Bench) bench = bench_new (names[i]);

    bench->board.decoder.interrupt_gpio = 22;
    for (int round = 0; round < 2; round++) {
      bench->chip = cxav_companion_open (&bench->board.decoder, &bench->spy, NULL, NULL);
      tune (bench, CXAV_NORM_AUTO);
      show (bench, CXAV_NORM_PAL_M, FALSE, 0, 0, 0, 0);
      g_assert_true (bench->model->ops->interrupts (bench->model));
      g_assert_cmpint (detected (bench), ==, CXAV_NORM_PAL_M);
      g_assert_false (bench->model->ops->interrupts (bench->model));

      /* No chip has a code for no standard. */
      show (bench, CXAV_NORM_AUTO, FALSE, 0, 0, 0, 0);
      g_assert_true (bench->model->ops->interrupts (bench->model));
      g_assert_cmpint (detected (bench), ==, CXAV_NORM_AUTO);
      g_clear_pointer (&bench->chip, cxav_companion_free);
      g_assert_false (decodes (bench));
    }
  }
}

static void
test_cx25840_set_up_traps (void)
{
  g_autoptr (Bench) bench = bench_running ("cx25840", CXAV_NORM_PAL);
  CxavPort *raw = &bench->raw;

  /* NTSC and no luma comb before PAL; the video reset before any video register. */
  g_assert_nonnull (strstr (bench->writes->str, " 400=01 47B=E0 400=04"));
  g_assert_true (strstr (bench->writes->str, " 4A5=80") == strstr (bench->writes->str, " 4"));
  cxav_port_put (raw, 0x400, 0x04);
  g_assert_cmphex (cxav_port_get (raw, 0x470), ==, 0x7A);
  g_assert_cmphex (cxav_companion_model_view (bench->model).colourless, !=, 0);

  /* The datasheet's tables: a subcarrier for another clock, and a decimation that is 0x100 low. */
  tune (bench, CXAV_NORM_NTSC_443);
  g_assert_cmphex (cxav_companion_model_view (bench->model).colourless, ==, 0);
  cxav_port_write (raw, 0x47C, (guint8[]){ 0xA6, 0xE8, 0x09 }, 3);
  g_assert_cmphex (cxav_companion_model_view (bench->model).colourless, !=, 0);
  cxav_port_put (raw, 0x479, 0x01);
  g_assert_false (decodes (bench));

  tune (bench, CXAV_NORM_AUTO);
  g_assert_cmphex (cxav_companion_model_view (bench->model).colourless, ==, 0);
  cxav_port_put (raw, 0x403, 0);
  g_assert_cmphex (cxav_companion_model_view (bench->model).colourless, ==, 1u << CXAV_NORM_PAL_M);

  /* A download with the subaddress stepping runs into the control register. */
  cxav_port_write (raw, 0x800, (guint8[]){ 0, 0 }, 2);
  cxav_port_put (raw, 0x803, 0x0B);
  cxav_port_write (raw, 0x802, (guint8[]){ 1, 2, 3 }, 3);
  g_assert_cmphex (cxav_port_get (raw, 0x800), ==, 1);
  g_assert_cmphex (cxav_port_get (raw, 0x803), ==, 2);
}

static void
test_cx25840_fifo_traps (void)
{
  g_autoptr (Bench) bench = bench_running ("cx25840", CXAV_NORM_NTSC);
  guint8 all[8];

  bench->chip->driver->start_slicing (bench->chip);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x42F), ==, 0x66);
  show (bench, CXAV_NORM_NTSC, FALSE, CXAV_VBI_CAPTIONS, 21, 1, 0x31);
  show (bench, CXAV_NORM_NTSC, TRUE, CXAV_VBI_CGMS, 283, 1, 0x05);
  g_assert_cmpint (sliced (bench).n_packets, ==, 2);

  /* A burst read pops, and so does a status read with prefetch on. */
  show (bench, CXAV_NORM_NTSC, FALSE, CXAV_VBI_CAPTIONS, 21, 1, 0x32);
  cxav_port_read (&bench->raw, 0x444, all, sizeof all);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x444), ==, 0x21);
  cxav_port_put (&bench->raw, 0x001, 1);
  cxav_port_get (&bench->raw, 0x444);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x444), ==, 0);
  cxav_port_put (&bench->raw, 0x001, 0);

  for (int field = 0; field < 7; field++)
    show (bench, CXAV_NORM_NTSC, field % 2, CXAV_VBI_CAPTIONS, field % 2 ? 284 : 21, 1, 0x34);
  g_assert_cmpint (sliced (bench).n_packets, ==, 5);
  g_assert_cmpuint (bench->chip->n_overflows, ==, 1);

  tune (bench, CXAV_NORM_PAL);
  bench->chip->wiring.ancillary = TRUE;
  bench->chip->driver->start_slicing (bench->chip);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x42D) >> 4, ==, 9);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x434), ==, 0x40);
}

/* Sends widths of a millisecond, and returns how many the receiver gave in all its messages. It is
 * not served for the first `n_missed` milliseconds. */
static int
flash (Bench *bench, CxavInfrared *infrared, int n_widths, int n_missed)
{
  CxavPulses message;
  int n_received = 0;

  for (int ms = 0; ms < n_widths + 200; ms++) {
    if (ms < n_widths)
      cxav_port_write (&bench->raw, 0x23C, (guint8[]){ 152, 0, ms % 2 == 0 }, 3);
    cxav_port_sleep (&bench->raw, CXAV_MS);
    bench->model->ops->pass_time (bench->model);
    if (ms >= n_missed && cxav_infrared_receive (bench->chip, infrared, &message))
      n_received += message.count;
  }
  return n_received;
}

static void
test_cx25840_infrared_overrun (void)
{
  g_autoptr (Bench) bench = bench_running ("cx25840", CXAV_NORM_NTSC);
  CxavInfrared infrared = { 0 };

  /* The transmitter, at 38 kHz. */
  cxav_port_put (&bench->raw, 0x114, 0x20);
  cxav_port_put (&bench->raw, 0x204, 88);
  cxav_port_write (&bench->raw, 0x200, (guint8[]){ 0xA0, 0x02 }, 2);
  cxav_infrared_set_receiving (bench->chip, &infrared, TRUE);

  /* Served late: in time for the FIFO, in mid-message, and after the message's end. */
  g_assert_cmpint (flash (bench, &infrared, 31, 5), ==, 31);
  for (int n_missed = 15; n_missed < 200; n_missed += 170) {
    g_assert_cmpint (flash (bench, &infrared, 31, n_missed), ==, 0);
    g_assert_cmpint (flash (bench, &infrared, 31, 0), ==, 31);
  }
  g_assert_cmpuint (infrared.n_overruns, ==, 2);
}

static void
test_adv7188_traps (void)
{
  g_autoptr (Bench) bench = bench_running ("adv7188", CXAV_NORM_PAL);
  CxavPort *raw = &bench->raw;

  /* The hidden page has a register of the same number as the user map's V bit. */
  g_assert_nonnull (strstr (bench->writes->str, " D7=E2 E5=51 E=20"));
  cxav_port_put (raw, 0xE5, 0x51);
  g_assert_false (decodes (bench));
  cxav_port_put (raw, 0xE5, 0x25);

  /* Writing a PAL status back stops the crystal. */
  show (bench, CXAV_NORM_PAL, FALSE, 0, 0, 0, 0);
  tune (bench, CXAV_NORM_PAL);
  cxav_port_put (raw, 0x13, cxav_port_get (raw, 0x13));
  g_assert_false (decodes (bench));
  cxav_port_put (raw, 0x13, 0);

  cxav_port_put (raw, 0x1D, 0x07);
  g_assert_false (decodes (bench));
  cxav_port_put (raw, 0x1D, 0x47);
  cxav_port_put (raw, 0x0F, 0x20); /* power-down needs its second bit */
  g_assert_true (decodes (bench));

  /* A gain takes effect with its second byte, and does not read back. */
  bench->values.value[CXAV_CONTROL_LUMA_GAIN] = 1.5;
  tune (bench, CXAV_NORM_PAL);
  cxav_port_put (raw, 0x2F, 0xFF);
  g_assert_cmpfloat_with_epsilon (
      cxav_companion_model_view (bench->model).values.value[CXAV_CONTROL_LUMA_GAIN], 1.5, 0.001);
  g_assert_cmphex (cxav_port_get (raw, 0x2F), !=, 0xFF);

  tune (bench, CXAV_NORM_AUTO);
  g_assert_false (cxav_companion_model_view (bench->model).no_setup);
  cxav_port_put (raw, 0x00, 0x00);
  g_assert_true (cxav_companion_model_view (bench->model).no_setup);

  show (bench, CXAV_NORM_AUTO, FALSE, 0, 0, 0, 0);
  g_assert_cmphex (cxav_port_get (raw, 0x10) & 2, ==, 2);
  g_assert_cmphex (cxav_port_get (raw, 0x10) & 2, ==, 0);

  cxav_port_put (raw, 0xFD, 0);
  g_assert_true (was_refused (bench));
  cxav_port_put (raw, 0x0F, 0x80);
  g_assert_true (was_refused (bench));
  cxav_port_get (raw, 0x01);
  g_assert_true (was_refused (bench));
  cxav_port_sleep (raw, 5 * CXAV_MS);
  g_assert_cmphex (cxav_port_get (raw, 0x01), ==, 0xC8);
}

static void
test_adv7188_slicer_traps (void)
{
  g_autoptr (Bench) bench = bench_running ("adv7188", CXAV_NORM_PAL);

  /* From reset it reports only what changes. */
  for (int round = 0; round < 4; round++) {
    if (round == 2)
      bench->chip->driver->start_slicing (bench->chip);
    show (bench, CXAV_NORM_PAL, FALSE, CXAV_VBI_WSS, 23, 1, 0x08);
    g_assert_cmpint (sliced (bench).n_packets, ==, round != 1);
  }
  /* A buffer is frozen until it is cleared, and VPS comes with its bits turned round. */
  show (bench, CXAV_NORM_PAL, FALSE, CXAV_VBI_VPS, 16, 1, 0x01);
  show (bench, CXAV_NORM_PAL, FALSE, CXAV_VBI_VPS, 16, 1, 0x02);
  cxav_port_put (&bench->raw, 0x0E, 0x20);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x84), ==, 0x80);
  g_assert_cmphex (sliced (bench).packets[0].bytes[12], ==, 0x01);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x0E), ==, 0);
}

static void
test_tvp5040_microcode_traps (void)
{
  g_autoptr (Bench) fresh = bench_new ("tvp5040"),
                    bench = bench_running ("tvp5040", CXAV_NORM_NTSC);
  guint8 words[45] = { 0xF1 };

  cxav_port_put (&fresh->raw, 0x03, 0x19);
  g_assert_true (was_refused (fresh));
  /* Another register between two blocks rewinds the pointer, so too little is loaded. */
  for (int block = 0; block < 10; block++) {
    cxav_port_write (&fresh->raw, 0x7E, words, sizeof words);
    cxav_port_get (&fresh->raw, 0xB4);
  }
  g_assert_cmphex (cxav_port_get (&fresh->raw, 0x8E), ==, 0x01);
  cxav_port_put (&fresh->raw, 0x7F, 0);
  cxav_port_sleep (&fresh->raw, 10 * CXAV_MS);
  cxav_port_put (&fresh->raw, 0x03, 0x19);
  g_assert_true (was_refused (fresh));

  bench->raw.needs_stop = FALSE;
  cxav_port_get (&bench->raw, 0x03);
  g_assert_true (was_refused (bench));
  bench->raw.needs_stop = TRUE;

  cxav_port_put (&bench->raw, 0x03, 0x0D); /* the TVP5150's value */
  g_assert_false (decodes (bench));
  cxav_port_put (&bench->raw, 0x03, 0x19);
  g_assert_true (decodes (bench));
  cxav_port_get (&bench->raw, 0x8E);
  g_assert_false (decodes (bench));
  cxav_port_put (&bench->raw, 0x7F, 0);
  cxav_port_put (&bench->raw, 0x03, 0x19); /* too soon */
  g_assert_true (was_refused (bench));
}

static void
test_tvp5040_register_traps (void)
{
  g_autoptr (Bench) bench = bench_running ("tvp5040", CXAV_NORM_PAL);

  /* The microcode takes the comb back, unless its mode is manual. */
  cxav_port_put (&bench->raw, 0x1A, 0x84);
  show (bench, CXAV_NORM_PAL, FALSE, 0, 0, 0, 0);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x1A), ==, 0x6C);
  cxav_port_put (&bench->raw, 0x1E, 1);
  g_assert_false (bench->model->ops->interrupts (bench->model));
  bench->values.value[CXAV_CONTROL_COMB] = CXAV_COMB_2_LINE;
  bench->values.value[CXAV_CONTROL_LUMA_DELAY] = -4 * 74;
  tune (bench, CXAV_NORM_PAL);
  show (bench, CXAV_NORM_PAL, FALSE, 0, 0, 0, 0);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x1A), ==, 0x84);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0x07), ==, 0x4B);

  /* The FIFO holds 11 of 16 lines, and when empty repeats its last byte. */
  bench->chip->wants_teletext = TRUE;
  bench->chip->driver->start_slicing (bench->chip);
  show (bench, CXAV_NORM_PAL, TRUE, CXAV_VBI_TELETEXT, 320, 16, 0x15);
  for (int poll = 0; poll < 7; poll++) {
    const CxavVbiData data = sliced (bench);

    g_assert_cmpint (data.n_packets, ==, CLAMP (11 - 2 * poll, 0, 2));
    g_assert_true (data.n_packets == 0 || data.packets[0].line == 320 + 2 * poll);
  }
  g_assert_cmpuint (bench->chip->n_overflows, ==, 1);
  g_assert_cmphex (cxav_port_get (&bench->raw, 0xB0), ==, 0x15);
}

static void
assert_registers (Bench *bench, const char *table)
{
  g_auto (GStrv) words = g_strsplit_set (table, " =", -1);

  for (char **word = words; *word; word += 2) {
    g_test_message ("%s=%s", word[0], word[1]);
    g_assert_cmphex (cxav_port_get (&bench->raw, (int) g_ascii_strtoull (word[0], NULL, 16)), ==,
                     g_ascii_strtoull (word[1], NULL, 16));
  }
}

/* Stands in for the CX25840's AGC, which has settled on these gains. */
static void
settle_gain (Bench *bench, guint32 gains)
{
  cxav_port_put (&bench->raw, 0x48B, 0xA8);
  cxav_port_put_word (&bench->raw, 0x488, gains, 3);
  cxav_port_put (&bench->raw, 0x48B, 0xF8);
  show (bench, CXAV_NORM_NTSC, FALSE, 0, 0, 0, 0);
  g_assert_cmpint (detected (bench), ==, CXAV_NORM_NTSC);
}

static void
test_fast_lock (void)
{
  g_autoptr (Bench) bench = bench_running ("cx25840", CXAV_NORM_NTSC),
                    tvp5040 = bench_running ("tvp5040", CXAV_NORM_NTSC);

  for (int fast = 1; fast >= 0; fast--) {
    bench->values.value[CXAV_CONTROL_FAST_LOCK] = fast;
    tvp5040->values.value[CXAV_CONTROL_FAST_LOCK] = fast;
    choose_input (tvp5040, 0, CXAV_NORM_NTSC);
    assert_registers (tvp5040, fast ? "25=01" : "25=00");

    choose_input (bench, 0, CXAV_NORM_NTSC);
    assert_registers (bench, fast ? "401=E8 402=05" : "401=E0 402=04");
    settle_gain (bench, 0x214028);
    choose_input (bench, 1, CXAV_NORM_NTSC);
    settle_gain (bench, 0x20C018);
    cxav_port_put (&bench->raw, 0x488, 0x3F); /* has no effect while the AGC runs */
    choose_input (bench, 2, CXAV_NORM_NTSC);
    assert_registers (bench, "488=18 489=C0 48A=20");
    choose_input (bench, 0, CXAV_NORM_NTSC);
    assert_registers (bench, fast ? "488=28 489=40 48A=21 48B=F8" : "488=18 489=C0 48A=20 48B=F8");
  }
}

/* The datasheet's tables 24 and 43: set-up and the bit BETACAM choose the levels. */
static void
test_adv7188_component_levels (void)
{
  static const CxavNorm norms[] = { CXAV_NORM_AUTO, CXAV_NORM_NTSC, CXAV_NORM_PAL };
  static const char *const golden[][3] = {
    [CXAV_COMPONENT_SMPTE] = { "00=0A 01=C8", "00=4A 01=C8", "00=8A 01=C8" },
    [CXAV_COMPONENT_BETACAM] = { "00=3A 01=E8", "00=5A 01=E8", "00=DA 01=E8" },
    [CXAV_COMPONENT_BETACAM_NO_SETUP] = { "00=0A 01=E8", "00=4A 01=E8", "00=8A 01=E8" },
    [CXAV_COMPONENT_MII] = { "00=3A 01=C8", "00=5A 01=C8", "00=DA 01=C8" },
  };
  g_autoptr (Bench) bench = bench_running ("adv7188", CXAV_NORM_NTSC);

  for (gsize i = 0; i < G_N_ELEMENTS (norms); i++) {
    choose_input (bench, 6, norms[i]);
    for (int levels = 0; levels < (int) G_N_ELEMENTS (golden); levels++) {
      bench->values.value[CXAV_CONTROL_COMPONENT_LEVELS] = levels;
      g_assert_true (cxav_companion_apply (bench->chip, &bench->values, NULL));
      assert_registers (bench, golden[levels][i]);
    }
  }
}

static void
test_pixel_stream_for_another_receiver (void)
{
  static const char *const cases[][3] = {
    { "adv7188", "bits=10\ngenlock=true", "03=00 04=C7" },
    { "tvp5040", "raw-vbi=true", "07=90 0D=47" },
    { "cx25840", "sound=serial\nembedded-sound=3", "40B=89 404=31 910=C5 912=30 8D3=01" },
    { "cx25840", "sound=serial", "40B=00 910=C9 912=B0" },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++) {
    g_autoptr (Bench) bench = bench_new (cases[i][0]);
    g_autofree char *text = g_strdup_printf (
        "[board]\n[audio]\n[input a]\npins=1\n[decoder]\nchip=%s\n%s", cases[i][0], cases[i][1]);

    g_assert_true (cxav_board_parse (&bench->board, "bench", text, NULL));
    g_strlcpy (bench->board.decoder.firmware, firmware_path, sizeof bench->board.decoder.firmware);
    bench->chip = cxav_companion_open (&bench->board.decoder, &bench->spy, NULL, NULL);
    tune (bench, CXAV_NORM_NTSC);
    if (bench->board.decoder.sound)
      g_assert_true (cxav_cx25840_start_sound (bench->chip, FALSE, TRUE, &bench->values, NULL));
    assert_registers (bench, cases[i][2]);
  }
}

/* The model turns registers into units by numbers of its own. */
static void
test_controls_reach_the_registers (void)
{
  static const char *const names[] = { "cx25840", "adv7188", "tvp5040" };
  static const struct {
    CxavControl control;
    double min, max, tolerance;
  } ranges[] = { { CXAV_CONTROL_HUE, -180, 180, 0.1 },
                 { CXAV_CONTROL_BRIGHTNESS, -1, 1, 0.001 },
                 { CXAV_CONTROL_CONTRAST, 0, 2, 0.001 },
                 { CXAV_CONTROL_SATURATION, 0, 2, 0.001 },
                 { CXAV_CONTROL_PEAKING, 0, 6, 0.07 },
                 { CXAV_CONTROL_CORING, 0, 0.2, 0.001 },
                 { CXAV_CONTROL_CHROMA_CORING, 0, 0.1, 0.001 },
                 { CXAV_CONTROL_LUMA_GAIN, 0.1, 4, 0.002 },
                 { CXAV_CONTROL_KILL_THRESHOLD, 0.01, 1, 0.002 },
                 { CXAV_CONTROL_LUMA_BANDWIDTH, 0.1, 6, 0.01 },
                 { CXAV_CONTROL_LUMA_DELAY, -600, 600, 1 },
                 { CXAV_CONTROL_NOISE_REDUCTION, 0, 0.25, 0.001 },
                 { CXAV_CONTROL_TRANSIENTS, 0, 1, 0.01 },
                 { CXAV_CONTROL_COMB, -0.4, 4.4, 0.01 },
                 { CXAV_CONTROL_CHROMA_AGC, 0, 1, 0.01 },
                 { CXAV_CONTROL_COLOR_KILLER, 0, 1, 0.01 },
                 { CXAV_CONTROL_WHITE_CRUSH, 0, 1, 0.01 },
                 { CXAV_CONTROL_FAST_LOCK, 0, 1, 0.01 },
                 { CXAV_CONTROL_BLUE_SCREEN, 0, 1, 0.01 } };
  g_autoptr (GRand) random = g_rand_new_with_seed (7);

  for (gsize chip = 0; chip < G_N_ELEMENTS (names); chip++) {
    g_autoptr (Bench) bench = bench_running (names[chip], CXAV_NORM_NTSC);
    int n_taken = 0;

    for (gsize round = 0; round < 40 * G_N_ELEMENTS (ranges); round++) {
      const gsize i = round % G_N_ELEMENTS (ranges);
      double value = g_rand_double_range (random, ranges[i].min, ranges[i].max);

      cxav_control_values_init (&bench->values);
      bench->values.value[ranges[i].control] = value;
      if (!cxav_companion_take (bench->chip, ranges[i].control, &value, NULL))
        continue;
      n_taken++;
      g_assert_true (cxav_companion_apply (bench->chip, &bench->values, NULL));
      show (bench, CXAV_NORM_NTSC, FALSE, 0, 0, 0, 0);
      g_assert_cmpfloat_with_epsilon (
          cxav_companion_model_view (bench->model).values.value[ranges[i].control], value,
          ranges[i].tolerance);
    }
    g_assert_cmpint (n_taken, >=, 400);
  }
}

static void
test_default_killer_is_nearest_to_the_software (void)
{
  static const char *const names[] = { "adv7188", "tvp5040" };

  for (gsize chip = 0; chip < G_N_ELEMENTS (names); chip++) {
    g_autoptr (Bench) bench = bench_running (names[chip], CXAV_NORM_NTSC);
    double nearest = CXAV_KILL_LEVEL;

    g_assert_true (cxav_companion_take (bench->chip, CXAV_CONTROL_KILL_THRESHOLD, &nearest, NULL));
    show (bench, CXAV_NORM_NTSC, FALSE, 0, 0, 0, 0);
    g_assert_cmpfloat_with_epsilon (
        cxav_companion_model_view (bench->model).values.value[CXAV_CONTROL_KILL_THRESHOLD], nearest,
        0.001);
  }
}

/* With the decoder on a bus of its own, as through i2c-dev, the card's I2C master has no chip. */
static void
test_decoder_on_another_adapter (void)
{
  CxavPciBus *bus = cxav_virtual_bus_new ("virtual,speed=20", NULL);
  CxavCompanionModel *model;
  CxavStreamPlan plan;
  CxavBoard board;
  CxavCard *card;
  CxavStream *stream;

  cxav_board_load (&board, "virtual-cx25840", NULL);
  g_strlcpy (board.decoder.firmware, firmware_path, sizeof board.decoder.firmware);
  model = cxav_companion_model_new ("cx25841", &board.decoder);
  card = cxav_cx25800_open (bus, "bench", &board, cxav_i2c_for_device (&model->device), NULL, NULL);
  stream = cxav_stream_new (card, CXAV_STREAM_VIDEO, NULL);
  g_assert_true (cxav_stream_plan (stream, &plan, NULL));
  g_assert_cmpstr (cxav_stream_get_stats (stream).chip, ==, "CX25841");
  g_assert_true (cxav_companion_model_view (model).decodes);
  cxav_stream_free (stream);
  cxav_card_free (card);
}

static void
test_bt656_output (void)
{
  CxavPictureLayout picture = {
    .format = CXAV_PIXEL_YUY2, .width = 720, .height = 480, .interlaced = TRUE, .divisor = 1
  };

  cxav_picture_layout_pack (&picture);
  for (int wide = 0; wide < 2; wide++) {
    CxavPciBus *bus = cxav_virtual_bus_new ("virtual,speed=20", NULL);
    CxavStreamPlan plan;
    CxavBoard board;
    CxavCard *card;
    CxavStream *stream;

    cxav_board_load (&board, "virtual", NULL);
    board.bt656_out.present = TRUE;
    board.bt656_out.ten_bits = board.bt656_out.has_syncs = wide;
    card = cxav_cx25800_open (bus, "bench", &board, NULL, NULL, NULL);
    stream = cxav_stream_new (card, CXAV_STREAM_VIDEO, NULL);
    g_assert_true (cxav_stream_set (stream, CXAV_CONTROL_SERVICES, CXAV_VBI_ALL, NULL));
    g_assert_true (cxav_stream_plan (stream, &plan, NULL));
    g_assert_true (cxav_stream_start (stream, &picture, CXAV_SECOND, NULL));
    g_assert_cmphex (cxav_bus_read (bus, 0x35C044), ==, wide ? 0x14 : 0x08);
    g_assert_cmphex (cxav_bus_read (bus, 0x3101A8) & 0xB0200, ==, wide ? 0xB0200 : 0xA0200);
    cxav_stream_free (stream);
    cxav_card_free (card);
  }
}

static void
test_infrared_timeouts (void)
{
  CxavPulses pulses = { 0 };
  gboolean ends;

  g_assert_false (cxav_pulses_parse_line (&pulses, "timeout 100 scancode 7", &ends, NULL));
  for (int i = 0; i < 1023; i++)
    g_assert_true (cxav_pulses_parse_line (&pulses, "560", &ends, NULL));
  g_assert_false (cxav_pulses_parse_line (&pulses, "space 560", &ends, NULL));
  g_assert_true (cxav_pulses_parse_line (&pulses, "timeout 131072", &ends, NULL));
  g_assert_true (ends);
  g_assert_cmpint (pulses.count, ==, 1023);
}

static void
test_parsers_take_any_bytes (void)
{
  static const guint8 likely[] = { 0x00, 0xFF, 0xFF, 0x00, 0x55, 0x6A, 0x80,
                                   0x91, 0x03, 0x09, 0x3F, 0x9D, 0xDA, 0x60 };
  g_autoptr (GRand) random = g_rand_new_with_seed (656);
  CxavAncillaryReader reader = { .raster = cxav_raster_for_lines (525) };
  CxavPulses pulses = { 0 };
  int n_packets = 0;

  for (int round = 0; round < (g_test_thorough () ? 300000 : 10000); round++) {
    guint8 bytes[64];
    char line[16] = "";
    gboolean ends;

    for (gsize i = 0; i < sizeof bytes; i++)
      bytes[i] = likely[g_rand_int_range (random, 0, sizeof likely)];
    cxav_ancillary_read (&reader, bytes, sizeof bytes, &ends);
    n_packets += reader.data.n_packets;
    reader.data.n_packets = 0;

    for (gsize i = 0; i + 1 < sizeof line; i++)
      line[i] = "+- 1 90# "[g_rand_int_range (random, 0, 9)];
    cxav_pulses_parse_line (&pulses, line, &ends, NULL);
    g_assert_cmpint (pulses.count, <=, 1023);
  }
  g_assert_cmpint (n_packets, >, 0);
}

int
main (int argc, char **argv)
{
  guint8 image[12288];
  int status;

  g_test_init (&argc, &argv, NULL);
  for (gsize i = 0; i < sizeof image; i++)
    image[i] = (guint8) (i * 11);
  g_close (g_file_open_tmp (NULL, &firmware_path, NULL), NULL);
  g_file_set_contents (firmware_path, (char *) image, sizeof image, NULL);
  g_test_add_func ("/companions/golden-values", test_golden_values);
  g_test_add_func ("/companions/golden-sound-values", test_golden_sound_values);
  g_test_add_func ("/companions/sleep-interrupts-and-loss", test_sleep_interrupts_and_loss);
  g_test_add_func ("/companions/cx25840-set-up-traps", test_cx25840_set_up_traps);
  g_test_add_func ("/companions/cx25840-fifo-traps", test_cx25840_fifo_traps);
  g_test_add_func ("/companions/cx25840-infrared-overrun", test_cx25840_infrared_overrun);
  g_test_add_func ("/companions/adv7188-traps", test_adv7188_traps);
  g_test_add_func ("/companions/adv7188-slicer-traps", test_adv7188_slicer_traps);
  g_test_add_func ("/companions/tvp5040-microcode-traps", test_tvp5040_microcode_traps);
  g_test_add_func ("/companions/tvp5040-register-traps", test_tvp5040_register_traps);
  g_test_add_func ("/companions/fast-lock", test_fast_lock);
  g_test_add_func ("/companions/adv7188-component-levels", test_adv7188_component_levels);
  g_test_add_func ("/companions/another-receiver", test_pixel_stream_for_another_receiver);
  g_test_add_func ("/companions/controls-reach-the-registers", test_controls_reach_the_registers);
  g_test_add_func ("/companions/default-killer", test_default_killer_is_nearest_to_the_software);
  g_test_add_func ("/companions/decoder-on-another-adapter", test_decoder_on_another_adapter);
  g_test_add_func ("/companions/bt656-output", test_bt656_output);
  g_test_add_func ("/companions/infrared-timeouts", test_infrared_timeouts);
  g_test_add_func ("/companions/parsers-take-any-bytes", test_parsers_take_any_bytes);
  status = g_test_run ();
  g_unlink (firmware_path);
  g_free (firmware_path);
  return status;
}
