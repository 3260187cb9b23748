/* Copies the packets of finished video files into one, under a new header. */
#pragma once

#include "movie/demuxer.h"

/* The contents of the joined file: the sums of the counts, and the first time code counted back to
 * frame 0. */
Contents remux_total (const WrittenFile *inputs, gsize n_inputs);

/* Fails if the files differ in their tracks. */
gboolean remux_check (const WrittenFile *inputs, gsize n_inputs, GError **error);

/* Fails if an input has lost pictures or sound. With `may_stop`, Ctrl-C also makes it fail. */
gboolean remux (const WrittenFile *inputs, gsize n_inputs, const Output *output, gboolean may_stop,
                GError **error);

/* Replaces a finished file by such a copy of itself. On failure it stays as it was. */
gboolean remux_in_place (const Output *output, const Contents *contents, GError **error);
