/* What the user sees and hears of a recording: --preview and --listen. For the main thread only. */
#pragma once

#include "record/cards.h"

typedef struct Booth Booth;

/* `sound` and `cards` may be NULL. */
typedef struct {
  const Options *options;
  Pipeline *pipeline; /* with the elements "video" and "frames" */
  Sound *sound;
  Cards *cards;
  DiskRoom *room;
  Log *log;
} BoothPlan;

Booth *booth_new (const BoothPlan *plan, GError **error);

/* Call this for each frame, after the log has seen it. */
void booth_update (Booth *booth, const GstBuffer *frame, gboolean is_rf);

/* After the pipeline and the sound have stopped. */
void booth_free (Booth *booth);
