/* Writes a .tbc file and its JSON. After every field the two are whole, and agree. */
#pragma once

#include "tbc/grid.h"

typedef struct CxavTbcWriter CxavTbcWriter;

/* The JSON has names for only these. */
CXAV_PRIVATE gboolean cxav_tbc_writer_takes (const CxavStandard *standard);

/* With `has_chroma`, that goes into NAME_chroma.tbc. */
CXAV_PRIVATE CxavTbcWriter *cxav_tbc_writer_new (const char *path, const CxavStandard *standard,
                                                 gboolean has_chroma, gboolean overwrite,
                                                 GError **error);
CXAV_PRIVATE void cxav_tbc_writer_free (CxavTbcWriter *writer);

/* `grids` holds luma and then chroma, if it has that. */
CXAV_PRIVATE gboolean cxav_tbc_writer_add (CxavTbcWriter *writer, gconstpointer grids,
                                           const CxavGridLayout *layout, gboolean is_filler,
                                           GError **error);

/* Waits for the disk. A file server may report a failed write no sooner. */
CXAV_PRIVATE gboolean cxav_tbc_writer_sync (CxavTbcWriter *writer, GError **error);

/* Whether the last field's subcarrier did not keep to its lines. */
CXAV_PRIVATE gboolean cxav_tbc_writer_spoils_colour (const CxavTbcWriter *writer);

/* Of a .tbc file's chroma, whether or not that exists. */
CXAV_PRIVATE char *cxav_tbc_chroma_path (const char *path);
