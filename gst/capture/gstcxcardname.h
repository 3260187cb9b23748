/* The `device` and `board` properties of an element that uses a card without a link. */
#pragma once

#include "capture/card.h"

#include <gst/gst.h>

/* Guarded by the element's object lock. Start with all zeros. */
typedef struct {
  char *device, *board;
} GstCxCardName;

void gst_cx_card_name_set (GstCxCardName *name, GObject *element, const GValue *value,
                           const GParamSpec *spec);
void gst_cx_card_name_get (GstCxCardName *name, GObject *element, GValue *value,
                           const GParamSpec *spec);
void gst_cx_card_name_clear (GstCxCardName *name);

/* The card that an element's properties name. Close it with cxav_card_close(). */
CxavCard *gst_cx_card_name_open (GstElement *element, GError **error);
