/* Each vector build of the row kernels against the reference, on seeded random and extreme input.
 */
#include "dsp/row-kernels.h"

#include <math.h>
#include <string.h>

#define ROUNDS 60
#define MOST 333
#define MARGIN 64
#define SIZE (4 * MOST + 2 * MARGIN)
#define N_ROWS 9

/* All of it is compared afterwards, so a stray write shows too. */
typedef struct {
  guint8 bytes[SIZE];
  gint16 levels[N_ROWS][SIZE], out[SIZE], taps[24 * MOST];
  float floats[6][SIZE];
  gint32 first[MOST];
  int count, choice;
} Memory;

typedef void (*Call) (const CxavRowKernels *kernels, Memory *m);

#define LEVELS(i) (m->levels[i] + MARGIN)
#define BYTES(i) ((const guint8 *) LEVELS (i))
#define FLOATS(i) (m->floats[i] + MARGIN)
#define ROWS(i)                                                                                    \
  ((const gint16 *[]){ LEVELS (i), LEVELS ((i) + 1), LEVELS ((i) + 2), LEVELS ((i) + 3),           \
                       LEVELS ((i) + 4) })
#define CALL(name, ...)                                                                            \
  static void call_##name (const CxavRowKernels *kernels, Memory *m)                               \
  {                                                                                                \
    kernels->name (__VA_ARGS__);                                                                   \
  }

/* clang-format off */
CALL (load_bytes, m->out, m->bytes + 1, 1 + m->choice % 4, m->count)
CALL (store_bytes, m->bytes + 1, m->taps, 1 + m->choice % 4, m->count)
CALL (store_quads, m->bytes + 1, ((const gint16 *[]){ m->taps, LEVELS (0), LEVELS (1), m->taps + MOST }), m->count)
CALL (load_words, m->out, (const guint16 *) LEVELS (0), 9 + m->choice % 6, m->count)
CALL (store_words, (guint16 *) m->out, m->taps, 9 + m->choice % 6, m->count)
CALL (mix_rows, m->out, ROWS (0), m->taps, 1 + m->choice % 5, m->count)
CALL (filter_columns, m->out, LEVELS (0), &(CxavColumnFilter){ m->first, m->taps, 8 + m->choice % 3 * 8 }, m->count)
CALL (filter_groups, m->out, LEVELS (0), &(CxavStrideFilter){ m->first, (const CxavStrideTaps *) m->taps, m->count / 16 + 1, 1 + m->choice % 11 })
CALL (deflicker, m->out, ROWS (0), m->choice * 50, m->count)
CALL (deflicker_bytes, m->bytes + 1, ((const guint8 *[]){ BYTES (0), BYTES (1), BYTES (2), BYTES (3), BYTES (4) }), m->choice, m->count + 4)
CALL (spare_motion, LEVELS (8), ROWS (0), ROWS (3), m->count)
CALL (combine, m->out, LEVELS (0), LEVELS (1), (gint32[]){ m->taps[0] / 2, m->taps[1] / 2, m->taps[2] * 999 }, -500, 15000, m->count)
CALL (soften, m->out, LEVELS (0), m->choice * 30, m->count)
CALL (steepen, m->out, LEVELS (0), m->choice * 540, m->count)
CALL (core, LEVELS (0), m->choice * 10 - 600, 1500, 1024, m->count)
CALL (dissolve, (guint16 *) LEVELS (0), (const guint16 *) LEVELS (1), LEVELS (2), m->count)
CALL (levels_to_floats, FLOATS (0), LEVELS (0), 1e-4f, 0.3f, m->count)
CALL (matrix, FLOATS (0), FLOATS (1), FLOATS (2), (const float (*)[4]) FLOATS (3), m->count)
CALL (limit, FLOATS (0), (float[]){ -0.5f, 0.7f }, (float[]){ -0.1f, 0.2f }, m->count)
CALL (convolve, FLOATS (0), FLOATS (1), FLOATS (2), 8 + m->choice % 5 * 8, m->count)
CALL (upsample, FLOATS (0), FLOATS (1), (const float (*)[CXAV_TAP_BLOCK]) FLOATS (2), m->count)
CALL (upsample_levels, m->out, LEVELS (0), m->count)
CALL (modulate, m->out, &(CxavModulation){ FLOATS (0), m->choice % 2 ? FLOATS (1) : NULL, FLOATS (2), FLOATS (3), FLOATS (4), 9000, { { 8000, -3000 }, { 2000, 7000 } } }, m->count)
CALL (frame_line, m->out, m->taps, LEVELS (1), LEVELS (2), m->count)
CALL (add_carrier, m->out, FLOATS (0), FLOATS (1), FLOATS (2), (float[]){ 30000, -9000 }, m->count)
CALL (spline, m->out, m->taps, m->first[0] * G_GUINT64_CONSTANT (123456789), (G_GUINT64_CONSTANT (2) << 32) / 59 * (60 - m->choice) - 1, (m->count + 15) / 16 * 16)
CALL (store_samples, m->bytes + 1, m->taps, CXAV_SAMPLE_U8 + m->choice % 4, 66 * 128, m->count)
CALL (fm_carrier, FLOATS (0), FLOATS (1), FLOATS (2), 0.5f, 0.003f, m->count)
CALL (downconvert, FLOATS (0), FLOATS (1), FLOATS (2), 8 + m->choice % 3 * 8, 3, m->count / 4 + 1)
CALL (downconvert_bytes, FLOATS (0), m->bytes + 1, &(CxavByteTaps){ m->taps, 16 + m->choice % 3 * 16, 1e-8f, { 5000000, -7000000 } }, 3, m->count / 4 + 1)
CALL (polyphase, FLOATS (0), FLOATS (1), &(CxavFloatPolyphase){ FLOATS (2), 8 + m->choice % 3 * 8, 4, m->choice % 2 * 0.3, m->choice % 2 ? 0.77 : 2 }, m->count / 2 + 1)
CALL (polyphase_complex, FLOATS (0), FLOATS (1), &(CxavFloatPolyphase){ FLOATS (2), 8 + m->choice % 7 * 8, m->choice % 2 ? 4 : 1, 0.3, m->choice % 2 ? 0.77 : 2 + m->choice / 2 % 2 }, m->count / 3 + 1)
CALL (turn, FLOATS (0), FLOATS (1), (float[]){ 0.6f, 0.8f }, m->count / 2 + 1)
CALL (discriminate, FLOATS (0), FLOATS (1), FLOATS (2), 1, m->count / 2 + 1)
/* clang-format on */

static void
call_blend_chroma (const CxavRowKernels *kernels, Memory *m)
{
  for (int i = 0; i < MOST; i++) {
    FLOATS (0)[i] = fabsf (FLOATS (0)[i]) + 1e-3f;
    FLOATS (1)[i] = fabsf (FLOATS (1)[i]);
  }
  kernels->blend_chroma (
      m->out, m->out + SIZE / 2,
      &(CxavGoal){ LEVELS (0), LEVELS (1), FLOATS (0), FLOATS (1), 0.9f, 1e-9f, 0.5f, 3 },
      MIN (m->count / 2 + 1, CXAV_GOAL_PAIRS));
}

/* The sums are brought within the comparison's tolerance. */
static void
call_sum_changes (const CxavRowKernels *kernels, Memory *m)
{
  kernels->sum_changes (FLOATS (0), FLOATS (1), m->taps, MOST + m->choice, m->count);
  for (int i = 0; i < m->count; i++) {
    FLOATS (0)[i] /= G_MAXINT16;
    FLOATS (1)[i] /= (float) G_MAXINT16 * G_MAXINT16;
  }
}

/* The limits lie within the range of the changes, so that each decides some samples. */
static void
call_average_changes (const CxavRowKernels *kernels, Memory *m)
{
  float sums[SIZE], powers[SIZE];

  for (int i = 0; i < SIZE; i++) {
    m->out[i] = m->levels[0][i];
    m->levels[1][i] = (gint16) (m->levels[1][i] - m->out[i]);
    m->floats[0][i] = fabsf (m->floats[0][i]);
    m->floats[1][i] = fabsf (m->floats[1][i]) / 2;
    sums[i] = m->floats[2][i] * 4000;
    powers[i] = fabsf (m->floats[3][i]) * 4e6f;
  }
  kernels->average_changes (
      m->out, m->floats[0], m->levels[1],
      &(CxavAveraging){ sums + MARGIN, powers + MARGIN, FLOATS (1), 5e-6f, 1.5f, 0.1f, 4, 5, 2 },
      m->count);
}

static void
call_smooth (const CxavRowKernels *kernels, Memory *m)
{
  double smoothed[CXAV_MAX_SERIES][CXAV_SMOOTHINGS], errors[CXAV_SMOOTHINGS];
  CxavSeries series = { .count = MIN (m->count, CXAV_MAX_SERIES) };

  for (int i = 0; i < series.count; i++) {
    series.value[i] = FLOATS (0)[i];
    series.weight[i] = fabsf (FLOATS (1)[i]);
    series.restart[i] = m->bytes[i] < 5;
  }
  kernels->smooth (smoothed, errors, &series, (double[]){ 0, 0.1, 1, 10, 100, 1e3, 1e4, 1e5 });
  for (int i = 0; i < series.count; i++)
    FLOATS (2)[i] = (float) (smoothed[i][i % CXAV_SMOOTHINGS] + errors[i % CXAV_SMOOTHINGS] / 100);
}

static void
randomise (Memory *m, int seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);
  const gboolean extreme = seed % 3 == 0;
  const int spread = seed % 3 == 1 ? 2000 : 16384; /* small differences reach the kernels' ramps */

  for (int i = 0; i < SIZE; i++) {
    m->bytes[i] = (guint8) g_rand_int (random);
    m->out[i] = (gint16) g_rand_int (random);
    for (int row = 0; row < N_ROWS; row++)
      m->levels[row][i] = (gint16) (extreme ? 16383 * g_rand_boolean (random)
                                            : g_rand_int_range (random, 0, spread));
    for (gsize row = 0; row < G_N_ELEMENTS (m->floats); row++)
      m->floats[row][i] = (float) g_rand_double_range (random, -1, 1);
  }
  for (gsize i = 0; i < G_N_ELEMENTS (m->taps); i++)
    m->taps[i] = (gint16) g_rand_int_range (random, -G_MAXINT16, G_MAXINT16);
  for (int i = 0; i < MOST; i++)
    m->first[i] = g_rand_int_range (random, 0, MOST);
  m->count = seed < 20 ? seed * 4 + 1 : g_rand_int_range (random, 1, MOST);
  m->choice = seed;
}

static void
compare (gconstpointer data)
{
  const Call call = *(const Call *) data;
  g_autofree Memory *reference = g_new0 (Memory, 1), *vector = g_new0 (Memory, 1),
                    *before = g_new0 (Memory, 1);

  if (!cxav_row_kernels_for (CXAV_CPU_C + 1))
    g_test_skip ("this processor has no vector kernels");
  for (int run = ROUNDS; run < ROUNDS * CXAV_N_CPU_LEVELS && cxav_row_kernels_for (run / ROUNDS);
       run++) {
    randomise (before, 1 + run % (ROUNDS - 1));
    /* A real filter's taps are small, and its sums fit 32 bits. */
    for (gsize i = 0; (call == call_filter_columns || call == call_filter_groups) &&
                      i < G_N_ELEMENTS (before->taps);
         i++)
      before->taps[i] /= 8;
    *reference = *vector = *before;
    call (cxav_row_kernels_for (CXAV_CPU_C), reference);
    call (cxav_row_kernels_for (run / ROUNDS), vector);

    /* Coring may leave a few samples alone. */
    if (call != call_core || before->count > 100)
      g_assert_cmpint (memcmp ((const guint8 *) reference, (const guint8 *) before, sizeof *before),
                       !=, 0);
    g_assert_cmpmem (reference->bytes, SIZE, vector->bytes, SIZE);
    g_assert_cmpmem (reference->levels, sizeof reference->levels, vector->levels,
                     sizeof vector->levels);
    for (int i = 0; i < SIZE; i++) {
      g_assert_cmpint (ABS (reference->out[i] - vector->out[i]), <=, 1);
      for (gsize row = 0; row < G_N_ELEMENTS (reference->floats); row++)
        g_assert_cmpfloat_with_epsilon (reference->floats[row][i], vector->floats[row][i], 1e-5);
    }
  }
}

/* Its reference shares its loops, so here it meets a plain sum. */
static void
test_whole_steps_of_pairs (void)
{
  g_autofree Memory *m = g_new0 (Memory, 1);

  for (int seed = 1; seed < ROUNDS; seed++) {
    const int n_taps = 8 + seed % 13 * 8, step = 1 + seed % 4, count = 2 * seed;

    randomise (m, seed);
    cxav_row_kernels ()->polyphase_complex (
        FLOATS (0), FLOATS (1), &(CxavFloatPolyphase){ FLOATS (2), n_taps, 1, 0, step }, count);
    for (int i = 0; i < 2 * count; i++) {
      double sum = 0;

      for (int k = i % 2; k < n_taps; k += 2)
        sum += FLOATS (1)[i / 2 * 2 * step + k] * FLOATS (2)[k];
      g_assert_cmpfloat_with_epsilon (FLOATS (0)[i], sum, 1e-5);
    }
  }
}

int
main (int argc, char **argv)
{
#define CASE(name)                                                                                 \
  {                                                                                                \
    "/row-kernels/" #name, call_##name                                                             \
  }
  static const struct {
    const char *path;
    Call call;
  } kernels[] = {
    CASE (load_bytes),
    CASE (store_bytes),
    CASE (store_quads),
    CASE (load_words),
    CASE (store_words),
    CASE (mix_rows),
    CASE (filter_columns),
    CASE (filter_groups),
    CASE (deflicker),
    CASE (deflicker_bytes),
    CASE (spare_motion),
    CASE (combine),
    CASE (soften),
    CASE (steepen),
    CASE (core),
    CASE (dissolve),
    CASE (sum_changes),
    CASE (average_changes),
    CASE (levels_to_floats),
    CASE (matrix),
    CASE (limit),
    CASE (convolve),
    CASE (upsample),
    CASE (upsample_levels),
    CASE (modulate),
    CASE (frame_line),
    CASE (add_carrier),
    CASE (spline),
    CASE (store_samples),
    CASE (fm_carrier),
    CASE (downconvert),
    CASE (downconvert_bytes),
    CASE (polyphase),
    CASE (polyphase_complex),
    CASE (turn),
    CASE (discriminate),
    CASE (blend_chroma),
    CASE (smooth),
  };

  G_STATIC_ASSERT (G_N_ELEMENTS (kernels) == sizeof (CxavRowKernels) / sizeof (Call));
  g_test_init (&argc, &argv, NULL);
  for (gsize i = 0; i < G_N_ELEMENTS (kernels); i++)
    g_test_add_data_func (kernels[i].path, &kernels[i].call, compare);
  g_test_add_func ("/row-kernels/whole-steps-of-pairs", test_whole_steps_of_pairs);
  return g_test_run ();
}
