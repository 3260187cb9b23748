/* GstColorBalance for any element that has the four picture properties. */
#pragma once

#include <gst/video/colorbalance.h>

void gst_cx_balance_interface_init (GstColorBalanceInterface *iface);

/* Call from the element's instance init. */
void gst_cx_balance_attach (GObject *element);
