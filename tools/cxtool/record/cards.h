/* The raw samples of a recording's cards, with the sound beside them. Several cards start and end
 * together, and their files are named as cxtool decode looks for them. For the main thread only. */
#pragma once

#include "common/pipeline.h"
#include "record/disk-room.h"
#include "record/level-meter.h"
#include "sound/sound.h"

#define MAX_CARDS 4

/* The queue covers a stall of the disk for five seconds, and the card's buffers for two more. */
#define CARD_SAMPLES                                                                               \
  "cxrawsrc name=raw buffer-time=2000000 ! queue name=backlog max-size-buffers=0 "                 \
  "max-size-bytes=0 max-size-time=5000000000 ! appsink name=samples sync=false async=false "       \
  "enable-last-sample=false"

typedef struct Cards Cards;

/* Checks the options and claims the files. `pipeline` has the first card's CARD_SAMPLES. `options`
 * are that card's, and get the format that `path` implies. All must outlive the result. */
Cards *cards_new (Pipeline *pipeline, Options *options, const char *path, Log *log, GError **error);

/* After the first card's pipeline has stopped. */
void cards_free (Cards *cards);

/* Opens the further cards and sets their gains. */
gboolean cards_set_up (Cards *cards, GError **error);

/* Call once the first card's pipeline is PAUSED. `sound` may be NULL. */
gboolean cards_prepare (Cards *cards, Sound *sound, gboolean has_movie, DiskRoom *room,
                        GError **error);

/* Plays the further cards. */
gboolean cards_play_at (Cards *cards, GstClock *clock, GstClockTime base_time, GError **error);

/* The first card's file, with the time of its first sample; NULL before that. */
const char *cards_get_start (Cards *cards, GstClockTime *origin);

/* Call this often. FALSE once no more samples are wanted. */
gboolean cards_serve (Cards *cards);

/* Call this for each of the first card's frames. */
void cards_watch_frame (Cards *cards, GstSample *frame);

/* Whether any samples wait for the disk. */
gboolean cards_have_backlog (const Cards *cards);

/* Ends all files at this time, or later if one is past it. Go on serving them. */
void cards_stop_at (Cards *cards, GstClockTime time);

/* Grows while any samples are stored. */
GstClockTime cards_count_stored (Cards *cards);

/* NULL past the last card. */
LevelMeter *cards_get_meter (const Cards *cards, guint index, const char **name);

/* After the first card's pipeline has stopped: completes the files and reports them. Fails too if
 * a further card has failed or lost samples. */
gboolean cards_finish (Cards *cards, JsonObject *report, GError **error);

/* Writes each file's manifest and checksums, once the report has all its figures. `outcome` is the
 * recording's error, or NULL. */
gboolean cards_write_manifests (Cards *cards, JsonObject *report, const GError *outcome,
                                GError **error);
