/* Writes frames, with their sound, captions and time code, to video files. When the standard
 * changes, or a sound begins that has no track, a new numbered file starts. */
#pragma once

#include "movie/movie-file.h"

typedef struct Movie Movie;

/* Takes ownership of `files`. Nothing on disk changes until the first frame. */
Movie *movie_new (const MoviePlan *plan, FileSet *files);

/* A gap in the timestamps is filled by repeating the previous frame. */
gboolean movie_put (Movie *movie, GstSample *frame, GError **error);

/* Completes the last file, and frees the movie. `end` is as in movie_file_finish(), and a part is
 * marked as finished only if it `is_whole`. FALSE if any of the files was not completed. */
gboolean movie_finish (Movie *movie, GstClockTime end, gboolean is_whole, GError **error);
