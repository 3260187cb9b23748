/* The part of the preview that has the figures, the sound meters and the envelopes. */
#pragma once

#include "image/scope/screen.h"
#include "record/cards.h"

#define PANEL_WIDTH 560
#define PANEL_ENVELOPE_WIDTH 520

typedef struct {
  const char *name; /* static */
  Levels levels;
  Swing envelope[PANEL_ENVELOPE_WIDTH]; /* over a frame */
} PanelCard;

typedef struct {
  Progress progress;
  DiskLeft disk;
  SoundLevels sound;
  PanelCard cards[MAX_CARDS];
  guint n_cards;
} Panel;

/* The screen must be black. */
void panel_draw (const Panel *panel, const CxavScreen *screen);
