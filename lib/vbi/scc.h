/* Scenarist caption files: a header, then lines of a time code and byte pairs, one for each frame.
 */
#pragma once

#include "vbi/time-code.h"

#define CXAV_SCC_HEADER "Scenarist_SCC V1.0"

/* Start with all zeros. */
typedef struct {
  char word[24];
  gsize length;
  guint64 line; /* from 0 */
  int n_header_words;
  guint8 last;
  gboolean has_time, drops_frames;
  guint64 frame; /* of the next pair */
} CxavSccReader;

typedef enum {
  CXAV_SCC_MORE,
  CXAV_SCC_PAIR,
  CXAV_SCC_FAILED
} CxavSccResult;

/* Takes a file's next byte, in UTF-8 or UTF-16; end it with a space. A pair whose frame is taken
 * goes in the next free one. */
CXAV_PRIVATE CxavSccResult cxav_scc_read (CxavSccReader *reader, guint8 byte, guint8 pair[2],
                                          guint64 *frame, GError **error);

/* Start with all zeros. */
typedef struct {
  guint64 next; /* the first free frame */
  int n_in_line;
  guint8 last[2];
} CxavSccWriter;

/* Appends a pair, unless it is idle. The text must follow the header, and be followed by a line's
 * end. */
CXAV_PRIVATE void cxav_scc_write (CxavSccWriter *writer, guint64 frame, gboolean drops_frames,
                                  const guint8 pair[2], GString *text);
