/* Looks for line syncs in bytes of unknown sample format and rate. */
#pragma once

#include "core/sample-format.h"

typedef struct {
  CxavSampleFormat format;
  double period; /* samples in a line */
} CxavLineFind;

/* Searches well beyond the supported rates, so that an error can name the rate. Where signed and
 * unsigned read alike, `preferred` wins. */
gboolean cxav_search_lines (const guint8 *bytes, gsize size, CxavSampleFormat preferred,
                            CxavLineFind *find);
