#include "virtual/model-i2c.h"

#define STRETCH_READS 2

static void
free_device (gpointer device)
{
  ((CxavI2cDevice *) device)->free (device);
}

void
cxav_model_attach (CxavModel *model, CxavI2cDevice *device)
{
  g_ptr_array_add (model->i2c.devices, device);
}

void
cxav_model_i2c_init (CxavModel *model)
{
  model->i2c = (CxavModelI2c){ .clock = TRUE,
                               .data = TRUE,
                               .devices = g_ptr_array_new_with_free_func (free_device) };
}

static gboolean
data_line (const CxavModelI2c *i2c)
{
  return i2c->data && !i2c->pulls_data;
}

/* Whether the byte that has been received is acknowledged. */
static gboolean
take_byte (CxavModelI2c *i2c)
{
  const gboolean reads = i2c->shift & 1;

  if (i2c->phase == CXAV_I2C_WRITING) {
    i2c->phase =
        i2c->selected->write (i2c->selected, i2c->shift) ? CXAV_I2C_WRITING : CXAV_I2C_IDLE;
    return i2c->phase != CXAV_I2C_IDLE;
  }
  i2c->phase = CXAV_I2C_IDLE;
  for (guint i = 0; i < i2c->devices->len; i++) {
    CxavI2cDevice *device = i2c->devices->pdata[i];

    if (device->address == i2c->shift >> 1 && device->start (device, reads, i2c->repeated)) {
      i2c->selected = device;
      i2c->phase = reads ? CXAV_I2C_READING : CXAV_I2C_WRITING;
    }
  }
  return i2c->phase != CXAV_I2C_IDLE;
}

static void
clock_rises (CxavModelI2c *i2c)
{
  if (i2c->n_bits++ < 8)
    i2c->shift = (guint8) (i2c->shift << 1 | data_line (i2c));
  else if (i2c->phase == CXAV_I2C_READING && data_line (i2c))
    i2c->phase = CXAV_I2C_IDLE; /* the master did not acknowledge */
}

static void
clock_falls (CxavModelI2c *i2c)
{
  const gboolean reading = i2c->phase == CXAV_I2C_READING;

  if (i2c->n_bits == 8) {
    i2c->pulls_data = !reading && take_byte (i2c);
    return;
  }
  if (i2c->n_bits > 8) {
    i2c->n_bits = 0;
    i2c->stretch = STRETCH_READS;
    if (reading)
      i2c->outgoing = i2c->selected->read (i2c->selected);
  }
  i2c->pulls_data = reading && !(i2c->outgoing << i2c->n_bits & 0x80);
}

guint32
cxav_model_i2c_read (CxavModel *model)
{
  CxavModelI2c *i2c = &model->i2c;
  const gboolean held = i2c->stretch > 0 || cxav_model_has_fault (model, CXAV_FAULT_I2C);

  if (i2c->clock && i2c->stretch > 0 && --i2c->stretch == 0)
    clock_rises (i2c);
  return (cxav_model_get (model, CX_I2C) & ~3u) | (i2c->clock && !held ? CX_I2C_SCL : 0) |
         (data_line (i2c) ? CX_I2C_SDA : 0);
}

void
cxav_model_i2c_write (CxavModel *model, guint32 value)
{
  CxavModelI2c *i2c = &model->i2c;
  const gboolean was_high = i2c->clock && i2c->stretch == 0, old_data = data_line (i2c);

  i2c->clock = (value & CX_I2C_SCL) != 0;
  i2c->data = (value & CX_I2C_SDA) != 0;
  if (was_high && i2c->clock && old_data != data_line (i2c)) { /* START or STOP */
    i2c->phase = old_data && !cxav_model_has_fault (model, CXAV_FAULT_NACK) ? CXAV_I2C_ADDRESS
                                                                            : CXAV_I2C_IDLE;
    i2c->repeated = i2c->started;
    i2c->started = old_data;
    for (guint i = 0; i < i2c->devices->len; i++)
      ((CxavI2cDevice *) i2c->devices->pdata[i])->now = model->time;
    i2c->n_bits = 0;
  } else if (i2c->phase != CXAV_I2C_IDLE && was_high && !i2c->clock) {
    clock_falls (i2c);
  } else if (i2c->phase != CXAV_I2C_IDLE && !was_high && i2c->clock && i2c->stretch == 0) {
    clock_rises (i2c);
  }
}
