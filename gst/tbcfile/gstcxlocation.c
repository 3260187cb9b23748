#include "tbcfile/gstcxlocation.h"

#include "gstcx.h"

void
gst_cx_location_install (gpointer klass)
{
  gst_cx_class_keep_properties (klass);
  g_object_class_install_property (
      klass, 1,
      g_param_spec_string ("location", "Location",
                           "The .tbc file; its metadata and its chroma lie beside it", NULL,
                           GST_CX_BEFORE_START));
}

char *
gst_cx_location_copy (gpointer element)
{
  char *path;

  g_object_get (element, "location", &path, NULL);
  if (!path)
    GST_ELEMENT_ERROR (element, RESOURCE, NOT_FOUND, ("No file is named. Set location."), (NULL));
  return path;
}
