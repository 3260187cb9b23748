/* Subtitles as a track of text in Matroska or MP4. Its packets' times are in milliseconds. */
#pragma once

#include "common/ffmpeg.h"
#include "common/output.h"
#include "movie/subtitles.h"

/* `codec` is AV_CODEC_ID_SUBRIP or AV_CODEC_ID_MOV_TEXT. */
AVCodecParameters *subtitle_track_describe (enum AVCodecID codec);
AVPacket *subtitle_track_pack (enum AVCodecID codec, const Cue *cue, AVRational rate);

/* A Matroska header comes before any subtitle is known, and so always has the track. This blanks it
 * in a finished file that got none. Nothing else in the file moves. */
gboolean subtitle_track_remove (const Output *output, GError **error);
