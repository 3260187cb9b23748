#include "common/paths.h"

#include "common/tool.h"
#include "core/text.h"
#include "formats/tbc/files.h"
#include "virtual/options.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAX_TEXT_SIZE (64 << 20)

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

char *
path_find_with_ending (const char *path, const char *ending)
{
  g_autofree char *wanted = path_with_ending (path, ending);

  return cxav_path_find_any_case (wanted, path_ending (path) - path);
}

gboolean
path_exists (const char *path)
{
  struct stat file;

  return lstat (path, &file) == 0;
}

char *
path_read_text (const char *path)
{
  return cxav_text_read_file (path, MAX_TEXT_SIZE);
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

static gboolean
belongs_to (const char *input, const struct stat *file)
{
  g_autofree char *sound = path_find_with_ending (input, RAW_SOUND_ENDING);
  g_auto (CxavTbcFiles) files = { 0 };

  if (cxav_path_is_tbc (input))
    files = cxav_tbc_files_find (input);
  for (int i = 0; i < CXAV_TBC_N_FILES; i++) {
    if (is_same_file (files.paths[i], file))
      return TRUE;
  }
  return is_same_file (sound, file);
}

gboolean
path_check_not_input (const char *path, const char *input, GError **error)
{
  const char *colon = input && cxav_is_virtual_device (input) ? strchr (input, ':') : NULL;
  struct stat file;

  if (!input || stat (path, &file) != 0)
    return TRUE;
  if (is_same_file (input, &file) || (colon && is_same_file (colon + 1, &file)))
    return tool_fail (error, OUTPUT,
                      "%s is the capture itself, or another input. Give another name.", path);
  return !belongs_to (input, &file) ||
         tool_fail (error, OUTPUT, "%s belongs to the input %s. Give another name.", path, input);
}

gboolean
path_check_output (const char *path, const char *const inputs[2], gboolean replace, GError **error)
{
  g_autofree char *folder = g_path_get_dirname (path);
  const gboolean exists = path_exists (path);

  if (!*path || g_str_equal (path, "-") || g_file_test (path, G_FILE_TEST_IS_DIR))
    return tool_fail (error, OUTPUT, "\"%s\" cannot be written to. Give a file's name.", path);
  for (int i = 0; inputs && i < 2; i++) {
    if (!path_check_not_input (path, inputs[i], error))
      return FALSE;
  }
  if (exists && !replace)
    return tool_fail (error, OUTPUT, "%s exists. Give another name, or --force to replace it.",
                      path);
  return access (exists ? path : folder, W_OK) == 0 ||
         tool_fail (error, OUTPUT, "%s: %s.", path, g_strerror (errno));
}
