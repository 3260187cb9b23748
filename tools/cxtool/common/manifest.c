#include "common/manifest.h"

#include "common/checksum.h"
#include "common/console.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "formats/tbc/files.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FORMAT_NAME "gst-cx manifest"
#define FORMAT_VERSION 1
#define HEAD_SIZE 4096
#define SLOW_SIZE (2000LL << 20) /* bytes of a file whose reading is worth a word */

static void
set_setting (JsonObject *settings, const char *name, const GValue *value)
{
  g_auto (GValue) number = G_VALUE_INIT;
  g_autofree char *text = gst_value_serialize (value);

  g_value_init (&number, G_TYPE_DOUBLE);
  if (G_VALUE_HOLDS_BOOLEAN (value))
    json_object_set_boolean_member (settings, name, g_value_get_boolean (value));
  else if (G_VALUE_HOLDS_STRING (value))
    report_set_text (settings, name, g_value_get_string (value));
  else if (G_VALUE_HOLDS_ENUM (value))
    report_set_text (
        settings, name,
        g_enum_get_value (g_type_class_peek (G_VALUE_TYPE (value)), g_value_get_enum (value))
            ->value_nick);
  else if (!G_VALUE_HOLDS_FLAGS (value) && g_value_transform (value, &number))
    json_object_set_double_member (settings, name, g_value_get_double (&number));
  else
    report_set_text (settings, name, text);
}

/* The number of threads does not change the result, and may suit each host. */
static void
add_properties (JsonObject *settings, JsonObject *changed, GstElement *element)
{
  guint count;
  g_autofree GParamSpec **specs =
      g_object_class_list_properties (G_OBJECT_GET_CLASS (element), &count);

  for (guint i = 0; i < count; i++) {
    g_auto (GValue) value = G_VALUE_INIT;
    GParamSpec *spec = specs[i];

    if ((spec->flags & G_PARAM_READWRITE) != G_PARAM_READWRITE ||
        !g_str_has_prefix (g_type_name (spec->owner_type), "GstCx"))
      continue;
    g_object_get_property (G_OBJECT (element), spec->name, &value);
    if (!json_object_has_member (settings, spec->name))
      set_setting (settings, spec->name, &value);
    if (!g_param_value_defaults (spec, &value) && !g_str_equal (spec->name, "n-threads"))
      set_setting (changed, spec->name, &value);
  }
}

/* "changed" has those that are not at their defaults, and so is the same in later versions. */
static void
add_settings (JsonObject *manifest, const Options *options, Pipeline *pipeline)
{
  static const char *const elements[] = { "video", "parse", "raw", "table" };
  JsonObject *settings = report_object (manifest, "settings");
  JsonObject *changed = report_object (manifest, "changed");
  g_auto (GStrv) given = options_describe (options);

  for (gsize i = 0; pipeline && i < G_N_ELEMENTS (elements); i++) {
    if (pipeline_get (pipeline, elements[i]))
      add_properties (settings, changed, pipeline_get (pipeline, elements[i]));
  }
  for (char **name = given; *name; name += 2) {
    report_set_text (settings, name[0], name[1]);
    report_set_text (changed, name[0], name[1]);
  }
}

static void
describe_input (JsonObject *input, const char *path)
{
  g_autofree char *fingerprint = NULL;
  struct stat file;

  report_set_text (input, "path", path);
  if (g_str_equal (path, "-") || stat (path, &file) != 0 || !S_ISREG (file.st_mode))
    return;
  json_object_set_int_member (input, "bytes", file.st_size);
  json_object_set_int_member (input, "modified",
                              file.st_mtim.tv_sec * G_USEC_PER_SEC + file.st_mtim.tv_nsec / 1000);
  fingerprint = checksum_fingerprint (path);
  report_set_text (input, "fingerprint", fingerprint);
}

void
manifest_add_input (JsonObject *manifest, const char *path)
{
  if (path)
    describe_input (report_add_object (report_object (manifest, "source"), "beside"), path);
}

static void
add_source (JsonObject *manifest, const Options *options, const char *path)
{
  JsonObject *source = report_object (manifest, "source");
  g_auto (CxavTbcFiles) files = { 0 };

  if (!path) {
    report_set_text (source, "device",
                     options->demo     ? "test signal"
                     : options->device ? options->device
                                       : "auto");
    return;
  }
  describe_input (source, path);
  if (cxav_path_is_tbc (path))
    files = cxav_tbc_files_find (path);
  for (int i = CXAV_TBC_CHROMA; i <= CXAV_TBC_DATABASE; i++)
    manifest_add_input (manifest, files.paths[i]);
}

JsonObject *
manifest_new (const Options *options, const char *source, Pipeline *pipeline)
{
  JsonObject *manifest = json_object_new (), *tags;
  g_autoptr (GDateTime) now = g_date_time_new_now_local ();
  g_autofree char *date = g_date_time_format (now, "%FT%T%:z");

  report_set_text (manifest, "format", FORMAT_NAME);
  json_object_set_int_member (manifest, "format-version", FORMAT_VERSION);
  report_set_text (manifest, "version", CXAV_VERSION);
  report_set_text (manifest, "date", date);
  report_set_text (manifest, "command", options->command_line);
  report_set_text (manifest, "title", options->title);
  tags = report_object (manifest, "tags");
  for (char **tag = options->tags; tag && *tag; tag++) {
    g_auto (GStrv) pair = g_strsplit (*tag, "=", 2);

    report_set_text (tags, pair[0], pair[1]);
  }
  add_source (manifest, options, source);
  add_settings (manifest, options, pipeline);
  return manifest;
}

/* Its name is left out, as that may differ between hosts. */
static gboolean
hash_input (Checksum *sum, JsonObject *input)
{
  const char *fingerprint = report_get_text (input, "fingerprint");
  const gint64 modified = report_get_int (input, "modified", 0);

  if (fingerprint)
    checksum_put (sum, fingerprint, strlen (fingerprint));
  checksum_put (sum, &modified, sizeof modified);
  return fingerprint != NULL;
}

char *
manifest_job (JsonObject *manifest, const char *kind)
{
  static const char *const members[] = { "changed", "title", "tags" };
  JsonObject *source = report_get_object (manifest, "source");
  JsonArray *beside = report_get_list (source, "beside");
  g_autoptr (Checksum) sum = checksum_new ();
  gboolean is_known = hash_input (sum, source);

  for (guint i = 0; beside && i < json_array_get_length (beside); i++)
    is_known &= hash_input (sum, report_get_element (beside, i));
  for (gsize i = 0; i < G_N_ELEMENTS (members); i++) {
    g_autofree char *text = json_to_string (json_object_get_member (manifest, members[i]), FALSE);

    checksum_put (sum, text, strlen (text));
  }
  checksum_put (sum, kind, strlen (kind));
  return is_known ? checksum_get (sum) : NULL;
}

char *
manifest_path_for (const char *path)
{
  return g_strconcat (path, cxav_path_is_tbc (path) ? ".cx.json" : ".json", NULL);
}

static gboolean
replace_file (const char *path, const char *text, GError **error)
{
  g_autoptr (GError) fault = NULL;

  return g_file_set_contents (path, text, -1, &fault) ||
         tool_fail (error, OUTPUT, "Could not write %s. %s.", path, fault->message);
}

static gboolean
save (JsonObject *manifest, const char *path, GError **error)
{
  g_autofree char *own_path = manifest_path_for (path), *text = report_to_text (manifest, FALSE);

  return replace_file (own_path, text, error);
}

static gboolean
add_checksum (JsonObject *entry, GString *list, const char *path, const char *known, GError **error)
{
  g_autofree char *sum = known ? g_strdup (known) : checksum_of_file (path, FALSE, error);

  if (!sum)
    return FALSE;
  report_set_text (entry, "sha256", sum);
  checksum_list_add (list, sum, path);
  return TRUE;
}

static gint64
describe_file (JsonObject *entry, const char *path)
{
  g_autofree char *name = g_path_get_basename (path);
  struct stat file;

  if (stat (path, &file) != 0)
    file.st_size = 0;
  report_set_text (entry, "name", name);
  json_object_set_int_member (entry, "bytes", file.st_size);
  return file.st_size;
}

static gboolean
add_checksums (JsonObject *whole, const ManifestFile *file, GError **error)
{
  g_autoptr (GString) list = g_string_new (NULL);
  g_autofree char *list_path = g_strconcat (file->path, CHECKSUM_LIST_ENDING, NULL);

  if (!add_checksum (report_object (whole, "file"), list, file->path, file->sha256, error))
    return FALSE;
  for (const char *const *path = file->sidecars; path && *path; path++) {
    JsonObject *entry = path_exists (*path) ? report_add_object (whole, "sidecars") : NULL;

    if (entry)
      describe_file (entry, *path);
    if (entry && !add_checksum (entry, list, *path, NULL, error))
      return FALSE;
  }
  return replace_file (list_path, list->str, error);
}

gboolean
manifest_can_know (int fd)
{
  struct stat file;

  return fstat (fd, &file) == 0 && file.st_size >= HEAD_SIZE;
}

/* NULL if the file is too short. */
static char *
hash_head (const char *path)
{
  const int fd = open (path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  g_autoptr (Checksum) sum = checksum_new ();
  guint8 head[HEAD_SIZE];
  const gssize size = fd < 0 ? 0 : read (fd, head, HEAD_SIZE);

  if (fd >= 0)
    close (fd);
  checksum_put (sum, head, MAX (size, 0));
  return size == HEAD_SIZE ? checksum_get (sum) : NULL;
}

static void
copy_member (JsonObject *from, const char *name, JsonNode *member, gpointer to)
{
  json_object_set_member (to, name, json_node_copy (member));
}

gboolean
manifest_write (JsonObject *manifest, const ManifestFile *file, GError **error)
{
  g_autoptr (JsonObject) whole = json_object_new ();
  g_autofree char *job = manifest_job (manifest, file->kind), *head = NULL;
  JsonObject *entry;

  if (g_str_equal (file->path, "-") || !g_file_test (file->path, G_FILE_TEST_IS_REGULAR))
    return TRUE;
  json_object_foreach_member (manifest, copy_member, whole);
  report_set_text (whole, "job", job);
  json_object_set_boolean_member (whole, "complete", file->is_complete);
  entry = report_object (whole, "file");
  if (describe_file (entry, file->path) > SLOW_SIZE && file->is_complete && !file->sha256)
    console_news ("Reading %s back for its checksum.", file->path);
  head = hash_head (file->path);
  report_set_text (entry, "head", head);
  report_set_text (entry, "kind", file->kind);
  json_object_set_int_member (entry, "frames", file->n_frames);
  report_set_number (entry, "seconds", (double) file->length / GST_SECOND, 6);
  if (file->is_complete && !add_checksums (whole, file, error))
    return FALSE;
  if (file->more)
    json_object_foreach_member (file->more, copy_member, whole);
  if (file->quality)
    json_object_set_object_member (whole, "quality", json_object_ref (file->quality));
  return save (whole, file->path, error);
}

void
manifest_note_error (const char *path, const GError *error)
{
  g_autoptr (JsonObject) manifest = manifest_of (path);

  if (!manifest)
    return;
  json_object_set_int_member (manifest, "status", tool_status_of (error));
  report_set_text (manifest, "error", error->message);
  save (manifest, path, NULL);
}

JsonObject *
manifest_read (const char *path, GError **error)
{
  g_autoptr (JsonParser) parser = json_parser_new ();
  g_autofree char *text = path_read_text (path);
  JsonObject *manifest = NULL;

  if (access (path, R_OK) != 0) {
    g_set_error (error, TOOL_ERROR, STATUS_FAILED, "%s: %s.", path, g_strerror (errno));
    return NULL;
  }
  if (text && json_parser_load_from_data (parser, text, -1, NULL) &&
      json_parser_get_root (parser) && JSON_NODE_HOLDS_OBJECT (json_parser_get_root (parser)))
    manifest = json_node_get_object (json_parser_get_root (parser));
  if (g_strcmp0 (report_get_text (manifest, "format"), FORMAT_NAME) == 0 &&
      report_get_int (manifest, "format-version", 0) == FORMAT_VERSION)
    return json_object_ref (manifest);
  g_set_error (error, TOOL_ERROR, STATUS_FAILED,
               "%s is damaged, or is not the JSON that this cxtool writes beside a recording.",
               path);
  return NULL;
}

JsonObject *
manifest_of (const char *path)
{
  g_autofree char *own_path = manifest_path_for (path);

  return manifest_read (own_path, NULL);
}

JobState
manifest_find_job (const char *path, const char *job)
{
  g_autoptr (JsonObject) manifest = job ? manifest_of (path) : NULL;
  JsonObject *entry = report_get_object (manifest, "file");
  g_autofree char *head = manifest ? hash_head (path) : NULL;
  struct stat file;

  if (!manifest || g_strcmp0 (report_get_text (manifest, "job"), job) != 0 ||
      g_strcmp0 (report_get_text (entry, "head"), head) != 0 || stat (path, &file) != 0)
    return JOB_OTHER;
  if (!report_get_flag (manifest, "complete"))
    return JOB_UNFINISHED;
  return report_get_int (entry, "bytes", -1) == file.st_size ? JOB_FINISHED : JOB_OTHER;
}

static void
add_tag (JsonObject *tags, const char *key, JsonNode *member, gpointer builder)
{
  const char *value = report_get_text (tags, key);
  g_autofree char *tag = value ? g_strconcat (key, "=", value, NULL) : NULL;

  if (tag)
    g_strv_builder_add (builder, tag);
}

GStrv
manifest_tags (JsonObject *manifest)
{
  g_autoptr (GStrvBuilder) builder = g_strv_builder_new ();
  JsonObject *tags = report_get_object (manifest, "tags");

  add_tag (manifest, "title", NULL, builder);
  if (tags)
    json_object_foreach_member (tags, add_tag, builder);
  return g_strv_builder_end (builder);
}
