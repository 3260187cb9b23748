#include "dsp/tile-kernels.h"

#include <string.h>

#define ALWAYS_INLINE static inline __attribute__ ((always_inline))
#define HALF (CXAV_BINS / 2)
#define LEAST_POWER 1e-9f
#define WIDEST_RANGE 20 /* octaves between two variances */
#define MANTISSA 8388608.f

#ifdef CXAV_VECTOR_BYTES
#define LANES (CXAV_VECTOR_BYTES / 4)
#define TABLE cxav_tile_table_vector
typedef float Floats __attribute__ ((vector_size (CXAV_VECTOR_BYTES), may_alias));
typedef gint32 Integers __attribute__ ((vector_size (CXAV_VECTOR_BYTES)));
#define CONVERT __builtin_convertvector
#else
#define LANES 1
#define TABLE cxav_tile_table_c
typedef float Floats;
typedef gint32 Integers;
#define CONVERT(value, Type) ((Type) (value))
#endif

#define AT(floats) (*(Floats *) ((floats) + lane))
#define EACH_LANE for (int lane = 0; lane < CXAV_TILES; lane += LANES)

#if defined CXAV_VECTOR_BYTES && defined __x86_64__
#include <immintrin.h>
#define lesser _mm256_min_ps
#define greater _mm256_max_ps
#elif defined CXAV_VECTOR_BYTES
#include <arm_neon.h>
#define lesser vminq_f32
#define greater vmaxq_f32
#else
#define lesser MIN
#define greater MAX
#endif

typedef union {
  Floats value;
  Integers bits;
} Pun;

/* A float's bits are its logarithm, to a sixteenth of an octave. */
ALWAYS_INLINE Floats
octaves (Floats power)
{
  return CONVERT ((Pun){ .value = power + LEAST_POWER }.bits, Floats) * (1 / MANTISSA) - 126.95f;
}

ALWAYS_INLINE Floats
variance (Floats below_top)
{
  const Floats least = (Floats){ 0 } - WIDEST_RANGE;

  return (Pun){ .bits = CONVERT ((greater (below_top, least) + 127) * MANTISSA, Integers) }.value;
}

/* Opposite bins share their products, and in a centred window so do opposite points. */
ALWAYS_INLINE void
analyse_points (CxavBin *restrict dst, const CxavBin *const *points, int count,
                const CxavBasis *basis, int n_points, gboolean is_centred)
{
  const int n_terms = is_centred ? (n_points + 1) / 2 : n_points;

  for (int i = 0; i < count; i++) {
    EACH_LANE {
      for (int k = 0; k < HALF; k += 2) {
        Floats sums[2][4] = { 0 };

        for (int n = 0; n < n_terms; n++) {
          const CxavBin *point = points[n] + i, *opposite = points[n_points - 1 - n] + i;
          Floats terms[4] = { AT (point->re), AT (point->im), AT (point->re), AT (point->im) };

          if (is_centred && 2 * n + 1 < n_points) {
            terms[0] += AT (opposite->re);
            terms[1] += AT (opposite->im);
            terms[2] -= AT (opposite->re);
            terms[3] -= AT (opposite->im);
          }
          for (int j = 0; j < 8; j++)
            sums[j / 4][j % 4] +=
                (j % 4 < 2 ? basis->cosines : basis->sines)[k + j / 4][n] * terms[j % 4];
        }
        for (int j = 0; j < 2; j++) {
          CxavBin *up = &dst[(HALF + k + j) * count + i],
                  *down = &dst[(HALF - 1 - k - j) * count + i];

          AT (up->re) = sums[j][0] + sums[j][3];
          AT (up->im) = sums[j][1] - sums[j][2];
          AT (down->re) = sums[j][0] - sums[j][3];
          AT (down->im) = sums[j][1] + sums[j][2];
        }
      }
    }
  }
}

static void
analyse (CxavBin *dst, const CxavBin *const *points, int count, const CxavBasis *basis)
{
  if (basis->is_centred && basis->n_points == 7)
    analyse_points (dst, points, count, basis, 7, TRUE);
  else if (basis->is_centred && basis->n_points == 16)
    analyse_points (dst, points, count, basis, 16, TRUE);
  else if (basis->n_points == 8)
    analyse_points (dst, points, count, basis, 8, FALSE);
  else
    analyse_points (dst, points, count, basis, basis->n_points, FALSE);
}

static void
synthesise (CxavBin *dst, const CxavBin *bins, int count, const CxavBasis *basis, int first,
            int n_points)
{
  for (int i = 0; i < count; i++) {
    EACH_LANE {
      Floats parts[HALF][4];

      for (int k = 0; k < HALF; k++) {
        const CxavBin *up = &bins[(HALF + k) * count + i],
                      *down = &bins[(HALF - 1 - k) * count + i];

        parts[k][0] = AT (up->re) + AT (down->re);
        parts[k][1] = AT (up->im) + AT (down->im);
        parts[k][2] = AT (up->re) - AT (down->re);
        parts[k][3] = AT (up->im) - AT (down->im);
      }
      for (int n = 0; n < n_points; n++) {
        Floats re = AT (dst[n * count + i].re), im = AT (dst[n * count + i].im);

        for (int k = 0; k < HALF; k++) {
          re +=
              basis->cosines[k][first + n] * parts[k][0] - basis->sines[k][first + n] * parts[k][3];
          im +=
              basis->cosines[k][first + n] * parts[k][1] + basis->sines[k][first + n] * parts[k][2];
        }
        AT (dst[n * count + i].re) = re;
        AT (dst[n * count + i].im) = im;
      }
    }
  }
}

/* What the sums along each direction add to the logarithms of the variances. */
typedef struct {
  Floats chroma_across[CXAV_BINS][CXAV_BINS], luma_across[CXAV_BINS][CXAV_BINS]; /* time, height */
  Floats chroma_down[CXAV_BINS][CXAV_BINS];                                      /* time, width */
  Floats chroma_in_time[CXAV_BINS][CXAV_BINS], luma_in_time[CXAV_BINS][CXAV_BINS];
  Floats least[CXAV_PLANE_BINS]; /* of the powers in time */
} Margins;

ALWAYS_INLINE Floats
power_of (Floats re, Floats im)
{
  return re * re + im * im;
}

ALWAYS_INLINE void
find_margins (Margins *margins, const CxavBin *cube, const CxavTileModel *model, int lane)
{
  const int last = CXAV_BINS - 1;

  memset (margins, 0, sizeof *margins);
  for (int i = 0; i < CXAV_PLANE_BINS; i++)
    margins->least[i] += 1e9f;
  for (int t = 0; t < HALF; t++) {
    for (int y = 0; y < CXAV_BINS; y++) {
      Floats shared = { 0 }, own = { 0 }, mirrored = { 0 };

      for (int x = 0; x < CXAV_BINS; x++) {
        const gsize bin = (t * CXAV_BINS + y) * CXAV_BINS + x;
        const CxavBin *first = &cube[2 * bin], *second = &cube[2 * (CXAV_CUBE_BINS - 1 - bin)];
        const Floats a = power_of (AT (first->re), AT (first->im));
        const Floats b = power_of (AT (second->re), AT (second->im)), both = lesser (a, b);
        Floats *least = &margins->least[bin % CXAV_PLANE_BINS];
        Floats *opposite = &margins->least[CXAV_PLANE_BINS - 1 - bin % CXAV_PLANE_BINS];

        *least = lesser (*least, a);
        *opposite = lesser (*opposite, b);
        shared += both;
        own += a;
        mirrored += b;
        margins->chroma_down[t][x] += both;
        margins->chroma_in_time[y][x] += both;
        margins->luma_in_time[y][x] += a;
        margins->luma_in_time[last - y][last - x] += b;
      }
      margins->chroma_across[t][y] = model->chroma.sums[0] * octaves (shared);
      margins->luma_across[t][y] =
          model->luma.across * octaves (own) + model->luma.excess_across * octaves (own - shared);
      margins->luma_across[last - t][last - y] =
          model->luma.across * octaves (mirrored) +
          model->luma.excess_across * octaves (mirrored - shared);
    }
    for (int x = 0; x < CXAV_BINS; x++)
      margins->chroma_down[t][x] = model->chroma.sums[1] * octaves (margins->chroma_down[t][x]);
  }
  for (int y = 0; y < CXAV_BINS; y++) {
    for (int x = 0; x < CXAV_BINS; x++) {
      Floats *sum = &margins->chroma_in_time[y][x],
             *opposite = &margins->chroma_in_time[last - y][last - x];

      if (y < HALF)
        *sum = *opposite = model->chroma.sums[2] * octaves (*sum + *opposite);
      margins->luma_in_time[y][x] = model->luma.in_time * octaves (margins->luma_in_time[y][x]);
    }
  }
}

/* A bin is U + V + luma, and its mirror's conjugate is U - V + other luma. These are the logarithms
 * of the four variances. */
ALWAYS_INLINE void
score_pair (Floats scores[4], const CxavBin *cube, const CxavTileModel *model,
            const Margins *margins, int t, int y, int x, int lane)
{
  const int last = CXAV_BINS - 1;
  const gsize bin = (t * CXAV_BINS + y) * CXAV_BINS + x, mirror = CXAV_CUBE_BINS - 1 - bin;
  const CxavBin *first = &cube[2 * bin], *second = &cube[2 * mirror];
  const Floats a = octaves (power_of (AT (first->re), AT (first->im)));
  const Floats b = octaves (power_of (AT (second->re), AT (second->im)));
  const Floats both = model->chroma.shared * lesser (a, b) + margins->chroma_across[t][y] +
                      margins->chroma_down[t][x] + margins->chroma_in_time[y][x];
  Floats u[2], v[2]; /* in the signal, and in the guide */

  for (int i = 0; i < 2; i++) {
    u[i] = octaves (
        power_of (AT (first[i].re) + AT (second[i].re), AT (first[i].im) - AT (second[i].im)));
    v[i] = octaves (
        power_of (AT (first[i].re) - AT (second[i].re), AT (first[i].im) + AT (second[i].im)));
  }
  scores[0] = both + model->u[bin] + model->chroma.own * u[0] + model->chroma.other * v[0] +
              model->chroma.guide * u[1];
  scores[1] = both + model->v[bin] + model->chroma.own * v[0] + model->chroma.other * u[0] +
              model->chroma.guide * v[1];
  scores[2] = margins->luma_across[t][y] + margins->luma_in_time[y][x] + model->y[bin] +
              model->luma.own * a + model->luma.mirror * b;
  scores[3] = margins->luma_across[last - t][last - y] + margins->luma_in_time[last - y][last - x] +
              model->y[mirror] + model->luma.own * b + model->luma.mirror * a;
}

/* The Wiener estimate of each bin's chroma. */
ALWAYS_INLINE void
add_chroma (CxavBin *plane, const CxavBin *cube, const Floats scores[4], gsize bin, int lane)
{
  const CxavBin *first = &cube[2 * bin], *second = &cube[2 * (CXAV_CUBE_BINS - 1 - bin)];
  CxavBin *own = &plane[bin % CXAV_PLANE_BINS],
          *mirror = &plane[CXAV_PLANE_BINS - 1 - bin % CXAV_PLANE_BINS];
  const Floats top = greater (greater (scores[0], scores[1]), greater (scores[2], scores[3]));
  const Floats u = variance (scores[0] - top), v = variance (scores[1] - top);
  const Floats p = variance (scores[2] - top), q = variance (scores[3] - top);
  const Floats keep_a = 4 * u * v + (u + v) * q, keep_b = 4 * u * v + (u + v) * p;
  const Floats share = 1 / (keep_a + (u + v + q) * p), cross_a = (u - v) * p, cross_b = (u - v) * q;

  AT (own->re) += share * (keep_a * AT (first->re) + cross_a * AT (second->re));
  AT (own->im) += share * (keep_a * AT (first->im) - cross_a * AT (second->im));
  AT (mirror->re) += share * (keep_b * AT (second->re) + cross_b * AT (first->re));
  AT (mirror->im) += share * (keep_b * AT (second->im) - cross_b * AT (first->im));
}

static void
find_chroma (CxavBin plane[restrict CXAV_PLANE_BINS], float unrest[restrict CXAV_TILES],
             const CxavBin cube[restrict 2 * CXAV_CUBE_BINS], const CxavTileModel *restrict model)
{
  memset (plane, 0, CXAV_PLANE_BINS * sizeof *plane);
  EACH_LANE {
    Margins margins;

    find_margins (&margins, cube, model, lane);
    for (int i = 1; i < CXAV_PLANE_BINS; i++)
      margins.least[0] += margins.least[i];
    memcpy (unrest + lane, margins.least, sizeof margins.least[0]);
    for (int row = 0; row < HALF * CXAV_BINS; row++) {
      Floats scores[CXAV_BINS][4];

      /* Two short loops keep more of their long chains in flight than one would. */
      for (int x = 0; x < CXAV_BINS; x++)
        score_pair (scores[x], cube, model, &margins, row / CXAV_BINS, row % CXAV_BINS, x, lane);
      for (int x = 0; x < CXAV_BINS; x++)
        add_chroma (plane, cube, scores[x], (gsize) row * CXAV_BINS + x, lane);
    }
  }
}

const CxavTileKernels TABLE = { analyse, synthesise, find_chroma };
