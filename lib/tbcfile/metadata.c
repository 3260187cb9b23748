#include "tbcfile/metadata.h"

#include <json-glib/json-glib.h>
#include <sqlite3.h>
#include <string.h>

#define MOST_DEPTH 32 /* json-glib recurses without a limit */

G_DEFINE_AUTOPTR_CLEANUP_FUNC (sqlite3, sqlite3_close)
G_DEFINE_AUTOPTR_CLEANUP_FUNC (sqlite3_stmt, sqlite3_finalize)

typedef struct {
  char system[16];
  double width, height, black, white;
  gboolean is_subcarrier_locked;
} Parameters;

static gboolean
take_parameters (CxavTbcMetadata *metadata, Parameters *parameters, const char *path,
                 GError **error)
{
  const CxavStandard *standard =
      cxav_standard_from_name (g_strdelimit (parameters->system, "_", '-'));

  if (!standard)
    return cxav_fail (error, FORMAT,
                      "%s names no system that is known. It needs NTSC, PAL or PAL-M.", path);
  if (parameters->width != standard->tbc_width ||
      parameters->height != standard->raster->field_rows)
    return cxav_fail (error, FORMAT,
                      "%s has fields of %gx%g, and those of %s are %dx%d. Make the file again "
                      "without cropping or resampling.",
                      path, parameters->width, parameters->height, standard->name,
                      standard->tbc_width, standard->raster->field_rows);
  if (parameters->is_subcarrier_locked && standard->colour == CXAV_COLOUR_PAL)
    return cxav_fail (error, FORMAT,
                      "%s is locked to the subcarrier. Only line-locked PAL can be read; make the "
                      "file again in that form.",
                      path);
  /* NTSC without set-up declares black at blanking; vhs-decode declares either a tenth lower. */
  if (standard->norm == CXAV_NORM_NTSC && parameters->black > 0 &&
      parameters->black / (parameters->white > 1.05 * standard->tbc_white ? 0.9 : 1) <
          standard->tbc_blanking + 500)
    standard = cxav_standard_get (CXAV_NORM_NTSC_JP);
  metadata->standard = standard;
  return TRUE;
}

/* One past the limit is kept, to tell of it. */
static void
add_field (CxavTbcMetadata *metadata, gboolean is_first, gboolean is_pad)
{
  const guint8 flags = (is_first ? CXAV_TBC_FIRST_FIELD : 0) | (is_pad ? CXAV_TBC_PAD : 0);

  if (metadata->flags->len <= CXAV_TBC_MOST_FIELDS)
    g_byte_array_append (metadata->flags, &flags, 1);
}

/* 0 for what is absent, or neither a number nor a boolean. */
static double
number_in (JsonObject *object, const char *name)
{
  JsonNode *node = json_object_get_member (object, name);

  return node && JSON_NODE_HOLDS_VALUE (node) ? json_node_get_double (node) : 0;
}

/* A tape has half a million fields, so each is dropped from the tree as soon as it is whole. */
static void
take_element (JsonParser *parser, JsonArray *array, int index, gpointer metadata)
{
  JsonNode *node = json_array_get_element (array, json_array_get_length (array) - 1);
  JsonObject *field = JSON_NODE_HOLDS_OBJECT (node) ? json_node_get_object (node) : NULL;

  if (field && json_object_has_member (field, "isFirstField"))
    add_field (metadata, number_in (field, "isFirstField") != 0, number_in (field, "pad") != 0);
  json_array_remove_element (array, json_array_get_length (array) - 1);
}

/* Why json-glib must not see the text, or NULL. It also takes comments and single quotes, which
 * could hide nesting from this count, and keeps only the last of several values. */
static const char *
find_danger (const char *text, gsize size)
{
  gboolean in_string = FALSE, has_ended = FALSE;
  int depth = 0;

  if (size == 0 || size > G_MAXINT)
    return "empty, or over 2 GB";
  for (gsize i = 0; i < size; i++) {
    if (in_string) {
      in_string = text[i] != '"';
      i += text[i] == '\\';
    } else if (text[i] && !g_ascii_isspace (text[i])) {
      if (has_ended || (depth == 0 && !strchr ("{[", text[i])) || strchr ("'/#", text[i]))
        return "it has text that is no part of its one object";
      in_string = text[i] == '"';
      depth += (text[i] == '[' || text[i] == '{') - (text[i] == ']' || text[i] == '}');
      has_ended = depth == 0;
      if (depth > MOST_DEPTH)
        return "nested too deep";
    }
  }
  return NULL;
}

static gboolean
read_json (CxavTbcMetadata *metadata, const char *path, GError **error)
{
  g_autoptr (GMappedFile) file = g_mapped_file_new (path, FALSE, error);
  g_autoptr (JsonParser) parser = json_parser_new ();
  g_autoptr (GError) fault = NULL;
  const char *text = file ? g_mapped_file_get_contents (file) : NULL;
  gsize size = file ? g_mapped_file_get_length (file) : 0;
  const char *danger;
  Parameters parameters = { 0 };
  JsonObject *video;
  JsonNode *node;

  if (!file)
    return FALSE;
  if (size >= 3 && memcmp (text, "\xEF\xBB\xBF", 3) == 0) {
    text += 3;
    size -= 3;
  }
  g_signal_connect (parser, "array-element", G_CALLBACK (take_element), metadata);
  danger = find_danger (text, size);
  if (danger || !json_parser_load_from_data (parser, text, (gssize) size, &fault))
    return cxav_fail (error, FORMAT,
                      "%s is not whole JSON (%s). Restore it, or make the .tbc file again.", path,
                      fault ? fault->message : danger);
  node = json_parser_get_root (parser);
  node = node && JSON_NODE_HOLDS_OBJECT (node)
             ? json_object_get_member (json_node_get_object (node), "videoParameters")
             : NULL;
  if (!node || !JSON_NODE_HOLDS_OBJECT (node))
    return cxav_fail (error, FORMAT, "%s has no videoParameters. Give the .tbc file its own JSON.",
                      path);
  video = json_node_get_object (node);
  node = json_object_get_member (video, "system");
  parameters = (Parameters){ "",
                             number_in (video, "fieldWidth"),
                             number_in (video, "fieldHeight"),
                             number_in (video, "black16bIre"),
                             number_in (video, "white16bIre"),
                             number_in (video, "isSubcarrierLocked") != 0 };
  g_strlcpy (parameters.system,
             node && json_node_get_value_type (node) == G_TYPE_STRING ? json_node_get_string (node)
             : number_in (video, "isSourcePal") != 0                  ? "PAL"
                                                                      : "NTSC",
             sizeof parameters.system);
  return take_parameters (metadata, &parameters, path, error);
}

static gboolean
read_database (CxavTbcMetadata *metadata, const char *path, GError **error)
{
  g_autoptr (sqlite3) database = NULL;
  g_autoptr (sqlite3_stmt) capture = NULL, fields = NULL;
  Parameters parameters;
  int status = SQLITE_ERROR;

  /* A view could have rows without end. */
  if (sqlite3_open_v2 (path, &database, SQLITE_OPEN_READONLY, NULL) == SQLITE_OK &&
      sqlite3_db_config (database, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL) == SQLITE_OK &&
      sqlite3_prepare_v2 (database,
                          "SELECT ifnull(system, ''), field_width, field_height, black_16b_ire, "
                          "white_16b_ire, is_subcarrier_locked FROM capture",
                          -1, &capture, NULL) == SQLITE_OK &&
      sqlite3_prepare_v2 (database,
                          "SELECT is_first_field, pad FROM field_record ORDER BY field_id", -1,
                          &fields, NULL) == SQLITE_OK &&
      sqlite3_step (capture) == SQLITE_ROW) {
    while ((status = sqlite3_step (fields)) == SQLITE_ROW)
      add_field (metadata, sqlite3_column_int (fields, 0), sqlite3_column_int (fields, 1));
  }
  if (status != SQLITE_DONE)
    return cxav_fail (
        error, FORMAT,
        "%s cannot be read as ld-decode's database (%s). Restore it, or put the JSON beside it.",
        path, sqlite3_errmsg (database));
  parameters = (Parameters){ "",
                             sqlite3_column_double (capture, 1),
                             sqlite3_column_double (capture, 2),
                             sqlite3_column_double (capture, 3),
                             sqlite3_column_double (capture, 4),
                             sqlite3_column_int (capture, 5) };
  g_strlcpy (parameters.system, (const char *) sqlite3_column_text (capture, 0),
             sizeof parameters.system);
  return take_parameters (metadata, &parameters, path, error);
}

gboolean
cxav_tbc_metadata_read (CxavTbcMetadata *metadata, const char *path, GError **error)
{
  static const char *const endings[] = { ".json", ".JSON", ".db", ".DB" };

  *metadata = (CxavTbcMetadata){ .flags = g_byte_array_new () };
  for (gsize i = 0; i < G_N_ELEMENTS (endings); i++) {
    g_autofree char *beside = g_strconcat (path, endings[i], NULL);

    if (g_file_test (beside, G_FILE_TEST_IS_REGULAR))
      return (i < 2 ? read_json : read_database) (metadata, beside, error) &&
             (metadata->flags->len <= CXAV_TBC_MOST_FIELDS ||
              cxav_fail (error, FORMAT, "%s lists over %d fields. Decode the tape in parts.",
                         beside, CXAV_TBC_MOST_FIELDS));
  }
  return cxav_fail (error, FORMAT,
                    "There is neither %s.json nor %s.db. Put the file that came with it beside it.",
                    path, path);
}

void
cxav_tbc_metadata_clear (CxavTbcMetadata *metadata)
{
  g_clear_pointer (&metadata->flags, g_byte_array_unref);
}
