#include "decode/rf/player.h"

#include "decode/rf/picture-maker.h"

#include <string.h>

#define N_SLOTS 4 /* a field lasts while three more are pulled */

typedef struct {
  GByteArray *luma, *chroma;
  gint64 first;
  CxavListedDropout dropouts[CXAV_MAX_DROPOUTS];
} Slot;

struct CxavRfPlayer {
  const CxavSamples *rf;
  CxavRfTuner *tuner;
  const CxavControlValues *values;
  CxavFmDemodulator *demodulator;
  CxavTbc *tbc;

  CxavPictureMaker *maker;
  gint64 n_frames; /* which sets the subcarrier's phase */
  Slot slots[N_SLOTS];
  guint n_pictures;
  gboolean is_lasting;
};

/* The user's standard, if it differs from the tape's only in its subcarrier or its set-up. */
static const CxavStandard *
choose_standard (const CxavRfPlayer *player, const CxavColourUnder *colour)
{
  const CxavStandard *own = cxav_standard_get (colour->norm);
  const CxavStandard *set =
      cxav_standard_get (cxav_control_int (player->values, CXAV_CONTROL_NORM));

  return set && set->raster == own->raster && set->colour == own->colour ? set : own;
}

static void
keep_picture (CxavRfPlayer *player, CxavField *field, const CxavRaster *raster)
{
  const CxavEnvelope *envelope = &player->tuner->envelope;
  const CxavColourUnder *colour = player->tuner->report.colour;
  const CxavSubcarrier subcarrier = { colour ? choose_standard (player, colour) : NULL,
                                      player->n_frames * raster->lines +
                                          (field->first_field ? 0 : raster->field_rows) };
  Slot *slot = &player->slots[player->n_pictures++ % N_SLOTS];

  slot->first = (gint64) field->rows[0].start;
  cxav_picture_maker_run (player->maker, field, subcarrier, slot->luma, slot->chroma);
  memcpy (slot->dropouts, envelope->dropouts, envelope->n_dropouts * sizeof *slot->dropouts);
  field->listed = (CxavDropoutList){ TRUE, envelope->n_dropouts, slot->dropouts };
  field->is_lasting = player->is_lasting;
}

static gboolean
complete_field (gpointer data, CxavField *field, const CxavRaster *raster, CxavFieldLevels *levels)
{
  CxavRfPlayer *player = data;
  CxavRfTuner *tuner = player->tuner;

  if (levels &&
      !cxav_rf_tuner_add (tuner, player->rf, cxav_fm_demodulator_cells (player->demodulator), field,
                          raster, levels))
    return FALSE;
  player->n_frames += field->first_field;
  field->layout = tuner->tuning.format->colours[0] ? CXAV_SIGNAL_YC : CXAV_SIGNAL_COMPOSITE;
  field->rf = field->filler ? (CxavRfReport){ 0 } : tuner->report;
  field->listed = (CxavDropoutList){ .exists = TRUE };
  field->unit_gain =
      (float) (1 + cxav_standard_get (raster->usual_norm)->sync_depth) / CXAV_RF_LUMA_CODES;
  if (!field->filler)
    keep_picture (player, field, raster);
  return TRUE;
}

CxavRfPlayer *
cxav_rf_player_new (const CxavSamples *rf, CxavRfTuner *tuner, const CxavControlValues *values,
                    CxavWorkers *workers, gboolean is_trial)
{
  const double rate = tuner->analyser.rate, luma_rate = rate / cxav_rf_step (rate);
  CxavRfPlayer *player = g_new0 (CxavRfPlayer, 1);

  player->rf = rf;
  player->tuner = tuner;
  player->values = values;
  player->demodulator = cxav_fm_demodulator_new (rate, cxav_tbc_reach (luma_rate), workers);
  player->tbc = cxav_tbc_new (CXAV_SAMPLE_S16, luma_rate, CXAV_SIGNAL_COMPOSITE);
  cxav_tbc_set_completer (player->tbc, complete_field, player);
  if (is_trial)
    cxav_tbc_make_quiet (player->tbc);
  player->maker =
      cxav_picture_maker_new (tuner, cxav_fm_demodulator_cells (player->demodulator), workers);
  for (int i = 0; i < N_SLOTS; i++)
    player->slots[i] = (Slot){ g_byte_array_new (), g_byte_array_new (), .first = G_MININT64 / 2 };
  player->n_frames = 3; /* so that the first frame starts a colour sequence */
  return player;
}

void
cxav_rf_player_free (CxavRfPlayer *player)
{
  for (int i = 0; i < N_SLOTS; i++) {
    g_byte_array_unref (player->slots[i].luma);
    g_byte_array_unref (player->slots[i].chroma);
  }
  cxav_picture_maker_free (player->maker);
  cxav_tbc_free (player->tbc);
  cxav_fm_demodulator_free (player->demodulator);
  g_free (player);
}

void
cxav_rf_player_make_lasting (CxavRfPlayer *player)
{
  player->is_lasting = TRUE;
}

CxavTbc *
cxav_rf_player_tbc (CxavRfPlayer *player)
{
  return player->tbc;
}

int
cxav_rf_player_margin (const CxavRfPlayer *player)
{
  return cxav_fm_demodulator_margin (player->demodulator);
}

void
cxav_rf_player_cue (CxavRfPlayer *player, gint64 from, gint64 to)
{
  cxav_fm_demodulator_begin (player->demodulator, player->rf, &player->tuner->tuning, from, to);
}

gboolean
cxav_rf_player_play (CxavRfPlayer *player, gboolean drains)
{
  const gboolean hurries = drains || cxav_control_int (player->values, CXAV_CONTROL_LOW_LATENCY);
  const gint16 *luma;
  gsize count;

  G_STATIC_ASSERT (CXAV_PAGE_SAMPLES % CXAV_FM_BATCH == 0); /* so that one push takes it all */
  if (cxav_fm_demodulator_count_begun (player->demodulator) < (hurries ? 1 : CXAV_FM_MAX_BATCHES))
    return FALSE;
  luma = cxav_fm_demodulator_take (player->demodulator, &count);
  cxav_tbc_push (player->tbc, luma, count);
  return TRUE;
}

gint64
cxav_rf_player_first_kept (const CxavRfPlayer *player)
{
  return player->slots[player->n_pictures % N_SLOTS].first + 1;
}
