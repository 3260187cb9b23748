#include "virtual/model-audio.h"

#include "capture/stream-plan.h"
#include "virtual/model-dma.h"
#include "virtual/model-sound.h"
#include "virtual/signals/test-signals.h"

#include <math.h>
#include <string.h>

#define AUDIO_CHUNK 64
#define ADC_CODES 512 /* on each side of 0 */

typedef guint16 Chunk[AUDIO_CHUNK][2];

static gboolean
is_in_reset (const CxavModel *model)
{
  return (cxav_model_get (model, CX_AUD_SOFT_RESET) & 1) != 0;
}

/* The output needs its clock pin, and the PLL at 221.184 MHz. */
static gboolean
i2s_out_runs (const CxavModel *model)
{
  const double ratio = (cxav_model_get (model, CX_AUD_PLL_INT) & 63) +
                       (cxav_model_get (model, CX_AUD_PLL_FRAC) & 0xFFFF) / 65536.0;

  return (cxav_model_get (model, CX_AUD_CTL) & 0x2000) && !is_in_reset (model) &&
         !(cxav_model_get (model, CX_I2S_OUTPUT) & 2) &&
         !(cxav_model_get (model, CX_AUD_I2SCNTL) & 1) &&
         fabs (CX_CRYSTAL / 4.0 * ratio / 221.184e6 - 1) < 1e-5;
}

gboolean
cxav_model_has_i2s_clock (CxavModel *model)
{
  const guint32 pins = cxav_model_get (model, CX_AUD_I2SCNTL);
  const gboolean is_master = (cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_MASTER) != 0;
  const gboolean follows_output = (pins & 4) != 0, has_clock_pin = !(pins & 2);
  CxavCompanionSound source = { .is_master = !follows_output };

  cxav_model_view_sound (model, &source);
  if (cxav_model_has_fault (model, CXAV_FAULT_NO_SOUND))
    return FALSE;
  return follows_output ? i2s_out_runs (model) && !is_master && !source.is_master
                        : has_clock_pin && source.is_master != is_master;
}

static double
channel_gain (const CxavModel *model, gboolean right)
{
  const guint32 volume = cxav_model_get (model, CX_VOL_CTL);
  const guint32 balance = cxav_model_get (model, CX_BAL_CTL);
  const guint32 decibels =
      (volume & 63) + (((balance & CX_BAL_RIGHT) != 0) == right ? balance & 63 : 0);

  return volume & CX_SRC_MUTE_EN ? 0 : 32767 * pow (10, decibels / -20.0);
}

/* Of 10 bits. Its converter may be off, or in a CX2388x busy with chroma. */
static void
read_analog (const CxavModel *model, gint64 first, int count, float *dst)
{
  const CxavRaster *raster = cxav_standard_get (model->first_norm)->raster;
  const gboolean is_off = (cxav_model_get (model, CX_AFE_CFG_IO) & 0x05) != 0;

  for (int i = 0; i < count; i++, dst += 2) {
    cxav_test_tone (raster, (double) (first + i) / CXAV_AUDIO_RATE / cxav_model_skew (model), dst);
    dst[0] = dst[1] = is_off ? 0 : roundf (dst[0] * ADC_CODES) / ADC_CODES;
  }
}

static void
quantise (const float *levels, int count, double left_gain, double right_gain, Chunk frames)
{
  for (int i = 0; i < 2 * count; i++)
    frames[i / 2][i % 2] =
        (guint16) lround (CLAMP (levels[i], -1, 1) * (i % 2 ? right_gain : left_gain));
}

static gboolean
dacs_play (const CxavModel *model, gboolean i2s_input)
{
  return (cxav_model_get (model, CX_AUD_CTL) & 0x5000) == (i2s_input ? 0x5000 : 0x1000) &&
         !is_in_reset (model) && !(cxav_model_get (model, CX_AFE_CFG_IO) & CX_DAC_PWRDN);
}

void
cxav_model_audio_step (CxavModel *model)
{
  const double rate = CXAV_AUDIO_RATE * cxav_model_skew (model);
  const gboolean i2s = (cxav_model_get (model, CX_AUD_CTL) & CX_I2SIN_ENABLE) != 0;
  const gboolean on = cxav_model_channel (model, CXAV_MODEL_AUDIO_CHANNEL)->fifo_on &&
                      !is_in_reset (model) && (!i2s || cxav_model_has_i2s_clock (model));
  const guint64 end = cxav_model_follow_time (model, &model->audio, on, rate);
  const gsize line_size = cxav_model_get (model, CX_AUD_DMA + CX_LNGTH) & 0xFFF;
  CxavCompanionSound source = { .sony = FALSE };
  gboolean is_misframed;

  /* Mismatched framing (Sony against Philips) shifts the samples by a bit. */
  cxav_model_view_sound (model, &source);
  is_misframed = i2s && source.sony != ((cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_SONY) != 0);
  while (model->audio.next < end) {
    const int count = (int) MIN (end - model->audio.next, AUDIO_CHUNK);
    float levels[2 * AUDIO_CHUNK];
    Chunk frames;

    if (i2s)
      cxav_model_read_sound (model, (gint64) model->audio.next, count, levels);
    else
      read_analog (model, (gint64) model->audio.next, count, levels);
    if (i2s && dacs_play (model, TRUE)) {
      quantise (levels, count, G_MAXINT16, G_MAXINT16, frames);
      cxav_model_file_write (&model->dac_file, frames, count * sizeof *frames);
    }
    quantise (levels, count, channel_gain (model, FALSE), channel_gain (model, TRUE), frames);
    for (int i = 0; is_misframed && i < 2 * count; i++)
      frames[i / 2][i % 2] >>= 1;
    cxav_model_put_bytes (model, CXAV_MODEL_AUDIO_CHANNEL, &model->audio, line_size,
                          (guint8 *) frames, count * sizeof *frames);
    model->audio.next += count;
  }
}

/* It carries the analog input, unless its data pin is joined to the I2S input's. */
void
cxav_model_i2s_out_step (CxavModel *model)
{
  const guint64 end = cxav_model_follow_time (model, &model->i2s_out, i2s_out_runs (model),
                                              CXAV_AUDIO_RATE * cxav_model_skew (model));

  while (model->i2s_out.next < end) {
    const int count = (int) MIN (end - model->i2s_out.next, AUDIO_CHUNK);
    float levels[2 * AUDIO_CHUNK];
    Chunk frames;

    if (cxav_model_get (model, CX_AUD_I2SCNTL) & 8) {
      cxav_model_read_sound (model, (gint64) model->i2s_out.next, count, levels);
      quantise (levels, count, G_MAXINT16, G_MAXINT16, frames);
    } else {
      read_analog (model, (gint64) model->i2s_out.next, count, levels);
      quantise (levels, count, channel_gain (model, FALSE), channel_gain (model, TRUE), frames);
    }
    cxav_model_file_write (&model->i2s_file, frames, count * sizeof *frames);
    model->i2s_out.next += count;
  }
}

/* While the DACs have no data, they play silence. */
void
cxav_model_dac_step (CxavModel *model)
{
  const CxavModelChannel *channel = cxav_model_channel (model, CXAV_MODEL_DAC_CHANNEL);
  const gboolean on = dacs_play (model, FALSE) && channel->fifo_on;
  const guint64 end =
      cxav_model_follow_time (model, &model->dac, on, CXAV_AUDIO_RATE * cxav_model_skew (model));

  while (model->dac.next < end) {
    gsize size = cxav_model_take_line (model, CXAV_MODEL_DAC_CHANNEL, model->dac.line);

    if (size < CXAV_AUDIO_FRAME) {
      cxav_model_raise (model, channel->function, CX_INT_OF (channel->lane));
      memset (model->dac.line, 0, size = (gsize) AUDIO_CHUNK * CXAV_AUDIO_FRAME);
    }
    cxav_model_file_write (&model->dac_file, model->dac.line, size);
    model->dac.next += size / CXAV_AUDIO_FRAME;
  }
}
