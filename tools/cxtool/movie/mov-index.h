/* Turns a fragmented MOV into an ordinary one, without copying its packets.
 *
 * A second muxer is given dummy packets at the real packets' offsets, and so builds an index of
 * them. The old header and the fragments become the contents of one mdat atom. The index goes
 * before that atom if the file system can insert room there, and otherwise after it. */
#pragma once

#include "movie/demuxer.h"

/* The header gets the aspect and time code of `contents`. On failure the file plays as it did. */
gboolean mov_index_write (const Output *output, const Contents *contents, GError **error);
