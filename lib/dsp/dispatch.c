/* Chooses the kernels for the processor we run on. */
#include "dsp/kernels.h"
#include "dsp/row-kernels.h"

#ifdef CXAV_HAVE_X86
#include "dsp/x86/kernels-avx2.h"
#endif

static CxavCpuLevel
present_level (void)
{
#ifdef CXAV_HAVE_X86
  if (__builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("fma"))
    /* VBMI leaves out the first generation, which slows its clock for wide vectors. */
    return __builtin_cpu_supports ("avx512vbmi") && __builtin_cpu_supports ("avx512bw") &&
                   __builtin_cpu_supports ("avx512vl") && __builtin_cpu_supports ("avx512dq")
               ? CXAV_CPU_AVX512
               : CXAV_CPU_AVX2;
#endif
  return CXAV_CPU_C;
}

static CxavCpuLevel
chosen_level (void)
{
  const char *name = g_getenv ("CXAV_CPU");
  const CxavCpuLevel most = g_strcmp0 (name, "c") == 0      ? CXAV_CPU_C
                            : g_strcmp0 (name, "avx2") == 0 ? CXAV_CPU_AVX2
                                                            : CXAV_N_CPU_LEVELS;

  return MIN (present_level (), most);
}

const CxavKernels *
cxav_kernels_avx2 (void)
{
#ifdef CXAV_HAVE_X86
  if (present_level () >= CXAV_CPU_AVX2)
    return &cxav_avx2_table;
#endif
  return NULL;
}

const CxavKernels *
cxav_kernels (void)
{
  static const CxavKernels *chosen;

  if (g_once_init_enter (&chosen))
    g_once_init_leave (&chosen,
                       chosen_level () == CXAV_CPU_C ? cxav_kernels_c () : cxav_kernels_avx2 ());
  return chosen;
}

const CxavRowKernels *
cxav_row_kernels_for (CxavCpuLevel level)
{
  static const CxavRowKernels *const tables[CXAV_N_CPU_LEVELS] = {
    &cxav_row_table_c,
#ifdef CXAV_HAVE_X86
    &cxav_row_table_avx2,
    &cxav_row_table_avx512,
#endif
  };

  return level <= present_level () ? tables[level] : NULL;
}

const CxavRowKernels *
cxav_row_kernels (void)
{
  static const CxavRowKernels *chosen;

  if (g_once_init_enter (&chosen))
    g_once_init_leave (&chosen, cxav_row_kernels_for (chosen_level ()));
  return chosen;
}
