/* Thumbnails at even steps along a tape. They are thinned out as it grows. */
#pragma once

#include <gst/gst.h>
#include <json-glib/json-glib.h>

#define MAX_THUMBNAILS 48

typedef struct {
  gint64 frame;
  char *picture;
} Thumbnail;

/* Start with all zeros but for the step. */
typedef struct {
  gint64 step; /* frames, each of which has one thumbnail at most */
  int count;
  Thumbnail thumbnails[MAX_THUMBNAILS];
} Gallery;

void gallery_clear (Gallery *gallery);

/* Takes each frame that has a picture. */
void gallery_put (Gallery *gallery, gint64 frame, GstSample *sample);

/* Adds "thumbnails". `rate` is in frames a second. */
void gallery_describe (const Gallery *gallery, double rate, JsonObject *described);

/* Adds a description of `n_frames`, which start at frame `first`. */
void gallery_append (Gallery *gallery, gint64 first, gint64 n_frames, JsonObject *described);
