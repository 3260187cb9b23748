#include "decode/batch.h"

#include "common/console.h"
#include "common/manifest.h"
#include "common/report.h"
#include "common/tool.h"

gboolean
batch_skip (JsonObject *manifest, const char *kind, const char *path, IfTaken if_taken,
            JsonObject *report, GError **earlier)
{
  g_autofree char *job = manifest_job (manifest, kind);
  g_autofree char *name = file_set_find_finished (job, path, if_taken);
  g_autoptr (JsonObject) found = name ? manifest_of (name) : NULL;
  JsonObject *file = report_get_object (found, "file"), *entry;
  const char *message = report_get_text (found, "error");

  if (!file)
    return FALSE;
  entry = report_add_object (report, "files");
  report_set_text (entry, "path", name);
  report_set_text (entry, "kind", kind);
  if (json_object_has_member (file, "seconds"))
    json_object_set_member (entry, "seconds", json_object_dup_member (file, "seconds"));
  json_object_set_int_member (entry, "frames", report_get_int (file, "frames", 0));
  json_object_set_boolean_member (entry, "skipped", TRUE);
  console_result ("%s is finished already, and is skipped. Give --force to make it again.", name);
  if (message && !*earlier)
    *earlier = g_error_new_literal (
        TOOL_ERROR,
        (int) CLAMP (report_get_int (found, "status", 0), STATUS_FAILED, STATUS_NO_SIGNAL),
        message);
  return TRUE;
}

/* An output's own error leaves that file unfinished, and does not concern the others. */
void
batch_note_error (JsonObject *report, const GError *error)
{
  JsonArray *files = report_get_list (report, "files");

  for (guint i = 0; files && error && i < json_array_get_length (files); i++) {
    JsonObject *entry = json_array_get_object_element (files, i);

    if (tool_status_of (error) != STATUS_OUTPUT && !report_get_flag (entry, "skipped"))
      manifest_note_error (report_get_text (entry, "path"), error);
  }
}
