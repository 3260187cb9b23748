#include "encode/modulator.h"

#include "dsp/filter.h"
#include "encode/line-plan.h"

#include <math.h>
#include <string.h>

#define MAX_LINE CXAV_MODULATOR_MAX_LINE
#define PER_US (CXAV_MODULATOR_RATE / 1e6)
#define FRONT_PORCH_US 1.5
#define BURST_RISE_US 0.3
#define RISE_SHARE 0.5903 /* of a raised cosine's length, from 10 % to 90 % */
#define SINE_BITS 13
#define PAD 16 /* codes of black around a row, for the interpolators */

struct CxavModulator {
  const CxavStandard *standard;
  gboolean progressive;
  int length;     /* of a line */
  double rise_us; /* of sync and blanking edges */
  CxavPolyphase luma_filter, chroma_filter;
  float sine[1 << SINE_BITS];
  float gate[MAX_LINE], signal[MAX_LINE], u[MAX_LINE], v[MAX_LINE];
};

CxavModulator *
cxav_modulator_new (const CxavStandard *standard, gboolean progressive)
{
  CxavModulator *modulator = g_new0 (CxavModulator, 1);
  /* SECAM cannot be combed, so its luma has to stay out of the carrier's band. */
  double luma_hz = standard->colour == CXAV_COLOUR_SECAM ? 3.3e6 : 6.4e6;

  modulator->standard = standard;
  modulator->progressive = progressive;
  modulator->length = 2 * standard->raster->line_pixels;
  modulator->rise_us = standard->raster->lines == 525 ? 0.14 : 0.2;
  cxav_polyphase_init (&modulator->luma_filter, 16, luma_hz / CXAV_PIXEL_RATE, 4.5);
  cxav_polyphase_init (&modulator->chroma_filter, 16, 1.75e6 / (CXAV_PIXEL_RATE / 2.0), 12);
  for (gsize i = 0; i < G_N_ELEMENTS (modulator->sine); i++)
    modulator->sine[i] = (float) sin (2 * G_PI * ((double) i + 0.5) / (1 << SINE_BITS));
  return modulator;
}

void
cxav_modulator_free (CxavModulator *modulator)
{
  cxav_polyphase_clear (&modulator->luma_filter);
  cxav_polyphase_clear (&modulator->chroma_filter);
  g_free (modulator);
}

/* Phases are in cycles times 2^32. */
static guint32
to_phase (double cycles)
{
  return (guint32) (gint64) (cycles * 4294967296.0);
}

static inline float
sine (const CxavModulator *modulator, guint32 phase)
{
  return modulator->sine[phase >> (32 - SINE_BITS)];
}

static inline float
cosine (const CxavModulator *modulator, guint32 phase)
{
  return sine (modulator, phase + (1u << 30));
}

/* Adds a pulse with raised-cosine edges, whose middles are at the times given. */
static void
add_pulse (const CxavModulator *modulator, float *line, double from_us, double to_us,
           double rise_us, double level)
{
  const double edge = rise_us / RISE_SHARE * PER_US, from = from_us * PER_US, to = to_us * PER_US;
  const int end = MIN ((int) (to + edge / 2) + 1, modulator->length);

  for (int x = MAX ((int) ceil (from - edge / 2), 0); x < end; x++) {
    double inside = MIN (x - from, to - x);

    line[x] +=
        (float) (inside >= edge / 2 ? level : level * (0.5 + 0.5 * sin (G_PI * inside / edge)));
  }
}

/* Interpolates a row of codes onto the line, as (code - zero) * gain. */
static void
place_codes (const CxavModulator *modulator, const CxavPolyphase *filter, const guint16 *codes,
             int count, int zero, double gain, float *line)
{
  const int span = 2 * CXAV_PICTURE_WIDTH;
  gint16 padded[CXAV_PICTURE_WIDTH + 2 * PAD] = { 0 };

  for (int x = 0; x < count; x++)
    padded[PAD + x] = (gint16) (MIN (codes[x], 1023) - zero);
  cxav_interpolate (filter, line + 2 * (gsize) modulator->standard->raster->picture_start, span,
                    padded, PAD, (double) count / span, (float) gain);
}

/* Fills `signal` with luma and `u` and `v` with chroma, all blanked. Returns where the picture
 * ends. */
static double
draw_picture (CxavModulator *modulator, const CxavLinePlan *plan, const CxavCodeRow *picture)
{
  const CxavStandard *standard = modulator->standard;
  const double line_us = modulator->length / PER_US, span = 1 - standard->setup;
  const double from_us = standard->blanking_end + (plan->picture[0] ? 0 : line_us / 2);
  const double to_us = (plan->picture[1] ? line_us : line_us / 2) - FRONT_PORCH_US;
  const float setup = (float) standard->setup;

  memset (modulator->signal, 0, sizeof modulator->signal);
  memset (modulator->u, 0, sizeof modulator->u);
  memset (modulator->v, 0, sizeof modulator->v);
  if (from_us > to_us)
    return 0;
  if (picture) {
    place_codes (modulator, &modulator->luma_filter, picture->y, CXAV_PICTURE_WIDTH, 64, span / 876,
                 modulator->signal);
    place_codes (modulator, &modulator->chroma_filter, picture->cb, CXAV_PICTURE_WIDTH / 2, 512,
                 span * CXAV_U_PER_CB / 896, modulator->u);
    place_codes (modulator, &modulator->chroma_filter, picture->cr, CXAV_PICTURE_WIDTH / 2, 512,
                 span * CXAV_V_PER_CR / 896, modulator->v);
  }
  memset (modulator->gate, 0, sizeof modulator->gate);
  add_pulse (modulator, modulator->gate, from_us, to_us, 1.5 * modulator->rise_us, 1);
  for (int x = 0; x < modulator->length; x++) {
    modulator->signal[x] = (modulator->signal[x] + setup) * modulator->gate[x];
    modulator->u[x] *= modulator->gate[x];
    modulator->v[x] *= modulator->gate[x];
  }
  return to_us;
}

static void
add_qam (CxavModulator *modulator, CxavLinePlace place, gboolean burst, gboolean v_positive)
{
  const CxavStandard *standard = modulator->standard;
  const guint64 numerator =
      place.lines % standard->cycles_d * standard->cycles_n % standard->cycles_d;
  const guint32 step = to_phase (cxav_standard_line_cycles (standard) / modulator->length);
  const float v_sign = v_positive ? 1 : -1;
  guint32 phase = to_phase ((double) numerator / standard->cycles_d);

  if (burst) {
    double end_us = standard->burst_start +
                    1e6 * standard->burst_cycles / cxav_standard_subcarrier_hz (standard);
    gboolean pal = standard->colour == CXAV_COLOUR_PAL;
    double level = standard->burst_amplitude / (pal ? G_SQRT2 : 1);

    add_pulse (modulator, modulator->u, standard->burst_start, end_us, BURST_RISE_US, -level);
    add_pulse (modulator, modulator->v, standard->burst_start, end_us, BURST_RISE_US,
               pal ? level : 0);
  }
  for (int x = 0; x < modulator->length; x++, phase += step)
    modulator->signal[x] += modulator->u[x] * sine (modulator, phase) +
                            v_sign * modulator->v[x] * cosine (modulator, phase);
}

/* The inverse of the bell, (1 + j16F) / (1 + j1.26F) with F = f/f0 - f0/f, as a biquad. */
static void
boost_sidebands (float *carrier, int count)
{
  const double angle = 2 * G_PI * CXAV_SECAM_BELL_HZ / CXAV_MODULATOR_RATE;
  const double zero = tan (angle / (2 * CXAV_SECAM_BELL_Q)),
               pole = tan (angle / (2 * CXAV_SECAM_BELL_SKIRT_Q));
  const double middle = -2 * cos (angle), gain = pole / zero;
  double in1 = 0, in2 = 0, out1 = 0, out2 = 0;

  for (int x = 0; x < count; x++) {
    double in = gain * carrier[x];
    double out = ((1 + zero) * in + middle * (in1 - out1) + (1 - zero) * in2 - (1 - pole) * out2) /
                 (1 + pole);

    in2 = in1;
    in1 = in;
    out2 = out1;
    out1 = out;
    carrier[x] = (float) out;
  }
}

static void
add_secam (CxavModulator *modulator, CxavLinePlace place, double end_us)
{
  const CxavStandard *standard = modulator->standard;
  const gboolean dr = place.lines % 2 == 0;
  const CxavSecamCarrier carrier = dr ? CXAV_SECAM_DR : CXAV_SECAM_DB;
  float *wave = dr ? modulator->v : modulator->u;
  CxavShelf emphasis = cxav_shelf_new (CXAV_SECAM_EMPHASIS_HZ / CXAV_MODULATOR_RATE,
                                       3 * CXAV_SECAM_EMPHASIS_HZ / CXAV_MODULATOR_RATE);
  /* The carrier is inverted on every third line and every second field, which hides its pattern. */
  guint32 phase = (place.lines % 3 == 2) != (place.fields % 2 == 1) ? 1u << 31 : 0;

  for (int x = 0; x < modulator->length; x++) {
    double hz =
        carrier.rest_hz + carrier.hz_per_unit * cxav_shelf_step (&emphasis, wave[x] + 1e-12f);
    guint32 half_step =
        to_phase (CLAMP (hz, CXAV_SECAM_MIN_HZ, CXAV_SECAM_MAX_HZ) / (2 * CXAV_MODULATOR_RATE));

    wave[x] = cosine (modulator, phase + half_step);
    phase += 2 * half_step;
  }
  boost_sidebands (wave, modulator->length);
  memset (modulator->gate, 0, sizeof modulator->gate);
  add_pulse (modulator, modulator->gate, standard->burst_start, end_us, BURST_RISE_US,
             standard->burst_amplitude);
  for (int x = 0; x < modulator->length; x++)
    modulator->signal[x] += wave[x] * modulator->gate[x];
}

void
cxav_modulator_write_line (CxavModulator *modulator, CxavLinePlace place,
                           const CxavCodeRow *picture, gint16 *dst)
{
  const CxavStandard *standard = modulator->standard;
  const gboolean v_positive = standard->colour != CXAV_COLOUR_PAL || place.lines % 2 == 0;
  const CxavLinePlan plan =
      cxav_plan_line (standard, modulator->progressive, place.line, v_positive);
  const double line_us = modulator->length / PER_US,
               picture_end_us = draw_picture (modulator, &plan, picture);

  if (standard->colour != CXAV_COLOUR_SECAM)
    add_qam (modulator, place, plan.burst, v_positive);
  else if (picture_end_us > 0)
    add_secam (modulator, place, picture_end_us);

  /* The third pulse is the next line's, whose edge begins in this one. */
  for (int half = 0; half < 3; half++) {
    double start_us = half * line_us / 2, width_us = half < 2 ? plan.pulse_us[half] : 1;

    if (width_us > 0)
      add_pulse (modulator, modulator->signal, start_us, start_us + width_us, modulator->rise_us,
                 -standard->sync_depth);
  }
  cxav_kernels ()->to_int16 (dst, (const guint8 *) modulator->signal, CXAV_SAMPLE_F32,
                             modulator->length, 0, CXAV_MODULATOR_WHITE);
}
