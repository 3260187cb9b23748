#include "common/gstcxerror.h"

#include "core/base.h"
#include "gstcx.h"

void
gst_cx_post_error (GstElement *element, const GError *error, GstResourceError otherwise)
{
  const GstResourceError code = error->code == CXAV_ERROR_NOT_FOUND ? GST_RESOURCE_ERROR_NOT_FOUND
                                : error->code == CXAV_ERROR_BUSY    ? GST_RESOURCE_ERROR_BUSY
                                : error->code == CXAV_ERROR_PERMISSION
                                    ? GST_RESOURCE_ERROR_NOT_AUTHORIZED
                                : error->code == CXAV_ERROR_SETTINGS ? GST_RESOURCE_ERROR_SETTINGS
                                                                     : otherwise;

  gst_element_message_full (element, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR, (int) code,
                            g_utf8_make_valid (error->message, -1), NULL, __FILE__, GST_FUNCTION,
                            __LINE__);
}

gboolean
gst_cx_map_frame (GstElement *element, GstVideoFrame *frame, const GstVideoInfo *info,
                  GstBuffer *buffer)
{
  if (gst_video_frame_map (frame, info, buffer, GST_MAP_READ))
    return TRUE;
  gst_cx_delay_early_error ();
  GST_ELEMENT_ERROR (
      element, STREAM, FORMAT,
      ("A buffer is too small for the picture that its caps describe. Check the caps."), (NULL));
  return FALSE;
}
