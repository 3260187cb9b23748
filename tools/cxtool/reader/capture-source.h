/* An element that gives cxsignalparse a capture in FLAC or WAV, as filesrc gives it a raw one. */
#pragma once

#include "reader/sound-reader.h"

#include <gst/base/gstbasesrc.h>

G_DECLARE_FINAL_TYPE (CaptureSource, capture_source, CAPTURE, SOURCE, GstBaseSrc)

/* Registers the element, and returns its factory name. */
const char *capture_source_register (void);

/* Takes ownership of the reader. `name` is the file's name, which may hint at the sample rate. Call
 * this before the pipeline starts. */
void capture_source_set_reader (CaptureSource *self, SoundReader *reader, const char *name);

/* Call this at the end of the stream. Fails if the file is truncated. */
gboolean capture_source_check_end (CaptureSource *self, GError **error);
