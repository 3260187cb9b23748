/* The properties that elements share: each has one name, unit and range, declared here. */
#pragma once

#include "picture/comb.h"

#include <gst/gst.h>

typedef enum {
  GST_CX_PROP_NORM = 1,
  GST_CX_PROP_FALLBACK_NORM,
  GST_CX_PROP_SCAN,
  GST_CX_PROP_COMB,
  GST_CX_PROP_HUE,
  GST_CX_PROP_BRIGHTNESS,
  GST_CX_PROP_CONTRAST,
  GST_CX_PROP_SATURATION,
  GST_CX_PROP_N_THREADS,
  GST_CX_PROP_FORMAT,
  GST_CX_PROP_RATE,
  /* Read-only, and not in GstCxSettings. */
  GST_CX_PROP_SIGNAL,
  GST_CX_PROP_DETECTED_NORM,
  GST_CX_PROP_STATS,
} GstCxProperty;

/* Guarded by the element's object lock. */
typedef struct {
  CxavNorm norm, fallback_norm;
  CxavScan scan;
  CxavPictureParams picture;
  guint n_threads;
  CxavSampleFormat format;
  int rate;
} GstCxSettings;

#define GST_CX_SETTINGS_DEFAULT                                                                    \
  ((GstCxSettings){ .fallback_norm = CXAV_NORM_NTSC, .picture = CXAV_PICTURE_PARAMS_DEFAULT })

#define GST_CX_BEFORE_START (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)
#define GST_CX_ANY_TIME (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING)
#define GST_CX_CONTROLLABLE (GST_CX_ANY_TIME | GST_PARAM_CONTROLLABLE)

/* Registers the type on first use. */
GType gst_cx_enum_type (const char *name, const GEnumValue *values);
GType gst_cx_norm_get_type (void);
GType gst_cx_sample_format_get_type (void);

/* For an element that keeps the value itself. */
GParamSpec *gst_cx_describe_setting (const char *name);

void gst_cx_install_property (GObjectClass *klass, GstCxProperty property);

/* These take the object's lock. */
void gst_cx_settings_set (GstCxSettings *settings, GObject *object, guint property,
                          const GValue *value);
void gst_cx_settings_get (const GstCxSettings *settings, GObject *object, guint property,
                          GValue *value);
GstCxSettings gst_cx_settings_copy (const GstCxSettings *settings, gpointer object);
