/* What TV-out needs of the display controller that feeds the encoder. */
#pragma once

#include "image/image.h"

typedef struct {
  double clock_hz; /* pixels a second */
  int width, height, h_total, v_total;
  int h_lead,
      v_lead; /* from the start of sync to the first pixel, and to the first row of the frame */
  gboolean interlaced, hsync_high, vsync_high;
  gboolean embeds_syncs; /* as BT.656 has it; the board's kernel sets the port up for that */
  CxavImageLayout layout;
} CxavDisplayMode;

/* Only their leading edges count. */
static inline int
cxav_display_hsync_width (const CxavDisplayMode *mode)
{
  return CLAMP (mode->h_lead / 2, 1, 64);
}

static inline int
cxav_display_vsync_width (const CxavDisplayMode *mode)
{
  return mode->interlaced ? 6 : 3;
}

typedef struct CxavDisplay CxavDisplay;

/* An implementation's own structure starts with this. */
struct CxavDisplay {
  gboolean (*set_mode) (CxavDisplay *display, const CxavDisplayMode *mode, GError **error);
  /* Shows a frame of the mode's size and layout from the next vertical blanking on, top field
   * first. Only a display that keeps no time of its own needs the frame's times, which never go
   * back. */
  gboolean (*show) (CxavDisplay *display, const CxavCanvas *frame, gint64 start, gint64 end,
                    GError **error);
  /* Leaves the display as it was found. */
  void (*free) (CxavDisplay *display);
};
