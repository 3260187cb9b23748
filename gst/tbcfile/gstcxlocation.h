/* The property `location`, which has the ID 1 and is guarded by its object's lock. */
#pragma once

#include <gst/gst.h>

#define GST_CX_LOCATION_ID 1

void gst_cx_location_install (GObjectClass *klass);
void gst_cx_location_set (GObject *object, char **location, const GValue *value);
void gst_cx_location_get (GObject *object, char *const *location, GValue *value);

/* Posts an error and returns NULL if it is not set. */
char *gst_cx_location_copy (GstElement *element, char *const *location);
