#include "record/card-rates.h"

#include "bus/discovery.h"
#include "common/console.h"
#include "common/tool.h"
#include "cxav/card.h"
#include "record/clockgen.h"

#include <math.h>

#define MIN_HIFI_RATE 8000000 /* leaves the carriers in the flat half of the band */
#define STOCK_CRYSTAL 28636363
#define TOLERANCE 0.03

/* 0 if the text is no rate. */
static int
parse_rate (const char *text)
{
  char *end;
  const double number = g_ascii_strtod (text, &end), hz = number < 1000 ? 1e6 * number : number;

  return (!*end || g_ascii_strcasecmp (end, "MHz") == 0) && hz >= 1e6 && hz <= 1e9
             ? (int) lround (hz)
             : 0;
}

static gboolean
is_near (double rate, double other)
{
  return fabs (rate / other - 1) < TOLERANCE;
}

/* A new clock would spoil another program's capture. Only cxadc's crystal is timed. */
static gboolean
check_card (const Options *card, GError **error)
{
  const int hz = parse_rate (card->clock);
  g_autoptr (CxavDeviceInfo) info = cxav_device_find (card->device ? card->device : "auto", NULL);
  g_autoptr (GError) fault = NULL;
  CxavCard *opened;

  if (hz == 0)
    return tool_fail (error, USAGE, "\"%s\" is no clock. Write 20, 28.63, 40 or 50.", card->clock);
  if (info && info->bus != CXAV_BUS_CXADC && !card->board && !is_near (hz, STOCK_CRYSTAL))
    return tool_fail (error, USAGE,
                      "The driver of %s cannot tell its clock. Give a --board with crystal=%d.",
                      info->name, hz);
  opened = cxav_card_open (card->device, card->board, &fault);
  g_clear_pointer (&opened, cxav_card_close);
  if (!g_error_matches (fault, CXAV_ERROR, CXAV_ERROR_BUSY))
    return TRUE;
  g_propagate_error (error, g_steal_pointer (&fault));
  return FALSE;
}

gboolean
card_rates_set_clocks (const Options *options, char **audio_device, GError **error)
{
  g_autoptr (Clockgen) clockgen = NULL;
  g_autofree char *offered = NULL;
  gboolean has_clock = FALSE;

  for (guint i = 0; i < options->n_cards; i++) {
    has_clock |= options->cards[i].clock != NULL;
    if (options->cards[i].clock && !check_card (&options->cards[i], error))
      return FALSE;
  }
  if (has_clock || options->n_cards > 1)
    clockgen = clockgen_open (has_clock ? error : NULL);
  if (!clockgen)
    return !has_clock;
  for (guint i = 0; i < options->n_cards; i++) {
    if (options->cards[i].clock &&
        !clockgen_set_clock (clockgen, i, parse_rate (options->cards[i].clock), error))
      return FALSE;
  }
  offered = options->no_audio ? NULL : clockgen_offer_sound (clockgen);
  if (offered && !options->audio_device) {
    console_news ("Sound is from the clockgen, %s.", offered);
    *audio_device = g_steal_pointer (&offered);
  }
  return TRUE;
}

gboolean
card_rates_parse_hifi (const Options *options, int *rate, GError **error)
{
  *rate = options->hifi_rate ? parse_rate (options->hifi_rate) : 0;
  return !options->hifi_rate || *rate >= MIN_HIFI_RATE ||
         tool_fail (error, USAGE,
                    "\"%s\" is no rate for Hi-Fi RF. Give %d or more, such as 10000000.",
                    options->hifi_rate, MIN_HIFI_RATE);
}

/* Without --rate, a card runs at its clock or at one of cxadc's two multiples of that. */
gboolean
card_rates_check (const Options *options, guint index, int rate, int width, int stored_rate,
                  GError **error)
{
  const double clock = options->clock && !options->rate ? parse_rate (options->clock) : 0;
  const double hz = (double) rate * width;

  if (stored_rate > rate)
    return tool_fail (error, USAGE,
                      "The Hi-Fi card gives only %d samples a second. Lower --hifi-rate.", rate);
  return clock == 0 || is_near (hz, clock) || is_near (hz, 1.25 * clock) ||
         is_near (hz, 1.4 * clock) ||
         tool_fail (error, FAILED,
                    "The card %s runs at %.2f MHz, and not at its --clock. Check that the "
                    "clockgen's output %u leads to it.",
                    options->device ? options->device : "auto", hz / 1e6, index);
}
