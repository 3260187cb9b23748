/* Pictures to a composite signal, a field at a time. The signal starts at 0H of line 1. */
#pragma once

#include "picture/frame.h"
#include "tbc/field.h"

typedef struct CxavEncoder CxavEncoder;

/* `format` and `rate` are those of cxav_encoder_read(). */
CXAV_PRIVATE CxavEncoder *cxav_encoder_new (const CxavStandard *standard, gboolean progressive,
                                            CxavSampleFormat format, int rate);
CXAV_PRIVATE void cxav_encoder_free (CxavEncoder *encoder);

/* Where the next field starts, in seconds, and whether it is a first field. */
CXAV_PRIVATE double cxav_encoder_time (const CxavEncoder *encoder);
CXAV_PRIVATE gboolean cxav_encoder_at_first_field (const CxavEncoder *encoder);

/* Makes the next field the one with this number, counted from 0. */
void cxav_encoder_seek (CxavEncoder *encoder, guint64 field);

/* Encodes the next field from an I422_10 or Y42B frame, whose first field in time is the top one
 * if `top_first`. The frame has the raster's height or full height, or for a progressive signal
 * half its height. The result is valid until the next call. */
CXAV_PRIVATE const CxavField *cxav_encoder_put_field (CxavEncoder *encoder, const CxavFrame *frame,
                                                      gboolean top_first);

/* The samples of the latest field: call after each field, with room for this many. */
CXAV_PRIVATE gsize cxav_encoder_available (const CxavEncoder *encoder);
CXAV_PRIVATE void cxav_encoder_read (CxavEncoder *encoder, gpointer dst);
