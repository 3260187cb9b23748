#include "virtual/model.h"

#include "capture/stream-plan.h"
#include "virtual/model-audio.h"
#include "virtual/model-bridge.h"
#include "virtual/model-decoder.h"
#include "virtual/model-dma.h"
#include "virtual/model-eeprom.h"
#include "virtual/model-front-end.h"
#include "virtual/model-i2c.h"
#include "virtual/model-mpeg.h"
#include "virtual/model-sound.h"
#include "virtual/signals/tape.h"

#define PLL_SETTLING (3 * CXAV_MS)
#define WRITE_ONLY_JUNK 0x45534E4Fu /* as a real card gave */
#define UNUSED_STATUS_BIT CX_BIT (9)

static const guint32 dma_blocks[] = { CX_VID_DMA, CX_AUD_DMA, CX_TS_DMA };

/* Reset values, but for what real cards have shown at start-up: a selected input, stale status. */
static const guint32 initial_values[][2] = {
  { CX_PDMA_STHRSH, 0x0707 },
  { CX_PDMA_DTHRSH, 0x0707 },
  { CX_PCI_INT_MSK + CX_INT_STAT, 0x30000 },
  { CX_VID_INT_MSK + CX_INT_STAT, CX_INT_OPC_ERR | CX_INT_SYNC (0) | CX_INT_RISCI1 (0) },
  { CX_AUD_INT_MSK + CX_INT_STAT, CX_INT_SYNC (0) },
  { CX_TS_INT_MSK + CX_INT_STAT, CX_INT_TS_BAD_PCKT },
  { CX_INPUT_FORMAT, 0x4080 },
  { CX_AGC_BURST, 0x6D63 },
  { CX_CONTR_BRIGHT, 0x3900 },
  { CX_UV_SATURATION, 0x5A7F },
  { CX_HTOTAL, 0x135A },
  { CX_HDELAY_EVEN, 0x7E },
  { CX_HDELAY_EVEN + 4, 0x7E },
  { CX_VDELAY_ODD, 0x14 },
  { CX_VDELAY_ODD + 4, 0x14 },
  { CX_HACTIVE_EVEN, 0x2D0 },
  { CX_HACTIVE_EVEN + 4, 0x2D0 },
  { CX_VACTIVE_EVEN, 0x1E7 },
  { CX_VACTIVE_EVEN + 4, 0x1E7 },
  { CX_FILTER_EVEN, CX_CFILT },
  { CX_FILTER_EVEN + 4, CX_CFILT },
  { CX_OUTPUT_FORMAT, 0x181F0000 },
  { CX_PLL, 0xF15F18 },
  { CX_PLL_ADJ_CTRL, CX_PLL_ADJ_DEFAULT },
  { CX_SCONV, 0x21F07 },
  { CX_SCSTEP, 0x43E0F8 },
  { CX_DRSCSTEP, 0x538E38 },
  { CX_AGC_BACK_VBI, 0xE00555 },
  { CX_AGC_SYNC_SLICER, 0x3C601C },
  { CX_AGC_SYNC_TIP3, 0x1E48E040 },
  { CX_AGC_GAIN_ADJ4, 0x6A2C34 },
  { CX_HW_SOP_CONTROL, 47 << 16 | 188 << 4 },
  { CX_TS_GEN_CONTROL, CX_IPB_SMODE },
  { CX_SRST_IO, 1 },
};

static gboolean
open_transport_stream (CxavModel *model, const char *path, GError **error)
{
  GMappedFile *file = model->transport_stream =
      g_file_test (path, G_FILE_TEST_IS_REGULAR) ? g_mapped_file_new (path, FALSE, NULL) : NULL;

  return (file && g_mapped_file_get_length (file) >= CXAV_TS_PACKET &&
          g_mapped_file_get_contents (file)[0] == CXAV_MODEL_SYNC_BYTE) ||
         cxav_fail (error, SETTINGS,
                    "Could not play \"%s\". Give a file of 188-byte transport packets.", path);
}

static gboolean
suits_tape (const CxavModel *model, CxavNorm norm)
{
  return model->options->tape.medium == CXAV_MEDIUM_AUTO ||
         cxav_tape_can_hold (model->options->tape, cxav_standard_get (norm));
}

static gboolean
check_tape (CxavModel *model, GError **error)
{
  const CxavVirtualOptions *options = model->options;

  if (options->tape.medium == CXAV_MEDIUM_AUTO)
    return options->tape.speed == CXAV_TAPE_SPEED_AUTO ||
           cxav_fail (error, SETTINGS,
                      "The virtual card's tape-speed needs a medium, such as medium=vhs.");
  if (options->capture)
    return cxav_fail (error, SETTINGS,
                      "The virtual card plays a file as it is. Leave its option medium out.");
  if (options->norm == CXAV_NORM_AUTO && !suits_tape (model, model->first_norm))
    model->first_norm = CXAV_NORM_PAL;
  return suits_tape (model, model->first_norm) ||
         cxav_fail (
             error, SETTINGS,
             "The virtual card has no recording of that medium at that speed and norm. Leave "
             "its option tape-speed or norm out.");
}

static gboolean
open_files (CxavModel *model, GError **error)
{
  const CxavVirtualOptions *options = model->options;

  if (options->capture && !(model->inputs[CXAV_MODEL_FIRST_SIGNAL] =
                                cxav_capture_file_open (options->capture, options->once, error)))
    return FALSE;
  if (options->transport_stream && !open_transport_stream (model, options->transport_stream, error))
    return FALSE;
  if (cxav_model_eeprom_init (model, error) &&
      cxav_model_file_open (&model->dac_file, "dac", options->dac, error) &&
      cxav_model_file_open (&model->i2s_file, "i2s", options->i2s, error) &&
      cxav_model_file_open (&model->bt656_file, "bt656", options->bt656, error))
    return TRUE;
  cxav_model_file_remove (&model->dac_file);
  cxav_model_file_remove (&model->i2s_file);
  return FALSE;
}

CxavModel *
cxav_model_new (const CxavVirtualOptions *options, CxavModelHost host, GError **error)
{
  CxavModel *model = g_new0 (CxavModel, 1);

  model->options = options;
  model->host = host;
  model->read_register = cxav_model_read;
  model->write_register = cxav_model_write;
  model->registers = g_hash_table_new (NULL, NULL);
  model->status = CX_NSPLAY | CX_VPRES | CX_HLOCK;
  model->epoch = -1;
  model->to = 1;
  model->first_norm = options->norm != CXAV_NORM_AUTO ? options->norm : CXAV_NORM_NTSC;
  cxav_model_i2c_init (model);
  for (gsize i = 0; i < G_N_ELEMENTS (model->sram); i++)
    model->sram[i] = (guint32) i * 2654435761u; /* junk, as after power-up */
  for (gsize i = 0; i < G_N_ELEMENTS (initial_values); i++)
    cxav_model_set (model, initial_values[i][0], initial_values[i][1]);
  cxav_model_dma_init (model);
  if (!check_tape (model, error) || !open_files (model, error))
    g_clear_pointer (&model, cxav_model_free);
  return model;
}

static void
drop_signals (CxavModel *model)
{
  for (gsize i = 0; i < G_N_ELEMENTS (model->inputs); i++) {
    if (model->inputs[i])
      model->inputs[i]->free (model->inputs[i]);
    model->inputs[i] = NULL;
  }
}

void
cxav_model_free (CxavModel *model)
{
  cxav_model_decoder_stop (model);
  cxav_model_adc_stop (model);
  cxav_model_sound_stop (model);
  cxav_model_file_close (&model->dac_file);
  cxav_model_file_close (&model->i2s_file);
  cxav_model_file_close (&model->bt656_file);
  drop_signals (model);
  g_clear_pointer (&model->transport_stream, g_mapped_file_unref);
  g_ptr_array_unref (model->i2c.devices);
  g_hash_table_unref (model->registers);
  g_free (model);
}

void
cxav_model_suggest_norm (CxavModel *model, CxavNorm norm)
{
  if (norm == CXAV_NORM_AUTO || norm == model->first_norm ||
      model->options->norm != CXAV_NORM_AUTO || model->options->capture ||
      !suits_tape (model, norm))
    return;
  cxav_model_decoder_stop (model);
  drop_signals (model);
  model->first_norm = norm;
}

static guint32
interrupt_status (const CxavModel *model, guint32 block)
{
  guint32 status = cxav_model_get (model, block + CX_INT_STAT);

  for (guint32 function = 0; block == CX_PCI_INT_MSK && function < 5; function++) {
    const guint32 other = CX_VID_INT_MSK + 0x10 * function;

    if (cxav_model_get (model, other) & cxav_model_get (model, other + CX_INT_STAT))
      status |= CX_BIT (function);
  }
  return status;
}

guint32
cxav_model_interrupts (CxavModel *model)
{
  if (cxav_model_has_fault (model, CXAV_FAULT_NO_IRQ) ||
      cxav_model_has_fault (model, CXAV_FAULT_VANISH))
    return 0;
  return interrupt_status (model, CX_PCI_INT_MSK) & cxav_model_get (model, CX_PCI_INT_MSK);
}

static gboolean
is_interrupt_register (guint32 offset, guint32 which)
{
  return offset >= CX_PCI_INT_MSK && offset < CX_HST_INT_MSK + 0x10 && (offset & 0xF) == which;
}

static gboolean
is_reachable (CxavModel *model, guint32 offset)
{
  if (offset - CX_I2C_DIRECT < CX_I2C_DIRECT_SIZE)
    g_warning ("An access to 0x%06X would run an I2C transfer.", offset);
  return !cxav_model_has_fault (model, CXAV_FAULT_VANISH);
}

guint32
cxav_model_read (CxavModel *model, guint32 offset)
{
  if (!is_reachable (model, offset))
    return G_MAXUINT32;
  cxav_model_dma_flush_stopped (model);
  if (is_interrupt_register (offset, CX_INT_STAT))
    return interrupt_status (model, offset - CX_INT_STAT);
  if (is_interrupt_register (offset, CX_INT_MSTAT))
    return interrupt_status (model, offset - CX_INT_MSTAT) &
           cxav_model_get (model, offset - CX_INT_MSTAT);
  for (int i = 0; i < CXAV_MODEL_CHANNELS; i++) {
    const CxavModelChannel *channel = &model->channels[i];

    if (offset == dma_blocks[channel->function] + CX_GP_CNT (channel->lane))
      return channel->counter;
    if (offset == dma_blocks[channel->function] + CX_GP_CNT_CNTRL (channel->lane))
      return WRITE_ONLY_JUNK;
  }
  switch (offset) {
  case CX_DEV_CNTRL2:
    return WRITE_ONLY_JUNK;
  case CX_DEVICE_STATUS:
    return model->status | UNUSED_STATUS_BIT | (cxav_model_core_hz (model) > 0 ? CX_PLL_LOCKED : 0);
  case CX_I2S_INPUT_STATUS:
    return cxav_model_has_i2s_clock (model);
  case CX_TS_GEN_CONTROL:
    return (cxav_model_get (model, offset) & 0x3E) | (model->mpeg.running ? CX_MPEG_IN_SYNC : 0);
  case CX_I2C:
    return cxav_model_i2c_read (model);
  case CX_GP_IO (1):
  case CX_GP_IO (2):
    return cxav_model_read_gpio (model, (int) (offset - CX_GP_IO (0)) / 4);
  default:
    return cxav_model_get (model, offset);
  }
}

/* TRUE if the register is one of a channel's. */
static gboolean
write_dma_register (CxavModel *model, guint32 offset, guint32 value)
{
  for (int i = 0; i < CXAV_MODEL_CHANNELS; i++) {
    CxavModelChannel *channel = &model->channels[i];
    const guint32 block = dma_blocks[channel->function];

    if (offset == block + CX_GP_CNT_CNTRL (channel->lane)) {
      channel->counter = (value & 3) == CX_GP_CNT_RESET ? 0 : channel->counter + ((value & 3) == 1);
      return TRUE;
    }
    if (offset == block + CX_DMA_CNTRL) {
      model->epoch = model->epoch < 0 && value != 0 ? model->time : model->epoch;
      cxav_model_dma_enable (model, channel->function, value);
      return FALSE;
    }
    if (offset == (guint32) CX_DMA_CNT2 (channel->number)) {
      if (channel->risc_on && model->run_risc) {
        g_warning ("Channel %d was set up while it ran.", channel->number);
        cxav_model_dma_halt (model, channel, CX_INT_OPC_ERR);
      }
      channel->loaded = TRUE;
      channel->cluster = 0;
    }
  }
  return FALSE;
}

/* Only the pins whose write enables are set change, or all if none is. */
static guint32
merge_gpio (guint32 old, guint32 value)
{
  const guint32 enables = value >> 16 & 0xFF, mask = enables ? enables << 8 | enables : 0xFFFF;

  return (old & ~mask) | (value & mask);
}

void
cxav_model_write (CxavModel *model, guint32 offset, guint32 value)
{
  const guint32 old = cxav_model_get (model, offset);

  if (!is_reachable (model, offset) || write_dma_register (model, offset, value))
    return;
  if (is_interrupt_register (offset, CX_INT_STAT)) {
    value = old & ~value;
  } else if (is_interrupt_register (offset, CX_INT_SSTAT) && offset > CX_VID_INT_MSK) {
    cxav_model_raise (model, (int) (offset - CX_VID_INT_MSK) / 0x10, value & 0x1FFFF);
  } else if (offset >= CX_GP_IO (0) && offset <= CX_GP_IO (2)) {
    value = merge_gpio (old, value);
  } else if (offset >= CX_TS_BD_PKT_STATUS && offset <= CX_TS_FIFO_OVFL_STAT) {
    value = (value & ~CX_TS_COUNTER) | (old & CX_TS_COUNTER);
  } else if (offset == CX_TS_GEN_CONTROL) {
    model->mpeg.running &= !(value & CX_IPB_SW_RST);
    for (guint32 reg = CX_TS_BD_PKT_STATUS;
         (value & CX_IPB_STAT_CLR) && reg <= CX_TS_FIFO_OVFL_STAT; reg += 4)
      cxav_model_set (model, reg, cxav_model_get (model, reg) & ~CX_TS_COUNTER);
  } else if (offset == CX_DEV_CNTRL2) {
    model->run_risc = (value & CX_RUN_RISC) != 0;
  } else if (offset == CX_DEVICE_STATUS) {
    model->status &= ~(value & CX_LOF);
  } else if (offset == CX_PLL && value != old) {
    model->pll_settled = model->time + PLL_SETTLING;
  } else if (offset == CX_VIP_CONFIG && (value & ~old & CX_VIP_IN_EN)) {
    model->epoch = model->epoch < 0 ? model->time : model->epoch;
    if (!cxav_model_view_companion (model).decodes) /* it needs its clock first */
      value &= ~CX_VIP_IN_EN;
  } else if (offset == CX_OUTPUT_FORMAT) {
    value &= ~1u;
  } else if (offset == CX_I2C) {
    cxav_model_i2c_write (model, value);
  } else if (offset == CX_VPD_CAP) {
    cxav_model_vpd_start (model, value);
  }
  cxav_model_set (model, offset, value);
}

gboolean
cxav_model_is_busy (const CxavModel *model)
{
  for (int i = 0; i < CXAV_MODEL_CHANNELS; i++) {
    if (model->channels[i].risc_on)
      return TRUE;
  }
  return cxav_model_takes_bt656 (model);
}

void
cxav_model_advance (CxavModel *model, gint64 time)
{
  const gint64 before = model->time;

  model->time = time;
  cxav_model_vpd_step (model);
  if (model->companion)
    model->companion->device.now = time;
  if (model->companion && model->companion->ops->pass_time)
    model->companion->ops->pass_time (model->companion);
  if (model->epoch < 0)
    return;
  model->from = before - model->epoch;
  model->to = time - model->epoch;
  if (cxav_model_has_fault (model, CXAV_FAULT_VANISH)) {
    for (int function = 0; function < 3; function++)
      cxav_model_dma_enable (model, function, 0);
  }
  cxav_model_dma_step (model);
  cxav_model_adc_step (model);
  cxav_model_decoder_step (model);
  cxav_model_audio_step (model);
  cxav_model_dac_step (model);
  cxav_model_i2s_out_step (model);
  cxav_model_mpeg_step (model);
}
