/* The steps of cxav_stream_pull(), for the elements, which negotiate a format between them.
 *
 * Open all streams before starting any, so that the card can choose a mode that serves them all.
 * Then plan, start and read on one thread; plan and start again whenever a read says so. The other
 * functions may be called from any thread. */
#pragma once

#include "capture/stream-plan.h"
#include "core/controls.h"
#include "vbi/services.h"

typedef enum {
  CXAV_READ_PACKET,
  CXAV_READ_NOTICE, /* the error is a warning; read on */
  CXAV_READ_REPLAN, /* the standard or a control has changed */
  CXAV_READ_INTERRUPTED,
  CXAV_READ_FAILED,
} CxavReadResult;

/* The stages whose controls a stream of this kind has. */
CXAV_PRIVATE CxavStages cxav_stream_stages (CxavStreamKind kind);

/* A control by its number. Those of CXAV_STAGES_CARD are shared: until its stream is planned, one
 * may not contradict another stream's; then the last wins. The others are the stream's own. */
CXAV_PRIVATE gboolean cxav_stream_set (CxavStream *stream, CxavControl control, double value,
                                       GError **error);

/* What is in effect: the nearest step that the card has. */
CXAV_PRIVATE double cxav_stream_get (CxavStream *stream, CxavControl control);

/* Makes decoder=auto choose software, for pictures that the chip cannot give. */
CXAV_PRIVATE void cxav_stream_set_needs (CxavStream *stream, CxavVideoNeeds needs);

/* The samples in each packet of sound, from the next plan on. The card takes its nearest size. */
CXAV_PRIVATE void cxav_stream_set_sound_block (CxavStream *stream, int n_samples);

/* Tells the `buffer_time` of the next start, in case another stream starts a shared stream first.
 */
CXAV_PRIVATE void cxav_stream_expect_buffer_time (CxavStream *stream, gint64 buffer_time);

/* May take a quarter of a second to detect the standard, or seconds if the card delivers nothing.
 * Fails with CXAV_ERROR_INTERRUPTED if the stream is interrupted meanwhile. */
CXAV_PRIVATE gboolean cxav_stream_plan (CxavStream *stream, CxavStreamPlan *plan, GError **error);

/* For a caller that nobody can interrupt: it also fails in that way rather than wait for long. */
CXAV_PRIVATE gboolean cxav_stream_try_plan (CxavStream *stream, CxavStreamPlan *plan,
                                            GError **error);

/* Runs the latest plan. `picture` is for video only. The card holds `buffer_time` of the stream
 * for a reader that is late. Later plans keep the picture's scan and field order. */
CXAV_PRIVATE gboolean cxav_stream_start (CxavStream *stream, const CxavPictureLayout *picture,
                                         gint64 buffer_time, GError **error);

/* The time until the next start does not count as lost. */
CXAV_PRIVATE void cxav_stream_stop (CxavStream *stream);

/* Stops, and lets the next plan choose its scan and field order afresh. */
CXAV_PRIVATE void cxav_stream_end (CxavStream *stream);

/* Waits for a packet. Filler replaces lost sound, and lost raw samples unless the reader is far
 * behind. If cxav_block_is_scarce(), copy the block rather than keep it. */
CXAV_PRIVATE CxavReadResult cxav_stream_read (CxavStream *stream, CxavPacket *packet,
                                              GError **error);

/* On the reading thread of video: the VBI data of the latest frame. */
CXAV_PRIVATE const CxavVbiData *cxav_stream_get_vbi (const CxavStream *stream);

/* On the reading thread of video: what was measured in the latest frame. A chip tells only whether
 * there was a signal, and some of them its noise. */
CXAV_PRIVATE const CxavMeasurements *cxav_stream_get_measurements (const CxavStream *stream);

/* Whether the reads will end in a failure, once they have given what the card still holds. */
CXAV_PRIVATE gboolean cxav_stream_is_failing (CxavStream *stream);

CXAV_PRIVATE CxavStreamStats cxav_stream_get_stats (CxavStream *stream);

/* The standard that is being decoded, or NULL. */
CXAV_PRIVATE const CxavStandard *cxav_stream_get_standard (CxavStream *stream);

/* On the reading thread: whether the latest packet came from RF. */
CXAV_PRIVATE gboolean cxav_stream_is_rf (const CxavStream *stream);

/* What cxav_stream_pull() keeps between calls. The stream frees it. */
typedef struct {
  CxavStreamPlan plan; /* has its kind from the start */
  gboolean is_running;

  /* What the latest pull gave. */
  CxavStreamData data;
  CxavPicture picture;
  CxavBlock *block;
  char *warning;
  guint16 *codes; /* of a picture from the chip, widened to ten bits */
} CxavPuller;

CxavPuller *cxav_stream_get_puller (CxavStream *stream);
