/* One video file, at a constant frame rate. Every frame is stored, gaps are filled, and the sound
 * follows the picture. Times are the source's. */
#pragma once

#include "movie/disc.h"
#include "movie/part.h"
#include "sound/sound.h"

typedef struct {
  const Target *target;
  const Options *options;
  Pipeline *pipeline; /* whose settings are noted */
  Aspect aspect;
  Sound *sound, *second_sound; /* either may be NULL */
  Part *part;                  /* or NULL; the caller fills in its description and `from` */
  Disc *disc;                  /* or NULL */
  Log *log;
  JsonObject *report; /* receives an entry for each file */
} MoviePlan;

typedef struct MovieFile MovieFile;

/* Writes a header that suits the `first` frames, a queue of GstSample, but does not store them.
 * Call file_set_begin() first. `plan` and `files` must outlive the result. */
MovieFile *movie_file_new (const MoviePlan *plan, const FileSet *files, const GQueue *first,
                           GError **error);

gboolean movie_file_put (MovieFile *file, GstSample *frame, GError **error);

/* Repeats the last frame up to `end`, which is GST_CLOCK_TIME_NONE at the end of the source. A part
 * is marked as finished only if it `is_whole`. */
gboolean movie_file_finish (MovieFile *file, GstClockTime end, gboolean is_whole, GError **error);

/* Gives a finished file its final header. That may take as long as copying it. */
gboolean movie_file_complete_header (const MovieFile *file, GError **error);

/* Whether any frame was neither filler nor a blue screen; and whether all were filler. */
gboolean movie_file_has_picture (const MovieFile *file);
gboolean movie_file_is_filler (const MovieFile *file);

/* Whether it has any track of sound; and whether it lacks one for a sound that has begun by `time`.
 */
gboolean movie_file_has_sound (const MovieFile *file);
gboolean movie_file_lacks_sound (const MovieFile *file, GstClockTime time);

/* Adds the file to the plan's report, and prints its summary. */
void movie_file_report (const MovieFile *file, const char *log);

void movie_file_free (MovieFile *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (MovieFile, movie_file_free)
