/* The driver, below the elements. Addresses and values are spelt out here as the
 * datasheet and other drivers have them, not taken from our register map. */
#include "bench.h"
#include "boards.h"
#include "chips/cx25800/pll.h"

#include <libzvbi.h>
#include <math.h>
#include <string.h>

#define CRYSTAL 28636363

static void
test_video_registers (void)
{
  /* NTSC and PAL at 27 MHz as DScaler has them, and Linux's for the rest, but for these. */
  static const guint32 golden[][3] = {
    { 0x310168, 0x00F15F16, 0x00F15F16 }, /* theirs is 2 more, for a crystal of 28,636,360 Hz */
    { 0x310124, 0x7A, 0x84 },             /* BT.601's delays; theirs are 0x7E and 0x82 */
    { 0x310128, 0x7A, 0x84 },
    { 0x310164, 0x181F0000, 0x181F0000 }, /* limited range, where they set bit 3 */
    { 0x310110, 0x3F00, 0x3F00 },         /* Linux's brightness and hue are one step below 0 */
    { 0x310118, 0, 0 },
    { 0x310188, 0x516C, 0x516C }, /* a line is shorter at 27 MHz */

    { 0x310170, 0x21F07, 0x21F07 },
    { 0x310178, 0x43E0F8, 0x541316 },
    { 0x31017C, 0x538E39, 0x538E39 },
    { 0x310104, 0x3E01, 0x3E04 },
    { 0x31010C, 0x6D6B, 0x6D6B },
    { 0x310120, 0x135A, 0x1B60 },
    { 0x31013C, 0x2D0, 0x2D0 },
    { 0x310140, 0x2D0, 0x2D0 },
    { 0x31014C, 0, 0 },
    { 0x310150, 0, 0 },
    { 0x31012C, 0x18, 0x24 },
    { 0x310130, 0x18, 0x24 },
    { 0x310144, 0x1E0, 0x240 },
    { 0x310148, 0x1E0, 0x240 },
    { 0x310154, 0, 0 },
    { 0x310158, 0, 0 },
    { 0x31015C, 0x80008, 0x80008 },
    { 0x310160, 0x80008, 0x80008 },
    { 0x310184, 0x1044, 0x1044 },
    { 0x310114, 0x5A7F, 0x5A7F },
    { 0x300100, 0xB3, 0xB3 },
    { 0x300140, 0x0C, 0x0C },
    { 0x310180, 0x06, 0x06 },
    { 0x31C040, 0x11, 0x11 },
    { 0x200034, 0x20, 0x20 },
    { 0x310200, 0xE00555, 0xE00555 },
    { 0x310208, 0x0380000F, 0x0380000F },
    { 0x310220, 0x6A2C34, 0x6A2C34 },
    { 0x200000, 0x0707, 0x0707 },
  };

  for (int column = 1; column <= 2; column++) {
    Bench bench =
        bench_open (column == 1 ? "virtual,wait=60,speed=4" : "virtual,wait=60,speed=4,norm=PAL",
                    NULL, CXAV_STREAM_VIDEO);

    bench_start (&bench, CXAV_SECOND); /* after raw mode has found the standard */
    check_registers (&bench, golden, G_N_ELEMENTS (golden), column);
    bench_close (&bench);
  }
}

static void
test_raw_registers (void)
{
  /* cxadc's, for 8 bits at the crystal's rate and 16 at 1.25 times, but for the first two, which
   * are those of its port to Windows. */
  static const guint32 golden[][3] = {
    { 0x310204, 0xFFFF, 0xFFFF },         /* no sync slicer */
    { 0x31016C, 0x0101F190, 0x0101F190 }, /* no trim of the PLL */

    { 0x310104, 0x12011, 0x12011 },
    { 0x310168, 0x11000000, 0x01400000 },
    { 0x310170, 0x20000, 0x19999 },
    { 0x310180, 0x46, 0x66 },
    { 0x310164, 0x0E, 0x0E },
    { 0x310110, 0xFF00, 0xFF00 },
    { 0x310188, 0x10001000, 0x10001000 },
    { 0x310184, 0xEE, 0xEE },
    { 0x30010C, 0xFF, 0xFF },
    { 0x30014C, 0x10, 0x10 },
    { 0x31C040, 0x88, 0x88 },
    { 0x310200, 0x03000FFF, 0x03000FFF },
    { 0x31020C, 0x40000F, 0x40000F },
    { 0x310210, 0x1E48FF08, 0x1E48FF08 },
    { 0x31021C, 0x282850, 0x282850 },
    { 0x310220, 0x10FF00, 0x9FFF00 },
  };

  for (int column = 1; column <= 2; column++) {
    Bench bench = bench_open ("virtual,wait=60,speed=4", NULL, CXAV_STREAM_RAW);

    if (column == 2) {
      cxav_stream_set (bench.stream, CXAV_CONTROL_FORMAT, CXAV_SAMPLE_U16, NULL);
      cxav_stream_set (bench.stream, CXAV_CONTROL_RATE, 17897727, NULL);
      cxav_stream_set (bench.stream, CXAV_CONTROL_GAIN, 31, NULL);
      cxav_stream_set (bench.stream, CXAV_CONTROL_BOOST, TRUE, NULL);
    }
    bench_start (&bench, CXAV_SECOND);
    cxav_block_unref (bench_read (&bench).block);
    cxav_block_unref (bench_read (&bench).block);
    cxav_block_unref (bench_read (&bench).block);
    check_registers (&bench, golden, G_N_ELEMENTS (golden), column);
    g_assert_cmpint (cxav_stream_get_stats (bench.stream).counts[CXAV_COUNT_CLIPPED] > 0, ==,
                     column == 2);
    bench_close (&bench);
  }
}

static void
test_port_registers (void)
{
  /* Linux's */
  static const guint32 audio[][3] = { { 0x320120, 0, 3 },       { 0x3205EC, 1, 1 },
                                      { 0x3205D0, 0xC0, 0xC0 }, { 0x32058C, 0x9000, 0x9000 },
                                      { 0x320108, 0, 0 },       { 0x320594, 0, 0 },
                                      { 0x32C048, 1024, 1024 }, { 0x300150, 8, 8 },
                                      { 0x32C040, 0x11, 0x11 } };
  /* And bit 12 of 0x33C058, which counts errors. */
  static const guint32 mpeg[][3] = {
    { 0x30011C, 0x5D, 0x5D }, { 0x30015C, 0x0A, 0x0A },         { 0x33C048, 752, 752 },
    { 0x33C050, 0x0C, 0x02 }, { 0x33C04C, 0x470BC1, 0x470BC1 }, { 0x33C058, 0x1000, 0x3000 },
    { 0x35C044, 0, 0x80 },    { 0x33C040, 0x11, 0x11 }
  };
  CxavBoard board;

  cxav_board_load (&board, "generic", NULL);
  for (int run = 0; run < 4; run++) {
    Bench bench = bench_open ("virtual,wait=60,speed=4", &board,
                              run % 2 ? CXAV_STREAM_TS : CXAV_STREAM_AUDIO);

    bench_start (&bench, CXAV_SECOND);
    check_registers (&bench, run % 2 ? mpeg : audio,
                     run % 2 ? G_N_ELEMENTS (mpeg) : G_N_ELEMENTS (audio), 1 + run / 2);
    bench_close (&bench);
    board.i2s.master = board.i2s.sony = run >= 1;
    board.mpeg.parallel = board.mpeg.falling_edge = board.mpeg.byte_wide_start = run >= 1;
    board.mpeg.punctured_clock = run < 1;
  }
}

static void
test_pll (void)
{
  g_assert_cmphex (cxav_pll_word (CRYSTAL, 40000000), ==, 0x0165965A); /* cxadc's */
  g_assert_cmphex (cxav_pll_word (CRYSTAL, 35468950), ==, 0x013D14C7); /* Linux rounds down */
  for (int hz = 10022728; hz < 40004999; hz += 9973) {
    const guint32 word = cxav_pll_word (CRYSTAL, hz);
    const double divider = (double[]){ 2, 5, 4, 3 }[word >> 26 & 3]; /* the datasheet's */

    g_assert_cmpuint (word >> 20 & 0x3F, >=, 14);
    g_assert_cmpfloat_with_epsilon (CRYSTAL / divider / 8 * (word & 0x3FFFFFF) / 0x100000, hz, 1);
  }
}

static void
test_closing_leaves_the_chip_as_linux_expects (void)
{
  Bench bench = bench_open ("virtual,wait=60,speed=4", NULL, CXAV_STREAM_RAW);

  bench_start (&bench, CXAV_SECOND);
  cxav_block_unref (bench_read (&bench).block);
  bench_close (&bench);
  g_assert_cmphex (last_write (0x35C04C), ==, 0);
  g_assert_cmphex (last_write (0x200034) | last_write (0x31C040) | last_write (0x200040), ==, 0);
  g_assert_cmphex (last_write (0x310220), ==, 0x6A2C34);
}

static gboolean
shows_red_bar (const CxavPacket *packet)
{
  static const int red[] = { 65, 100, 65, 212 };

  for (gsize row = 100; row < 102; row++) {
    for (gsize i = 0; i < 4 * (gsize) 30; i++) {
      if (ABS (packet->block->data[row * 1440 + (gsize) 2 * 462 + i] - red[i % 4]) > 4)
        return FALSE;
    }
  }
  return TRUE;
}

static void
test_a_wrong_register_gives_a_wrong_picture (void)
{
  static const guint32 spoilers[][2] = {
    { 0, 0 },
    { 0x310168, 0x10000 },
    { 0x310170, 0x1000 },
    { 0x310178, 0x4000 },
    { 0x31010C, 0x4000 },
    { 0x310120, 0x40 },
    { 0x310104, 2 },
    { 0x310104, 0xC000 },
    { 0x310124, 1 },
    { 0x310128, 0x40 },
    { 0x310150, 0x400 },
    { 0x310184, 0x300 },
    { 0x310114, 0x1000 },
    { 0x310118, 0x20 },
    { 0x310164, 8 },
    { 0x35C04C, 8 },
    { 0x300100, 0x80 },
    { 0x310110, 0x10 },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (spoilers); i++) {
    CxavPacket packet;
    Bench bench;

    g_test_message ("register 0x%06X", spoilers[i][0]);
    spoilt_register = spoilers[i][0];
    spoilt_bits = spoilers[i][1];
    bench = bench_open ("virtual,wait=60,speed=20", NULL, CXAV_STREAM_VIDEO);
    cxav_stream_set (bench.stream, CXAV_CONTROL_NORM, CXAV_NORM_NTSC, NULL);
    /* Otherwise a chip that cannot lock starts a look for RF. */
    g_mutex_lock (&bench.card->lock);
    bench.card->input_kind = CXAV_INPUT_COMPOSITE;
    g_mutex_unlock (&bench.card->lock);
    bench_start (&bench, CXAV_SECOND / 10);
    packet = bench_read (&bench);
    g_assert_cmpint (shows_red_bar (&packet), ==, i == 0);
    cxav_block_unref (packet.block);
    bench_close (&bench);
  }
  spoilt_register = 0;
}

/* However late the driver and the reader are, a block that is held never changes, and every block
 * has one unbroken piece of the stream, in order. */
static void
test_ring_under_random_lateness (void)
{
  for (int seed = 0; seed < (g_test_thorough () ? 200 : 12); seed++) {
    g_autoptr (GRand) random = g_rand_new_with_seed (seed);
    g_autoptr (GString) device = g_string_new ("virtual,speed=300");
    struct {
      CxavBlock *block;
      guint8 copy[64 * 188];
    } held[12] = { { NULL, { 0 } } };
    guint32 next = 0;
    Bench bench;

    for (int i = 0; i < 16; i++)
      g_string_append_printf (device, ",fault=%s@%d+%de-3", i % 5 ? "late" : "abort", 3 * i + 1,
                              i % 5 ? g_rand_int_range (random, 1900, 2400) : 0);
    bench = bench_open (device->str, NULL, CXAV_STREAM_TS);
    bench_start (&bench, CXAV_SECOND / 10); /* 92 blocks of 24 ms */
    while (next < 50 * 2667) {
      const int place = g_rand_int_range (random, 0, G_N_ELEMENTS (held));
      const CxavPacket packet = bench_read (&bench);
      gboolean first = TRUE;

      for (gsize i = 0; i < 64; i++, next++) {
        const guint8 *data = packet.block->data + 188 * i;
        const guint32 number = (guint32) data[4] << 24 | data[5] << 16 | data[6] << 8 | data[7];

        if (data[1] != 0x1F)
          continue;
        g_assert_cmpuint (number, >=, next);
        g_assert_true (number == next ||
                       (first && (next < 64 || (packet.flags & CXAV_PACKET_BREAK))));
        g_assert_cmpuint (data[187], ==, (guint8) (number + 187));
        next = number;
        first = FALSE;
      }
      if (held[place].block) {
        g_assert_cmpmem (held[place].block->data, packet.size, held[place].copy, packet.size);
        cxav_block_unref (held[place].block);
      }
      held[place].block = packet.block;
      memcpy (held[place].copy, packet.block->data, packet.size);
      if (g_rand_int_range (random, 0, 100) == 0)
        g_usleep (g_rand_int_range (random, 0, 20000));
    }
    g_assert_cmpuint (cxav_stream_get_stats (bench.stream).counts[CXAV_COUNT_OVERRUNS], >, 0);
    bench_close (&bench);
    for (gsize i = 0; i < G_N_ELEMENTS (held); i++)
      g_clear_pointer (&held[i].block, cxav_block_unref);
  }
}

static void
test_a_rate_set_after_the_plan_asks_for_a_new_one (void)
{
  Bench bench = bench_open ("virtual,wait=60,speed=4", NULL, CXAV_STREAM_RAW);
  CxavPacket packet;

  g_assert_true (cxav_stream_plan (bench.stream, &bench.plan, NULL));
  g_assert_true (cxav_stream_set (bench.stream, CXAV_CONTROL_RATE, 20000000, NULL));
  g_assert_true (cxav_stream_start (bench.stream, NULL, CXAV_SECOND, NULL));
  g_assert_cmpint (cxav_stream_read (bench.stream, &packet, NULL), ==, CXAV_READ_REPLAN);
  bench_start (&bench, CXAV_SECOND);
  g_assert_cmpint (bench.plan.rate, ==, 20000000);
  cxav_block_unref (bench_read (&bench).block);
  bench_close (&bench);
}

static void
test_a_setting_stays_while_anybody_asks_for_it (void)
{
  Bench bench = bench_open ("virtual,wait=60,speed=4", NULL, CXAV_STREAM_VBI);
  CxavStream *video = cxav_stream_new (bench.card, CXAV_STREAM_VIDEO, NULL);

  g_assert_true (cxav_stream_set (video, CXAV_CONTROL_DECODER, CXAV_DECODER_SOFTWARE, NULL));
  g_assert_true (cxav_stream_set (video, CXAV_CONTROL_HUE, 10, NULL));
  g_assert_true (cxav_stream_set (bench.stream, CXAV_CONTROL_DECODER, CXAV_DECODER_SOFTWARE, NULL));
  cxav_stream_free (video);
  g_assert_cmpfloat (cxav_stream_get (bench.stream, CXAV_CONTROL_DECODER), ==,
                     CXAV_DECODER_SOFTWARE);
  g_assert_cmpfloat (cxav_stream_get (bench.stream, CXAV_CONTROL_HUE), ==, 0);
  bench_close (&bench);
}

static void
test_an_input_chosen_during_detection_is_the_one_detected (void)
{
  CxavBoard board;
  Bench bench;

  cxav_board_load (&board, "virtual-adv7188", NULL);
  bench = bench_open ("virtual,wait=60,speed=4", &board, CXAV_STREAM_VIDEO);
  to_switch = &bench;
  g_assert_true (cxav_stream_plan (bench.stream, &bench.plan, NULL));
  g_assert_null (to_switch);
  g_assert_cmpstr (bench.plan.standard->name, ==, "PAL");
  bench_close (&bench);
}

static void
test_shared_samples_get_the_longest_buffer_time (void)
{
  Bench bench = bench_open ("virtual,wait=60,speed=4", NULL, CXAV_STREAM_VIDEO);
  CxavStream *raw = cxav_stream_new (bench.card, CXAV_STREAM_RAW, NULL);

  cxav_stream_expect_buffer_time (raw, 2 * CXAV_SECOND);
  bench_start (&bench, CXAV_SECOND / 10);
  g_mutex_lock (&bench.card->lock);
  g_assert_cmpint (bench.card->bus_streams[CXAV_STREAM_RAW]->buffer_time, ==, 2 * CXAV_SECOND);
  g_mutex_unlock (&bench.card->lock);
  cxav_stream_free (raw);
  bench_close (&bench);
}

static void
test_timestamps_see_through_a_late_host (void)
{
  for (int seed = 0; seed < 50; seed++) {
    g_autoptr (GRand) random = g_rand_new_with_seed (seed);
    const double period = 4e7 * g_rand_double_range (random, 0.95, 1.05);
    CxavTimestampSmoother smoother;

    cxav_timestamp_smoother_init (&smoother, 4e7, TRUE);
    for (int index = 0; index < 600; index++) {
      const gint64 truth =
          (gint64) (index * period) + (index >= 300 ? 15 * CXAV_MS : 0); /* a cut */
      const gint64 seen =
          truth + g_rand_int_range (random, 0, (int) (index % 7 == 3 ? 30 * CXAV_MS : 2 * CXAV_MS));

      cxav_timestamp_smoother_observe (&smoother, index, seen - 46 * CXAV_MS, seen);
      if (index % 300 > 20)
        g_assert_cmpint (ABS (cxav_timestamp_smoother_time (&smoother, index) - truth), <,
                         3 * CXAV_MS);
    }
  }
}

static void
test_libzvbi_slices_the_vbi (gconstpointer device)
{
  Bench bench = bench_open (device, NULL, CXAV_STREAM_VBI);
  g_autoptr (GString) text = g_string_new (NULL);
  const CxavVbiLayout *vbi = &bench.plan.vbi;
  vbi_raw_decoder slicer;
  gboolean pal;

  bench_start (&bench, 4 * CXAV_SECOND);
  pal = bench.plan.standard->raster->lines == 625;
  vbi_raw_decoder_init (&slicer);
  slicer.scanning = bench.plan.standard->raster->lines;
  slicer.sampling_format = VBI_PIXFMT_YUV420;
  slicer.sampling_rate = vbi->rate;
  slicer.bytes_per_line = vbi->width;
  slicer.offset = vbi->offset;
  memcpy (slicer.start, vbi->start, sizeof slicer.start);
  memcpy (slicer.count, vbi->count, sizeof slicer.count);
  slicer.synchronous = TRUE;
  g_assert_true (vbi_raw_decoder_add_services (
      &slicer, pal ? VBI_SLICED_TELETEXT_B : VBI_SLICED_CAPTION_525, 0));
  for (int frame = 0; frame < 45; frame++) {
    const CxavPacket packet = bench_read (&bench);
    vbi_sliced lines[36];

    g_assert_cmpint (vbi_raw_decode (&slicer, packet.block->data, lines), ==, pal ? 3 : 2);
    g_assert_cmpint (lines[0].line, ==, pal ? 10 : 21);
    g_assert_cmpint (lines[1].line, ==, pal ? 323 : 284);
    if (pal)
      g_assert_cmphex (vbi_unham16p (lines[1].data), ==, 1 << 3 | 1); /* row 1 of magazine 1 */
    for (int i = pal ? 2 : 0; i < (pal ? 42 : 2); i++)
      g_string_append_c (text, (char) MAX (vbi_unpar8 (lines[pal].data[i]), 1));
    cxav_block_unref (packet.block);
  }
  g_assert_nonnull (strstr (text->str, "gst-cx virtual card"));
  vbi_raw_decoder_destroy (&slicer);
  bench_close (&bench);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/driver/registers/video", test_video_registers);
  g_test_add_func ("/driver/registers/raw", test_raw_registers);
  g_test_add_func ("/driver/registers/ports", test_port_registers);
  g_test_add_func ("/driver/pll", test_pll);
  g_test_add_func ("/driver/close", test_closing_leaves_the_chip_as_linux_expects);
  g_test_add_func ("/driver/wrong-register", test_a_wrong_register_gives_a_wrong_picture);
  g_test_add_func ("/driver/ring", test_ring_under_random_lateness);
  g_test_add_func ("/driver/tap/late-rate", test_a_rate_set_after_the_plan_asks_for_a_new_one);
  g_test_add_func ("/driver/tap/shared-setting", test_a_setting_stays_while_anybody_asks_for_it);
  g_test_add_func ("/driver/tap/late-input",
                   test_an_input_chosen_during_detection_is_the_one_detected);
  g_test_add_func ("/driver/tap/shared-buffers", test_shared_samples_get_the_longest_buffer_time);
  g_test_add_func ("/driver/timestamp-smoother", test_timestamps_see_through_a_late_host);
  g_test_add_data_func ("/driver/vbi/captions", "virtual,wait=60,speed=8",
                        test_libzvbi_slices_the_vbi);
  g_test_add_data_func ("/driver/vbi/teletext", "virtual,wait=60,speed=8,norm=PAL",
                        test_libzvbi_slices_the_vbi);
  return g_test_run ();
}
