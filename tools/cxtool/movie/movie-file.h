/* One video file with its sidecars: its header, its encoders and its end. */
#pragma once

#include "movie/part.h"
#include "movie/sidecars.h"

/* A file to write. */
typedef struct {
  const Target *target;
  FileSet *files;
} Destination;

/* What the files that are written side by side have in common. */
typedef struct {
  const Options *options;
  JsonObject *manifest;
  Log *log;
  Contents contents; /* without those of one file: its target, pictures and samples */
  GstVideoInfo info; /* with the rate and the aspect for the header */
  int n_sounds;
  struct {
    int rate, n_channels;
    const char *title;
  } sounds[MAX_SOUNDS];
  PictureHasher *hasher; /* has had every picture before the files get it */
  Audit *audit;
} Programme;

typedef struct MovieFile MovieFile;

/* Writes the header. Call file_set_begin() first. `programme` and the files must outlive the
 * result.
 */
MovieFile *movie_file_new (const Programme *programme, Destination destination, GError **error);

/* `frame` is what carried the picture, or NULL for a repeated one. `n_hashed` is how many pictures
 * have their sums. After an error, only finish the file. */
gboolean movie_file_put_picture (MovieFile *file, AVFrame *picture, GstBuffer *frame,
                                 gint64 n_hashed, GError **error);
gboolean movie_file_put_sound (MovieFile *file, int track, AVFrame *samples, GError **error);

/* A `part` that is not NULL marks the file as that finished part. It gives no error that a call
 * before it gave. */
gboolean movie_file_finish (MovieFile *file, const Part *part, GError **error);

/* Adds the file to the report, and prints its summary. Returns its entry. */
JsonObject *movie_file_report (const MovieFile *file, const char *remark, JsonObject *report);

/* Gives a finished file its final header, its checksums and its manifest. That may take as long as
 * copying it. */
gboolean movie_file_complete (MovieFile *file, gboolean is_whole, GError **error);

void movie_file_free (MovieFile *file);
G_DEFINE_AUTOPTR_CLEANUP_FUNC (MovieFile, movie_file_free)
