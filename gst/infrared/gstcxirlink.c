#include "infrared/gstcxirlink.h"

#include "common/gstcxerror.h"
#include "open.h"

void
gst_cx_ir_link_set (GstCxIrLink *link, GObject *element, const GValue *value,
                    const GParamSpec *spec)
{
  CXAV_LOCKED (GST_OBJECT_GET_LOCK (element));
  char **text = g_str_equal (spec->name, "device") ? &link->device : &link->board;
  const char *given = g_value_get_string (value);

  g_free (*text);
  *text = given && *given ? g_strdup (given) : NULL;
}

void
gst_cx_ir_link_get (GstCxIrLink *link, GObject *element, GValue *value, const GParamSpec *spec)
{
  CXAV_LOCKED (GST_OBJECT_GET_LOCK (element));

  g_value_set_string (value, !g_str_equal (spec->name, "device") ? link->board
                             : link->device                      ? link->device
                                                                 : "auto");
}

gboolean
gst_cx_ir_link_open (GstCxIrLink *link, GstElement *element, gboolean sends)
{
  g_autofree char *device = NULL, *board = NULL;
  g_autoptr (GError) error = NULL;

  g_object_get (element, "device", &device, "board", &board, NULL);
  link->card = cxav_card_open (device, board, &error);
  link->remote = link->card ? cxav_remote_new (link->card, sends, &error) : NULL;
  if (link->remote)
    return TRUE;
  gst_cx_ir_link_close (link);
  gst_cx_post_error (element, error, GST_RESOURCE_ERROR_FAILED);
  return FALSE;
}

void
gst_cx_ir_link_close (GstCxIrLink *link)
{
  g_clear_pointer (&link->remote, cxav_remote_free);
  g_clear_pointer (&link->card, cxav_card_close);
}

void
gst_cx_ir_link_clear (GstCxIrLink *link)
{
  gst_cx_ir_link_close (link);
  g_free (link->device);
  g_free (link->board);
}
