/* An I2C adapter of the kernel's, through /dev/i2c-N. */
#pragma once

#include "cx25800/driver.h"

CxavI2c *cxav_i2c_dev_open (const char *path, GError **error);

/* As cxav_cx25800_open(), with the adapter that the board names for its decoder, if any. */
CxavCard *cxav_open_with_buses (CxavPciBus *bus, const char *name, const CxavBoard *board,
                                GError **error);
