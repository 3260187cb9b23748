/* Writes frames, with their sound, captions and time code, to video files. When the standard
 * changes, or a sound begins that has no track, new numbered files start. */
#pragma once

#include "movie/reel.h"

typedef struct Movie Movie;

/* Takes ownership of `files`, which get the plan's target. Nothing on disk changes until the first
 * frame. */
Movie *movie_new (const MoviePlan *plan, FileSet *files);

/* A further file of the same frames, up to MAX_DESTINATIONS in all. Call it before the first. */
void movie_add_destination (Movie *movie, Destination destination);

/* Call for frames before the first that is stored, whose subtitles may still show then. */
void movie_pass_over (Movie *movie, GstSample *frame);

/* A gap in the timestamps is filled by repeating the previous frame. Fails once no file can go on.
 */
gboolean movie_put (Movie *movie, GstSample *frame, GError **error);

/* Completes the last files, and frees the movie. `end` is as in reel_finish(). Files are marked as
 * finished only if the movie `is_whole`. FALSE if any was not completed. */
gboolean movie_finish (Movie *movie, GstClockTime end, gboolean is_whole, GError **error);
