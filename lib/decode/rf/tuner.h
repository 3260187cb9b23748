/* Measures each field of demodulated RF, and keeps the tuning true to what they show. */
#pragma once

#include "decode/rf/analyser.h"
#include "decode/rf/beat.h"
#include "decode/rf/edge-restorer.h"
#include "decode/rf/envelope.h"
#include "decode/rf/format-finder.h"
#include "decode/rf/sync-restorer.h"
#include "decode/rf/under-lock.h"

typedef struct {
  CxavRfAnalyser analyser;
  CxavFormatFinder finder;
  CxavRfTuning tuning;
  gboolean has_fields; /* that were measured since the last doubt */
  int since_sound;     /* fields */
  struct {
    CxavMean tip_hz, deviation_hz, loss_db[2], cnr_db[2], sound_power, colour_snr_db, colour_tilt;
    CxavBeat beats[2]; /* these are the picture maker's */
    CxavTrails trails;
  } means;

  /* Of the latest field. `filter` and `lock` hold only if `report.colour` is set. */
  CxavRfReport report;
  CxavEnvelope envelope;
  CxavUnderFilter filter;
  CxavUnderLock lock;
  CxavSyncProfile profile;
  double end; /* in seconds, of the latest field that had a profile */
  CxavSyncRestorer restorer;
} CxavRfTuner;

/* The tuner is all zeros beforehand. `rate` is the RF's. */
void cxav_rf_tuner_init (CxavRfTuner *tuner, double rate, CxavRfChoice hint);

/* Starts again from a format's own figures, and from usual heads. */
void cxav_rf_tuner_reset (CxavRfTuner *tuner, const CxavRfFormat *format);

/* Goes back to an earlier tuning. */
void cxav_rf_tuner_resume (CxavRfTuner *tuner, const CxavRfTuning *tuning);

/* Keeps the tuning, but lets the next measurements replace those so far. */
void cxav_rf_tuner_doubt (CxavRfTuner *tuner);

/* Takes a picture whose rows are timed. It corrects them and the levels: see sync-restorer.h. FALSE
 * if its lines are not those of an FM carrier. */
gboolean cxav_rf_tuner_add (CxavRfTuner *tuner, const CxavSamples *rf, const CxavCells *cells,
                            CxavField *field, const CxavRaster *raster, CxavFieldLevels *levels);
