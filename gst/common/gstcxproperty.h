/* What any property needs, whoever declares it. */
#pragma once

#include <gst/gst.h>

#define GST_CX_READ_ONLY (G_PARAM_READABLE | G_PARAM_STATIC_STRINGS)
#define GST_CX_BEFORE_START (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)
#define GST_CX_ANY_TIME (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING)
#define GST_CX_CONTROLLABLE (GST_CX_ANY_TIME | GST_PARAM_CONTROLLABLE)

/* For a value that holds a double, an int, a guint, an enum, flags or a boolean. Others read as 0.
 */
double gst_cx_value_get_number (const GValue *value);
void gst_cx_value_set_number (GValue *value, double number);

/* Accessors for a property that the element only keeps, and reads with g_object_get() when it needs
 * it. They take the object's lock. No text, or an empty one, stands for the default. */
void gst_cx_keep_property (GObject *object, guint id, const GValue *value, GParamSpec *spec);
void gst_cx_get_kept_property (GObject *object, guint id, GValue *value, GParamSpec *spec);

/* Makes those the accessors of the properties that a class installs. */
void gst_cx_class_keep_properties (gpointer klass);
