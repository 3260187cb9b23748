/* Makes a field's own copy of the demodulated luma. For a tape it mends that, and adds the chroma
 * channel, on a subcarrier that follows the lines; from there on, the field is decoded as S-Video
 * is. All threads share the work, in bands of rows that do not depend on their number. */
#pragma once

#include "core/workers.h"
#include "decode/rf/tuner.h"

typedef struct CxavPictureMaker CxavPictureMaker;

/* All three must outlast it. It keeps what it measures in the tuner. */
CxavPictureMaker *cxav_picture_maker_new (CxavRfTuner *tuner, const CxavCells *cells,
                                          CxavWorkers *workers);
void cxav_picture_maker_free (CxavPictureMaker *maker);

typedef struct {
  const CxavStandard *standard; /* NULL if the field has no colour */
  gint64 line;                  /* row 0's, counted from a first field whose phase is 0 */
} CxavSubcarrier;

/* For the field that the tuner took last, whose samples then lie in `luma` and `chroma`. The burst
 * gets its standard size for the field's gain. */
void cxav_picture_maker_run (CxavPictureMaker *maker, CxavField *field, CxavSubcarrier subcarrier,
                             GByteArray *luma, GByteArray *chroma);
