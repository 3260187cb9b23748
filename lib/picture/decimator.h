/* Takes rows of a little over two samples to a pixel, as the card gives them, to pixels in one
 * pass. Neighbouring pixels share a table entry, so each table is for one length of line. */
#pragma once

#include "field/field.h"

/* Start with all zeros. */
typedef struct {
  const CxavField *field;
  const CxavPolyphase *filter;
  double step;        /* samples to a pixel that the table is for; 0 if none suits the field */
  gboolean has_bytes; /* the table holds CxavByteGroupTaps, and not CxavGroupTaps */
  gpointer table;
  gint8 (*byte_taps)[2 * CXAV_GROUP_PAIRS]; /* for each place in a group; made at need */
} CxavDecimator;

/* The filter must stay the same until cxav_decimator_clear(), which leaves all zeros. */
void cxav_decimator_set_field (CxavDecimator *decimator, const CxavField *field,
                               const CxavPolyphase *filter);
void cxav_decimator_clear (CxavDecimator *decimator);

/* `count` even and as many odd pixels, a multiple of 8, from a fraction of the row's length on.
 * FALSE if the row does not allow it. `loaded` is scratch. */
gboolean cxav_decimator_read (const CxavDecimator *decimator, int row, double from, int count,
                              CxavRowSamples *loaded, gint16 *even, gint16 *odd);
