#include "quality/report-command.h"

#include "common/console.h"
#include "common/manifest.h"
#include "common/output.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "quality/page.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* The user may name the manifest in place of its file. */
static char *
file_named_by (const char *path)
{
  const char *ending = g_str_has_suffix (path, ".cx.json") ? ".cx.json"
                       : path_ends_in (path, ".json")      ? ".json"
                                                           : "";

  return g_strndup (path, strlen (path) - strlen (ending));
}

/* The file need not be there: a report is often read far from the archive. */
static const char *
find_mismatch (JsonObject *manifest, const char *path)
{
  struct stat file;

  return report_get_flag (manifest, "complete") && stat (path, &file) == 0 &&
                 file.st_size != report_get_int (report_get_object (manifest, "file"), "bytes", -1)
             ? "The file's size has changed since it was measured. Check it with cxtool verify."
             : NULL;
}

static gboolean
save (const GString *page, const char *path, gboolean replace, GError **error)
{
  g_autoptr (Output) output = output_open (path, replace, error);

  if (!output || !output_begin (output, error))
    return FALSE;
  for (gsize done = 0; done < page->len;) {
    const gssize count = write (output->fd, page->str + done, page->len - done);

    if (count < 0 && errno != EINTR)
      return output_fail (output, g_strerror (errno), error);
    done += MAX (count, 0);
  }
  return output_sync (output, error);
}

gboolean
run_report (const Options *options, JsonObject *report, GError **error)
{
  g_autofree char *file = file_named_by (options->paths[0]), *json = manifest_path_for (file);
  g_autofree char *path =
      options->n_paths > 1 ? g_strdup (options->paths[1]) : g_strconcat (file, ".html", NULL);
  g_autoptr (JsonObject) manifest = NULL;
  g_autoptr (GString) page = NULL;
  const char *mismatch;

  /* A wildcard may have given a second recording. */
  if (!path_ends_in (path, ".html") && !path_ends_in (path, ".htm"))
    return tool_fail (error, USAGE, "%s is no name for a page. End it in .html, or leave it out.",
                      path);
  if (!path_exists (json))
    return tool_fail (error, FAILED,
                      "There is no %s. Name a file that cxtool record, decode or join has written.",
                      json);
  manifest = manifest_read (json, error);
  if (!manifest || !path_check_output (path, (const char *[]){ file, json }, options->force, error))
    return FALSE;
  mismatch = find_mismatch (manifest, file);
  if (mismatch)
    console_news ("%s", mismatch);
  page = page_make (manifest, mismatch);
  if (!save (page, path, options->force, error))
    return FALSE;
  report_set_text (report, "page", path);
  console_result ("%s", path);
  return TRUE;
}
