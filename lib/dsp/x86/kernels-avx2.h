#pragma once

#include "dsp/kernels.h"

/* Data only: nothing from the AVX2 file may run before the processor has been checked. */
extern const CxavKernels cxav_avx2_table;
