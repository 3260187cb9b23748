#include "quality/events.h"

#include "common/report.h"
#include "quality/thumbnail.h"

#include <math.h>

#define PICTURE_HEIGHT 240
#define MAX_NOTES 20    /* events of one kind in the log */
#define SHORTEST_LEAD 1 /* seconds without signal at an end of the tape that are an event */
#define TEAR 0.1    /* seconds in which a picture breaks up or settles, beside a loss of signal */
#define WORSE 0.2   /* a value must be worse by this part of the pictured one, for a new picture */
#define LARGEST 1e9 /* of any value */

struct Events {
  double rate;
  Log *log;
  GstClockTime origin;
  GPtrArray *all; /* in the order of time within each kind; with those that are too short as yet */
  Event *latest[N_TROUBLES];
  int n_notes[N_TROUBLES];
};

static void
event_free (gpointer event)
{
  g_free (((Event *) event)->picture);
  g_free (event);
}

Events *
events_new (double rate, Log *log)
{
  Events *events = g_new0 (Events, 1);

  events->rate = rate;
  events->log = log;
  events->all = g_ptr_array_new_with_free_func (event_free);
  return events;
}

void
events_free (Events *events)
{
  g_ptr_array_unref (events->all);
  g_free (events);
}

void
events_set_origin (Events *events, GstClockTime origin)
{
  events->origin = origin;
}

static gboolean
is_long_enough (const Events *events, const Event *event)
{
  return event->n_bad >= llround (trouble_get (event->kind)->shortest * events->rate) &&
         !(event->touches_loss && event->end - event->first <= llround (TEAR * events->rate));
}

/* Whether a bad frame there would belong to an event that ends at `end`. */
static gboolean
is_within_hold (const Events *events, TroubleKind kind, gint64 end, gint64 frame)
{
  return frame - end <= llround (trouble_get (kind)->hold * events->rate);
}

/* It may be the rest of an event on the tape before. */
static gboolean
is_at_start (const Events *events, const Event *event)
{
  return is_within_hold (events, event->kind, 0, event->first);
}

/* A capture begins and ends anywhere in a frame, and a card takes a moment to lock. */
static gboolean
counts (const Events *events, const Event *event, gint64 n_frames)
{
  return is_long_enough (events, event) &&
         (event->kind != TROUBLE_NO_SIGNAL || (event->first > 0 && event->end < n_frames) ||
          event->n_bad < event->end - event->first || event->n_bad == n_frames ||
          (double) event->n_bad >= SHORTEST_LEAD * events->rate);
}

static gboolean
is_worse (const Event *event, double value, double than)
{
  return (value - than) * trouble_get (event->kind)->side > 0;
}

/* Takes the picture of `later`. */
static void
absorb (Event *event, Event *later)
{
  if (later->picture && (!event->picture || is_worse (event, later->shown, event->shown))) {
    g_free (event->picture);
    event->picture = g_steal_pointer (&later->picture);
    event->shown = later->shown;
  }
  g_clear_pointer (&later->picture, g_free);
  event->end = later->end;
  event->n_bad += later->n_bad;
  event->n_times += later->n_times;
  event->sum += later->sum;
  event->worst = is_worse (event, later->worst, event->worst) ? later->worst : event->worst;
}

/* The latest of each kind may still grow, and is left alone. */
static void
merge_closest (Events *events)
{
  Event *previous[N_TROUBLES] = { NULL }, *pair[2] = { NULL };

  for (guint i = 0; i < events->all->len; i++) {
    Event *event = events->all->pdata[i], *before = previous[event->kind];

    if (event == events->latest[event->kind] || !is_long_enough (events, event))
      continue;
    /* By the length that they would have, so that no event swallows the whole tape. */
    if (before && (!pair[0] || event->end - before->first < pair[1]->end - pair[0]->first)) {
      pair[0] = before;
      pair[1] = event;
    }
    previous[event->kind] = event;
  }
  if (!pair[0])
    return;
  absorb (pair[0], pair[1]);
  g_ptr_array_remove (events->all, pair[1]);
}

G_STATIC_ASSERT (MAX_EVENTS > 3 * N_TROUBLES); /* so that there is always a pair */

static GstClockTime
log_time (const Events *events, gint64 frame)
{
  return events->origin + time_of_frame (frame, events->rate);
}

static void
note_end (const Events *events, Event *event)
{
  if (event->awaits_end && event->end - event->first > 1)
    log_note (events->log, log_time (events, event->end), "%s until here, for %.3f s",
              trouble_get (event->kind)->title,
              (double) (event->end - event->first) / events->rate);
  event->awaits_end = FALSE;
}

/* A signal that comes or goes within a field tears that field, which is no damage of its own. */
static void
find_tears (Events *events)
{
  const Event *loss = events->latest[TROUBLE_NO_SIGNAL];
  Event *tears[] = { events->latest[TROUBLE_DROPOUTS], events->latest[TROUBLE_LOST_SYNC] };

  for (gsize i = 0; loss && i < G_N_ELEMENTS (tears); i++) {
    if (tears[i] &&
        (ABS (loss->first - tears[i]->end) <= 1 || ABS (loss->end - tears[i]->first) <= 1))
      tears[i]->touches_loss = TRUE;
  }
}

/* Takes the picture of `piece`, which starts after the latest of its kind. Returns the event that
 * it has become a part of. */
static Event *
add (Events *events, Event *piece)
{
  Event **latest = &events->latest[piece->kind];

  if (*latest && is_within_hold (events, piece->kind, (*latest)->end, piece->first)) {
    piece->n_times--;
    absorb (*latest, piece);
    return *latest;
  }
  if (*latest)
    note_end (events, *latest);
  if (*latest && !is_long_enough (events, *latest) && !is_at_start (events, *latest))
    g_ptr_array_remove (events->all, *latest);
  *latest = g_memdup2 (piece, sizeof *piece);
  piece->picture = NULL;
  g_ptr_array_add (events->all, *latest);
  find_tears (events);
  if (events->all->len > MAX_EVENTS)
    merge_closest (events);
  return *latest;
}

/* As " (12 % of the samples)", or "". */
static char *
tell_value (const Event *event)
{
  const char *unit = trouble_get (event->kind)->unit;
  const double mean = event->sum / (double) event->n_bad;

  return !unit              ? g_strdup ("")
         : fabs (mean) < 10 ? g_strdup_printf (" (%.2g %s)", mean, unit)
                            : g_strdup_printf (" (%.0f %s)", mean, unit);
}

/* Once, and only if it is an event. */
static void
note_start (Events *events, Event *event)
{
  const Trouble *trouble = trouble_get (event->kind);
  g_autofree char *value = NULL;
  int *n_notes = &events->n_notes[event->kind];

  if (event->was_noted || !is_long_enough (events, event))
    return;
  event->was_noted = TRUE;
  value = tell_value (event);
  if (!events->log || trouble->is_in_log || *n_notes > MAX_NOTES)
    return;
  event->awaits_end = ++*n_notes <= MAX_NOTES;
  if (event->awaits_end)
    log_note (events->log, log_time (events, event->first), "%s from here%s: %s", trouble->title,
              value, trouble->remedy);
  else
    log_note (events->log, log_time (events, event->first),
              "%s again; cxtool report shows the rest", trouble->title);
}

static void
take_picture (Event *event, double value, GstSample *shown)
{
  const int side = trouble_get (event->kind)->side;
  char *picture;

  if (event->picture && !is_worse (event, value, event->shown + side * WORSE * fabs (event->shown)))
    return;
  picture = thumbnail_make (shown, PICTURE_HEIGHT);
  if (!picture)
    return;
  g_free (event->picture);
  event->picture = picture;
  event->shown = value;
}

void
events_put (Events *events, gint64 frame, const double values[N_TROUBLES], GstSample *shown)
{
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++) {
    const double value = values[kind];
    Event *event;

    if (isnan (value))
      continue;
    event = add (events, &(Event){ kind, frame, frame + 1, 1, 1, value, .worst = value });
    if (is_long_enough (events, event) || (is_at_start (events, event) && !event->picture))
      take_picture (event, value, shown);
  }
}

void
events_pass (Events *events, gint64 frame)
{
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++) {
    Event *event = events->latest[kind];

    if (event && frame - event->first > llround (TEAR * events->rate))
      note_start (events, event);
    if (event && !is_within_hold (events, kind, event->end, frame))
      note_end (events, event);
  }
}

void
events_conclude (Events *events, gint64 n_frames)
{
  for (TroubleKind kind = 0; kind < N_TROUBLES; kind++) {
    Event *event = events->latest[kind];

    if (event)
      note_start (events, event);
    if (event && event->end < n_frames)
      note_end (events, event);
  }
}

static int
compare_starts (gconstpointer a, gconstpointer b)
{
  const Event *one = *(Event *const *) a, *other = *(Event *const *) b;

  return one->first != other->first ? (one->first > other->first) - (one->first < other->first)
                                    : (int) one->kind - (int) other->kind;
}

GPtrArray *
events_list (const Events *events, gint64 n_frames)
{
  GPtrArray *list = g_ptr_array_new ();

  for (guint i = 0; i < events->all->len; i++) {
    if (counts (events, events->all->pdata[i], n_frames))
      g_ptr_array_add (list, events->all->pdata[i]);
  }
  g_ptr_array_sort (list, compare_starts);
  return list;
}

char *
event_tell (const Event *event, double rate)
{
  const GstClockTime start = time_of_frame (event->first, rate),
                     end = time_of_frame (event->end, rate);
  g_autofree char *value = tell_value (event);
  GString *text = g_string_new (trouble_get (event->kind)->title);

  if (event->n_times > 1)
    g_string_append_printf (text, " %" G_GINT64_FORMAT " times", event->n_times);
  if (event->end - event->first == 1)
    g_string_append_printf (text, " at " TIME_FORMAT, TIME_PARTS (start));
  else
    g_string_append_printf (text, " from " TIME_FORMAT " to " TIME_FORMAT, TIME_PARTS (start),
                            TIME_PARTS (end));
  return g_string_free (g_string_append (text, value), FALSE);
}

void
event_describe (const Event *event, double rate, JsonObject *entry)
{
  g_autofree char *text = event_tell (event, rate);

  report_set_text (entry, "kind", trouble_get (event->kind)->name);
  report_set_number (entry, "start", (double) event->first / rate, 3);
  report_set_number (entry, "end", (double) event->end / rate, 3);
  json_object_set_int_member (entry, "first-frame", event->first);
  json_object_set_int_member (entry, "end-frame", event->end);
  json_object_set_int_member (entry, "bad-frames", event->n_bad);
  json_object_set_int_member (entry, "times", event->n_times);
  report_set_number (entry, "mean", event->sum / (double) event->n_bad, 3);
  report_set_number (entry, "worst", event->worst, 3);
  report_set_text (entry, "text", text);
  report_set_text (entry, "remedy", trouble_get (event->kind)->remedy);
}

static void
describe_in (const Events *events, const Event *event, JsonObject *described, const char *list)
{
  JsonObject *entry = report_add_object (described, list);

  event_describe (event, events->rate, entry);
  report_set_text (entry, "picture", event->picture);
}

void
events_describe (const Events *events, gint64 n_frames, JsonObject *described)
{
  g_autoptr (GPtrArray) list = events_list (events, n_frames);

  report_list (described, "events");
  for (guint i = 0; i < list->len; i++)
    describe_in (events, list->pdata[i], described, "events");
  for (guint i = 0; i < events->all->len; i++) {
    const Event *event = events->all->pdata[i];

    /* The sound may be a frame behind. */
    if (!counts (events, event, n_frames) &&
        (is_at_start (events, event) ||
         is_within_hold (events, event->kind, event->end + 1, n_frames)))
      describe_in (events, event, described, "pending");
  }
}

static double
read_value (JsonObject *entry, const char *name)
{
  JsonNode *member = json_object_get_member (entry, name);
  const GType type = member ? json_node_get_value_type (member) : G_TYPE_INVALID;
  const double value =
      type == G_TYPE_DOUBLE || type == G_TYPE_INT64 ? json_node_get_double (member) : 0;

  return fabs (value) < LARGEST ? value : 0;
}

/* NULL if the item is no event of a tape of `n_frames`. */
static Event *
read_event (JsonNode *item, gint64 n_frames)
{
  JsonObject *entry = JSON_NODE_HOLDS_OBJECT (item) ? json_node_get_object (item) : NULL;
  const char *picture = report_get_text (entry, "picture");
  Event event = { .kind = trouble_named (report_get_text (entry, "kind")),
                  .first = report_get_int (entry, "first-frame", -1),
                  .end = report_get_int (entry, "end-frame", -1),
                  .n_bad = report_get_int (entry, "bad-frames", 0),
                  .n_times = report_get_int (entry, "times", 0) };

  event.end = MIN (event.end, n_frames);
  if (event.kind == N_TROUBLES || event.first < 0 || event.end <= event.first)
    return NULL;
  event.n_bad = CLAMP (event.n_bad, 1, event.end - event.first);
  event.n_times = CLAMP (event.n_times, 1, event.n_bad);
  event.sum = read_value (entry, "mean") * (double) event.n_bad;
  event.worst = event.shown = read_value (entry, "worst");
  event.picture = thumbnail_is_valid (picture, PICTURE_HEIGHT) ? g_strdup (picture) : NULL;
  return g_memdup2 (&event, sizeof event);
}

void
events_append (Events *events, gint64 first, gint64 n_frames, JsonObject *described)
{
  static const char *const names[] = { "events", "pending" };
  g_autoptr (GPtrArray) pieces = g_ptr_array_new_with_free_func (event_free);

  for (gsize n = 0; n < G_N_ELEMENTS (names); n++) {
    JsonArray *list = report_get_list (described, names[n]);

    for (guint i = 0; list && i < json_array_get_length (list); i++) {
      Event *piece = read_event (json_array_get_element (list, i), n_frames);

      if (piece)
        g_ptr_array_add (pieces, piece);
    }
  }
  g_ptr_array_sort (pieces, compare_starts);
  for (guint i = 0; i < pieces->len; i++) {
    Event *piece = pieces->pdata[i], *latest = events->latest[piece->kind];

    piece->first += first;
    piece->end += first;
    if (latest && piece->first < latest->end)
      continue;
    /* Its own log has had its notes. */
    latest = add (events, piece);
    latest->was_noted = is_long_enough (events, latest);
  }
}
