/* What the user sees: results on standard output; news and progress on standard error. */
#pragma once

#include "common/options.h"

typedef struct {
  GstClockTime done, total; /* of signal; `total` may be unknown */
  const char *signal;       /* its standard, or NULL while there is none */
  guint64 n_dropped;
} Progress;

void console_start (const Options *options);

/* Standard output will carry video, so results go to standard error. Fails with --json, and the
 * second time. */
gboolean console_give_up_output (GError **error);

/* Prints the results that are left, however long that takes. */
void console_finish (void);

/* These append a newline, and the first two never block: while the reader is stalled, results are
 * kept and news is dropped. With --json, results are not printed. */
void console_result (const char *format, ...) G_GNUC_PRINTF (1, 2);
void console_news (const char *format, ...) G_GNUC_PRINTF (1, 2);
void console_error (const char *message);

/* A result in the table of cxtool inspect. */
void console_finding (const char *label, const char *format, ...) G_GNUC_PRINTF (2, 3);

/* May be called for every frame. */
void console_progress (const Progress *progress);

/* Lines of under 80 columns that are shown below the progress from now on. Each starts with a
 * newline. */
void console_set_meters (const char *lines);

/* As H:MM:SS.mmm */
#define TIME_FORMAT "%u:%02u:%02u.%03u"
#define TIME_PARTS(time)                                                                           \
  (guint) ((time) / (3600 * GST_SECOND)), (guint) ((time) / (60 * GST_SECOND) % 60),               \
      (guint) ((time) / GST_SECOND % 60), (guint) ((time) / GST_MSECOND % 1000)
