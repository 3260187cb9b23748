#include "capture/gstcxuri.h"

#include <gst/base/gstbasesrc.h>
#include <string.h>

#define SCHEME "cx"
#define URI_PREFIX SCHEME "://"

static GstURIType
get_uri_type (GType type)
{
  return GST_URI_SRC;
}

static const char *const *
get_protocols (GType type)
{
  static const char *const protocols[] = { SCHEME, NULL };

  return protocols;
}

static char *
get_uri (GstURIHandler *handler)
{
  g_autofree char *device = NULL, *escaped = NULL;

  g_object_get (handler, "device", &device, NULL);
  escaped = g_uri_escape_string (device, "/:,=@+", TRUE);
  return g_strconcat (URI_PREFIX, escaped, NULL);
}

/* Checks NAME=VALUE against our own properties, and sets it if `apply`. */
static gboolean
use_setting (GObject *object, const char *setting, gboolean apply)
{
  g_auto (GStrv) pair = g_strsplit (setting, "=", 2);
  GParamSpec *spec = g_strv_length (pair) == 2
                         ? g_object_class_find_property (G_OBJECT_GET_CLASS (object), pair[0])
                         : NULL;
  g_autofree char *text = spec ? g_uri_unescape_string (pair[1], NULL) : NULL;
  g_auto (GValue) value = G_VALUE_INIT;

  if (!text || !g_type_is_a (spec->owner_type, GST_TYPE_BASE_SRC) ||
      !(spec->flags & G_PARAM_WRITABLE))
    return FALSE;
  if (G_VALUE_HOLDS_STRING (g_value_init (&value, spec->value_type)))
    g_value_set_string (&value, text);
  else if (!gst_value_deserialize (&value, text) || g_param_value_validate (spec, &value))
    return FALSE;
  if (apply)
    g_object_set_property (object, spec->name, &value);
  return TRUE;
}

static gboolean
set_uri (GstURIHandler *handler, const char *uri, GError **error)
{
  const gboolean is_ours = g_ascii_strncasecmp (uri, URI_PREFIX, strlen (URI_PREFIX)) == 0;
  g_auto (GStrv) parts = g_strsplit (is_ours ? uri + strlen (URI_PREFIX) : "", "?", 2);
  g_auto (GStrv) settings = g_strsplit (parts[0] && parts[1] ? parts[1] : "", "&", -1);
  g_autofree char *device = g_uri_unescape_string (parts[0] ? parts[0] : "", NULL);
  const char *fault = is_ours && device ? NULL : uri;

  if (GST_STATE (handler) > GST_STATE_READY) {
    g_set_error (error, GST_URI_ERROR, GST_URI_ERROR_BAD_STATE,
                 "Stop the source before changing its URI.");
    return FALSE;
  }
  for (int i = 0; !fault && settings[i]; i++)
    fault = use_setting (G_OBJECT (handler), settings[i], FALSE) ? NULL : settings[i];
  if (fault) {
    g_set_error (
        error, GST_URI_ERROR, GST_URI_ERROR_BAD_URI,
        "Cannot use \"%s\". Write cx://DEVICE?PROPERTY=VALUE&..., with cxvideosrc's properties.",
        fault);
    return FALSE;
  }
  g_object_set (handler, "device", device, NULL);
  for (int i = 0; settings[i]; i++)
    use_setting (G_OBJECT (handler), settings[i], TRUE);
  return TRUE;
}

void
gst_cx_uri_interface_init (GstURIHandlerInterface *iface)
{
  iface->get_type = get_uri_type;
  iface->get_protocols = get_protocols;
  iface->get_uri = get_uri;
  iface->set_uri = set_uri;
}
