/* Weaves a decoder's fields into frames, and reads their VBI data. It paints filler, and mends a
 * missing field or a dropout from the frame before. */
#pragma once

#include "core/controls.h"
#include "cxav/picture.h"
#include "decode/inspector.h"
#include "image/frame.h"

/* In use at once: the frame last taken, three that wait, and the one that is being woven. */
#define CXAV_ASSEMBLER_FRAMES 5

typedef struct {
  /* When the frame begins, the caller may change these three. If the planes are left NULL, the
   * frame is I422_10 in the assembler's own memory, without gaps between rows. */
  CxavFrame pixels;
  gboolean is_skipped; /* it is not made, and no event follows for it */
  gboolean may_lag;    /* it may be ready only after later frames have begun */

  int index;                    /* below CXAV_ASSEMBLER_FRAMES, and its own until it is taken */
  const CxavStandard *standard; /* by which its latest field is decoded */
  const CxavStandard *named;    /* the same, or with the set-up that was found */
  double start, end;
  gboolean is_signal_progressive;               /* what scan=auto would choose */
  int n_pictures;                               /* fields that are not filler */
  int parity;                                   /* the first row of the latest of those, 0 or 1 */
  gboolean is_declared_wide, is_signalled_wide; /* 16:9 by a .tbc file; by the latest WSS or CGMS */
  CxavVbiData vbi;
  CxavQuality quality;
  CxavMeasurements measured;
  double field_starts[2]; /* of those */
  CxavPicture picture;    /* room for its public form */
} CxavDecodedFrame;

typedef enum {
  CXAV_DECODER_NEEDS_INPUT,
  CXAV_DECODER_HAS_FIELD,    /* which is not rendered yet, and which the caller may still change */
  CXAV_DECODER_BEGINS_FRAME, /* with this field. The frame has the field's times and VBI data */
  CXAV_DECODER_HAS_FRAME,    /* take it with cxav_frame_assembler_take() */
} CxavDecoderEventKind;

typedef struct {
  CxavDecoderEventKind kind;
  CxavField *field;
  CxavDecodedFrame *frame;
} CxavDecoderEvent;

typedef struct CxavFrameAssembler CxavFrameAssembler;

/* For the decoder's callers */

/* The oldest frame that has all its fields, or NULL. Take these to have none waiting. */
CXAV_PRIVATE CxavDecodedFrame *cxav_frame_assembler_peek (CxavFrameAssembler *assembler);

/* Whether that frame is to be mended from the one taken before it. */
CXAV_PRIVATE gboolean cxav_frame_assembler_needs_previous (const CxavFrameAssembler *assembler);

/* Completes that frame, which stays valid until the next is taken. A caller that gives frames their
 * memory passes the previous one's if that is needed; otherwise NULL. */
CXAV_PRIVATE void cxav_frame_assembler_take (CxavFrameAssembler *assembler,
                                             const CxavFrame *previous);

/* What a LaserDisc's codes have told, with those of the frame just taken; or NULL. Call it once for
 * each frame. */
const CxavDisc *cxav_frame_assembler_read_disc (CxavFrameAssembler *assembler);

/* The scan that the controls ask for. In a hurry, a field does not wait for its partner. */
static inline CxavScan
cxav_chosen_scan (const CxavControlValues *values)
{
  const CxavScan scan = cxav_control_int (values, CXAV_CONTROL_SCAN);

  return scan == CXAV_SCAN_AUTO && cxav_control_int (values, CXAV_CONTROL_LOW_LATENCY)
             ? CXAV_SCAN_PROGRESSIVE
             : scan;
}

/* For the decoder */

/* Both arguments must outlast it. */
CxavFrameAssembler *cxav_frame_assembler_new (const CxavControlValues *values,
                                              const CxavSignalReport *report);
void cxav_frame_assembler_free (CxavFrameAssembler *assembler);

/* With scan=auto, starts progressive whatever the first field is. Later it does nothing. */
void cxav_frame_assembler_expect_progressive (CxavFrameAssembler *assembler);

/* Give it the same field until it needs input. With NULL, it only gives the frames that are due. */
CxavDecoderEvent cxav_frame_assembler_next (CxavFrameAssembler *assembler, CxavField *field);
void cxav_frame_assembler_forget_field (CxavFrameAssembler *assembler);

/* No field follows for now: every frame becomes due. */
void cxav_frame_assembler_flush (CxavFrameAssembler *assembler);

/* A flush, after which no samples are in use, and later fields do not follow on from these. */
void cxav_frame_assembler_break (CxavFrameAssembler *assembler);

/* Returns once no thread reads the samples before this position. */
void cxav_frame_assembler_release_samples (CxavFrameAssembler *assembler, gint64 before);
