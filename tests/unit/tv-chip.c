/* The CX25874's solver and driver, against its model. A warning of the model's fails the test. */
#include "virtual/tv-chip.h"
#include "boards.h"
#include "chips/cx25874/encoder-chip.h"
#include "chips/cx25874/solver.h"
#include "encode/tvout/tv-out.h"
#include "virtual/tv-signal.h"

#include <math.h>
#include <string.h>

#define CX25874 0xC3
#define CX25875 0xE3
#define GET(registers, field) ((int) cxav_tv_get (registers, TV_##field))

static void
test_solutions_are_within_limits (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (25874);

  for (int round = 0; round < (g_test_thorough () ? 3000 : 100); round++) {
    const double overscan = g_rand_double_range (random, 0, 0.25);
    const CxavTvWish wish = { g_rand_int_range (random, CXAV_NORM_NTSC, CXAV_N_NORMS),
                              g_rand_boolean (random),
                              g_rand_int_range (random, 320, 1025),
                              g_rand_int_range (random, 200, 769),
                              overscan,
                              overscan,
                              round % 2,
                              round % 5 ? TV_CRYSTAL : 14318182,
                              1,
                              2 };
    const CxavStandard *standard = cxav_standard_get (wish.norm);
    const gboolean secam = wish.norm == CXAV_NORM_SECAM;
    g_autoptr (GError) error = NULL;
    CxavTvRegisters r = { 0 };
    CxavTvMode mode;
    double input_hz, hz;

    /* A few long lines need more clocks than H_CLKI counts. */
    if (!cxav_tv_solve (&wish, &mode, &error) && wish.height < 300 &&
        wish.width * cxav_tv_doubling (wish.width) > 3 * wish.height)
      continue;
    g_assert_no_error (error);
    g_assert_true (cxav_tv_mode_write (&mode, wish.crystal, &r));
    input_hz = GET (&r, PLL) / 65536.0 / 6 * wish.crystal;
    hz = input_hz / (GET (&r, PLL_32CLK) ? 1.5 : 1);
    g_assert_cmpfloat (input_hz, <=, 80e6);
    g_assert_cmpint (GET (&r, H_CLKO) % 2, ==, 0);
    g_assert_cmpint ((gint64) 4 * GET (&r, H_CLKI) * GET (&r, V_LINESI), ==,
                     (gint64) (2 + GET (&r, PLL_32CLK)) * GET (&r, H_CLKO) *
                         standard->raster->lines);
    g_assert_cmpint (GET (&r, H_ACTIVE), ==, wish.width << GET (&r, PIX_DOUBLE));
    g_assert_cmpint (GET (&r, H_ACTIVE) + GET (&r, H_BLANKI), <, GET (&r, H_CLKI));
    g_assert_cmpint (GET (&r, V_ACTIVEI) + GET (&r, V_BLANKI), <, GET (&r, V_LINESI));
    g_assert_cmpint (2 * GET (&r, H_ACTIVE) + GET (&r, H_BLANKO), <=, GET (&r, H_CLKO));
    g_assert_cmpfloat_with_epsilon (hz / GET (&r, H_CLKO) / cxav_raster_line_hz (standard->raster),
                                    1, 2e-6);
    g_assert_cmpfloat_with_epsilon (GET (&r, MSC) * hz / 4294967296.0,
                                    secam ? 4406250 : cxav_standard_subcarrier_hz (standard), 8);
    /* Beyond these sizes the chip's clocks and its least scale leave fewer steps. */
    if (wish.width >= 640 && wish.width <= 800 && wish.height >= 400 && wish.height <= 600 &&
        !wish.at_most) {
      g_assert_cmpfloat_with_epsilon (cxav_tv_mode_hoc (&mode), overscan, 0.03);
      g_assert_cmpfloat_with_epsilon (cxav_tv_mode_voc (&mode), overscan, 0.03);
    }
  }
}

static void
test_sizes_beyond_the_chip_are_refused (void)
{
  g_autoptr (GError) error = NULL;
  CxavTvMode mode;

  g_assert_false (cxav_tv_solve (
      &(CxavTvWish){ CXAV_NORM_PAL, FALSE, 1280, 720, 0.1, 0.1, FALSE, TV_CRYSTAL, 1, 2 }, &mode,
      &error));
  g_assert_nonnull (strstr (error->message, "320x200 to 1024x768"));
}

typedef struct {
  CxavTvModel *model;
  CxavI2c *bus;
} Rig;

static Rig
rig_new (guint8 id)
{
  CxavTvModel *model = cxav_tv_model_new (0x45, id);

  return (Rig){ model, cxav_i2c_for_device (&model->device) };
}

static void
poke (Rig rig, guint8 address, guint8 value)
{
  g_assert_true (rig.bus->transfer (rig.bus, 0x45, (guint8[]){ address, value }, 2, NULL, 0, NULL));
}

static CxavTvWiring
usual_wiring (void)
{
  CxavBoard board;

  g_assert_true (cxav_board_load (&board, "tv-rgb", NULL));
  return board.encoder;
}

static CxavTvPlan
plan_on (const CxavTvWiring *wiring, int norm, CxavTvOutput output, int rom_mode)
{
  const CxavTvSettings settings = { norm,
                                    output,
                                    .flicker = CXAV_FLICKER_AUTO,
                                    .chroma_flicker = CXAV_FLICKER_AUTO,
                                    .overscan = { 10, 10, 0, 0 },
                                    .picture = CXAV_ENCODE_PARAMS_DEFAULT,
                                    .rom_mode = rom_mode,
                                    .gpo = -1,
                                    .cgms = -1 };
  const CxavTvSource source = { 800, 600, 4 / 3., norm == CXAV_NORM_AUTO ? 50 : 60, FALSE, 0 };
  CxavTvPlan plan;

  g_assert_true (cxav_tv_plan_mode (&plan, wiring, &source, &settings, NULL));
  cxav_tv_plan_controls (&plan, wiring, &source, &settings);
  return plan;
}

static CxavTvPlan
plan_for (int rom_mode, CxavTvTiming timing)
{
  CxavTvWiring wiring = usual_wiring ();

  wiring.timing = timing;
  return plan_on (&wiring, CXAV_NORM_AUTO, CXAV_OUTPUT_AUTO, rom_mode);
}

static void
assert_holds (const CxavTvModel *model, const CxavTvRegisters *registers)
{
  for (int address = 0; address <= TV_LAST_REGISTER; address++) {
    if (cxav_tv_is_writable (address) && address != TV_CONFIG_REGISTER)
      g_assert_cmphex (address << 8 | model->registers.at[address], ==,
                       address << 8 | registers->at[address]);
  }
}

static void
program (Rig rig, CxavTvChip *chip, const CxavTvPlan *plan)
{
  rig.model->has_clock = FALSE;
  g_assert_true (cxav_tv_chip_prepare (chip, &plan->registers, plan->taken.rom_mode, NULL));
  g_assert_cmpint (GET (&rig.model->registers, EACTIVE), ==, 0);
  rig.model->has_clock = TRUE;
  g_assert_true (cxav_tv_chip_start (chip, &plan->registers, NULL));
  assert_holds (rig.model, &plan->registers);
  g_assert_true (rig.model->in_step);
  g_assert_cmpuint (rig.model->increment, ==, cxav_tv_get (&plan->registers, TV_MSC));
}

/* CONFIG reloads the timing and may change the interface; the clock pin may not be chosen early. */
static void
test_every_mode_survives_the_traps (void)
{
  const Rig rig = rig_new (CX25874);
  CxavTvChip *chip = cxav_tv_chip_open (rig.bus, 0, NULL);

  for (int number = -1; number < CXAV_TV_N_ROM_MODES; number++) {
    const CxavTvPlan plan = plan_for (number, (number + 1) % 3);

    program (rig, chip, &plan);
    g_assert_cmpint (rig.model->registers.at[TV_CONFIG_REGISTER], ==,
                     number < 0 ? 0 : number / 8 * 16 + number % 8);
  }
  cxav_tv_chip_close (chip);
  rig.bus->free (rig.bus);
}

static void
test_the_chip_is_left_as_found (gconstpointer data)
{
  const gboolean is_75 = GPOINTER_TO_INT (data) == CX25875;
  const Rig rig = rig_new (GPOINTER_TO_INT (data));
  const CxavTvPlan plan = plan_for (-1, CXAV_TIMING_PSEUDO_MASTER);
  CxavTvRegisters found;
  CxavTvChip *chip;

  /* A console in mode 3, by firmware that left a status byte selected, or that switched read-back
   * on. */
  poke (rig, 0xB8, 3);
  poke (rig, 0xC4, 0x81);
  poke (rig, 0x6C, is_75 ? 0xC6 : 0x86);
  rig.model->macrovision = FALSE;
  found = rig.model->registers;
  chip = cxav_tv_chip_open (rig.bus, 0, NULL);
  g_assert_cmpstr (cxav_tv_chip_name (chip), ==, is_75 ? "CX25875" : "CX25874");
  program (rig, chip, &plan);
  cxav_tv_chip_close (chip);
  assert_holds (rig.model, &found);
  g_assert_true (rig.model->in_step);
  g_assert_cmpuint (rig.model->increment, ==, 528951320);
  g_assert_false (rig.model->macrovision);
  rig.bus->free (rig.bus);
}

static void
test_updates_write_little_and_sleep_ends (void)
{
  const Rig rig = rig_new (CX25874);
  CxavTvChip *chip = cxav_tv_chip_open (rig.bus, 0x45, NULL);
  CxavTvPlan plan = plan_for (-1, CXAV_TIMING_PSEUDO_MASTER);
  CxavTvChipStatus status;
  guint64 n_writes;
  guint loads;

  rig.model->loads = 0x9;
  g_assert_true (cxav_tv_chip_detect_loads (chip, &loads, NULL));
  g_assert_cmphex (loads, ==, 0x9);
  program (rig, chip, &plan);
  n_writes = rig.model->n_writes;
  cxav_tv_set (&plan.registers, TV_HUE_ADJ, 7);
  g_assert_true (cxav_tv_chip_update (chip, &plan.registers, NULL));
  g_assert_cmpuint (rig.model->n_writes, ==, n_writes + 1);

  /* These take effect with their last byte, which has not changed. */
  cxav_tv_set (&plan.registers, TV_WSSDAT, 0x8);
  cxav_tv_set (&plan.registers, TV_MSC, cxav_tv_get (&plan.registers, TV_MSC) ^ 1);
  g_assert_true (cxav_tv_chip_update (chip, &plan.registers, NULL));
  g_assert_cmpuint (rig.model->n_writes, ==, n_writes + 5);
  g_assert_cmphex (rig.model->wss, ==, 0x8);
  g_assert_cmphex (rig.model->increment, ==, cxav_tv_get (&plan.registers, TV_MSC));

  /* DAC D is off now, and keeps what was last seen of it. */
  rig.model->loads = 0x6;
  g_assert_true (cxav_tv_chip_poll (chip, &status, NULL));
  rig.bus->sleep (rig.bus, 100 * CXAV_MS);
  g_assert_true (cxav_tv_chip_poll (chip, &status, NULL));
  g_assert_cmphex (status.loads, ==, 0xE);

  for (int sleeps = 1; sleeps >= 0; sleeps--) {
    cxav_tv_set (&plan.registers, TV_SLEEP_EN, sleeps);
    g_assert_true (cxav_tv_chip_update (chip, &plan.registers, NULL));
    assert_holds (rig.model, &plan.registers);
  }
  cxav_tv_chip_close (chip);
  rig.bus->free (rig.bus);
}

static void
test_another_chip_gets_no_write (void)
{
  const Rig rig = rig_new (0x61);
  g_autoptr (GError) error = NULL;

  poke (rig, 0x6C, 0x42);
  g_assert_null (cxav_tv_chip_open (rig.bus, 0, &error));
  g_assert_nonnull (strstr (error->message, "CX25871"));
  g_assert_cmpuint (rig.model->n_writes, ==, 1);
  rig.bus->free (rig.bus);
}

/* Tables E-3, E-4 and E-6, with sync on Y alone for component; the clocks for CGMS-A from tables
 * 1-20 to 1-22; sections 1.3.34, 1.3.41 and E.7. Each setting is a register and its value. */
static void
test_registers_match_the_datasheet (void)
{
  /* clang-format off */
  static const struct {
    int norm;
    CxavTvOutput output;
    int in_mode, step;
    gboolean embedded;
    guint16 settings[18];
  } recipes[] = {
    { CXAV_NORM_1035I, CXAV_OUTPUT_YPBPR, 0, 1, FALSE,
      { 0xD60C, 0x2EEB, 0x3201, 0x3C80, 0x3E45, 0x4051, 0xC401, 0xC680, 0xA021, 0x9E00, 0x9C00, 0xBA28, 0x6C46, 0x6A00, 0x6835, 0x6625 } },
    { CXAV_NORM_1080PSF, CXAV_OUTPUT_VGA, 0, 1, FALSE, { 0xD60C, 0x2E83, 0x3C80, 0x3E80, 0x4080, 0xA021, 0xBA28 } },
    { CXAV_NORM_720P50, CXAV_OUTPUT_YPBPR, 0, 1, FALSE, { 0x2EEA, 0x3201, 0xA021, 0x9E00, 0x9C00, 0x6846, 0x668B } },
    { CXAV_NORM_720P, CXAV_OUTPUT_VGA, 0, 8, FALSE, { 0x2E82, 0xA020, 0x9EF5, 0x9CC3 } },
    { CXAV_NORM_480P, CXAV_OUTPUT_YPBPR, 0, 1, FALSE, { 0x2EED, 0x3200, 0x3E48, 0x405B, 0xA00C, 0xA200, 0x689D, 0x6688 } },
    { CXAV_NORM_576P, CXAV_OUTPUT_YPBPR, 12, 1, FALSE, { 0xD60C, 0x2EAD, 0x3208, 0x3E80, 0xC684, 0xA204 } },
    { CXAV_NORM_1080I, CXAV_OUTPUT_YPBPR, 12, 1, TRUE,
      { 0xD64C, 0x2680, 0x2EAB, 0x3208, 0x3C80, 0x3E80, 0x4080, 0xC401, 0xC684, 0xA0A1, 0x9E00, 0x9C00, 0xA202, 0xBA28 } },
    { CXAV_NORM_720P, CXAV_OUTPUT_YPBPR, 12, 1, TRUE, { 0xD64C, 0x2EAA, 0xA0A1 } },
    { CXAV_NORM_NTSC, CXAV_OUTPUT_COMPOSITE, 6, 1, TRUE, { 0xD640, 0xC686, 0x3810, 0xA08C, 0xA20A, 0xAE1F, 0xB07C, 0xB2F0, 0xB421 } },
    /* 30 Hz are 4772 steps of MSC. */
    { CXAV_NORM_240P, CXAV_OUTPUT_COMPOSITE, 6, 1, FALSE, { 0x3810, 0xA21B, 0xAE7B, 0xB069, 0xB2F0, 0xB421 } },
    { CXAV_NORM_288P, CXAV_OUTPUT_COMPOSITE, 6, 1, FALSE, { 0x3810, 0xA235, 0xAECB, 0xB08A, 0xB209, 0xB42A } },
  };
  /* clang-format on */

  for (gsize i = 0; i < G_N_ELEMENTS (recipes); i++) {
    CxavTvWiring wiring = usual_wiring ();
    CxavTvPlan plan;

    wiring.in_mode = recipes[i].in_mode;
    wiring.htotal_step = recipes[i].step;
    wiring.embeds_syncs = recipes[i].embedded;
    wiring.timing = recipes[i].embedded ? CXAV_TIMING_SLAVE : CXAV_TIMING_PSEUDO_MASTER;
    plan = plan_on (&wiring, recipes[i].norm, recipes[i].output, -1);
    for (const guint16 *each = recipes[i].settings; *each; each++)
      g_assert_cmphex (i << 16 | (*each & 0xFF00) | plan.registers.at[*each >> 8], ==,
                       i << 16 | *each);
  }
}

static gboolean
model_locks (const CxavTvPlan *plan, gboolean has_sync_codes)
{
  const Rig rig = rig_new (CX25874);
  CxavTvChip *chip = cxav_tv_chip_open (rig.bus, 0, NULL);
  CxavTvSignal *signal =
      cxav_tv_signal_new (rig.model, TV_CRYSTAL, (CxavTvProbe){ 0, 27000000, -1 });
  gboolean locks;
  gsize count;

  rig.model->has_sync_codes = has_sync_codes;
  program (rig, chip, plan);
  cxav_tv_signal_follow (signal, &plan->display);
  cxav_tv_signal_next (signal, NULL, FALSE, &count);
  locks = !rig.model->fifo_error;
  cxav_tv_signal_free (signal);
  cxav_tv_chip_close (chip);
  rig.bus->free (rig.bus);
  return locks;
}

static void
test_the_model_refuses_what_the_datasheet_does (void)
{
  CxavTvWiring wiring = usual_wiring ();
  CxavTvPlan plan = plan_on (&wiring, CXAV_NORM_1080I, CXAV_OUTPUT_AUTO, -1);

  g_assert_true (model_locks (&plan, FALSE));
  plan.display.h_total = 2640; /* 50 Hz */
  g_assert_false (model_locks (&plan, FALSE));

  plan = plan_on (&wiring, CXAV_NORM_240P, CXAV_OUTPUT_AUTO, -1);
  g_assert_true (model_locks (&plan, FALSE));
  cxav_tv_set (&plan.registers, TV_NI_OUT, 0);
  g_assert_false (model_locks (&plan, FALSE));

  wiring.in_mode = 6;
  wiring.embeds_syncs = TRUE;
  plan = plan_on (&wiring, CXAV_NORM_PAL, CXAV_OUTPUT_AUTO, -1);
  g_assert_true (model_locks (&plan, TRUE));
  g_assert_false (model_locks (&plan, FALSE));
  cxav_tv_set (&plan.registers, TV_E656, 0);
  g_assert_false (model_locks (&plan, TRUE));
}

/* A display that only counts its modes. */
typedef struct {
  CxavDisplay display;
  int n_modes;
} Watcher;

static gboolean
count_mode (CxavDisplay *display, const CxavDisplayMode *mode, GError **error)
{
  ((Watcher *) display)->n_modes++;
  return TRUE;
}

static gboolean
ignore_frame (CxavDisplay *display, const CxavCanvas *frame, gint64 start, gint64 end,
              GError **error)
{
  return TRUE;
}

static void
keep_display (CxavDisplay *display)
{
}

static void
show_with (CxavTvOut *out, const char *control, const char *value)
{
  static const guint16 plane[16 * 16];
  const CxavPicture picture = { .width = 16,
                                .height = 16,
                                .progressive = TRUE,
                                .duration = 1 / 60.,
                                .planes = { plane, plane, plane } };

  g_assert_true (cxav_controls_set_text (cxav_tv_out_get_controls (out), control, value, NULL));
  g_assert_true (cxav_tv_out_show (out, &picture, NULL));
}

static void
test_changes_while_running (void)
{
  const Rig rig = rig_new (CX25874);
  const CxavTvWiring wiring = usual_wiring ();
  Watcher watcher = { { count_mode, ignore_frame, keep_display }, 0 };
  g_autoptr (CxavTvOut) out = NULL;

  /* Firmware drives the pins, so the only reset is that of power-on. */
  poke (rig, 0x26, 0x0D);
  out = cxav_tv_out_new (&wiring, rig.bus, &watcher.display, NULL);
  show_with (out, "norm", "720p50");
  g_assert_cmpint (cxav_tv_model_gpo (rig.model), ==, 5);
  g_assert_cmpuint (rig.model->n_resets, ==, 1);
  show_with (out, "gpo", "2");
  g_assert_cmphex (rig.model->registers.at[0x26], ==, 0x0A);
  show_with (out, "gpo", "-1");
  g_assert_cmpint (cxav_tv_model_gpo (rig.model), ==, 5);
  g_assert_cmpint (watcher.n_modes, ==, 1);

  /* At 60 Hz the registers are the same, but the display's line is not. */
  show_with (out, "norm", "720p");
  g_assert_cmpint (watcher.n_modes, ==, 2);
  show_with (out, "output", "vga");
  g_assert_true (rig.model->in_step);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/tv-chip/solver", test_solutions_are_within_limits);
  g_test_add_func ("/tv-chip/sizes", test_sizes_beyond_the_chip_are_refused);
  g_test_add_func ("/tv-chip/traps", test_every_mode_survives_the_traps);
  g_test_add_data_func ("/tv-chip/restore/cx25874", GINT_TO_POINTER (CX25874),
                        test_the_chip_is_left_as_found);
  g_test_add_data_func ("/tv-chip/restore/cx25875", GINT_TO_POINTER (CX25875),
                        test_the_chip_is_left_as_found);
  g_test_add_func ("/tv-chip/updates", test_updates_write_little_and_sleep_ends);
  g_test_add_func ("/tv-chip/another-chip", test_another_chip_gets_no_write);
  g_test_add_func ("/tv-chip/datasheet", test_registers_match_the_datasheet);
  g_test_add_func ("/tv-chip/model-refuses", test_the_model_refuses_what_the_datasheet_does);
  g_test_add_func ("/tv-chip/changes", test_changes_while_running);
  return g_test_run ();
}
