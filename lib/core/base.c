#include "core/base.h"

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
