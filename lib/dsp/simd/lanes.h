/* Floats side by side, for kernels that are written once for every width. Without a vector unit
 * there is one lane. */
#pragma once

#include "dsp/simd/inline.h"

#include <glib.h>

#ifdef CXAV_VECTOR_BYTES
#define LANES (CXAV_VECTOR_BYTES / 4)
typedef float Floats __attribute__ ((vector_size (CXAV_VECTOR_BYTES), may_alias));
typedef gint32 Integers __attribute__ ((vector_size (CXAV_VECTOR_BYTES)));
#define CONVERT __builtin_convertvector
#else
#define LANES 1
typedef float Floats;
typedef gint32 Integers;
#define CONVERT(value, Type) ((Type) (value))
#endif

#if LANES == 16
#include <immintrin.h>
#define lesser _mm512_min_ps
#define greater _mm512_max_ps
#define square_root _mm512_sqrt_ps
#elif LANES == 8
#include <immintrin.h>
#define lesser _mm256_min_ps
#define greater _mm256_max_ps
#define square_root _mm256_sqrt_ps
#elif defined CXAV_VECTOR_BYTES
#include <arm_neon.h>
#define lesser vminq_f32
#define greater vmaxq_f32
#define square_root vsqrtq_f32
#else
#define lesser MIN
#define greater MAX
#define square_root __builtin_sqrtf
#endif

/* On x86, GCC would load a value again for each instruction that uses it. */
#if LANES >= 8
#define KEEP_IN_REGISTER(value) __asm__("" : "+v"(value))
#else
#define KEEP_IN_REGISTER(value) (void) (value)
#endif

typedef union {
  Floats value;
  Integers bits;
} Pun;
