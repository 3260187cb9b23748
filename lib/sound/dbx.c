/* The constants are those of FCC OET-60. Both detectors watch the compressed signal, so the
 * compressor is a loop and the expander is not. */
#include "sound/dbx.h"

#include <math.h>

#define RATE ((double) CXAV_MPX_RATE)
#define WIDE_REFERENCE 0.062490
#define HIGH_REFERENCE 0.035655
#define WIDE_TIME 34.7e-3
#define HIGH_TIME 11.4e-3
#define LEAST_CONTROL 0.01 /* bounds the gain in silence */
#define SPECTRAL_HZ 20.1e3
#define RESONATOR_HZ 7.66e3
#define RESONATOR_DAMPING (7.66 / 7.31)
#define CONTROL_INTERVAL 4 /* samples */

void
cxav_dbx_init (CxavDbx *dbx, gboolean expands)
{
  static const double fixed[2][2] = { { 408, 5230 }, { 2190, 62500 } };

  *dbx = (CxavDbx){ .expands = expands };
  for (int i = 0; i < 2; i++)
    cxav_section_set_shelf (&dbx->fixed[i], RATE, fixed[i][expands], fixed[i][!expands]);
  cxav_section_set_high_pass (&dbx->wide[0], RATE, 35.4);
  cxav_section_set_shelf (&dbx->wide[1], RATE, INFINITY, 2090);
  cxav_section_set_high_pass (&dbx->high[0], RATE, 3920);
  cxav_section_set_shelf (&dbx->high[1], RATE, INFINITY, 26900);
}

/* A two-pole high-pass, with trapezoidal integrators. */
static inline double
resonate (double state[2], double in)
{
  const double g = G_PI * RESONATOR_HZ / RATE;
  const double high = (in - (RESONATOR_DAMPING + g) * state[0] - state[1]) *
                      (1 / (1 + RESONATOR_DAMPING * g + g * g));
  const double band = g * high + state[0];

  state[0] = band + g * high + 1e-25;
  state[1] += 2 * g * band;
  return high;
}

static inline void
detect (CxavDbx *dbx, double sent)
{
  const double high_gain = RESONATOR_HZ * RESONATOR_HZ * 3920 / (5860.0 * 5860 * 5860);
  const double wide = cxav_section_step (&dbx->wide[1], cxav_section_step (&dbx->wide[0], sent));
  const double high =
      high_gain *
      resonate (dbx->resonator,
                cxav_section_step (&dbx->high[1], cxav_section_step (&dbx->high[0], sent)));

  dbx->wide_power += (wide * wide + 1e-25 - dbx->wide_power) * (1 / (WIDE_TIME * RATE));
  dbx->high_power += (high * high + 1e-25 - dbx->high_power) * (1 / (HIGH_TIME * RATE));
}

/* Sets the spectral filter, and returns the wide-band gain. */
static double
follow_detectors (CxavDbx *dbx)
{
  const double a = MAX (sqrt (dbx->wide_power) * (1 / WIDE_REFERENCE), LEAST_CONTROL),
               b = MAX (sqrt (dbx->high_power) * (1 / HIGH_REFERENCE), LEAST_CONTROL);
  const double zero[] = { (b + 1) * SPECTRAL_HZ, b + 51 },
               pole[] = { (b + 1) * SPECTRAL_HZ, 1 + 51 * b };

  cxav_section_set (&dbx->variable, RATE, dbx->expands ? pole : zero, dbx->expands ? zero : pole);
  return dbx->expands ? a : 1 / a;
}

void
cxav_dbx_run (CxavDbx *given, float *dst, const float *src, gsize count)
{
  CxavDbx dbx = *given;
  double gain = 1;

  for (gsize i = 0; i < count; i++) {
    double value = src[i];

    if (i % CONTROL_INTERVAL == 0)
      gain = follow_detectors (&dbx);
    if (dbx.expands) {
      detect (&dbx, value);
      value = cxav_section_step (&dbx.variable, value) * gain;
      value = cxav_section_step (&dbx.fixed[1], cxav_section_step (&dbx.fixed[0], value));
    } else {
      value = cxav_section_step (&dbx.fixed[1], cxav_section_step (&dbx.fixed[0], value));
      value = cxav_section_step (&dbx.variable, value * gain);
      value = CLAMP (value, -1, 1);
      detect (&dbx, value);
    }
    dst[i] = (float) value;
  }
  *given = dbx;
}
