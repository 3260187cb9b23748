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

/* `type` is that of a plain value, or JSON_TYPE_OBJECT or JSON_TYPE_ARRAY. */
static JsonNode *
member_of_type (JsonObject *report, const char *name, GType type)
{
  JsonNode *member = report ? json_object_get_member (report, name) : NULL;

  return member && json_node_get_value_type (member) == type ? member : NULL;
}

const char *
report_get_text (JsonObject *report, const char *name)
{
  JsonNode *member = member_of_type (report, name, G_TYPE_STRING);

  return member ? json_node_get_string (member) : NULL;
}

gint64
report_get_int (JsonObject *report, const char *name, gint64 fallback)
{
  JsonNode *member = member_of_type (report, name, G_TYPE_INT64);

  return member ? json_node_get_int (member) : fallback;
}

gboolean
report_get_flag (JsonObject *report, const char *name)
{
  JsonNode *member = member_of_type (report, name, G_TYPE_BOOLEAN);

  return member && json_node_get_boolean (member);
}

JsonObject *
report_get_object (JsonObject *report, const char *name)
{
  JsonNode *member = member_of_type (report, name, JSON_TYPE_OBJECT);

  return member ? json_node_get_object (member) : NULL;
}

JsonArray *
report_get_list (JsonObject *report, const char *name)
{
  JsonNode *member = member_of_type (report, name, JSON_TYPE_ARRAY);

  return member ? json_node_get_array (member) : NULL;
}

JsonObject *
report_get_element (JsonArray *list, guint index)
{
  JsonNode *element = json_array_get_element (list, index);

  return JSON_NODE_HOLDS_OBJECT (element) ? json_node_get_object (element) : NULL;
}

JsonObject *
report_object (JsonObject *report, const char *name)
{
  if (!json_object_has_member (report, name))
    json_object_set_object_member (report, name, json_object_new ());
  return json_object_get_object_member (report, name);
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

char *
report_to_text (JsonObject *report, gboolean is_indented)
{
  g_autoptr (JsonNode) root = json_node_init_object (json_node_alloc (), report);
  g_autofree char *json = json_to_string (root, is_indented);
  GString *text = g_string_new (json);

  /* json-glib 1.6 leaves one control character as it is. */
  g_string_replace (text, "\x1F", "\\u001f", 0);
  return g_string_free (g_string_append_c (text, '\n'), FALSE);
}

void
report_print_json (JsonObject *report)
{
  g_autofree char *text = report_to_text (report, TRUE);

  (void) fputs (text, stdout);
}
