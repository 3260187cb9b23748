#include "encode/modulator.h"

#include "dsp/kernels.h"
#include "encode/line-plan.h"
#include "encode/secam-carrier.h"

#include <math.h>
#include <string.h>

#define BURST_RISE_US 0.3

#define PIXEL_WHITE (CXAV_MODULATOR_WHITE / 2.0) /* so that two pixels can be added */
#define PAD 16

/* Chroma joins luma at the pixel rate, and one upsampling puts both on the grid. */
struct CxavModulator {
  const CxavSignalFormat *format;
  CxavConditioner *conditioner;
  CxavSecamModulator *secam;
  CxavColourRows *rgb;

  float *pixel_carrier[2], *carrier[2]; /* sine and cosine: at the pixels, and on the grid */
  float *envelope;                      /* of the burst, or of SECAM's carrier */
  int envelope_start, envelope_end;
  CxavLinePlan plan; /* that the next four show */
  float *exact_base, *exact_gate;
  gint16 *base, *gate;
  gint16 *pixels, *picture, *zeros; /* the second is on the grid */
};

static void
draw_envelope (CxavModulator *modulator, double end_us)
{
  const CxavSignalFormat *format = modulator->format;
  const double per_us = cxav_signal_grid_hz (format) / 1e6;

  memset (modulator->envelope, 0, format->length * sizeof (float));
  cxav_add_pulse (format, modulator->envelope, format->burst_us[0], end_us, BURST_RISE_US,
                  format->burst_amplitude * CXAV_MODULATOR_WHITE);
  modulator->envelope_start =
      CLAMP ((int) ((format->burst_us[0] - BURST_RISE_US) * per_us), 0, format->length);
  modulator->envelope_end =
      CLAMP ((int) ((end_us + BURST_RISE_US) * per_us), modulator->envelope_start, format->length);
}

static gpointer
new_row (const CxavSignalFormat *format, gsize size)
{
  return g_aligned_alloc0 (format->length + 2 * PAD, size, 64);
}

CxavModulator *
cxav_modulator_new (const CxavSignalFormat *format)
{
  CxavModulator *modulator = g_new0 (CxavModulator, 1);
  const double step =
      2 * G_PI * (double) format->cycles_n / (double) format->cycles_d / format->length;

  *modulator = (CxavModulator){ format,
                                cxav_conditioner_new (format),
                                NULL,
                                cxav_colour_rows_new (format->width),
                                .envelope = new_row (format, sizeof (float)),
                                .exact_base = new_row (format, sizeof (float)),
                                .exact_gate = new_row (format, sizeof (float)),
                                .base = new_row (format, sizeof (gint16)),
                                .gate = new_row (format, sizeof (gint16)),
                                .pixels = new_row (format, sizeof (gint16)),
                                .picture = new_row (format, sizeof (gint16)),
                                .zeros = new_row (format, sizeof (gint16)) };
  for (int i = 0; i < 2; i++) {
    modulator->carrier[i] = new_row (format, sizeof (float));
    modulator->pixel_carrier[i] = new_row (format, sizeof (float));
    for (int x = 0; x < format->length; x++)
      modulator->carrier[i][x] = (float) sin (step * x + i * G_PI / 2);
    for (int x = 0; x < format->width; x++)
      modulator->pixel_carrier[i][x] =
          modulator->carrier[i][format->picture_start + format->oversampling * x];
  }
  if (format->colour == CXAV_COLOUR_SECAM && format->layout != CXAV_SIGNAL_YPBPR)
    modulator->secam = cxav_secam_modulator_new (format);
  draw_envelope (modulator, format->burst_us[1]);
  return modulator;
}

void
cxav_modulator_free (CxavModulator *modulator)
{
  const gpointer rows[] = { modulator->pixel_carrier[0],
                            modulator->pixel_carrier[1],
                            modulator->carrier[0],
                            modulator->carrier[1],
                            modulator->envelope,
                            modulator->exact_base,
                            modulator->exact_gate,
                            modulator->base,
                            modulator->gate,
                            modulator->pixels,
                            modulator->picture,
                            modulator->zeros };

  for (gsize i = 0; i < G_N_ELEMENTS (rows); i++)
    g_aligned_free (rows[i]);
  g_clear_pointer (&modulator->secam, cxav_secam_modulator_free);
  cxav_colour_rows_free (modulator->rgb);
  cxav_conditioner_free (modulator->conditioner);
  g_free (modulator);
}

void
cxav_modulator_set (CxavModulator *modulator, const CxavEncodeParams *params)
{
  cxav_conditioner_set (modulator->conditioner, params);
}

static void
follow_plan (CxavModulator *modulator, CxavLinePlan plan)
{
  const int length = modulator->format->length;
  double end_us;

  if (memcmp (&plan, &modulator->plan, sizeof plan) == 0)
    return;
  modulator->plan = plan;
  end_us =
      cxav_draw_line_plan (modulator->format, &plan, modulator->exact_base, modulator->exact_gate);
  cxav_kernels ()->to_int16 (modulator->base, (const guint8 *) modulator->exact_base,
                             CXAV_SAMPLE_F32, length, 0, CXAV_MODULATOR_WHITE);
  cxav_kernels ()->to_int16 (modulator->gate, (const guint8 *) modulator->exact_gate,
                             CXAV_SAMPLE_F32, length, 0, 32768);
  /* SECAM's carrier runs from where a burst would start to the picture's end. */
  if (modulator->secam)
    draw_envelope (modulator, end_us);
}

/* `row` has no luma if the line is black. */
static void
write_channel (CxavModulator *modulator, gint16 *dst, const CxavModulation *row, const gint16 *base)
{
  const CxavRowKernels *kernels = cxav_row_kernels ();
  const CxavSignalFormat *format = modulator->format;
  gint16 *picture = modulator->picture + format->picture_start;

  if (!row->luma) {
    memcpy (dst, base, format->length * sizeof *dst);
    return;
  }
  kernels->modulate (format->oversampling == 2 ? modulator->pixels + PAD : picture, row,
                     format->width);
  if (format->oversampling == 2)
    kernels->upsample_levels (picture, modulator->pixels + PAD, format->width);
  kernels->frame_line (dst, modulator->picture, modulator->gate, base, format->length);
}

static CxavModulation
plain (const CxavColourRows *pixels, int component, double gain)
{
  return (CxavModulation){ .luma = pixels ? pixels->rows[component] : NULL,
                           .gain = (float) (gain * PIXEL_WHITE) };
}

static const gint16 *
base_of (const CxavModulator *modulator, int channel)
{
  return channel == 0 || modulator->format->syncs_all ? modulator->base : modulator->zeros;
}

static void
write_scart (CxavModulator *modulator, const CxavColourRows *pixels, gint16 *const *channels)
{
  static const float no_core[2] = { 0 };
  const CxavSignalFormat *format = modulator->format;

  if (pixels) {
    const CxavAffine affine = cxav_affine_between (cxav_signal_matrix (format), CXAV_MATRIX_RGB);

    for (int c = 0; c < 3; c++)
      memcpy (modulator->rgb->rows[c], pixels->rows[c], format->width * sizeof (float));
    cxav_colour_rows_transform (modulator->rgb, &affine);
  }
  for (int c = 0; c < 3; c++) {
    const CxavModulation row = plain (pixels ? modulator->rgb : NULL, c, format->rgb_gain);

    cxav_row_kernels ()->limit (modulator->rgb->rows[c], CXAV_PICTURE_LIMITS, no_core,
                                format->width);
    write_channel (modulator, channels[c + 1], &row, base_of (modulator, c + 1));
  }
  for (int x = 0; format->layout == CXAV_SIGNAL_SCART_FB && x < format->length; x++)
    channels[4][x] = CXAV_MODULATOR_WHITE;
}

static void
add_carrier (const CxavModulator *modulator, gint16 *dst, const float *sine, const float *cosine,
             float u, float v)
{
  const int from = modulator->envelope_start;

  cxav_row_kernels ()->add_carrier (dst + from, modulator->envelope + from, sine + from,
                                    cosine + from, (float[]){ u, v },
                                    modulator->envelope_end - from);
}

/* The line's own phase goes into U and V, so that all lines share one table of the carrier. */
static void
write_qam (CxavModulator *modulator, CxavLinePlace place, const CxavColourRows *pixels,
           double luma_gain, const gint16 *base, gint16 *dst)
{
  const CxavSignalFormat *format = modulator->format;
  const guint64 lines = format->reset_lines > 0 ? place.lines % format->reset_lines : place.lines;
  const guint64 numerator =
      lines % format->cycles_d * (format->cycles_n % format->cycles_d) % format->cycles_d;
  const double phase = 2 * G_PI * ((double) numerator / (double) format->cycles_d + format->phase);
  const gboolean pal = format->colour == CXAV_COLOUR_PAL, v_positive = !pal || place.lines % 2 == 0;
  const float burst = (float) (phase + (!pal ? G_PI : v_positive ? 0.75 * G_PI : -0.75 * G_PI));
  const float active = (float) (phase + 2 * G_PI * format->active_phase), c = cosf (active),
              s = sinf (active);
  const float u = (float) (format->gains[1] * PIXEL_WHITE),
              v = (float) (format->gains[2] * (v_positive ? PIXEL_WHITE : -PIXEL_WHITE));
  CxavModulation row = plain (pixels, 0, luma_gain);

  if (pixels)
    row = (CxavModulation){ row.luma,
                            pixels->rows[1],
                            pixels->rows[2],
                            modulator->pixel_carrier[0],
                            modulator->pixel_carrier[1],
                            row.gain,
                            { { u * c, -v * s }, { u * s, v * c } } };
  write_channel (modulator, dst, &row, base);
  if (modulator->plan.pulses[0] == CXAV_PULSE_LINE &&
      cxav_line_has_burst (format, place.line, v_positive))
    add_carrier (modulator, dst, modulator->carrier[0], modulator->carrier[1], cosf (burst),
                 sinf (burst));
}

/* Chroma, with so much luma. */
static void
write_colour (CxavModulator *modulator, CxavLinePlace place, const CxavColourRows *pixels,
              double luma_gain, const gint16 *base, gint16 *dst)
{
  const gboolean dr = place.lines % 2 == 0;
  const CxavModulation luma = plain (pixels, 0, luma_gain);
  const float *carrier;

  if (!modulator->secam) {
    write_qam (modulator, place, pixels, luma_gain, base, dst);
    return;
  }
  write_channel (modulator, dst, &luma, base);
  /* The carrier is inverted on every third line and every second field, which hides its pattern. */
  carrier = cxav_secam_modulate (modulator->secam, pixels ? pixels->rows[dr ? 2 : 1] : NULL,
                                 modulator->exact_gate, dr,
                                 (place.lines % 3 == 2) != (place.fields % 2 == 1));
  add_carrier (modulator, dst, carrier, carrier, 1, 0);
}

void
cxav_modulator_write_line (CxavModulator *modulator, CxavLinePlace place, CxavLineContent content,
                           gint16 *const *channels)
{
  const CxavSignalFormat *format = modulator->format;
  const int n_plain = format->layout == CXAV_SIGNAL_YPBPR ? 3 : format->layout == CXAV_SIGNAL_YC;
  CxavLinePlan plan = cxav_plan_line (format, place.line);
  CxavColourRows *pixels = NULL;

  if (content.kind == CXAV_LINE_BLANK)
    plan.picture[0] = plan.picture[1] = FALSE;
  follow_plan (modulator, plan);
  if (content.kind == CXAV_LINE_PICTURE)
    pixels = cxav_conditioner_read (modulator->conditioner, content.image, content.row);
  if (cxav_layout_has_rgb (format->layout))
    write_scart (modulator, pixels, channels);
  for (int c = 0; pixels && c < 3; c++)
    cxav_conditioner_filter (modulator->conditioner, c);

  for (int c = 0; c < n_plain; c++) {
    const CxavModulation row = plain (pixels, c, format->gains[c]);

    write_channel (modulator, channels[c], &row, base_of (modulator, c));
  }
  if (format->layout == CXAV_SIGNAL_YC)
    write_colour (modulator, place, pixels, 0, modulator->zeros, channels[1]);
  else if (format->layout != CXAV_SIGNAL_YPBPR)
    write_colour (modulator, place, pixels, format->gains[0], modulator->base, channels[0]);
}
