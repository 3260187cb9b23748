/* GstPreset, with the files of presets/ built in: GStreamer does not look under our prefix. */
#pragma once

#include <gst/gst.h>

void gst_cx_preset_interface_init (GstPresetInterface *iface);

#define GST_CX_IMPLEMENT_PRESET                                                                    \
  G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, gst_cx_preset_interface_init)
