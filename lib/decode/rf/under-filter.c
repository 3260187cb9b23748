#include "decode/rf/under-filter.h"

#include "decode/colour/porch.h"
#include "dsp/filter.h"

#include <complex.h>

#define REACH_SECONDS 4e-6
#define WINDOW_BETA 4
#define OVERSHOOT_POINTS 24
/* The recorder's own filter makes the burst ring at least as much as a band of this width. */
#define RECORDED_HZ 0.54e6

/* The band's edges, where the filter is 6 dB down. */
#define HALF_WIDTH_HZ 0.58e6
#define SOUND_CLEARANCE_HZ 0.27e6
#define TONE_CLEARANCE_HZ 0.1e6
#define SECAM_CLEARANCE_HZ 0.17e6
#define MIN_WIDTH_HZ 0.15e6
#define GOOD_SNR_DB 20
#define HZ_PER_DB 17e3 /* below it */

/* The lower of VHS Hi-Fi's carriers. */
#define HIFI_525_HZ 1.3e6
#define HIFI_625_HZ 1.4e6

static double
width_below (const CxavColourUnder *colour, const CxavRfTuning *tuning)
{
  const double width =
      HALF_WIDTH_HZ - HZ_PER_DB * roundf (CLAMP (GOOD_SNR_DB - tuning->colour_snr_db, 0, 10));

  /* SECAM's deviation needs the whole band. */
  if (colour->norm == CXAV_NORM_SECAM)
    return HALF_WIDTH_HZ;
  return colour->tones_hz > 0
             ? MIN (width, cxav_colour_under_hz (colour) - colour->tones_hz - TONE_CLEARANCE_HZ)
             : width;
}

static double
width_above (const CxavColourUnder *colour, const CxavRfTuning *tuning)
{
  const double hifi_hz = tuning->format->lines == 525 ? HIFI_525_HZ : HIFI_625_HZ;
  const double sound_hz = colour->sound_hz > 0   ? colour->sound_hz
                          : tuning->sound_hz > 0 ? hifi_hz
                                                 : INFINITY;
  const double clearance =
      colour->norm == CXAV_NORM_SECAM ? SECAM_CLEARANCE_HZ : SOUND_CLEARANCE_HZ;

  if (colour->is_divided) /* its bell keeps sound out */
    return width_below (colour, tuning);
  return MIN (width_below (colour, tuning),
              MAX (sound_hz - cxav_colour_under_hz (colour) - clearance, MIN_WIDTH_HZ));
}

/* The colour lock reads the middle of the burst, where so narrow a band makes it ring. */
static float
measure_overshoot (const CxavColourUnder *colour, double cutoff_hz)
{
  const CxavStandard *standard = cxav_standard_get (colour->norm);
  const double burst = standard->burst_cycles / cxav_standard_subcarrier_hz (standard),
               window = (double) CXAV_TONE_PIXELS / CXAV_PIXEL_RATE;
  double sum = 0, total = 0;

  for (int k = -OVERSHOOT_POINTS; k <= OVERSHOOT_POINTS; k++) {
    const double t = k * REACH_SECONDS / OVERSHOOT_POINTS;
    const double tap = cxav_windowed_sinc (t, REACH_SECONDS, cutoff_hz, WINDOW_BETA);

    sum += tap * CLAMP (((burst + window) / 2 - fabs (t)) / window, 0, 1);
    total += tap;
  }
  return colour->norm == CXAV_NORM_SECAM ? 1 : (float) (sum / total);
}

void
cxav_under_filter_design (CxavUnderFilter *filter, const CxavColourUnder *colour,
                          const CxavRfTuning *tuning, double luma_rate)
{
  /* Unequal sidebands would give NTSC and PAL false hues at edges. */
  const double above = width_above (colour, tuning),
               below = colour->norm == CXAV_NORM_SECAM ? width_below (colour, tuning) : above;
  const double rate = luma_rate / CXAV_FM_CELL, cutoff = (above + below) / 2 / rate;
  const double centre = (cxav_colour_under_hz (colour) + (above - below) / 2) / rate;
  const int reach = MIN ((int) (REACH_SECONDS * rate), CXAV_MAX_UNDER_TAPS / 2 - 1);

  if (filter->colour == colour && filter->below_hz == below && filter->above_hz == above)
    return;
  *filter = (CxavUnderFilter){
    colour,         below,
    above,          rate,
    .reach = reach, .burst_overshoot = measure_overshoot (colour, MIN (cutoff * rate, RECORDED_HZ))
  };
  for (int p = 0; p < CXAV_FM_CELL; p++) {
    float complex taps[CXAV_MAX_UNDER_TAPS], at_dc = 0;
    float window[CXAV_MAX_UNDER_TAPS], gain = 0, area = 0;

    for (int k = 0; k <= 2 * reach; k++) {
      const double t = k - reach - (double) p / CXAV_FM_CELL;
      const float low_pass = (float) cxav_windowed_sinc (t, reach + 1, cutoff, WINDOW_BETA);

      at_dc += taps[k] = low_pass * cxav_turn (centre * t);
      area += window[k] = (float) cxav_windowed_sinc (t, reach + 1, 0, WINDOW_BETA);
      gain += low_pass / 2;
    }
    /* The band reaches nearly to DC, where an ADC's offset lies. */
    for (int k = 0; k <= 2 * reach; k++) {
      filter->re[p][k] = crealf (taps[k] - at_dc / area * window[k]) / gain;
      filter->im[p][k] = cimagf (taps[k] - at_dc / area * window[k]) / gain;
    }
  }
}

/* Around its centre the bell is a shelf, the same on both sides. */
static void
undo_divided_bell (float *values, int count, double rate)
{
  CxavShelf bell = cxav_shelf_new (CXAV_SECAM_BELL_HZ / (8 * CXAV_SECAM_BELL_SKIRT_Q) / rate,
                                   CXAV_SECAM_BELL_HZ / (8 * CXAV_SECAM_BELL_Q) / rate);

  for (int i = 0; i < count; i++)
    values[i] = cxav_shelf_step (&bell, values[i] + 1e-20f);
}

void
cxav_under_filter_read (const CxavUnderFilter *filter, const CxavCells *cells, const CxavRow *row,
                        int first, int count, CxavMixer mixer, float *re, float *im)
{
  const gint64 start = cxav_under_origin (row) + (gint64) first * CXAV_FM_CELL;
  const int phase = (int) ((guint64) start % CXAV_FM_CELL), n_taps = 2 * filter->reach + 1;
  const CxavPhasor phasor = cxav_mixer_phasor (mixer, row, start);
  float scratch[CXAV_MAX_ROW_CELLS + CXAV_MAX_UNDER_TAPS];
  const float *under =
      cxav_cells_read (cells, CXAV_CELLS_UNDER, (start - phase) / CXAV_FM_CELL - filter->reach,
                       count + CXAV_FM_MAX_LANES + n_taps, scratch);

  cxav_rf_kernels ()->mix_down ((CxavComplexRow){ re, im }, under, filter->re[phase],
                                filter->im[phase], n_taps, count, &phasor);
  if (filter->colour->is_divided) {
    undo_divided_bell (re, count, filter->rate);
    undo_divided_bell (im, count, filter->rate);
  }
}
