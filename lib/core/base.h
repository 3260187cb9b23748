/* What every part of the library uses: the export marker and the error domain. */
#pragma once

#include "cxav/cxav.h"

/* Exported under the symbol version CXAV_PRIVATE, for our plugin, tools and tests. */
#define CXAV_PRIVATE __attribute__ ((visibility ("default")))

#define CXAV_ERROR (cxav_error_quark ())

typedef enum {
  CXAV_ERROR_NO_SIGNAL,     /* nothing that looks like video */
  CXAV_ERROR_NOT_COMPOSITE, /* something else that we recognise */
  CXAV_ERROR_RATE,
  CXAV_ERROR_FORMAT,
} CxavError;

CXAV_PRIVATE GQuark cxav_error_quark (void);
