#include "record/start-line.h"

#include "core/base.h"

#define PATIENCE (3 * G_TIME_SPAN_SECOND) /* the waiting cards' queues hold more */

struct StartLine {
  GMutex lock;
  GCond met;
  guint n_missing;
  GstClockTime start;
};

StartLine *
start_line_new (guint n_cards)
{
  StartLine *line = g_new0 (StartLine, 1);

  g_mutex_init (&line->lock);
  g_cond_init (&line->met);
  line->n_missing = n_cards;
  return line;
}

void
start_line_free (StartLine *line)
{
  g_mutex_clear (&line->lock);
  g_cond_clear (&line->met);
  g_free (line);
}

GstClockTime
start_line_meet (StartLine *line, GstClockTime first)
{
  CXAV_LOCKED (&line->lock);
  const gint64 deadline = g_get_monotonic_time () + PATIENCE;

  if (line->n_missing > 0) {
    line->start = MAX (line->start, first);
    line->n_missing--;
  }
  while (line->n_missing > 0 && g_cond_wait_until (&line->met, &line->lock, deadline))
    continue;
  line->n_missing = 0;
  g_cond_broadcast (&line->met);
  return line->start;
}
