/* Frames, with their sound, captions and time code, to video files. A new standard, or a full
 * index, goes on in the next numbered file. */
#pragma once

#include "sound.h"
#include "target.h"

typedef struct {
  const Target *target;
  const char *path;
  gboolean replace;      /* that one file; later ones take free names */
  gboolean wide;         /* 16:9 */
  gboolean keeps_time;   /* the first file starts at time 0, and not at its first frame */
  GstClockTime expected; /* length, if known */
  Sound *sound;          /* or NULL */
  Journal *journal;
  JsonObject *report; /* gets each file */
} MoviePlan;

typedef struct Movie Movie;

/* Checks that the encoders are there. Files are made only once there are frames. */
Movie *movie_new (const MoviePlan *plan, GError **error);

/* The time of frames that are missing is filled with the one before. */
gboolean movie_put (Movie *movie, GstSample *frame, GError **error);

/* Repeats the last frame, if there is one, up to `time`. */
gboolean movie_fill_until (Movie *movie, GstClockTime time, GError **error);

/* Completes the last file, and frees the movie. FALSE if any of its files was not completed. */
gboolean movie_finish (Movie *movie, GError **error);
