/* Each family of kernels has a set for each kind of processor. Its `_for` function gives one, or
 * NULL if this processor cannot run it. Its plain function gives the fastest, or at most the one
 * that CXAV_CPU in the environment names: c or avx2. */
#pragma once

typedef enum {
  CXAV_CPU_C,
  CXAV_CPU_VECTOR, /* AVX2 with FMA, or NEON */
  CXAV_CPU_AVX512,
  CXAV_N_CPU_LEVELS
} CxavCpuLevel;
