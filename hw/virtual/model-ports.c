/* The audio input and output, and the MPEG port. A plain I2S converter is the master, and speaks
 * Philips' format. */
#include "capture/stream.h"
#include "generate/test-signals.h"
#include "virtual/model-parts.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#define PACKETS_TO_LOCK 2
#define AUDIO_CHUNK 64

gboolean
cxav_model_has_i2s_clock (CxavModel *model)
{
  CxavCompanionSound source = { .is_master = TRUE };

  cxav_model_view_sound (model, &source);
  return source.is_master == !(cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_MASTER) &&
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
  CxavCompanionSound source = { .sony = FALSE };
  int shift;

  /* One format read as the other is a bit out. */
  cxav_model_view_sound (model, &source);
  shift = i2s && source.sony != ((cxav_model_get (model, CX_I2S_INPUT) & CX_I2S_SONY) != 0);
  while (model->audio.next < end) {
    const int count = (int) MIN (end - model->audio.next, AUDIO_CHUNK);
    float levels[AUDIO_CHUNK][2];
    guint16 frames[AUDIO_CHUNK][2];

    cxav_model_read_sound (model, (gint64) model->audio.next, count, levels[0]);
    for (int i = 0; i < 2 * count; i++) /* the analog input is mono */
      frames[i / 2][i % 2] =
          (guint16) lround (CLAMP (levels[i / 2][i2s ? i % 2 : 0], -1, 1) * gains[i % 2]) >> shift;
    cxav_model_put_bytes (model, 25, &model->audio, line_size, (guint8 *) frames,
                          count * sizeof *frames);
    model->audio.next += count;
  }
}

/* No register could tell of a file that fails, so the log does. */
static void
record_dacs (CxavModel *model, gsize size)
{
  if (!model->dac_file ||
      (fwrite (model->dac.line, size, 1, model->dac_file) == 1 && fflush (model->dac_file) == 0))
    return;
  g_warning ("Could not write \"%s\": %s. The rest of the DACs' sound is not in it.",
             model->options->dac, g_strerror (errno));
  (void) fclose (g_steal_pointer (&model->dac_file));
}

/* While the DACs have no data, they play silence. */
void
cxav_model_dac_step (CxavModel *model)
{
  const gboolean on =
      (cxav_model_get (model, CX_AUD_CTL) & (CX_DAC_ENABLE | CX_I2S_TO_DAC)) == CX_DAC_ENABLE &&
      !(cxav_model_get (model, CX_AUD_SOFT_RESET) & 1) &&
      !(cxav_model_get (model, CX_AFE_CFG_IO) & CX_DAC_PWRDN) &&
      cxav_model_channel (model, 26)->fifo_on;
  const guint64 end =
      follow_time (model, &model->dac, on, CXAV_AUDIO_RATE * cxav_model_skew (model));

  while (model->dac.next < end) {
    gsize size = cxav_model_take_line (model, 26, model->dac.line);

    if (size < CXAV_AUDIO_FRAME) {
      cxav_model_raise (model, 1, CX_INT_OF (1));
      memset (model->dac.line, 0, size = (gsize) AUDIO_CHUNK * CXAV_AUDIO_FRAME);
    }
    record_dacs (model, size);
    model->dac.next += size / CXAV_AUDIO_FRAME;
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
                      framing == (CXAV_MODEL_SYNC_BYTE << 12 | CXAV_TS_PACKET);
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
