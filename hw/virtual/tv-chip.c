#include "virtual/tv-chip.h"

#include "virtual/tv-rom.h"

#define CHECK_TIME (60 * CXAV_MS)

static guint32
get (const CxavTvModel *model, CxavTvField field)
{
  return cxav_tv_get (&model->registers, field);
}

static void
load_rom (CxavTvModel *model, guint number)
{
  if (!cxav_tv_model_load_rom (number, &model->registers))
    return;
  model->increment = get (model, TV_MSC);
  model->in_step = FALSE;
}

static void
reset (CxavTvModel *model)
{
  const guint8 id = model->registers.at[0];

  model->registers = cxav_tv_registers_default ();
  model->registers.at[0] = id;
  model->n_resets++;
  load_rom (model, 0);
  cxav_tv_set (&model->registers, TV_MONSTAT, model->loads);
  model->increment = 0; /* no chroma until MSC is loaded */
  model->macrovision = get (model, TV_ID) == TV_ID_CX25875;
  model->captions_pending[0] = model->captions_pending[1] = FALSE;
}

static gboolean
changes_timing (int address)
{
  return address == 0x2E ||
         (cxav_tv_is_in_rom (address) && address <= 0xA2 && (address < 0x7A || address > 0x7E));
}

static void
react (CxavTvModel *model, int address)
{
  CxavTvRegisters *registers = &model->registers;

  if (address == TV_CONFIG_REGISTER) {
    load_rom (model, get (model, TV_CONFIG));
    cxav_tv_set (registers, TV_SLAVE, 0); /* the datasheet says both this and that it stays */
  }
  if (address == 0x38 || address == 0xD4)
    cxav_tv_set (registers, address == 0x38 ? TV_DIV2_MIRROR : TV_DIV2,
                 get (model, address == 0x38 ? TV_DIV2 : TV_DIV2_MIRROR));
  if (address == 0xB4)
    model->increment = get (model, TV_MSC);
  if (address == 0x64)
    model->wss = get (model, TV_WSSDAT);
  if (address == 0xC2 || address == 0xBE) {
    model->captions[address == 0xBE] = (guint16) get (model, address == 0xBE ? TV_CCF2 : TV_CCF1);
    model->captions_pending[address == 0xBE] = TRUE;
  }
  if (address == 0xA0 &&
      (get (model, TV_PLL) >> 16 == 0 || (get (model, TV_EN_XCLK) && !model->has_clock)))
    g_warning ("The TV encoder was left without a clock, and would hang the bus.");
  if (get (model, TV_TIMING_RST)) {
    model->in_step = TRUE;
    model->fields = 0;
  }
  if (get (model, TV_CHECK_STAT))
    model->check_done = model->device.now + CHECK_TIME;
  cxav_tv_set (registers, TV_TIMING_RST, 0);
  cxav_tv_set (registers, TV_CHECK_STAT, 0);
  if (get (model, TV_SRESET))
    reset (model);
}

static gboolean
start (CxavI2cDevice *device, gboolean reads, gboolean repeated)
{
  CxavTvModel *model = (CxavTvModel *) device;

  if (model->check_done > 0 && device->now >= model->check_done) {
    cxav_tv_set (&model->registers, TV_MONSTAT,
                 get (model, TV_SLEEP_EN) || get (model, TV_DACOFF)
                     ? 0
                     : model->loads & ~get (model, TV_DACDIS));
    model->check_done = 0;
  }
  if (!reads)
    model->pointer = -1;
  return !model->silent;
}

static gboolean
write_byte (CxavI2cDevice *device, guint8 byte)
{
  CxavTvModel *model = (CxavTvModel *) device;
  const int address = model->pointer;

  model->pointer = address < 0 ? byte : (address + 2) % 256;
  if (address < 0)
    return TRUE;
  if (!cxav_tv_is_writable (address)) {
    g_warning ("The TV encoder's undocumented register 0x%02X was written.", address);
    return TRUE;
  }
  if (changes_timing (address) && model->registers.at[address] != byte)
    model->in_step = FALSE;
  model->registers.at[address] = byte;
  model->n_writes++;
  react (model, address);
  return TRUE;
}

static guint8
read_byte (CxavI2cDevice *device)
{
  CxavTvModel *model = (CxavTvModel *) device;
  CxavTvRegisters *registers = &model->registers;
  const int address =
      get (model, TV_EN_REG_RD) ? MAX (model->pointer, 0) : 2 * (int) get (model, TV_ESTATUS);

  cxav_tv_set (registers, TV_FIELD_CNT, (gint64) (model->fields % (get (model, TV_FM) ? 12 : 8)));
  registers->at[0x02] = registers->at[0x06] & 0xE7;
  cxav_tv_set (registers, TV_CCSTAT_O, model->captions_pending[0]);
  cxav_tv_set (registers, TV_CCSTAT_E, model->captions_pending[1]);
  cxav_tv_set (registers, TV_SECAM, get (model, TV_FM));
  cxav_tv_set (registers, TV_PAL, get (model, TV_FM) || get (model, TV_PAL_MD));
  cxav_tv_set (registers, TV_PLL_LOCK, !model->pll_broken && !get (model, TV_SLEEP_EN));
  cxav_tv_set (registers, TV_FIFO_UNDER, model->fifo_error);
  if (address == cxav_tv_address_of (TV_FIFO_UNDER))
    model->fifo_error = FALSE;
  model->pointer = (model->pointer + 2) % 256;
  return registers->at[address];
}

CxavTvModel *
cxav_tv_model_new (int address, guint8 id)
{
  CxavTvModel *model = g_new0 (CxavTvModel, 1);

  model->device = (CxavI2cDevice){ address, start, write_byte, read_byte, cxav_i2c_device_free, 0 };
  model->registers.at[0] = id;
  reset (model);
  return model;
}

int
cxav_tv_model_gpo (const CxavTvModel *model)
{
  return get (model, TV_GPO_OE) && !get (model, TV_SLEEP_EN) ? (int) get (model, TV_GPO) : -1;
}
