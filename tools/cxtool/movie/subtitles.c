#include "movie/subtitles.h"

#include "common/console.h"
#include "common/report.h"
#include "movie/captions.h"
#include "movie/frame-rate.h"
#include "movie/teletext.h"
#include "vbi/caption-text.h"
#include "vbi/teletext-subtitles.h"

#define TEXT_META "CxtoolSubtitleMeta"

/* Sources that are no teletext page. */
#define NO_PAGE 0
#define CAPTIONS 1
#define READY_TEXT 2

#define MAX_SHOWN 30 /* seconds; a signal may end without clearing the screen */
#define MAX_CHANGES 500000
#define SCROLL_FRAMES 6 /* a carriage return and a row's address, each sent twice, and to spare */

/* What the screen holds before the first command that clears it. A part cannot know what the part
 * before left there, and must not clear it. */
#define UNKNOWN_TEXT "\uFFFD"

typedef struct {
  gint64 frame;
  int page;
  char *text; /* or NULL */
} Change;

struct Subtitles {
  GArray *changes; /* of every page, since parts may meet them in another order */
  int page;
  gint64 now, n_frames; /* the second is -1 until the end */
  CxavCaptionText captions;
  CxavTeletextSubtitles teletext;
};

static void
clear_change (gpointer change)
{
  g_free (((Change *) change)->text);
}

Subtitles *
subtitles_new (const char *page)
{
  Subtitles *subtitles = g_new0 (Subtitles, 1);

  subtitles->changes = g_array_new (FALSE, FALSE, sizeof (Change));
  g_array_set_clear_func (subtitles->changes, clear_change);
  subtitles->page = page ? (int) g_ascii_strtoll (page, NULL, 10) : NO_PAGE;
  subtitles->n_frames = -1;
  subtitles->captions.memories[0][0][0] = (gunichar2) g_utf8_get_char (UNKNOWN_TEXT);
  return subtitles;
}

void
subtitles_free (Subtitles *subtitles)
{
  g_array_unref (subtitles->changes);
  g_free (subtitles);
}

/* The page's nearest change from `index` on, in steps of 1 or -1; or NULL. */
static Change *
find_change (const Subtitles *subtitles, int page, gint64 index, int step)
{
  for (; index >= 0 && index < subtitles->changes->len; index += step) {
    if (g_array_index (subtitles->changes, Change, index).page == page)
      return &g_array_index (subtitles->changes, Change, index);
  }
  return NULL;
}

/* Captions that roll up or are painted come two letters at a time. A row is shown whole, from the
 * time of its first, or from the scroll just before that. */
static gboolean
fills_row (const Subtitles *subtitles, const Change *last, const char *text)
{
  return last->page == CAPTIONS && subtitles->captions.style != CXAV_CAPTIONS_POP_ON && text &&
         last->text && g_str_has_prefix (text, last->text) &&
         (!strchr (text + strlen (last->text), '\n') ||
          subtitles->now <= last->frame + SCROLL_FRAMES);
}

static void
show (int page, const char *text, gpointer data)
{
  Subtitles *subtitles = data;
  Change *last = find_change (subtitles, page, (gint64) subtitles->changes->len - 1, -1);

  if (text && subtitles->page == NO_PAGE)
    subtitles->page = page;
  if ((last && g_strcmp0 (last->text, text) == 0) || subtitles->changes->len == MAX_CHANGES)
    return;
  if (last && (last->frame == subtitles->now || fills_row (subtitles, last, text))) {
    g_free (last->text);
    last->text = g_strdup (text);
  } else {
    g_array_append_val (subtitles->changes, ((Change){ subtitles->now, page, g_strdup (text) }));
  }
}

static void
read_captions (Subtitles *subtitles, const guint8 *pair)
{
  CxavCaptionText *captions = &subtitles->captions;
  gunichar2 *mark = &captions->memories[0][0][0];
  g_autofree char *text = NULL;

  cxav_caption_text_put (captions, pair);
  text = cxav_caption_text_get (captions);
  if (g_strcmp0 (text, UNKNOWN_TEXT) == 0)
    return;
  if (*mark == g_utf8_get_char (UNKNOWN_TEXT)) {
    *mark = 0;
    g_free (text);
    text = cxav_caption_text_get (captions);
  }
  show (CAPTIONS, text, subtitles);
}

void
subtitles_read (Subtitles *subtitles, GstBuffer *frame, gint64 number)
{
  const guint8 *pair = captions_find_pair (frame, TRUE);
  GstCustomMeta *ready =
      frame && gst_meta_get_info (TEXT_META) ? gst_buffer_get_custom_meta (frame, TEXT_META) : NULL;
  g_autoptr (GBytes) packets = teletext_of (frame);
  gsize size = 0;
  const guint8 *bytes = packets ? g_bytes_get_data (packets, &size) : NULL;

  subtitles->now = number;
  if (pair && ((pair[0] | pair[1]) & 0x7F))
    read_captions (subtitles, pair);
  else if (pair)
    cxav_caption_text_put (&subtitles->captions, pair);
  if (ready)
    show (subtitles->page == NO_PAGE ? READY_TEXT : subtitles->page,
          gst_structure_get_string (gst_custom_meta_get_structure (ready), "text"), subtitles);
  cxav_teletext_subtitles_put (&subtitles->teletext, bytes, size / CXAV_TELETEXT_PACKET_SIZE, show,
                               subtitles);
}

void
subtitles_attach (GstBuffer *frame, const char *text)
{
  static const char *tags[] = { NULL };

  if (!gst_meta_get_info (TEXT_META))
    gst_meta_register_custom (TEXT_META, tags, NULL, NULL, NULL);
  gst_structure_set (gst_custom_meta_get_structure (gst_buffer_add_custom_meta (frame, TEXT_META)),
                     "text", G_TYPE_STRING, text, NULL);
}

JsonArray *
subtitles_describe (const Subtitles *subtitles)
{
  JsonArray *described = json_array_new ();

  for (guint i = 0; i < subtitles->changes->len; i++) {
    const Change *change = &g_array_index (subtitles->changes, Change, i);
    JsonObject *entry = json_object_new ();

    json_object_set_int_member (entry, "frame", change->frame);
    json_object_set_int_member (entry, "page", change->page);
    report_set_text (entry, "text", change->text);
    json_array_add_object_element (described, entry);
  }
  return described;
}

void
subtitles_append (Subtitles *subtitles, JsonArray *described, gint64 first)
{
  for (guint i = 0; described && i < json_array_get_length (described); i++) {
    JsonObject *entry = report_get_element (described, i);
    const gint64 frame = report_get_int (entry, "frame", -1);

    if (frame < 0 || frame > G_MAXINT32)
      continue;
    subtitles->now = MAX (subtitles->now, first + frame);
    show ((int) report_get_int (entry, "page", NO_PAGE), report_get_text (entry, "text"),
          subtitles);
  }
}

void
subtitles_end (Subtitles *subtitles, gint64 n_frames)
{
  subtitles->n_frames = n_frames;
}

gboolean
subtitles_next_cue (CueCursor *cursor, gint64 now, Cue *cue)
{
  const Subtitles *subtitles = cursor->subtitles;
  const gint64 max_shown = av_rescale (MAX_SHOWN, cursor->rate.num, cursor->rate.den);

  cursor->is_waiting = FALSE;
  for (; cursor->index < subtitles->changes->len; cursor->index++) {
    const Change *change = &g_array_index (subtitles->changes, Change, cursor->index), *next;
    gint64 end;

    /* The last change may yet be given text. */
    if (change->frame >= now)
      return FALSE;
    if (change->page != subtitles->page || !change->text)
      continue;
    next = find_change (subtitles, change->page, (gint64) cursor->index + 1, 1);
    end = next ? next->frame : subtitles->n_frames;
    *cue = (Cue){ MAX (change->frame, cursor->from), change->frame + max_shown, change->text };
    cue->end = cue->start + MIN (cue->end - cue->start, cursor->max_length);
    cursor->is_waiting = end < 0 && cue->end > now;
    if (cursor->is_waiting)
      return FALSE;
    cue->end = end < 0 ? cue->end : MIN (cue->end, end);
    if (cue->end > cue->start) {
      cursor->from = cue->end;
      return TRUE;
    }
  }
  return FALSE;
}

gboolean
subtitles_are_empty (const Subtitles *subtitles)
{
  return !subtitles_next_cue (
      &(CueCursor){ .subtitles = subtitles, .rate = { 1, 1 }, .max_length = 1 }, G_MAXINT64,
      &(Cue){ 0 });
}

char *
subtitles_to_srt (const Subtitles *subtitles, AVRational rate)
{
  CueCursor cursor = { .subtitles = subtitles, .rate = rate, .max_length = G_MAXINT64 };
  GString *text = g_string_new (NULL);
  Cue cue;

  for (int number = 1; subtitles_next_cue (&cursor, G_MAXINT64, &cue); number++) {
    const GstClockTime start = frame_rate_length (rate, cue.start);
    const GstClockTime end = frame_rate_length (rate, cue.end);

    g_string_append_printf (text, "%d\n%02u:%02u:%02u,%03u --> %02u:%02u:%02u,%03u\n%s\n\n", number,
                            TIME_PARTS (start), TIME_PARTS (end), cue.text);
  }
  return g_string_free (text, FALSE);
}
