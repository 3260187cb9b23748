#include "paths.h"

#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *
path_ending (const char *path)
{
  const char *dot = strrchr (path, '.');

  return dot && dot > path && dot[-1] != '/' && !strchr (dot, '/') ? dot : path + strlen (path);
}

gboolean
path_ends_in (const char *path, const char *ending)
{
  return g_ascii_strcasecmp (path_ending (path), ending) == 0;
}

char *
path_with_ending (const char *path, const char *ending)
{
  return g_strdup_printf ("%.*s%s", (int) (path_ending (path) - path), path, ending);
}

static gboolean
is_same_file (const char *input, const struct stat *out)
{
  struct stat in;

  return input && (g_str_equal (input, "-") ? fstat (STDIN_FILENO, &in) : stat (input, &in)) == 0 &&
         in.st_dev == out->st_dev && in.st_ino == out->st_ino;
}

gboolean
path_is_same (const char *one, const char *other)
{
  g_autofree char *first = g_canonicalize_filename (one, NULL);
  g_autofree char *second = g_canonicalize_filename (other, NULL);
  struct stat file;

  return g_str_equal (first, second) || (stat (other, &file) == 0 && is_same_file (one, &file));
}

gboolean
path_check_folder (const char *path, GError **error)
{
  g_autofree char *folder = g_path_get_dirname (path);

  return access (folder, W_OK) == 0 ||
         tool_fail (error, OUTPUT, "%s: %s.", path, g_strerror (errno));
}

gboolean
path_check_output (const char *path, const char *const inputs[2], gboolean replace, GError **error)
{
  struct stat out;

  if (!*path || g_str_equal (path, "-") || g_file_test (path, G_FILE_TEST_IS_DIR))
    return tool_fail (error, OUTPUT, "\"%s\" cannot be written to. Give a file's name.", path);
  if (lstat (path, &out) != 0)
    return errno == ENOENT ? path_check_folder (path, error)
                           : tool_fail (error, OUTPUT, "%s: %s.", path, g_strerror (errno));
  if (inputs && stat (path, &out) == 0 &&
      (is_same_file (inputs[0], &out) || is_same_file (inputs[1], &out)))
    return tool_fail (error, OUTPUT, "%s is the capture itself. Give another name.", path);
  if (!replace)
    return tool_fail (error, OUTPUT, "%s exists. Give another name, or --force to replace it.",
                      path);
  return access (path, W_OK) == 0 || tool_fail (error, OUTPUT, "%s: %s.", path, g_strerror (errno));
}

int
path_create (const char *wanted, gboolean replace, char **path, GError **error)
{
  const int flags = O_WRONLY | O_CREAT | O_CLOEXEC;
  int fd;

  *path = g_strdup (wanted);
  fd = open (*path, flags | (replace ? O_TRUNC : O_EXCL), 0666);
  for (int number = 2; fd < 0 && errno == EEXIST; number++) {
    g_autofree char *ending = g_strdup_printf ("-%d%s", number, path_ending (wanted));

    g_free (*path);
    *path = path_with_ending (wanted, ending);
    fd = open (*path, flags | O_EXCL, 0666);
  }
  if (fd < 0)
    g_set_error (error, TOOL_ERROR, STATUS_OUTPUT, "%s: %s.", *path, g_strerror (errno));
  return fd;
}
