/* Tells what bytes without video are: text, a video file or blank tape. */
#pragma once

#include "core/base.h"

CXAV_PRIVATE gboolean cxav_bytes_are_text (const guint8 *bytes, gsize size);

/* Whether a file's first bytes are the signature of Matroska, QuickTime, AVI or Y4M. The rows of
 * an uncompressed picture can pass for lines with syncs. */
CXAV_PRIVATE gboolean cxav_bytes_start_video_file (const guint8 *bytes, gsize size);

/* Whether the bytes hardly move in some sample format, as blank tape does and no file header. */
CXAV_PRIVATE gboolean cxav_bytes_are_quiet (const guint8 *bytes, gsize size);
