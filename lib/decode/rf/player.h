/* Plays RF with a tuner's tuning: demodulates it into a time-base corrector, has the tuner measure
 * each field that comes out, and gives the field its chroma and its dropouts. */
#pragma once

#include "core/controls.h"
#include "decode/rf/fm-demodulator.h"
#include "decode/rf/tuner.h"
#include "decode/sync/tbc.h"

typedef struct CxavRfPlayer CxavRfPlayer;

/* All four pointers must outlast it. A trial logs nothing of what it finds. */
CxavRfPlayer *cxav_rf_player_new (const CxavSamples *rf, CxavRfTuner *tuner,
                                  const CxavControlValues *values, CxavWorkers *workers,
                                  gboolean is_trial);
void cxav_rf_player_free (CxavRfPlayer *player);

/* Lets other threads read a field while three more are pulled. */
void cxav_rf_player_make_lasting (CxavRfPlayer *player);

/* Where its fields are pulled. Its positions count luma samples. */
CxavTbc *cxav_rf_player_tbc (CxavRfPlayer *player);

/* How many RF samples it reads beyond each end of a batch. */
int cxav_rf_player_margin (const CxavRfPlayer *player);

/* Has the luma samples from `from` to `to` demodulated, with the tuning as it is now. They lie in
 * one batch and follow those before. Call it only after cxav_rf_player_play() has returned FALSE.
 */
void cxav_rf_player_cue (CxavRfPlayer *player, gint64 from, gint64 to);

/* Gives the oldest cued samples to the time-base corrector. Unless it `drains`, it keeps a few
 * batches back, on which other threads work meanwhile; that number does not depend on theirs. FALSE
 * if it gave none. Pull every field first. */
gboolean cxav_rf_player_play (CxavRfPlayer *player, gboolean drains);

/* The next picture replaces the samples of all fields whose rows start before this luma sample. */
gint64 cxav_rf_player_first_kept (const CxavRfPlayer *player);
