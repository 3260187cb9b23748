/* The captions that frames carry, for a track or for an .scc file beside the recording. */
#pragma once

#include <gst/gst.h>

#define CAPTION_CAPS "closedcaption/x-cea-608, format=s334-1a, framerate=30000/1001"

/* The frame's triplets, or an idle pair, with its times. */
GstBuffer *captions_of (GstBuffer *frame);

/* The file is made at the first caption, and is whole after each. */
typedef struct SccFile SccFile;

SccFile *scc_file_new (const char *recording, gboolean replace);

/* The frame's time is that in the recording. A failure is told once. */
gboolean scc_file_put (SccFile *file, GstBuffer *frame, GError **error);

/* NULL while there have been no captions. */
const char *scc_file_path (const SccFile *file);
void scc_file_free (SccFile *file);
