#include "capture/gstcxcardname.h"

#include "common/gstcxproperty.h"

void
gst_cx_card_name_install (gpointer klass, guint first_id)
{
  g_object_class_install_property (
      klass, first_id,
      g_param_spec_string (
          "device", "Device",
          "auto, virtual, virtual:FILE, pci:0000:03:00.0, /dev/cxadc0 or /dev/video0", "auto",
          GST_CX_BEFORE_START));
  g_object_class_install_property (
      klass, first_id + 1,
      g_param_spec_string (
          "board", "Board",
          "A built-in board's name, or the path of a key file (NULL = by the card's IDs)", NULL,
          GST_CX_BEFORE_START));
}

CxavCard *
gst_cx_card_name_open (GstElement *element, GError **error)
{
  g_autofree char *device = NULL, *board = NULL;

  g_object_get (element, "device", &device, "board", &board, NULL);
  return cxav_card_open (device, board, error);
}
