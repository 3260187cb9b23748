#include "encode/encoder.h"

#include "dsp/filter.h"
#include "encode/modulator.h"

#include <math.h>
#include <string.h>

/* In 8 bits, sync and white fall on whole codes and 100 % bars fit. 16 bits are 256 times these. */
#define BLANKING_CODE 66
#define WHITE_CODES 140

#define CHUNK 2048

struct CxavEncoder {
  const CxavStandard *standard;
  gboolean progressive;
  CxavSampleFormat format;
  int rate;
  CxavModulator *modulator;
  CxavPolyphase filter;

  guint64 fields;
  /* The latest field, between the line before it and the two after it. */
  gint16 lines[(CXAV_MAX_FIELD_ROWS + 3) * CXAV_MODULATOR_MAX_LINE];
  CxavField field;
};

CxavEncoder *
cxav_encoder_new (const CxavStandard *standard, gboolean progressive, CxavSampleFormat format,
                  int rate)
{
  CxavEncoder *encoder = g_new0 (CxavEncoder, 1);

  encoder->standard = standard;
  encoder->progressive = progressive;
  encoder->format = format;
  encoder->rate = rate;
  encoder->modulator = cxav_modulator_new (standard, progressive);
  cxav_polyphase_init (&encoder->filter, 32, MIN (rate / 2.0, 11e6) / CXAV_MODULATOR_RATE, 6);
  return encoder;
}

void
cxav_encoder_free (CxavEncoder *encoder)
{
  cxav_modulator_free (encoder->modulator);
  cxav_polyphase_clear (&encoder->filter);
  g_free (encoder);
}

static guint64
field_start_half (const CxavEncoder *encoder, guint64 field)
{
  return field * (encoder->standard->raster->lines - (encoder->progressive ? 1 : 0));
}

/* Fields are made of whole lines; the line in which the second starts goes with the first. */
static guint64
field_start_line (const CxavEncoder *encoder, guint64 field)
{
  return (field_start_half (encoder, field) + 1) / 2;
}

double
cxav_encoder_time (const CxavEncoder *encoder)
{
  return (double) field_start_half (encoder, encoder->fields) / 2 /
         cxav_raster_line_hz (encoder->standard->raster);
}

gboolean
cxav_encoder_at_first_field (const CxavEncoder *encoder)
{
  return encoder->fields % 2 == 0;
}

void
cxav_encoder_seek (CxavEncoder *encoder, guint64 field)
{
  encoder->fields = field;
}

/* The frame row that a field row shows; it may lie outside the frame. A frame in the other field
 * order moves by one row, so that its first field is still sent first. */
static int
frame_row_for (const CxavEncoder *encoder, const CxavFrame *frame, gboolean top_first, int row)
{
  const CxavRaster *raster = encoder->standard->raster;
  gboolean first = cxav_encoder_at_first_field (encoder);
  int index = row - cxav_raster_first_row (raster, frame->height, first);
  int shift = top_first == raster->top_field_first ? 0 : top_first ? -1 : 1;

  if (encoder->progressive)
    return row - cxav_raster_first_row (raster, raster->height, TRUE);
  return 2 * index + (first == raster->top_field_first ? 0 : 1) + shift;
}

static void
describe_field (CxavEncoder *encoder, int n_lines)
{
  const int length = 2 * encoder->standard->raster->line_pixels;
  const double line_seconds = (double) length / CXAV_MODULATOR_RATE;
  CxavField *field = &encoder->field;

  field->standard = field->detected = encoder->standard;
  field->start = cxav_encoder_time (encoder);
  field->first_field = cxav_encoder_at_first_field (encoder);
  field->progressive = encoder->progressive;
  field->n_rows = encoder->standard->raster->field_rows;
  field->samples =
      cxav_samples_wrap (encoder->lines, (gsize) (n_lines + 3) * length, CXAV_SAMPLE_S16);
  field->rate = CXAV_MODULATOR_RATE;
  field->gain = 1.f / CXAV_MODULATOR_WHITE;
  for (int row = 0; row < field->n_rows; row++)
    field->rows[row] =
        (CxavRow){ (row + 1) * length, length, 0, row * line_seconds, line_seconds, FALSE, FALSE };
}

const CxavField *
cxav_encoder_put_field (CxavEncoder *encoder, const CxavFrame *frame, gboolean top_first)
{
  const CxavRaster *raster = encoder->standard->raster;
  const guint64 first_line = field_start_line (encoder, encoder->fields);
  const int n_lines = (int) (field_start_line (encoder, encoder->fields + 1) - first_line);
  const int cycle = encoder->progressive ? raster->lines / 2 : raster->lines;
  const gsize length = 2 * (gsize) raster->line_pixels;
  CxavCodeStore store;

  /* Lines beside a field's ends are at blanking near their syncs, so they need no picture. */
  for (int row = -1; row < n_lines + 2; row++) {
    guint64 lines = first_line + row;
    CxavLinePlace place = { lines, encoder->fields, (int) ((lines + cycle) % cycle) };
    int frame_row = frame_row_for (encoder, frame, top_first, row);
    gboolean shown = frame_row >= 0 && frame_row < frame->height && row < n_lines;
    CxavCodeRow codes = cxav_frame_read_row (frame, shown ? frame_row : 0, &store);

    cxav_modulator_write_line (encoder->modulator, place, shown ? &codes : NULL,
                               encoder->lines + (row + 1) * length);
  }
  describe_field (encoder, n_lines);
  encoder->fields++;
  encoder->field.end = cxav_encoder_time (encoder);
  return &encoder->field;
}

/* The first output sample at or after the start of a field, and how far after, in grid samples. */
static guint64
first_sample (const CxavEncoder *encoder, guint64 field, double *delay)
{
  guint64 grid = field_start_line (encoder, field) * 2 * encoder->standard->raster->line_pixels;
  guint64 part = grid % CXAV_MODULATOR_RATE * encoder->rate;
  guint64 in_second = (part + CXAV_MODULATOR_RATE - 1) / CXAV_MODULATOR_RATE;

  *delay = (double) (in_second * CXAV_MODULATOR_RATE - part) / encoder->rate;
  return grid / CXAV_MODULATOR_RATE * encoder->rate + in_second;
}

gsize
cxav_encoder_available (const CxavEncoder *encoder)
{
  double delay;

  return first_sample (encoder, encoder->fields, &delay) -
         first_sample (encoder, encoder->fields - 1, &delay);
}

/* `levels` has white at 1, and is overwritten. */
static void
store_samples (const CxavEncoder *encoder, float *levels, int count, guint8 *dst)
{
  const CxavSampleInfo *info = cxav_sample_info (encoder->format);
  const float unit = info->size == 1 ? 1 : 256;
  gint16 codes[CHUNK];

  if (encoder->format == CXAV_SAMPLE_F32) {
    const float volts = (float) (1 / (1 + encoder->standard->sync_depth));

    for (int i = 0; i < count; i++)
      levels[i] *= volts;
    memcpy (dst, levels, count * sizeof *levels);
    return;
  }
  cxav_kernels ()->to_int16 (codes, (const guint8 *) levels, CXAV_SAMPLE_F32, count,
                             (128.f - BLANKING_CODE) / WHITE_CODES, WHITE_CODES * unit);
  if (info->size == 1) {
    const int offset = info->min < 0 ? 0 : 128;

    for (int i = 0; i < count; i++)
      dst[i] = (guint8) (CLAMP (codes[i], G_MININT8, G_MAXINT8) + offset);
    return;
  }
  for (int i = 0; info->min == 0 && i < count; i++)
    codes[i] ^= G_MININT16;
  memcpy (dst, codes, count * sizeof *codes);
}

void
cxav_encoder_read (CxavEncoder *encoder, gpointer dst)
{
  const double step = (double) CXAV_MODULATOR_RATE / encoder->rate;
  const gsize total = cxav_encoder_available (encoder),
              size = cxav_sample_info (encoder->format)->size;
  float levels[CHUNK];
  double delay;

  first_sample (encoder, encoder->fields - 1, &delay);
  for (gsize done = 0; done < total; done += CHUNK) {
    int count = (int) MIN (total - done, CHUNK);

    cxav_interpolate (&encoder->filter, levels, count, encoder->lines,
                      encoder->field.rows[0].start + delay + (double) done * step, step,
                      encoder->field.gain);
    store_samples (encoder, levels, count, (guint8 *) dst + done * size);
  }
}
