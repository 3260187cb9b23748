/* The sound reader's state, and the interface to the code for each kind of file. */
#pragma once

#include "reader/byte-reader.h"

#include <gst/audio/audio.h>

typedef struct SoundReader SoundReader;

typedef struct {
  int rate, n_channels;
  GstAudioFormat format; /* the format that holds the stored samples without loss */
  gint64 length;         /* measured; -1 for a pipe, and for formats other than FLAC and WAV */
  int capture_rate;      /* from a FLAC file's tags, in Hz; or 0 */
} SoundInfo;

typedef struct {
  gint64 first, count;
  gconstpointer samples; /* interleaved, in the info's format; they last until the next block */
} SoundBlock;

typedef struct {
  /* Sets the reader's `info` and `state`. FALSE without an error: the file is of another kind. */
  gboolean (*open) (SoundReader *reader, GError **error);
  /* Leaves the block empty at the end. Damaged samples are skipped. */
  gboolean (*next) (SoundReader *reader, SoundBlock *block, GError **error);
  /* The next block will start at `sample` or before it, if any does. Not called for a pipe. */
  void (*seek) (SoundReader *reader, gint64 sample);
  /* At the end, which came after `length` samples: how many the file should have had. May be NULL.
   */
  gint64 (*stated_length) (SoundReader *reader, gint64 length);
  GDestroyNotify free_state;
} SoundFormat;

extern const SoundFormat sound_format_flac, sound_format_wav, sound_format_ffmpeg, sound_format_s24;

#define SOUND_BEST_TRACK (-1)

struct SoundReader {
  char *name;
  int track;
  ByteReader bytes;
  SoundInfo info;
  gpointer state;

  /* The rest is not for the formats. */
  const SoundFormat *format;
  SoundBlock block;
  gint64 gap_start; /* samples from here to the block are lost */
  gint64 sought;    /* the last seek's target, which may lie far past the block */
  gboolean has_ended;
  GHashTable *told_gaps; /* by their ends */
  char *damage;
  GstAudioConverter *converter;
  GstAudioFormat converted;
};

static inline gsize
sound_frame_size (GstAudioFormat format, int n_channels)
{
  return (gsize) gst_audio_format_get_info (format)->width / 8 * n_channels;
}
