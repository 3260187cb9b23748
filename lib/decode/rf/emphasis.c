#include "decode/rf/emphasis.h"

#include "dsp/least-squares.h"
#include "dsp/section.h"

#include <complex.h>
#include <math.h>

#define SMALL_DETAIL 0.02 /* a level */
#define KNEE_SCALE 14     /* at which the expander's polynomial fits best */
#define N_FITTED 24
#define N_HALVINGS 16

G_STATIC_ASSERT (CXAV_FM_SHELVES == CXAV_MAX_EMPHASES);

/* What the sub-emphasis adds to a detail, as a multiple of it. */
static double
added_gain (const CxavSubEmphasis *sub, double detail)
{
  return sub->gain > 0 ? sub->gain / pow (1 + pow (detail / sub->knee, 2), 0.3) : 0;
}

static double
zero_hz (const CxavEmphasis *emphasis)
{
  return 1 / (2 * G_PI * emphasis->seconds);
}

/* The recorder's circuit. */
typedef struct {
  const CxavSubEmphasis *sub;
  CxavSection high_pass, shelves[CXAV_MAX_EMPHASES];
  int n_shelves;
} Circuit;

static Circuit
circuit_at_rest (const CxavRfFormat *format, double rate)
{
  Circuit circuit = { .sub = &format->sub_emphasis };

  if (circuit.sub->gain > 0)
    cxav_section_set_high_pass (&circuit.high_pass, rate, circuit.sub->corner_hz);
  for (int i = 0; i < CXAV_MAX_EMPHASES && format->emphases[i].seconds > 0; i++) {
    const CxavEmphasis *emphasis = &format->emphases[i];

    cxav_section_set_shelf (&circuit.shelves[circuit.n_shelves++], rate, zero_hz (emphasis),
                            zero_hz (emphasis) * emphasis->gain);
  }
  return circuit;
}

static double
emphasise (Circuit *circuit, double level)
{
  const double detail = cxav_section_step (&circuit->high_pass, level);

  level += detail * added_gain (circuit->sub, detail);
  for (int i = 0; i < circuit->n_shelves; i++)
    level = cxav_section_step (&circuit->shelves[i], level);
  return level;
}

void
cxav_emphasis_apply (const CxavRfFormat *format, double rate, float *levels, int count)
{
  const float rest = levels[0];
  Circuit circuit = circuit_at_rest (format, rate);

  for (int i = 0; i < count; i++) {
    const double level = rest + emphasise (&circuit, levels[i] - rest);

    levels[i] = (float) CLAMP (level, format->dark_clip, format->white_clip);
  }
}

/* The output rises with the input, which is found by halving. */
void
cxav_emphasis_undo (const CxavRfFormat *format, double rate, float *levels, int count)
{
  const float rest = levels[0];
  Circuit circuit = circuit_at_rest (format, rate);

  for (int i = 0; i < count; i++) {
    double level = 0;

    for (int halvings = 0; halvings < N_HALVINGS; halvings++) {
      Circuit trial = circuit;

      level += (rest + emphasise (&trial, level) < levels[i] ? 1.0 : -1.0) / (1 << halvings);
    }
    emphasise (&circuit, level);
    levels[i] = (float) (rest + level);
  }
}

double
cxav_emphasis_gain (const CxavRfFormat *format, double hz)
{
  const CxavSubEmphasis *sub = &format->sub_emphasis;
  double complex gain = 1 + added_gain (sub, SMALL_DETAIL) * I * hz / (sub->corner_hz + I * hz);

  for (int i = 0; i < CXAV_MAX_EMPHASES; i++) {
    const CxavEmphasis *emphasis = &format->emphases[i];
    const double complex s = 2 * G_PI * I * hz * emphasis->seconds;

    gain *= emphasis->seconds > 0 ? (1 + s) / (1 + s / emphasis->gain) : 1;
  }
  return cabs (gain);
}

/* The section's input, less its state, is h * (1 + pace + added_gain (h)). This fits the inverse.
 */
static void
fit_expander (const CxavSubEmphasis *sub, double rate, CxavFmExpander *expander)
{
  double terms[CXAV_FM_EXPANDER_TERMS];
  CxavLinearFit fit;

  expander->pace = (float) tan (G_PI * sub->corner_hz / rate);
  expander->knee = (float) (KNEE_SCALE * sub->knee);
  cxav_linear_fit_reset (&fit, CXAV_FM_EXPANDER_TERMS);
  for (int i = 1; i <= N_FITTED; i++) {
    const double high = pow ((double) i / N_FITTED, 2.5);
    const double gain = 1 + expander->pace + added_gain (sub, high);

    for (int k = 0; k < CXAV_FM_EXPANDER_TERMS; k++)
      terms[k] = k > 0 ? terms[k - 1] * high * gain / (high * gain + expander->knee) : gain;
    cxav_linear_fit_add (&fit, terms, 1);
  }
  cxav_linear_fit_solve (&fit, terms);
  for (int k = 0; k < CXAV_FM_EXPANDER_TERMS; k++)
    expander->terms[k] = (float) terms[k];
}

void
cxav_emphasis_invert (const CxavRfFormat *format, double rate, CxavFmSettings *settings)
{
  for (int i = 0; i < CXAV_MAX_EMPHASES; i++) {
    const CxavEmphasis *emphasis = &format->emphases[i];

    settings->shelves[i] = emphasis->seconds > 0
                               ? (CxavFmShelf){ (float) (G_PI * zero_hz (emphasis) / rate),
                                                (float) (1 - 1 / emphasis->gain) }
                               : (CxavFmShelf){ 0 };
  }
  settings->expander.knee = 0;
  if (format->sub_emphasis.gain > 0)
    fit_expander (&format->sub_emphasis, rate, &settings->expander);
}
