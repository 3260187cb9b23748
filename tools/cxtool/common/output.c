#include "common/output.h"

#include "common/paths.h"
#include "common/tool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

Output *
output_open (const char *path, gboolean replace, GError **error)
{
  /* A pipe is opened write-only. If we could also read it, we would never learn that its reader has
   * gone. */
  const int flags = (g_file_test (path, G_FILE_TEST_IS_REGULAR) ? O_RDWR : O_WRONLY) | O_CLOEXEC;
  g_autoptr (Output) output = g_new0 (Output, 1);
  struct stat file;

  output->path = g_strdup (path);
  output->fd = open (path, O_RDWR | O_CLOEXEC | O_CREAT | O_EXCL, 0666);
  output->is_new = output->fd >= 0;
  if (output->fd < 0 && errno == EEXIST && replace)
    output->fd = open (path, flags);
  if (output->fd < 0 || fstat (output->fd, &file) != 0) {
    g_set_error (error, TOOL_ERROR, STATUS_OUTPUT, "%s: %s.", path, g_strerror (errno));
    return NULL;
  }
  output->is_regular = S_ISREG (file.st_mode);
  /* Some file systems have no locks, and fail in another way. */
  if (output->is_regular && flock (output->fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    output->is_new = FALSE;
    g_set_error (error, TOOL_ERROR, STATUS_OUTPUT,
                 "%s is being written by another program. Give another name, or wait for it.",
                 path);
    return NULL;
  }
  return g_steal_pointer (&output);
}

gboolean
output_begin (Output *output, GError **error)
{
  output->has_begun = TRUE;
  return output->is_new || !output->is_regular || ftruncate (output->fd, 0) == 0 ||
         output_fail (output, g_strerror (errno), error);
}

Output *
output_open_standard (GError **error)
{
  if (isatty (STDOUT_FILENO)) {
    g_set_error (error, TOOL_ERROR, STATUS_USAGE,
                 "Video cannot go to a terminal. Pipe it into a program, or give a file's name.");
    return NULL;
  }
  return g_memdup2 (&(Output){ .path = g_strdup ("-"), .fd = dup (STDOUT_FILENO) },
                    sizeof (Output));
}

gboolean
output_write (const Output *output, gconstpointer bytes, gsize size, GError **error)
{
  for (gssize n_written; size > 0; size -= n_written, bytes = (const char *) bytes + n_written) {
    n_written = write (output->fd, bytes, size);
    if (n_written < 0)
      return output_fail (output, g_strerror (errno), error);
  }
  return TRUE;
}

void
output_swap_files (Output *one, Output *other)
{
  const int fd = one->fd;

  one->fd = other->fd;
  other->fd = fd;
}

gboolean
output_move_away (Output *output, const char *path)
{
  g_autoptr (Output) fresh = NULL;

  if (rename (output->path, path) != 0)
    return FALSE;
  fresh = output_open (output->path, FALSE, NULL);
  if (!fresh) {
    (void) rename (path, output->path);
    return FALSE;
  }
  output_swap_files (output, fresh);
  fresh->has_begun = TRUE;
  return TRUE;
}

gboolean
output_has_its_name (const Output *output)
{
  g_autofree char *link = output_link (output);

  return path_is_same (link, output->path);
}

void
output_release_cache (const Output *output)
{
  posix_fadvise (output->fd, 0, 0, POSIX_FADV_DONTNEED);
}

gboolean
output_sync (const Output *output, GError **error)
{
  return fdatasync (output->fd) == 0 || errno == EINVAL ||
         output_fail (output, g_strerror (errno), error);
}

char *
output_link (const Output *output)
{
  return g_strdup_printf ("/proc/self/fd/%d", output->fd);
}

void
output_free (Output *output)
{
  if (output->is_new && !output->has_begun)
    unlink (output->path);
  if (output->fd >= 0)
    close (output->fd);
  g_free (output->path);
  g_free (output);
}

gboolean
output_fail (const Output *output, const char *reason, GError **error)
{
  return tool_fail (error, OUTPUT, "Could not write %s: %s%s What came before is kept.",
                    output->path, reason, g_str_has_suffix (reason, ".") ? "" : ".");
}
