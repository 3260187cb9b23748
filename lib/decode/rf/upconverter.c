#include "decode/rf/upconverter.h"

#include "dsp/filter.h"

#include <complex.h>
#include <string.h>

#define BETA_PER_TAP 0.75
#define PAD CXAV_BASEBAND_PAD

/* Luma samples from the cell that a tap reads to the output. */
static int
distance_of (const CxavUpconverter *upconverter, int tap, int phase)
{
  return phase + CXAV_FM_CELL * (upconverter->taps.count / 2 - 1 - tap);
}

void
cxav_upconverter_init (CxavUpconverter *upconverter, int n_taps, gboolean squares)
{
  *upconverter = (CxavUpconverter){ .squares = squares, .taps.count = n_taps };
  for (int p = 0; p < CXAV_FM_CELL; p++) {
    float sum = 0;

    for (int k = 0; k < n_taps; k++)
      sum += upconverter->low_pass[k][p] =
          (float) cxav_windowed_sinc ((double) distance_of (upconverter, k, p) / CXAV_FM_CELL,
                                      n_taps / 2.0, 0.5, BETA_PER_TAP * n_taps);
    for (int k = 0; k < n_taps; k++)
      upconverter->low_pass[k][p] /= sum;
  }
}

/* The cells are put on the carrier first, at their own low rate, and the filter then keeps the
 * image that lies at its frequency. */
void
cxav_upconverter_tune (CxavUpconverter *upconverter, double cycles)
{
  for (int k = 0; k < upconverter->taps.count; k++) {
    for (int p = 0; p < CXAV_FM_CELL; p++) {
      const float complex tap =
          upconverter->low_pass[k][p] * cxav_turn (cycles * distance_of (upconverter, k, p));

      upconverter->taps.re[k][p] = crealf (tap);
      upconverter->taps.im[k][p] = cimagf (tap);
    }
  }
}

void
cxav_upconverter_run (const CxavUpconverter *upconverter, const CxavBaseband *band,
                      const CxavRow *row, CxavMixer carrier, gboolean adds, gint16 *dst, int count)
{
  const CxavRfKernels *kernels = cxav_rf_kernels ();
  const CxavPhasor phasor = cxav_mixer_phasor (carrier, row, cxav_under_origin (row));
  const int n_cells = (count + CXAV_FM_CELL * PAD - 1) / (CXAV_FM_CELL * PAD) * PAD,
            first = PAD + 1 - upconverter->taps.count / 2;
  CxavBaseband turned;

  for (int pad = 0; pad <= PAD + n_cells; pad += PAD + n_cells) {
    memset (turned.re + pad, 0, PAD * sizeof (float));
    memset (turned.im + pad, 0, PAD * sizeof (float));
  }
  kernels->rotate ((CxavComplexRow){ turned.re + PAD, turned.im + PAD }, band->re + PAD,
                   band->im + PAD, upconverter->squares, n_cells, &phasor);
  kernels->interpolate (dst, adds, (CxavComplexRow){ turned.re + first, turned.im + first },
                        &upconverter->taps, count);
}
