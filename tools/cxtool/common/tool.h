/* What every part of cxtool uses: exit statuses, errors, signals and the main loop. */
#pragma once

#include <gst/gst.h>

/* These are also the codes of TOOL_ERROR. Any other error is STATUS_FAILED. Append only. */
typedef enum {
  STATUS_DONE,
  STATUS_FAILED,
  STATUS_USAGE,
  STATUS_OUTPUT,
  STATUS_DROPPED,
  STATUS_NO_SIGNAL,
  STATUS_INTERRUPTED,
} Status;

#define TOOL_ERROR (g_quark_from_static_string ("cxtool-error"))

/* Sets an error. Always FALSE, for the caller to return. */
#define tool_fail(error, status, ...)                                                              \
  (g_set_error (error, TOOL_ERROR, STATUS_##status, __VA_ARGS__), FALSE)

/* `error` may be NULL, for a failure that gave none. */
static inline Status
tool_status_of (const GError *error)
{
  return error && error->domain == TOOL_ERROR ? (Status) error->code : STATUS_FAILED;
}

/* From now on SIGINT, SIGTERM and SIGHUP only ask the command to stop. */
void tool_catch_signals (void);

/* Whether the user has asked to stop. Any thread may call this. */
gboolean tool_is_interrupted (void);

/* Fails if the user has asked to stop. For a job whose result would then be incomplete. */
gboolean tool_check_not_interrupted (GError **error);

/* Gives free memory back to the system. Small blocks that last split the holes that pictures and
 * packets leave in glibc's heap, which would otherwise grow by a gigabyte an hour. */
void tool_release_memory (void);

/* For poll(): a descriptor that is readable once the user has asked to stop. */
int tool_interrupt_fd (void);

/* Sleeps in the main loop until a watched bus has a message, the user first asks to stop,
 * tool_wake() is called, or `timeout` has passed. It may return sooner. Main thread only. */
void tool_wait (GstClockTime timeout);

/* Ends the current or the next tool_wait(). Any thread may call this. */
void tool_wake (void);
