/* Finds a field's chroma from the three fields on each side of it.
 *
 * The demodulated signal is cut into overlapping tiles of 32 pixels, 8 rows and 7 fields. In a
 * tile's spectrum, a picture in steady motion fills few bins, and luma seldom shares a bin with
 * chroma. So no motion search is needed. At a scene cut, the two still differ in spatial
 * frequency. */
#pragma once

#include "decode/samples/field.h"

#define CXAV_3D_REACH 3 /* fields */

typedef struct CxavComb3d CxavComb3d;

CxavComb3d *cxav_comb_3d_new (guint n_threads);
void cxav_comb_3d_free (CxavComb3d *comb);

/* Takes the next field. Returns the chroma of the field CXAV_3D_REACH earlier, valid until the next
 * call. Returns NULL unless all seven fields are complete and follow on from one another. */
const CxavFieldChroma *cxav_comb_3d_put (CxavComb3d *comb, const CxavField *field);
