/* The log beside a recording, and the counts of what went wrong. For the main thread only. */
#pragma once

#include "common/console.h"

#include <json-glib/json-glib.h>

typedef struct Log Log;

/* `title` says what is recorded. */
Log *log_new (const char *title);
void log_free (Log *log);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Log, log_free)

/* Switches to the log of `recording`, whose time 0 is `origin`. An existing log is appended to.
 * Returns the log's path, or NULL if there is none. */
const char *log_open (Log *log, const char *recording, GstClockTime origin);

/* The same for recordings that are made side by side, whose logs get the same notes. The list ends
 * in NULL. */
void log_open_all (Log *log, const char *const *recordings, GstClockTime origin);

/* The path of an open log, or NULL. */
const char *log_path_of (const Log *log, const char *recording);

/* The recording and its log have been renamed. */
void log_follow_rename (Log *log, const char *old, const char *recording);

char *log_path_for (const char *recording);

/* Writes a timed note to the log and to the console. */
void log_note (Log *log, GstClockTime time, const char *format, ...) G_GNUC_PRINTF (3, 4);

/* The first notes which file holds a recording's "captions", "teletext" or "subtitles". The second
 * tells whether a recording's log has that note. */
void log_note_sidecar (Log *log, const char *recording, const char *kind, const char *path);
gboolean log_names_sidecar (const char *recording, const char *kind, const char *path);

/* For frames that no decoder has named. The text is static. */
void log_set_norm (Log *log, const char *norm);

/* Adds the notes from the log of another recording, which starts at `start` of this one. */
void log_copy_notes (Log *log, const char *recording, GstClockTime start);

/* The frames from `time` on are of another standard. */
void log_change_standard (Log *log, GstClockTime time);

/* A MessageFunc for the pipeline that makes the pictures. */
void log_take_message (GstMessage *message, gpointer data);

/* Whether the frame at `time` is only a stand-in for a dropped one. */
gboolean log_is_dropped (const Log *log, GstClockTime time);

/* Call this for every recorded frame, in order, after reading the messages about it. */
void log_watch_frame (Log *log, GstBuffer *frame);

/* The recording ends here, whether or not its last frames came. */
void log_stop_at (Log *log, GstClockTime time);

/* Updates the progress line. `total` may be GST_CLOCK_TIME_NONE. */
void log_show_progress (const Log *log, GstClockTime total);
Progress log_get_progress (const Log *log, GstClockTime total);

/* Ends the log with the reason, and adds the counts. `decoder` is the element that made the frames,
 * or NULL. FALSE if the recording has lost frames or
 * samples, or never had a signal. */
gboolean log_conclude (Log *log, GstElement *decoder, const char *reason, JsonObject *report,
                       GError **error);
