/* The operations of the processor's vector unit. */
#pragma once

#include "dsp/simd/inline.h"

#if CXAV_VECTOR_BYTES == 64
#include "dsp/x86/wide-vectors.h"
#elif defined __x86_64__
#include "dsp/x86/vectors.h"
#else
#include "dsp/arm/vectors.h"
#endif

#define LEVELS (LANES << 1)

/* Within CXAV_LEVEL_LIMIT. */
#define limit_levels(x) min (max (x, repeat (-CXAV_LEVEL_LIMIT)), repeat (CXAV_LEVEL_LIMIT - 1))

/* Whether mean_cells() has cells of 16 unsigned bytes, a vector of them at least, whose levels fit
 * 32 bits. */
#define has_byte_cells(format, size, count, offset, gain)                                          \
  ((format) == CXAV_SAMPLE_U8 && (size) == 16 && (count) >= LEVELS &&                              \
   (256 + fabsf (offset)) * fabsf (gain) < 1e9f)

/* Prefetches the samples some lines ahead; a line of either standard is about 1824 bytes. One
 * prefetch in each turn of a loop costs nothing, whereas a whole line at once would stall. */
#define prefetch_below(bytes, lines) __builtin_prefetch ((bytes) + (gsize) (lines) *1824)
