/* The channels of a signal beside its first. */
#pragma once

#include "field/field.h"

/* Copies one channel out of interleaved samples of `size` bytes. */
void cxav_channel_extract (guint8 *dst, const guint8 *src, int size, int n_channels, int channel,
                           gsize count);

/* Finds their blanking levels, in a field whose rows and gain are known. */
void cxav_channels_clamp (CxavField *field);
