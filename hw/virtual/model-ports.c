/* The audio inputs and the MPEG port. The I2S converter is the master and speaks Philips' format.
 */
#include "capture/stream.h"
#include "generate/test-signals.h"
#include "virtual/model-parts.h"

#include <math.h>
#include <string.h>

#define PACKETS_TO_LOCK 2

gboolean
cxav_model_has_i2s_clock (const CxavModel *model)
{
  return !(cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_MASTER) &&
         !cxav_model_has_fault (model, CXAV_FAULT_NO_SOUND);
}

/* Starts a stream afresh if it was off, and returns the number of its first unit after this step.
 */
static guint64
follow_time (CxavModel *model, CxavModelStream *stream, gboolean on, double rate)
{
  if (on && !stream->running) {
    stream->next = (guint64) ceil ((double) model->from / 1e9 * rate);
    stream->filled = 0;
  }
  stream->running = on;
  return on ? (guint64) ceil ((double) model->to / 1e9 * rate) : 0;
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

void
cxav_model_audio_step (CxavModel *model)
{
  const double rate = CXAV_AUDIO_RATE * cxav_model_skew (model);
  const gboolean i2s = (cxav_model_get (model, CX_AUD_CTL) & CX_I2SIN_ENABLE) != 0;
  const gboolean on = cxav_model_channel (model, 25)->fifo_on &&
                      !(cxav_model_get (model, CX_AUD_SOFT_RESET) & 1) &&
                      (!i2s || cxav_model_has_i2s_clock (model));
  const guint64 end = follow_time (model, &model->audio, on, rate);
  const gsize line_size = cxav_model_get (model, CX_AUD_DMA + CX_LNGTH) & 0xFFF;
  const double gains[] = { channel_gain (model, FALSE), channel_gain (model, TRUE) };
  /* Sony's format read as Philips' is one bit late. */
  const int shift = i2s && (cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_SONY);

  for (; model->audio.next < end; model->audio.next++) {
    float levels[2];
    guint16 frame[2];

    cxav_test_tone (cxav_standard_get (model->first_norm)->raster,
                    (double) model->audio.next / rate, levels);
    for (int side = 0; side < 2; side++) /* the analog input is mono */
      frame[side] = (guint16) lround (levels[i2s ? side : 0] * gains[side]) >> shift;
    cxav_model_put_bytes (model, 25, &model->audio, line_size, (guint8 *) frame, sizeof frame);
  }
}

static void
count_port_error (CxavModel *model, guint32 reg)
{
  const guint32 value = cxav_model_get (model, reg);

  if (!(value & CX_TS_CHK))
    return;
  cxav_model_set (model, reg, (value & ~CX_TS_COUNTER) | ((value + 1) & CX_TS_COUNTER));
  cxav_model_raise (model, 2, CX_INT_TS_BAD_PCKT);
}

static void
make_packet (const CxavModel *model, guint64 number, guint8 *packet)
{
  GMappedFile *file = model->transport_stream;

  if (file)
    memcpy (packet,
            g_mapped_file_get_contents (file) +
                number % (g_mapped_file_get_length (file) / CXAV_TS_PACKET) * CXAV_TS_PACKET,
            CXAV_TS_PACKET);
  else
    cxav_test_stream_packet (number, packet);
}

void
cxav_model_mpeg_step (CxavModel *model)
{
  const guint32 control = cxav_model_get (model, CX_TS_GEN_CONTROL);
  const guint32 framing = cxav_model_get (model, CX_HW_SOP_CONTROL) >> 4;
  const gboolean was_on = model->mpeg.running;
  const gboolean on = cxav_model_channel (model, 28)->fifo_on &&
                      !(control & (CX_IPB_SW_RST | CX_IPB_BIT_RVRS | CX_IPB_MCLK_POL)) &&
                      ((control & CX_IPB_SMODE) == 0) == model->options->parallel &&
                      framing == (0x47 << 12 | CXAV_TS_PACKET);
  const guint64 end = follow_time (model, &model->mpeg, on, CXAV_TEST_STREAM_RATE);
  guint8 packet[CXAV_TS_PACKET];

  if (on && !was_on) {
    /* The source starts with the first capture. */
    model->first_packet = model->first_packet ? model->first_packet : model->mpeg.next + 1;
    model->mpeg.next += PACKETS_TO_LOCK;
  }
  if (on && cxav_model_has_fault (model, CXAV_FAULT_BAD_PACKET)) {
    count_port_error (model, CX_TS_BD_PKT_STATUS);
    count_port_error (model, CX_TS_SOP_STATUS);
  }
  if (on && cxav_model_has_fault (model, CXAV_FAULT_OVERFLOW))
    count_port_error (model, CX_TS_FIFO_OVFL_STAT);
  for (; model->mpeg.next < end; model->mpeg.next++) {
    make_packet (model, model->mpeg.next + 1 - model->first_packet, packet);
    cxav_model_put_bytes (model, 28, &model->mpeg,
                          cxav_model_get (model, CX_TS_DMA + CX_LNGTH) & 0xFFF, packet,
                          sizeof packet);
  }
}
