/* A window on a recording: the picture, the panel, a waveform monitor and a vectorscope. It runs at
 * the lowest priority, and the recording never waits for it. */
#pragma once

#include "common/options.h"
#include "record/panel.h"

/* The description of the elements that show frames: in a window, or with --video-sink. */
char *preview_describe (const Options *options);

typedef struct Preview Preview;

/* Shows the frames that reach `sink`. If it ends early, the main loop prints why. */
Preview *preview_new (GstElement *sink, const Options *options, GError **error);

/* For the frames from now on. */
void preview_set_panel (Preview *preview, const Panel *panel);

/* After the sink's pipeline has stopped. */
void preview_free (Preview *preview);
