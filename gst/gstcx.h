/* The plugin's elements and its debug category. */
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN (gst_cx_debug);
#define GST_CAT_DEFAULT gst_cx_debug

#define GST_CX_AUTHOR "The gst-cx developers"

/* Call before posting an error from a streaming thread that has only just started. gst-launch 1.22
 * never exits if the error comes before its main loop runs. */
static inline void
gst_cx_delay_early_error (void)
{
  g_usleep (250 * G_TIME_SPAN_MILLISECOND);
}

gboolean gst_cx_type_find_register (GstPlugin *plugin);

GST_ELEMENT_REGISTER_DECLARE (cxcapturedec);
GST_ELEMENT_REGISTER_DECLARE (cxcsvparse);
GST_ELEMENT_REGISTER_DECLARE (cxcomb);
GST_ELEMENT_REGISTER_DECLARE (cxdecode);
GST_ELEMENT_REGISTER_DECLARE (cxencode);
GST_ELEMENT_REGISTER_DECLARE (cxscope);
GST_ELEMENT_REGISTER_DECLARE (cxsignalparse);
GST_ELEMENT_REGISTER_DECLARE (cxtbc);
GST_ELEMENT_REGISTER_DECLARE (cxtbcsink);
GST_ELEMENT_REGISTER_DECLARE (cxtbcsrc);

GST_ELEMENT_REGISTER_DECLARE (cxflicker);
GST_ELEMENT_REGISTER_DECLARE (cxoverscan);
GST_ELEMENT_REGISTER_DECLARE (cxprocamp);
GST_ELEMENT_REGISTER_DECLARE (cxenhance);
GST_ELEMENT_REGISTER_DECLARE (cxscale);
GST_ELEMENT_REGISTER_DECLARE (cxtvsink);

GST_ELEMENT_REGISTER_DECLARE (cxsccenc);
GST_ELEMENT_REGISTER_DECLARE (cxsccparse);
GST_ELEMENT_REGISTER_DECLARE (cxvbidec);
GST_ELEMENT_REGISTER_DECLARE (cxvbienc);

GST_ELEMENT_REGISTER_DECLARE (cxaudioproc);
GST_ELEMENT_REGISTER_DECLARE (cxaudiosink);
GST_ELEMENT_REGISTER_DECLARE (cxsifdec);
GST_ELEMENT_REGISTER_DECLARE (cxsifenc);

GST_ELEMENT_REGISTER_DECLARE (cxirsink);
GST_ELEMENT_REGISTER_DECLARE (cxirsrc);

GST_ELEMENT_REGISTER_DECLARE (cxaudiosrc);
GST_ELEMENT_REGISTER_DECLARE (cxrawsrc);
GST_ELEMENT_REGISTER_DECLARE (cxtssrc);
GST_ELEMENT_REGISTER_DECLARE (cxvbisrc);
GST_ELEMENT_REGISTER_DECLARE (cxvideosrc);
GST_DEVICE_PROVIDER_REGISTER_DECLARE (cxdeviceprovider);
