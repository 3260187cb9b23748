#include "quality/page.h"

#include "common/report.h"
#include "quality/events.h"
#include "quality/gallery.h"
#include "quality/html.h"
#include "quality/plots.h"

#define MAX_RATE 1000

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width\">\n"
    "<meta http-equiv=\"Content-Security-Policy\""
    " content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
    "<style>\n"
    "body{font:15px/1.4 system-ui,sans-serif;color:#1c2026;background:#fff;max-width:1200px;"
    "margin:2em auto;padding:0 1em}\n"
    "h1,td,th{overflow-wrap:anywhere}h1{margin-bottom:.3em}h2{margin:1.6em 0 .5em}\n"
    "th{text-align:left;font-weight:400;color:#5a626e;vertical-align:top;width:13em}\n"
    "small,.scale,.axis,.thumbnails{font-size:12px;color:#5a626e}\n"
    ".good,.bad{padding:.6em 1em;border-left:4px solid #1a7f45;background:#eaf6ee}\n"
    ".bad{border-color:#c0352b;background:#fcefed}\n"
    ".axis,.lane,.plot{display:grid;grid-template-columns:190px 40px 1fr;margin:5px 0;"
    "break-inside:avoid}\n"
    ".axis{position:sticky;top:0;background:#fff}.axis>:last-child{position:relative;height:18px}\n"
    ".axis span{position:absolute;border-left:1px solid;padding-left:3px}\n"
    ".scale{display:flex;flex-direction:column;justify-content:space-between;text-align:right;"
    "padding-right:5px}\n"
    "svg{width:100%;height:100%;background:#f3f5f7}.lane svg{height:20px}.plot svg{height:76px}\n"
    "rect{fill:#c0352b}.plot small{display:block}.c0{color:#1660a8}.c1{color:#b35a00}\n"
    "path{fill:none;stroke:currentColor;stroke-width:1.3;vector-effect:non-scaling-stroke}\n"
    ".band{fill:currentColor;opacity:.25;stroke:none}\n"
    ".limit{stroke:#c0352b;stroke-width:1;stroke-dasharray:4 4}\n"
    ".events,.thumbnails{display:grid;gap:12px;"
    "grid-template-columns:repeat(auto-fill,minmax(280px,1fr))}\n"
    ".thumbnails{gap:6px;grid-template-columns:repeat(auto-fill,minmax(130px,1fr))}\n"
    "figure{margin:0;break-inside:avoid;scroll-margin:30px}img{width:100%;display:block}\n"
    "figcaption b{display:block}figcaption b::first-letter,figcaption div::first-letter,"
    ".lane div::first-letter{text-transform:uppercase}\n"
    ":target{outline:3px solid #c0352b;outline-offset:3px}\n"
    "</style>\n";

static void
add_picture (GString *page, const char *picture)
{
  if (picture)
    html_add (page, "<img alt=\"\" src=\"data:image/jpeg;base64,%s\">", picture);
}

static void
add_verdict (GString *page, const Tape *tape)
{
  gint64 counts[N_TROUBLES] = { 0 };
  const char *before = "<p class=\"bad\">Needs attention: ";

  if (tape->events->len == 0) {
    g_string_append (page, "<p class=\"good\">Nothing was found that needs attention.</p>\n");
    return;
  }
  for (guint i = 0; i < tape->events->len; i++) {
    const Event *event = tape->events->pdata[i];

    counts[event->kind] += event->n_times;
  }
  for (guint i = 0; i < tape->events->len; i++) {
    const TroubleKind kind = ((const Event *) tape->events->pdata[i])->kind;

    if (counts[kind] == 0)
      continue;
    g_string_append (page, before);
    html_add (page, "<a href=\"#event-%u\">%s</a>", i, trouble_get (kind)->title);
    if (counts[kind] > 1)
      html_add (page, " (%" G_GINT64_FORMAT " times)", counts[kind]);
    counts[kind] = 0;
    before = ", ";
  }
  g_string_append (page, ".</p>\n");
}

static void
add_events (GString *page, const Tape *tape)
{
  if (tape->events->len == 0)
    return;
  g_string_append (page, "<h2>Events</h2>\n<div class=\"events\">\n");
  for (guint i = 0; i < tape->events->len; i++) {
    const Event *event = tape->events->pdata[i];
    g_autofree char *text = event_tell (event, tape->rate);

    html_add (page, "<figure id=\"event-%u\">", i);
    add_picture (page, event->picture);
    html_add (page, "<figcaption><b>%s</b><div>%s.</div><small>%s</small></figcaption></figure>\n",
              text, trouble_get (event->kind)->remedy,
              event->picture && event->kind <= TROUBLE_NO_SIGNAL
                  ? "The picture is the last before it."
                  : "");
  }
  g_string_append (page, "</div>\n");
}

static void
add_thumbnails (GString *page, const Tape *tape, JsonObject *quality)
{
  Gallery gallery = { .step = 1 };

  gallery_append (&gallery, 0, tape->n_frames, quality);
  if (gallery.count == 0)
    return;
  g_string_append (page, "<h2>Pictures</h2>\n<div class=\"thumbnails\">\n");
  for (int i = 0; i < gallery.count; i++) {
    const GstClockTime time = time_of_frame (gallery.thumbnails[i].frame, tape->rate);

    g_string_append (page, "<figure>");
    add_picture (page, gallery.thumbnails[i].picture);
    html_add (page, "<figcaption>" TIME_FORMAT "</figcaption></figure>\n", TIME_PARTS (time));
  }
  g_string_append (page, "</div>\n");
  gallery_clear (&gallery);
}

/* The description is read as a part would be for joining, which leaves out all that is damaged. */
static void
add_quality (GString *page, JsonObject *quality)
{
  Tape tape = { .n_frames = report_get_int (quality, "frames", 0),
                .rate = (double) report_get_int (quality, "rate-n", 0) /
                        (double) MAX (report_get_int (quality, "rate-d", 0), 1) };
  g_autoptr (Series) series = series_new ();
  g_autoptr (Events) events = events_new (tape.rate, NULL);
  g_autoptr (GPtrArray) list = NULL;

  if (tape.n_frames <= 0 || tape.n_frames > MAX_FRAMES || tape.rate < 1 || tape.rate > MAX_RATE ||
      !report_get_list (quality, "events")) {
    g_string_append (page, "<p class=\"bad\">This file has no measurements.</p>\n");
    return;
  }
  series_append (series, 0, tape.n_frames, quality);
  events_append (events, 0, tape.n_frames, quality);
  tape.series = series;
  list = events_list (events, tape.n_frames);
  tape.events = list;
  add_verdict (page, &tape);
  g_string_append (page, "<h2>Along the tape</h2>\n<p><small>A line is the mean, and its band "
                         "reaches from the lowest value to the highest. Dashes are the "
                         "limits.</small></p>\n<section>\n");
  plots_add (page, &tape);
  g_string_append (page, "</section>\n");
  add_events (page, &tape);
  add_thumbnails (page, &tape, quality);
}

static void
add_facts (GString *page, JsonObject *manifest)
{
  g_string_append (page, "<h2>File and checksums</h2>\n<table>\n");
  html_add_rows (page, report_get_object (manifest, "file"));
  html_add_row (page, "beside it:", manifest, "sidecars");
  html_add_row (page, "title", manifest, "title");
  html_add_row (page, "tag", manifest, "tags");
  g_string_append (page, "</table>\n<h2>Source</h2>\n<table>\n");
  html_add_rows (page, report_get_object (manifest, "source"));
  g_string_append (page, "</table>\n<h2>Settings</h2>\n<table>\n");
  html_add_row (page, "cxtool", manifest, "version");
  html_add_row (page, "date", manifest, "date");
  html_add_row (page, "command", manifest, "command");
  html_add_rows (page, report_get_object (manifest, "changed"));
  g_string_append (page, "</table>\n<details><summary>Every setting</summary>\n<table>\n");
  html_add_rows (page, report_get_object (manifest, "settings"));
  g_string_append (page, "</table></details>\n");
}

static void
add_warning (GString *page, const char *warning)
{
  if (warning)
    html_add (page, "<p class=\"bad\">%s</p>\n", warning);
}

GString *
page_make (JsonObject *manifest, const char *warning)
{
  const char *name = report_get_text (report_get_object (manifest, "file"), "name");
  const char *title = report_get_text (manifest, "title");
  GString *page = g_string_new (head);

  name = name ? name : "A recording";
  title = title && *title ? title : name;
  html_add (page, "<title>%s</title>\n<h1>%s</h1>\n", title, title);
  if (title != name)
    html_add (page, "<p>%s</p>\n", name);
  add_warning (page, warning);
  add_warning (page, report_get_flag (manifest, "complete") ? NULL : "The file was not completed.");
  add_warning (page, report_get_text (manifest, "error"));
  add_quality (page, report_get_object (manifest, "quality"));
  add_facts (page, manifest);
  return g_string_append (page, "</html>\n");
}
