/* cxav_stream_pull(): plans, starts and reads a stream for a program that negotiates nothing. */
#include "capture/stream.h"

#define BUFFER_TIME CXAV_SECOND
#define CLEAN_WIDTH 704 /* the pixels that make a 4:3 picture */

/* Video is the whole picture, in ten bits if the decoder has them. */
static gboolean
start (CxavPuller *puller, CxavStream *stream, GError **error)
{
  CxavStreamPlan *plan = &puller->plan;

  if (!cxav_stream_plan (stream, plan, error))
    return FALSE;
  if (plan->kind == CXAV_STREAM_VIDEO) {
    plan->picture =
        (CxavPictureLayout){ .format = plan->software ? CXAV_PIXEL_I422_10 : CXAV_PIXEL_YUY2,
                             .width = plan->max_width / 4 * 4,
                             .height = plan->area.height,
                             .interlaced = !plan->every_field,
                             .divisor = 1 };
    cxav_picture_layout_pack (&plan->picture);
  }
  return puller->is_running = cxav_stream_start (stream, &plan->picture, BUFFER_TIME, error);
}

static const guint16 *
widen_yuy2 (CxavPuller *puller, const guint8 *restrict bytes, gsize n_pixels)
{
  guint16 *restrict codes = puller->codes = g_renew (guint16, puller->codes, 2 * n_pixels);

  for (gsize i = 0; i < n_pixels / 2; i++) {
    codes[2 * i] = (guint16) (bytes[4 * i] << 2);
    codes[2 * i + 1] = (guint16) (bytes[4 * i + 2] << 2);
    codes[n_pixels + i] = (guint16) (bytes[4 * i + 1] << 2);
    codes[n_pixels * 3 / 2 + i] = (guint16) (bytes[4 * i + 3] << 2);
  }
  return codes;
}

static CxavPicture
describe_picture (CxavPuller *puller, CxavStream *stream)
{
  const CxavStreamPlan *plan = &puller->plan;
  const gsize n_pixels = (gsize) plan->picture.width * plan->picture.height;
  const CxavMeasurements *measured = cxav_stream_get_measurements (stream);
  const guint16 *codes = plan->software ? (const guint16 *) puller->block->data
                                        : widen_yuy2 (puller, puller->block->data, n_pixels);

  return (CxavPicture){
    .width = plan->picture.width,
    .height = plan->picture.height,
    .planes = { codes, codes + n_pixels, codes + n_pixels * 3 / 2 },
    .top_field_first = plan->top_field_first,
    .filler = puller->data.filler,
    .time = puller->data.time,
    .duration = puller->data.duration,
    .norm = puller->data.norm,
    .vbi = cxav_stream_get_vbi (stream),
    .progressive = plan->every_field,
    .aspect = 4 / 3.0 * plan->area.width / CLEAN_WIDTH * plan->standard->raster->height /
              plan->area.height,
    .measured = { &measured->fields[0], measured->count > 1 ? &measured->fields[1] : NULL },
  };
}

static void
describe (CxavPuller *puller, CxavStream *stream, const CxavPacket *packet)
{
  const CxavStreamPlan *plan = &puller->plan;
  CxavStreamData *data = &puller->data;

  puller->block = packet->block;
  *data = (CxavStreamData){
    .time = (double) packet->time / CXAV_SECOND,
    .duration = (double) packet->duration / CXAV_SECOND,
    .lost = packet->lost,
    .filler = (packet->flags & (CXAV_PACKET_FILLER | CXAV_PACKET_NO_SIGNAL)) != 0,
    .damaged = (packet->flags & CXAV_PACKET_DAMAGED) != 0,
    .warning = puller->warning,
    .rf = cxav_stream_is_rf (stream),
  };
  if (plan->standard) {
    const CxavStandard *seen = cxav_stream_get_standard (stream);

    data->norm = (seen && seen->raster == plan->standard->raster ? seen : plan->standard)->name;
  }
  if (plan->kind == CXAV_STREAM_VIDEO && plan->standard) {
    puller->picture = describe_picture (puller, stream);
    data->picture = &puller->picture;
    return;
  }
  data->data = packet->block->data;
  data->size = packet->size;
  data->layout = plan->kind == CXAV_STREAM_VBI ? &plan->vbi : NULL;
  if (plan->kind == CXAV_STREAM_AUDIO || plan->kind == CXAV_STREAM_RAW) {
    data->format =
        cxav_sample_info (plan->kind == CXAV_STREAM_RAW ? plan->sample_format : CXAV_SAMPLE_S16)
            ->name;
    data->rate = plan->kind == CXAV_STREAM_RAW ? plan->rate : CXAV_AUDIO_RATE;
  }
}

const CxavStreamData *
cxav_stream_pull (CxavStream *stream, GError **error)
{
  CxavPuller *puller = cxav_stream_get_puller (stream);

  if (puller->block) /* otherwise the warning has not been seen */
    g_clear_pointer (&puller->warning, g_free);
  g_clear_pointer (&puller->block, cxav_block_unref);
  while (puller->is_running || start (puller, stream, error)) {
    g_autoptr (GError) problem = NULL;
    CxavPacket packet;

    switch (cxav_stream_read (stream, &packet, &problem)) {
    case CXAV_READ_PACKET:
      describe (puller, stream, &packet);
      return &puller->data;
    case CXAV_READ_NOTICE:
      g_free (puller->warning);
      puller->warning = g_strdup (problem->message);
      break;
    case CXAV_READ_REPLAN:
      puller->is_running = FALSE;
      break;
    case CXAV_READ_INTERRUPTED:
      g_set_error_literal (error, CXAV_ERROR, CXAV_ERROR_INTERRUPTED,
                           "The wait for the card was interrupted.");
      return NULL;
    case CXAV_READ_FAILED:
      g_propagate_error (error, g_steal_pointer (&problem));
      return NULL;
    }
  }
  return NULL;
}
