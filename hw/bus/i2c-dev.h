/* An I2C adapter of the kernel's, through /dev/i2c-N. */
#pragma once

#include "core/i2c.h"

CxavI2c *cxav_i2c_dev_open (const char *path, GError **error);
