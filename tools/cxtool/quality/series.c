#include "quality/series.h"

#include "common/report.h"

#include <math.h>
#include <string.h>

#define LARGEST 1e9 /* of any figure */

typedef struct {
  double weight, sum; /* the others hold once there is a weight */
  float low, high;
} Bucket;

struct Series {
  gint64 step;
  Bucket buckets[N_FIGURES][MAX_STEPS];
};

static const char *const list_names[] = { "lows", "means", "highs" };

Series *
series_new (void)
{
  Series *series = g_new0 (Series, 1);

  series->step = 1;
  return series;
}

void
series_free (Series *series)
{
  g_free (series);
}

static Bucket
merge (Bucket a, Bucket b)
{
  return a.weight == 0   ? b
         : b.weight == 0 ? a
                         : (Bucket){ a.weight + b.weight, a.sum + b.sum, MIN (a.low, b.low),
                                     MAX (a.high, b.high) };
}

static void
make_room (Series *series, gint64 n_frames)
{
  for (; n_frames > series->step * MAX_STEPS; series->step *= 2) {
    for (Figure figure = 0; figure < N_FIGURES; figure++) {
      Bucket *buckets = series->buckets[figure];

      for (gsize i = 0; i < MAX_STEPS; i++)
        buckets[i] = 2 * i < MAX_STEPS ? merge (buckets[2 * i], buckets[2 * i + 1]) : (Bucket){ 0 };
    }
  }
}

static void
add (Series *series, Figure figure, gint64 frame, Spread spread, double weight)
{
  Bucket *bucket = &series->buckets[figure][frame / series->step];

  if (fabs (spread.low) + fabs (spread.mean) + fabs (spread.high) < LARGEST) /* and not NAN */
    *bucket = merge (
        *bucket, (Bucket){ weight, weight * spread.mean, (float) spread.low, (float) spread.high });
}

void
series_put (Series *series, gint64 frame, const Reading *reading, double weight)
{
  make_room (series, frame + 1);
  for (Figure figure = 0; figure < N_FIGURES; figure++) {
    const double value = reading->figures[figure];

    if (figure_name (figure))
      add (series, figure, frame, (Spread){ value, value, value }, weight);
  }
}

gint64
series_step (const Series *series)
{
  return series->step;
}

static Spread
spread_of (Bucket bucket)
{
  return bucket.weight > 0 ? (Spread){ bucket.low, bucket.sum / bucket.weight, bucket.high }
                           : (Spread){ NAN, NAN, NAN };
}

Spread
series_at (const Series *series, Figure figure, int step)
{
  return spread_of (series->buckets[figure][step]);
}

Spread
series_whole (const Series *series, Figure figure)
{
  Bucket whole = { 0 };

  for (int i = 0; i < MAX_STEPS; i++)
    whole = merge (whole, series->buckets[figure][i]);
  return spread_of (whole);
}

/* The lists are texts, as json-glib would write each number with seventeen digits. */
static void
describe_steps (const Series *series, Figure figure, int n_steps, JsonObject *entry)
{
  const double scale = pow (10, figure_digits (figure));

  for (gsize list = 0; list < G_N_ELEMENTS (list_names); list++) {
    g_autoptr (GString) text = g_string_new (NULL);

    for (int i = 0; i < n_steps; i++) {
      const Spread spread = series_at (series, figure, i);
      const double value = (const double[]){ spread.low, spread.mean, spread.high }[list];
      char number[G_ASCII_DTOSTR_BUF_SIZE];

      if (i > 0)
        g_string_append_c (text, ',');
      if (!isnan (value))
        g_string_append (text, g_ascii_formatd (number, sizeof number, "%.8g",
                                                round (value * scale) / scale + 0.0));
    }
    report_set_text (entry, list_names[list], text->str);
  }
}

void
series_describe (const Series *series, gint64 n_frames, JsonObject *described)
{
  const int n_steps = (int) MIN ((n_frames + series->step - 1) / series->step, MAX_STEPS);
  JsonObject *figures = report_object (described, "figures");

  json_object_set_int_member (described, "step", series->step);
  for (Figure figure = 0; figure < N_FIGURES; figure++) {
    const Spread whole = series_whole (series, figure);
    JsonObject *entry;

    if (isnan (whole.mean))
      continue;
    entry = report_object (figures, figure_name (figure));
    report_set_number (entry, "low", whole.low, figure_digits (figure));
    report_set_number (entry, "mean", whole.mean, figure_digits (figure));
    report_set_number (entry, "high", whole.high, figure_digits (figure));
    describe_steps (series, figure, n_steps, entry);
  }
}

/* Reads one item of a list, and moves on. NAN if it is empty or no number, and past the end. */
static double
take_number (const char **list)
{
  const char *item = *list, *comma = item ? strchr (item, ',') : NULL;
  char *end = NULL;
  const double number = item ? g_ascii_strtod (item, &end) : NAN;

  *list = comma ? comma + 1 : NULL;
  return end == item ? NAN : number;
}

static void
append_figure (Series *series, Figure figure, JsonObject *entry, gint64 first, gint64 end,
               gint64 step)
{
  const char *lists[G_N_ELEMENTS (list_names)];

  for (gsize i = 0; i < G_N_ELEMENTS (lists); i++)
    lists[i] = report_get_text (entry, list_names[i]);
  for (gint64 from = first; from < end && lists[0]; from += step) {
    const Spread spread = { take_number (&lists[0]), take_number (&lists[1]),
                            take_number (&lists[2]) };

    /* Their step may lie across several of ours. */
    for (gint64 at = from, to; at < MIN (from + step, end); at = to) {
      to = MIN ((at / series->step + 1) * series->step, MIN (from + step, end));
      add (series, figure, at, spread, (double) (to - at));
    }
  }
}

void
series_append (Series *series, gint64 first, gint64 n_frames, JsonObject *described)
{
  const gint64 step = report_get_int (described, "step", 0);
  JsonObject *figures = report_get_object (described, "figures");

  make_room (series, first + n_frames);
  for (Figure figure = 0; figure < N_FIGURES && step > 0; figure++) {
    if (figure_name (figure))
      append_figure (series, figure, report_get_object (figures, figure_name (figure)), first,
                     first + n_frames, MIN (step, n_frames));
  }
}
