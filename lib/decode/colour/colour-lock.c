#include "decode/colour/colour-lock.h"

#include "decode/colour/burst.h"
#include "decode/colour/secam.h"
#include "dsp/filter.h"
#include "dsp/series.h"

#include <math.h>

/* Colour comes on above these limits and the kill level, and goes off below a part of them. */
#define MIN_COHERENCE 0.3f /* noise alone gives about 0.06 */
#define MIN_PORCH_SHARE 0.05f
#define KILL_HYSTERESIS 0.7f

#define MAX_INTERFERENCE 0.12f /* of the standard's burst; a larger tone is taken for one */
#define SYNC_TIP_WINDOW (20 - CXAV_PORCH_START)

/* Hybrids are rare, and two of them lie within 7 kHz of a common standard. So they must fit better
 * by a margin, and a monochrome signal is tried for them in only two fields of so many. */
#define HYBRID_HANDICAP 1.03f
#define HYBRID_INTERVAL 16

struct CxavColourLock {
  CxavPolyphase filter;
  CxavPorches *porches;
  int index;   /* of the burst's window */
  float power; /* in that window */
  CxavBurstFit fit, trial;
  float kill_level;
  GLogLevelFlags log_level;
  const CxavStandard *logged;

  /* From the fields before. */
  const CxavStandard *detected, *declared;
  guint n_colourless; /* in a row */
  gboolean had_colour, was_combable;
  float amplitude;
};

CxavColourLock *
cxav_colour_lock_new (double rate)
{
  CxavColourLock *lock = g_new0 (CxavColourLock, 1);

  cxav_polyphase_init_for_rates (&lock->filter, rate, CXAV_PIXEL_RATE);
  lock->porches = g_new (CxavPorches, 1); /* large, and mostly unused */
  lock->kill_level = (float) CXAV_KILL_LEVEL;
  lock->log_level = G_LOG_LEVEL_INFO;
  return lock;
}

void
cxav_colour_lock_free (CxavColourLock *lock)
{
  cxav_polyphase_clear (&lock->filter);
  g_free (lock->porches);
  g_free (lock);
}

void
cxav_colour_lock_set_kill_level (CxavColourLock *lock, double level)
{
  lock->kill_level = (float) (level > 0 ? level : CXAV_KILL_LEVEL);
}

void
cxav_colour_lock_set_log_level (CxavColourLock *lock, GLogLevelFlags level)
{
  lock->log_level = level;
}

/* Interference from a clock at the subcarrier's frequency is as steady as a burst, but goes on
 * through sync. */
static gboolean
is_interference (CxavColourLock *lock, const CxavField *field)
{
  cxav_burst_fit (&lock->trial, lock->porches, SYNC_TIP_WINDOW, field, lock->fit.standard);
  return lock->trial.score > 0.4f * lock->fit.score && lock->trial.coherence > MIN_COHERENCE / 2;
}

/* The colour killer's verdict on lock->fit. */
static gboolean
is_burst (CxavColourLock *lock, const CxavField *field)
{
  const CxavBurstFit *fit = &lock->fit;
  const float margin = lock->had_colour && fit->standard == lock->detected ? KILL_HYSTERESIS : 1;
  float size;

  if (fit->score <= 0)
    return FALSE;
  size = sqrtf (fit->score) / (float) fit->standard->burst_amplitude;
  return size > margin * lock->kill_level && fit->coherence > margin * MIN_COHERENCE &&
         fit->score > margin * MIN_PORCH_SHARE * lock->power &&
         (size > MAX_INTERFERENCE || !is_interference (lock, field));
}

/* A grid from a file does not tell how long its lines were, without which a hybrid's burst cannot
 * be followed. */
static gboolean
is_candidate (const CxavColourLock *lock, const CxavField *field, const CxavStandard *standard)
{
  if (standard == lock->detected || standard == field->declared)
    return TRUE;
  if (!cxav_standard_is_hybrid (standard))
    return standard->detectable &&
           standard != cxav_standard_with_setup (lock->detected, standard->setup);
  return (!field->declared || standard->colour == CXAV_COLOUR_SECAM) &&
         lock->n_colourless % HYBRID_INTERVAL < 2;
}

/* The standard that explains the porches best; NULL if none does. Leaves its burst in lock->fit,
 * or for SECAM its carrier in the field. If the standard so far `is_expected`, a poorer fit keeps
 * it. */
static const CxavStandard *
identify (CxavColourLock *lock, CxavField *field, const CxavRaster *raster, gboolean is_expected)
{
  const CxavStandard *incumbent = lock->detected, *standard;
  float best = 0;

  lock->fit.score = 0;
  if (incumbent->colour != CXAV_COLOUR_SECAM) {
    cxav_burst_fit (&lock->fit, lock->porches, lock->index, field, incumbent);
    if (lock->fit.score > 0.6f * lock->power ||
        (is_expected && lock->fit.score > 0.15f * lock->power && lock->fit.coherence > 0.6f))
      return is_burst (lock, field) ? incumbent : NULL;
    best = lock->fit.score * (lock->had_colour || is_expected ? 1.5f : 1);
  }
  for (guint i = 0; (standard = cxav_standard_nth (i)); i++) {
    if (standard->raster != raster || !is_candidate (lock, field, standard))
      continue;
    if (standard->colour == CXAV_COLOUR_SECAM) {
      if (cxav_secam_lock (lock->porches, field))
        return standard;
    } else if (standard != incumbent) {
      cxav_burst_fit (&lock->trial, lock->porches, lock->index, field, standard);
      if (lock->trial.score > best * (cxav_standard_is_hybrid (standard) ? HYBRID_HANDICAP : 1)) {
        best = lock->trial.score;
        lock->fit = lock->trial;
      }
    }
  }
  return is_burst (lock, field) ? lock->fit.standard : NULL;
}

/* Logs a change. Call it while `had_colour` is still that of the field before. */
static void
log_verdict (CxavColourLock *lock, const CxavField *field, gboolean is_found, gboolean is_forced)
{
  const CxavBurstFit *fit = &lock->fit;
  const char *how = is_forced ? ", as set" : "";

  if (lock->logged == field->detected && is_found == lock->had_colour)
    return;
  lock->logged = field->detected;
  if (is_found && field->detected->colour == CXAV_COLOUR_SECAM)
    g_log (G_LOG_DOMAIN, lock->log_level,
           "Standard: %s%s. The porches carry its two frequencies in turn.", field->detected->name,
           how);
  else if (fit->score <= 0)
    g_log (G_LOG_DOMAIN, lock->log_level, "Standard: %s%s, without colour. There is no burst.",
           field->detected->name, how);
  else
    g_log (G_LOG_DOMAIN, lock->log_level,
           "Standard: %s%s%s. As %s, the burst has %.0f %% of its size, %.0f %% of the porch's "
           "power and a coherence of %.2f, and keeps to %s.",
           field->detected->name, how, is_found ? "" : ", without colour", fit->standard->name,
           100 * sqrtf (fit->score) / fit->standard->burst_amplitude,
           100.0 * fit->score / lock->power, fit->coherence,
           fit->steady ? "capture time" : "the lines");
}

/* A grid's black names its standard, unless the user has chosen one with another set-up. */
static void
weigh_declared_black (CxavField *field, const CxavStandard *forced)
{
  if (!forced)
    field->detected = cxav_standard_with_setup (field->detected, field->setup);
  else if (forced->setup != cxav_standard_with_setup (field->declared, field->setup)->setup)
    field->knows_setup = FALSE;
}

void
cxav_colour_lock_run (CxavColourLock *lock, CxavField *field, const CxavRaster *raster,
                      const CxavStandard *forced)
{
  const gboolean is_forced = forced && forced->raster == raster;
  CxavCarrier *carrier = &field->carrier;
  const CxavStandard *found;

  if (is_forced) {
    lock->detected = forced;
  } else if (!lock->detected || lock->detected->raster != raster ||
             field->declared != lock->declared ||
             (!lock->detected->detectable && lock->detected != field->declared)) {
    lock->detected = field->declared ? field->declared : cxav_standard_get (raster->usual_norm);
    lock->had_colour = FALSE;
    lock->n_colourless = 0;
  }
  lock->declared = field->declared;
  if (field->layout == CXAV_SIGNAL_YPBPR) {
    field->detected = lock->detected;
    field->standard = forced ? forced : lock->detected;
    carrier->present = FALSE;
    return;
  }
  cxav_porches_read (lock->porches, field, raster, &lock->filter);
  lock->index = cxav_porches_find_burst (lock->porches);
  lock->power = cxav_porches_power (lock->porches, lock->index);

  found = identify (lock, field, raster,
                    is_forced || (field->declared && field->declared == lock->detected));
  field->detected = lock->detected = found ? found : lock->detected;
  field->standard = forced ? forced : lock->detected;
  log_verdict (lock, field, found != NULL, is_forced);

  /* A burst of another standard would give false colours. */
  carrier->present = found && found == field->standard;
  if (carrier->present && field->standard->colour != CXAV_COLOUR_SECAM)
    cxav_burst_lock (&lock->fit, lock->porches, lock->was_combable, field);
  lock->had_colour = found != NULL;
  lock->n_colourless = found ? 0 : lock->n_colourless + 1;
  lock->was_combable = carrier->present && carrier->combable && !carrier->wanders;
  if (carrier->present)
    carrier->amplitude = lock->amplitude =
        cxav_settle_level (lock->amplitude, carrier->amplitude, carrier->uncertainty);
  if (field->declared && field->knows_setup)
    weigh_declared_black (field, forced);
}
