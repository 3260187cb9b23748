/* The stretches of a tape that had a trouble. Their number is bounded: when there are too many, the
 * two of one kind that lie closest together become one. */
#pragma once

#include "common/log.h"
#include "quality/troubles.h"

#define MAX_EVENTS 100

typedef struct {
  TroubleKind kind;
  gint64 first, end;              /* frames */
  gint64 n_bad;                   /* of those frames */
  gint64 n_times;                 /* the events that have been merged into it */
  double sum, worst;              /* of the bad frames' values */
  char *picture;                  /* or NULL */
  double shown;                   /* the value in that picture */
  gboolean touches_loss;          /* of signal */
  gboolean was_noted, awaits_end; /* in the log */
} Event;

typedef struct Events Events;

/* `rate` is in frames a second. `log` may be NULL. */
Events *events_new (double rate, Log *log);
void events_free (Events *events);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (Events, events_free)

/* The time that frame 0 has in the log. */
void events_set_origin (Events *events, GstClockTime origin);

/* Takes what troubles_find() gives for a frame. `shown` is the latest picture, or NULL. */
void events_put (Events *events, gint64 frame, const double values[N_TROUBLES], GstSample *shown);

/* Notes the events that have begun, and the ends of those that no frame from this one on can
 * prolong. */
void events_pass (Events *events, gint64 frame);

/* Notes what is left, but no end where the tape itself ends. */
void events_conclude (Events *events, gint64 n_frames);

/* The events of a tape of `n_frames`, in the order of time. They last until the next change. */
GPtrArray *events_list (const Events *events, gint64 n_frames);

/* Adds "events", and as "pending" what may yet become one if tapes are joined. */
void events_describe (const Events *events, gint64 n_frames, JsonObject *described);

/* Adds a description of `n_frames`, which start at frame `first`. */
void events_append (Events *events, gint64 first, gint64 n_frames, JsonObject *described);

/* As "clipped from 0:12:03.000 to 0:12:09.500 (12 % of the samples)". */
char *event_tell (const Event *event, double rate);

/* All but its picture. */
void event_describe (const Event *event, double rate, JsonObject *entry);

static inline GstClockTime
time_of_frame (gint64 frame, double rate)
{
  return (GstClockTime) ((double) frame / rate * GST_SECOND + 0.5);
}
