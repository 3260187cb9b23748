/* Base class of the elements that work field by field: events, seeks, latency and status. */
#pragma once

#include "common/gstcxoutput.h"
#include "field/gstcxfieldinput.h"
#include "field/gstcxstatus.h"

#define GST_TYPE_CX_FIELD_FILTER (gst_cx_field_filter_get_type ())
#define GST_CX_FIELD_FILTER(object)                                                                \
  (G_TYPE_CHECK_INSTANCE_CAST ((object), GST_TYPE_CX_FIELD_FILTER, GstCxFieldFilter))

typedef struct {
  GstElement parent;
  GstPad *sinkpad;
  GstCxOutput output;
  GstCxFieldInput *input;
  GstSegment segment;

  /* Under the object lock. */
  GstCxSettings settings;
  GstCxStatus status;
  gboolean has_grid_input;
  guint32 seek_seqnum; /* of a seek that was widened, and what it asked for */
  GstClockTime seek_start, seek_stop;
} GstCxFieldFilter;

/* Subclasses add the pad templates, and the settings that they use as properties. */
typedef struct {
  GstElementClass parent_class;
  GstClockTime delay; /* for which the subclass holds a field back, to wait for its partner */

  GstFlowReturn (*handle_field) (GstCxFieldFilter *filter, const CxavField *field,
                                 GstClockTime start, GstClockTime end);
  /* Optional: sends on what is held, or drops it. */
  GstFlowReturn (*finish) (GstCxFieldFilter *filter, gboolean send);
  GstCxReleaseFunc release; /* optional: asks for lasting fields */
  /* Frees what streaming allocated. */
  void (*stop) (GstCxFieldFilter *filter);
} GstCxFieldFilterClass;

GType gst_cx_field_filter_get_type (void);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (GstCxFieldFilter, gst_object_unref)

/* The list ends in 0. */
void gst_cx_field_filter_class_add_settings (gpointer klass, const GstCxProperty *properties);

/* Whether any of this time lies in the segment. */
gboolean gst_cx_field_filter_in_segment (const GstCxFieldFilter *filter, GstClockTime start,
                                         GstClockTime end);
