/* What the JSON or SQLite file beside a .tbc file says of its fields. */
#pragma once

#include "core/standard.h"

#define CXAV_TBC_MOST_FIELDS 5000000 /* 23 hours */

enum {
  CXAV_TBC_FIRST_FIELD = 1,
  CXAV_TBC_PAD = 2, /* filler without a picture */
};

typedef struct {
  const CxavStandard *standard;
  GByteArray *flags; /* for each field */
} CxavTbcMetadata;

/* Reads `path`.json, or else `path`.db. Clear the result even after a failure. */
CXAV_PRIVATE gboolean cxav_tbc_metadata_read (CxavTbcMetadata *metadata, const char *path,
                                              GError **error);
CXAV_PRIVATE void cxav_tbc_metadata_clear (CxavTbcMetadata *metadata);
