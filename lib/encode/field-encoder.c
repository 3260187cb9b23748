#include "encode/field-encoder.h"

#include "encode/line-plan.h"
#include "encode/modulator.h"
#include "encode/sampler.h"
#include "vbi/waveform.h"

#include <math.h>

#define CGMS_BITS 22 /* with the two that start it */
#define CGMS_LEVEL 0.7
#define CGMS_RISE_US 0.05

struct CxavFieldEncoder {
  CxavSignalFormat format;
  int n_channels;
  double per_line; /* output samples */
  CxavModulator *modulator;
  CxavSampler sampler;

  const CxavVbiData *vbi;
  guint64 fields;
  /* The latest field, between the line before it and the two after it. */
  gint16 *channels[CXAV_MAX_CHANNELS];
  CxavField field;
};

CxavFieldEncoder *
cxav_field_encoder_new (const CxavSignalFormat *format, CxavSampleFormat samples, int rate)
{
  CxavFieldEncoder *encoder = g_new0 (CxavFieldEncoder, 1);

  encoder->format = *format;
  encoder->n_channels = cxav_signal_layout_info (format->layout)->n_channels;
  encoder->per_line = rate / format->line_hz;
  encoder->modulator = cxav_modulator_new (&encoder->format);
  if (rate > 0)
    cxav_sampler_init (&encoder->sampler, &encoder->format, samples, rate);
  for (int c = 0; c < encoder->n_channels; c++)
    encoder->channels[c] = g_new0 (gint16, (gsize) (format->field_halves / 2 + 4) * format->length);
  return encoder;
}

void
cxav_field_encoder_free (CxavFieldEncoder *encoder)
{
  for (int c = 0; c < encoder->n_channels; c++)
    g_free (encoder->channels[c]);
  cxav_modulator_free (encoder->modulator);
  cxav_sampler_clear (&encoder->sampler);
  g_free (encoder);
}

void
cxav_field_encoder_set (CxavFieldEncoder *encoder, const CxavEncodeParams *params)
{
  cxav_modulator_set (encoder->modulator, params);
}

void
cxav_field_encoder_set_vbi (CxavFieldEncoder *encoder, const CxavVbiData *data)
{
  encoder->vbi = data;
}

static const CxavVbiPacket *
packet_for (const CxavFieldEncoder *encoder, const CxavRaster *raster, int row)
{
  const int line = row + 1 + (cxav_field_encoder_at_first_field (encoder) ? 0 : raster->field_rows);

  for (int i = 0; row < raster->field_rows - 1 && i < encoder->vbi->n_packets; i++) {
    if (encoder->vbi->packets[i].line == line)
      return &encoder->vbi->packets[i];
  }
  return NULL;
}

/* WSS leaves the second half of its usual line to the picture. */
static gboolean
shares_line (const CxavVbiPacket *packet)
{
  return packet->service == CXAV_VBI_WSS &&
         packet->line ==
             cxav_vbi_coding (CXAV_VBI_WSS, cxav_raster_for_lines (625))->usual_lines[0];
}

/* Above standard definition. */
static void
draw_cgms (const CxavFieldEncoder *encoder)
{
  const CxavSignalFormat *format = &encoder->format;
  const CxavVbiPacket *packet = cxav_vbi_data_find (encoder->vbi, CXAV_VBI_CGMS);
  gint16 *line = encoder->channels[0] + (gsize) (format->cgms_row + 1) * format->length;
  g_autofree float *levels = NULL;
  guint32 bits;

  if (!packet)
    return;
  levels = g_new0 (float, format->length);
  bits = cxav_vbi_word (packet) << 2 | 1;
  for (int i = 0; i < CGMS_BITS; i++) {
    const double start = format->cgms_start_us + i * format->cgms_bit_us;

    cxav_add_pulse (format, levels, start, start + format->cgms_bit_us, CGMS_RISE_US,
                    (bits >> i & 1) * CGMS_LEVEL * CXAV_MODULATOR_WHITE);
  }
  for (int x = 0; x < format->length; x++)
    line[x] = (gint16) (line[x] + lroundf (levels[x]));
}

/* Fields are made of whole lines; the line in which the second starts goes with the first. */
static guint64
field_start_line (const CxavFieldEncoder *encoder, guint64 field)
{
  return (field * encoder->format.field_halves + 1) / 2;
}

double
cxav_field_encoder_time (const CxavFieldEncoder *encoder)
{
  return (double) encoder->fields * cxav_signal_field_seconds (&encoder->format);
}

gboolean
cxav_field_encoder_at_first_field (const CxavFieldEncoder *encoder)
{
  return encoder->fields % 2 == 0;
}

void
cxav_field_encoder_seek (CxavFieldEncoder *encoder, guint64 field)
{
  encoder->fields = field;
}

/* The picture row that a field row shows; it may lie outside the picture. A picture in the other
 * field order moves by one row, so that its first field is still sent first. */
static int
picture_row_for (const CxavFieldEncoder *encoder, gboolean top_first, int row)
{
  const CxavSignalFormat *format = &encoder->format;
  const gboolean first = cxav_field_encoder_at_first_field (encoder);
  const int index = row - format->first_rows[first ? 0 : 1];
  const int shift = top_first == format->top_field_first ? 0 : top_first ? -1 : 1;

  if (!cxav_signal_is_interlaced (format))
    return index;
  return 2 * index + (first == format->top_field_first ? 0 : 1) + shift;
}

static void
describe_field (CxavFieldEncoder *encoder, int n_lines)
{
  const CxavSignalFormat *format = &encoder->format;
  const int length = format->length;
  const double line_seconds = 1 / format->line_hz;
  CxavField *field = &encoder->field;

  field->standard = field->detected = format->standard;
  field->start = cxav_field_encoder_time (encoder);
  field->end = (double) (encoder->fields + 1) * cxav_signal_field_seconds (format);
  field->first_field = cxav_field_encoder_at_first_field (encoder);
  field->progressive = !cxav_signal_is_interlaced (format);
  field->n_rows = format->standard->raster->field_rows;
  field->samples =
      cxav_samples_wrap (encoder->channels[0], (gsize) (n_lines + 3) * length, CXAV_SAMPLE_S16);
  field->rate = cxav_signal_grid_hz (format);
  field->gain = 1.f / CXAV_MODULATOR_WHITE;
  for (int row = 0; row < field->n_rows; row++)
    field->rows[row] =
        (CxavRow){ (row + 1) * length, length, 0, row * line_seconds, line_seconds, FALSE, FALSE };
}

const CxavField *
cxav_field_encoder_put (CxavFieldEncoder *encoder, const CxavImage *image, gboolean top_first)
{
  const CxavSignalFormat *format = &encoder->format;
  const guint64 first_line = field_start_line (encoder, encoder->fields);
  const int n_lines = (int) (field_start_line (encoder, encoder->fields + 1) - first_line);
  const CxavRaster *raster =
      format->sync == CXAV_SYNC_SD ? cxav_raster_for_lines (format->field_halves) : NULL;
  const int cycle = format->field_halves / (cxav_signal_is_interlaced (format) ? 1 : 2);

  /* Lines beside a field's ends are at blanking near their syncs, so they need no picture. */
  for (int row = -1; row < n_lines + 2; row++) {
    const guint64 lines = first_line + row;
    const CxavLinePlace place = { lines, encoder->fields, (int) ((lines + cycle) % cycle) };
    CxavLineContent content = { CXAV_LINE_BLACK, image, picture_row_for (encoder, top_first, row) };
    const CxavVbiPacket *packet =
        row >= 0 && raster && encoder->vbi ? packet_for (encoder, raster, row) : NULL;
    gint16 *dst[CXAV_MAX_CHANNELS];

    if (content.row >= 0 && content.row < format->height && row < n_lines)
      content.kind = CXAV_LINE_PICTURE;
    if (packet && !shares_line (packet))
      content.kind = CXAV_LINE_BLANK;
    for (int c = 0; c < encoder->n_channels; c++)
      dst[c] = encoder->channels[c] + (gsize) (row + 1) * format->length;
    cxav_modulator_write_line (encoder->modulator, place, content, dst);
    if (packet)
      cxav_vbi_draw (packet, raster, cxav_signal_grid_hz (format), 0, CXAV_MODULATOR_WHITE, dst[0],
                     format->length);
  }
  if (encoder->vbi && format->cgms_row > 0)
    draw_cgms (encoder);
  if (format->standard)
    describe_field (encoder, n_lines);
  encoder->fields++;
  return format->standard ? &encoder->field : NULL;
}

const gint16 *
cxav_field_encoder_channel (const CxavFieldEncoder *encoder, int channel)
{
  return encoder->channels[channel] + encoder->format.length;
}

/* The first output sample at or after the start of a field, and how far after, in output samples.
 */
static guint64
first_sample (const CxavFieldEncoder *encoder, guint64 field, double *delay)
{
  const double exact = (double) field_start_line (encoder, field) * encoder->per_line;
  const double sample = ceil (exact - 1e-4);

  *delay = sample - exact;
  return (guint64) sample;
}

gsize
cxav_field_encoder_available (const CxavFieldEncoder *encoder)
{
  double delay;

  return first_sample (encoder, encoder->fields, &delay) -
         first_sample (encoder, encoder->fields - 1, &delay);
}

void
cxav_field_encoder_read (CxavFieldEncoder *encoder, gpointer dst)
{
  double delay;

  first_sample (encoder, encoder->fields - 1, &delay);
  cxav_sampler_read (&encoder->sampler, encoder->channels,
                     encoder->format.length + delay * encoder->sampler.step,
                     cxav_field_encoder_available (encoder), dst);
}
