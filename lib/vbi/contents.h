/* What the packets mean: reads programme labels and picture shape, and makes packets to send. */
#pragma once

#include "vbi/bits.h"
#include "vbi/time-code.h"

/* Of VPS or PDC. Values beyond the calendar are service codes, such as hour 31 for "timer control".
 */
typedef struct {
  int network; /* the CNI */
  int month, day, hour, minute;
  int audio; /* 0 unknown, 1 mono, 2 stereo, 3 dual */
  int type;
} CxavProgrammeLabel;

/* From a VPS packet, or from teletext's packet 8/30 in format 2; FALSE for any other. */
CXAV_PRIVATE gboolean cxav_label_from_packet (CxavProgrammeLabel *label,
                                              const CxavVbiPacket *packet);

/* The active format description that a WSS or CGMS packet gives, and whether its frame is 16:9. */
CXAV_PRIVATE int cxav_afd_from_packet (const CxavVbiPacket *packet, gboolean *wide);

/* The raster's WSS or CGMS word for those. */
CXAV_PRIVATE guint32 cxav_word_from_afd (const CxavRaster *raster, int afd, gboolean wide);

/* These add a service on its pinned lines or its usual ones, if it is chosen and the raster has it.
 * A word gets its parity or its CRC. */
void cxav_vbi_add_captions (CxavVbiData *data, const CxavRaster *raster,
                            const CxavVbiChoice *choice, int field, const guint8 pair[2]);
CXAV_PRIVATE void cxav_vbi_add_word (CxavVbiData *data, const CxavRaster *raster,
                                     const CxavVbiChoice *choice, CxavVbiService service,
                                     guint32 word);
CXAV_PRIVATE void cxav_vbi_add_time_code (CxavVbiData *data, const CxavRaster *raster,
                                          const CxavVbiChoice *choice, const CxavTimeCode *time);
void cxav_vbi_add_label (CxavVbiData *data, const CxavRaster *raster, const CxavVbiChoice *choice,
                         const CxavProgrammeLabel *label);
