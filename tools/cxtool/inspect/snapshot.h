/* A frame above its waveform and vectors, as a PNG file. */
#pragma once

#include <gst/gst.h>

gboolean snapshot_save (GstSample *frame, GstSample *scope, const char *path, gboolean replace,
                        GError **error);
