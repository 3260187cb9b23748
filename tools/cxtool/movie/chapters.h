/* The chapters of a video file, which a LaserDisc's codes give. */
#pragma once

#include <glib.h>

#define CHAPTER_TITLE "Chapter " /* and its number */
#define MAX_CHAPTERS 80          /* as on a side of a disc */

/* In the order of their frames. Start with all zeros. */
typedef struct {
  int count;
  struct {
    int number;
    gint64 frame; /* its first */
  } list[MAX_CHAPTERS];
} Chapters;

/* Does nothing if the last has that number too, or if there is no room. A chapter that would have
 * no frames is replaced. */
void chapters_add (Chapters *chapters, int number, gint64 frame);

/* As NUMBER@FRAME with spaces between; and back, up to anything else. */
char *chapters_to_text (const Chapters *chapters);
void chapters_from_text (Chapters *chapters, const char *text);
