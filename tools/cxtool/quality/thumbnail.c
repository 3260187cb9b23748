#include "quality/thumbnail.h"

#include "common/ffmpeg.h"
#include "quality/pixels.h"

#include <math.h>

#define FINEST_QUANTISER 6
#define COARSEST_QUANTISER 31
#define GRID_CYCLE 4 /* samples of a grid in which the subcarrier cancels */
#define BASE64 "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/="
#define JPEG_START "/9j/"

/* Bytes of JPEG: 9,600 for 240 rows. */
static int
max_size (int height)
{
  return height * height / 6;
}

static void
shrink_plane (const Pixels *pixels, int c, AVFrame *small)
{
  const Plane *plane = &pixels->planes[c];
  const int width = small->width >> (c > 0), height = small->height >> (c > 0);
  const int across = MAX (plane->width / width, pixels->is_grid ? GRID_CYCLE : 1);
  const int down = MAX (plane->height / height, 1);

  for (int y = 0; y < height; y++) {
    guint8 *row = small->data[c] + (gsize) y * small->linesize[c];
    const int top = y * (plane->height - down) / (height - 1);

    for (int x = 0; x < width; x++) {
      const float level =
          plane->data
              ? plane_mean (plane, x * (plane->width - across) / (width - 1), top, across, down)
              : 0;
      const float code = 255 * level + (c > 0 ? 128.5f : 0.5f);

      row[x] = (guint8) CLAMP (code, 0, 255);
    }
  }
}

static AVFrame *
shrink (const Pixels *pixels, int height)
{
  AVFrame *small = av_frame_alloc ();

  small->format = AV_PIX_FMT_YUV420P;
  small->color_range = AVCOL_RANGE_JPEG;
  small->width = 2 * (int) lround (height * CLAMP (pixels->aspect, 1, 2) / 2);
  small->height = height;
  if (av_frame_get_buffer (small, 0) < 0)
    g_error ("Out of memory");
  for (int c = 0; c < 3; c++)
    shrink_plane (pixels, c, small);
  return small;
}

static gboolean
compress (AVFrame *small, int quantiser, AVPacket *packet)
{
  const AVCodec *codec = avcodec_find_encoder (AV_CODEC_ID_MJPEG);
  g_autoptr (AVCodecContext) context = codec ? avcodec_alloc_context3 (codec) : NULL;

  if (!context)
    return FALSE;
  context->width = small->width;
  context->height = small->height;
  context->pix_fmt = small->format;
  context->color_range = small->color_range;
  context->time_base = av_make_q (1, 1);
  context->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
  context->global_quality = small->quality = quantiser * FF_QP2LAMBDA;
  return avcodec_open2 (context, codec, NULL) >= 0 && avcodec_send_frame (context, small) >= 0 &&
         avcodec_receive_packet (context, packet) >= 0;
}

/* Even the coarsest steps may leave too much of pure noise. A smaller picture has less of it. */
static char *
make_within (const Pixels *pixels, int height, int limit)
{
  g_autoptr (AVPacket) packet = av_packet_alloc ();

  for (; height >= 16; height = height / 4 * 2) {
    g_autoptr (AVFrame) small = shrink (pixels, height);

    for (int quantiser = FINEST_QUANTISER; quantiser <= COARSEST_QUANTISER; quantiser *= 2) {
      if (!compress (small, quantiser, packet))
        return NULL;
      if (packet->size <= limit)
        return g_base64_encode (packet->data, packet->size);
    }
  }
  return NULL;
}

char *
thumbnail_make (GstSample *sample, int height)
{
  g_auto (Pixels) pixels = { 0 };

  return sample && pixels_map (&pixels, sample) ? make_within (&pixels, height, max_size (height))
                                                : NULL;
}

gboolean
thumbnail_is_valid (const char *text, int height)
{
  return text && g_str_has_prefix (text, JPEG_START) && text[strspn (text, BASE64)] == '\0' &&
         strlen (text) <= (gsize) (max_size (height) + 2) / 3 * 4;
}
