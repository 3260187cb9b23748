/* Copies the packets of finished video files into one, under a new header. */
#pragma once

#include "movie/demuxer.h"

/* The contents of the joined file: the sums of the counts, and the first time code counted back to
 * frame 0. The tags and the subtitles are those of the first input, which must cover the whole. */
Contents remux_total (const WrittenFile *inputs, gsize n_inputs);

/* Fails if the files differ in their tracks. */
gboolean remux_check (const WrittenFile *inputs, gsize n_inputs, GError **error);

/* Called for each packet. FALSE, with an error, stops the copy. */
typedef gboolean (*RemuxFunc) (gpointer data, GError **error);

/* Fails if an input has lost pictures or sound. `watch` may be NULL. */
gboolean remux (const WrittenFile *inputs, gsize n_inputs, const Output *output, RemuxFunc watch,
                gpointer data, GError **error);

/* Replaces a finished file by such a copy of itself. On failure it stays as it was. */
gboolean remux_in_place (Output *output, const Contents *contents, GError **error);
