#include "inspect/findings.h"

#include "common/console.h"
#include "common/report.h"
#include "inspect/rf-findings.h"
#include "vbi/services.h"

#include <math.h>

#define MAX_CLIPPED 1e-4 /* of the samples */
#define MAX_CLIPPED_RF 0.01
#define MIN_SPAN 0.3      /* of the range, from sync tip to white */
#define MIN_SNR 30        /* dB */
#define MAX_WANDER 0.3e-6 /* seconds */
#define MAX_SPEED_ERROR 0.003

/* Any number or boolean; 0 if it is not there. */
static double
number_in (const GstStructure *structure, const char *name)
{
  const GValue *value = structure ? gst_structure_get_value (structure, name) : NULL;
  GValue number = G_VALUE_INIT;

  if (value && G_VALUE_HOLDS_BOOLEAN (value))
    return g_value_get_boolean (value);
  return value && g_value_transform (value, g_value_init (&number, G_TYPE_DOUBLE))
             ? g_value_get_double (&number)
             : 0;
}

static const char *
format_of (const Findings *findings)
{
  return !findings->sampling ? NULL
         : gst_structure_has_name (findings->sampling, "video/x-tbc")
             ? "tbc"
             : gst_structure_get_string (findings->sampling, "format");
}

void
findings_tell_sampling (const Findings *findings, JsonObject *report)
{
  const double rate = number_in (findings->sampling, "rate");

  report_set_text (report, "input", findings->name);
  console_finding (findings->is_card ? "Card" : "File", "%s", findings->name);
  if (findings->sampling) {
    const char *layout = gst_structure_get_string (findings->sampling, "layout");

    report_set_text (report, "format", format_of (findings));
    report_set_text (report, "layout", layout);
    json_object_set_int_member (report, "rate", (gint64) rate);
    console_finding ("Samples", "%s, %s, %.6f MS/s", format_of (findings), layout, rate / 1e6);
  }
  if (GST_CLOCK_TIME_IS_VALID (findings->duration)) {
    report_set_number (report, "seconds", (double) findings->duration / GST_SECOND, 3);
    console_finding ("Length", TIME_FORMAT, TIME_PARTS (findings->duration));
  }
}

/* The parts of a standard, which consoles and recorders combine freely. */
static void
tell_system (const GstStructure *stats, JsonObject *report)
{
  const char *system = gst_structure_get_string (stats, "colour-system");
  const double subcarrier = number_in (stats, "subcarrier"), setup = number_in (stats, "setup");
  const int lines = (int) number_in (stats, "lines");
  g_autofree char *colour =
      subcarrier > 0 ? g_strdup_printf ("%s colour at %.3f MHz", system, subcarrier / 1e6)
                     : g_strdup ("no subcarrier");

  report_set_text (report, "standard", gst_structure_get_string (stats, "standard"));
  json_object_set_int_member (report, "lines", lines);
  report_set_text (report, "colour-system", system);
  report_set_number (report, "subcarrier", subcarrier, 0);
  report_set_number (report, "setup", setup, 3);
  console_finding ("System", "%d lines, %s, black at %.2g %%", lines, colour, 100 * setup);
}

static void
tell_standard (const Findings *findings, JsonObject *report)
{
  const GstStructure *stats = findings->decoder;
  const gboolean knows_colour = stats && gst_structure_has_field (stats, "colour");
  /* The frames' caps are no evidence, and a chip does not tell. */
  const SurveyResult *survey = &findings->survey;
  const gboolean is_surveyed = survey->n_progressive + survey->n_interlaced > 0;
  const gboolean knows_scan =
      is_surveyed || (stats && gst_structure_has_field (stats, "progressive"));
  const gboolean progressive = is_surveyed ? survey->n_progressive > survey->n_interlaced
                                           : number_in (stats, "progressive") != 0;
  const char *name = stats ? gst_structure_get_string (stats, "standard") : NULL;
  const int macrovision = (int) number_in (stats, "macrovision");
  const int top = (int) number_in (stats, "letterbox-top");

  if (knows_scan)
    json_object_set_boolean_member (report, "progressive", progressive);
  else
    json_object_set_null_member (report, "progressive");
  json_object_set_boolean_member (report, "wide", findings->is_wide);
  json_object_set_int_member (report, "macrovision", macrovision);
  json_object_set_int_member (report, "letterbox-rows", top);
  report_set_number (report, "first-picture", (double) findings->first_picture / GST_SECOND, 3);
  if (knows_colour)
    json_object_set_boolean_member (report, "colour", number_in (stats, "colour") != 0);
  console_finding ("Standard", "%s%s%s%s%s", name ? name : findings->norm,
                   !knows_scan   ? ""
                   : progressive ? ", progressive"
                                 : ", interlaced",
                   !knows_colour                      ? ""
                   : number_in (stats, "colour") != 0 ? ", colour"
                                                      : ", monochrome",
                   top > 0 ? ", letterbox" : "", findings->is_wide ? ", 16:9" : "");
  if (name)
    tell_system (stats, report);
  if (!findings->is_card && findings->first_picture > GST_SECOND)
    console_finding ("Measured at", TIME_FORMAT, TIME_PARTS (findings->first_picture));
  if (macrovision)
    console_finding ("Macrovision", "type %d, which the decoder rides out", macrovision);
  report_advise (report, findings->is_wide, "The signal says that it is 16:9. Give --aspect 16:9.");
  report_advise (
      report, knows_colour && !survey->is_rf && number_in (stats, "colour") == 0,
      "There is no colour burst. If the programme has colour, this may be S-Video's luma alone.");
  report_advise (
      report, progressive,
      "The signal is 240p or 288p. To record it so from a card, a pipe or FLAC, give --scan "
      "progressive.");
}

static void
tell_levels (const Findings *findings, JsonObject *report)
{
  const SurveyResult *found = &findings->survey;
  const gboolean has_range = g_strcmp0 (format_of (findings), "f32le") != 0;
  const double scale = has_range ? 100 : 1;

  if (found->n_samples > 0 && has_range) {
    report_set_number (report, "clipped-low", found->clipped_low, 6);
    report_set_number (report, "clipped-high", found->clipped_high, 6);
    console_finding ("Clipping", "%.3f %% of samples at the bottom, %.3f %% at the top",
                     100 * found->clipped_low, 100 * found->clipped_high);
    report_advise (report,
                   found->is_rf && found->clipped_low + found->clipped_high > MAX_CLIPPED_RF,
                   "The RF clips, which spoils colour and sound. Capture with less gain.");
    report_advise (
        report, !found->is_rf && found->clipped_high > MAX_CLIPPED,
        "Highlights clip. Capture with less gain; --gain auto finds the most that fits.");
    report_advise (report, !found->is_rf && found->clipped_low > MAX_CLIPPED,
                   "Sync clips. Capture with less gain, or raise the offset with --set offset=N.");
  }
  if (found->n_pictures == 0 || found->is_rf)
    return;
  report_set_number (report, "sync-tip", found->sync_tip, 4);
  report_set_number (report, "blanking", found->blanking, 4);
  report_set_number (report, "white", found->white, 4);
  console_finding ("Levels", "sync tip %.3g, blanking %.3g, white %.3g%s", scale * found->sync_tip,
                   scale * found->blanking, scale * found->white,
                   has_range ? " % of the range" : "");
  report_advise (
      report,
      has_range && found->white - found->sync_tip < MIN_SPAN &&
          g_str_has_suffix (format_of (findings), "8"),
      "The signal uses little of the converter's range. Capture with more gain, or --gain auto.");
}

static void
tell_quality (const Findings *findings, JsonObject *report)
{
  const SurveyResult *found = &findings->survey;
  const double snr = number_in (findings->decoder, "snr");

  if (snr != 0) {
    report_set_number (report, "snr", snr, 1);
    console_finding ("Noise", "%.1f dB below white", snr);
    report_advise (
        report, snr < MIN_SNR,
        "The signal is noisy. Check cables and tracking; --set noise-reduction=0.05 calms it.");
  }
  if (found->n_pictures == 0)
    return;
  report_set_number (report, "jitter-ns", found->jitter * 1e9, 1);
  report_set_number (report, "wander-ns", found->wander * 1e9, 0);
  report_set_number (report, "speed", found->speed, 6);
  console_finding ("Timing", "jitter %.1f ns rms, wander %.0f ns in a field, speed %.3f %%",
                   found->jitter * 1e9, found->wander * 1e9, 100 * found->speed);
  report_advise (
      report, found->wander > MAX_WANDER,
      "Timing wobbles, as a tape's or a disc's does. The decoder corrects it: no TBC is needed.");
  report_advise (
      report, fabs (found->speed - 1) > MAX_SPEED_ERROR,
      "The source runs off speed. If it should not, give the true sample rate with --rate.");
}

static void
tell_services (const Findings *findings, JsonObject *report)
{
  g_autofree char *line = NULL;
  JsonArray *found = report_list (report, "services");

  for (int service = 0; service < CXAV_N_VBI_SERVICES; service++) {
    if (number_in (findings->services, cxav_vbi_service_name (service)) > 0)
      json_array_add_string_element (found, cxav_vbi_service_name (service));
  }
  line = report_join (found);
  console_finding ("VBI", "%s", *line ? line : "no data");
  report_advise (
      report, number_in (findings->services, "teletext") > 0,
      "A video file does not keep teletext. Keep the raw samples, or save it with cxvbidec.");
}

void
findings_tell (const Findings *findings, JsonObject *report)
{
  findings_tell_sampling (findings, report);
  report_set_text (report, "norm", findings->norm);
  if (findings->norm)
    tell_standard (findings, report);
  rf_findings_tell (findings->decoder, &findings->survey, report);
  tell_levels (findings, report);
  if (findings->norm) {
    tell_quality (findings, report);
    tell_services (findings, report);
  }
  findings_tell_advice (report);
}

void
findings_tell_advice (JsonObject *report)
{
  JsonArray *advice = report_list (report, "advice");

  for (guint i = 0; i < json_array_get_length (advice); i++)
    console_finding (i ? "" : "Advice", "%s", json_array_get_string_element (advice, i));
}
