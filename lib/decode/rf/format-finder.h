/* Tells a recording's format from its fields. Each format has a cost, which grows with how unlikely
 * the measurements are for it. No single one decides, as real decks stray in each. */
#pragma once

#include "decode/rf/sync-profile.h"
#include "decode/rf/under-evidence.h"
#include "dsp/mean.h"

#define CXAV_MAX_RF_FORMATS 32

/* Of one field. */
typedef struct {
  const CxavRaster *raster;
  const CxavSyncProfile *profile;
  gboolean follows_on; /* from the field before, with no cut and no jump of the carrier */
  double offset_hz;    /* by which head 1's carrier lies above head 0's, if it follows on */
  double colour_hz;    /* of the colour-under carrier; NAN if unknown */
  double crosstalk;    /* see under-lock.h; NAN if unknown */
  double colour_peak;  /* of NTSC VHS, less what crosstalk adds; else 0 */
  CxavStray strays[CXAV_N_STRAYS]; /* if there is such a peak */
} CxavFormatEvidence;

/* What shows that NTSC VHS is at LP. */
typedef struct {
  CxavMean strays[CXAV_N_STRAYS], variances[CXAV_N_STRAYS];
  double shown_stray; /* the latest that was beyond doubt, or 0 */
  int n_strong;       /* fields in a row with colours that no other speed has */
} CxavLpSigns;

/* Start with all zeros. */
typedef struct {
  CxavRfChoice set, hint;
  const CxavRfFormat *earlier; /* of the tape up to here, or NULL */

  const CxavRfFormat *format; /* NULL before the first field */
  CxavRfBasis medium_basis, speed_basis;
  CxavSyncFit fit; /* of that format, in the latest field */

  int n_fields;
  CxavMean offset_hz, colour_hz, crosstalk; /* over the latest fields */
  float costs[CXAV_MAX_RF_FORMATS];         /* the same, of the sync's shape and levels */
  CxavLpSigns lp;
  CxavSyncTemplate templates[CXAV_MAX_RF_FORMATS];
} CxavFormatFinder;

void cxav_format_finder_add (CxavFormatFinder *finder, const CxavFormatEvidence *evidence);

/* For another recording, or another look at this one. */
void cxav_format_finder_forget (CxavFormatFinder *finder);

/* Formats to try on a carrier of that usual frequency, the likeliest first; NULL past the last. */
const CxavRfFormat *cxav_format_finder_guess (const CxavFormatFinder *finder, double carrier_hz,
                                              int attempt);
