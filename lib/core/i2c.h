/* What a chip's driver needs of an I2C bus. */
#pragma once

#include "core/base.h"

typedef struct CxavI2c CxavI2c;

/* An implementation's own structure starts with this. */
struct CxavI2c {
  /* Writes and then, after a repeated START, reads; either count may be 0. Fails with
   * CXAV_ERROR_NOT_FOUND if a byte is not acknowledged. */
  gboolean (*transfer) (CxavI2c *bus, int address, const guint8 *out, gsize n_out, guint8 *in,
                        gsize n_in, GError **error);
  void (*sleep) (CxavI2c *bus, gint64 duration);
  void (*free) (CxavI2c *bus);
};
