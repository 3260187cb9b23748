/* A stretch of the source in one standard, at a constant frame rate, on its way to one or more
 * files. Every frame is stored, gaps are filled, and the sound follows the picture. If a file
 * fails, the others go on. Times are the source's. */
#pragma once

#include "movie/disc.h"
#include "movie/movie-file.h"
#include "sound/sound.h"

#define MAX_DESTINATIONS 8

typedef struct {
  const Target *target; /* of the first file */
  const Options *options;
  Pipeline *pipeline;          /* whose settings are noted, unless there is a `manifest` */
  JsonObject *manifest;        /* or NULL */
  Sound *sound, *second_sound; /* either may be NULL */
  Part *part;                  /* or NULL; the caller fills in its description and `from` */
  Disc *disc;                  /* or NULL */
  Log *log;
  JsonObject *report; /* receives an entry for each file */
} MoviePlan;

typedef struct Reel Reel;

/* Chooses headers that suit the `first` frames, a queue of GstSample, but does not store them.
 * Takes ownership of `subtitles`. The plan, which has its manifest, must outlive the reel. */
Reel *reel_new (const MoviePlan *plan, Subtitles *subtitles, const GQueue *first);

/* Writes a file's header. Call file_set_begin() first. The files must outlive the reel. */
void reel_add_file (Reel *reel, Destination destination);

/* Returns whether any file goes on. */
gboolean reel_put (Reel *reel, GstSample *frame);

/* Repeats the last frame up to `end`, which is GST_CLOCK_TIME_NONE at the end of the source. A part
 * is marked as finished only if it `is_whole`. */
void reel_finish (Reel *reel, GstClockTime end, gboolean is_whole);

/* Adds the files to the plan's report, and prints their summary. */
void reel_report (const Reel *reel);

/* As movie_file_complete(), for each. */
void reel_complete (Reel *reel, gboolean is_whole);

/* The first error since the last call, or NULL. */
GError *reel_take_error (Reel *reel);

/* Whether any frame was neither filler nor a blue screen; and whether all were filler. */
gboolean reel_has_picture (const Reel *reel);
gboolean reel_is_filler (const Reel *reel);

/* Whether it has any track of sound; and whether it lacks one for a sound that has begun by `time`.
 */
gboolean reel_has_sound (const Reel *reel);
gboolean reel_lacks_sound (const Reel *reel, GstClockTime time);

/* Finish it first. */
void reel_free (Reel *reel);
