/* A film's subtitles as plain text, from its captions or its teletext. Times count its frames. */
#pragma once

#include <gst/gst.h>
#include <json-glib/json-glib.h>
#include <libavutil/rational.h>

typedef struct Subtitles Subtitles;

/* `page` is the teletext page to take, or NULL for the first that shows anything. */
Subtitles *subtitles_new (const char *page);
void subtitles_free (Subtitles *subtitles);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Subtitles, subtitles_free)

/* Reads what a frame carries. Give frames from before the film's start as frame 0. */
void subtitles_read (Subtitles *subtitles, GstBuffer *frame, gint64 number);

/* Makes a frame carry text that is ready to show; NULL for none. */
void subtitles_attach (GstBuffer *frame, const char *text);

/* Every change so far, for the manifest; and those of a later part, which starts at frame `first`.
 * `described` may be NULL or damaged. */
JsonArray *subtitles_describe (const Subtitles *subtitles);
void subtitles_append (Subtitles *subtitles, JsonArray *described, gint64 first);

/* The film has this many frames, and nothing follows. */
void subtitles_end (Subtitles *subtitles, gint64 n_frames);

gboolean subtitles_are_empty (const Subtitles *subtitles);

typedef struct {
  gint64 start, end;
  const char *text; /* lasts until the subtitles change */
} Cue;

/* Goes through the cues. Set the first three members, and zero the rest. */
typedef struct {
  const Subtitles *subtitles;
  AVRational rate;   /* frames a second */
  gint64 max_length; /* of a cue; a longer one comes in pieces */
  guint index;
  gint64 from;
  gboolean is_waiting; /* for the end of a cue that has begun */
} CueCursor;

/* The next cue that has begun by frame `now`, and whose end is known. */
gboolean subtitles_next_cue (CueCursor *cursor, gint64 now, Cue *cue);

/* As the text of a SubRip file. */
char *subtitles_to_srt (const Subtitles *subtitles, AVRational rate);
