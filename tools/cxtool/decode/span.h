/* The stretch of a capture that --start, --length or --part asks for. */
#pragma once

#include "common/options.h"
#include "common/pipeline.h"

typedef struct {
  GstClockTime start, stop; /* `stop` may be GST_CLOCK_TIME_NONE */
  GstClockTime expected;
  gint64 n_fields_left; /* of a length in frames; else -1 */
  gboolean is_part, has_begun;
  gboolean has_skipped; /* some frames came before the span */
  GstClockTime end;     /* where the first frame after it starts, if there is one */
} Span;

typedef enum {
  BEFORE,
  WITHIN,
  AFTER
} Place;

/* Prerolls the pipeline, whose appsink is "frames", and seeks to just before the span. `scout` is a
 * second pipeline of the same capture's frames; only a --start that is a time code needs it. */
gboolean span_find (Span *span, Pipeline *pipeline, Pipeline *scout, const Options *options,
                    GError **error);

/* Call for each frame or field in turn. */
Place span_place (Span *span, GstSample *sample);
