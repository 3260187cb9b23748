/* A source pad whose caps are known only once data has been seen: it holds back the events that
 * must follow the caps, and keeps the buffer pool. Used from the streaming thread. */
#pragma once

#include "tbc/grid.h"

#include <gst/gst.h>

typedef struct {
  GstPad *pad;
  GstBufferPool *pool;
  gboolean is_pool_bounded;
  GQueue held_events;
  gboolean has_caps, has_sent;
  gboolean discont, after_filler;
} GstCxOutput;

/* Adds the pad of the element's "src" template. */
void gst_cx_output_init (GstCxOutput *output, GstElement *element);

/* For a stop; after a flush, use gst_cx_output_flush(). */
void gst_cx_output_reset (GstCxOutput *output);
void gst_cx_output_flush (GstCxOutput *output);

/* Sends an event on, now or after the caps. Takes the event. */
gboolean gst_cx_output_push_event (GstCxOutput *output, GstEvent *event);

/* The first of our caps that downstream takes, in downstream's order, or NULL. Takes `offer`. */
GstCaps *gst_cx_output_choose (GstCxOutput *output, GstCaps *offer);

/* Announces fixed caps, which it takes, and sets up a pool of buffers of `size` bytes. If `caps` is
 * NULL or refused, posts an error, unless the pad is only flushing. */
GstFlowReturn gst_cx_output_configure (GstCxOutput *output, GstCaps *caps, gsize size);

GstFlowReturn gst_cx_output_acquire (GstCxOutput *output, GstBuffer **buffer);

/* Sets the times, and flags the first buffer and the first after filler as DISCONT. `kept`, if
 * not NULL, receives a reference to the buffer. */
GstFlowReturn gst_cx_output_push (GstCxOutput *output, GstBuffer *buffer, GstClockTime start,
                                  GstClockTime end, GstBuffer **kept);

/* Writes a field as video/x-tbc, with its meta, and pushes it. */
GstFlowReturn gst_cx_output_push_grid (GstCxOutput *output, CxavGridWriter *writer,
                                       const CxavField *field, GstClockTime start,
                                       GstClockTime end);
