/* A scope's screen, and its markings in amber. What lies off the screen is left out. */
#pragma once

#include "core/base.h"

#define CXAV_SCOPE_HEIGHT 480

#define CXAV_SCREEN_BRIGHT 0xB0
#define CXAV_SCREEN_DIM 0x48

/* BGRx pixels. */
typedef struct {
  guint8 *pixels;
  gssize stride;
  int width;
} CxavScreen;

/* The trace is green, and saturates toward white as `level` nears 1. */
static inline void
cxav_screen_glow (guint8 *pixel, float level)
{
  pixel[0] = pixel[2] = (guint8) (200 * level * level * level);
  pixel[1] = (guint8) (255 * level);
  pixel[3] = 255;
}

CXAV_PRIVATE void cxav_screen_draw_line (const CxavScreen *screen, double x, double y, double dx,
                                         double dy, int level);

/* From its top left corner. A letter is 3 by 5 dots of `dot` pixels, with one dot after it. The
 * font has digits, capitals, and the small letters of units. */
CXAV_PRIVATE void cxav_screen_print (const CxavScreen *screen, double x, double y, int dot,
                                     const char *format, ...) G_GNUC_PRINTF (5, 6);
