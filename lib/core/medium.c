#include "core/medium.h"

#define MESECAM_OSCILLATOR_HZ 5060571.875
#define LINE_HZ_625 15625.0

/* clang-format off */
#define BOTH(cycles) { cycles, cycles }

static const CxavColourUnder
  vhs_ntsc = { "NTSC", CXAV_NORM_NTSC, BOTH (40), { 1, -1 }, 2, FALSE, 0, 0 },
  vhs_lp_ntsc = { "NTSC", CXAV_NORM_NTSC, BOTH (40), { 1, -1 }, 1, FALSE, 0, 0 },
  vhs_pal = { "PAL", CXAV_NORM_PAL, BOTH (40.125), { 0, -1 }, 1, FALSE, 0, 0 },
  vhs_pal_m = { "PAL-M", CXAV_NORM_PAL_M, BOTH (40.125), { 0, -1 }, 1, FALSE, 0, 0 },
  vhs_mesecam = { "MESECAM", CXAV_NORM_SECAM,
    BOTH ((MESECAM_OSCILLATOR_HZ - CXAV_SECAM_BELL_HZ) / LINE_HZ_625), { 0, 0 }, 1, FALSE, 0, 0 },
  vhs_secam = { "SECAM", CXAV_NORM_SECAM, BOTH (CXAV_SECAM_BELL_HZ / 4 / LINE_HZ_625), { 0, 0 }, 1, TRUE, 0, 0 },
  video8_ntsc = { "NTSC", CXAV_NORM_NTSC, BOTH (47.25), { 0, 2 }, 2, FALSE, 165e3, 1.5e6 },
  video8_pal = { "PAL", CXAV_NORM_PAL, BOTH (46.875), { 0, -1 }, 2, FALSE, 165e3, 1.5e6 },
  beta_ntsc = { "NTSC", CXAV_NORM_NTSC, BOTH (43.75), { 2, 0 }, 2, FALSE, 0, 0 },
  beta_pal = { "PAL", CXAV_NORM_PAL, { 43.875, 44.125 }, { 0, 0 }, 1, FALSE, 0, 0 },
  u_matic_ntsc = { "NTSC", CXAV_NORM_NTSC, BOTH (43.75), { 0, 0 }, 1, FALSE, 0, 0 },
  u_matic_pal = { "PAL", CXAV_NORM_PAL, BOTH (43.875), { 0, 0 }, 1, FALSE, 0, 0 },
  u_matic_high_pal = { "PAL", CXAV_NORM_PAL, BOTH (59.125), { 0, 0 }, 1, FALSE, 0, 0 };

#define FORMAT(its_name, its_medium, its_speed, its_lines, tip_mhz, white_mhz) \
  .name = (its_name), .medium = CXAV_MEDIUM_##its_medium, .speed = CXAV_TAPE_SPEED_##its_speed, \
  .lines = (its_lines), .tip_hz = (tip_mhz) * 1e6, .white_hz = (white_mhz) * 1e6
#define BAND(luma_mhz, low_mhz, dark, white) \
  .luma_hz = (luma_mhz) * 1e6, .low_hz = (low_mhz) * 1e6, .dark_clip = (dark), .white_clip = (white)

/* The sub-emphases are fitted to the standards' tables of gain against level and frequency. */
#define VHS BAND (3, 1.3, -0.4, 2), .emphases = { { 1.3e-6, 5 } }, .is_emphasis_known = TRUE
#define VHS_LP VHS, .sub_emphasis = { 2e6, 3.4, 0.011 }, .has_head_offset = TRUE
#define VHS_EP VHS, .sub_emphasis = { 0.43e6, 2, 0.015 }, .has_head_offset = TRUE
#define VHS_625_COLOURS .colours = { &vhs_pal, &vhs_mesecam, &vhs_secam }
#define S_VHS BAND (5, 1.4, -0.7, 2.1), .sub_emphasis = { 1.22e6, 3.1, 0.01 }, .is_emphasis_known = TRUE
#define S_VHS_SP S_VHS, .emphases = { { 1.3e-6, 5 }, { 1.38e-6, 0.746 } }
#define S_VHS_EP S_VHS, .emphases = { { 1.3e-6, 5 }, { 1.38e-6, 0.746 }, { 0.3e-6, 1.26 } }, \
  .has_head_offset = TRUE
#define EIGHT_MM .sub_emphasis = { 0.9e6, 4.1, 0.023 }, .has_head_offset = TRUE
#define VIDEO8 BAND (3, 1.9, -0.9, 2.2), .emphases = { { 1.3e-6, 3.8 } }, EIGHT_MM
#define HI8 BAND (5, 1.9, -0.9, 2.2), .emphases = { { 0.47e-6, 3.8 } }, EIGHT_MM
#define BETA_NTSC .emphases = { { 2.5e-6, 2.5 } }, .sub_emphasis = { 0.8e6, 4, 0.05 }, \
  .has_head_offset = TRUE, .colours = { &beta_ntsc }
#define BETA_PAL .emphases = { { 0.86e-6, 2.03 } }, .sub_emphasis = { 1.26e6, 4.7, 0.041 }, \
  .has_head_offset = TRUE, .colours = { &beta_pal }
#define U_MATIC BAND (3.3, 1.4, -0.6, 1.8), .emphases = { { 0.6e-6, 3.5 } }
#define U_MATIC_HIGH BAND (3.8, 1.7, -0.6, 1.8), .emphases = { { 0.8e-6, 3.5 } }

static const CxavRfFormat formats[] = {
  { FORMAT ("VHS SP", VHS, SP, 525, 3.4, 4.4), VHS, .colours = { &vhs_ntsc, &vhs_pal_m } },
  { FORMAT ("VHS EP", VHS, EP, 525, 3.4, 4.4), VHS_EP, .colours = { &vhs_ntsc, &vhs_pal_m } },
  { FORMAT ("VHS LP", VHS, LP, 525, 3.4, 4.4), VHS_LP, .colours = { &vhs_lp_ntsc, &vhs_pal_m } },
  { FORMAT ("VHS SP", VHS, SP, 625, 3.8, 4.8), VHS, VHS_625_COLOURS },
  /* The tape runs about as slowly as at NTSC's EP, whose sub-emphasis is assumed. */
  { FORMAT ("VHS LP", VHS, LP, 625, 3.8, 4.8), VHS_EP, VHS_625_COLOURS },
  { FORMAT ("VHS EP", VHS, EP, 625, 3.8, 4.8), VHS_EP, VHS_625_COLOURS },
  { FORMAT ("S-VHS SP", S_VHS, SP, 525, 5.4, 7), S_VHS_SP, .colours = { &vhs_ntsc, &vhs_pal_m } },
  { FORMAT ("S-VHS EP", S_VHS, EP, 525, 5.4, 7), S_VHS_EP, .colours = { &vhs_ntsc, &vhs_pal_m } },
  { FORMAT ("S-VHS SP", S_VHS, SP, 625, 5.4, 7), S_VHS_SP, .colours = { &vhs_pal } },
  { FORMAT ("S-VHS LP", S_VHS, LP, 625, 5.4, 7), S_VHS_EP, .colours = { &vhs_pal } },
  { FORMAT ("Video8", VIDEO8, AUTO, 525, 4.2, 5.4), VIDEO8, .colours = { &video8_ntsc } },
  { FORMAT ("Video8", VIDEO8, AUTO, 625, 4.2, 5.4), VIDEO8, .colours = { &video8_pal } },
  { FORMAT ("Hi8", HI8, AUTO, 525, 5.7, 7.7), HI8, .colours = { &video8_ntsc } },
  { FORMAT ("Hi8", HI8, AUTO, 625, 5.7, 7.7), HI8, .colours = { &video8_pal } },
  { FORMAT ("Betamax", BETAMAX, AUTO, 525, 3.6, 4.8), BAND (3, 1.3, -0.8, 2.3), BETA_NTSC },
  { FORMAT ("Betamax hi-fi", BETAMAX, AUTO, 525, 3.9, 5.2), BAND (3, 2, -0.8, 2.3), BETA_NTSC },
  { FORMAT ("Betamax", BETAMAX, AUTO, 625, 3.8, 5.2), BAND (3, 1.3, -0.8, 2.3), BETA_PAL },
  { FORMAT ("SuperBeta", SUPERBETA, AUTO, 525, 4.75, 6.15), BAND (3.8, 2, -0.8, 2.3), BETA_NTSC },
  { FORMAT ("SuperBeta", SUPERBETA, AUTO, 525, 4.4, 5.6), BAND (3.8, 2, -0.8, 2.3), BETA_NTSC },
  { FORMAT ("SuperBeta", SUPERBETA, AUTO, 625, 4.5, 5.9), BAND (3.8, 1.4, -0.8, 2.3), BETA_PAL },
  { FORMAT ("U-matic", U_MATIC, AUTO, 525, 3.8, 5.4), U_MATIC, .colours = { &u_matic_ntsc } },
  { FORMAT ("U-matic", U_MATIC, AUTO, 625, 3.8, 5.4), U_MATIC, .colours = { &u_matic_pal } },
  { FORMAT ("U-matic high band", U_MATIC_HIGH, AUTO, 625, 4.8, 6.4), U_MATIC_HIGH, .colours = { &u_matic_high_pal } },
  { FORMAT ("U-matic SP", U_MATIC_SP, AUTO, 525, 5, 6.6), U_MATIC, .colours = { &u_matic_ntsc } },
  { FORMAT ("U-matic SP", U_MATIC_SP, AUTO, 625, 5.6, 7.2), U_MATIC_HIGH, .colours = { &u_matic_high_pal } },
  { FORMAT ("LaserDisc", LASERDISC, AUTO, 525, 7.614, 9.314), BAND (5, 3.4, -1, 2.2),
    .emphases = { { 320e-9, 320 / 120. } } },
  { FORMAT ("LaserDisc", LASERDISC, AUTO, 625, 6.757, 7.9), BAND (5.8, 1.8, -1.6, 3),
    .emphases = { { 400e-9, 4 } } },
};
/* clang-format on */

const CxavRfFormat *
cxav_rf_format_nth (guint index)
{
  return index < G_N_ELEMENTS (formats) ? &formats[index] : NULL;
}

const CxavRfFormat *
cxav_rf_format_find (CxavMedium medium, CxavTapeSpeed speed, int lines)
{
  const CxavRfFormat *found = NULL, *format;

  for (guint i = 0; (format = cxav_rf_format_nth (i)); i++) {
    if (format->medium == medium && format->lines == lines &&
        (!found || (format->speed == speed && found->speed != speed)))
      found = format;
  }
  return found;
}

double
cxav_rf_format_min_rate (const CxavRfFormat *format)
{
  return MAX (CXAV_RF_MIN_RATE, 2 * (format->white_hz + 0.6 * cxav_rf_format_deviation (format)));
}
