/* Finds the decoder chips' sliced data among the ancillary packets of an 8-bit BT.656 stream, and
 * the TVP5040's raw lines. */
#pragma once

#include "vbi/services.h"

#define CXAV_ANCILLARY_MAX_BYTES (3 + 4 * 63 + 2)
#define CXAV_ANCILLARY_RAW_WIDTH 1436 /* samples between the preamble and the end of the line */
#define CXAV_ANCILLARY_RAW_LINES 36

/* Start with all zeros, but for the raster. */
typedef struct {
  const CxavRaster *raster;
  CxavVbiData data;   /* of the frame in hand */
  guint64 n_codes;    /* timing codes so far */
  guint32 recent;     /* the last bytes */
  gboolean in_second; /* field */
  int line, size;     /* `size` counts the bytes of a packet in hand, from 1 */
  guint8 packet[CXAV_ANCILLARY_MAX_BYTES];

  gboolean has_raw_lines; /* in the frame in hand; those that it lacks are zeros */
  int raw_next, raw_end;  /* in `raw`, of the line in hand */
  guint8 raw[CXAV_ANCILLARY_RAW_LINES * CXAV_ANCILLARY_RAW_WIDTH];
} CxavAncillaryReader;

/* How the lines lie in `raw`. */
CXAV_PRIVATE CxavVbiLayout cxav_ancillary_raw_layout (const CxavRaster *raster);

/* Reads up to the end of a frame, or of the bytes, and returns how many it took. After a frame,
 * use `data` and empty it; likewise `raw`, by clearing `has_raw_lines`. */
CXAV_PRIVATE gsize cxav_ancillary_read (CxavAncillaryReader *reader, const guint8 *bytes,
                                        gsize size, gboolean *ends_frame);
