#include "decode/rf/format-finder.h"

#include <math.h>

/* Costs are natural logarithms of odds. */
#define RULED_OUT 1000
#define OTHER_RASTER 100
#define RARE 0.7f
#define VERY_RARE 2.f
#define HINTED 2.f
#define OTHER_CASSETTE 4.f /* one tape holds only the media that share its cassette */
#define MEDIUM_MARGIN 3.f  /* by which another must lead before it takes over */
#define SPEED_MARGIN 1.f
#define CERTAIN 1.5f

/* How far decks stray from their standards, as rms. */
#define TIP_ERROR_HZ 0.08e6
#define DEVIATION_ERROR 0.08
#define SHAPE_ERROR 0.03
#define COLOUR_ERROR_HZ 15e3

/* Half the line rate is 7.8 kHz. */
#define MIN_OFFSET_HZ 4e3
#define MAX_OFFSET_HZ 12e3
#define OFFSET_MISSING 3.f
#define OFFSET_UNEXPECTED 0.5f /* later VHS decks have it at every speed */
#define STRONG_CROSSTALK 0.02f
#define MIN_STRAY_CROSSTALK 0.002
#define STRAY_SHARE 0.3
#define STRAY_DEVIATIONS 5
#define GONE_SHARE 0.25
#define STRAY_FIELDS 120
#define LINES_OUT_OF_STEP 5.f
#define CROSSTALK_AT_SP 1.5f

/* No colour is three times the burst, and so none is more than this against a doubled one. */
#define MAX_BOOSTED_PEAK 1.65
#define STRONG_FIELDS 8
#define COLOUR_TOO_STRONG 3.f

#define MEMORY_FIELDS 4
#define MAX_GUESSES 3

/* Student's distribution, which forgives one wild measurement. */
static float
error_cost (double deviations)
{
  return (float) (3 * log1p (deviations * deviations / 6));
}

static float
sync_cost (const CxavRfFormat *format, const CxavSyncFit *fit)
{
  return error_cost ((fit->tip_hz - format->tip_hz) / TIP_ERROR_HZ) +
         error_cost (log (fit->deviation_hz / cxav_rf_format_deviation (format)) /
                     DEVIATION_ERROR) +
         (float) (2 * log1p (pow (fit->error / SHAPE_ERROR, 2)));
}

static gboolean
is_ntsc_lp (const CxavRfFormat *format)
{
  return format->lines == 525 && format->speed == CXAV_TAPE_SPEED_LP;
}

/* Narrow tracks are read with heads that are wider than they are. Only at NTSC's LP are the lines
 * of neighbouring tracks out of step. */
static float
crosstalk_cost (const CxavFormatFinder *finder, const CxavRfFormat *format)
{
  if (format->speed == CXAV_TAPE_SPEED_AUTO || finder->crosstalk.count == 0)
    return 0;
  if (finder->lp.shown_stray > 0)
    return is_ntsc_lp (format) ? 0 : LINES_OUT_OF_STEP;
  if (finder->crosstalk.value > STRONG_CROSSTALK)
    return format->speed == CXAV_TAPE_SPEED_SP ? CROSSTALK_AT_SP : 0;
  return format->speed == CXAV_TAPE_SPEED_SP ? 0 : RARE;
}

/* FALSE for both while it is not known. */
static gboolean
offset_is (const CxavFormatFinder *finder, gboolean is_there)
{
  const double offset = fabs (finder->offset_hz.value);

  return finder->offset_hz.count > 0 && offset < MAX_OFFSET_HZ &&
         (offset > MIN_OFFSET_HZ) == is_there;
}

static float
track_cost (const CxavFormatFinder *finder, const CxavRfFormat *format)
{
  float cost = crosstalk_cost (finder, format);

  if (finder->lp.n_strong > 0 && format->medium == CXAV_MEDIUM_VHS && !is_ntsc_lp (format))
    cost += COLOUR_TOO_STRONG;
  if (offset_is (finder, !format->has_head_offset))
    cost += format->has_head_offset ? OFFSET_MISSING : OFFSET_UNEXPECTED;
  if (finder->colour_hz.count > 0 && format->colours[0])
    cost += error_cost ((finder->colour_hz.value - cxav_colour_under_hz (format->colours[0])) /
                        COLOUR_ERROR_HZ) /
            2;
  return cost;
}

static CxavMedium
cassette_of (CxavMedium medium)
{
  static const CxavMedium plain[CXAV_N_MEDIA] = {
    [CXAV_MEDIUM_S_VHS] = CXAV_MEDIUM_VHS,
    [CXAV_MEDIUM_HI8] = CXAV_MEDIUM_VIDEO8,
    [CXAV_MEDIUM_SUPERBETA] = CXAV_MEDIUM_BETAMAX,
    [CXAV_MEDIUM_U_MATIC_HIGH] = CXAV_MEDIUM_U_MATIC,
    [CXAV_MEDIUM_U_MATIC_SP] = CXAV_MEDIUM_U_MATIC,
  };

  return plain[medium] ? plain[medium] : medium;
}

/* What is known without the signal. */
static float
prior_cost (const CxavFormatFinder *finder, const CxavRfFormat *format)
{
  const CxavRfChoice set = finder->set, hint = finder->hint;
  const CxavRfFormat *at_set_speed = cxav_rf_format_find (format->medium, set.speed, format->lines);
  float cost = 0;

  if ((set.medium && format->medium != set.medium) ||
      (set.speed && format->speed != at_set_speed->speed))
    return RULED_OUT;
  if (finder->earlier && cassette_of (format->medium) != cassette_of (finder->earlier->medium))
    cost += OTHER_CASSETTE;
  if (finder->earlier && format->speed != finder->earlier->speed)
    cost += SPEED_MARGIN;
  if (hint.medium && format->medium != hint.medium)
    cost += cassette_of (format->medium) == cassette_of (hint.medium) ? HINTED / 2 : HINTED;
  if (hint.speed && format->speed && format->speed != hint.speed)
    cost += 2 * HINTED;
  if (cassette_of (format->medium) != CXAV_MEDIUM_VHS ||
      (!set.speed && format->lines == 625 && format->speed == CXAV_TAPE_SPEED_EP))
    cost += RARE;
  if (!set.speed && is_ntsc_lp (format))
    cost += VERY_RARE;
  return cost;
}

static CxavRfBasis
choose_basis (gboolean is_set, float lead, gboolean is_hinted)
{
  return is_set           ? CXAV_RF_SET
         : lead > CERTAIN ? CXAV_RF_FOUND
         : is_hinted      ? CXAV_RF_HINTED
                          : CXAV_RF_ASSUMED;
}

/* By the signal alone. */
static void
judge_certainty (CxavFormatFinder *finder, const float *costs, float own)
{
  const CxavRfFormat *chosen = finder->format, *format;
  float medium_lead = G_MAXFLOAT, speed_lead = G_MAXFLOAT, best = own;

  for (guint i = 0; (format = cxav_rf_format_nth (i)); i++) {
    if (format->medium != chosen->medium)
      medium_lead = MIN (medium_lead, costs[i]);
    else
      best = MIN (best, costs[i]);
    /* PAL's LP and EP are decoded alike, and nothing tells them apart. */
    if (format->medium == chosen->medium && format->speed != chosen->speed &&
        (chosen->lines == 525 || chosen->speed == CXAV_TAPE_SPEED_SP ||
         format->speed == CXAV_TAPE_SPEED_SP))
      speed_lead = MIN (speed_lead, costs[i] - own);
  }
  finder->medium_basis = choose_basis (finder->set.medium != CXAV_MEDIUM_AUTO, medium_lead - best,
                                       finder->hint.medium == chosen->medium);
  finder->speed_basis = !chosen->speed
                            ? CXAV_RF_ASSUMED
                            : choose_basis (finder->set.speed == chosen->speed, speed_lead,
                                            finder->hint.speed == chosen->speed);
}

/* Once crosstalk has shown LP beyond doubt, that holds until it is clearly gone. Else the colour
 * would double wherever the tape is noisy. */
static void
weigh_strays (CxavLpSigns *signs, const CxavStray *strays, double crosstalk)
{
  double most = 0;

  for (int i = 0; i < CXAV_N_STRAYS; i++) {
    CxavMean *stray = &signs->strays[i], *variance = &signs->variances[i];
    double error;

    cxav_mean_add (stray, strays[i].power, STRAY_FIELDS);
    cxav_mean_add (variance, pow (strays[i].error, 2), STRAY_FIELDS);
    error = sqrt (variance->value / MAX (stray->count, 1));
    most = MAX (most, stray->value + error);
    if (stray->count > 1 && stray->value > MAX (MIN_STRAY_CROSSTALK, STRAY_SHARE * crosstalk) &&
        stray->value > STRAY_DEVIATIONS * error)
      signs->shown_stray = stray->value;
  }
  if (most < MAX (GONE_SHARE * signs->shown_stray, STRAY_SHARE * crosstalk / 2))
    signs->shown_stray = 0;
}

static void
take_track_evidence (CxavFormatFinder *finder, const CxavFormatEvidence *evidence)
{
  CxavLpSigns *signs = &finder->lp;

  /* It may be another recording, at another speed. */
  if (!evidence->follows_on) {
    finder->offset_hz.count = finder->crosstalk.count = 0;
    *signs = (CxavLpSigns){ .shown_stray = signs->shown_stray };
  }
  /* LP has an offset, and is of NTSC VHS colour. */
  if ((finder->offset_hz.count >= MEMORY_FIELDS && offset_is (finder, FALSE)) ||
      (isfinite (evidence->crosstalk) && evidence->colour_peak == 0))
    *signs = (CxavLpSigns){ 0 };
  cxav_mean_add (&finder->offset_hz, evidence->follows_on ? evidence->offset_hz : NAN,
                 MEMORY_FIELDS);
  cxav_mean_add (&finder->colour_hz, evidence->colour_hz, MEMORY_FIELDS);
  cxav_mean_add (&finder->crosstalk, evidence->crosstalk, MEMORY_FIELDS);
  if (evidence->colour_peak > 0)
    weigh_strays (signs, evidence->strays, finder->crosstalk.value);
  /* Such colours come only in some scenes, so they hold until the recording ends. */
  if (signs->n_strong < STRONG_FIELDS)
    signs->n_strong = evidence->colour_peak > MAX_BOOSTED_PEAK ? signs->n_strong + 1 : 0;
}

void
cxav_format_finder_add (CxavFormatFinder *finder, const CxavFormatEvidence *evidence)
{
  const CxavRfFormat *held = finder->n_fields >= MEMORY_FIELDS ? finder->format : NULL, *format;
  float costs[CXAV_MAX_RF_FORMATS] = { 0 }, least = G_MAXFLOAT, own = 0;

  finder->n_fields = MIN (finder->n_fields + 1, MEMORY_FIELDS);
  take_track_evidence (finder, evidence);
  for (guint i = 0; (format = cxav_rf_format_nth (i)); i++) {
    CxavSyncFit fit = { format->tip_hz, cxav_rf_format_deviation (format), 1 };
    float cost;

    g_assert (i < CXAV_MAX_RF_FORMATS);
    if (format->lines == evidence->raster->lines) {
      if (!finder->templates[i].format)
        cxav_sync_template_init (&finder->templates[i], format);
      fit = cxav_sync_profile_fit (evidence->profile, &finder->templates[i]);
      finder->costs[i] += (sync_cost (format, &fit) - finder->costs[i]) / (float) finder->n_fields;
    }
    costs[i] = format->lines == evidence->raster->lines
                   ? finder->costs[i] + track_cost (finder, format)
                   : OTHER_RASTER;
    cost = costs[i] + prior_cost (finder, format);
    if (held && format != held)
      cost += format->medium == held->medium ? SPEED_MARGIN : MEDIUM_MARGIN;
    if (cost < least) {
      least = cost;
      own = costs[i];
      finder->format = format;
      finder->fit = fit;
    }
  }
  judge_certainty (finder, costs, own);
}

void
cxav_format_finder_forget (CxavFormatFinder *finder)
{
  finder->n_fields = finder->colour_hz.count = 0;
}

const CxavRfFormat *
cxav_format_finder_guess (const CxavFormatFinder *finder, double carrier_hz, int attempt)
{
  const CxavRfFormat *guess = NULL, *format;
  guint tried = 0; /* a bit for each medium */

  for (int i = 0; i <= attempt; i++) {
    float least = RULED_OUT;

    guess = NULL;
    for (guint k = 0; i < MAX_GUESSES && (format = cxav_rf_format_nth (k)); k++) {
      const double level = (carrier_hz - format->tip_hz) / cxav_rf_format_deviation (format);
      const float cost = prior_cost (finder, format) + (float) pow ((level - 0.55) / 0.25, 2) / 2;

      if (!(tried & 1u << format->medium) && cost < least) {
        least = cost;
        guess = format;
      }
    }
    tried |= guess ? 1u << guess->medium : 0;
  }
  return guess;
}
