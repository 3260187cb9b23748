#include "capture/gstcxcardname.h"

#include "open.h"

void
gst_cx_card_name_set (GstCxCardName *name, GObject *element, const GValue *value,
                      const GParamSpec *spec)
{
  CXAV_LOCKED (GST_OBJECT_GET_LOCK (element));
  char **text = g_str_equal (spec->name, "device") ? &name->device : &name->board;
  const char *given = g_value_get_string (value);

  g_free (*text);
  *text = given && *given ? g_strdup (given) : NULL;
}

void
gst_cx_card_name_get (GstCxCardName *name, GObject *element, GValue *value, const GParamSpec *spec)
{
  CXAV_LOCKED (GST_OBJECT_GET_LOCK (element));

  g_value_set_string (value, !g_str_equal (spec->name, "device") ? name->board
                             : name->device                      ? name->device
                                                                 : "auto");
}

void
gst_cx_card_name_clear (GstCxCardName *name)
{
  g_free (name->device);
  g_free (name->board);
}

CxavCard *
gst_cx_card_name_open (GstElement *element, GError **error)
{
  g_autofree char *device = NULL, *board = NULL;

  g_object_get (element, "device", &device, "board", &board, NULL);
  return cxav_card_open (device, board, error);
}
