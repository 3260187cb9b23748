/* The files that cxtool decode is to write: their names and kinds, and which are finished already.
 */
#pragma once

#include "movie/movie.h"

typedef struct {
  const Options *options;
  const char *capture; /* NULL for the test signal */
  gboolean is_master;  /* the capture is a video file */
  char **names;        /* of the outputs, as given; may be empty */
  Log *log;
  JsonObject *report;
  int is_damaged;  /* atomic */
  GError *earlier; /* of a run whose file is skipped */
} Job;

/* Refuses names that cannot be written in one run, or that would destroy a master. */
gboolean outputs_check_names (const Job *job, GError **error);

IfTaken outputs_if_taken (const Job *job);

/* The video files of a job. Start with all zeros. */
typedef struct {
  int count;
  char *paths[MAX_DESTINATIONS];
  Destination all[MAX_DESTINATIONS]; /* with NULL files where they are skipped or given away */
  char *first;                       /* the path of the first that is not skipped, or NULL */
} Outputs;

void outputs_clear (Outputs *outputs);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Outputs, outputs_clear)

/* With no name, a capture becomes a master, and a master a copy for the web. */
gboolean outputs_choose (Outputs *outputs, const Job *job, GError **error);

/* Reserves the files, but for those that the job has finished. `sounds` are inputs, or NULL. */
gboolean outputs_claim (Outputs *outputs, Job *job, JsonObject *manifest,
                        char *const sounds[MAX_SOUNDS], GError **error);

/* Takes the files. `plan` gets the first one's target. */
Movie *outputs_to_movie (MoviePlan *plan, Outputs *outputs);
