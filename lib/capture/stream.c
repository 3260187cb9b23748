#include "capture/stream.h"

#include "capture/detector.h"
#include "capture/input-kind.h"
#include "capture/packet-writer.h"
#include "capture/planner.h"
#include "capture/sample-input.h"
#include "capture/vbi-reader.h"

#include <math.h>
#include <string.h>

struct CxavStream {
  CxavCard *card;
  CxavStreamKind kind;
  GCond wake;

  /* Under the card's lock. */
  CxavStreamPlan plan;
  gboolean planned, interrupted;
  guint generation;
  CxavControls controls; /* its values are what this stream has asked for */
  gint64 buffer_time;
  CxavPacketQueue reader;
  CxavStreamStats stats;
  const CxavStandard *detected;
  gint64 active_at; /* 0 before its first plan and after its end */

  /* The reading thread's own. */
  gboolean has_read, restarted, is_draining;
  gint64 next_time;
  CxavPacket held; /* behind the filler for the gap before it */
  guint64 gap;     /* samples */
  CxavBlock *filler;
  CxavRfWatch watch;      /* of a raw stream */
  CxavSampleInput *input; /* these three are for decoding in software */
  CxavPacketWriter *writer;
  CxavDecoderEvent event; /* is still to be acted on */
  CxavVbiReader vbi;
  CxavMeasurements measured;
  CxavPuller puller;
};

CxavStages
cxav_stream_stages (CxavStreamKind kind)
{
  static const CxavStages stages[CXAV_N_STREAMS] = {
    [CXAV_STREAM_VIDEO] = CXAV_STAGES_CARD_INPUT | CXAV_STAGES_CARD_PICTURE |
                          CXAV_STAGE (ADC_LEVEL) | CXAV_STAGE (VBI),
    [CXAV_STREAM_VBI] = CXAV_STAGES_CARD_INPUT | CXAV_STAGE (DECODER_CHOICE) | CXAV_STAGE (ALL_VBI),
    [CXAV_STREAM_RAW] = CXAV_STAGE (INPUT) | CXAV_STAGES_CARD_ADC,
    [CXAV_STREAM_AUDIO] = CXAV_STAGE (SOUND_ROUTE) | CXAV_STAGES_CARD_SOUND,
  };

  return stages[kind] | CXAV_STAGE (BUS);
}

static gboolean
set_by_name (gpointer stream, CxavControl control, double value, GError **error)
{
  CxavVbiChoice choice;

  return (control != CXAV_CONTROL_LINES ||
          cxav_vbi_choice_pin (&choice, cxav_value_text (control, value), error)) &&
         cxav_stream_set (stream, control, value, error);
}

static double
get_by_name (gpointer stream, CxavControl control)
{
  return cxav_stream_get (stream, control);
}

CxavControls *
cxav_stream_get_controls (CxavStream *stream)
{
  return &stream->controls;
}

/* One stream may be blocked until another has had data, as sinks are in preroll. So while any has
 * read all that it has, the others may fill half of their room. */
static gint64
readers_behind_since (const CxavCard *card)
{
  gboolean any_is_hungry = FALSE;
  gint64 any_backlog = 0, pressing = 0;

  for (int kind = 0; kind < CXAV_N_STREAMS; kind++) {
    const CxavStream *stream = card->streams[kind];

    if (!stream || stream->active_at == 0)
      continue;
    if (!stream->reader.bus_stream || stream->reader.count > stream->reader.capacity / 2)
      pressing = MAX (pressing, stream->active_at);
    else if (stream->reader.count > 0)
      any_backlog = MAX (any_backlog, stream->active_at);
    else
      any_is_hungry = TRUE;
  }
  return any_is_hungry ? pressing : MAX (pressing, any_backlog);
}

CxavStream *
cxav_stream_new (CxavCard *card, CxavStreamKind kind, GError **error)
{
  CXAV_LOCKED (&card->lock);
  CxavStream *stream;

  g_return_val_if_fail ((guint) kind < CXAV_N_STREAMS, NULL);
  if (!cxav_planner_admits (card, kind, error))
    return NULL;
  stream = card->streams[kind] = g_new0 (CxavStream, 1);
  if (kind == CXAV_STREAM_AUDIO)
    card->sound_block = CXAV_AUDIO_BLOCK;
  card->readers_behind_since = readers_behind_since;
  stream->card = card;
  stream->kind = stream->puller.plan.kind = kind;
  g_cond_init (&stream->wake);
  cxav_controls_init (&stream->controls, cxav_stream_stages (kind),
                      kind == CXAV_STREAM_VIDEO ? "GstCxVideoSrc" : NULL);
  stream->controls.set = set_by_name;
  stream->controls.get = get_by_name;
  stream->controls.owner = stream;
  stream->reader = (CxavPacketQueue){ .wake = &stream->wake, .stats = &stream->stats };
  return stream;
}

static void
note_activity (CxavStream *stream, gboolean active)
{
  stream->active_at = active ? g_get_monotonic_time () : 0;
  g_cond_broadcast (&stream->card->progress);
}

static void
drop_output (CxavStream *stream)
{
  g_clear_pointer (&stream->held.block, cxav_block_unref);
  g_clear_pointer (&stream->filler, cxav_block_unref);
  g_clear_pointer (&stream->writer, cxav_packet_writer_free);
}

static void
drop_input (CxavStream *stream)
{
  cxav_card_detach (stream->card, &stream->reader);
  cxav_vbi_reader_stop (&stream->vbi, stream->card);
  g_clear_pointer (&stream->input, cxav_sample_input_free);
  stream->event = (CxavDecoderEvent){ CXAV_DECODER_NEEDS_INPUT, NULL, NULL };
  stream->is_draining = FALSE;
}

void
cxav_stream_stop (CxavStream *stream)
{
  CXAV_LOCKED (&stream->card->lock);

  drop_output (stream);
  drop_input (stream);
  stream->has_read = FALSE;
}

/* After the end, the card's state is kept as it was then. */
static CxavStreamStats
gather_stats (const CxavStream *stream)
{
  CxavStreamStats stats = stream->stats;

  if (stream->active_at == 0)
    return stats;
  stats.software = stream->plan.software;
  stats.sound = stream->card->sound;
  stats.polling = stream->card->polling;
  stats.trick_play = stream->card->trick_play;
  stats.chip = cxav_card_uses_companion (stream->card) ? stream->card->chip : NULL;
  if (cxav_card_uses_companion (stream->card))
    stats.report = stream->card->report;
  return stats;
}

void
cxav_stream_end (CxavStream *stream)
{
  g_mutex_lock (&stream->card->lock);
  stream->stats = gather_stats (stream);
  note_activity (stream, FALSE);
  if (stream->kind == CXAV_STREAM_VIDEO) {
    stream->card->running = (CxavStreamPlan){ 0 };
    stream->card->needs = (CxavVideoNeeds){ 0 };
  }
  g_mutex_unlock (&stream->card->lock);
  cxav_stream_stop (stream);
}

/* A stream that has asked for the value that a control has, unless that is its default. */
static CxavStream *
find_heir (const CxavCard *card, CxavControl control)
{
  for (int kind = 0; cxav_card_is_set (card, control) && kind < CXAV_N_STREAMS; kind++) {
    if (card->streams[kind] &&
        card->streams[kind]->controls.values.value[control] == card->values.value[control])
      return card->streams[kind];
  }
  return NULL;
}

void
cxav_stream_free (CxavStream *stream)
{
  CxavCard *card;

  if (!stream)
    return;
  card = stream->card;
  g_clear_pointer (&stream->puller.block, cxav_block_unref);
  g_free (stream->puller.warning);
  g_free (stream->puller.codes);
  cxav_stream_end (stream);
  g_mutex_lock (&card->lock);
  card->streams[stream->kind] = NULL;
  for (int control = 0; control < CXAV_N_CONTROLS; control++) {
    const CxavControlInfo *info = cxav_control_info (control);

    if (card->owners[control] != stream)
      continue;
    card->owners[control] = find_heir (card, control);
    /* What other streams depend on stays as it is. */
    if (!card->owners[control] && !cxav_control_is_in (control, CXAV_STAGES_CARD_INPUT) &&
        (!cxav_control_is_in (control, CXAV_STAGES_CARD_ADC) ||
         !card->bus_streams[CXAV_STREAM_RAW]))
      cxav_control_values_set (&card->values, control, info->default_value);
  }
  if (!card->streams[CXAV_STREAM_VIDEO] && !card->streams[CXAV_STREAM_VBI]) {
    card->standard = NULL;
    card->input_kind = CXAV_INPUT_UNSEEN;
  }
  g_mutex_unlock (&card->lock);
  cxav_slicer_free (stream->vbi.slicer);
  g_cond_clear (&stream->wake);
  g_free (stream);
}

static gboolean
is_acceptable (CxavStream *stream, CxavControl control, GError **error)
{
  CxavCard *card = stream->card;
  double value = card->values.value[control];

  if (cxav_stream_kind_is_decoded (stream->kind) && stream->planned &&
      !cxav_planner_check (card, cxav_planner_uses_software (card), error))
    return FALSE;
  if (control == CXAV_CONTROL_INPUT && card->streams[CXAV_STREAM_RAW] &&
      !cxav_planner_has_samples (card, error))
    return FALSE;
  return cxav_control_is_in (control, CXAV_STAGES_CARD_PICTURE) ||
         cxav_card_take (card, control, &value, error);
}

static void
restart_for (CxavCard *card, CxavControl control)
{
  if (cxav_control_is_in (control, CXAV_STAGES_CARD_ADC)) {
    cxav_card_end_bus_stream (card, CXAV_STREAM_RAW);
    return;
  }
  if (control == CXAV_CONTROL_SOUND_INPUT) {
    cxav_card_end_bus_stream (card, CXAV_STREAM_AUDIO);
    return;
  }
  if (control == CXAV_CONTROL_INPUT || control == CXAV_CONTROL_NORM) {
    card->standard = NULL;
    card->lines_seen = 0;
  }
  if (control == CXAV_CONTROL_INPUT || control == CXAV_CONTROL_MEDIUM)
    card->input_kind = CXAV_INPUT_UNSEEN;
  cxav_card_replan_pictures (card);
}

gboolean
cxav_stream_set (CxavStream *stream, CxavControl control, double value, GError **error)
{
  CxavCard *card = stream->card;
  CXAV_LOCKED (&card->lock);
  const CxavControlInfo *info = cxav_control_info (control);
  const double old = card->values.value[control];
  const gboolean used_software = cxav_planner_uses_software (card);
  const gint64 delay = cxav_planner_software_delay (card, CXAV_STREAM_VIDEO);
  g_autofree char *text = NULL;

  if (control == CXAV_CONTROL_INPUT && !cxav_card_name_input (card, &value, error))
    return FALSE;
  if (value == old || !cxav_control_is_in (control, CXAV_STAGES_CARD)) {
    cxav_control_values_set (&stream->controls.values, control, value);
    return TRUE;
  }
  if (!stream->planned && card->owners[control] && card->owners[control] != stream)
    return cxav_fail (error, SETTINGS,
                      "Two elements on %s ask for different values of %s. Set it on only one.",
                      card->name, info->name);
  cxav_control_values_set (&card->values, control, value);
  if (!is_acceptable (stream, control, error)) {
    cxav_control_values_set (&card->values, control, old);
    return FALSE;
  }
  if (info->change == CXAV_CHANGE_RESTARTS)
    restart_for (card, control);
  else if (cxav_planner_uses_software (card) != used_software ||
           cxav_planner_software_delay (card, CXAV_STREAM_VIDEO) != delay)
    cxav_card_replan_pictures (card);
  if (!card->ops->apply (card, control, error)) {
    cxav_control_values_set (&card->values, control, old);
    return FALSE;
  }
  text = cxav_control_format (control, value);
  g_debug ("%s: %s is now %s", card->name, info->name, text);
  cxav_control_values_set (&stream->controls.values, control, value);
  card->owners[control] = stream;
  if (card->on_control)
    card->on_control (card, control);
  return TRUE;
}

double
cxav_stream_get (CxavStream *stream, CxavControl control)
{
  CxavCard *card = stream->card;
  CXAV_LOCKED (&card->lock);

  if (!cxav_control_is_in (control, CXAV_STAGES_CARD))
    return stream->controls.values.value[control];
  if (cxav_control_is_in (control, CXAV_STAGE (CROP)))
    return (int) card->values.value[control] & ~1;
  if (cxav_control_is_in (control, CXAV_STAGES_CARD_PICTURE) &&
      (!stream->planned || cxav_planner_uses_software (card)))
    return card->values.value[control];
  return cxav_card_taken (card, control);
}

void
cxav_stream_set_needs (CxavStream *stream, CxavVideoNeeds needs)
{
  CXAV_LOCKED (&stream->card->lock);

  stream->card->needs = needs;
}

void
cxav_stream_set_sound_block (CxavStream *stream, int n_samples)
{
  CXAV_LOCKED (&stream->card->lock);

  stream->card->sound_block = n_samples;
}

void
cxav_stream_expect_buffer_time (CxavStream *stream, gint64 buffer_time)
{
  CXAV_LOCKED (&stream->card->lock);

  stream->buffer_time = buffer_time;
}

static void
log_plan (CxavCard *card, const CxavStreamPlan *plan)
{
  const char *decoder = plan->software                    ? "software"
                        : cxav_card_uses_companion (card) ? "the companion chip"
                                                          : "the chip";

  if (cxav_stream_kind_is_decoded (plan->kind))
    g_info ("%s: %s of the input %s is decoded as %s by %s. %s", card->name,
            cxav_stream_kind_name (plan->kind), cxav_card_input (card)->name, plan->standard->name,
            decoder, cxav_planner_explain (card));
  if (plan->software || plan->kind == CXAV_STREAM_RAW)
    g_info ("%s: the ADC has gain %g, boost %g and offset %g", card->name,
            cxav_card_taken (card, CXAV_CONTROL_GAIN), cxav_card_taken (card, CXAV_CONTROL_BOOST),
            cxav_card_taken (card, CXAV_CONTROL_OFFSET));
}

static gboolean
make_plan (CxavStream *stream, gboolean hurries, CxavStreamPlan *plan, GError **error)
{
  CxavCard *card = stream->card;
  CXAV_LOCKED (&card->lock);
  const CxavWaiting waiting = { &stream->interrupted, hurries };

  /* Raw samples wait for detection to end: the bus stream that it started has too small a buffer
   * for them. */
  if ((stream->kind == CXAV_STREAM_RAW && !cxav_detector_wait (card, waiting, error)) ||
      (cxav_stream_kind_is_decoded (stream->kind) && !cxav_detector_run (card, waiting, error)) ||
      !cxav_planner_plan (card, stream->kind, plan, error))
    return FALSE;
  if (!stream->planned || stream->generation != card->generation ||
      plan->software != stream->plan.software)
    log_plan (card, plan);
  stream->plan = *plan;
  stream->planned = TRUE;
  stream->generation = card->generation;
  stream->detected = plan->standard;
  note_activity (stream, TRUE);
  card->ops->wake (card); /* a card that waits for its users now waits for this one */
  return TRUE;
}

gboolean
cxav_stream_plan (CxavStream *stream, CxavStreamPlan *plan, GError **error)
{
  return make_plan (stream, FALSE, plan, error);
}

gboolean
cxav_stream_try_plan (CxavStream *stream, CxavStreamPlan *plan, GError **error)
{
  return make_plan (stream, TRUE, plan, error);
}

/* A running bus stream cannot grow, so it starts long enough for each stream that may come to read
 * it. */
static gint64
stream_buffer_time (const CxavCard *card, CxavStreamKind bus_stream)
{
  gint64 longest = 0;

  for (CxavStreamKind kind = 0; kind < CXAV_N_STREAMS; kind++) {
    const CxavStream *stream = card->streams[kind];

    if (stream && (kind == bus_stream ||
                   (bus_stream == CXAV_STREAM_RAW && cxav_stream_kind_is_decoded (stream->kind)) ||
                   (bus_stream == CXAV_STREAM_VBI && kind == CXAV_STREAM_VIDEO)))
      longest = MAX (longest, stream->buffer_time);
  }
  return longest;
}

static gboolean
attach (CxavStream *stream, const CxavStreamPlan *plan, GError **error)
{
  return cxav_card_attach (stream->card, &stream->reader, plan,
                           stream_buffer_time (stream->card, plan->kind), error);
}

static gboolean
start_software (CxavStream *stream, GError **error)
{
  CxavStreamPlan raw;

  if (!stream->input) {
    if (!cxav_planner_plan (stream->card, CXAV_STREAM_RAW, &raw, error) ||
        !attach (stream, &raw, error))
      return FALSE;
    stream->input = cxav_sample_input_new (&raw, stream->plan.standard);
  }
  stream->input->watch.is_rf = stream->plan.is_rf;
  stream->writer = cxav_packet_writer_new (&stream->plan, error);
  return stream->writer != NULL;
}

/* Controls may change between a plan and its start. */
static gboolean
is_plan_stale (CxavStream *stream)
{
  CxavCard *card = stream->card;
  CxavStreamPlan raw;

  if (stream->kind == CXAV_STREAM_RAW)
    return card->detecting || !cxav_planner_plan (card, CXAV_STREAM_RAW, &raw, NULL) ||
           raw.rate != stream->plan.rate || raw.sample_format != stream->plan.sample_format;
  return cxav_stream_kind_is_decoded (stream->kind) &&
         (card->detecting || !cxav_card_standard (card) || stream->generation != card->generation ||
          stream->plan.software != cxav_planner_uses_software (card));
}

gboolean
cxav_stream_start (CxavStream *stream, const CxavPictureLayout *picture, gint64 buffer_time,
                   GError **error)
{
  CxavCard *card = stream->card;
  CXAV_LOCKED (&card->lock);

  note_activity (stream, TRUE);
  drop_output (stream);
  /* Raw samples go on through a change of standard, so that it loses nothing. */
  if (!stream->plan.software || !stream->input || !stream->reader.bus_stream)
    drop_input (stream);
  stream->restarted = TRUE;
  stream->buffer_time = buffer_time;
  if (picture)
    stream->plan.picture = *picture;
  if (is_plan_stale (stream)) {
    drop_input (stream);
    return TRUE; /* the first read asks for a new plan */
  }
  if (stream->kind == CXAV_STREAM_VIDEO) {
    card->running = stream->plan;
    cxav_vbi_reader_choose (&stream->vbi, &stream->controls.values);
  }
  stream->watch.is_rf |= stream->plan.is_rf;
  if (stream->plan.software)
    return start_software (stream, error);
  stream->stats.rf.format = NULL;
  if (!attach (stream, &stream->plan, error))
    return FALSE;
  if (stream->kind == CXAV_STREAM_VIDEO)
    cxav_vbi_reader_start (&stream->vbi, card, &stream->wake,
                           stream_buffer_time (card, CXAV_STREAM_VBI));
  return TRUE;
}

static CxavReadResult
wait_for_packet (CxavStream *stream, CxavPacket *packet, GError **error)
{
  CXAV_LOCKED (&stream->card->lock);
  CxavPacketQueue *reader = &stream->reader;

  /* The chip's VBI stream starts and stops with the video. */
  if (stream->kind == CXAV_STREAM_VIDEO && !stream->plan.software &&
      cxav_vbi_reader_choose (&stream->vbi, &stream->controls.values))
    return CXAV_READ_REPLAN;
  while (!stream->interrupted) {
    note_activity (stream, TRUE);
    if (reader->notice) {
      g_set_error_literal (error, CXAV_ERROR, CXAV_ERROR_DEVICE, reader->notice);
      g_clear_pointer (&reader->notice, g_free);
      return CXAV_READ_NOTICE;
    }
    if (cxav_packet_queue_pop (reader, packet))
      return CXAV_READ_PACKET;
    if (reader->error) {
      g_propagate_error (error, g_error_copy (reader->error));
      return CXAV_READ_FAILED;
    }
    if (!reader->bus_stream)
      return CXAV_READ_REPLAN;
    g_cond_wait (&stream->wake, &stream->card->lock);
  }
  return CXAV_READ_INTERRUPTED;
}

/* The card's values, with the stream's own for VBI data. Needs the card's lock. */
static void
gather_values (const CxavStream *stream, CxavControlValues *values)
{
  static const CxavControl own[] = { CXAV_CONTROL_SERVICES, CXAV_CONTROL_ALL_SERVICES,
                                     CXAV_CONTROL_LINES };

  *values = stream->card->values;
  for (gsize i = 0; i < G_N_ELEMENTS (own); i++)
    values->value[own[i]] = stream->controls.values.value[own[i]];
  values->changes += stream->controls.values.changes;
}

/* Gives the decoder its controls, and the card what it has found. FALSE if a new plan is needed. */
static gboolean
follow_decoder (CxavStream *stream)
{
  CxavCard *card = stream->card;
  CXAV_LOCKED (&card->lock);
  const CxavField *field =
      stream->event.kind == CXAV_DECODER_HAS_FIELD ? stream->event.field : NULL;

  gather_values (stream, cxav_decoder_values (stream->input->decoder));
  if (stream->generation != card->generation ||
      !cxav_input_kind_follow (card, stream->input, &stream->plan))
    return FALSE;
  if (!field || field->filler)
    return TRUE;
  stream->detected = field->detected;
  stream->stats.rf = field->rf;
  if (!cxav_card_is_set (card, CXAV_CONTROL_NORM) &&
      field->standard->raster != stream->plan.standard->raster) {
    card->standard = field->standard;
    return FALSE;
  }
  stream->stats.report = cxav_decoder_status (stream->input->decoder)->inspector.report;
  stream->stats.counts[CXAV_COUNT_DROPOUTS] += field->n_dropouts;
  return TRUE;
}

static CxavReadResult
read_decoded (CxavStream *stream, CxavPacket *packet, GError **error)
{
  while (stream->writer && follow_decoder (stream)) {
    const CxavDecoderEvent event = stream->event;
    CxavReadResult result;

    stream->event.kind = CXAV_DECODER_NEEDS_INPUT;
    if (cxav_packet_writer_take (stream->writer, stream->input, event, packet, &stream->vbi.data)) {
      if (event.frame)
        stream->measured = event.frame->measured;
      return CXAV_READ_PACKET;
    }
    stream->event = cxav_sample_input_next (stream->input, stream->kind == CXAV_STREAM_VIDEO);
    if (stream->event.kind != CXAV_DECODER_NEEDS_INPUT)
      continue;
    result = wait_for_packet (stream, packet, error);
    if (result == CXAV_READ_PACKET) {
      cxav_sample_input_push (stream->input, packet);
      if (cxav_input_kind_tell_low_rate (stream->input, error))
        return CXAV_READ_NOTICE;
    } else if (result == CXAV_READ_FAILED && !stream->is_draining) {
      g_clear_error (error); /* it comes again after the fields that were held back */
      cxav_decoder_finish (stream->input->decoder);
      stream->is_draining = TRUE;
    } else {
      return result;
    }
  }
  return CXAV_READ_REPLAN;
}

static void
measure_chip_frame (CxavStream *stream, const CxavPacket *packet)
{
  CXAV_LOCKED (&stream->card->lock);
  CxavMeasurement field =
      cxav_measurement_unknown (!(packet->flags & (CXAV_PACKET_FILLER | CXAV_PACKET_NO_SIGNAL)));

  if (field.signal && cxav_card_uses_companion (stream->card) && stream->card->report.snr != 0)
    field.snr = stream->card->report.snr;
  stream->measured =
      (CxavMeasurements){ stream->plan.picture.interlaced ? 2 : 1, { field, field } };
}

static CxavReadResult
read_from_bus (CxavStream *stream, CxavPacket *packet, GError **error)
{
  const CxavReadResult result = wait_for_packet (stream, packet, error);

  if (result != CXAV_READ_PACKET)
    return result;
  if (stream->restarted && cxav_stream_kind_is_decoded (stream->kind) &&
      cxav_input_kind_raise_doubt (stream->card, packet)) {
    cxav_block_unref (packet->block);
    return CXAV_READ_REPLAN;
  }
  if (stream->kind == CXAV_STREAM_VIDEO) {
    cxav_vbi_reader_take_frame (&stream->vbi, stream->card, packet->time);
    measure_chip_frame (stream, packet);
  }
  if (stream->kind == CXAV_STREAM_RAW)
    cxav_rf_watch_put (&stream->watch, stream->plan.sample_format, stream->plan.rate,
                       packet->block->data, packet->size);
  return result;
}

/* Restates `lost` in the stream's units, from the time that is missing. */
static void
measure_loss (CxavStream *stream, CxavPacket *packet)
{
  const double unit = cxav_plan_unit_time (&stream->plan);
  const gint64 gap = MAX (packet->time - stream->next_time, 0);

  if (stream->restarted && stream->has_read)
    packet->flags |= CXAV_PACKET_BREAK | CXAV_PACKET_REPLANNED;
  if (unit == 0)
    packet->lost *= packet->size / CXAV_TS_PACKET;
  else if (packet->flags & CXAV_PACKET_BREAK)
    packet->lost = stream->has_read ? llround ((double) gap / unit) : 0;
}

/* Filler takes a reader as long to store as real samples do. One that is already far behind would
 * lose more samples while it stored the filler, so it gets none. */
static gboolean
has_time_for_filler (CxavStream *stream)
{
  CXAV_LOCKED (&stream->card->lock);

  return stream->kind == CXAV_STREAM_AUDIO ||
         stream->reader.count < stream->reader.capacity * 3 / 4;
}

/* The next piece of filler, or else the packet that waits behind it. */
static CxavPacket
bridge_gap (CxavStream *stream)
{
  const gsize unit = cxav_plan_unit_size (&stream->plan);
  const guint64 count = MIN (stream->gap, stream->held.size / unit);
  CxavPacket packet = stream->held;

  if (count > 0 && !stream->filler)
    stream->filler = cxav_plan_new_filler (&stream->plan, stream->held.size);
  if (count == 0 || !stream->filler || !has_time_for_filler (stream)) {
    packet.flags &= count == 0 ? ~CXAV_PACKET_BREAK : ~0;
    stream->held.block = NULL;
    return packet;
  }
  stream->gap -= count;
  stream->held.lost = 0;
  packet.block = cxav_block_ref (stream->filler);
  packet.size = count * unit;
  packet.duration = packet.time - stream->next_time -
                    llround ((double) stream->gap * cxav_plan_unit_time (&stream->plan));
  packet.time = stream->next_time;
  packet.flags = CXAV_PACKET_FILLER | (packet.flags & CXAV_PACKET_REPLANNED);
  return packet;
}

static void
count_packet (CxavStream *stream, const CxavPacket *packet)
{
  CXAV_LOCKED (&stream->card->lock);
  const guint64 units = packet->size / cxav_plan_unit_size (&stream->plan);
  guint64 *counts = stream->stats.counts;

  counts[CXAV_COUNT_DELIVERED] += units;
  counts[CXAV_COUNT_LOST] += packet->lost;
  if (packet->flags & (CXAV_PACKET_FILLER | CXAV_PACKET_NO_SIGNAL))
    counts[CXAV_COUNT_FILLER] += units;
  if (packet->flags & CXAV_PACKET_DAMAGED)
    counts[CXAV_COUNT_DAMAGED]++;
}

CxavReadResult
cxav_stream_read (CxavStream *stream, CxavPacket *packet, GError **error)
{
  if (!stream->held.block) {
    const CxavReadResult result =
        (stream->plan.software ? read_decoded : read_from_bus) (stream, packet, error);

    if (result != CXAV_READ_PACKET)
      return result;
    measure_loss (stream, packet);
    if (packet->lost > 0 &&
        (stream->kind == CXAV_STREAM_AUDIO || stream->kind == CXAV_STREAM_RAW)) {
      stream->held = *packet;
      stream->gap = packet->lost;
    }
  }
  if (stream->held.block)
    *packet = bridge_gap (stream);
  count_packet (stream, packet);
  stream->next_time = packet->time + packet->duration;
  stream->has_read = TRUE;
  stream->restarted = FALSE;
  return CXAV_READ_PACKET;
}

gboolean
cxav_stream_is_rf (const CxavStream *stream)
{
  return stream->kind == CXAV_STREAM_RAW ? stream->watch.is_rf
                                         : stream->plan.software && stream->plan.is_rf;
}

CxavPuller *
cxav_stream_get_puller (CxavStream *stream)
{
  return &stream->puller;
}

const CxavVbiData *
cxav_stream_get_vbi (const CxavStream *stream)
{
  return &stream->vbi.data;
}

const CxavMeasurements *
cxav_stream_get_measurements (const CxavStream *stream)
{
  return &stream->measured;
}

void
cxav_stream_set_interrupted (CxavStream *stream, gboolean interrupted)
{
  CXAV_LOCKED (&stream->card->lock);

  stream->interrupted = interrupted;
  g_cond_broadcast (&stream->wake);
  g_cond_broadcast (&stream->card->progress);
}

gboolean
cxav_stream_is_failing (CxavStream *stream)
{
  CXAV_LOCKED (&stream->card->lock);

  return stream->card->error || stream->reader.error;
}

CxavStreamStats
cxav_stream_get_stats (CxavStream *stream)
{
  CXAV_LOCKED (&stream->card->lock);

  return gather_stats (stream);
}

const CxavStandard *
cxav_stream_get_standard (CxavStream *stream)
{
  CXAV_LOCKED (&stream->card->lock);

  return stream->detected;
}
