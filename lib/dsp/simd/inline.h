#pragma once

/* For helpers whose constant arguments choose a version of a kernel. */
#define ALWAYS_INLINE static inline __attribute__ ((always_inline))
