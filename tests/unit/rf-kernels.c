/* The RF front end's vector kernels against the reference, and that against the equations. */
#include "dsp/rf-kernels.h"
#include "dsp/spectrum.h"

#include <complex.h>
#include <math.h>
#include <string.h>

#define N_RUNS CXAV_FM_MAX_LANES
#define N_LUMA (N_RUNS * CXAV_FM_RUN)
#define N_CELLS (N_LUMA / CXAV_FM_CELL)
#define REACH 41
#define AMPLITUDE 70
#define CARRIER 0.3 /* cycles in a luma sample, at level 0.5 */
#define DEVIATION 0.07
#define TONE 0.004 /* cycles in a luma sample, of the level's swing */
#define ROW 208

typedef struct {
  gint16 luma[N_LUMA];
  float under[N_CELLS], power[N_CELLS], mhz[N_CELLS];
} Output;

static float
any (GRand *random)
{
  return (float) g_rand_double_range (random, -1, 1);
}

static double
level_at (double sample)
{
  return 0.5 + 0.4 * sin (2 * G_PI * TONE * sample);
}

static CxavFmSettings
plain_settings (int step)
{
  return (CxavFmSettings){ .format = CXAV_SAMPLE_F32,
                           .step = step,
                           .reach = REACH + step,
                           .equaliser_reach = REACH,
                           .lead = 96,
                           .under = { 0.5f, 0.25f },
                           .tip_mhz = 4,
                           .deviation_mhz = 2,
                           .turn_re = (float) cos (2 * G_PI * CARRIER),
                           .turn_im = (float) sin (2 * G_PI * CARRIER),
                           .centre = 0.5f,
                           .per_cycle = (float) (1 / DEVIATION),
                           .lowest = -1,
                           .highest = 2,
                           .click_reach = 2,
                           .click_level = -1,
                           .band_limit = { 0.5f },
                           .codes = 10000 };
}

/* A band around the carrier, under a raised cosine. */
static CxavFmHead
plain_head (int step, double gain)
{
  CxavFmHead head = { .smoothing = { 1 } };

  for (int k = 0; k <= REACH; k++) {
    const double half_width = 0.14 / step, turn = 2 * G_PI * CARRIER * k / step;
    const double tap = 2 * gain *
                       (k > 0 ? sin (2 * G_PI * half_width * k) / (G_PI * k) : 2 * half_width) *
                       (1 + cos (G_PI * k / (REACH + 1))) / 2;

    head.even[k] = (float) (tap * cos (turn));
    head.odd[k] = (float) (tap * sin (turn));
  }
  return head;
}

static void
put_sample (guint8 *dst, CxavSampleFormat format, float value)
{
  const gint32 code = (gint32) lrintf (value) + (format == CXAV_SAMPLE_U8    ? 128
                                                 : format == CXAV_SAMPLE_U16 ? 32768
                                                                             : 0);

  memcpy (dst, format == CXAV_SAMPLE_F32 ? (gconstpointer) &value : &code,
          cxav_sample_size (format));
}

/* Odd runs have the second head. */
static Output *
demodulate (const CxavRfKernels *kernels, const CxavFmSettings *settings, const CxavFmHead pair[2],
            float noise)
{
  const int before = cxav_fm_reach_before (settings),
            count = before + N_LUMA * settings->step + cxav_fm_reach_after (settings);
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  const gsize size = cxav_sample_size (settings->format);
  g_autofree guint8 *rf = g_malloc (count * size);
  float *scratch = g_aligned_alloc (cxav_fm_scratch_size (settings), sizeof (float), 64);
  Output *out = g_new (Output, 1);
  const CxavFmHead *heads[N_RUNS];

  for (int i = 0; i < count; i++) {
    const double at = (double) (i - before) / settings->step;
    const double turns =
        CARRIER * at - 0.4 * DEVIATION / (2 * G_PI * TONE) * cos (2 * G_PI * TONE * at);

    put_sample (rf + i * size, settings->format,
                (float) (AMPLITUDE * cos (2 * G_PI * turns)) + noise * any (random));
  }
  for (int run = 0; run < N_RUNS; run++)
    heads[run] = &pair[run % 2];
  for (gssize run = 0; run < N_RUNS; run += kernels->n_lanes) {
    const gssize first = run * CXAV_FM_RUN, cell = first / CXAV_FM_CELL;

    kernels->demodulate (
        &(CxavFmOutput){ out->luma + first, out->under + cell, out->power + cell, out->mhz + cell },
        rf + (before + first * settings->step) * size, heads + run, settings, scratch);
  }
  g_aligned_free (scratch);
  return out;
}

static void
test_levels_are_those_that_were_sent (void)
{
  const CxavFmSettings settings = plain_settings (2);
  const CxavFmHead heads[2] = { plain_head (2, 1), plain_head (2, 0.5) };
  g_autofree Output *out = demodulate (cxav_rf_kernels_for (CXAV_CPU_C), &settings, heads, 0);

  for (int i = 0; i < N_LUMA; i++)
    g_assert_cmpfloat_with_epsilon (out->luma[i], 10000 * level_at (i), 6);
  for (int i = 0; i < N_CELLS; i++) {
    g_assert_cmpfloat_with_epsilon (out->mhz[i], 4 + 2 * level_at (i * CXAV_FM_CELL), 0.002);
    g_assert_cmpfloat_with_epsilon (
        sqrtf (out->power[i]), i * CXAV_FM_CELL / CXAV_FM_RUN % 2 ? AMPLITUDE / 2 : AMPLITUDE, 0.7);
  }
}

static void
check_integers (const CxavRfKernels *kernels, CxavFmSettings settings, const CxavFmHead heads[2])
{
  g_autofree Output *expected = demodulate (cxav_rf_kernels_for (CXAV_CPU_C), &settings, heads, 10);
  g_autofree Output *out = demodulate (kernels, &settings, heads, 10);
  g_autofree Output *from_floats = NULL;

  settings.format = CXAV_SAMPLE_F32;
  from_floats = demodulate (kernels, &settings, heads, 10);
  for (int i = 0; i < N_CELLS; i++) {
    g_assert_cmpfloat_with_epsilon (out->under[i], from_floats->under[i], 0.501);
    g_assert_cmpfloat_with_epsilon (out->under[i], expected->under[i], 1e-3);
    g_assert_cmpfloat_with_epsilon (out->power[i] / expected->power[i], 1, 3e-3);
    g_assert_cmpfloat_with_epsilon (out->mhz[i], expected->mhz[i], 2e-3);
  }
}

/* Bytes at two to a luma sample have filters of their own, whose taps are rounded. */
static void
test_integer_formats_agree (void)
{
  static const struct {
    CxavSampleFormat format;
    int step, reach;
  } cases[] = { { CXAV_SAMPLE_U8, 2, REACH },  { CXAV_SAMPLE_S8, 2, REACH - 5 },
                { CXAV_SAMPLE_U8, 1, REACH },  { CXAV_SAMPLE_S8, 3, REACH },
                { CXAV_SAMPLE_U16, 2, REACH }, { CXAV_SAMPLE_S16, 1, REACH } };

  for (gsize i = 0; i < G_N_ELEMENTS (cases); i++) {
    const CxavFmHead heads[2] = { plain_head (cases[i].step, 1), plain_head (cases[i].step, 0.7) };
    CxavFmSettings settings = plain_settings (cases[i].step);

    settings.format = cases[i].format;
    settings.reach = settings.equaliser_reach = cases[i].reach;
    for (int level = CXAV_CPU_C; level < CXAV_N_CPU_LEVELS && cxav_rf_kernels_for (level); level++)
      check_integers (cxav_rf_kernels_for (level), settings, heads);
  }
}

/* The noise is so strong that the carrier loses cycles. */
static void
test_clicks_are_repaired (void)
{
  const CxavFmHead heads[2] = { plain_head (1, 1), plain_head (1, 1) };
  CxavFmSettings settings = plain_settings (1);
  int n_clicks[2] = { 0, 0 };

  settings.codes = 1000;
  for (int level = CXAV_CPU_C; level < CXAV_N_CPU_LEVELS && cxav_rf_kernels_for (level); level++) {
    for (int repairs = 0; repairs < 2; repairs++) {
      g_autofree Output *out = NULL;

      settings.click_reach = 2 * repairs;
      out = demodulate (cxav_rf_kernels_for (level), &settings, heads, 75);
      n_clicks[repairs] = 0;
      for (int i = 0; i < N_LUMA; i += 16) {
        double error = 0;

        for (int k = i; k < i + 16; k++)
          error += (double) out->luma[k] / settings.codes - level_at (k);
        n_clicks[repairs] += error * DEVIATION < -0.45;
      }
    }
    g_test_message ("%d clicks, and %d left", n_clicks[0], n_clicks[1]);
    g_assert_cmpint (n_clicks[1], <, n_clicks[0] / 2);
  }
}

static void
test_demodulators_agree (void)
{
  for (int step = 1; step <= 3; step++) {
    CxavFmSettings settings = plain_settings (step);
    CxavFmHead heads[2] = { plain_head (step, 1), plain_head (step, 0.7) };
    g_autofree Output *expected = NULL;

    settings.shelves[0] = (CxavFmShelf){ 0.03f, 0.8f };
    settings.shelves[1] = (CxavFmShelf){ step > 1 ? 0.05f : 0, -0.3f };
    settings.expander =
        (CxavFmExpander){ 0.2f, step > 1 ? 0.1f : 0, { 0.25f, 0.5f, -0.3f, 0.2f, 0.1f } };
    settings.codes = step == 3 ? 60000 : 10000; /* which clips */
    for (int k = 1; k < CXAV_FM_LUMA_REACH; k++)
      settings.band_limit[k] = heads[1].smoothing[k + 1] = (k % 2 ? 0.02f : -0.02f) / (float) k;
    expected = demodulate (cxav_rf_kernels_for (CXAV_CPU_C), &settings, heads, 28);
    for (int level = CXAV_CPU_VECTOR; level < CXAV_N_CPU_LEVELS && cxav_rf_kernels_for (level);
         level++) {
      g_autofree Output *out = demodulate (cxav_rf_kernels_for (level), &settings, heads, 28);

      for (int i = 0; i < N_LUMA; i++)
        g_assert_cmpint (ABS (out->luma[i] - expected->luma[i]), <=, 1);
      for (int i = 0; i < N_CELLS; i++) {
        g_assert_cmpfloat_with_epsilon (out->under[i], expected->under[i], 1e-3);
        g_assert_cmpfloat_with_epsilon (out->power[i], expected->power[i], 0.1);
        g_assert_cmpfloat_with_epsilon (out->mhz[i], expected->mhz[i], 1e-4);
      }
    }
  }
}

typedef struct {
  float src[4][ROW + 31];
} Rows;

static double complex
phasor_at (const CxavPhasor *phasor, int i)
{
  return phasor->size * cexp (2 * G_PI * I * (phasor->phase + (double) phasor->step * i));
}

static void
check_complex_rows (const CxavRfKernels *kernels, const Rows *rows, int count)
{
  const CxavPhasor phasor = { 0.3f, -0.17f, 2 };
  const float *x = rows->src[0], *y = rows->src[1], *z = rows->src[2];
  float re[3][ROW], im[3][ROW], blended[ROW];

  kernels->rotate ((CxavComplexRow){ re[0], im[0] }, x, y, FALSE, count, &phasor);
  kernels->rotate ((CxavComplexRow){ re[1], im[1] }, x, y, TRUE, count, &phasor);
  kernels->mix_down ((CxavComplexRow){ re[2], im[2] }, z, x, y, 31, count, &phasor);
  kernels->blend (blended, (const float *[]){ x, y + 1, z }, (float[]){ 0.5f, -2, 3 }, 3, count);
  for (int i = 0; i < count; i++) {
    double complex wanted[3] = { x[i] + I * y[i], cpow (x[i] + I * y[i], 2), 0 };

    for (int k = 0; k < 31; k++)
      wanted[2] += (x[k] + I * y[k]) * z[i + k];
    for (int k = 0; k < 3; k++)
      g_assert_cmpfloat (cabs (re[k][i] + I * im[k][i] - wanted[k] * phasor_at (&phasor, i)), <,
                         1e-3);
    g_assert_cmpfloat_with_epsilon (blended[i], 0.5 * x[i] - 2 * y[i + 1] + 3 * z[i], 1e-5);
  }
}

static void
check_interpolation (const CxavRfKernels *kernels, Rows *rows, int count, gboolean adds)
{
  CxavUpTaps taps = { .count = adds ? 4 : CXAV_UP_TAPS };
  gint16 codes[ROW + 1];

  for (int i = 0; i < CXAV_UP_TAPS * CXAV_FM_CELL; i++) {
    taps.re[i / CXAV_FM_CELL][i % CXAV_FM_CELL] = 2e4f * rows->src[2][i]; /* which clips */
    taps.im[i / CXAV_FM_CELL][i % CXAV_FM_CELL] = 2e4f * rows->src[3][i];
  }
  for (int i = 0; i <= ROW; i++)
    codes[i] = (gint16) (50 * i - 5000);
  kernels->interpolate (codes, adds, (CxavComplexRow){ rows->src[0], rows->src[1] }, &taps, count);
  for (int i = 0; i <= ROW; i++) {
    double sum = adds || i >= count ? 50 * i - 5000 : 0;

    for (int k = 0; i < count && k < taps.count; k++)
      sum += (double) taps.re[k][i % CXAV_FM_CELL] * rows->src[0][i / CXAV_FM_CELL + k] -
             (double) taps.im[k][i % CXAV_FM_CELL] * rows->src[1][i / CXAV_FM_CELL + k];
    g_assert_cmpfloat_with_epsilon (codes[i], CLAMP (sum, G_MININT16, G_MAXINT16), 0.52);
  }
}

static void
check_envelope (const CxavRfKernels *kernels, const Rows *rows)
{
  const CxavFmSlope slope = { 0.1f, 1.5f, 0.6f, 0.3f, -0.9f };
  const float *mhz = rows->src[0];
  float powers[ROW], amplitudes[ROW];
  double sum = 0;
  CxavAmplitudes all;

  for (int i = 0; i < ROW; i++)
    powers[i] = 2 + rows->src[1][i];
  all = kernels->envelope (amplitudes, powers, mhz, &slope, ROW);
  for (int i = 0; i < ROW; i++) {
    const double gain = fmax (1 - 1.5 * CLAMP (mhz[i] - 0.1, -0.6, 0.6), 0.3);

    g_assert_cmpfloat_with_epsilon (amplitudes[i], mhz[i] < -0.9 ? 0 : sqrtf (powers[i]) / gain,
                                    1e-4);
    sum += amplitudes[i];
  }
  g_assert_cmpfloat_with_epsilon (all.sum, sum, 0.01);
  g_assert_cmpfloat (all.least, ==, 0);
}

static void
test_rows (void)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  Rows rows;

  for (int i = 0; i < 4 * (ROW + 31); i++)
    rows.src[i % 4][i / 4] = any (random);
  for (int level = CXAV_CPU_C; level < CXAV_N_CPU_LEVELS && cxav_rf_kernels_for (level); level++) {
    check_envelope (cxav_rf_kernels_for (level), &rows);
    for (int count = 1; count <= ROW; count += 9) {
      check_complex_rows (cxav_rf_kernels_for (level), &rows, count);
      check_interpolation (cxav_rf_kernels_for (level), &rows, count, count % 2);
    }
  }
}

static void
test_spectra_of_a_tone_and_of_noise (void)
{
  g_autofree CxavSpectrum *spectrum = g_new (CxavSpectrum, 1);
  g_autoptr (GRand) random = g_rand_new_with_seed (3);
  float tone[400], noise[400], of_tone[256] = { 0 }, of_noise[256] = { 0 }, total = 0;

  cxav_spectrum_init (spectrum, 400);
  for (int round = 0; round < 50; round++) {
    for (int i = 0; i < 400; i++) {
      tone[i] = (float) (3 * sin (2 * G_PI * 70 * i / 512 + round));
      noise[i] = any (random);
    }
    cxav_spectrum_add (spectrum, tone, noise, of_tone, of_noise);
  }
  g_assert_cmpfloat_with_epsilon (of_tone[70] / 50, 9, 0.01);
  for (int k = 0; k < 256; k++) {
    g_assert_true (ABS (k - 70) <= 5 || of_tone[k] < 1e-8 * of_tone[70]);
    total += of_noise[k] / 50 / spectrum->noise_bins;
  }
  /* A sine of the noise's power, which is a third, has twice that as its amplitude's square. */
  g_assert_cmpfloat_with_epsilon (total, 2 / 3.0, 0.03);
}

int
main (int argc, char **argv)
{
  g_test_init (&argc, &argv, NULL);
  g_test_add_func ("/rf-kernels/levels-are-those-that-were-sent",
                   test_levels_are_those_that_were_sent);
  g_test_add_func ("/rf-kernels/demodulators-agree", test_demodulators_agree);
  g_test_add_func ("/rf-kernels/integer-formats-agree", test_integer_formats_agree);
  g_test_add_func ("/rf-kernels/clicks-are-repaired", test_clicks_are_repaired);
  g_test_add_func ("/rf-kernels/rows", test_rows);
  g_test_add_func ("/rf-kernels/spectra-of-a-tone-and-of-noise",
                   test_spectra_of_a_tone_and_of_noise);
  return g_test_run ();
}
