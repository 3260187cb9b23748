#include "quality/audit.h"

#include "common/report.h"
#include "quality/events.h"
#include "quality/gallery.h"
#include "quality/picture-meter.h"
#include "quality/series.h"

#include <math.h>

struct Audit {
  int rate_n, rate_d;
  double rate;
  gint64 n_frames, n_heard[N_TRACKS];
  Series *series;
  Events *events;
  Gallery gallery;
  PictureMeter meter;

  GstSample *shown; /* the latest frame that had a picture */
  gboolean has_origin, has_signal, had_colour;
  double rf_levels[2]; /* of the last field, and of the one before */
};

Audit *
audit_new (int rate_n, int rate_d, Log *log)
{
  Audit *audit = g_new0 (Audit, 1);

  audit->rate_n = rate_n;
  audit->rate_d = rate_d;
  audit->rate = (double) rate_n / rate_d;
  audit->series = series_new ();
  audit->events = events_new (audit->rate, log);
  audit->gallery.step = (gint64) ceil (audit->rate);
  return audit;
}

void
audit_free (Audit *audit)
{
  g_clear_pointer (&audit->shown, gst_sample_unref);
  gallery_clear (&audit->gallery);
  events_free (audit->events);
  series_free (audit->series);
  g_free (audit);
}

/* Adds the figures that compare a field with those before it. One head is weak if a field differs
 * from both its neighbours; a step in the level differs from one. */
static void
follow_field (Audit *audit, double *figures)
{
  const double level = fmax (figures[FIGURE_HEAD_1], figures[FIGURE_HEAD_2]);
  const double middle = audit->rf_levels[0], first = audit->rf_levels[1];

  audit->had_colour |= figures[FIGURE_BURST] > 0;
  if (audit->had_colour)
    figures[FIGURE_COLOUR] = figures[FIGURE_BURST];
  if (first > 0 && middle > 0 && level > 0)
    figures[FIGURE_HEAD_BALANCE] =
        100 * MIN (middle / MIN (first, level), MAX (first, level) / middle);
  audit->rf_levels[1] = middle;
  audit->rf_levels[0] = level;
}

/* Returns their number. */
static int
read_frame (Audit *audit, GstSample *frame, Reading readings[2])
{
  const int count = readings_of_frame (gst_sample_get_buffer (frame), readings);

  audit->has_signal = FALSE;
  for (int i = 0; i < count; i++) {
    audit->has_signal |= readings[i].figures[FIGURE_SIGNAL] > 0;
    readings[i].figures[FIGURE_DROPPED] = 0;
    follow_field (audit, readings[i].figures);
  }
  if (!audit->has_signal)
    return count;
  picture_meter_put (&audit->meter, frame, readings, count);
  gallery_put (&audit->gallery, audit->n_frames, frame);
  g_clear_pointer (&audit->shown, gst_sample_unref);
  audit->shown = gst_sample_ref (frame);
  return count;
}

static void
judge (Audit *audit, gint64 frame, const Reading *readings, int count, guint32 causes)
{
  double values[N_TROUBLES];

  troubles_find (readings, count, causes, values);
  events_put (audit->events, frame, values, audit->shown);
}

/* The log counts from the timestamp of frame 0, which may have been appended, or be made up. So the
 * first picture tells it. */
static void
find_origin (Audit *audit, GstBuffer *frame)
{
  const GstClockTime before = time_of_frame (audit->n_frames, audit->rate);

  if (audit->has_origin || !GST_BUFFER_PTS_IS_VALID (frame))
    return;
  audit->has_origin = !GST_BUFFER_FLAG_IS_SET (frame, GST_BUFFER_FLAG_GAP);
  events_set_origin (audit->events, MAX (GST_BUFFER_PTS (frame), before) - before);
}

void
audit_put_frame (Audit *audit, GstSample *frame)
{
  Reading readings[2];
  int count = 1;

  if (frame) {
    find_origin (audit, gst_sample_get_buffer (frame));
    count = read_frame (audit, frame, readings);
  } else {
    readings[0] = reading_unknown ();
    readings[0].figures[FIGURE_DROPPED] = 100;
  }
  for (int i = 0; i < count; i++) {
    double *figures = readings[i].figures;

    series_put (audit->series, audit->n_frames, &readings[i], 1.0 / count);
    /* One field of the two is no loss of signal. */
    if (audit->has_signal && figures[FIGURE_SIGNAL] == 0) {
      figures[FIGURE_SIGNAL] = NAN;
      figures[FIGURE_FIELDS_LOST] = 1;
    }
  }
  judge (audit, audit->n_frames, readings, count, 0);
  /* The sound may be a frame behind. */
  events_pass (audit->events, audit->n_frames - 1);
  audit->n_frames++;
}

void
audit_put_sound (Audit *audit, int track, const gint32 *interleaved, int n_samples, int n_channels)
{
  Reading reading;
  gint64 frame;

  if (track < 0 || track >= N_TRACKS)
    return;
  frame = MAX (audit->n_heard[track], audit->n_frames - 1);
  audit->n_heard[track] = frame + 1;
  if (n_samples <= 0)
    return;
  reading = reading_of_sound (track, interleaved, n_samples, n_channels);
  series_put (audit->series, frame, &reading, 1);
  judge (audit, frame, &reading, 1, audit->has_signal ? 0 : 1U << TROUBLE_NO_SIGNAL);
}

JsonObject *
audit_describe (Audit *audit)
{
  JsonObject *described = json_object_new ();

  json_object_set_int_member (described, "frames", audit->n_frames);
  json_object_set_int_member (described, "rate-n", audit->rate_n);
  json_object_set_int_member (described, "rate-d", audit->rate_d);
  events_describe (audit->events, audit->n_frames, described);
  series_describe (audit->series, audit->n_frames, described);
  gallery_describe (&audit->gallery, audit->rate, described);
  return described;
}

void
audit_append (Audit *audit, JsonObject *described)
{
  const gint64 first = audit->n_frames, n_frames = report_get_int (described, "frames", 0);

  if (n_frames <= 0 || n_frames > MAX_FRAMES - first)
    return;
  series_append (audit->series, first, n_frames, described);
  events_append (audit->events, first, n_frames, described);
  gallery_append (&audit->gallery, first, n_frames, described);
  audit->n_frames += n_frames;
  for (int track = 0; track < N_TRACKS; track++)
    audit->n_heard[track] = audit->n_frames;
  audit->had_colour = series_whole (audit->series, FIGURE_BURST).high > 0;
}

/* Its first event, and how many more there are. Nothing if it has none. */
static void
print_trouble (const Audit *audit, const GPtrArray *events, TroubleKind kind, const char *path)
{
  g_autofree char *first = NULL, *more = NULL;
  gint64 n_more = 0, end = 0;

  for (guint i = 0; i < events->len; i++) {
    const Event *event = events->pdata[i];

    if (event->kind != kind)
      continue;
    n_more += first ? event->n_times : 0;
    first = first ? first : event_tell (event, audit->rate);
    end = event->end;
  }
  if (n_more > 0)
    more = g_strdup_printf (", and %" G_GINT64_FORMAT " more time%s up to " TIME_FORMAT, n_more,
                            n_more > 1 ? "s" : "", TIME_PARTS (time_of_frame (end, audit->rate)));
  if (first)
    console_result ("%s: %s%s: %s", path, first, more ? more : "", trouble_get (kind)->remedy);
}

void
audit_conclude (Audit *audit, const char *path, JsonObject *entry)
{
  g_autoptr (GPtrArray) events = events_list (audit->events, audit->n_frames);
  guint32 printed = 0;

  report_list (entry, "attention");
  for (guint i = 0; i < events->len; i++) {
    const Event *event = events->pdata[i];

    event_describe (event, audit->rate, report_add_object (entry, "attention"));
    if (!(printed & 1U << event->kind))
      print_trouble (audit, events, event->kind, path);
    printed |= 1U << event->kind;
  }
  events_conclude (audit->events, audit->n_frames);
  g_clear_pointer (&audit->shown, gst_sample_unref);
}
