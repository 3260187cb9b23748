/* A capture or a card as the head of a pipeline, set up as the command line says.
 *
 * A capture's elements are named "file", "table" for CSV, and "parse". A card's are "raw" for its
 * samples and "lines" for its VBI. Whatever makes the pictures is "video". */
#pragma once

#include "common/options.h"
#include "common/pipeline.h"

#define DECODER "cxdecode name=video"

/* `tail` describes the rest of the pipeline, which receives samples or a .tbc file's fields. `path`
 * is "-" for standard input, or NULL for a test signal. */
Pipeline *input_open_capture (const char *path, const Options *options, const char *tail,
                              GError **error);

/* Sets `is_damaged`, atomically, if samples of the file turn out to be missing. */
void input_watch_for_damage (Pipeline *pipeline, int *is_damaged);

/* Call when a capture's frames have ended. Fails if the file is cut short. */
gboolean input_check_end (Pipeline *pipeline, GError **error);

/* Prerolls and seeks. `moved` is set to whether the input could seek. If `moved` is NULL, an input
 * that cannot seek is an error. */
gboolean input_seek (Pipeline *pipeline, GstClockTime time, gboolean *moved, GError **error);

/* Applies the options to a pipeline with a card's sources. A --gain of auto is left to the caller.
 */
gboolean input_set_up_card (Pipeline *pipeline, const Options *options, GError **error);

/* The same for a card that gives only samples. What is for the pictures of the `first` is left out.
 */
gboolean input_set_up_further_card (Pipeline *pipeline, Pipeline *first, const Options *options,
                                    GError **error);

/* Applies --preset, --norm and --set to one element. */
gboolean input_set_up_element (Pipeline *pipeline, const char *element, const Options *options,
                               GError **error);
