#include "record/panel.h"

#include <math.h>

#define LEFT 20
#define WIDTH PANEL_ENVELOPE_WIDTH

/* Pixels of a letter's dots. */
#define HUGE_DOT 8
#define DOT 3
#define SMALL_DOT 2
#define LINE 24

#define SOUND_TOP 122
#define SOUND_HEIGHT 48
#define CARDS_TOP 204

#define RANGE_DB 60
#define LOUD_DB (-9)
#define CLIPPED_DB (-0.1)
#define LOW_DISK 600 /* seconds */

#define GREEN 0x30D030
#define DARK_GREEN 0x105010
#define YELLOW 0xE0D020
#define RED 0xFF3020
#define DARK_RED 0x500000
#define GREY 0x202020

static void
fill (const CxavScreen *screen, int left, int top, int width, int height, guint32 colour)
{
  for (int row = top; row < top + height; row++) {
    for (int x = left; x < left + width; x++)
      GST_WRITE_UINT32_LE (screen->pixels + row * screen->stride + 4L * x, colour);
  }
}

/* Takes the text. */
static void
print_line (const CxavScreen *screen, int top, gboolean is_alarm, char *text)
{
  g_autofree char *taken = text;

  if (is_alarm)
    fill (screen, LEFT - 4, top - 4, WIDTH + 8, LINE - 1, DARK_RED);
  cxav_screen_print (screen, LEFT, top, DOT, "%s", taken);
}

static char *
as_clock (double seconds)
{
  const guint whole = (guint) MIN (seconds, G_MAXINT);

  return g_strdup_printf ("%u:%02u:%02u", whole / 3600, whole / 60 % 60, whole % 60);
}

static void
draw_figures (const Panel *panel, const CxavScreen *screen)
{
  const Progress *progress = &panel->progress;
  const gboolean has_end = GST_CLOCK_TIME_IS_VALID (progress->total);
  const double left =
      (double) (progress->total - MIN (progress->done, progress->total)) / GST_SECOND;
  g_autofree char *done = as_clock ((double) progress->done / GST_SECOND);
  g_autofree char *to_go = as_clock (ceil (left)), *room = as_clock (panel->disk.seconds);
  g_autofree char *signal = g_ascii_strup (progress->signal ? progress->signal : "no signal", -1);

  cxav_screen_print (screen, LEFT, 14, HUGE_DOT, "%s", done);
  if (has_end)
    cxav_screen_print (screen, LEFT + 340, 39, DOT, "%s LEFT", to_go);
  print_line (screen, 68, !progress->signal || progress->n_dropped > 0,
              g_strdup_printf ("%s   %" G_GUINT64_FORMAT " DROPPED", signal, progress->n_dropped));
  if (isfinite (panel->disk.bytes))
    print_line (screen, 68 + LINE, panel->disk.seconds < (has_end ? left : LOW_DISK),
                g_strdup_printf ("DISK %.1f GB FREE   FOR %s", panel->disk.bytes / 1e9, room));
}

static int
column_of (double db)
{
  return (int) lround (WIDTH * CLAMP (1 + db / RANGE_DB, 0, 1));
}

static void
draw_sound (const SoundLevels *sound, const CxavScreen *screen)
{
  const int pitch = SOUND_HEIGHT / MAX (sound->n_channels, 1);

  if (sound->n_channels == 0) {
    cxav_screen_print (screen, LEFT, SOUND_TOP + 16, DOT, "NO SOUND");
    return;
  }
  for (int channel = 0; channel < sound->n_channels; channel++) {
    const double db = 20 * log10 (MAX (sound->peaks[channel], 1e-6));
    const int top = SOUND_TOP + channel * pitch, height = pitch * 3 / 4;

    fill (screen, LEFT, top, WIDTH, height, GREY);
    fill (screen, LEFT, top, column_of (db), height, db >= CLIPPED_DB ? RED : YELLOW);
    if (db < CLIPPED_DB)
      fill (screen, LEFT, top, column_of (MIN (db, LOUD_DB)), height, GREEN);
  }
  for (int db = -RANGE_DB; db <= 0; db += 10) {
    cxav_screen_draw_line (screen, LEFT + column_of (db), SOUND_TOP, 0, SOUND_HEIGHT,
                           CXAV_SCREEN_DIM);
    cxav_screen_print (screen, LEFT + column_of (db) - 12, SOUND_TOP + SOUND_HEIGHT + 4, SMALL_DOT,
                       db ? "%d" : "%ddB", db);
  }
}

/* The box is the converter's range. */
static void
draw_card (const PanelCard *card, const CxavScreen *screen, int top, int height)
{
  g_autofree char *name = g_ascii_strup (card->name, -1);

  print_line (screen, top, levels_are_clipped (&card->levels),
              g_strdup_printf ("%-5s %3.0f%%  OFFSET %+ld%%  CLIPPED %.2f%%", name,
                               100 * card->levels.level, lround (100 * card->levels.offset),
                               100 * card->levels.clipped));
  top += LINE - 2;
  height -= LINE + 8;
  fill (screen, LEFT, top, WIDTH, height + 1, GREY);
  for (int x = 0; x < WIDTH; x++) {
    const Swing swing = card->envelope[x];
    const int high = top + (255 - swing.high) * height / 255;
    const int low = top + (255 - swing.low) * height / 255;

    if (swing.low > swing.high)
      continue;
    fill (screen, LEFT + x, high, 1, low - high, DARK_GREEN);
    fill (screen, LEFT + x, high, 1, 2, swing.high == 255 ? RED : GREEN);
    fill (screen, LEFT + x, low - 1, 1, 2, swing.low == 0 ? RED : GREEN);
  }
  cxav_screen_draw_line (screen, LEFT, top + height / 2.0, WIDTH, 0, CXAV_SCREEN_DIM);
}

void
panel_draw (const Panel *panel, const CxavScreen *screen)
{
  const int pitch = (CXAV_SCOPE_HEIGHT - CARDS_TOP) / MAX ((int) panel->n_cards, 1);

  draw_figures (panel, screen);
  draw_sound (&panel->sound, screen);
  for (int i = 0; i < (int) panel->n_cards; i++)
    draw_card (&panel->cards[i], screen, CARDS_TOP + i * pitch, pitch);
}
