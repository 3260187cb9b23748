#include "image/scope/screen.h"

#include <math.h>
#include <string.h>

/* An octal digit for each row of dots. */
static const char letters[] = "0123456789-./%ABCDEFGHIJKLMNOPQRSTUVWXYZdsuz:+";
static const guint16 glyphs[] = {
  075557, 026227, 071747, 071317, 055711, 074717, 074757, 071122, 075757, 075717, 000700, 000002,
  011244, 051245, 025755, 065656, 074447, 065556, 074647, 074644, 074557, 055755, 072227, 011157,
  055655, 044447, 057755, 065555, 075557, 075744, 075571, 065655, 034216, 072222, 055557, 055552,
  055775, 055255, 055222, 071247, 011757, 003216, 000557, 007247, 002020, 002720,
};
G_STATIC_ASSERT (G_N_ELEMENTS (glyphs) == sizeof letters - 1);

static void
plot (const CxavScreen *screen, double x, double y, int level)
{
  const long column = lround (x), row = lround (y);

  if (column >= 0 && column < screen->width && row >= 0 && row < CXAV_SCOPE_HEIGHT) {
    guint8 *pixel = screen->pixels + row * screen->stride + 4 * column;

    pixel[1] = (guint8) MAX (pixel[1], level * 2 / 3);
    pixel[2] = (guint8) MAX (pixel[2], level);
  }
}

void
cxav_screen_draw_line (const CxavScreen *screen, double x, double y, double dx, double dy,
                       int level)
{
  const int n_steps = (int) ceil (fmax (fabs (dx), fabs (dy)));

  for (int i = 0; i <= n_steps; i++)
    plot (screen, x + dx * i / MAX (n_steps, 1), y + dy * i / MAX (n_steps, 1), level);
}

void
cxav_screen_print (const CxavScreen *screen, double x, double y, int dot, const char *format, ...)
{
  va_list arguments;
  char text[128];

  va_start (arguments, format);
  g_vsnprintf (text, sizeof text, format, arguments);
  va_end (arguments);
  for (int place = 0; text[place]; place++) {
    const char *letter = strchr (letters, text[place] == ',' ? '.' : text[place]); /* any locale */
    const guint glyph = letter ? glyphs[letter - letters] : 0;

    for (int row = 0; row < 5 * dot; row++) {
      for (int column = 0; column < 3 * dot; column++) {
        if (glyph >> (14 - row / dot * 3 - column / dot) & 1)
          plot (screen, round (x) + 4 * dot * place + column, round (y) + row, CXAV_SCREEN_BRIGHT);
      }
    }
  }
}
