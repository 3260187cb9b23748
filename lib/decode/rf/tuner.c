#include "decode/rf/tuner.h"

#include "decode/quality/clipping.h"
#include <string.h>

#define USUAL_HEAD ((CxavHeadTuning){ .loss_db = 2.5f, .cnr_db = 26 })
#define USUAL_COLOUR_SNR_DB 18
#define MIN_LOSS_DB (-3.f)
#define MAX_LOSS_DB 8.f
#define HEAD_FIELDS 4 /* over which each head's figures are averaged */
#define MEMORY_FIELDS 8

/* The measured carriers are believed this far from the format's. */
#define TIP_RANGE_HZ 0.5e6
#define DEVIATION_RANGE 1.35

/* Within one recording, from a field to the next. */
#define MAX_FIELD_ERROR 0.02 /* of its length */
#define MAX_CHANGE_HZ 24e3

#define MIN_BURST 0.008f /* of the carrier. Luma leaves traces that are smaller */
#define SWITCH_LINES 6.5 /* from the head switch to vertical sync */
#define SOUND_HOLD_FIELDS 16
#define SOUND_SPACING_HZ 0.4e6 /* between VHS Hi-Fi's carriers */

void
cxav_rf_tuner_init (CxavRfTuner *tuner, double rate, CxavRfChoice hint)
{
  cxav_rf_analyser_init (&tuner->analyser, rate);
  tuner->finder.hint = hint;
  cxav_rf_tuner_reset (tuner, cxav_rf_format_nth (0));
}

void
cxav_rf_tuner_reset (CxavRfTuner *tuner, const CxavRfFormat *format)
{
  cxav_rf_tuner_resume (tuner, &(CxavRfTuning){ .format = format,
                                                .tip_hz = format->tip_hz,
                                                .deviation_hz = cxav_rf_format_deviation (format),
                                                .heads = { USUAL_HEAD, USUAL_HEAD },
                                                .colour_snr_db = USUAL_COLOUR_SNR_DB });
}

void
cxav_rf_tuner_resume (CxavRfTuner *tuner, const CxavRfTuning *tuning)
{
  const guint64 changes = tuner->tuning.changes;

  cxav_rf_tuner_doubt (tuner);
  tuner->tuning = *tuning;
  tuner->tuning.changes = changes + 1;
}

void
cxav_rf_tuner_doubt (CxavRfTuner *tuner)
{
  cxav_format_finder_forget (&tuner->finder);
  memset (&tuner->means, 0, sizeof tuner->means);
  tuner->restorer = (CxavSyncRestorer){ 0 };
  tuner->has_fields = FALSE;
}

/* Until a head has been measured, it is taken to be like the other. */
static void
tune_heads (CxavRfTuner *tuner)
{
  const CxavMean *loss = tuner->means.loss_db, *cnr = tuner->means.cnr_db;

  for (int head = 0; head < 2; head++) {
    if (loss[0].count + loss[1].count > 0)
      tuner->tuning.heads[head].loss_db =
          (float) CLAMP (loss[loss[head].count > 0 ? head : !head].value, MIN_LOSS_DB, MAX_LOSS_DB);
    if (cnr[0].count + cnr[1].count > 0)
      tuner->tuning.heads[head].cnr_db =
          (float) CLAMP (cnr[cnr[head].count > 0 ? head : !head].value, 0, 80);
  }
}

/* A carrier that swings is seen at many frequencies, and in some fields not at all. */
static void
tune_sound (CxavRfTuner *tuner, const CxavRfNoise *noise, double carrier_power)
{
  CxavRfTuning *tuning = &tuner->tuning;
  const gboolean is_higher = noise->sound_hz > tuning->sound_hz + SOUND_SPACING_HZ / 2;

  tuner->since_sound = noise->sound_hz > 0 ? 0 : MIN (tuner->since_sound + 1, SOUND_HOLD_FIELDS);
  if (tuner->since_sound == SOUND_HOLD_FIELDS)
    tuning->sound_hz = 0;
  if (noise->sound_hz == 0)
    return;
  cxav_mean_add (&tuner->means.sound_power, noise->sound_power / carrier_power, SOUND_HOLD_FIELDS);
  tuning->sound_power = (float) tuner->means.sound_power.value;
  tuning->sound_hz += (noise->sound_hz - tuning->sound_hz) / (is_higher ? 1 : SOUND_HOLD_FIELDS);
}

static void
tune_colour (CxavRfTuner *tuner, const CxavRfNoise *noise)
{
  const double burst = tuner->lock.size / tuner->report.colour->burst_gain;

  cxav_mean_add (&tuner->means.colour_snr_db, 10 * log10 (burst * burst / noise->colour_density),
                 2 * MEMORY_FIELDS);
  tuner->tuning.colour = tuner->report.colour;
  tuner->tuning.colour_snr_db = (float) tuner->means.colour_snr_db.value;
}

/* Tries the last field's kind of colour first. */
static const CxavColourUnder *
lock_colour (CxavRfTuner *tuner, const CxavCells *cells, const CxavField *field,
             const CxavRaster *raster)
{
  const CxavColourUnder *const *colours = tuner->tuning.format->colours;
  int first = 0;

  for (int i = 0; i < CXAV_MAX_COLOURS; i++)
    first = colours[i] && colours[i] == tuner->report.colour ? i : first;
  for (int i = 0; i < CXAV_MAX_COLOURS; i++) {
    const CxavColourUnder *colour = colours[(first + i) % CXAV_MAX_COLOURS];

    if (!colour || cxav_standard_get (colour->norm)->raster != raster)
      continue;
    cxav_under_filter_design (&tuner->filter, colour, &tuner->tuning, field->rate);
    cxav_under_lock_run (&tuner->lock, &tuner->filter, cells, field);
    if (tuner->lock.fit > CXAV_UNDER_MIN_FIT &&
        tuner->lock.size > MIN_BURST * tuner->envelope.level)
      return colour;
  }
  return NULL;
}

static CxavFormatEvidence
gather_evidence (const CxavRfTuner *tuner, const CxavCells *cells, const CxavField *field,
                 const CxavRaster *raster, const CxavSyncProfile *profile)
{
  const CxavRfFormat *format = tuner->tuning.format;
  const CxavColourUnder *colour = tuner->report.colour;
  const double change_hz = 1e6 * (profile->mean_mhz - tuner->profile.mean_mhz);
  const double lines = (field->end - field->start) * cxav_raster_line_hz (raster);
  CxavFormatEvidence evidence = {
    .raster = raster,
    .profile = profile,
    .follows_on = tuner->has_fields && fabs (field->start - tuner->end) < 1e-3 &&
                  fabs (2 * lines / raster->lines - 1) < MAX_FIELD_ERROR &&
                  fabs (change_hz) < MAX_CHANGE_HZ,
    .offset_hz = field->first_field ? -change_hz : change_hz,
    .colour_hz = NAN,
    .crosstalk = NAN,
  };
  CxavUnderColours colours;

  if (!colour)
    return evidence;
  /* SECAM has no steady frequency, but only this format would have shown it. */
  if (colour->norm == CXAV_NORM_SECAM) {
    evidence.colour_hz = cxav_colour_under_hz (format->colours[0]);
    return evidence;
  }
  colours = cxav_under_measure_colours (&tuner->lock, &tuner->filter, cells, field);
  evidence.colour_hz = colours.hz;
  evidence.crosstalk = tuner->lock.crosstalk;
  if (colour->norm == CXAV_NORM_NTSC && format->medium == CXAV_MEDIUM_VHS) {
    evidence.colour_peak = colours.peak / (1 + sqrt (evidence.crosstalk));
    cxav_under_measure_strays (evidence.strays, &tuner->lock, &tuner->filter, cells, field);
  }
  return evidence;
}

static void
tune_carriers (CxavRfTuner *tuner)
{
  const CxavRfFormat *format = tuner->finder.format;
  const double deviation = cxav_rf_format_deviation (format);
  const int memory = format == tuner->tuning.format ? MEMORY_FIELDS : 1;
  CxavRfTuning *tuning = &tuner->tuning;

  cxav_mean_add (&tuner->means.tip_hz, tuner->finder.fit.tip_hz, memory);
  cxav_mean_add (&tuner->means.deviation_hz, tuner->finder.fit.deviation_hz, memory);
  if (format != tuning->format)
    tuner->means.trails = (CxavTrails){ 0 };
  tuning->format = format;
  tuning->tip_hz = CLAMP (tuner->means.tip_hz.value, format->tip_hz - TIP_RANGE_HZ,
                          format->tip_hz + TIP_RANGE_HZ);
  tuning->deviation_hz = CLAMP (tuner->means.deviation_hz.value, deviation / DEVIATION_RANGE,
                                deviation * DEVIATION_RANGE);
}

static void
time_heads (CxavRfTuning *tuning, const CxavField *field, const CxavRaster *raster, int head)
{
  const double line = field->rows[field->n_rows / 2].length;

  tuning->track = line * raster->lines / 2;
  tuning->track_start = field->start * field->rate +
                        (raster->vsync_start / 2.0 - SWITCH_LINES) * line - head * tuning->track;
}

static void
write_report (CxavRfTuner *tuner, const CxavSamples *rf, const CxavField *field, int head)
{
  const CxavRfTuning *tuning = &tuner->tuning;
  const float scale = 1 / cxav_sample_peak (rf->format);
  CxavRfReport *report = &tuner->report;

  report->format = tuning->format;
  report->medium_basis = tuner->finder.medium_basis;
  report->speed_basis = tuner->finder.speed_basis;
  report->tip_hz = tuning->tip_hz;
  report->white_hz = tuning->tip_hz + tuning->deviation_hz;
  report->head = head;
  report->levels[head] = scale * tuner->envelope.level;
  report->cnr_db = tuning->heads[head].cnr_db;
  report->loss_db = tuning->heads[head].loss_db;
  for (int i = 0; i < CXAV_MAX_FIELD_ROWS; i++)
    report->envelope[i] = scale * tuner->envelope.rows[MIN (i, field->n_rows - 1)];
  cxav_rf_analyser_follow_spectrum (&tuner->analyser, rf, field, report->spectrum);
  report->sample_format = rf->format;
  cxav_measure_clipping (rf, cxav_rf_step (tuner->analyser.rate), field, report->clipped);
}

/* For a field with enough syncs. */
static void
tune (CxavRfTuner *tuner, const CxavSamples *rf, const CxavCells *cells, const CxavField *field,
      const CxavRaster *raster, const CxavSyncProfile *profile)
{
  const CxavFormatEvidence evidence = gather_evidence (tuner, cells, field, raster, profile);
  const double power = pow (tuner->envelope.level, 2);
  const int head = !field->first_field;
  CxavRfNoise noise;

  cxav_format_finder_add (&tuner->finder, &evidence);
  tune_carriers (tuner);
  cxav_mean_add (&tuner->means.loss_db[head], tuner->envelope.loss_db, HEAD_FIELDS);
  if (cxav_rf_analyser_measure_noise (&tuner->analyser, rf, cells, field, raster,
                                      tuner->tuning.tip_hz, &noise)) {
    cxav_mean_add (&tuner->means.cnr_db[head], 10 * log10 (power / (6 * noise.density)),
                   HEAD_FIELDS);
    tune_sound (tuner, &noise, power);
    if (tuner->report.colour)
      tune_colour (tuner, &noise);
  }
  tune_heads (tuner);
  time_heads (&tuner->tuning, field, raster, head);
  tuner->tuning.changes++;
  tuner->profile = *profile;
  tuner->end = field->end;
  tuner->has_fields = TRUE;
}

gboolean
cxav_rf_tuner_add (CxavRfTuner *tuner, const CxavSamples *rf, const CxavCells *cells,
                   CxavField *field, const CxavRaster *raster, CxavFieldLevels *levels)
{
  const CxavRfFormat *before = tuner->tuning.format;
  CxavSyncProfile profile;

  cxav_envelope_measure (&tuner->envelope, cells, field, raster, !before->colours[0]);
  if (!tuner->envelope.has_carrier)
    return FALSE;
  tuner->report.colour = lock_colour (tuner, cells, field, raster);
  if (cxav_sync_profile_measure (&profile, cells, field, raster)) {
    tune (tuner, rf, cells, field, raster, &profile);
    if (tuner->tuning.format == before)
      cxav_sync_restorer_add (&tuner->restorer, before, &tuner->finder.fit, field, levels);
    else
      tuner->report.colour = lock_colour (tuner, cells, field, raster);
  }
  if (tuner->report.colour && tuner->report.colour->norm != CXAV_NORM_SECAM)
    cxav_mean_add (&tuner->means.colour_tilt,
                   cxav_under_measure_tilt (&tuner->lock, &tuner->filter, cells, field),
                   2 * MEMORY_FIELDS);
  cxav_sync_restorer_apply (&tuner->restorer, field, raster, levels);
  write_report (tuner, rf, field, !field->first_field);
  return TRUE;
}
