/* The sounds that go with a capture: from --audio, from files beside it, or from its own RF. */
#pragma once

#include "movie/muxer.h"
#include "sound/sound.h"

typedef struct {
  char *paths[MAX_SOUNDS];   /* of their files, or NULL */
  Sound *sounds[MAX_SOUNDS]; /* in the order of their tracks, or NULL */

  const Options *options;
  Log *log;
  RfSound *taps[MAX_SOUNDS]; /* owned by `sounds` */
  GQueue frames;             /* of GstSample: those that wait for their sound */
} CaptureSounds;

/* Finds the files, and says so; without any, listens to the pipeline, which must not have started.
 * Stop the pipeline before clearing the sounds. */
void capture_sounds_find (CaptureSounds *sounds, Pipeline *pipeline, const Options *options,
                          Log *log);
void capture_sounds_clear (CaptureSounds *sounds);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (CaptureSounds, capture_sounds_clear)

/* Opens the files, once the pipeline has prerolled. */
gboolean capture_sounds_open (CaptureSounds *sounds, Pipeline *pipeline, GError **error);

/* As pipeline_pull() from the sink "frames", but holds each frame until its sound is decoded. With
 * a `timeout` of 0, none is held. */
GstSample *capture_sounds_pull (CaptureSounds *sounds, Pipeline *pipeline, GstClockTime timeout,
                                gboolean *ended);

/* As sound_conclude(), for each. */
gboolean capture_sounds_conclude (CaptureSounds *sounds, JsonObject *report, GError **error);
