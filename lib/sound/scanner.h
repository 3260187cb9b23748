/* Finds which sound system a signal carries, from its latest stretch. */
#pragma once

#include "sound/systems.h"
#include "sound/track.h"

#define CXAV_SCAN_TIME 0.025

/* Auto if there is no carrier. What the signal does not contradict of `current` stays. */
CxavSoundSystem cxav_sound_scan (const CxavSoundSignal *signal, const CxavTrack *in,
                                 CxavSoundSystem current);
