/* A card's time as a GstClock, and its one mapping to whichever clock a pipeline has chosen. */
#pragma once

#include "capture/card-clock.h"

#include <gst/gst.h>

G_DECLARE_FINAL_TYPE (GstCxClock, gst_cx_clock, GST, CX_CLOCK, GstSystemClock)

/* A reference to the one object that all users of this card share. */
GstCxClock *gst_cx_clock_obtain (CxavCardClock *card_clock);

/* What `other` showed at a recent card time. */
GstClockTimeDiff gst_cx_clock_translate (GstCxClock *self, GstClock *other, gint64 card_time);
