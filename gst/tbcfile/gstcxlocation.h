/* The property `location`, which has the ID 1. */
#pragma once

#include "common/gstcxproperty.h"

/* Makes the class keep its properties; see gst_cx_keep_property(). */
void gst_cx_location_install (gpointer klass);

/* Posts an error and returns NULL if it is not set. */
char *gst_cx_location_copy (gpointer element);
