/* An element's source pads for sliced data, each in the form that its peer takes. */
#pragma once

#include "vbi/gstcxvbicaps.h"

typedef struct {
  GstElement *element;
  GstSegment segment;
  guint32 seqnum; /* of that */
  int n_added;
} GstCxVbiPads;

void gst_cx_vbi_pads_init (GstCxVbiPads *pads, GstElement *element);

/* `name` may be NULL. NULL if it is taken. */
GstPad *gst_cx_vbi_pads_add (GstCxVbiPads *pads, GstPadTemplate *template, const char *name,
                             GstPadQueryFunction query);

/* One that is not in time starts at 0. */
void gst_cx_vbi_pads_set_segment (GstCxVbiPads *pads, GstEvent *event);

/* A pad whose form holds nothing of the data gets a gap. */
GstFlowReturn gst_cx_vbi_pads_push (GstCxVbiPads *pads, const CxavRaster *raster,
                                    const CxavVbiData *data, GstClockTime start, GstClockTime end);

/* Gives pads that have had no data the events that must come before an end. */
void gst_cx_vbi_pads_prepare_end (GstCxVbiPads *pads);
