#include "decode/colour/secam.h"

#include "dsp/filter.h"

#include <math.h>

#define ROW_RATE (CXAV_PIXEL_RATE / 2.0)

/* Two tone windows in the porch's unmodulated carrier; its frequency is the turn between them. */
#define EARLY_WINDOW 18
#define LATE_WINDOW 32
#define HZ_PER_RADIAN (CXAV_PIXEL_RATE / (2 * G_PI * (LATE_WINDOW - EARLY_WINDOW)))

#define MIN_AMPLITUDE (0.115f * (float) CXAV_KILL_LEVEL) /* of white */
#define SQUELCH_LEVEL 0.4f                               /* of the carrier in the porch */
/* A smaller offset is measuring error; a larger one is a tape that runs off speed. */
#define MIN_OFFSET_HZ 12000

gboolean
cxav_secam_lock (CxavPorches *porches, CxavField *field)
{
  const double middle_hz = (CXAV_SECAM_DB.rest_hz + CXAV_SECAM_DR.rest_hz) / 2;
  const double spacing_hz = CXAV_SECAM_DR.rest_hz - CXAV_SECAM_DB.rest_hz;
  const double line_hz = (double) CXAV_PIXEL_RATE / porches->line_pixels;
  const float count = (float) MAX (field->n_rows - CXAV_FIRST_BURST_ROW, 1);
  float complex early[CXAV_MAX_FIELD_ROWS], late[CXAV_MAX_FIELD_ROWS], turns[2] = { 0, 0 };
  CxavCarrier *carrier = &field->carrier;
  double even_over_odd_hz, offset_hz;
  float power = 0, carried;

  cxav_porches_tone (porches, EARLY_WINDOW, middle_hz / line_hz, early);
  cxav_porches_tone (porches, LATE_WINDOW, middle_hz / line_hz, late);
  for (int i = CXAV_FIRST_BURST_ROW; i < field->n_rows; i++) {
    turns[i % 2] += late[i] * conjf (early[i]);
    power += (cxav_power (early[i]) + cxav_power (late[i])) / 2;
  }
  carried = cabsf (turns[0]) + cabsf (turns[1]);
  even_over_odd_hz = cargf (turns[0] * conjf (turns[1])) * HZ_PER_RADIAN;
  if (carried < 0.5f * power || carried / count < MIN_AMPLITUDE * MIN_AMPLITUDE ||
      fabs (fabs (even_over_odd_hz) / spacing_hz - 1) > 0.45)
    return FALSE;

  offset_hz = cargf ((turns[0] / cabsf (turns[0]) + turns[1] / cabsf (turns[1])) *
                     cxav_turn (-middle_hz / HZ_PER_RADIAN / (2 * G_PI))) *
              HZ_PER_RADIAN;
  carrier->present = TRUE;
  carrier->combable = carrier->wanders = FALSE;
  carrier->comb_distance = 1;
  carrier->stripe_rows = 0;
  carrier->comb_skew = carrier->uncertainty = 0;
  carrier->amplitude = sqrtf (carried / count) / field->gain;
  carrier->line_cycles =
      (CXAV_SECAM_BELL_HZ + (fabs (offset_hz) > MIN_OFFSET_HZ ? offset_hz : 0)) / line_hz;
  for (int i = 0; i < field->n_rows; i++) {
    gboolean dr = (i % 2 == 0) == (even_over_odd_hz > 0);

    carrier->rows[i] =
        (CxavRowCarrier){ 0, carrier->line_cycles, dr ? 1 : -1,
                          cxav_power (early[i]) + cxav_power (late[i]) > 0.2f * carried / count };
  }
  return TRUE;
}

void
cxav_secam_demodulate (gint16 *dst, CxavChromaRow band, gboolean dr, float amplitude)
{
  const CxavSecamCarrier carrier = dr ? CXAV_SECAM_DR : CXAV_SECAM_DB;
  /* The angle below is half the turn over two samples. */
  const float gain = (float) (CXAV_WHITE * ROW_RATE / (2 * G_PI) / carrier.hz_per_unit);
  const float offset =
      (float) (CXAV_WHITE * (CXAV_SECAM_BELL_HZ - carrier.rest_hz) / carrier.hz_per_unit);
  /* Around its centre the bell is a shelf, the same on both sides. */
  CxavShelf bell_re = cxav_shelf_new (CXAV_SECAM_BELL_HZ / (2 * CXAV_SECAM_BELL_SKIRT_Q) / ROW_RATE,
                                      CXAV_SECAM_BELL_HZ / (2 * CXAV_SECAM_BELL_Q) / ROW_RATE);
  CxavShelf bell_im = bell_re;
  CxavShelf emphasis =
      cxav_shelf_new (3 * CXAV_SECAM_EMPHASIS_HZ / ROW_RATE, CXAV_SECAM_EMPHASIS_HZ / ROW_RATE);
  /* The row starts in the porch, so the bell starts in its steady state for the rest frequency. */
  const float detuning = (float) (2 * (carrier.rest_hz / CXAV_SECAM_BELL_HZ - 1));
  const float complex first = (float) band.u[0] + I * (float) band.v[0];
  const float complex state = first * ((1 + I * (float) CXAV_SECAM_BELL_SKIRT_Q * detuning) /
                                           (1 + I * (float) CXAV_SECAM_BELL_Q * detuning) -
                                       bell_re.b0);
  /* FM without a carrier is loud noise, as in blanking and on half-lines. */
  const float squelch_power =
      SQUELCH_LEVEL * SQUELCH_LEVEL * amplitude * amplitude * CXAV_UNIT_POWER;
  const float tiny = 1e-4f; /* keeps the filters out of denormal numbers */
  float re[CXAV_ROW_WIDTH], im[CXAV_ROW_WIDTH], difference[CXAV_ROW_WIDTH];

  bell_re.state = crealf (state);
  bell_im.state = cimagf (state);
  for (int m = 0; m < CXAV_ROW_WIDTH; m++) {
    re[m] = cxav_shelf_step (&bell_re, (float) band.u[m] + tiny);
    im[m] = cxav_shelf_step (&bell_im, (float) band.v[m] + tiny);
  }
  for (int m = 1; m + 1 < CXAV_ROW_WIDTH; m++) {
    float x = re[m + 1] * re[m - 1] + im[m + 1] * im[m - 1],
          y = im[m + 1] * re[m - 1] - re[m + 1] * im[m - 1];
    float tangent = y / (sqrtf (x * x + y * y) + x + tiny), square;
    float presence =
        ((float) band.u[m] * (float) band.u[m] + (float) band.v[m] * (float) band.v[m]) /
        squelch_power;

    tangent = tangent > -0.6f ? tangent : -0.6f; /* just beyond the greatest deviation */
    tangent = tangent < 0.6f ? tangent : 0.6f;
    square = tangent * tangent;
    presence = presence < 1 ? presence : 1;
    difference[m] =
        presence *
        (tangent * (1 + square * (-0.3325f + square * (0.1884f - square * 0.0887f))) * gain +
         offset);
  }
  difference[0] = difference[CXAV_ROW_WIDTH - 1] = 0;
  for (int m = 0; m < CXAV_ROW_WIDTH; m++)
    dst[m] = (gint16) lrintf (cxav_shelf_step (&emphasis, difference[m] + tiny));
}
