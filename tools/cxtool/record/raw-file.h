/* A card's raw samples to a file, plain or FLAC. They are written on their own streaming thread, so
 * that a slow video encoder cannot cost any. */
#pragma once

#include "common/file-set.h"
#include "common/log.h"
#include "record/start-line.h"

typedef struct RawFile RawFile;

typedef struct {
  GstClockTime length;   /* at most; or GST_CLOCK_TIME_NONE */
  int rate;              /* to store the samples at, or 0 for the card's */
  StartLine *start_line; /* must outlive the file */
  char **tags;           /* likewise; for FLAC */
  gboolean yields;       /* compressing comes after making a video file */
} RawPlan;

typedef struct {
  const char *path;         /* NULL until the samples have started */
  GstClockTime origin, end; /* of those that are stored */
  guint64 n_lost;           /* of the card's samples */
} RawProgress;

/* Whether the name is that of raw samples. `format` is set to what it implies, or to NULL. */
gboolean raw_file_is_named (const char *path, const char **format);

/* Writes what the appsink receives to the main one of `files`, which must outlive it. */
RawFile *raw_file_new (GstElement *sink, FileSet *files, const RawPlan *plan);

RawProgress raw_file_get_progress (RawFile *file);

/* Stores no samples from this time on. */
void raw_file_stop_at (RawFile *file, GstClockTime time);

/* Call this often from the main thread. Logs what went wrong. FALSE once no more samples are
 * wanted; the main loop is woken then. */
gboolean raw_file_serve (RawFile *file, Log *log);

typedef struct {
  JsonObject *entry; /* the file's in the report; NULL if there were no samples */
  GstClockTime length;
  gboolean is_complete;
  char *sha256; /* the caller frees it. NULL for FLAC, whose header changes at the end */
} RawResult;

/* After the samples' pipeline has stopped: completes the file, reports it, and frees. */
RawResult raw_file_finish (RawFile *file, Log *log, JsonObject *report, GError **error);
