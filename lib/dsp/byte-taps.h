/* Rounds the resampler's taps to bytes, for halve_bytes(). */
#pragma once

#include "dsp/kernels.h"

/* For a filter of 16 taps: its rows for each phase of three samples, each where it lies among the
 * pairs. Free with g_free(). */
gpointer cxav_design_byte_taps (const CxavPolyphase *filter);
