#include "dsp/kernels.h"

#include <math.h>
#include <string.h>

static inline float
load_sample (const guint8 *src, CxavSampleFormat format, gsize index)
{
  guint16 word;
  float value;

  switch (format) {
  case CXAV_SAMPLE_S8:
    return (gint8) src[index];
  case CXAV_SAMPLE_U16:
  case CXAV_SAMPLE_S16:
    memcpy (&word, src + index * sizeof word, sizeof word);
    return format == CXAV_SAMPLE_S16 ? (float) (gint16) word : (float) word;
  case CXAV_SAMPLE_F32:
    memcpy (&value, src + index * sizeof value, sizeof value);
    return isnan (value) ? 0 : CLAMP (value, -CXAV_FLOAT_SAMPLE_LIMIT, CXAV_FLOAT_SAMPLE_LIMIT);
  default:
    return src[index];
  }
}

static inline int
round_within (float value, float low, float high)
{
  return (int) lrintf (value > low ? MIN (value, high) : low);
}

static void
to_float (float *dst, const guint8 *src, CxavSampleFormat format, int count, float offset)
{
  for (int i = 0; i < count; i++)
    dst[i] = load_sample (src, format, i) - offset;
}

static void
to_int16 (gint16 *dst, const guint8 *src, CxavSampleFormat format, int count, float offset,
          float gain)
{
  for (int i = 0; i < count; i++)
    dst[i] = (gint16) round_within ((load_sample (src, format, i) - offset) * gain, G_MININT16,
                                    G_MAXINT16);
}

static void
running_sum (float *values, int count)
{
  for (int i = 1; i < count; i++)
    values[i] += values[i - 1];
}

static void
resample (float *dst, const gint16 *src, int count, guint64 position, guint64 step,
          const CxavPolyphase *filter, float gain)
{
  for (int i = 0; i < count; i++, position += step) {
    gsize phase = (guint32) position >> (32 - filter->phase_bits);
    const gint16 *taps = filter->table + phase * filter->taps;
    const gint16 *samples = src + (position >> 32);
    gint32 sum = 0;

    for (int k = 0; k < filter->taps; k++)
      sum += taps[k] * samples[k];
    dst[i] = (float) sum * gain;
  }
}

static void
demodulate (const CxavDemodRow *row, const CxavBandpass *filter)
{
  CxavComplex carrier = row->phase;
  CxavComplex turn = cxav_complex_multiply (row->pixel_turn, row->pixel_turn);

  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float re = filter->re[0] * row->even[m], im = 0;

    for (int k = 1; k <= 2 * CXAV_FILTER_REACH; k++) {
      const float *pixels = k % 2 ? row->odd : row->even;
      float after = pixels[m + k / 2], before = pixels[m - (k + 1) / 2];

      re += filter->re[k] * (after + before);
      im += filter->im[k] * (after - before);
    }
    row->carrier_re[m] = carrier.re;
    row->carrier_im[m] = carrier.im;
    row->chroma.u[m] = re * carrier.re + im * carrier.im;
    row->chroma.v[m] = (im * carrier.re - re * carrier.im) * row->v_sign;
    row->magnitude[m] = sqrtf (re * re + im * im);
    row->low_luma[m] = row->even[m] - re;
    carrier = cxav_complex_multiply (carrier, turn);
  }
}

static void
match_rows (float *trust, const CxavDemodRow *a, const CxavDemodRow *b, float chroma_weight,
            float least)
{
  float padded[CXAV_ROW_WIDTH + 4] = { 0 };
  float *power = padded + 2;

  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float luma = a->low_luma[m] - b->low_luma[m], chroma = a->magnitude[m] - b->magnitude[m];

    power[m] = luma * luma + chroma_weight * chroma * chroma;
  }
  for (int m = 0; m < CXAV_ROW_WIDTH; m++)
    trust[m] =
        1 / ((power[m - 2] + power[m - 1] + power[m] + power[m + 1] + power[m + 2]) * 0.2f + least);
}

static void
comb_adaptive (const CxavCombOutput *out, const CxavCombInput *in)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float trust = in->trust_above[m] + in->trust_below[m];
    float doubt = 1 / (trust + in->trust_own);
    float above = in->trust_above[m] * doubt, below = in->trust_below[m] * doubt;
    float u = in->centre.u[m], v = in->centre.v[m];
    float u_above = above * (in->above.u[m] - u), u_below = below * (in->below.u[m] - u);
    float v_above = above * (in->above.v[m] - v), v_below = below * (in->below.v[m] - v);

    out->chroma.u[m] = u + 0.5f * (u_above + u_below) - in->skew * (v_above - v_below);
    out->chroma.v[m] = v + 0.5f * (v_above + v_below) + in->skew * (u_above - u_below);
    out->lean[m] = in->trust_above[m] / trust;
    out->doubt[m] = doubt;
  }
}

static void
comb_fixed (CxavChromaRow dst, const CxavChromaRow *rows, const CxavComplex *taps, int n_rows)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float u = 0, v = 0;

    for (int i = 0; i < n_rows; i++) {
      u += taps[i].re * rows[i].u[m] - taps[i].im * rows[i].v[m];
      v += taps[i].re * rows[i].v[m] + taps[i].im * rows[i].u[m];
    }
    dst.u[m] = u;
    dst.v[m] = v;
  }
}

static void
lowpass (float *dst, const float *src, const float taps[CXAV_FILTER_REACH + 1])
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float sum = taps[0] * src[m];

    for (int k = 1; k <= CXAV_FILTER_REACH; k++)
      sum += taps[k] * (src[m - k] + src[m + k]);
    dst[m] = sum;
  }
}

static void
limit_bandwidth (CxavChromaRow wide, CxavChromaRow narrow, const float *doubt, float doubt_weight,
                 float least_edge)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    float du = narrow.u[m + 1] - narrow.u[m - 1], dv = narrow.v[m + 1] - narrow.v[m - 1];
    float edge = du * du + dv * dv + least_edge;
    float keep = edge / (edge + doubt_weight * doubt[m]);

    wide.u[m] = narrow.u[m] + keep * (wide.u[m] - narrow.u[m]);
    wide.v[m] = narrow.v[m] + keep * (wide.v[m] - narrow.v[m]);
  }
}

static void
average_rows (float *dst, const float *above, const float *centre, const float *below,
              const float *lean)
{
  for (int m = 0; m < CXAV_ROW_WIDTH; m++)
    dst[m] = 0.5f * (centre[m] + below[m] + lean[m] * (above[m] - below[m]));
}

static inline float
halfway (const float *x)
{
  static const float taps[] = CXAV_HALFWAY_TAPS;

  return taps[0] * (x[0] + x[1]) + taps[1] * (x[-1] + x[2]) + taps[2] * (x[-2] + x[3]);
}

static void
write_luma (guint16 *dst, const CxavDemodRow *row, CxavChromaRow chroma, float gain, float offset)
{
  for (int m = CXAV_ROW_MARGIN; m < CXAV_ROW_MARGIN + CXAV_ROW_OUTPUT; m++) {
    CxavComplex at_even = { row->carrier_re[m], row->carrier_im[m] };
    CxavComplex at_odd = cxav_complex_multiply (at_even, row->pixel_turn);
    float even = row->even[m] - chroma.u[m] * at_even.re + row->v_sign * chroma.v[m] * at_even.im;
    float odd = row->odd[m] - halfway (chroma.u + m) * at_odd.re +
                row->v_sign * halfway (chroma.v + m) * at_odd.im;

    *dst++ = (guint16) round_within (even * gain + offset, CXAV_CODE_MIN, CXAV_CODE_MAX);
    *dst++ = (guint16) round_within (odd * gain + offset, CXAV_CODE_MIN, CXAV_CODE_MAX);
  }
}

static void
write_chroma (guint16 *dst, CxavChromaRow chroma, float u_gain, float v_gain)
{
  for (int m = CXAV_ROW_MARGIN; m < CXAV_ROW_MARGIN + CXAV_ROW_OUTPUT; m++)
    *dst++ = (guint16) round_within (512 + chroma.u[m] * u_gain + chroma.v[m] * v_gain,
                                     CXAV_CODE_MIN, CXAV_CODE_MAX);
}

const CxavKernels *
cxav_kernels_c (void)
{
  static const CxavKernels kernels = {
    .to_float = to_float,
    .to_int16 = to_int16,
    .running_sum = running_sum,
    .resample = resample,
    .demodulate = demodulate,
    .match_rows = match_rows,
    .comb_adaptive = comb_adaptive,
    .comb_fixed = comb_fixed,
    .lowpass = lowpass,
    .limit_bandwidth = limit_bandwidth,
    .average_rows = average_rows,
    .write_luma = write_luma,
    .write_chroma = write_chroma,
  };

  return &kernels;
}
