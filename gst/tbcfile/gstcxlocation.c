#include "tbcfile/gstcxlocation.h"

#include "gstcx.h"

void
gst_cx_location_install (GObjectClass *klass)
{
  g_object_class_install_property (
      klass, GST_CX_LOCATION_ID,
      g_param_spec_string ("location", "Location",
                           "The .tbc file; its metadata and its chroma lie beside it", NULL,
                           G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY));
}

void
gst_cx_location_set (GObject *object, char **location, const GValue *value)
{
  GST_OBJECT_LOCK (object);
  g_free (*location);
  *location = g_value_dup_string (value);
  GST_OBJECT_UNLOCK (object);
}

void
gst_cx_location_get (GObject *object, char *const *location, GValue *value)
{
  GST_OBJECT_LOCK (object);
  g_value_set_string (value, *location);
  GST_OBJECT_UNLOCK (object);
}

char *
gst_cx_location_copy (GstElement *element, char *const *location)
{
  char *path;

  GST_OBJECT_LOCK (element);
  path = g_strdup (*location);
  GST_OBJECT_UNLOCK (element);
  if (!path)
    GST_ELEMENT_ERROR (element, RESOURCE, NOT_FOUND, ("No file is named. Set location."), (NULL));
  return path;
}
