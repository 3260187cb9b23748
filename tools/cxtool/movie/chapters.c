#include "movie/chapters.h"

void
chapters_add (Chapters *chapters, int number, gint64 frame)
{
  while (chapters->count > 0 && chapters->list[chapters->count - 1].frame >= frame)
    chapters->count--;
  if (chapters->count == MAX_CHAPTERS ||
      (chapters->count > 0 && chapters->list[chapters->count - 1].number == number))
    return;
  chapters->list[chapters->count].number = number;
  chapters->list[chapters->count++].frame = frame;
}

char *
chapters_to_text (const Chapters *chapters)
{
  GString *text = g_string_new (NULL);

  for (int i = 0; i < chapters->count; i++)
    g_string_append_printf (text, "%d@%" G_GINT64_FORMAT " ", chapters->list[i].number,
                            chapters->list[i].frame);
  return g_string_free (text, FALSE);
}

void
chapters_from_text (Chapters *chapters, const char *text)
{
  for (char *end;; text = end) {
    const gint64 number = g_ascii_strtoll (text, &end, 10);
    gint64 frame;

    if (*end != '@')
      return;
    frame = g_ascii_strtoll (end + 1, &end, 10);
    chapters_add (chapters, (int) CLAMP (number, 0, 99), CLAMP (frame, 0, G_MAXINT32));
  }
}
