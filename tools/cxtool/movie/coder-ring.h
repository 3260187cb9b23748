/* Codes pictures side by side, on several contexts of a codec whose frames are all key frames. With
 * slices alone, cores would wait for each picture's last slice, and then for its packet's write. */
#pragma once

#include "common/ffmpeg.h"

typedef struct CoderRing CoderRing;

/* `model` is set up but need not be open. Returns FFmpeg's result; free the ring in any case. */
int coder_ring_new (CoderRing **ring, const AVCodecContext *model, const char *options);
void coder_ring_free (CoderRing *ring);

/* As avcodec_send_frame() and avcodec_receive_packet(). Packets come in order, a few frames late.
 */
int coder_ring_send (CoderRing *ring, const AVFrame *frame);
int coder_ring_receive (CoderRing *ring, AVPacket *packet);
