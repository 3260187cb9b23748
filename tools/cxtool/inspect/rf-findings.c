#include "inspect/rf-findings.h"

#include "common/console.h"
#include "common/report.h"

#include <math.h>

#define MIN_CNR 24 /* dB */
#define MIN_HEAD_RATIO 0.6
#define MIN_FLATNESS 0.6  /* the envelope's lowest part over its highest */
#define MIN_LEVEL 0.12    /* of the range, in 8 bits */
#define BINS_IN_COLUMN 4  /* of the spectrum */
#define SPECTRUM_RANGE 48 /* dB */
#define N_HEIGHTS 8

/* As the decoder's stats name them. */
static const char *
explain_basis (const char *basis)
{
  return g_strcmp0 (basis, "found") == 0    ? "found in the signal"
         : g_strcmp0 (basis, "hinted") == 0 ? "as the file's name suggests"
         : g_strcmp0 (basis, "set") == 0    ? "as set"
                                            : "assumed";
}

static const char *
copy_text (const GstStructure *stats, const char *name, JsonObject *report)
{
  const char *text = gst_structure_get_string (stats, name);

  report_set_text (report, name, text);
  return text;
}

static double
copy_hertz (const GstStructure *stats, const char *name, JsonObject *report)
{
  double hertz = 0;

  gst_structure_get_double (stats, name, &hertz);
  report_set_number (report, name, hertz, 0);
  return hertz / 1e6;
}

static void
tell_recording (const GstStructure *stats, JsonObject *report)
{
  const char *medium_basis = copy_text (stats, "medium-basis", report);
  const char *speed = copy_text (stats, "tape-speed", report);
  const char *speed_basis = copy_text (stats, "tape-speed-basis", report);
  const char *colour = copy_text (stats, "colour-under", report);
  const double tip = copy_hertz (stats, "tip-carrier", report),
               white = copy_hertz (stats, "white-carrier", report),
               under = copy_hertz (stats, "colour-carrier", report);
  g_autofree char *capitals = speed ? g_ascii_strup (speed, -1) : NULL;

  copy_text (stats, "medium", report);
  console_finding ("Medium", "%s, %s", copy_text (stats, "recording", report),
                   explain_basis (medium_basis));
  if (speed)
    console_finding ("Tape speed", "%s, %s", capitals, explain_basis (speed_basis));
  console_finding ("FM carrier", "sync tip %.2f MHz, white %.2f MHz", tip, white);
  if (colour)
    console_finding ("Colour under", "%s at %.0f kHz", colour, 1000 * under);
  report_advise (report, g_strcmp0 (medium_basis, "assumed") == 0,
                 "The signal fits more than one medium. If this is another, give --medium.");
  report_advise (report, speed && g_strcmp0 (speed_basis, "assumed") == 0,
                 "The signal does not show the tape's speed. If it is another, give --tape-speed.");
}

/* `height` is from 0 to 1. */
static void
draw_bar (GString *graph, double height)
{
  const int step = (int) CLAMP (height * N_HEIGHTS, 0, N_HEIGHTS - 1);

  if (g_get_charset (NULL))
    g_string_append_unichar (graph, 0x2581 + step); /* blocks of one to eight eighths */
  else
    g_string_append_c (graph, "_.-:=+*#"[step]);
}

static void
add_rounded (JsonArray *list, double number)
{
  json_array_add_double_element (list, round (number * 1e5) / 1e5);
}

static void
tell_head (const SurveyHead *head, const char *label, double top, JsonObject *report)
{
  JsonObject *entry = report_add_object (report, "heads");
  g_autoptr (GString) graph = g_string_new (NULL);

  report_set_number (entry, "level", head->level, 4);
  report_set_number (entry, "cnr", head->cnr_db, 1);
  report_set_number (entry, "loss", head->loss_db, 1);
  for (int i = 0; i < SURVEY_ENVELOPE_PARTS; i++) {
    add_rounded (report_list (entry, "envelope"), head->envelope[i]);
    draw_bar (graph, head->envelope[i] / top);
  }
  console_finding (label,
                   "level %.3g %% of the range, carrier %.1f dB over noise, loss %.1f dB/MHz",
                   100 * head->level, head->cnr_db, head->loss_db);
  console_finding ("", "%s  envelope through a field", graph->str);
}

static double
envelope_end (const SurveyHead *head, double (*choose) (double, double))
{
  double end = head->envelope[0];

  for (int i = 1; i < SURVEY_ENVELOPE_PARTS; i++)
    end = choose (end, head->envelope[i]);
  return end;
}

static void
tell_heads (const SurveyResult *survey, JsonObject *report)
{
  const SurveyHead *heads = survey->heads;
  const double top = fmax (envelope_end (&heads[0], fmax), envelope_end (&heads[1], fmax));
  gboolean is_noisy = FALSE, is_uneven = FALSE;

  for (int i = 0; i < 2; i++) {
    if (heads[i].n_fields == 0)
      continue;
    tell_head (&heads[i], survey->is_disc ? "Pickup" : i == 0 ? "Head 1" : "Head 2", top, report);
    is_noisy |= heads[i].cnr_db < MIN_CNR;
    is_uneven |= envelope_end (&heads[i], fmin) < MIN_FLATNESS * envelope_end (&heads[i], fmax);
  }
  report_advise (
      report, is_noisy,
      "The RF is noisy. Check the tracking, the heads, and the tap's cable and amplifier.");
  report_advise (report, is_uneven && !survey->is_disc,
                 "The envelope sags within a field. Set the tracking until it is flat.");
  report_advise (report,
                 heads[0].n_fields > 0 && heads[1].n_fields > 0 &&
                     fmin (heads[0].level, heads[1].level) <
                         MIN_HEAD_RATIO * fmax (heads[0].level, heads[1].level),
                 "One head is much weaker than the other. Set the tracking, and clean the heads.");
  report_advise (report, survey->has_8_bits && top < MIN_LEVEL,
                 "The RF uses little of the converter's range. Capture with more gain.");
}

static void
tell_spectrum (const SurveyResult *survey, JsonObject *report)
{
  const double column_mhz = BINS_IN_COLUMN * CXAV_RF_SPECTRUM_HZ / 1e6;
  g_autoptr (GString) graph = g_string_new (NULL);
  g_autoptr (GString) scale = g_string_new (NULL);
  double columns[CXAV_RF_SPECTRUM_BINS / BINS_IN_COLUMN] = { 0 }, top = 0;

  report_set_number (report, "spectrum-step", CXAV_RF_SPECTRUM_HZ, 0);
  for (int i = 0; i < CXAV_RF_SPECTRUM_BINS; i++) {
    add_rounded (report_list (report, "spectrum"), survey->spectrum[i]);
    columns[i / BINS_IN_COLUMN] = fmax (columns[i / BINS_IN_COLUMN], survey->spectrum[i]);
    top = fmax (top, survey->spectrum[i]);
  }
  for (gsize i = 0; i < G_N_ELEMENTS (columns) && (i == 0 || columns[i] > 0); i++) {
    draw_bar (graph, 1 + 20 * log10 (columns[i] / top + 1e-9) / SPECTRUM_RANGE);
    if (i % 5 == 0)
      g_string_append_printf (scale, "%-5.0f", (double) i * column_mhz);
  }
  console_finding ("Spectrum", "%s", graph->str);
  console_finding ("", "%sMHz", scale->str);
}

void
rf_findings_tell (const GstStructure *stats, const SurveyResult *survey, JsonObject *report)
{
  if (stats && gst_structure_has_field (stats, "recording"))
    tell_recording (stats, report);
  if (survey->heads[0].level + survey->heads[1].level > 0) {
    tell_heads (survey, report);
    tell_spectrum (survey, report);
  }
}
