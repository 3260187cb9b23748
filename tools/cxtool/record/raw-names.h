/* The names of a recording's raw files. Those of several cards are NAME-video, NAME-hifi and so on,
 * with the sound in NAME-linear.flac. */
#pragma once

#include "common/file-set.h"
#include "common/options.h"

/* Claims the files of the card with this `index`, whose `options` get the format that `path`
 * implies. `word` ends its name in a set. The first card's sidecar is the sound. */
FileSet *raw_names_claim (Options *options, const char *path, guint index, const char *word,
                          GError **error);
