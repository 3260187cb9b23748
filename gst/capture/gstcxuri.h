/* GstURIHandler for a source with a `device`: cx://DEVICE?PROPERTY=VALUE&... */
#pragma once

#include <gst/gst.h>

void gst_cx_uri_interface_init (GstURIHandlerInterface *iface);
