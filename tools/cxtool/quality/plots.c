#include "quality/plots.h"

#include "quality/events.h"
#include "quality/html.h"

#include <math.h>

/* Of a drawing, which the page stretches. */
#define WIDTH 1000.0
#define HEIGHT 100.0
#define MARGIN 4.0
#define NARROWEST_MARK 3.0
#define MAX_TICKS 8

#define NONE N_FIGURES

typedef struct {
  const char *title;
  Figure figures[2];
  const char *labels[2]; /* if there are two */
  double low, high;      /* the scale is at least this wide */
} Plot;

/* clang-format off */
#define SOUND_PLOT(track, title) \
  { title ", dB", { SOUND_FIGURE (track, SOUND_LEVEL), SOUND_FIGURE (track, SOUND_PEAK) }, \
    { "level", "peak" }, -60, 0 }

static const Plot plots[] = {
  { "Fields with a signal, %", { FIGURE_SIGNAL, NONE }, { NULL }, 0, 100 },
  { "Lines without sync, %", { FIGURE_MISSED_SYNCS, NONE }, { NULL }, 0, 10 },
  { "Noise, dB below white", { FIGURE_SNR, NONE }, { NULL }, 20, 50 },
  { "Noise in the pixels, dB below white", { FIGURE_PICTURE_SNR, NONE }, { NULL }, 20, 50 },
  { "Jitter, ns", { FIGURE_JITTER, NONE }, { NULL }, 0, 50 },
  { "Dropouts in a field", { FIGURE_DROPOUTS, FIGURE_DROPOUT_LINES }, { "number", "lines" }, 0, 5 },
  { "RF level, % of the range", { FIGURE_HEAD_1, FIGURE_HEAD_2 }, { "head 1", "head 2" }, 0, 20 },
  { "RF flatness, %", { FIGURE_RF_FLATNESS, NONE }, { NULL }, 50, 100 },
  { "RF over noise, dB", { FIGURE_CNR, NONE }, { NULL }, 20, 40 },
  { "RF clipped, %", { FIGURE_RF_CLIPPED, NONE }, { NULL }, 0, 2 },
  { "Signal, % of the range", { FIGURE_LEVEL, FIGURE_BLANKING }, { "size", "blanking" }, 0, 100 },
  { "Samples clipped, %", { FIGURE_CLIPPED_HIGH, FIGURE_CLIPPED_LOW }, { "top", "bottom" }, 0, 1 },
  { "Luma, % of white", { FIGURE_BRIGHTEST, FIGURE_DARKEST }, { "brightest", "darkest" }, 0, 100 },
  { "Burst, % of standard", { FIGURE_BURST, NONE }, { NULL }, 0, 120 },
  SOUND_PLOT (0, "Sound"),
  SOUND_PLOT (1, "Second sound"),
};
/* clang-format on */

static double
x_of (const Tape *tape, gint64 frame)
{
  return WIDTH * (double) MIN (frame, tape->n_frames) / (double) tape->n_frames;
}

static double
y_of (const Plot *plot, double value)
{
  return HEIGHT - MARGIN - (HEIGHT - 2 * MARGIN) * (value - plot->low) / (plot->high - plot->low);
}

static void
begin_drawing (GString *page)
{
  html_add (page, "<svg viewBox=\"0 0 %.0f %.0f\" preserveAspectRatio=\"none\">", WIDTH, HEIGHT);
}

static void
add_mark (GString *page, const Tape *tape, guint index)
{
  const Event *event = tape->events->pdata[index];
  const double left = x_of (tape, event->first);
  const double width = MAX (x_of (tape, event->end) - left, NARROWEST_MARK);
  g_autofree char *text = event_tell (event, tape->rate);

  html_add (page,
            "<a href=\"#event-%u\"><rect x=\"%.1f\" width=\"%.1f\" height=\"%.0f\">"
            "<title>%s</title></rect></a>",
            index, MIN (left, WIDTH - width), width, HEIGHT, text);
}

static void
add_lane (GString *page, const Tape *tape, TroubleKind kind)
{
  gboolean has_begun = FALSE;

  for (guint i = 0; i < tape->events->len; i++) {
    if (((const Event *) tape->events->pdata[i])->kind != kind)
      continue;
    if (!has_begun) {
      html_add (page, "<div class=\"lane\"><div>%s</div><div></div>", trouble_get (kind)->title);
      begin_drawing (page);
    }
    has_begun = TRUE;
    add_mark (page, tape, i);
  }
  if (has_begun)
    g_string_append (page, "</svg></div>\n");
}

static void
add_axis (GString *page, const Tape *tape)
{
  static const int steps[] = { 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600 };
  const double seconds = (double) tape->n_frames / tape->rate;
  gint64 step = 1;

  for (gsize i = 1; seconds > (double) step * MAX_TICKS; i++)
    step = i < G_N_ELEMENTS (steps) ? steps[i] : 2 * step;
  g_string_append (page, "<div class=\"axis\"><div></div><div></div><div>");
  for (gint64 at = 0; (double) at < 0.96 * seconds; at += step)
    html_add (page, "<span style=\"left:%.2f%%\">%u:%02u:%02u</span>", 100 * (double) at / seconds,
              (guint) (at / 3600), (guint) (at / 60 % 60), (guint) (at % 60));
  g_string_append (page, "</div></div>\n");
}

/* A band from the lowest to the highest value, and the mean as a line. */
static void
add_curve (GString *page, const Tape *tape, const Plot *plot, int index)
{
  const gint64 step = series_step (tape->series);
  g_autoptr (GString) band = g_string_new (NULL);
  g_autoptr (GString) line = g_string_new (NULL);
  gboolean goes_on = FALSE;

  for (int i = 0; i * step < tape->n_frames; i++) {
    const Spread spread = series_at (tape->series, plot->figures[index], i);
    const double left = x_of (tape, i * step), right = x_of (tape, (i + 1) * step);
    const double top = y_of (plot, spread.high), bottom = y_of (plot, spread.low);

    if (bottom - top >= 1)
      g_string_append_printf (band, "M%.1f %.0fH%.1fV%.0fH%.1f", left, top, right, bottom, left);
    if (!isnan (spread.mean) && !goes_on)
      g_string_append_printf (line, "M%.1f 0m0 %.1f", left, y_of (plot, spread.mean));
    if (!isnan (spread.mean))
      g_string_append_printf (line, "V%.1fH%.1f", y_of (plot, spread.mean), right);
    goes_on = !isnan (spread.mean);
  }
  html_add (page, "<g class=\"c%d\"><path class=\"band\" d=\"%s\"/><path d=\"%s\"/></g>", index,
            band->str, line->str);
}

static gboolean
has_figure (const Plot *plot, Figure figure)
{
  return plot->figures[0] == figure || plot->figures[1] == figure;
}

static void
add_limits (GString *page, const Plot *plot)
{
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++) {
    const Trouble *trouble = trouble_get (kind);

    if (has_figure (plot, trouble->figure) && trouble->limit > plot->low &&
        trouble->limit < plot->high)
      html_add (page, "<path class=\"limit\" d=\"M0 %.1fH%.0f\"/>", y_of (plot, trouble->limit),
                WIDTH);
  }
}

/* Nothing if the tape has none of its figures. */
static void
add_plot (GString *page, const Tape *tape, Plot plot)
{
  g_autoptr (GString) key = g_string_new (NULL);
  gboolean is_known[2];

  for (int i = 0; i < 2; i++) {
    const Spread whole = plot.figures[i] != NONE ? series_whole (tape->series, plot.figures[i])
                                                 : (Spread){ NAN, NAN, NAN };

    is_known[i] = !isnan (whole.mean);
    if (!is_known[i])
      continue;
    plot.low = MIN (plot.low, floor (whole.low));
    plot.high = MAX (plot.high, ceil (whole.high));
    g_string_append_printf (key, "<small class=\"c%d\">%s%smean %.*f</small>", i,
                            plot.labels[i] ? plot.labels[i] : "", plot.labels[i] ? ", " : "",
                            figure_digits (plot.figures[i]), whole.mean);
  }
  if (key->len == 0)
    return;
  html_add (page, "<div class=\"plot\"><div>%s", plot.title);
  g_string_append (page, key->str);
  html_add (page, "</div><div class=\"scale\"><span>%.0f</span><span>%.0f</span></div>", plot.high,
            plot.low);
  begin_drawing (page);
  add_limits (page, &plot);
  for (int i = 0; i < 2; i++) {
    if (is_known[i])
      add_curve (page, tape, &plot, i);
  }
  g_string_append (page, "</svg></div>\n");
}

void
plots_add (GString *page, const Tape *tape)
{
  add_axis (page, tape);
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++)
    add_lane (page, tape, kind);
  for (gsize i = 0; i < G_N_ELEMENTS (plots); i++)
    add_plot (page, tape, plots[i]);
}
