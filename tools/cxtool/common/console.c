#include "common/console.h"

#include "common/tool.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define ERASE_LINE "\r\033[K"
#define LINE_UP "\033[A"
#define CLOCK_FORMAT "%u:%02u:%02u"
#define CLOCK_PARTS(seconds) (seconds) / 3600, (seconds) / 60 % 60, (seconds) % 60

static struct {
  gboolean shows_results, shows_news, shows_progress, is_terminal;
  gboolean has_progress_line, prints_json;
  FILE *result_file;
  char meters[1024];
  int n_meter_lines;   /* on the terminal */
  gint64 began, shown; /* microseconds */
  GString *results;    /* text kept until standard output can take it */
} console;

void
console_start (const Options *options)
{
  console.results = g_string_new (NULL);
  console.result_file = stdout;
  console.prints_json = options->json;
  console.is_terminal = isatty (STDERR_FILENO);
  console.shows_results = !options->quiet && !options->json;
  console.shows_news = !options->quiet;
  console.shows_progress = options->progress || (console.is_terminal && !options->quiet);
}

gboolean
console_give_up_output (GError **error)
{
  if (console.prints_json || console.result_file != stdout)
    return tool_fail (error, USAGE,
                      "Standard output can carry one thing. Give - once, and no --json.");
  console.result_file = stderr;
  return TRUE;
}

/* A terminal that was stopped, or a pipe that nobody reads, must not hold up a recording. */
static gboolean
would_block (int fd)
{
  struct pollfd out = { fd, POLLOUT, 0 };

  return poll (&out, 1, 0) == 0;
}

static void
erase_progress (void)
{
  if (console.has_progress_line)
    (void) fputs (ERASE_LINE, stderr);
  for (; console.n_meter_lines > 0; console.n_meter_lines--)
    (void) fputs (LINE_UP ERASE_LINE, stderr);
  console.has_progress_line = FALSE;
}

static void
print_results (void)
{
  erase_progress ();
  (void) fputs (console.results->str, console.result_file);
  (void) fflush (console.result_file);
  g_string_truncate (console.results, 0);
}

void
console_result (const char *format, ...)
{
  va_list arguments;

  if (!console.shows_results)
    return;
  va_start (arguments, format);
  g_string_append_vprintf (console.results, format, arguments);
  va_end (arguments);
  g_string_append_c (console.results, '\n');
  if (!would_block (fileno (console.result_file)))
    print_results ();
}

void
console_finish (void)
{
  print_results ();
  g_string_free (g_steal_pointer (&console.results), TRUE);
}

void
console_finding (const char *label, const char *format, ...)
{
  g_autofree char *text = NULL;
  va_list arguments;

  va_start (arguments, format);
  text = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  console_result ("%-13s%s", label, text);
}

void
console_news (const char *format, ...)
{
  g_autofree char *line = NULL;
  va_list arguments;

  if (!console.shows_news || would_block (STDERR_FILENO))
    return;
  va_start (arguments, format);
  line = g_strdup_vprintf (format, arguments);
  va_end (arguments);
  erase_progress ();
  (void) fprintf (stderr, "%s\n", line);
}

void
console_error (const char *message)
{
  erase_progress ();
  (void) fprintf (stderr, "cxtool: %s\n", message);
}

void
console_progress (const Progress *progress)
{
  const gint64 now = g_get_monotonic_time ();
  g_autoptr (GString) line = NULL;
  double speed;

  if (console.began == 0)
    console.began = console.shown = now;
  if (!console.shows_progress ||
      now - console.shown < G_TIME_SPAN_SECOND / (console.is_terminal ? 4 : 1) ||
      would_block (STDERR_FILENO))
    return;
  console.shown = now;
  speed = (double) progress->done / GST_USECOND / (double) (now - console.began);
  line = g_string_new (NULL);
  g_string_printf (line, CLOCK_FORMAT "  %.1fx",
                   CLOCK_PARTS ((guint) (progress->done / GST_SECOND)), speed);
  if (GST_CLOCK_TIME_IS_VALID (progress->total) && speed > 0) {
    const double left = (double) (progress->total - MIN (progress->done, progress->total)) / speed;

    g_string_append_printf (line, "  " CLOCK_FORMAT " left",
                            CLOCK_PARTS ((guint) MIN (left / GST_SECOND + 0.5, G_MAXINT)));
  }
  erase_progress ();
  (void) fprintf (stderr, "%s  %s  %" G_GUINT64_FORMAT " dropped%s%s", line->str,
                  progress->signal ? progress->signal : "no signal", progress->n_dropped,
                  console.meters, console.is_terminal ? "" : "\n");
  console.has_progress_line = console.is_terminal;
  for (const char *at = console.meters; console.is_terminal && *at; at++)
    console.n_meter_lines += *at == '\n';
}

void
console_set_meters (const char *lines)
{
  g_strlcpy (console.meters, lines, sizeof console.meters);
}
