/* The I2C pins, and an EEPROM on them that stretches the clock after each byte. */
#include "virtual/model-parts.h"

#define STRETCH_READS 2
#define FUNCTION_ENABLES 0x06 /* audio and TS */

static guint8
eeprom_byte (guint8 offset)
{
  if (offset >= 4 && offset < 8)
    return (guint8) (CXAV_MODEL_SUBSYSTEM >> 8 * (offset - 4));
  return offset == 0 ? FUNCTION_ENABLES : 0xFF;
}

static gboolean
data_line (const CxavModelI2c *i2c)
{
  return i2c->data && !i2c->pulls_data;
}

/* Whether the EEPROM acknowledges the byte that it has received. */
static gboolean
take_byte (CxavModelI2c *i2c)
{
  if (i2c->phase == CXAV_I2C_ADDRESS) {
    i2c->phase = i2c->shift >> 1 != CX_EEPROM_ADDRESS ? CXAV_I2C_IDLE
                 : i2c->shift & 1                     ? CXAV_I2C_READING
                                                      : CXAV_I2C_OFFSET;
  } else if (i2c->phase == CXAV_I2C_OFFSET) {
    i2c->offset = i2c->shift;
    i2c->phase = CXAV_I2C_WRITING;
  } else {
    g_warning ("The EEPROM was written at 0x%02X.", i2c->offset++);
  }
  return i2c->phase != CXAV_I2C_IDLE;
}

static void
clock_rises (CxavModelI2c *i2c)
{
  if (i2c->n_bits++ < 8)
    i2c->shift = (guint8) (i2c->shift << 1 | data_line (i2c));
  else if (i2c->phase == CXAV_I2C_READING && data_line (i2c))
    i2c->phase = CXAV_I2C_IDLE; /* the master has had enough */
}

static void
clock_falls (CxavModelI2c *i2c)
{
  const gboolean reading = i2c->phase == CXAV_I2C_READING;

  if (i2c->n_bits == 8) {
    i2c->offset += reading;
    i2c->pulls_data = !reading && take_byte (i2c);
    return;
  }
  if (i2c->n_bits > 8) {
    i2c->n_bits = 0;
    i2c->stretch = STRETCH_READS;
  }
  i2c->pulls_data = reading && !(eeprom_byte (i2c->offset) << i2c->n_bits & 0x80);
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
    i2c->phase = old_data ? CXAV_I2C_ADDRESS : CXAV_I2C_IDLE;
    i2c->n_bits = 0;
  } else if (i2c->phase != CXAV_I2C_IDLE && was_high && !i2c->clock) {
    clock_falls (i2c);
  } else if (i2c->phase != CXAV_I2C_IDLE && !was_high && i2c->clock && i2c->stretch == 0) {
    clock_rises (i2c);
  }
}
