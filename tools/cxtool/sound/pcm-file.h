/* The sound that ld-decode writes beside a .tbc file, on the time line of that file's fields. */
#pragma once

#include <glib.h>

#define PCM_CHANNELS 2

typedef struct PcmFile PcmFile;

/* The .pcm file of a capture, or NULL if the capture is no .tbc file or has none. */
char *pcm_file_find (const char *capture);

/* `capture` is the .tbc file, whose metadata describe the samples. */
PcmFile *pcm_file_open (const char *path, const char *capture, GError **error);
void pcm_file_free (PcmFile *file);

/* Samples in a second of the fields' time. */
double pcm_file_rate (const PcmFile *file);

/* Fills `samples`, interleaved, with silence for fields that have no sound. Returns their count,
 * which is short only at the end; or -1 on an error, or where the file should have gone on. */
gssize pcm_file_read (PcmFile *file, gint64 first, gsize count, gint32 *samples, GError **error);
