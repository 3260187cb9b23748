/* Chooses the kernels for the processor we run on. */
#include "dsp/kernels.h"
#include "dsp/rf-kernels.h"
#include "dsp/tile-kernels.h"

/* A family's table for each level that is built. */
#ifdef CXAV_HAVE_X86
#define TABLES(name)                                                                               \
  {                                                                                                \
    &cxav_##name##_table_c, &cxav_##name##_table_vector, &cxav_##name##_table_avx512               \
  }
#elif defined CXAV_HAVE_VECTORS
#define TABLES(name)                                                                               \
  {                                                                                                \
    &cxav_##name##_table_c, &cxav_##name##_table_vector                                            \
  }
#else
#define TABLES(name)                                                                               \
  {                                                                                                \
    &cxav_##name##_table_c                                                                         \
  }
#endif

static CxavCpuLevel
present_level (void)
{
#ifdef CXAV_HAVE_X86
  if (__builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("fma"))
    /* Requiring VBMI excludes the first AVX-512 processors, which slow their clocks for it. */
    return __builtin_cpu_supports ("avx512vbmi") && __builtin_cpu_supports ("avx512bw") &&
                   __builtin_cpu_supports ("avx512vl") && __builtin_cpu_supports ("avx512dq") &&
                   __builtin_cpu_supports ("avx512vnni")
               ? CXAV_CPU_AVX512
               : CXAV_CPU_VECTOR;
#elif defined CXAV_HAVE_VECTORS
  return CXAV_CPU_VECTOR; /* every AArch64 has NEON */
#endif
  return CXAV_CPU_C;
}

static CxavCpuLevel
chosen_level (void)
{
  const char *name = g_getenv ("CXAV_CPU");
  const CxavCpuLevel max = g_strcmp0 (name, "c") == 0      ? CXAV_CPU_C
                           : g_strcmp0 (name, "avx2") == 0 ? CXAV_CPU_VECTOR
                                                           : CXAV_N_CPU_LEVELS;

  return MIN (present_level (), max);
}

const CxavKernels *
cxav_kernels_for (CxavCpuLevel level)
{
  if (level > present_level ())
    return NULL;
#ifdef CXAV_HAVE_X86
  if (level == CXAV_CPU_AVX512) {
    static CxavKernels table, *wide;

    if (g_once_init_enter (&wide)) {
      table = cxav_vector_table;
      cxav_kernels_widen (&table);
      g_once_init_leave (&wide, &table);
    }
    return wide;
  }
#endif
#ifdef CXAV_HAVE_VECTORS
  if (level == CXAV_CPU_VECTOR)
    return &cxav_vector_table;
#endif
  return cxav_kernels_c ();
}

const CxavKernels *
cxav_kernels (void)
{
  static const CxavKernels *chosen;

  if (g_once_init_enter (&chosen)) {
    static const char *const names[CXAV_N_CPU_LEVELS] = { "plain C", "AVX2 or NEON", "AVX-512" };

    g_info ("Kernels: %s. The processor allows %s.", names[chosen_level ()],
            names[present_level ()]);
    g_once_init_leave (&chosen, cxav_kernels_for (chosen_level ()));
  }
  return chosen;
}

const CxavRowKernels *
cxav_row_kernels_for (CxavCpuLevel level)
{
  static const CxavRowKernels *const tables[CXAV_N_CPU_LEVELS] = TABLES (row);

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

const CxavTileKernels *
cxav_tile_kernels_for (CxavCpuLevel level)
{
  static const CxavTileKernels *const tables[CXAV_N_CPU_LEVELS] = TABLES (tile);

  return level <= present_level () ? tables[level] : NULL;
}

const CxavTileKernels *
cxav_tile_kernels (void)
{
  return cxav_tile_kernels_for (chosen_level ());
}

const CxavRfKernels *
cxav_rf_kernels_for (CxavCpuLevel level)
{
  static const CxavRfKernels *const tables[CXAV_N_CPU_LEVELS] = TABLES (rf);

  return level <= present_level () ? tables[level] : NULL;
}

const CxavRfKernels *
cxav_rf_kernels (void)
{
  static const CxavRfKernels *chosen;

  if (g_once_init_enter (&chosen))
    g_once_init_leave (&chosen, cxav_rf_kernels_for (chosen_level ()));
  return chosen;
}
