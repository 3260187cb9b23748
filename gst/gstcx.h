/* The plugin's elements and its debug category. */
#pragma once

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN (gst_cx_debug);
#define GST_CAT_DEFAULT gst_cx_debug

#define GST_CX_AUTHOR "The gst-cx developers"

GST_ELEMENT_REGISTER_DECLARE (cxcomb);
GST_ELEMENT_REGISTER_DECLARE (cxdecode);
GST_ELEMENT_REGISTER_DECLARE (cxencode);
GST_ELEMENT_REGISTER_DECLARE (cxsignalparse);
GST_ELEMENT_REGISTER_DECLARE (cxtbc);
