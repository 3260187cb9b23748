#include "common/tool.h"

#include <glib-unix.h>
#include <malloc.h>
#include <signal.h>
#include <sys/eventfd.h>

static int interrupted; /* atomic */
static int interrupt_fd = -1;

static void
interrupt (int number)
{
  const int saved = errno;

  g_atomic_int_set (&interrupted, TRUE);
  eventfd_write (interrupt_fd, 1);
  errno = saved;
}

static gboolean
wake_once (int fd, GIOCondition condition, gpointer data)
{
  return G_SOURCE_REMOVE;
}

/* g_unix_signal_add() would not do: it restarts blocked system calls, such as opening a named
 * pipe, and reports nothing while the main thread is busy. */
void
tool_catch_signals (void)
{
  const struct sigaction action = { .sa_handler = interrupt };
  struct sigaction inherited;

  interrupt_fd = eventfd (0, EFD_CLOEXEC | EFD_NONBLOCK);
  g_unix_fd_add (interrupt_fd, G_IO_IN, wake_once, NULL);
  sigaction (SIGINT, &action, NULL);
  sigaction (SIGTERM, &action, NULL);
  /* nohup has set SIGHUP to be ignored, and it stays so. */
  if (sigaction (SIGHUP, NULL, &inherited) != 0 || inherited.sa_handler != SIG_IGN)
    sigaction (SIGHUP, &action, NULL);
  /* A closed pipe or a limit on file size must not kill a recording. The write fails instead. */
  (void) signal (SIGPIPE, SIG_IGN);
  (void) signal (SIGXFSZ, SIG_IGN);
}

gboolean
tool_is_interrupted (void)
{
  return g_atomic_int_get (&interrupted);
}

gboolean
tool_check_not_interrupted (GError **error)
{
  return !tool_is_interrupted () ||
         tool_fail (error, INTERRUPTED, "Stopped by a signal before the end.");
}

int
tool_interrupt_fd (void)
{
  return interrupt_fd;
}

static gboolean
time_out (gpointer data)
{
  return G_SOURCE_CONTINUE;
}

void
tool_wait (GstClockTime timeout)
{
  guint timer = GST_CLOCK_TIME_IS_VALID (timeout)
                    ? g_timeout_add ((guint) MIN (timeout / GST_MSECOND, G_MAXINT), time_out, NULL)
                    : 0;

  g_main_context_iteration (NULL, TRUE);
  g_clear_handle_id (&timer, g_source_remove);
}

void
tool_wake (void)
{
  g_main_context_wakeup (NULL);
}

void
tool_release_memory (void)
{
#ifdef __GLIBC__
  malloc_trim (0);
#endif
}
