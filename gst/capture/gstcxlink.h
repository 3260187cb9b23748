/* An element's link to its card: the properties that name and control it, and the stream once it is
 * open. Thread-safe, but the stream may be used only between an open and a close. */
#pragma once

#include "capture/gstcxclock.h"
#include "capture/stream.h"

typedef struct GstCxLink GstCxLink;

/* The controls to read from the link, which knows what the card took. Set all others on it too. */
#define GST_CX_LINK_STAGES (CXAV_STAGES_CARD | CXAV_STAGE (CARD_NAME))

/* The key of a source's link in its object data. */
#define GST_CX_LINK_KEY "gst-cx-link"

GstCxLink *gst_cx_link_new (void);
void gst_cx_link_free (GstCxLink *link);

/* FALSE if a running card refused the value, which is then forgotten. */
gboolean gst_cx_link_set (GstCxLink *link, CxavControl control, double value, GError **error);
double gst_cx_link_get (GstCxLink *link, CxavControl control);

/* Whether the user has set a control to anything but its default. */
gboolean gst_cx_link_is_set (GstCxLink *link, CxavControl control);

/* Opens the card, or another if `device` or `board` has changed, and passes on what it takes of the
 * controls. */
gboolean gst_cx_link_open (GstCxLink *link, CxavStreamKind kind, GError **error);

/* Passes on every control, and fails if one is refused. Until the stop, so does each change. */
CxavStream *gst_cx_link_start (GstCxLink *link, GError **error);
void gst_cx_link_stop (GstCxLink *link);
void gst_cx_link_close (GstCxLink *link);

/* For people, and the names of its inputs. NULL while the card is closed. */
char *gst_cx_link_name_card (GstCxLink *link);
GStrv gst_cx_link_list_inputs (GstCxLink *link);

/* As cxav_card_read_product_data(), but NULL without an error while the card is closed. */
GStrv gst_cx_link_read_product_data (GstCxLink *link, GError **error);

/* As cxav_stream_is_failing(). */
gboolean gst_cx_link_is_failing (GstCxLink *link);

/* A reference, or NULL if the card is closed. */
GstCxClock *gst_cx_link_get_clock (GstCxLink *link);

/* Since the card was opened; they outlast the close. */
CxavStreamStats gst_cx_link_get_stats (GstCxLink *link);
