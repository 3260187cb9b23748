/* The custom meta with the measurements of a buffer's fields or sound. docs/quality.md lists its
 * members. */
#pragma once

#include "decode/quality/measurement.h"
#include "decode/quality/sound-meter.h"

#include <gst/gst.h>

void gst_cx_quality_meta_add (GstBuffer *buffer, const CxavMeasurements *measured);

/* What the meta says of the buffer's first field. Without it, nothing is known. */
CxavMeasurement gst_cx_quality_meta_get (GstBuffer *buffer);

/* Replaces each figure that `better` knows. */
void gst_cx_measurement_merge (CxavMeasurement *measured, const CxavMeasurement *better);

/* Measures interleaved sound. It adds a GstAudioLevelMeta too, which has the level alone. */
void gst_cx_quality_meta_add_sound (GstBuffer *buffer, CxavPcmFormat format, int n_channels);
