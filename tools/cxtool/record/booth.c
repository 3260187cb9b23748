#include "record/booth.h"

#include "common/tool.h"
#include "record/monitor.h"
#include "record/preview.h"

#define SPEAKER_CHANNELS 2
#define SPEAKER_BUFFERS 32

struct Booth {
  BoothPlan plan;
  Preview *preview;
  Monitor *speaker;

  /* The samples of RF that is not kept, for its envelope. */
  Pipeline *tap;
  LevelMeter *tap_meter;
};

/* At the usual priority, as sound that is late clicks. */
static gboolean
start_speaker (Booth *booth, GError **error)
{
  const char *sink = booth->plan.options->audio_sink;
  g_autofree char *elements = g_strdup_printf (
      "audioconvert name=converter ! audio/x-raw, channels=%d ! audioconvert ! audioresample ! %s",
      SPEAKER_CHANNELS, sink ? sink : "autoaudiosink");

  if (!booth->plan.sound)
    return tool_fail (error, USAGE,
                      "There is no sound to listen to. Give --audio-device, and no --no-audio.");
  booth->speaker =
      monitor_new (&(MonitorPlan){ "Listening", SPEAKER_BUFFERS, FALSE }, elements, error);
  if (!booth->speaker)
    return FALSE;
  sound_pass_channels (pipeline_get (monitor_get_pipeline (booth->speaker), "converter"),
                       sound_n_channels (booth->plan.sound), SPEAKER_CHANNELS);
  monitor_start (booth->speaker, sound_get_sink (booth->plan.sound));
  return TRUE;
}

Booth *
booth_new (const BoothPlan *plan, GError **error)
{
  const Options *options = plan->options;
  Booth *booth = g_new0 (Booth, 1);
  gboolean is_ready = TRUE;

  booth->plan = *plan;
  if (options->preview || options->video_sink) {
    booth->preview = preview_new (pipeline_get (plan->pipeline, "frames"), options, error);
    is_ready = booth->preview != NULL;
  }
  if (!is_ready || ((options->listen || options->audio_sink) && !start_speaker (booth, error)))
    g_clear_pointer (&booth, booth_free);
  return booth;
}

/* RF is decoded in software, so its samples come already, and a second reader changes nothing on
 * the card. If it fails, only the envelope is missing. */
static void
start_tap (Booth *booth)
{
  const BoothPlan *plan = &booth->plan;
  g_autoptr (GstClock) clock = gst_element_get_clock (plan->pipeline);

  booth->tap =
      pipeline_new (NULL, "cxrawsrc name=raw ! fakesink name=samples sync=false async=false "
                          "enable-last-sample=false");
  if (!booth->tap)
    return;
  booth->tap_meter = level_meter_new (pipeline_get (booth->tap, "samples"));
  gst_bus_set_flushing (GST_ELEMENT_BUS (booth->tap), TRUE);
  pipeline_set (booth->tap, "raw", "device", plan->options->device, NULL);
  pipeline_set (booth->tap, "raw", "board", plan->options->board, NULL);
  pipeline_play_at (booth->tap, clock, gst_element_get_base_time (plan->pipeline), NULL);
}

static LevelMeter *
get_meter (Booth *booth, guint index, const char **name)
{
  if (booth->plan.cards)
    return cards_get_meter (booth->plan.cards, index, name);
  *name = "video";
  return index == 0 ? booth->tap_meter : NULL;
}

void
booth_update (Booth *booth, const GstBuffer *frame, gboolean is_rf)
{
  const BoothPlan *plan = &booth->plan;
  LevelMeter *meter;
  const char *name;
  Panel panel;

  if (!booth->preview)
    return;
  if (!plan->cards && !booth->tap && is_rf)
    start_tap (booth);
  panel = (Panel){ log_get_progress (plan->log, plan->options->length),
                   .disk = disk_room_read (plan->room) };
  if (plan->sound)
    panel.sound = sound_measure (plan->sound, GST_BUFFER_PTS (frame) + GST_BUFFER_DURATION (frame));
  while ((meter = get_meter (booth, panel.n_cards, &name))) {
    PanelCard *card = &panel.cards[panel.n_cards++];

    card->name = name;
    card->levels = level_meter_read (meter);
    level_meter_read_envelope (meter, GST_BUFFER_PTS (frame), GST_BUFFER_DURATION (frame),
                               card->envelope, PANEL_ENVELOPE_WIDTH);
  }
  preview_set_panel (booth->preview, &panel);
}

void
booth_free (Booth *booth)
{
  g_clear_pointer (&booth->tap, pipeline_free);
  g_clear_pointer (&booth->tap_meter, level_meter_free);
  g_clear_pointer (&booth->preview, preview_free);
  g_clear_pointer (&booth->speaker, monitor_free);
  g_free (booth);
}
