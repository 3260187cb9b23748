#include "infrared/gstcxirlink.h"

#include "capture/gstcxcardname.h"
#include "common/gstcxerror.h"

static void
close_card (GstCxIrLink *link)
{
  g_clear_pointer (&link->remote, cxav_remote_free);
  g_clear_pointer (&link->card, cxav_card_close);
}

static gboolean
open_card (GstCxIrLink *link, GstElement *element)
{
  g_autoptr (GError) error = NULL;

  link->card = gst_cx_card_name_open (element, &error);
  link->remote =
      link->card ? cxav_remote_new (link->card,
                                    GST_OBJECT_FLAG_IS_SET (element, GST_ELEMENT_FLAG_SINK), &error)
                 : NULL;
  if (link->remote)
    return TRUE;
  close_card (link);
  gst_cx_post_error (element, error, GST_RESOURCE_ERROR_FAILED);
  return FALSE;
}

GstStateChangeReturn
gst_cx_ir_link_change_state (GstCxIrLink *link, GstElement *element, GstElementClass *parent_class,
                             GstStateChange transition)
{
  GstStateChangeReturn result;

  if (transition == GST_STATE_CHANGE_NULL_TO_READY && !open_card (link, element))
    return GST_STATE_CHANGE_FAILURE;
  result = parent_class->change_state (element, transition);
  if (transition == GST_STATE_CHANGE_READY_TO_NULL)
    close_card (link);
  return result;
}

void
gst_cx_ir_link_set_interrupted (GstCxIrLink *link, gboolean interrupted)
{
  if (link->remote)
    cxav_remote_set_interrupted (link->remote, interrupted);
}
