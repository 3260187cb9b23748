/* Builds the lines of a signal on a line-locked grid. */
#pragma once

#include "encode/conditioner.h"

#define CXAV_MODULATOR_RATE 27000000 /* in the standard-definition formats */
#define CXAV_MODULATOR_MAX_LINE 1728
#define CXAV_MODULATOR_WHITE 16384 /* blanking is 0 */

typedef struct CxavModulator CxavModulator;

/* Where a line lies in the signal. */
typedef struct {
  guint64 lines, fields; /* since the start, which is line 1 of the colour sequence */
  int line;              /* see cxav_plan_line() */
} CxavLinePlace;

typedef struct {
  enum {
    CXAV_LINE_BLACK,
    CXAV_LINE_PICTURE,
    CXAV_LINE_BLANK
  } kind; /* blank lacks set-up too */
  const CxavImage *image;
  int row;
} CxavLineContent;

/* The format must outlive it. */
CxavModulator *cxav_modulator_new (const CxavSignalFormat *format);
void cxav_modulator_free (CxavModulator *modulator);
void cxav_modulator_set (CxavModulator *modulator, const CxavEncodeParams *params);

/* Writes one line of each channel from its 0H. */
void cxav_modulator_write_line (CxavModulator *modulator, CxavLinePlace place,
                                CxavLineContent content, gint16 *const *channels);
