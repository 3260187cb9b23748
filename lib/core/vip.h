/* What a chip's driver needs of a VIP host port. */
#pragma once

#include "core/base.h"

/* A slave's addresses: 4096 registers, and then its FIFOs. */
#define CXAV_VIP_FIFO(command) (0x1000 + ((command) << 8))

typedef struct CxavVip CxavVip;

/* An implementation's own structure starts with this. */
struct CxavVip {
  /* Writes or reads one byte. Fails with CXAV_ERROR_NOT_FOUND if the slave does not answer. */
  gboolean (*access) (CxavVip *bus, int slave, int address, gboolean writes, guint8 *byte,
                      GError **error);
  void (*sleep) (CxavVip *bus, gint64 duration);
};
