/* The hot loops of the encoder, the picture filters and sound. row-kernels.c is built once as the
 * reference, and once more for each vector unit. No pointer needs to be aligned, and no output may
 * overlap an input. */
#pragma once

#include "core/sample-format.h"
#include "dsp/cpu.h"
#include "dsp/series-values.h"

/* Levels are codes widened to 14 bits, whatever their depth. Factors are Q15. */
#define CXAV_LEVEL_BITS 14
#define CXAV_TAP_BLOCK 8 /* filters have a multiple of this many taps */
#define CXAV_UPSAMPLE_REACH 6

typedef struct {
  const gint32 *first; /* each output's first input */
  const gint16 *taps;  /* `n_taps` for each output, summing to 1 << CXAV_LEVEL_BITS */
  int n_taps;
} CxavColumnFilter;

/* A faster form for scales near 1:1, in which no sum runs across a vector's lanes. Outputs are made
 * in groups. The taps of a group's outputs 2i and 2i + 1 start at the group's input 2i. */
#define CXAV_STRIDE_GROUP 16

typedef gint16 CxavStrideTaps[2][CXAV_STRIDE_GROUP / 2][2]; /* for even outputs, and for odd */

typedef struct {
  const gint32 *first;        /* each group's first input */
  const CxavStrideTaps *taps; /* `n_pairs` for each group */
  int n_groups, n_pairs;
} CxavStrideFilter;

/* Inputs for modulating a row: output = luma * gain + U * sine + V * cosine, where (U, V) is `mix`
 * times (u, v). */
typedef struct {
  const float *luma, *u, *v; /* the last two may be NULL */
  const float *sine, *cosine;
  float gain, mix[2][2];
} CxavModulation;

/* A polyphase filter. The taps of output i start at input `position + i * step`. The table has
 * `n_phases` rows, for the positions between two samples; polyphase() needs one row more. */
typedef struct {
  const float *taps;
  int n_taps, n_phases;
  double position, step;
} CxavFloatPolyphase;

/* Two filters of `n_taps` each, a multiple of 16. An output is its sum plus its offset, times
 * `scale`. */
typedef struct {
  gint16 *taps;
  int n_taps;
  float scale;
  gint32 offsets[2];
} CxavByteTaps;

#define CXAV_MODULATION_LIMIT 14000
#define CXAV_MAX_SPLINE_STEP 2

#define CXAV_SMOOTHINGS 8

/* The 3D comb's U and V, which times `gain` are the target of blend_chroma(). `trust` is the line
 * comb's expected error and `doubt` the 3D comb's, one for each pair of samples. */
typedef struct {
  const gint16 *u, *v;
  const float *trust, *doubt;
  float gain, distance_weight, proof_margin, proof_weight;
} CxavGoal;

#define CXAV_GOAL_PAIRS 184 /* at most */

/* The window in which changes from frame to frame are weighed. */
#define CXAV_CHANGE_COLUMNS 9
#define CXAV_CHANGE_ROWS 5
#define CXAV_CHANGE_WINDOW 45

/* For average_changes(). The limits are what noise may give, as parts of its power: the window's
 * power, its squared mean, and the sample's own square. */
typedef struct {
  const float *sums, *powers; /* from sum_changes(); half a window beyond each end is read */
  const float *least_shares;
  float per_noise; /* 1 over the noise's power, in levels */
  float power_limit, mean_limit, sample_limit;
  float mean_weight, motion_weight;
} CxavAveraging;

typedef struct {
  /* Codes `step` bytes apart. A store keeps the bytes between them. */
  void (*load_bytes) (gint16 *dst, const guint8 *src, int step, int count);
  void (*store_bytes) (guint8 *dst, const gint16 *src, int step, int count);
  /* Interleaves four rows of levels into pixels of four bytes. */
  void (*store_quads) (guint8 *dst, const gint16 *const rows[4], int count);
  /* Codes in the low bits of consecutive words. */
  void (*load_words) (gint16 *dst, const guint16 *src, int bits, int count);
  void (*store_words) (guint16 *dst, const gint16 *src, int bits, int count);

  /* dst = the sum of factors[i] * rows[i], saturated at each step */
  void (*mix_rows) (gint16 *dst, const gint16 *const *rows, const gint16 *factors, int n_rows,
                    int count);
  void (*filter_columns) (gint16 *dst, const gint16 *src, const CxavColumnFilter *filter,
                          int count);
  void (*filter_groups) (gint16 *dst, const gint16 *src, const CxavStrideFilter *filter);
  /* The adaptive flicker filter, for the middle one of five rows. Removes what alternates from row
   * to row. Where a row stands out from its neighbours by more than `threshold`, it fades to a
   * 1-2-1 filter. */
  void (*deflicker) (gint16 *dst, const gint16 *const *rows, int threshold, int count);
  /* The same for 8-bit codes, in one pass. */
  void (*deflicker_bytes) (guint8 *dst, const guint8 *const *rows, int threshold, int count);
  /* Undoes the flicker filter where there is motion: fades `filtered` back to the middle one of
   * three rows where they differ from the previous frame's. */
  void (*spare_motion) (gint16 *filtered, const gint16 *const *rows, const gint16 *const *before,
                        int count);
  /* dst = a * gains[0] + b * gains[1] + gains[2], held within the limits. Gains are Q12. */
  void (*combine) (gint16 *dst, const gint16 *a, const gint16 *b, const gint32 gains[3], int min,
                   int max, int count);

  /* Both read two samples beyond each end. soften() removes fine detail smaller than `threshold`,
   * and less of it up to twice that. steepen() sharpens edges by a Q15 amount, without
   * overshoot. */
  void (*soften) (gint16 *dst, const gint16 *src, int threshold, int count);
  void (*steepen) (gint16 *dst, const gint16 *src, int amount, int count);
  /* Levels between `from` and `to` become `level`. */
  void (*core) (gint16 *row, int from, int to, int level, int count);
  /* Cross-fades ten-bit codes toward `others`, by Q15 shares. */
  void (*dissolve) (guint16 *codes, const guint16 *others, const gint16 *shares, int count);
  /* Sums down CXAV_CHANGE_ROWS rows: of the changes, and of their squares. */
  void (*sum_changes) (float *sums, float *powers, const gint16 *changes, gssize stride, int count);
  /* A Kalman filter for each sample: means += shares * changes. The share before is the mean's
   * variance, over that of the noise. What exceeds the limits is motion, and adds to it. */
  void (*average_changes) (gint16 *means, float *shares, const gint16 *changes,
                           const CxavAveraging *averaging, int count);

  /* dst = src * gain + offset */
  void (*levels_to_floats) (float *dst, const gint16 *src, float gain, float offset, int count);

  /* (a, b, c) = m times (a, b, c, 1), in place. */
  void (*matrix) (float *a, float *b, float *c, const float m[3][4], int count);
  /* Clamps to `limits`, and zeroes values between the two `core` values. */
  void (*limit) (float *row, const float limits[2], const float core[2], int count);
  /* dst[i] = the sum of taps[k] * src[i + k] */
  void (*convolve) (float *dst, const float *src, const float *taps, int n_taps, int count);
  /* Twice as many samples: output 2i + p is the sum of taps[p][k] * src[i + k - 3]. */
  void (*upsample) (float *dst, const float *src, const float taps[2][CXAV_TAP_BLOCK], int count);
  /* The same for levels. Flat to 0.39 of the input's rate. Reads CXAV_UPSAMPLE_REACH samples beyond
   * each end. */
  void (*upsample_levels) (gint16 *dst, const gint16 *src, int count);
  /* Rounded, and held within CXAV_MODULATION_LIMIT. */
  void (*modulate) (gint16 *dst, const CxavModulation *row, int count);
  /* dst = base + 2 * gate * picture */
  void (*frame_line) (gint16 *dst, const gint16 *picture, const gint16 *gate, const gint16 *base,
                      int count);
  /* dst += envelope * (gains[0] * sine + gains[1] * cosine), saturated. */
  void (*add_carrier) (gint16 *dst, const float *envelope, const float *sine, const float *cosine,
                       const float gains[2], int count);
  /* Output i lies at src[1 + (position + i * step) / 2^32], on a cubic o-MOMS spline. That keeps
   * images 65 dB down at a sixth of the rate, but droops. `count` is a multiple of 16, the step is
   * at most CXAV_MAX_SPLINE_STEP, and 20 samples beyond the last position are read. */
  void (*spline) (gint16 *dst, const gint16 *src, guint64 position, guint64 step, int count);
  /* Writes integer samples. u16le is 2 * (src + offset), and u8 is the top byte of that. Signed
   * formats have the top bit flipped. */
  void (*store_samples) (guint8 *dst, const gint16 *src, CxavSampleFormat format, int offset,
                         int count);
  /* An FM carrier: dst[i] = cos 2 pi (start + i * rest + sums[i] - deviations[i] / 2) */
  void (*fm_carrier) (float *dst, const float *deviations, const float *sums, float start,
                      float rest, int count);

  /* For sound. Complex samples are pairs of floats. */

  /* A complex FIR filter with decimation. Output i is the dot product of src + i * step with the
   * first `n_taps` taps (real part) and with the next `n_taps` (imaginary part). */
  void (*downconvert) (float *dst, const float *src, const float *taps, int n_taps, int step,
                       int count);
  /* The same from unsigned bytes, in half the time. */
  void (*downconvert_bytes) (float *dst, const guint8 *src, const CxavByteTaps *filter, int step,
                             int count);
  /* polyphase() interpolates between the two nearest phases. polyphase_complex() takes one phase,
   * and needs each tap stored twice. */
  void (*polyphase) (float *dst, const float *src, const CxavFloatPolyphase *filter, int count);
  void (*polyphase_complex) (float *dst, const float *src, const CxavFloatPolyphase *filter,
                             int count);
  /* z[i] *= turns[i] * start */
  void (*turn) (float *z, const float *turns, const float start[2], int count);
  /* An FM discriminator: hz[i] is the phase step from z[i] to z[i + 1], in cycles, times `rate`.
   * envelope[i] is the magnitude of z[i + 1]. */
  void (*discriminate) (float *hz, float *envelope, const float *z, float rate, int count);
  /* Moves u and v toward the target by the share trust / (trust + doubt + d), where d is their
   * weighted squared distance. Where d exceeds proof_margin * doubt, the excess times proof_weight
   * is added to the trust. */
  void (*blend_chroma) (gint16 *u, gint16 *v, const CxavGoal *goal, int n_pairs);
  /* Whittaker's smoother, once for each stiffness. Minimises the weighted squared error plus
   * stiffness times the squared second differences. `errors` gets the first of those terms. */
  void (*smooth) (double dst[][CXAV_SMOOTHINGS], double errors[CXAV_SMOOTHINGS],
                  const CxavSeries *series, const double stiffness[CXAV_SMOOTHINGS]);
} CxavRowKernels;

/* Plain interpolation, for a signal under a quarter of its rate. */
#define CXAV_CUBIC_UPSAMPLING                                                                      \
  {                                                                                                \
    { 0, 0, 0, 1 },                                                                                \
    {                                                                                              \
      0, 0, -0.0625f, 0.5625f, 0.5625f, -0.0625f                                                   \
    }                                                                                              \
  }

const CxavRowKernels *cxav_row_kernels_for (CxavCpuLevel level);
const CxavRowKernels *cxav_row_kernels (void);

extern const CxavRowKernels cxav_row_table_c, cxav_row_table_vector, cxav_row_table_avx512;
