/* Turns a sink pad's buffers, video/x-analog or video/x-tbc, into timed fields. Used from the
 * streaming thread. */
#pragma once

#include "common/gstcxcaps.h"
#include "common/gstcxsettings.h"

typedef struct GstCxFieldInput GstCxFieldInput;

typedef GstFlowReturn (*GstCxFieldFunc) (gpointer element, const CxavField *field,
                                         GstClockTime start, GstClockTime end);

/* `settings` belongs to the pad's element, which `func` is given. */
GstCxFieldInput *gst_cx_field_input_new (GstPad *sinkpad, const GstCxSettings *settings,
                                         GstCxFieldFunc func);
void gst_cx_field_input_free (GstCxFieldInput *input);

/* Drains first if the caps call for it. */
gboolean gst_cx_field_input_set_caps (GstCxFieldInput *input, const GstCaps *caps);

/* Drops what is held. Buffers without a timestamp count from `time`. */
void gst_cx_field_input_restart (GstCxFieldInput *input, GstClockTime time);

GstFlowReturn gst_cx_field_input_push (GstCxFieldInput *input, GstBuffer *buffer);

/* Samples were lost: their time becomes filler. */
GstFlowReturn gst_cx_field_input_skip (GstCxFieldInput *input, GstClockTime start,
                                       GstClockTime end);

/* Gives out every whole field that is held, and restarts where they end. */
GstFlowReturn gst_cx_field_input_drain (GstCxFieldInput *input);

/* Whether the input is samples, which need time-base correction, and not fields already. */
gboolean gst_cx_field_input_is_analog (const GstCxFieldInput *input);
