/* Recognises input that is not a composite signal and never will be. */
#pragma once

#include "core/base.h"

/* A frequency-modulated carrier, as from a tape head or a LaserDisc pick-up, in any sample format.
 */
gboolean cxav_bytes_are_fm (const guint8 *bytes, gsize size);
