/* The plots of a report: its events and its figures along the tape, as SVG. */
#pragma once

#include "quality/series.h"

typedef struct {
  gint64 n_frames; /* 1 or more */
  double rate;
  const Series *series;
  const GPtrArray *events; /* of Event. Each links to #event-INDEX */
} Tape;

void plots_add (GString *page, const Tape *tape);
