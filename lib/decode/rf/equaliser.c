#include "decode/rf/equaliser.h"

#include "decode/rf/emphasis.h"
#include "dsp/angles.h"
#include "dsp/filter.h"

#include <complex.h>

#define REACH_SECONDS 1.6e-6
#define WINDOWED_EDGE_HZ 0.7e6 /* how wide that makes the edges */
#define NOTCH_REACH_SECONDS 2.5e-6
#define CLICK_REACH_SECONDS 0.15e-6
#define LEAD_SECONDS 14e-6
#define WINDOW_BETA 4.5
#define GRID_HZ 125e3 /* between the points of a response */
#define LUMA_POINTS 48
#define NEPERS_PER_DB (G_LN10 / 20)

/* Edges are where a filter is 6 dB down. */
#define UNDER_EDGE_HZ 1.7e6
#define LOW_EDGE_HZ 0.15e6   /* above where the format's band begins */
#define COLOUR_EDGE_HZ 0.7e6 /* above the colour's carrier */
#define SOUND_EDGE_HZ 0.3e6  /* above a sound carrier */
#define LUMA_EDGE_HZ 0.8e6   /* above the highest that is recorded */
#define HIGHEST_SHARE 0.46   /* of the sample rate; above it are aliases */

/* Of the carrier's. The beat of such a sound carrier is as strong as a good tape's noise. */
#define HARMFUL_SOUND_POWER 4e-4
#define MAX_GAIN 4.0
#define MAX_RESTORATION 1.6 /* of detail that has lost a sideband */
#define BEYOND_CLIPS 0.7    /* filters overshoot them; but a level beyond this is a click */

/* A click takes most of a cycle from the levels around it, and leaves them lower than any edge
 * does. */
#define MIN_LOST_CYCLE 0.52
#define BELOW_DARK_CLIP 0.28

/* The slope ends so far above the white clip. The less noise there is, the more room it gets, as
 * unequal sidebands distort strong detail. */
#define WHITE_ROOM_HZ 1.3e6
#define POOR_CNR_DB 20
#define ROOM_PER_DB 0.08e6
#define DISC_ROOM_HZ 0.5e6
#define POOR_DISC_CNR_DB 30
#define DISC_ROOM_PER_DB 0.4e6

/* At this slope and CNR, a disc's folded harmonic harms about as much as the noise does. */
#define FOLDING_SLOPE 0.05e-6
#define FOLDING_CNR_DB 36
#define FOLDING_DB_PER_DECADE 25

/* A usual picture has this power in a MHz at 1 MHz, with white as 1. It falls with the square of
 * the frequency, but on a disc the subcarrier holds it up. */
#define PICTURE_POWER 1e-3
/* Plain noise is minded more than its power says: by so many dB for each that it grows. */
#define FAIR_CNR_DB 26
#define NOISE_AVERSION 0.6
#define MAX_AVERSION_DB 3.1

void
cxav_equaliser_init (CxavEqualiser *equaliser, double rate)
{
  CxavFmSettings *settings = &equaliser->settings;
  double sum = 0;

  equaliser->rate = rate;
  settings->step = cxav_rf_step (rate);
  settings->reach = MIN ((int) (NOTCH_REACH_SECONDS * rate), CXAV_FM_MAX_REACH);
  equaliser->usual_reach = MIN ((int) (REACH_SECONDS * rate), settings->reach);
  settings->lead = 16 * (int) ceil (LEAD_SECONDS * rate / settings->step / 16);
  for (int k = 0; k <= equaliser->usual_reach; k++) {
    settings->under[k] = (float) cxav_windowed_sinc (k, equaliser->usual_reach + 1,
                                                     UNDER_EDGE_HZ / rate, WINDOW_BETA);
    sum += (k > 0 ? 2.0 : 1.0) * settings->under[k];
  }
  for (int k = 0; k <= equaliser->usual_reach; k++)
    settings->under[k] /= (float) sum;
}

static void
set_reach (CxavEqualiser *equaliser, int reach)
{
  for (int k = 0; k <= reach && reach != equaliser->settings.equaliser_reach; k++)
    equaliser->window[k] = (float) (cxav_windowed_sinc (k, reach + 1, 0, WINDOW_BETA) /
                                    cxav_windowed_sinc (0, 1, 0, WINDOW_BETA));
  equaliser->settings.equaliser_reach = reach;
}

/* One head's path from the tape to the demodulator. Frequencies are in Hz. */
typedef struct {
  double low, centre, high;
  double slope, lift;       /* for each Hz */
  double notch, notch_gain; /* the band's gain up to there */
} Channel;

static double
edge (double inside_hz, double width_hz)
{
  return CLAMP (inside_hz / width_hz + 0.5, 0, 1);
}

/* With the head's loss, and with edges that are `edge_hz` wide. */
static double
overall_gain (const Channel *channel, double hz, double edge_hz)
{
  return edge (MIN (hz - channel->low, channel->high - hz), edge_hz) *
         (1 - (1 - channel->notch_gain) * edge (channel->notch - hz, edge_hz)) *
         CLAMP (1 - channel->slope * (hz - channel->centre), 0, 2);
}

static double
equaliser_gain (const Channel *channel, double hz)
{
  return fmin (overall_gain (channel, hz, GRID_HZ) * exp (channel->lift * (hz - channel->centre)),
               MAX_GAIN);
}

static gboolean
needs_notch (const CxavRfTuning *tuning)
{
  return tuning->sound_hz > 0 &&
         tuning->sound_hz + SOUND_EDGE_HZ > tuning->format->low_hz + LOW_EDGE_HZ;
}

/* A disc's subcarrier needs both sidebands on the slope, or its gain would follow the luma. And
 * unequal sidebands give it a second harmonic, which at some rates folds into the picture. */
static double
steepest_for_disc (const CxavRfFormat *format, double cnr_db, double rate)
{
  const double subcarrier = cxav_standard_subcarrier_hz (
      cxav_standard_get (cxav_raster_for_lines (format->lines)->usual_norm));
  const double room = DISC_ROOM_HZ + DISC_ROOM_PER_DB * CLAMP (cnr_db - POOR_DISC_CNR_DB, 0, 20);
  const double steepest = 1 / (format->luma_hz + room);

  if (rate / cxav_rf_step (rate) - 2 * subcarrier > format->luma_hz + LUMA_EDGE_HZ)
    return steepest;
  return fmin (steepest,
               FOLDING_SLOPE * pow (10, (FOLDING_CNR_DB - cnr_db) / FOLDING_DB_PER_DECADE));
}

static Channel
choose_channel (const CxavRfTuning *tuning, const CxavHeadTuning *head, double rate)
{
  const CxavRfFormat *format = tuning->format;
  const double centre = cxav_rf_tuning_centre_hz (tuning);
  const double white_clip = tuning->tip_hz + MIN (format->white_clip, 1.8) * tuning->deviation_hz;
  const double lift = head->loss_db * NEPERS_PER_DB / 1e6;
  const double high = MIN (centre + format->luma_hz + 1e6, HIGHEST_SHARE * rate);
  const double room = WHITE_ROOM_HZ + ROOM_PER_DB * CLAMP (head->cnr_db - POOR_CNR_DB, 0, 20);
  const double steepest = format->colours[0] ? 1 / (white_clip + room - centre)
                                             : steepest_for_disc (format, head->cnr_db, rate);
  /* Where the sample rate cuts the upper sideband off, the lower one must take over. */
  const double gentlest = high < centre + 0.8 * format->luma_hz ? 1 / (high - centre + 0.5e6) : 0;

  /* Weighing each sideband by its strength would take a slope of twice the loss. */
  return (Channel){
    .low = MAX (format->low_hz + LOW_EDGE_HZ,
                tuning->colour ? cxav_colour_under_hz (tuning->colour) + COLOUR_EDGE_HZ : 0),
    .centre = centre,
    .high = high,
    .slope = MIN (MAX (1.6 * lift, gentlest), steepest),
    .lift = lift,
    .notch = tuning->sound_hz + SOUND_EDGE_HZ,
    .notch_gain = needs_notch (tuning) ? 1 / (1 + tuning->sound_power / HARMFUL_SOUND_POWER) : 1,
  };
}

/* The response is sampled, transformed and windowed. Then DC is taken out, as an ADC has an offset.
 */
static void
design_equaliser (const CxavEqualiser *equaliser, const Channel *channel, CxavFmHead *head)
{
  const int reach = equaliser->settings.equaliser_reach;
  float complex taps[CXAV_FM_MAX_REACH + 1] = { 0 };
  float at_dc = 0, area = 0;

  for (int i = 0; i * GRID_HZ < channel->high + GRID_HZ; i++) {
    const float weight =
        (float) (2 * equaliser_gain (channel, i * GRID_HZ) * GRID_HZ / equaliser->rate);
    const double cycles = i * GRID_HZ / equaliser->rate;

    for (int k = 0; weight > 0 && k <= reach; k++)
      taps[k] += weight * cxav_turn (k * cycles);
  }
  for (int k = 0; k <= reach; k++) {
    head->even[k] = crealf (taps[k]) * equaliser->window[k];
    head->odd[k] = cimagf (taps[k]) * equaliser->window[k];
    at_dc += (k > 0 ? 2.f : 1.f) * head->even[k];
    area += (k > 0 ? 2.f : 1.f) * equaliser->window[k];
  }
  for (int k = 0; k <= reach; k++)
    head->even[k] -= at_dc / area * equaliser->window[k];
}

/* A symmetric filter with a gain of 1 at DC, from its gains at (i + 0.5) / LUMA_POINTS of half the
 * rate. Its first tap is `offset` samples from its middle. */
static void
design_luma_filter (float *taps, int count, double offset, const double *gains)
{
  double sum = 0;

  for (int k = 0; k < count; k++) {
    const double place = k + offset, edge = place / (count + offset);
    double tap = 0;

    for (int i = 0; i < LUMA_POINTS; i++)
      tap += gains[i] * crealf (cxav_turn (place * (i + 0.5) / (2 * LUMA_POINTS)));
    taps[k] = (float) (tap * (1 - edge * edge) * (1 - edge * edge * edge * edge));
    sum += (place > 0 ? 2.0 : 1.0) * taps[k];
  }
  for (int k = 0; k < count; k++)
    taps[k] /= (float) sum;
}

static double
luma_point_hz (const CxavEqualiser *equaliser, int i)
{
  return (i + 0.5) / (2 * LUMA_POINTS) * equaliser->rate / equaliser->settings.step;
}

/* A Wiener filter: detail is kept by its share of detail and noise together. */
static void
design_smoothing (const CxavEqualiser *equaliser, const CxavRfTuning *tuning,
                  const Channel *channel, double cnr_db, CxavFmHead *head)
{
  const double noise_per_mhz =
      pow (10,
           (CLAMP (NOISE_AVERSION * (FAIR_CNR_DB - cnr_db), 0, MAX_AVERSION_DB) - cnr_db) / 10) /
      6;
  double gains[LUMA_POINTS];

  for (int i = 0; i < LUMA_POINTS; i++) {
    const double hz = luma_point_hz (equaliser, i), lower = channel->centre - hz,
                 upper = channel->centre + hz;
    const double response = (overall_gain (channel, lower, WINDOWED_EDGE_HZ) +
                             overall_gain (channel, upper, WINDOWED_EDGE_HZ)) /
                            2;
    const double noise =
        noise_per_mhz / 2 *
        (pow (equaliser_gain (channel, lower), 2) + pow (equaliser_gain (channel, upper), 2)) *
        pow (hz / tuning->deviation_hz / cxav_emphasis_gain (tuning->format, hz), 2);
    const double picture =
        PICTURE_POWER * (tuning->format->colours[0]
                             ? 1e12 / (hz * hz) / (1 + pow (hz / tuning->format->luma_hz, 6))
                             : 1);

    gains[i] = fmin (response / (response * response + noise / picture + 0.01), MAX_RESTORATION);
  }
  design_luma_filter (head->smoothing, CXAV_FM_LUMA_REACH + 1, 0, gains);
}

/* The change of phase over a whole sample is a mean of the frequency, whose droop this undoes. */
static void
design_band_limit (CxavEqualiser *equaliser, const CxavRfFormat *format)
{
  double gains[LUMA_POINTS];

  for (int i = 0; i < LUMA_POINTS; i++) {
    const double x = G_PI * (i + 0.5) / (2 * LUMA_POINTS);

    gains[i] = luma_point_hz (equaliser, i) < format->luma_hz + LUMA_EDGE_HZ ? x / sin (x) : 0;
  }
  design_luma_filter (equaliser->settings.band_limit, CXAV_FM_LUMA_REACH, 0.5, gains);
}

static void
set_levels (CxavFmSettings *settings, const CxavRfTuning *tuning, double luma_rate)
{
  const CxavRfFormat *format = tuning->format;
  const double turn = 2 * G_PI * cxav_rf_tuning_centre_hz (tuning) / luma_rate;

  settings->tip_mhz = (float) (tuning->tip_hz / 1e6);
  settings->deviation_mhz = (float) (tuning->deviation_hz / 1e6);
  settings->turn_re = (float) cos (turn);
  settings->turn_im = (float) sin (turn);
  settings->centre = (float) CXAV_RF_CENTRE_LEVEL;
  settings->per_cycle = (float) (luma_rate / tuning->deviation_hz);
  settings->lowest = (float) (format->dark_clip - BEYOND_CLIPS);
  settings->highest = (float) (format->white_clip + BEYOND_CLIPS);
  /* A disc's lost cycles are specks, which are concealed. */
  settings->click_reach = format->colours[0] ? MIN ((int) lround (CLICK_REACH_SECONDS * luma_rate),
                                                    CXAV_FM_MAX_CLICK_REACH)
                                             : 0;
  settings->click_level =
      (float) fmin ((format->dark_clip + format->white_clip) / 2 -
                        MIN_LOST_CYCLE * settings->per_cycle / (2 * settings->click_reach + 1),
                    format->dark_clip - BELOW_DARK_CLIP);
  settings->tip_code = (float) cxav_rf_luma_code (format, tuning->tip_hz);
  settings->codes =
      (float) (CXAV_RF_LUMA_CODES * tuning->deviation_hz / cxav_rf_format_deviation (format));
}

void
cxav_equaliser_tune (CxavEqualiser *equaliser, const CxavRfTuning *tuning)
{
  const double luma_rate = equaliser->rate / equaliser->settings.step;

  set_reach (equaliser, needs_notch (tuning) ? equaliser->settings.reach : equaliser->usual_reach);
  set_levels (&equaliser->settings, tuning, luma_rate);
  design_band_limit (equaliser, tuning->format);
  cxav_emphasis_invert (tuning->format, luma_rate, &equaliser->settings);
  for (int i = 0; i < 2; i++) {
    const Channel channel = choose_channel (tuning, &tuning->heads[i], equaliser->rate);

    design_equaliser (equaliser, &channel, &equaliser->heads[i]);
    design_smoothing (equaliser, tuning, &channel, tuning->heads[i].cnr_db, &equaliser->heads[i]);
    equaliser->equalisations[i] =
        (CxavEqualisation){ (float) (channel.centre / 1e6), (float) (channel.slope * 1e6),
                            (float) (channel.lift * 1e6) };
  }
}
