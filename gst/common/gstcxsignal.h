/* How every element tells of a change in `signal` or `detected-norm`. */
#pragma once

#include "core/standard.h"

#include <gst/gst.h>

typedef struct {
  gboolean signal;
  const CxavStandard *detected; /* NULL before the first picture */
  guint64 losses;
} GstCxSignalState;

/* Notifies and posts for what differs. */
void gst_cx_announce_signal (GstElement *element, GstCxSignalState before, GstCxSignalState now,
                             GstClockTime time);
