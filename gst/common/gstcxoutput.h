/* A source pad whose caps are known only once data has been seen: it holds back the events that
 * must follow the caps, and keeps the buffer pool. Used from the streaming thread. */
#pragma once

#include "decode/sync/grid.h"

#include <gst/gst.h>

/* Each is GST_CLOCK_TIME_NONE if unknown. */
typedef struct {
  GstClockTime first_end;  /* of the stream's first buffer, for gstcxcount.h */
  GstClockTime last_start; /* of the latest buffer since a flush */
} GstCxOutputTimes;

typedef struct {
  GstPad *pad;
  GstBufferPool *pool;
  gboolean is_pool_bounded;
  GQueue held_events;
  gboolean has_caps, has_sent;
  gboolean discont, after_filler;
  gboolean holds_buffers;
  GQueue held_samples;    /* of GstSample, latest first */
  GstCxOutputTimes times; /* under the element's object lock */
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

/* For reverse play: while `holds` is set, pushed buffers are queued. Sending pushes them latest
 * first, and sets `earliest` to the start of the last one sent, or GST_CLOCK_TIME_NONE. */
void gst_cx_output_hold (GstCxOutput *output, gboolean holds);
GstFlowReturn gst_cx_output_send_held (GstCxOutput *output, GstClockTime *earliest);

/* From any thread. */
GstCxOutputTimes gst_cx_output_times (GstCxOutput *output);

/* Writes a field as video/x-tbc, with its meta. The second pushes it too. */
GstFlowReturn gst_cx_output_write_grid (GstCxOutput *output, CxavGridWriter *writer,
                                        const CxavField *field, GstBuffer **written);
GstFlowReturn gst_cx_output_push_grid (GstCxOutput *output, CxavGridWriter *writer,
                                       const CxavField *field, GstClockTime start,
                                       GstClockTime end);
