#include "sound/hifi-notes.h"

#include "common/report.h"

const char *
hifi_notes_title (const char *system)
{
  return g_str_has_prefix (system, "vhs")    ? "Hi-Fi"
         : g_str_has_prefix (system, "8mm")  ? "AFM"
         : g_str_has_prefix (system, "beta") ? "Beta hi-fi"
                                             : "Analog";
}

char *
hifi_notes_change (CxavHifiStatus *told, const CxavHifiStatus *now)
{
  const CxavHifiStatus before = *told;
  const gboolean is_digital = g_str_equal (now->playing, "digital");

  /* Losses of the carrier may be many, and are counted instead. */
  if (g_str_equal (now->playing, "none") && now->has_data == before.has_data)
    return NULL;
  *told = *now;
  if (now->has_data && !before.has_data)
    return g_strdup ("the digital sound is data, such as DTS, which is not decoded");
  if (g_str_equal (now->playing, "none") ||
      (g_strcmp0 (before.playing, now->playing) == 0 &&
       (is_digital ||
        (before.has_ac3 == now->has_ac3 && g_strcmp0 (before.system, now->system) == 0))))
    return NULL;
  return g_strdup_printf ("%s sound of %s%s", now->playing, is_digital ? "a disc" : now->system,
                          now->has_ac3 && !is_digital ? "; the disc's AC-3 is not decoded" : "");
}

void
hifi_notes_conclude (const CxavHifiStatus *status, const char *title, Log *log, GstClockTime time,
                     JsonObject *report)
{
  JsonObject *entry = report_add_object (report, "sound");

  report_set_text (entry, "title", title);
  report_set_text (entry, "system", status->system);
  json_object_set_boolean_member (entry, "ac3", status->has_ac3);
  json_object_set_int_member (entry, "dropouts", (gint64) status->dropouts);
  json_object_set_int_member (entry, "carrier-losses", (gint64) status->carrier_losses);
  if (status->dropouts + status->carrier_losses > 0)
    log_note (log, time,
              "%s: dropouts bridged: %" G_GUINT64_FORMAT ", losses of carrier: %" G_GUINT64_FORMAT,
              title, status->dropouts, status->carrier_losses);
  if (status->c1_words == 0)
    return;
  json_object_set_int_member (entry, "c1-words", (gint64) status->c1_words);
  json_object_set_int_member (entry, "c1-errors", (gint64) status->c1_errors);
  json_object_set_int_member (entry, "c2-errors", (gint64) status->c2_errors);
  log_note (log, time,
            "%s: words with errors: %" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT
            ", not corrected: %" G_GUINT64_FORMAT,
            title, status->c1_errors, status->c1_words, status->c2_errors);
}
