/* Takes a card's samples to a lower rate. They keep their format, level and time, and the lower
 * half of the new band is flat. */
#pragma once

#include <glib.h>

typedef struct Downsampler Downsampler;

/* For unsigned samples of `width` bytes. */
Downsampler *downsampler_new (int width, int rate, int new_rate);
void downsampler_free (Downsampler *downsampler);

/* Returns samples that last until the next call, and sets `count` to how many. At the end, NULL
 * `samples` bring the rest. */
const guint8 *downsampler_convert (Downsampler *downsampler, const guint8 *samples, gsize *count);
