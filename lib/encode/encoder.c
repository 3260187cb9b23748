/* Chooses a signal, fits pictures to it, and paces them into the field encoder. */
#include "encode/encoder.h"

#include "encode/field-encoder.h"
#include "image/fitter.h"

#include <math.h>

struct CxavEncoder {
  CxavControls controls;
  guint applied; /* the controls' `changes` */
  CxavSignalFormat format;
  CxavSampleFormat samples;
  int rate;
  CxavFitter *fitter;

  /* The running signal. */
  CxavFieldEncoder *fields; /* NULL before its first picture */
  guint64 origin;           /* the time of its start, or of where it will start */
  guint64 n_samples;
  CxavVbiSchedule schedule;
  CxavVbiData others, vbi; /* the picture's packets that bypass the schedule; the field's */

  /* The latest picture. On a progressive signal, each field of an interlaced one is a part. */
  CxavInput input;
  int part, n_parts;
  const CxavImage *fitted; /* that part; NULL until it is needed */
  gboolean owes_field;     /* the second of a woven or segmented frame */

  /* For push and pull. */
  CxavIntake intake;
  GByteArray *bytes;
  CxavEncodedField pulled;
};

CxavEncoder *
cxav_encoder_new (const char *format, double rate, GError **error)
{
  const CxavSampleFormat samples = cxav_sample_format_from_name (format ? format : "");
  CxavEncoder *encoder;

  if (samples == CXAV_SAMPLE_AUTO) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_FORMAT,
                 "Choose a sample format from u8, s8, u16le, s16le and f32le.");
    return NULL;
  }
  if (!(rate >= CXAV_MIN_RATE && rate <= CXAV_MAX_RATE && rate == floor (rate))) {
    g_set_error (error, CXAV_ERROR, CXAV_ERROR_RATE,
                 "Give a whole number of samples a second, from %d to %d.", CXAV_MIN_RATE,
                 CXAV_MAX_RATE);
    return NULL;
  }
  encoder = g_new0 (CxavEncoder, 1);
  cxav_controls_init (&encoder->controls, CXAV_STAGES_ENCODER, NULL);
  encoder->samples = samples;
  encoder->rate = (int) rate;
  encoder->fitter = cxav_fitter_new ();
  encoder->bytes = g_byte_array_new ();
  return encoder;
}

void
cxav_encoder_free (CxavEncoder *encoder)
{
  if (!encoder)
    return;
  g_clear_pointer (&encoder->fields, cxav_field_encoder_free);
  cxav_fitter_free (encoder->fitter);
  g_byte_array_unref (encoder->bytes);
  g_free (encoder);
}

CxavControls *
cxav_encoder_get_controls (CxavEncoder *encoder)
{
  return &encoder->controls;
}

static guint64
signal_time (const CxavEncoder *encoder, double seconds)
{
  return encoder->origin + llround (seconds * CXAV_SECOND);
}

/* Where the next field starts. */
static guint64
next_time (const CxavEncoder *encoder)
{
  return signal_time (encoder, encoder->fields ? cxav_field_encoder_time (encoder->fields) : 0);
}

static void
end_signal (CxavEncoder *encoder, guint64 next_origin)
{
  g_clear_pointer (&encoder->fields, cxav_field_encoder_free);
  encoder->origin = next_origin;
  encoder->schedule = (CxavVbiSchedule){ 0 };
  encoder->n_samples = 0;
  encoder->n_parts = 0;
}

void
cxav_encoder_reset (CxavEncoder *encoder)
{
  end_signal (encoder, 0);
}

void
cxav_encoder_configure (CxavEncoder *encoder, const CxavSignalFormat *format,
                        CxavSampleFormat samples, int rate)
{
  const CxavSignalFormat *old = &encoder->format;

  if (format->standard != old->standard || format->layout != old->layout ||
      format->line_hz != old->line_hz || format->field_halves != old->field_halves ||
      format->height != old->height || format->segmented != old->segmented ||
      samples != encoder->samples || rate != encoder->rate)
    end_signal (encoder, next_time (encoder));
  encoder->format = *format;
  encoder->samples = samples;
  encoder->rate = rate;
}

CxavVbiSchedule *
cxav_encoder_put (CxavEncoder *encoder, const CxavInput *input, GError **error)
{
  const CxavControlValues *values = &encoder->controls.values;
  const CxavSignalFormat *format = &encoder->format;

  if (!encoder->fields || values->changes != encoder->applied) {
    const CxavEncodeParams params = cxav_encode_params (values);

    if (!cxav_vbi_choose (&encoder->schedule.choice, values, CXAV_CONTROL_SERVICES, error))
      return NULL;
    if (!encoder->fields) {
      encoder->origin = input->start != CXAV_NO_TIME ? input->start : encoder->origin;
      encoder->fields = cxav_field_encoder_new (format, encoder->samples, encoder->rate);
    }
    cxav_field_encoder_set (encoder->fields, &params);
    encoder->applied = values->changes;
  }
  encoder->input = *input;
  if (input->start == CXAV_NO_TIME)
    encoder->input.start = next_time (encoder);
  if (input->duration == CXAV_NO_TIME)
    encoder->input.duration = (guint64) (2 * cxav_signal_field_seconds (format) * CXAV_SECOND);
  encoder->n_parts = input->image.interlaced && !cxav_signal_is_interlaced (format) ? 2 : 1;
  encoder->part = 0;
  encoder->fitted = NULL;
  encoder->owes_field = FALSE;
  encoder->others.n_packets = 0;
  return &encoder->schedule;
}

static gboolean
is_woven (const CxavEncoder *encoder)
{
  return encoder->input.image.interlaced && encoder->n_parts == 1 && !encoder->format.segmented;
}

static gboolean
sends_whole_frames (const CxavEncoder *encoder)
{
  return is_woven (encoder) || encoder->format.segmented;
}

/* The signal keeps its own pace: a picture is sent in every field whose middle it covers, or if it
 * is woven or segmented in every such frame, so that its fields stay together. */
static gboolean
find_part (CxavEncoder *encoder)
{
  const CxavInput *input = &encoder->input;

  for (; encoder->part < encoder->n_parts; encoder->part++, encoder->fitted = NULL) {
    const double lead =
        cxav_signal_field_seconds (&encoder->format) * (sends_whole_frames (encoder) ? 1 : 0.5);
    const guint64 end = input->start + input->duration / (encoder->n_parts - encoder->part);

    if (encoder->owes_field ||
        signal_time (encoder, cxav_field_encoder_time (encoder->fields) + lead) < end)
      return TRUE;
  }
  return FALSE;
}

static void
gather_vbi (CxavEncoder *encoder)
{
  const CxavStandard *standard = encoder->format.standard;
  const int cgms = cxav_control_int (&encoder->controls.values, CXAV_CONTROL_CGMS);
  CxavVbiData *vbi = &encoder->vbi;

  vbi->n_packets = 0;
  if (standard)
    cxav_vbi_schedule_fill (&encoder->schedule, standard->raster,
                            !cxav_field_encoder_at_first_field (encoder->fields), vbi);
  else if (cgms >= 0)
    cxav_vbi_add_word (vbi, cxav_raster_for_lines (525), &encoder->schedule.choice, CXAV_VBI_CGMS,
                       (guint32) cgms);
  for (int i = 0; i < encoder->others.n_packets && vbi->n_packets < CXAV_VBI_MAX_PACKETS; i++)
    vbi->packets[vbi->n_packets++] = encoder->others.packets[i];
  cxav_field_encoder_set_vbi (encoder->fields, vbi);
}

gboolean
cxav_encoder_step (CxavEncoder *encoder, CxavEncoderStep *step)
{
  const CxavSignalFormat *format = &encoder->format;
  const CxavInput *input = &encoder->input;

  if (!find_part (encoder))
    return FALSE;
  if (!encoder->fitted)
    encoder->fitted =
        cxav_fitter_apply (encoder->fitter, &input->image,
                           &(CxavFit){ format->width,
                                       format->height,
                                       { 0, 0, format->width, format->height },
                                       .field = !input->image.interlaced || is_woven (encoder)
                                                    ? CXAV_BOTH_FIELDS
                                                    : encoder->part == !!input->top_first });
  gather_vbi (encoder);
  *step = (CxavEncoderStep){ .start = next_time (encoder), .first_sample = encoder->n_samples };
  step->field =
      cxav_field_encoder_put (encoder->fields, encoder->fitted,
                              is_woven (encoder) ? !!input->top_first : format->top_field_first);
  step->end = next_time (encoder);
  encoder->owes_field =
      sends_whole_frames (encoder) && !cxav_field_encoder_at_first_field (encoder->fields);
  if (encoder->rate > 0) {
    step->end_sample = encoder->n_samples += cxav_field_encoder_available (encoder->fields);
    step->start = signal_time (encoder, (double) step->first_sample / encoder->rate);
    step->end = signal_time (encoder, (double) step->end_sample / encoder->rate);
    step->size = (step->end_sample - step->first_sample) * cxav_sample_size (encoder->samples) *
                 cxav_signal_layout_info (format->layout)->n_channels;
  }
  return TRUE;
}

void
cxav_encoder_read (CxavEncoder *encoder, gpointer dst)
{
  cxav_field_encoder_read (encoder->fields, dst);
}

gboolean
cxav_encoder_push (CxavEncoder *encoder, const CxavPicture *picture, GError **error)
{
  static const CxavSignalLayout layouts[CXAV_N_OUTPUTS] = { [CXAV_OUTPUT_S_VIDEO] = CXAV_SIGNAL_YC,
                                                            [CXAV_OUTPUT_YPBPR] = CXAV_SIGNAL_YPBPR,
                                                            [CXAV_OUTPUT_SCART] =
                                                                CXAV_SIGNAL_SCART };
  const CxavControlValues *values = &encoder->controls.values;
  const CxavInput *input = &encoder->intake.input;
  CxavSignalFormat format;
  CxavTvOutput output;

  encoder->n_parts = 0; /* the last picture's pixels may be gone, even if this one is refused */
  if (!cxav_signal_choose_output (values, &output, error) ||
      !cxav_intake_take (&encoder->intake, picture, next_time (encoder), error))
    return FALSE;
  format = cxav_signal_format_choose (values, layouts[output], picture->height, input->fps);
  cxav_encoder_configure (encoder, &format, encoder->samples, encoder->rate);
  if (!cxav_encoder_put (encoder, input, error))
    return FALSE;
  if (format.standard)
    cxav_schedule_picture (&encoder->schedule, picture, format.standard->raster, values,
                           cxav_aspect_is_wide (input->aspect), &encoder->others);
  return TRUE;
}

const CxavEncodedField *
cxav_encoder_pull (CxavEncoder *encoder)
{
  const CxavSignalLayoutInfo *layout = cxav_signal_layout_info (encoder->format.layout);
  CxavEncoderStep step;

  if (!cxav_encoder_step (encoder, &step))
    return NULL;
  g_byte_array_set_size (encoder->bytes, (guint) step.size);
  cxav_encoder_read (encoder, encoder->bytes->data);
  encoder->pulled =
      (CxavEncodedField){ .data = encoder->bytes->data,
                          .size = step.size,
                          .time = encoder->intake.offset + (double) step.start / CXAV_SECOND,
                          .duration = (double) (step.end - step.start) / CXAV_SECOND,
                          .layout = layout->name,
                          .n_channels = layout->n_channels };
  return &encoder->pulled;
}
