/* Writes packets to a video or sound file. The complete header is written first. */
#pragma once

#include "common/ffmpeg.h"
#include "movie/chapters.h"
#include "movie/subtitles.h"
#include "movie/target.h"

#define MAX_SOUNDS 2

/* A cue must lie before its frames in the file, but its packet needs its end. So while one shows,
 * other packets wait in memory, for up to this many seconds. */
#define MAX_CUE_WAIT 6

typedef enum {
  TRACK_PICTURE,
  TRACK_SOUND,                               /* the first of them */
  TRACK_CAPTIONS = TRACK_SOUND + MAX_SOUNDS, /* a packet for each picture, in QuickTime's atoms */
  TRACK_SUBTITLES,
  N_TRACKS
} Track;

static inline gboolean
track_is_sound (Track track)
{
  return track >= TRACK_SOUND && track < TRACK_CAPTIONS;
}

typedef struct {
  const Target *target;
  const AVCodecParameters *picture, *sounds[MAX_SOUNDS]; /* NULL where there is none */
  const char *titles[MAX_SOUNDS];                        /* of the sounds, or NULL */
  AVRational rate;                                       /* pictures a second */
  AVRational pixel_aspect;
  gboolean has_captions, has_subtitles;
  char *const *tags;     /* as KEY=VALUE; or NULL */
  const char *time_code; /* of the first picture, or "" */
  const char *options;   /* for FFmpeg's muxer, or NULL */
} Header;

typedef struct Muxer Muxer;

/* Call output_begin() first. The output must outlive the muxer. If `io` is not NULL, packets go to
 * it without interleaving, and `output` is used only to name the file in errors and to flush it. */
Muxer *muxer_new (const Output *output, AVIOContext *io, const Header *header, GError **error);

/* Takes the packet's data. Its times count pictures or, for sound, samples. */
gboolean muxer_put (Muxer *muxer, Track track, AVPacket *packet, GError **error);

/* Writes the cues that are known by frame `now`, before that frame. */
gboolean muxer_put_cues (Muxer *muxer, CueCursor *cues, gint64 now, GError **error);

/* Call once, just before muxer_finish(). `rate` is the frames a second that the chapters count. */
void muxer_add_chapters (Muxer *muxer, const Chapters *chapters, AVRational rate, gint64 n_frames);

/* Writes the index, waits for the disk, and frees the muxer. */
gboolean muxer_finish (Muxer *muxer, GError **error);
