/* What a capture's name, or its header as a sound file, suggests about its samples. */
#pragma once

#include "probe/packing.h"
#include "probe/sampling.h"

/* Reads the habits of capture tools from a file's name: `.u8`, `28msps`, `10cxadc`... */
CXAV_PRIVATE CxavSampling cxav_sampling_from_name (const char *path);
CXAV_PRIVATE CxavPacking cxav_packing_from_name (const char *path);

/* The rate that a sound file's header stands for, which is often in kHz; or 0. */
CXAV_PRIVATE int cxav_rate_from_header (int rate);
