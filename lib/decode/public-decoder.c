/* The public decoder's own part: checking a program's arguments, and frames as CxavPictures. */
#include "decode/decoder.h"

static gboolean
check_sampling (CxavSampleFormat format, double rate, CxavSignalLayout layout, GError **error)
{
  const int min_rate = layout == CXAV_SIGNAL_RF ? CXAV_RF_MIN_RATE : CXAV_MIN_RATE;

  if (format == CXAV_SAMPLE_AUTO)
    return cxav_fail (error, FORMAT, "Choose a sample format from u8, s8, u16le, s16le and f32le.");
  if (!(rate >= min_rate && rate <= CXAV_MAX_RATE)) /* or NaN */
    return cxav_fail (error, RATE, "Give a rate from %d to %d samples a second.", min_rate,
                      CXAV_MAX_RATE);
  return TRUE;
}

static CxavDecoder *
new_decoder (const char *format_name, double rate, CxavSignalLayout layout, const char *norm,
             GError **error)
{
  const CxavSampleFormat format = cxav_sample_format_from_name (format_name ? format_name : "");
  g_autoptr (CxavDecoder) decoder = cxav_decoder_create ();

  if (!check_sampling (format, rate, layout, error) ||
      !cxav_controls_set_text (cxav_decoder_get_controls (decoder), "norm", norm, error))
    return NULL;
  cxav_decoder_start (decoder, &(CxavDecoderInput){ format, rate, layout, .may_lag = TRUE });
  return g_steal_pointer (&decoder);
}

CxavDecoder *
cxav_decoder_new (const char *format, double rate, const char *norm, GError **error)
{
  return new_decoder (format, rate, CXAV_SIGNAL_COMPOSITE, norm, error);
}

CxavDecoder *
cxav_decoder_new_rf (const char *format, double rate, const char *norm, GError **error)
{
  return new_decoder (format, rate, CXAV_SIGNAL_RF, norm, error);
}

static const CxavPicture *
describe (CxavFrameAssembler *assembler, CxavDecodedFrame *frame)
{
  const CxavFrame *pixels = &frame->pixels;

  frame->picture = (CxavPicture){
    .width = pixels->width,
    .height = pixels->height,
    .planes = { (guint16 *) pixels->planes[0], (guint16 *) pixels->planes[1],
                (guint16 *) pixels->planes[2] },
    .top_field_first = frame->standard->raster->top_field_first,
    .filler = frame->n_pictures == 0,
    .time = frame->start,
    .duration = MAX (frame->end - frame->start, 0),
    .norm = frame->named->name,
    .vbi = &frame->vbi,
    .progressive = pixels->progressive,
    .aspect = frame->is_declared_wide || frame->is_signalled_wide ? 16.0 / 9 : 0,
    .quality = &frame->quality,
    .disc = cxav_frame_assembler_read_disc (assembler),
  };
  for (int i = 0; i < frame->measured.count; i++)
    frame->picture.measured[i] = &frame->measured.fields[i];
  return &frame->picture;
}

const CxavPicture *
cxav_decoder_pull (CxavDecoder *decoder)
{
  CxavDecoderEvent event;

  while ((event = cxav_decoder_next (decoder)).kind != CXAV_DECODER_NEEDS_INPUT) {
    if (event.kind == CXAV_DECODER_HAS_FRAME) {
      cxav_frame_assembler_take (cxav_decoder_frames (decoder), NULL);
      return describe (cxav_decoder_frames (decoder), event.frame);
    }
  }
  return NULL;
}
