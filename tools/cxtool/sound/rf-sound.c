#include "sound/rf-sound.h"

#include "common/tool.h"
#include "core/base.h"
#include "reader/input.h"
#include "sound/hifi-notes.h"
#include "sound/hifi/hifi-decoder.h"
#include "sound/sound-file.h"

#define KEPT_SAMPLES ((gint64) 45 * SOUND_RATE)
#define CHUNK_SAMPLES 2048
#define MAX_EVENTS 8192
#define MAX_JITTER GST_MSECOND /* of the buffers' times */
#define RUN_UP GST_SECOND      /* for the expander to settle after a seek */
#define STATUS_WAIT (350 * GST_MSECOND)
#define MAX_READ_THROUGH (CLOCK_FOLLOWER_REACH * 2 * GST_SECOND)

/* A sound counts once it has played for MIN_RUN, and from FORESIGHT before its start. */
#define MIN_RUN (100 * GST_MSECOND)
#define FORESIGHT (100 * GST_MSECOND)
#define LOOK_AHEAD (FORESIGHT + MIN_RUN + 2 * GST_MSECOND * CXAV_HIFI_DELAY_MS)

#define TAIL                                                                                       \
  "video/x-analog, layout={hifi,rf} ! appsink name=rf sync=false max-buffers=8 "                   \
  "enable-last-sample=false"

typedef struct {
  gint64 start, count;
  gint32 samples[2 * CHUNK_SAMPLES];
} Chunk;

/* A note for the log if it has a text. */
typedef struct {
  GstClockTime time;
  CxavHifiEventKind kind;
  char text[128];
} Event;

struct RfSound {
  Log *log;
  CxavHifiSound kind;
  gboolean is_tap;

  /* Of an opened capture. */
  Pipeline *pipeline;
  char *path;
  GstClockTime duration;
  gboolean has_stopped;
  int is_damaged;
  GError *error;

  /* For the streaming thread. */
  CxavHifiDecoder *decoder;
  GstClockTime origin, next; /* of its input */
  GQueue held;               /* of that input, until the picture tells how to decode it */
  gint64 n_decoded;          /* where its next sample goes */
  int disc_status;           /* the latest code, or 0 */
  GstClockTime playing_since;
  CxavHifiStatus told, earlier; /* the second has the counts of earlier decoders */

  GMutex lock;
  CxavMedium medium; /* the latest that was found */
  GQueue chunks, events;
  gboolean is_decoding;
  GstClockTime end, heard_since;
  CxavHifiStatus status;
};

/* VHS has Hi-Fi on other heads, of which the picture's RF holds only crosstalk. */
static gboolean
may_hold_sound (const RfSound *sound, CxavMedium medium)
{
  const gboolean is_tape = medium == CXAV_MEDIUM_VIDEO8 || medium == CXAV_MEDIUM_HI8 ||
                           medium == CXAV_MEDIUM_BETAMAX || medium == CXAV_MEDIUM_SUPERBETA;

  return medium == CXAV_MEDIUM_LASERDISC || (is_tape && sound->kind == CXAV_HIFI_SOUND_ANALOG);
}

/* Call these two with the lock held. */
static gboolean
is_wanted (const RfSound *sound)
{
  return !sound->is_tap || may_hold_sound (sound, sound->medium);
}

static void
add_event (RfSound *sound, const Event *event)
{
  g_queue_push_tail (&sound->events, g_memdup2 (event, sizeof *event));
  if (sound->events.length > MAX_EVENTS)
    g_free (g_queue_pop_head (&sound->events));
}

static GstClockTime
time_at (gint64 sample)
{
  return gst_util_uint64_scale_round (sample, GST_SECOND, SOUND_RATE);
}

static void
keep (RfSound *sound, const float *samples, gint64 count)
{
  CXAV_LOCKED (&sound->lock);

  for (gint64 i = 0; i < count; i++) {
    Chunk *chunk = g_queue_peek_tail (&sound->chunks);

    if (!chunk || chunk->count == CHUNK_SAMPLES ||
        chunk->start + chunk->count != sound->n_decoded) {
      chunk = sound->chunks.length > KEPT_SAMPLES / CHUNK_SAMPLES
                  ? g_queue_pop_head (&sound->chunks)
                  : g_new (Chunk, 1);
      chunk->start = sound->n_decoded;
      chunk->count = 0;
      g_queue_push_tail (&sound->chunks, chunk);
    }
    for (int side = 0; side < 2; side++)
      chunk->samples[2 * chunk->count + side] =
          (gint32) CLAMP (samples[2 * i + side] * 0x1p31, G_MININT32, G_MAXINT32);
    chunk->count++;
    sound->n_decoded++;
  }
}

static void
take_status (RfSound *sound, gboolean is_last)
{
  CXAV_LOCKED (&sound->lock);
  CxavHifiStatus now = *cxav_hifi_decoder_get_status (sound->decoder);
  const GstClockTime time = time_at (sound->n_decoded);
  const gboolean is_crosstalk = sound->is_tap && g_str_has_prefix (now.system, "vhs");
  g_autofree char *note = is_crosstalk ? NULL : hifi_notes_change (&sound->told, &now);
  Event event = { .time = time };
  gint64 since;

  if (note) {
    g_strlcpy (event.text, note, sizeof event.text);
    add_event (sound, &event);
  }
  while (!sound->is_tap && cxav_hifi_decoder_next_event (sound->decoder, &event.kind, &since))
    add_event (sound, &(Event){ .time = sound->origin + since, .kind = event.kind });
  if (is_crosstalk || g_str_equal (now.playing, "none"))
    sound->playing_since = GST_CLOCK_TIME_NONE;
  else if (time >= (sound->playing_since = MIN (sound->playing_since, time)) + MIN_RUN || is_last)
    sound->heard_since = MIN (sound->heard_since, sound->playing_since);
  now.dropouts += sound->earlier.dropouts;
  now.carrier_losses += sound->earlier.carrier_losses;
  now.c1_words += sound->earlier.c1_words;
  now.c1_errors += sound->earlier.c1_errors;
  now.c2_errors += sound->earlier.c2_errors;
  now.system = g_str_equal (now.system, "none") ? sound->status.system : now.system;
  sound->status = now;
  sound->end = time;
}

static void
take_output (RfSound *sound, gboolean is_last)
{
  float samples[2 * 256];
  gsize count;

  while ((count = cxav_hifi_decoder_pull (sound->decoder, samples, G_N_ELEMENTS (samples) / 2)))
    keep (sound, samples, (gint64) count);
  take_status (sound, is_last);
}

static void
decode_buffer (RfSound *sound, GstBuffer *buffer)
{
  GstMapInfo map;

  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return;
  cxav_hifi_decoder_take_disc_code (sound->decoder, sound->disc_status);
  /* A change of medium interrupts the sound. */
  if (g_str_equal (cxav_hifi_decoder_get_status (sound->decoder)->playing, "none"))
    cxav_controls_set (cxav_hifi_decoder_get_controls (sound->decoder), "medium", sound->medium,
                       NULL);
  for (gsize done = 0; done < map.size;) {
    done += cxav_hifi_decoder_push (sound->decoder, map.data + done, map.size - done);
    take_output (sound, FALSE);
  }
  gst_buffer_unmap (buffer, &map);
}

static gboolean
is_idle (const RfSound *sound)
{
  return sound->medium && !may_hold_sound (sound, sound->medium);
}

static void
decode_held (RfSound *sound)
{
  for (GstBuffer *buffer; (buffer = g_queue_pop_head (&sound->held)); gst_buffer_unref (buffer)) {
    if (!is_idle (sound))
      decode_buffer (sound, buffer);
  }
}

/* A disc's picture says whether its sound has CX, but is decoded some fields later. */
static gboolean
awaits_disc_status (const RfSound *sound)
{
  return sound->is_tap && sound->disc_status == 0 && sound->next < sound->origin + STATUS_WAIT &&
         (!sound->medium || sound->medium == CXAV_MEDIUM_LASERDISC);
}

static void
stop_decoder (RfSound *sound)
{
  if (!sound->decoder)
    return;
  decode_held (sound);
  cxav_hifi_decoder_finish (sound->decoder);
  take_output (sound, TRUE);
  g_clear_pointer (&sound->decoder, cxav_hifi_decoder_free);
  g_mutex_lock (&sound->lock);
  sound->earlier = sound->status;
  sound->is_decoding = FALSE;
  g_mutex_unlock (&sound->lock);
}

/* Does nothing unless the samples are RF. */
static void
start_decoder (RfSound *sound, GstPad *pad, GstClockTime time)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  const GstStructure *fields = gst_caps_get_structure (caps, 0);
  const char *layout = gst_structure_get_string (fields, "layout");
  int rate = 0;

  if (g_strcmp0 (layout, "rf") != 0 && g_strcmp0 (layout, "hifi") != 0)
    return;
  gst_structure_get_int (fields, "rate", &rate);
  sound->decoder =
      cxav_hifi_decoder_new (gst_structure_get_string (fields, "format"), rate, SOUND_RATE, NULL);
  if (!sound->decoder)
    return;
  cxav_controls_set (cxav_hifi_decoder_get_controls (sound->decoder), "sound", sound->kind, NULL);
  sound->origin = time;
  sound->n_decoded = (gint64) gst_util_uint64_scale_round (time, SOUND_RATE, GST_SECOND);
  sound->playing_since = GST_CLOCK_TIME_NONE;
  g_mutex_lock (&sound->lock);
  sound->is_decoding = TRUE;
  sound->end = time;
  g_mutex_unlock (&sound->lock);
}

/* The medium is known only after the first fields, whose sound must not be lost. */
static void
take_buffer (RfSound *sound, GstPad *pad, GstBuffer *buffer)
{
  const GstClockTime time = GST_BUFFER_PTS (buffer);

  if (is_idle (sound) || time > sound->next + MAX_JITTER || time + MAX_JITTER < sound->next)
    stop_decoder (sound);
  sound->next = time + GST_BUFFER_DURATION (buffer);
  if (!sound->decoder && !is_idle (sound))
    start_decoder (sound, pad, time);
  if (!sound->decoder)
    return;
  g_queue_push_tail (&sound->held, gst_buffer_ref (buffer));
  if (!awaits_disc_status (sound))
    decode_held (sound);
}

/* Call with the lock held. */
static void
forget (RfSound *sound)
{
  g_queue_clear_full (&sound->chunks, g_free);
  g_queue_clear_full (&sound->events, g_free);
  sound->told = sound->earlier = (CxavHifiStatus){ 0 };
  sound->status = (CxavHifiStatus){ .system = "none" };
  sound->heard_since = GST_CLOCK_TIME_NONE;
  sound->end = 0;
}

static GstPadProbeReturn
take_data (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  RfSound *sound = data;
  const GstEventType type = info->type & GST_PAD_PROBE_TYPE_BUFFER
                                ? GST_EVENT_UNKNOWN
                                : GST_EVENT_TYPE (GST_PAD_PROBE_INFO_EVENT (info));

  if (type == GST_EVENT_UNKNOWN)
    take_buffer (sound, pad, GST_PAD_PROBE_INFO_BUFFER (info));
  if (type == GST_EVENT_CAPS || type == GST_EVENT_GAP || type == GST_EVENT_EOS ||
      type == GST_EVENT_SEGMENT)
    stop_decoder (sound);
  /* Only a seek brings another segment. */
  if (type == GST_EVENT_SEGMENT) {
    CXAV_LOCKED (&sound->lock);

    forget (sound);
  }
  return GST_PAD_PROBE_OK;
}

static RfSound *
rf_sound_new (Pipeline *pipeline, CxavHifiSound kind, Log *log)
{
  RfSound *sound = g_new0 (RfSound, 1);

  sound->log = log;
  sound->kind = kind;
  g_mutex_init (&sound->lock);
  forget (sound);
  gst_pad_add_probe (pipeline_get (pipeline, "parse")->srcpads->data,
                     GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, take_data,
                     sound, NULL);
  return sound;
}

/* These two are called on the streaming thread. */
static void
take_disc_code (GstBus *bus, GstMessage *message, gpointer data)
{
  if (gst_message_has_name (message, "cx-disc"))
    gst_structure_get_int (gst_message_get_structure (message), "status",
                           &((RfSound *) data)->disc_status);
}

static void
take_medium (GObject *decoder, GParamSpec *spec, gpointer data)
{
  RfSound *sound = data;
  int medium;

  g_object_get (decoder, "detected-medium", &medium, NULL);
  g_mutex_lock (&sound->lock);
  sound->medium = medium ? (CxavMedium) medium : sound->medium;
  g_mutex_unlock (&sound->lock);
}

RfSound *
rf_sound_tap (Pipeline *pipeline, CxavHifiSound kind, Log *log)
{
  RfSound *sound = rf_sound_new (pipeline, kind, log);

  sound->is_tap = TRUE;
  g_signal_connect (pipeline_get (pipeline, "video"), "notify::detected-medium",
                    G_CALLBACK (take_medium), sound);
  gst_bus_enable_sync_message_emission (GST_ELEMENT_BUS (pipeline));
  g_signal_connect (GST_ELEMENT_BUS (pipeline), "sync-message::element",
                    G_CALLBACK (take_disc_code), sound);
  return sound;
}

RfSound *
rf_sound_open (const char *path, Log *log, GError **error)
{
  Pipeline *pipeline = input_open_capture (path, &(Options){ 0 }, TAIL, error);
  RfSound *sound = pipeline ? rf_sound_new (pipeline, CXAV_HIFI_SOUND_AUTO, log) : NULL;

  if (!sound)
    return NULL;
  sound->pipeline = pipeline;
  sound->path = g_strdup (path);
  input_watch_for_damage (pipeline, &sound->is_damaged);
  if (!pipeline_preroll (pipeline, error) ||
      !pipeline_set_state (pipeline, GST_STATE_PLAYING, error)) {
    g_prefix_error (error, "%s: ", path);
    rf_sound_free (sound);
    return NULL;
  }
  if (!gst_element_query_duration (pipeline, GST_FORMAT_TIME, (gint64 *) &sound->duration) ||
      sound->duration == 0)
    sound->duration = GST_CLOCK_TIME_NONE;
  return sound;
}

void
rf_sound_free (RfSound *sound)
{
  g_clear_pointer (&sound->pipeline, pipeline_free);
  cxav_hifi_decoder_free (sound->decoder);
  g_queue_clear_full (&sound->held, (GDestroyNotify) gst_buffer_unref);
  forget (sound);
  g_mutex_clear (&sound->lock);
  g_clear_error (&sound->error);
  g_free (sound->path);
  g_free (sound);
}

GstClockTime
rf_sound_duration (const RfSound *sound)
{
  return sound->duration;
}

static GstClockTime
end_of (RfSound *sound)
{
  CXAV_LOCKED (&sound->lock);

  return sound->end;
}

static Event *
take_event (RfSound *sound, GstClockTime time)
{
  CXAV_LOCKED (&sound->lock);
  const Event *first = g_queue_peek_head (&sound->events);

  return first && first->time <= time && is_wanted (sound) ? g_queue_pop_head (&sound->events)
                                                           : NULL;
}

/* A tap has only notes, and no follower. */
static void
pass_events (RfSound *sound, GstClockTime time, ClockFollower *follower)
{
  for (Event *event; (event = take_event (sound, time)); g_free (event)) {
    const double seconds = (double) event->time / GST_SECOND;

    if (*event->text)
      log_note (sound->log, event->time, "%s", event->text);
    else if (event->kind == CXAV_HIFI_HEAD_SWITCH)
      clock_follower_add_switch (follower, seconds);
    else
      clock_follower_add_carrier (follower, event->kind == CXAV_HIFI_CARRIER_FOUND, seconds);
  }
}

/* The samples were decoded on their way to the sink. Taking them lets more come. */
static void
decode_until (RfSound *sound, GstClockTime time)
{
  while (!sound->has_stopped && end_of (sound) < time) {
    g_autoptr (GstSample) sample =
        pipeline_pull (sound->pipeline, "rf", BRIEF_WAIT, &sound->has_stopped);

    if (!pipeline_read_messages (sound->pipeline, log_take_message, sound->log, &sound->error) ||
        (sound->has_stopped && !input_check_end (sound->pipeline, &sound->error))) {
      log_note (sound->log, time, "the Hi-Fi sound has failed, and silence follows: %s",
                sound->error->message);
      sound->has_stopped = TRUE;
    }
    sound->has_stopped |= !sample && tool_is_interrupted ();
  }
}

void
rf_sound_advance (RfSound *sound, GstClockTime time, ClockFollower *follower)
{
  gboolean moved;

  if (!sound->has_stopped && time > end_of (sound) + (GstClockTime) MAX_READ_THROUGH &&
      input_seek (sound->pipeline, MIN (time - RUN_UP, sound->duration), &moved, NULL))
    gst_element_set_state (sound->pipeline, GST_STATE_PLAYING);
  decode_until (sound, time + LOOK_AHEAD);
  pass_events (sound, time + FORESIGHT, follower);
}

gboolean
rf_sound_is_ready (RfSound *sound, GstClockTime time)
{
  gboolean is_ready;

  g_mutex_lock (&sound->lock);
  is_ready = !sound->is_decoding || sound->end >= time + LOOK_AHEAD;
  g_mutex_unlock (&sound->lock);
  if (is_ready)
    pass_events (sound, time + FORESIGHT, NULL);
  return is_ready;
}

gboolean
rf_sound_is_heard (RfSound *sound, GstClockTime time)
{
  CXAV_LOCKED (&sound->lock);

  return !sound->is_tap || (is_wanted (sound) && sound->heard_since <= time + FORESIGHT);
}

const char *
rf_sound_title (RfSound *sound)
{
  CXAV_LOCKED (&sound->lock);

  return !sound->is_tap                           ? "Hi-Fi"
         : sound->kind == CXAV_HIFI_SOUND_DIGITAL ? "Digital"
                                                  : hifi_notes_title (sound->status.system);
}

void
rf_sound_read (RfSound *sound, gint64 first, gsize count, gint32 *samples)
{
  CXAV_LOCKED (&sound->lock);

  for (const GList *link = sound->chunks.head; link; link = link->next) {
    const Chunk *chunk = link->data;
    const gint64 from = MAX (first, chunk->start);
    const gint64 to = MIN (first + (gint64) count, chunk->start + chunk->count);

    if (from < to)
      memcpy (samples + 2 * (from - first), chunk->samples + 2 * (from - chunk->start),
              (to - from) * 2 * sizeof *samples);
  }
}

gboolean
rf_sound_conclude (RfSound *sound, GstClockTime time, JsonObject *report, GError **error)
{
  CxavHifiStatus status;

  g_mutex_lock (&sound->lock);
  status = sound->status;
  g_mutex_unlock (&sound->lock);
  if (rf_sound_is_heard (sound, time))
    hifi_notes_conclude (&status, rf_sound_title (sound), sound->log, time, report);
  if (sound->error) {
    g_propagate_error (error, g_error_copy (sound->error));
    return FALSE;
  }
  return !g_atomic_int_get (&sound->is_damaged) ||
         tool_fail (error, DROPPED, "Some of %s is damaged or missing; the log says where.",
                    sound->path);
}
