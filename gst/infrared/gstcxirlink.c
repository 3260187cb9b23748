#include "infrared/gstcxirlink.h"

#include "common/gstcxerror.h"
#include "open.h"

gboolean
gst_cx_ir_link_open (GstCxIrLink *link, GstElement *element, gboolean sends)
{
  g_autoptr (GError) error = NULL;

  link->card = gst_cx_card_name_open (element, &error);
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
  gst_cx_card_name_clear (&link->name);
}

void
gst_cx_ir_link_set_interrupted (GstCxIrLink *link, gboolean interrupted)
{
  if (link->remote)
    cxav_remote_set_interrupted (link->remote, interrupted);
}
