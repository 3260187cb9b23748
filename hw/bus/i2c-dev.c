#include "bus/i2c-dev.h"

#include "bus/node.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <sys/ioctl.h>

typedef struct {
  CxavI2c bus;
  char *path;
  int fd, address;
  gboolean smbus_only;
} Adapter;

/* A lock on one byte of the node for each address keeps our other processes off the chip. */
static gboolean
claim (Adapter *adapter, int address, GError **error)
{
  const struct flock range = { .l_type = F_WRLCK, .l_start = address, .l_len = 1 };

  if (adapter->address == address)
    return TRUE;
  if (ioctl (adapter->fd, I2C_SLAVE, (long) address) != 0)
    return errno != EBUSY
               ? cxav_node_fail (error, adapter->path, errno)
               : cxav_fail (error, BUSY,
                            "A kernel driver has the chip at 0x%02X on %s. Unbind or unload it.",
                            address, adapter->path);
  if (fcntl (adapter->fd, F_OFD_SETLK, &range) != 0 && errno == EAGAIN)
    return cxav_node_fail (error, adapter->path, EBUSY);
  adapter->address = address;
  return TRUE;
}

static int
transfer_smbus (const Adapter *adapter, const guint8 *out, gsize n_out, guint8 *in, gsize n_in)
{
  union i2c_smbus_data data = { .byte = n_out > 1 ? out[1] : 0 };
  const struct i2c_smbus_ioctl_data request = {
    n_in > 0 ? I2C_SMBUS_READ : I2C_SMBUS_WRITE, n_out > 0 ? out[0] : 0,
    n_out + n_in == 1 ? I2C_SMBUS_BYTE : I2C_SMBUS_BYTE_DATA, &data
  };

  errno = EOPNOTSUPP;
  if (n_in > 1 || n_out + n_in > 2 || cxav_ioctl (adapter->fd, I2C_SMBUS, &request) < 0)
    return -1;
  if (n_in > 0)
    *in = data.byte;
  return 0;
}

static gboolean
transfer (CxavI2c *bus, int address, const guint8 *out, gsize n_out, guint8 *in, gsize n_in,
          GError **error)
{
  Adapter *adapter = (Adapter *) bus;
  struct i2c_msg messages[] = { { (guint16) address, 0, (guint16) n_out, (guint8 *) out },
                                { (guint16) address, I2C_M_RD, (guint16) n_in, in } };
  const struct i2c_rdwr_ioctl_data request = { messages + (n_out == 0), (n_out > 0) + (n_in > 0) };

  if (!claim (adapter, address, error))
    return FALSE;
  if ((adapter->smbus_only ? transfer_smbus (adapter, out, n_out, in, n_in)
                           : cxav_ioctl (adapter->fd, I2C_RDWR, &request)) >= 0)
    return TRUE;
  /* Adapters do not agree on the code for a NACK. */
  if (errno == ENXIO || errno == EREMOTEIO || errno == EIO)
    return cxav_fail (error, NOT_FOUND, "Nothing answers at address 0x%02X on %s.", address,
                      adapter->path);
  if (errno == ETIMEDOUT || errno == EAGAIN || errno == EBUSY)
    return cxav_fail (error, DEVICE, "The I2C bus %s is stuck. Switch the board off and on.",
                      adapter->path);
  return cxav_node_fail (error, adapter->path, errno);
}

static void
sleep_for (CxavI2c *bus, gint64 duration)
{
  g_usleep (duration / 1000);
}

static void
free_adapter (CxavI2c *bus)
{
  Adapter *adapter = (Adapter *) bus;

  cxav_node_close (&adapter->fd);
  g_free (adapter->path);
  g_free (adapter);
}

CxavI2c *
cxav_i2c_dev_open (const char *path, GError **error)
{
  int fd = cxav_node_open (path, O_RDWR, error);
  unsigned long functions = 0;
  Adapter *adapter;

  if (fd < 0)
    return NULL;
  if (cxav_ioctl (fd, I2C_FUNCS, &functions) != 0) {
    cxav_node_close (&fd);
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_NOT_FOUND,
                 "%s is no I2C bus. Load i2c-dev, and give a /dev/i2c-N that i2cdetect -l lists.",
                 path);
    return NULL;
  }
  adapter = g_new (Adapter, 1);
  *adapter = (Adapter){
    { transfer, sleep_for, free_adapter }, g_strdup (path), fd, -1, !(functions & I2C_FUNC_I2C)
  };
  return &adapter->bus;
}
