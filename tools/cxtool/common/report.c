#include "common/report.h"

#include <math.h>
#include <stdio.h>

void
report_set_text (JsonObject *report, const char *name, const char *text)
{
  g_autofree char *valid = text ? g_utf8_make_valid (text, -1) : NULL;

  json_object_set_string_member (report, name, valid);
}

void
report_set_number (JsonObject *report, const char *name, double number, int digits)
{
  const double scale = pow (10, digits);

  if (isfinite (number))
    json_object_set_double_member (report, name, round (number * scale) / scale);
}

JsonArray *
report_list (JsonObject *report, const char *name)
{
  if (!json_object_has_member (report, name))
    json_object_set_array_member (report, name, json_array_new ());
  return json_object_get_array_member (report, name);
}

JsonObject *
report_add_object (JsonObject *report, const char *list)
{
  JsonObject *object = json_object_new ();

  json_array_add_object_element (report_list (report, list), object);
  return object;
}

JsonObject *
report_add_file (JsonObject *report, const char *path, const char *kind, guint64 nanoseconds)
{
  JsonObject *entry = report_add_object (report, "files");

  report_set_text (entry, "path", path);
  report_set_text (entry, "kind", kind);
  report_set_number (entry, "seconds", (double) nanoseconds / 1e9, 6);
  return entry;
}

void
report_advise (JsonObject *report, gboolean applies, const char *advice)
{
  if (applies)
    json_array_add_string_element (report_list (report, "advice"), advice);
}

char *
report_join (JsonArray *texts)
{
  GString *line = g_string_new (NULL);

  for (guint i = 0; i < json_array_get_length (texts); i++)
    g_string_append_printf (line, "%s%s", i ? ", " : "", json_array_get_string_element (texts, i));
  return g_string_free (line, FALSE);
}

void
report_print_json (JsonObject *report)
{
  g_autoptr (JsonNode) root = json_node_init_object (json_node_alloc (), report);
  g_autofree char *text = json_to_string (root, TRUE);

  /* json-glib 1.6 leaves one control character as it is. */
  for (const char *c = text; *c; c++) {
    if (*c == 0x1F)
      (void) fputs ("\\u001f", stdout);
    else
      putchar (*c);
  }
  putchar ('\n');
}
