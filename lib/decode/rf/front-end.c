#include "decode/rf/front-end.h"

#include "decode/rf/player.h"
#include "decode/samples/sample-store.h"

#define STUDY_SECONDS 0.066 /* holds two whole fields, wherever it starts */

/* The carrier may be seen this far outside the sync tip and white. */
#define CARRIER_MARGIN_HZ 0.5e6
#define MAX_LOST_FIELDS 3 /* in a row, while there is a carrier */

struct CxavRfFrontEnd {
  const CxavControlValues *values;
  CxavSampleStore store;
  int step;
  const CxavStandard *fallback;
  CxavWorkers *workers;
  CxavRfTuner tuner;
  CxavRfPlayer *player;

  /* In luma samples. */
  gint64 position;   /* that is cued next */
  gint64 study_span; /* a whole number of batches is read for it */
  gint64 next_study; /* none begins before this */

  gboolean needs_study;
  double carrier_hz; /* for the study that waits for its samples; else 0 */
  int n_lost;
  const CxavRfFormat *played; /* of the latest picture */
};

CxavRfFrontEnd *
cxav_rf_front_end_new (CxavSampleFormat format, double rate, guint64 position, CxavRfChoice hint,
                       const CxavControlValues *values)
{
  CxavRfFrontEnd *front_end = g_new0 (CxavRfFrontEnd, 1);
  const int step = front_end->step = cxav_rf_step (rate);

  front_end->values = values;
  cxav_sample_store_init (&front_end->store, format, 1, CXAV_RF_DELAY_US * rate / 1e6);
  front_end->workers = cxav_workers_new (cxav_control_int (values, CXAV_CONTROL_N_THREADS));
  cxav_sample_store_skip (&front_end->store, position);
  cxav_rf_tuner_init (&front_end->tuner, rate, hint);
  front_end->player = cxav_rf_player_new (&front_end->store.samples, &front_end->tuner, values,
                                          front_end->workers, FALSE);
  front_end->position = (gint64) position / step;
  front_end->study_span = (gint64) (STUDY_SECONDS * rate / step);
  front_end->needs_study = TRUE;
  cxav_tbc_start_at (cxav_rf_front_end_tbc (front_end), front_end->position);
  return front_end;
}

void
cxav_rf_front_end_free (CxavRfFrontEnd *front_end)
{
  cxav_rf_player_free (front_end->player);
  cxav_workers_free (front_end->workers);
  cxav_sample_store_clear (&front_end->store);
  g_free (front_end);
}

void
cxav_rf_front_end_make_lasting (CxavRfFrontEnd *front_end)
{
  cxav_rf_player_make_lasting (front_end->player);
}

CxavTbc *
cxav_rf_front_end_tbc (CxavRfFrontEnd *front_end)
{
  return cxav_rf_player_tbc (front_end->player);
}

gsize
cxav_rf_front_end_push (CxavRfFrontEnd *front_end, gconstpointer samples, gsize count)
{
  return cxav_sample_store_copy (&front_end->store, samples, count);
}

gboolean
cxav_rf_front_end_borrow (CxavRfFrontEnd *front_end, GBytes *samples)
{
  return cxav_sample_store_borrow (&front_end->store, samples);
}

void
cxav_rf_front_end_finish (CxavRfFrontEnd *front_end, const CxavStandard *fallback)
{
  front_end->store.samples.complete = TRUE;
  front_end->fallback = fallback;
}

void
cxav_rf_front_end_skip (CxavRfFrontEnd *front_end, guint64 count)
{
  const gint64 position = (front_end->store.samples.end + (gint64) count) / front_end->step;

  cxav_sample_store_skip (&front_end->store, count);
  front_end->store.samples.complete = FALSE;
  cxav_tbc_skip (cxav_rf_front_end_tbc (front_end), position - front_end->position);
  front_end->position = position;
}

gint64
cxav_rf_front_end_first_kept (const CxavRfFrontEnd *front_end)
{
  return cxav_rf_player_first_kept (front_end->player);
}

/* The end of the batch that holds a luma sample, or of the capture. */
static gint64
end_of_batch (const CxavRfFrontEnd *front_end, gint64 position)
{
  const CxavSamples *rf = &front_end->store.samples;
  const gint64 end = (position / CXAV_FM_BATCH + 1) * CXAV_FM_BATCH;

  return rf->complete ? MIN (end, rf->end / front_end->step) : end;
}

static gboolean
can_play_to (const CxavRfFrontEnd *front_end, gint64 end)
{
  return cxav_samples_reach (
      &front_end->store.samples,
      (double) (end * front_end->step + cxav_rf_player_margin (front_end->player)));
}

static void
pull_all (CxavTbc *tbc)
{
  while (cxav_tbc_pull (tbc))
    continue;
}

/* Plays up to `end` for the tuner alone. Returns whether there were fields to measure. */
static gboolean
play_trial (CxavRfFrontEnd *front_end, gint64 end)
{
  CxavRfTuner *tuner = &front_end->tuner;
  CxavRfPlayer *trial = cxav_rf_player_new (&front_end->store.samples, tuner, front_end->values,
                                            front_end->workers, TRUE);
  CxavTbc *tbc = cxav_rf_player_tbc (trial);

  cxav_tbc_start_at (tbc, front_end->position);
  for (gint64 from = front_end->position, to; from < end; from = to) {
    to = end_of_batch (front_end, from);
    cxav_rf_player_cue (trial, from, to);
    cxav_rf_player_play (trial, TRUE); /* so that each field's findings serve the next at once */
    pull_all (tbc);
  }
  cxav_tbc_finish (tbc, NULL);
  pull_all (tbc);
  cxav_rf_player_free (trial);
  return tuner->has_fields;
}

static gboolean
is_within_swing (const CxavRfTuning *tuning, double hz)
{
  return hz > tuning->tip_hz - CARRIER_MARGIN_HZ &&
         hz < tuning->tip_hz + tuning->deviation_hz + CARRIER_MARGIN_HZ;
}

/* A wrong format still gives fields, as a rule, and they show the right one. With that and the
 * heads' loss, a second look is exact. */
static gboolean
study (CxavRfFrontEnd *front_end, double carrier_hz, gint64 end)
{
  CxavRfTuner *tuner = &front_end->tuner;
  const CxavRfTuning before = tuner->tuning;
  const CxavRfFormat *guess;

  tuner->finder.earlier = front_end->played;
  for (int i = 0; (guess = cxav_format_finder_guess (&tuner->finder, carrier_hz, i)); i++) {
    cxav_rf_tuner_reset (tuner, guess);
    if (play_trial (front_end, end)) {
      cxav_rf_tuner_doubt (tuner);
      play_trial (front_end, end);
      return TRUE;
    }
  }
  /* Its fields may begin before the next study does. */
  guess = cxav_format_finder_guess (&tuner->finder, carrier_hz, 0);
  cxav_rf_tuner_reset (tuner, guess ? guess : before.format);
  if (front_end->played && is_within_swing (&before, carrier_hz))
    cxav_rf_tuner_resume (tuner, &before);
  return FALSE;
}

/* Returns the carrier's frequency if the batch that ends there begins a study; else 0. */
static double
watch_carrier (CxavRfFrontEnd *front_end, gint64 end)
{
  const CxavRfChoice set = { cxav_control_int (front_end->values, CXAV_CONTROL_MEDIUM),
                             cxav_control_int (front_end->values, CXAV_CONTROL_TAPE_SPEED) };
  const CxavSamples *rf = &front_end->store.samples;
  CxavRfTuner *tuner = &front_end->tuner;
  const double hz = cxav_rf_analyser_find_carrier (
      &tuner->analyser, rf, MAX ((end - CXAV_FM_BATCH / 2) * front_end->step, rf->first),
      end * front_end->step);

  front_end->needs_study |= hz == 0 || front_end->n_lost >= MAX_LOST_FIELDS ||
                            set.medium != tuner->finder.set.medium ||
                            (!set.medium && !is_within_swing (&tuner->tuning, hz));
  tuner->finder.set = set;
  return front_end->needs_study && front_end->position >= front_end->next_study ? hz : 0;
}

/* Plays or cues a batch. FALSE if that needs more samples. */
static gboolean
advance (CxavRfFrontEnd *front_end)
{
  const gint64 from = front_end->position, to = end_of_batch (front_end, from);

  if (cxav_rf_player_play (front_end->player, to <= from))
    return TRUE;
  if (to <= from || !can_play_to (front_end, to))
    return FALSE;
  if (front_end->carrier_hz == 0)
    front_end->carrier_hz = watch_carrier (front_end, to);
  if (front_end->carrier_hz > 0) {
    const gint64 end = end_of_batch (front_end, from + front_end->study_span);

    /* The recording before is still to be measured by its own format. */
    if (cxav_rf_player_play (front_end->player, TRUE))
      return TRUE;
    if (!can_play_to (front_end, end))
      return FALSE;
    front_end->needs_study = !study (front_end, front_end->carrier_hz, end);
    front_end->next_study = front_end->needs_study ? end - 2 * CXAV_FM_BATCH : end;
    front_end->carrier_hz = front_end->n_lost = 0;
  }
  cxav_rf_player_cue (front_end->player, from, to);
  front_end->position = to;
  return TRUE;
}

static void
log_format (CxavRfFrontEnd *front_end, const CxavField *field)
{
  static const char *const bases[] = { "assumed", "as the name suggests", "found", "as set" };
  const CxavRfReport *rf = &field->rf;

  front_end->played = rf->format;
  g_info ("RF: %s from %.3f s; the medium %s, the speed %s. Sync lies at %.2f MHz and white at "
          "%.2f, the colour is %s, the head loses %.1f dB a MHz, and the carrier stands %.0f dB "
          "over the noise.",
          rf->format->name, field->start, bases[rf->medium_basis], bases[rf->speed_basis],
          rf->tip_hz / 1e6, rf->white_hz / 1e6, rf->colour ? rf->colour->name : "not under the FM",
          rf->loss_db, rf->cnr_db);
}

const CxavField *
cxav_rf_front_end_pull (CxavRfFrontEnd *front_end)
{
  CxavTbc *tbc = cxav_rf_front_end_tbc (front_end);
  const CxavField *field;

  cxav_workers_resize (front_end->workers,
                       cxav_control_int (front_end->values, CXAV_CONTROL_N_THREADS));
  while (!(field = cxav_tbc_pull (tbc)) && advance (front_end))
    continue;
  if (!field && front_end->store.samples.complete) {
    cxav_tbc_finish (tbc, front_end->fallback);
    field = cxav_tbc_pull (tbc);
  }
  if (!field)
    return NULL;
  /* Filler for the time before the latest study says nothing against it. */
  if (field->start * field->rate >= (double) front_end->next_study || !field->filler)
    front_end->n_lost = field->filler ? MIN (front_end->n_lost + 1, MAX_LOST_FIELDS) : 0;
  if (!field->filler && field->rf.format != front_end->played)
    log_format (front_end, field);
  return field;
}
