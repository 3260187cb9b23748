#include "field/gstcxseeker.h"

#include "common/gstcxerror.h"
#include "common/gstcxevents.h"
#include "common/gstcxroute.h"
#include "common/gstcxtime.h"
#include "gstcx.h"

#include <math.h>

/* A run reads this much more on each side, so that the frames at its ends are whole and locked. */
#define MARGIN (120 * GST_MSECOND)

/* Reverse play holds this much of its output: 42 MB at the most. */
#define REVERSE_RUN (500 * GST_MSECOND)

/* From this rate on, a run for each picture is less work than reading the signal between them. */
#define SEARCH_RATE 8
#define SEARCH_PICTURES 12 /* a second */

#define MAX_TIME (G_MAXINT64 / 4) /* leaves room for sums */

static GstElement *
element_of (const GstCxSeeker *seeker)
{
  return GST_PAD_PARENT (seeker->sinkpad);
}

void
gst_cx_seeker_init (GstCxSeeker *seeker, GstPad *sinkpad, GstCxOutput *output)
{
  seeker->sinkpad = sinkpad;
  seeker->output = output;
  g_mutex_init (&seeker->seeking);
}

void
gst_cx_seeker_clear (GstCxSeeker *seeker)
{
  g_mutex_clear (&seeker->seeking);
}

void
gst_cx_seeker_flush (GstCxSeeker *seeker)
{
  seeker->run = (GstCxRun){ 0 };
  gst_segment_init (&seeker->segment, GST_FORMAT_TIME);
}

void
gst_cx_seeker_reset (GstCxSeeker *seeker)
{
  CXAV_LOCKED (&seeker->seeking);

  gst_cx_seeker_flush (seeker);
  GST_OBJECT_LOCK (element_of (seeker));
  seeker->asked[0] = seeker->asked[1] = seeker->run;
  seeker->latest = seeker->segment;
  GST_OBJECT_UNLOCK (element_of (seeker));
}

int
gst_cx_seeker_stride (const GstSegment *segment, GstCxSeekAbility ability)
{
  const gboolean is_trick =
      (segment->flags & (GST_SEGMENT_FLAG_TRICKMODE | GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS)) != 0;

  return ability >= (is_trick ? GST_CX_SEEKS_BOTH_WAYS : GST_CX_SEEKS_TO_DISPLAY)
             ? (int) CLAMP (fabs (segment->rate), 1, 1e6)
             : 1;
}

static GstClockTimeDiff
start_of (const GstCxRun *run)
{
  return (GstClockTimeDiff) MIN (run->segment.start, MAX_TIME);
}

static GstClockTimeDiff
stop_of (const GstCxRun *run)
{
  return (GstClockTimeDiff) MIN (run->segment.stop, MAX_TIME);
}

/* Sets the times of a run that goes on from `edge`, in the segment's direction. */
static void
place_run (GstCxRun *run, GstClockTimeDiff edge)
{
  const GstClockTimeDiff one_picture = 2 * GST_CX_TIME_SLACK + 1;

  if (run->segment.rate > 0) {
    run->from = edge;
    run->to = MAX (run->searches ? edge : stop_of (run), edge + one_picture);
  } else {
    run->to = edge;
    run->from =
        MIN (run->searches ? edge : MAX (edge - REVERSE_RUN, start_of (run)), edge - one_picture);
  }
}

/* Holding `seeking`. */
static gboolean
start_run (GstCxSeeker *seeker, const GstCxRun *run)
{
  GstElement *element = element_of (seeker);
  GstEvent *seek = gst_event_new_seek (
      1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, GST_SEEK_TYPE_SET,
      MAX (run->from - MARGIN, 0), GST_SEEK_TYPE_SET, run->to < MAX_TIME ? run->to + MARGIN : -1);

  GST_OBJECT_LOCK (element);
  seeker->asked[1] = seeker->asked[0];
  seeker->asked[0] = *run;
  GST_OBJECT_UNLOCK (element);
  gst_event_set_seqnum (seek, run->run_seqnum);
  if (gst_pad_push_event (seeker->sinkpad, seek))
    return TRUE;
  GST_OBJECT_LOCK (element);
  seeker->asked[0] = seeker->asked[1];
  GST_OBJECT_UNLOCK (element);
  return FALSE;
}

static gboolean
change_rate (GstCxSeeker *seeker, double rate, GstSeekFlags flags, guint32 seqnum)
{
  GstEvent *change;
  double ratio;

  GST_OBJECT_LOCK (element_of (seeker));
  ratio = rate / seeker->latest.rate;
  GST_OBJECT_UNLOCK (element_of (seeker));
  if (ratio < 0)
    return FALSE;
  change = gst_event_new_instant_rate_change (ratio, (GstSegmentFlags) flags);
  gst_event_set_seqnum (change, seqnum);
  return gst_pad_push_event (seeker->output->pad, change);
}

/* One end of a segment, no later than the duration. */
static GstClockTime
resolve (GstSeekType type, gint64 place, GstClockTime otherwise, GstClockTime duration)
{
  if (type == GST_SEEK_TYPE_END && GST_CLOCK_TIME_IS_VALID (duration))
    return MAX ((gint64) duration + MIN (place, 0), 0);
  if (type == GST_SEEK_TYPE_SET)
    otherwise = place;
  return GST_CLOCK_TIME_IS_VALID (otherwise) ? MIN (otherwise, duration) : otherwise;
}

/* Changes a segment, whose duration is set, as a seek asks. */
static gboolean
apply_seek (GstSegment *segment, GstEvent *event)
{
  GstSeekType start_type, stop_type;
  gint64 start_place, stop_place;
  GstClockTime start, stop;
  GstSeekFlags flags;
  double rate;

  gst_event_parse_seek (event, &rate, NULL, &flags, &start_type, &start_place, &stop_type,
                        &stop_place);
  /* A seek that does not say where to begin goes on from here. */
  start = resolve (start_type, start_type == GST_SEEK_TYPE_SET ? MAX (start_place, 0) : start_place,
                   rate > 0 ? segment->position : segment->start, segment->duration);
  stop = resolve (stop_type, stop_place, rate > 0 ? segment->stop : segment->position,
                  segment->duration);
  if (rate < 0)
    stop = MIN (stop, segment->duration);
  return start <= stop && (rate > 0 || GST_CLOCK_TIME_IS_VALID (stop)) &&
         gst_segment_do_seek (segment, rate, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET, start,
                              GST_SEEK_TYPE_SET, stop, NULL);
}

static gboolean
seek_in_runs (GstCxSeeker *seeker, GstEvent *event, GstCxSeekAbility ability)
{
  GstElement *element = element_of (seeker);
  GstCxRun run = { .seqnum = gst_event_get_seqnum (event) };
  GstSegment *segment = &run.segment;
  gint64 duration;
  CXAV_LOCKED (&seeker->seeking);

  /* One seek arrives once from each sink. */
  if (run.seqnum == seeker->asked[0].seqnum)
    return TRUE;
  GST_OBJECT_LOCK (element);
  *segment = seeker->latest;
  GST_OBJECT_UNLOCK (element);
  if (!gst_pad_peer_query_duration (seeker->sinkpad, GST_FORMAT_TIME, &duration))
    duration = -1;
  segment->duration = duration;
  if (!apply_seek (segment, event) || (segment->rate < 0 && ability == GST_CX_SEEKS_FORWARD))
    return FALSE;

  run.searches = gst_cx_seeker_stride (segment, ability) >= SEARCH_RATE && duration > 0;
  run.run_seqnum = run.seqnum;
  place_run (&run, segment->rate > 0 ? start_of (&run) : stop_of (&run));
  GST_INFO_OBJECT (element, "Seeking%s: %" GST_SEGMENT_FORMAT,
                   run.searches ? ", with a run for each picture" : "", segment);
  if (!start_run (seeker, &run))
    return FALSE;
  GST_OBJECT_LOCK (element);
  seeker->latest = *segment;
  GST_OBJECT_UNLOCK (element);
  return TRUE;
}

gboolean
gst_cx_seeker_seek (GstCxSeeker *seeker, GstEvent *event, GstCxSeekAbility ability)
{
  g_autoptr (GstEvent) seek = event;
  GstSeekFlags flags;
  GstFormat format;
  double rate;

  gst_event_parse_seek (seek, &rate, &format, &flags, NULL, NULL, NULL, NULL);
  if (format != GST_FORMAT_TIME || gst_cx_route_is_shared (seeker->sinkpad))
    return rate > 0 && gst_pad_push_event (seeker->sinkpad, g_steal_pointer (&seek));
  if (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE)
    return change_rate (seeker, rate, flags, gst_event_get_seqnum (seek));
  return seek_in_runs (seeker, seek, ability);
}

gboolean
gst_cx_seeker_answer_position (GstCxSeeker *seeker, GstQuery *query)
{
  GstClockTime time = gst_cx_output_times (seeker->output).last_start;
  const GstSegment *segment = &seeker->latest;
  GstFormat format;

  gst_query_parse_position (query, &format, NULL);
  if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID (time))
    return FALSE;
  GST_OBJECT_LOCK (element_of (seeker));
  time = gst_segment_to_stream_time (segment, format, CLAMP (time, segment->start, segment->stop));
  GST_OBJECT_UNLOCK (element_of (seeker));
  gst_query_set_position (query, format, (gint64) time);
  return TRUE;
}

/* The run that upstream's event belongs to, or none. */
static GstCxRun
run_of (GstCxSeeker *seeker, GstEvent *event)
{
  GstCxRun run = { 0 };

  GST_OBJECT_LOCK (element_of (seeker));
  for (gsize i = 0; i < G_N_ELEMENTS (seeker->asked); i++) {
    if (seeker->asked[i].run_seqnum == gst_event_get_seqnum (event))
      run = seeker->asked[i];
  }
  GST_OBJECT_UNLOCK (element_of (seeker));
  return run;
}

gboolean
gst_cx_seeker_hides_flush (GstCxSeeker *seeker, GstEvent *event)
{
  const GstCxRun run = run_of (seeker, event);

  return run.run_seqnum != GST_SEQNUM_INVALID &&
         (run.run_seqnum != run.seqnum || !(run.segment.flags & GST_SEGMENT_FLAG_RESET));
}

GstEvent *
gst_cx_seeker_take_segment (GstCxSeeker *seeker, GstEvent *event)
{
  g_autoptr (GstEvent) given = event;
  GstSegment *segment = &seeker->segment;
  const GstClockTime played =
      gst_segment_to_running_time (segment, GST_FORMAT_TIME, segment->position);
  const GstCxRun run = run_of (seeker, given);
  const gboolean is_own = run.run_seqnum != GST_SEQNUM_INVALID;
  const gboolean goes_on = is_own && run.seqnum == seeker->run.seqnum;

  seeker->run = run;
  if (goes_on)
    return NULL;
  if (is_own) {
    *segment = run.segment;
    segment->base = played;
  } else {
    gst_cx_copy_time_segment (given, segment);
    segment->position = segment->start;
    GST_OBJECT_LOCK (element_of (seeker));
    seeker->latest = *segment;
    GST_OBJECT_UNLOCK (element_of (seeker));
  }
  gst_cx_output_hold (seeker->output, is_own && segment->rate < 0);
  event = gst_event_new_segment (segment);
  gst_event_set_seqnum (event, is_own ? run.seqnum : gst_event_get_seqnum (given));
  return event;
}

static void
set_position (GstCxSeeker *seeker, GstClockTime time)
{
  GstSegment *segment = &seeker->segment;

  segment->position = CLAMP (time, segment->start, segment->stop);
  GST_OBJECT_LOCK (element_of (seeker));
  seeker->latest.position = CLAMP (time, seeker->latest.start, seeker->latest.stop);
  GST_OBJECT_UNLOCK (element_of (seeker));
}

void
gst_cx_seeker_advance (GstCxSeeker *seeker, GstClockTime time)
{
  if (seeker->segment.rate > 0)
    set_position (seeker, time);
}

gboolean
gst_cx_seeker_wants (const GstCxSeeker *seeker, GstClockTime start, GstClockTime end)
{
  const GstCxRun *run = &seeker->run;

  if (run->run_seqnum == GST_SEQNUM_INVALID)
    return gst_segment_clip (&seeker->segment, GST_FORMAT_TIME, start, MAX (start, end), NULL,
                             NULL);
  return (GstClockTimeDiff) start + GST_CX_TIME_SLACK < run->to &&
         (GstClockTimeDiff) end - GST_CX_TIME_SLACK > run->from;
}

typedef struct {
  GstCxSeeker *seeker;
  GstCxRun run; /* still with the number of the run before */
} Sequel;

/* Upstream cannot be flushed from its own thread, so this has another. */
static void
start_sequel (GstElement *element, gpointer data)
{
  Sequel *sequel = data;
  gboolean has_failed = FALSE;

  g_mutex_lock (&sequel->seeker->seeking);
  /* Another seek, or a stop, may have come first. */
  if (sequel->seeker->asked[0].run_seqnum == sequel->run.run_seqnum) {
    sequel->run.run_seqnum = gst_util_seqnum_next ();
    /* An element that is stopping has closed its pad, and waits for the lock. */
    has_failed =
        !start_run (sequel->seeker, &sequel->run) && gst_pad_is_active (sequel->seeker->sinkpad);
  }
  g_mutex_unlock (&sequel->seeker->seeking);
  if (has_failed)
    GST_ELEMENT_ERROR (element, CORE, SEEK,
                       ("The input refused a seek. Play it forwards at normal speed."), (NULL));
}

/* `earliest` is the start of what the run has sent. FALSE at the segment's end. */
static gboolean
plan_sequel (GstCxRun *run, GstClockTime earliest)
{
  const double rate = run->segment.rate;
  const GstClockTimeDiff hop = llround (CLAMP (rate, -1e6, 1e6) * GST_SECOND / SEARCH_PICTURES);
  const GstClockTimeDiff stop =
      (GstClockTimeDiff) MIN ((GstClockTime) stop_of (run), run->segment.duration);
  GstClockTimeDiff edge = stop;

  if (run->searches)
    edge = (rate > 0 ? run->from : run->to) + hop;
  else if (rate < 0)
    edge = MIN (run->from, (GstClockTimeDiff) MIN (earliest, MAX_TIME));
  if (rate > 0 ? edge >= stop : edge <= start_of (run) + GST_CX_TIME_SLACK)
    return FALSE;
  place_run (run, edge);
  return TRUE;
}

static GstEvent *
end_segment (GstCxSeeker *seeker)
{
  const gint64 position = (gint64) seeker->segment.position;
  GstMessage *done;

  if (!(seeker->segment.flags & GST_SEGMENT_FLAG_SEGMENT))
    return gst_event_new_eos ();
  done = gst_message_new_segment_done (GST_OBJECT (element_of (seeker)), GST_FORMAT_TIME, position);
  gst_message_set_seqnum (done, seeker->run.seqnum);
  gst_element_post_message (element_of (seeker), done);
  return gst_event_new_segment_done (GST_FORMAT_TIME, position);
}

GstEvent *
gst_cx_seeker_take_eos (GstCxSeeker *seeker, GstEvent *event)
{
  Sequel sequel = { seeker, seeker->run };
  GstClockTime earliest;
  GstFlowReturn flow;

  /* Any other is the end of the stream, or one that the application has sent. */
  if (gst_event_get_seqnum (event) != sequel.run.run_seqnum)
    return event;
  gst_event_unref (event);
  flow = gst_cx_output_send_held (seeker->output, &earliest);
  gst_cx_report_flow (element_of (seeker), flow);
  if (seeker->segment.rate < 0)
    set_position (seeker, MAX (sequel.run.from, 0));
  if (flow == GST_FLOW_OK && plan_sequel (&sequel.run, earliest)) {
    gst_element_call_async (element_of (seeker), start_sequel, g_memdup2 (&sequel, sizeof sequel),
                            g_free);
    return NULL;
  }
  if (flow == GST_FLOW_FLUSHING)
    return NULL;
  event = end_segment (seeker);
  gst_event_set_seqnum (event, sequel.run.seqnum);
  return event;
}
