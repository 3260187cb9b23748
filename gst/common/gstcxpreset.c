#include "common/gstcxpreset.h"

#include <gio/gio.h>

#define HEADER "_presets_"

/* GStreamer's own methods, which read installed files and the user's. Those come first. */
static const GstPresetInterface *
stock (void)
{
  return g_type_default_interface_peek (GST_TYPE_PRESET);
}

static GKeyFile *
read_built_in (GstPreset *preset)
{
  g_autofree char *path = g_strdup_printf ("/gst-cx/%s.prs", G_OBJECT_TYPE_NAME (preset));
  g_autoptr (GBytes) bytes = g_resources_lookup_data (path, 0, NULL);
  GKeyFile *file = g_key_file_new ();

  if (bytes)
    g_key_file_load_from_bytes (file, bytes, 0, NULL);
  g_key_file_remove_group (file, HEADER, NULL);
  return file;
}

static gboolean
is_stored (GstPreset *preset, const char *name)
{
  g_auto (GStrv) names = stock ()->get_preset_names (preset);

  return names && g_strv_contains ((const char *const *) names, name);
}

static char **
get_preset_names (GstPreset *preset)
{
  g_autoptr (GKeyFile) file = read_built_in (preset);
  g_auto (GStrv) stored = stock ()->get_preset_names (preset);

  for (char **name = stored; name && *name; name++)
    g_key_file_set_boolean (file, *name, "stored", TRUE);
  return g_key_file_get_groups (file, NULL);
}

/* What makes the picture; not which device it comes from or goes to, nor the base class's. */
static char **
get_property_names (GstPreset *preset)
{
  static const char *const local[] = { "device", "board", "input", "display", "n-threads", NULL };
  g_autoptr (GStrvBuilder) names = g_strv_builder_new ();
  guint count;
  g_autofree GParamSpec **specs =
      g_object_class_list_properties (G_OBJECT_GET_CLASS (preset), &count);

  for (guint i = 0; i < count; i++) {
    if ((specs[i]->flags & G_PARAM_READWRITE) == G_PARAM_READWRITE &&
        g_str_has_prefix (g_type_name (specs[i]->owner_type), "GstCx") &&
        !g_strv_contains (local, specs[i]->name))
      g_strv_builder_add (names, specs[i]->name);
  }
  return g_strv_builder_end (names);
}

static gboolean
load_preset (GstPreset *preset, const char *name)
{
  g_autoptr (GKeyFile) file = read_built_in (preset);
  g_autofree char *group = g_ascii_strdown (name, -1);
  g_auto (GStrv) keys = g_key_file_get_keys (file, group, NULL, NULL);

  if (!keys || is_stored (preset, name))
    return stock ()->load_preset (preset, name);
  for (char **key = keys; *key; key++) {
    g_autofree char *value = g_key_file_get_value (file, group, *key, NULL);

    if (**key != '_')
      gst_util_set_object_arg (G_OBJECT (preset), *key, value);
  }
  return TRUE;
}

static gboolean
get_meta (GstPreset *preset, const char *name, const char *tag, char **value)
{
  g_autoptr (GKeyFile) file = read_built_in (preset);
  g_autofree char *key = g_strconcat ("_meta/", tag, NULL);

  if (is_stored (preset, name))
    return stock ()->get_meta (preset, name, tag, value);
  *value = g_key_file_get_value (file, name, key, NULL);
  return *value != NULL;
}

void
gst_cx_preset_interface_init (GstPresetInterface *iface)
{
  iface->get_preset_names = get_preset_names;
  iface->get_property_names = get_property_names;
  iface->load_preset = load_preset;
  iface->get_meta = get_meta;
}
