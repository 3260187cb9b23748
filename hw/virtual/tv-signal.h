/* What a modelled CX25874 puts on one of its DACs, from its registers and the host's frame. The
 * datasheet gives no filter taps, so these are those of our software encoder. */
#pragma once

#include "encode/tvout/display.h"
#include "virtual/tv-chip.h"

typedef struct CxavTvSignal CxavTvSignal;

/* Where and how the signal is picked up. */
typedef struct {
  int dac;
  int rate;   /* samples a second */
  int enable; /* the GPO pin that must be high for the board to pass it on, or -1 */
} CxavTvProbe;

CxavTvSignal *cxav_tv_signal_new (CxavTvModel *model, int crystal, CxavTvProbe probe);
void cxav_tv_signal_free (CxavTvSignal *signal);

/* Takes the registers as they now are, with the host's timing. Returns the length of a field. */
double cxav_tv_signal_follow (CxavTvSignal *signal, const CxavDisplayMode *host);

gboolean cxav_tv_signal_at_first_field (const CxavTvSignal *signal);

/* The next field, as s16le at the levels of cxencode's PAL; valid until the next call. `frame` may
 * be NULL. If not `renders`, time advances but no samples are made. */
const gint16 *cxav_tv_signal_next (CxavTvSignal *signal, const CxavImage *frame, gboolean renders,
                                   gsize *count);
