#include "virtual/tv-signal.h"

#include "encode/field-encoder.h"
#include "encode/sampler.h"
#include "image/fitter.h"
#include "image/flicker.h"

#include <math.h>
#include <string.h>

#define VOLTS 0.7
#define CODE (TV_VOLTS_PER_CODE / VOLTS) /* a step of the DACs */
#define PIPELINE_CLOCKS 15               /* by which H_BLANKO exceeds the time before the picture */
#define SETUP_VOLTS 0.0536
#define MAX_HZ 80e6
#define TWO_32 4294967296.0
#define SILENCE (256 * (CXAV_ENCODER_BLANKING - 128))

struct CxavTvSignal {
  CxavTvModel *model;
  int crystal;
  CxavTvProbe probe;
  CxavTvRegisters registers; /* the copy from which the rest was derived */
  CxavDisplayMode host;

  CxavSignalFormat format;
  int channel; /* -1 if the DAC is off */
  gboolean locked;
  CxavFit fit;
  CxavFieldEncoder *encoder;
  CxavFitter *fitter;
  CxavFlicker *flicker;
  CxavCanvas deflickered;
  CxavVbiData vbi;
  gint16 *samples;
};

CxavTvSignal *
cxav_tv_signal_new (CxavTvModel *model, int crystal, CxavTvProbe probe)
{
  CxavTvSignal *signal = g_new0 (CxavTvSignal, 1);

  signal->model = model;
  signal->crystal = crystal;
  signal->probe = probe;
  signal->fitter = cxav_fitter_new ();
  signal->flicker = cxav_flicker_new ();
  return signal;
}

void
cxav_tv_signal_free (CxavTvSignal *signal)
{
  g_clear_pointer (&signal->encoder, cxav_field_encoder_free);
  cxav_fitter_free (signal->fitter);
  cxav_flicker_free (signal->flicker);
  cxav_canvas_clear (&signal->deflickered);
  g_free (signal->samples);
  g_free (signal);
}

static int
get (const CxavTvSignal *signal, CxavTvField field)
{
  return (int) cxav_tv_get (&signal->registers, field);
}

static gboolean
takes_ycbcr (const CxavTvSignal *signal)
{
  return (get (signal, TV_IN_MODE) & TV_IN_YCBCR) != 0;
}

static int
doubling (const CxavTvSignal *signal)
{
  return 1 + get (signal, TV_PIX_DOUBLE);
}

static double
encoder_hz (const CxavTvSignal *signal)
{
  const double divider = get (signal, TV_PLL_32CLK) ? 1.5 : 1;

  if (get (signal, TV_EN_XCLK))
    return signal->host.clock_hz * doubling (signal) * (1 + get (signal, TV_DIV2)) / divider;
  return ldexp (get (signal, TV_PLL), -16) * signal->crystal / 6 / divider;
}

/* A DAC holds each sample, which weakens a tone of this many cycles a sample. */
static double
droop_at (double cycles)
{
  return cycles > 0 ? sin (G_PI * cycles) / (G_PI * cycles) : 1;
}

/* Which of Video[0] to Video[3] the DAC gets. */
static int
routed_video (const CxavTvSignal *signal)
{
  return get (signal, TV_OUT_MUX) >> 2 * signal->probe.dac & 3;
}

static gboolean
is_switched_off (const CxavTvSignal *signal)
{
  const int enable = signal->probe.enable, high = MAX (cxav_tv_model_gpo (signal->model), 0);

  return get (signal, TV_DACOFF) || get (signal, TV_SLEEP_EN) ||
         get (signal, TV_DACDIS) >> signal->probe.dac & 1 || (enable >= 0 && !(high >> enable & 1));
}

/* The DAC's signal, as a channel of one of the encoder's layouts. Returns whether its luma is
 * delayed. */
static gboolean
choose_channel (CxavTvSignal *signal, CxavSignalLayout *layout)
{
  static const struct {
    CxavSignalLayout layout;
    int channel;
  } videos[][4] = {
    { { CXAV_SIGNAL_COMPOSITE, 0 },
      { CXAV_SIGNAL_YC, 0 },
      { CXAV_SIGNAL_YC, 1 },
      { CXAV_SIGNAL_YC, 0 } },
    { { CXAV_SIGNAL_YPBPR, 2 },
      { CXAV_SIGNAL_YPBPR, 0 },
      { CXAV_SIGNAL_YPBPR, 1 },
      { CXAV_SIGNAL_YPBPR, 0 } },
    { { CXAV_SIGNAL_SCART, 1 },
      { CXAV_SIGNAL_SCART, 2 },
      { CXAV_SIGNAL_SCART, 3 },
      { CXAV_SIGNAL_COMPOSITE, 0 } },
  };
  const int video = routed_video (signal), mode = get (signal, TV_OUT_MODE);
  const gboolean hd_yuv =
      get (signal, TV_HDTV_EN) && (get (signal, TV_RGB2YPRPB) || takes_ycbcr (signal));
  const int kind = mode < TV_OUT_YUV ? 0 : mode == TV_OUT_YUV || hd_yuv ? 1 : 2;

  *layout = videos[kind][video].layout;
  signal->channel = videos[kind][video].channel;
  if (is_switched_off (signal))
    signal->channel = -1;
  return mode != TV_OUT_RGB && (video == 3 || (video == 0 && mode == TV_OUT_DELAYED));
}

/* Deviations, from gains that allow for the DAC's droop. */
static void
follow_secam (const CxavTvSignal *signal, CxavSignalFormat *format, double hz)
{
  const double unit = 84 * hz * droop_at (CXAV_SECAM_DR.rest_hz / hz) / (1 << 26);

  format->secam[0] = (CxavSecamCarrier){ cxav_tv_get (&signal->registers, TV_MSC_DB) / TWO_32 * hz,
                                         get (signal, TV_MCB) * unit *
                                             (takes_ycbcr (signal) ? 112 * 0.564 : 127) };
  format->secam[1] = (CxavSecamCarrier){ signal->model->increment / TWO_32 * hz,
                                         -get (signal, TV_MCR) * unit *
                                             (takes_ycbcr (signal) ? 112 * 0.713 : 127) };
  format->secam_hz[0] = get (signal, TV_DR_LIMITN) * hz / 8192;
  format->secam_hz[1] = get (signal, TV_DR_LIMITP) * hz / 8192;
  format->gains[1] = 1.772;
  format->gains[2] = 1.402;
  format->burst_amplitude = cxav_standard_get (CXAV_NORM_SECAM)->burst_amplitude;
}

static void
follow_levels (const CxavTvSignal *signal, CxavSignalFormat *format, double hz)
{
  const gboolean component = format->layout == CXAV_SIGNAL_YPBPR, ycbcr = takes_ycbcr (signal);
  const gboolean has_chroma =
      !get (signal, TV_DCHROMA) && (component || signal->model->increment > 0);
  const double droop = !has_chroma ? 0
                       : component ? 1
                                   : droop_at (signal->model->increment / TWO_32);

  format->volts = VOLTS;
  format->rgb_gain = 1;
  format->sync_depth = get (signal, TV_SYNC_AMP) * CODE;
  format->setup = get (signal, TV_SETUP) * SETUP_VOLTS / VOLTS;
  format->gains[0] = get (signal, TV_MY) * (ycbcr ? 219 : 255) / 64.0 * CODE *
                     (component ? get (signal, TV_MCOMPY) / 128.0 : 1);
  format->gains[1] = get (signal, TV_MCB) * (ycbcr ? 224 * 127 / 8192.0 : 3.938 * 1.772) * CODE *
                     droop * (component ? get (signal, TV_MCOMPU) / 128.0 : 1);
  format->gains[2] = get (signal, TV_MCR) * (ycbcr ? 224 * 127 / 8192.0 : 3.938 * 1.402) * CODE *
                     droop * (component ? get (signal, TV_MCOMPV) / 128.0 : 1);
  format->burst_amplitude =
      get (signal, TV_BST_AMP) * CODE * droop * (format->colour == CXAV_COLOUR_PAL ? G_SQRT2 : 1);
  if (format->colour == CXAV_COLOUR_SECAM && !component && has_chroma)
    follow_secam (signal, format, hz);
}

/* With E656 the chip is a slave to the codes among its pixels, and ignores its sync pins. */
static gboolean
hears_syncs (const CxavTvSignal *signal)
{
  return get (signal, TV_E656) == signal->model->has_sync_codes &&
         (!get (signal, TV_E656) || (get (signal, TV_SLAVE) && takes_ycbcr (signal)));
}

/* Whether the host's timing keeps the FIFO between empty and full. */
static gboolean
is_locked (const CxavTvSignal *signal, double hz)
{
  const CxavDisplayMode *host = &signal->host;
  const double host_field =
      (double) host->h_total * host->v_total / host->clock_hz / (host->interlaced ? 2 : 1);
  const double own_lines =
      (get (signal, TV_625LINE) ? 312 : 262) + (get (signal, TV_NI_OUT) ? 0 : 0.5);

  if (get (signal, TV_E656) &&
      !(host->interlaced && cxav_tv_port_is_422 (get (signal, TV_IN_MODE))))
    return FALSE;
  return hears_syncs (signal) && host->h_total * doubling (signal) == get (signal, TV_H_CLKI) &&
         host->interlaced == (get (signal, TV_DIV2) && !get (signal, TV_NI_OUT)) &&
         fabs (host_field * hz / (get (signal, TV_H_CLKO) * own_lines) - 1) < 50e-6;
}

static gboolean
follow_sd (CxavTvSignal *signal, CxavSignalLayout layout)
{
  const CxavDisplayMode *host = &signal->host;
  const CxavStandard *standard =
      cxav_standard_get (get (signal, TV_625LINE) ? CXAV_NORM_PAL : CXAV_NORM_NTSC);
  const double hz = encoder_hz (signal), fields = host->interlaced ? 2 : 1;
  const int own_fields = get (signal, TV_NI_OUT) ? 1 : 2;
  const double rows = own_fields * host->height / fields / (1 + get (signal, TV_V_SCALE) / 4096.0);
  const int first_row = get (signal, TV_V_BLANKO) + standard->raster->vsync_start / 2 - 1;
  /* BT.656's codes mark the picture itself. */
  const int lateness =
      get (signal, TV_E656) ? 0 : host->h_lead - get (signal, TV_H_BLANKI) / doubling (signal);
  CxavSignalFormat *format = &signal->format;

  *format =
      cxav_signal_format_sd (standard, layout, get (signal, TV_NI_OUT), standard->raster->height);
  format->standard = NULL;
  format->length = get (signal, TV_H_CLKO);
  format->line_hz = hz / format->length;
  format->vsync_halves = 5 + get (signal, TV_VSYNC_DUR);
  format->sync_us = get (signal, TV_HSYNC_WIDTH) * 1e6 / hz;
  format->width = get (signal, TV_H_ACTIVE) / 2 * 2;
  format->height = own_fields * get (signal, TV_V_ACTIVEO);
  format->picture_start = get (signal, TV_H_BLANKO) - PIPELINE_CLOCKS;
  format->first_rows[0] = format->first_rows[1] = first_row;
  format->top_field_first = TRUE;
  format->first_picture_half = MIN (format->first_picture_half, 2 * first_row);
  format->colour = get (signal, TV_FM)       ? CXAV_COLOUR_SECAM
                   : get (signal, TV_PAL_MD) ? CXAV_COLOUR_PAL
                                             : CXAV_COLOUR_NTSC;
  format->cycles_n = (guint64) signal->model->increment * format->length;
  format->cycles_d = (guint64) TWO_32;
  format->reset_lines =
      get (signal, TV_DIS_SCRST) ? 0 : standard->raster->lines * (get (signal, TV_PAL_MD) ? 4 : 2);
  format->phase = get (signal, TV_PHASE_OFF) / 256.0;
  format->active_phase = get (signal, TV_HUE_ADJ) / 256.0;
  format->burst_us[0] = get (signal, TV_HBURST_BEGIN) * 1e6 / hz;
  format->burst_us[1] = (get (signal, TV_HBURST_END) + 128) * 1e6 / hz;
  follow_levels (signal, format, hz);

  /* The chip counts from the host's syncs, and so moves a picture that comes early or late. */
  signal->locked = is_locked (signal, hz);
  signal->fit =
      (CxavFit){ format->width,
                 format->height,
                 { lateness * doubling (signal),
                   (format->height - rows) / 2 +
                       (host->v_lead - fields * get (signal, TV_V_BLANKI)) * rows / host->height,
                   host->width * doubling (signal), rows },
                 CXAV_BOTH_FIELDS,
                 .taps = 4 };
  return fabs (format->line_hz / cxav_raster_line_hz (standard->raster) - 1) < 0.1 && hz > 15e6 &&
         format->width >= 16 && format->height >= 16 && format->picture_start >= 0 &&
         format->picture_start + 2 * format->width <= format->length;
}

/* What the chip makes for each RASTER_SEL from 1 on: in clocks after 0H, and in lines. */
typedef struct {
  int length;                /* of the line that the datasheet describes */
  int sync, broad;           /* the length of each part of sync; where a broad pulse starts */
  int broad_end;             /* 0 for a sync's length before the next line */
  int cgms_line, cgms_start; /* the start is in bits */
} HdPulses;

static const HdPulses hd_pulses[] = { { 858, 63, 0, 0, 41, 6 },
                                      { 1650, 40, 260, 1540, 24, 4 },
                                      { 2200, 44, 132, 1012, 19, 4 } };

static gboolean
is_locked_in_bypass (const CxavTvSignal *signal, const HdPulses *pulses, double hz)
{
  const CxavDisplayMode *host = &signal->host;
  const int raster = get (signal, TV_RASTER_SEL);

  if (get (signal, TV_E656) && (raster == 1 || host->h_total != pulses->length ||
                                cxav_tv_port_is_422 (get (signal, TV_IN_MODE))))
    return FALSE;
  /* A second field's VSYNC must come within 5 clocks of the middle of the datasheet's line. */
  if (raster == 3 && ABS (host->h_total - pulses->length) > 2 * 5)
    return FALSE;
  return hears_syncs (signal) && get (signal, TV_SLAVE) && host->interlaced == (raster == 3) &&
         hz <= MAX_HZ && fabs (host->clock_hz / hz - 1) < 50e-6;
}

static void
follow_bypass_levels (const CxavTvSignal *signal, CxavSignalFormat *format)
{
  static const CxavTvField gains[] = { TV_MCOMPV, TV_MCOMPY, TV_MCOMPU, TV_MCOMPY };
  const gboolean wide = get (signal, TV_CSC_SEL), rgb = !takes_ycbcr (signal);
  const int video = routed_video (signal);

  format->volts = VOLTS;
  format->syncs_all = TRUE;
  format->sync_depth = get (signal, TV_SYNC_DIS) & (4 >> video) ? 0 : 0.3 / VOLTS;
  format->rgb_gain = get (signal, gains[video]) / 128.0;
  format->gains[0] = get (signal, TV_MCOMPY) / 128.0;
  format->gains[1] = get (signal, TV_MCOMPU) / 128.0 * (!rgb ? 1 : wide ? 1.8556 : 1.772);
  format->gains[2] = get (signal, TV_MCOMPV) / 128.0 * (!rgb ? 1 : wide ? 1.5748 : 1.402);
}

/* HD and VGA pass the host's pixels straight through, at its own pace. The chip starts its pulses
 * at the host's syncs. */
static gboolean
follow_bypass (CxavTvSignal *signal, CxavSignalLayout layout)
{
  const CxavDisplayMode *host = &signal->host;
  const int raster = get (signal, TV_RASTER_SEL), fields = host->interlaced ? 2 : 1;
  const HdPulses *pulses = &hd_pulses[MAX (raster, 1) - 1];
  const gboolean is_625 = raster == 1 && get (signal, TV_625LINE);
  /* 480p's broad pulses are on lines 7 to 12. Without syncs, the signal starts at VSYNC. */
  const gboolean is_525 = raster == 1 && !is_625 && get (signal, TV_SYNC_DIS) != 7;
  const int first_row = (is_525 ? 6 : 0) + host->v_lead / fields;
  const double mhz = encoder_hz (signal) / 1e6;
  const double bit_us = (1 << 20) / (MAX (get (signal, TV_WSSINC), 1) * mhz);

  signal->format = (CxavSignalFormat){
    .layout = layout,
    .line_hz = 1e6 * mhz / host->h_total,
    .length = host->h_total,
    .oversampling = 1,
    .field_halves = 2 * host->v_total / fields,
    .sync = raster > 1 ? CXAV_SYNC_TRILEVEL : CXAV_SYNC_BILEVEL,
    .vsync_start = is_525 ? 12 : 0,
    .vsync_halves = is_525 ? 12 : 10,
    .end_picture_half = 2 * host->v_total / fields,
    .sync_us = pulses->sync / mhz,
    .rise_us = (get (signal, TV_HD_SYNC_EDGE) ? 2 : 4) / mhz,
    .broad_us = { pulses->broad / mhz,
                  (pulses->broad_end ? pulses->broad_end : host->h_total - pulses->sync) / mhz },
    .width = host->width,
    .height = host->height,
    .picture_start = host->h_lead,
    .first_rows = { first_row, first_row },
    .top_field_first = TRUE,
    .cgms_row = is_625 || layout != CXAV_SIGNAL_YPBPR ? 0 : pulses->cgms_line - 1,
    .cgms_start_us = pulses->cgms_start * bit_us,
    .cgms_bit_us = bit_us,
    .cycles_d = 1,
  };
  follow_bypass_levels (signal, &signal->format);
  signal->locked = is_locked_in_bypass (signal, pulses, 1e6 * mhz);
  signal->fit = (CxavFit){
    host->width, host->height, { 0, 0, host->width, host->height }, CXAV_BOTH_FIELDS, .taps = 4
  };
  return raster > 0 && signal->format.line_hz > 20e3;
}

static CxavEncodeParams
picture_params (const CxavTvSignal *signal, gboolean delayed)
{
  static const double attenuation[] = { 1, 15 / 16., 7 / 8., 3 / 4., 1 / 2., 1 / 4., 1 / 8., 0 };
  static const double peaking[] = { 0, 1, 2, 3.5 },
                      coring[8] = { 0, 1 / 128., 1 / 64., 1 / 32., 1 / 16., 1 / 8., 1 / 4. },
                      chroma_mhz[] = { 1.3, 2 };
  CxavEncodeParams params = CXAV_ENCODE_PARAMS_DEFAULT;

  params.pattern = !get (signal, TV_EACTIVE) ? CXAV_PATTERN_BLACK_BURST
                   : get (signal, TV_FFCBAR) ? CXAV_PATTERN_COLOUR_BARS
                                             : CXAV_PATTERN_OFF;
  if (signal->format.oversampling == 1)
    return params;
  if (get (signal, TV_EACTIVE) && (get (signal, TV_ECBAR) || get (signal, TV_BLUEFLD)))
    params.pattern = get (signal, TV_ECBAR) ? CXAV_PATTERN_COLOUR_BARS : CXAV_PATTERN_BLUE_FIELD;
  params.balance.contrast = attenuation[get (signal, TV_YATTENUATE)];
  params.balance.saturation = attenuation[get (signal, TV_CATTENUATE)];
  params.balance.brightness =
      (gint8) get (signal, TV_Y_OFF) * CODE / MAX (signal->format.gains[0], 1e-3);
  params.peaking = peaking[get (signal, TV_PKFIL_SEL)];
  params.coring = coring[get (signal, TV_YCORING)];
  params.chroma_coring = coring[get (signal, TV_CCORING)] / 2;
  params.chroma_bandwidth = chroma_mhz[get (signal, TV_CHROMA_BW)];
  params.luma_delay =
      delayed ? get (signal, TV_LUMADLY) * 2e9 / cxav_signal_grid_hz (&signal->format) : 0;
  params.reduces_cross_colour = !get (signal, TV_BY_YCCR);
  return params;
}

static void
rebuild (CxavTvSignal *signal)
{
  const gboolean bypasses = get (signal, TV_OUT_MODE) == TV_OUT_RGB && !get (signal, TV_EN_SCART);
  CxavSignalLayout layout;
  const gboolean delayed = choose_channel (signal, &layout);
  CxavEncodeParams params;

  /* Registers that make no raster give a silent DAC. */
  if (!(bypasses ? follow_bypass (signal, layout) : follow_sd (signal, layout))) {
    signal->format = cxav_signal_format_sd (cxav_standard_get (CXAV_NORM_NTSC),
                                            CXAV_SIGNAL_COMPOSITE, FALSE, 480);
    signal->channel = -1;
    signal->locked = FALSE;
  }
  params = picture_params (signal, delayed);
  g_clear_pointer (&signal->encoder, cxav_field_encoder_free);
  signal->encoder = cxav_field_encoder_new (&signal->format, CXAV_SAMPLE_S16, signal->probe.rate);
  cxav_field_encoder_set (signal->encoder, &params);
}

/* Ignores the caption and status registers, which change all the time and do not affect the
 * format. */
static gboolean
has_changed (const CxavTvSignal *signal, const CxavDisplayMode *host)
{
  for (int address = 0x26; address <= TV_LAST_REGISTER; address += 2) {
    if (signal->registers.at[address] != signal->model->registers.at[address] &&
        (address < 0xBC || address > 0xC2))
      return TRUE;
  }
  return host->clock_hz != signal->host.clock_hz || host->width != signal->host.width ||
         host->height != signal->host.height || host->h_total != signal->host.h_total ||
         host->v_total != signal->host.v_total || host->interlaced != signal->host.interlaced ||
         host->h_lead != signal->host.h_lead || host->v_lead != signal->host.v_lead;
}

double
cxav_tv_signal_follow (CxavTvSignal *signal, const CxavDisplayMode *host)
{
  if (!signal->encoder || has_changed (signal, host)) {
    signal->registers = signal->model->registers;
    signal->host = *host;
    rebuild (signal);
  }
  return cxav_signal_field_seconds (&signal->format);
}

gboolean
cxav_tv_signal_at_first_field (const CxavTvSignal *signal)
{
  return signal->model->fields % 2 == 0;
}

static CxavFlickerMode
flicker_mode (const CxavTvSignal *signal, CxavTvField standard, CxavTvField alternate)
{
  const int code = get (signal, standard);

  if (get (signal, TV_ADPT_FF) && get (signal, alternate) != code)
    return CXAV_FLICKER_ADAPTIVE;
  return code >= 1 && code <= 3 ? (CxavFlickerMode) code : CXAV_FLICKER_5_LINE;
}

static const CxavImage *
process (CxavTvSignal *signal, const CxavImage *frame)
{
  CxavImage input = *frame;

  input.interlaced = signal->host.interlaced;
  if (signal->format.oversampling == 1 && input.matrix != CXAV_MATRIX_RGB)
    input.matrix = cxav_signal_matrix (&signal->format);
  if (signal->format.oversampling == 2 && !get (signal, TV_DIV2) && !get (signal, TV_DIS_FFILT)) {
    input =
        *cxav_canvas_reset (&signal->deflickered, signal->host.layout, frame->width, frame->height);
    cxav_flicker_apply (signal->flicker, &input, frame, NULL,
                        flicker_mode (signal, TV_F_SELY, TV_Y_ALTFF),
                        flicker_mode (signal, TV_F_SELC, TV_C_ALTFF));
  }
  signal->fit.copies = TRUE;
  return cxav_fitter_apply (signal->fitter, &input, &signal->fit);
}

static void
add_word (CxavTvSignal *signal, CxavVbiService service, int line)
{
  memcpy (cxav_vbi_data_add (&signal->vbi, service, line)->bytes, &signal->model->wss, 3);
}

/* Data are sent only if their clocks have been set for the mode. The field encoder numbers every
 * other field as a second one, also when the chip sends only first ones. */
static void
gather_vbi (CxavTvSignal *signal, int parity)
{
  CxavTvModel *model = signal->model;
  const gboolean is_625 = get (signal, TV_625LINE);
  const int field = cxav_signal_is_interlaced (&signal->format) ? parity : 0;
  const int line_0 = parity * (is_625 ? 313 : 263);
  const double hz = cxav_signal_grid_hz (&signal->format);
  const guint pair =
      model->captions_pending[field] || !get (signal, TV_ECCGATE) ? model->captions[field] : 0x8080;
  const gboolean captions_timed =
      fabs (get (signal, TV_CC_ADD) * hz / (1 << 17) / 503.5e3 - 1) < 0.02 &&
      fabs ((get (signal, TV_CCR_START) - 60) / hz - 10e-6) < 0.5e-6;
  const gboolean has_word = get (signal, TV_EWSS) >> field & 1;
  const gboolean word_timed =
      fabs (get (signal, TV_WSSINC) * hz / (1 << 20) / (is_625 ? 5e6 : 447443) - 1) < 0.005;

  signal->vbi.n_packets = 0;
  if (signal->format.oversampling == 1) {
    if (has_word && signal->format.cgms_bit_us < 2)
      add_word (signal, CXAV_VBI_CGMS, 0);
    return;
  }
  for (int i = 0; captions_timed && get (signal, TV_ECC) >> field & 1 && i < 4; i++) {
    if (get (signal, field ? TV_XDSSEL : TV_CCSEL) >> i & 1)
      memcpy (cxav_vbi_data_add (&signal->vbi, CXAV_VBI_CAPTIONS,
                                 line_0 + (is_625 ? 21 - field : 19) + i)
                  ->bytes,
              &pair, 2);
    model->captions_pending[field] = FALSE;
  }
  if (has_word && word_timed && !(is_625 && field))
    add_word (signal, is_625 ? CXAV_VBI_WSS : CXAV_VBI_CGMS, line_0 + (is_625 ? 23 : 20));
}

const gint16 *
cxav_tv_signal_next (CxavTvSignal *signal, const CxavImage *frame, gboolean renders, gsize *count)
{
  CxavTvModel *model = signal->model;
  const gboolean locked = signal->locked && model->in_step;
  const gsize n_channels = cxav_signal_layout_info (signal->format.layout)->n_channels;

  model->fifo_error |= !locked && !get (signal, TV_SLEEP_EN);
  gather_vbi (signal, (int) (model->fields % 2));
  cxav_field_encoder_set_vbi (signal->encoder, &signal->vbi);
  cxav_field_encoder_seek (signal->encoder, model->fields++);
  *count = 0;
  if (!renders)
    return NULL;
  cxav_field_encoder_put (signal->encoder, frame && locked ? process (signal, frame) : NULL, TRUE);
  *count = cxav_field_encoder_available (signal->encoder);
  signal->samples = g_renew (gint16, signal->samples, *count * n_channels);
  cxav_field_encoder_read (signal->encoder, signal->samples);
  for (gsize i = 0; (n_channels > 1 || signal->channel < 0) && i < *count; i++)
    signal->samples[i] =
        (gint16) (signal->channel < 0 ? SILENCE
                                      : signal->samples[i * n_channels + signal->channel]);
  return signal->samples;
}
