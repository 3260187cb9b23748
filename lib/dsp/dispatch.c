/* Chooses the kernels for the processor we run on. */
#include "dsp/kernels.h"

#ifdef CXAV_HAVE_AVX2
#include "dsp/x86/kernels-avx2.h"
#endif

const CxavKernels *
cxav_kernels_avx2 (void)
{
#ifdef CXAV_HAVE_AVX2
  if (__builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("fma"))
    return &cxav_avx2_table;
#endif
  return NULL;
}

const CxavKernels *
cxav_kernels (void)
{
  static const CxavKernels *chosen;

  if (g_once_init_enter (&chosen)) {
    const CxavKernels *vector =
        g_strcmp0 (g_getenv ("CXAV_CPU"), "c") != 0 ? cxav_kernels_avx2 () : NULL;

    g_once_init_leave (&chosen, vector ? vector : cxav_kernels_c ());
  }
  return chosen;
}
