/* Pictures to a sampled signal, a field at a time. The signal starts at 0H of line 1. */
#pragma once

#include "decode/samples/field.h"
#include "encode/conditioner.h"
#include "vbi/services.h"

typedef struct CxavFieldEncoder CxavFieldEncoder;

/* `samples` and `rate` are those of cxav_field_encoder_read(), or 0 if that is not used. */
CXAV_PRIVATE CxavFieldEncoder *cxav_field_encoder_new (const CxavSignalFormat *format,
                                                       CxavSampleFormat samples, int rate);
CXAV_PRIVATE void cxav_field_encoder_free (CxavFieldEncoder *encoder);
void cxav_field_encoder_set (CxavFieldEncoder *encoder, const CxavEncodeParams *params);

/* Where the next field starts, in seconds, and whether it is a first field. */
double cxav_field_encoder_time (const CxavFieldEncoder *encoder);
gboolean cxav_field_encoder_at_first_field (const CxavFieldEncoder *encoder);

/* Makes the next field the one with this number, counted from 0. */
void cxav_field_encoder_seek (CxavFieldEncoder *encoder, guint64 field);

/* Until the next call, each field carries the packets that are for its lines. `data` may be NULL,
 * and must last as long. Above standard definition only CGMS-A is sent, on the format's own row. */
void cxav_field_encoder_set_vbi (CxavFieldEncoder *encoder, const CxavVbiData *data);

/* Encodes the next field from a picture of the format's size, or from none. If that is woven, its
 * first field in time is the top one if `top_first`; if not, give the format's own order. The
 * result is the first channel, valid until the next call; NULL above standard definition. */
CXAV_PRIVATE const CxavField *cxav_field_encoder_put (CxavFieldEncoder *encoder,
                                                      const CxavImage *image, gboolean top_first);

/* One channel of that field, from the 0H of its first row. */
const gint16 *cxav_field_encoder_channel (const CxavFieldEncoder *encoder, int channel);

/* The samples of the latest field: call after each field, with room for this many of each channel.
 */
CXAV_PRIVATE gsize cxav_field_encoder_available (const CxavFieldEncoder *encoder);
CXAV_PRIVATE void cxav_field_encoder_read (CxavFieldEncoder *encoder, gpointer dst);
