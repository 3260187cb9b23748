/* Random access to the samples of a sound file. Lengths in headers are checked against the file.
 *
 * Positions and counts are in samples per channel. Errors name the file. */
#pragma once

#include "reader/sound-reader-format.h"

/* Any file with sound that FFmpeg reads; or one that ends in .s24, whose rate is a guess. */
SoundReader *sound_reader_open (const char *path, GError **error);

/* The same for one of a film's sounds. `track` counts all of its tracks from 0. */
SoundReader *sound_reader_open_track (const char *path, int track, GError **error);

/* Only FLAC or WAV with plain samples, which may come through a pipe. The caller keeps `fd`. */
SoundReader *sound_reader_open_capture (int fd, const char *name, GError **error);

/* Whether a file with these first bytes should go to sound_reader_open_capture(). */
#define SOUND_HEAD_SIZE 12
gboolean sound_reader_knows (const guint8 head[SOUND_HEAD_SIZE]);

void sound_reader_free (SoundReader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (SoundReader, sound_reader_free)

/* Fills `samples`, interleaved. Returns their count, which is short only at the end, or -1 on an
 * error. Damaged samples are silent. A pipe cannot go back. */
gssize sound_reader_read (SoundReader *reader, gint64 first, gsize count, GstAudioFormat format,
                          gpointer samples, GError **error);

/* A message about damage found since the last call, or NULL. The caller frees it. */
char *sound_reader_take_damage (SoundReader *reader);

/* Call this after a short read. Fails if the file is truncated. */
gboolean sound_reader_check_end (SoundReader *reader, GError **error);
