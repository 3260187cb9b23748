#include "virtual/model-decoder.h"

#include "decode/decoder.h"
#include "decode/levels.h"
#include "dsp/filter.h"
#include "image/shaper.h"
#include "vbi/lines.h"
#include "virtual/model-bridge.h"
#include "virtual/model-bt656.h"
#include "virtual/model-dma.h"
#include "virtual/model-front-end.h"
#include "virtual/signals/test-signals.h"

#include <math.h>

#define CHUNK 16384
#define RUN_UP (100 * CXAV_MS) /* a real decoder has been locked all along */
#define ANY_FIELD (CX_CAPTURE_ODD | CX_CAPTURE_EVEN | CX_CAPTURE_VBI_ODD | CX_CAPTURE_VBI_EVEN)
#define VBI_FIXED_DELAY 224 /* samples */
#define HTOTAL_RANGE 0.02
#define SUBCARRIER_RANGE 5e-4
#define BURST_GATE_RANGE 1.2e-6
#define UNITY_CONTRAST 63.0 /* Linux's default, with which white is white */

/* What the registers say of the field in hand. */
typedef struct {
  int parity_code; /* the first line's number */
  int vbi_row, n_vbi_lines, vbi_offset, vbi_size;
  double vbi_per_line;
  int picture_row, n_lines;
  double source_row; /* of the first line, in the frame's field */
  int parity;        /* of its rows in the frame */
  gboolean interlaced;
  guint32 colour;
  CxavShape shape;
  CxavFrame source;
} Setup;

struct CxavModelDecoder {
  CxavWaveform *input;
  double rate;
  gint64 origin, position; /* in the input: of the decoder's first sample, and its next */
  CxavDecoder *software;
  CxavShaper *shaper;
  CxavPolyphase vbi_filter;
  CxavFrame bars;
  gint16 chunk[CHUNK * CXAV_MAX_CHANNELS];
  gsize chunk_done, chunk_size; /* bytes */

  CxavField *field; /* NULL between fields */
  gboolean is_set_up;
  Setup setup;
  int row, line; /* the next of the field's, and of the scaled picture's */
  guint n_frames;

  gboolean is_companion;
  CxavCompanionView view; /* if so */
  int fields_to_lock;
};

void
cxav_model_decoder_stop (CxavModel *model)
{
  CxavModelDecoder *decoder = g_steal_pointer (&model->decoder);

  if (!decoder)
    return;
  cxav_decoder_free (decoder->software);
  cxav_shaper_free (decoder->shaper);
  cxav_polyphase_clear (&decoder->vbi_filter);
  g_free (decoder->bars.planes[0]);
  g_free (decoder);
}

static CxavNorm
forced_norm (const CxavModel *model)
{
  static const CxavNorm formats[16] = {
    CXAV_NORM_AUTO,  CXAV_NORM_NTSC,  CXAV_NORM_NTSC_JP, CXAV_NORM_NTSC_443, CXAV_NORM_PAL,
    CXAV_NORM_PAL_M, CXAV_NORM_PAL_N, CXAV_NORM_PAL_NC,  CXAV_NORM_PAL_60,
  };

  return model->decoder->is_companion ? model->decoder->view.norm
                                      : formats[cxav_model_get (model, CX_INPUT_FORMAT) & 15];
}

/* The controls that act while a field is found. */
static void
read_signal_controls (const CxavModel *model, CxavControlValues *values)
{
  const CxavStandard *standard = cxav_standard_get (MAX (forced_norm (model), CXAV_NORM_NTSC));
  const guint32 input = cxav_model_get (model, CX_INPUT_FORMAT);
  double *value = values->value;

  if (model->decoder->is_companion) {
    *values = model->decoder->view.values;
    value[CXAV_CONTROL_SERVICES] = CXAV_VBI_ALL;
    /* These are left to the shaper. */
    value[CXAV_CONTROL_PEAKING] = value[CXAV_CONTROL_CORING] = 0;
    value[CXAV_CONTROL_CHROMA_CORING] = 0;
  } else {
    cxav_control_values_init (values);
    value[CXAV_CONTROL_SERVICES] = 0;
    value[CXAV_CONTROL_WHITE_CRUSH] = (input & CX_WCEN) != 0;
    value[CXAV_CONTROL_CHROMA_AGC] = (input & CX_CAGCEN) != 0;
    value[CXAV_CONTROL_LUMA_GAIN] =
        input & CX_AGCEN ? 0 : cxav_sample_info (CXAV_SAMPLE_S16)->white / CXAV_WAVEFORM_WHITE;
  }
  if (!model->decoder->is_companion && (input & CX_CKILLEN))
    value[CXAV_CONTROL_KILL_THRESHOLD] = cxav_levels_chip_threshold (standard);
  value[CXAV_CONTROL_NORM] = forced_norm (model);
  value[CXAV_CONTROL_SCAN] = CXAV_SCAN_PROGRESSIVE; /* a chip works field by field */
  value[CXAV_CONTROL_N_THREADS] = 1;
}

static void
start (CxavModel *model, CxavWaveform *input, const CxavCompanionView *view)
{
  CxavModelDecoder *decoder = model->decoder = g_new0 (CxavModelDecoder, 1);
  const CxavSignalLayout layout = cxav_model_layout_of (input);

  decoder->is_companion = view != NULL;
  if (view)
    decoder->view = *view;
  decoder->input = input;
  decoder->rate = input ? input->rate : CXAV_MIN_RATE;
  decoder->origin = decoder->position =
      (gint64) ((double) MAX (model->from - RUN_UP, 0) / 1e9 * decoder->rate);
  decoder->software = cxav_decoder_create ();
  cxav_decoder_start (decoder->software,
                      &(CxavDecoderInput){ CXAV_SAMPLE_S16, decoder->rate, layout,
                                           .standard = cxav_standard_get (
                                               MAX (forced_norm (model), CXAV_NORM_NTSC)) });
  decoder->shaper = cxav_shaper_new ();
  cxav_polyphase_init_for_rates (&decoder->vbi_filter, decoder->rate, CX_CRYSTAL);
  decoder->chunk_done = decoder->chunk_size =
      sizeof (gint16) * CHUNK * cxav_signal_layout_info (layout)->n_channels;
}

static void
push_input (CxavModel *model)
{
  CxavModelDecoder *decoder = model->decoder;

  if (decoder->chunk_done == decoder->chunk_size) {
    cxav_model_read_input (model, decoder->input, decoder->position, CHUNK, decoder->chunk);
    decoder->position += CHUNK;
    decoder->chunk_done = 0;
  }
  decoder->chunk_done +=
      cxav_decoder_push (decoder->software, (guint8 *) decoder->chunk + decoder->chunk_done,
                         decoder->chunk_size - decoder->chunk_done);
}

static CxavField *
fetch_field (CxavModel *model)
{
  CxavModelDecoder *decoder = model->decoder;
  CxavDecoderEvent event;

  read_signal_controls (model, cxav_decoder_values (decoder->software));
  while ((event = cxav_decoder_next (decoder->software)).kind != CXAV_DECODER_HAS_FIELD) {
    if (event.kind == CXAV_DECODER_BEGINS_FRAME) /* of a field that was passed over */
      event.frame->is_skipped = TRUE;
    else
      push_input (model);
  }
  decoder->is_set_up = FALSE;
  decoder->row = decoder->line = 0;
  return event.field;
}

/* The register of the field in hand, from the even field's. */
static guint32
field_register (const CxavModel *model, guint32 even)
{
  return cxav_model_get (model, even + (model->decoder->field->first_field ? 4 : 0));
}

/* In pixels before the scaler. */
static double
line_total (const CxavModel *model)
{
  return MAX (cxav_model_get (model, CX_HTOTAL) & 0x7FF, 1);
}

/* Input pixels for one of the output, from an HSCALE register; and rows, from a VSCALE. */
static double
pixel_step (guint32 scale)
{
  return 1 + (scale & 0xFFFF) / 4096.0;
}

static double
row_step (guint32 scale)
{
  return 1 + (-scale & 0x1FFF) / 512.0;
}

/* Where the output starts among the 720 pixels. HDELAY counts scaled pixels from sync. */
static double
left_edge (const CxavModel *model, double step)
{
  return (field_register (model, CX_HDELAY_EVEN) & 0x3FF) * step -
         model->decoder->field->standard->raster->picture_start;
}

/* Whether the PLL, the converter and the line length fit the signal. */
static gboolean
can_lock (const CxavModel *model, const CxavRaster *raster)
{
  const double core = cxav_model_core_hz (model);

  return cxav_model_converter_fits (model) &&
         fabs (line_total (model) * cxav_raster_line_hz (raster) / (core / 2) - 1) < HTOTAL_RANGE;
}

static gboolean
can_see_colour (const CxavModel *model, const CxavStandard *standard)
{
  const double core = cxav_model_core_hz (model);
  const double subcarrier = (cxav_model_get (model, CX_SCSTEP) & 0x7FFFFF) * core / 8 / (1 << 22);
  /* BDELAY is 6.5 us of pixels, and 21 more. */
  const double gate = ((int) (cxav_model_get (model, CX_AGC_BURST) >> 8 & 0xFF) - 21) / (core / 2);

  return standard->colour != CXAV_COLOUR_SECAM && fabs (gate - 6.5e-6) < BURST_GATE_RANGE &&
         fabs (subcarrier / cxav_standard_subcarrier_hz (standard) - 1) < SUBCARRIER_RANGE;
}

static CxavCombMode
comb_mode (const CxavModel *model)
{
  const guint32 output = cxav_model_get (model, CX_OUTPUT_FORMAT);

  if ((field_register (model, CX_FILTER_EVEN) & CX_COMB_NONE) == CX_COMB_NONE)
    return CXAV_COMB_NOTCH;
  if (!(output & CX_DISADAPT))
    return CXAV_COMB_AUTO;
  return output & CX_COMBALT ? CXAV_COMB_3_LINE : CXAV_COMB_2_LINE;
}

static void
scale_plane (const CxavFrame *frame, int plane, int parity, double gain)
{
  for (int row = parity; fabs (gain - 1) > 0.01 && row < frame->height; row += 2) {
    guint16 *codes = cxav_frame_plane_row (frame, plane, row);

    for (int x = 0; x < CXAV_PICTURE_WIDTH / 2; x++)
      codes[x] =
          (guint16) CLAMP (CXAV_CODE_NO_CHROMA + 0.5 + (codes[x] - CXAV_CODE_NO_CHROMA) * gain,
                           CXAV_CODE_MIN, CXAV_CODE_MAX);
  }
}

static void
render (CxavModelDecoder *decoder, CxavDecodedFrame *frame)
{
  frame->is_skipped = FALSE;
  frame->pixels.height = frame->standard->raster->full_height;
  cxav_decoder_next (decoder->software);
  cxav_frame_assembler_take (cxav_decoder_frames (decoder->software), NULL);
}

static void
render_by_registers (CxavModel *model, CxavDecodedFrame *frame)
{
  CxavModelDecoder *decoder = model->decoder;
  double *value = cxav_decoder_values (decoder->software)->value;
  const guint32 levels = cxav_model_get (model, CX_CONTR_BRIGHT);
  const guint32 gains = cxav_model_get (model, CX_UV_SATURATION);
  /* Both are 1 at their reset values. */
  const double u_gain = (gains & 0xFF) / 127.0;
  const double v_gain = (gains >> 8 & 0xFF) / 90.0, gain = MAX (u_gain, v_gain);

  value[CXAV_CONTROL_COMB] = comb_mode (model);
  /* Hue spans 90 degrees each way. Brightness is in eight-bit codes. */
  value[CXAV_CONTROL_HUE] = (gint8) cxav_model_get (model, CX_HUE) * 180.0 / 256;
  value[CXAV_CONTROL_BRIGHTNESS] = (gint8) levels / 219.0;
  value[CXAV_CONTROL_CONTRAST] = (levels >> 8 & 0xFF) / UNITY_CONTRAST;
  value[CXAV_CONTROL_SATURATION] = gain;
  decoder->field->carrier.present &= can_see_colour (model, decoder->field->standard);
  render (decoder, frame);
  if (gain > 0) {
    scale_plane (&frame->pixels, 1, frame->parity, u_gain / gain);
    scale_plane (&frame->pixels, 2, frame->parity, v_gain / gain);
  }
}

/* The companion's scaler, and then the port's own. */
static void
shape_for_companion (const CxavModel *model, CxavShape *shape)
{
  const CxavCompanionView *view = &model->decoder->view;

  shape->step = view->step * pixel_step (cxav_model_get (model, CX_VIP_HSCALE));
  shape->left = left_edge (model, shape->step);
  shape->row_step = view->row_step * row_step (cxav_model_get (model, CX_VIP_VSCALE));
  shape->peaking = view->values.value[CXAV_CONTROL_PEAKING];
  shape->coring = view->values.value[CXAV_CONTROL_CORING];
  shape->chroma_coring = view->values.value[CXAV_CONTROL_CHROMA_CORING];
}

static void
lose_field (CxavField *field)
{
  field->filler = TRUE;
  field->n_rows = 0;
}

static void
show_to_companion (CxavModel *model, const CxavVbiData *data)
{
  CxavModelDecoder *decoder = model->decoder;
  CxavField *field = decoder->field;

  if (field->filler) {
    decoder->fields_to_lock = decoder->view.late_fields;
  } else if (decoder->fields_to_lock > 0) {
    decoder->fields_to_lock--;
    lose_field (field);
  }
  if (field->detected && field->detected->raster != field->standard->raster)
    field->carrier.present = FALSE;
  field->carrier.present &= !(decoder->view.colourless >> field->standard->norm & 1);
  if (decoder->view.no_setup && field->standard->norm == CXAV_NORM_NTSC)
    field->standard = cxav_standard_get (CXAV_NORM_NTSC_JP);
  cxav_companion_model_see (
      model->companion,
      (CxavCompanionSignal){ field->filler ? NULL : field->detected, field->carrier.present,
                             !field->first_field,
                             cxav_decoder_status (decoder->software)->inspector.report },
      data);
}

static CxavShape
read_shape (const CxavModel *model, const CxavStandard *standard, guint32 colour)
{
  static const CxavPixelFormat formats[16] = {
    CXAV_PIXEL_BGRX,  CXAV_PIXEL_BGR,   CXAV_PIXEL_RGB16, CXAV_PIXEL_RGB15, CXAV_PIXEL_YUY2,
    CXAV_PIXEL_GRAY8, CXAV_PIXEL_GRAY8, CXAV_PIXEL_GRAY8, CXAV_PIXEL_Y42B,  CXAV_PIXEL_Y41B,
  };
  /* In dB, and in ten-bit codes. */
  static const double peakings[] = { 2, 3.5, 5, 6 }, corings[] = { 0, 32, 64, 128 },
                      chroma_corings[] = { 0, 7, 15, 31 };
  const guint32 filter = field_register (model, CX_FILTER_EVEN);
  const guint32 output = cxav_model_get (model, CX_OUTPUT_FORMAT);
  const double step = standard->raster->line_pixels / line_total (model) *
                      pixel_step (field_register (model, CX_HSCALE_EVEN));

  return (CxavShape){
    .format = (colour & 15) < 10 ? formats[colour & 15] : CXAV_PIXEL_GRAY8,
    .width = (int) (field_register (model, CX_HACTIVE_EVEN) & 0x3FE),
    .left = left_edge (model, step),
    .step = step,
    .row_step = row_step (field_register (model, CX_VSCALE_EVEN)),
    .peaking = filter & CX_PEAKEN ? peakings[filter >> CX_PSEL_SHIFT & 3] : 0,
    .peak_hz = cxav_standard_subcarrier_hz (standard),
    .coring = corings[output >> CX_YCORE_SHIFT & 3] / CXAV_LUMA_CODES,
    .chroma_coring = chroma_corings[output >> CX_CCORE_SHIFT & 3] / CXAV_CHROMA_CODES,
    .full_range = (output & CX_RANGE) != 0,
  };
}

static gboolean
is_decimated (const CxavModel *model, const CxavRaster *raster)
{
  const guint32 control = cxav_model_get (model, CX_TEMPORAL_DEC), dropped = control & CX_TEMPDEC;
  const guint out_of = 2 * cxav_raster_whole_fps (raster), n_frames = model->decoder->n_frames;
  const guint place =
      (control & CX_TDFIELD ? 2 * n_frames + !model->decoder->field->first_field : n_frames) %
      out_of;

  return (place + 1) * dropped / out_of > place * dropped / out_of;
}

static void
set_up_picture (CxavModel *model, Setup *setup, CxavDecodedFrame *frame)
{
  CxavModelDecoder *decoder = model->decoder;
  const CxavField *field = decoder->field;
  const CxavRaster *raster = field->standard->raster;
  const guint32 colour = cxav_model_get (model, CX_COLOR_CTRL);

  if (decoder->bars.height != raster->full_height) {
    g_free (decoder->bars.planes[0]);
    decoder->bars = cxav_frame_allocate (CXAV_PICTURE_WIDTH, raster->full_height);
    cxav_draw_bars (&decoder->bars, 0, raster->full_height);
  }
  /* The odd field's format is four bits up, and its swaps one bit up. */
  setup->colour = field->first_field ? (colour >> 4 & 15) | (colour >> 1 & 0x500) : colour & 0x50F;
  setup->shape = read_shape (model, field->standard, setup->colour);
  if (decoder->is_companion)
    shape_for_companion (model, &setup->shape);
  setup->n_lines =
      (int) ((field_register (model, CX_VACTIVE_EVEN) & 0x3FF) / 2.0 / setup->shape.row_step +
             1e-6);
  setup->interlaced = decoder->is_companion
                          ? (cxav_model_get (model, CX_VIP_CONFIG) & CX_VIP_VS_INT) != 0
                          : (field_register (model, CX_FILTER_EVEN) & CX_VINT) != 0;
  setup->source_row =
      setup->picture_row -
      cxav_raster_first_row (raster, raster->full_height, field->first_field || field->progressive);
  cxav_shaper_set (decoder->shaper, &setup->shape);
  if (decoder->is_companion)
    render (decoder, frame);
  else
    render_by_registers (model, frame);
  setup->parity = frame->parity;
  setup->source = colour & CX_COLOR_EN ? decoder->bars : frame->pixels;
  if (field_register (model, CX_HDELAY_EVEN) % 2 == 1) { /* Cr comes first */
    guint8 *cb = setup->source.planes[1];

    setup->source.planes[1] = setup->source.planes[2];
    setup->source.planes[2] = cb;
  }
}

static void
set_up_field (CxavModel *model, gint64 start_time)
{
  CxavModelDecoder *decoder = model->decoder;
  CxavField *field = decoder->field;
  const CxavRaster *raster = field->standard->raster;
  const gboolean odd = field->first_field;
  const guint32 vbi = cxav_model_get (model, CX_VBI_PACKET);
  const int delay = (int) (cxav_model_get (model, CX_VDELAY_ODD + (odd ? 0 : 4)) & 0x3FF) / 2;
  guint32 capture = cxav_model_get (model, CX_CAPTURE_CTRL);
  Setup *setup = &decoder->setup;
  CxavDecodedFrame *frame = cxav_decoder_next (decoder->software).frame; /* begins */

  frame->is_skipped = TRUE;
  /* No chip finds the set-up from the picture, or decodes a hybrid's colour. */
  field->carrier.present &= !cxav_standard_is_hybrid (field->standard);
  if (field->knows_setup && field->detected)
    field->detected = field->standard;
  field->knows_setup = FALSE;
  if (decoder->is_companion) {
    show_to_companion (model, &frame->vbi);
    decoder->view = cxav_model_view_companion (model);
    cxav_model_bt656_put_field (model, &decoder->view, field, &decoder->vbi_filter);
    capture &= ~(CX_CAPTURE_VBI_ODD | CX_CAPTURE_VBI_EVEN);
  } else if (!can_lock (model, raster)) {
    lose_field (field);
  }
  model->status =
      (model->status & CX_LOF) | CX_NSPLAY | (odd ? 0 : CX_FIELD) |
      (field->filler ? 0 : CX_VPRES | CX_HLOCK) |
      (!field->filler && field->detected && field->detected->raster->lines == 625 ? CX_NUML : 0);
  if (field->filler && cxav_fault_is_on (model->options, CXAV_FAULT_NO_FIELDS, start_time - RUN_UP,
                                         start_time + RUN_UP))
    capture = 0;
  cxav_model_set (model, CX_FCNTR, (cxav_model_get (model, CX_FCNTR) + 1) & 0x3FF);
  decoder->n_frames += odd;

  *setup = (Setup){
    .parity_code = odd ? 0 : CX_RISC_EVEN_FIELD,
    .vbi_row = cxav_vbi_layout_default (raster).start[0] - 1,
    .n_vbi_lines = capture & (odd ? CX_CAPTURE_VBI_ODD : CX_CAPTURE_VBI_EVEN) ? delay : 0,
    .vbi_offset = VBI_FIXED_DELAY + 2 * (int) (vbi >> CX_VBI_DELAY_SHIFT & 0x3F),
    .vbi_size = 4 * (int) (vbi & 0x3FF),
    .vbi_per_line = 2 * line_total (model),
  };
  setup->picture_row = setup->vbi_row + delay;
  if ((capture & (odd ? CX_CAPTURE_ODD : CX_CAPTURE_EVEN)) && !is_decimated (model, raster))
    set_up_picture (model, setup, frame);
  decoder->is_set_up = TRUE;
}

static void
swap_bytes (guint32 *words, gsize size, guint32 colour)
{
  for (gsize i = 0; (colour & CX_BSWAP) && i < (size + 3) / 4; i++)
    words[i] = (words[i] & 0x00FF00FF) << 8 | (words[i] >> 8 & 0x00FF00FF);
  for (gsize i = 0; (colour & CX_WSWAP) && i < (size + 3) / 4; i++)
    words[i] = words[i] << 16 | words[i] >> 16;
}

static void
send_picture_line (CxavModel *model, int line)
{
  CxavModelDecoder *decoder = model->decoder;
  const Setup *setup = &decoder->setup;
  const CxavShape *shape = &setup->shape;
  const double row = setup->interlaced
                         ? cxav_interlaced_row (line, !decoder->field->first_field, shape->row_step)
                         : cxav_single_field_row (line, shape->row_step);
  guint32 words[3][CXAV_MODEL_MAX_LINE / 4];

  cxav_shaper_write_line (
      decoder->shaper, &setup->source, setup->parity, setup->source_row + row,
      (guint8 *[]){ (guint8 *) words[0], (guint8 *) words[1], (guint8 *) words[2] });
  for (int plane = 0; plane < cxav_pixel_info (shape->format)->n_planes; plane++) {
    const gsize size = cxav_pixel_line_bytes (shape->format, plane, shape->width);

    swap_bytes (words[plane], size, setup->colour);
    cxav_model_put_line (model, CXAV_MODEL_PICTURE_CHANNEL + plane, setup->parity_code + line,
                         (guint8 *) words[plane], size);
  }
}

static void
send_row (CxavModel *model, int row, gboolean is_last)
{
  CxavModelDecoder *decoder = model->decoder;
  const Setup *setup = &decoder->setup;
  const int vbi_line = row - setup->vbi_row;
  guint8 samples[CXAV_MODEL_MAX_LINE];

  if (vbi_line >= 0 && vbi_line < setup->n_vbi_lines) {
    cxav_vbi_sample_line (decoder->field, row, &decoder->vbi_filter, setup->vbi_per_line,
                          setup->vbi_offset, setup->vbi_size, samples);
    cxav_model_put_line (model, CXAV_MODEL_VBI_CHANNEL, setup->parity_code + vbi_line, samples,
                         setup->vbi_size);
  }
  while (decoder->line < setup->n_lines &&
         (is_last || setup->picture_row + (decoder->line + 1) * setup->shape.row_step <= row + 1))
    send_picture_line (model, decoder->line++);
}

void
cxav_model_decoder_step (CxavModel *model)
{
  const guint32 capture = cxav_model_get (model, CX_CAPTURE_CTRL);
  const gboolean digital = cxav_model_takes_bt656 (model);
  const CxavCompanionView view =
      digital ? cxav_model_view_companion (model) : (CxavCompanionView){ 0 };
  const gboolean wanted =
      digital ? view.decodes : (capture & ANY_FIELD) && !(capture & CX_CAP_RAW_ALL);
  CxavWaveform *input = !wanted   ? NULL
                        : digital ? cxav_model_companion_input (model, &view)
                                  : cxav_model_input (model);
  CxavModelDecoder *decoder;

  if (model->decoder &&
      (!wanted || input != model->decoder->input || digital != model->decoder->is_companion))
    cxav_model_decoder_stop (model);
  if (!wanted)
    return;
  if (!model->decoder)
    start (model, input, digital ? &view : NULL);
  model->decoder->view = view;
  for (decoder = model->decoder;; decoder->field = NULL) {
    const double origin = (double) decoder->origin / decoder->rate;
    const CxavField *field;
    gint64 begin, length;
    int n_rows;

    if (!decoder->field)
      decoder->field = fetch_field (model);
    field = decoder->field;
    begin = (gint64) ((origin + field->start) * 1e9);
    length = (gint64) ((field->end - field->start) * 1e9);
    n_rows = field->standard->raster->field_rows;
    if (begin >= model->to)
      return;
    if (!decoder->is_set_up && begin + CXAV_MS < model->from)
      continue; /* it began before capture did */
    if (!decoder->is_set_up)
      set_up_field (model, begin);
    for (; decoder->row < n_rows; decoder->row++) {
      if (begin + length * (decoder->row + 1) / n_rows > model->to)
        return;
      send_row (model, decoder->row, decoder->row + 1 == n_rows);
    }
  }
}
