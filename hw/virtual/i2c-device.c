#include "virtual/i2c-device.h"

typedef struct {
  CxavI2c bus;
  CxavI2cDevice *device;
} Bus;

void
cxav_i2c_device_free (CxavI2cDevice *device)
{
  g_free (device);
}

static gboolean
transfer (CxavI2c *bus, int address, const guint8 *out, gsize n_out, guint8 *in, gsize n_in,
          GError **error)
{
  CxavI2cDevice *device = ((Bus *) bus)->device;
  gboolean answers =
      device && device->address == address && (n_out == 0 || device->start (device, FALSE, FALSE));

  for (gsize i = 0; answers && i < n_out; i++)
    answers = device->write (device, out[i]);
  answers = answers && (n_in == 0 || device->start (device, TRUE, n_out > 0));
  for (gsize i = 0; answers && i < n_in; i++)
    in[i] = device->read (device);
  return answers || cxav_fail (error, NOT_FOUND, "Nothing answers at I2C address 0x%02X.", address);
}

static void
pass_time (CxavI2c *bus, gint64 duration)
{
  if (((Bus *) bus)->device)
    ((Bus *) bus)->device->now += duration;
}

static void
free_bus (CxavI2c *bus)
{
  CxavI2cDevice *device = ((Bus *) bus)->device;

  if (device)
    device->free (device);
  g_free (bus);
}

CxavI2c *
cxav_i2c_for_device (CxavI2cDevice *device)
{
  Bus *bus = g_new (Bus, 1);

  *bus = (Bus){ { transfer, pass_time, free_bus }, device };
  return &bus->bus;
}
