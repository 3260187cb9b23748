#include "common/gstcxproperty.h"

double
gst_cx_value_get_number (const GValue *value)
{
  switch (G_TYPE_FUNDAMENTAL (G_VALUE_TYPE (value))) {
  case G_TYPE_DOUBLE:
    return g_value_get_double (value);
  case G_TYPE_INT:
    return g_value_get_int (value);
  case G_TYPE_UINT:
    return g_value_get_uint (value);
  case G_TYPE_ENUM:
    return g_value_get_enum (value);
  case G_TYPE_FLAGS:
    return g_value_get_flags (value);
  case G_TYPE_BOOLEAN:
    return g_value_get_boolean (value);
  default:
    return 0;
  }
}

void
gst_cx_value_set_number (GValue *value, double number)
{
  if (G_VALUE_HOLDS_DOUBLE (value))
    g_value_set_double (value, number);
  else if (G_VALUE_HOLDS_INT (value))
    g_value_set_int (value, (int) number);
  else if (G_VALUE_HOLDS_UINT (value))
    g_value_set_uint (value, (guint) number);
  else if (G_VALUE_HOLDS_ENUM (value))
    g_value_set_enum (value, (int) number);
  else if (G_VALUE_HOLDS_FLAGS (value))
    g_value_set_flags (value, (guint) number);
  else
    g_value_set_boolean (value, number != 0);
}

static GQuark
key_of (const GParamSpec *spec)
{
  g_autofree char *key = g_strconcat ("gst-cx-kept-", spec->name, NULL);

  return g_quark_from_string (key);
}

static void
free_value (gpointer value)
{
  g_boxed_free (G_TYPE_VALUE, value);
}

void
gst_cx_keep_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  const char *text = G_VALUE_HOLDS_STRING (value) ? g_value_get_string (value) : NULL;
  const gboolean is_default = G_VALUE_HOLDS_STRING (value) && !(text && *text);

  GST_OBJECT_LOCK (object);
  g_object_set_qdata_full (object, key_of (spec),
                           is_default ? NULL : g_boxed_copy (G_TYPE_VALUE, value),
                           is_default ? NULL : free_value);
  GST_OBJECT_UNLOCK (object);
}

void
gst_cx_get_kept_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  const GValue *kept;

  GST_OBJECT_LOCK (object);
  kept = g_object_get_qdata (object, key_of (spec));
  if (kept)
    g_value_copy (kept, value);
  else
    g_param_value_set_default (spec, value);
  GST_OBJECT_UNLOCK (object);
}

void
gst_cx_class_keep_properties (gpointer klass)
{
  G_OBJECT_CLASS (klass)->set_property = gst_cx_keep_property;
  G_OBJECT_CLASS (klass)->get_property = gst_cx_get_kept_property;
}
