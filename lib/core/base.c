#include "core/base.h"

#include <time.h>

GQuark
cxav_error_quark (void)
{
  return g_quark_from_static_string ("cxav-error-quark");
}

const char *
cxav_get_version (void)
{
  return CXAV_VERSION;
}

gint64
cxav_monotonic_time (void)
{
  struct timespec now;

  clock_gettime (CLOCK_MONOTONIC, &now);
  return now.tv_sec * CXAV_SECOND + now.tv_nsec;
}
