#include "record/cards.h"

#include "common/manifest.h"
#include "common/paths.h"
#include "common/report.h"
#include "common/tool.h"
#include "reader/input.h"
#include "record/card-rates.h"
#include "record/gain.h"
#include "record/raw-audit.h"
#include "record/raw-names.h"
#include "record/raw-sound.h"

#include <math.h>

#define FLAC_SHARE 0.6 /* of the samples' size, for RF from a real disc */
#define METER_WIDTH 25
#define CLIPPING_REST (10 * GST_SECOND) /* without any, before it is logged again */

typedef struct {
  const char *name;
  Options *options;
  Pipeline *pipeline;
  Log *log;
  FileSet *files;
  RawFile *file;
  LevelMeter *meter;
  int gain, offset; /* as the card has them */
  gboolean boost;
  GstClockTime clipped_until;
  JsonObject *manifest;
  RawResult result;
  GError *error; /* of a further card's pipeline */
} Card;

struct Cards {
  Card all[MAX_CARDS];
  guint count;
  int hifi_rate; /* or 0 */
  StartLine *start_line;
  RawSound *sound;
  GStrv tags;
  RawAudit *audit; /* NULL beside a video file, which has its own */
  JsonObject *quality;
};

static const char *const names[MAX_CARDS] = { "video", "hifi", "card3", "card4" };

Cards *
cards_new (Pipeline *pipeline, Options *options, const char *path, Log *log, GError **error)
{
  Cards *cards = g_new0 (Cards, 1);
  gboolean is_ready =
      (options->n_cards <= MAX_CARDS ||
       tool_fail (error, USAGE, "Up to %d cards can be recorded together.", MAX_CARDS)) &&
      card_rates_parse_hifi (options, &cards->hifi_rate, error);

  for (guint i = 0; is_ready && i < options->n_cards; i++) {
    Card *card = &cards->all[cards->count++];

    *card = (Card){ names[i], i == 0 ? options : &options->cards[i], .log = log };
    card->files = raw_names_claim (card->options, path, i, card->name, error);
    if (card->files)
      card->pipeline = i == 0 ? pipeline : pipeline_new (error, CARD_SAMPLES);
    is_ready = card->pipeline != NULL;
  }
  if (!is_ready)
    g_clear_pointer (&cards, cards_free);
  return cards;
}

void
cards_free (Cards *cards)
{
  for (guint i = 0; i < cards->count; i++) {
    Card *card = &cards->all[i];

    if (i > 0)
      g_clear_pointer (&card->pipeline, pipeline_free);
    g_clear_pointer (&card->meter, level_meter_free);
    g_clear_pointer (&card->files, file_set_free);
    g_clear_pointer (&card->manifest, json_object_unref);
    g_free (card->result.sha256);
    g_clear_error (&card->error);
  }
  g_strfreev (cards->tags);
  g_clear_pointer (&cards->audit, raw_audit_free);
  g_clear_pointer (&cards->quality, json_object_unref);
  g_clear_pointer (&cards->start_line, start_line_free);
  g_free (cards);
}

gboolean
cards_set_up (Cards *cards, GError **error)
{
  for (guint i = 1; i < cards->count; i++) {
    Card *card = &cards->all[i];

    if (!input_set_up_further_card (card->pipeline, cards->all[0].pipeline, card->options, error) ||
        !gain_set_further (card->pipeline, card->options, card->name, i == 1, error) ||
        !pipeline_set_state (card->pipeline, GST_STATE_PAUSED, error))
      return FALSE;
  }
  return TRUE;
}

/* Sets the rate at which the card's samples are stored. */
static gboolean
plan_card (const Cards *cards, guint index, DiskRoom *room, int *stored_rate, GError **error)
{
  const Card *card = &cards->all[index];
  g_autoptr (GstCaps) offer =
      gst_pad_query_caps (pipeline_get (card->pipeline, "raw")->srcpads->data, NULL);
  const GstStructure *signal = gst_caps_get_structure (offer, 0);
  const int width = g_strcmp0 (gst_structure_get_string (signal, "format"), "u16le") == 0 ? 2 : 1;
  int rate = 0;

  *stored_rate = index == 1 ? cards->hifi_rate : 0;
  if (!gst_structure_get_int (signal, "rate", &rate))
    return TRUE;
  disk_room_add (room, card->files->main,
                 (double) (*stored_rate > 0 ? *stored_rate : rate) * width *
                     (path_ends_in (card->files->main->path, ".flac") ? FLAC_SHARE : 1));
  return card_rates_check (card->options, index, rate, width, *stored_rate, error);
}

gboolean
cards_prepare (Cards *cards, Sound *sound, gboolean has_movie, DiskRoom *room, GError **error)
{
  const Card *first = &cards->all[0];
  int rates[MAX_CARDS] = { 0 };

  if (sound && !file_set_check_sound (first->files, error))
    return FALSE;
  for (guint i = 0; i < cards->count; i++) {
    if (!plan_card (cards, i, room, &rates[i], error))
      return FALSE;
  }
  cards->start_line = start_line_new (cards->count);
  for (guint i = 0; i < cards->count; i++) {
    Card *card = &cards->all[i];
    GstElement *sink = pipeline_get (card->pipeline, "samples");

    g_object_get (pipeline_get (card->pipeline, "raw"), "gain", &card->gain, "boost", &card->boost,
                  "offset", &card->offset, NULL);
    card->manifest = manifest_new (card->options, NULL, card->pipeline);
    if (i == 0)
      cards->tags = manifest_tags (card->manifest);
    card->meter = level_meter_new (sink);
    card->file = raw_file_new (
        sink, card->files,
        &(RawPlan){ first->options->length, rates[i], cards->start_line, cards->tags, has_movie });
  }
  if (sound)
    cards->sound = raw_sound_new (sound, first->files->sidecar, cards->tags, first->log);
  if (!has_movie)
    cards->audit = raw_audit_new (sound, first->log);
  return TRUE;
}

gboolean
cards_play_at (Cards *cards, GstClock *clock, GstClockTime base_time, GError **error)
{
  for (guint i = 1; i < cards->count; i++) {
    if (!pipeline_play_at (cards->all[i].pipeline, clock, base_time, error))
      return FALSE;
  }
  return TRUE;
}

const char *
cards_get_start (Cards *cards, GstClockTime *origin)
{
  const RawProgress progress = raw_file_get_progress (cards->all[0].file);

  *origin = progress.origin;
  return progress.path;
}

static void
take_message (GstMessage *message, gpointer data)
{
  const Card *card = data;
  g_autoptr (GError) warning = pipeline_warning_of (message);
  guint64 start, length;

  if (warning && !g_error_matches (warning, GST_CORE_ERROR, GST_CORE_ERROR_CLOCK) &&
      !g_str_has_prefix (warning->message, "Finishing the pipeline"))
    log_note (card->log, raw_file_get_progress (card->file).end, "%s: %s", card->name,
              warning->message);
  if (GST_MESSAGE_TYPE (message) != GST_MESSAGE_QOS)
    return;
  gst_message_parse_qos (message, NULL, &start, NULL, NULL, &length);
  log_note (card->log, start, "%s: raw samples dropped for %.3f s", card->name,
            (double) length / GST_SECOND);
}

static void
read_messages (Card *card)
{
  if (!card->error && !pipeline_read_messages (card->pipeline, take_message, card, &card->error))
    log_note (card->log, raw_file_get_progress (card->file).end,
              "%s: the card has failed, and the rest goes on: %s", card->name,
              card->error->message);
}

static void
watch_levels (Card *card, GString *meters)
{
  const Levels levels = level_meter_read (card->meter);
  const GstClockTime now = raw_file_get_progress (card->file).end;
  g_autofree char *bar = g_strnfill (lround (levels.level * METER_WIDTH), '#');

  g_string_append_printf (meters, "\n%-6s[%-*s] %3.0f %%  offset %+3ld %%  clipped %.2f %%",
                          card->name, METER_WIDTH, bar, 100 * levels.level,
                          lround (100 * levels.offset), 100 * levels.clipped);
  if (!levels_are_clipped (&levels) || now == 0)
    return;
  if (now >= card->clipped_until)
    log_note (card->log, now, "%s: %.1f %% of the samples are clipped; lower the gain", card->name,
              100 * levels.clipped);
  card->clipped_until = now + CLIPPING_REST;
}

gboolean
cards_serve (Cards *cards)
{
  const RawProgress progress = raw_file_get_progress (cards->all[0].file);
  g_autoptr (GString) meters = g_string_new (NULL);
  gboolean wants_more = FALSE;

  for (guint i = 0; i < cards->count; i++) {
    Card *card = &cards->all[i];

    if (i > 0)
      read_messages (card);
    watch_levels (card, meters);
    wants_more |= raw_file_serve (card->file, card->log) && !card->error;
  }
  console_set_meters (meters->str);
  if (cards->sound)
    raw_sound_follow (cards->sound, &progress);
  return wants_more;
}

void
cards_watch_frame (Cards *cards, GstSample *frame)
{
  GstClockTime origin;

  if (cards->audit && cards_get_start (cards, &origin))
    raw_audit_put (cards->audit, frame, origin);
}

gboolean
cards_have_backlog (const Cards *cards)
{
  guint n_buffers = 0;

  for (guint i = 0; n_buffers == 0 && i < cards->count; i++)
    g_object_get (pipeline_get (cards->all[i].pipeline, "backlog"), "current-level-buffers",
                  &n_buffers, NULL);
  return n_buffers > 0;
}

void
cards_stop_at (Cards *cards, GstClockTime time)
{
  for (guint i = 0; i < cards->count; i++)
    time = MAX (time, raw_file_get_progress (cards->all[i].file).end);
  for (guint i = 0; i < cards->count; i++)
    raw_file_stop_at (cards->all[i].file, time);
}

GstClockTime
cards_count_stored (Cards *cards)
{
  GstClockTime sum = 0;

  for (guint i = 0; i < cards->count; i++)
    sum += raw_file_get_progress (cards->all[i].file).end;
  return sum;
}

LevelMeter *
cards_get_meter (const Cards *cards, guint index, const char **name)
{
  if (index >= cards->count)
    return NULL;
  *name = cards->all[index].name;
  return cards->all[index].meter;
}

static void
describe_card (const Card *card, JsonObject *entry)
{
  const Levels levels = level_meter_read_all (card->meter);

  report_set_text (entry, "device", card->options->device ? card->options->device : "auto");
  json_object_set_int_member (entry, "gain", card->gain);
  json_object_set_boolean_member (entry, "boost", card->boost);
  json_object_set_int_member (entry, "offset", card->offset);
  report_set_number (entry, "level", levels.level, 3);
  report_set_number (entry, "level-offset", levels.offset, 3);
  report_set_number (entry, "clipped", levels.clipped, 6);
}

static gboolean
check_further_card (Card *card, const RawProgress *first, GError **error)
{
  const RawProgress progress = raw_file_get_progress (card->file);

  if (card->error)
    return tool_fail (error, FAILED,
                      "The card of %s has failed, and the other files are complete. %s",
                      card->files->main->path, card->error->message);
  if (first->path && !progress.path)
    return tool_fail (error, FAILED, "The card of %s gave no samples. Check it with cxtool list.",
                      card->files->main->path);
  return progress.n_lost == 0 ||
         tool_fail (
             error, DROPPED,
             "The recording is complete, but samples of %s were dropped; the log says where. "
             "Close other programs, or use a faster disk.",
             progress.path);
}

/* An error of a file counts before one of a card. */
gboolean
cards_finish (Cards *cards, JsonObject *report, GError **error)
{
  const RawProgress first = raw_file_get_progress (cards->all[0].file);
  g_autoptr (GError) card_error = NULL;
  GError *file_error = NULL;

  for (guint i = 1; i < cards->count; i++) {
    gst_element_set_state (cards->all[i].pipeline, GST_STATE_READY);
    check_further_card (&cards->all[i], &first, card_error ? NULL : &card_error);
  }
  for (guint i = 0; i < cards->count; i++) {
    Card *card = &cards->all[i];

    card->result = raw_file_finish (g_steal_pointer (&card->file), card->log, report,
                                    file_error ? NULL : &file_error);
    if (card->result.entry)
      describe_card (card, card->result.entry);
  }
  if (cards->sound)
    raw_sound_finish (g_steal_pointer (&cards->sound), &first, report,
                      file_error ? NULL : &file_error);
  if (cards->audit && first.path)
    cards->quality = raw_audit_conclude (cards->audit, first.path, cards->all[0].result.entry);
  if (!file_error && !card_error)
    return TRUE;
  g_propagate_error (error, file_error ? file_error : g_steal_pointer (&card_error));
  return FALSE;
}

static gboolean
write_manifest (const Card *card, JsonObject *quality, JsonObject *report, GError **error)
{
  g_autoptr (JsonObject) more = json_object_new ();

  json_object_set_object_member (more, "samples", json_object_ref (card->result.entry));
  json_object_set_object_member (more, "result", json_object_ref (report));
  return manifest_write (
      card->manifest,
      &(ManifestFile){ .path = card->files->main->path,
                       .kind = "raw",
                       .is_complete = card->result.is_complete,
                       .length = card->result.length,
                       .quality = quality,
                       .more = more,
                       .sha256 = card->result.sha256,
                       .sidecars = (const char *[]){ card->files->sidecar, NULL } },
      error);
}

gboolean
cards_write_manifests (Cards *cards, JsonObject *report, const GError *outcome, GError **error)
{
  gboolean done = TRUE;

  for (guint i = 0; i < cards->count; i++) {
    const Card *card = &cards->all[i];

    if (!card->result.entry)
      continue;
    done =
        write_manifest (card, i == 0 ? cards->quality : NULL, report, done ? error : NULL) && done;
    if (outcome)
      manifest_note_error (card->files->main->path, outcome);
  }
  return done;
}
