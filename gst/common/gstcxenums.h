/* The enums and flags of the elements' properties and messages. */
#pragma once

#include <gst/gst.h>

/* Call before any element is registered. */
void gst_cx_enums_register (void);

/* By its name, such as "GstCxNorm". */
GType gst_cx_enum_type (const char *name);
