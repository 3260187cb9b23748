/* Encodes pictures or sound into the packets of one track. */
#pragma once

#include "movie/muxer.h"

#include <gst/video/video.h>

typedef struct Encoder Encoder;

/* Whether this FFmpeg has the target's encoders. */
gboolean encoder_check_target (const Target *target, GError **error);

/* For frames in 10-bit 4:2:2, with the size, rate, scan, shape and colours of `info`. */
Encoder *encoder_new_for_pictures (const Target *target, const GstVideoInfo *info, GError **error);
/* `index` counts the file's sounds from 0. */
Encoder *encoder_new_for_sound (const Target *target, int index, enum AVSampleFormat format,
                                int rate, int n_channels, GError **error);
void encoder_free (Encoder *encoder);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Encoder, encoder_free)

/* Owned by the encoder. */
const AVCodecParameters *encoder_parameters (const Encoder *encoder);

/* Pictures or samples a second in the track. Deinterlacing doubles the pictures. */
AVRational encoder_rate (const Encoder *encoder);

/* How many pictures or samples have been encoded. */
gint64 encoder_count (const Encoder *encoder);

/* Frames are taken to be consecutive; their timestamps are overwritten. The caller keeps `frame`.
 * NULL flushes the encoder and ends the track. */
gboolean encoder_put (Encoder *encoder, AVFrame *frame, Muxer *muxer, GError **error);

/* Stores a packet that was made earlier, in place of the next picture. Only for a target whose
 * frames are all key frames, and before the first encoder_put(). */
gboolean encoder_put_packet (Encoder *encoder, AVPacket *packet, Muxer *muxer, GError **error);

/* From now on, each packet is shown to `func` before it is stored. */
typedef void (*PacketFunc) (const AVPacket *packet, gpointer data);
void encoder_watch (Encoder *encoder, PacketFunc func, gpointer data);
