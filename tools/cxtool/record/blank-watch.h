/* Tells a tape's end, for --stop-on-blank. That is no signal; a blue screen, unless a programme is
 * heard over it; or steady black in silence. */
#pragma once

#include "sound/sound.h"

typedef struct BlankWatch BlankWatch;

BlankWatch *blank_watch_new (void);
void blank_watch_free (BlankWatch *watch);

/* Takes each frame in turn with its sound, which is NULL if it may have sound that cannot be
 * measured. Returns for how long the tape has been blank since it last had a picture. */
GstClockTime blank_watch_put (BlankWatch *watch, GstSample *frame, const SoundLevels *sound);
