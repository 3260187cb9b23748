/* What goes with a master's pictures: time code, captions, subtitles and chapters. */
#pragma once

#include "movie/picture-reader.h"

#include <gst/gst.h>

typedef struct MasterData MasterData;

/* Reads the sidecars, and has the reader pass on its track of subtitles. `page` is as for
 * subtitles_new(). */
MasterData *master_data_new (PictureReader *reader, const char *page, GError **error);
void master_data_free (MasterData *data);

/* The reader's `take_text` must call this. */
void master_data_take_text (MasterData *data, const AVPacket *packet);

/* Adds the metas to a frame that has its time. */
void master_data_attach (MasterData *data, GstBuffer *frame);

/* The number of the chapter at this time, or -1. */
int master_data_chapter (const MasterData *data, GstClockTime time);
