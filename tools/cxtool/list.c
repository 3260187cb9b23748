/* cxtool list: the cards, and what stands in the way of using each. */
#include "boards.h"
#include "bus/discovery.h"
#include "capture/card.h"
#include "capture/stream.h"
#include "common/commands.h"
#include "common/console.h"
#include "common/report.h"
#include "common/tool.h"

static const char *const stream_names[CXAV_N_STREAMS] = { "video", "vbi", "sound",
                                                          "transport-stream", "raw" };

static void
print_list (const char *label, JsonArray *words)
{
  g_autofree char *line = report_join (words);

  console_result ("  %-9s%s", label, line);
}

static void
add_board (JsonObject *entry, const CxavBoard *board)
{
  report_set_text (entry, "board", board->name);
  console_result ("  board    %s", board->name);
  for (int i = 0; i < board->n_inputs; i++) {
    g_autofree char *name = g_utf8_make_valid (board->inputs[i].name, -1);

    json_array_add_string_element (report_list (entry, "inputs"), name);
  }
  print_list ("inputs", report_list (entry, "inputs"));
}

static void
add_streams (JsonObject *entry, CxavCard *card)
{
  for (CxavStreamKind kind = 0; kind < CXAV_N_STREAMS; kind++) {
    CxavStream *stream = cxav_stream_new (card, kind, NULL);

    if (stream) {
      json_array_add_string_element (report_list (entry, "streams"), stream_names[kind]);
      cxav_stream_free (stream);
    }
  }
  print_list ("gives", report_list (entry, "streams"));
}

/* Most cards have none, which is not worth a line. */
static void
add_product_data (JsonObject *entry, CxavCard *card)
{
  g_autoptr (GError) error = NULL;
  g_auto (GStrv) items = cxav_card_read_product_data (card, &error);

  for (int i = 0; items && items[i]; i++)
    json_array_add_string_element (report_list (entry, "product-data"), items[i]);
  if (items)
    print_list ("product", report_list (entry, "product-data"));
  else if (error->code == CXAV_ERROR_FORMAT)
    console_result ("  product  %s", error->message);
}

/* `info` is NULL for a device that discovery does not know. Returns why the card cannot be used, or
 * NULL. */
static GError *
add_card (JsonObject *report, const char *device, const CxavDeviceInfo *info,
          const char *board_name)
{
  JsonObject *entry = report_add_object (report, "cards");
  const char *driver = info ? info->driver : g_str_has_prefix (device, "virtual") ? "model" : NULL;
  GError *problem = NULL;
  CxavCard *card = !info || cxav_device_is_usable (info, &problem)
                       ? cxav_card_open (device, board_name, &problem)
                       : NULL;
  CxavBoard board;

  report_set_text (entry, "device", device);
  report_set_text (entry, "driver", driver);
  report_set_text (entry, "problem", problem ? problem->message : NULL);
  console_result ("%s", device);
  if (info || driver)
    console_result ("  driver   %s", driver ? driver : "none");
  if (card) {
    add_board (entry, &card->board);
    add_streams (entry, card);
    add_product_data (entry, card);
    cxav_card_close (card);
  } else if (info) {
    cxav_board_for_subsystem (&board, info->subsystem);
    add_board (entry, &board);
  }
  console_result ("  state    %s", problem ? problem->message : "ready");
  return problem;
}

gboolean
run_list (const Options *options, JsonObject *report, GError **error)
{
  g_autoptr (GPtrArray) cards = cxav_device_list ();
  GError *problem;

  if (options->device) {
    g_autoptr (CxavDeviceInfo) info = cxav_device_find (options->device, NULL);

    problem = add_card (report, options->device, info, options->board);
    if (problem)
      g_propagate_error (error, problem);
    return !problem;
  }
  if (cards->len == 0)
    console_result ("No CX25800 or CX2388x card was found. To try things out, there is a model:\n");
  for (guint i = 0; i <= cards->len; i++) {
    const CxavDeviceInfo *info = i < cards->len ? cards->pdata[i] : NULL;

    problem = add_card (report, info ? info->name : "virtual", info, options->board);
    g_clear_error (&problem);
  }
  return TRUE;
}
